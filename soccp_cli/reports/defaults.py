"""The table and the figures of a config that declares none."""

from collections.abc import Sequence

from soccp_cli.results.folder import SETTINGS, START
from soccp_cli.results.layouts import Figure, Table
from soccp_cli.results.measures import Key, Value
from soccp_cli.results.stored import Stored

_MEANS = "Iterations, Nf and Time are means over the solved runs, and Residual is the largest."
_SECONDS = "Time is in CPU seconds."


def tables_of(stored: Stored) -> Sequence[Table]:
    """By default a row for each setting and solver: how many solved, at what cost and how well."""
    if stored.tables:
        return stored.tables
    files = ["problem"] if stored.runs["problem"].map(lambda p: isinstance(p, str)).any() else []
    varying = varying_keys(stored)
    names = list(dict.fromkeys([*files, *shared_keys(stored), "solver", *varying]))
    notes = [_MEANS] if stored.runs.duplicated(names).any() else []
    values = (
        Value(statistic="solved"),
        Value(of="iterations"),
        Value(of="nf"),
        Value(of="cpu_time"),
        Value(of="residual", statistic="max", failures="keep", label="Residual"),
    )
    rows = _keys(names)
    return [Table(title=stored.title, rows=rows, values=values, notes=(*notes, _SECONDS))]


def figures_of(stored: Stored) -> Sequence[Figure]:
    """By default a profile if there are methods to compare, and one problem's histories."""
    runs = stored.runs
    if stored.figures or runs.empty:
        return stored.figures
    varying, shared = varying_keys(stored), shared_keys(stored)
    methods = ["solver", *(key for key in varying if key not in shared)]
    figures = []
    if len(runs.drop_duplicates(methods)) > 1:
        title = "Performance profile on time"
        figures.append(Figure(title=title, kind="profile", lines=_keys(methods)))
    if not stored.traces().empty:
        problem = runs["problem"].iloc[0]
        own = runs[runs["problem"] == problem]
        lines = _keys(["solver", *(key for key in varying if own[key].nunique() > 1)])
        title, where = f"Convergence on problem {problem}", {"problem": str(problem)}
        figures.append(Figure(title=title, kind="convergence", where=where, lines=lines))
    return figures


def varying_keys(stored: Stored) -> list[str]:
    """The keys that take several values, but for the number of the start."""
    keys = (key for key in stored.keys if key != START)
    return [key for key in keys if stored.runs[key].nunique(dropna=False) > 1]


def shared_keys(stored: Stored) -> list[str]:
    """The varying keys that set the task, as opposed to those that tune only some solvers.

    They show on a problem that most solvers have finished: there, all meet the same values.
    """
    runs = stored.runs
    if runs.empty:
        return []
    if not (limited := runs["solver"].isin(_limited(stored))).all():
        runs = runs[~limited]
    solvers = runs.groupby("problem", sort=False)["solver"].nunique()
    own = runs[runs["problem"] == solvers.idxmax()]
    return [
        key
        for key in varying_keys(stored)
        if (own.groupby(key, dropna=False)["solver"].nunique() == solvers.max()).all()
    ]


def _limited(stored: Stored) -> list[str]:
    """The solvers that lack some settings only because their `where` leaves those out."""
    entries = stored.config.get("solvers")
    return [
        label
        for label, entry in (entries.items() if isinstance(entries, dict) else ())
        if isinstance(entry, dict) and entry.keys() & {"where", "sweep", *SETTINGS} == {"where"}
    ]


def _keys(names: Sequence[str]) -> tuple[Key, ...]:
    return tuple(Key(key=name) for name in names)

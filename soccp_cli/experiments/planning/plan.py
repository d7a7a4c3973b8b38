"""From a config to its tasks, grouped by the instance that they share."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cache
from itertools import chain
from pathlib import Path
from typing import Any, NamedTuple

from soccp_cli.base.errors import OptionError
from soccp_cli.experiments.planning import paths
from soccp_cli.experiments.planning.choices import Choice, Choices, entry_settings
from soccp_cli.experiments.planning.draws import first_values
from soccp_cli.experiments.planning.environment import digest, digest_files
from soccp_cli.experiments.planning.memory import instance_memory, require_memory
from soccp_cli.experiments.planning.mentions import doubts
from soccp_cli.experiments.planning.orders import Recipe, Source, TaskSetup
from soccp_cli.experiments.planning.plugins import load_plugin
from soccp_cli.experiments.planning.provenance import Provenance
from soccp_cli.experiments.planning.resolved import Resolved, published_columns, resolve
from soccp_cli.experiments.planning.selection import Selection
from soccp_cli.experiments.planning.sources import Files, short_names
from soccp_cli.experiments.planning.starts import Start
from soccp_cli.experiments.planning.variations import (
    LABEL,
    OF_PROBLEMS,
    PROBLEM,
    SOLVER,
    Axis,
    Change,
    Keys,
    combinations,
    makes_problems,
    shown,
)
from soccp_cli.experiments.reading.config import Entry, Experiment, require_few_tasks
from soccp_cli.results.cells import cell, text
from soccp_cli.results.folder import START

_CASE_DIGITS = 15  # of the digest that seeds a case's random stream


class Variant(NamedTuple):
    """A solver with all its options and settings. `identity` is a digest of them."""

    recipe: Recipe
    identity: str
    cells: dict[str, str]


class Task(NamedTuple):
    """One row to be. `identity` is a digest of all that decides it in the config and its files."""

    source: Source
    recipe: Recipe
    identity: str
    cells: tuple[dict[str, str], dict[str, str]]
    """Those of the instance and of the variant, which many tasks share."""


@dataclass(frozen=True)
class Plan:
    """Everything that an experiment runs and stores."""

    name: str
    tasks: list[Task]
    keys: tuple[str, ...]
    setup: TaskSetup
    resolved: Resolved
    warnings: list[str]


def make_plan(experiment: Experiment, jobs: int | None = None) -> Plan:
    """Load the plug-ins, check every combination of options, and list the tasks.

    With `jobs`, the problems must fit in that many workers on this machine.
    """
    with experiment.document.at():
        return _Planner(experiment).plan(jobs)


class _Family(NamedTuple):
    """The problems of one case and one value of each swept option of the generator."""

    problem: Choice
    settings: Any
    files: Sequence[Path | None]
    changes: list[Change]
    case: int
    draw: Choice
    """The generator whose random stream they take."""


class _Planner:
    def __init__(self, experiment: Experiment) -> None:
        self.experiment, config = experiment, experiment.config
        self.plugins = experiment.plugins()
        self.provenance = Provenance([load_plugin(path) for path in self.plugins])
        self.choices = Choices(experiment)
        self.keys = keys = Keys(self.choices.targets())
        self.cases = [keys.case(case, ("cases", i)) for i, case in enumerate(config.cases)] or [[]]
        self.axes = keys.sweep(config.sweep, ("sweep",))
        self.own = {e.label: keys.sweep(e.sweep, (*e.place, "sweep")) for e in experiment.entries}
        keys.columns.setdefault(("scale",), "scale")
        for name in published_columns(experiment):
            keys.record(name)
        self.selections = {entry.label: Selection(entry, keys) for entry in experiment.entries}
        given = chain(*self.cases, *self.axes)
        self.first_values = first_values(config.same_draw, keys, given)
        self.identities: dict[str, Any] = {}
        self._refuse_clashes()

    def plan(self, jobs: int | None) -> Plan:
        experiment, config = self.experiment, self.experiment.config
        families = list(self._families())
        if jobs is not None:
            self._require_memory(families, jobs)
        variants = [list(self._variants(case)) for case in self.cases]
        self._refuse_unused()
        several = any(v.recipe.start_index > 1 for case in variants for _, v in case)
        if config.starts > 1 and not several:
            raise OptionError(("starts",), "needs `start: random`, or no start at all")
        counts = (len(f.files) * f.settings.repeats * len(variants[f.case]) for f in families)
        require_few_tasks(experiment, sum(counts))
        tasks = list(self._tasks(families, variants))
        idle = [s.entry for s in self.selections.values() if not s.matched]
        if not tasks:
            raise OptionError((*idle[0].place, "where"), "matches no case, so nothing would run")
        plugins = {path: digest_files([path]) for path in self.plugins}
        return Plan(
            name=experiment.name,
            tasks=tasks,
            keys=(*self.keys.columns.values(), *[START] * several),
            setup=TaskSetup(plugins, config.threads, config.trace, config.floor),
            resolved=resolve(experiment, self.choices),
            warnings=list(self._warnings(tasks, idle)),
        )

    def _require_memory(self, families: list[_Family], jobs: int) -> None:
        largest = max(families, key=lambda family: instance_memory(family.problem.options))
        counts = {(f.problem.given, f.settings.seed): f.settings.repeats for f in families}
        place = largest.changes[0].place if largest.changes else (PROBLEM,)
        size, workers = instance_memory(largest.problem.options), min(jobs, sum(counts.values()))
        require_memory(size, workers, self.experiment.document.origin(place))

    def _warnings(self, tasks: list[Task], idle: list[Entry]) -> Iterator[str]:
        @cache
        def planned(column: str) -> set[str]:
            cells = {task.cells[0].get(column) or task.cells[1].get(column) for task in tasks}
            return {text(stored) for stored in cells if stored}

        for entry in idle:
            origin = self.experiment.document.origin((*entry.place, "where"))
            yield f"{origin}: no case matches this `where`, so {entry.label} does not run"
        yield from doubts(self.experiment, self.keys, self.choices.parts, planned)

    def _families(self) -> Iterator[_Family]:
        axes = [axis for axis in self.axes if makes_problems(axis[0])]
        for index, case in enumerate(self.cases):
            for swept in combinations(axes):
                changes = _outer_first([*filter(makes_problems, case), *swept])
                problem = self.choices.problem(changes)
                files: Sequence[Path | None] = [None]
                if isinstance(problem.options, Files):
                    place = next((c.place for c in changes if c.target[-1] == "files"), None)
                    try:
                        files = problem.options.find(self.experiment)
                    except OptionError as error:
                        raise OptionError(place or (PROBLEM, *error.path), error.reason) from None
                settings = self.choices.settings(changes).options
                draw = problem
                if self.first_values and not isinstance(problem.options, Files):
                    fixed = {change.target: change for change in (*changes, *self.first_values)}
                    draw = self.choices.problem(_outer_first(list(fixed.values())))
                yield _Family(problem, settings, files, changes, index, draw)

    def _variants(self, case: list[Change]) -> Iterator[tuple[Entry, Variant]]:
        axes = [axis for axis in self.axes if not makes_problems(axis[0])]
        fixed = [change for change in case if not makes_problems(change)]
        seen = set()
        for swept in combinations(axes):
            shared = _outer_first([*fixed, *swept])
            for entry in self.experiment.entries:
                for own in combinations(self.own[entry.label]):
                    changes = [*shared, *entry_settings(entry), *_outer_first(own)]
                    for variant in self._from_each_start(entry, changes):
                        # A solver that sets a swept key itself would repeat its run for each value.
                        if (same := (variant.identity, *variant.cells.values())) not in seen:
                            seen.add(same)
                            yield entry, variant

    def _from_each_start(self, entry: Entry, changes: list[Change]) -> Iterator[Variant]:
        """A start that is not random runs once, whatever `starts` says."""
        solver, settings = self.choices.solver(entry, changes), self.choices.settings(changes)
        cells = self._cells(False, changes, {SOLVER: solver.options}, settings.options)
        method = solver.options.name
        label = method if entry.label == entry.options["name"] else entry.label
        cells |= {"solver": cell(label), "method": cell(method)}
        run, stores = settings.options, self.experiment.config.store_solutions
        start = run.chosen_start
        identity = digest(
            self._identity(solver), paths.plain(start), run.scale, vars(run.stop), stores
        )
        is_random = isinstance(start, Start) and start.kind == "random"
        for index in range(1, 1 + (run.starts if is_random else 1)):
            recipe = Recipe(solver.given, settings.given, index, stores)
            yield Variant(recipe, f"{identity} {index}", cells | {START: str(index)})

    def _identity(self, choice: Choice) -> str:
        if choice.given not in self.identities:
            described = paths.plain(choice.options), self.provenance.of(choice.options)
            self.identities[choice.given] = digest(*described)
        return self.identities[choice.given]

    def _cells(
        self, of_problem: bool, changes: list[Change], parts: dict[str, Any], settings: Any
    ) -> dict[str, str]:
        """Each column holds the value in force, or else the value given, which had no effect."""
        given = {change.target: change.value for change in changes}
        cells = {}
        for target, column in self.keys.columns.items():
            if (target[0] in OF_PROBLEMS) == of_problem:
                if target[0] in parts:
                    value = paths.value_at(parts[target[0]], target[1:])
                else:
                    value = paths.value_at(settings, target)
                typed = isinstance(value, Start) and isinstance(given.get(target), str)
                cells[column] = shown(
                    given.get(target) if typed or value is paths.ABSENT else value
                )
        return cells

    def _tasks(
        self, families: list[_Family], variants: list[list[tuple[Entry, Variant]]]
    ) -> Iterator[Task]:
        names = short_names([file for family in families for file in family.files if file])
        numbers: dict[Source, int] = {}
        sources: dict[tuple[str, int, Path | None], Source] = {}
        occurrences: Counter[str] = Counter()
        for problem, settings, files, changes, index, draw in families:
            columns = self._cells(True, changes, {PROBLEM: problem.options}, settings)
            stream = "" if draw.given == problem.given else draw.given
            for file in files:
                if file is None:
                    case = int(digest(paths.changed(draw.options))[:_CASE_DIGITS], 16)
                    identity = digest(self._identity(problem), settings.seed, case)
                else:
                    case, reading = 0, problem.options.reading()
                    identity = digest(file.name, digest_files([file]), reading, settings.seed)
                for repeat in range(settings.repeats):
                    source = Source(problem.given, settings.seed, case, repeat, file, stream)
                    source = sources.setdefault((identity, repeat, file), source)
                    name = names[file] if file else numbers.setdefault(source, len(numbers) + 1)
                    cells = columns | {"problem": cell(name), "repeat": str(repeat + 1)}
                    for entry, (recipe, variant, own) in variants[index]:
                        if self.selections[entry.label].admits(cells, own):
                            # Two labels may stand for the same run, and each has its own row.
                            whole = f"{identity} {repeat} {variant}"
                            occurrences[whole] += 1
                            whole += f" {occurrences[whole]}"
                            yield Task(source, recipe, whole, (cells, own))

    def _refuse_clashes(self) -> None:
        swept = {axis[0].target for axis in self.axes}
        for case in self.cases:
            for change in case:
                if change.target in swept:
                    raise OptionError(change.place, "is swept too; set it in one of the two places")
        for change in (axis[0] for axes in self.own.values() for axis in axes):
            if makes_problems(change):
                advice = "so it belongs in the config's own sweep"
                raise OptionError(change.place[:-1], f"changes the problems, {advice}")

    def _refuse_unused(self) -> None:
        axes: list[Axis] = [*self.axes, *(axis for axes in self.own.values() for axis in axes)]
        keys = [(change, change.place) for case in self.cases for change in case]
        for change, place in keys + [(axis[0], axis[0].place[:-1]) for axis in axes]:
            if change.place not in self.choices.applied and change.target != LABEL:
                raise OptionError(place, "is not an option of anything chosen here")


def _outer_first(changes: Sequence[Change]) -> list[Change]:
    """`merit` is chosen before `merit.lam` is set, and `merit.name` before its other options."""
    naming = ("name", "rule")
    return sorted(changes, key=lambda c: (len(c.target), c.target[-1] not in naming))

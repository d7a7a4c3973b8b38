"""What a config may ask of its stored runs: tables, claims and figures.

These classes are only data; `soccp_cli.reports` computes from them.
"""

import re
from abc import abstractmethod
from collections.abc import Mapping
from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field

from soccp_cli.base.errors import OptionError
from soccp_cli.base.options import Options, canonical
from soccp_cli.results.folder import TEXT_COLUMNS
from soccp_cli.results.markup import Prose
from soccp_cli.results.measures import (
    BOUNDS,
    Key,
    Keys,
    Many,
    Notes,
    Summary,
    Text,
    Texts,
    Value,
    Values,
    Where,
    need_numbers,
)


def _pair(value: Any) -> Any:
    if not (isinstance(value, list | tuple) and len(value) == 2):
        raise OptionError((), f"must be a list of two numbers, not {value!r}")
    return value


Pair = Annotated[tuple[float, float], BeforeValidator(_pair)]


class Best(Options):
    """Each solver at its best parameter: only the runs with that value are shown."""

    of: Texts
    """The swept keys to choose, such as `omega`. As a value of a table, each shows its choice."""
    by: Texts
    """The column that is to be least, such as `iterations`, and any that break ties. Only the
    settings with the most solved runs compete. A tie that remains goes to the least residual."""
    statistic: Literal["mean", "median", "geomean", "max"] = "mean"
    """How several runs of one setting are compared, such as its repeats."""
    each: Texts | None = None
    """Choose anew for each combination of these keys. By default they are the other keys of the
    cases and sweeps, and those of the layout. With `[]` a solver has one choice for all."""

    def model_post_init(self, _: Any) -> None:
        for field in ("of", "by"):
            if not getattr(self, field):
                raise OptionError((field,), "must not be empty")
        for index, name in enumerate(self.by):
            if canonical(name) in TEXT_COLUMNS:
                raise OptionError(("by", index), f"must hold numbers, and {name} is text")
        for index, name in enumerate(self.each or ()):
            if canonical(name) in map(canonical, self.of):
                raise OptionError(("each", index), f"cannot have {name}, which is to be chosen")


def _best(value: Any) -> Any:
    if not isinstance(value, Mapping | Best | None):
        raise OptionError((), f"must be like {{of: omega, by: iterations}}, not {value!r}")
    return Best.read(value)


class _Selected(Options):
    where: Where = Field(default_factory=dict)
    """Conditions on the runs: per column a value, a list of values, or bounds like `{above: 1}`."""
    pool: Annotated[tuple[str, ...], Many] = ()
    """Swept keys, or `solver`, to average over. Without this, each value of a swept key that is
    not mentioned gets its own table, or its own line in a figure."""
    best: Annotated[Best | None, BeforeValidator(_best)] = None
    """Show each solver only at the best value of a swept key."""

    @property
    @abstractmethod
    def parts(self) -> tuple[Key | Value, ...]:
        """Its keys and its values."""


class _Compared(_Selected):
    published: Texts = ()
    """CSV files of a paper's figures, relative to the config. Their columns are matched to ours by
    name; `time` is `cpu_time`, `beta` finds `line_search.beta`, and `solver` may name a method."""
    rename: dict[str, str] = Field(default_factory=dict)
    """Our names for other columns of the published files, as in `{x0: start}`."""


class Table(_Compared):
    """A table: a row for each combination of `rows`, a group for each of `columns`."""

    title: Prose
    """The caption."""
    label: Text | None = None
    """The name by which a LaTeX document refers to it, such as `tab:counts`."""
    row_groups: Keys = ()
    """Keys before those of `rows`, which are shown once for each group of rows."""
    rows: Keys = ()
    """The keys that head the rows, in the order of the plan. With `iteration`, the values are those
    of the runs' histories."""
    columns: Keys = ()
    """The keys that head the groups of columns."""
    values: Values = (Value(of="nf"), Value(of="cpu_time"))
    """The columns of each group."""
    sub_rows: bool = False
    """Set the values below each other, as sub-rows of each row, so that a group is one column."""
    extra: Values = ()
    """Columns after the groups, such as a ratio between two solvers."""
    summary: Annotated[tuple[Annotated[Summary, BeforeValidator(Summary.read)], ...], Many] = ()
    """Rows under the body."""
    halves: bool = False
    """Set odd rows on the left and even rows on the right."""
    agreement: float | None = Field(default=None, gt=1)
    """Say under the table in how many rows each value is within this factor of the `paper` value
    to its left."""
    notes: Notes = ()
    """Sentences under the table."""

    @property
    def keys(self) -> tuple[Key, ...]:
        """The keys of its rows and its columns."""
        return (*self.row_groups, *self.rows, *self.columns)

    @property
    def parts(self) -> tuple[Key | Value, ...]:
        return (*self.keys, *self.values, *self.extra)

    def model_post_init(self, _: Any) -> None:
        if self.label is not None and not re.fullmatch(r"[\w:./-]+", self.label, re.ASCII):
            raise OptionError(("label",), "may have only letters, digits and : . / _ -")
        if self.halves and self.row_groups:
            raise OptionError(("halves",), "cannot be used together with row_groups")
        if self.sub_rows and (self.halves or not self.values):
            raise OptionError(("sub_rows",), "needs values, and cannot be used with halves")
        if not (self.values or self.extra):
            raise OptionError(("values",), "must not be empty")
        if self.agreement and not any(value.paper for value in (*self.values, *self.extra)):
            raise OptionError(("agreement",), "needs a value with `paper: true` to compare with")
        _need_published(self, "values", self.values)
        _need_published(self, "extra", self.extra)


class Bounds(Options):
    """Limits on a number."""

    above: float | None = None
    """It must be greater than this."""
    at_least: float | None = None
    """It must be this or greater."""
    below: float | None = None
    """It must be less than this."""
    at_most: float | None = None
    """It must be this or less."""

    @property
    def limits(self) -> dict[str, float]:
        """The bounds that are given."""
        return {bound: limit for bound in BOUNDS if (limit := getattr(self, bound)) is not None}

    def model_post_init(self, _: Any) -> None:
        if not self.limits:
            raise OptionError((), f"needs a bound: one of {', '.join(BOUNDS)}")


class Condition(Bounds, Value):
    """A value and the bounds that it must keep, in each of some cells."""

    each: Keys = ()
    """Test a cell for each combination of these keys; by default all the runs as one."""
    cells: Literal["all", "most"] = "all"
    """How many cells must keep the bounds. `most` is more than half."""
    min_solved: float = Field(0.0, ge=0, le=1)
    """A cell misses if less than this share of its runs succeeded. The test is then about those
    that did."""

    def model_post_init(self, context: Any) -> None:
        Value.model_post_init(self, context)
        need_numbers(self)
        Bounds.model_post_init(self, context)


class Claim(_Compared):
    """A statement that `soccp check` tests against the stored runs."""

    title: Prose
    """The statement."""
    tests: Annotated[tuple[Condition, ...], Many]
    """It holds if all of these do, unless `cells` is given."""
    cells: int | None = Field(None, ge=1)
    """Count the cells of all the tests together: at least this many must keep their bounds."""
    geomean: Annotated[Bounds | None, BeforeValidator(Bounds.read)] = None
    """Bounds that the geometric mean of all those cells' values must keep too."""
    min_runs: int = Field(1, ge=1)
    """With fewer runs than this behind a cell, the verdict is `too few runs`."""
    expect: Literal["holds", "fails", "either"] = "holds"
    """`fails` is for a claim that is known not to reproduce. A verdict that is not the expected one
    sets the exit code. `either` leaves open a claim on times that the noise decides."""
    reason: Prose | None = None
    """Why it is expected to fail, or is left open. It stands on the verdict's line."""
    notes: Notes = ()
    """Sentences under the verdict."""

    @property
    def parts(self) -> tuple[Key | Value, ...]:
        return (*(key for test in self.tests for key in test.each), *self.tests)

    def model_post_init(self, _: Any) -> None:
        if not self.tests:
            raise OptionError(("tests",), "must not be empty")
        _need_published(self, "tests", self.tests)


class Figure(_Selected):
    """A plot."""

    title: Prose
    """The caption, from which the file's name is made too."""
    kind: Literal["profile", "convergence", "sweep"]
    """`profile`: a Dolan-Moré profile of `value`. `convergence`: the history of each run against
    `x`, which needs `trace: true`. `sweep`: `value` against the key `x`."""
    lines: Keys = (Key(key="solver"),)
    """The keys that tell the lines apart."""
    value: Value = Value()
    """What it shows. For a history that is the residual, unless this names another of its values,
    such as `distance`, `gap`, `merit_value`, `x1` or a plug-in's measure."""
    x: Key = Key(key="nf")
    """The key of a sweep; for a convergence history `nf`, `iteration` or `cpu_time`."""
    size: Pair | None = None
    """Its width and height in inches, with the legend and any caption."""
    x_scale: Literal["linear", "log"] | None = None
    """By default it suits the points."""
    y_scale: Literal["linear", "log"] | None = None
    """By default it suits the points."""
    x_limits: Pair | None = None
    """The ends of the axis, the lower first."""
    y_limits: Pair | None = None
    """The ends of the axis, the lower first. A profile's shares run from 0 to 1."""

    @property
    def parts(self) -> tuple[Key | Value, ...]:
        return (
            (*self.lines, self.x, self.value) if self.kind == "sweep" else (*self.lines, self.value)
        )

    @property
    def traced(self) -> str:
        """The column of the histories that a convergence figure shows."""
        return self.value.of if "of" in self.value.model_fields_set else "residual"

    def model_post_init(self, _: Any) -> None:
        if self.size and not all(1 <= inches <= 30 for inches in self.size):
            raise OptionError(("size",), f"must be from 1 to 30 inches, not {list(self.size)}")
        for axis in "xy":
            name = f"{axis}_limits"
            limits = getattr(self, name)
            if limits and limits[0] >= limits[1]:
                raise OptionError((name,), f"must have the lower end first, not {list(limits)}")
            if limits and limits[0] <= 0 and getattr(self, f"{axis}_scale") == "log":
                raise OptionError((name,), "must be above 0 on a logarithmic axis")
        if self.kind == "sweep" and "x" not in self.model_fields_set:
            raise OptionError(("x",), "is required for a sweep")
        if self.kind == "convergence" and self.x.key not in ("nf", "iteration", "cpu_time"):
            raise OptionError(("x",), f"must be nf, iteration or cpu_time, not {self.x.key!r}")
        need_numbers(self.value, "value")
        if _uses_paper(self.value):
            raise OptionError(("value",), "cannot use a paper's figures")
        if self.kind == "profile" and self.value.other_side:
            raise OptionError(("value",), "must be a plain column for a profile")


def _uses_paper(value: Value) -> bool:
    return any(side.paper for side in value.sides)


def _need_published(layout: _Compared, field: str, values: tuple[Value, ...]) -> None:
    for index, value in enumerate(values):
        if _uses_paper(value) and not layout.published:
            raise OptionError((field, index), "uses a paper's figures, so `published` is required")

"""The arguments of `solve`, turned into a solver, a stop rule and a start."""

import math
from collections.abc import Mapping
from numbers import Real
from typing import Any

import numpy as np

from soccp_cli.base.arrays import Vector
from soccp_cli.base.errors import OptionError
from soccp_cli.base.options import canonical
from soccp_cli.driver.result import Result
from soccp_cli.driver.solver import Solver
from soccp_cli.driver.stop import Rule, Stop
from soccp_cli.problems.problem import Problem

_KEYWORDS = (
    *("solver", "tol", "x0", "time_limit", "stop"),
    *("max_iterations", "min_step", "scale", "trace", "callback"),
)
# What other libraries call them, where no likeness of the words would show it.
_SYNONYMS = {"method": "solver", "tolerance": "tol", "eps": "tol", "verbose": "callback=print"}


def read_solver(solver: str | Solver, options: Mapping[str, Any]) -> Solver:
    """The solver, with `options` in place of those that it has."""
    if isinstance(solver, Solver) and not options:
        return solver
    kind = type(solver) if isinstance(solver, Solver) else Solver.registry.get(solver)
    known = {canonical(name) for name in kind.model_fields}
    for key in options:
        if canonical(key) not in known:
            raise OptionError((key,), f"is not a known key; {_hint(kind, key)}")
    return kind(**{**(dict(solver) if isinstance(solver, Solver) else {}), **options})


def _hint(kind: type[Solver], key: str) -> str:
    if key in _SYNONYMS:
        return f"did you mean {_SYNONYMS[key]}?"
    owners = [name for name, other in Solver.registry.all().items() if key in other.model_fields]
    if owners and not kind.model_fields:
        return f"it is an option of {' and '.join(owners)}, not of {kind.name}"
    return kind.hint(key, _KEYWORDS)


def read_stop(rule: Rule, time_limit: float | None, **limits: Any) -> Stop:
    try:
        return Stop(rule=rule, time_limit=None if time_limit == math.inf else time_limit, **limits)
    except OptionError as error:
        raise (OptionError(("stop",), error.reason) if error.path == ("rule",) else error) from None


def read_start(problem: Problem, x0: Any) -> Vector:
    """z from an earlier result, a vector, or one number for every entry."""
    if isinstance(x0, Result):
        return problem.embed(x0.x, x0.y, x0.multipliers)
    is_number = isinstance(x0, Real) or getattr(x0, "shape", None) == ()
    return problem.embed(np.full(problem.size, x0) if is_number else x0)

"""Statistics of samples, and Dolan-Moré performance profiles."""

import warnings
from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from soccp_cli.results.layouts import Statistic

Numbers = NDArray[np.float64]

_RESAMPLES = 2000
_SEED = 0


def summarise(values: Numbers, statistic: Statistic, shift: float = 1.0) -> Numbers:
    """The statistic along the last axis. For `solved`, the values are 1 and 0."""
    with np.errstate(all="ignore"):
        if statistic == "geomean":
            return np.exp(np.log(values).mean(axis=-1))
        if statistic == "shifted-geomean":
            # Adding and removing the shift would wipe out values far below it.
            return shift * np.expm1(np.log1p(values / shift).mean(axis=-1))
        if statistic == "median":
            return np.median(values, axis=-1)
        if statistic in ("min", "max"):
            return values.min(axis=-1) if statistic == "min" else values.max(axis=-1)
        return values.mean(axis=-1)


def bootstrap(
    samples: list[Numbers], figure: Callable[..., Numbers], level: float, paired: bool
) -> tuple[float, float] | None:
    """The percentile interval of `figure(*samples)`, which is the same at every call."""
    from scipy import stats

    if min(map(len, samples)) < 2:
        return None
    with warnings.catch_warnings(action="ignore"):  # equal values are no reason for a warning
        low, high = stats.bootstrap(
            samples,
            lambda *drawn, axis: figure(*drawn),
            n_resamples=_RESAMPLES,
            batch=100,
            vectorized=True,
            paired=paired,
            confidence_level=level,
            method="percentile",
            rng=np.random.default_rng(_SEED),
        ).confidence_interval
    return float(low), float(high)


def performance_profile(costs: Numbers) -> tuple[Numbers, Numbers]:
    """The ratios τ at which a profile steps, and for each solver the share of problems within τ.

    `costs` has a row per problem and a column per solver, with inf for a failure. Solvers that tie
    all count as best, and a problem that none solves still counts in every denominator.
    """
    best = costs.min(axis=1, keepdims=True)
    # A best cost of 0, as from a start that is already a solution, would make every rival infinite.
    unit = costs[costs > 0].min(initial=np.inf)
    with np.errstate(all="ignore"):
        ratios = np.where(costs == best, 1.0, costs / np.where(best > 0, best, unit / 2))
    ratios[~np.isfinite(costs)] = np.inf
    steps = np.unique(np.append(ratios[np.isfinite(ratios)], 1.0))
    within = [np.searchsorted(np.sort(column), steps, side="right") for column in ratios.T]
    return steps, np.array(within) / len(costs)

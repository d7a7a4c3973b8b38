"""The Newton system of a nonlinear problem: the order of its variables, and its values."""

import math

import numpy as np
from scipy import sparse

from soccp_cli.base.arrays import Indices, Vector
from soccp_cli.base.compiled import kernel
from soccp_cli.cones.cone import Cone
from soccp_cli.kkt.aggregated import Aggregated
from soccp_cli.kkt.choice import cheapest
from soccp_cli.kkt.dense import DenseFactorisation
from soccp_cli.kkt.factorisation import Factorisation
from soccp_cli.kkt.solver import KKTSolver, Work
from soccp_cli.kkt.sparse import SparseFactorisation
from soccp_cli.linalg import costs, csr
from soccp_cli.linalg.csr import Csr
from soccp_cli.reductions.compact import BoundRows, Compact, sorted_cone
from soccp_cli.reductions.structure import structure_of

STEP_FLOPS = 100 * costs.CALL
"""Python's share of a step."""
_MOST_FLOPS = 2.5e12  # of one factorisation
_MOST_TO_PIVOT = 1e8  # flops of a dense factorisation that is chosen only for its pivoting
_ASYMMETRY = 1e-9  # of the terms of a row: what refinement removes at no cost


class NewtonSystem:
    """The variables are sorted as `Compact` wants them, without those that their bounds fix.

    `kept` lists them in that order. If `signs` are given, diag(signs)·J is symmetric, and the
    factors show its inertia.
    """

    M: Csr
    """J, sorted and scaled."""

    def __init__(self, cone: Cone, work: Work, signs: Vector | None = None) -> None:
        self._given_cone = cone
        lower, upper = np.full(cone.free, -np.inf), np.full(cone.free, np.inf)
        if cone.is_bounded:
            lower, upper = cone.lower, cone.upper
        free = np.flatnonzero(lower < upper)
        is_half_line = np.repeat(cone.sizes == 1, cone.sizes)
        self.kept = np.concatenate([free, cone.free + np.argsort(is_half_line, kind="stable")])
        self._place = np.full(cone.dim, -1, np.int64)
        self._place[self.kept] = np.arange(self.kept.size)

        self.lower, self.upper = lower[free], upper[free]
        below, above = np.flatnonzero(self.lower > -1e100), np.flatnonzero(self.upper < 1e100)
        slopes = np.repeat([1.0, -1.0], [below.size, above.size])
        self.bounds = BoundRows(np.concatenate([below, above]).astype(np.uint32), slopes)
        self.limits = np.concatenate([self.lower[below], self.upper[above]])
        dim = self.kept.size + slopes.size
        self.cone, self.curved = sorted_cone(free.size, cone.sizes[cone.sizes > 1], dim)
        """With the multipliers of the bounds."""

        self.signs = None if signs is None else signs[self.kept]
        self._shows_inertia = signs is not None
        self._dense_flops = costs.dense_factorisation(self.kept.size, symmetric=False)
        self._is_small = self._dense_flops < STEP_FLOPS
        """Whether no structure could save much of a step."""
        self._pivots = self._is_small
        self.kkt = KKTSolver(work, self._choose, counts_products=False)

    def find_symmetry(self, J: Csr, sizes: Vector) -> None:
        """Look for signs that halve the work, at a point with entries of these sizes."""
        if self._pivots:
            return
        signs: Vector | None = np.ones(sizes.size)
        if not _is_symmetric(J, np.ones(sizes.size), sizes):
            signs = structure_of(J._replace(values=np.sign(J.values)), self._given_cone, None).signs
            signs = signs if signs is not None and _is_symmetric(J, signs, sizes) else None
        self.signs = None if signs is None else signs[self.kept]

    def analyse(self, J: Csr, sizes: Vector) -> float:
        """The flops of a factorisation, or inf if it would be too large."""
        self.find_symmetry(J, sizes)
        ones = np.ones(sizes.size)
        return self.kkt.analyse(self._problem(J, ones, ones), _MOST_FLOPS)

    def expect_indefinite(self) -> None:
        """From now on, factorise in a way that needs no monotone F."""
        pivots = self._dense_flops < _MOST_TO_PIVOT
        if self.signs is not None or pivots != self._pivots:
            self.signs, self._pivots = None, pivots
            self.kkt.forget_pattern()

    def load(self, J: Csr, of_z: Vector, of_F: Vector) -> bool:
        """Take J in these units. False if the factors would be too large."""
        problem = self._problem(J, of_z, of_F)
        if self.kkt.analyse(problem, _MOST_FLOPS) == math.inf:
            return False
        if isinstance(found := self.kkt.factorisation, Aggregated) and not found.fits(self.M):
            self.kkt.forget_pattern()
        self.kkt.load(problem)
        return True

    def _problem(self, J: Csr, of_z: Vector, of_F: Vector) -> Compact:
        pattern = self.kkt.pattern
        if pattern is None or not self._fill(pattern, J, of_z, of_F):
            self._fill(self._widened(pattern, J), J, of_z, of_F)
        if not (
            self.signs is None or self._shows_inertia or _is_symmetric(self.M, self.signs, 1.0)
        ):
            self.signs = None
        zeros = np.zeros(self.cone.dim)
        return Compact(self.M, self.bounds, zeros, self.cone, self.curved, self.signs, False)

    def _choose(self, problem: Compact, max_flops: float) -> Factorisation:
        M, signs = problem.M, problem.matrix_signs
        if self._shows_inertia:
            return SparseFactorisation(M, self.curved, signs, max_flops, indefinite=True)
        if self._pivots:
            return DenseFactorisation(problem.order, self.curved, symmetric=False)
        found = None if signs is None else Aggregated.find(M, self.curved, signs, max_flops)
        return found or cheapest(problem, max_flops)

    def _fill(self, pattern: Csr, J: Csr, of_z: Vector, of_F: Vector) -> bool:
        self.M = Csr(pattern.pointers, pattern.columns, np.zeros(pattern.columns.size))
        slots = np.full(self.kept.size, -1, np.int64)
        return _scatter(*J, self.kept, self._place, of_z, of_F, *self.M, slots)

    def _widened(self, pattern: Csr | None, J: Csr) -> Csr:
        """Entries that are zero at one point may not be at the next, so the pattern only grows."""
        n = self.kept.size
        if self._is_small and not self._shows_inertia:
            return csr.from_matrix(np.ones((n, n)))
        marks = csr.to_scipy(J._replace(values=np.ones(J.values.size)), self._place.size)
        if n < self._place.size or (np.diff(self.kept) < 0).any():
            marks = marks[self.kept][:, self.kept]
        marks = marks + sparse.eye_array(n, format="csr")
        if pattern is not None:
            marks = marks + csr.to_scipy(pattern._replace(values=np.ones(pattern.values.size)), n)
        marks.sort_indices()
        return csr.from_matrix(marks)


def _is_symmetric(M: Csr, signs: Vector, sizes: Vector | float) -> bool:
    """Whether diag(signs)·M is, by its product with one irregular vector."""
    x = sizes * (2.0 + np.sin(np.arange(signs.size)))
    direct, mirrored, terms = np.empty((3, x.size))
    M.apply(x, direct)
    csr.csr_transposed_product(*M, signs * x, mirrored)
    csr.csr_magnitudes(*M, x, terms)
    return bool((np.abs(signs * direct - mirrored) <= _ASYMMETRY * terms).all())


@kernel
def _scatter(
    pointers: Indices,
    columns: Indices,
    values: Vector,
    kept: Indices,
    place: Indices,
    of_z: Vector,
    of_F: Vector,
    out_pointers: Indices,
    out_columns: Indices,
    out: Vector,
    slots: Indices,
) -> bool:
    """False if the matrix has an entry that the pattern of `out` lacks. `slots` begin at −1."""
    for i in range(kept.size):
        begin, row = np.int64(out_pointers[i]), kept[i]
        for k in range(begin, np.int64(out_pointers[i + 1])):
            slots[out_columns[k]] = k
        factor = 1.0 / of_F[row]
        for k in range(pointers[row], pointers[row + 1]):
            column = columns[k]
            if place[column] >= 0:
                slot = slots[place[column]]
                if slot < begin:
                    return False
                out[slot] = values[k] * of_z[column] * factor
    return True

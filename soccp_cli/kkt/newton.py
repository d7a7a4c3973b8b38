"""Solves the Newton systems of one run, by whichever method suits their structure.

Every solution is checked against the matrix and refined. If it stays poor, the matrix is singular
to working precision, and the system is solved again with a small multiple of I added to J.
"""

import math
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import LinearOperator

from soccp_cli.base.arrays import Vector
from soccp_cli.cones.cone import Cone, dot
from soccp_cli.kkt.newton_dense import NormalEquations, dense_lu
from soccp_cli.kkt.newton_krylov import krylov
from soccp_cli.kkt.newton_matrix import Inverse, NewtonMatrix
from soccp_cli.kkt.newton_sparse import SparseLU
from soccp_cli.problems.program import Program

_ALWAYS_DENSE = 200  # up to this order, LAPACK is done before a sparse matrix is assembled
_SMALL_PROGRAM = 100  # up to this order, LU is as quick as the normal equations
_DENSE_FROM, _FULL_FROM = 0.1, 0.4  # the shares of nonzeros, in J and in its factors, for LAPACK
# Residuals of a solution, relative to the right-hand side.
_ACCURATE, _USABLE, _USABLE_KRYLOV = 1e-6, 1e-3, 0.5
_REFINEMENTS = 3
_SHIFTS = (1e-8, 1e-4, 1.0)  # relative to the size of J


class Solution(NamedTuple):
    d: Vector
    change: Vector
    """(J + diag(shift))·d, with the shift that the caller asked for."""
    error: float
    """The norm of the residual, relative to that of the right-hand side."""
    regularised: bool = False
    null: Vector | None = None
    """If the system has no solution: a vector that its matrix maps nearly to zero."""


class NewtonSystems:
    """Keeps what one system can pass on to the next: an ordering, or a dense copy of J.

    Give `program` if every J will be its M.
    """

    def __init__(self, cone: Cone, program: Program | None = None) -> None:
        self._cone = cone
        self._normal = None if program is None else _normal_equations(program)
        self._fills_in = False
        self._sparse_lus: dict[tuple[int, int], SparseLU] = {}

    def solve(self, matrix: NewtonMatrix, rhs: Vector) -> Solution | None:
        """The solution, or else a regularised one. None if not even that is finite."""
        if not math.isfinite(dot(rhs, rhs)):
            return None
        matrix = self._stored_best(matrix)
        usable = _USABLE_KRYLOV if isinstance(matrix.J, LinearOperator) else _USABLE
        for inverse in self._inverses(matrix):
            solution = _refined(matrix, inverse, rhs)
            if solution.error <= usable:
                return solution
        for shift in _SHIFTS:
            shifted = matrix._replace(shift=matrix.shift + shift * _size(matrix.J))
            for inverse in self._inverses(shifted):
                if _refined(shifted, inverse, rhs).error <= usable:
                    return _regularised(matrix, inverse, rhs)
        return None

    def _stored_best(self, matrix: NewtonMatrix) -> NewtonMatrix:
        J, n = matrix.J, self._cone.dim
        if not sparse.issparse(J):
            return matrix
        if not (n <= _ALWAYS_DENSE or self._fills_in or J.nnz > _DENSE_FROM * n * n):
            return matrix
        return matrix._replace(J=J.toarray())

    def _inverses(self, matrix: NewtonMatrix) -> Iterator[Inverse]:
        """The ways to solve with this matrix, quickest first."""
        if self._normal is not None and (inverse := self._normal(matrix)):
            yield inverse
        if isinstance(matrix.J, LinearOperator):
            inverse = krylov(matrix, _size(matrix.J))
        elif sparse.issparse(matrix.J):
            ranks = matrix.Dx.rank, matrix.Dy.rank
            if ranks not in self._sparse_lus:
                self._sparse_lus[ranks] = SparseLU(self._cone, ranks)
            lu = self._sparse_lus[ranks]
            inverse = lu(matrix)
            self._fills_in = lu.fill > _FULL_FROM * self._cone.dim**2
            if inverse is not None:
                yield inverse
            inverse = lu(matrix, careful=True)
        else:
            inverse = dense_lu(matrix)
        if inverse is not None:
            yield inverse


def _normal_equations(program: Program) -> NormalEquations | None:
    """They suit a program in the plain form Ax = b, x in K, whose A is dense."""
    if program.P is not None or program.variables.free or program.rows.sizes.size:
        return None
    A, (m, n) = program.A, program.A.shape
    if m == 0 or m + n <= _SMALL_PROGRAM or program.M.nnz < 2 * _DENSE_FROM * m * n:
        return None
    return NormalEquations(A.toarray() if sparse.issparse(A) else A, program.variables)


def _refined(matrix: NewtonMatrix, inverse: Inverse, rhs: Vector) -> Solution:
    """Iterative refinement, for as long as it is needed and helps."""
    best = Solution(rhs, rhs, math.inf)
    d, size = inverse(rhs), dot(rhs, rhs) or 1.0
    for left in range(_REFINEMENTS, -1, -1):
        product, change = matrix.apply(d)
        miss = rhs - product
        error = math.sqrt(dot(miss, miss) / size)
        if not error < 0.5 * best.error:
            break
        best = Solution(d, change, error)
        if error <= _ACCURATE or left == 0:
            break
        d = d + inverse(miss)
    return best


def _regularised(matrix: NewtonMatrix, shifted: Inverse, rhs: Vector) -> Solution:
    """If the singular system has solutions, refinement finds one. If not, d is nearly null."""
    solution = _refined(matrix, shifted, rhs)._replace(regularised=True)
    if solution.error <= _ACCURATE:
        return solution
    null = shifted(matrix.Dy @ solution.d)  # a step of inverse iteration
    return solution._replace(null=null / np.linalg.norm(null))


def _size(J: Any) -> float:
    """The factor by which J stretches a typical vector, or 1 if J is zero."""
    probe = np.random.default_rng(0).standard_normal(J.shape[0])
    return float(np.linalg.norm(J @ probe) / np.linalg.norm(probe)) or 1.0

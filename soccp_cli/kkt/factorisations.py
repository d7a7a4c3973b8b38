"""Factorisations of M + H + shift·I, where H is a matrix of `spectral.py`."""

from abc import ABC, abstractmethod
from functools import cached_property

import numpy as np
from scipy import sparse
from scipy.linalg import blas, lapack

from soccp_cli.base.arrays import Indices, Matrix, Vector, csr_arrays
from soccp_cli.base.compiled import kernel
from soccp_cli.cones import spectral
from soccp_cli.cones.cone import Cone
from soccp_cli.linalg.sparse_ldu import SparseLDU
from soccp_cli.linalg.supernodes import analyse

FLOPS_PER_NANOSECOND = 35.0  # of dense factorisations. Only its ratio to other rates matters.
_PER_STORED = 6.0  # nanoseconds to clear and fill an entry of a sparse factor, and to fetch it
_ROUNDING = 1e-15  # of a diagonal entry: what a Cholesky factorisation may lose of it


class Factorisation(ABC):
    cost: float
    """Nanoseconds, roughly, for one factorisation and its solves."""

    def prepare(self) -> None:  # noqa: B027
        """The part of the arithmetic that all factorisations share. It comes before the first."""

    @abstractmethod
    def factor(self, axis: Vector, values: Matrix, shift: float) -> bool:
        """False if the matrix is too nearly singular, and needs a larger shift."""

    @abstractmethod
    def solve(self, rhs: Vector) -> Vector: ...


class Dense(Factorisation):
    """Cholesky's factorisation if M is symmetric, and otherwise LU."""

    def __init__(self, M: Matrix, d: Vector, cone: Cone, symmetric: bool) -> None:
        self._unscaled, self._d, self._offsets, self._symmetric = M, d, cone.offsets, symmetric
        self.cost = (1 if symmetric else 2.5) * d.size**2 * (d.size / 3 / FLOPS_PER_NANOSECOND + 1)

    @cached_property
    def _arrays(self) -> tuple[Matrix, Matrix]:
        M = self._unscaled.toarray() if sparse.issparse(self._unscaled) else self._unscaled
        return M, np.empty_like(M)

    def factor(self, axis: Vector, values: Matrix, shift: float) -> bool:
        M, work = self._arrays
        _scale_dense(M, self._d, shift, self._symmetric, work)
        spectral.add_to_dense(self._offsets, axis, values, work)
        if self._symmetric:
            return cholesky(work.T)
        _, self._pivots, failure = lapack.dgetrf(work.T, overwrite_a=True)
        return failure == 0

    def solve(self, rhs: Vector) -> Vector:
        factors = self._arrays[1].T
        if self._symmetric:
            return cholesky_solve(factors, rhs)
        return lapack.dgetrs(factors, self._pivots, rhs, trans=1)[0]


class Sparse(Factorisation):
    """LDU on a fixed pattern. With `signs`, diag(signs)·M is symmetric and quasi-definite."""

    def __init__(
        self, M: Matrix, d: Vector, cone: Cone, signs: Vector | None, max_cost: float
    ) -> None:
        n, sizes, self._offsets = cone.dim, cone.sizes, cone.offsets
        self._symmetric = signs is not None
        self._signs = np.ones(n) if signs is None else signs
        large = sizes > spectral.LARGEST_FULL_BLOCK
        room = M.nnz + cone.free + int(np.where(large, 5 * sizes + 2, sizes**2).sum())
        listed = np.empty(room, np.uint32), np.empty(room, np.uint32), np.empty(room)
        fixed = _scale_sparse(*csr_arrays(M), d, self._signs, self._symmetric, *listed)
        self._varying = tuple(array[fixed:] for array in listed)
        count = fixed + self._list(np.zeros(n), np.ones((sizes.size, 3)), 0.0)
        self._rows, self._columns, self._entries = (array[:count] for array in listed)

        extra = np.outer(self._signs[cone.heads[large]], (-1.0, 1.0)).ravel()
        self._pivot_signs = np.concatenate([self._signs, extra]) * self._symmetric
        groups = np.repeat(np.where(large, 1, sizes), np.where(large, sizes, 1))
        groups = np.concatenate([np.ones(cone.free, int), groups, np.ones(extra.size, int)])
        sides = 1 if self._symmetric else 2
        max_flops = max_cost * FLOPS_PER_NANOSECOND / sides
        self._analysis = analyse(self._rows, self._columns, groups, max_flops)
        self.cost = np.inf
        if self._analysis is not None:
            tree, cost = self._analysis
            self.cost = sides * (cost + _PER_STORED * tree.panel_at[-1])

    @cached_property
    def _ldu(self) -> SparseLDU:
        assert self._analysis is not None
        tree = self._analysis[0]
        return SparseLDU(tree, self._rows, self._columns, self._pivot_signs, self._symmetric)

    def _list(self, axis: Vector, values: Matrix, shift: float) -> int:
        rows, columns, entries = self._varying
        return spectral.sparse_entries(
            self._offsets, axis, values, shift, self._signs, self._symmetric, rows, columns, entries
        )

    def factor(self, axis: Vector, values: Matrix, shift: float) -> bool:
        self._list(axis, values, shift)
        self._ldu.factor(self._entries, 0.1 * shift)
        return True

    def solve(self, rhs: Vector) -> Vector:
        out = rhs * self._signs
        self._ldu.solve(out, out)
        return out


def cholesky(matrix: Matrix) -> bool:
    """Factorise the lower triangle of a Fortran-ordered matrix in place."""
    matrix.T.flat[:: len(matrix) + 1] *= 1.0 + _ROUNDING
    return lapack.dpotrf(matrix, lower=True, clean=False, overwrite_a=True)[1] == 0


def cholesky_solve(factor: Matrix, rhs: Vector) -> Vector:
    """Two calls of trsv are quicker than potrs, which is made for many right-hand sides."""
    return blas.dtrsv(factor, blas.dtrsv(factor, rhs, lower=1), lower=1, trans=1, overwrite_x=True)


@kernel(reorder=True)
def _scale_dense(M: Matrix, d: Vector, shift: float, upper_only: bool, out: Matrix) -> None:
    for i in range(d.size):
        for j in range(i if upper_only else 0, d.size):
            out[i, np.uint64(j)] = d[i] * M[i, np.uint64(j)] * d[np.uint64(j)]
        out[i, i] += shift


@kernel
def _scale_sparse(
    pointers: Indices,
    indices: Indices,
    values: Vector,
    d: Vector,
    signs: Vector,
    lower_only: bool,
    rows: Indices,
    columns: Indices,
    entries: Vector,
) -> int:
    count = 0
    for i in range(d.size):
        for k in range(pointers[i], pointers[i + 1]):
            j = indices[k]
            if lower_only and j > i:
                break
            rows[count], columns[count], entries[count] = i, j, signs[i] * d[i] * values[k] * d[j]
            count += 1
    return count

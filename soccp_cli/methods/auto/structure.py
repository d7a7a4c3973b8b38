"""The choice of a factorisation by the structure of M."""

import numpy as np
from scipy import sparse

from soccp_cli.base.arrays import Matrix, Vector
from soccp_cli.base.compiled import kernel
from soccp_cli.kkt.factorisations import Dense, Factorisation, Sparse
from soccp_cli.kkt.schur import Schur
from soccp_cli.linalg.operators import Saddle
from soccp_cli.methods.auto.workspace import AffineWorkspace
from soccp_cli.problems.program import Program

DENSE_FROM = 0.05  # the share of nonzeros in M
_ALWAYS_DENSE = 80  # variables: analysing a pattern would take longer than the dense factorisations


def factorisation(space: AffineWorkspace, M: Matrix, max_cost: float) -> Factorisation:
    """The kind that suits the structure. A sparse one is not analysed beyond `max_cost`."""
    problem, d, cone = space.problem, space.d, space.cone
    n = cone.dim
    if isinstance(problem, Program):
        if isinstance(space.M, Saddle):
            return _schur(problem, space.M.A, d)
        if n > _ALWAYS_DENSE:
            return Sparse(M, d, cone, problem.join(1.0, -1.0), max_cost)
    symmetric = space.M.symmetric
    nonzeros = M.nnz if sparse.issparse(M) else np.count_nonzero(M)
    if n <= _ALWAYS_DENSE or nonzeros > DENSE_FROM * n * n:
        return Dense(M, d, cone, symmetric)
    M = M if sparse.issparse(M) else sparse.csr_array(M)
    return Sparse(M, d, cone, np.ones(n) if symmetric else None, max_cost)


def _schur(program: Program, A: Matrix, d: Vector) -> Schur:
    x, y = (program.variables, np.arange(d.size)[program.x_at]), (program.rows, program.y_at)
    first, second, B, sign = (x, y, A.T, 1.0) if A.shape[0] <= A.shape[1] else (y, x, A, -1.0)
    scaled = np.empty(B.shape)
    _scale(B, d[first[1]], sign * d[second[1]], scaled)
    return Schur(scaled, program.cone, first, second)


@kernel
def _scale(B: Matrix, left: Vector, right: Vector, out: Matrix) -> None:
    """out = diag(left)·B·diag(right), in strips that keep the reads of a transposed B in cache."""
    for first in range(0, left.size, 8):
        for j in range(right.size):
            for i in range(first, min(first + 8, left.size)):
                out[i, j] = left[i] * B[i, j] * right[j]

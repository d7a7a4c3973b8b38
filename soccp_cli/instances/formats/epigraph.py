"""A monotone affine problem as a cone program, for a format that holds only programs.

With symmetric M = NN', the solutions minimise z'Mz/2 + q'z over the cone. Otherwise they minimise
z'F(z) over the z in the cone with F(z) in its dual, where z'Mz = ‖N'z‖² for the symmetric part NN'.
One more variable t, the last, bounds the quadratic term through the rotated cone (t, 1, N'z).
"""

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from soccp_cli.base.arrays import Matrix
from soccp_cli.base.errors import InputError
from soccp_cli.instances.formats.conic import Domain, Kind, Model
from soccp_cli.instances.formats.limits import MAX_ENTRIES, require_within
from soccp_cli.linalg.gram import Gram
from soccp_cli.linalg.operators import explicit, is_symmetric
from soccp_cli.problems.affine import Affine

_NEGATIVE = 1e-7  # of the top eigenvalue; data stored with seven digits go this far below zero
_NEGLIGIBLE = 1e-14


def as_model(problem: Affine) -> Model:
    """The program whose first variables are z."""
    M, q, n = problem.M, problem.q, problem.cone.dim
    if isinstance(M, Gram):
        symmetric, N = True, M.N
    elif explicit(M) is None:
        raise InputError("a problem that is given by an operator cannot be written")
    else:
        symmetric, N = is_symmetric(M), _factor(sparse.csr_array(0.5 * (M + M.T)))
    cone, rank = Domain.from_cone(problem.cone), N.shape[1]
    variables = Domain.of(np.r_[cone.kinds, Kind.FREE], np.r_[cone.sizes, 1])
    bound = sparse.csr_array(([1.0], ([0], [n])), shape=(2, n + 1))
    A, b = [bound, _widened(N.T)], [np.array([0.0, -1.0]), np.zeros(rank)]
    rows = Domain.of([Kind.ROTATED], [rank + 2])
    if not symmetric:
        A, b = [*A, _widened(M)], [*b, -q]
        rows = Domain.of(np.r_[rows.kinds, cone.dual().kinds], np.r_[rows.sizes, cone.sizes])
    c = np.r_[q, 1.0 if symmetric else 2.0]
    return Model(c, sparse.vstack(A, format="csr"), np.concatenate(b), variables, rows)


def _widened(matrix: Matrix) -> Matrix:
    return sparse.hstack([sparse.csr_array(matrix), sparse.csr_array((matrix.shape[0], 1))])


def _factor(S: Matrix) -> Matrix:
    """N with NN' = S, from the eigenvectors of each connected part of S.

    Cholesky's factor is sparser, but loses half the digits of a singular S, and the written program
    should have the same solutions.
    """
    labels = connected_components(S, directed=False)[1]
    sizes, order = np.bincount(labels), np.argsort(labels, kind="stable")
    require_within(np.square(sizes, dtype=float).sum(), MAX_ENTRIES, "the size of M's factor")
    grouped, parts = S[order][:, order], []
    for end, size in zip(np.cumsum(sizes), sizes, strict=True):
        block = grouped[end - size : end, end - size : end].toarray()
        # Scaling to a unit diagonal keeps the small eigenvalues of a badly scaled matrix.
        root = np.sqrt(np.where(block.diagonal() > 0.0, block.diagonal(), abs(block).max() or 1.0))
        values, vectors = np.linalg.eigh(block / np.outer(root, root))
        if values[0] < -_NEGATIVE * values[-1]:
            raise InputError(
                "M is not monotone, so no cone program has the same solutions; write .npz or .mat"
            )
        kept = values > _NEGLIGIBLE * values[-1]
        parts.append(sparse.coo_array(root[:, None] * vectors[:, kept] * np.sqrt(values[kept])))
    return sparse.csr_array(sparse.block_diag(parts))[np.argsort(order)]

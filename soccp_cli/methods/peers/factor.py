"""A factor of the symmetric part of M, which exists exactly when M is monotone."""

from typing import Any

import numpy as np
from scipy import sparse
from scipy.linalg.lapack import dpstrf
from scipy.sparse.linalg import splu

from soccp_cli.base.arrays import Matrix
from soccp_cli.base.errors import NotApplicableError
from soccp_cli.linalg.gram import Gram
from soccp_cli.methods.peers.conic import csr

_ROUNDING = 1e-14  # of M's own entries: what may be left of a skew part in M + M'
_SHIFT = 1e-12  # added to a unit diagonal, so that a singular sparse matrix has positive pivots
_SLACK = 1e-8  # how far below zero, on a unit diagonal, still counts as semidefinite
_SPARSE_FROM = 500
_FULL = 0.2


class _IndefiniteError(Exception):
    pass


def symmetric_part(M: Matrix) -> Matrix:
    """(M + M')/2, without the entries that are only the rounding of a skew part."""
    S = (M + M.T) * 0.5
    return S * (abs(S) > _ROUNDING * abs(M))


def factor(M: Any, fault: str = "M is not monotone") -> Matrix:
    """A CSR matrix N with NN' = (M + M')/2, and at least one column.

    It is sparse but not exact, which will do since a peer's answer is checked against M itself.
    Where there is none, a `NotApplicableError` names the `fault`.
    """
    try:
        return M.N if isinstance(M, Gram) else _factor(M)
    except _IndefiniteError:
        reason = f"{fault}, and the peers take only convex programs; use auto"
        raise NotApplicableError(reason) from None


def _factor(M: Matrix) -> Matrix:
    S = sparse.csr_array(symmetric_part(M))
    diagonal = S.diagonal()
    used = np.flatnonzero(diagonal > 0.0)
    inner = S[used][:, used]
    if abs(S[np.flatnonzero(diagonal <= 0.0)]).sum() > _SLACK * abs(M).max():
        raise _IndefiniteError
    if used.size == 0:
        return sparse.csr_array((S.shape[0], 1))
    root = np.sqrt(diagonal[used])
    unit = sparse.diags_array(1.0 / root) @ inner @ sparse.diags_array(1.0 / root)
    is_dense = used.size < _SPARSE_FROM or unit.nnz > _FULL * used.size**2
    L = _dense_factor(unit.toarray()) if is_dense else _sparse_factor(unit)
    return sparse.csr_array((root, (used, np.arange(used.size))), (S.shape[0], used.size)) @ L


def _dense_factor(S: Matrix) -> Matrix:
    """Cholesky with pivoting, which stops at the rank."""
    packed, pivots, rank, _ = dpstrf(S, lower=True)
    L, order = np.tril(packed[:, :rank]), pivots - 1
    rest = order[rank:]
    if not (np.abs(S[np.ix_(rest, rest)] - L[rank:] @ L[rank:].T) <= _SLACK).all():
        raise _IndefiniteError
    return csr(L[np.argsort(order)])


def _sparse_factor(S: Matrix) -> Matrix:
    """LU with the pivots on the diagonal, which for a symmetric matrix is LDL'."""
    for shift in (_SHIFT, _SLACK):
        shifted = sparse.csc_array(S + shift * sparse.eye_array(S.shape[0]))
        try:
            lu = splu(shifted, "MMD_AT_PLUS_A", 0.0, options={"SymmetricMode": True})
        except RuntimeError:  # a pivot of exactly zero
            continue
        pivots = lu.U.diagonal()
        if (pivots > 0.0).all() and (lu.perm_r == lu.perm_c).all():
            return csr(lu.L @ sparse.diags_array(np.sqrt(pivots)))[lu.perm_r]
    raise _IndefiniteError

"""Siconos 4.4's friction solvers, called from arrays through its C library.

The Debian package is libsiconos-numerics-dev. Nothing is freed, so call it in a child process.
"""

import ctypes
from ctypes import POINTER, Structure, byref, c_double, c_int, c_size_t, c_uint, c_void_p

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import spsolve

LOCAL = {"NSGS": 500, "PROX": 502, "NSN_AC": 504, "ADMM": 523}
GLOBAL = {"global NSGS_WR": 600, "global NSN_AC": 607, "global ADMM": 613}
PLANE = {"NSGS": 400, "Lemke": 404}
_DENSE, _BLOCKS, _SPARSE, _BY_COLUMNS = 0, 1, 2, 2


def _struct(*kinds) -> type:
    """The first members of a C struct, named by their positions: m0, m1 and so on."""
    fields = [(f"m{k}", kind) for k, kind in enumerate(kinds)]
    return type("Members", (Structure,), {"_fields_": fields})


_Options = _struct(c_int, ctypes.c_bool, c_int, POINTER(c_int), c_int, POINTER(c_double))
_Local = _struct(c_int, c_int, *[c_void_p] * 3)
_Global = _struct(c_int, c_int, *[c_void_p] * 3, c_double, c_void_p, c_double, c_void_p, c_void_p)
_BlockMatrix = _struct(
    c_uint, c_void_p, c_uint, c_uint, c_void_p, c_void_p, c_size_t, c_size_t, *[c_void_p] * 4
)
_Columns = _struct(*[ctypes.c_int64] * 3, *[c_void_p] * 3)
_Storages = _struct(c_void_p, c_void_p, POINTER(_Columns), *[c_void_p] * 3, c_int)
_Matrix = _struct(c_int, c_int, c_int, c_void_p, c_void_p, POINTER(_Storages))


def solvers(arrays: dict) -> dict[str, int]:
    """Those that can take the arrays of `Problem.contact` or of `Problem.multibody`."""
    if arrays["q" if "W" in arrays else "w"].size == 2 * arrays["mu"].size:
        return PLANE
    return LOCAL if "W" in arrays else LOCAL | GLOBAL


class Siconos:
    def __init__(self, library: str) -> None:
        self._c = c = ctypes.CDLL(library)
        c.solver_options_create.restype = POINTER(_Options)
        c.NM_create_from_data.restype, c.NM_create.restype = c_void_p, POINTER(_Matrix)
        c.NM_create_from_data.argtypes = [c_int, c_int, c_int, c_void_p]
        c.NM_csc_alloc.argtypes = [c_void_p, ctypes.c_int64]
        c.fc2d_driver.argtypes = c.fc3d_driver.argtypes = [c_void_p] * 4
        c.gfc3d_driver.argtypes = [c_void_p] * 5
        self._kept: list = []

    def solve(self, arrays: dict, solver: int, tol: float) -> np.ndarray:
        """r, from zero. SciPy condenses a global problem for the local solvers."""
        c, at, mu = self._c, self._address, arrays["mu"]
        options = c.solver_options_create(solver)
        options.contents.m3[0], options.contents.m5[0] = 10**8, tol
        r, u = np.zeros((2, arrays["q" if "W" in arrays else "w"].size))
        dimension = r.size // mu.size
        if solver in GLOBAL.values():
            M, H, f, w = (arrays[name] for name in "MHfw")
            M = sparse.diags_array(M) if M.ndim == 1 else M
            matrices, v = (self._by_columns(M), self._by_columns(H)), np.zeros(f.size)
            problem = _Global(dimension, mu.size, *matrices, at(f), 0.0, at(w), 0.0, at(mu))
            c.gfc3d_driver(byref(problem), at(r), at(u), at(v), options)
            return r
        W, q = (arrays["W"], arrays["q"]) if "W" in arrays else _condensed(**arrays)
        problem = _Local(dimension, mu.size, self._local(W, dimension), at(q), at(mu))
        driver = c.fc3d_driver if dimension == 3 else c.fc2d_driver
        driver(byref(problem), at(r), at(u), options)
        return r

    def _address(self, array: np.ndarray) -> int:
        self._kept.append(array)
        return array.ctypes.data

    def _local(self, W, d: int) -> int:
        """W as it is if it is dense, and otherwise in blocks. Siconos stores both by columns."""
        at, n = self._address, W.shape[0]
        if not sparse.issparse(W):
            return self._c.NM_create_from_data(_DENSE, n, n, at(W.T.copy()))
        W = W.tobsr((d, d)).sorted_indices()
        count, ends = W.indices.size, at(np.arange(d, n + 1, d, dtype=np.uint32))
        blocks = at(W.data.transpose(0, 2, 1).copy()) + 8 * d * d * np.arange(count)
        pattern = at(W.indptr.astype(np.uint64)), at(W.indices.astype(np.uint64))
        sizes = n // d, n // d, ends, ends, n // d + 1, count
        self._kept.append(matrix := _BlockMatrix(count, at(blocks), *sizes, *pattern))
        return self._c.NM_create_from_data(_BLOCKS, n, n, byref(matrix))

    def _by_columns(self, A) -> int:
        A = sparse.csc_array(A)
        matrix = self._c.NM_create(_SPARSE, *A.shape)
        self._c.NM_csc_alloc(matrix, A.nnz)
        storages = matrix.contents.m5.contents
        storages.m6, columns = _BY_COLUMNS, storages.m2.contents
        if (columns.m1, columns.m2) != A.shape:
            raise RuntimeError("this build of Siconos does not have 64-bit indices")
        parts = A.indptr.astype(np.int64), A.indices.astype(np.int64), A.data
        for target, part in zip((columns.m3, columns.m4, columns.m5), parts, strict=True):
            ctypes.memmove(target, part.ctypes.data, part.nbytes)
        return ctypes.addressof(matrix.contents)


def _condensed(M, H, f, w, mu):
    if M.ndim == 1:
        return H.T @ (
            sparse.diags_array(1.0 / M) @ H if sparse.issparse(H) else H / M[:, None]
        ), H.T @ (f / M) + w
    right = np.c_[H.toarray() if sparse.issparse(H) else H, f]
    both = H.T @ (spsolve(M, right) if sparse.issparse(M) else np.linalg.solve(M, right))
    return both[:, :-1], both[:, -1] + w

"""Small problem files, written by code that shares nothing with the readers."""

import io

import h5py
import numpy as np
from scipy import sparse
from scipy.io import savemat

# Maximise s - t - y/2 + 7 with s + t ≤ 3, ‖(3, 4)‖ ≤ t and 2y ≥ 4², in every kind of cone.
CBF = """VER
3

OBJSENSE
MAX

VAR
8 4
L- 1
QR 3
L= 1
F 3

CON
9 4
L= 4
F 1
Q 3
L- 1

OBJACOORD
4
0 1.0
2 -0.5
4 9.0
5 -1.0

OBJBCOORD
7.0

ACOORD
11
0 1 1.0
1 3 1.0
2 6 1.0
3 7 1.0
4 5 -8.0
5 5 1.0
6 6 1.0
7 7 1.0
8 0 1.0
8 4 2.0
8 5 1.0

BCOORD
5
0 -1.0
1 -4.0
2 -3.0
3 -4.0
8 -3.0
"""
CBF_X = np.array([-2.0, 1.0, 8.0, 4.0, 0.0, 5.0, 3.0, 4.0])
CBF_OPTIMUM = -4.0

LCP = "2\n0\n2\n2\n2 2\n2.0 0.0\n1.0 2.5\n-5.0 -5.0\n"
LCP_Z = np.array([1.5, 2.0])

JSON = '{"M": [[2.0, 1.0], [0.0, 2.5]],\n "q": [-5.0, -5.0],\n "cones": [1, 1]}\n'


def global_data(seed=0, contacts=3, dimension=3, bodies=(4, 6, 2)):
    """M, H, f, w and mu, with a block-diagonal M."""
    rng = np.random.default_rng(seed)
    parts = [rng.standard_normal((size, size)) for size in bodies]
    M = sparse.block_diag([B @ B.T + np.eye(len(B)) for B in parts]).toarray()
    shape = len(M), contacts * dimension
    H = rng.standard_normal(shape) * (rng.random(shape) < 0.6)
    f, w = rng.standard_normal(len(M)), 0.1 * rng.standard_normal(shape[1])
    return M, H, f, w, rng.uniform(0.1, 0.8, contacts)


def local_data(seed=0, contacts=3, dimension=3):
    """W, q and mu, with a W that is not symmetric, so that a transposed reading shows."""
    rng = np.random.default_rng(seed)
    n = contacts * dimension
    B, C = rng.standard_normal((2, n, n))
    W = B @ B.T / n + np.eye(n) + 0.05 * C
    return W, rng.standard_normal(n), rng.uniform(0.1, 0.8, contacts)


def _line(*items):
    return " ".join(map(str, items)) + "\n"


def siconos_matrix(A, storage):
    (m, n), version = A.shape, "CSparse Version 3.1.9, May 4, 2016.  Copyright (c) 2006-2016\n"
    if storage == "dense":
        return _line(0, m, n, m, n) + "".join(_line(*column) for column in A.T)
    if storage == "blocks":
        down, across = sorted({1, m}), sorted({min(2, n), n})
        text = _line(1, m, n, len(down) * len(across), len(down), len(across), *down, *across)
        blocks = [part for rows in np.split(A, down[:-1]) for part in np.hsplit(rows, across[:-1])]
        text += _line(len(down) + 1, len(blocks), *range(0, len(blocks) + 1, len(across)))
        text += _line(*list(range(len(across))) * len(down))
        return text + "".join(_line(k, *block.T.flat) for k, block in enumerate(blocks))
    size = f"{m}-by-{n}, nzmax: {A.size} nnz: {np.count_nonzero(A)}"
    if storage == "triplets":
        entries = "".join(_line(i, j, ":", A[i, j]) for i, j in np.argwhere(A))
        return f"{_line(2, m, n, 1)}{version}triplet: {size}\n{entries}"
    code, mark, word, lines = (3, "csr: ", "row", A) if storage == "rows" else (2, "", "col", A.T)
    text, done = f"{_line(2, m, n, code)}{version}{mark}{size}, 1-norm: 1.5\n", 0
    for j, column in enumerate(lines):
        rows = np.flatnonzero(column)
        text += f"    {word} {j} : locations {done} to {done + rows.size - 1}\n"
        text += "".join(_line("     ", i, ":", column[i]) for i in rows)
        done += rows.size
    return text


def siconos_soclcp(M, q, sizes, tau, storage="dense"):
    rest = _line(*q) + _line(0, *np.cumsum(sizes)) + _line(*tau)
    return _line(len(q), len(sizes)) + siconos_matrix(M, storage) + rest


def siconos_local(W, q, mu, storage="dense"):
    return _line(len(q) // len(mu), len(mu)) + siconos_matrix(W, storage) + _line(*q) + _line(*mu)


def siconos_global(M, H, f, w, mu, storage="dense"):
    matrices = siconos_matrix(M, storage) + siconos_matrix(H, storage)
    return _line(len(w) // len(mu), len(mu)) + matrices + _line(*f) + _line(*w) + _line(*mu)


def fclib(group, matrices, vectors, encoding="rows", dimension=3, change=None):
    """The bytes of an FCLIB file. `change` may alter the problem's group before it is closed."""
    buffer = io.BytesIO()
    with h5py.File(buffer, "w") as file:
        problem = file.create_group(group)
        problem["spacedim"] = [dimension]
        for name, vector in vectors.items():
            problem[f"vectors/{name}"] = vector
        for name, A in matrices.items():
            if encoding == "triplets":  # each entry in two halves
                i, j = np.tile(np.nonzero(A), 2)
                nz, p, x = i.size, j, A[i, j] / 2
            else:
                stored = sparse.csr_array(A if encoding == "rows" else A.T)
                nz, p, i, x = -2 + (encoding != "rows"), stored.indptr, stored.indices, stored.data
            parts = {"m": [A.shape[0]], "n": [A.shape[1]], "nz": [nz], "nzmax": [10 * x.size]}
            for part, value in (parts | {"p": p, "i": np.r_[i, -7], "x": np.r_[x, 9.0]}).items():
                problem[f"{name}/{part}"] = value
        if change is not None:
            change(problem)
    return buffer.getvalue()


def fclib_local(**options):
    W, q, mu = local_data()
    return fclib("fclib_local", {"W": W}, {"q": q, "mu": mu}, **options)


def sedumi(**changes):
    """Minimise t + y/2 + l with f = -3, ‖(f, 4)‖ ≤ t, l = 2 and 2y ≥ 4². The optimum is 11."""
    A = np.zeros((6, 8))
    A[range(6), [0, 1, 3, 4, 5, 7]] = 1.0
    A[2, 0] = -1.0
    arrays = {
        "A": sparse.csc_array(A),
        "b": np.array([-3.0, 2.0, 0.0, 4.0, 1.0, 4.0]),
        "c": np.array([0.0, 1.0, 1.0, 0.0, 0.0, 0.0, 0.5, 0.0]),
        "K": {"r": 3, "q": 3, "s": 0, "l": 1, "f": 1},
    }
    return {name: value for name, value in (arrays | changes).items() if value is not None}


SEDUMI_X = np.array([-3.0, 2.0, 5.0, -3.0, 4.0, 1.0, 8.0, 4.0])


def mat(arrays, compressed=False):
    buffer = io.BytesIO()
    savemat(buffer, arrays, do_compression=compressed)
    return buffer.getvalue()


def npz(**arrays):
    buffer = io.BytesIO()
    np.savez_compressed(buffer, **arrays)
    return buffer.getvalue()


def friction_error(W, q, mu, r, coulomb=True):
    """FCLIB's e, one contact at a time."""
    total = 0.0
    for m, own, u in zip(mu, np.split(r, len(mu)), np.split(W @ r + q, len(mu)), strict=True):
        z = own - u
        z[0] -= m * np.linalg.norm(u[1:]) * coulomb
        slip = np.linalg.norm(z[1:])
        if m * slip <= -z[0]:
            z[:] = 0.0
        elif slip > m * z[0]:
            z = (z[0] + m * slip) / (1 + m * m) * np.r_[1.0, m * z[1:] / slip]
        total += np.sum((own - z) ** 2)
    return np.sqrt(total)

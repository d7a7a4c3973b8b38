"""Multibody problems with a planted solution."""

import numpy as np
from scipy.linalg import block_diag


def mechanism(seed, dimension=3, friction="coulomb", count=6, rows=5):
    """Arrays for which open, sticking and sliding contacts, and rows of each kind, give v."""
    rng = np.random.default_rng(seed)
    M = block_diag(*(part @ part.T + np.eye(4) for part in rng.standard_normal((5, 4, 4))))
    H, G = rng.standard_normal((20, count * dimension)), rng.standard_normal((20, rows))
    mu, (r, u) = rng.choice([0.0, 0.2, 0.4], count), np.zeros((2, count, dimension))
    for i, slip in enumerate(rng.standard_normal((count, dimension - 1))):
        slip /= np.linalg.norm(slip)
        if i % 3 == 0:
            u[i] = 1.0, *slip
        elif i % 3 == 1:
            r[i], u[i] = (1.0, *(-mu[i] * slip)), (mu[i] * (friction == "relaxed"), *slip)
        else:
            r[i] = 1.0, *(0.5 * mu[i] * slip)
    G[:, 1:2] = -2.0 * G[:, :1]  # a closed loop
    inf = np.inf
    kinds = [(-inf, inf, 1, 0), (-inf, inf, 2, 0), (0, inf, 0, 1), (-1, 1, 1, -1), (-2, 2, 1, 0)]
    lower, upper, l, g = np.reshape(kinds[:rows], (rows, 4)).T
    v = rng.standard_normal(20)
    f, w, b = M @ v - H @ r.ravel() - G @ l, u.ravel() - H.T @ v, g - G.T @ v
    arrays = {"M": M, "H": H, "f": f, "mu": mu, "w": w, "G": G, "b": b}
    return arrays | {"lower": lower, "upper": upper, "friction": friction}, v

"""Spheres fall into a box: python examples/spheres.py [PICTURE]

Each time step finds the contacts, solves for the new velocities and moves the spheres.
"""

import sys

import numpy as np
from scipy import sparse
from scipy.spatial import KDTree

from soccp_cli import Problem, solve

RADIUS, WIDTH, MU, STEP, GRAVITY = 0.1, 1.0, 0.3, 0.005, 9.81
MARGIN = 0.05  # a contact is listed from this gap on, so that none closes unseen within a step
WALLS = np.array([[0, 0, 1], [1, 0, 0], [-1, 0, 0], [0, 1, 0], [0, -1, 0]])  # inward normals
OFFSETS = np.array([0, 1, 1, 1, 1]) * WIDTH / 2


def contacts(x):
    """For each contact its sphere i, what that touches, the normal and the gap. Walls are j < 0."""
    i, j = KDTree(x).query_pairs(2 * RADIUS + MARGIN, output_type="ndarray").T
    distances = np.linalg.norm(x[i] - x[j], axis=1)
    heights = x @ WALLS.T + OFFSETS - RADIUS
    k, wall = np.nonzero(heights < MARGIN)
    normals = np.r_[(x[i] - x[j]) / distances[:, None], WALLS[wall]]
    return (
        np.r_[i, k],
        np.r_[j, -1 - wall],
        normals,
        np.r_[distances - 2 * RADIUS, heights[k, wall]],
    )


def jacobian(i, j, normals, spheres):
    """H, with six rows for each sphere (velocity and spin) and three columns for each contact."""
    across = np.cross(normals, [0.36, 0.48, 0.8])
    across /= np.linalg.norm(across, axis=1, keepdims=True)
    frames = np.stack([normals, across, np.cross(normals, across)], axis=1)
    spin = -RADIUS * np.cross(normals[:, None], frames)
    blocks = np.r_[np.dstack([frames, spin]), np.dstack([-frames, spin])[j >= 0]]
    body, contact = np.r_[i, j[j >= 0]], np.r_[np.arange(i.size), np.flatnonzero(j >= 0)]
    block, component, dof = np.indices(blocks.shape).reshape(3, -1)
    places = 6 * body[block] + dof, 3 * contact[block] + component
    return sparse.csr_array((blocks.ravel(), places), shape=(6 * spheres, 3 * i.size))


def simulate(layers=6, steps=400):
    """Yield the centres, the contacts' spheres i and j, and the result of each step."""
    x = (np.indices((4, 4, layers)).reshape(3, -1).T - [1.5, 1.5, -1.0]) * 0.24
    x += np.random.default_rng(0).uniform(-0.02, 0.02, x.shape)
    M = np.tile(np.repeat([1.0, 0.4 * RADIUS**2], 3), len(x))
    v, fall, result = np.zeros(M.size), np.tile([0, 0, -GRAVITY * STEP, 0, 0, 0], len(x)), None
    for _ in range(steps):
        i, j, normals, gaps = contacts(x)
        problem = Problem.multibody(
            M,
            jacobian(i, j, normals, len(x)),
            M * (v + fall),
            np.full(i.size, MU),
            w=np.kron(gaps / STEP, [1, 0, 0]),  # a contact may approach by its gap, and no more
            ids=i * (len(x) + len(WALLS)) + j,
        )
        result = solve(problem, tol=1e-6, x0=result)
        v = result.body_velocities
        x = x + STEP * v.reshape(-1, 6)[:, :3]
        yield x, i, j, result


def draw(states, path):
    """The spheres from the side, with a line as wide as each force between two of them."""
    from matplotlib.figure import Figure
    from matplotlib.patches import Circle

    figure = Figure(figsize=(8, 3.3), layout="constrained")
    panels = figure.subplots(1, len(states), sharey=True)
    for axes, (step, (x, i, j, result)) in zip(panels, states.items(), strict=True):
        for a, depth, b in x[np.argsort(-x[:, 1])]:
            shade = np.array([0.72, 0.84, 0.95]) * (0.85 - 0.3 * depth / WIDTH)
            axes.add_patch(Circle((a, b), RADIUS, facecolor=shade, edgecolor="white", lw=0.5))
        weights = result.x[::3] / (GRAVITY * STEP)
        for k in np.flatnonzero((j >= 0) & (weights > 0.1)):
            axes.plot(*x[[i[k], j[k]]].T[::2], "#b3261e", lw=min(0.4 * weights[k], 3))
        axes.set(xlim=(-WIDTH / 2, WIDTH / 2), ylim=(0, 1.6), aspect=1, xticks=[], yticks=[])
        axes.set_title(f"{step * STEP:g} s", fontsize=10)
        axes.spines["top"].set_visible(False)
    figure.savefig(path, dpi=110, bbox_inches="tight")


if __name__ == "__main__":
    shown = {}
    for step, state in enumerate(simulate(), 1):
        if step % 50 == 0:
            last = state[-1]
            print(f"step {step}: {last.ids.size} contacts, {last.status}, {last.cpu_time:.4f} s")
        if step in (10, 70, 110, 400):
            shown[step] = state
    if len(sys.argv) > 1:
        draw(shown, sys.argv[1])

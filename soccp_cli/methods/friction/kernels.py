"""The work on each contact: a Gauss-Seidel sweep, and a Newton system of Alart and Curnier's map.

All is in scaled variables: y = Ax + q, with A in blocks, and friction coefficients m.
"""

import math

from soccp_cli.base.arrays import Indices, Vector
from soccp_cli.base.compiled import kernel
from soccp_cli.linalg.block_algebra import (
    Triple,
    get,
    less,
    load,
    product,
    put,
    store,
    times,
    transposed,
)
from soccp_cli.linalg.block_lu import Mask


@kernel
def scale_blocks(pointers: Indices, columns: Indices, W: Vector, S: Vector, A: Vector) -> None:
    """A = SWS."""
    for i in range(pointers.size - 1):
        for p in range(pointers[i], pointers[i + 1]):
            s0, s1, s2 = get(S, columns[p])
            for row in range(3):
                left, w = S[3 * i + row], get(W, 3 * p + row)
                put(A, 3 * p + row, (left * w[0] * s0, left * w[1] * s1, left * w[2] * s2))


@kernel(reorder=True, inline=True)
def _velocity(
    pointers: Indices, columns: Indices, A: Vector, q: Vector, x: Vector, i: int
) -> Triple:
    yN, y1, y2 = get(q, i)
    for p in range(pointers[i], pointers[i + 1]):
        part = times(load(A, p), get(x, columns[p]))
        yN, y1, y2 = yN + part[0], y1 + part[1], y2 + part[2]
    return yN, y1, y2


@kernel(reorder=True)
def sweep(
    pointers: Indices,
    columns: Indices,
    A: Vector,
    q: Vector,
    diagonal: Indices,
    m: Vector,
    x: Vector,
    count: int,
) -> None:
    """At each contact in turn, project the normal component and then the tangential ones."""
    for _ in range(count):
        for i in range(m.size):
            xN, x1, x2 = get(x, i)
            yN, y1, y2 = _velocity(pointers, columns, A, q, x, i)
            own, top = load(A, diagonal[i]), 0.0 if xN <= yN else xN - yN
            z1, z2 = x1 - y1 - own[1][0] * (top - xN), x2 - y2 - own[2][0] * (top - xN)
            square, radius = z1 * z1 + z2 * z2, m[i] * top
            shrink = 1.0 if square <= radius * radius else radius / math.sqrt(square)
            put(x, i, (top, shrink * z1, shrink * z2))


@kernel(reorder=True)
def evaluate(
    pointers: Indices,
    columns: Indices,
    A: Vector,
    q: Vector,
    x: Vector,
    y: Vector,
    offsets: Indices,
    to_z: Vector,
    unit: float,
    z: Vector,
    F: Vector,
) -> None:
    """y = Ax + q, and in standard cones z = unit·to_z·x, and F from unit·y/to_z."""
    for i in range(offsets.size - 1):
        put(y, i, _velocity(pointers, columns, A, q, x, i))
        head, slip = offsets[i], 0.0
        for k in range(offsets[i + 1] - head):
            z[head + k] = unit * x[3 * i + k] * to_z[head + k]
            F[head + k] = unit * y[3 * i + k] / to_z[head + k]
            slip += (y[3 * i + k] / to_z[head + k]) ** 2 if k > 0 else 0.0
        F[head] += unit * math.sqrt(slip)


@kernel
def alart_curnier(
    m: Vector,
    x: Vector,
    y: Vector,
    centre: Vector,
    s: float,
    h: float,
    step: Vector,
    active: Mask,
    J: Vector,
) -> float:
    """‖F‖ for F = x − p(z), where z = x − h(y + s(x − centre)).

    Also sets step = −F, marks the contacts that are closed, and gives each the Jacobian J of p.
    """
    total = 0.0
    for i in range(m.size):
        (xN, x1, x2), (yN, y1, y2), (cN, c1, c2) = get(x, i), get(y, i), get(centre, i)
        gN, g1, g2 = h * (yN + s * (xN - cN)), h * (y1 + s * (x1 - c1)), h * (y2 + s * (x2 - c2))
        zN, z1, z2 = xN - gN, x1 - g1, x2 - g2
        norm, active[i] = math.sqrt(z1 * z1 + z2 * z2), zN > 0.0
        if zN <= 0.0:  # open
            FN, F1, F2 = xN, x1, x2
        elif norm < m[i] * zN:  # sticking
            FN, F1, F2 = gN, g1, g2
            store(J, i, ((1.0, 0.0, 0.0), (0.0, 1.0, 0.0), (0.0, 0.0, 1.0)))
        else:  # sliding, against the direction w
            radius = m[i] * zN
            w1, w2, k = (z1 / norm, z2 / norm, radius / norm) if norm > 0.0 else (1.0, 0.0, 0.0)
            FN, F1, F2 = gN, x1 - radius * w1, x2 - radius * w2
            put(J, 3 * i, (1.0, 0.0, 0.0))
            put(J, 3 * i + 1, (m[i] * w1, k * w2 * w2, -k * w1 * w2))
            put(J, 3 * i + 2, (m[i] * w2, -k * w1 * w2, k * w1 * w1))
        put(step, i, (-FN, -F1, -F2))
        total += FN * FN + F1 * F1 + F2 * F2
    return math.sqrt(total)


@kernel(reorder=True)
def assemble(
    pointers: Indices,
    columns: Indices,
    A: Vector,
    diagonal: Indices,
    s: float,
    h: float,
    step: Vector,
    active: Mask,
    J: Vector,
    B: Vector,
) -> None:
    """The Newton system of the closed contacts: B = (I − J)/h + J(A + sI), and −F/h in `step`.

    The step of an open contact is known, so its column moves to the right-hand side.
    """
    for i in range(active.size):
        if not active[i]:
            continue
        own, (dN, d1, d2) = load(J, i), get(step, i)
        right = dN / h, d1 / h, d2 / h
        for p in range(pointers[i], pointers[i + 1]):
            j, block = columns[p], product(own, load(A, p))
            if active[j]:
                store(B, p, block)
            else:
                right = less(right, get(step, j), transposed(block))
        put(step, i, right)
        for k in range(9):
            identity = 1.0 if k % 4 == 0 else 0.0
            B[9 * diagonal[i] + k] += (identity - J[9 * i + k]) / h + s * J[9 * i + k]

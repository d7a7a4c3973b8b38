"""The dense LDU factorisation of one supernode's panel, which is stored column by column."""

from soccp_cli.base.compiled import kernel
from soccp_cli.linalg.blas import Pointer, at, gemm

STRIP = 64  # columns per call of BLAS: few enough to skip most of the unused upper triangle
_BLOCK = 8
_PIVOT_BOOST = 100.0


@kernel(reorder=True)
def factor_panel(
    L: Pointer,
    U: Pointer,
    symmetric: bool,
    D: Pointer,
    signs: Pointer,
    least_pivot: float,
    width: int,
    stride: int,
    scratch: Pointer,
) -> None:
    """Overwrite the panels of A and A' with those of L and U', and put the pivots in D."""
    for j in range(width):
        # When block b of the columns is reached, the last 2^t blocks update the next 2^t, where
        # 2^t is the largest power of 2 in b. This is a recursive factorisation, unrolled.
        span = j & -j if j % _BLOCK == 0 else 0
        pivot = 0.0
        for side in range(1 if symmetric else 2):
            left, right = (L, U) if side == 0 else (U, L)
            done, end = (j - span) * stride, min(j + span, width)
            for top in range(j, end, STRIP):
                shape = stride - top, min(STRIP, end - top), span
                scale_rows(at(right, done + top), stride, at(D, j - span), shape[1], span, scratch)
                source, target = at(left, done + top), at(left, top * stride + top)
                gemm(shape, -1.0, (source, stride), (scratch, shape[1]), 1.0, (target, stride))
            column = at(left, j * stride)
            for c in range(j - j % _BLOCK, j):
                factor, source = D[c] * right[c * stride + j], at(left, c * stride)
                for i in range(j, stride):
                    column[i] -= factor * source[i]
            if side == 0:
                pivot = D[j] = guarded(column[j], signs[j], least_pivot)
            inverse = 1.0 / pivot
            for i in range(j + 1, stride):
                column[i] *= inverse


@kernel(inline=True)
def guarded(pivot: float, sign: float, least_pivot: float) -> float:
    """A pivot that is too small or of the wrong sign is rounding error, and says how much of that
    there is. A `sign` of 0 allows either."""
    sign = sign if sign != 0.0 else (-1.0 if pivot < 0.0 else 1.0)
    if sign * pivot < least_pivot:
        return sign * _PIVOT_BOOST * max(abs(pivot), least_pivot)
    return pivot


@kernel(reorder=True)
def scale_rows(U: Pointer, stride: int, D: Pointer, rows: int, width: int, out: Pointer) -> None:
    """out = the leading rows of U·diag(D), packed."""
    for c in range(width):
        source, target, pivot = at(U, c * stride), at(out, c * rows), D[c]
        for i in range(rows):
            target[i] = pivot * source[i]

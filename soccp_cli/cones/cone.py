"""A product of second-order cones {(x1, x2): ‖x2‖ ≤ x1}, after some free variables.

Kernels take the cone as `offsets`: block i is x[offsets[i]:offsets[i + 1]], and the free variables
are x[:offsets[0]]. The dual cone has the same blocks, and zero in place of the free variables.
"""

import copy
import math
from collections.abc import Callable
from functools import cached_property
from itertools import pairwise
from typing import TYPE_CHECKING, Any

import numpy as np
from scipy.linalg.blas import dnrm2

from soccp_cli.base.arrays import Indices, Vector, as_bounds, as_count, as_sizes
from soccp_cli.base.compiled import kernel
from soccp_cli.base.errors import InputError
from soccp_cli.cones.triples import are_triples, project_triples, residual_of_triples

if TYPE_CHECKING:  # block Jacobians are built on this file, so the methods import them late
    from soccp_cli.cones.block_jacobian import BlockJacobian

_MAX_DIMENSION = 2**31 - 1
_LEAST_SQUARE = 1e-280
_ABOVE_ROUNDING = 1.0 + 2.0**-51  # a norm that is summed in another order differs by less


class Cone:
    """Block sizes and offsets, and the Jordan algebra of all blocks at once.

    `lower` and `upper` bound the free variables. They are empty if no bound is finite.
    """

    lower: Vector = np.empty(0)
    upper: Vector = np.empty(0)

    def __init__(self, sizes: Any, free: Any = 0, lower: Any = None, upper: Any = None) -> None:
        blocks, count = as_sizes(sizes, "cones"), as_count(free, "free")
        if count + blocks.sum() > _MAX_DIMENSION:
            raise InputError(f"cones and free add up to more than the limit of {_MAX_DIMENSION}")
        self._arrange(blocks.astype(np.int64), count)
        if lower is not None or upper is not None:
            lower, upper = as_bounds(lower, upper, count)
            if np.isfinite(lower).any() or np.isfinite(upper).any():
                self.lower, self.upper = lower, upper

    @staticmethod
    def of(sizes: Indices, free: int = 0) -> "Cone":
        """The cone with int64 sizes that need no check."""
        cone = Cone.__new__(Cone)
        cone._arrange(sizes, free)
        return cone

    def _arrange(self, sizes: Indices, free: int) -> None:
        self.sizes, self.free = sizes, free
        ends = np.empty(sizes.size + 1, np.int64)
        ends[0], ends[1:] = free, sizes
        self.offsets: Indices = np.add.accumulate(ends).astype(np.uint32)
        self.dim = int(self.offsets[-1])

    @property
    def is_bounded(self) -> bool:
        """Whether some free variable has a finite bound."""
        return self.lower.size > 0

    def divided(self, d: Vector) -> "Cone":
        """The set of all x/d, for a positive d that is constant on each block."""
        if not self.is_bounded:
            return self
        other = copy.copy(self)
        other.lower, other.upper = self.lower / d[: self.free], self.upper / d[: self.free]
        return other

    def __repr__(self) -> str:
        return f"Cone({self.sizes.size} blocks, dim={self.dim}, free={self.free})"

    @property
    def heads(self) -> Indices:
        """The index of each block's first entry."""
        return self.offsets[:-1]

    @property
    def slices(self) -> list[slice]:
        """Where each cone stands in a vector. The free variables come before the first."""
        return [slice(*ends) for ends in pairwise(self.offsets.tolist())]

    def require_dim(self, dim: int, what: str) -> None:
        """Refuse data of another dimension. `what` reads like "M has 5 rows"."""
        if dim != self.dim:
            parts = f"cones and the {self.free} free variables" if self.free else "cones"
            raise InputError(f"the sizes of the {parts} add up to {self.dim}, but {what}")

    def largest(self, x: Vector) -> Vector:
        """In each entry, the largest magnitude of its block. A free variable is its own block."""
        if self.dim == self.free + self.sizes.size:
            return np.abs(x)
        starts, sizes = self._blocks
        return np.repeat(np.maximum.reduceat(np.abs(x), starts), sizes)

    def gaps(self, z: Vector, F: Vector) -> Vector:
        """In each entry, z'F over its block, where z counts from its nearest bound."""
        starts, sizes = self._blocks
        return np.repeat(np.add.reduceat((z - self.nearest_corner(z)) * F, starts), sizes)

    @cached_property
    def _blocks(self) -> tuple[Indices, Indices]:
        starts = np.concatenate([np.arange(self.free), self.heads])
        return starts, np.concatenate([np.ones(self.free, np.int64), self.sizes])

    def nearest_corner(self, x: Vector) -> Vector:
        """Zero, but for a bounded variable the nearest of its bounds and a zero between them."""
        corner = np.zeros(self.dim)
        if self.is_bounded:
            choices = np.array([self.lower, self.upper, np.clip(0.0, self.lower, self.upper)])
            nearest = np.argmin(np.abs(choices - x[: self.free]), axis=0)
            corner[: self.free] = choices[nearest, np.arange(self.free)]
        return corner

    def identity(self) -> Vector:
        """e: 1 at each head, 0 elsewhere."""
        e = np.zeros(self.dim)
        e[self.heads] = 1.0
        return e

    def project(self, x: Vector) -> Vector:
        """The nearest point of the cone. Free variables stay as they are, within their bounds."""
        out = self.checked(x).copy()
        project_blocks(self.offsets, out)
        if self.lower.size:
            out[: self.free].clip(self.lower, self.upper, out=out[: self.free])
        return out

    def place_inside(self, x: Vector) -> Vector:
        """The same, with heads raised by a few roundings, so that it lies in the cone exactly."""
        out = self.project(x)
        _raise_heads(self.offsets, out)
        return out

    def project_dual(self, x: Vector) -> Vector:
        """The nearest point of the dual cone, which is zero on the free variables."""
        out = self.project(x)
        out[: self.free] = 0.0
        return out

    def spectral_values(self, x: Vector) -> tuple[Vector, Vector]:
        """x1 − ‖x2‖ and x1 + ‖x2‖ of each block."""
        lower, upper = np.empty(self.sizes.size), np.empty(self.sizes.size)
        _spectral_values(self.offsets, self.checked(x), lower, upper)
        return lower, upper

    def projection_jacobian(self, v: Vector) -> "BlockJacobian":
        """An element of the generalised Jacobian of `project`.

        Args:
            v: The point, with `dim` entries.

        Returns:
            A symmetric block Jacobian. At a kink it is 0 on the boundary of −K, which includes
            the origin, and I on the rest of the boundary of K.

        Raises:
            InputError: If v has another length.
        """
        from soccp_cli.cones import spectral_maps

        return spectral_maps.projection_jacobian(self, v)

    def spectral_map(self, f: Callable[[Vector], Vector], z: Vector) -> Vector:
        """Apply a function to the spectral values of each block.

        Args:
            f: A function of each entry of an array, such as `np.sqrt`.
            z: The point, with `dim` entries.

        Returns:
            f(λ₁)u₁ + f(λ₂)u₂, where z = λ₁u₁ + λ₂u₂. Free variables stay as they are.

        Raises:
            InputError: If z or the value of f has another length.
        """
        from soccp_cli.cones import spectral_maps

        return spectral_maps.spectral_map(self, f, z)

    def spectral_jacobian(
        self, f: Callable[[Vector], Vector], derivative: Callable[[Vector], Vector], z: Vector
    ) -> "BlockJacobian":
        """The Jacobian of `spectral_map(f, z)` in z.

        Args:
            f: A function of each entry of an array.
            derivative: Its derivative, likewise.
            z: The point, with `dim` entries.

        Returns:
            A symmetric block Jacobian.

        Raises:
            InputError: If z or a function's value has another length.
        """
        from soccp_cli.cones import spectral_maps

        return spectral_maps.spectral_jacobian(self, f, derivative, z)

    def product(self, x: Vector, y: Vector) -> Vector:
        """The Jordan product x∘y, with zero on the free variables."""
        out = np.zeros(self.dim)
        jordan_product(self.offsets, self.checked(x), self.checked(y), out)
        return out

    def natural_residual(self, z: Vector, F: Vector) -> Vector:
        """z − P(z − F), which is zero exactly where z and F are complementary."""
        out = np.empty(self.dim)
        natural_residual(self.offsets, self.checked(z), self.checked(F), out)
        if self.lower.size:  # z − clip(z − F), without its cancellation
            x, part = np.asarray(z)[: self.free], out[: self.free]
            part.clip(x - self.upper, x - self.lower, out=part)
        return out

    def residual_norm(self, z: Vector, F: Vector) -> float:
        """‖z − P(z − F)‖."""
        residual = self.natural_residual(z, F)
        squared = dot(residual, residual)
        if _LEAST_SQUARE < squared < math.inf:
            return math.sqrt(squared)
        # Squares may have left the range of floats. The residual is homogeneous, so rescale.
        size = float(np.maximum(np.abs(z), np.abs(F)).max(initial=0.0))
        if not 0.0 < size < math.inf:
            return math.sqrt(squared)
        unit = math.ldexp(0.5, math.frexp(size)[1])
        smaller = self.divided(np.full(self.dim, unit))
        return unit * norm(smaller.natural_residual(np.divide(z, unit), np.divide(F, unit)))

    def checked(self, x: Vector) -> Vector:
        """x as a kernel needs it: kernels do not check bounds, and plug-ins pass anything."""
        if (x.shape if type(x) is np.ndarray else np.shape(x)) != (self.dim,):
            raise InputError(f"the cone has {self.dim} entries, but the vector is {np.shape(x)}")
        return np.ascontiguousarray(x, dtype=np.float64)


def norm(x: Vector) -> float:
    """‖x‖, also where the squares of its entries overflow or underflow."""
    return float(dnrm2(x)) if x.size else 0.0


@kernel(reorder=True, borrows=True)
def dot(x: Vector, y: Vector) -> float:
    """x'y, without the call overhead or the threads of BLAS."""
    total = 0.0
    for i in range(x.size):
        total += x[i] * y[i]
    return total


@kernel(reorder=True, inline=True, borrows=True)
def tail_dot(x: Vector, y: Vector, head: int, end: int) -> float:
    """The inner product of the tails of one block."""
    total = 0.0
    for i in range(head + 1, end):
        total += x[np.uint64(i)] * y[np.uint64(i)]
    return total


@kernel(borrows=True)
def project(offsets: Indices, x: Vector, out: Vector) -> None:
    """out = P(x). The two may be the same array."""
    for i in range(x.size):
        out[i] = x[i]
    project_blocks(offsets, out)


@kernel(borrows=True)
def project_blocks(offsets: Indices, x: Vector) -> None:
    """Project in place the blocks of these offsets, which may be any run of a cone's blocks."""
    if are_triples(offsets):
        project_triples(x[offsets[0] : offsets[-1]])
        return
    for block in range(offsets.size - 1):
        head, end = offsets[block], offsets[block + 1]
        top, norm = x[head], math.sqrt(tail_dot(x, x, head, end))
        if norm <= top:
            continue
        if norm <= -top:
            top = shrink = 0.0
        else:
            top = 0.5 * (top + norm)
            shrink = top / norm
        x[head] = top
        for i in range(head + 1, end):
            x[np.uint64(i)] *= shrink


@kernel(borrows=True)
def _raise_heads(offsets: Indices, x: Vector) -> None:
    for block in range(offsets.size - 1):
        head, end = offsets[block], offsets[block + 1]
        if end - head > 2:
            least = _ABOVE_ROUNDING * math.sqrt(tail_dot(x, x, head, end))
            x[head] = least if x[head] < least < math.inf else x[head]
        elif end - head == 2 and x[head] < abs(x[head + 1]):
            x[head] = abs(x[head + 1])


@kernel(borrows=True)
def jordan_product(offsets: Indices, x: Vector, y: Vector, out: Vector) -> None:
    """out = x∘y on the blocks. `out` may be x or y."""
    for block in range(offsets.size - 1):
        head, end = offsets[block], offsets[block + 1]
        x1, y1 = x[head], y[head]
        out[head] = x1 * y1 + tail_dot(x, y, head, end)
        for i in range(head + 1, end):
            out[np.uint64(i)] = x1 * y[np.uint64(i)] + y1 * x[np.uint64(i)]


@kernel(borrows=True)
def natural_residual(offsets: Indices, x: Vector, y: Vector, out: Vector) -> None:
    """out = x − P(x − y), which on the free variables is y. Any after the blocks are half-lines."""
    first, last = offsets[0], offsets[-1]
    for i in range(first):
        out[i] = y[i]
    for i in range(np.uint64(last), np.uint64(x.size)):
        out[i] = x[i] if x[i] < y[i] else y[i]
    if are_triples(offsets):
        residual_of_triples(x[first:last], y[first:last], out[first:last])
        return
    for i in range(first, last):
        out[np.uint64(i)] = x[np.uint64(i)] - y[np.uint64(i)]
    for block in range(offsets.size - 1):
        head, end = offsets[block], offsets[block + 1]
        top, norm = out[head], math.sqrt(tail_dot(out, out, head, end))
        # The residual also equals y − P(y − x). Subtracting from the smaller of x and y keeps
        # it from rounding to zero when the other is huge.
        sign = -1.0 if top >= 0.0 else 1.0
        height = 0.0 if norm <= abs(top) else 0.5 * (norm - abs(top))
        shrink = 0.0 if height == 0.0 else sign * height / norm
        out[head] = (y[head] if top >= 0.0 else x[head]) - height
        for i in range(head + 1, end):
            j = np.uint64(i)
            out[j] = (y[j] if top >= 0.0 else x[j]) - shrink * out[j]


@kernel(borrows=True)
def _spectral_values(offsets: Indices, x: Vector, lower: Vector, upper: Vector) -> None:
    for block in range(offsets.size - 1):
        head = offsets[block]
        norm = math.sqrt(tail_dot(x, x, head, offsets[block + 1]))
        lower[block] = x[head] - norm
        upper[block] = x[head] + norm

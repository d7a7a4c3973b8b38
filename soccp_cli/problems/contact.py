"""Frictional contact: Coulomb's law, and its convex relaxation.

Each contact has a reaction r and a velocity u = Wr + q, normal component first. The relaxation asks
for r in the cone C = {‖rT‖ ≤ mu·rN}, u in its dual and r'u = 0. Coulomb's law asks the same of
û = (uN + mu‖uT‖, uT). With D = diag(1, mu, mu), solvers see standard cones: r = Dz, and F is Du or
Dû. A contact with mu = 0 has rT = 0, and keeps only its normal component.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse

from soccp_cli.base.arrays import Matrix, Vector, as_matrix, as_vector, csr_arrays
from soccp_cli.base.errors import InputError
from soccp_cli.cones.cone import Cone, norm
from soccp_cli.linalg.csr import csr_magnitudes, csr_product
from soccp_cli.problems.accuracy import Proof
from soccp_cli.problems.affine import Affine, Normalised
from soccp_cli.problems.backward_error import Terms
from soccp_cli.problems.contact_blocks import Blocks, ContactScaling
from soccp_cli.problems.contact_measures import add_slip, friction_error
from soccp_cli.problems.problem import Point, Problem
from soccp_cli.problems.quadratic import WithObjective


@dataclass(frozen=True, eq=False)
class Contacts:
    """The local form u = Wr + q, with W in CSR storage and a coefficient mu for each contact."""

    W: Matrix
    q: Vector
    mu: Vector
    eliminated: Callable[[Vector], Vector] | None = None
    """From r, the unknowns that were eliminated to reach this form."""

    @staticmethod
    def checked(W: Any, q: Any, mu: Any, dimension: int) -> "Contacts":
        """Contacts that own clean copies of the data."""
        mu = as_vector(mu, "mu")
        require_contacts(dimension, mu.size)
        if mu.min() < 0.0:
            first = int(np.argmax(mu < 0.0))
            raise InputError(f"mu must not be negative, but mu[{first}] is {mu[first]:g}")
        n = dimension * mu.size
        W = as_matrix(sparse.csr_array(as_matrix(W, "W", (n, n))), "W")
        return Contacts(W, as_vector(q, "q", n), mu)

    @property
    def dimension(self) -> int:
        """The components of one contact: 2 or 3."""
        return self.q.size // self.mu.size

    def scaled(self, factor: float) -> "Contacts":
        return replace(self, W=self.W * factor, q=self.q * factor)

    def velocities(self, r: Vector) -> Vector:
        u = np.empty(r.size)
        csr_product(*csr_arrays(self.W), r, u)
        u += self.q
        return u


def require_contacts(dimension: int, count: int) -> None:
    """Refuse what is not a problem of sliding friction."""
    if dimension == 5:
        raise InputError("rolling friction (5 components per contact) is not supported")
    if dimension not in (2, 3):
        raise InputError(f"a contact must have 2 or 3 components, not {dimension}")
    if count == 0:
        raise InputError("there are no contacts, so there is nothing to solve")


class StandardCones:
    """The change of variables r = Dz. `kept` lists the components of r that z has."""

    def __init__(self, contacts: Contacts) -> None:
        self.contacts = contacts
        D = np.repeat(contacts.mu, contacts.dimension)
        D[:: contacts.dimension] = 1.0
        self.kept = np.flatnonzero(D)
        self.D = D[self.kept]
        self.cone = Cone(np.where(contacts.mu > 0.0, contacts.dimension, 1))

    def matrix(self) -> Matrix:
        """DWD, exactly symmetric where W is."""
        W = self.contacts.W[self.kept][:, self.kept].tocoo()
        W.data *= self.D[W.row] * self.D[W.col]
        return as_matrix(W, "W")

    def reactions(self, z: Vector) -> Vector:
        r = np.zeros(self.contacts.q.size)
        r[self.kept] = self.D * z
        return r


class ContactProblem(Problem):
    """Either law. Solvers see z and F, while starts, results and the residual are in r and u."""

    contacts: Contacts
    standard: StandardCones
    _divisor: float

    @property
    def size(self) -> int:
        return self.contacts.q.size

    def residual(self, z: Vector, F: Vector) -> float:
        """e = ‖r − P(r − u)‖ over the divisor, where P projects on the friction cones."""
        z, F = self.cone.checked(z), self.cone.checked(F)
        return friction_error(self.cone.offsets, self.contacts.mu, z, F, self._divisor)

    def embed(self, x: Any, y: Vector | None = None, multipliers: Vector | None = None) -> Vector:
        return as_vector(x, "x0", self.size)[self.standard.kept] / self.standard.D

    def present(self, z: Vector, F: Vector) -> Point:
        contacts, r = self.contacts, self.standard.reactions(z)
        others = None if contacts.eliminated is None else contacts.eliminated(r)
        return Point(r, contacts.velocities(r), others)


class Relaxed(ContactProblem, WithObjective):
    """The convex relaxation. Its residual is e/(1 + ‖q‖), on r, u and q as the file has them."""

    remark = "the problem is the convex relaxation of Coulomb friction"

    def __init__(self, contacts: Contacts) -> None:
        self.contacts = contacts
        self.standard = standard = StandardCones(contacts)
        super().__init__(standard.matrix(), standard.D * contacts.q[standard.kept], standard.cone)
        self._divisor = 1.0 + norm(contacts.q)

    def scaled(self, factor: float) -> "Relaxed":
        return Relaxed(self.contacts.scaled(factor))

    def present(self, z: Vector, F: Vector) -> Point:
        return super().present(z, F)._replace(objective=self.objective(z, F))

    def checks(self) -> Normalised:
        return _NormalisedRelaxation(self, Affine.checks(self).d)


class _NormalisedRelaxation(Normalised):
    problem: Relaxed

    def proof(self, y: Vector) -> Proof | None:
        ray = self.certificate(y)
        if ray is None:
            return None
        r = self.problem.standard.reactions(ray)
        return Proof(
            r / norm(r),
            "no point is feasible: the certificate r is in the friction cones, -W'r is in their "
            "dual and q'r < 0",
        )


class Coulomb(ContactProblem):
    """Coulomb friction, whose F is not smooth and not monotone. Its residual is FCLIB's e/‖q‖."""

    remark = "the problem is Coulomb friction"

    def __init__(self, contacts: Contacts) -> None:
        self.contacts = contacts
        self.standard = StandardCones(contacts)
        self.cone = self.standard.cone
        self.blocks = Blocks.of(contacts.W, contacts.q, contacts.dimension)
        self._divisor = norm(contacts.q) or 1.0

    def evaluate(self, z: Vector) -> Vector:
        standard = self.standard
        F = standard.D * self.contacts.velocities(standard.reactions(z))[standard.kept]
        add_slip(self.cone.offsets, F)
        return F

    def jacobian(self, z: Vector, F: Vector, step: float | None = None) -> Matrix:
        """An element of the generalised Jacobian: ‖FT‖ gets the slope 0 where FT = 0."""
        cone = self.cone
        slip = F * (1.0 - cone.identity())
        norms = np.repeat(np.sqrt(np.add.reduceat(slip**2, cone.heads)), cone.sizes)
        places = np.repeat(cone.heads, cone.sizes), np.arange(cone.dim)
        slopes = sparse.csr_array((slip / np.where(norms, norms, 1.0), places), self._M.shape)
        return as_matrix(self._M + slopes @ self._M, "the Jacobian", finite=False)

    @cached_property
    def _M(self) -> Matrix:
        return self.standard.matrix()

    def scaled(self, factor: float) -> "Coulomb":
        return Coulomb(self.contacts.scaled(factor))

    def checks(self) -> ContactScaling:
        return _CoulombChecks(self, self.blocks, self.contacts.mu)


class _CoulombChecks(ContactScaling):
    problem: Coulomb

    def terms(self, z: Vector, F: Vector) -> Terms:
        """In the standard cones, with the slip term counted as a part of q."""
        contacts, standard = self.problem.contacts, self.problem.standard
        r, sizes = standard.reactions(z), np.empty(contacts.q.size)
        csr_magnitudes(*csr_arrays(contacts.W), r, sizes)
        q = F - standard.D * (contacts.velocities(r) - contacts.q)[standard.kept]
        return Terms(standard.D * sizes[standard.kept] + np.abs(q), q)

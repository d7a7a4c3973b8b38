"""The tests of a contact problem's solution, for the whole vector and for each contact and row."""

from typing import TYPE_CHECKING, Any

import numpy as np

from soccp_cli.base.arrays import Vector
from soccp_cli.cones.cone import norm
from soccp_cli.problems.accuracy import Checks, Proof, Verdict
from soccp_cli.problems.affine import Affine, Normalised
from soccp_cli.problems.backward_error import Terms
from soccp_cli.problems.contact import measures
from soccp_cli.problems.contact.data import copied
from soccp_cli.problems.problem import Problem

if TYPE_CHECKING:
    from soccp_cli.problems.contact.laws import ContactProblem


class ContactChecks(Checks):
    """The normalised copy is the scaled problem of `scaling.py`."""

    problem: "ContactProblem"

    def __init__(self, problem: "ContactProblem") -> None:
        self.problem = problem

    def renewed(self, problem: Problem) -> Checks:
        return problem.checks()

    def scale_free(self, z: Vector, F: Vector) -> float:
        problem, contacts, checked = self.problem, self.problem.contacts, self.problem.cone.checked
        S, unit = contacts.scales, contacts.unit
        return measures.scaled_residual(problem.law, S, checked(z), checked(F), unit)

    def terms(self, z: Vector, F: Vector) -> Terms:
        contacts, terms = self.problem.contacts, Terms(np.empty(z.size), np.empty(z.size))
        measures.terms(contacts.blocks, contacts.padded_q, self.problem.law, z, F, *terms)
        return terms

    def floors(self, z: Vector, F: Vector) -> Vector:
        return self._floors_and_scales()[0]

    def scales(self) -> Vector:
        return self._floors_and_scales()[1]

    def _floors_and_scales(self) -> tuple[Vector, Vector]:
        contacts, (floors, d) = self.problem.contacts, np.empty((2, self.problem.cone.dim))
        measures.floors(contacts.cone.offsets, contacts.scales, contacts.unit, floors, d)
        return floors, d

    def examine(self, z: Vector, tol: float) -> Verdict:
        """One kernel applies every test. Only a failure is traced to its cause."""
        problem, contacts = self.problem, self.problem.contacts
        z, F = copied(z, "z", problem.cone.dim), np.empty(problem.cone.dim)
        units = problem.divisor, contacts.unit
        residual, passes = measures.examine(
            contacts.blocks, contacts.padded_q, problem.law, contacts.scales, units, tol, z, F
        )
        if passes:
            return Verdict(z, F, residual)
        return Verdict(
            z, F, residual, self.normwise(z, F, residual, tol) or self.rowwise(z, F, tol)
        )


class RelaxedChecks(ContactChecks, Normalised):  # type: ignore[misc]
    """The same tests, with an affine problem's equilibration and certificates for who asks."""

    def __getattr__(self, name: str) -> Any:
        """The equilibration needs M in sparse storage, so it waits until it is first used."""
        if name.startswith("__") or "d" in vars(self):
            raise AttributeError(name)
        vars(self).update(vars(Affine.checks(self.problem)))  # type: ignore[arg-type]
        return getattr(self, name)

    def proof(self, y: Vector) -> Proof | None:
        ray = self.certificate(y)
        return None if ray is None else self.proof_within_bounds(ray)

    def proof_within_bounds(self, ray: Vector) -> Proof:
        """The certificate is r, followed by l if there are joint rows."""
        point = self.problem.present(ray, ray)
        certificate = np.concatenate([point.x, ray[: self.problem.cone.free]])
        if self.problem.cone.free:
            reason = "(r, l) is in the cones, and does negative work at every allowed reaction"
        else:
            reason = "r is in the friction cones, -W'r is in their dual and q'r < 0"
        message = f"no point is feasible: the certificate {reason}"
        return Proof(certificate / norm(certificate), message)

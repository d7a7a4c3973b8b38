"""The ways to write a monotone affine problem as a conic program, and to read z from the reply.

| Problem        | primal                                  | dual                                  |
|----------------|-----------------------------------------|---------------------------------------|
| symmetric M    | min z'Mz/2 + q'z, z in K                | min u'u/2, Nu + q in K*, for M = NN'  |
| other monotone | min z'F(z), z in K, F(z) in K*          | none                                  |
| cone program   | the program                             | its dual, if the cost is linear       |

In a dual form the multipliers are the answer. For a peer with no quadratic term, the objective
moves into one more cone.
"""

from collections.abc import Callable
from typing import Literal, NamedTuple

import numpy as np
from scipy import sparse

from soccp_cli.base.arrays import Matrix, Vector
from soccp_cli.base.errors import NotApplicableError
from soccp_cli.cones.cone import Cone
from soccp_cli.linalg.gram import Gram
from soccp_cli.linalg.operators import explicit, is_symmetric
from soccp_cli.methods.peers.conic import PeerProgram, Reply, csr, upper_triangle
from soccp_cli.methods.peers.factor import factor, symmetric_part
from soccp_cli.problems.affine import Affine
from soccp_cli.problems.program import Program

Form = Literal["auto", "primal", "dual"]


class Formulation(NamedTuple):
    """A conic program, and how a reply to it reads as vectors of the problem's own length."""

    form: Form
    conic: PeerProgram
    points: Callable[[Reply], list[Vector]]
    """The parts of a reply that equal z if it is exact."""
    ray: Callable[[Reply], Vector]
    """The certificate, if the reply is `infeasible` or `unbounded`."""


def formulate(problem: Affine, form: Form, *, quadratic: bool) -> Formulation:
    """`quadratic` says whether the peer takes a quadratic objective."""
    if isinstance(problem, Program):
        return _dual_program(problem) if form == "dual" else _primal_program(problem, quadratic)
    if not (isinstance(problem.M, Gram) or is_symmetric(problem.M)):
        if form == "dual":
            raise NotApplicableError("M is not symmetric, so there is no dual form; use primal")
        return _least_gap(problem, quadratic)
    return (_least_norm if form == "dual" else _least_energy)(problem, quadratic)


def _primal_program(program: Program, quadratic: bool) -> Formulation:
    variables, m = program.variables, program.rows.dim

    def points(reply: Reply) -> list[Vector]:
        return [program.join(x, reply.y[:m]) for x in _variables(reply, variables, m)]

    def ray(reply: Reply) -> Vector:
        if reply.outcome == "unbounded":
            return program.join(reply.x[: variables.dim], 0.0)
        return program.join(0.0, reply.y[:m])

    conic = _conic(program.c, program.A, program.b, variables, program.rows)
    if (P := program.P) is not None and quadratic:
        conic = conic.with_quadratic(upper_triangle(P))
    elif P is not None:
        conic = _with_epigraph(conic, factor(P, "P is not positive semidefinite"))
    return Formulation("primal", conic, points, ray)


def _dual_program(program: Program) -> Formulation:
    if program.P is not None:
        raise NotApplicableError("a program with a quadratic cost has no dual form; use primal")
    rows, n = program.rows, program.variables.dim

    def points(reply: Reply) -> list[Vector]:
        return [program.join(reply.y[:n], y) for y in _variables(reply, rows, n)]

    def ray(reply: Reply) -> Vector:
        if reply.outcome == "unbounded":
            return program.join(0.0, reply.x)
        return program.join(reply.y[:n], 0.0)

    conic = _conic(-program.b, -program.A.T, -program.c, rows, program.variables)
    return Formulation("dual", conic, points, ray)


def _least_energy(problem: Affine, quadratic: bool) -> Formulation:
    cone = problem.cone
    conic = _conic(problem.q, sparse.csr_array((0, cone.dim)), np.zeros(0), cone, Cone([]))
    if quadratic:
        conic = conic.with_quadratic(upper_triangle(explicit(problem.M)))
    else:
        conic = _with_epigraph(conic, factor(problem.M))
    return Formulation(
        "primal", conic, lambda reply: _variables(reply, cone, 0), lambda reply: reply.x[: cone.dim]
    )


def _least_gap(problem: Affine, quadratic: bool) -> Formulation:
    M, cone, n = problem.M, problem.cone, problem.cone.dim

    def points(reply: Reply) -> list[Vector]:
        return [*_variables(reply, cone, n), reply.y[:n]]

    def ray(reply: Reply) -> Vector:
        return reply.y[:n]

    conic = _conic(problem.q, M, -problem.q, cone, cone)
    if quadratic:
        conic = conic.with_quadratic(upper_triangle(2.0 * symmetric_part(M)))
    else:
        conic = _with_epigraph(conic, np.sqrt(2.0) * factor(M))
    return Formulation("primal", conic, points, ray)


def _least_norm(problem: Affine, quadratic: bool) -> Formulation:
    N = factor(problem.M)
    n, k = N.shape

    def points(reply: Reply) -> list[Vector]:
        # The gradient of ‖u‖ is that of u'u/2 over ‖u‖, and so are the multipliers.
        return [reply.y[:n] if quadratic else reply.y[:n] * reply.x[0]]

    if quadratic:
        conic = _conic(np.zeros(k), N, -problem.q, Cone([], k), problem.cone)
        conic = conic.with_quadratic(upper_triangle(sparse.eye_array(k, format="csr")))
    else:  # min t over (t, u) in a cone
        A = sparse.hstack([sparse.csr_array((n, 1)), N], format="csr")
        conic = _conic(np.r_[1.0, np.zeros(k)], A, -problem.q, Cone([k + 1]), problem.cone)
    return Formulation("dual", conic, points, lambda reply: reply.y[:n])


def _conic(c: Vector, A: Matrix, b: Vector, variables: Cone, rows: Cone) -> PeerProgram:
    """Minimise c'x subject to Ax − b in the dual of `rows`, and x in `variables`."""
    bounded = variables.dim - variables.free
    selection = sparse.eye_array(bounded, variables.dim, k=variables.free, format="csr")
    stacked = sparse.vstack([csr(A), selection], format="csr")
    stacked.data *= -1.0
    cone = Cone(np.r_[rows.sizes, variables.sizes], rows.free)
    return PeerProgram(None, c, stacked, np.r_[-b, np.zeros(bounded)], cone)


def _variables(reply: Reply, variables: Cone, rows: int) -> list[Vector]:
    """x of a program made by `_conic`, and its copy among the slacks, which lies in the cone."""
    slacks = reply.s[rows : rows + variables.dim - variables.free]
    return [reply.x[: variables.dim], np.r_[reply.x[: variables.free], slacks]]


def _with_epigraph(conic: PeerProgram, N: Matrix) -> PeerProgram:
    """Add x'NN'x/2 to the objective as a last variable t, with (t + ½, t − ½, N'x) in a cone."""
    A = sparse.block_array([[conic.A, None], [None, -np.ones((2, 1))], [-N.T, None]], format="csr")
    b = np.r_[conic.b, 0.5, -0.5, np.zeros(N.shape[1])]
    cone = Cone(np.r_[conic.cone.sizes, N.shape[1] + 2], conic.cone.free)
    return PeerProgram(None, np.r_[conic.c, 1.0], A, b, cone)

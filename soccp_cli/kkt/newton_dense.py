"""Newton systems by LAPACK."""

import numpy as np
from scipy.linalg.blas import dsyrk
from scipy.linalg.lapack import dgetrf, dgetrs, dpotrf, dpotrs

from soccp_cli.base.arrays import Matrix, Vector
from soccp_cli.cones.block_jacobian import SpectralJacobian
from soccp_cli.cones.cone import Cone
from soccp_cli.kkt.newton_matrix import Inverse, NewtonMatrix


def dense_lu(matrix: NewtonMatrix) -> Inverse | None:
    """LU of the whole matrix, whose J is dense. None if it is singular."""
    Dx, Dy, J, shift = matrix
    whole = Dy.times(J)
    Dx.add_to(whole, np.ones(shift.size))
    Dy.add_to(whole, shift)
    # The transpose is in LAPACK's order already, and its pivots do not depend on the rows' scales.
    lu, pivots, failed = dgetrf(whole.T, overwrite_a=True)
    return None if failed else lambda rhs: dgetrs(lu, pivots, rhs, trans=1)[0]


class NormalEquations:
    """For J = [[0, A], [−A', 0]] with dense A, and Dx and Dy that share their eigenvectors.

    Eliminating x leaves A·W·A' with W = Dx⁻¹Dy, which is positive definite and has only the order
    of A's rows. Its condition worsens as μ tends to 0, so the caller must check the solutions.
    """

    def __init__(self, A: Matrix, variables: Cone) -> None:
        self._At = np.ascontiguousarray(A.T)
        self._variables = variables

    def __call__(self, matrix: NewtonMatrix) -> Inverse | None:
        Dx, Dy, _, shift = matrix
        if not (isinstance(Dx, SpectralJacobian) and isinstance(Dy, SpectralJacobian)):
            return None
        if Dx.axis is None or not Dx.shares_axis(Dy):
            return None
        At, m = self._At, self._At.shape[1]
        pivot = (Dx.values + shift * Dy.values)[m:]
        ratio = Dy.values[m:] / pivot
        inverse, W, root = (
            SpectralJacobian(self._variables, Dx.axis[m:], spectrum)
            for spectrum in (1.0 / pivot, ratio, np.sqrt(ratio))
        )
        schur = dsyrk(1.0, root.times(At).T, lower=True)
        schur[np.diag_indices(m)] += shift[:m]
        factor, failed = dpotrf(schur, lower=True, overwrite_a=True, clean=False)

        def solve(rhs: Vector) -> Vector:
            dx = inverse @ rhs[m:]
            dp = dpotrs(factor, rhs[:m] - dx @ At, lower=True)[0]
            return np.concatenate([dp, dx + W @ (At @ dp)])

        return None if failed else solve

"""Newton systems by GMRES, for a Jacobian that is known only by its products."""

import numpy as np
from scipy.sparse.linalg import LinearOperator, gmres

from soccp_cli.base.arrays import Vector
from soccp_cli.kkt.newton_matrix import Inverse, NewtonMatrix

_TOLERANCE = 1e-7
_RESTARTS = 5
_LONGEST_BASIS, _SHORTEST_BASIS = 300, 30
_BASIS_ENTRIES = 3e7  # 240 MB


def krylov(matrix: NewtonMatrix, size: float) -> Inverse:
    """`size` is that of a typical eigenvalue of J."""
    n = matrix.shift.size
    # Columns are scaled, not rows, so that GMRES minimises the residual of the system itself.
    scales = 1.0 / (matrix.A.parts[0] + matrix.B.parts[0] * (size + matrix.shift))
    scaled = LinearOperator((n, n), lambda v: matrix.apply(scales * v), dtype=np.float64)
    basis = int(np.clip(_BASIS_ENTRIES / n, _SHORTEST_BASIS, _LONGEST_BASIS))

    def solve(rhs: Vector) -> Vector:
        return scales * gmres(scaled, rhs, rtol=_TOLERANCE, restart=basis, maxiter=_RESTARTS)[0]

    return matrix.inverse(solve)

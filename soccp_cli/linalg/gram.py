"""A positive semidefinite matrix that is known by its factor."""

from functools import cached_property

import numpy as np
from scipy import sparse

from soccp_cli.base.arrays import Matrix, Vector, as_matrix

_DENSE_PRODUCT_FROM = 0.05  # density of N above which NN' is full, and quicker to form by BLAS


class Gram:
    """M = NN' for a sparse N. A product through N is often cheaper than one with M."""

    def __init__(self, N: Matrix) -> None:
        self.N = as_matrix(sparse.csr_array(N), "N")
        self.shape = (N.shape[0], N.shape[0])

    def __matmul__(self, x: Vector) -> Vector:
        return self.N @ (self.N.T @ x)

    def __mul__(self, factor: float) -> "Gram":
        return Gram(self.N * np.sqrt(factor))

    @property
    def T(self) -> "Gram":
        return self

    def diagonal(self) -> Vector:
        return self.N.multiply(self.N).sum(axis=1)

    @cached_property
    def explicit(self) -> Matrix:
        """NN' itself, exactly symmetric."""
        if self.N.nnz > _DENSE_PRODUCT_FROM * np.prod(self.N.shape):
            dense = self.N.toarray()
            return dense @ dense.T
        return as_matrix(self.N @ self.N.T, "M")

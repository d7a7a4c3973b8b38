"""A map to an easier problem, and the way back for points and certificates."""

from abc import ABC, abstractmethod

from soccp_cli.base.arrays import Vector
from soccp_cli.problems.problem import Problem


class Reduction(ABC):
    """`problem` is the easier one. Every z here is that of a standard form."""

    problem: Problem

    @abstractmethod
    def forward(self, z: Vector) -> Vector:
        """The point of the easier problem that stands for z."""

    @abstractmethod
    def back(self, z: Vector) -> Vector:
        """The original point. It is a solution if z is one."""

    def back_ray(self, y: Vector) -> Vector:
        """The same for a certificate of infeasibility. A linear map serves both."""
        return self.back(y)

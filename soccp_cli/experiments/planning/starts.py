"""Starts that a config names, where a number or a vector would not fit every problem."""

import re
from typing import Any, Literal

import numpy as np

from soccp_cli.base.arrays import Vector
from soccp_cli.base.errors import InputError, OptionError
from soccp_cli.base.options import Options
from soccp_cli.cones.cone import Cone
from soccp_cli.generators.generator import Instance
from soccp_cli.problems.lifted import TwoMap

_MULTIPLE = re.compile(r"([-+]?(?:\d+\.?\d*|\.\d+)(?:e[-+]?\d+)?)?\s*\*?\s*(?:e|identity)", re.I)


class Start(Options):
    """A start by name. A bare kind stands for it, and `0.5e` for a multiple of the identity."""

    kind: Literal["identity", "random", "generator"]
    """`identity` is e: 1 at the head of each cone, and 0 elsewhere. `generator` is the start that
    comes with the problem."""
    multiple: float = 1.0
    """A factor on the whole start."""
    distribution: Literal["uniform", "normal"] = "uniform"
    """That of each entry of a random start: uniform from `low` to `high`, or standard normal."""
    low: float = -1.0
    """The least uniform entry."""
    high: float = 1.0
    """The largest uniform entry."""
    inside: bool = False
    """Move a random start into the bounds, and into the cone, where each head becomes its
    magnitude plus its tail's norm."""

    @classmethod
    def read(cls, value: Any, default: Any = None) -> Any:
        if not isinstance(value, str):
            return super().read(value)
        if found := _MULTIPLE.fullmatch(value.strip()):
            return cls(kind="identity", multiple=float(found[1] or 1))
        try:
            return super().read({"kind": value})
        except OptionError as error:
            raise OptionError((), error.reason) from None

    def model_post_init(self, _: Any) -> None:
        for name in self._changed():
            if name != "multiple" and self.kind != "random":
                raise OptionError((name,), "is only for a random start")
            if name in ("low", "high") and self.distribution != "uniform":
                raise OptionError((name,), "is only for the uniform distribution; use multiple")
        if self.low >= self.high:
            raise OptionError(("low",), f"must be below high, {self.high:g}, not {self.low:g}")

    def __str__(self) -> str:
        if self.kind == "identity" and self.multiple != 1:
            return f"{self.multiple:.15g}e"
        values = ((name, getattr(self, name)) for name in self._changed())
        words = (f"{k}={v:.15g}" if isinstance(v, float) else f"{k}={v}".lower() for k, v in values)
        return " ".join((self.kind, *words))

    def point(self, instance: Instance, rng: np.random.Generator) -> Vector:
        """x0, in the problem's own variables. Raises `InputError` if the generator gave none."""
        problem = instance.problem
        if self.kind == "generator":
            if instance.start is None:
                raise InputError("the start is to be the generator's, but this problem has none")
            return self.multiple * np.asarray(instance.start, dtype=float)
        if isinstance(problem, TwoMap):  # its x is free, and has the shape of the pair's cone
            return self._on(problem.pair_cone, rng)
        z = self._on(problem.cone, rng)
        return problem.present(z, np.zeros_like(z)).x

    def _on(self, cone: Cone, rng: np.random.Generator) -> Vector:
        if self.kind == "identity":
            return self.multiple * cone.identity()
        if self.distribution == "uniform":
            z = rng.uniform(self.low, self.high, cone.dim)
        else:
            z = rng.standard_normal(cone.dim)
        if self.inside:
            z[cone.heads] = np.abs(z[cone.heads])
            z[cone.heads] = cone.spectral_values(z)[1]
            z[: cone.free] = cone.project(2.0 * cone.project(z) - z)[: cone.free]
        return self.multiple * z

    def _changed(self) -> list[str]:
        fields = type(self).model_fields.items()
        return [k for k, field in fields if k != "kind" and getattr(self, k) != field.default]

"""A merit function, a line search and a smoothing function. parts.yaml runs them."""

import numpy as np
from pydantic import Field
from scipy.special import expit

from soccp_cli import LineSearch, Merit, Smoothing, merit, register


@register("weighted-gap")
class WeightedGap(Merit):
    """Fischer-Burmeister, plus a penalty on a positive x'y."""

    weight: float = Field(1.0, ge=0)

    def compute(self, x, y, cone):
        """The value and both gradients, at x = F(z) and y = z without the free variables."""
        value, gx, gy = merit("fb").compute(x, y, cone)
        gap = max(x @ y, 0.0)
        slope = self.weight * gap
        return value + slope * gap / 2, gx + slope * y, gy + slope * x


@register("mean")
class Mean(LineSearch):
    """Fall below the mean of the last few values, or the current one if that is larger."""

    window: int = Field(5, ge=1)

    def reference(self, values):
        last = values[-self.window :]
        return max(values[-1], sum(last) / len(last))


def softplus(t, mu):
    return np.maximum(t, 0) + (mu * np.log1p(np.exp(-abs(t) / mu)) if mu else 0)


@register("softplus")
class Softplus(Smoothing):
    """The natural residual, with max(t, 0) smoothed to μ·log(1 + exp(t/μ))."""

    def value(self, x, y, mu, cone):
        """φ on all cones at once. It must be finite at μ = 0 too."""
        return x - cone.spectral_map(lambda t: softplus(t, mu), x - y)

    def jacobians(self, x, y, mu, cone):
        """Its block Jacobians in x and in y, for μ > 0."""
        D = cone.spectral_jacobian(lambda t: softplus(t, mu), lambda t: expit(t / mu), x - y)
        return 1 - D, D

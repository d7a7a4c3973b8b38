"""Small classic programs, most of them numbered as by Hock and Schittkowski, with their starts.

Each function takes complex numbers too, so that a complex step gives its exact derivatives.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy import cos, exp, log, sin, sqrt

from soccp_cli import Problem


def derivative(function):
    def at(x):
        steps = 1e-100j * np.eye(x.size)
        return np.array([np.imag(function(*(x + step))) for step in steps]).T * 1e100

    return at


class Classic(NamedTuple):
    """Minimise f with G ≥ 0 and H = 0. The functions take the entries of x."""

    f: Callable
    start: list
    G: Callable | None = None
    H: Callable | None = None
    lower: Any = -np.inf
    upper: Any = np.inf

    def problem(self, jacobians=True, unit=1.0, cost=1.0):
        """With x counted in `unit`, and f in `cost`."""

        def restated(function, factor=1.0):
            return lambda *x: np.array(function(*(np.array(x) * unit))) / factor

        given, f = {}, restated(self.f, cost)
        for name, function in (("G", self.G), ("H", self.H)):
            if function:
                given[name] = lambda x, function=function: restated(function)(*x)
                if jacobians:
                    given[f"jacobian_{name.lower()}"] = derivative(restated(function))
        start, lower, upper = (np.divide(v, unit) for v in (self.start, self.lower, self.upper))
        cones = [1] * len(self.G(*self.start)) if self.G else []
        return Problem.nsocp(
            lambda x: f(*x), derivative(f), start, cones=cones, lower=lower, upper=upper, **given
        )


def _rosenbrock(x, y):
    return 100 * (y - x * x) ** 2 + (1 - x) ** 2


def _wood(a, b, c, d):
    valleys = _rosenbrock(a, b) + 90 * (d - c * c) ** 2 + (1 - c) ** 2
    return valleys + 10.1 * ((b - 1) ** 2 + (d - 1) ** 2) + 19.8 * (b - 1) * (d - 1)


def _powell(a, b, c, d, e):
    return [a * a + b * b + c * c + d * d + e * e - 10, b * c - 5 * d * e, a**3 + b**3 + 1]


# fmt: off
CLASSICS = {
    "hs1": Classic(_rosenbrock, [-2, 1], lower=[-np.inf, -1.5]),
    "hs4": Classic(lambda x, y: (x + 1) ** 3 / 3 + y, [1.125, 0.125], lower=[1, 0]),
    "hs5": Classic(lambda x, y: sin(x + y) + (x - y) ** 2 - 1.5 * x + 2.5 * y + 1, [0, 0],
                   lower=[-1.5, -3], upper=[4, 3]),
    "hs6": Classic(lambda x, y: (1 - x) ** 2, [-1.2, 1], H=lambda x, y: [10 * (y - x * x)]),
    "hs7": Classic(lambda x, y: log(1 + x * x) - y, [2, 2],
                   H=lambda x, y: [(1 + x * x) ** 2 + y * y - 4]),
    "hs9": Classic(lambda x, y: sin(np.pi * x / 12) * cos(np.pi * y / 16), [0, 0],
                   H=lambda x, y: [4 * x - 3 * y]),
    "hs10": Classic(lambda x, y: x - y, [-10, 10],
                    lambda x, y: [1 - 3 * x * x + 2 * x * y - y * y]),
    "hs14": Classic(lambda x, y: (x - 2) ** 2 + (y - 1) ** 2, [2, 2],
                    lambda x, y: [1 - x * x / 4 - y * y], lambda x, y: [x - 2 * y + 1]),
    "hs18": Classic(lambda x, y: x * x / 100 + y * y, [2, 2],
                    lambda x, y: [x * y - 25, x * x + y * y - 25], lower=[2, 0], upper=50),
    "hs19": Classic(lambda x, y: (x - 10) ** 3 + (y - 20) ** 3, [20.1, 5.84],
                    lambda x, y: [(x - 5) ** 2 + (y - 5) ** 2 - 100,
                                  82.81 - (y - 5) ** 2 - (x - 6) ** 2], lower=[13, 0], upper=100),
    "hs26": Classic(lambda x, y, z: (x - y) ** 2 + (y - z) ** 4, [-2.6, 2, 2],
                    H=lambda x, y, z: [(1 + y * y) * x + z**4 - 3]),
    "hs27": Classic(lambda x, y, z: (x - 1) ** 2 / 100 + (y - x * x) ** 2, [2, 2, 2],
                    H=lambda x, y, z: [x + z * z + 1]),
    "hs29": Classic(lambda x, y, z: -x * y * z, [1, 1, 1],
                    lambda x, y, z: [48 - x * x - 2 * y * y - 4 * z * z]),
    "hs34": Classic(lambda x, y, z: -x, [0, 1.05, 2.9], lambda x, y, z: [y - exp(x), z - exp(y)],
                    lower=0, upper=[100, 100, 10]),
    "hs37": Classic(lambda x, y, z: -x * y * z, [10, 10, 10],
                    lambda x, y, z: [72 - x - 2 * y - 2 * z, x + 2 * y + 2 * z], lower=0, upper=42),
    "hs38": Classic(_wood, [-3, -1, -3, -1], lower=-10, upper=10),
    "hs39": Classic(lambda a, b, c, d: -a, [2, 2, 2, 2],
                    H=lambda a, b, c, d: [b - a**3 - c * c, a * a - b - d * d]),
    "hs40": Classic(lambda a, b, c, d: -a * b * c * d, [0.8] * 4,
                    H=lambda a, b, c, d: [a**3 + b * b - 1, a * a * d - c, d * d - b]),
    "hs43": Classic(
        lambda a, b, c, d: a * a + b * b + 2 * c * c + d * d - 5 * a - 5 * b - 21 * c + 7 * d,
        [0, 0, 0, 0],
        lambda a, b, c, d: [8 - a * a - b * b - c * c - d * d - a + b - c + d,
                            10 - a * a - 2 * b * b - c * c - 2 * d * d + a + d,
                            5 - 2 * a * a - b * b - c * c - 2 * a + b + d]),
    "hs64": Classic(lambda x, y, z: 5 * x + 5e4 / x + 20 * y + 7.2e4 / y + 10 * z + 1.44e5 / z,
                    [1, 1, 1], lambda x, y, z: [1 - 4 / x - 32 / y - 120 / z], lower=1e-5),
    "hs65": Classic(lambda x, y, z: (x - y) ** 2 + (x + y - 10) ** 2 / 9 + (z - 5) ** 2, [-5, 5, 0],
                    lambda x, y, z: [48 - x * x - y * y - z * z],
                    lower=[-4.5, -4.5, -5], upper=[4.5, 4.5, 5]),
    "hs71": Classic(lambda a, b, c, d: a * d * (a + b + c) + c, [1, 5, 5, 1],
                    lambda a, b, c, d: [a * b * c * d - 25],
                    lambda a, b, c, d: [a * a + b * b + c * c + d * d - 40], 1, 5),
    "hs77": Classic(
        lambda a, b, c, d, e: (a - 1) ** 2 + (a - b) ** 2 + (c - 1) ** 2 + (d - 1) ** 4
        + (e - 1) ** 6, [2] * 5,
        H=lambda a, b, c, d, e: [a * a * d + sin(d - e) - 2 * sqrt(2),
                                 b + c**4 * d * d - 8 - sqrt(2)]),
    "hs78": Classic(lambda *x: np.prod(x), [-2, 1.5, 2, -1, -1], H=_powell),
    "hs80": Classic(lambda *x: exp(np.prod(x)), [-2, 2, 2, -1, -1], H=_powell,
                    lower=[-2.3, -2.3, -3.2, -3.2, -3.2], upper=[2.3, 2.3, 3.2, 3.2, 3.2]),
    "maratos": Classic(lambda x, y: 2 * (x * x + y * y - 1) - x, [cos(2), sin(2)],
                       H=lambda x, y: [x * x + y * y - 1]),
}
# fmt: on

"""Jeff Cash's 35 boundary value problems, as SciPy takes them, with the closed forms that exist.

`boundary/src/cash.rs` has the same problems for dt-ode.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np
from numpy import cos, exp, log, pi, sin, sqrt
from scipy.special import airy, erf

# NumPy's functions take and return numbers and arrays alike.
Values: TypeAlias = Any
Curve: TypeAlias = Callable[[Values], Values]

LAYERS = (1e-2, 1e-3, 1e-4)


@dataclass(frozen=True)
class Case:
    span: tuple[float, float]
    slopes: Callable[[Values, Values], Sequence[Values]]
    # For each state, its values at the two ends, where they are given.
    ends: Sequence[tuple[float | None, float | None]]
    exact: Curve | None = None


def _second_order(
    span: tuple[float, float],
    curvature: Callable[[Values, Values, Values], Values],
    solution: Curve | tuple[float, float],
) -> Case:
    """y″ = curvature(t, y, y′), with the closed form or else the values at the ends."""
    exact = solution if callable(solution) else None
    ends = (solution(span[0]), solution(span[1])) if callable(solution) else solution
    return Case(span, lambda t, x: (x[1], curvature(t, *x)), [ends, (None, None)], exact)


def _linear(k: float) -> list[Case]:
    unit, wide, root = (0.0, 1.0), (-1.0, 1.0), sqrt(k)

    def wave(t: Values) -> Values:
        return (1 + k * pi**2) * cos(pi * t)

    def step(t: Values) -> Values:
        return erf(t / sqrt(2 * k))

    def corner(t: Values) -> Values:
        return t * step(t) + sqrt(2 * k / pi) * exp(-(t**2) / (2 * k))

    def reaction(t: Values, y: Values, _: Values) -> Values:
        return (y - wave(t)) / k

    def turning(t: Values) -> Values:
        (ai, _, bi, _), at_ends = airy(t / k ** (1 / 3)), airy(np.array(wide) / k ** (1 / 3))
        weights = np.linalg.solve(np.transpose(at_ends[::2]), [1, 1])
        return weights[0] * ai + weights[1] * bi

    problems: list[
        tuple[tuple[float, float], Callable[[Values, Values, Values], Values], Curve]
    ] = [
        (
            unit,
            lambda t, y, v: y / k,
            lambda t: (exp(-t / root) - exp((t - 2) / root)) / (1 - exp(-2 / root)),
        ),
        (unit, lambda t, y, v: v / k, lambda t: np.expm1((t - 1) / k) / np.expm1(-1 / k)),
        (
            wide,
            lambda t, y, v: (y - wave(t) - (2 + cos(pi * t)) * (v + pi * sin(pi * t))) / k,
            lambda t: cos(pi * t),
        ),
        (
            wide,
            lambda t, y, v: ((1 + k) * y - v) / k,
            lambda t: exp(t - 1) + exp(-(1 + k) * (1 + t) / k),
        ),
        (
            wide,
            lambda t, y, v: (y - wave(t) + t * (v + pi * sin(pi * t))) / k,
            lambda t: cos(pi * t),
        ),
        (
            wide,
            lambda t, y, v: -(pi**2) * cos(pi * t) - t * (v + pi * sin(pi * t)) / k,
            lambda t: cos(pi * t) + step(t) / step(1),
        ),
        (
            wide,
            lambda t, y, v: (y - wave(t) - t * (v + pi * sin(pi * t))) / k,
            lambda t: cos(pi * t) + t + corner(t) / corner(1),
        ),
        (unit, lambda t, y, v: -v / k, lambda t: 1 + np.expm1(-t / k) / np.expm1(-1 / k)),
        (wide, lambda t, y, v: -(4 * t * v + 2 * y) / (k + t**2), lambda t: 1 / (k + t**2)),
        (wide, lambda t, y, v: -t * v / k, lambda t: 1 + step(t) / step(1)),
        (wide, reaction, lambda t: cos(pi * t)),
        (wide, reaction, lambda t: cos(pi * t) + exp((t - 1) / root)),
        (wide, reaction, lambda t: cos(pi * t) + exp(-(t + 1) / root)),
        (wide, reaction, lambda t: cos(pi * t) + exp((t - 1) / root) + exp(-(t + 1) / root)),
        (wide, lambda t, y, v: t * y / k, turning),
        (unit, lambda t, y, v: -((pi / (2 * k)) ** 2) * y, lambda t: sin(pi * t / (2 * k))),
        ((-0.1, 0.1), lambda t, y, v: -3 * k * y / (k + t**2) ** 2, lambda t: t / sqrt(k + t**2)),
        (unit, lambda t, y, v: -v / k, lambda t: exp(-t / k)),
    ]
    return [_second_order(*problem) for problem in problems]


def _nonlinear(k: float) -> list[Case]:
    unit, free = (0.0, 1.0), (None, None)

    def corner(t: Values) -> Values:
        return 1 + k * (np.logaddexp((t - 0.745) / k, (0.745 - t) / k) - log(2))

    def nozzle(t: Values, y: Values, v: Values) -> Values:
        area = 1 + t**2
        drive = (1.2 - 2 * k * t) * y * v - v / y - 2 * t / area * (1 - 0.2 * y**2)
        return drive / (k * area * y)

    def beam(_: Values, x: Values) -> Sequence[Values]:
        y, a, m, q = x
        return sin(a), m, -q / k, ((y - 1) * cos(a) - m * (1 / cos(a) + k * q * np.tan(a))) / k

    def channel(_: Values, x: Values) -> Sequence[Values]:
        return *x[1:], k * (x[1] * x[2] - x[0] * x[3])

    def swirl(_: Values, x: Values) -> Sequence[Values]:
        y, v, f = x[0], x[1], x[2:]
        return v, (y * f[1] - f[0] * v) / k, *f[1:], -(f[0] * f[3] + y * v) / k

    shocks = [(-1 / 3, 1 / 3), (1, -1 / 3), (1, 1 / 3), (1, 1.5), (0, 1.5), (-7 / 6, 1.5)]
    return [
        _second_order(
            unit, lambda t, y, v: exp(y) * (pi / 2 * sin(pi * t / 2) * exp(y) - v) / k, (0, 0)
        ),
        _second_order(unit, lambda t, y, v: (1 - v**2) / k, corner),
        _second_order(
            unit,
            lambda t, y, v: (y + y**2 - exp(-2 * t / sqrt(k))) / k,
            lambda t: exp(-t / sqrt(k)),
        ),
        _second_order(unit, lambda t, y, v: -(v + y**2) / k, (0, 0.5)),
        _second_order(unit, lambda t, y, v: k * np.sinh(k * y), (0, 1)),
        _second_order(unit, nozzle, (0.9129, 0.375)),
        *[_second_order(unit, lambda t, y, v: y * (1 - v) / k, ends) for ends in shocks],
        Case(unit, beam, [(0, 0), free, (0, 0), free]),
        Case(unit, channel, [(0, 1), (0, 0), free, free]),
        Case(unit, swirl, [(-1, 1), free, (0, 0), (0, 0), free, free]),
        _second_order(unit, lambda t, y, v: -k * exp(y), (0, 0)),
        _second_order((-1, 1), lambda t, y, v: (t * v - y) / k, (1, 2)),
    ]


def case(name: str, k: float) -> Case:
    number = int(name.removeprefix("T"))
    return _linear(k)[number - 1] if number <= 18 else _nonlinear(k)[number - 19]


# The values of k. Some that are left out have no single solution: T16 at 1/(2n), T17 at 0.01, and,
# as far as `f64` can tell, T35 below 0.02.
PARAMETERS = {f"T{number}": LAYERS for number in range(1, 36)} | {
    "T16": (0.11, 0.03, 0.011),
    "T17": (1e-3, 1e-4, 1e-5),
    "T23": (5, 10, 15),
    "T32": (1e2, 1e3, 1e4),
    "T34": (1, 3, 3.5),
    "T35": (0.2, 0.1, 0.05),
}

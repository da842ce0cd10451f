"""Draws models of kinds that have broken solvers, and compares dt-ode with SciPy on them.

Run `python scripts/hunt.py [seed] [draws] [family]` from the repository's root. Each draw is run
in one call, in many short ones, and at a loose tolerance. It prints each run that fails or differs,
and ends with an error if there is one.
"""

import math
import random
import subprocess
import sys
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path

from scipy.integrate import quad, solve_ivp
from scipy.optimize import brentq
from scipy.special import exprel, hyp0f1, lambertw

ROOT = Path(__file__).resolve().parent.parent
END = 6.0
# The tolerance, the number of calls, and the agreement expected.
WAYS = [(1e-16, 1, 1e-9), (1e-16, 157, 1e-9), (1e-7, 1, 1e-4)]

Slopes = Callable[[float, Sequence[float]], Sequence[float]]


@dataclass(frozen=True)
class Family:
    """Equations in a, b and c, which are drawn from 0.3 to 3, and their first state at END."""

    equations: str
    reference: Callable[[float, float, float], float]


def solved(slopes: Slopes, start: Sequence[float], origin: float = 0.0) -> float:
    found = solve_ivp(slopes, (origin, END), start, "DOP853", rtol=1e-13, atol=1e-17)
    return float(found.y[0][-1])


def area(height: Callable[[float], float], low: float = 0.0, high: float = END) -> float:
    return float(quad(height, low, high, epsabs=0, epsrel=1e-12, limit=500)[0])


def power(base: float, exponent: float) -> float:
    return math.pow(max(base, 0.0), exponent)


def friction(a: float, b: float, c: float) -> float:
    """Half swings about a centre that friction shifts, until the spring is too weak."""
    place, time, grip = 3 * c, 0.0, b / 4
    while abs(place) > grip:
        centre = math.copysign(grip, place)
        if time + math.pi / a > END:
            return centre + (place - centre) * math.cos(a * (END - time))
        place, time = 2 * centre - place, time + math.pi / a
    return place


def stick_slip(a: float, b: float, _: float) -> float:
    """How far a block moves under the force (1 + a)·sin(b·t), against a friction of 1."""
    force, half = 1 + a, math.pi / b
    start, place = math.asin(1 / force) / b, 0.0
    while start < END:
        way = math.copysign(1, math.sin(b * start))

        def speed(t: float, start: float = start, way: float = way) -> float:
            return force * (math.cos(b * start) - math.cos(b * t)) / b - way * (t - start)

        peak = (math.floor(start / half) + 1) * half - math.asin(1 / force) / b
        stop = brentq(speed, peak, peak + half, xtol=1e-15)
        place += area(speed, start, min(stop, END))
        is_held = force * abs(math.sin(b * stop)) < 1
        start = round(stop / half) * half + math.asin(1 / force) / b if is_held else stop
    return place


def reaching_law(a: float, b: float, _: float) -> float:
    """x'' = -(a² + b)·sign(a·x + x') from rest at 0.1 meets its line once, and stays."""
    push = a * a + b
    time = (math.sqrt(push * push + 0.2 * a * a * push) - push) / (a * push)
    return (0.1 - push * time * time / 2) * math.exp(-a * (END - time))


def log_mean(first: float, gap: float) -> float:
    return gap / math.log1p(gap / first) if gap else first


def spikes(a: float, b: float, _: float) -> float:
    """The count, for a neuron whose period is the integral of 1/v' from its reset."""
    period = area(lambda v: 1 / (a + 1 - v + math.exp(v)), -b, 60)
    return math.floor(END / period)


FAMILIES = {
    "gate": Family(
        "m' = a*(v + 40*c)/(1 - exp(-(v + 40*c)/b))*(1 - m) - m;"
        "v' = -10*(v + 40*c); m(0) = 0; v(0) = -65",
        lambda a, b, c: solved(
            lambda t, y: [
                a * b / exprel((65 - 40 * c) * math.exp(-10 * t) / b) * (1 - y[0]) - y[0]
            ],
            [0],
        ),
    ),
    "goldman_flux": Family(
        "q' = v*(a - b*exp(-v/c))/(1 - exp(-v/c)); v' = -9*v; q(0) = 0; v(0) = 1",
        lambda a, b, c: area(
            lambda t: (a - b * math.exp(-math.exp(-9 * t) / c)) * c / exprel(-math.exp(-9 * t) / c)
        ),
    ),
    "log_mean": Family(
        "q' = (x - y)/(ln(x) - ln(y)); x' = 9*(a - x); y' = 0; q(0) = 0; x(0) = a + b; y(0) = a",
        lambda a, b, _: area(lambda t: log_mean(a, b * math.exp(-9 * t))),
    ),
    "sinc_of_a_settling_state": Family(
        "q' = sin(a*(x - c))/(b*x - b*c); x' = 9*(c - x); q(0) = 0; x(0) = c + 1",
        lambda a, b, _: area(lambda t: math.sin(a * math.exp(-9 * t)) * math.exp(9 * t) / b),
    ),
    "holes_crossed_in_time": Family(
        "q' = (1 - cos(a*(t - c)))/(t - c)^2; q(0) = b",
        lambda a, b, c: b + area(lambda t: 2 * (math.sin(a * (t - c) / 2) / (t - c)) ** 2),
    ),
    "uptake": Family(
        "let k = 10^(-4*b); q' = x; x' = -a*x/(k + x); x(0) = c/2; q(0) = 0",
        lambda a, b, c: _uptake(a, 10 ** (-4 * b), c / 2),
    ),
    "hill_after_two_lags": Family(
        "r' = z^b/(c^b + z^b) - r; d' = -a*d; z' = d - z; r(0) = 0; d(0) = 5; z(0) = 0",
        lambda a, b, c: solved(
            lambda _, y: [
                power(y[2], b) / (c**b + power(y[2], b)) - y[0],
                -a * y[1],
                y[1] - y[2],
            ],
            [0, 5, 0],
        ),
    ),
    "cascade_of_powers": Family(
        "z' = y^b - z; y' = x^c - y; x' = a*t; x(0) = 0; y(0) = 0; z(0) = 0",
        lambda a, b, c: solved(
            lambda t, y: [power(y[1], b) - y[0], (a * t * t / 2) ** c - y[1]], [0, 0]
        ),
    ),
    "late_start_of_a_power": Family(
        "q' = x^b; x' = if t > c { a*(t - c) } else { 0 }; x(0) = 0; q(0) = 0",
        lambda a, b, c: (a / 2) ** b * (END - c) ** (2 * b + 1) / (2 * b + 1),
    ),
    "weibull_hazard": Family(
        "s' = -b/c*(t/c)^(b - 1)*s/9; s(0) = a",
        lambda a, b, c: a * math.exp(-((END / c) ** b) / 9),
    ),
    "transit_compartments": Family(
        "q' = exp(3*b*ln(a*t) - a*t); q(0) = 0",
        lambda a, b, _: area(lambda t: (a * t) ** (3 * b) * math.exp(-a * t)),
    ),
    "bump": Family(
        "let x = (t - 3)/a; q' = if abs(x) < 1 { exp(-b/(1 - x^2)) } else { 0 }; q(0) = 0",
        lambda a, b, _: a * area(lambda x: math.exp(-b / (1 - x * x)), -1, 1),
    ),
    "flat_start": Family("q' = exp(-a/t)/t^2; q(0) = 0", lambda a, _b, _c: math.exp(-a / END) / a),
    "radial": Family(
        "y'' = -a*y'/t - b*y; y(0) = c; y'(0) = 0",
        lambda a, b, c: c * float(hyp0f1((a + 1) / 2, -b * END * END / 4)),
    ),
    "bessel_of_order_one": Family(
        "t^2*y'' + t*y' + (b*t^2 - 1)*y = 0; y(0) = 0; y'(0) = c",
        lambda _, b, c: c * END * float(hyp0f1(2, -b * END * END / 4)),
    ),
    "star": Family(
        "p' = -a*m/t^2; m' = b*t^2*p; p(0) = c; m(0) = 0",
        lambda a, b, c: c * math.sin(math.sqrt(a * b) * END) / (math.sqrt(a * b) * END),
    ),
    "dry_friction": Family("x'' = -a^2*(x + b/4*sign(x')); x(0) = 3*c; x'(0) = 0", friction),
    "friction_with_a_branch": Family(
        "x'' = if x' == 0 && abs(x) <= b/4 { 0 } else { -a^2*(x + b/4*sign(x')) };"
        "x(0) = 3*c; x'(0) = 0",
        friction,
    ),
    "stick_slip": Family(
        "x'' = (1 + a)*sin(b*t) - sign(x'); x(0) = 0; x'(0) = 0",
        stick_slip,
    ),
    "sliding_mode": Family("x'' = -(a^2 + b)*sign(a*x + x'); x(0) = 0.1; x'(0) = 0", reaching_law),
    "relay_on_a_moving_level": Family(
        "let q = if x < 2 + sin(a*t) { 9 } else { -b }; m' = q; x' = q - 2*x; x(0) = 2; m(0) = 0",
        lambda a, _b, _c: math.sin(a * END) + 4 * END + 2 * (1 - math.cos(a * END)) / a,
    ),
    "approached_threshold": Family(
        "n' = 0; v' = 30*a*(b - v)*(c + v); n(0) = 1; v(0) = 0; event e: v = b => n = n + 1, v = 0",
        lambda _a, _b, _c: 1.0,
    ),
    "threshold_beside_a_dry_tank": Family(
        "n' = 0; v' = 30*a*(b - v); h' = -sqrt(max(h, 0)); n(0) = 1; v(0) = 0; h(0) = c/100;"
        "event e: v = b => n = n + 1, v = 0",
        lambda _a, _b, _c: 1.0,
    ),
    "weir_runs_dry": Family(
        "n' = 0; h' = -b*sqrt(max(h - a, 0)); n(0) = 0; h(0) = a + c/5;event e: h = a => n = n + 1",
        lambda _a, _b, _c: 1.0,
    ),
    "levels_cross": Family(
        "let q = b/8*sign(h - g)*sqrt(abs(h - g)); h' = c*cos(t) - q; g' = q;"
        "h(0) = 3 + a + 0.25; g(0) = 3 + a",
        lambda a, b, c: 3 + a + (0.25 + c * math.sin(END) + _gap(b / 8, c)) / 2,
    ),
    "power_law_damper": Family(
        "x'' = -a*x - b/20*x'*abs(x')^(c/4 - 0.8); x(0) = 4; x'(0) = 0",
        lambda a, b, c: solved(
            lambda _, y: [
                y[1],
                -a * y[0] - math.copysign(b / 20 * abs(y[1]) ** (c / 4 + 0.2), y[1]),
            ],
            [4, 0],
        ),
    ),
    "exponential_neuron": Family(
        "n' = 0; v' = a + 1 - v + exp(v); n(0) = 0; v(0) = -b;event e: v = 60 => n = n + 1, v = -b",
        spikes,
    ),
}


def _uptake(rate: float, half: float, start: float) -> float:
    """The area under the concentration is (k·Δx + Δx²/2)/rate."""
    exponent = (start - rate * END) / half + math.log(start / half)
    if exponent < 500:
        left = half * float(lambertw(math.exp(exponent)).real)
    else:
        left = half * brentq(lambda w: w + math.log(w) - exponent, 1, exponent)
    return (half * (start - left) + (start**2 - left**2) / 2) / rate


def _gap(valve: float, inflow: float) -> float:
    def slope(t: float, y: Sequence[float]) -> list[float]:
        return [inflow * math.cos(t) - math.copysign(2 * valve * abs(y[0]) ** 0.5, y[0])]

    return float(solve_ivp(slope, (0, END), [0.25], "DOP853", rtol=1e-12, atol=1e-12).y[0][-1])


def program(draws: dict[str, list[tuple[float, ...]]]) -> str:
    lines = ["#![allow(warnings)]", "use dt_ode::prelude::*;", "fn main() {"]
    for name, values in draws.items():
        lines.append(f"""for (a, b, c) in {values} {{
            let mut ode = dt_ode!("param a = 1, b = 1, c = 1; {FAMILIES[name].equations}");
            (ode.a, ode.b, ode.c) = (a, b, c);
            for (tol, calls, _) in {WAYS} {{
                let mut run = ode.integrator().tol(tol).max_steps(100_000);
                let time = |call| {END} * (call as f64 / calls as f64);
                match (1..=calls).try_for_each(|call| run.advance_to(time(call)).map(drop)) {{
                    Ok(()) => println!("{{:e}}", run.state()[0]),
                    Err(error) => println!("nan {{error}}"),
                }}
            }}
        }}""")
    return "\n".join([*lines, "}"])


def answers(source: str) -> list[str]:
    crate = ROOT / "target" / "hunt"
    (crate / "src").mkdir(parents=True, exist_ok=True)
    (crate / "src" / "main.rs").write_text(source)
    (crate / "Cargo.toml").write_text(
        f'[workspace]\n[package]\nname = "hunt"\nedition = "2024"\n'
        f"[dependencies]\ndt-ode = {{ path = '{ROOT}' }}\n"
    )
    return subprocess.check_output(["cargo", "run", "--quiet"], cwd=crate, text=True).splitlines()


def main(seed: str = "0", count: str = "20", only: str = "") -> None:
    dice = random.Random(seed)
    draws = {
        name: [tuple(0.3 * 10 ** dice.random() for _ in "abc") for _ in range(int(count))]
        for name in FAMILIES
    }
    draws = {name: values for name, values in draws.items() if only in name}
    cases = [(name, draw) for name, values in draws.items() for draw in values]
    misses, found = 0, iter(answers(program(draws)))
    for name, draw in cases:
        expected = FAMILIES[name].reference(*draw)
        for tol, calls, agreement in WAYS:
            answer = next(found)
            value = float(answer.split()[0])
            if not math.isclose(value, expected, rel_tol=agreement, abs_tol=agreement * 1e-4):
                misses += 1
                print(name, draw, f"at {tol} in {calls}: expected {expected}, found {answer}")
    print(f"{misses} of {len(cases) * len(WAYS)} differ")
    sys.exit(misses > 0)


if __name__ == "__main__":
    main(*sys.argv[1:])

"""Delay equations, at equal error beside jitcdde."""

import math
import time
import warnings
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import jitcdde
from scipy.integrate import solve_ivp

from suite import report
from suite.options import Options
from suite.problems import Problem
from suite.rust import Worker
from suite.timing import Run, Score, Solver, distance, race
from suite.work_precision import Estimate, time_at

ERROR = 1e-8
SWEEP = [10.0**-digits for digits in range(4, 14)]

# A state by its number, this long ago.
Past = Callable[[int, int], Any]


@dataclass(frozen=True)
class System:
    slopes: Callable[[Past], list[Any]]
    start: list[float]
    # Each is a multiple of the first.
    lags: list[int]


PROBLEMS = [
    Problem("mackey_glass", 300, 300),
    Problem("hutchinson", 50, 50),
    Problem("epidemic", 40, 40),
]
SYSTEMS = {
    "mackey_glass": System(
        lambda y: [0.2 * y(0, 17) / (1 + y(0, 17) ** 10) - 0.1 * y(0, 0)], [1.2], [17]
    ),
    "hutchinson": System(lambda y: [1.8 * y(0, 0) * (1 - y(0, 1))], [0.5], [1]),
    "epidemic": System(
        lambda y: [y(1, 10) - y(0, 0) * y(1, 1), y(0, 0) * y(1, 1) - y(1, 0), y(1, 0) - y(1, 10)],
        [5, 0.1, 1],
        [1, 10],
    ),
}


def run(options: Options, problems: list[Problem], ours: Worker) -> None:
    report.heading(
        "Delays",
        f"Times at an error of {ERROR}, interpolated in a sweep of each solver's tolerance. ≤ and ≥"
        " mark an error beyond the sweep. The reference is SciPy's DOP853 by the method of steps.",
    )
    report.columns("Problem", "dt-ode µs", "jitcdde µs", "ratio", "µs with no setting", "error")
    for problem in problems:
        exact = _by_steps(SYSTEMS[problem.name], problem.time_until)
        rival = _rival(SYSTEMS[problem.name])
        solvers = {f"ours {tol}": ours.solver(problem.name, tol) for tol in SWEEP}
        solvers |= {f"theirs {tol}": rival(tol) for tol in SWEEP[:-2]}
        solvers["default"] = ours.solver(problem.name, None)
        runs = race(solvers, problem.time_until, math.ceil(options.repetitions / 5))
        scores = {
            name: Score(found.seconds, found.steps, float(distance(found.values, exact)))
            for name, found in runs.items()
        }
        mine, theirs = (
            time_at((score for name, score in scores.items() if name.startswith(side)), ERROR)
            for side in ("ours", "theirs")
        )
        report.row(
            *[problem.name, _cell(mine), _cell(theirs)],
            f"**{report.ratio(theirs.seconds / mine.seconds)}**",
            *[_cell(Estimate(scores["default"].seconds)), report.error(scores["default"].error)],
        )


def _rival(system: System) -> Callable[[float], Solver]:
    """jitcdde, compiled once, stepping on the first echoes of the start as its manual advises."""
    slopes = system.slopes(lambda i, lag: jitcdde.y(i, jitcdde.t - lag) if lag else jitcdde.y(i))
    compiled = jitcdde.jitcdde(slopes, delays=system.lags, verbose=False)
    compiled.compile_C(simplify=False)

    def at_tolerance(tolerance: float) -> Solver:
        def solve(end: float) -> Run:
            compiled.purge_past()
            compiled.constant_past(system.start)
            compiled.set_integration_parameters(rtol=tolerance, atol=tolerance, min_step=1e-14)
            with warnings.catch_warnings(action="ignore"):
                began = time.perf_counter()
                compiled.step_on_discontinuities()
                state = compiled.integrate(end)
                return Run(time.perf_counter() - began, 0, list(state))

        return solve

    return at_tolerance


def _by_steps(system: System, end: float) -> list[float]:
    pieces: list[Callable[[float], Sequence[float]]] = []

    def slopes(now: float, state: Sequence[float]) -> list[Any]:
        def past(index: int, lag: int) -> float:
            piece = len(pieces) - lag // system.lags[0]
            if lag == 0:
                return state[index]
            return system.start[index] if piece < 0 else pieces[piece](now - lag)[index]

        return system.slopes(past)

    state = system.start
    for origin in range(0, math.ceil(end), system.lags[0]):
        span = (origin, min(origin + system.lags[0], end))
        found = solve_ivp(slopes, span, state, "DOP853", dense_output=True, rtol=1e-13, atol=1e-15)
        pieces.append(found.sol)
        state = list(found.y[:, -1])
    return state


def _cell(estimate: Estimate) -> str:
    return f"{estimate.bound}{estimate.seconds * 1e6:,.0f}"

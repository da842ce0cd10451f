"""The energy that long orbits gain or lose, beside heyoka."""

import sys
from collections.abc import Callable, Sequence
from statistics import fmean

import heyoka as hy
import mpmath

from suite import peer, report
from suite.options import Options
from suite.problems import BY_NAME, TOLERANCE, Problem
from suite.rust import Worker
from suite.sections.ensemble import SCALES, in_batches
from suite.timing import Solver
from suite.translate import Constant

# One orbit's error is a random walk, so it takes many to tell a bias from luck.
MEMBERS = SCALES[::4]
TOLERANCES = [TOLERANCE, sys.float_info.epsilon]
END = 1e5


def _pendulum(x: Constant, v: Constant) -> Constant:
    return v**2 / 2 + 9.8 * (1 - mpmath.cos(x))


def _kepler(x: Constant, u: Constant, y: Constant, v: Constant) -> Constant:
    return (u**2 + v**2) / 2 - 1 / mpmath.hypot(x, y)


def _henon_heiles(x: Constant, u: Constant, y: Constant, v: Constant) -> Constant:
    return (u**2 + v**2 + x**2 + y**2) / 2 + x**2 * y - y**3 / 3


ENERGIES: dict[str, Callable[..., Constant]] = {
    "pendulum": _pendulum,
    "kepler": _kepler,
    "henon_heiles": _henon_heiles,
}
PROBLEMS = [BY_NAME[name] for name in ENERGIES]


def run(_options: Options, problems: list[Problem], worker: Worker) -> None:
    report.heading(
        "Energy drift",
        f"The relative change of the energy at t = {END:g}, over {len(MEMBERS)} nearby orbits."
        " heyoka is in its default mode.",
    )
    report.columns("Problem", "tolerance", "dt-ode rms", "mean", "heyoka rms", "mean")
    for problem in problems:
        for tolerance in TOLERANCES:
            ours = worker.solver(f"{problem.name}/1", tolerance, MEMBERS)
            heyoka = in_batches(problem, MEMBERS, hy.recommended_simd_size(), tol=tolerance)
            figures = [tolerance, *_drift(problem, ours), *_drift(problem, heyoka)]
            report.row(problem.name, *map(report.error, figures))


def _drift(problem: Problem, solve: Solver) -> tuple[float, float]:
    """The root mean square and the mean."""
    starts, ends = (_energies(problem, solve(end).values) for end in (0, END))
    changes = [float(end / start - 1) for start, end in zip(starts, ends, strict=True)]
    return fmean(change**2 for change in changes) ** 0.5, fmean(changes)


def _energies(problem: Problem, values: Sequence[Constant]) -> list[Constant]:
    size = len(peer.initial_state(problem))
    return [ENERGIES[problem.name](*values[at : at + size]) for at in range(0, len(values), size)]

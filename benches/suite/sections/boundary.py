"""Cash's boundary value problems, beside SciPy's `solve_bvp` at equal error."""

import time
import warnings
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.integrate import solve_bvp

from suite import cash, report
from suite.cash import Case, Values
from suite.options import Options
from suite.problems import Problem
from suite.rust import Binary, Worker
from suite.timing import Run, Solver, SolverError, distance, race

PROBLEMS = [Problem(name, 0, 0) for name in cash.PARAMETERS]
BINARY = Binary("dt-bench-boundary", package="dt-bench-boundary")

ERRORS = (1e-6, 1e-10)
TOLERANCES = tuple(10.0**-digits for digits in range(1, 13))
# dt-ode takes no looser one.
LOOSEST = 1e-6
FIRST_NODES = 11
# Once its iteration diverges, SciPy can take minutes to factor one matrix of a larger mesh.
MOST_NODES = 10_000
# Near its rounding, SciPy adds a few nodes at a time, for many minutes.
MOST_SECONDS = 2
# A run of SciPy's is long enough to time well, and there are two hundred.
MOST_REPETITIONS = 5


@dataclass(frozen=True)
class Setting:
    solver: Solver
    error: float


def run(options: Options, problems: list[Problem], worker: Worker) -> None:
    report.heading(
        "Boundary value problems",
        "Cash's test set, from a straight line. Each solver takes the loosest power of ten as its"
        " tolerance that meets the error in y. A dash is an error that a solver did not reach,"
        f" which for SciPy is within {MOST_NODES:,} nodes and {MOST_SECONDS} seconds.",
    )
    titles = [f"{title} at {error:g}" for error in ERRORS for title in ("ms", "SciPy", "ratio")]
    report.columns("Problem", "k", *titles)
    ratios: dict[float, list[float]] = {error: [] for error in ERRORS}
    solved = {(name, error): 0 for name in ("dt-ode", "SciPy") for error in ERRORS}
    cases = [(problem.name, k) for problem in problems for k in cash.PARAMETERS[problem.name]]
    for name, k in cases:
        ladders, cells = _ladders(name, k, worker), []
        for error in ERRORS:
            solvers = {
                solver: met[0].solver
                for solver, ladder in ladders.items()
                if (met := [setting for setting in ladder if setting.error <= error])
            }
            runs = race(solvers, 0, min(options.repetitions, MOST_REPETITIONS))
            for solver in ladders:
                solved[solver, error] += solver in runs
                cells.append(report.milliseconds(runs[solver].seconds) if solver in runs else "–")
            if len(runs) == 2:
                ratios[error].append(runs["SciPy"].seconds / runs["dt-ode"].seconds)
            cells.append(f"**{ratios[error][-1]:.0f}**" if len(runs) == 2 else "")
        report.row(name, f"{k:g}", *cells)
    print()
    for error in ERRORS:
        counts = f"dt-ode solves {solved['dt-ode', error]} and SciPy {solved['SciPy', error]}"
        report.mean(f"At {error:g}, of {len(cases)} cases {counts}", ratios[error])


def _ladders(name: str, k: float, worker: Worker) -> dict[str, list[Setting]]:
    """Each solver's settings with their errors, from the loosest tolerance on."""
    case = cash.case(name, k)
    times = _times(case)
    ours = [worker.solver(name, tol, [k, *times]) for tol in TOLERANCES if tol <= LOOSEST]
    # Without a closed form, a wrong reference would show as SciPy's never reaching it.
    precise = worker.solver(name, None, [k, *times])
    reference = list(case.exact(np.array(times))) if case.exact else precise(0).values
    return {
        "dt-ode": _climb([*ours, precise], reference),
        "SciPy": _climb([_scipy(case, tol, times) for tol in TOLERANCES], reference),
    }


def _climb(solvers: Sequence[Solver], reference: Sequence[float]) -> list[Setting]:
    """It ends at the least error, or at the second failure, since failing takes SciPy long."""
    ladder: list[Setting] = []
    failures = 0
    for solver in solvers:
        try:
            ladder.append(Setting(solver, float(distance(solver(0).values, reference))))
        except SolverError:
            failures += 1
        if failures == 2 or ladder and ladder[-1].error <= min(ERRORS):
            break
    return ladder


def _times(case: Case) -> list[float]:
    """An even grid, and a geometric one towards each end and the middle, where layers are."""
    near = np.geomspace(1e-5, 1e-2, 13)
    fractions = np.concatenate([np.linspace(0, 1, 200)[1:-1], near, 1 - near, 0.5 + near])
    start, end = case.span
    return [float(start + (end - start) * fraction) for fraction in fractions]


def _scipy(case: Case, tolerance: float, times: Sequence[float]) -> Solver:
    pins = [
        (end, state, value)
        for state, values in enumerate(case.ends)
        for end, value in enumerate(values)
        if value is not None
    ]

    def slopes(t: Values, x: Values) -> Values:
        return np.array(case.slopes(t, x))

    def solve(_: float) -> Run:
        deadline = time.process_time() + MOST_SECONDS

        def residuals(*ends: Values) -> Values:
            if time.process_time() > deadline:
                raise SolverError("out of time")
            return np.array([ends[end][state] - value for end, state, value in pins])

        mesh, guess = np.linspace(*case.span, FIRST_NODES), _straight_line(case)
        with warnings.catch_warnings(action="ignore"):
            start = time.perf_counter()
            result = solve_bvp(slopes, residuals, mesh, guess, tol=tolerance, max_nodes=MOST_NODES)
            seconds = time.perf_counter() - start
        if not result.success:
            raise SolverError(result.message)
        return Run(seconds, len(result.x) - 1, list(result.sol(times)[0]))

    return solve


def _straight_line(case: Case) -> Values:
    """Through the given values, with its slope if the equation is of the second order."""
    guess = np.array([np.linspace(a or 0, b or 0, FIRST_NODES) for a, b in case.ends])
    if len(guess) == 2:
        guess[1] = (guess[0, -1] - guess[0, 0]) / (case.span[1] - case.span[0])
    return guess

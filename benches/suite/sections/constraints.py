"""Systems with constraints, at equal error beside SUNDIALS IDA."""

import math
from collections.abc import Mapping
from contextlib import suppress

from suite import BENCHES, TARGET, report, rust, sundials
from suite.options import Options
from suite.problems import Problem
from suite.rust import Binary, Worker
from suite.timing import Score, Solver, SolverError, distance, race
from suite.work_precision import Estimate, time_at

IDA = Binary("dt-bench-ida")
ERRORS = [1e-4, 1e-7, 1e-9]
SWEEP = [10 ** (-halves / 2) for halves in range(6, 29)]
# A sweep ends at a run that is this accurate, or this slow.
LAST_ERROR = 1e-10
LAST_SECONDS = 0.2

PROBLEMS = [
    Problem("rod", 100, 100),
    Problem("amplifier", 0.2, 0.2),
    Problem("rectifier", 0.05, 0.05),
]
REFERENCES = {
    # Jacobi's sn, from mpmath.
    "rod": [-0.9999740520463562, -0.007203834672683708],
    # SciPy's DOP853 at 3e-14, with the three hidden constraints differentiated.
    "amplifier": [
        *[-0.005562145012262, 3.006522471903, 2.849958788608, 2.926422536206],
        *[2.704617865011, 2.761837778393, 4.770927631616, 1.236995868091],
    ],
    # SciPy's Radau at 1e-13, with the diode's current from the Wright omega function.
    "rectifier": [-9.999999999998, 8.140012563885],
}


def run(options: Options, problems: list[Problem], ours: Worker) -> None:
    sundials.compile_program(BENCHES / "ida.c", TARGET / "release" / IDA.name, "ida")
    report.heading(
        "Constraints",
        "Times at equal error are interpolated in a sweep of each solver's tolerance. ≤ and ≥ mark"
        " an error beyond the sweep, where the time is that of its nearest end.",
    )
    report.columns("Problem", "error", "dt-ode µs", "IDA µs", "ratio")
    with rust.start(IDA) as ida:
        for problem in problems:
            sweeps = [_sweep(options, problem, worker) for worker in (ours, ida)]
            for error in ERRORS:
                mine, theirs = (time_at(scores, error) for scores in sweeps)
                ratio = f"**{report.ratio(theirs.seconds / mine.seconds)}**"
                report.row(problem.name, f"{error:.0e}", _cell(mine), _cell(theirs), ratio)
    report.columns("With no setting", "µs", "steps", "error")
    for problem in problems:
        (score,) = _best(options, problem, {"default": ours.solver(problem.name, None)})
        time = _cell(Estimate(score.seconds))
        report.row(problem.name, time, score.steps, report.error(score.error))


def _sweep(options: Options, problem: Problem, worker: Worker) -> list[Score]:
    solvers = {}
    for tolerance in SWEEP:
        solve = worker.solver(problem.name, tolerance, [tolerance])
        with suppress(SolverError):
            trial = solve(problem.time_until)
            error = distance(trial.values, REFERENCES[problem.name])
            solvers[str(tolerance)] = solve
            if error < LAST_ERROR or trial.seconds > LAST_SECONDS:
                break
    return _best(options, problem, solvers)


def _best(options: Options, problem: Problem, solvers: Mapping[str, Solver]) -> list[Score]:
    runs = race(solvers, problem.time_until, math.ceil(options.repetitions / 3)).values()
    exact = REFERENCES[problem.name]
    return [Score(run.seconds, run.steps, float(distance(run.values, exact))) for run in runs]


def _cell(estimate: Estimate) -> str:
    return f"{estimate.bound}{estimate.seconds * 1e6:,.0f}"

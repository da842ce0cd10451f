"""How near a step comes to what the CPU could do at best."""

from suite import report
from suite.options import Options
from suite.problems import BY_NAME, TOLERANCE, Problem
from suite.rust import Worker
from suite.timing import Solver, race

# What the solver chooses for both problems at this tolerance.
ORDER = 28
ROUNDS = 10**6
# For each problem: the probe that bounds it, and how many of that probe's units a step needs.
BOUNDS = {
    # One order follows from the last by a product, a sum and a division by k + 1.
    "lorenz": ("chain", ORDER - 1),
    # Forty states, each with a product: k + 1 terms at order k. Then each polynomial is summed.
    "lorenz96": ("throughput", 40 * (ORDER * (ORDER + 1) // 2 + ORDER)),
}
PROBLEMS = [BY_NAME[name] for name in BOUNDS]


def run(options: Options, problems: list[Problem], ours: Worker, probes: Worker) -> None:
    report.heading(
        "Distance from the machine's limit",
        f"A step of order {ORDER}, beside a bare loop of only the operations that it cannot avoid.",
    )
    report.columns("Problem", "bound", "units", "ns a unit", "least ns", "ns a step", "share")
    for problem in problems:
        probe, units = BOUNDS[problem.name]
        unit = _seconds_each(probes.solver(probe, None), ROUNDS, options)
        step = _seconds_each(ours.solver(problem.name, TOLERANCE), problem.time_until, options)
        least = unit * units
        figures = [f"{unit * 1e9:.3f}", round(least * 1e9), round(step * 1e9)]
        report.row(problem.name, probe, units, *figures, f"{least / step:.0%}")


def _seconds_each(solve: Solver, end: float, options: Options) -> float:
    (best,) = race({"": solve}, end, options.repetitions).values()
    return best.seconds / best.steps

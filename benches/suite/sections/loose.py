"""Loose tolerances, where each peer is timed at the error that dt-ode reaches."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from statistics import geometric_mean

from suite import BENCHES, peer, plot, report
from suite.options import Options
from suite.problems import TOLERANCE, Problem
from suite.rust import Worker
from suite.timing import Score, Solver, SolverError, compare, quickest, race
from suite.work_precision import Estimate, frontier, time_at

PLOT = "work-precision.svg"
REPORTED = [1e-6, 1e-10]
# heyoka compiles anew for each tolerance, so Taylor methods are swept more coarsely.
TAYLOR_SWEEP = [1e-4, 1e-6, 1e-8, 1e-10, 1e-12, TOLERANCE]
RUNGE_KUTTA_SWEEP = [float(f"1e-{digits}") for digits in range(4, 16)]
RUNGE_KUTTAS = ["ivp-dop853", "ivp-dopri5", "ode_solvers-dop853", "ode_solvers-dopri5"]
# A Runge-Kutta sweep ends once a run takes this many times heyoka's at full accuracy.
PATIENCE = 8


@dataclass(frozen=True)
class Sweep:
    ours: dict[float, Score]
    heyoka: dict[float, Score]
    runge_kuttas: dict[str, list[Score]]


def run(options: Options, problems: list[Problem], ours: Worker, runge_kutta: Worker) -> None:
    report.heading(
        "Loose tolerances",
        "Times at equal error are interpolated in a sweep of the peer's tolerance."
        " ≤ and ≥ mark an error beyond the sweep, where the time is that of its nearest end."
        " A mean that includes such a bound has its mark.",
    )
    sweeps = {problem.name: _sweep(options, problem, ours, runge_kutta) for problem in problems}
    for tolerance in REPORTED:
        _table(tolerance, sweeps)
    if options.plot:
        panels = {name: _curves(sweep) for name, sweep in sweeps.items()}
        (BENCHES.parent / "docs").mkdir(exist_ok=True)
        (BENCHES.parent / "docs" / PLOT).write_text(plot.work_precision(panels), encoding="utf-8")


def _sweep(options: Options, problem: Problem, ours: Worker, runge_kutta: Worker) -> Sweep:
    rivals = peer.rivals(problem, TOLERANCE)
    trials = race(rivals, problem.time_until, options.repetitions)
    mode = quickest(trials, rivals)
    build = peer.builders(problem)[mode]
    start = peer.initial_state(problem)

    sweeps = {
        "dt-ode": {tol: ours.solver(problem.name, tol) for tol in TAYLOR_SWEEP},
        "heyoka": {tol: peer.solver(build(tol=tol)) for tol in TAYLOR_SWEEP},
    }
    for method in RUNGE_KUTTAS:
        case = f"{problem.name}/{method}"
        solvers = {tol: runge_kutta.solver(case, tol, start) for tol in RUNGE_KUTTA_SWEEP}
        sweeps[method] = _affordable(solvers, problem, PATIENCE * trials[mode].seconds)
    everyone = {
        f"{name} {tol}": solve for name, sweep in sweeps.items() for tol, solve in sweep.items()
    }
    # There are some fifty solvers to take turns, so each gets fewer.
    scores = compare(everyone, problem, peer.reference(problem), math.ceil(options.repetitions / 3))
    by_name = {
        name: {tol: scores[f"{name} {tol}"] for tol in sweep} for name, sweep in sweeps.items()
    }
    runge_kuttas = {method: list(by_name[method].values()) for method in RUNGE_KUTTAS}
    return Sweep(by_name["dt-ode"], by_name["heyoka"], runge_kuttas)


def _affordable(
    solvers: Mapping[float, Solver], problem: Problem, limit: float
) -> dict[float, Solver]:
    """Those that reach the end, up to the first that is slower than the limit."""
    kept = {}
    for tolerance, solve in solvers.items():
        try:
            seconds = solve(problem.time_until).seconds
        except SolverError:
            continue
        kept[tolerance] = solve
        # At the loosest tolerances, a slow run may only have strayed onto a harder orbit.
        if seconds > limit and tolerance < REPORTED[0]:
            break
    return kept


def _best_runge_kutta(sweep: Sweep, error: float) -> tuple[str, Estimate]:
    estimates = [(method, time_at(runs, error)) for method, runs in sweep.runge_kuttas.items()]
    reaching = [entry for entry in estimates if entry[1].bound != "≥"]
    return min(reaching or estimates, key=lambda entry: entry[1].seconds)


def _table(tolerance: float, sweeps: Mapping[str, Sweep]) -> None:
    report.columns(
        f"Tolerance {tolerance:.0e}",
        *["dt-ode ms", "error", "heyoka ms", "error", "ratio", "ratio at equal error"],
        *["Runge-Kutta", "ms at equal error", "ratio"],
    )
    ratios, bounds = [], []
    for name, sweep in sweeps.items():
        ours, heyoka = sweep.ours[tolerance], sweep.heyoka[tolerance]
        matched = time_at(sweep.heyoka.values(), ours.error)
        method, runge_kutta = _best_runge_kutta(sweep, ours.error)
        ratios.append([rival.seconds / ours.seconds for rival in (heyoka, matched, runge_kutta)])
        bounds.append(["", matched.bound, runge_kutta.bound])
        same_tolerance, same_error, over_runge_kutta = map(report.ratio, ratios[-1])
        report.row(
            name,
            *[report.milliseconds(ours.seconds), report.error(ours.error)],
            *[report.milliseconds(heyoka.seconds), report.error(heyoka.error)],
            *[same_tolerance, matched.bound + same_error, method],
            runge_kutta.bound + report.milliseconds(runge_kutta.seconds),
            runge_kutta.bound + over_runge_kutta,
        )
    marks = ["".join(sorted(set(column))) for column in zip(*bounds, strict=True)]
    means = [
        f"**{mark}{report.ratio(geometric_mean(column))}**"
        for mark, column in zip(marks, zip(*ratios, strict=True), strict=True)
    ]
    report.row("geometric mean", "", "", "", "", means[0], means[1], "", "", means[2])


def _curves(sweep: Sweep) -> plot.Curves:
    return {
        "dt-ode": frontier(sweep.ours.values()),
        "heyoka": frontier(sweep.heyoka.values()),
        "quickest Rust Runge-Kutta": frontier(
            score for scores in sweep.runge_kuttas.values() for score in scores
        ),
    }

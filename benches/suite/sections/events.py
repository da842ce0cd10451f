"""What a Poincaré section adds to a run."""

from collections.abc import Callable
from dataclasses import dataclass

import heyoka as hy

from suite import peer, report
from suite.options import Options
from suite.problems import BY_NAME, TOLERANCE, Problem
from suite.rust import Worker
from suite.timing import Solver, SolverError, race

PROBLEMS = [BY_NAME["henon_heiles"]]
DIRECTIONS = {"rising": hy.event_direction.positive, "both": hy.event_direction.any}


@dataclass(frozen=True)
class Costs:
    plain: float
    with_section: float


def run(options: Options, problems: list[Problem], worker: Worker) -> None:
    (problem,) = problems
    report.heading(
        "Events",
        f"Hénon-Heiles with the section x = 0, rising, at tolerance {TOLERANCE}. heyoka calls an"
        " empty Python function at each crossing. It locates the falling crossings too, so asking"
        " for both directions adds only as many calls again: that difference is subtracted.",
    )
    solvers = {
        "plain": worker.solver("without_section", TOLERANCE),
        "section": worker.solver("with_section", TOLERANCE),
    }
    solvers |= peer.rivals(problem, TOLERANCE)
    for mode in peer.MODES:
        for direction in DIRECTIONS:
            solvers[f"{mode} {direction}"] = _heyoka(problem, mode, direction, lambda *_: None)
    # Differences of times need steadier times.
    runs = race(solvers, problem.time_until, 3 * options.repetitions)

    crossings = _count_crossings(problem)
    if (found := int(runs["section"].values[-1])) != crossings:
        raise SolverError(f"dt-ode found {found} crossings and heyoka {crossings}")
    plain, rising, both = (
        min(runs[mode + suffix].seconds for mode in peer.MODES)
        for suffix in ("", " rising", " both")
    )
    rows = {
        "dt-ode": Costs(runs["plain"].seconds, runs["section"].seconds),
        "heyoka, without its calls to Python": Costs(plain, rising - max(0, both - rising)),
        "heyoka, as measured": Costs(plain, rising),
    }
    report.columns(
        f"{crossings} crossings",
        "plain ms",
        "with section ms",
        "overhead",
        "ns a crossing",
        "ratio",
    )
    for name, costs in rows.items():
        report.row(
            name,
            report.milliseconds(costs.plain),
            report.milliseconds(costs.with_section),
            report.overhead(costs.with_section, costs.plain),
            round((costs.with_section - costs.plain) / crossings * 1e9),
            report.ratio(costs.with_section / rows["dt-ode"].with_section),
        )


def _heyoka(problem: Problem, mode: str, direction: str, callback: Callable[..., None]) -> Solver:
    event = hy.nt_event(hy.expression("x"), callback, direction=DIRECTIONS[direction])
    return peer.solver(peer.builders(problem)[mode](tol=TOLERANCE, nt_events=[event]))


def _count_crossings(problem: Problem) -> int:
    times: list[float] = []
    solve = _heyoka(problem, "default", "rising", lambda _run, time, _sign: times.append(time))
    solve(problem.time_until)
    # The orbit starts on the section, which heyoka counts and dt-ode does not.
    return sum(time > 0 for time in times)

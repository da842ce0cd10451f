"""Stiff problems, at equal error beside CVODE, `ivp` and diffsol."""

import math
import tomllib
from collections.abc import Mapping, Sequence
from contextlib import ExitStack, suppress
from dataclasses import dataclass

from suite import BENCHES, plot, report, rust, stiff_workers
from suite.options import Options
from suite.problems import Problem, text_of
from suite.rust import Worker
from suite.timing import Run, Score, Solver, SolverError, race
from suite.translate import translate
from suite.work_precision import Estimate, frontier, time_at

PLOT = "stiff-work-precision.svg"
ERRORS = [1e-4, 1e-7, 1e-9]
SWEEP = [10 ** (-halves / 2) for halves in range(2, 29)]
PEERS = {
    "debian": "Debian's CVODE",
    "cvode": "optimised CVODE",
    "ivp-radau": "ivp Radau",
    "ivp-lsoda": "ivp LSODA",
    "diffsol": "diffsol",
}
# Each ratio is to the quickest of `ivp`'s methods and one of these.
CVODES = ["debian", "cvode"]
IVP = ["ivp-radau", "ivp-lsoda"]
# A sweep ends at a run that is this accurate, or this slow.
LAST_ERROR = 1e-12
LAST_SECONDS = 0.025

REFERENCES = tomllib.loads((BENCHES / "systems/stiff/references.toml").read_text())
PROBLEMS = [Problem(name, facts["end"], facts["end"]) for name, facts in REFERENCES.items()]


@dataclass(frozen=True)
class Sweep:
    default: Score
    ours: list[Score]
    peers: dict[str, list[Score]]


def run(options: Options, problems: list[Problem]) -> None:
    stiff_workers.build([problem.name for problem in PROBLEMS])
    report.heading(
        "Stiff systems",
        "Times at equal error are interpolated in a sweep of each solver's tolerance, and the ratio"
        " is to the quickest of CVODE and `ivp`. ≤ and ≥ mark an error beyond the sweep, where the"
        " time is that of its nearest end.",
    )
    with ExitStack() as stack:
        binaries = [stiff_workers.OURS, stiff_workers.PEERS]
        binaries += [stiff_workers.CVODE, stiff_workers.PACKAGED_CVODE]
        ours, *peers = (stack.enter_context(rust.start(binary)) for binary in binaries)
        sweeps = {problem.name: _sweep(options, problem, ours, peers) for problem in problems}
    _equal_errors(sweeps)
    report.columns("With no setting", "µs", "steps", "error")
    for name, sweep in sweeps.items():
        score = sweep.default
        report.row(name, _microseconds(score.seconds), score.steps, report.error(score.error))
    if options.plot:
        panels = {name: _curves(sweep) for name, sweep in sweeps.items()}
        (BENCHES.parent / "docs" / PLOT).write_text(plot.work_precision(panels), encoding="utf-8")


def _sweep(options: Options, problem: Problem, ours: Worker, peers: Sequence[Worker]) -> Sweep:
    name, floor = problem.name, REFERENCES[problem.name]["floor"]
    start = [float(value) for value in translate(text_of(name)).start]

    def solvers(
        label: str, worker: Worker, case: str, inputs: Sequence[float]
    ) -> dict[str, Solver]:
        found = {}
        for tolerance in SWEEP:
            solve = worker.solver(case, tolerance, [tolerance * floor, *inputs])
            with suppress(SolverError):
                trial = _score(problem, solve(problem.time_until))
                found[f"{label} {case} {tolerance}"] = solve
                if trial.error < LAST_ERROR or trial.seconds > LAST_SECONDS:
                    break
        return found

    cases = {case: worker for worker in peers for case in worker.cases}
    everyone = {"default": ours.solver(name, None)} | solvers("ours", ours, name, [])
    for peer in PEERS:
        # A peer may come in several settings, and the best counts.
        for case, worker in cases.items():
            if case.startswith(f"{name}/{peer}"):
                everyone |= solvers(peer, worker, case, start)
    runs = race(everyone, problem.time_until, options.repetitions)

    def scores(label: str) -> list[Score]:
        return [_score(problem, run) for key, run in runs.items() if key.split()[0] == label]

    return Sweep(scores("default")[0], scores("ours"), {peer: scores(peer) for peer in PEERS})


def _score(problem: Problem, run: Run) -> Score:
    facts = REFERENCES[problem.name]
    pairs = zip(run.values, facts["state"], strict=True)
    errors = [float(abs(value - exact)) / (abs(exact) + facts["floor"]) for value, exact in pairs]
    return Score(run.seconds, run.steps, max(errors) if math.isfinite(sum(errors)) else math.inf)


def _equal_errors(sweeps: Mapping[str, Sweep]) -> None:
    peers = (f"{name} µs" for name in PEERS.values())
    report.columns("Problem", "error", "dt-ode µs", *peers, "ratio", "with optimised CVODE")
    ratios: dict[str, list[float]] = {cvode: [] for cvode in CVODES}
    beside_diffsol = []
    for name, sweep in sweeps.items():
        for error in ERRORS:
            ours = time_at(sweep.ours, error)
            times = {peer: time_at(scores, error) for peer, scores in sweep.peers.items()}
            for cvode, found in ratios.items():
                rivals = [times[peer] for peer in [cvode, *IVP]]
                reaching = [estimate for estimate in rivals if estimate.bound != "≥"]
                found.append(min(rival.seconds for rival in reaching or rivals) / ours.seconds)
            beside_diffsol.append(times["diffsol"].seconds / ours.seconds)
            cells = map(_estimate, [ours, *times.values()])
            latest = (f"**{report.ratio(found[-1])}**" for found in ratios.values())
            report.row(name, f"{error:.0e}", *cells, *latest)
    print()
    for cvode, found in ratios.items():
        report.mean(f"Beside the quickest of {PEERS[cvode]} and `ivp`", found)
    report.mean("Beside diffsol", beside_diffsol)


def _microseconds(seconds: float) -> str:
    return f"{seconds * 1e6:,.0f}"


def _estimate(estimate: Estimate) -> str:
    return estimate.bound + _microseconds(estimate.seconds)


def _curves(sweep: Sweep) -> plot.Curves:
    return {
        "dt-ode": frontier(sweep.ours),
        "diffsol": frontier(sweep.peers["diffsol"]),
        "quickest of CVODE and ivp": frontier(
            score for peer in CVODES + IVP for score in sweep.peers[peer]
        ),
    }

"""Many runs of one system from nearby initial states, beside heyoka's batch mode."""

import time
from collections.abc import Sequence

import heyoka as hy
import numpy as np

from suite import peer, report
from suite.options import Options
from suite.problems import TOLERANCE, Problem
from suite.rust import Worker
from suite.timing import Run, Solver, SolverError, distance, quickest, race

# Each member starts from its scale times the initial state. The scales are exact in binary.
SCALES = [1 + member / 2**16 for member in range(1024)]
CHECKED_SCALES = SCALES[::64]
SHARE_OF_TIME = 1 / 50
AVX2_LANES = 4


def run(options: Options, problems: list[Problem], worker: Worker) -> None:
    report.heading(
        "Ensembles",
        f"{len(SCALES)} members at tolerance {TOLERANCE}, each for {SHARE_OF_TIME:.0%} of a single"
        " run's time. heyoka has batches of one vector or two on one thread, and only its"
        f" propagation is timed. The error is the worst of {len(CHECKED_SCALES)} members."
        f" For AVX2, both keep to vectors of {AVX2_LANES}.",
    )
    report.columns(
        *["Problem", "dt-ode ms", "error", "heyoka ms", "error", "mode", "ratio"],
        *["AVX2 ms", "heyoka ms", "ratio", "2 threads ms", "gain"],
    )
    sizes = [hy.recommended_simd_size(), 2 * hy.recommended_simd_size()]
    ratios, narrow_ratios, gains = [], [], []
    for problem in problems:
        rivals = _rivals(problem, SCALES, sizes)
        narrow = _rivals(problem, SCALES, [AVX2_LANES])
        ours = {
            case: worker.solver(f"{problem.name}/{case}", TOLERANCE, SCALES)
            for case in ("1", "2", "avx2")
        }
        end = problem.time_until * SHARE_OF_TIME
        runs = race(ours | rivals | narrow, end, options.repetitions, pinned=False)
        if runs["1"].values != runs["2"].values:
            raise SolverError(f"{problem.name}: the results depend on the number of threads")
        mode = quickest(runs, rivals)
        our_error = _error(problem, worker.solver(f"{problem.name}/1", TOLERANCE, CHECKED_SCALES))
        their_error = _error(problem, _rivals(problem, CHECKED_SCALES, sizes)[mode])

        one, two, heyoka = (runs[name].seconds for name in ("1", "2", mode))
        ratios.append(heyoka / one)
        avx2, narrow_heyoka = runs["avx2"].seconds, runs[quickest(runs, narrow)].seconds
        narrow_ratios.append(narrow_heyoka / avx2)
        gains.append(one / two)
        report.row(
            problem.name,
            *[report.milliseconds(one), report.judged_error(our_error, their_error)],
            *[report.milliseconds(heyoka), report.error(their_error), mode],
            f"**{report.ratio(ratios[-1])}**",
            *[report.milliseconds(avx2), report.milliseconds(narrow_heyoka)],
            report.ratio(narrow_ratios[-1]),
            *[report.milliseconds(two), report.ratio(gains[-1])],
        )
    print()
    report.mean("heyoka, one thread", ratios)
    report.mean("heyoka, one thread with AVX2", narrow_ratios)
    report.mean("Gain from the second thread", gains)


def _error(problem: Problem, solve: Solver) -> float:
    reference = [value for scale in CHECKED_SCALES for value in peer.reference(problem, scale)]
    return float(distance(solve(problem.check_at).values, reference))


def _rivals(problem: Problem, scales: Sequence[float], sizes: list[int]) -> dict[str, Solver]:
    """A batch is already in vectors, so `slp_vectorize` has nothing to add."""
    return {
        f"{mode}, {size} a batch": in_batches(problem, scales, size, tol=TOLERANCE, **settings)
        for mode, settings in peer.MODES.items()
        if "slp_vectorize" not in settings
        for size in sizes
    }


def in_batches(problem: Problem, scales: Sequence[float], size: int, **settings: object) -> Solver:
    (equations,) = peer.forms(problem).values()
    starts = np.outer(peer.initial_state(problem), scales)
    batches = np.hsplit(starts, len(scales) // size)
    integrator = hy.taylor_adaptive_batch(equations, batches[0], **settings)

    def solve(end: float) -> Run:
        seconds, steps, values = 0.0, 0, []
        for batch in batches:
            integrator.set_time(0.0)
            integrator.state[:] = batch
            began = time.perf_counter()
            integrator.propagate_until(float(end))
            seconds += time.perf_counter() - began
            for outcome, _, _, member_steps in integrator.propagate_res:
                if outcome != hy.taylor_outcome.time_limit:
                    raise SolverError(f"heyoka: {outcome}")
                steps += member_steps
            values += peer.constants(integrator.state.T.flat)
        return Run(seconds, steps, values)

    return solve

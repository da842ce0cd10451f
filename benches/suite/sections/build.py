"""What a system costs to compile, and how the costs grow with its size."""

import time

import heyoka as hy

from suite import peer, report
from suite.options import Options
from suite.problems import BY_NAME, TOLERANCE, Problem, text_of
from suite.scratch_crate import ScratchCrate

RING = Problem("ring", check_at=0, time_until=20, large=True)
RING_STATES = [200, 2000]
COMPILED = ["pendulum", "double_pendulum", "lorenz96", "outer_planets", "outer_planets_indexed"]
PROBLEMS = [*(BY_NAME[name] for name in COMPILED), RING]


def run(options: Options, problems: list[Problem]) -> None:
    report.heading(
        "Building",
        "A crate that integrates one system, built once from clean with its dependencies ready."
        " heyoka compiles with its caches off, in the form that takes it least long. Its"
        " `compact_mode` compiles loops, which run more slowly.",
    )
    crate = ScratchCrate()
    if compiled := [problem for problem in problems if problem != RING]:
        _beside_heyoka(crate, compiled)
    if RING in problems:
        _growth(crate, options.repetitions)


def _beside_heyoka(crate: ScratchCrate, problems: list[Problem]) -> None:
    empty = crate.build(None, "release").seconds
    report.columns(
        "Problem", "release build s", "beyond an empty crate s", "heyoka s", "in `compact_mode` s"
    )
    heyokas: dict[Problem, list[float]] = {}
    for problem in problems:
        ours = crate.build(text_of(problem.name), "release").seconds
        original = BY_NAME[problem.respells or problem.name]
        if original not in heyokas:
            heyokas[original] = [_heyoka_seconds(original, compact) for compact in (False, True)]
        figures = [ours, ours - empty, *heyokas[original]]
        report.row(problem.name, *(f"{figure:.2f}" for figure in figures))


def _heyoka_seconds(problem: Problem, compact_mode: bool) -> float:
    hy.llvm_state.set_diskcache_enabled(False)
    times, start = [], peer.initial_state(problem)
    for equations in peer.forms(problem).values():
        hy.llvm_state.clear_memcache()
        began = time.perf_counter()
        hy.taylor_adaptive(equations, start, tol=TOLERANCE, compact_mode=compact_mode)
        times.append(time.perf_counter() - began)
    peer.keep_compiled_code()
    return min(times)


def _growth(crate: ScratchCrate, repetitions: int) -> None:
    report.columns(
        *["Ring of pendulums", "debug build s", "MB", "release build s", "MB"],
        *["run MB", "µs a step"],
    )
    rows = []
    for states in RING_STATES:
        text = text_of(RING.name).replace("const n = 100", f"const n = {states // 2}")
        debug, release = crate.build(text, "dev"), crate.build(text, "release")
        # A debug build must run too, on an ordinary thread's stack.
        crate.run("dev", end=0.1)
        runs = [crate.run("release", RING.time_until) for _ in range(repetitions)]
        best = min(runs, key=lambda usage: usage.seconds)
        rows.append([debug.seconds, debug.megabytes, release.seconds, release.megabytes])
        rows[-1] += [best.megabytes, best.seconds * 1e6]
        report.row(f"{states} states", *(f"{figure:.1f}" for figure in rows[-1]))
    report.row("growth", *(f"{large / small:.1f}" for small, large in zip(*rows, strict=True)))

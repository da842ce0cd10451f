"""Simulation loops, beside hand-written RK4 and heyoka, and the cost of a first build."""

import resource
import shutil
import subprocess
import time
from collections import defaultdict
from pathlib import Path

import heyoka as hy

from suite import BENCHES, TARGET, report, rust
from suite.options import Options
from suite.problems import Problem
from suite.translate import translate

CRATE = BENCHES / "ticks"
# The ticks and the tolerance are those of the crate.
TICKS = {"cart_pole": 1e-3, "motor": 1e-4, "orbit": 1 / 300, "lorenz": 2e-4, "masses": 2e-3}
TOLERANCE = 1e-10
COUNT = 20_000
PROBLEMS = [Problem("ticks", check_at=0, time_until=0)]
FIRST_BUILDS = {
    "dt-ode": (f"dt-ode = {{ path = '{BENCHES.parent}' }}", BENCHES / "scratch-crate.rs"),
    "serde": (
        'serde = { version = "1", features = ["derive"] }\nserde_json = "1"',
        CRATE / "with-serde.rs",
    ),
}
MOST_FIRST_BUILDS = 5

Figures = dict[str, dict[str, float]]


def run(options: Options, _problems: list[Problem]) -> None:
    release, debug = _measure("release"), _measure("dev")
    report.heading(
        "Ticks",
        f"Nanoseconds a tick after a changed input, at tolerance {TOLERANCE}. heyoka takes steps"
        " of that length in C++ with no controller, which flatters it. The slowest tick includes"
        " reading the clock.",
    )
    report.columns(
        *["Plant", "RK4", "dt-ode", "over RK4", "slowest", "at default tolerance", "heyoka"],
        *["over RK4 in debug", "RK4's error", "dt-ode's"],
    )
    for plant, times in release.items():
        report.row(
            *[plant, round(times["rk4"]), round(times["changed"])],
            report.ratio(times["changed"] / times["rk4"]),
            *[round(times["slowest"]), round(times["changed_at_default"])],
            round(_heyoka(plant, options.repetitions)),
            round(debug[plant]["changed"] / debug[plant]["rk4"]),
            *(report.error(times[name]) for name in ("rk4_error", "changed_error")),
        )
    works = ["horner", "unchanged", "sample", "at", "make", "restart"]
    report.columns("Plant", *works, "solve over advance_to")
    for plant, times in release.items():
        ratio = report.ratio(times["solve"] / times["advance_to"])
        report.row(plant, *(round(times[work]) for work in works), ratio)
    print()
    for label, figures, work, baseline in [
        ("Changed over RK4", release, "changed", "rk4"),
        ("The same in debug", debug, "changed", "rk4"),
        ("Unchanged over Horner", release, "unchanged", "horner"),
        ("`solve` over `advance_to`", release, "solve", "advance_to"),
    ]:
        report.mean(label, (times[work] / times[baseline] for times in figures.values()))


def first_build(options: Options, _problems: list[Problem]) -> None:
    report.heading("First build", "CPU seconds for a release build from clean, with dependencies.")
    repetitions = range(min(options.repetitions, MOST_FIRST_BUILDS))
    turns = [[_first_build(name) for name in FIRST_BUILDS] for _ in repetitions]
    ours, serde = map(min, zip(*turns, strict=True))
    report.columns("One system", "serde and serde_json", "ratio")
    report.row(f"{ours:.1f}", f"{serde:.1f}", report.ratio(ours / serde))


def _measure(profile: str) -> Figures:
    command = ["cargo", "run", "--quiet", "--profile", profile]
    output = subprocess.check_output(
        command, cwd=CRATE, env=rust.plain_environment(TARGET), text=True
    )
    figures: Figures = defaultdict(dict)
    for plant, work, value in map(str.split, output.splitlines()):
        figures[plant][work] = float(value)
    return figures


def _heyoka(plant: str, repetitions: int) -> float:
    system = translate((BENCHES / "systems" / "ticks" / f"{plant}.ode").read_text())
    start = [float(value) + 0.01 for value in system.start]
    integrator = hy.taylor_adaptive(system.equations, start, tol=TOLERANCE, fast_math=True)
    best = float("inf")
    for _ in range(repetitions):
        integrator.time, integrator.state[:] = 0.0, start
        began = time.perf_counter()
        steps = integrator.propagate_until(COUNT * TICKS[plant], max_delta_t=TICKS[plant])[3]
        best = min(best, (time.perf_counter() - began) / steps)
    return best * 1e9


def _first_build(name: str) -> float:
    dependencies, source = FIRST_BUILDS[name]
    folder: Path = TARGET / "first-build"
    shutil.rmtree(folder, ignore_errors=True)
    (folder / "src").mkdir(parents=True)
    shutil.copy(source, folder / "src" / "main.rs")
    shutil.copy(BENCHES.parent / "Cargo.lock", folder)
    (folder / "Cargo.toml").write_text(
        f'[workspace]\n[package]\nname = "first"\nedition = "2024"\n'
        f"[dependencies]\n{dependencies}\n"
    )
    environment = rust.plain_environment(folder / "target")
    subprocess.run(["cargo", "fetch", "--quiet"], cwd=folder, env=environment, check=True)
    before = _seconds_of_children()
    command = ["cargo", "build", "--quiet", "--release"]
    subprocess.run(command, cwd=folder, env=environment, check=True)
    return _seconds_of_children() - before


def _seconds_of_children() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime

"""Markdown for the results."""

import os
import platform
import re
import subprocess
import tomllib
from collections.abc import Iterable
from pathlib import Path
from statistics import geometric_mean

import heyoka as hy

from suite import BENCHES
from suite.timing import Score

RIVALRY_COLUMNS = ["dt-ode ms", "steps", "error", "heyoka ms", "steps", "error", "mode", "ratio"]


def heading(title: str, explanation: str) -> None:
    print(f"\n## {title}\n\n{explanation}", flush=True)


def columns(*titles: str) -> None:
    """Starts a table. Its rows are printed as they are measured."""
    print()
    row(*titles)
    print("|---|" + "--:|" * (len(titles) - 1))


def row(*cells: object) -> None:
    print("|", " | ".join(map(str, cells)), "|", flush=True)


def milliseconds(seconds: float) -> str:
    return f"{seconds * 1e3:.2f}"


def ratio(value: float) -> str:
    return f"{value:.2f}"


def overhead(seconds: float, baseline: float) -> str:
    return f"{seconds / baseline - 1:+.1%}"


def error(value: float) -> str:
    return f"{value:.1e}"


def judged_error(ours: float, heyokas: float) -> str:
    """Flags an error that is above both 1e-12 and ten times heyoka's."""
    return error(ours) if ours <= max(1e-12, 10 * heyokas) else f"**{error(ours)} (too large)**"


def rivalry(ours: Score, heyoka: Score, mode: str) -> list[object]:
    """The cells under `RIVALRY_COLUMNS`."""
    return [
        *[milliseconds(ours.seconds), ours.steps, judged_error(ours.error, heyoka.error)],
        *[milliseconds(heyoka.seconds), heyoka.steps, error(heyoka.error), mode],
        f"**{ratio(heyoka.seconds / ours.seconds)}**",
    ]


def mean(label: str, ratios: Iterable[float]) -> None:
    if values := list(ratios):
        middle, least = ratio(geometric_mean(values)), ratio(min(values))
        print(f"- {label}: geometric mean of {len(values)} **{middle}**, least {least}")


def machine() -> None:
    lock = tomllib.loads((BENCHES / "Cargo.lock").read_text())
    locked = {package["name"]: package["version"] for package in lock["package"]}
    crates = ", ".join(f"{name} {locked[name]}" for name in ("dt-ode", "ivp", "ode_solvers"))
    rustc = subprocess.check_output(["rustc", "--version"], cwd=BENCHES, text=True).split()[1]
    print("# Benchmarks\n")
    print(f"- {_processor()}, {os.cpu_count()} cores, {platform.system()}")
    print(f"- {crates}; rustc {rustc}, plain `--release`")
    print(f"- heyoka {hy.__version__}, Python {platform.python_version()}")
    print("- A ratio is the peer's time over dt-ode's, so above 1 dt-ode is quicker")


def _processor() -> str:
    source = Path("/proc/cpuinfo")
    facts = source.read_text() if source.exists() else ""
    model = re.search(r"model name\s*: (.*)", facts)
    vectors = [flag for flag in ("fma", "avx2", "avx512f") if flag in facts.split()]
    name = model[1] if model else platform.machine()
    return f"{name} ({', '.join(vectors)})" if vectors else name

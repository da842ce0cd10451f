"""Builds the Rust binaries and asks them for runs. `worker/src/lib.rs` has the protocol."""

import os
import subprocess
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import IO

import mpmath

from suite import BENCHES, TARGET, cores
from suite.timing import Run, Solver, SolverError


@dataclass(frozen=True)
class Binary:
    name: str
    package: str = "dt-bench"
    features: str = ""


RUNGE_KUTTA = Binary("dt-bench-runge-kutta", package="dt-bench-runge-kutta")


def plain_environment(target: Path) -> dict[str, str]:
    """Without flags or profile overrides, so that the build is the one that users get."""
    kept = {
        name: value
        for name, value in os.environ.items()
        if not name.endswith("RUSTFLAGS") and not name.startswith("CARGO_PROFILE_")
    }
    # Even when empty, this takes precedence over the flags in Cargo's configuration files.
    return kept | {"CARGO_ENCODED_RUSTFLAGS": "", "CARGO_TARGET_DIR": str(target)}


def build(binary: Binary, only: Sequence[str]) -> None:
    environment = plain_environment(TARGET)
    if only:
        environment["DT_BENCH_ONLY"] = ",".join(only)
    command = ["cargo", "build", "--release", "--package", binary.package, "--bin", binary.name]
    command += ["--features", binary.features]
    subprocess.run(command, cwd=BENCHES, env=environment, check=True)


@dataclass(frozen=True)
class Worker:
    requests: IO[str]
    replies: IO[str]
    cases: list[str]
    process: int

    def solver(self, case: str, tolerance: float | None, inputs: Sequence[float] = ()) -> Solver:
        def solve(end: float) -> Run:
            cores.bring(self.process)
            print(case, tolerance or "default", end, *inputs, file=self.requests, flush=True)
            status, _, reply = self.replies.readline().strip().partition(" ")
            if status != "ok":
                raise SolverError(f"{case}: {reply or 'the process ended'}")
            seconds, steps, *values = reply.split()
            return Run(float(seconds), int(steps), [mpmath.mpf(value) for value in values])

        return solve


@contextmanager
def start(binary: Binary) -> Iterator[Worker]:
    pipe = subprocess.PIPE
    path = TARGET / "release" / binary.name
    with subprocess.Popen([path], stdin=pipe, stdout=pipe, encoding="utf-8") as process:
        assert process.stdin and process.stdout
        yield Worker(process.stdin, process.stdout, process.stdout.readline().split(), process.pid)

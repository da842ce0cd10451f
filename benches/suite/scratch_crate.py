"""A user's crate around one system, for measuring builds."""

import json
import shutil
import subprocess
import sys
from dataclasses import dataclass

from suite import BENCHES, TARGET, rust

FOLDER = TARGET / "scratch-crate"
MANIFEST = """\
[workspace]

[package]
name = "scratch"
edition = "2024"

[dependencies]
dt-ode = { path = "../../.." }
"""


@dataclass(frozen=True)
class Usage:
    seconds: float
    megabytes: float


class ScratchCrate:
    def __init__(self) -> None:
        (FOLDER / "src").mkdir(parents=True, exist_ok=True)
        (FOLDER / "Cargo.toml").write_text(MANIFEST)
        shutil.copy(BENCHES / "Cargo.lock", FOLDER)

    def build(self, text: str | None, profile: str) -> Usage:
        """The time, and the peak memory of the largest process. `None` builds an empty `main`."""
        source = "fn main() {}"
        if text is not None:
            template = (BENCHES / "scratch-crate.rs").read_text()
            source = template.replace('"u\' = u; u(0) = 1"', json.dumps(text))
        (FOLDER / "src" / "main.rs").write_text(source)
        _output("cargo", "build", "--quiet", "--profile", profile, "--package", "dt-ode")
        _output("cargo", "clean", "--quiet", "--profile", profile, "--package", "scratch")
        measured = [sys.executable, "-I", str(BENCHES / "suite" / "measure_command.py")]
        return _usage(_output(*measured, "cargo", "build", "--quiet", "--profile", profile))

    def run(self, profile: str, end: float) -> Usage:
        """The time of one step, and the program's peak memory."""
        program = FOLDER / "target" / ("debug" if profile == "dev" else profile) / "scratch"
        return _usage(_output(str(program), str(end)))


def _output(*command: str) -> str:
    environment = rust.plain_environment(FOLDER / "target")
    return subprocess.check_output(command, cwd=FOLDER, env=environment, text=True)


def _usage(line: str) -> Usage:
    seconds, kibibytes = map(float, line.split())
    return Usage(seconds, kibibytes * 1024 / 1e6)

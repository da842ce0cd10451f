"""Builds SUNDIALS from source, and C programs against it.

Packaged builds are slower: Debian 12's is not optimised, and conda-forge's has profiling on.
"""

import json
import subprocess
from pathlib import Path

from suite import BENCHES, TARGET

PREFIX = TARGET / "sundials"
UNUSED = ["ARKODE", "CVODES", "IDAS", "KINSOL", "SHARED_LIBS"]


def compile_program(source: Path, output: Path, solver: str, *flags: str) -> None:
    """`solver` is `cvode` or `ida`."""
    if not (PREFIX / "lib" / f"libsundials_{solver}.a").exists():
        _install()
    command = ["cc", "-O3", f"-I{PREFIX}/include", *flags, str(source), "-o", str(output)]
    libraries = [f"-L{PREFIX}/lib", f"-lsundials_{solver}", "-lsundials_core", "-lm"]
    subprocess.run([*command, *libraries], check=True)


def compile_with_package(source: Path, output: Path, *flags: str) -> None:
    """Against the CVODE of Debian's `libsundials-dev`."""
    libraries = ["-lsundials_cvode", "-lsundials_nvecserial", "-lm"]
    subprocess.run(["cc", "-O3", *flags, str(source), "-o", str(output), *libraries], check=True)


def _source() -> Path:
    """The crate `sundials-sys` carries it, and Cargo's lock file pins that."""
    command = ["cargo", "metadata", "--format-version", "1"]
    found = subprocess.run(command, cwd=BENCHES / "stiff", check=True, stdout=subprocess.PIPE)
    packages = {package["name"]: package for package in json.loads(found.stdout)["packages"]}
    return Path(packages["sundials-sys"]["manifest_path"]).parent / "vendor"


def _install() -> None:
    build = str(PREFIX / "build")
    settings = {
        "CMAKE_BUILD_TYPE": "Release",
        "CMAKE_INSTALL_PREFIX": str(PREFIX),
        "CMAKE_INSTALL_LIBDIR": "lib",
        "EXAMPLES_ENABLE_C": "OFF",
        "EXAMPLES_INSTALL": "OFF",
        "SUNDIALS_ENABLE_ERROR_CHECKS": "OFF",
        "SUNDIALS_LOGGING_LEVEL": "0",
    } | {f"BUILD_{part}": "OFF" for part in UNUSED}
    options = [f"-D{name}={value}" for name, value in settings.items()]
    for arguments in (
        ["-S", str(_source()), "-B", build, *options],
        ["--build", build, "--target", "install"],
    ):
        subprocess.run(["cmake", *arguments], check=True, capture_output=True)

"""The command line: builds what the chosen sections need, then runs them one at a time."""

import argparse
import subprocess
import sys
from collections.abc import Callable
from contextlib import ExitStack
from dataclasses import dataclass

from suite import peer, problems, report, rust
from suite.options import Options
from suite.problems import Problem
from suite.rust import RUNGE_KUTTA, Binary
from suite.sections import (
    boundary,
    build,
    constraints,
    delays,
    drift,
    ensemble,
    events,
    lanes,
    limits,
    loose,
    precision,
    speed,
    stiff,
    ticks,
    variants,
    vary,
)
from suite.timing import SolverError


@dataclass(frozen=True)
class Section:
    # Takes the options, the chosen problems, and a worker for each binary.
    run: Callable[..., None]
    problems: list[Problem]
    binaries: list[Binary]


SECTIONS = {
    "main": Section(speed.main, problems.TEN + problems.INDEXED, [Binary("main"), RUNGE_KUTTA]),
    "unseen": Section(speed.unseen, problems.UNSEEN, [Binary("unseen")]),
    "loose": Section(loose.run, problems.TEN, [Binary("main"), RUNGE_KUTTA]),
    "variants": Section(variants.run, problems.TEN, [Binary("variants")]),
    "limits": Section(limits.run, limits.PROBLEMS, [Binary("main"), Binary("limits")]),
    "events": Section(events.run, events.PROBLEMS, [Binary("events")]),
    "ensemble": Section(ensemble.run, problems.SMALL, [Binary("ensemble", features="rayon")]),
    "lanes": Section(lanes.run, lanes.PROBLEMS, [Binary("lanes", features="rayon")]),
    "drift": Section(drift.run, drift.PROBLEMS, [Binary("ensemble", features="rayon")]),
    "precision": Section(
        precision.double_double, precision.IN_DOUBLE_DOUBLE, [Binary("double_double")]
    ),
    "mpfr": Section(precision.mpfr, precision.IN_MPFR, [Binary("mpfr", features="mpfr")]),
    "vary": Section(vary.run, vary.PROBLEMS, [Binary("vary")]),
    "stiff": Section(stiff.run, stiff.PROBLEMS, []),
    "boundary": Section(boundary.run, boundary.PROBLEMS, [boundary.BINARY]),
    "constraints": Section(constraints.run, constraints.PROBLEMS, [Binary("constraints")]),
    "delays": Section(delays.run, delays.PROBLEMS, [Binary("delays")]),
    "ticks": Section(ticks.run, ticks.PROBLEMS, []),
    "first_build": Section(ticks.first_build, ticks.PROBLEMS, []),
    "build": Section(build.run, build.PROBLEMS, []),
}


def parse_arguments() -> tuple[list[Section], Options]:
    parser = argparse.ArgumentParser("benches/run", description="Times dt-ode beside its peers.")
    parser.add_argument("section", nargs="*", help=f"{', '.join(SECTIONS)}; all by default")
    parser.add_argument("--only", metavar="NAME,…", help="build and run only these problems")
    parser.add_argument("--repetitions", type=int, default=25, help="take the best of this many")
    parser.add_argument(
        "--plot", action="store_true", help="`loose` and `stiff` redraw their plots"
    )
    arguments = parser.parse_args()

    if unknown := set(arguments.section) - set(SECTIONS):
        parser.error(f"no section is named {min(unknown)}; there are {', '.join(SECTIONS)}")
    sections = [SECTIONS[name] for name in arguments.section or SECTIONS]
    names = dict.fromkeys(problem.name for section in sections for problem in section.problems)
    only = arguments.only.split(",") if arguments.only else []
    if unknown := set(only) - set(names):
        parser.error(f"these sections have no problem {min(unknown)}; they have {', '.join(names)}")
    if arguments.repetitions < 1:
        parser.error("--repetitions must be at least 1")
    options = Options(only, arguments.repetitions, arguments.plot)
    return [section for section in sections if options.choose(section.problems)], options


def main() -> None:
    sections, options = parse_arguments()
    for binary in dict.fromkeys(binary for section in sections for binary in section.binaries):
        rust.build(binary, options.only)
    peer.keep_compiled_code()
    report.machine()
    for section in sections:
        with ExitStack() as stack:
            workers = [stack.enter_context(rust.start(binary)) for binary in section.binaries]
            section.run(options, options.choose(section.problems), *workers)


if __name__ == "__main__":
    try:
        main()
    except (SolverError, subprocess.CalledProcessError) as failure:
        sys.exit(f"error: {failure}")

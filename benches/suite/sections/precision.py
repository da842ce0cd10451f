"""Numbers wider than `f64`, beside heyoka's."""

import math
from collections.abc import Mapping
from functools import partial

import heyoka as hy
import mpmath

from suite import peer, report
from suite.options import Options
from suite.problems import BY_NAME, Problem, text_of
from suite.rust import Worker
from suite.timing import Solver, distance, quickest, race
from suite.translate import Constant, Number, translate

IN_DOUBLE_DOUBLE = [BY_NAME["pendulum"], BY_NAME["kepler"]]
IN_MPFR = [BY_NAME["lorenz"]]
DOUBLE_DOUBLE_TOLERANCE = 1e-30
END_BY_BITS = {256: 10, 1024: 1}
COLUMNS = ["dt-ode ms", "steps", "heyoka ms", "steps", "mode", "ratio", "difference"]


def double_double(options: Options, problems: list[Problem], worker: Worker) -> None:
    report.heading(
        "Double-double",
        f"`DoubleDouble` beside heyoka's `real128`, at tolerance {DOUBLE_DOUBLE_TOLERANCE}.",
    )
    report.columns("Problem", *COLUMNS)
    tolerance = peer.quadruple(DOUBLE_DOUBLE_TOLERANCE)
    for problem in problems:
        system = translate(text_of(problem.name), peer.quadruple)
        rivals = {
            mode: peer.in_quadruple(system.equations, system.start, tol=tolerance, compact_mode=on)
            for mode, on in {"default": False, "compact": True}.items()
        }
        ours = worker.solver(problem.name, DOUBLE_DOUBLE_TOLERANCE)
        _row(problem.name, ours, rivals, problem.check_at, options.repetitions)


def mpfr(options: Options, problems: list[Problem], worker: Worker) -> None:
    (problem,) = problems
    report.heading("MPFR", "`Mpfr` beside heyoka's `real`, each at its default tolerance.")
    report.columns("Problem", *COLUMNS)
    for bits, end in END_BY_BITS.items():
        rounding = partial(_real, bits)
        system = translate(text_of(problem.name), rounding)
        start = [rounding(value) for value in system.start]
        integrator = hy.taylor_adaptive(system.equations, start, fp_type=hy.real, prec=bits)
        rivals = {"default": peer.solver(integrator, rounding)}
        ours = worker.solver(f"{problem.name}/{bits}", None)
        _row(
            f"{problem.name} in {bits} bits", ours, rivals, end, math.ceil(options.repetitions / 3)
        )


def _real(bits: int, constant: Constant) -> Number:
    return hy.real(str(constant), bits)


def _row(
    label: str, solve: Solver, rivals: Mapping[str, Solver], end: float, repetitions: int
) -> None:
    runs = race({"dt-ode": solve, **rivals}, end, repetitions)
    mode = quickest(runs, rivals)
    ours, heyoka = runs["dt-ode"], runs[mode]
    report.row(
        f"{label} to t = {end}",
        *[report.milliseconds(ours.seconds), ours.steps],
        *[report.milliseconds(heyoka.seconds), heyoka.steps, mode],
        f"**{report.ratio(heyoka.seconds / ours.seconds)}**",
        mpmath.nstr(distance(ours.values, heyoka.values), 2),
    )

"""heyoka as a rival, and as the source of reference values."""

import hashlib
import time
from collections.abc import Callable, Iterable, Sequence
from functools import partial
from typing import Any, TypeAlias

import heyoka as hy
import mpmath

from suite import TARGET, bodies
from suite.problems import Problem, text_of
from suite.timing import Run, Solver, SolverError
from suite.translate import Constant, Equations, Number, translate

Integrator: TypeAlias = Any

# The settings that may make a run quicker. `compact_mode` only makes compilation quicker.
# `slp_vectorize` takes minutes to compile a large system, so it is tried only with `fast_math`.
MODES: dict[str, dict[str, bool]] = {
    "default": {},
    "fast_math": {"fast_math": True},
    "fast_math, slp_vectorize": {"fast_math": True, "slp_vectorize": True},
}
# Ends a run that a loose tolerance has sent astray.
MAX_STEPS = 5_000_000


def keep_compiled_code() -> None:
    """Compilation is never timed with a run, so later runs of the suite may as well skip it."""
    folder = TARGET / "heyoka"
    folder.mkdir(parents=True, exist_ok=True)
    hy.llvm_state.set_diskcache_path(folder)
    hy.llvm_state.set_diskcache_enabled(True)


def quadruple(constant: Constant) -> Number:
    return hy.real128(str(constant))


def constants(numbers: Iterable[Number]) -> list[Constant]:
    return [mpmath.mpf(number if isinstance(number, float) else str(number)) for number in numbers]


def solver(integrator: Integrator, number: Callable[[float], Number] = float) -> Solver:
    """Times only the call to `propagate_until`, which stays in C++ from start to end."""
    start = integrator.state.copy()

    def solve(end: float) -> Run:
        integrator.time, integrator.state[:] = number(0), start
        until = number(end)
        began = time.perf_counter()
        outcome, _, _, steps, *_ = integrator.propagate_until(until, max_steps=MAX_STEPS)
        seconds = time.perf_counter() - began
        if outcome != hy.taylor_outcome.time_limit:
            raise SolverError(f"heyoka: {outcome}")
        return Run(seconds, steps, constants(integrator.state))

    return solve


def initial_state(problem: Problem) -> list[float]:
    return [float(value) for value in translate(text_of(problem.name)).start]


def forms(problem: Problem) -> dict[str, Equations]:
    """The ways to state the problem that may be heyoka's quickest, by a suffix for their name."""
    if problem.bodies is None:
        return {"": translate(text_of(problem.name)).equations}
    system = translate(text_of(problem.bodies))
    return {", pairs": bodies.by_pairs(system), ", model.nbody": bodies.by_model(system)}


def builders(problem: Problem) -> dict[str, Callable[..., Integrator]]:
    """Every form in every mode, awaiting further settings such as `tol`."""
    start = initial_state(problem)
    return {
        mode + form: partial(hy.taylor_adaptive, equations, start, **settings)
        for form, equations in forms(problem).items()
        for mode, settings in MODES.items()
    }


def rivals(problem: Problem, tolerance: float) -> dict[str, Solver]:
    return {name: solver(build(tol=tolerance)) for name, build in builders(problem).items()}


def in_quadruple(equations: Equations, start: Sequence[Constant], **settings: object) -> Solver:
    state = [quadruple(value) for value in start]
    integrator = hy.taylor_adaptive(equations, state, fp_type=hy.real128, **settings)
    return solver(integrator, hy.real128)


def reference(problem: Problem, scale: float = 1) -> list[Constant]:
    """The state at `check_at` in quadruple precision, from `scale` times the initial state."""
    text = text_of(problem.name)
    key = hashlib.sha256(repr((text, problem.check_at, scale)).encode()).hexdigest()
    saved = TARGET / "references" / key
    if not saved.exists():
        system = translate(text, quadruple)
        start = [scale * value for value in system.start]
        run = in_quadruple(system.equations, start, compact_mode=True)(problem.check_at)
        saved.parent.mkdir(parents=True, exist_ok=True)
        saved.write_text(" ".join(mpmath.nstr(value, 36) for value in run.values))
    return [mpmath.mpf(word) for word in saved.read_text().split()]

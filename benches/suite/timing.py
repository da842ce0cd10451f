"""Times solvers in turn, so that a busy moment costs them all alike."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import TypeAlias

from suite import cores
from suite.problems import Problem
from suite.translate import Constant


class SolverError(Exception):
    """A solver did not reach the end."""


@dataclass(frozen=True)
class Run:
    seconds: float
    steps: int
    values: list[Constant]


# Integrates from the initial state to the given time.
Solver: TypeAlias = Callable[[float], Run]


@dataclass(frozen=True)
class Score:
    seconds: float
    steps: int
    error: float


def race(
    solvers: Mapping[str, Solver], end: float, repetitions: int, pinned: bool = True
) -> dict[str, Run]:
    """Each solver's quickest run. Threads need to be free: after pinning they start on one core."""
    rounds = []
    for turn in range(repetitions):
        cores.move_to(turn if pinned else None)
        rounds.append({name: solve(end) for name, solve in solvers.items()})
    cores.move_to(None)
    return {
        name: min((runs[name] for runs in rounds), key=lambda run: run.seconds) for name in solvers
    }


def distance(values: Sequence[Constant], reference: Sequence[Constant]) -> Constant:
    """The largest difference: absolute for values below 1, and relative above."""
    pairs = zip(values, reference, strict=True)
    gaps = [abs(value - exact) / max(1, abs(exact)) for value, exact in pairs]
    return math.inf if any(map(math.isnan, gaps)) else max(gaps)


def compare(
    solvers: Mapping[str, Solver], problem: Problem, reference: Sequence[Constant], repetitions: int
) -> dict[str, Score]:
    """Each solver's best time to `time_until`, and its error at `check_at`."""
    checks = {name: solve(problem.check_at).values for name, solve in solvers.items()}
    return {
        name: Score(run.seconds, run.steps, float(distance(checks[name], reference)))
        for name, run in race(solvers, problem.time_until, repetitions).items()
    }


def quickest(results: Mapping[str, Score] | Mapping[str, Run], among: Mapping[str, Solver]) -> str:
    return min(among, key=lambda name: results[name].seconds)

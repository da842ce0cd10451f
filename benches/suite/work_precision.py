"""Curves of time against error, from a sweep of a solver's tolerance."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from itertools import pairwise

from suite.timing import Score


@dataclass(frozen=True)
class Estimate:
    seconds: float
    # `≤` or `≥` when the error asked for lies off the curve, and the time is only a bound.
    bound: str = ""


def frontier(scores: Iterable[Score]) -> list[Score]:
    """The runs that no quicker run matches in accuracy, quickest first."""
    kept: list[Score] = []
    for score in sorted(scores, key=lambda score: score.seconds):
        if not kept or score.error < kept[-1].error:
            kept.append(score)
    return kept


def time_at(scores: Iterable[Score], error: float) -> Estimate:
    """Interpolates along the frontier in logarithms, so a lucky run counts for the solver."""
    curve = frontier(scores)
    if error > curve[0].error:
        return Estimate(curve[0].seconds, "≤")
    for loose, tight in pairwise(curve):
        if tight.error <= error:
            share = math.log(error / loose.error) / math.log(tight.error / loose.error)
            return Estimate(loose.seconds * (tight.seconds / loose.seconds) ** share)
    return Estimate(curve[-1].seconds, "≥")

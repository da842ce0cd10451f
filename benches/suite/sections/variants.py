"""dt-ode against itself: other instruction sets, no safety checks, and the Bell route."""

from statistics import geometric_mean

from suite import peer, report
from suite.options import Options
from suite.problems import TOLERANCE, Problem
from suite.rust import Worker
from suite.timing import compare, quickest

VARIANTS = {"avx2": "AVX2", "portable": "portable", "unchecked": "unchecked", "bell": "Bell"}


def run(options: Options, problems: list[Problem], worker: Worker) -> None:
    report.heading(
        "Variants",
        "Each variant's time over the default's; in brackets, its ratio to heyoka, which keeps"
        " every instruction of the CPU. The checks' cost is the default's time beyond the"
        " unchecked one's.",
    )
    report.columns("Problem", "default ms", *VARIANTS.values(), "checks' cost", "worst error")
    slowdowns: dict[str, list[float]] = {variant: [] for variant in VARIANTS}
    for problem in problems:
        cases = {variant: f"{problem.name}/{variant}" for variant in ["auto", *VARIANTS]}
        ours = {
            variant: worker.solver(case, TOLERANCE)
            for variant, case in cases.items()
            if case in worker.cases
        }
        rivals = peer.rivals(problem, TOLERANCE)
        scores = compare(ours | rivals, problem, peer.reference(problem), options.repetitions)
        default, heyoka = scores["auto"].seconds, scores[quickest(scores, rivals)]

        cells = dict.fromkeys(VARIANTS, "")
        for variant in VARIANTS.keys() & ours.keys():
            seconds = scores[variant].seconds
            slowdowns[variant].append(seconds / default)
            cells[variant] = f"{seconds / default:.2f} ({report.ratio(heyoka.seconds / seconds)})"
        report.row(
            problem.name,
            report.milliseconds(default),
            *cells.values(),
            report.overhead(default, scores["unchecked"].seconds),
            report.judged_error(max(scores[variant].error for variant in ours), heyoka.error),
        )
    means = [f"**{geometric_mean(each):.2f}**" if each else "" for each in slowdowns.values()]
    checks = report.overhead(1, geometric_mean(slowdowns["unchecked"]))
    report.row("geometric mean", "", *means, f"**{checks}**", "")

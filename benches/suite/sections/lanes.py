"""What lanes gain over single runs where heyoka has no batches: other types, and stiff members."""

from suite import report
from suite.options import Options
from suite.problems import BY_NAME, Problem
from suite.rust import Worker
from suite.sections import ensemble, stiff
from suite.timing import distance, race

ORBIT = BY_NAME["kepler"]
STIFF_NAMES = ["robertson", "oregonator", "hires", "pollution"]
PROBLEMS = [ORBIT, *(problem for problem in stiff.PROBLEMS if problem.name in STIFF_NAMES)]
STIFF_TOLERANCE = 1e-8
# Spread and shuffled, so that neighbours do not step alike.
STIFF_SCALES = [1 + member * 37 % 128 / 256 for member in range(128)]


def run(options: Options, problems: list[Problem], worker: Worker) -> None:
    report.heading(
        "Lanes",
        "An ensemble on one thread, beside its members as single runs. The stiff members have"
        f" tolerance {STIFF_TOLERANCE}, and the others the default.",
    )
    report.columns(
        "Problem", "members", "single runs ms", "lanes ms", "gain", "with AVX2", "difference"
    )

    def compare(name: str, tolerance: float | None, scales: list[float], end: float) -> None:
        ways = {
            way: worker.solver(f"{name}/{way}", tolerance, scales)
            for way in ("alone", "lanes", "avx2")
        }
        alone, lanes, narrow = race(ways, end, options.repetitions).values()
        report.row(
            *[name, str(len(scales))],
            *[report.milliseconds(alone.seconds), report.milliseconds(lanes.seconds)],
            f"**{report.ratio(alone.seconds / lanes.seconds)}**",
            report.ratio(alone.seconds / narrow.seconds),
            report.error(float(distance(lanes.values, alone.values))),
        )

    for problem in problems:
        if problem == ORBIT:
            end = problem.time_until * ensemble.SHARE_OF_TIME
            compare(f"{problem.name}/f32", None, ensemble.SCALES, end)
            compare(f"{problem.name}/DoubleDouble", None, ensemble.CHECKED_SCALES, end)
        else:
            compare(problem.name, STIFF_TOLERANCE, STIFF_SCALES, problem.time_until)

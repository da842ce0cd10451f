"""Single runs at full accuracy, on the problems that the compiler is tuned on and on others."""

from suite import peer, report
from suite.options import Options
from suite.problems import BY_NAME, TOLERANCE, Problem
from suite.rust import Worker
from suite.timing import compare, quickest


def main(options: Options, problems: list[Problem], ours: Worker, runge_kutta: Worker) -> None:
    report.heading("Speed", f"Tolerance {TOLERANCE}. DOP853 is from the `ivp` crate.")
    _table(options, problems, ours, runge_kutta)


def unseen(options: Options, problems: list[Problem], ours: Worker) -> None:
    report.heading("Speed on systems not tuned on", f"Tolerance {TOLERANCE}.")
    _table(options, problems, ours, None)


def _table(
    options: Options, problems: list[Problem], worker: Worker, runge_kutta: Worker | None
) -> None:
    dop853_columns = ["DOP853 ms", "steps", "error", "ratio"] if runge_kutta else []
    report.columns("Problem", *report.RIVALRY_COLUMNS, *dop853_columns)
    ratios: dict[Problem, float] = {}
    for problem in problems:
        original = BY_NAME[problem.respells or problem.name]
        rivals = peer.rivals(original, TOLERANCE)
        solvers = {"dt-ode": worker.solver(problem.name, TOLERANCE), **rivals}
        if runge_kutta:
            start = peer.initial_state(original)
            solvers["DOP853"] = runge_kutta.solver(f"{original.name}/ivp-dop853", TOLERANCE, start)
        scores = compare(solvers, problem, peer.reference(original), options.repetitions)

        mode = quickest(scores, rivals)
        ours, heyoka = scores["dt-ode"], scores[mode]
        ratios[problem] = heyoka.seconds / ours.seconds
        cells = report.rivalry(ours, heyoka, mode)
        if dop853 := scores.get("DOP853"):
            cells += [report.milliseconds(dop853.seconds), dop853.steps, report.error(dop853.error)]
            cells.append(report.ratio(dop853.seconds / ours.seconds))
        report.row(problem.name, *cells)

    print()
    distinct = [problem for problem in problems if not problem.respells]
    report.mean("heyoka, small", (ratios[problem] for problem in distinct if not problem.large))
    report.mean("heyoka, small and large", (ratios[problem] for problem in distinct))

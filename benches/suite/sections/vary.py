"""The state transition matrix, beside heyoka's variational equations."""

import heyoka as hy

from suite import peer, report
from suite.options import Options
from suite.problems import BY_NAME, TOLERANCE, Problem, text_of
from suite.rust import Worker
from suite.timing import compare, quickest
from suite.translate import Equations, translate

PROBLEMS = [BY_NAME["three_body"]]


def run(options: Options, problems: list[Problem], worker: Worker) -> None:
    (problem,) = problems
    report.heading(
        "Sensitivities",
        f"The state and its transition matrix at tolerance {TOLERANCE}, beside heyoka's"
        " `var_ode_sys`. The error covers both.",
    )
    text = text_of(problem.name)
    exact = translate(text, peer.quadruple)
    solve_exactly = peer.in_quadruple(_varied(exact.equations), exact.start, compact_mode=True)
    equations, start = _varied(translate(text).equations), peer.initial_state(problem)
    rivals = {
        mode: peer.solver(hy.taylor_adaptive(equations, start, tol=TOLERANCE, fast_math=fast_math))
        for mode, fast_math in peer.MODES.items()
    }
    solvers = {"dt-ode": worker.solver(problem.name, TOLERANCE), **rivals}
    scores = compare(solvers, problem, solve_exactly(problem.check_at).values, options.repetitions)

    mode = quickest(scores, rivals)
    report.columns("Problem", *report.RIVALRY_COLUMNS)
    report.row(problem.name, *report.rivalry(scores["dt-ode"], scores[mode], mode))


def _varied(equations: Equations) -> Equations:
    """heyoka puts the matrix after the state, row by row, and starts it as the identity."""
    varied: Equations = hy.var_ode_sys(equations, hy.var_args.vars, order=1)
    return varied

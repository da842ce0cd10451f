//! Runs diffsol's BDF method, on dense matrices with a coloured Jacobian.

use diffsol::{NalgebraLU, NalgebraMat, OdeBuilder, OdeSolverMethod, OdeSolverStopReason};
use dt_bench_worker::{Outcome, PLACES, Result, decimals, timed};

use crate::{Equations, MAX_STEPS, Task};

pub fn bdf<E: Equations>(task: &Task<'_>) -> Result<Outcome> {
    let problem = OdeBuilder::<NalgebraMat<f64>>::new()
        .rtol(task.relative)
        .atol([task.absolute])
        .use_coloring(true)
        .rhs_implicit(
            |state, _, _, slope| E::rhs(state, slope),
            |state, _, _, vector, product| {
                product.fill(0.0);
                E::jacobian(state, |row, column, value| {
                    product[row] += value * vector[column]
                });
            },
        )
        .init(
            |_, _, state| state.copy_from_slice(task.start),
            task.start.len(),
        )
        .build()?;
    let (result, elapsed) = timed(|| -> Result<_> {
        let mut solver = problem.bdf::<NalgebraLU<f64>>()?;
        solver.set_stop_time(task.end)?;
        for steps in 1..=MAX_STEPS {
            if matches!(solver.step()?, OdeSolverStopReason::TstopReached) {
                return Ok((steps, solver));
            }
        }
        Err("too many steps".into())
    });
    let (steps, solver) = result?;
    let state = (0..task.start.len()).map(|index| solver.state().y[index]);
    Ok(Outcome {
        elapsed,
        steps: steps as u64,
        values: decimals(state, PLACES),
    })
}

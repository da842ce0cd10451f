//! Runs the `ode_solvers` crate on vectors of fixed size. It always stores each step's end.

use dt_bench_worker::{Outcome, PLACES, Result, decimals, timed};
use ode_solvers::{Dop853, Dopri5, OutputType, SVector};

use crate::{MAX_STEPS, Method, Slope, Task};

struct System<F>(F);

impl<F: Slope<N>, const N: usize> ode_solvers::System<f64, SVector<f64, N>> for System<F> {
    fn system(&self, _time: f64, state: &SVector<f64, N>, slope: &mut SVector<f64, N>) {
        *slope = self.0(&state.data.0[0]).into();
    }
}

pub fn solve<const N: usize>(
    method: Method,
    slope: impl Slope<N>,
    task: &Task<N>,
) -> Result<Outcome> {
    // Only the long constructor lifts the limit on steps. The controller keeps its defaults.
    const SAFETY: f64 = 0.9;
    const AUTOMATIC_FIRST_STEP: f64 = 0.0;
    macro_rules! solve_with {
        ($stepper:ident, beta = $beta:expr, shrink = $shrink:expr, grow = $grow:expr) => {{
            let mut stepper = $stepper::from_param(
                System(slope),
                0.0,
                task.end,
                task.end,
                SVector::from(task.start),
                task.tolerance,
                task.tolerance,
                SAFETY,
                $beta,
                $shrink,
                $grow,
                task.end,
                AUTOMATIC_FIRST_STEP,
                MAX_STEPS,
                u32::MAX,
                OutputType::Sparse,
            );
            let (stats, elapsed) = timed(|| stepper.integrate());
            Ok(Outcome {
                elapsed,
                steps: stats?.accepted_steps.into(),
                values: decimals(stepper.y_out().last().ok_or("no step was stored")?, PLACES),
            })
        }};
    }
    match method {
        Method::Dop853 => solve_with!(Dop853, beta = 0.0, shrink = 0.333, grow = 6.0),
        Method::Dopri5 => solve_with!(Dopri5, beta = 0.04, shrink = 0.2, grow = 10.0),
    }
}

//! Runs the `ivp` crate through its low-level steppers, which store nothing.

use dt_bench_worker::{Outcome, PLACES, Result, decimals, timed};
use ivp::dense::StepInterpolant;
use ivp::ivp::FirstOrderSystem;
use ivp::methods::{DOP853, DOPRI5};
use ivp::solout::{ControlFlag, SolOut};
use ivp::status::Status;

use crate::{MAX_STEPS, Method, Slope, Task};

struct System<F, const N: usize>(F);

impl<F: Slope<N>, const N: usize> FirstOrderSystem for System<F, N> {
    fn derivative(&self, _time: f64, state: &[f64], slope: &mut [f64]) {
        slope.copy_from_slice(&self.0(
            state.try_into().expect("the state keeps its length"),
        ));
    }
}

/// The steppers hand over the state only through a callback.
struct Latest<const N: usize>([f64; N]);

impl<const N: usize> SolOut for Latest<N> {
    fn solout(
        &mut self,
        _before: f64,
        _time: &mut f64,
        state: &mut [f64],
        _interpolant: Option<&StepInterpolant<'_>>,
    ) -> ControlFlag {
        self.0.copy_from_slice(state);
        ControlFlag::Continue
    }
}

pub fn solve<const N: usize>(
    method: Method,
    slope: impl Slope<N>,
    task: &Task<N>,
) -> Result<Outcome> {
    let system = System(slope);
    let mut latest = Latest(task.start);
    macro_rules! solve_with {
        ($stepper:ident) => {
            $stepper {
                max_steps: MAX_STEPS as usize,
                stiff_test: usize::MAX,
                dense_output: false,
                ..Default::default()
            }
            .solve(
                &system,
                0.0,
                &task.start,
                task.end,
                task.tolerance.into(),
                task.tolerance.into(),
                Some(&mut latest),
            )
        };
    }
    let (result, elapsed) = timed(|| match method {
        Method::Dop853 => solve_with!(DOP853),
        Method::Dopri5 => solve_with!(DOPRI5),
    });
    let result = result?;
    if result.status != Status::Success {
        return Err(format!("{:?}", result.status).into());
    }
    Ok(Outcome {
        elapsed,
        steps: result.steps.accepted as u64,
        values: decimals(latest.0, PLACES),
    })
}

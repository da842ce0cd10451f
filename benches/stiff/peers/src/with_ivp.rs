//! Runs the `ivp` crate through its low-level steppers. They have dense matrices only.

use std::marker::PhantomData;

use dt_bench_worker::{Outcome, PLACES, Result, decimals, timed};
use ivp::dense::StepInterpolant;
use ivp::ivp::FirstOrderSystem;
use ivp::matrix::{Matrix, MatrixStorage};
use ivp::methods::{LSODA, RADAU};
use ivp::solout::{ControlFlag, SolOut};
use ivp::solve::JacobianSource;
use ivp::status::Status;

use crate::{Equations, MAX_STEPS, Task};

struct System<E>(PhantomData<E>);

impl<E: Equations> FirstOrderSystem for System<E> {
    fn derivative(&self, _time: f64, state: &[f64], slope: &mut [f64]) {
        E::rhs(state, slope);
    }

    fn jac(&self, _time: f64, state: &[f64], matrix: &mut Matrix) {
        matrix.data.fill(0.0);
        E::jacobian(state, |row, column, value| matrix[(row, column)] = value);
    }
}

/// The steppers hand over the state only through a callback.
struct Latest(Vec<f64>);

impl SolOut for Latest {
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

/// The steppers share no trait.
macro_rules! solver {
    ($name:ident, $stepper:expr) => {
        pub fn $name<E: Equations>(task: &Task<'_>) -> Result<Outcome> {
            let mut latest = Latest(task.start.to_vec());
            let (result, elapsed) = timed(|| {
                // Radau converts the tolerance once for each state, so that a single number
                // would drift towards 1e-3.
                let [relative, absolute] = [task.relative, task.absolute]
                    .map(|tolerance| vec![tolerance; task.start.len()].into());
                let system = System::<E>(PhantomData);
                $stepper.solve(
                    &system,
                    0.0,
                    task.start,
                    task.end,
                    relative,
                    absolute,
                    Some(&mut latest),
                )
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
    };
}

solver!(
    radau,
    RADAU {
        max_steps: MAX_STEPS,
        mass_storage: MatrixStorage::Identity,
        dense_output: false,
        ..Default::default()
    }
);
// When Newton's method would not converge within its iterations, this stepper may accept the step
// all the same, and its errors stop falling. With more iterations that is rare.
solver!(
    patient_radau,
    RADAU {
        max_steps: MAX_STEPS,
        mass_storage: MatrixStorage::Identity,
        dense_output: false,
        newton_maxiter: 50,
        ..Default::default()
    }
);
solver!(
    lsoda,
    LSODA {
        max_steps: MAX_STEPS,
        jacobian_source: JacobianSource::UserProvided,
        ..Default::default()
    }
);

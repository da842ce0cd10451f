//! `vary`, against closed forms and against central differences in `DoubleDouble`.

mod events;
mod functions;
mod piecewise;
mod smooth;

use dt_ode::prelude::*;
use dt_ode::{DoubleDouble, Integrator};

/// Central differences over this width are right to about its square.
const WIDTH: f64 = 1e-11;

/// One of the names after `vary`.
enum Varied<S> {
    Param(fn(&mut S) -> &mut DoubleDouble),
    State(usize),
}

impl<S: Ode<Number = DoubleDouble>> Varied<S> {
    fn nudged(&self, system: &S, amount: f64) -> Integrator<S> {
        let mut run = system.integrator();
        match self {
            Varied::Param(field) => {
                *field(run.params_mut()) += amount;
                run.restart();
            }
            Varied::State(state) => run.state_mut().as_mut()[*state] += amount,
        }
        run
    }
}

/// The derivatives of the state at `time`, with a row for each state.
fn differences<S: Ode<Number = DoubleDouble>>(
    system: &S,
    names: &[Varied<S>],
    time: f64,
) -> Vec<Vec<DoubleDouble>> {
    let mut rows = vec![Vec::new(); system.state_names().len()];
    for name in names {
        let [above, below] = [WIDTH, -WIDTH].map(|amount| {
            let mut run = name.nudged(system, amount);
            run.advance_to(time.into()).unwrap();
            run.state().as_ref().to_vec()
        });
        for (state, row) in rows.iter_mut().enumerate() {
            row.push((above[state] - below[state]) / (2.0 * WIDTH));
        }
    }
    rows
}

/// Checks a run that ends at each of the times, and one dense solution through them all.
#[track_caller]
fn assert_matches_differences<S: Ode<Number = DoubleDouble>>(
    system: &S,
    names: &[Varied<S>],
    times: &[f64],
) {
    let mut run = system.integrator();
    let solution = system.solve(times[times.len() - 1].into()).unwrap();
    for &time in times {
        run.advance_to(time.into()).unwrap();
        let expected = differences(system, names, time);
        assert_matrix(&run.sensitivities(), &expected, 1e-17);
        let dense = solution.sensitivities_at(time.into()).unwrap();
        assert_matrix(&dense, &expected, 1e-17);
    }
}

/// The tolerance is relative for entries above 1.
#[track_caller]
fn assert_matrix<T: Real>(found: &[Vec<T>], expected: &[impl AsRef<[T]>], tolerance: f64) {
    assert_eq!(found.len(), expected.len());
    for (state, (found, expected)) in found.iter().zip(expected).enumerate() {
        assert_eq!(found.len(), expected.as_ref().len());
        for (name, (found, expected)) in found.iter().zip(expected.as_ref()).enumerate() {
            let error = (found.clone() - expected.clone()).to_f64().abs();
            assert!(
                error <= tolerance * expected.to_f64().abs().max(1.0),
                "entry ({state}, {name}) is {found}, not {expected}"
            );
        }
    }
}

fn sensitivities_at<S: Ode<Number: Real>>(system: &S, time: f64) -> Vec<Vec<S::Number>> {
    let mut run = system.integrator();
    run.advance_to(Real::from_f64(time)).unwrap();
    run.sensitivities()
}

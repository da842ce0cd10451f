//! What shooting needs from a system, behind a trait object.

use std::vec::Vec;

use crate::Ode;
use crate::backend::Real;
use crate::driver::{Observer, Outcome, Until};
use crate::error::Error;
use crate::integrator::Integrator;
use crate::number::{Number, Scalar};
use crate::system::{Array, Boundary};

/// The problem as the user posed it.
#[derive(Clone)]
pub struct Guess<T> {
    pub start: T,
    pub end: T,
    pub state: Vec<T>,
    /// The unknown parameters.
    pub params: Vec<T>,
}

/// A condition on one state.
#[derive(Clone)]
pub struct Pin<T> {
    pub state: usize,
    pub value: T,
    /// The value's derivative with respect to each unknown parameter.
    pub gradient: Vec<f64>,
}

/// The conditions at the start and at the end.
#[derive(Clone)]
pub struct Pins<T> {
    pub near: Vec<Pin<T>>,
    pub far: Vec<Pin<T>>,
}

pub trait Flow<T> {
    /// Sets the unknown parameters, and returns the conditions that follow from them.
    fn set_unknowns(&mut self, boundary: &Boundary, values: &[T]) -> Result<Pins<T>, Error>;
    fn start(&mut self, time: &T, state: &[T]);
    fn step_towards(&mut self, end: &T, observer: &mut dyn Observer<T>) -> Result<Outcome, Error>;
    /// The time, and the state and its derivatives by column.
    fn position(&self) -> (&T, &[T]);
}

/// Reads the problem from a run that is at its initial conditions.
pub fn guess<S: Ode<Number: Real>>(
    run: &Integrator<S>,
    boundary: &Boundary,
) -> Result<Guess<S::Number>, Error> {
    let (start, state) = (run.time(), run.state().as_ref().to_vec());
    let cells = run.values();
    let end = cells[boundary.end].clone();
    if end == start || !end.minus(&start).is_defined() {
        return Err(Error::invalid(
            S::LAYOUT.time_name,
            "must have different, finite values at the two ends",
        ));
    }
    let param = |&index: &u32| cells[S::LAYOUT.cells.params + index as usize].clone();
    Ok(Guess {
        start,
        end,
        state,
        params: boundary.unknown_params.iter().map(param).collect(),
    })
}

impl<S: Ode<Number: Real>> Flow<S::Number> for Integrator<S> {
    fn set_unknowns(
        &mut self,
        boundary: &Boundary,
        values: &[S::Number],
    ) -> Result<Pins<S::Number>, Error> {
        let (layout, states) = (S::LAYOUT, S::LAYOUT.states());
        let mut params = std::vec![S::Number::from_int(0); layout.param_names.len()];
        self.system.write_params(&mut params);
        for (&index, value) in boundary.unknown_params.iter().zip(values) {
            params[index as usize].clone_from(value);
        }
        self.system = S::from_params(&params);
        self.prepare()?;

        let cells = self.values();
        let pin = |state: usize, value: usize, gradient: &dyn Fn(usize) -> u32| {
            let directions = states..layout.directions.len();
            let pin = Pin {
                state,
                value: cells[value].clone(),
                gradient: directions
                    .map(|direction| cells[gradient(direction) as usize].to_f64())
                    .collect(),
            };
            if pin.value.is_defined() && pin.gradient.iter().all(|slope| slope.is_finite()) {
                return Ok(pin);
            }
            Err(Error::invalid(
                layout.state_names[state],
                "must have a condition that is finite, and smooth in any `unknown`",
            ))
        };
        let near = (0..states)
            .filter(|&state| !boundary.free_states.contains(&(state as u32)))
            .map(|state| {
                pin(state, layout.initial[state] as usize, &|direction| {
                    layout.initial[(direction + 1) * states + state]
                })
            });
        let far = boundary.conditions.iter().map(|condition| {
            pin(condition.state, condition.value, &|direction| {
                condition.gradient[direction]
            })
        });
        Ok(Pins {
            near: near.collect::<Result<_, _>>()?,
            far: far.collect::<Result<_, _>>()?,
        })
    }

    fn start(&mut self, time: &S::Number, state: &[S::Number]) {
        self.restart_at(
            time.clone(),
            S::State::from_fn(|index| state[index].clone()),
        );
    }

    fn step_towards(
        &mut self,
        end: &S::Number,
        observer: &mut dyn Observer<S::Number>,
    ) -> Result<Outcome, Error> {
        self.drive(end.clone(), Until::Step, observer)
    }

    fn position(&self) -> (&S::Number, &[S::Number]) {
        (&self.run.position.time.high, self.columns())
    }
}

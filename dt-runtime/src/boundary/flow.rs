//! What the search needs from a system, behind a trait object.

use crate::Ode;
use crate::backend::Real;
use crate::context::equations::Equations;
use crate::driver::{Observer, Outcome, Until};
use crate::error::Error;
use crate::integrator::Integrator;
use crate::number::Scalar;
use crate::system::{Array, Program};

pub trait Flow<T> {
    fn set_params(&mut self, params: &[T]) -> Result<(), Error>;
    /// Runs the program of the conditions in its cells.
    fn compute_conditions(&self, cells: &mut [T]);
    /// Starts from a state, followed by any derivatives with respect to the names after `vary`.
    fn start(&mut self, time: &T, entries: &[T]);
    fn advance(
        &mut self,
        end: &T,
        until: Until,
        observer: &mut dyn Observer<T>,
    ) -> Result<Outcome, Error>;
    /// The time, and the state and its derivatives by column.
    fn position(&self) -> (&T, &[T]);
    /// Using them leaves the run in need of a new start.
    fn equations(&mut self) -> Equations<'_, T>;
}

impl<S: Ode<Number: Real>> Flow<S::Number> for Integrator<S> {
    fn set_params(&mut self, params: &[S::Number]) -> Result<(), Error> {
        self.system.read_params(params);
        self.prepare()
    }

    fn compute_conditions(&self, cells: &mut [S::Number]) {
        S::compute(Program::Conditions, cells);
    }

    fn start(&mut self, time: &S::Number, entries: &[S::Number]) {
        let (layout, states) = (S::LAYOUT, S::LAYOUT.states());
        let state = S::State::from_fn(|index| entries[index].clone());
        self.restart_at(time.clone(), state);
        for entry in states..states * (1 + layout.varied) {
            let value = entries.get(entry).cloned();
            self.columns_mut()[layout.state_columns[entry] as usize] =
                value.unwrap_or(Scalar::from_int(0));
        }
    }

    fn advance(
        &mut self,
        end: &S::Number,
        until: Until,
        observer: &mut dyn Observer<S::Number>,
    ) -> Result<Outcome, Error> {
        self.drive(end.clone(), until, observer)
    }

    fn position(&self) -> (&S::Number, &[S::Number]) {
        (&self.run.position.time.high, self.columns())
    }

    fn equations(&mut self) -> Equations<'_, S::Number> {
        self.driver().cx.equations
    }
}

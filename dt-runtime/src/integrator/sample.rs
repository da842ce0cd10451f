//! States at given times, from the polynomials of the steps that pass them.

use super::Integrator;
use crate::error::Error;
use crate::number::Real;
use crate::ode::Ode;
use crate::step::{Observer, Outcome, Stepper, Until};

impl<S: Ode<Number: Real>> Integrator<S> {
    /// Advances to the last of `times`, and gives `row` the state at each on the way.
    ///
    /// Steps are not cut short at these times, so a fine grid costs little. After a `stop` or an
    /// error, `row` has seen every time up to it.
    ///
    /// # Errors
    ///
    /// If the times do not lead away from the current one in order, and as for
    /// [`advance_to`](Self::advance_to).
    pub fn sample(
        &mut self,
        times: &[S::Number],
        mut row: impl FnMut(S::Number, &S::State),
    ) -> Result<Outcome, Error> {
        let mut grid = Grid::new(times, &self.time())?;
        let target = times.last().cloned().unwrap_or_else(|| self.time());
        self.aim(target.clone(), Until::Target)?;
        while let Some(time) = grid.pop_through(&self.course.helm.time) {
            row(time.clone(), &self.state);
        }
        let row = |time: &S::Number, stepper: &Stepper<'_, S::Number>| {
            row(time.clone(), &stepper.state_at(time));
        };
        self.drive(target, Until::Target, &mut Sampler { grid, row })
    }
}

/// The times that are still to come.
#[derive(Clone, Copy)]
pub(crate) struct Grid<'a, T> {
    times: &'a [T],
    is_backward: bool,
}

impl<'a, T: Real> Grid<'a, T> {
    pub fn new(times: &'a [T], start: &T) -> Result<Self, Error> {
        let is_backward = times.last().is_some_and(|last| last < start);
        let mut pairs = core::iter::once(start).chain(times).zip(times);
        if pairs.all(|(before, time)| {
            time.is_defined()
                && if is_backward {
                    time <= before
                } else {
                    time >= before
                }
        }) || !start.is_defined()
        {
            Ok(Grid { times, is_backward })
        } else {
            Err(Error::invalid(
                "times",
                "must be finite, and lead away from the current time in order",
            ))
        }
    }

    pub fn next(&self) -> Option<&'a T> {
        self.times.first()
    }

    /// Removes the next time if it is not beyond `now`.
    pub fn pop_through(&mut self, now: &T) -> Option<&'a T> {
        let time = self.times.first().filter(|&time| {
            if self.is_backward {
                time >= now
            } else {
                time <= now
            }
        })?;
        self.times = &self.times[1..];
        Some(time)
    }
}

pub(crate) struct Sampler<'a, T, F> {
    pub grid: Grid<'a, T>,
    pub row: F,
}

impl<T: Real, F: FnMut(&T, &Stepper<'_, T>)> Observer<T> for Sampler<'_, T, F> {
    fn pause(&self) -> Option<&T> {
        self.grid.next()
    }

    fn observe(&mut self, stepper: &Stepper<'_, T>) -> Result<(), Error> {
        while let Some(time) = self.grid.next().filter(|time| stepper.has_passed(time)) {
            (self.row)(time, stepper);
            self.grid.times = &self.grid.times[1..];
        }
        Ok(())
    }
}

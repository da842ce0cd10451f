//! Reading the steps of a run as it takes them.

use crate::backend::Real;
use crate::context::{Context, write_state_in};
use crate::dense::Polynomial;
use crate::error::Error;
use crate::system::System;

/// The step that a run has just taken.
pub struct Taken<'a, 'c, T> {
    pub cx: &'a Context<'c, T>,
    /// 1 for each signal that fired at its end.
    pub fired: &'a [T],
}

impl<T: Real> Taken<'_, '_, T> {
    /// The events at its end, in the order written.
    pub fn events(&self) -> impl Iterator<Item = &'static str> {
        self.cx.layout.events_among(self.fired)
    }

    /// The user's state at a time within it. At its end, resets have applied.
    #[inline(always)]
    pub fn write_state<S: System<T>>(&self, time: &T, state: &mut [T]) {
        let (cx, column_of) = (self.cx, |state: usize| {
            S::LAYOUT.state_columns[state] as usize
        });
        let (step, state) = (&cx.position.step, &mut state[..S::LAYOUT.states()]);
        if cx.position.has_reached(time) || cx.position.has_event_at(time) {
            for (index, value) in state.iter_mut().enumerate() {
                value.clone_from(&cx.equations.state()[column_of(index)]);
            }
        } else {
            write_state_in::<S, T>(cx.equations.workspace, step, &step.tau(time), state);
        }
    }
}

/// Something that reads the polynomials of some steps.
pub trait Observer<T> {
    /// Whether it reads every step.
    fn sees_all(&self) -> bool {
        false
    }

    /// If so, it may be shown an ordinary step this way, and says whether it has room for more
    /// than one other.
    fn glance(&mut self, _polynomial: &Polynomial<'_, T>) -> bool {
        true
    }

    /// It reads the step that reaches this time.
    fn pause(&self) -> Option<&T> {
        None
    }

    /// Called after those steps, and perhaps others.
    fn observe(&mut self, _step: &Taken<'_, '_, T>) -> Result<(), Error> {
        Ok(())
    }
}

impl<T> Observer<T> for () {}

/// The times that are still to come.
#[derive(Clone, Copy)]
pub struct Grid<'a, T> {
    times: &'a [T],
}

impl<'a, T: Real> Grid<'a, T> {
    pub fn new(times: &'a [T], start: &T) -> Result<Self, Error> {
        let is_backward = times.last().is_some_and(|last| last < start);
        let leads_on = |(before, time): (&T, &T)| {
            time.is_defined()
                && if is_backward {
                    time <= before
                } else {
                    time >= before
                }
        };
        if core::iter::once(start)
            .chain(times)
            .zip(times)
            .all(leads_on)
            || !start.is_defined()
        {
            Ok(Grid { times })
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

    #[inline(always)]
    pub fn pop_if(&mut self, is_due: impl FnOnce(&T) -> bool) -> Option<&'a T> {
        let time = self.times.first().filter(|time| is_due(time))?;
        self.times = &self.times[1..];
        Some(time)
    }
}

/// Calls `row` for each time of a grid, with the step that holds it.
pub struct Sampler<'a, 'g, T, F> {
    pub grid: &'a mut Grid<'g, T>,
    pub row: F,
}

impl<T: Real, F: FnMut(&T, &Taken<'_, '_, T>)> Observer<T> for Sampler<'_, '_, T, F> {
    fn pause(&self) -> Option<&T> {
        self.grid.next()
    }

    fn observe(&mut self, step: &Taken<'_, '_, T>) -> Result<(), Error> {
        while let Some(time) = self.grid.pop_if(|time| step.cx.position.has_passed(time)) {
            (self.row)(time, step);
        }
        Ok(())
    }
}

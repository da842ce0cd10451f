//! A solution over a span of time, with the polynomial of every step.

mod csv;
mod failure;
mod outputs;
mod record;

use core::fmt;
use std::boxed::Box;
use std::vec::Vec;

use crate::Ode;
use crate::backend::Real;
use crate::context::Delays;
use crate::dense::{Polynomial, Trajectory, coincidence};
use crate::error::{Error, ErrorKind};
use crate::number::{Number, Scalar};
use crate::system::Array;

pub use failure::SolveError;
pub(crate) use outputs::Outputs;

/// A time this many roundings outside the span is taken as its end: `0.1 * 3.0` is above `0.3`.
const END_ROUNDINGS: i64 = 4;

pub(crate) type Place<'a, T> = (Polynomial<'a, T>, T);

/// A solution that can be read at any time in its span, to the accuracy of the steps.
#[derive(Clone)]
pub struct Solution<S: Ode> {
    pub(crate) system: S,
    pub(crate) start: S::Number,
    pub(crate) end: S::Number,
    /// The order of Taylor steps that nothing cut short.
    pub(crate) order: usize,
    /// Its columns are the entries: the states, then their derivatives with respect to each name
    /// after `vary`.
    pub(crate) trajectory: Trajectory<S::Number>,
    /// The entries at `end`, after any resets there.
    pub(crate) last: Vec<S::Number>,
    pub(crate) events: Vec<Event<S>>,
    /// For each event, the parameters that events assign, as they were after its instant.
    pub(crate) assigned: Vec<S::Number>,
    /// The past at `start`, if an output has a delay.
    pub(crate) before: Option<Box<Delays<S::Number>>>,
    pub(crate) residual: S::Number,
}

/// An event that happened.
#[derive(Clone)]
#[non_exhaustive]
pub struct Event<S: Ode> {
    /// The name after `event`.
    pub name: &'static str,
    /// When it happened.
    pub time: S::Number,
    /// The state that met the event's condition, before any assignments.
    pub state: S::State,
}

impl<S: Ode<Number: Real>> Solution<S> {
    /// The numbers that are stored for each instant.
    pub(crate) const ENTRIES: usize = S::LAYOUT.states() * (1 + S::LAYOUT.varied);

    /// The state at a time. At an event, it is the state after the assignments.
    ///
    /// # Errors
    ///
    /// If the time is outside the [`span`](Self::span).
    pub fn at(&self, time: S::Number) -> Result<S::State, Error> {
        let Some((polynomial, tau)) = self.locate(&time)? else {
            return Ok(self.final_state());
        };
        let mut state: S::State = Array::from_fn(|_| Scalar::from_int(0));
        Polynomial {
            columns: Self::ENTRIES,
            ..polynomial
        }
        .write_values(|state| state, &tau, state.as_mut());
        Ok(state)
    }

    /// The derivatives at a time, with a row for each state and a column for each name after
    /// `vary`.
    ///
    /// # Errors
    ///
    /// If the time is outside the [`span`](Self::span).
    pub fn sensitivities_at(&self, time: S::Number) -> Result<Vec<Vec<S::Number>>, Error> {
        let (entry, states) = (self.entries_at(&time)?, S::LAYOUT.states());
        let row = |state| {
            (1..=S::LAYOUT.varied)
                .map(|varied| entry(varied * states + state))
                .collect()
        };
        Ok((0..states).map(row).collect())
    }

    /// The first and the last time, in the order of travel. A `stop` may have ended it early.
    pub fn span(&self) -> (S::Number, S::Number) {
        (self.start.clone(), self.end.clone())
    }

    /// The state at the last time.
    pub fn final_state(&self) -> S::State {
        Array::from_fn(|state| self.last[state].clone())
    }

    /// The name of the event whose `stop` ended the solution, if one did.
    pub fn stopped_by(&self) -> Option<&'static str> {
        let stops = |name: &&str| {
            S::LAYOUT
                .signals
                .iter()
                .any(|signal| signal.stops && signal.text == *name)
        };
        let last = self.events.iter().filter(|event| event.time == self.end);
        last.map(|event| event.name).find(stops)
    }

    /// The events, in the order of travel.
    pub fn events(&self) -> &[Event<S>] {
        &self.events
    }

    /// The time at which each step starts, and then the last time.
    pub fn times(&self) -> impl Iterator<Item = S::Number> {
        self.trajectory
            .steps()
            .map(|step| &step.origin.high)
            .chain([&self.end])
            .cloned()
    }

    /// The number of steps.
    pub fn steps(&self) -> u64 {
        self.trajectory.len() as u64
    }

    /// The system, whose fields are the parameters as they were at the start. See
    /// [`params_at`](Self::params_at).
    pub fn params(&self) -> &S {
        &self.system
    }

    /// The states' names in order.
    pub fn state_names(&self) -> &'static [&'static str] {
        S::LAYOUT.state_names
    }

    /// The position of the state with this name.
    pub fn state_index(&self, name: &str) -> Option<usize> {
        S::LAYOUT.state_index(name)
    }

    fn entries_at(&self, time: &S::Number) -> Result<impl Fn(usize) -> S::Number, Error> {
        let place = self.locate(time)?;
        Ok(move |entry: usize| match &place {
            Some((polynomial, tau)) => polynomial.value(entry, tau),
            None => self.last[entry].clone(),
        })
    }

    /// The polynomial and the τ of a time, or `None` at the end.
    #[inline(always)]
    fn locate(&self, time: &S::Number) -> Result<Option<Place<'_, S::Number>>, Error> {
        if !time.is_defined() {
            return Err(Error::invalid("time", "must be finite"));
        }
        let precedes = |a: &S::Number, b: &S::Number| {
            if self.end < self.start {
                a >= b
            } else {
                a <= b
            }
        };
        let is_rounding_of = |end: &S::Number| {
            time.minus(end).magnitude()
                <= end.magnitude() * S::Number::epsilon() * S::Number::from_int(END_ROUNDINGS)
        };
        let time = match [precedes(&self.start, time), precedes(time, &self.end)] {
            [true, true] => time,
            [_, false] if is_rounding_of(&self.end) => &self.end,
            [false, _] if is_rounding_of(&self.start) => &self.start,
            _ => {
                return Err(
                    Error::new(ErrorKind::OutOfSpan, "").at(S::LAYOUT.time_name, time.to_f64())
                );
            }
        };
        let window = coincidence(&time.minus(&self.start));
        let ends_on_event = || {
            self.events
                .last()
                .is_some_and(|event| event.time == self.end)
        };
        let is_at_end =
            *time == self.end || (self.end.minus(time).magnitude() <= window && ends_on_event());
        let place = self.trajectory.locate(time, &window).filter(|_| !is_at_end);
        Ok(place.map(|polynomial| {
            let tau = polynomial.step.tau(time);
            (polynomial, tau)
        }))
    }
}

impl<S: Ode> PartialEq for Event<S> {
    fn eq(&self, other: &Self) -> bool {
        (self.name, &self.time, &self.state) == (other.name, &other.time, &other.state)
    }
}

impl<S: Ode> fmt::Debug for Event<S> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Event")
            .field("name", &self.name)
            .field("time", &self.time)
            .field("state", &self.state)
            .finish()
    }
}

impl<S: Ode> fmt::Debug for Solution<S> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Solution")
            .field("span", &(&self.start, &self.end))
            .field("steps", &self.trajectory.len())
            .field("events", &self.events.len())
            .finish_non_exhaustive()
    }
}

/// The work done, and the first states at each end. A precision applies to each number.
impl<S: Ode<Number: Real>> fmt::Display for Solution<S> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(
            f,
            "solution of order {}, steps: {}, events: {}",
            self.order,
            self.steps(),
            self.events.len()
        )?;
        for (label, time) in [("from", &self.start), ("to", &self.end)] {
            if let Ok(state) = self.at(time.clone()) {
                write!(f, "\n{label:>6} ")?;
                S::LAYOUT.write_point(f, time, state.as_ref())?;
            }
        }
        Ok(())
    }
}

//! One call from the user: steps until the target, or an earlier reason to return.

use super::{Fired, Goal, Stepper, sign};
use crate::error::Error;
use crate::number::Real;
use crate::system::Array;

/// Why a call returned without an error.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Outcome {
    /// The run is at the time asked for.
    Reached,
    /// The run is at this event, whose action is `stop`. Another call goes on from there.
    Stopped(&'static str),
    /// The run is at this event, after its assignments. Only `advance_to_event` and `step` say so.
    Event(&'static str),
    /// `step` took a step that ended short of its target.
    Stepped,
}

/// What ends a call, apart from the target and `stop`.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Until {
    Target,
    Event,
    Step,
}

/// Something that reads the polynomials of some steps.
pub trait Observer<T> {
    /// Whether it reads every step.
    fn sees_all(&self) -> bool {
        false
    }

    /// It reads the step that reaches this time.
    fn pause(&self) -> Option<&T> {
        None
    }

    /// Called after those steps, and perhaps others.
    fn observe(&mut self, _stepper: &Stepper<'_, T>) -> Result<(), Error> {
        Ok(())
    }
}

impl<T> Observer<T> for () {}

impl<T: Real> Stepper<'_, T> {
    pub fn drive(
        &mut self,
        goal: &Goal<T>,
        until: Until,
        observer: &mut dyn Observer<T>,
    ) -> Result<Outcome, Error> {
        let most = if until == Until::Step || observer.sees_all() {
            1
        } else {
            u64::MAX
        };
        self.forget_events();
        let mut outcome = None;
        while outcome.is_none() && !self.has_reached(&goal.target) {
            let fired = self.advance(goal, observer.pause().unwrap_or(&goal.target), most);
            outcome = self.report(fired, until, observer)?;
            if until == Until::Step && outcome.is_none() && !self.has_reached(&goal.target) {
                outcome = Some(Outcome::Stepped);
            }
        }
        self.complete_derivatives()?;
        Ok(outcome.unwrap_or(Outcome::Reached))
    }

    /// Shows the observer the last step, and says whether an event there ends the call.
    pub fn report(
        &self,
        fired: Result<Fired, Error>,
        until: Until,
        observer: &mut dyn Observer<T>,
    ) -> Result<Option<Outcome>, Error> {
        // A failure that stands came after its step was taken.
        if fired.is_ok() || self.course.failure.is_some() {
            observer.observe(self)?;
        }
        let event = || {
            self.fired_events()
                .next()
                .filter(|_| until != Until::Target)
        };
        Ok(fired?
            .stop
            .map(Outcome::Stopped)
            .or_else(|| event().map(Outcome::Event)))
    }

    /// Brings the derivatives from an event's moving time to the fixed one that users ask about.
    pub fn complete_derivatives(&mut self) -> Result<(), Error> {
        if !self.course.is_shifted {
            return Ok(());
        }
        let scale = self.course.helm.scale.clone();
        self.settle(&if sign(&scale) == 0 {
            T::from_int(1)
        } else {
            scale
        })
    }

    pub fn forget_events(&mut self) {
        if !self.layout.signals.is_empty() {
            self.cold.fired.fill(T::from_int(0));
        }
    }

    /// The events at the end of the last step, in the order written.
    pub fn fired_events(&self) -> impl Iterator<Item = &'static str> {
        self.layout.events_among(self.cold.fired)
    }

    /// The user's state at a time within the last step.
    pub fn state_at<A: Array<T>>(&self, time: &T) -> A {
        A::from_fn(|state| self.value_at(self.layout.column(state, 0), time))
    }

    /// The value of a column at a time within the last step. At its end, resets have applied.
    pub fn value_at(&self, column: usize, time: &T) -> T {
        let helm = &self.course.helm;
        if self.has_reached(time) {
            return self.hot[self.layout.value_cells + column].clone();
        }
        let tau = time
            .minus(&helm.origin)
            .minus(&helm.origin_low)
            .over(&helm.origin_scale);
        self.polynomial_at(column, &tau)
    }
}

//! The calls that move an integrator.

use super::Integrator;
use crate::backend::Dispatch;
use crate::error::Error;
use crate::number::{Number, Real};
use crate::ode::Ode;
use crate::step::{Goal, Observer, Outcome, Until};

impl<S: Ode<Number: Real>> Integrator<S> {
    /// Advances to `time`, forward or backward, or to an earlier event whose action is `stop`.
    ///
    /// # Errors
    ///
    /// If an input is not usable, or the solution cannot be continued. [`ErrorKind`] lists the
    /// causes. The run then holds the last good state and its time.
    ///
    /// [`ErrorKind`]: crate::ErrorKind
    pub fn advance_to(&mut self, time: S::Number) -> Result<Outcome, Error> {
        self.drive(time, Until::Target, &mut ())
    }

    /// Advances to the next event, so that the caller can act on it, or to `time` if that is
    /// sooner. [`fired`](Self::fired) lists all the events of that instant.
    ///
    /// # Errors
    ///
    /// As for [`advance_to`](Self::advance_to).
    pub fn advance_to_event(&mut self, time: S::Number) -> Result<Outcome, Error> {
        self.drive(time, Until::Event, &mut ())
    }

    /// Takes one step towards `time`, and not beyond it.
    ///
    /// # Errors
    ///
    /// As for [`advance_to`](Self::advance_to).
    pub fn step(&mut self, time: S::Number) -> Result<Outcome, Error> {
        self.drive(time, Until::Step, &mut ())
    }

    pub(crate) fn drive(
        &mut self,
        target: S::Number,
        until: Until,
        observer: &mut dyn Observer<S::Number>,
    ) -> Result<Outcome, Error> {
        let goal = self.aim(target, until)?;
        let outcome = S::Number::drive(&mut self.stepper(), &goal, until, observer);
        self.publish_state();
        outcome
    }

    /// Checks all that the user gave, and takes in their changes.
    pub(crate) fn aim(
        &mut self,
        target: S::Number,
        until: Until,
    ) -> Result<Goal<S::Number>, Error> {
        self.settings.check()?;
        if self.unstarted.is_some() && self.is_edited && self.can_be_mended() {
            self.take_edits()?;
            self.unstarted = None;
        }
        if let Some(error) = &self.unstarted {
            return Err(error.clone());
        }
        if !target.minus(&self.course.helm.time).is_defined() {
            return Err(Error::invalid(
                "time",
                "must be finite, and so must its distance from the current time",
            ));
        }
        if self.is_edited {
            self.take_edits()?;
        }
        if let Some(failure) = &self.course.failure {
            return Err(failure.clone());
        }
        Ok(Goal {
            target,
            last_step: self
                .settings
                .max_steps
                .map(|budget| self.course.steps.saturating_add(budget)),
            may_end_early: until != Until::Target
                || S::LAYOUT.signals.iter().any(|signal| signal.stops),
        })
    }

    /// Whether a usable state and parameters are all that the start lacks.
    fn can_be_mended(&self) -> bool {
        let layout = S::LAYOUT;
        let mut derivatives = layout.state_columns[layout.states()..].iter();
        layout.boundary.is_none()
            && self.course.start.is_defined()
            && derivatives.all(|&column| self.columns()[column as usize].is_defined())
    }

    fn take_edits(&mut self) -> Result<(), Error> {
        let layout = S::LAYOUT;
        if let Some(state) = self
            .state
            .as_ref()
            .iter()
            .position(|value| !value.is_defined())
        {
            return Err(Error::invalid(layout.state_names[state], "must be finite"));
        }
        self.prepare()?;
        let first = crate::step::memory::Cold::<()>::size(layout, 0) + layout.value_cells;
        for (value, &column) in self.state.as_ref().iter().zip(layout.state_columns) {
            self.buffer.as_mut_slice()[first + column as usize].clone_from(value);
        }
        (
            self.course.is_unsettled,
            self.course.failure,
            self.is_edited,
        ) = (true, None, false);
        Ok(())
    }
}

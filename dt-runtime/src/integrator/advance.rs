//! The calls that move an integrator.

use super::Integrator;
use crate::Ode;
use crate::backend::Real;
use crate::context::{Goal, Lookahead};
use crate::dense::Time;
use crate::driver::{Grid, Observer, Outcome, Sampler, Taken, Until, entries};
use crate::error::Error;
use crate::number::{Number, Scalar};
use crate::system::Array;

impl<S: Ode<Number: Real>> Integrator<S> {
    /// Advances to `time`, forward or backward, or to an earlier event whose action is `stop`.
    ///
    /// # Errors
    ///
    /// If an input is not usable, or the solution cannot be continued. [`ErrorKind`] lists the
    /// causes. The run then holds the last good state and its time.
    ///
    /// [`ErrorKind`]: crate::ErrorKind
    #[inline]
    pub fn advance_to(&mut self, time: S::Number) -> Result<Outcome, Error> {
        self.advance(time, Until::Target)
    }

    /// Advances by `span`, like [`advance_to`](Self::advance_to). The spans of calls in a row are
    /// added up to twice the type's precision, so the time does not drift.
    ///
    /// # Errors
    ///
    /// As for `advance_to`.
    #[inline]
    pub fn advance_by(&mut self, span: S::Number) -> Result<Outcome, Error> {
        let start = self
            .run
            .nominal_time
            .as_ref()
            .unwrap_or(&self.run.position.time);
        let nominal = start.plus(&span);
        // Equations that use the time must be given it exactly.
        let end = if const { S::LAYOUT.uses_time } {
            Time::new(nominal.high.clone())
        } else {
            nominal.clone()
        };
        let outcome = if self.hurry_to(&end) {
            Ok(Outcome::Reached)
        } else {
            self.drive_by(&span, &end.high)
        };
        self.run.nominal_time = (self.run.position.time.high == nominal.high).then_some(nominal);
        outcome
    }

    #[inline(never)]
    fn drive_by(&mut self, span: &S::Number, target: &S::Number) -> Result<Outcome, Error> {
        if !span.is_defined() {
            return Err(Error::invalid("span", "must be finite"));
        }
        // A span below the time's rounding waits for those that follow.
        if self.time() != *target {
            self.run.nominal_time = None;
        }
        self.drive(target.clone(), Until::Target, &mut ())
    }

    #[inline(always)]
    fn advance(&mut self, time: S::Number, until: Until) -> Result<Outcome, Error> {
        if self.run.nominal_time.is_none() && self.hurry_to(&Time::new(time.clone())) {
            return Ok(Outcome::Reached);
        }
        self.drive(time, until, &mut ())
    }

    /// Advances to the next event, so that the caller can act on it, or to `time` if that is
    /// sooner. [`fired`](Self::fired) lists all the events of that instant.
    ///
    /// # Errors
    ///
    /// As for [`advance_to`](Self::advance_to).
    pub fn advance_to_event(&mut self, time: S::Number) -> Result<Outcome, Error> {
        self.advance(time, Until::Event)
    }

    /// Takes one step towards `time`, and not beyond it.
    ///
    /// # Errors
    ///
    /// As for [`advance_to`](Self::advance_to).
    pub fn step(&mut self, time: S::Number) -> Result<Outcome, Error> {
        self.drive(time, Until::Step, &mut ())
    }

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
        let start = self.time();
        let (grid, target) = (
            &mut Grid::new(times, &start)?,
            times.last().unwrap_or(&start),
        );
        self.aim(target.clone(), Until::Target)?;
        while let Some(time) = grid.pop_if(|time| *time == start) {
            row(time.clone(), self.state());
        }

        let row = |time: &S::Number, step: &Taken<'_, '_, S::Number>| {
            let mut state: S::State = Array::from_fn(|_| Scalar::from_int(0));
            step.write_state::<S>(time, state.as_mut());
            row(time.clone(), &state);
        };
        self.drive(target.clone(), Until::Target, &mut Sampler { grid, row })
    }

    #[inline(never)]
    pub(crate) fn drive(
        &mut self,
        target: S::Number,
        until: Until,
        observer: &mut dyn Observer<S::Number>,
    ) -> Result<Outcome, Error> {
        let goal = self.aim(target, until)?;
        let outcome = (entries().drive)(&mut self.driver(), &goal, until, observer);
        self.publish_state();
        self.publish_params();
        outcome
    }

    /// Brings the derivatives from an event's moving time to the fixed one that users ask about.
    pub(crate) fn complete_derivatives(&mut self) -> Result<(), Error> {
        if const { S::LAYOUT.directions.is_empty() && !S::LAYOUT.is_constrained() } {
            return Ok(());
        }
        (entries().complete_derivatives)(&mut self.driver())
    }

    /// Checks all that the user gave, and takes in their changes.
    pub(crate) fn aim(
        &mut self,
        target: S::Number,
        until: Until,
    ) -> Result<Goal<S::Number>, Error> {
        self.settings.check()?;
        self.run.lookahead.reach = Scalar::from_int(0);
        if self.run.nominal_time.take().is_some() && self.time() == target {
            self.run.position.time = Time::new(target.clone());
        }
        if self.unstarted.is_some() && self.is_edited && self.can_be_mended() {
            self.take_edits()?;
            self.unstarted = None;
        }
        if let Some(error) = &self.unstarted {
            return Err(error.clone());
        }
        if !target.minus(&self.run.position.time.high).is_defined() {
            return Err(Error::invalid(
                "time",
                "must be finite, and so must its distance from the current time",
            ));
        }
        #[cfg(feature = "std")]
        if const { S::LAYOUT.inputs.delays.is_some() }
            && let Some(delays) = &mut self.run.sources.delays
        {
            delays.memory_limit = self.settings.memory_limit;
            if target < self.run.position.time.high {
                let delayed = delays.states.first().map_or("", |delayed| delayed.text);
                let error = Error::delay(delayed, "needs its past, so the run cannot go backward");
                return Err(self.driver().cx.stamp(error));
            }
        }
        if self.is_edited {
            self.take_edits()?;
        }
        if let Some(failure) = self
            .run
            .failure
            .as_ref()
            .filter(|_| !self.run.pending.report)
        {
            return Err(failure.clone());
        }
        if const { S::LAYOUT.is_constrained() } {
            self.complete_derivatives()?;
            self.publish_state();
        }
        if const { S::LAYOUT.has_schedules() } && self.run.agenda.may_be_due(&self.time()) {
            (entries().begin)(&mut self.driver(), &target)?;
            self.publish_state();
            self.publish_params();
        }
        Ok(Goal {
            target,
            last_step: self
                .settings
                .max_steps
                .map(|budget| self.steps().saturating_add(budget)),
            may_end_early: until != Until::Target
                || S::LAYOUT.signals.iter().any(|signal| signal.stops),
        })
    }

    /// Whether a usable state and parameters are all that the start lacks.
    fn can_be_mended(&self) -> bool {
        let layout = S::LAYOUT;
        let mut derivatives = layout.state_columns[layout.states()..].iter();
        layout.boundary.is_none()
            && self.run.position.start.is_defined()
            && derivatives.all(|&column| self.columns()[column as usize].is_defined())
    }

    fn take_edits(&mut self) -> Result<(), Error> {
        let layout = S::LAYOUT;
        if let Some(state) = self
            .state()
            .as_ref()
            .iter()
            .position(|value| !value.is_defined())
        {
            return Err(Error::invalid(layout.state_names[state], "must be finite"));
        }
        self.run.lookahead = Lookahead::new();
        self.prepare()?;
        for (state, &column) in layout.state_columns[..layout.states()].iter().enumerate() {
            self.columns_mut()[column as usize] = self.state()[state].clone();
        }
        (self.run.pending.sides, self.run.failure, self.is_edited) = (true, None, false);
        self.run.agenda.is_routine = false;
        Ok(())
    }
}

//! Cutting a call at the times that are known beforehand.

use super::steps::Driver;
use crate::backend::Real;
use crate::context::Goal;
use crate::dense::{Step, Time};
use crate::error::Error;
use crate::events::Firing;
use crate::number::sign;
use crate::system::Signal;

impl<T: Real> Driver<'_, T> {
    /// Gets ready to step, and returns the goal of the next steps.
    pub(super) fn next_stop(&mut self, goal: &Goal<T>) -> Result<Goal<T>, Error> {
        self.settle(&self.cx.position.time.until(&goal.target))?;
        let stop = self.events.agenda.stop(&self.cx, goal);
        #[cfg(feature = "std")]
        if let Some(delays) = &self.cx.equations.sources.delays {
            let mut stop = stop?;
            return (delays.code.depart)(&mut self.cx, &mut stop, !self.methods.is_explicit())
                .map(|()| stop);
        }
        stop
    }

    /// Acts on what is due at the end of a step. One that needed no search has no `firing`.
    pub(super) fn arrive(&mut self, firing: Option<&Firing<T>>) -> Result<(), Error> {
        let drift = (self.constraints.remove_drift)(&mut self.cx, self.constraint_memory);
        #[cfg(feature = "std")]
        if let Some(delays) = &self.cx.equations.sources.delays {
            let echo = (delays.code.arrive)(&mut self.cx);
            drift.and_then(|()| self.fire(firing))?;
            if let Some(index) = echo {
                self.events.pass_echo(&mut self.cx, index)?;
                (self.constraints.follow_firing)(
                    &mut self.cx,
                    self.constraint_memory,
                    self.events.surfaces.dead_band,
                );
            }
            if self.events.pending.sides {
                self.cx.note_break(self.events.pending.saltation);
            }
            return Ok(());
        }
        drift.and_then(|()| self.fire(firing))
    }

    /// Ticks from one stop to the next without finding the sides anew, as a tick checks them itself.
    pub(super) fn tick_to_next_stop(&mut self, goal: &Goal<T>) -> bool {
        if !(self.events.agenda.has_searched && self.is_after_routine(goal) && self.replan()) {
            return false;
        }
        self.events.forget_fired();
        let stop = self.events.agenda.stop(&self.cx, goal);
        let has_moved = stop.is_ok_and(|stop| self.may_tick(&stop) && self.tick(&stop));
        self.events.pending.sides = !has_moved;
        has_moved
    }

    /// Ticks through the scheduled times before `end`, for a caller who need not see their events.
    pub(super) fn tick_through_schedules(&mut self, goal: &Goal<T>, end: &T) -> Result<(), Error> {
        let layout = self.cx.layout;
        let stops_on_time = |signal: &Signal| signal.stops && signal.times.is_some();
        if !(layout.inputs.pieces.is_empty() && layout.directions.is_empty())
            || layout.signals.iter().any(stops_on_time)
            || !self.is_after_routine(goal)
        {
            return Ok(());
        }
        while let Some(stop) = self.events.next_schedule(&self.cx, goal, end)
            && self.may_tick(&stop)
            && self.tick(&stop)
        {
            let fired = self.events.fire_schedules(&mut self.cx);
            fired.inspect_err(|error| *self.failure = Some(error.clone()))?;
        }
        Ok(())
    }

    /// Whether the run goes on from computed times alone, which a tick needs no restart for.
    fn is_after_routine(&self, goal: &Goal<T>) -> bool {
        let (pending, position) = (&*self.events.pending, &*self.cx.position);
        self.events.agenda.is_routine
            && pending.sides
            && !(pending.saltation || pending.report)
            && self.cx.layout.is_self_contained()
            && sign(&position.time.until(&goal.target)) == sign(&position.scale)
    }

    /// Follows a change that leaves the switches on their sides. Returns whether all is usable.
    pub(super) fn replan(&mut self) -> bool {
        sign(&self.cx.position.scale) != 0 && self.events.replan(&mut self.cx).is_ok()
    }

    /// Fires the schedules whose time it is before any step: at the start, or after a change.
    pub(super) fn begin(&mut self, target: &T) -> Result<(), Error> {
        let span = self.cx.position.time.until(target);
        let heading = [sign(&span), sign(&self.cx.position.scale), 1]
            .into_iter()
            .find(|&it| it != 0);
        let heading = heading.unwrap_or(1);
        if !self.events.is_any_scheduled_now(&self.cx, heading)? {
            return Ok(());
        }
        let heading = T::from_int(heading.into());
        if !self.cx.layout.directions.is_empty() {
            self.settle(if sign(&span) == 0 { &heading } else { &span })?;
        }
        self.cx.follow_state();
        #[cfg(feature = "std")]
        if let Some(delays) = &mut self.cx.equations.sources.delays {
            delays.has_begun = true;
        }
        // Observers are shown a step of no length.
        let (layout, position) = (self.cx.layout, &mut *self.cx.position);
        let origin: Time<T> = position.time.clone();
        (position.step, position.reach) = (
            Step {
                origin,
                scale: heading,
                degree: 1,
            },
            T::from_int(0),
        );
        let regions = self.cx.equations.regions(1);
        regions.coefficients.fill(T::from_int(0));
        regions.coefficients[..layout.width].clone_from_slice(&regions.state[..layout.width]);
        self.events.forget_fired();
        self.events.mark_schedules(&self.cx);
        *self.failure = self.fire(None).err();
        self.cx.follow_state();
        self.events.pending.report = true;
        Ok(())
    }
}

//! Ending a step at a signal, acting on what fires there, and getting ready to go on.

use super::agenda::{self, Agenda};
use super::crossings::{Crossings, window};
use super::pieces::{self, AtKnot};
use super::saltation::{self, Way};
use super::settling::Quality;
use super::surfaces::Surfaces;
use super::{Pending, arrival, schedules};
use crate::backend::Real;
use crate::context::edges::{self, ROUNDINGS};
use crate::context::{Accepted, Context, Goal};
use crate::error::{Error, ErrorKind};
use crate::number::{sign, smaller};
use crate::system::rows::missing_lookup;
use crate::system::{Layout, Program, Signal};

impl Signal {
    /// Whether the solution is not smooth across it.
    fn interrupts(&self) -> bool {
        self.is_switch || self.acts()
    }

    fn acts(&self) -> bool {
        !(self.resets.is_empty() && self.assignments.is_empty())
    }
}

pub struct Events<'a, T> {
    pub pending: &'a mut Pending,
    pub agenda: &'a mut Agenda<T>,
    pub surfaces: Surfaces<'a, T>,
    crossings: Crossings<'a, T>,
}

/// The numbers that the events need. They start with [`Surfaces::fired`].
pub const fn size(layout: &Layout) -> usize {
    Surfaces::<()>::size(layout, 0) + Crossings::<()>::size(layout, 0)
}

/// How a step ends.
pub struct Firing<T> {
    pub reach: T,
    pub lands: bool,
    /// Roots up to this τ are simultaneous with the end.
    due: T,
    /// The signal that breaks the solution's smoothness there: an event if any does.
    pub interruption: Option<usize>,
}

impl<'a, T: Real> Events<'a, T> {
    #[inline]
    pub fn cut(
        buffer: &mut &'a mut [T],
        layout: &Layout,
        pending: &'a mut Pending,
        agenda: &'a mut Agenda<T>,
    ) -> Self {
        Events {
            pending,
            agenda,
            surfaces: Surfaces::cut(buffer, layout, 0),
            crossings: Crossings::cut(buffer, layout, 0),
        }
    }

    /// Searches the polynomial as far as `searched`, and ends the step at the first signal that
    /// fires.
    pub fn locate(
        &mut self,
        cx: &mut Context<'_, T>,
        searched: T,
        lands: bool,
        quality: Quality,
    ) -> Accepted<T> {
        let (searched, lands) = cx
            .end_of_recall(&searched)
            .map_or((searched, lands), |end| (end, false));
        self.crossings
            .locate(cx, &mut self.surfaces, searched, lands, quality)
    }

    /// The τ of the first change of sign that has been located, or `reach` if that is sooner.
    pub fn first_change(&self, layout: &Layout, reach: T) -> T {
        let Crossings { passes, fires, .. } = &self.crossings;
        let roots = [passes, fires].map(|roots| &roots[..layout.signals.len()]);
        roots.into_iter().flatten().cloned().fold(reach, smaller)
    }

    pub fn forget_fired(&mut self) {
        if !self.pending.report {
            self.surfaces.fired.fill(T::from_int(0));
        }
    }

    /// Marks the signals that fire at the end of a step that has been located.
    pub fn mark(&mut self, cx: &mut Context<'_, T>, step: &Accepted<T>) -> Firing<T> {
        let (signals, lands) = (cx.layout.signals, step.lands && step.reach == step.searched);
        let mut due = step
            .reach
            .plus(&window(cx, &step.reach, &step.searched, lands));
        arrival::arrive_with_root(cx, &mut self.surfaces, &mut self.crossings, &step.reach);
        let mut roots = signals.iter().zip(&*self.crossings.fires);
        if lands || roots.any(|(signal, fires)| signal.interrupts() && *fires <= due) {
            self.crossings.hasten(cx, &step.reach, &due);
        }
        let mut interruption = self.mark_until(cx.layout, &due);
        let reach = match interruption {
            Some(at) if at < cx.layout.switches() && !lands => {
                edges::just_past_switch(cx, at, [&step.reach, &due, &step.searched])
            }
            _ => step.reach.clone(),
        };
        if reach > due {
            due = reach.clone();
            interruption = self.mark_until(cx.layout, &due);
        }
        Firing {
            reach,
            lands,
            due,
            interruption,
        }
    }

    /// Returns the interruption.
    fn mark_until(&mut self, layout: &Layout, due: &T) -> Option<usize> {
        for at in 0..layout.signals.len() {
            self.surfaces.fired[at] = T::from_int((self.crossings.fires[at] <= *due).into());
        }
        self.interruption(layout)
    }

    fn interruption(&self, layout: &Layout) -> Option<usize> {
        let (signals, switches) = (layout.signals, layout.switches());
        let mut events_first = (switches..signals.len()).chain(0..switches);
        events_first.find(|&at| self.surfaces.has_fired(at) && signals[at].interrupts())
    }

    /// Marks the signals whose computed time the run has reached, and returns whether there are any.
    pub fn mark_timed(&mut self, cx: &Context<'_, T>) -> bool {
        self.agenda
            .is_reached_by(&cx.position.time.high, cx.position.heading())
            && agenda::mark(cx, &mut self.surfaces, |at| cx.layout.is_timed(at))
    }

    /// Whether a schedule has a time at the run's own that has not fired.
    pub fn is_any_scheduled_now(
        &mut self,
        cx: &Context<'_, T>,
        heading: i8,
    ) -> Result<bool, Error> {
        self.agenda.is_current = false;
        let mut schedules = Agenda::new(cx.layout);
        schedules.plan_schedules(cx, &mut self.surfaces, heading)?;
        Ok(schedules.is_reached_by(&cx.position.time.high, heading))
    }

    /// Marks those schedules.
    pub fn mark_schedules(&mut self, cx: &Context<'_, T>) {
        agenda::mark(cx, &mut self.surfaces, |at| {
            cx.layout.signals[at].times.is_some()
        });
    }

    /// The goal of a step to the next scheduled time, if that is plainly before `end`.
    #[inline]
    pub fn next_schedule(
        &mut self,
        cx: &Context<'_, T>,
        goal: &Goal<T>,
        end: &T,
    ) -> Option<Goal<T>> {
        self.agenda.plan(cx, &mut self.surfaces, false).ok()?;
        let before_end = Goal {
            target: end.clone(),
            ..*goal
        };
        let stop = self.agenda.stop(cx, &before_end).ok()?;
        (stop.target != *end).then_some(stop)
    }

    /// All that [`fire`](Self::fire) comes to when only schedules are due, as at the last firing,
    /// and nothing is varied.
    #[inline]
    pub fn fire_schedules(&mut self, cx: &mut Context<'_, T>) -> Result<(), Error> {
        self.forget_fired();
        self.mark_schedules(cx);
        (self.agenda.is_current, cx.position.restart_step) = (false, cx.position.steps);
        cx.position.is_special = self.agenda.has_searched;
        for (at, signal) in cx.layout.signals.iter().enumerate() {
            if self.surfaces.has_fired(at) && signal.acts() {
                for _ in 0..schedules::occurrences(cx, at, &self.surfaces.last_due[at]) {
                    act(cx, signal)?;
                }
            }
        }
        Ok(())
    }

    /// Acts on the marked signals, once the run is at the end of the step. One that needed no search
    /// has no `firing`.
    pub fn fire(
        &mut self,
        cx: &mut Context<'_, T>,
        firing: Option<&Firing<T>>,
    ) -> Result<(), Error> {
        let (layout, signals, switches) =
            (cx.layout, cx.layout.signals.len(), cx.layout.switches());
        for (firing, at) in firing
            .iter()
            .flat_map(|firing| (0..signals).map(move |at| (firing, at)))
        {
            // Signals that fire keep their sides while the resets are computed.
            let limit = if self.surfaces.has_fired(at) {
                &firing.due
            } else {
                &firing.reach
            };
            if self.crossings.passes[at] <= *limit {
                cx.equations.set_side(at, -cx.equations.side(at));
            }
        }
        let Some(first) = (0..signals).find(|&at| self.surfaces.has_fired(at)) else {
            return Ok(());
        };
        let is_routine =
            (first..signals).all(|at| !self.surfaces.has_fired(at) || layout.is_timed(at));
        let may_jump = first < switches && (switches..signals).any(|at| !layout.is_timed(at));
        (self.agenda.is_current, self.agenda.is_routine) = (false, is_routine);
        if !is_routine || may_jump || !layout.directions.is_empty() {
            cx.evaluate_state();
        }
        self.surfaces.note_arrival(cx, self.crossings.slopes);
        // An event that a switch sets off has no time of its own.
        let interruption = self.interruption(layout);
        if may_jump {
            self.fire_jumps(cx);
        }
        let outcome = interruption.map_or(Ok(()), |at| self.reset(cx, at));
        self.cross(cx, signals);
        outcome
    }

    /// Puts those of the first `count` signals that fired at a root on their far sides.
    fn cross(&self, cx: &mut Context<'_, T>, count: usize) {
        let layout = cx.layout;
        for at in (0..count).filter(|&at| self.surfaces.has_fired(at) && !layout.is_timed(at)) {
            cx.equations.set_side(at, -cx.equations.side(at));
        }
    }

    /// Fires the events whose signals the switches that just fired carry across zero. The values
    /// are those from before them, and are left so.
    fn fire_jumps(&mut self, cx: &mut Context<'_, T>) {
        let (layout, switches) = (cx.layout, cx.layout.switches());
        cx.equations.keep_start_values();
        self.cross(cx, switches);
        self.follow_jumps(cx);
        for (at, signal) in layout.signals.iter().enumerate().skip(switches) {
            if signal.fires_from(cx.equations.side(at), cx.position.heading())
                && has_jumped_across(cx, at)
            {
                self.surfaces.fired[at] = T::from_int(1);
            }
        }
        cx.equations.workspace[..layout.value_cells].clone_from_slice(cx.equations.start_values);
    }

    /// Evaluates after a jump, with the pieces and the switches that it has moved.
    pub(super) fn follow_jumps(&mut self, cx: &mut Context<'_, T>) {
        let (layout, switches) = (cx.layout, cx.layout.switches());
        // Each pass settles one more level of nested switches.
        for _ in 0..=switches {
            cx.equations.evaluate();
            if pieces::seat(cx, &mut self.surfaces, AtKnot::Stays) {
                cx.equations.evaluate();
            }
            let mut changed = false;
            for at in 0..switches {
                if layout.piece_of(at).is_none() && has_jumped_across(cx, at) {
                    cx.equations.set_side(at, sign(&cx.equations.signals()[at]));
                    changed = true;
                }
            }
            if !changed {
                break;
            }
        }
    }

    /// Applies the resets. The values are those from before the event.
    fn reset(&mut self, cx: &mut Context<'_, T>, first: usize) -> Result<(), Error> {
        self.pending.sides = true;
        cx.position.is_special |= self.agenda.has_searched;
        if !cx.layout.directions.is_empty() {
            saltation::to_event(cx, &self.surfaces, first);
            self.pending.saltation = true;
        }
        for (at, signal) in cx.layout.signals.iter().enumerate() {
            if self.surfaces.has_fired(at) && signal.acts() {
                for nth in 0..schedules::occurrences(cx, at, &self.surfaces.last_due[at]) {
                    saltation::on_to(cx, &self.surfaces, (at, nth));
                    act(cx, signal)?;
                }
            }
        }
        saltation::across_switches(cx, &self.surfaces);
        Ok(())
    }

    /// Gets ready to go back. A run that turns round on a switch will cross it again.
    pub fn turn(&mut self, cx: &mut Context<'_, T>) {
        let impacts = &self.surfaces.impact[..cx.layout.switches()];
        let is_on_switch = cx.position.restart_step == cx.position.steps
            && impacts.iter().any(|impact| sign(impact) != 0);
        if is_on_switch && !cx.layout.directions.is_empty() && !self.pending.saltation {
            cx.evaluate_state();
            saltation::carry(cx, Way::ToEvent);
            self.pending.saltation = true;
        }
        self.surfaces.impact.fill(T::from_int(0));
        self.pending.sides = true;
    }

    /// Finds the signals' sides, by series of this order. Returns whether any is on its surface,
    /// in which case the polynomial shows its motion.
    pub fn restart(&mut self, cx: &mut Context<'_, T>, order: usize) -> Result<bool, Error> {
        self.surfaces.note_restart(cx);
        self.agenda.is_routine = false;
        if !self.agenda.has_searched {
            (0..cx.layout.signals.len()).for_each(|at| cx.equations.set_side(at, 1));
            return if cx.layout.signals.is_empty() {
                Ok(false)
            } else {
                self.replan(cx).map(|()| false)
            };
        }
        cx.position.is_special = true;
        let has_series = self.surfaces.find_sides(cx, order)?;
        if !cx.layout.inputs.pieces.is_empty() {
            cx.evaluate_state();
        }
        self.agenda.plan(cx, &mut self.surfaces, has_series)?;
        Ok(has_series)
    }

    /// Seats the pieces and finds the computed times, with the sides as they are.
    pub fn replan(&mut self, cx: &mut Context<'_, T>) -> Result<(), Error> {
        if !cx.layout.inputs.pieces.is_empty() {
            cx.evaluate_state();
            pieces::seat(cx, &mut self.surfaces, AtKnot::GoesByValue);
        }
        self.agenda.plan(cx, &mut self.surfaces, false)
    }

    /// Finds the computed times again after a firing that changed nothing.
    pub fn plan(&mut self, cx: &mut Context<'_, T>) -> Result<(), Error> {
        cx.evaluate_state();
        self.agenda.plan(cx, &mut self.surfaces, false)
    }

    /// Completes a [`restart`](Self::restart) whose sides stand.
    pub fn resume(&mut self, cx: &mut Context<'_, T>) {
        if self.agenda.has_searched {
            self.surfaces.note_departures(cx);
        }
        if self.pending.saltation {
            cx.evaluate_state();
            saltation::carry(cx, Way::ToFixedTime);
        }
        (self.pending.sides, self.pending.saltation) = (false, false);
    }
}

/// Makes one event's assignments, all at once.
pub(super) fn act<T: Real>(cx: &mut Context<'_, T>, signal: &Signal) -> Result<(), Error> {
    cx.load_state();
    cx.equations.react();
    let (layout, regions) = (cx.layout, cx.equations.regions(0));
    let mut changes = signal.resets.iter().chain(signal.assignments);
    if !changes.all(|&(_, cell)| regions.values[cell as usize].is_defined()) {
        let cause = missing_lookup(layout, Program::React, regions.values);
        return Err(cx.stamp(cause.unwrap_or(Error::new(ErrorKind::Domain, signal.text))));
    }
    for &(column, cell) in signal.resets {
        regions.state[column as usize].clone_from(&regions.values[cell as usize]);
    }
    cx.equations.assign(signal.assignments);
    Ok(())
}

/// Whether a signal is off its side, and differs from its value before the switches by more than a
/// kink could explain.
pub(super) fn has_jumped_across<T: Real>(cx: &Context<'_, T>, at: usize) -> bool {
    let (value, before) = (
        &cx.equations.signals()[at],
        &cx.equations.start_values[cx.layout.cells.signals + at],
    );
    sign(value) != cx.equations.side(at) && {
        let moved = cx
            .bounds(&cx.position.reach)
            .variation(cx.layout.signal_columns, at);
        value.minus(before).magnitude()
            > moved * cx.tolerance.relative.clone() * T::from_int(ROUNDINGS)
    }
}

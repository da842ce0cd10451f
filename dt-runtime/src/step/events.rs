//! Ending a step at a signal, and acting on what fires there.

use super::careful::Accepted;
use super::crossings::WINDOW;
use super::cruise::Task;
use super::{Fired, Goal, Stepper, binade, larger, sign, value_and_slope};
use crate::backend::{Gather, Plain};
use crate::error::{Error, ErrorKind};
use crate::number::Real;
use crate::system::{Role, Signal};

impl Signal {
    /// Whether the solution is not smooth across it.
    fn interrupts(&self) -> bool {
        self.is_switch || !self.resets.is_empty()
    }
}

impl<T: Real> Stepper<'_, T> {
    /// Finishes an ordinary step that passed every check but may hold a change of sign.
    pub(super) fn step_to_signal(&mut self, goal: &Goal<T>) -> Result<Fired, Error> {
        let searched = self.course.helm.reach.clone();
        let lands = searched
            >= self
                .distance_to(&goal.target)
                .over(&self.course.helm.origin_scale);
        let reach = self.find_crossings(&searched, lands, false);
        if !lands {
            self.course.helm.scale = self.course.helm.scale.clone() * binade(&searched);
        }
        self.take(
            &Accepted {
                searched,
                reach,
                lands,
            },
            goal,
        )
    }

    /// Moves to the end of an accepted step, and fires what is due there.
    pub(super) fn take(&mut self, step: &Accepted<T>, goal: &Goal<T>) -> Result<Fired, Error> {
        let layout = self.layout;
        let lands = step.lands && step.reach == step.searched;
        let due = step
            .reach
            .plus(&self.window(&step.reach, &step.searched, lands));
        let mut due_signals = layout.signals.iter().zip(&*self.cold.fires);
        if lands || due_signals.any(|(signal, fires)| signal.interrupts() && *fires <= due) {
            self.hasten_events(&step.reach, &due);
        }
        let (mut any_fires, mut any_switches, mut interruption) = (false, false, None);
        for (at, signal) in layout.signals.iter().enumerate() {
            let fires = self.cold.fires[at] <= due;
            self.cold.fired[at] = T::from_int(fires.into());
            any_fires |= fires;
            any_switches |= fires && signal.is_switch;
            if fires
                && signal.interrupts()
                && interruption
                    .is_none_or(|first: usize| layout.signals[first].is_switch && !signal.is_switch)
            {
                interruption = Some(at);
            }
        }
        let reach = match interruption {
            Some(at) if layout.signals[at].is_switch && !lands => self.just_past(at, step, &due),
            _ => step.reach.clone(),
        };
        self.load_point(&reach);
        if !self.hot[..layout.width].iter().all(T::is_defined) {
            return Err(self.explain_undefined());
        }
        self.check_fading(&reach)?;
        let hot = self.hot();
        hot.state.clone_from_slice(&hot.head[..hot.state.len()]);
        let time = if lands {
            (goal.target.clone(), T::from_int(0))
        } else {
            self.time_at(&reach)
        };
        let helm = &mut self.course.helm;
        (helm.time, helm.time_low) = time;
        helm.reach = reach;
        self.course.steps += 1;
        self.course.is_fresh = false;
        self.flush_faint_states();

        for at in 0..layout.signals.len() {
            // Signals that fire keep their sides while the resets are computed.
            let limit = if sign(&self.cold.fired[at]) != 0 {
                &due
            } else {
                &self.course.helm.reach
            };
            if self.cold.passes[at] <= *limit {
                self.set_side(at, -self.side(at));
            }
        }
        if !any_fires {
            return Ok(Fired::default());
        }
        self.measure_slack();
        if any_switches && layout.signals.iter().any(|signal| !signal.is_switch) {
            self.fire_jumps();
        }
        let outcome = interruption.map_or(Ok(()), |at| self.interrupt(at));
        let mut fired = Fired::default();
        for (at, signal) in layout.signals.iter().enumerate() {
            if sign(&self.cold.fired[at]) != 0 {
                self.set_side(at, -self.side(at));
                fired.stop = fired.stop.or(signal.stops.then_some(signal.text));
            }
        }
        // The event has been passed, so going on without a change would be wrong.
        outcome
            .inspect_err(|error| self.course.failure = Some(error.clone()))
            .map(|()| fired)
    }

    /// Makes the events due that are about to fire, and whose signals are zero but for rounding.
    /// After a reset or the user's change at this point, they would count as past.
    fn hasten_events(&mut self, reach: &T, due: &T) {
        let (layout, heading) = (self.layout, sign(&self.course.helm.origin_scale));
        let mut is_measured = false;
        for (at, signal) in layout.signals.iter().enumerate() {
            let side = self.side(at);
            if signal.is_switch
                || !signal.fires_from(side, heading)
                || self.cold.fires[at] <= *due
                || self.cold.passes[at] <= *due
            {
                continue;
            }
            let towards = T::from_int((-side).into());
            let approach = self.signal_slope(at, reach).times::<false>(&towards);
            let nearby = approach.times::<false>(&self.limits.strain);
            let change = self.span(reach).change(layout.signal_columns, at);
            if self.hot().signal_start[at].plus(&change).magnitude() >= nearby {
                continue;
            }
            if !core::mem::replace(&mut is_measured, true) {
                self.load_point(reach);
                self.evaluate_noisy(T::from_int(0));
            }
            let [value, noise] = &self.cold.noisy.as_chunks().0[layout.cells.signals + at];
            if *noise < nearby && sign(&(value.times::<false>(&towards) + noise.plus(noise))) >= 0 {
                self.cold.fires[at] = reach.clone();
            }
        }
    }

    /// Fires the events whose signals the switches that just fired carry across zero. The head
    /// holds the values from before them, and is left so.
    fn fire_jumps(&mut self) {
        let (layout, first) = (self.layout, self.layout.cells.signals);
        self.cold
            .origin
            .clone_from_slice(&self.hot[..layout.value_cells]);
        let switches = layout
            .signals
            .iter()
            .take_while(|signal| signal.is_switch)
            .count();
        for at in 0..switches {
            if sign(&self.cold.fired[at]) != 0 {
                self.set_side(at, -self.side(at));
            }
        }
        // Each pass settles one more level of nested switches.
        for _ in 0..=switches {
            self.run(Task::Evaluate);
            let mut changed = false;
            for at in 0..switches {
                let side = sign(&self.hot[first + at]);
                if side != self.side(at) && self.has_jumped(at) {
                    self.set_side(at, side);
                    changed = true;
                }
            }
            if !changed {
                break;
            }
        }
        let heading = sign(&self.course.helm.origin_scale);
        for (at, signal) in layout.signals.iter().enumerate().skip(switches) {
            let side = self.side(at);
            if sign(&self.hot[first + at]) != side
                && signal.fires_from(side, heading)
                && self.has_jumped(at)
            {
                self.cold.fired[at] = T::from_int(1);
            }
        }
        self.hot[..layout.value_cells].clone_from_slice(self.cold.origin);
    }

    /// Whether a signal in the head differs from its value before the switches by more than a kink
    /// could explain.
    fn has_jumped(&self, at: usize) -> bool {
        let cell = self.layout.cells.signals + at;
        let moved = self
            .span(&self.course.helm.reach)
            .variation(self.layout.signal_columns, at);
        self.hot[cell].minus(&self.cold.origin[cell]).magnitude()
            > moved * self.limits.tol.clone() * T::from_int(WINDOW)
    }

    /// A root beyond a switch needs its argument on the new side, however slightly.
    fn just_past(&mut self, at: usize, step: &Accepted<T>, due: &T) -> T {
        let reach = &step.reach;
        let is_root = |role| matches!(role, Role::Root | Role::Base { .. });
        if !self
            .layout
            .edges
            .sites
            .iter()
            .any(|watch| is_root(watch.role))
        {
            return reach.clone();
        }
        // Beside a root's zero, the state may take much of a tiny step to move by one rounding.
        let scale = &self.course.helm.origin_scale;
        let is_tiny = self.is_strained(&step.searched.times::<false>(scale).magnitude());
        let latest = if is_tiny { &step.searched } else { due };
        let mut nudge = due.minus(reach) / T::from_int(WINDOW);
        let mut trial = reach.clone();
        while trial <= *latest && sign(&nudge) > 0 {
            self.load_point(&trial);
            self.run(Task::Evaluate);
            if sign(&self.hot[self.layout.cells.signals + at]) * self.side(at) <= 0 {
                return trial;
            }
            trial = reach.plus(&nudge);
            nudge = nudge.plus(&nudge);
        }
        reach.clone()
    }

    /// Notes how near to zero the signals that fired really are, for when their sides are next
    /// found: a ball that has just bounced is on the floor, not above or below it.
    fn measure_slack(&mut self) {
        let layout = self.layout;
        self.load_origin();
        self.run(Task::Evaluate);
        let is_same_instant =
            sign(&self.course.helm.reach) == 0 && self.course.slack_step + 1 == self.course.steps;
        for at in 0..layout.signals.len() {
            if sign(&self.cold.fired[at]) != 0 {
                let residual = self.hot[layout.cells.signals + at].magnitude();
                self.cold.slack[at] = if residual.is_defined() {
                    residual.plus(&residual)
                } else {
                    T::from_int(0)
                };
                let speed = larger(T::tiny(), self.signal_rate(at).magnitude());
                self.cold.impact[at] = speed * T::from_int((-self.side(at)).into());
            } else if !is_same_instant {
                self.cold.impact[at] = T::from_int(0);
                self.cold.slack[at] = T::from_int(0);
            }
        }
        self.course.slack_step = self.course.steps;
    }

    /// Applies the resets. The head holds the equations' values from before the event.
    fn interrupt(&mut self, first: usize) -> Result<(), Error> {
        let layout = self.layout;
        (self.course.is_unsettled, self.course.is_fresh) = (true, true);
        self.shift_to_event(first);
        for (at, signal) in layout.signals.iter().enumerate() {
            if sign(&self.cold.fired[at]) == 0 || signal.resets.is_empty() {
                continue;
            }
            self.shift_on_to(at);
            self.load_origin();
            (self.code.react)(Plain::NEW, self.hot);
            if !signal
                .resets
                .iter()
                .all(|&(_, cell)| self.hot[cell as usize].is_defined())
            {
                return Err(self.error(ErrorKind::Domain, signal.text));
            }
            let hot = self.hot();
            for &(column, cell) in signal.resets {
                hot.state[column as usize].clone_from(&hot.head[cell as usize]);
            }
        }
        self.shift_across_switches();
        self.note_interruption(first)
    }

    /// The derivative of a signal at the end of the step.
    pub(super) fn signal_rate(&self, at: usize) -> T {
        let helm = &self.course.helm;
        self.signal_slope(at, &helm.reach).over(&helm.origin_scale)
    }

    /// The derivative of a signal's polynomial at τ.
    fn signal_slope(&self, at: usize, tau: &T) -> T {
        let layout = self.layout;
        let column = Gather::column(layout.signal_columns, at);
        let later = self
            .rows()
            .chunks_exact(layout.columns)
            .take(self.limits.order)
            .skip(1);
        let (quotient, slope) = value_and_slope(later.rev().map(|row| &row[column]), tau);
        quotient + slope * tau.clone()
    }
}

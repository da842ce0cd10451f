//! Locating the signals' changes of sign in a step, and acting on them.

use super::careful::Accepted;
use super::cruise::{OVERREACH, Task};
use super::roots::first_crossing;
use super::{Fired, Goal, Stepper, binade, larger, sign, smaller, value_and_slope};
use crate::error::{Error, ErrorKind};
use crate::layout::{Role, Signal};
use crate::machine::{Gather, Plain};
use crate::number::Real;

/// Roots this many units of rounding apart, relative to the step, are simultaneous.
const WINDOW: i64 = 64;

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

    /// Fills `passes` and `fires` for a step to `searched`, and returns where it must end.
    pub(super) fn find_crossings(&mut self, searched: &T, lands: bool, has_noise: bool) -> T {
        let window = self.window(searched, lands);
        let extent = if lands {
            searched.plus(&window)
        } else {
            searched.clone()
        };
        let mut first = extent.plus(&extent);
        for at in 0..self.layout.signals.len() {
            let [passes, fires] = self.crossings_of(at, &extent, has_noise);
            first = smaller(first, fires.clone());
            (self.cold.passes[at], self.cold.fires[at]) = (passes, fires);
        }
        if first > *searched || (lands && first.plus(&window) > *searched) {
            searched.clone()
        } else {
            first
        }
    }

    /// At the target, the window also covers the rounding of the target itself.
    fn window(&self, searched: &T, lands: bool) -> T {
        let window = searched.clone() * T::epsilon() * T::from_int(WINDOW);
        if !lands {
            return window;
        }
        let helm = &self.course.helm;
        let elapsed = helm.origin.minus(&self.course.start).magnitude() * T::from_int(4);
        let blur = (smaller(helm.origin.magnitude(), elapsed) * T::epsilon() * T::from_int(2))
            .over(&helm.origin_scale);
        smaller(
            window + blur.magnitude(),
            searched.clone() * T::from_f64(OVERREACH),
        )
    }

    /// Where a signal first changes sign without firing, and where it fires. NaN is nowhere.
    fn crossings_of(&mut self, at: usize, extent: &T, has_noise: bool) -> [T; 2] {
        let (layout, order, signal) = (self.layout, self.limits.order, &self.layout.signals[at]);
        let mut found = [T::undefined(), T::undefined()];
        let (mut side, mut start) = (self.side(at), self.hot().signal_start[at].clone());
        let span = self.span(extent);
        if has_noise {
            let size = start.magnitude()
                + self
                    .span(&larger(extent.clone(), T::from_int(1)))
                    .variation(layout.signal_columns, at);
            if size < self.cold.signal_noise[at].clone() * T::from_int(4) {
                return found;
            }
        }
        let has_slack =
            self.course.slack_step == self.course.steps && start.magnitude() <= self.cold.slack[at];
        if sign(&start) != side || has_slack {
            start = T::from_int(0);
        }
        let rate = span.least_rate(layout.signal_columns, at, &T::from_int(side.into()));
        if sign(&(start.magnitude() + rate * extent.clone())) > 0 {
            return found;
        }

        let (polynomial, work) = self.scratch.split_at_mut(order);
        let rows = &self.hot[super::memory::Hot::<T>::rows_start(layout)..];
        let (column, mut power) = (Gather::column(layout.signal_columns, at), T::from_int(1));
        polynomial[0] = start;
        for k in 1..order {
            power = power * extent.clone();
            polynomial[k] = rows[k * layout.columns + column].times::<false>(&power);
        }
        let Some(leading) = polynomial
            .iter()
            .position(|coefficient| sign(coefficient) != 0)
        else {
            return found;
        };
        let degree = polynomial
            .iter()
            .rposition(|coefficient| sign(coefficient) != 0)
            .unwrap_or(leading);
        let polynomial = &polynomial[leading..=degree];
        let heading = sign(&self.course.helm.origin_scale);
        let fires_from =
            |side: i8| signal.is_switch || (side != 0 && signal.direction != side * heading);
        let mut from = T::from_int(0);
        if sign(&polynomial[0]) != side {
            if fires_from(side) {
                return [T::undefined(), from];
            }
            // A signal that leaves zero, or crosses the wrong way at once, only changes its side.
            side = sign(&polynomial[0]);
            self.hot[layout.cells.sides + at] = T::from_int(side.into());
        }
        while let Some(crossing) = first_crossing(polynomial, side, from, work) {
            found[usize::from(fires_from(side))] = crossing.root * extent.clone();
            if fires_from(side) {
                break;
            }
            (side, from) = (-side, crossing.clear);
        }
        found
    }

    /// Moves to the end of an accepted step, and fires what is due there.
    pub(super) fn take(&mut self, step: &Accepted<T>, goal: &Goal<T>) -> Result<Fired, Error> {
        let layout = self.layout;
        let lands = step.lands && step.reach == step.searched;
        let due = step.reach.plus(&self.window(&step.searched, lands));
        let (mut fired, mut interruption) = (Fired::default(), None);
        for (at, signal) in layout.signals.iter().enumerate() {
            let fires = self.cold.fires[at] <= due;
            self.cold.fired[at] = T::from_int(fires.into());
            fired.any |= fires && !signal.is_switch;
            fired.stop = fired
                .stop
                .or((fires && signal.stops).then_some(signal.text));
            if fires
                && signal.interrupts()
                && interruption
                    .is_none_or(|first: usize| layout.signals[first].is_switch && !signal.is_switch)
            {
                interruption = Some(at);
            }
        }
        let reach = match interruption {
            Some(at) if layout.signals[at].is_switch && !lands => {
                self.just_past(at, &step.reach, &due)
            }
            _ => step.reach.clone(),
        };
        self.load_point(&reach);
        if !self.hot[..layout.width].iter().all(T::is_defined) {
            return Err(self.explain_undefined());
        }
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

        if interruption.is_some() || fired.any {
            self.measure_slack();
        }
        let outcome = interruption.map_or(Ok(()), |at| self.interrupt(at));
        for at in 0..layout.signals.len() {
            let fires = sign(&self.cold.fired[at]) != 0;
            if (fires || self.cold.passes[at] <= self.course.helm.reach)
                && !(fires && self.cold.passes[at].is_defined())
            {
                self.set_side(at, -self.side(at));
            }
        }
        // The event has been passed, so going on without a change would be wrong.
        outcome
            .inspect_err(|error| self.course.failure = Some(error.clone()))
            .map(|()| fired)
    }

    /// A root beyond a switch needs its argument on the new side, however slightly.
    fn just_past(&mut self, at: usize, reach: &T, latest: &T) -> T {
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
        let mut nudge = latest.minus(reach) / T::from_int(WINDOW);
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
            } else if !is_same_instant {
                self.cold.slack[at] = T::from_int(0);
            }
        }
        self.course.slack_step = self.course.steps;
    }

    /// Applies the resets. The head holds the equations' values from before the event.
    fn interrupt(&mut self, first: usize) -> Result<(), Error> {
        let layout = self.layout;
        (self.course.is_unsettled, self.course.is_fresh) = (true, true);
        if !layout.directions.is_empty() {
            self.shift_to_event(first);
        }
        for (at, signal) in layout.signals.iter().enumerate() {
            if sign(&self.cold.fired[at]) == 0 || signal.resets.is_empty() {
                continue;
            }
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
        self.note_interruption(layout.signals[first].text)
    }

    /// The event's time τ satisfies g = 0, so it moves by dτ = −dg/ġ.
    fn shift_to_event(&mut self, at: usize) {
        let layout = self.layout;
        let column = Gather::column(layout.signal_columns, at);
        let later = self
            .rows()
            .chunks_exact(layout.columns)
            .take(self.limits.order)
            .skip(1);
        let helm = &self.course.helm;
        let (quotient, slope) = value_and_slope(later.rev().map(|row| &row[column]), &helm.reach);
        let rate = (quotient + slope * helm.reach.clone()).over(&helm.origin_scale);
        (self.code.react)(Plain::NEW, self.hot);
        for (direction, &cell) in layout.signals[at].gradient.iter().enumerate() {
            let gradient = &self.hot[cell as usize];
            let shift = if sign(gradient) == 0 {
                T::from_int(0)
            } else {
                gradient.over(&rate).negated()
            };
            self.hot[layout.cells.shifts + direction] = shift;
        }
        self.shift_derivatives(1);
        self.course.is_shifted = true;
    }
}

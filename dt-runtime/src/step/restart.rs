//! Finding which side of zero each signal is on, at the start and after any change.

use super::cruise::Task;
use super::{Course, Stepper, binade, larger, sign, smaller};
use crate::backend::Gather;
use crate::error::{Error, ErrorKind};
use crate::number::Real;

/// The tries at sides that agree with the motion, before the solution is held on the surface.
const ROUNDS: usize = 8;
/// After this many steps, however short, a signal that fired has left its surface.
const SLACK_STEPS: u64 = 4;

impl<T: Real> Stepper<'_, T> {
    /// Forgets the past, and zeroes the state and its derivatives.
    pub fn start_over(&mut self, time: T) {
        *self.course = Course::new(time);
        let (zero, layout) = (T::from_int(0), self.layout);
        self.state().fill(zero.clone());
        self.hot[layout.cells.sides..][..layout.signals.len()].fill(zero.clone());
        for region in [
            &mut *self.cold.slack,
            self.cold.fired,
            self.cold.lost,
            self.cold.impact,
            self.cold.hardest_impact,
        ] {
            region.fill(zero.clone());
        }
    }

    /// Takes the state from the initial conditions, which must be prepared.
    pub fn load_initial_values(&mut self) -> Result<(), Error> {
        let layout = self.layout;
        for (&column, &cell) in layout.state_columns.iter().zip(layout.initial) {
            self.state()[column as usize] = self.hot[cell as usize].clone();
        }
        if let Some(column) = self.state().iter().position(|value| !value.is_defined()) {
            return Err(Error::invalid(
                layout.column_name(column),
                "must have a finite initial value",
            ));
        }
        if !self.course.start.is_defined() {
            return Err(Error::invalid(
                layout.time_name,
                "must have a finite initial value",
            ));
        }
        for (index, direction) in layout.directions.iter().enumerate() {
            let shift = self.hot[direction.start_shift].clone();
            self.course.is_shifted |= sign(&shift) != 0;
            self.hot[layout.cells.time_shifts + index] = shift;
        }
        self.complete_derivatives()
    }

    /// Gets ready to step in the direction of `heading`, which is as far as the call may go.
    pub fn settle(&mut self, heading: &T) -> Result<(), Error> {
        let course = &mut *self.course;
        if sign(&course.helm.scale) == 0 {
            let length = larger(
                smaller(heading.magnitude(), self.limits.max_step.clone()),
                self.limits.faint.clone(),
            );
            course.helm.scale = binade(&length);
        }
        if sign(&course.helm.scale) != sign(heading) {
            course.helm.scale = course.helm.scale.negated();
            course.is_unsettled = true;
            self.shift_before_turning();
            self.cold.impact.fill(T::from_int(0));
        }
        let course = &mut *self.course;
        if !course.is_unsettled {
            return Ok(());
        }
        course.helm.peak = T::from_int(0);
        if course.slack_step != course.steps {
            if course.steps - course.slack_step > SLACK_STEPS {
                self.cold.slack.fill(T::from_int(0));
            }
            self.cold.impact.fill(T::from_int(0));
            course.slack_step = course.steps;
        }
        if !self.layout.signals.is_empty() {
            self.course.is_fresh = true;
            self.find_sides()?;
            self.drop_spent_slack();
        }
        if self.course.is_shifted {
            self.load_origin();
            self.run(Task::Evaluate);
            self.shift_derivatives(-1);
            self.course.is_shifted = false;
        }
        self.course.is_unsettled = false;
        Ok(())
    }

    pub(super) fn side(&self, signal: usize) -> i8 {
        sign(&self.hot[self.layout.cells.sides + signal])
    }

    pub(super) fn set_side(&mut self, signal: usize, side: i8) {
        self.hot[self.layout.cells.sides + signal] = T::from_int(side.into());
    }

    /// Whether a signal of this value is zero for all that rounding can tell.
    pub(super) fn is_on_surface(&self, signal: usize, value: &T) -> bool {
        value.magnitude() <= self.cold.slack[signal].plus(&self.cold.signal_noise[signal])
    }

    /// A signal off its surface takes its side from its value, and one on it from its motion.
    /// Both depend on the sides of the switches, so this repeats until nothing changes.
    fn find_sides(&mut self) -> Result<(), Error> {
        let layout = self.layout;
        let mut restless = None;
        for round in 0..=ROUNDS {
            if !self.take_sides_from_values() {
                return Ok(());
            }
            self.expand_finite()?;
            let mut changed = None;
            for (at, signal) in layout.signals.iter().enumerate() {
                if !self.is_on_surface(at, &self.cold.origin[layout.cells.signals + at]) {
                    continue;
                }
                let column = Gather::column(layout.signal_columns, at);
                let later = self
                    .rows()
                    .chunks_exact(layout.columns)
                    .take(self.limits.order)
                    .skip(1);
                let motion = later
                    .map(|row| sign(&row[column]))
                    .find(|&sign| sign != 0)
                    .unwrap_or(0);
                // A side that holds the signal still is the next best thing to the surface. So is
                // the side on which it faded below the range of the type.
                let is_held = signal.is_switch
                    && motion == 0
                    && (round >= ROUNDS / 2 || self.course.progress.lost_look.is_some());
                if motion != self.side(at) && !is_held {
                    // Pushed back from both sides: the last try is to rest on the surface.
                    let rests = signal.is_switch && round + 1 == ROUNDS;
                    let has_moved = self.move_to_side(at, if rests { 0 } else { motion });
                    changed = changed.or((signal.is_switch && has_moved).then_some(signal.text));
                }
            }
            restless = changed;
            if restless.is_none() {
                return self.check_rebounds();
            }
        }
        Err(self.error(ErrorKind::Sliding, restless.unwrap_or("")))
    }

    /// Rounding may leave a root's argument negative on the side wanted. The switch then tries the
    /// surface, or stays as it is if that was wanted. Returns false if it stays for this reason.
    fn move_to_side(&mut self, at: usize, wanted: i8) -> bool {
        let (layout, before) = (self.layout, self.side(at));
        self.set_side(at, wanted);
        if !layout.signals[at].is_switch || layout.edges.sites.is_empty() || before == 0 {
            return true;
        }
        self.load_origin();
        self.run(Task::Evaluate);
        let slopes = &self.hot[layout.cells.rhs..][..layout.width];
        if slopes.iter().all(T::is_defined) {
            return true;
        }
        self.set_side(at, if wanted == 0 { before } else { 0 });
        wanted != 0
    }

    /// A signal that has left its surface needs no slack.
    fn drop_spent_slack(&mut self) {
        let first = self.layout.cells.signals;
        for at in 0..self.layout.signals.len() {
            if !self.is_on_surface(at, &self.cold.noisy[2 * (first + at)]) {
                self.cold.slack[at] = T::from_int(0);
            }
        }
    }

    /// When a ball's rebound is lost in rounding, it would sink through the floor with no event.
    fn check_rebounds(&mut self) -> Result<(), Error> {
        let layout = self.layout;
        for (at, signal) in layout.signals.iter().enumerate() {
            let impact = self.cold.impact[at].clone();
            let value = &self.cold.origin[layout.cells.signals + at];
            if signal.is_switch || sign(&impact) == 0 || !self.is_on_surface(at, value) {
                continue;
            }
            let hardest = larger(self.cold.hardest_impact[at].clone(), impact.magnitude());
            let rate = self.rows()[layout.columns + Gather::column(layout.signal_columns, at)]
                .over(&self.course.helm.origin_scale);
            if self.side(at) != sign(&impact) {
                self.cold.hardest_impact[at] = hardest;
            } else if rate.magnitude() < hardest * self.limits.strain.clone()
                && (sign(&self.cold.hardest_impact[at]) != 0 || impact.magnitude() > T::tiny())
            {
                return Err(self.error(ErrorKind::EventsAccumulate, signal.text));
            }
        }
        Ok(())
    }

    /// Returns whether any signal is on its surface.
    fn take_sides_from_values(&mut self) -> bool {
        let (layout, mut any_on_surface) = (self.layout, false);
        self.load_origin();
        // Each pass settles one more level of nested switches.
        for _ in 0..=layout.signals.len() {
            self.measure_noise();
            let mut changed = false;
            any_on_surface = false;
            for (at, signal) in layout.signals.iter().enumerate() {
                let value = self.cold.noisy[2 * (layout.cells.signals + at)].clone();
                if self.is_on_surface(at, &value) {
                    any_on_surface = true;
                } else if sign(&value) != self.side(at) {
                    self.set_side(at, sign(&value));
                    changed |= signal.is_switch;
                }
            }
            if !changed {
                break;
            }
        }
        any_on_surface
    }
}

//! Carrying the derivatives of `vary` across events and switches.
//!
//! The time of an event moves with the varied quantities, by a *shift* in each direction. The
//! derivatives go along the old slopes to that moving time, through the resets, and along the new
//! slopes back to a fixed time.

use super::cruise::Task;
use super::{Stepper, sign};
use crate::backend::Plain;
use crate::number::Real;

/// Shifts that differ by this many tolerances, relative to their size, are the same.
const SAME_SHIFT: i64 = 64;

impl<T: Real> Stepper<'_, T> {
    /// Goes from a fixed time to a signal's own. The head holds the values from before it fired.
    pub(super) fn shift_to_event(&mut self, at: usize) {
        if self.layout.directions.is_empty() {
            return;
        }
        (self.code.react)(Plain::NEW, self.hot);
        // Resets will spoil the gradients of the other signals that fire now.
        self.cold
            .origin
            .clone_from_slice(&self.hot[..self.layout.value_cells]);
        self.load_shifts(at);
        self.continue_slopes();
        self.shift_derivatives(1);
        self.course.is_shifted = true;
    }

    /// Just past a switch, the branch left behind may have no value, as a root has none past
    /// zero. The step's polynomial then gives the slope.
    fn continue_slopes(&mut self) {
        let (layout, scale) = (self.layout, self.course.helm.origin_scale.clone());
        let hot = self.hot();
        let slopes = hot.head[layout.cells.rhs..][..layout.width].iter_mut();
        for (slope, in_tau) in slopes.zip(&*hot.end_slope) {
            if !slope.is_defined() {
                *slope = in_tau.over(&scale);
            }
        }
    }

    /// Goes on to the time of another signal that fired at the same instant. Signals that only
    /// happen to coincide would come apart if a varied quantity changed.
    pub(super) fn shift_on_to(&mut self, at: usize) {
        if self.moves_apart(at) {
            self.evaluate_origin();
            self.shift_derivatives(-1);
            self.load_shifts(at);
            self.shift_derivatives(1);
        }
    }

    /// After the resets, crosses the switches that fired one by one, each at its own time. Their
    /// sides are left as they were.
    pub(super) fn shift_across_switches(&mut self) {
        let signals = self.layout.signals;
        let switches = signals.iter().take_while(|signal| signal.is_switch).count();
        if !(0..switches).any(|at| self.moves_apart(at)) {
            return;
        }
        for at in 0..switches {
            if sign(&self.cold.fired[at]) == 0 {
                continue;
            }
            // A reset may have taken the state off this surface.
            self.evaluate_origin();
            if self.hot[self.layout.cells.signals + at].magnitude() <= self.cold.slack[at] {
                self.shift_on_to(at);
                self.set_side(at, -self.side(at));
            }
        }
        let sides = self.layout.cells.sides..self.layout.cells.sides + switches;
        self.hot[sides.clone()].clone_from_slice(&self.cold.origin[sides]);
    }

    /// A run that turns round on the switch that it has just crossed will cross it again.
    pub(super) fn shift_before_turning(&mut self) {
        let mut impacts = self.layout.signals.iter().zip(&*self.cold.impact);
        let is_on_switch = self.course.slack_step == self.course.steps
            && impacts.any(|(signal, impact)| signal.is_switch && sign(impact) != 0);
        if is_on_switch && !self.layout.directions.is_empty() && !self.course.is_shifted {
            self.evaluate_origin();
            self.shift_derivatives(1);
            self.course.is_shifted = true;
        }
    }

    /// Moves the derivatives along the slopes in the head, by the shifts there: forwards to an
    /// event's own time, or backwards from it.
    pub(super) fn shift_derivatives(&mut self, way: i64) {
        let layout = self.layout;
        let hot = self.hot();
        for direction in 0..layout.directions.len() {
            let shift = hot.head[layout.cells.time_shifts + direction].clone() * T::from_int(way);
            if sign(&shift) == 0 && shift.is_defined() {
                continue;
            }
            for state in 0..layout.states() {
                let slope = &hot.head[layout.cells.rhs + layout.column(state, 0)];
                hot.state[layout.column(state, direction + 1)].add_product::<false>(slope, &shift);
            }
        }
    }

    fn evaluate_origin(&mut self) {
        self.load_origin();
        self.run(Task::Evaluate);
    }

    /// Whether a signal has just reached zero, with other shifts than those in the head. An event
    /// that a switch carried across zero has no impact, and no shifts of its own.
    fn moves_apart(&self, at: usize) -> bool {
        let directions = self.layout.directions.len();
        if directions == 0 || sign(&self.cold.fired[at]) == 0 || sign(&self.cold.impact[at]) == 0 {
            return false;
        }
        let rate = self.signal_rate(at);
        let margin = self.limits.tol.clone() * T::from_int(SAME_SHIFT);
        (0..directions).any(|direction| {
            let current = &self.hot[self.layout.cells.time_shifts + direction];
            self.shift(at, direction, &rate).minus(current).magnitude()
                > current.magnitude() * margin.clone()
        })
    }

    fn load_shifts(&mut self, at: usize) {
        let rate = self.signal_rate(at);
        for direction in 0..self.layout.directions.len() {
            self.hot[self.layout.cells.time_shifts + direction] = self.shift(at, direction, &rate);
        }
    }

    /// A signal's time τ satisfies g = 0, so it moves by dτ = −dg/ġ, where ġ is `rate`.
    fn shift(&self, at: usize, direction: usize, rate: &T) -> T {
        let gradient = &self.cold.origin[self.layout.signals[at].gradient[direction] as usize];
        if sign(gradient) == 0 {
            T::from_int(0)
        } else {
            gradient.over(rate).negated()
        }
    }
}

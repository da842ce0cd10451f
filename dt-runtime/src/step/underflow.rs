//! States that decay below the range of the number type.
//!
//! Such a state is set to zero, which lifts its limit on the step. That is wrong if others still
//! depend on it, or if it would have grown back, so its growth rate is followed from then on.

use super::cruise::Task;
use super::{Stepper, larger, sign};
use crate::error::{Error, ErrorKind};
use crate::number::{Function, Real};

/// The ordinary steps between looks at the growth rates.
pub const LOOK_INTERVAL: u64 = 8;
/// The natural logarithm of the growth at which the lost value would show again.
const REGROWTH: i64 = 10;
/// States this many columns apart are taken not to drive each other, and are nudged together.
const PROBES: usize = 17;

impl<T: Real> Stepper<'_, T> {
    /// Whether the state in the head has become too faint during the step.
    fn has_faded(&self, column: usize) -> bool {
        let size = self.hot[column].magnitude();
        size < self.limits.faint && size < self.rows()[column].magnitude() && sign(&size) != 0
    }

    /// Fails if other states depend on one that fades at `reach`, as through its logarithm. The
    /// head holds that point, and is left so.
    pub(super) fn check_fading(&mut self, reach: &T) -> Result<(), Error> {
        let (layout, slopes) = (self.layout, self.layout.cells.rhs);
        let Some(faded) = (0..layout.width).find(|&column| self.has_faded(column)) else {
            return Ok(());
        };
        self.run(Task::Evaluate);
        let hot = self.hot();
        hot.end_slope[..layout.width].clone_from_slice(&hot.head[slopes..][..layout.width]);
        for column in faded..layout.width {
            if self.has_faded(column) {
                self.hot[column] = T::from_int(0);
            }
        }
        self.run(Task::Evaluate);
        // States that merely follow it down are themselves far too small to matter.
        let negligible = T::tiny().apply(Function::Sqrt).apply(Function::Sqrt);
        let helm = &self.course.helm;
        let length = larger(helm.peak.clone(), helm.origin_scale.magnitude());
        let (floor, defect) = (self.limits.floor.clone(), self.limits.defect.clone());
        let hot = self.hot();
        let is_missed = (0..layout.width).any(|column| {
            let change = hot.head[slopes + column].minus(&hot.end_slope[column]);
            let size = hot.head[column].magnitude().plus(&floor);
            let allowed = size.times::<false>(&defect).plus(&negligible);
            !change.is_defined() || change.magnitude().times::<false>(&length) > allowed
        });
        if is_missed {
            return Err(self.error(ErrorKind::Underflow, layout.column_name(faded)));
        }
        self.load_point(reach);
        Ok(())
    }

    /// Flushes the states that the step just taken has left too faint.
    pub(super) fn flush_faint_states(&mut self) {
        for column in 0..self.layout.width {
            if self.has_faded(column) {
                self.state()[column] = T::from_int(0);
                self.cold.lost[column] = T::from_int(1);
                self.cold.lost_growth[column] = T::from_int(0);
                self.cold.lost_rate[column] = T::undefined();
                let helm = &self.course.helm;
                let look = (
                    self.course.steps.saturating_sub(LOOK_INTERVAL),
                    helm.time.clone(),
                    helm.scale.magnitude(),
                );
                self.course.progress.lost_look = Some(look);
            }
        }
    }

    /// Adds up the growth since the last look, by the trapezoidal rule.
    pub(super) fn look_at_lost_states(&mut self) -> Result<(), Error> {
        let Some((_, then, longest)) = self.course.progress.lost_look.clone() else {
            return Ok(());
        };
        let layout = self.layout;
        for column in 0..layout.width {
            if sign(&self.state()[column]) != 0 {
                self.cold.lost[column] = T::from_int(0);
            }
        }
        self.find_own_rates();
        let shared_rate = self.shared_rate();

        let elapsed = self.course.helm.time.minus(&then);
        let mut longest = larger(longest, elapsed.magnitude() * T::from_int(4));
        for column in 0..layout.width {
            if sign(&self.cold.lost[column]) == 0 {
                continue;
            }
            let own = self.hot().end_slope[column].clone();
            let rate = if own.is_defined() {
                own
            } else {
                shared_rate.clone()
            };
            let before = core::mem::replace(&mut self.cold.lost_rate[column], rate.clone());
            let before = if before.is_defined() {
                before
            } else {
                rate.clone()
            };
            let growth = &mut self.cold.lost_growth[column];
            growth.add_product::<false>(&rate.plus(&before), &(elapsed.clone() * T::from_f64(0.5)));
            if *growth > T::from_int(REGROWTH) {
                return Err(self.error(ErrorKind::Underflow, layout.column_name(column)));
            }
            // Keep the rule's error small beside the growth, and do not step far past the alarm.
            let room = T::from_int(2 * REGROWTH).minus(growth);
            let error = (rate.minus(&before) * elapsed.clone())
                .magnitude()
                .over(&room)
                * T::from_int(64);
            let by_error = elapsed.magnitude().over(&error.apply(Function::Sqrt));
            let by_growth = room.over(&(rate * T::from_int(sign(&self.course.helm.scale).into())));
            for bound in [by_error, by_growth] {
                if sign(&bound) > 0 && bound < longest {
                    longest = bound;
                }
            }
        }
        let any_lost = self.cold.lost.iter().any(|lost| sign(lost) != 0);
        self.course.progress.lost_look =
            any_lost.then(|| (self.course.steps, self.course.helm.time.clone(), longest));
        Ok(())
    }

    /// Leaves in `end_slope` the growth rate of each lost state that drives itself, and NaN for
    /// the others. It does if two different nudges to all lost states show the same rate.
    fn find_own_rates(&mut self) {
        let (layout, slopes) = (self.layout, self.layout.cells.rhs);
        self.probe_rates(|_| 1.0);
        let hot = self.hot();
        hot.end_slope[..layout.width].clone_from_slice(&hot.head[slopes..][..layout.width]);
        self.probe_rates(|column| 1.1 + (column * 618 % 1000) as f64 / 1000.0);
        let hot = self.hot();
        for (rate, other) in hot
            .end_slope
            .iter_mut()
            .zip(&hot.head[slopes..][..layout.width])
        {
            if rate.minus(other).magnitude() > rate.magnitude() * T::from_f64(1e-4) {
                *rate = T::undefined();
            }
        }
    }

    /// The mean growth rate of the lost states that drive each other: the trace of their
    /// Jacobian over their number. The fastest of their modes grows at least so fast.
    fn shared_rate(&mut self) -> T {
        let (layout, mut trace, mut count) = (self.layout, T::from_int(0), 0);
        for class in 0..layout.width.min(PROBES) {
            let mut is_probed = false;
            for column in (class..layout.width).step_by(PROBES) {
                if sign(&self.cold.lost[column]) == 0 || self.hot().end_slope[column].is_defined() {
                    continue;
                }
                if !core::mem::replace(&mut is_probed, true) {
                    self.probe_rates(|other| f64::from(other % PROBES == class));
                }
                (trace, count) = (trace.plus(&self.hot[layout.cells.rhs + column]), count + 1);
            }
        }
        let mean = trace / T::from_int(count);
        if mean.is_defined() {
            mean
        } else {
            T::from_int(0)
        }
    }

    /// Leaves, in place of each lost state's slope, that slope over the nudge that caused it.
    fn probe_rates(&mut self, weight: impl Fn(usize) -> f64) {
        let layout = self.layout;
        let nudge = |column| T::tiny().apply(Function::Sqrt) * T::from_f64(weight(column));
        self.load_origin();
        for column in (0..layout.width).filter(|&column| sign(&self.cold.lost[column]) != 0) {
            self.hot[column] = nudge(column);
        }
        self.run(Task::Evaluate);
        for column in 0..layout.width {
            let slope = &mut self.hot[layout.cells.rhs + column];
            *slope = slope.over(&nudge(column));
        }
    }
}

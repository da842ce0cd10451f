//! Where a run is, and where a call is heading.

use super::tolerance::singular_ratio;
use crate::backend::Real;
use crate::dense::{OVERREACH, Step, Time, coincidence};
use crate::number::sign;

/// What every method, the events and the monitor know of a run, apart from its state.
#[derive(Clone, Debug)]
pub struct Position<T> {
    pub time: Time<T>,
    pub start: T,
    pub steps: u64,
    /// The step count at the last event or change.
    pub restart_step: u64,
    /// The next step starts at a special point, such as the start, where series have gaps.
    pub is_special: bool,
    /// Some state has been flushed to zero.
    pub has_underflow: bool,
    /// A power of two near the next step, with the sign of the direction. Zero at first.
    pub scale: T,
    /// The longest step since the equations last changed.
    pub longest_step: T,
    /// The last polynomial, and how far its step went, or was to go, in τ.
    pub step: Step<T>,
    pub reach: T,
}

impl<T: Real> Position<T> {
    #[inline]
    pub fn new(start: T) -> Self {
        let zero = T::from_int(0);
        Position {
            time: Time::new(start.clone()),
            steps: 0,
            restart_step: 0,
            is_special: true,
            has_underflow: false,
            scale: zero.clone(),
            longest_step: zero.clone(),
            step: Step {
                origin: Time::new(start.clone()),
                scale: zero.clone(),
                degree: 1,
            },
            reach: zero,
            start,
        }
    }

    /// Late in time, a rounded time may be whole steps from the true one. An event counts as
    /// being at its rounded time.
    pub fn has_reached(&self, target: &T) -> bool {
        self.time.high == *target && (sign(&self.time.low) == 0 || self.restart_step == self.steps)
    }

    /// Whether the last step ended on a signal too soon after `time` to tell the two apart.
    #[inline]
    pub fn has_event_at(&self, time: &T) -> bool {
        self.restart_step == self.steps && {
            let gap = self.time.until(time).magnitude();
            gap <= coincidence(&time.minus(&self.start))
                && gap <= self.step.length(&self.reach) * T::from_f64(OVERREACH)
        }
    }

    /// Whether the last step reached `time` or went beyond it.
    pub fn has_passed(&self, time: &T) -> bool {
        self.has_reached(time) || sign(&self.time.until(time)) != self.heading()
    }

    /// The direction of the last polynomial.
    pub fn heading(&self) -> i8 {
        sign(&self.step.scale)
    }

    /// Whether a step of this length is so short that a singularity must be near.
    pub fn is_near_singularity(&self, length: &T) -> bool {
        *length < self.longest_step.times::<false>(&singular_ratio())
    }
}

/// Where a call is heading, and how it may end before.
#[derive(Clone, Debug)]
pub struct Goal<T> {
    pub target: T,
    /// The step count at which the user's budget is spent.
    pub last_step: Option<u64>,
    /// An event may end the call, so the target says little about the work ahead.
    pub may_end_early: bool,
}

/// A step that passed its method's checks, in τ.
pub struct Accepted<T> {
    /// How far its polynomial was searched for changes of sign.
    pub searched: T,
    /// How far to go: that far, or to the first signal that fires.
    pub reach: T,
    /// Whether `searched` ends on the target.
    pub lands: bool,
}

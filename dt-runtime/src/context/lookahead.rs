//! How far a run's polynomial holds beyond its time.

use crate::backend::Real;

/// A full step costs a few ticks, so it waits for this many calls in a row without a change.
const CALM_CALLS: u64 = 4;

#[derive(Clone)]
pub struct Lookahead<T> {
    /// The τ up to which the run's polynomial holds, or zero.
    pub reach: T,
    /// The calls to let pass before a look.
    pub wait: u64,
}

impl<T: Real> Lookahead<T> {
    #[inline(always)]
    pub fn new() -> Self {
        Lookahead {
            reach: T::from_int(0),
            wait: CALM_CALLS,
        }
    }

    /// Counts a call without a change, and returns whether to look ahead.
    #[inline(always)]
    pub fn is_due(&mut self) -> bool {
        self.wait = self.wait.saturating_sub(1);
        self.wait == 0
    }
}

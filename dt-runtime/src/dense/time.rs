//! A time to twice the precision of its type, so that steps add to it exactly.

use crate::backend::Real;

/// `high` + `low`, of which `high` is the nearest number.
#[derive(Clone, Debug)]
pub struct Time<T> {
    pub high: T,
    pub low: T,
}

impl<T: Real> Time<T> {
    #[inline(always)]
    pub fn new(high: T) -> Self {
        Time {
            high,
            low: T::from_int(0),
        }
    }

    /// Knuth's two-sum.
    #[inline(always)]
    pub fn plus(&self, span: &T) -> Self {
        let span = span.plus(&self.low);
        let high = self.high.plus(&span);
        let part = high.minus(&self.high);
        let low = self.high.minus(&high.minus(&part)).plus(&span.minus(&part));
        Time { high, low }
    }

    /// The signed distance to `time`.
    #[inline(always)]
    pub fn until(&self, time: &T) -> T {
        time.minus(&self.high).minus(&self.low)
    }

    pub fn since(&self, earlier: &Self) -> T {
        self.high
            .minus(&earlier.high)
            .plus(&self.low.minus(&earlier.low))
    }
}

const COINCIDENT_ROUNDINGS: i64 = 16;

/// An event up to this long after a time counts as being at it, in a run that has lasted `elapsed`:
/// its own time is no more certain.
#[inline]
pub fn coincidence<T: Real>(elapsed: &T) -> T {
    elapsed.magnitude() * T::epsilon() * T::from_int(COINCIDENT_ROUNDINGS)
}

/// A polynomial holds this fraction of its step beyond either end.
pub const OVERREACH: f64 = 1.0 / 1024.0;

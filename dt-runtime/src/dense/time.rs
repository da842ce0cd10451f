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

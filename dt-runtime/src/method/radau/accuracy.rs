//! A run's tolerance, as the stages see it.

use super::course::Worth;
use crate::backend::{Lanes, Real};
use crate::context::Tolerance;
use crate::number::larger;
use crate::system::implicit::Program;

/// The error estimate has a noise of a few roundings, so the tolerance is at least this many.
const LEAST_TOLERANCE: i64 = 32;
/// The loosest tolerance of a rescue. A stiffness that comes of the errors is at most of their
/// square, which is then lost in rounding.
const STRICT_TOLERANCE: f64 = 1e-8;
/// Newton's method leaves at most this share of the tolerance.
const MOST_NEWTON_SHARE: f64 = 1.0 / 16.0;
/// Below that, its share is this multiple of the tolerance's root.
const NEWTON_FACTOR: f64 = 2.0;

/// What a step must meet.
pub struct Accuracy<T> {
    pub relative: T,
    pub absolute: T,
    /// The share of that which Newton's method may leave.
    pub newton: f64,
    /// The multiple of it that rounding may take, unless the entry itself is only rounding.
    pub bearable_noise: f64,
    /// The relative error of an operation in the equations.
    pub rounding: T,
    /// The range of the user's number type, which may be narrower than that of the stages.
    pub underflow: T,
    pub overflow: T,
}

impl<W: Real> Accuracy<W> {
    /// The end of a step is far more accurate than its inside, which the tolerance is for. Newton's
    /// method goes on until it does not spoil that, or as far as rounding lets it.
    #[inline(always)]
    pub fn new<T: Real>(
        tolerance: &Tolerance<T>,
        worth: Worth,
        program: &Program,
        up: impl Fn(&T) -> W,
    ) -> Self {
        let tightening = match worth {
            Worth::Rescue => W::from_f64((STRICT_TOLERANCE / tolerance.relative.to_f64()).min(1.0)),
            Worth::Any | Worth::Stiffness(_) => W::from_int(1),
        };
        let relative = larger(
            up(&tolerance.relative) * tightening.clone(),
            W::epsilon() * W::from_int(LEAST_TOLERANCE),
        );
        let rounding = W::epsilon().over(&relative).to_f64();
        let root = libm::sqrt(relative.to_f64()) * NEWTON_FACTOR;
        let underflow = larger(up(&tolerance.underflow), W::tiny());
        let has_users_precision = program
            .rhs
            .operations
            .iter()
            .any(|operation| operation.is_supplied());
        Accuracy {
            newton: root.min(MOST_NEWTON_SHARE).max(rounding),
            bearable_noise: up(&tolerance.bearable_noise()).over(&relative).to_f64(),
            absolute: (up(&tolerance.absolute) * tightening).plus(&underflow),
            rounding: if has_users_precision {
                up(&T::epsilon())
            } else {
                W::epsilon()
            },
            overflow: up(&(T::from_int(3) / T::tiny())),
            underflow,
            relative,
        }
    }

    #[inline(always)]
    pub fn allowed<O: Lanes<Scalar = W>>(&self, one: O, size: &O::Vector) -> O::Vector {
        let relative = one.mul(&one.number(&self.relative), size);
        one.add(&relative, &one.number(&self.absolute))
    }
}

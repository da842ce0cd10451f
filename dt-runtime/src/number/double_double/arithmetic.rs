//! The four operations, built on sums and products of `f64`s that keep their rounding errors.

use super::exact::{exact_product, exact_sum, ordered_sum};
use super::{DoubleDouble, constants, pair, powers, trigonometric};
use crate::number::{Float, Literal, Number};

/// a·b as a leading part and a correction, not yet in normal form.
#[inline(always)]
fn raw_product<const FUSED: bool>(a: &DoubleDouble, b: &DoubleDouble) -> (f64, f64) {
    let leading = exact_product::<FUSED>(a.high, b.high);
    let mut cross = a.high * b.low;
    cross.add_product::<FUSED>(&a.low, &b.high);
    (leading.high, leading.low + cross)
}

impl Number for DoubleDouble {
    #[inline(always)]
    fn from_literal(literal: &Literal) -> Self {
        Self::from_parts(literal.high, literal.low)
    }

    #[inline(always)]
    fn undefined() -> Self {
        f64::NAN.into()
    }

    #[inline(always)]
    fn half_turn() -> Self {
        constants::PI
    }

    #[inline(always)]
    fn rounding() -> Self {
        Self::two_to_the(1 - Self::PRECISION as i32)
    }

    #[inline(always)]
    fn is_defined(&self) -> bool {
        self.high.is_finite()
    }

    /// The error is relative to the result, however much cancels.
    #[inline(always)]
    fn plus(&self, other: &Self) -> Self {
        let highs = exact_sum(self.high, other.high);
        let lows = exact_sum(self.low, other.low);
        let sum = ordered_sum(highs.high, highs.low + lows.high);
        ordered_sum(sum.high, sum.low + lows.low)
    }

    #[inline(always)]
    fn minus(&self, other: &Self) -> Self {
        self.plus(&other.negated())
    }

    #[inline(always)]
    fn times<const FUSED: bool>(&self, other: &Self) -> Self {
        let (product, correction) = raw_product::<FUSED>(self, other);
        ordered_sum(product, correction)
    }

    /// Long division, with two `f64`s as the digits.
    #[inline(always)]
    fn over(&self, other: &Self) -> Self {
        let first = self.high / other.high;
        let taken = exact_product::<false>(first, other.high);
        let remainder = (self.high - taken.high) - taken.low + (self.low - first * other.low);
        let second = remainder / other.high;
        // Where an operand is infinite or the divisor is zero, the first digit is the answer.
        if second.is_finite() {
            ordered_sum(first, second)
        } else {
            first.into()
        }
    }

    #[inline(always)]
    fn negated(&self) -> Self {
        pair(-self.high, -self.low)
    }

    #[inline(always)]
    fn magnitude(&self) -> Self {
        pair(self.high.abs(), self.low * 1f64.copysign(self.high))
    }

    #[inline]
    fn rounded_down(&self) -> Self {
        match self.high.rounded_down() {
            high if high == self.high && high.is_finite() => {
                exact_sum(high, self.low.rounded_down())
            }
            high => high.into(),
        }
    }

    /// The error is relative to the operands, as that of the product already is.
    #[inline(always)]
    fn add_product<const FUSED: bool>(&mut self, a: &Self, b: &Self) {
        let (product, correction) = raw_product::<FUSED>(a, b);
        let sum = exact_sum(self.high, product);
        *self = ordered_sum(sum.high, sum.low + (self.low + correction));
    }

    #[inline]
    fn raised_to(&self, exponent: &Self) -> Self {
        powers::pow(*self, *exponent)
    }

    #[inline]
    fn angle_from(&self, x: &Self) -> Self {
        trigonometric::atan2(*self, *x)
    }
}

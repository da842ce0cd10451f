//! Roots and powers.

use super::constants::LN_2;
use super::exact::exact_product;
use super::exponential::{EXP_RANGE, exp_parts, ln1p_parts};
use super::{DoubleDouble, ONE};
use crate::number::{Function, Number, Scalar};

/// One Newton step from the `f64` root.
#[inline]
pub fn sqrt(x: DoubleDouble) -> DoubleDouble {
    if x.high <= 0.0 || !x.is_defined() {
        return x.high.apply(Function::Sqrt).into();
    }
    // At the ends of the range, the root's square would overflow or lose its low half.
    if !(1e-280..1e280).contains(&x.high) {
        let n = if x.high < 1.0 { 200 } else { -200 };
        return sqrt(x.scaled(2 * n)).scaled(-n);
    }
    let root = x.high.apply(Function::Sqrt);
    let square = exact_product::<false>(root, root);
    let residual = (x.high - square.high) - square.low + x.low;
    DoubleDouble::from_parts(root, residual / (2.0 * root))
}

/// One step of second order from the `f64` root, which may be a whole unit off in its last place.
#[inline]
pub fn cbrt(x: DoubleDouble) -> DoubleDouble {
    let n = x.split_exponent().1 / 3;
    let x = x.scaled(-3 * n);
    let root = x.high.apply(Function::Cbrt);
    let square = exact_product::<false>(root, root);
    let step = (x - square * root) / (square * 3.0);
    (step - step.high * step.high / root + root).scaled(n)
}

#[inline]
pub fn pow(x: DoubleDouble, y: DoubleDouble) -> DoubleDouble {
    if x.high == 0.0 || !x.is_defined() || !y.is_defined() {
        // Only the side of 1 that x is on matters.
        let base = if x.high.abs() == 1.0 && x.low != 0.0 {
            x.high + 0.5f64.copysign(x.low)
        } else {
            x.high
        };
        return base.raised_to(&y.high).into();
    }
    if x.high > 0.0 {
        return positive_pow(x, y);
    }
    if !is_whole(y) {
        return DoubleDouble::undefined();
    }
    let size = positive_pow(-x, y);
    if is_whole(y.scaled(-1)) { size } else { -size }
}

#[inline]
fn is_whole(x: DoubleDouble) -> bool {
    libm::trunc(x.high) == x.high && libm::trunc(x.low) == x.low
}

/// xʸ = 2^(ny)·e^(y·ln m), where x = m·2ⁿ. Both exponents can be in the hundreds, so their
/// products are kept unrounded until their whole parts are gone.
#[inline]
fn positive_pow(x: DoubleDouble, y: DoubleDouble) -> DoubleDouble {
    let (m, n) = x.split_exponent();
    if is_whole(y) && y.high.abs() <= most_factors(m) {
        let count = y.high as i32;
        let power: DoubleDouble = core::iter::repeat_n(m, count.unsigned_abs() as usize).product();
        return if count < 0 { ONE / power } else { power }.scaled(n * count);
    }
    let n = f64::from(n);
    let (estimate, correction) = ln1p_parts(m - 1.0);
    let rough_logarithm = y.high * (n * LN_2.high + estimate);
    if rough_logarithm == 0.0 || rough_logarithm.abs() > EXP_RANGE {
        return rough_logarithm.apply(Function::Exp).into();
    }
    let twos = libm::round(n * y.high);
    let fraction = exact_product::<false>(n, y.high) - twos + exact_product::<false>(n, y.low);
    let extra = fraction * LN_2 + y * correction + exact_product::<false>(y.low, estimate);
    let (excess, exponent) = exp_parts(exact_product::<false>(y.high, estimate), extra);
    (excess + 1.0).scaled(exponent + twos as i32)
}

/// Up to this exponent, plain multiplication is exact, or else no worse than the logarithm.
#[inline]
fn most_factors(m: DoubleDouble) -> f64 {
    let bits = 53 - m.high.to_bits().trailing_zeros().min(52);
    if m.low == 0.0 {
        (106 / bits).max(3).into()
    } else {
        3.0
    }
}

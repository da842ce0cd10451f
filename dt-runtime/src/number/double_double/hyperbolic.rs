//! Hyperbolic functions, their inverses and the sigmoid, in forms that do not cancel.

use super::constants::LN_2;
use super::exponential::{exp, expm1, factorial_series, ln, ln1p, scaled_exp};
use super::powers::sqrt;
use super::{DoubleDouble, ONE};
use crate::number::Number;

/// Beyond this, e⁻ˣ is lost beside eˣ.
const SATURATED: f64 = 40.0;

/// Beyond this, 1 is lost beside x².
const HUGE: f64 = 1e18;

#[inline]
pub fn sinh(x: DoubleDouble) -> DoubleDouble {
    if x.high.abs() < 0.78 {
        let square = x * x;
        return x + x * square * factorial_series(square, 3);
    }
    half_sum_of_exponentials(x.magnitude(), -1.0).times_sign_of(x)
}

#[inline]
pub fn cosh(x: DoubleDouble) -> DoubleDouble {
    half_sum_of_exponentials(x.magnitude(), 1.0)
}

/// (eˣ ± e⁻ˣ)/2, for a positive x.
#[inline]
fn half_sum_of_exponentials(x: DoubleDouble, sign: f64) -> DoubleDouble {
    let half = scaled_exp(x, -1);
    if x.high > SATURATED {
        half
    } else {
        half + 0.25 * sign / half
    }
}

#[inline]
pub fn tanh(x: DoubleDouble) -> DoubleDouble {
    if x.high.abs() > SATURATED {
        return ONE.times_sign_of(x);
    }
    let excess = expm1(x.magnitude().scaled(1));
    (excess / (excess + 2.0)).times_sign_of(x)
}

#[inline]
pub fn sech(x: DoubleDouble) -> DoubleDouble {
    if x.high.abs() > SATURATED {
        scaled_exp(-x.magnitude(), 1)
    } else {
        ONE / cosh(x)
    }
}

#[inline]
pub fn sigmoid(x: DoubleDouble) -> DoubleDouble {
    let decayed = exp(-x.magnitude());
    (if x.high < 0.0 { decayed } else { ONE }) / (decayed + 1.0)
}

#[inline]
pub fn asinh(x: DoubleDouble) -> DoubleDouble {
    let size = x.magnitude();
    if size.high > HUGE {
        return (ln(size) + LN_2).times_sign_of(x);
    }
    let square = x * x;
    ln1p(size + square / (sqrt(square + 1.0) + 1.0)).times_sign_of(x)
}

#[inline]
pub fn acosh(x: DoubleDouble) -> DoubleDouble {
    if x < ONE {
        return DoubleDouble::undefined();
    }
    if x.high > HUGE {
        return ln(x) + LN_2;
    }
    let excess = x - 1.0;
    ln1p(excess + sqrt(excess * (x + 1.0)))
}

#[inline]
pub fn atanh(x: DoubleDouble) -> DoubleDouble {
    let size = x.magnitude();
    if size == ONE {
        return (x.high * f64::INFINITY).into();
    }
    if size > ONE {
        return DoubleDouble::undefined();
    }
    ln1p(size.scaled(1) / (1.0 - size))
        .scaled(-1)
        .times_sign_of(x)
}

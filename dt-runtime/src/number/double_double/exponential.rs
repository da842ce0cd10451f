//! Exponentials and logarithms.

use super::constants::{INVERSE_FACTORIALS, LN_2, LN_2_TAIL, LOG2_E};
use super::exact::exact_product;
use super::{DoubleDouble, ONE};
use crate::number::{Function, Number, Scalar};

/// Beyond this size, eˣ is zero or infinite with room to spare.
pub const EXP_RANGE: f64 = 800.0;

/// Σ zⁿ/(2n + `first`)!, for `first` = 3 or 4 and |z| ≤ (π/4)²: the odd or the even terms of an
/// exponential or a sine, after the leading ones.
#[inline(always)]
pub fn factorial_series(z: DoubleDouble, first: usize) -> DoubleDouble {
    let coefficient = |n: usize| INVERSE_FACTORIALS[2 * n + first];
    // The late terms are too small for their low halves to matter.
    let tail = (8..13).rfold(0.0, |sum, n| sum * z.high + coefficient(n).high);
    (0..8).rfold(tail.into(), |sum, n| {
        let mut next = coefficient(n);
        next.add_product::<false>(&sum, &z);
        next
    })
}

/// eʳ − 1 − r − r²/2, given r and its square.
#[inline]
fn cubic_remainder(r: DoubleDouble, square: DoubleDouble) -> DoubleDouble {
    square * (r * factorial_series(square, 3) + square * factorial_series(square, 4))
}

/// (E, n) with e^(x + `extra`) = (1 + E)·2ⁿ, for a sum within a few times `EXP_RANGE`.
///
/// Rounding a large argument would cost digits of the result, so what does not fit in `x` comes
/// separately, and is added after the multiple of ln 2 is taken away.
#[inline]
pub fn exp_parts(x: DoubleDouble, extra: DoubleDouble) -> (DoubleDouble, i32) {
    let n = libm::round((x.high + extra.high) * LOG2_E.high);
    let small = extra - exact_product::<false>(n, LN_2.low) - n * LN_2_TAIL;
    let r = x - exact_product::<false>(n, LN_2.high) + small;
    let square = r * r;
    (
        r + (square.scaled(-1) + cubic_remainder(r, square)),
        n as i32,
    )
}

/// eˣ·2ⁿ, which may be in range where eˣ is not.
#[inline]
pub fn scaled_exp(x: DoubleDouble, n: i32) -> DoubleDouble {
    if x.high.abs() > EXP_RANGE {
        return x.high.apply(Function::Exp).into();
    }
    let (excess, exponent) = exp_parts(x, 0.into());
    (excess + 1.0).scaled(exponent + n)
}

#[inline]
pub fn exp(x: DoubleDouble) -> DoubleDouble {
    scaled_exp(x, 0)
}

#[inline]
pub fn expm1(x: DoubleDouble) -> DoubleDouble {
    if x.high > 80.0 {
        return exp(x);
    }
    if x.high < -1.0 {
        return exp(x) - 1.0;
    }
    let (excess, n) = exp_parts(x, 0.into());
    (excess + (ONE - ONE.scaled(-n))).scaled(n)
}

/// ln(1 + u) for 1 + u between √½ and √2, as an estimate y and a correction d. Together they hold
/// a few bits more than a `DoubleDouble`, which large powers need.
#[inline]
pub fn ln1p_parts(u: DoubleDouble) -> (f64, DoubleDouble) {
    let y = u.high.apply(Function::Ln1p);
    let square = exact_product::<false>(y, y);
    // 1 − e⁻ᵈ = (1 + u − eʸ)/(1 + u), and the leading terms of eʸ cancel without rounding.
    let shortfall = (u - y - square.scaled(-1) - cubic_remainder(y.into(), square)) / (u + 1.0);
    (y, shortfall + 0.5 * shortfall.high * shortfall.high)
}

/// (ln m, n) with x = m·2ⁿ, for a positive x.
#[inline]
fn ln_parts(x: DoubleDouble) -> (DoubleDouble, f64) {
    let (m, n) = x.split_exponent();
    let (estimate, correction) = ln1p_parts(m - 1.0);
    (correction + estimate, n.into())
}

#[inline]
pub fn ln(x: DoubleDouble) -> DoubleDouble {
    if x.high <= 0.0 || !x.is_defined() {
        return x.high.apply(Function::Ln).into();
    }
    let (fraction, n) = ln_parts(x);
    LN_2 * n + fraction
}

#[inline]
pub fn log2(x: DoubleDouble) -> DoubleDouble {
    if x.high < 0.0 {
        return DoubleDouble::undefined();
    }
    let (fraction, n) = ln_parts(x);
    fraction * LOG2_E + n
}

#[inline]
pub fn ln1p(x: DoubleDouble) -> DoubleDouble {
    if !(-0.29..0.41).contains(&x.high) {
        return ln(x + 1.0);
    }
    let (estimate, correction) = ln1p_parts(x);
    correction + estimate
}

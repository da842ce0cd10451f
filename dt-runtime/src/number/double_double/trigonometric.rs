//! Circular functions and their inverses.

use super::DoubleDouble;
use super::constants::{PI, TURNS_PER_RADIAN};
use super::exact::ordered_sum;
use super::exponential::factorial_series;
use super::powers::sqrt;
use crate::number::Number;

/// A fraction of a turn in fixed point, most significant word first. Its 320 bits leave room for
/// the 53 of a factor, the 107 of the result, and the cancellation near a multiple of π/2.
type Turns = [u64; 5];

/// The 64 bits of 1/2π that start `position` places after the binary point.
#[inline]
fn turn_bits(position: i32) -> u64 {
    let word = |index: i32| TURNS_PER_RADIAN.get(index as usize).copied().unwrap_or(0);
    let index = position >> 6;
    let both = (u128::from(word(index)) << 64) | u128::from(word(index + 1));
    ((both << (position & 63)) >> 64) as u64
}

/// Adds `radians`/2π, modulo 1. Bits of 1/2π that would only add whole turns are skipped (Payne
/// and Hanek), so the cost and the error are the same at any size.
#[inline]
fn add_radians(turns: &mut Turns, radians: f64) {
    let (fraction, exponent) = libm::frexp(radians);
    let significand = (fraction * (1u64 << 53) as f64) as i64;
    let mut carry = 0;
    for (index, word) in turns.iter_mut().enumerate().rev() {
        let bits = turn_bits(exponent - 53 + 64 * index as i32);
        carry += i128::from(significand) * i128::from(bits) + i128::from(*word);
        *word = carry as u64;
        carry >>= 64;
    }
}

/// (r, n) with x = r + n·π/2 modulo 2π, and |r| ≤ π/4.
#[inline]
fn reduce(x: DoubleDouble) -> (DoubleDouble, u64) {
    if x.high.abs() <= core::f64::consts::FRAC_PI_4 {
        return (x, 0);
    }
    let mut turns = Turns::default();
    add_radians(&mut turns, x.high);
    add_radians(&mut turns, x.low);
    let quarters = turns[0].wrapping_add(1 << 61) >> 62;
    turns[0] = turns[0].wrapping_sub(quarters << 62);
    let is_negative = turns[0] >> 63 == 1;
    if is_negative {
        turns = turns.map(|word| !word);
    }
    let first = turns[..2].iter().take_while(|&&word| word == 0).count();
    let word = |index: usize| {
        let bits = turns[first + index];
        ordered_sum((bits >> 32 << 32) as f64, f64::from(bits as u32)).scaled(-64 * index as i32)
    };
    let size = ((word(0) + (word(1) + word(2))) * PI).scaled(-63 - 64 * first as i32);
    (if is_negative { -size } else { size }, quarters)
}

/// sin(r + n·π/2), for |r| ≤ π/4.
#[inline]
fn shifted_sin(r: DoubleDouble, quarters: u64) -> DoubleDouble {
    let z = -(r * r);
    let value = if quarters & 1 == 0 {
        r + r * z * factorial_series(z, 3)
    } else {
        z.scaled(-1) + z * z * factorial_series(z, 4) + 1.0
    };
    if quarters & 2 == 0 { value } else { -value }
}

#[inline]
pub fn sin_cos(x: DoubleDouble) -> (DoubleDouble, DoubleDouble) {
    let (r, quarters) = reduce(x);
    (shifted_sin(r, quarters), shifted_sin(r, quarters + 1))
}

#[inline]
pub fn sin(x: DoubleDouble) -> DoubleDouble {
    let (r, quarters) = reduce(x);
    shifted_sin(r, quarters)
}

#[inline]
pub fn cos(x: DoubleDouble) -> DoubleDouble {
    let (r, quarters) = reduce(x);
    shifted_sin(r, quarters + 1)
}

#[inline]
pub fn tan(x: DoubleDouble) -> DoubleDouble {
    let (sin, cos) = sin_cos(x);
    sin / cos
}

/// Turns the point back through the `f64` angle. What is left is small enough to equal its tangent.
#[inline]
pub fn atan2(y: DoubleDouble, x: DoubleDouble) -> DoubleDouble {
    let angle = y.high.angle_from(&x.high);
    if y.high == 0.0 || x.high == 0.0 || !y.is_defined() || !x.is_defined() {
        let eighths = libm::round(angle / core::f64::consts::FRAC_PI_4);
        return PI * (eighths / 4.0);
    }
    let n = libm::frexp(y.high.abs().max(x.high.abs())).1;
    let (y, x) = (y.scaled(-n), x.scaled(-n));
    let (sin, cos) = sin_cos(angle.into());
    (y * cos - x * sin) / (x * cos + y * sin) + angle
}

/// √(1 − x²)
#[inline]
fn complement(x: DoubleDouble) -> DoubleDouble {
    sqrt((1.0 - x) * (1.0 + x))
}

#[inline]
pub fn asin(x: DoubleDouble) -> DoubleDouble {
    atan2(x, complement(x))
}

#[inline]
pub fn acos(x: DoubleDouble) -> DoubleDouble {
    atan2(complement(x), x)
}

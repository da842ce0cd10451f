//! A float of about 32 digits, made of two `f64`s.

mod arithmetic;
mod constants;
mod error_function;
mod exact;
mod exponential;
mod hyperbolic;
mod powers;
mod text;
mod trigonometric;

use super::gamma::Stirling;
use super::operators::{arithmetic_traits, float_traits};
use super::{Float, Function, Number, Scalar};

/// A number with about 32 significant digits and the range of `f64`, held as the sum of two.
///
/// Arithmetic and every elementary function are right to about 10⁻³¹ of the result. Below 10⁻²⁹²
/// the low half underflows, and the precision falls towards that of `f64`. A sum or product that
/// overflows, or that involves an infinity, may be NaN where an `f64` would be infinite.
///
/// The literal `0.1` is an `f64`, already rounded to 16 digits. Parse text to get all 32.
///
/// ```
/// # use dt_runtime::number::{DoubleDouble, Function, Scalar};
/// let tenth: DoubleDouble = "0.1".parse()?;
/// assert_eq!(tenth.to_string(), "0.1");
/// let root = (tenth * 20.0).apply(Function::Sqrt);
/// assert_eq!(format!("{root:.30}"), "1.414213562373095048801688724210");
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Copy, PartialEq, PartialOrd)]
#[repr(C)]
pub struct DoubleDouble {
    /// The `f64` nearest to the sum, so that comparing the fields in order compares the values.
    high: f64,
    low: f64,
}

/// Two halves that are already in normal form.
#[inline(always)]
const fn pair(high: f64, low: f64) -> DoubleDouble {
    DoubleDouble { high, low }
}

const ONE: DoubleDouble = pair(1.0, 0.0);

impl DoubleDouble {
    /// The exact sum of two `f64`s.
    #[inline]
    pub fn from_parts(high: f64, low: f64) -> Self {
        if !(high + low).is_finite() {
            Self::from(high + low)
        } else if low == 0.0 {
            pair(high, low)
        } else if high.abs() >= low.abs() {
            exact::ordered_sum(high, low)
        } else {
            exact::ordered_sum(low, high)
        }
    }

    /// The nearest `f64`, and what it leaves over.
    #[inline]
    pub const fn parts(self) -> (f64, f64) {
        (self.high, self.low)
    }

    /// Two halves as they are. A kernel's own sums need not be in normal form.
    #[inline(always)]
    pub(crate) const fn from_raw_parts(high: f64, low: f64) -> Self {
        pair(high, low)
    }

    /// Both, from one reduction of the angle.
    #[inline]
    pub(crate) fn sin_and_cos(self) -> (Self, Self) {
        if self.high == 0.0 || !self.is_defined() {
            return (self.apply(Function::Sin), self.apply(Function::Cos));
        }
        trigonometric::sin_cos(self)
    }

    /// The inverse of `parts`. Unlike `from_parts`, it keeps every bit, even where rounding has
    /// left the low half a little large.
    #[cfg(feature = "serde")]
    #[inline]
    pub(super) fn from_stored_parts(high: f64, low: f64) -> Option<Self> {
        let are_apart = low.abs() / f64::EPSILON <= high.abs();
        (are_apart || !high.is_finite()).then_some(pair(high, low))
    }

    /// `self`·2ⁿ.
    #[inline]
    fn scaled(self, n: i32) -> Self {
        let result = if n.abs() <= 1022 {
            let factor = f64::two_to_the(n);
            pair(self.high * factor, self.low * factor)
        } else {
            pair(libm::scalbn(self.high, n), libm::scalbn(self.low, n))
        };
        if result.is_defined() {
            result
        } else {
            result.high.into()
        }
    }

    /// (m, n) with `self` = m·2ⁿ and |m| between √½ and √2, for a finite number other than zero.
    #[inline]
    fn split_exponent(self) -> (Self, i32) {
        let (fraction, exponent) = libm::frexp(self.high);
        let n = exponent - i32::from(fraction.abs() < core::f64::consts::FRAC_1_SQRT_2);
        (self.scaled(-n), n)
    }

    /// `self`, negated if `other` is negative.
    #[inline]
    fn times_sign_of(self, other: Self) -> Self {
        if other.high.is_sign_negative() {
            -self
        } else {
            self
        }
    }
}

impl Scalar for DoubleDouble {
    #[inline(always)]
    fn from_int(value: i64) -> Self {
        let low_bits = value & 0xffff_ffff;
        exact::ordered_sum((value - low_bits) as f64, low_bits as f64)
    }

    #[inline(always)]
    fn to_f64(&self) -> f64 {
        self.high
    }

    #[inline]
    fn apply(&self, function: Function) -> Self {
        let x = *self;
        // At these points every value is exact in `f64`, except for multiples of π.
        let is_special = x.high == 0.0 || !x.high.is_finite();
        match function {
            Function::Gamma => Stirling::TABLED.gamma(self),
            Function::LnGamma => Stirling::TABLED.ln_gamma(self),
            Function::Zeta(s) => Stirling::TABLED.zeta(s, self),
            Function::Tail(tail) => tail.value(self),
            Function::Acos => trigonometric::acos(x),
            Function::Atan => trigonometric::atan2(x, ONE),
            _ if is_special => x.high.apply(function).into(),
            Function::Exp => exponential::exp(x),
            Function::Expm1 => exponential::expm1(x),
            Function::Ln => exponential::ln(x),
            Function::Ln1p => exponential::ln1p(x),
            Function::Log2 => exponential::log2(x),
            Function::Log10 => exponential::ln(x) * constants::LOG10_E,
            Function::Sqrt => powers::sqrt(x),
            Function::Cbrt => powers::cbrt(x),
            Function::Sin => trigonometric::sin(x),
            Function::Cos => trigonometric::cos(x),
            Function::Tan => trigonometric::tan(x),
            Function::Asin => trigonometric::asin(x),
            Function::Sinh => hyperbolic::sinh(x),
            Function::Cosh => hyperbolic::cosh(x),
            Function::Tanh => hyperbolic::tanh(x),
            Function::Sech => hyperbolic::sech(x),
            Function::Asinh => hyperbolic::asinh(x),
            Function::Acosh => hyperbolic::acosh(x),
            Function::Atanh => hyperbolic::atanh(x),
            Function::Sigmoid => hyperbolic::sigmoid(x),
            Function::Erf => error_function::erf(x),
            Function::Erfc => error_function::erfc(x),
        }
    }
}

impl Float for DoubleDouble {
    /// The halves hold 107 bits, but each operation may spoil the last two.
    const PRECISION: u32 = 105;

    #[inline(always)]
    fn tiny() -> Self {
        Self::two_to_the(-969)
    }

    #[inline(always)]
    fn rough_log2(&self) -> f64 {
        self.high.rough_log2()
    }

    #[inline(always)]
    fn two_to_the(exponent: i32) -> Self {
        f64::two_to_the(exponent).into()
    }

    #[inline]
    fn write_exact(&self, f: &mut core::fmt::Formatter<'_>) -> core::fmt::Result {
        self.write_faithfully(f)
    }
}

impl From<f64> for DoubleDouble {
    #[inline(always)]
    fn from(value: f64) -> Self {
        pair(value, 0.0)
    }
}

arithmetic_traits!([] DoubleDouble);
float_traits!([] DoubleDouble);

//! Exact fractions.

use core::cmp::Ordering;
use core::fmt;
use core::str::FromStr;
use std::vec::Vec;

use num_bigint::{BigInt, Sign};
use num_rational::BigRational;
use num_traits::{One, Pow, Signed, ToPrimitive, Zero};

use super::decimal::{Decimal, ParseNumberError};
use super::operators::arithmetic_traits;
use super::{Function, Literal, Number, Scalar};

/// Powers longer than this are refused: reducing a fraction takes time quadratic in its length.
const MOST_BITS_IN_A_POWER: u64 = 1 << 18;

/// An exact fraction of any size, for series without rounding.
///
/// A result that is not a rational number, such as 1/0, √2 or ln 2, is NaN. As with floats, NaN
/// spreads through arithmetic and equals nothing, not even itself. A power of more than about
/// 78,000 digits is NaN too.
///
/// ```
/// # use dt_runtime::number::{Function, Rational, Scalar};
/// let sum = Rational::new(1, 6) + "0.1".parse::<Rational>()?;
/// assert_eq!(sum.to_string(), "4/15");
/// assert_eq!(Rational::new(4, 9).apply(Function::Sqrt), Rational::new(2, 3));
/// assert!(Rational::from(2).apply(Function::Sqrt).is_nan());
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone)]
pub struct Rational(Option<BigRational>);

impl Rational {
    /// The fraction in lowest terms, or NaN if the denominator is zero.
    #[inline]
    pub fn new(numerator: i64, denominator: i64) -> Self {
        Self::from(numerator) / Self::from(denominator)
    }

    /// Whether this stands for a result that is not a rational number.
    #[inline]
    pub fn is_nan(&self) -> bool {
        self.0.is_none()
    }

    /// The value as `num-rational`'s type, unless it is NaN.
    #[inline]
    pub fn as_big_rational(&self) -> Option<&BigRational> {
        self.0.as_ref()
    }

    fn combine(
        &self,
        other: &Self,
        operation: impl FnOnce(&BigRational, &BigRational) -> Option<BigRational>,
    ) -> Self {
        let operands = self.0.as_ref().zip(other.0.as_ref());
        Self(operands.and_then(|(a, b)| operation(a, b)))
    }
}

/// f(x), where it is rational. Apart from roots, logarithms to a whole base and factorials, each
/// function has one such point; for the elementary ones, Lindemann's theorem rules out others.
#[inline]
fn exact_value(function: Function, x: &BigRational) -> Option<BigRational> {
    use Function::*;

    match function {
        Sqrt if x.is_negative() => None,
        Sqrt => root(x, 2),
        Cbrt => root(x, 3),
        Log2 => logarithm(x, 2),
        Log10 => logarithm(x, 10),
        Ln | Acos | Acosh => x.is_one().then(BigRational::zero),
        Exp | Cos | Cosh | Sech | Erfc => x.is_zero().then(BigRational::one),
        Gamma => {
            let n = x
                .to_integer()
                .to_u16()
                .filter(|&n| n > 0 && x.is_integer())?;
            Some((1..n).map(BigInt::from).product::<BigInt>().into())
        }
        LnGamma => (x.is_one() || *x == BigInt::from(2).into()).then(BigRational::zero),
        Zeta(_) => None,
        Tail(tail) => tail.value(&Rational(Some(x.clone()))).0,
        Sigmoid => x.is_zero().then(|| BigRational::new(1.into(), 2.into())),
        Expm1 | Ln1p | Sin | Tan | Asin | Atan | Sinh | Tanh | Asinh | Atanh | Erf => {
            x.is_zero().then(BigRational::zero)
        }
    }
}

/// The root of `x`, which must not be negative if `degree` is even.
#[inline]
fn root(x: &BigRational, degree: u32) -> Option<BigRational> {
    let whole_root = |n: &BigInt| Some(n.nth_root(degree)).filter(|root| root.pow(degree) == *n);
    let (numerator, denominator) = (whole_root(x.numer())?, whole_root(x.denom())?);
    Some(BigRational::new_raw(numerator, denominator))
}

#[inline]
fn logarithm(x: &BigRational, base: u32) -> Option<BigRational> {
    // Both 2ⁿ and 10ⁿ end in exactly n zero bits.
    let whole_logarithm = |n: &BigInt| {
        let zeros = n.trailing_zeros()?;
        (BigInt::from(base).pow(zeros) == *n).then(|| BigInt::from(zeros))
    };
    Some((whole_logarithm(x.numer())? - whole_logarithm(x.denom())?).into())
}

#[inline]
fn power(base: &BigRational, exponent: &BigRational) -> Option<BigRational> {
    if exponent.is_zero() || base.is_one() {
        return Some(BigRational::one());
    }
    if base.is_zero() {
        return exponent.is_positive().then(BigRational::zero);
    }
    if base.is_negative() && !exponent.is_integer() {
        return None;
    }
    if base.abs().is_one() {
        return Some(base.pow(i32::from(exponent.numer().bit(0))));
    }
    let root = root(base, exponent.denom().try_into().ok()?)?;
    let count = i32::try_from(exponent.numer()).ok()?;
    let bits = root.numer().bits().max(root.denom().bits());
    let growth = bits.saturating_mul(u64::from(count.unsigned_abs()) - 1);
    (growth <= MOST_BITS_IN_A_POWER).then(|| root.pow(count))
}

impl Scalar for Rational {
    #[inline]
    fn from_int(value: i64) -> Self {
        value.into()
    }

    #[inline]
    fn to_f64(&self) -> f64 {
        num_traits::ToPrimitive::to_f64(self).unwrap_or(f64::NAN)
    }

    #[inline]
    fn apply(&self, function: Function) -> Self {
        Self(self.0.as_ref().and_then(|x| exact_value(function, x)))
    }
}

impl Number for Rational {
    const EXACT: bool = true;

    #[inline]
    fn from_literal(literal: &Literal) -> Self {
        Self(literal.fraction.parse().ok())
    }

    #[inline]
    fn undefined() -> Self {
        Self(None)
    }

    #[inline]
    fn half_turn() -> Self {
        Self(None)
    }

    #[inline]
    fn rounding() -> Self {
        Self::from_int(0)
    }

    #[inline]
    fn is_defined(&self) -> bool {
        self.0.is_some()
    }

    #[inline]
    fn plus(&self, other: &Self) -> Self {
        self.combine(other, |a, b| Some(a + b))
    }

    #[inline]
    fn minus(&self, other: &Self) -> Self {
        self.combine(other, |a, b| Some(a - b))
    }

    fn times<const FUSED: bool>(&self, other: &Self) -> Self {
        self.combine(other, |a, b| Some(a * b))
    }

    #[inline]
    fn over(&self, other: &Self) -> Self {
        self.combine(other, |a, b| (!b.is_zero()).then(|| a / b))
    }

    #[inline]
    fn negated(&self) -> Self {
        Self(self.0.as_ref().map(|x| -x))
    }

    #[inline]
    fn magnitude(&self) -> Self {
        Self(self.0.as_ref().map(Signed::abs))
    }

    #[inline]
    fn rounded_down(&self) -> Self {
        Self(self.0.as_ref().map(BigRational::floor))
    }

    fn add_product<const FUSED: bool>(&mut self, a: &Self, b: &Self) {
        // Series are full of zeros, and even adding zero would reduce the fraction again.
        let product = a * b;
        if !product.0.as_ref().is_some_and(Zero::is_zero) {
            *self += product;
        }
    }

    #[inline]
    fn raised_to(&self, exponent: &Self) -> Self {
        self.combine(exponent, power)
    }

    #[inline]
    fn angle_from(&self, x: &Self) -> Self {
        self.combine(x, |y, x| {
            (y.is_zero() && !x.is_negative()).then(BigRational::zero)
        })
    }
}

arithmetic_traits!([] Rational);

impl PartialEq for Rational {
    #[inline]
    fn eq(&self, other: &Self) -> bool {
        self.partial_cmp(other) == Some(Ordering::Equal)
    }
}

impl PartialOrd for Rational {
    #[inline]
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        // `BigRational`'s own comparison recurses once for each term that two continued
        // fractions share, which can exhaust the stack.
        let (a, b) = (self.0.as_ref()?, other.0.as_ref()?);
        Some((a.numer() * b.denom()).cmp(&(b.numer() * a.denom())))
    }
}

macro_rules! from_integers {
    ($($integer:ty)*) => {$(
        impl From<$integer> for Rational {
            #[inline]
            fn from(value: $integer) -> Self {
                Self(Some(BigInt::from(value).into()))
            }
        }
    )*};
}

from_integers!(i8 i16 i32 i64 i128 isize u8 u16 u32 u64 u128 usize);

impl From<BigRational> for Rational {
    #[inline]
    fn from(value: BigRational) -> Self {
        // `BigRational::new_raw` makes fractions that are not reduced, or that divide by zero.
        Self((!value.denom().is_zero()).then(|| value.reduced()))
    }
}

impl num_traits::ToPrimitive for Rational {
    #[inline]
    fn to_i64(&self) -> Option<i64> {
        self.0.as_ref()?.to_i64()
    }

    #[inline]
    fn to_u64(&self) -> Option<u64> {
        self.0.as_ref()?.to_u64()
    }

    #[inline]
    fn to_f64(&self) -> Option<f64> {
        self.0.as_ref()?.to_f64()
    }
}

/// Reads a decimal (`-0.1`, `2e-3`), a quotient of two (`1/6`), or `NaN`.
impl FromStr for Rational {
    type Err = ParseNumberError;

    #[inline]
    fn from_str(text: &str) -> Result<Self, Self::Err> {
        if text == "NaN" {
            return Ok(Self(None));
        }
        let (numerator, denominator) = text.split_once('/').unwrap_or((text, "1"));
        let (numerator, denominator) = (from_decimal(numerator)?, from_decimal(denominator)?);
        if denominator.is_zero() {
            return Err(ParseNumberError("the denominator is zero"));
        }
        Ok(Self(Some(numerator / denominator)))
    }
}

#[inline]
fn from_decimal(text: &str) -> Result<BigRational, ParseNumberError> {
    let decimal = Decimal::parse(text)?;
    let sign = if decimal.negative {
        Sign::Minus
    } else {
        Sign::Plus
    };
    let digits: Vec<u8> = decimal.digits().collect();
    let digits = BigInt::from_radix_be(sign, &digits, 10).ok_or(ParseNumberError::MALFORMED)?;
    let ten = BigRational::from(BigInt::from(10));
    let scale = power(&ten, &BigInt::from(decimal.exponent).into()).ok_or(ParseNumberError(
        "the exponent is too large for an exact number",
    ))?;
    Ok(scale * digits)
}

/// Writes `1/6`, or `1` for a whole number.
impl fmt::Display for Rational {
    #[inline]
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.0 {
            Some(value) => fmt::Display::fmt(value, f),
            None => fmt::Display::fmt(&f64::NAN, f),
        }
    }
}

impl fmt::Debug for Rational {
    #[inline]
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

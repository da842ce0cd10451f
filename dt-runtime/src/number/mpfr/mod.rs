//! Floats of any precision, on MPFR.

mod arithmetic;
mod products;
mod text;

use rug::float::Round;

use super::gamma::Stirling;
use super::operators::{arithmetic_traits, float_traits};
use super::{Float, Function, Number, Scalar};

/// Reducing an angle needs as many bits of π as its exponent, which can run to a billion.
const LARGEST_ANGLE_EXPONENT: i32 = 1 << 16;

/// A float with a significand of `BITS` bits, from 53 to 2²⁰. A decimal digit takes 3.33 bits.
///
/// Arithmetic and every elementary function are right to the last bit. Sizes range from about
/// 10^(−3·10⁸) to 10^(3·10⁸). The sine, cosine and tangent of an angle beyond 2⁶⁵⁵³⁶ are NaN.
///
/// The literal `0.1` is an `f64`, already rounded to 16 digits. Parse text to get them all.
///
/// ```
/// # use dt_runtime::number::{Function, Mpfr, Scalar};
/// let tenth: Mpfr<256> = "0.1".parse()?;
/// assert_eq!(tenth.to_string(), "0.1");
/// let root = (tenth * 20.0).apply(Function::Sqrt);
/// assert_eq!(format!("{root:.50}"), "1.41421356237309504880168872420969807856967187537695");
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
///
/// A precision out of range does not compile:
///
/// ```compile_fail,E0080
/// let one = dt_runtime::number::Mpfr::<0>::from(1);
/// ```
#[derive(PartialEq, PartialOrd)]
pub struct Mpfr<const BITS: u32>(rug::Float);

impl<const BITS: u32> Mpfr<BITS> {
    /// The value as `rug`'s type.
    pub fn as_rug_float(&self) -> &rug::Float {
        &self.0
    }

    /// The number nearest to a value, or to the result of one of `rug`'s deferred operations.
    #[inline]
    fn nearest<Source>(source: Source) -> Self
    where
        rug::Float: rug::Assign<Source>,
    {
        const {
            assert!(
                53 <= BITS && BITS <= 1 << 20,
                "Mpfr<BITS> needs from 53 to 1048576 bits"
            )
        };
        Self(rug::Float::with_val(BITS, source))
    }

    #[inline]
    pub(crate) fn over_whole(&self, k: usize) -> Self {
        Self::nearest(&self.0 / k as u32)
    }

    /// `self = self·x + term`, in the storage that it has.
    #[inline]
    pub(crate) fn horner(&mut self, x: &Self, term: &Self) {
        self.0 *= &x.0;
        self.0 += &term.0;
    }

    /// MPFR has no sigmoid. Guard bits absorb the rounding of its steps.
    fn sigmoid(&self) -> Self {
        let denominator = rug::Float::with_val(BITS + 32, self.0.as_neg().exp_ref()) + 1u32;
        Self::nearest(denominator.recip_ref())
    }

    /// B₂ⱼ = −2j·ζ(1 − 2j).
    fn bernoulli(j: u32) -> Self {
        let even = 2 * i64::from(j);
        Self(Self::from_int(1 - even).0.zeta() * -even)
    }
}

impl<const BITS: u32> Scalar for Mpfr<BITS> {
    #[inline]
    fn from_int(value: i64) -> Self {
        Self::nearest(value)
    }

    #[inline]
    fn to_f64(&self) -> f64 {
        self.0.to_f64()
    }

    fn apply(&self, function: Function) -> Self {
        use Function::*;

        let x = &self.0;
        match function {
            Sin | Cos | Tan if x.get_exp() > Some(LARGEST_ANGLE_EXPONENT) => Self::undefined(),
            Exp => Self::nearest(x.exp_ref()),
            Expm1 => Self::nearest(x.exp_m1_ref()),
            Ln => Self::nearest(x.ln_ref()),
            Ln1p => Self::nearest(x.ln_1p_ref()),
            Log2 => Self::nearest(x.log2_ref()),
            Log10 => Self::nearest(x.log10_ref()),
            Sqrt => Self::nearest(x.sqrt_ref()),
            Cbrt => Self::nearest(x.cbrt_ref()),
            Sin => Self::nearest(x.sin_ref()),
            Cos => Self::nearest(x.cos_ref()),
            Tan => Self::nearest(x.tan_ref()),
            Asin => Self::nearest(x.asin_ref()),
            Acos => Self::nearest(x.acos_ref()),
            Atan => Self::nearest(x.atan_ref()),
            Sinh => Self::nearest(x.sinh_ref()),
            Cosh => Self::nearest(x.cosh_ref()),
            Tanh => Self::nearest(x.tanh_ref()),
            Sech => Self::nearest(x.sech_ref()),
            Asinh => Self::nearest(x.asinh_ref()),
            Acosh => Self::nearest(x.acosh_ref()),
            Atanh => Self::nearest(x.atanh_ref()),
            Erf => Self::nearest(x.erf_ref()),
            Erfc => Self::nearest(x.erfc_ref()),
            Gamma => Self::nearest(x.gamma_ref()),
            LnGamma => Self(x.clone().ln_abs_gamma().0),
            Zeta(s) => Stirling {
                bits: BITS,
                bernoulli: |j| Some(Self::bernoulli(j)),
            }
            .zeta(s, self),
            Tail(tail) => tail.value(self),
            Sigmoid => self.sigmoid(),
        }
    }
}

impl<const BITS: u32> Float for Mpfr<BITS> {
    const PRECISION: u32 = BITS;

    fn tiny() -> Self {
        Self::two_to_the(-(1 << 24))
    }

    /// As in `f64`, NaN counts as larger than any finite number.
    fn rough_log2(&self) -> f64 {
        if self.0.is_zero() {
            return f64::NEG_INFINITY;
        }
        if !self.0.is_finite() {
            return f64::INFINITY;
        }
        let (fraction, exponent) = self.0.to_f64_exp_round(Round::Zero);
        fraction.rough_log2() + f64::from(exponent)
    }

    fn two_to_the(exponent: i32) -> Self {
        Self(Self::from_int(1).0 << exponent)
    }
}

/// `clone_from` reuses the digits' storage, which a derived one would not.
impl<const BITS: u32> Clone for Mpfr<BITS> {
    #[inline]
    fn clone(&self) -> Self {
        Self(self.0.clone())
    }

    #[inline]
    fn clone_from(&mut self, source: &Self) {
        rug::Assign::assign(&mut self.0, &source.0);
    }
}

impl<const BITS: u32> From<f64> for Mpfr<BITS> {
    #[inline]
    fn from(value: f64) -> Self {
        Self::nearest(value)
    }
}

/// Rounds to `BITS` bits.
impl<const BITS: u32> From<&rug::Float> for Mpfr<BITS> {
    fn from(value: &rug::Float) -> Self {
        Self::nearest(value)
    }
}

arithmetic_traits!([const BITS: u32] Mpfr<BITS>);
float_traits!([const BITS: u32] Mpfr<BITS>);

//! `f32` and `f64`.

use super::gamma::Stirling;
use super::{Float, Function, Literal, Number, Scalar, Tail};

/// The platform's routine where there is one, as it is the quicker, and `libm`'s otherwise.
macro_rules! math {
    ($method:ident | $portable:ident ($($argument:expr),+)) => {{
        #[cfg(feature = "std")]
        let value = f64::$method($($argument),+);
        #[cfg(not(feature = "std"))]
        let value = libm::$portable($($argument),+);
        value
    }};
}

#[inline(always)]
fn elementary(function: Function, x: f64) -> f64 {
    match function {
        Function::Exp => math!(exp | exp(x)),
        Function::Expm1 => math!(exp_m1 | expm1(x)),
        Function::Ln => math!(ln | log(x)),
        Function::Ln1p => math!(ln_1p | log1p(x)),
        Function::Log2 => math!(log2 | log2(x)),
        Function::Log10 => math!(log10 | log10(x)),
        Function::Sqrt => math!(sqrt | sqrt(x)),
        Function::Cbrt => math!(cbrt | cbrt(x)),
        Function::Sin => math!(sin | sin(x)),
        Function::Cos => math!(cos | cos(x)),
        Function::Tan => math!(tan | tan(x)),
        Function::Asin => math!(asin | asin(x)),
        Function::Acos => math!(acos | acos(x)),
        Function::Atan => math!(atan | atan(x)),
        Function::Sinh => math!(sinh | sinh(x)),
        Function::Cosh => math!(cosh | cosh(x)),
        Function::Tanh => math!(tanh | tanh(x)),
        Function::Sech => 1.0 / math!(cosh | cosh(x)),
        // The standard library's inverse hyperbolic functions lose digits near their zeros.
        Function::Asinh => libm::asinh(x),
        Function::Acosh if x < 1.0 => f64::NAN,
        Function::Acosh => libm::acosh(x),
        Function::Atanh => libm::atanh(x),
        Function::Erf => libm::erf(x),
        Function::Erfc => libm::erfc(x),
        Function::Gamma => libm::tgamma(x),
        Function::LnGamma => libm::lgamma(x),
        Function::Zeta(s) => zeta(s, x),
        Function::Tail(tail) => tail_value(tail, x),
        Function::Sigmoid => {
            let decayed = math!(exp | exp(-x.abs()));
            (if x < 0.0 { decayed } else { 1.0 }) / (1.0 + decayed)
        }
    }
}

/// These two are compiled here, and not with each system that might call them.
#[inline(never)]
fn zeta(s: u16, x: f64) -> f64 {
    Stirling::TABLED.zeta(s, &x)
}

#[inline(never)]
fn tail_value(tail: Tail, x: f64) -> f64 {
    tail.value(&x)
}

macro_rules! primitive {
    ($float:ident) => {
        impl Scalar for $float {
            #[inline(always)]
            fn from_int(value: i64) -> Self {
                value as Self
            }

            #[inline(always)]
            fn to_f64(&self) -> f64 {
                f64::from(*self)
            }

            #[inline(always)]
            fn apply(&self, function: Function) -> Self {
                elementary(function, self.to_f64()) as Self
            }
        }

        impl Number for $float {
            #[inline(always)]
            fn from_literal(literal: &Literal) -> Self {
                literal.high as Self
            }

            #[inline(always)]
            fn undefined() -> Self {
                Self::NAN
            }

            #[inline(always)]
            fn half_turn() -> Self {
                core::$float::consts::PI
            }

            #[inline(always)]
            fn rounding() -> Self {
                $float::EPSILON
            }

            #[inline(always)]
            fn is_defined(&self) -> bool {
                self.is_finite()
            }

            #[inline(always)]
            fn plus(&self, other: &Self) -> Self {
                *self + *other
            }

            #[inline(always)]
            fn minus(&self, other: &Self) -> Self {
                *self - *other
            }

            #[inline(always)]
            fn times<const FUSED: bool>(&self, other: &Self) -> Self {
                *self * *other
            }

            #[inline(always)]
            fn over(&self, other: &Self) -> Self {
                *self / *other
            }

            #[inline(always)]
            fn negated(&self) -> Self {
                -*self
            }

            #[inline(always)]
            fn magnitude(&self) -> Self {
                self.abs()
            }

            #[inline(always)]
            fn rounded_down(&self) -> Self {
                math!(floor | floor(self.to_f64())) as Self
            }

            #[inline(always)]
            fn add_product<const FUSED: bool>(&mut self, a: &Self, b: &Self) {
                #[cfg(feature = "std")]
                if FUSED {
                    *self = a.mul_add(*b, *self);
                    return;
                }
                *self += *a * *b;
            }

            #[inline]
            fn raised_to(&self, exponent: &Self) -> Self {
                math!(powf | pow(self.to_f64(), exponent.to_f64())) as Self
            }

            #[inline]
            fn angle_from(&self, x: &Self) -> Self {
                math!(atan2 | atan2(self.to_f64(), x.to_f64())) as Self
            }
        }

        impl Float for $float {
            const PRECISION: u32 = Self::MANTISSA_DIGITS;

            #[inline(always)]
            fn tiny() -> Self {
                Self::MIN_POSITIVE
            }

            /// A float's bits, read as a fixed-point number, interpolate its logarithm linearly.
            #[inline(always)]
            fn rough_log2(&self) -> f64 {
                let bits = self.to_f64().abs().to_bits() as i64;
                bits as f64 / (1u64 << 52) as f64 - 1023.0
            }

            #[inline(always)]
            fn two_to_the(exponent: i32) -> Self {
                f64::from_bits(((exponent.clamp(-1023, 1024) + 1023) as u64) << 52) as Self
            }
        }
    };
}

primitive!(f32);
primitive!(f64);

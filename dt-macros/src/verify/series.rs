//! Truncated power series by their definitions, with none of the compiler's rules or derivatives.

use std::array::from_fn;
use std::f64::consts::{FRAC_2_SQRT_PI, FRAC_PI_2, LN_2, LN_10};
use std::ops::{Add, Div, Mul, Sub};

use num_traits::ToPrimitive;

use crate::graph::Function;

/// Enough coefficients for every history sum to have several terms.
pub const LENGTH: usize = 6;
/// The terms of erf's Maclaurin series that reach full precision for arguments up to 2.
const ERF_TERMS: usize = 40;

/// The same for a tail, within its reach.
const TAIL_TERMS: u8 = 40;

#[derive(Clone, Copy, Debug)]
pub struct Series(pub [f64; LENGTH]);

pub fn line(value: f64, slope: f64) -> Series {
    Series(from_fn(|k| [value, slope].get(k).copied().unwrap_or(0.0)))
}

pub fn constant(value: f64) -> Series {
    line(value, 0.0)
}

impl Add for Series {
    type Output = Self;
    fn add(self, other: Self) -> Self {
        Series(from_fn(|k| self.0[k] + other.0[k]))
    }
}

impl Sub for Series {
    type Output = Self;
    fn sub(self, other: Self) -> Self {
        Series(from_fn(|k| self.0[k] - other.0[k]))
    }
}

impl Mul for Series {
    type Output = Self;
    fn mul(self, other: Self) -> Self {
        Series(from_fn(|k| {
            (0..=k).map(|j| self.0[j] * other.0[k - j]).sum()
        }))
    }
}

impl Div for Series {
    type Output = Self;
    fn div(self, other: Self) -> Self {
        Series::mul(self, other.power(-1.0))
    }
}

fn factorial(n: usize) -> f64 {
    (1..=n).map(|factor| factor as f64).product()
}

impl Series {
    /// f of this series, given the Taylor coefficients of f at its value.
    pub fn compose(self, outer: impl Fn(usize) -> f64) -> Self {
        let change = self - constant(self.0[0]);
        (0..LENGTH)
            .rev()
            .fold(constant(0.0), |sum, l| sum * change + constant(outer(l)))
    }

    pub fn power(self, exponent: f64) -> Self {
        self.compose(|l| {
            let falling: f64 = (0..l).map(|j| exponent - j as f64).product();
            falling / factorial(l) * self.0[0].powf(exponent - l as f64)
        })
    }

    /// The angle of the point (`x`, `self`).
    pub fn angle(self, x: Self) -> Self {
        let (y0, x0) = (constant(self.0[0]), constant(x.0[0]));
        let tangent = (x0 * self - y0 * x) / (x0 * x + y0 * self);
        let atan = |l: usize| [0.0, 1.0, 0.0, -1.0][l % 4] / l.max(1) as f64;
        constant(self.0[0].atan2(x.0[0])) + tangent.compose(atan)
    }

    pub fn call(self, function: Function) -> Self {
        use Function as F;
        let (x, at, one, two) = (self, self.0[0], constant(1.0), constant(2.0));
        let (exp, ln) = (|x: Self| x.call(F::Exp), |x: Self| x.call(F::Ln));
        match function {
            F::Exp => x.compose(|l| at.exp() / factorial(l)),
            F::Ln => x.compose(|l| match l {
                0 => at.ln(),
                _ => -(-at).powi(-(l as i32)) / l as f64,
            }),
            F::Sin => x.compose(|l| (at + l as f64 * FRAC_PI_2).sin() / factorial(l)),
            F::Expm1 => exp(x) - one,
            F::Ln1p => ln(one + x),
            F::Log2 => ln(x) / constant(LN_2),
            F::Log10 => ln(x) / constant(LN_10),
            F::Sqrt => x.power(0.5),
            F::Cbrt => x * (x * x).power(-1.0 / 3.0),
            F::Tan => x.call(F::Sin) / x.companion(F::Sin),
            F::Asin => x.angle((one - x * x).power(0.5)),
            F::Acos => (one - x * x).power(0.5).angle(x),
            F::Atan => x.angle(one),
            F::Sinh => (exp(x) - one / exp(x)) / two,
            F::Tanh => x.call(F::Sinh) / x.companion(F::Sinh),
            F::Sech => one / x.companion(F::Sinh),
            F::Asinh => ln(x + (x * x + one).power(0.5)),
            F::Acosh => ln(x + (x * x - one).power(0.5)),
            F::Atanh => ln((one + x) / (one - x)) / two,
            F::Erf => {
                let term = |n: usize| constant(FRAC_2_SQRT_PI / factorial(n) / (2 * n + 1) as f64);
                x * (0..ERF_TERMS)
                    .rev()
                    .fold(constant(0.0), |sum, n| term(n) - sum * x * x)
            }
            F::Tail(tail) => {
                let term = |j: u8| {
                    let factor: f64 = (1..=tail.derivative).map(|i| f64::from(j + i)).product();
                    let coefficient = tail.of.coefficient(tail.skipped + tail.derivative + j);
                    constant(factor * coefficient.unwrap().to_f64().unwrap())
                };
                (0..TAIL_TERMS)
                    .rev()
                    .fold(constant(0.0), |sum, j| sum * x + term(j))
            }
            F::Gamma | F::LnGamma | F::Zeta(_) => panic!("{function:?} is tested against tables"),
            F::Erfc => one - x.call(F::Erf),
            F::Sigmoid => exp(x) / (one + exp(x)),
        }
    }

    pub fn companion(self, function: Function) -> Self {
        match function {
            Function::Sin => (self + constant(FRAC_PI_2)).call(function),
            Function::Sinh => self.call(Function::Exp) - self.call(function),
            Function::Tanh => self.companion(Function::Sinh).power(-2.0),
            Function::Sigmoid => (constant(0.0) - self).call(function),
            _ => panic!("{function:?} has no companion"),
        }
    }
}

//! What is left of a function's Maclaurin series without its first terms, as in (eˣ − 1)/x.

use super::{Function, Scalar};

/// The functions in whose Maclaurin series each coefficient is a simple multiple of the last.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[allow(missing_docs, reason = "the names are those of `Function`")]
pub enum Maclaurin {
    Exp,
    Ln1p,
    Sin,
    Cos,
    Sinh,
    Cosh,
    Asin,
    Atan,
    Asinh,
    Atanh,
    Erf,
}

/// A derivative of Σ cⱼ·x^(j − `skipped`) over j ≥ `skipped`, for x near zero.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Tail {
    /// The function with the coefficients cⱼ.
    pub of: Maclaurin,
    /// The number of terms left out.
    pub skipped: u8,
    /// How often it is differentiated.
    pub derivative: u8,
}

impl Maclaurin {
    pub(crate) const ALL: [(Maclaurin, Function); 11] = [
        (Self::Exp, Function::Exp),
        (Self::Ln1p, Function::Ln1p),
        (Self::Sin, Function::Sin),
        (Self::Cos, Function::Cos),
        (Self::Sinh, Function::Sinh),
        (Self::Cosh, Function::Cosh),
        (Self::Asin, Function::Asin),
        (Self::Atan, Function::Atan),
        (Self::Asinh, Function::Asinh),
        (Self::Atanh, Function::Atanh),
        (Self::Erf, Function::Erf),
    ];

    /// Whether the series at `x` is quick to sum and cancels little. This is wider than where the
    /// compiler uses it, so that rounding cannot matter.
    pub(crate) fn reaches<T: Scalar>(self, x: &T) -> bool {
        let reach = match self {
            Self::Exp | Self::Sin | Self::Cos | Self::Sinh | Self::Cosh => 2.0,
            Self::Erf => 1.0,
            Self::Ln1p | Self::Asin | Self::Atan | Self::Asinh | Self::Atanh => 0.375,
        };
        x.to_f64().abs() <= reach
    }

    /// The first power in the series, and the distance from each to the next.
    #[inline(always)]
    fn powers(self) -> (i64, i64) {
        match self {
            Self::Exp => (0, 1),
            Self::Ln1p => (1, 1),
            Self::Cos | Self::Cosh => (0, 2),
            _ => (1, 2),
        }
    }

    /// The next coefficient over cⱼ, as a fraction.
    #[inline(always)]
    fn ratio(self, j: i64) -> (i64, i64) {
        let next_two = (j + 1) * (j + 2);
        match self {
            Self::Exp => (1, j + 1),
            Self::Ln1p => (-j, j + 1),
            Self::Sin | Self::Cos => (-1, next_two),
            Self::Sinh | Self::Cosh => (1, next_two),
            Self::Asin => (j * j, next_two),
            Self::Asinh => (-j * j, next_two),
            Self::Atan => (-j, j + 2),
            Self::Atanh => (j, j + 2),
            Self::Erf => (-2 * j, next_two),
        }
    }

    /// The first power from `least` on that is in the series, and its coefficient.
    #[inline(always)]
    pub(crate) fn first_from<T: Scalar>(self, least: usize) -> (usize, T) {
        let ((mut j, stride), int) = (self.powers(), T::from_int);
        let mut coefficient = match self {
            Self::Erf => int(2) / T::half_turn().apply(Function::Sqrt),
            _ => int(1),
        };
        while j < least as i64 {
            let (above, below) = self.ratio(j);
            (coefficient, j) = (coefficient * int(above) / int(below), j + stride);
        }
        (j as usize, coefficient)
    }

    /// F(k) of a tail at `x`, which is Σ cⱼ·C(j − `skipped`, k)·x^(j − `skipped` − k).
    #[inline(always)]
    pub(crate) fn tail_term<T: Scalar>(self, skipped: usize, k: usize, x: &T) -> T {
        let (j, coefficient) = self.first_from::<T>(skipped + k);
        let first = match j - skipped - k {
            0 => coefficient,
            _ => coefficient * T::from_int(k as i64 + 1).times::<false>(x),
        };
        if *x == T::from_int(0) {
            return first;
        }
        self.sum_from(first, [j, skipped, k].map(|index| index as i64), x)
    }

    #[inline(never)]
    fn sum_from<T: Scalar>(self, mut term: T, [mut j, skipped, k]: [i64; 3], x: &T) -> T {
        if T::EXACT || !self.reaches(x) {
            return T::undefined();
        }
        let (stride, int) = (self.powers().1, T::from_int);
        let mut sum = term.clone();
        loop {
            let (above, below) = self.ratio(j);
            let mut factor = int(above) / int(below);
            for _ in 0..stride {
                j += 1;
                factor = factor * (int(j - skipped) / int(j - skipped - k)).times::<false>(x);
            }
            term = term * factor;
            let next = sum.plus(&term);
            if next == sum || !next.is_defined() {
                return next;
            }
            sum = next;
        }
    }
}

impl Tail {
    /// It is NaN far from zero, where the quotient that it stands for is as good.
    #[inline(always)]
    pub(crate) fn value<T: Scalar>(self, x: &T) -> T {
        let term = (self.of).tail_term(self.skipped.into(), self.derivative.into(), x);
        (2..=self.derivative).fold(term, |term, factor| term * T::from_int(factor.into()))
    }
}

//! What is left of a Maclaurin series without its first terms, as in (eˣ − 1)/x.

use std::fmt;

use num_rational::BigRational;

use super::Function;

/// The names are those of the runtime's `Maclaurin`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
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

/// See the runtime's `Tail`. It has a value only within [`Maclaurin::reach`] of zero.
#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Tail {
    pub of: Maclaurin,
    pub skipped: u8,
    pub derivative: u8,
}

/// As generated code spells it.
impl fmt::Debug for Tail {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Tail {
            of,
            skipped,
            derivative,
        } = self;
        write!(
            f,
            "Tail {{ of: Maclaurin::{of:?}, skipped: {skipped}, derivative: {derivative} }}"
        )
    }
}

impl Maclaurin {
    /// A function with the same dangers.
    pub(super) fn kin(self) -> Function {
        match self {
            Self::Exp => Function::Exp,
            Self::Ln1p => Function::Ln1p,
            Self::Sin | Self::Cos => Function::Sin,
            Self::Sinh | Self::Cosh => Function::Sinh,
            Self::Asin => Function::Asin,
            Self::Atan => Function::Atan,
            Self::Asinh => Function::Asinh,
            Self::Atanh => Function::Atanh,
            Self::Erf => Function::Erf,
        }
    }

    /// How far from zero its tails are used, as a fraction. Beyond, a quotient loses only a few
    /// bits and is much quicker. Series with a radius of 1 get less, as they are slow to sum.
    pub fn reach(self) -> (i64, i64) {
        match self {
            Self::Exp | Self::Sin | Self::Cos | Self::Sinh | Self::Cosh | Self::Erf => (1, 2),
            Self::Ln1p | Self::Asin | Self::Atan | Self::Asinh | Self::Atanh => (1, 4),
        }
    }

    /// The coefficient of xⁿ, if it is rational.
    pub fn coefficient(self, n: u8) -> Option<BigRational> {
        let ratio = |above: i64, below: i64| BigRational::new(above.into(), below.into());
        let (n, is_odd) = (i64::from(n), n % 2 == 1);
        let over_factorial = || (1..=n).map(|j| ratio(1, j)).product();
        let size = match self {
            Self::Exp => over_factorial(),
            Self::Ln1p if n > 0 => ratio(if is_odd { 1 } else { -1 }, n),
            Self::Cos | Self::Cosh if !is_odd => over_factorial(),
            Self::Sin | Self::Sinh if is_odd => over_factorial(),
            Self::Atan | Self::Atanh if is_odd => ratio(1, n),
            Self::Asin | Self::Asinh if is_odd => {
                (1..=n / 2).fold(ratio(1, n), |size, j| size * ratio(2 * j - 1, 2 * j))
            }
            Self::Erf if is_odd => return None,
            _ => ratio(0, 1),
        };
        let alternates = matches!(self, Self::Sin | Self::Cos | Self::Atan | Self::Asinh);
        Some(if alternates && n % 4 >= 2 {
            -size
        } else {
            size
        })
    }
}

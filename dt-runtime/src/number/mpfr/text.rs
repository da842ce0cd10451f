//! Conversion to and from decimal text.

use core::f64::consts::LOG10_2;
use core::fmt;
use core::str::FromStr;
use std::string::String;

use rug::float::Round;

use super::Mpfr;
use crate::number::Scalar;
use crate::number::decimal::ParseNumberError;
use crate::number::notation::{Digits, Notation};

/// Past this power of ten, positional notation would be little but zeros or noise.
const LARGEST_POSITIONAL_EXPONENT: i64 = 10_000;

/// The size d.ddd…·10^`exponent`.
struct Rounded {
    digits: String,
    exponent: i64,
}

impl Rounded {
    fn one_digit(digit: char, exponent: i64) -> Self {
        let digits = digit.into();
        Self { digits, exponent }
    }
}

impl<const BITS: u32> Mpfr<BITS> {
    /// The size of a finite number, to `count` significant digits.
    fn to_digits(&self, count: usize, round: Round) -> Rounded {
        let (_, digits, exponent) =
            self.0
                .as_abs()
                .to_sign_string_exp_round(10, Some(count), round);
        let exponent = exponent.map_or(0, |exponent| i64::from(exponent) - 1);
        Rounded { digits, exponent }
    }

    /// The size to `places` places after the point, with ties to even.
    fn to_places(&self, places: usize) -> Rounded {
        let last = -(places as i64);
        let first = self.to_digits(1, Round::Zero).exponent;
        if first >= last {
            return self.to_digits((first - last) as usize + 1, Round::Nearest);
        }
        let above = self.to_digits(1, Round::Up);
        if (above.exponent, above.digits.as_str()) > (last - 1, "5") {
            Rounded::one_digit('1', last)
        } else {
            Rounded::one_digit('0', 0)
        }
    }

    /// The size in few digits that still read back. Any decimal that the type can tell from its
    /// neighbours comes back as it was written, and three more digits suffice for any number.
    fn to_faithful_digits(&self) -> Rounded {
        let fewest = (f64::from(BITS - 1) * LOG10_2) as usize;
        let size = self.abs();
        let reads_back = |Rounded { digits, exponent }: &Rounded| {
            std::format!("0.{digits}e{}", exponent + 1)
                .parse::<Self>()
                .as_ref()
                == Ok(&size)
        };
        let candidate = |count| self.to_digits(count, Round::Nearest);
        let faithful = (fewest..fewest + 3).map(candidate).find(reads_back);
        faithful.unwrap_or_else(|| candidate(fewest + 3))
    }

    fn write(&self, f: &mut fmt::Formatter<'_>, mut notation: Notation) -> fmt::Result {
        if !self.is_finite() {
            return fmt::Display::fmt(&self.to_f64(), f);
        }
        let exponent = self.to_digits(1, Round::Zero).exponent;
        // A precision already bounds the length of a small number.
        if exponent.abs() > LARGEST_POSITIONAL_EXPONENT && (exponent > 0 || f.precision().is_none())
        {
            notation = Notation::Scientific;
        }
        let rounded = match (f.precision(), notation) {
            (None, _) => self.to_faithful_digits(),
            (Some(places), Notation::Positional) => self.to_places(places),
            (Some(places), Notation::Scientific) => self.to_digits(places + 1, Round::Nearest),
        };
        let digits = Digits {
            negative: self.0.is_sign_negative(),
            ascii: rounded.digits.as_bytes(),
            exponent: rounded.exponent,
        };
        digits.write(f, notation)
    }
}

/// Reads what `f64` reads, rounding correctly.
impl<const BITS: u32> FromStr for Mpfr<BITS> {
    type Err = ParseNumberError;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        // `rug` alone would skip spaces, and read "1 2" as twelve.
        match (text.parse::<f64>(), rug::Float::parse(text)) {
            (Ok(_), Ok(value)) => Ok(Self::nearest(value)),
            _ => Err(ParseNumberError::MALFORMED),
        }
    }
}

/// A precision counts places after the point, as for `f64`. Without one, there are enough digits
/// to read back the same value. Sizes beyond 10^±10000 are written with an exponent.
impl<const BITS: u32> fmt::Display for Mpfr<BITS> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.write(f, Notation::Positional)
    }
}

impl<const BITS: u32> fmt::LowerExp for Mpfr<BITS> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.write(f, Notation::Scientific)
    }
}

impl<const BITS: u32> fmt::Debug for Mpfr<BITS> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.write(f, Notation::for_debug(self, f))
    }
}

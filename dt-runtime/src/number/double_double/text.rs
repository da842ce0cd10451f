//! Conversion to and from decimal text, by exact arithmetic on digits held on the stack.

use core::fmt::{self, Write};
use core::str::FromStr;

use super::DoubleDouble;
use crate::number::Number;
use crate::number::decimal::{Decimal, ParseNumberError};
use crate::number::notation::{Digits, Notation};

/// Every `f64` fits in these places, with one to spare for a carry.
const WHOLE_PLACES: usize = 310;
/// Every midpoint of two `f64`s ends within 1,075 places. The last one marks any digits beyond.
const FRACTION_PLACES: usize = 1076;
const PLACES: usize = WHOLE_PLACES + FRACTION_PLACES;

/// A size in decimal fixed point, as ASCII digits.
#[derive(Clone, PartialEq, PartialOrd)]
struct FixedPoint([u8; PLACES]);

impl FixedPoint {
    const ZERO: Self = Self([b'0'; PLACES]);

    /// The size of a decimal that is within the range of `f64`.
    #[inline]
    fn from_decimal(decimal: &Decimal) -> Self {
        let mut fixed = Self::ZERO;
        let start = WHOLE_PLACES as i64 - decimal.exponent - decimal.digits().count() as i64;
        for (place, digit) in (start..).zip(decimal.digits()) {
            if place < PLACES as i64 - 1 {
                fixed.0[place as usize] = b'0' + digit;
            } else if digit != 0 {
                fixed.0[PLACES - 1] = b'1';
            }
        }
        fixed
    }

    #[inline]
    fn from_f64(value: f64) -> Self {
        let mut fixed = Self::ZERO;
        // The width counts the point, which the writer drops. The digits always fit.
        let _ = write!(
            DigitWriter(fixed.0.iter_mut()),
            "{:0width$.FRACTION_PLACES$}",
            value.abs(),
            width = PLACES + 1
        );
        fixed
    }

    #[inline]
    fn from_double_double(value: &DoubleDouble) -> Self {
        let sign = if (value.low < 0.0) == (value.high < 0.0) {
            1
        } else {
            -1
        };
        Self::from_f64(value.high).plus(sign, &Self::from_f64(value.low))
    }

    #[inline]
    fn to_f64(&self) -> f64 {
        let mut text = [b'.'; PLACES + 1];
        text[..WHOLE_PLACES].copy_from_slice(&self.0[..WHOLE_PLACES]);
        text[WHOLE_PLACES + 1..].copy_from_slice(&self.0[WHOLE_PLACES..]);
        let text = core::str::from_utf8(&text).unwrap_or_default();
        text.parse().unwrap_or(f64::NAN)
    }

    /// The `f64` nearest to the size, and the one nearest to what that leaves over.
    #[inline]
    fn to_double_double(&self) -> DoubleDouble {
        let high = self.to_f64();
        if high.is_infinite() {
            return high.into();
        }
        let taken = Self::from_f64(high);
        let low = if *self >= taken {
            self.clone().plus(-1, &taken).to_f64()
        } else {
            -taken.plus(-1, self).to_f64()
        };
        DoubleDouble::from_parts(high, low)
    }

    /// `self` ± `other`, which must not be negative.
    #[inline]
    fn plus(mut self, sign: i8, other: &Self) -> Self {
        let mut carry = 0;
        for (digit, other) in self.0.iter_mut().zip(other.0).rev() {
            let sum = (*digit - b'0') as i8 + sign * (other - b'0') as i8 + carry;
            *digit = b'0' + sum.rem_euclid(10) as u8;
            carry = sum.div_euclid(10);
        }
        self
    }

    #[inline]
    fn first_significant_place(&self) -> usize {
        let place = self.0.iter().position(|&digit| digit != b'0');
        place.unwrap_or(WHOLE_PLACES - 1)
    }

    /// Rounded to the places before `end`, with ties to even.
    #[inline]
    fn rounded(&self, end: usize) -> Self {
        let mut kept = self.clone();
        let Some((&next, rest)) = self.0.get(end..).and_then(<[u8]>::split_first) else {
            return kept;
        };
        kept.0[end..].fill(b'0');
        let breaks_tie_upward = self.0[end - 1] % 2 == 1 || rest.iter().any(|&digit| digit != b'0');
        let mut unit = Self::ZERO;
        unit.0[end - 1] += u8::from(next > b'5' || (next == b'5' && breaks_tie_upward));
        kept.plus(1, &unit)
    }

    /// Rounded to few digits that still read back as `size`. Any decimal of up to 31 digits comes
    /// back as it was written. Halves that lie far apart could need hundreds, and give `None`.
    #[inline]
    fn shortened(&self, size: DoubleDouble) -> Option<Self> {
        let first = self.first_significant_place();
        let mut candidates = (31..=40).map(|count| self.rounded(first + count));
        candidates.find(|candidate| candidate.to_double_double() == size)
    }

    #[inline]
    fn write(&self, f: &mut fmt::Formatter<'_>, negative: bool, notation: Notation) -> fmt::Result {
        let first = self.first_significant_place();
        let digits = Digits {
            negative,
            ascii: &self.0[first..],
            exponent: WHOLE_PLACES as i64 - 1 - first as i64,
        };
        digits.write(f, notation)
    }
}

/// Stores the digits of the text written to it.
struct DigitWriter<'a>(core::slice::IterMut<'a, u8>);

impl Write for DigitWriter<'_> {
    #[inline]
    fn write_str(&mut self, text: &str) -> fmt::Result {
        for digit in text.bytes().filter(u8::is_ascii_digit) {
            *self.0.next().ok_or(fmt::Error)? = digit;
        }
        Ok(())
    }
}

/// Reads what `f64` reads, rounding each half correctly.
impl FromStr for DoubleDouble {
    type Err = ParseNumberError;

    #[inline]
    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let high: f64 = text.parse().map_err(|_| ParseNumberError::MALFORMED)?;
        if high == 0.0 || !high.is_finite() {
            return Ok(high.into());
        }
        let decimal = Decimal::parse(text)?;
        let size = FixedPoint::from_decimal(&decimal).to_double_double();
        Ok(if decimal.negative { -size } else { size })
    }
}

impl DoubleDouble {
    #[inline]
    fn write(&self, f: &mut fmt::Formatter<'_>, notation: Notation) -> fmt::Result {
        if !self.is_defined() {
            return fmt::Display::fmt(&self.high, f);
        }
        let exact = FixedPoint::from_double_double(self);
        let rounded = match (f.precision(), notation) {
            (None, _) => exact
                .shortened(self.magnitude())
                .unwrap_or_else(|| exact.rounded(exact.first_significant_place() + 34)),
            (Some(places), Notation::Positional) => exact.rounded(WHOLE_PLACES + places),
            (Some(places), Notation::Scientific) => {
                exact.rounded(exact.first_significant_place() + 1 + places)
            }
        };
        rounded.write(f, self.high.is_sign_negative(), notation)
    }

    /// As `Debug`, but with every digit where a few would not read back.
    #[inline]
    pub(super) fn write_faithfully(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if !self.is_defined() {
            return fmt::Display::fmt(&self.high, f);
        }
        let exact = FixedPoint::from_double_double(self);
        let digits = exact.shortened(self.magnitude()).unwrap_or(exact);
        digits.write(
            f,
            self.high.is_sign_negative(),
            Notation::for_debug(self, f),
        )
    }
}

/// A precision counts places after the point, as for `f64`. Without one, there are enough digits
/// to read back the same value, unless the low half is zero or far below the high half's last
/// bit; then there are 34.
impl fmt::Display for DoubleDouble {
    #[inline]
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.write(f, Notation::Positional)
    }
}

impl fmt::LowerExp for DoubleDouble {
    #[inline]
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.write(f, Notation::Scientific)
    }
}

impl fmt::Debug for DoubleDouble {
    #[inline]
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.write(f, Notation::for_debug(self, f))
    }
}

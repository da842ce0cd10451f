//! Decimal digits, laid out as `f64` lays out its own.

use core::fmt::{self, Alignment, Write};

use super::Scalar;

#[derive(Clone, Copy)]
pub(super) enum Notation {
    /// `1234.5`
    Positional,
    /// `1.2345e3`
    Scientific,
}

impl Notation {
    /// Positional, unless that would take a long run of zeros.
    pub fn for_debug<T: Scalar>(value: &T, f: &fmt::Formatter<'_>) -> Self {
        let is_moderate = (1e-4..1e16).contains(&value.to_f64().abs()) || *value == T::from_int(0);
        if is_moderate || f.precision().is_some() {
            Self::Positional
        } else {
            Self::Scientific
        }
    }
}

/// The number ±d.ddd…·10^`exponent`, already rounded to the formatter's precision.
pub(super) struct Digits<'a> {
    pub negative: bool,
    pub ascii: &'a [u8],
    pub exponent: i64,
}

impl Digits<'_> {
    /// Writes the number with the formatter's sign, precision, width and fill.
    #[inline]
    pub fn write(&self, f: &mut fmt::Formatter<'_>, notation: Notation) -> fmt::Result {
        let sign = match (self.negative, f.sign_plus()) {
            (true, _) => "-",
            (false, true) => "+",
            (false, false) => "",
        };
        let precision = f.precision();
        let mut length = Length(sign.len());
        self.write_size(&mut length, notation, precision)?;
        let padding = f.width().unwrap_or(0).saturating_sub(length.0);
        let (before, zeros, after) = match f.align() {
            _ if f.sign_aware_zero_pad() => (0, padding, 0),
            Some(Alignment::Left) => (0, 0, padding),
            Some(Alignment::Center) => (padding / 2, 0, padding.div_ceil(2)),
            Some(Alignment::Right) | None => (padding, 0, 0),
        };
        let fill = f.fill();
        (0..before).try_for_each(|_| f.write_char(fill))?;
        f.write_str(sign)?;
        (0..zeros).try_for_each(|_| f.write_char('0'))?;
        self.write_size(f, notation, precision)?;
        (0..after).try_for_each(|_| f.write_char(fill))
    }

    fn write_size(
        &self,
        out: &mut impl Write,
        notation: Notation,
        precision: Option<usize>,
    ) -> fmt::Result {
        // Indices count from the leading digit; all outside `ascii` stand for zeros.
        let units = match notation {
            Notation::Positional => self.exponent,
            Notation::Scientific => 0,
        };
        let last = match precision {
            Some(places) => units + places as i64,
            None => units.max(
                self.ascii
                    .iter()
                    .rposition(|&digit| digit != b'0')
                    .unwrap_or(0) as i64,
            ),
        };
        for index in units.min(0)..=last {
            if index == units + 1 {
                out.write_char('.')?;
            }
            let digit = usize::try_from(index)
                .ok()
                .and_then(|index| self.ascii.get(index));
            out.write_char(digit.map_or('0', |&digit| digit.into()))?;
        }
        match notation {
            Notation::Positional => Ok(()),
            Notation::Scientific => write!(out, "e{}", self.exponent),
        }
    }
}

/// Counts the bytes written to it.
struct Length(usize);

impl Write for Length {
    #[inline]
    fn write_str(&mut self, text: &str) -> fmt::Result {
        self.0 += text.len();
        Ok(())
    }
}

//! Decimal text, as the number types read it.

use core::fmt;

/// The error from parsing text that is not a number of the type asked for.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct ParseNumberError(pub(super) &'static str);

impl ParseNumberError {
    pub(super) const MALFORMED: Self = Self("expected a number, such as 12, -0.5 or 1e-3");
}

impl fmt::Display for ParseNumberError {
    #[inline]
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.0)
    }
}

impl core::error::Error for ParseNumberError {}

/// A number written like `-12.5e3`, whose value is ±digits·10^`exponent`.
pub(super) struct Decimal<'a> {
    pub negative: bool,
    pub exponent: i64,
    whole: &'a str,
    fraction: &'a str,
}

impl<'a> Decimal<'a> {
    #[inline]
    pub fn parse(text: &'a str) -> Result<Self, ParseNumberError> {
        let (negative, text) = split_sign(text);
        let (significand, exponent) = text.split_once(['e', 'E']).unwrap_or((text, "0"));
        let (whole, fraction) = significand.split_once('.').unwrap_or((significand, ""));
        let (exponent_is_negative, exponent) = split_sign(exponent);
        let all_digits = |part: &str| part.bytes().all(|byte| byte.is_ascii_digit());
        if whole.len() + fraction.len() == 0
            || exponent.is_empty()
            || ![whole, fraction, exponent].into_iter().all(all_digits)
        {
            return Err(ParseNumberError::MALFORMED);
        }
        // An exponent that does not fit is beyond every type's range, and so is its stand-in.
        let size = i64::from(exponent.parse().unwrap_or(u32::MAX));
        let exponent = if exponent_is_negative { -size } else { size } - fraction.len() as i64;
        Ok(Self {
            negative,
            exponent,
            whole,
            fraction,
        })
    }

    /// The digits' values, from the first that is not zero.
    #[inline]
    pub fn digits(&self) -> impl Iterator<Item = u8> {
        let bytes = self.whole.bytes().chain(self.fraction.bytes());
        bytes
            .map(|byte| byte - b'0')
            .skip_while(|&digit| digit == 0)
    }
}

#[inline]
fn split_sign(text: &str) -> (bool, &str) {
    match text.strip_prefix('-') {
        Some(rest) => (true, rest),
        None => (false, text.strip_prefix('+').unwrap_or(text)),
    }
}

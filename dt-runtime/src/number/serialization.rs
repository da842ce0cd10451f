//! The number types in `serde`'s formats.
//!
//! Text formats get digits in strings, because JSON has no infinity and its readers may round.

use std::format;
use std::string::String;

use serde::de::Error;
use serde::{Deserialize, Deserializer, Serialize, Serializer};

use super::DoubleDouble;

/// A float from a format that says it is text. Serde's buffer for tagged and flattened values
/// always says so, also when it holds the floats of a binary format.
pub(crate) struct Lenient<F>(pub F);

impl<'de, F> Deserialize<'de> for Lenient<F>
where
    F: Deserialize<'de> + core::str::FromStr<Err: core::fmt::Display>,
{
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        #[derive(Deserialize)]
        #[serde(untagged, expecting = "a number, or its digits in a string")]
        enum Written<F> {
            Digits(String),
            Float(F),
        }
        Ok(Lenient(match Written::deserialize(deserializer)? {
            Written::Digits(digits) => parse(&digits)?,
            Written::Float(value) => value,
        }))
    }
}

/// Writes the two halves: as strings in a text format, and as `f64`s in a binary one.
impl Serialize for DoubleDouble {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let (high, low) = self.parts();
        if serializer.is_human_readable() {
            (format!("{high:?}"), format!("{low:?}")).serialize(serializer)
        } else {
            (high, low).serialize(serializer)
        }
    }
}

/// Restores every number bit for bit, and NaN as NaN. Halves that overlap are an error.
impl<'de> Deserialize<'de> for DoubleDouble {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let (high, low) = if deserializer.is_human_readable() {
            let (Lenient(high), Lenient(low)) = Deserialize::deserialize(deserializer)?;
            (high, low)
        } else {
            Deserialize::deserialize(deserializer)?
        };
        Self::from_stored_parts(high, low).ok_or_else(|| {
            D::Error::custom(format_args!(
                "{high:?} and {low:?} are not the halves of a DoubleDouble"
            ))
        })
    }
}

/// Writes the precision in bits, and a string with enough digits to fix them all.
#[cfg(feature = "mpfr")]
impl<const BITS: u32> Serialize for super::Mpfr<BITS> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        (BITS, format!("{self:?}")).serialize(serializer)
    }
}

/// Restores every number bit for bit, and NaN as NaN. Another precision is an error.
#[cfg(feature = "mpfr")]
impl<'de, const BITS: u32> Deserialize<'de> for super::Mpfr<BITS> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let (bits, digits) = <(u32, String)>::deserialize(deserializer)?;
        if bits != BITS {
            return Err(D::Error::custom(format_args!(
                "the number was saved as an Mpfr<{bits}>, and cannot be read as an Mpfr<{BITS}>"
            )));
        }
        parse(&digits)
    }
}

/// Writes a string, such as `"-8/3"`.
#[cfg(feature = "exact")]
impl Serialize for super::Rational {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_str(self)
    }
}

/// Reads any string that `FromStr` does.
#[cfg(feature = "exact")]
impl<'de> Deserialize<'de> for super::Rational {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        parse(&String::deserialize(deserializer)?)
    }
}

fn parse<T, E>(text: &str) -> Result<T, E>
where
    T: core::str::FromStr<Err: core::fmt::Display>,
    E: Error,
{
    text.parse().map_err(E::custom)
}

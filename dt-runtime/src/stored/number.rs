//! Numbers that survive any format bit for bit.

use core::any::TypeId;
use std::borrow::Cow;
use std::format;
use std::string::String;
use std::vec::Vec;

use serde::{Deserialize, Deserializer, Serialize, Serializer};

use crate::backend::Real;
use crate::number::{DoubleDouble, Lenient};

fn is<T: 'static, U: 'static>() -> bool {
    TypeId::of::<T>() == TypeId::of::<U>()
}

/// Files hold these names, so they never change.
pub fn type_name<T: Real>() -> String {
    if is::<T, f32>() {
        "f32".into()
    } else if is::<T, f64>() {
        "f64".into()
    } else if is::<T, DoubleDouble>() {
        "DoubleDouble".into()
    } else {
        format!("Mpfr<{}>", T::PRECISION)
    }
}

/// In a text format, `f32` and `f64` are digits in a string, as the other types always are: JSON
/// has no infinity, and its readers may round.
#[derive(Clone)]
pub struct Exact<T>(pub T);

impl<T: Real + Serialize> Serialize for Exact<T> {
    fn serialize<W: Serializer>(&self, serializer: W) -> Result<W::Ok, W::Error> {
        if serializer.is_human_readable() && (is::<T, f32>() || is::<T, f64>()) {
            serializer.collect_str(&format_args!("{:?}", self.0))
        } else {
            self.0.serialize(serializer)
        }
    }
}

impl<'de, T: Real + Deserialize<'de>> Deserialize<'de> for Exact<T> {
    fn deserialize<R: Deserializer<'de>>(deserializer: R) -> Result<Self, R::Error> {
        if !(deserializer.is_human_readable() && (is::<T, f32>() || is::<T, f64>())) {
            return T::deserialize(deserializer).map(Exact);
        }
        let value = if is::<T, f32>() {
            Lenient::<f32>::deserialize(deserializer)?.0.into()
        } else {
            Lenient::<f64>::deserialize(deserializer)?.0
        };
        Ok(Exact(T::from_f64(value)))
    }
}

/// A sequence of [`Exact`] numbers. It can borrow, so that storing a solution does not copy it.
pub struct Numbers<'a, T: Clone>(pub Cow<'a, [T]>);

impl<T: Real + Serialize> Serialize for Numbers<'_, T> {
    fn serialize<W: Serializer>(&self, serializer: W) -> Result<W::Ok, W::Error> {
        serializer.collect_seq(self.0.iter().cloned().map(Exact))
    }
}

impl<'de, T: Real + Deserialize<'de>> Deserialize<'de> for Numbers<'_, T> {
    fn deserialize<R: Deserializer<'de>>(deserializer: R) -> Result<Self, R::Error> {
        let numbers = Vec::<Exact<T>>::deserialize(deserializer)?;
        Ok(Numbers(
            numbers.into_iter().map(|number| number.0).collect(),
        ))
    }
}

//! Solutions and integrators in `serde`'s formats.
//!
//! A stored value has two fields. `about` never changes its shape: it gives what is stored, the
//! format's `version`, a hash of the equations and the number type. It is checked before `data`
//! is read, so that a later version is reported as such, whatever its data look like.
//!
//! | `data` of | Holds |
//! |---|---|
//! | a solution | the parameters, the span, each step's origin, scale and coefficients, the final entries, the events and the residual of shooting |
//! | an integrator | the parameters, settings, state and sensitivities, the side of each event and switch, and the history of step control |
//!
//! Everything is in the user's order, and nothing depends on the compiler's columns or cells.
//! A solution keeps its order; a resumed run takes the one that this build chooses.
//!
//! Every release must read all earlier versions, and binary formats go by position. So the
//! structs of a released version never change: a change is a new version, with structs of its own.

mod course;
mod integrator;
mod number;
mod signals;
mod solution;

use core::marker::PhantomData;
use std::string::String;
use std::vec::Vec;
use std::{format, vec};

use serde::de::Error as _;
use serde::{Deserialize, Deserializer, Serialize, Serializer};

use crate::number::{Real, Scalar};
use crate::ode::Ode;
#[cfg(feature = "mpi")]
pub(crate) use course::StoredKind;
use number::{Exact, type_name};

const VERSION: u32 = 1;

/// The data of a solution or of an integrator.
trait Data {
    const FORMAT: &str;
}

/// `about` also comes first in formats that sort their keys.
#[derive(Serialize, Deserialize)]
#[serde(bound(serialize = "D: Serialize", deserialize = "D: Deserialize<'de>"))]
struct Stored<S: Ode<Number: Real>, D: Data> {
    about: Expected<S, D>,
    data: D,
}

impl<S: Ode<Number: Real>, D: Data> Stored<S, D> {
    fn new(data: D) -> Self {
        Stored {
            about: Expected(PhantomData),
            data,
        }
    }
}

#[derive(Serialize, Deserialize)]
struct About {
    format: String,
    version: u32,
    /// In hexadecimal, because many readers of JSON round large integers.
    equations: String,
    number: String,
}

/// The [`About`] of the data `D` of the system `S`. Any other fails to deserialise.
struct Expected<S, D>(PhantomData<(S, D)>);

impl<S: Ode<Number: Real>, D: Data> Expected<S, D> {
    fn about() -> About {
        About {
            format: D::FORMAT.into(),
            version: VERSION,
            equations: format!("{:016x}", S::LAYOUT.text_identity),
            number: type_name::<S::Number>(),
        }
    }
}

impl<S: Ode<Number: Real>, D: Data> Serialize for Expected<S, D> {
    fn serialize<W: Serializer>(&self, serializer: W) -> Result<W::Ok, W::Error> {
        Self::about().serialize(serializer)
    }
}

impl<'de, S: Ode<Number: Real>, D: Data> Deserialize<'de> for Expected<S, D> {
    fn deserialize<R: Deserializer<'de>>(deserializer: R) -> Result<Self, R::Error> {
        match About::deserialize(deserializer)?.objection(&Self::about()) {
            Some(objection) => Err(R::Error::custom(objection)),
            None => Ok(Expected(PhantomData)),
        }
    }
}

impl About {
    fn objection(&self, expected: &About) -> Option<String> {
        let About {
            format,
            version,
            equations,
            number,
        } = self;
        Some(if *format != expected.format {
            format!("this is a `{format}`, not a `{}`", expected.format)
        } else if !(1..=VERSION).contains(version) {
            format!(
                "this {format} has version {version} of the format, and this release reads up to version {VERSION}; update dt-ode"
            )
        } else if *equations != expected.equations {
            format!(
                "this {format} is of other equations; only their spaces and line comments may differ"
            )
        } else if *number != expected.number {
            format!(
                "this {format} is in `{number}`, and cannot be read in `{}`",
                expected.number
            )
        } else {
            return None;
        })
    }
}

/// Names the part of the data that cannot be right.
struct Damaged(&'static str);

impl Damaged {
    fn unless(is_sound: bool, part: &'static str) -> Result<(), Damaged> {
        if is_sound { Ok(()) } else { Err(Damaged(part)) }
    }

    fn report<D: Data, E: serde::de::Error>(self) -> E {
        E::custom(format_args!(
            "this {} is damaged: `{}` does not fit the equations or the other data",
            D::FORMAT,
            self.0
        ))
    }
}

/// A parameter's name and value.
type Param<T> = (String, Exact<T>);

fn store_params<S: Ode>(system: &S) -> Vec<Param<S::Number>> {
    let names = S::LAYOUT.param_names;
    let mut values = vec![S::Number::from_int(0); names.len()];
    system.write_params(&mut values);
    names
        .iter()
        .zip(values)
        .map(|(&name, value)| (name.into(), Exact(value)))
        .collect()
}

fn restore_params<S: Ode>(params: Vec<Param<S::Number>>) -> Result<S, Damaged> {
    let names = params.iter().map(|(name, _)| name);
    Damaged::unless(names.eq(S::LAYOUT.param_names), "params")?;
    let values: Vec<S::Number> = params.into_iter().map(|(_, value)| value.0).collect();
    Ok(S::from_params(&values))
}

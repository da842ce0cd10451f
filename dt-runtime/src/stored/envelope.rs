//! What surrounds the data: `about` never changes its shape, and is checked before `data` is read,
//! so that a later version is reported as such, whatever its data look like.

use core::fmt;
use core::marker::PhantomData;
use std::format;
use std::string::String;

use serde::de::{self, DeserializeSeed, IgnoredAny, MapAccess, SeqAccess};
use serde::{Deserialize, Deserializer, Serialize, Serializer};

use super::number::type_name;
use crate::Ode;
use crate::backend::Real;

const VERSION: u32 = 2;

/// The data of a solution or of an integrator, in today's version.
pub trait Data: Sized {
    const FORMAT: &str;
    type Version1: Into<Self>;
}

#[derive(Serialize, Deserialize)]
struct About {
    format: String,
    version: u32,
    /// In hexadecimal, because many readers of JSON round large integers.
    equations: String,
    number: String,
}

impl About {
    fn of<S: Ode<Number: Real>, D: Data>(version: u32) -> Self {
        let identity = if version == 1 {
            S::LAYOUT.text_identity
        } else {
            S::LAYOUT.identity
        };
        About {
            format: D::FORMAT.into(),
            version,
            equations: format!("{identity:016x}"),
            number: type_name::<S::Number>(),
        }
    }

    /// The version, if these are data `D` of the system `S`.
    fn check<S: Ode<Number: Real>, D: Data, E: de::Error>(self) -> Result<u32, E> {
        let About {
            format,
            version,
            equations,
            number,
        } = self;
        let expected = About::of::<S, D>(version);
        Err(E::custom(if format != expected.format {
            format!("this is a `{format}`, not a `{}`", expected.format)
        } else if !(1..=VERSION).contains(&version) {
            format!(
                "this {format} has version {version} of the format, and this release reads up to version {VERSION}; update dt-ode"
            )
        } else if equations != expected.equations {
            format!(
                "this {format} is of other equations; only their spaces and comments may differ"
            )
        } else if number != expected.number {
            format!(
                "this {format} is in `{number}`, and cannot be read in `{}`",
                expected.number
            )
        } else {
            return Ok(version);
        }))
    }
}

pub fn write<S: Ode<Number: Real>, D: Data + Serialize, W: Serializer>(
    data: D,
    serializer: W,
) -> Result<W::Ok, W::Error> {
    #[derive(Serialize)]
    struct Stored<D> {
        about: About,
        data: D,
    }
    Stored {
        about: About::of::<S, D>(VERSION),
        data,
    }
    .serialize(serializer)
}

/// Reads data of any version.
pub fn read<'de, S, D, R>(deserializer: R) -> Result<D, R::Error>
where
    S: Ode<Number: Real>,
    D: Data<Version1: Deserialize<'de>> + Deserialize<'de>,
    R: Deserializer<'de>,
{
    deserializer.deserialize_struct("Stored", &["about", "data"], Reader::<S, D>(PhantomData))
}

struct Reader<S, D>(PhantomData<(S, D)>);

#[derive(Deserialize)]
#[serde(field_identifier, rename_all = "lowercase")]
enum Field {
    About,
    Data,
    #[serde(other)]
    Other,
}

impl<'de, S: Ode<Number: Real>, D: Data<Version1: Deserialize<'de>> + Deserialize<'de>>
    de::Visitor<'de> for Reader<S, D>
{
    type Value = D;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "a {}", D::FORMAT)
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut fields: A) -> Result<D, A::Error> {
        let about: About = fields
            .next_element()?
            .ok_or_else(|| de::Error::missing_field("about"))?;
        let seed = InVersion(Some(about.check::<S, D, A::Error>()?), PhantomData);
        fields
            .next_element_seed(seed)?
            .ok_or_else(|| de::Error::missing_field("data"))
    }

    fn visit_map<A: MapAccess<'de>>(self, mut fields: A) -> Result<D, A::Error> {
        let (mut version, mut data) = (None, None);
        while let Some(field) = fields.next_key()? {
            match field {
                Field::About => {
                    version = Some(fields.next_value::<About>()?.check::<S, D, A::Error>()?)
                }
                Field::Data => {
                    data = Some(fields.next_value_seed(InVersion(version, PhantomData))?)
                }
                Field::Other => drop(fields.next_value::<IgnoredAny>()?),
            }
        }
        version.ok_or_else(|| de::Error::missing_field("about"))?;
        data.ok_or_else(|| de::Error::missing_field("data"))
    }
}

/// A tool may have put `data` before `about`. Only a format that describes itself allows that, and
/// there the data show their version.
struct InVersion<D>(Option<u32>, PhantomData<D>);

impl<'de, D: Data<Version1: Deserialize<'de>> + Deserialize<'de>> DeserializeSeed<'de>
    for InVersion<D>
{
    type Value = D;

    fn deserialize<R: Deserializer<'de>>(self, deserializer: R) -> Result<D, R::Error> {
        #[derive(Deserialize)]
        #[serde(untagged, expecting = "data of a version that this release reads")]
        enum Any<New, Old> {
            New(New),
            Old(Old),
        }
        match self.0 {
            Some(1) => D::Version1::deserialize(deserializer).map(Into::into),
            Some(_) => D::deserialize(deserializer),
            None => Ok(match Any::<D, D::Version1>::deserialize(deserializer)? {
                Any::New(data) => data,
                Any::Old(data) => data.into(),
            }),
        }
    }
}

/// Names the part of the data that cannot be right.
pub struct Damaged(pub &'static str);

impl Damaged {
    pub fn unless(is_sound: bool, part: &'static str) -> Result<(), Damaged> {
        if is_sound { Ok(()) } else { Err(Damaged(part)) }
    }

    pub fn report<D: Data, E: de::Error>(self) -> E {
        E::custom(format_args!(
            "this {} is damaged: `{}` does not fit the equations or the other data",
            D::FORMAT,
            self.0
        ))
    }
}

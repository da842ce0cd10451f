//! What step control has learnt, as plain numbers. They let the same build continue bit for bit.
//! Any other starts without them, so they can change with no new version of the format.

use core::hash::{Hash, Hasher};
use std::format;
use std::string::String;
use std::vec::{self, Vec};

use serde::{Deserialize, Serialize};

use super::envelope::Damaged;
use super::number::Numbers;
use crate::backend::Real;
use crate::system::Layout;
use crate::system::persist::Visitor;

#[derive(Serialize, Deserialize)]
pub struct Heuristics<T: Real> {
    /// The release, and a hash of what the lists hold and of the system's layout.
    recipe: String,
    numbers: Numbers<'static, T>,
    counts: Vec<u64>,
}

/// Shows all heuristics of a run to a visitor.
pub type Tour<'a, T> = &'a mut dyn FnMut(&mut dyn Visitor<T>);

impl<T: Real> Heuristics<T> {
    pub fn none() -> Self {
        Heuristics {
            recipe: String::new(),
            numbers: Numbers(Vec::new().into()),
            counts: Vec::new(),
        }
    }

    pub fn of(layout: &Layout, tour: Tour<'_, T>) -> Self {
        let mut reader = Reader {
            names: std::hash::DefaultHasher::new(),
            numbers: Vec::new(),
            counts: Vec::new(),
        };
        (layout.value_cells, layout.columns, layout.state_columns).hash(&mut reader.names);
        layout
            .signals
            .iter()
            .for_each(|signal| signal.text.hash(&mut reader.names));
        tour(&mut reader);
        Heuristics {
            recipe: format!(
                "{} {:016x}",
                env!("CARGO_PKG_VERSION"),
                reader.names.finish()
            ),
            numbers: Numbers(reader.numbers.into()),
            counts: reader.counts,
        }
    }

    /// Returns whether they are this build's.
    pub fn restore(self, layout: &Layout, tour: Tour<'_, T>) -> Result<bool, Damaged> {
        if self.recipe != Self::of(layout, tour).recipe {
            return Ok(false);
        }
        let mut writer = Writer {
            numbers: self.numbers.0.into_owned().into_iter(),
            counts: self.counts.into_iter(),
            is_sound: true,
        };
        tour(&mut writer);
        Damaged::unless(
            writer.is_sound && writer.numbers.len() + writer.counts.len() == 0,
            "heuristics",
        )
        .map(|()| true)
    }
}

struct Reader<T> {
    names: std::hash::DefaultHasher,
    numbers: Vec<T>,
    counts: Vec<u64>,
}

impl<T: Real> Visitor<T> for Reader<T> {
    fn number(&mut self, name: &'static str, value: &mut T) {
        name.hash(&mut self.names);
        self.numbers.push(value.clone());
    }

    fn count(&mut self, name: &'static str, value: &mut u64) {
        name.hash(&mut self.names);
        self.counts.push(*value);
    }

    fn numbers(&mut self, values: &mut [T]) {
        self.numbers.extend_from_slice(values);
    }
}

struct Writer<T> {
    numbers: vec::IntoIter<T>,
    counts: vec::IntoIter<u64>,
    is_sound: bool,
}

impl<T: Real> Visitor<T> for Writer<T> {
    fn number(&mut self, _: &'static str, value: &mut T) {
        match self.numbers.next() {
            Some(number) => *value = number,
            None => self.is_sound = false,
        }
    }

    fn count(&mut self, _: &'static str, value: &mut u64) {
        match self.counts.next().filter(|&count| count < u64::MAX / 2) {
            Some(count) => *value = count,
            None => self.is_sound = false,
        }
    }

    fn numbers(&mut self, values: &mut [T]) {
        values.iter_mut().for_each(|value| self.number("", value));
    }
}

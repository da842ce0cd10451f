//! Where the coefficients of the current order are kept.

use std::collections::HashMap;

use super::allocate;
use crate::lean::Collect;
use crate::lower::{Recurrences, Term};

/// The cell of `now` that is never written.
const ZERO: usize = 0;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Place {
    /// A column of the coefficients.
    Row(usize),
    /// A cell of `now`, which holds only the current order.
    Now(usize),
}

impl Place {
    pub fn index(self) -> usize {
        let (Place::Row(index) | Place::Now(index)) = self;
        index
    }
}

pub struct Memory {
    /// Where each term is, if anything reads it from memory.
    pub places: HashMap<Term, Place>,
    /// Whether each series is read from memory by anything but a pack.
    pub is_read: Vec<bool>,
    pub now_cells: usize,
}

impl Memory {
    pub fn new(recurrences: &Recurrences) -> Self {
        let series = recurrences.series.iter();
        Memory {
            places: HashMap::from([(Term::Zero, Place::Now(ZERO))]),
            is_read: series
                .map(|series| series.is_watched || series.level == 0)
                .collected(),
            now_cells: ZERO + 1,
        }
    }

    pub fn place_of(&self, term: Term) -> Option<Place> {
        self.places.get(&stored(term)).copied()
    }

    /// The place of a term that is to be read from memory.
    pub fn read(&mut self, term: Term) -> Place {
        if let Term::Series(series) = term {
            self.is_read[series] = true;
        }
        let place = self.places.entry(stored(term));
        *place.or_insert_with(|| Place::Now(allocate(&mut self.now_cells, 1)))
    }
}

/// A mean is kept as its sum, and divided by k where it is used.
fn stored(term: Term) -> Term {
    match term {
        Term::Mean(sum) => Term::Sum(sum),
        term => term,
    }
}

//! Which rows are independent, by exact elimination at a random point.

use std::collections::{BTreeMap, BTreeSet};

use crate::graph::Residue;
use crate::lean::Collect;

/// Rows by their first column, in which each has a 1 that is left out.
#[derive(Default)]
pub struct Echelon(BTreeMap<usize, BTreeMap<usize, Residue>>);

impl Echelon {
    /// Adds a row, unless it is a combination of the others.
    pub fn insert(&mut self, mut row: BTreeMap<usize, Residue>) -> bool {
        while let Some((column, lead)) = row.pop_first() {
            if lead == Residue::ZERO {
                continue;
            }
            let Some(earlier) = self.0.get(&column) else {
                let scale = Residue::ONE / lead;
                row.values_mut().for_each(|entry| *entry = *entry * scale);
                self.0.insert(column, row);
                return true;
            };
            for (&column, &above) in earlier {
                let entry = row.entry(column).or_insert(Residue::ZERO);
                *entry = *entry - lead * above;
            }
        }
        false
    }

    /// Columns in which the rows so far make a regular matrix.
    pub fn pivots(&self) -> BTreeSet<usize> {
        self.0.keys().copied().collected()
    }
}

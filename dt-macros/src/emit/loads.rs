//! Loading a vector from cells that need not be neighbours.

use std::collections::HashMap;

use super::expression::{Expr, Lanes};
use super::list;
use crate::lean::Collect;
use crate::schedule::{Operand, QUAD, WIDE};

/// A group of at most this many was stored so recently that its stores are still in flight.
const FRESH: usize = 6 * WIDE;

/// Runs `body` for each vector of a group, with `at` as its offset.
pub fn for_each_vector(count: usize, body: &str) -> String {
    match count {
        1 => format!("{{ {body} }}\n"),
        _ => format!(
            "each_vector::<_, {count}>({}, #[inline(always)] |at| {{ {body} }});\n",
            Lanes::of(count)
        ),
    }
}

/// The position of the current vector in a group that starts at `first`.
pub fn offset(first: usize, count: usize) -> String {
    if count == 1 {
        first.to_string()
    } else {
        format!("{first} + at")
    }
}

#[derive(Default)]
pub struct Tables {
    pub definitions: String,
    names: HashMap<(Vec<usize>, bool), String>,
}

impl Tables {
    /// The name of a table of the runtime's `Gather`. Spare lanes repeat the last, so that they
    /// hold a harmless value.
    pub fn gathers(&mut self, cells: &[usize], is_fresh: bool) -> String {
        let next = self.names.len();
        let name = self
            .names
            .entry((cells.to_vec(), is_fresh))
            .or_insert_with(|| {
                let gather = |cells: &[usize]| {
                    format!(
                        "Gather::new([{}], {is_fresh})",
                        list((0..WIDE).map(|lane| cells[lane.min(cells.len() - 1)]))
                    )
                };
                self.definitions += &format!(
                    "const TABLE_{next}: &[Gather] = &[{}];\n",
                    list(cells.chunks(WIDE).map(gather))
                );
                format!("TABLE_{next}")
            });
        name.clone()
    }

    /// One table for several lists of the same length, each padded to whole vectors.
    pub fn stacked<'a>(&mut self, lists: impl Iterator<Item = &'a [usize]>) -> String {
        let pad = |cells: &'a [usize]| {
            (0..cells.len().next_multiple_of(WIDE))
                .map(move |lane| cells[lane.min(cells.len() - 1)])
        };
        self.gathers(&lists.flat_map(pad).collected::<Vec<_>>(), false)
    }

    /// The current vector of `cells` in `source`. Spare lanes
    /// hold anything if `is_loose`.
    pub fn load(&mut self, source: &'static str, cells: &Operand, is_loose: bool) -> Expr {
        let (count, first) = (cells.0.len(), cells.0[0]);
        let (lanes, width) = (Lanes::of(count), if count > QUAD { WIDE } else { QUAD });
        if count == 1 || (cells.is_run() && first % width == 0 && (is_loose || count % width == 0))
        {
            Expr::Load(lanes, source, offset(first, count))
        } else if cells.is_uniform() {
            Expr::Computed(format!("{lanes}.splat(&{source}[{first}])"))
        } else {
            let table = self.gathers(&cells.0, count <= FRESH);
            Expr::Computed(format!("{lanes}.gather({source}, {table}, at)"))
        }
    }
}

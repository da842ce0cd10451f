//! Loading a vector from cells that need not be neighbours.

use std::collections::HashMap;

use super::list;
use crate::schedule::{Operand, QUAD, WIDE};

/// A group of at most this many was stored so recently that its stores are still in flight.
const FRESH: usize = 6 * WIDE;

/// The variable that holds the lanes for a group of this many.
pub fn lanes(count: usize) -> &'static str {
    match count {
        1 => "one",
        2..=QUAD => "quad",
        _ => "wide",
    }
}

/// Runs `body` for each vector of a group, with `at` as its offset.
pub fn for_each_vector(count: usize, body: &str) -> String {
    match count {
        1 => format!("{{ {body} }}\n"),
        _ => format!(
            "each_vector::<_, {count}>({}, #[inline(always)] |at| {{ {body} }});\n",
            lanes(count)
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
        self.gathers(&lists.flat_map(pad).collect::<Vec<_>>(), false)
    }

    /// An expression that dereferences to the current vector of `cells` in `source`. Spare lanes
    /// hold anything if `is_loose`.
    pub fn load(&mut self, source: &str, cells: &Operand, is_loose: bool) -> String {
        let (count, first) = (cells.0.len(), cells.0[0]);
        let (lanes, width) = (lanes(count), if count > QUAD { WIDE } else { QUAD });
        if count == 1 || (cells.is_run() && first % width == 0 && (is_loose || count % width == 0))
        {
            format!("{lanes}.load({source}, {})", offset(first, count))
        } else if cells.is_uniform() {
            format!("{lanes}.splat(&{source}[{first}])")
        } else {
            format!(
                "{lanes}.gather({source}, {}, at)",
                self.gathers(&cells.0, count <= FRESH)
            )
        }
    }
}

/// Builds Σ ±a·b… with fused multiplications, in the order given.
pub struct Total {
    lanes: &'static str,
    text: Option<String>,
}

impl Total {
    pub fn new(lanes: &'static str) -> Self {
        Total { lanes, text: None }
    }

    /// Each factor is an expression for a vector. The last should be the latest to arrive.
    pub fn add(&mut self, is_negated: bool, factors: &[String]) {
        let l = self.lanes;
        let Some((last, others)) = factors.split_last() else {
            return;
        };
        let weight = others.iter().cloned().reduce(|product, factor| {
            format!("{l}.mul({}, {})", borrowed(&product), borrowed(&factor))
        });
        let weight = weight.map(|weight| {
            if is_negated {
                format!("&{l}.neg({})", borrowed(&weight))
            } else {
                borrowed(&weight)
            }
        });
        let term = borrowed(last);
        self.text = Some(match (self.text.take(), weight) {
            (None, None) if is_negated => format!("{l}.neg({term})"),
            (None, None) => last.clone(),
            (None, Some(weight)) => format!("{l}.mul({weight}, {term})"),
            (Some(sum), None) => format!(
                "{l}.{}({}, {term})",
                if is_negated { "sub" } else { "add" },
                borrowed(&sum)
            ),
            (Some(sum), Some(weight)) => {
                format!("{l}.add_product({}, {weight}, {term})", owned(&sum))
            }
        });
    }

    /// An expression for the sum.
    pub fn finish(self) -> String {
        self.text
            .map_or(format!("{}.zero()", self.lanes), |text| owned(&text))
    }
}

/// A reference to an expression's value. A number on the heap is read in place, not copied.
pub fn borrowed(expression: &str) -> String {
    match expression.split_once('(') {
        Some((call, arguments)) if call.ends_with(".load") => {
            format!("&{}peek({arguments}", call.trim_end_matches("load"))
        }
        _ => format!("&{expression}"),
    }
}

/// A variable is cloned, as others may use it.
fn owned(expression: &str) -> String {
    if expression.ends_with(')') {
        expression.to_owned()
    } else {
        format!("{expression}.clone()")
    }
}

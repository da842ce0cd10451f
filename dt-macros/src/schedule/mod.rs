//! Chooses the shape of the code: what shares a vector, and where it lives.
//!
//! 1. [`groups`] finds the repeated parts of the recurrences and seats them in lanes.
//! 2. [`expansion`] gives them columns, packs the remaining sums, and orders the work.
//! 3. [`cost`] estimates each candidate, and the cheapest is kept.
//! 4. [`order_zero`] lays out the values of order 0 to suit it, as [`sheet`]s of [`formula`]s.

mod cost;
mod expansion;
mod formula;
mod groups;
mod head;
mod order_zero;
mod sheet;
mod slots;

use crate::lower::{Guards, Lowered, Variations};
use crate::model::Model;
pub use cost::Cost;
pub use expansion::{BellGroup, Expansion, Pack, Place, Step};
pub use formula::Formula;
pub use head::{Head, Operand, Task};
pub use order_zero::{Defaults, OrderZero};
pub use slots::{Group, Slot, Source};

/// The lanes of the widest vector, and of the narrow one that small groups use.
pub const WIDE: usize = 8;
pub const QUAD: usize = 4;
/// A longer sum is a loop over tables, not written out.
pub const LONGEST_WRITTEN_SUM: usize = 16;
/// The smallest groups to try. With the last, only the history sums share vectors.
const LEAST_GROUPS: [usize; 4] = [3, 5, 8, usize::MAX];

pub struct Schedule {
    pub guards: Guards,
    pub variations: Variations,
    pub expansion: Expansion,
    pub order_zero: OrderZero,
    pub defaults: Defaults,
    pub tuned_cost: Cost,
    pub plain_cost: Cost,
}

pub fn schedule(model: &mut Model, lowered: Lowered) -> Schedule {
    let Lowered {
        defaults,
        guards,
        variations,
        recurrences,
    } = lowered;
    let candidates = LEAST_GROUPS
        .into_iter()
        .filter(|&least| cost::is_worth_trying(&recurrences, least));
    let candidates = candidates.map(|least| Expansion::new(recurrences.clone(), least));
    let expansion = candidates
        .min_by_key(cost::to_compare)
        .expect("some size of group is always tried");
    let order_zero = OrderZero::new(model, &guards, &variations, &expansion);
    let [tuned_cost, plain_cost] = cost::of_step(&expansion, &order_zero.evaluate);
    let defaults = Defaults::new(&mut model.graph, &defaults);
    Schedule {
        guards,
        variations,
        expansion,
        order_zero,
        defaults,
        tuned_cost,
        plain_cost,
    }
}

/// The cells that a group of this many takes, which it is also aligned to.
fn padded(count: usize) -> usize {
    match count {
        0 | 1 => count,
        2..=QUAD => QUAD,
        _ => count.next_multiple_of(WIDE),
    }
}

/// Takes room for a group from the end of a region, and returns its first cell.
fn allocate(size: &mut usize, count: usize) -> usize {
    let first = size.next_multiple_of(padded(count).clamp(1, WIDE));
    *size = first + padded(count);
    first
}

/// Splits items by a key, keeping their order within each part.
fn partition<T, K: Ord>(
    items: impl IntoIterator<Item = T>,
    mut key: impl FnMut(&T) -> K,
) -> Vec<Vec<T>> {
    let mut parts: std::collections::BTreeMap<K, Vec<T>> = std::collections::BTreeMap::new();
    for item in items {
        parts.entry(key(&item)).or_default().push(item);
    }
    parts.into_values().collect()
}

fn are_distinct<T: Copy + Ord>(items: &[T]) -> bool {
    let mut sorted = items.to_vec();
    sorted.sort_unstable();
    sorted.windows(2).all(|pair| pair[0] != pair[1])
}

//! Chooses the shape of the code: what shares a vector, and where it lives.
//!
//! 1. [`groups`] finds the repeated parts of the recurrences and seats them in lanes.
//! 2. [`expansion`] gives them columns, packs the remaining sums, and orders the work.
//! 3. [`cost`] estimates each candidate, and the cheapest is kept, if its [`size`] allows.
//! 4. [`order_zero`] lays out the values of order 0 to suit it, as [`sheet`]s of [`formula`]s.

mod cost;
mod expansion;
mod formula;
mod groups;
mod memory;
mod order_zero;
pub mod sheet;
pub mod size;
mod slots;
mod values;

use crate::lean::{distinct, grouped};
use crate::lower::{Guards, Lowered, Recurrences, Variations};
use crate::model::Model;
pub use cost::Cost;
pub use expansion::{BellGroup, Expansion, Pack, Step};
pub use formula::Formula;
use groups::Shape;
pub use memory::Place;
pub use order_zero::{Defaults, OrderZero};
pub use slots::{Group, Slot, Source};
pub use values::{Operand, Task, Values};

/// The lanes of the widest vector, and of the narrow one that small groups use.
pub const WIDE: usize = 8;
pub const QUAD: usize = 4;
/// A longer sum is a loop over tables, not written out: it is no slower, and far less code.
pub const LONGEST_WRITTEN_SUM: usize = 16;
/// The smallest groups to try. With the last, only the history sums share vectors.
const LEAST_GROUPS: [usize; 4] = [QUAD - 1, LEAST_WIDE_GROUP, WIDE, usize::MAX];
/// The same where the other series go into tables. The first whose code is small enough is taken.
const LEAST_BESIDE_TABLES: [usize; 4] = [WIDE, 2 * WIDE, 8 * WIDE, 64 * WIDE];
/// Work on more operands than this is worth its own code, even where the rest is in tables.
const LONGEST_TABLED: usize = 256;
/// The smallest group that needs a wide vector. A large system tries this size alone.
const LEAST_WIDE_GROUP: usize = QUAD + 1;
/// With more series than this, code without groups takes too long to build.
const MOST_SINGLES: usize = 160;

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
    let expansion = choose_expansion(&recurrences);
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

/// The cheapest expansion whose code is short enough. Tables come second, as they run more slowly.
fn choose_expansion(recurrences: &Recurrences) -> Expansion {
    let expand = |least, is_tabled| Expansion::new(recurrences.clone(), Shape { least, is_tabled });
    let fits = |expansion: &Expansion, most| size::of_expansion(expansion) <= most;
    let written = LEAST_GROUPS
        .into_iter()
        .filter(|&least| is_worth_trying(recurrences, least))
        .map(|least| expand(least, false))
        .filter(|expansion| fits(expansion, size::MOST_CODE))
        .min_by_key(cost::to_compare);
    let mut tabled = LEAST_BESIDE_TABLES
        .into_iter()
        .map(|least| expand(least, true));
    written
        .or_else(|| tabled.find(|expansion| fits(expansion, size::MOST_BESIDE_TABLES)))
        .unwrap_or_else(|| expand(usize::MAX, true))
}

fn is_worth_trying(recurrences: &Recurrences, least_group: usize) -> bool {
    let size = recurrences.series.len().max(recurrences.sums.len());
    if size > MOST_SINGLES {
        least_group == LEAST_WIDE_GROUP
    } else {
        least_group <= size || least_group == usize::MAX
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
    let (mut keyed, mut parts) = (Vec::new(), Vec::new());
    for item in items {
        keyed.push((key(&item), item));
    }
    for (_, part) in grouped(keyed) {
        parts.push(part);
    }
    parts
}

fn are_distinct<T: Copy + Ord>(items: &[T]) -> bool {
    distinct(items.to_vec()).len() == items.len()
}

//! Estimates of the cycles that a step takes.
//!
//! The model is a core that finishes two operations on four lanes in each cycle, and takes four
//! cycles for each link in a chain. It only has to rank shapes and orders.

use super::expansion::{Expansion, Step};
use super::formula::Formula;
use super::slots::Group;
use super::values::Task;
use super::{QUAD, WIDE, padded};
use crate::graph::Id;
use crate::lean::{Collect, Sort};

/// The order at which shapes are compared: midway between a loose and a tight tolerance.
const USUAL_ORDER: f64 = 20.0;

/// Choosing the step and checking it.
const CONTROL_CYCLES: f64 = 130.0;
/// The latencies of an elementary function, of a root with its products, and of a division.
const CALL_CYCLES: f64 = 50.0;
const ROOT_CYCLES: f64 = 30.0;
const DIVISION_CYCLES: f64 = 10.0;
/// Per n³, with the exchanges of rows.
const INVERSION_CYCLES: f64 = 2.0;
/// A link in the chain from order to order: in registers, and through memory, as between groups.
const LINK_CYCLES: f64 = 4.0;
const STORED_LINK_CYCLES: f64 = 7.0;
/// Entering and leaving a loop of history sums.
const LOOP_CYCLES: f64 = 5.0;
/// A scalar term: half a cycle, and a little for loading its weight.
const TERM_CYCLES: f64 = 0.6;
/// A term from a table also loads its cells, and branches.
const TABLED_TERM_CYCLES: f64 = 3.0;
/// Two loads and a permutation.
const BLEND_CYCLES: f64 = 3.0;
/// Each use of the Bell kernel adds across a vector at each order.
const COMPOSITION_CYCLES: f64 = 20.0;
/// The share of the steps that need the functions which mend a removable singularity.
const NEAR_A_HOLE: f64 = 0.125;
/// The factors that each order needs, without vectors.
const PLAIN_ORDER_CYCLES: f64 = 12.0;
/// Per p², with vectors and without: the p²/2 products of a history sum, and the p³/6 of a Bell
/// table at the usual order.
const SUM_CYCLES: [f64; 2] = [0.3, 0.5];
const TABLE_CYCLES: [f64; 2] = [0.8, 3.0];

/// A step of order p takes `fixed` + `linear`·p + `quadratic`·p² cycles.
#[derive(Clone, Copy, Debug, Default)]
pub struct Cost {
    pub fixed: f64,
    pub linear: f64,
    pub quadratic: f64,
}

pub fn to_compare(expansion: &Expansion) -> u64 {
    let Cost {
        linear, quadratic, ..
    } = tuned(expansion);
    ((linear + quadratic * USUAL_ORDER) * USUAL_ORDER) as u64
}

/// With vectors, and one number at a time.
pub fn of_step(expansion: &Expansion, evaluate: &[Task]) -> [Cost; 2] {
    let fixed = |lanes: fn(usize) -> f64| {
        CONTROL_CYCLES
            + evaluate
                .iter()
                .map(|task| task_cycles(task) * lanes(task.count))
                .sum::<f64>()
    };
    [
        Cost {
            fixed: fixed(quads),
            ..tuned(expansion)
        },
        Cost {
            fixed: fixed(|count| count as f64),
            ..plain(expansion)
        },
    ]
}

fn quads(count: usize) -> f64 {
    padded(count).div_ceil(QUAD) as f64
}

fn task_cycles(task: &Task) -> f64 {
    match task.formula {
        Formula::Call(_) | Formula::Pow | Formula::Angle | Formula::External { .. } => CALL_CYCLES,
        Formula::Invert(_) => INVERSION_CYCLES * (task.operands.len() as f64).powf(1.5),
        Formula::HalfPower(_) => ROOT_CYCLES,
        Formula::Div | Formula::Floor | Formula::ReciprocalOrZero => DIVISION_CYCLES,
        Formula::Dot(_)
        | Formula::LongDot
        | Formula::Copy
        | Formula::TrimmedCopy
        | Formula::Pi
        | Formula::Rounding
        | Formula::Signum
        | Formula::Select => task.operands.len() as f64,
    }
}

fn tuned(expansion: &Expansion) -> Cost {
    let recurrences = expansion.recurrences();
    let share = |is_square: bool| if is_square { 0.5 } else { 1.0 };
    let grouped: f64 = expansion
        .sum_groups
        .iter()
        .map(|group| quads(group.count) * share(group.are_squares()))
        .sum();
    let packed: f64 = expansion
        .packs
        .iter()
        .map(|pack| share(pack.products == 0))
        .sum();
    let loops = expansion.sum_groups.len() + expansion.packs.len().min(1);

    let shuffles: f64 = expansion
        .packs
        .iter()
        .map(|pack| pack.sums.len() as f64 * (0.5 + share(pack.products == 0)))
        .sum();
    let mut work = shuffles + LOOP_CYCLES * loops as f64 + 2.0 * grouped + quads(expansion.width);
    let mut depth = 0;
    for step in &expansion.steps {
        work += match step {
            Step::Single(series) => {
                TERM_CYCLES * (recurrences.series[*series].terms.len() + 1) as f64
            }
            Step::Group(group) => group_cycles(group),
            Step::Table(groups) => groups
                .iter()
                .map(|group| TABLED_TERM_CYCLES * (group.slots.len() + 1) as f64)
                .sum(),
            Step::Bell(group) => {
                COMPOSITION_CYCLES
                    * group
                        .sites
                        .iter()
                        .map(|site| busy_share(expansion, site.0))
                        .sum::<f64>()
            }
        };
    }
    recurrences
        .series
        .iter()
        .for_each(|series| depth = depth.max(series.level));
    let link = if expansion.seating.blocks.is_empty() {
        LINK_CYCLES
    } else {
        STORED_LINK_CYCLES
    };
    let bell = TABLE_CYCLES[0] * busy_tables(expansion);
    Cost {
        fixed: 0.0,
        linear: work + link * (depth + 2) as f64,
        quadratic: SUM_CYCLES[0] * (grouped + packed) + bell,
    }
}

fn busy_share(expansion: &Expansion, site: usize) -> f64 {
    if expansion.recurrences().compositions[site].moves == Id::ONE {
        1.0
    } else {
        NEAR_A_HOLE
    }
}

fn busy_tables(expansion: &Expansion) -> f64 {
    let sites = expansion.steps.iter().flat_map(|step| match step {
        Step::Bell(group) => &group.sites[..],
        _ => &[],
    });
    sites
        .filter(|&&(.., extends)| extends)
        .map(|site| busy_share(expansion, site.0))
        .sum()
}

fn group_cycles(group: &Group) -> f64 {
    let load = |cells: &[usize]| {
        let mut vectors: Vec<usize> = cells.iter().map(|cell| cell / WIDE).collected();
        vectors.order();
        vectors.dedup();
        match cells.windows(2).all(|pair| pair[1] == pair[0] + 1) {
            true => quads(cells.len()),
            false if vectors.len() <= 2 && cells.len() > QUAD => BLEND_CYCLES,
            false => cells.len() as f64,
        }
    };
    quads(group.members.len())
        + group
            .slots
            .iter()
            .flat_map(|slot| slot.cells.chunks(WIDE))
            .map(load)
            .sum::<f64>()
}

fn plain(expansion: &Expansion) -> Cost {
    let (seating, recurrences) = (&expansion.seating, expansion.recurrences());
    let long_sums = (0..recurrences.sums.len()).filter(|&sum| seating.short_side(sum).is_none());
    let products: f64 = long_sums
        .map(|sum| if seating.is_square(sum) { 0.5 } else { 1.0 })
        .sum();
    let terms: usize = recurrences
        .series
        .iter()
        .map(|series| series.terms.len() + 2)
        .sum();
    Cost {
        fixed: 0.0,
        linear: PLAIN_ORDER_CYCLES + terms as f64,
        quadratic: SUM_CYCLES[1] * products + TABLE_CYCLES[1] * busy_tables(expansion),
    }
}

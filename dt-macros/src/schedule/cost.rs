//! Estimates of the cycles that a step takes.
//!
//! The model is a core that finishes two operations on four lanes in each cycle, and takes four
//! cycles for each link in a chain. It only has to rank shapes and orders.

use super::expansion::{Expansion, Step};
use super::formula::Formula;
use super::head::Task;
use super::slots::Group;
use super::{QUAD, WIDE, padded};
use crate::lower::Recurrences;

/// The order at which shapes are compared.
const USUAL_ORDER: f64 = 20.0;
/// With more series than this, code without groups takes too long to build.
const MOST_SINGLES: usize = 160;
/// Choosing the step and checking it.
const CONTROL_CYCLES: f64 = 130.0;

/// A step of order p takes `fixed` + `linear`·p + `quadratic`·p² cycles.
#[derive(Clone, Copy, Debug, Default)]
pub struct Cost {
    pub fixed: f64,
    pub linear: f64,
    pub quadratic: f64,
}

pub fn is_worth_trying(recurrences: &Recurrences, least_group: usize) -> bool {
    let size = recurrences.series.len().max(recurrences.sums.len());
    if size > MOST_SINGLES {
        least_group == 5
    } else {
        least_group <= size || least_group == usize::MAX
    }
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
        Formula::Call(_) | Formula::Pow | Formula::Angle | Formula::External { .. } => 50.0,
        Formula::HalfPower(_) => 30.0,
        Formula::Div | Formula::ReciprocalOrZero => 10.0,
        _ => task.operands.len() as f64,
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
    let mut work = shuffles + 5.0 * loops as f64 + 2.0 * grouped + quads(expansion.width);
    let mut depth = 0;
    for step in &expansion.steps {
        work += match step {
            Step::Single(series) => 0.6 * (recurrences.series[*series].terms.len() + 1) as f64,
            Step::Group(group) => group_cycles(group),
            Step::Bell(group) => 20.0 * group.sites.len() as f64,
        };
    }
    recurrences
        .series
        .iter()
        .for_each(|series| depth = depth.max(series.level));
    let link = if expansion.seating.blocks.is_empty() {
        4.0
    } else {
        7.0
    };
    let bell = 0.8 * expansion.bell_tables as f64;
    Cost {
        fixed: 0.0,
        linear: work + link * (depth + 2) as f64,
        quadratic: 0.3 * (grouped + packed) + bell,
    }
}

fn group_cycles(group: &Group) -> f64 {
    let load = |cells: &[usize]| {
        let mut vectors: Vec<usize> = cells.iter().map(|cell| cell / WIDE).collect();
        vectors.sort_unstable();
        vectors.dedup();
        match cells.windows(2).all(|pair| pair[1] == pair[0] + 1) {
            true => quads(cells.len()),
            false if vectors.len() <= 2 && cells.len() > QUAD => 3.0,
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
        linear: 12.0 + terms as f64,
        quadratic: 0.5 * products + 3.0 * expansion.bell_tables as f64,
    }
}

//! Estimates of how much code a schedule is, which bound the time that it takes to build.
//!
//! The unit is one scalar operand. A step is one function, with all its kernels inlined, and the
//! optimiser's time grows faster than a function's length. Not unrolling groups is no cure: a
//! gather whose columns are unknown keeps the code of all its patterns.

use std::cmp::Reverse;

use super::expansion::{Expansion, Step};
use super::formula::Formula;
use super::values::Task;
use super::{LONGEST_TABLED, WIDE};
use crate::lean::{Collect, Sort};

/// The most code for an expansion, or for a program of order 0: some seconds of the optimiser.
/// Beyond it the small parts become loops over tables, which run more slowly.
pub const MOST_CODE: usize = 1500;
/// The most code beside tables. It is less, as the tables themselves take time to build.
pub const MOST_BESIDE_TABLES: usize = MOST_CODE / 3;
/// A vector operand may be gathered lane by lane, though half are plain loads.
const VECTOR_OPERAND: usize = WIDE / 2;
/// A pack, a loop of history sums, a use of the Bell kernel, a table's loop, or a function.
const KERNEL: usize = 20;
/// The runtime's `each_vector` writes out a group of up to this many vectors.
const MOST_UNROLLED: usize = 6;

pub fn of_expansion(expansion: &Expansion) -> usize {
    let steps = expansion.steps.iter().map(|step| match step {
        Step::Single(series) => expansion.recurrences().series[*series].terms.len() + 1,
        Step::Group(group) if group.is_long() => KERNEL * copies(group.members.len()),
        Step::Group(group) => operands(group.slots.len() + 1, group.members.len()),
        Step::Bell(_) | Step::Table(_) => KERNEL,
    });
    let sums = expansion.packs.len() + expansion.sum_groups.len() + expansion.short_sums.len();
    KERNEL * sums + steps.sum::<usize>()
}

/// Whether each task goes into a table. Of a program that is too large, those stay out that do
/// most work for their code.
pub fn tabled_tasks(tasks: &[Task]) -> Vec<bool> {
    let is_too_large = tasks.iter().map(of_task).sum::<usize>() > MOST_CODE;
    let mut is_tabled = vec![is_too_large; tasks.len()];
    let work = |index: usize| tasks[index].count * tasks[index].operands.len();
    let mut large: Vec<usize> = (0..tasks.len())
        .filter(|&index| work(index) > LONGEST_TABLED)
        .collected();
    large.order_by_key(|&index| Reverse(work(index) / of_task(&tasks[index])));
    let mut code = 0;
    for index in large {
        code += of_task(&tasks[index]);
        is_tabled[index] &= code > MOST_BESIDE_TABLES;
    }
    is_tabled
}

fn of_task(task: &Task) -> usize {
    match task.formula {
        Formula::LongDot | Formula::Call(_) | Formula::Invert(_) => KERNEL * copies(task.count),
        _ => operands(task.operands.len(), task.count),
    }
}

fn operands(count: usize, lanes: usize) -> usize {
    if lanes == 1 {
        count
    } else {
        count * VECTOR_OPERAND * copies(lanes)
    }
}

/// How often the code for a group of this many is written.
fn copies(lanes: usize) -> usize {
    Some(lanes.div_ceil(WIDE))
        .filter(|&vectors| vectors <= MOST_UNROLLED)
        .unwrap_or(1)
}

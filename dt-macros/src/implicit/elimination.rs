//! The order of the pivots and the pattern of the LU factors, by Markowitz's rule on the diagonal.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use crate::lean::{Collect, Sort};

/// Finding the pattern costs as many steps as one factorisation has products. These many in all,
/// and for each state, add little to the time that a system takes to compile. They cover dense
/// matrices of 200 states, every 1D grid with a few species, and 2D grids of some 10,000 states.
const MOST_PRODUCTS: usize = 4_000_000;
const MOST_PRODUCTS_PER_STATE: usize = 8_000;

pub struct Elimination {
    /// The state of each pivot.
    pub order: Vec<usize>,
    /// For each pivot, the earlier and the later pivots in its row, in order.
    pub lower: Vec<Vec<usize>>,
    pub upper: Vec<Vec<usize>>,
    /// Of one factorisation.
    pub products: usize,
}

/// `rows` lists the columns off the diagonal. Gives up if the factors fill in too much.
pub fn eliminate(mut rows: Vec<Vec<usize>>) -> Option<Elimination> {
    let count = rows.len();
    let mut columns = vec![Vec::new(); count];
    for (row, entries) in rows.iter().enumerate() {
        entries.iter().for_each(|&column| columns[column].push(row));
    }
    // Of equal pivots, the one that waits for the fewest others comes first, so that a chain is
    // eliminated from both ends and the processor can overlap the two.
    let mut depths = vec![0; count];
    let key = |rows: &[Vec<usize>], columns: &[Vec<usize>], depths: &[usize], state: usize| {
        Reverse((
            rows[state].len() * columns[state].len(),
            depths[state],
            state,
        ))
    };
    let mut queue: BinaryHeap<_> = (0..count)
        .map(|state| key(&rows, &columns, &depths, state))
        .collect();
    let (budget, mut total) = (MOST_PRODUCTS + MOST_PRODUCTS_PER_STATE * count, 0);
    let (mut order, mut positions) = (Vec::new(), vec![None; count]);
    let (mut lower, mut upper) = (vec![Vec::new(); count], Vec::new());
    let mut marks = vec![false; count];
    while let Some(entry @ Reverse((products, _, pivot))) = queue.pop() {
        if positions[pivot].is_some() || entry != key(&rows, &columns, &depths, pivot) {
            continue;
        }
        total += products;
        // What remains is at least as dense as this pivot's neighbourhood.
        if total + products * products.isqrt() / 3 > budget {
            return None;
        }
        let [right, below] = [&mut rows, &mut columns].map(|lines| {
            lines[pivot].order();
            std::mem::take(&mut lines[pivot])
        });
        fill(&mut rows, &below, pivot, &right, &mut marks);
        fill(&mut columns, &right, pivot, &below, &mut marks);
        below.iter().for_each(|&row| lower[row].push(order.len()));
        for &state in below.iter().chain(&right) {
            depths[state] = depths[state].max(depths[pivot] + 1);
            queue.push(key(&rows, &columns, &depths, state));
        }
        positions[pivot] = Some(order.len());
        order.push(pivot);
        upper.push(right);
    }
    for row in &mut upper {
        *row = row.iter().filter_map(|&state| positions[state]).collected();
        row.order();
    }
    let lower = order
        .iter()
        .map(|&state| std::mem::take(&mut lower[state]))
        .collected();
    Some(Elimination {
        order,
        lower,
        upper,
        products: total,
    })
}

/// In each of the `changed` lines, replaces the pivot by those of `added` that are new.
fn fill(
    lines: &mut [Vec<usize>],
    changed: &[usize],
    pivot: usize,
    added: &[usize],
    is_added: &mut [bool],
) {
    added.iter().for_each(|&state| is_added[state] = true);
    for &index in changed {
        // A plain loop, as macros are compiled without optimisation and this is their hottest.
        let line = lines[index].as_mut_slice();
        let (mut at, mut kept, length) = (0, 0, line.len());
        while at < length {
            if !is_added[line[at]] && line[at] != pivot {
                line[kept] = line[at];
                kept += 1;
            }
            at += 1;
        }
        lines[index].truncate(kept);
        let (before, after) = match added.binary_search(&index) {
            Ok(own) => (&added[..own], &added[own + 1..]),
            Err(_) => (added, &[][..]),
        };
        let line = &mut lines[index];
        line.extend_from_slice(before);
        line.extend_from_slice(after);
    }
    added.iter().for_each(|&state| is_added[state] = false);
}

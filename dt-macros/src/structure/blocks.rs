//! Solves a regular linear system in block triangular form, so that only what is coupled shares a
//! matrix.

use std::collections::{BTreeMap, BTreeSet};

use super::forms::Form;
use crate::graph::{Graph, Id, linear};
use crate::lean::{Collect, Sort};

/// The most rates in one block. Its inverse is dense, and each entry is a term of a recurrence.
pub const LARGEST_BLOCK: usize = 200;

/// The rates in `columns` that make each form zero, if the others are. Each form comes with the
/// user's words. The error is a row of a block that is too large, and its size.
pub fn solve(
    graph: &mut Graph,
    rows: &[(Form, &str)],
    columns: &BTreeSet<usize>,
) -> Result<BTreeMap<usize, Id>, (usize, usize)> {
    let own_columns = |(form, _): &(Form, &str)| {
        form.coefficients
            .keys()
            .copied()
            .filter(|column| columns.contains(column))
            .collected()
    };
    let pattern: Vec<Vec<usize>> = rows.iter().map(own_columns).collected();
    let mut owners = BTreeMap::new();
    for row in 0..rows.len() {
        let is_matched = assign(&pattern, row, &mut owners, &mut BTreeSet::new());
        assert!(is_matched, "a regular matrix has a transversal");
    }
    let needs: Vec<Vec<usize>> = (pattern.iter())
        .map(|row| row.iter().map(|column| owners[column]).collected())
        .collected();
    let column_of: BTreeMap<usize, usize> = owners
        .iter()
        .map(|(&column, &row)| (row, column))
        .collected();

    let mut known = BTreeMap::new();
    for block in components(&needs) {
        if block.len() > LARGEST_BLOCK {
            return Err((block[0], block.len()));
        }
        let columns: BTreeSet<usize> = block.iter().map(|row| column_of[row]).collected();
        let (mut entries, mut right) = (Vec::new(), Vec::new());
        for (form, _) in block.iter().map(|&row| &rows[row]) {
            entries.extend(
                columns
                    .iter()
                    .map(|column| form.coefficients.get(column).unwrap_or(&Id::ZERO)),
            );
            let rest = form.at(graph, &known);
            right.push(graph.neg(rest));
        }
        graph.set_source(rows[block[0]].1);
        known.extend(
            columns
                .into_iter()
                .zip(linear::solve(graph, &entries, &right)),
        );
    }
    Ok(known)
}

/// Gives a row a column of its own, by an augmenting path.
fn assign(
    pattern: &[Vec<usize>],
    row: usize,
    owners: &mut BTreeMap<usize, usize>,
    tried: &mut BTreeSet<usize>,
) -> bool {
    let mut columns = pattern[row].iter().copied();
    let free = columns.clone().find(|column| !owners.contains_key(column));
    let column = free.or_else(|| {
        columns
            .find(|column| tried.insert(*column) && assign(pattern, owners[column], owners, tried))
    });
    column.map(|column| owners.insert(column, row)).is_some()
}

/// Tarjan's strongly connected components, each after those that it needs.
fn components(needs: &[Vec<usize>]) -> Vec<Vec<usize>> {
    struct Search {
        /// Each visited row's place on the stack, or `usize::MAX` once it is in a component.
        depths: Vec<Option<usize>>,
        stack: Vec<usize>,
        found: Vec<Vec<usize>>,
    }

    /// Returns the lowest place on the stack that `row` leads to.
    fn visit(needs: &[Vec<usize>], search: &mut Search, row: usize) -> usize {
        if let Some(depth) = search.depths[row] {
            return depth;
        }
        let depth = search.stack.len();
        search.depths[row] = Some(depth);
        search.stack.push(row);
        let lowest = (needs[row].iter()).fold(depth, |lowest, &next| {
            lowest.min(visit(needs, search, next))
        });
        if lowest == depth {
            let mut component = search.stack.split_off(depth);
            component
                .iter()
                .for_each(|&row| search.depths[row] = Some(usize::MAX));
            component.order();
            search.found.push(component);
        }
        lowest
    }

    let mut search = Search {
        depths: vec![None; needs.len()],
        stack: Vec::new(),
        found: Vec::new(),
    };
    for row in 0..needs.len() {
        visit(needs, &mut search, row);
    }
    search.found
}

//! The cells for values of order 0, and the tasks that fill them.

use std::collections::HashMap;

use super::formula::Formula;
use super::{WIDE, allocate};
use crate::graph::{Graph, Id, Op};
use crate::lean::{Collect, Sort};

/// The cell of each lane.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Operand(pub Vec<usize>);

impl Operand {
    pub fn is_uniform(&self) -> bool {
        self.0.iter().all(|&cell| cell == self.0[0])
    }

    pub fn is_run(&self) -> bool {
        self.0.windows(2).all(|pair| pair[1] == pair[0] + 1)
    }

    fn run(first: usize, count: usize) -> Self {
        Operand((first..first + count).collected())
    }
}

/// One formula across neighbouring cells.
pub struct Task {
    pub formula: Formula,
    pub count: usize,
    pub operands: Vec<Operand>,
    /// The first cell of the results, and of their companions.
    pub result: usize,
    pub companion: Option<usize>,
}

impl Task {
    pub fn copy(source: Operand, result: usize) -> Self {
        Task {
            formula: Formula::Copy,
            count: source.0.len(),
            operands: vec![source],
            result,
            companion: None,
        }
    }
}

#[derive(Default)]
pub struct Values {
    size: usize,
    /// The inputs, and all that depends only on the parameters.
    pub cells: HashMap<Id, usize>,
    pub literals: Vec<Id>,
    pub first_literal: usize,
    /// Copies that put fixed values side by side, once for each change of the parameters.
    pub fixed_copies: Vec<Task>,
    copies: HashMap<Vec<usize>, usize>,
}

impl Values {
    pub fn allocate(&mut self, count: usize) -> usize {
        allocate(&mut self.size, count)
    }

    /// Takes whole vectors, as step control reads them.
    pub fn region(&mut self, count: usize) -> usize {
        self.allocate(count.next_multiple_of(WIDE))
    }

    /// With a spare vector at the end, so that one can be loaded from any cell.
    pub fn size(&self) -> usize {
        self.size.next_multiple_of(WIDE) + WIDE
    }

    /// Gives cells to 0, ±1 and the constants among `needed`.
    pub fn place_literals(&mut self, graph: &Graph, needed: impl IntoIterator<Item = Id>) {
        let constants = needed
            .into_iter()
            .filter(|&id| matches!(graph.op(id), Op::Constant(_)));
        self.literals = constants
            .chain([Id::ZERO, Id::ONE, Id::MINUS_ONE])
            .collected();
        self.literals.order();
        self.literals.dedup();
        self.first_literal = self.allocate(self.literals.len());
        self.cells
            .extend(self.literals.iter().copied().zip(self.first_literal..));
    }

    /// Neighbouring cells with the values of `source`, and the task that fills them if they are new.
    pub fn side_by_side(&mut self, source: Operand) -> (Operand, Option<Task>) {
        let count = source.0.len();
        if source.is_uniform() || source.is_run() {
            return (source, None);
        }
        if let Some(&first) = self.copies.get(&source.0) {
            return (Operand::run(first, count), None);
        }
        let first = self.allocate(count);
        self.copies.insert(source.0.clone(), first);
        (Operand::run(first, count), Some(Task::copy(source, first)))
    }
}

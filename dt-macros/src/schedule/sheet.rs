//! A program of order 0: calculations in dependency order, with like ones sharing vectors.

use std::collections::{BTreeMap, HashMap, VecDeque};

use super::formula::{Calculation, Formula, calculations};
use super::values::{Operand, Task, Values};
use super::{WIDE, are_distinct, partition};
use crate::graph::{Graph, Id, Sign, Variation};
use crate::lean::{Collect, Sort};

/// Fewer like calculations than this are quicker one by one, unless they are wanted side by side.
const LEAST_GROUP: usize = 6;

pub struct Sheet {
    calculations: BTreeMap<Id, Calculation>,
    /// The call behind each companion.
    calls: HashMap<Id, Id>,
    levels: HashMap<Id, usize>,
    uses: HashMap<Id, usize>,
    roots: Vec<Id>,
    blocks: Vec<Vec<Id>>,
    pub cells: HashMap<Id, usize>,
}

impl Sheet {
    pub fn new(graph: &mut Graph, roots: Vec<Id>, given: impl Fn(&Graph, Id) -> bool) -> Self {
        let calculations = calculations(graph, &roots, given);
        let (mut calls, mut levels, mut uses) = (HashMap::new(), HashMap::new(), HashMap::new());
        for (&id, calculation) in &calculations {
            let level = 1 + calculation
                .operands
                .iter()
                .filter_map(|operand| levels.get(operand))
                .max()
                .unwrap_or(&0);
            levels.extend(
                calculation
                    .companions
                    .iter()
                    .copied()
                    .chain([id])
                    .map(|result| (result, level)),
            );
            calls.extend(
                calculation
                    .companions
                    .iter()
                    .map(|&companion| (companion, id)),
            );
            calculation
                .operands
                .iter()
                .for_each(|&operand| *uses.entry(operand).or_default() += 1);
        }
        Sheet {
            calculations,
            calls,
            levels,
            uses,
            roots,
            blocks: Vec::new(),
            cells: HashMap::new(),
        }
    }

    /// The nodes that it needs from elsewhere.
    pub fn inputs(&self) -> impl Iterator<Item = Id> {
        let operands = self
            .calculations
            .values()
            .flat_map(|calculation| &calculation.operands);
        operands
            .chain(&self.roots)
            .copied()
            .filter(|id| !self.levels.contains_key(id))
    }

    pub fn cell(&self, values: &Values, id: Id) -> usize {
        *self.cells.get(&id).unwrap_or_else(|| &values.cells[&id])
    }

    pub fn operand(&self, values: &Values, lanes: &[Id]) -> Operand {
        Operand(lanes.iter().map(|&id| self.cell(values, id)).collected())
    }

    /// Gives every result a cell, where possible so that each list in `wanted` is side by side.
    pub fn place(&mut self, graph: &Graph, values: &mut Values, wanted: Vec<Vec<Id>>) -> Vec<Task> {
        let mut wanted = VecDeque::from(wanted);
        while let Some(list) = wanted.pop_front() {
            let list: Vec<Id> = list
                .iter()
                .map(|id| *self.calls.get(id).unwrap_or(id))
                .collected();
            if self.is_free_block(&list) {
                let operands = self.lined_up(&list).1.into_iter();
                wanted.extend(operands.filter(|lanes| {
                    lanes.len() >= WIDE || lanes.iter().all(|id| self.uses.get(id) == Some(&1))
                }));
                self.seat(values, list);
            }
        }
        let unseated = self
            .calculations
            .keys()
            .copied()
            .filter(|id| !self.cells.contains_key(id));
        for mut class in partition(unseated, |&id| self.class(id)) {
            if class.len() < LEAST_GROUP {
                class.into_iter().for_each(|id| self.seat(values, vec![id]));
                continue;
            }
            class.order_by_key(|id| {
                let moving = self.calculations[id]
                    .operands
                    .iter()
                    .filter(|&&operand| graph.variation(operand) > Variation::Fixed);
                moving
                    .map(|&operand| self.cell(values, operand))
                    .collected::<Vec<_>>()
            });
            self.seat(values, class);
        }
        let mut blocks = std::mem::take(&mut self.blocks);
        blocks.order_by_key(|block| self.levels[&block[0]]);
        blocks
            .iter()
            .map(|block| self.task(graph, values, block))
            .collected()
    }

    /// Calculations of one class can share a task.
    fn class(&self, id: Id) -> (usize, Formula, usize) {
        let Calculation {
            formula, operands, ..
        } = &self.calculations[&id];
        let (formula, size) = match formula {
            Formula::Dot(terms) => (Formula::Dot(Vec::new()), terms.len()),
            other => (other.clone(), operands.len()),
        };
        (self.levels[&id], formula, size.next_power_of_two())
    }

    fn is_free_block(&self, list: &[Id]) -> bool {
        let is_free = |id: &Id| self.calculations.contains_key(id) && !self.cells.contains_key(id);
        list.len() > 1
            && list.iter().all(is_free)
            && list.iter().all(|&id| self.class(id) == self.class(list[0]))
            && are_distinct(list)
    }

    fn seat(&mut self, values: &mut Values, block: Vec<Id>) {
        self.cells
            .extend(block.iter().copied().zip(values.allocate(block.len())..));
        let companions: Vec<Id> = block
            .iter()
            .flat_map(|id| self.calculations[id].companions.iter().copied())
            .collected();
        // The elimination works on a copy of the matrix, beside the inverse.
        let is_inverse = matches!(self.calculations[&block[0]].formula, Formula::Invert(_));
        let room = companions.len() * if is_inverse { 2 } else { 1 };
        self.cells
            .extend(companions.iter().copied().zip(values.allocate(room)..));
        self.blocks.push(block);
    }

    fn task(&self, graph: &Graph, values: &mut Values, block: &[Id]) -> Task {
        let (formula, operands) = self.lined_up(block);
        let is_repeated =
            graph.variation(block[0]) > Variation::Fixed && formula != Formula::LongDot;
        let operands = operands.iter().map(|lanes| {
            let operand = self.operand(values, lanes);
            if !is_repeated
                || lanes
                    .iter()
                    .any(|&id| graph.variation(id) > Variation::Fixed)
            {
                return operand;
            }
            let (operand, copy) = values.side_by_side(operand);
            values.fixed_copies.extend(copy);
            operand
        });
        let companion = self.calculations[&block[0]]
            .companions
            .first()
            .map(|companion| self.cells[companion]);
        Task {
            operands: operands.collected(),
            formula,
            count: block.len(),
            result: self.cells[&block[0]],
            companion,
        }
    }

    /// One formula for a whole block, and the lanes of each of its operands.
    fn lined_up(&self, block: &[Id]) -> (Formula, Vec<Vec<Id>>) {
        let members: Vec<&Calculation> = block.iter().map(|id| &self.calculations[id]).collected();
        if members
            .iter()
            .any(|member| member.formula != members[0].formula)
        {
            return line_up_dots(&members);
        }
        let count = members
            .iter()
            .map(|member| member.operands.len())
            .max()
            .unwrap_or(0);
        let lanes = |index: usize| {
            members
                .iter()
                .map(|member| *member.operands.get(index).unwrap_or(&Id::ZERO))
                .collected()
        };
        (
            members[0].formula.clone(),
            (0..count).map(lanes).collected(),
        )
    }
}

/// Unlike signs become a factor of ±1, missing factors 1, and missing terms 0.
fn line_up_dots(members: &[&Calculation]) -> (Formula, Vec<Vec<Id>>) {
    let products: Vec<Vec<(Sign, &[Id])>> =
        members.iter().map(|member| products(member)).collected();
    let (mut shape, mut operands) = (Vec::new(), Vec::new());
    for index in 0..products.iter().map(Vec::len).max().unwrap_or(0) {
        let terms: Vec<(Sign, &[Id])> = products
            .iter()
            .map(|terms| *terms.get(index).unwrap_or(&(Sign::Plus, &[Id::ZERO])))
            .collected();
        let (before, is_alike) = (
            operands.len(),
            terms.iter().all(|term| term.0 == terms[0].0),
        );
        if !is_alike {
            operands.push(
                terms
                    .iter()
                    .map(|term| {
                        if term.0 == Sign::Plus {
                            Id::ONE
                        } else {
                            Id::MINUS_ONE
                        }
                    })
                    .collected(),
            );
        }
        for from_end in (1..=terms.iter().map(|term| term.1.len()).max().unwrap_or(0)).rev() {
            operands.push(
                terms
                    .iter()
                    .map(|(_, factors)| {
                        factors
                            .len()
                            .checked_sub(from_end)
                            .map_or(Id::ONE, |at| factors[at])
                    })
                    .collected(),
            );
        }
        shape.push((
            if is_alike { terms[0].0 } else { Sign::Plus },
            operands.len() - before,
        ));
    }
    (Formula::Dot(shape), operands)
}

fn products(calculation: &Calculation) -> Vec<(Sign, &[Id])> {
    let Formula::Dot(shape) = &calculation.formula else {
        return Vec::new();
    };
    let mut rest = &calculation.operands[..];
    shape
        .iter()
        .map(|&(sign, count)| (sign, rest.split_off(..count).unwrap_or_default()))
        .collected()
}

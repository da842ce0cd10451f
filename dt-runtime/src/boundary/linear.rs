//! The linear system of a Newton step for the nodes and the parameters, in `f64`.
//!
//! Segment i gives a relation Aᵢ·δxᵢ + Pᵢ·δp + Bᵢ·δxᵢ₊₁ = −gapᵢ, which for a shot has A = Φ and
//! B = −I. Gaussian elimination removes one node after another, and carries each condition along
//! from its first node on. Its work is proportional to the number of segments, and it never
//! multiplies the Φᵢ together, which would be single shooting again.
//!
//! The columns of each stage are its node, the parameters, the *linked* nodes and the next node.
//! A node is linked if a condition ties it to an earlier one, as a periodic condition does.

use std::vec::Vec;

use super::elimination::{backward, eliminate, forward};
use super::trial::Row;

pub struct Staircase {
    /// The matrices of all the stages, with their swaps.
    matrices: Vec<f64>,
    swaps: Vec<u32>,
    /// What each row of each stage was multiplied by, so that its largest entry is 1.
    weights: Vec<f64>,
    /// The first node of each condition, and its position, in the order of the nodes.
    openings: Vec<(usize, usize)>,
    linked: Vec<usize>,
    /// Of each state, then of each parameter.
    pub units: Vec<f64>,
    states: usize,
    segments: usize,
    /// No pivot was exactly zero.
    pub is_regular: bool,
}

impl Staircase {
    #[inline]
    pub fn factor(relations: &[f64], conditions: &[Row], states: usize, units: Vec<f64>) -> Self {
        let segments = relations.len() / (states * (units.len() + states));
        let first = |row: &Row| {
            row.by_values
                .iter()
                .map(|it| it.0)
                .min()
                .unwrap_or(segments)
        };
        let mut openings: Vec<_> = conditions.iter().map(first).zip(0..).collect();
        openings.sort_unstable();
        let mut linked: Vec<usize> = (conditions.iter())
            .flat_map(|row| {
                row.by_values
                    .iter()
                    .map(|it| it.0)
                    .filter(|&node| node != first(row))
            })
            .collect();
        linked.sort_unstable();
        linked.dedup();
        let mut staircase = Staircase {
            matrices: Vec::new(),
            swaps: std::vec![0; segments * states + units.len()],
            weights: Vec::with_capacity((segments + 1) * (units.len() + states)),
            openings,
            linked,
            units,
            states,
            segments,
            is_regular: true,
        };
        staircase.eliminate(relations, conditions);
        staircase
    }

    #[inline]
    fn width(&self) -> usize {
        self.units.len() + (self.linked.len() + 1) * self.states
    }

    /// The first column of a linked node.
    #[inline]
    fn link(&self, node: usize) -> Option<usize> {
        let position = self.linked.iter().position(|&other| other == node)?;
        Some(self.units.len() + position * self.states)
    }

    /// The conditions that start at a node.
    #[inline]
    fn opened_at(&self, node: usize) -> impl Iterator<Item = usize> {
        let from = self.openings.partition_point(|it| it.0 < node);
        let openings = self.openings[from..].iter();
        openings.take_while(move |it| it.0 == node).map(|it| it.1)
    }

    #[inline]
    fn eliminate(&mut self, relations: &[f64], conditions: &[Row]) {
        let (states, known, width) = (self.states, self.units.len(), self.width());
        let next = width - states;
        let mut all = Vec::with_capacity((self.segments + 1) * (states + known) * width);
        let mut carried = 0;
        for node in 0..=self.segments {
            let start = all.len();
            all.extend_from_within(start - carried * width..);
            for row in all[start..].chunks_exact_mut(width) {
                row.copy_within(next.., 0);
                row[next..].fill(0.0);
                if let Some(link) = self.link(node) {
                    for state in 0..states {
                        row[state] += core::mem::take(&mut row[link + state]);
                    }
                }
            }
            for condition in self.opened_at(node).map(|index| &conditions[index]) {
                all.resize(all.len() + width, 0.0);
                let row = &mut all[start + carried * width..];
                for &(at, state, slope) in &condition.by_values {
                    let first = self.link(at).filter(|_| at != node).unwrap_or(0);
                    row[first + state] += slope * self.units[state];
                }
                for (column, slope) in (states..).zip(&condition.by_params) {
                    row[column] = slope * self.units[column];
                }
                carried += 1;
            }
            let is_last = node == self.segments;
            let own = relations
                .chunks_exact(known + states)
                .skip(node * states)
                .take(states);
            for relation in own {
                let scaled = relation.iter().zip(self.units.iter().cycle());
                let mut scaled = scaled.map(|(entry, unit)| entry * unit);
                all.extend(scaled.by_ref().take(known));
                all.resize(all.len() + next - known, 0.0);
                all.extend(scaled);
            }
            for row in all[start..].chunks_exact_mut(width) {
                let size = row
                    .iter()
                    .fold(0.0, |most: f64, entry| most.max(entry.abs()));
                let weight = if size.is_normal() { 1.0 / size } else { 1.0 };
                row.iter_mut().for_each(|entry| *entry *= weight);
                self.weights.push(weight);
            }
            let swaps = &mut self.swaps[node * states..][..if is_last { known } else { states }];
            self.is_regular &= eliminate(&mut all[start..], width, swaps);
        }
        self.matrices = all;
    }

    /// Replaces the gaps and the conditions' residuals by the changes to each node and to the
    /// parameters that remove them.
    #[inline]
    pub fn solve(&self, values: &mut [f64]) {
        let (states, known, width) = (self.states, self.units.len(), self.width());
        let (gaps, residuals) = values.split_at_mut(self.segments * states);
        let (mut side, mut weights) = (Vec::with_capacity(width), self.weights.iter());
        let mut start = 0;
        for node in 0..=self.segments {
            side.extend(self.opened_at(node).map(|index| -residuals[index]));
            side.extend(gaps.iter().skip(node * states).take(states).map(|gap| -gap));
            side.iter_mut()
                .zip(&mut weights)
                .for_each(|(value, weight)| *value *= weight);
            let swaps = &self.swaps[node * states..];
            if node == self.segments {
                forward(&self.matrices[start..], width, swaps, &mut side);
                break;
            }
            let gaps = &mut gaps[node * states..][..states];

            forward(&self.matrices[start..], width, &swaps[..states], &mut side);
            start += side.len() * width;
            gaps.copy_from_slice(&side[..states]);
            side.drain(..states);
        }
        side.resize(width, 0.0);
        backward(&self.matrices[start..], width, known, &mut side);
        for ((change, value), unit) in residuals.iter_mut().zip(&side).zip(&self.units) {
            *change = value * unit;
        }
        for (node, changes) in gaps.chunks_exact_mut(states).enumerate().rev() {
            side.copy_within(..states, width - states);
            if let Some(link) = self.link(node + 1) {
                side.copy_within(..states, link);
            }
            side[..states].copy_from_slice(changes);
            start -= (self.openings.partition_point(|it| it.0 <= node) + states) * width;
            backward(&self.matrices[start..], width, states, &mut side);
            for ((change, value), unit) in changes.iter_mut().zip(&side).zip(&self.units) {
                *change = value * unit;
            }
        }
    }
}

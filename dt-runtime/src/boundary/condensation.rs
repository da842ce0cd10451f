//! Eliminating each collocated interval's series, which leaves a linear *relation* between its node,
//! the unknown parameters and the next node, as a shot's transition matrix is.
//!
//! The gaps' rows can be pivots like the defects'. Without them, an interval over which a mode
//! grows fast, or into a singular end, would have to be solved as an initial value problem.

use std::vec::Vec;

use super::elimination::{backward, eliminate, forward};
use super::path::Path;
use super::shot::{growth, raise};
use super::trial::Trial;
use crate::backend::Real;

pub struct Condensation {
    /// For each segment, the rows of its defects and its gaps, after the elimination. The columns
    /// are its series, and then those of a relation.
    factors: Vec<f64>,
    swaps: Vec<u32>,
    /// What each row is multiplied by, so that units do not decide the pivots.
    weights: Vec<f64>,
    columns: usize,
}

impl Condensation {
    /// Also returns the relations: for each segment, a row for each state, with columns for its
    /// node, the parameters and the next node. It completes the trial's reaches.
    pub fn of<T: Real>(trial: &mut Trial<T>) -> Option<(Self, Vec<f64>)> {
        let (path, scheme) = (&trial.path, &*trial.path.scheme);
        let (states, size, segments) = (path.states(), scheme.unknowns(), path.segments());
        let (width, block) = (states + path.params, states * (states + path.params));
        let columns = size + width + states;
        let area = if size > 0 {
            (size + states) * columns
        } else {
            0
        };
        let weight = |state: usize| {
            let peak =
                (trial.peaks[state..].iter().step_by(states)).fold(0.0, |a: f64, b| a.max(*b));
            if peak.is_normal() { 1.0 / peak } else { 1.0 }
        };
        let tops = scheme.chains.tops.iter();
        let defects = tops.flat_map(|&top| core::iter::repeat_n(weight(top), scheme.stages));
        let mut all = Condensation {
            factors: std::vec![0.0; segments * area],
            swaps: std::vec![0; segments * size],
            weights: defects.chain((0..states).map(weight)).collect(),
            columns,
        };
        let mut relations = std::vec![0.0; segments * states * (width + states)];
        let mut scratch = Scratch::new(states, width);
        for (segment, relation) in relations
            .chunks_exact_mut(states * (width + states))
            .enumerate()
        {
            let transition = &trial.transitions[segment * block..][..block];
            for (state, row) in relation.chunks_exact_mut(width + states).enumerate() {
                for (entry, slope) in row
                    .iter_mut()
                    .zip(transition[state..].iter().step_by(states))
                {
                    *entry = *slope;
                }
                row[width + state] = -1.0;
            }
            if path.steps[segment].is_some() {
                continue;
            }
            let matrix = &mut all.factors[segment * area..][..area];
            let (defects, gaps) = matrix.split_at_mut(size * columns);
            let length = path.mesh.length(segment).to_f64();
            let gradients = &trial.gradients[segment * size * width..][..size * width];
            write_defects(path, length, gradients, &all.weights, defects);
            for (state, (row, own)) in gaps
                .chunks_exact_mut(columns)
                .zip(relation.chunks_exact(width + states))
                .enumerate()
            {
                let weight = all.weights[size + state];
                add_multiple(&mut row[size..], weight, own);
                add_state(path, length, scheme.stages, state, weight, row);
            }
            eliminate(matrix, columns, &mut all.swaps[segment * size..][..size]).then_some(())?;
            for (row, left) in relation
                .chunks_exact_mut(width + states)
                .zip(matrix[size * columns..].chunks_exact(columns))
            {
                row.copy_from_slice(&left[size..]);
            }
            scratch.raise_reaches(relation, &mut trial.reaches[segment * block..][..block]);
        }
        Some((all, relations))
    }

    #[inline]
    fn matrix(&self, segment: usize) -> &[f64] {
        let area = self.weights.len() * self.columns;
        &self.factors[segment * area..][..area]
    }

    /// Applies the elimination to the residuals, which leaves the relations' in place of the gaps.
    pub fn condense<T: Real>(&self, path: &Path<T>, residuals: &mut [f64]) {
        let (states, size) = (path.states(), path.scheme.unknowns());
        let (gaps, defects) = residuals.split_at_mut(path.series_start(0));
        let mut side = Vec::new();
        for segment in path.collocated() {
            let (defects, gaps) = (
                &mut defects[segment * size..][..size],
                &mut gaps[segment * states..][..states],
            );
            side.clear();
            side.extend(
                (defects.iter().chain(&*gaps).zip(&self.weights))
                    .map(|(value, weight)| value * weight),
            );
            forward(
                self.matrix(segment),
                self.columns,
                &self.swaps[segment * size..][..size],
                &mut side,
            );
            defects
                .iter_mut()
                .zip(&side)
                .for_each(|(value, side)| *value = -side);
            gaps.copy_from_slice(&side[size..]);
        }
    }

    /// Completes the changes of the series, from those of the nodes and the parameters.
    pub fn expand<T: Real>(&self, path: &Path<T>, changes: &mut [f64]) {
        let (states, size) = (path.states(), path.scheme.unknowns());
        let (known, series) = changes.split_at_mut(path.series_start(0));
        let (params, mut values) = (&known[known.len() - path.params..], Vec::new());
        for segment in path.collocated() {
            let series = &mut series[segment * size..][..size];
            let (node, next) = known[segment * states..][..2 * states].split_at(states);
            values.clear();
            values.extend(series.iter().chain(node).chain(params).chain(next));
            backward(self.matrix(segment), self.columns, size, &mut values);
            series.copy_from_slice(&values[..size]);
        }
    }
}

/// Room to find the transition matrix of a relation.
struct Scratch {
    matrix: Vec<f64>,
    swaps: Vec<u32>,
    transition: Vec<f64>,
}

impl Scratch {
    #[inline]
    fn new(states: usize, width: usize) -> Self {
        Scratch {
            matrix: std::vec![0.0; states * states],
            swaps: std::vec![0; states],
            transition: std::vec![0.0; states * width],
        }
    }

    #[inline]
    fn raise_reaches(&mut self, relation: &[f64], reaches: &mut [f64]) {
        let states = self.swaps.len();
        let width = self.transition.len() / states;
        for (state, row) in relation.chunks_exact(width + states).enumerate() {
            for (column, entry) in row[..width].iter().enumerate() {
                self.transition[column * states + state] = *entry;
            }
            for (entry, next) in self.matrix[state * states..].iter_mut().zip(&row[width..]) {
                *entry = *next;
            }
        }
        eliminate(&mut self.matrix, states, &mut self.swaps);
        for column in self.transition.chunks_exact_mut(states) {
            forward(&self.matrix, states, &self.swaps, column);
            backward(&self.matrix, states, states, column);
        }
        // Where a fast mode is not resolved, its growth says nothing of the solution's size.
        let shrink = 1.0 / growth(&self.transition, states).max(1.0);
        raise(reaches, self.transition.iter().map(|entry| entry * shrink));
    }
}

#[inline]
fn add_multiple(sums: &mut [f64], factor: f64, terms: &[f64]) {
    for (sum, term) in sums.iter_mut().zip(terms) {
        *sum += factor * term;
    }
}

/// Adds a multiple of the derivatives of a state at a point to a row.
#[inline(always)]
fn add_state<T: Real>(
    path: &Path<T>,
    length: f64,
    point: usize,
    state: usize,
    factor: f64,
    row: &mut [f64],
) {
    let (scheme, link) = (&*path.scheme, &path.scheme.chains.links[state]);
    let (series, node) = row.split_at_mut(scheme.unknowns());
    let (mut term, mut scale) = (factor, factor);
    node[state] += term;
    for (k, above) in scheme.chains.upward(state).enumerate().skip(1) {
        term *= length * scheme.points[point].to_f64() / k as f64;
        scale *= length;
        node[above] += term;
    }
    add_multiple(
        &mut series[link.chain * scheme.stages..],
        scale,
        scheme.rounded_integrals(link.depth, point),
    );
}

/// Writes the rows of an interval's defects.
fn write_defects<T: Real>(
    path: &Path<T>,
    length: f64,
    gradients: &[f64],
    weights: &[f64],
    rows: &mut [f64],
) {
    let (scheme, states) = (&*path.scheme, path.states());
    let (size, stages, width) = (scheme.unknowns(), scheme.stages, states + path.params);
    let mut rows = rows
        .chunks_exact_mut(size + width + states)
        .zip(gradients.chunks_exact(width));
    for first in (0..size).step_by(stages) {
        for (stage, (row, gradient)) in (0..stages).zip(&mut rows) {
            add_multiple(
                &mut row[first..],
                -weights[first],
                scheme.rounded_integrals(0, stage),
            );
            for (state, slope) in gradient[..states]
                .iter()
                .enumerate()
                .filter(|it| *it.1 != 0.0)
            {
                add_state(path, length, stage, state, slope * weights[first], row);
            }
            add_multiple(
                &mut row[size + states..],
                weights[first],
                &gradient[states..],
            );
        }
    }
}

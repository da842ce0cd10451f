//! A chain of segments over the whole interval: the iterate of Newton's method.

use std::rc::Rc;
use std::vec::Vec;

use super::problem::{Mesh, Problem};
use super::scheme::{Piece, Scheme};
use crate::backend::Real;
use crate::number::sign;

/// A sum that cancels to this fraction of its terms is only the linear solver's rounding.
const CANCELLED: f64 = 1e-12;

/// A segment is either *shot*, as an initial value problem from its node, or *collocated*.
#[derive(Clone)]
pub struct Path<T> {
    pub mesh: Mesh<T>,
    pub scheme: Rc<Scheme<T>>,
    /// The state at each node, then the unknown parameters, then the series of each segment.
    pub unknowns: Vec<T>,
    /// The number of unknown parameters.
    pub params: usize,
    /// For each segment that is shot, the steps of its last run.
    pub steps: Vec<Option<u64>>,
}

/// A change to a path's unknowns: `values` times 2^`exponent`, since a precise type's changes may
/// be too small for an `f64`.
pub struct Correction {
    pub values: Vec<f64>,
    pub exponent: i32,
}

impl<T: Real> Path<T> {
    pub fn states(&self) -> usize {
        self.scheme.chains.links.len()
    }

    pub fn segments(&self) -> usize {
        self.steps.len()
    }

    /// Cuts numbers that are laid out like the unknowns into nodes, parameters and series.
    pub fn parts<'a, U>(&self, all: &'a [U]) -> [&'a [U]; 3] {
        let (nodes, rest) = all.split_at(self.mesh.times.len() * self.states());
        let (params, series) = rest.split_at(self.params);
        [nodes, params, series]
    }

    /// Where a segment's series starts among the unknowns, and its defects among the residuals.
    pub fn series_start(&self, segment: usize) -> usize {
        self.mesh.times.len() * self.states() + self.params + segment * self.scheme.unknowns()
    }

    pub fn node(&self, index: usize) -> &[T] {
        &self.unknowns[index * self.states()..][..self.states()]
    }

    pub fn params(&self) -> &[T] {
        self.parts(&self.unknowns)[1]
    }

    pub fn piece(&self, segment: usize) -> Piece<'_, T> {
        Piece {
            start: self.mesh.times[segment].clone(),
            length: self.mesh.length(segment),
            node: self.node(segment),
            series: &self.unknowns[self.series_start(segment)..][..self.scheme.unknowns()],
        }
    }

    pub fn collocated(&self) -> impl Iterator<Item = usize> {
        (0..self.segments()).filter(|&segment| self.steps[segment].is_none())
    }

    /// The steps that a solution made of it would have.
    pub fn work(&self) -> u64 {
        self.steps.iter().map(|steps| steps.unwrap_or(1)).sum()
    }

    /// For each segment and state, about the largest magnitude that its nodes and series show.
    pub fn sizes(&self) -> Vec<f64> {
        let (states, scheme) = (self.states(), &*self.scheme);
        let mut sizes = std::vec![0.0; self.segments() * states];
        for (segment, sizes) in sizes.chunks_exact_mut(states).enumerate() {
            let (piece, next) = (self.piece(segment), self.node(segment + 1));
            let length = piece.length.to_f64().abs();
            for &state in scheme.chains.bottom_up.iter().rev() {
                let link = &scheme.chains.links[state];
                let bulge = match link.above {
                    Some(above) => sizes[above] * length / 8.0,
                    None => bulge(
                        scheme
                            .series_of(piece.series, link.chain)
                            .iter()
                            .map(T::to_f64),
                    ),
                };
                let ends = (piece.node[state].to_f64().abs()).max(next[state].to_f64().abs());
                sizes[state] = ends.max(bulge);
            }
        }
        sizes
    }

    /// Adds a fraction of a correction. `levels` holds the size of the terms that each of the
    /// first changes was computed from, if that is more than the change itself.
    pub fn correct(&mut self, correction: &Correction, fraction: f64, levels: &[f64]) {
        let unit = T::two_to_the(correction.exponent);
        let pairs = self.unknowns.iter_mut().zip(&correction.values);
        for (index, (value, change)) in pairs.enumerate() {
            let level = levels.get(index).map_or(change.abs(), |level| *level);
            let sum = value.plus(&T::from_f64(change * fraction).times::<false>(&unit));
            // Without the exact zeros, a solution that is zero would only ever be approached.
            let rounding = T::from_f64(level * fraction * CANCELLED).times::<false>(&unit);
            *value = if sum.magnitude() < rounding {
                T::from_int(0)
            } else {
                sum
            };
        }
    }

    /// Follows its parameters: stretches the mesh to the points, and meets the pins. It fails if
    /// the points have changed their order.
    pub fn settle(&mut self, problem: &mut Problem<'_, T>) -> Option<()> {
        if self.params > 0 {
            problem.set_unknowns(self.params()).ok()?;
        }
        let Mesh { times, anchors } = &self.mesh;
        let has_moved = |point: usize| times[anchors[point]] != *problem.point_time(point);
        if (0..anchors.len()).any(has_moved) {
            let mut moved = times.clone();
            for points in self.mesh.stretches() {
                let [from, to] = points.map(|point| anchors[point]);
                let [start, end] = points.map(|point| problem.point_time(point));
                let ratio = end.minus(start).over(&times[to].minus(&times[from]));
                for node in from..to {
                    moved[node] =
                        start.plus(&times[node].minus(&times[from]).times::<false>(&ratio));
                }
                moved[to].clone_from(end);
            }
            let heading = sign(&self.mesh.span());
            let is_ordered =
                (moved.windows(2)).all(|pair| sign(&pair[1].minus(&pair[0])) == heading);
            let is_met = (0..anchors.len()).all(|it| moved[anchors[it]] == *problem.point_time(it));
            self.mesh.times = (is_ordered && is_met).then_some(moved)?;
        }
        problem.impose(&self.mesh, &mut self.unknowns);
        Some(())
    }
}

/// About how far a top with this series strays from the line between its ends.
pub fn bulge(series: impl Iterator<Item = f64>) -> f64 {
    /// The largest values of IP₁ to IP₃.
    const PEAKS: [f64; 3] = [0.25, 0.1, 0.07];
    let terms = series.skip(1).zip(PEAKS);
    terms.map(|(term, peak)| term.abs() * peak).sum()
}

//! Drawing a mesh whose intervals have given lengths, and grow gradually away from short ones.

use core::convert::Infallible;
use std::vec::Vec;

use super::accuracy::Verdict;
use super::problem::{Mesh, Problem, Setback};
use crate::backend::Real;
use crate::dense::Trajectory;
use crate::number::sign;

/// How fast the lengths may grow with distance: neighbours differ by e to this power at most.
/// A fast mode then dies out in the intervals that are short enough to damp it.
const GRADING: f64 = 1.5;
/// The least and the most that one pass multiplies a length by.
const CHANGE: (f64, f64) = (1.0 / 8.0, 4.0);
/// An interval aims at this fraction of the length that would just do.
const SAFETY: f64 = 0.85;
/// An interval spans at least this many roundings of its time.
const SHORTEST: f64 = 16.0;
/// The density of nodes is summed over pieces of this fraction of an interval.
const PIECE: f64 = 0.4;
/// No interval of a seed is followed by one that is shorter by this factor.
const SLIVER: f64 = 1e-3;

/// About this many equal intervals, with a node at each point.
pub fn uniform<T: Real>(
    problem: &Problem<'_, T>,
    outline: &Mesh<T>,
    count: f64,
    most: usize,
) -> Result<Mesh<T>, Setback> {
    let length = outline.span().to_f64().abs() / count;
    draw(
        problem,
        outline,
        std::vec![length; outline.segments()],
        &[],
        most,
    )
}

pub fn adapted<T: Real>(
    problem: &Problem<'_, T>,
    mesh: &Mesh<T>,
    verdict: &Verdict,
    most: usize,
) -> Result<Mesh<T>, Setback> {
    let length = |(segment, factor): (usize, &f64)| {
        mesh.length(segment).to_f64().abs() * (factor * SAFETY).clamp(CHANGE.0, CHANGE.1)
    };
    let lengths = verdict.factors.iter().enumerate().map(length).collect();
    draw(problem, mesh, lengths, &verdict.layers, most)
}

/// `wanted` holds the length for the new intervals within each old one, and `layers` those at some
/// nodes. It fails if more than `most` are needed.
fn draw<T: Real>(
    problem: &Problem<'_, T>,
    old: &Mesh<T>,
    mut wanted: Vec<f64>,
    layers: &[(usize, f64)],
    most: usize,
) -> Result<Mesh<T>, Setback> {
    let lengths: Vec<f64> = (0..old.segments())
        .map(|it| old.length(it).to_f64().abs())
        .collect();
    let shortest = |node: usize| {
        let rounding = old.times[node].magnitude() * T::epsilon().plus(&T::tiny());
        (rounding.to_f64() * SHORTEST).max(f64::MIN_POSITIVE)
    };
    let mut at_nodes = std::vec![f64::INFINITY; old.times.len()];
    for (segment, wanted) in wanted.iter_mut().enumerate() {
        let least = shortest(segment).max(shortest(segment + 1));
        *wanted = wanted.min(problem.tolerance.max_step.to_f64()).max(least);
        at_nodes[segment] = at_nodes[segment].min(*wanted);
        at_nodes[segment + 1] = *wanted;
    }
    for &(node, length) in layers {
        let least = lengths[node.min(lengths.len() - 1)] * SHORTEST * f64::EPSILON;
        at_nodes[node] = at_nodes[node].min(length.max(shortest(node)).max(least));
    }
    for (segment, length) in lengths.iter().enumerate() {
        at_nodes[segment + 1] = at_nodes[segment + 1].min(at_nodes[segment] + GRADING * length);
    }
    for (segment, length) in lengths.iter().enumerate().rev() {
        at_nodes[segment] = at_nodes[segment].min(at_nodes[segment + 1] + GRADING * length);
    }
    let count: f64 = lengths
        .iter()
        .zip(&wanted)
        .map(|(length, wanted)| length / wanted)
        .sum();
    if count > problem.max_steps as f64 {
        return Err(Setback::StepBudget);
    } else if count > most as f64 || count.is_nan() {
        return Err(Setback::Lost);
    }
    let heading = f64::from(sign(&old.span()));
    old.redrawn(|[from, to], times| {
        // The segment, the offset, the length and the share of a new interval of each piece.
        let mut pieces = Vec::with_capacity(4 * (to - from));
        for segment in from..to {
            let (mut offset, length) = (0.0, lengths[segment]);
            let size = |offset: f64| {
                let graded = at_nodes[segment + 1] + GRADING * (length - offset);
                (at_nodes[segment] + GRADING * offset)
                    .min(graded)
                    .min(wanted[segment])
            };
            while offset < length {
                let end = (offset + (PIECE * size(offset)).max(length * f64::EPSILON)).min(length);
                pieces.push((
                    segment,
                    offset,
                    end - offset,
                    (end - offset) / size((offset + end) / 2.0),
                ));
                offset = end;
            }
        }
        let total: f64 = pieces.iter().map(|piece| piece.3).sum();
        let intervals = (total - 1e-6).ceil().max(1.0);
        let (mut before, mut placed) = (0.0, 1.0);
        for (segment, offset, length, share) in pieces {
            while placed < intervals && placed * total / intervals <= before + share {
                let offset = offset + length * (placed * total / intervals - before) / share;
                let time = old.times[segment].plus(&T::from_f64(offset * heading));
                if times.last() != Some(&time) && time != old.times[to] {
                    times.push(time);
                }
                placed += 1.0;
            }
            before += share;
        }
        Ok(())
    })
}

/// The steps of a trajectory between two times, stretched to an outline.
pub fn stretched<T: Real>(
    outline: &Mesh<T>,
    trajectory: &Trajectory<T>,
    [from, to]: &[T; 2],
) -> Mesh<T> {
    let (start, ratio) = (&outline.times[0], outline.span() / to.minus(from));
    let origins = trajectory
        .steps()
        .map(|step| start.plus(&step.origin.high.minus(from).times::<false>(&ratio)));
    let mesh = outline.redrawn(|[_, end], times| {
        let end = &outline.times[end];
        for time in origins.clone() {
            // A time that is all but on a point would leave a sliver.
            let share = times
                .last()
                .map(|last| time.minus(last).over(&end.minus(last)).to_f64());
            if share.is_some_and(|share| share > 0.0 && share < 1.0 - SLIVER) {
                times.push(time);
            }
        }
        Ok::<(), Infallible>(())
    });
    let Ok(mesh) = mesh;
    mesh
}

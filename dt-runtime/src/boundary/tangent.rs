//! The derivatives of a solution with respect to the names after `vary`.
//!
//! Each solves a linear problem with the solution's own Jacobian. That is in `f64`, so the
//! residuals are found in the number type, and corrected until they have its precision.

use std::vec::Vec;

use super::model::Model;
use super::path::Path;
use super::probe::Probe;
use super::problem::Problem;
use super::record::record;
use super::scheme::dot;
use super::trial::speed;
use crate::backend::Real;
use crate::number::sign;

/// A round that gains fewer bits than this has reached the noise.
const LEAST_GAIN: f64 = 4.0;

/// The model must be in the fixed frame.
pub fn tangents<T: Real>(
    problem: &mut Problem<'_, T>,
    path: &Path<T>,
    model: &Model<T>,
) -> Option<Vec<Path<T>>> {
    let zero = || Path {
        unknowns: std::vec![T::from_int(0); path.unknowns.len()],
        ..path.clone()
    };
    let mut tangents: Vec<Path<T>> = (0..problem.layout.varied).map(|_| zero()).collect();
    // log₂ of the first correction to each, and of the last.
    let mut sizes: Vec<Option<[f64; 2]>> = std::vec![None; tangents.len()];
    let mut is_improving = !tangents.is_empty();
    while core::mem::take(&mut is_improving) {
        let all = residuals(problem, path, &tangents)?;
        for ((tangent, residuals), sizes) in tangents.iter_mut().zip(all).zip(&mut sizes) {
            let correction = model.correction_for(&residuals)?;
            tangent.correct(&correction, 1.0, &[]);
            let size = model.log_size(&correction);
            let [first, last] = sizes.get_or_insert([size, f64::INFINITY]);
            is_improving |= size > *first + model.log_tol && size < *last - LEAST_GAIN;
            *last = last.min(size);
        }
    }
    Some(tangents)
}

fn residuals<T: Real>(
    problem: &mut Problem<'_, T>,
    path: &Path<T>,
    tangents: &[Path<T>],
) -> Option<Vec<Vec<T>>> {
    let (states, arrivals) = (
        path.states(),
        record(problem, path, tangents).ok()?.arrivals,
    );
    problem.compute_residuals(|point, state| path.node(path.mesh.anchors[point])[state].clone());
    let mut all = Vec::new();
    for (direction, tangent) in tangents.iter().enumerate() {
        let arrivals = arrivals.chunks_exact(states * (1 + tangents.len()));
        let arrivals = arrivals.flat_map(|entries| &entries[(1 + direction) * states..][..states]);
        let gaps = arrivals.zip(&tangent.unknowns[states..]);
        let mut residuals: Vec<T> = gaps.map(|(arrival, node)| arrival.minus(node)).collect();
        add_conditions(problem, path, tangent, direction, &mut residuals);
        residuals.resize(path.unknowns.len(), T::from_int(0));
        all.push(residuals);
    }
    add_defects(problem, path, tangents, &mut all);
    Some(all)
}

fn add_conditions<T: Real>(
    problem: &mut Problem<'_, T>,
    path: &Path<T>,
    tangent: &Path<T>,
    direction: usize,
    residuals: &mut Vec<T>,
) {
    let total = |problem: &Problem<'_, T>, gradient: &'static [u32]| {
        let mut sum = problem.cell(gradient[direction]).clone();
        for (slope, rate) in problem.by_unknowns(gradient).zip(tangent.params()) {
            sum.add_product::<false>(slope, rate);
        }
        sum
    };
    // To vary a state is to vary the value that it is given at the start.
    let varied_state = problem.layout.directions[direction].state;
    for equation in problem.conditions.equations {
        let mut sum = total(problem, equation.gradient);
        if matches!(equation.pin, Some((0, state, _)) if Some(state as usize) == varied_state) {
            sum = sum - T::from_int(1);
        }
        for &(point, state, slope) in equation.by_values {
            let (node, state) = (path.mesh.anchors[point as usize], state as usize);
            let mut change = tangent.node(node)[state].clone();
            let shift = total(problem, problem.conditions.points[point as usize].gradient);
            if sign(&shift) != 0 {
                change.add_product::<false>(&speed(problem, path, node, state), &shift);
            }
            sum.add_product::<false>(problem.cell(slope), &change);
        }
        residuals.push(sum);
    }
}

fn add_defects<T: Real>(
    problem: &mut Problem<'_, T>,
    path: &Path<T>,
    tangents: &[Path<T>],
    all: &mut [Vec<T>],
) {
    let (scheme, varied) = (&*path.scheme, tangents.len());
    let mut probe = Probe::new(problem.flow);
    let mut state = path.node(0).to_vec();
    for segment in path.collocated() {
        let piece = path.piece(segment);
        for stage in 0..scheme.stages {
            scheme.write_values(&piece, stage, &mut state);
            probe.evaluate(&scheme.time(&piece, stage), &state);
            for (direction, (tangent, residuals)) in tangents.iter().zip(&mut *all).enumerate() {
                let own = tangent.piece(segment);
                scheme.write_values(&own, stage, &mut state);
                for (chain, &top) in scheme.chains.tops.iter().enumerate() {
                    let mut slope = probe.derivative(top, direction).clone();
                    for (by, change) in (varied..).zip(state.iter().chain(tangent.params())) {
                        slope.add_product::<false>(probe.derivative(top, by), change);
                    }
                    let series = dot(
                        scheme.integrals(0, stage),
                        scheme.series_of(own.series, chain),
                    );
                    residuals[path.series_start(segment) + chain * scheme.stages + stage] =
                        piece.length.times::<false>(&slope) - series;
                }
            }
        }
    }
}

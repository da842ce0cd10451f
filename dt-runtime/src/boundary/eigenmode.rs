//! Finding the mode that a guessed eigenvalue points to, when nothing was guessed of its shape.
//!
//! From a poor shape, Newton's first step throws the eigenvalue anywhere. The change that it makes
//! to the states alone is one step of inverse iteration, which brings out the nearest mode.

use std::vec::Vec;

use super::collocation::{Collocation, ROUGH, Resolved};
use super::model::Model;
use super::newton::Damping;
use super::probe::irregular;
use super::problem::Setback;
use super::trial::{Frame, Trial};
use crate::backend::Real;
use crate::number::{larger, sign};

/// Each shrinks another mode by the ratio of the two eigenvalues' distances from the guess.
const INVERSE_ITERATIONS: usize = 4;

pub fn solve<T: Real>(collocation: &mut Collocation<'_, '_, T>) -> Result<Resolved<T>, Setback> {
    let mut path = collocation.first_path(ROUGH)?;
    let (problem, states) = (&mut *collocation.problem, path.states());
    let params = path.mesh.times.len() * states..path.series_start(0);
    // A straight line is often a mode itself, and so has no part of the one that is sought.
    let nodes = &mut path.unknowns[..params.start];
    let size = nodes.iter().map(T::magnitude).fold(T::from_int(0), larger);
    let size = if sign(&size) > 0 {
        size
    } else {
        T::from_int(1)
    };
    for (index, value) in nodes.iter_mut().enumerate() {
        *value = value.plus(&(T::from_f64(irregular(index)) * size.clone()));
    }
    path.settle(problem).ok_or(Setback::Lost)?;
    for _ in 0..INVERSE_ITERATIONS {
        let trial = Trial::of(problem, path, Vec::new(), Frame::Moving);
        let mut model = trial
            .and_then(|trial| Model::at(trial, problem.tolerance.log_relative))
            .ok_or(Setback::Lost)?;
        model.correction.values[params.clone()].fill(0.0);
        path = model.corrected(problem, 1.0).ok_or(Setback::Lost)?;
    }
    let (rough, _) = collocation.follow(path, ROUGH, Damping::Brisk)?;
    collocation.finish_from(&rough)
}

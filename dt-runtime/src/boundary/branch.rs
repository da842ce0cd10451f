//! Following a solution from the parameters that it was found for to other ones.

use std::vec::Vec;

use super::collocation::Resolved;
use super::problem::{Problem, Setback};
use super::record::record;
use super::search::{find, find_near};
use super::shot::raise;
use super::sketch::Sketch;
use crate::backend::Real;
use crate::dense::Trajectory;
use crate::error::Error;
use crate::number::sign;

/// A branch that cannot be followed for this fraction of the way has ended, as at a fold.
const LEAST_STRIDE: f64 = 1.0 / 1024.0;
/// A solution that changes by more than this in one step may be on another branch.
const MOST_CHANGE: f64 = 0.2;
/// The times at which that is measured.
const SAMPLES: u32 = 24;

pub struct Seed<'a, T> {
    /// All the parameters, unknown ones included.
    pub params: Vec<T>,
    pub trajectory: &'a Trajectory<T>,
    pub span: [T; 2],
}

/// Goes the whole way at once if it can, and otherwise through problems in between.
pub fn follow<T: Real>(
    problem: &mut Problem<'_, T>,
    seed: Seed<'_, T>,
) -> Result<Resolved<T>, Error> {
    if problem.conditions.is_linear {
        return find(problem);
    }
    let target = core::mem::replace(&mut problem.params, seed.params.clone());
    let (mut unknowns, mut span, mut trajectory) = (problem.unknowns(), seed.span, None);
    let (mut reached, mut stride) = (0.0, 1.0);
    let mut peaks = std::vec![0.0; problem.states()];
    loop {
        let share = f64::min(reached + f64::max(stride, LEAST_STRIDE / 2.0), 1.0);
        let pairs = seed.params.iter().zip(&target);
        problem.params = pairs.map(|(from, to)| between(from, to, share)).collect();
        problem.set_unknowns(&unknowns)?;
        let along = trajectory.as_ref().unwrap_or(seed.trajectory);
        let sketch = Sketch::traced(&unknowns, problem.outline()?, along, span.clone());
        let is_shortest = share - reached <= LEAST_STRIDE;
        let found = match find_near(problem, &sketch) {
            Ok(found) => found,
            Err(error) if is_shortest => return Err(error.at_end_of_branch()),
            Err(_) => {
                stride = (share - reached) / 4.0;
                continue;
            }
        };
        let path = &found.path;
        let next = record(problem, path, &[])?.trajectory;
        let change = change(problem, [&sketch, &Sketch::of(path, &next)], &mut peaks);
        if change > MOST_CHANGE && is_shortest {
            return Err(problem.explain(Setback::Lost).at_end_of_branch());
        } else if change <= MOST_CHANGE && share == 1.0 {
            return Ok(found);
        }
        stride = (share - reached) * (0.7 * MOST_CHANGE / change).clamp(0.25, 2.0);
        if change <= MOST_CHANGE {
            span = [0, path.segments()].map(|node| path.mesh.times[node].clone());
            (unknowns, reached, trajectory) = (path.params().to_vec(), share, Some(next));
        }
    }
}

/// How far a state moves on average, relative to its peak along the branch. Derivatives do not
/// count, nor does a state that only now leaves zero.
fn change<T: Real>(
    problem: &mut Problem<'_, T>,
    sketches: [&Sketch<'_, T>; 2],
    peaks: &mut [f64],
) -> f64 {
    let mut states = [(); 2].map(|()| std::vec![T::from_int(0); peaks.len()]);
    let (mut sums, mut reaches) = (std::vec![0.0; peaks.len()], std::vec![0.0; peaks.len()]);
    for sample in 0..SAMPLES {
        for (sketch, state) in sketches.iter().zip(&mut states) {
            sketch.write(
                problem,
                &sketch.time(f64::from(sample) / f64::from(SAMPLES - 1)),
                state,
            );
        }
        raise(peaks, states[0].iter().map(T::to_f64));
        raise(&mut reaches, states[1].iter().map(T::to_f64));
        for (sum, (old, new)) in sums.iter_mut().zip(states[0].iter().zip(&states[1])) {
            *sum += new.minus(old).to_f64().abs() / f64::from(SAMPLES);
        }
    }
    let counts = |&state: &usize| {
        problem.chains.links[state].below.is_none() && peaks[state] > reaches[state] * LEAST_STRIDE
    };
    let changes = (0..peaks.len())
        .filter(counts)
        .map(|state| sums[state] / peaks[state].max(reaches[state]));
    changes.fold(0.0, f64::max)
}

/// Geometrically if the sign stays, which suits a parameter that changes by orders of magnitude.
fn between<T: Real>(from: &T, to: &T, share: f64) -> T {
    if share == 1.0 {
        to.clone()
    } else if sign(from) * sign(to) > 0 {
        from.times::<false>(&to.over(from).raised_to(&T::from_f64(share)))
    } else {
        from.plus(&(to.minus(from) * T::from_f64(share)))
    }
}

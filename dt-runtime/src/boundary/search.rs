//! First paths made from the user's guess, tried one after another.

use std::vec::Vec;

use super::flow::Guess;
use super::newton::{self, Damping, Setback};
use super::path::{Path, impose};
use super::segment::{Ending, Segment, Shooter};
use crate::backend::Real;
use crate::error::{Error, ErrorKind};
use crate::number::sign;

/// The longest segment that does not follow on from the last, as a fraction of the interval. It is
/// no round number, so that no node falls on a switch at a round time.
const LONGEST_PATCH: f64 = 0.118_034;
/// A first path may need this many segments to be shortened because their runs fail.
const MOST_RETREATS: u32 = 256;
/// The steps of the guess's own first path, outside the patient round.
const BRIEF_STEPS: u64 = 5_000;

/// Where each segment of a first path starts.
enum Nodes<T> {
    /// Where the one before arrived, as in single shooting.
    Followed,
    /// The same up to this time, and from then on at the state reached by then.
    HeldFrom(T),
    /// On the straight line from the guess to the far conditions.
    Straight,
}

/// Every first path gets a brisk search before any gets a patient one, since the next path is
/// often solved in less time than one poor path takes to fail.
pub fn find<T: Real>(shooter: &mut Shooter<'_, T>, guess: &Guess<T>) -> Result<Path<T>, Error> {
    let (mut setback, mut failure) = (None, None);
    for damping in [Damping::Brisk, Damping::Patient, Damping::Bold] {
        let most_steps = shooter.max_steps;
        let budget = |brief: u64| match damping {
            Damping::Patient => most_steps,
            Damping::Brisk | Damping::Bold => brief.min(most_steps),
        };
        let followed = first_path(shooter, guess, &Nodes::Followed, budget(BRIEF_STEPS));
        let (reached, steps) = match &followed {
            Ok(path) => (guess.end.clone(), path.steps()),
            Err(_) => (shooter.time(), 0),
        };
        let mut others = match damping {
            Damping::Bold => Vec::new(),
            Damping::Brisk | Damping::Patient => alternatives(shooter, guess, &reached),
        }
        .into_iter();
        if damping == Damping::Patient {
            failure = followed.as_ref().err().cloned();
        }
        let (mut own, budget) = (followed.ok(), budget(BRIEF_STEPS / 4 + 4 * steps));
        while let Some(path) = own.take().or_else(|| {
            others.find_map(|(guess, nodes)| first_path(shooter, &guess, &nodes, budget).ok())
        }) {
            match newton::solve(shooter, path, damping) {
                Ok(solved) => return Ok(solved),
                Err(found) => setback = setback.max(Some(found)),
            }
        }
    }
    let (layout, boundary) = (shooter.layout, shooter.boundary);
    let params = boundary.unknown_params.iter();
    let states = boundary.free_states.iter();
    let mut unknowns = (params.map(|&param| layout.param_names[param as usize]))
        .chain(states.map(|&state| layout.state_names[state as usize]));
    let subject = unknowns.next().unwrap_or("");
    Err(match (setback, failure) {
        (None, Some(error)) => error,
        (Some(Setback::SingularGuess | Setback::SingularSolution), _) => {
            Error::new(ErrorKind::SingularJacobian, subject)
        }
        _ => Error::new(ErrorKind::NoConvergence, subject),
    })
}

/// Other ways to a first path, nearest to the guess first. Its own run came as far as `reached`.
fn alternatives<T: Real>(
    shooter: &Shooter<'_, T>,
    guess: &Guess<T>,
    reached: &T,
) -> Vec<(Guess<T>, Nodes<T>)> {
    let halfway = guess.start.clone() + reached.minus(&guess.start) / T::from_int(2);
    let mut all = std::vec![
        (guess.clone(), Nodes::HeldFrom(halfway)),
        (guess.clone(), Nodes::Straight),
    ];
    let mut plain = guess.clone();
    for &state in shooter.boundary.free_states {
        plain.state[state as usize] = T::from_int(0);
    }
    if plain.state != guess.state {
        all.push((plain, Nodes::Straight));
    }
    all.extend([
        (nudged(shooter, guess, 1), Nodes::Followed),
        (nudged(shooter, guess, 1), Nodes::Straight),
        (nudged(shooter, guess, -1), Nodes::Followed),
    ]);
    all
}

/// Moves every unknown off its guess, which may be a special point: zero often is.
fn nudged<T: Real>(shooter: &Shooter<'_, T>, guess: &Guess<T>, way: i64) -> Guess<T> {
    let nudge = |value: &mut T| {
        *value = match sign(value) {
            0 => T::from_int(way),
            _ => value.clone() * T::from_int(8 + way) / T::from_int(8),
        };
    };
    let mut moved = guess.clone();
    moved.params.iter_mut().for_each(nudge);
    for &state in shooter.boundary.free_states {
        nudge(&mut moved.state[state as usize]);
    }
    moved
}

fn first_path<T: Real>(
    shooter: &mut Shooter<'_, T>,
    guess: &Guess<T>,
    nodes: &Nodes<T>,
    mut budget: u64,
) -> Result<Path<T>, Error> {
    let pins = shooter.set_unknowns(&guess.params)?;
    let mut first = guess.state.clone();
    impose(&pins.near, &mut first);
    let mut aim = first.clone();
    impose(&pins.far, &mut aim);
    let length = guess.end.minus(&guess.start);
    let progress = |time: &T| time.minus(&guess.start).over(&length);

    let mut segments: Vec<Segment<T>> = Vec::new();
    let (mut time, mut state) = (guess.start.clone(), first.clone());
    let mut retreats = MOST_RETREATS;
    while time != guess.end {
        let segment = match nodes {
            Nodes::Followed => {
                shooter.run([&time, &guess.end], &state, Ending::WhenStretched, budget)?
            }
            _ => {
                let mut end = time.clone() + length.clone() * T::from_f64(LONGEST_PATCH);
                if progress(&end) > T::from_int(1) || end == time {
                    end = guess.end.clone();
                }
                patch(shooter, [&time, &end], &state, budget, &mut retreats)?
            }
        };
        (time, budget) = (segment.end.clone(), budget - segment.steps);
        match nodes {
            Nodes::HeldFrom(from) if progress(&time) > progress(from) => {}
            Nodes::Followed | Nodes::HeldFrom(_) => state.clone_from(&segment.arrival),
            Nodes::Straight => {
                let between =
                    |(near, far): (&T, &T)| near.clone() + far.minus(near) * progress(&time);
                state = first.iter().zip(&aim).map(between).collect();
            }
        }
        segments.push(segment);
    }
    impose(&pins.far, &mut state);
    Ok(Path {
        params: guess.params.clone(),
        pins,
        segments,
        last: state,
    })
}

/// A segment towards `end`, or if that run fails, to halfway to its failure.
fn patch<T: Real>(
    shooter: &mut Shooter<'_, T>,
    [start, end]: [&T; 2],
    state: &[T],
    most_steps: u64,
    retreats: &mut u32,
) -> Result<Segment<T>, Error> {
    let whole = shooter.run([start, end], state, Ending::WhenStretched, most_steps);
    whole.or_else(|error| {
        let halfway = start.clone() + shooter.time().minus(start) / T::from_int(2);
        if halfway == *start || *retreats == 0 || error.kind() == ErrorKind::StepBudget {
            return Err(error);
        }
        *retreats -= 1;
        shooter.run([start, &halfway], state, Ending::WhenStretched, most_steps)
    })
}

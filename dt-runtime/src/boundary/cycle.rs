//! A first path for a limit cycle: one turn of the orbit that a long run settles on.

use std::vec::Vec;

use super::problem::{Mesh, Problem};
use super::record::record;
use super::shooting::{Nodes, first_trial};
use super::sketch::Sketch;
use crate::backend::Real;
use crate::dense::Trajectory;
use crate::error::{Error, ErrorKind};
use crate::number::sign;

/// The length of the run in guessed periods: at first, if that fails, and if it does not come round.
const PERIODS: (i64, i64, i64) = (24, 4, 256);
const MOST_STEPS: u64 = 20_000;
/// The samples of each step.
const SAMPLES: i64 = 8;
/// An orbit has returned if it is this near, relative to its amplitude.
const RETURNED: f64 = 0.1;
/// Amplitudes that differ by less than this fraction are the same.
const ALIKE: f64 = 1e-3;
/// Of the phases that meet the conditions, the guess chooses with this weight.
const GUESS_WEIGHT: f64 = 0.25;

pub struct Orbit<T> {
    params: Vec<T>,
    outline: Mesh<T>,
    trajectory: Trajectory<T>,
    span: [T; 2],
    amplitudes: Vec<f64>,
}

impl<T: Real> Orbit<T> {
    /// Whether the two have the same amplitudes, as far as their samples tell.
    pub fn is_like(&self, other: &Self) -> bool {
        let mut pairs = self.amplitudes.iter().zip(&other.amplitudes);
        pairs.all(|(a, b)| a == b || (a / b - 1.0).abs() < ALIKE)
    }

    pub fn sketch(&self) -> Sketch<'_, T> {
        Sketch::traced(
            &self.params,
            self.outline.clone(),
            &self.trajectory,
            self.span.clone(),
        )
    }
}

struct Sample<T> {
    time: T,
    state: Vec<f64>,
}

/// `None` unless the problem is autonomous with an unknown length, and the run comes round.
pub fn settle<T: Real>(
    problem: &mut Problem<'_, T>,
    guess: &Sketch<'_, T>,
    start: Vec<T>,
    heading: i64,
) -> Option<Orbit<T>> {
    problem.set_unknowns(&guess.params).ok()?;
    if problem.layout.uses_time || guess.outline.segments() > 1 || !problem.has_moving_point() {
        return None;
    }
    let mut run = |periods: i64| {
        let mut long = guess.outline.clone();
        long.times[1] = long.times[0].plus(&(long.span() * T::from_int(periods * heading)));
        let (long, nodes) = (
            Sketch::guessed(problem, long, T::from_int(1)),
            Nodes::Followed(start.clone()),
        );
        let trial = first_trial(problem, &long, &nodes, MOST_STEPS.min(problem.max_steps))?;
        let trajectory = record(problem, &trial.path, &[])?.trajectory;
        let samples = sample(&trajectory, start.len());
        let amplitudes = amplitudes(&samples[samples.len() / 2..]);
        Ok::<_, Error>(
            last_turn(&samples, &amplitudes).map(|turn| (trajectory, samples, amplitudes, turn)),
        )
    };
    let (trajectory, samples, amplitudes, (turn, period)) = match run(PERIODS.0) {
        Ok(None) => run(PERIODS.2),
        Err(error) if error.kind() == ErrorKind::StepBudget => run(PERIODS.1),
        first => first,
    }
    .ok()??;

    let mut misfit = |sample: &Sample<T>| {
        problem.compute_residuals(|_, state| T::from_f64(sample.state[state]));
        let missed = problem.conditions.equations.iter().map(|equation| {
            let terms = equation.by_values.iter();
            let size: f64 = terms
                .map(|it| problem.cell(it.2).to_f64().abs() * amplitudes[it.1 as usize])
                .sum();
            (problem.cell(equation.residual).to_f64() / size).abs()
        });
        let start: Vec<f64> = start.iter().map(T::to_f64).collect();
        missed.filter(|it| it.is_finite()).sum::<f64>()
            + GUESS_WEIGHT * distance(&sample.state, &start, &amplitudes).min(2.0)
    };
    let phases = samples[turn..]
        .iter()
        .map(|sample| (misfit(sample), &sample.time));
    let (_, time) = phases.min_by(|a, b| a.0.total_cmp(&b.0))?;
    let mut span = [time.minus(&period), time.clone()];
    if heading < 0 {
        span.reverse();
    }

    // The first parameter that changes the length takes up the difference.
    let [near, far] =
        guess.outline.stretches()[0].map(|point| problem.conditions.points[point].gradient);
    let rates = problem
        .by_unknowns(far)
        .zip(problem.by_unknowns(near))
        .map(|(far, near)| far.minus(near));
    let (index, rate) = rates.enumerate().find(|(_, rate)| sign(rate) != 0)?;
    let mut params = guess.params.clone();
    params[index] = params[index].plus(&((span[1].minus(&span[0]) - guess.outline.span()) / rate));
    problem.set_unknowns(&params).ok()?;
    Some(Orbit {
        params,
        outline: problem.outline().ok()?,
        trajectory,
        span,
        amplitudes,
    })
}

fn sample<T: Real>(trajectory: &Trajectory<T>, states: usize) -> Vec<Sample<T>> {
    let mut samples = Vec::new();
    for (polynomial, next) in (0..)
        .map_while(|index| trajectory.get(index))
        .zip(trajectory.steps().skip(1))
    {
        let reach = polynomial.step.tau(&next.origin.high);
        for part in 0..SAMPLES {
            let tau = reach.clone() * T::from_int(part) / T::from_int(SAMPLES);
            samples.push(Sample {
                time: polynomial.step.time(&tau).high,
                state: (0..states)
                    .map(|state| polynomial.value(state, &tau).to_f64())
                    .collect(),
            });
        }
    }
    samples
}

/// How far each state ranges. One that stands still gets no say in distances.
fn amplitudes<T>(samples: &[Sample<T>]) -> Vec<f64> {
    let range = |state: usize| {
        let values = samples.iter().map(|sample| sample.state[state]);
        let range = values.clone().fold(f64::MIN, f64::max) - values.fold(f64::MAX, f64::min);
        if range > 0.0 { range } else { f64::INFINITY }
    };
    (0..samples.first().map_or(0, |sample| sample.state.len()))
        .map(range)
        .collect()
}

#[inline]
fn distance(first: &[f64], second: &[f64], amplitudes: &[f64]) -> f64 {
    let gaps = first.iter().zip(second).zip(amplitudes);
    gaps.map(|((a, b), amplitude)| (a - b).abs() / amplitude)
        .fold(0.0, f64::max)
}

/// The sample at which the last turn starts, and its signed duration. It starts where the orbit
/// last crossed the plane through its end, at right angles to it, and near that end.
fn last_turn<T: Real>(samples: &[Sample<T>], amplitudes: &[f64]) -> Option<(usize, T)> {
    let [earlier @ .., before, end] = samples else {
        return None;
    };
    let height = |sample: &Sample<T>| -> f64 {
        let term = |it: usize| {
            (sample.state[it] - end.state[it]) / amplitudes[it] * (end.state[it] - before.state[it])
                / amplitudes[it]
        };
        (0..amplitudes.len()).map(term).sum()
    };
    earlier
        .windows(2)
        .enumerate()
        .rev()
        .find_map(|(index, pair)| {
            let (below, above) = (height(&pair[0]), height(&pair[1]));
            let reach = RETURNED + distance(&pair[0].state, &pair[1].state, amplitudes);
            let has_returned = below < 0.0
                && above >= 0.0
                && distance(&pair[0].state, &end.state, amplitudes) < reach;
            let share = T::from_f64(below / (below - above));
            // The turn before it must be there too, to start at any phase.
            (has_returned && 2 * index > samples.len()).then(|| {
                (
                    index,
                    end.time.minus(&pair[0].time) - pair[1].time.minus(&pair[0].time) * share,
                )
            })
        })
}

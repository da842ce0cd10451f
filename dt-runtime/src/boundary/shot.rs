//! One trial run with its transition matrix Φ, ended early where Φ grows or decays too much.

use std::vec::Vec;

use super::problem::Problem;
use crate::backend::Real;
use crate::driver::{Observer, Outcome, Taken, Until};
use crate::error::{Error, ErrorKind};
use crate::number::sign;

/// The steps that a trial may take at a pace that would never get it to its target.
const MOST_CRAWLING: u64 = 500;
/// A new segment ends once its [`stretch`] passes this.
const CUT_STRETCH: f64 = 6.0;
/// An old segment is cut up once it passes this.
const RECUT_STRETCH: f64 = 24.0;
/// A run that decays, at a pace that needs this many steps, is no longer cut for decay. Each cut is
/// a fresh start, so it would never get as far as implicit steps.
const STIFF_PACES: f64 = 5e4;
/// A trial that grows this much within one segment is on its way to blowing up.
const HOPELESS_GROWTH: f64 = 1e8;
/// Where a step is sampled besides its ends, at which a state may happen to be zero.
const INTERIOR: f64 = 0.381_966;

pub struct Shot<T> {
    pub end: T,
    pub arrival: Vec<T>,
    /// `arrival` and its derivatives: a column for each initial value, then for each unknown
    /// parameter.
    pub values: Vec<f64>,
    /// The largest magnitude of each of those on the way.
    pub peaks: Vec<f64>,
    pub steps: u64,
    pub is_overstretched: bool,
}

/// Whether a run may end before its target.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Ending {
    AtTarget,
    WhenStretched,
}

/// Runs from `start` towards `end` in at most `most_steps`.
pub fn shoot<T: Real>(
    problem: &mut Problem<'_, T>,
    [start, end]: [&T; 2],
    initial: &[T],
    ending: Ending,
    most_steps: u64,
) -> Result<Shot<T>, Error> {
    let (layout, states) = (problem.layout, initial.len());
    let (own, others) = layout.state_columns.split_at(states);
    let columns = [own, &others[layout.varied * states..]].concat();
    let mut watcher = Watcher {
        columns: &columns,
        peaks: std::vec![0.0; columns.len()],
        may_cut: false,
    };
    let (mut values, mut diagonal) = (watcher.peaks.clone(), std::vec![1.0; states]);
    let (mut steps, mut is_overstretched, mut is_stiff) = (0, false, false);
    problem.flow.start(start, initial);
    loop {
        if steps >= most_steps || problem.crawling > MOST_CRAWLING.max(problem.max_steps / 400) {
            return Err(problem.error(ErrorKind::StepBudget, ""));
        }
        (steps, problem.work) = (steps + 1, problem.work + 1);
        let before = problem.flow.position().0.clone();
        let outcome = problem.flow.advance(end, Until::Step, &mut watcher)?;
        let (time, entries) = problem.flow.position();
        let paces = end.minus(time).over(&time.minus(&before)).to_f64();
        problem.crawling += u64::from(watcher.may_cut && paces > problem.max_steps as f64);
        for (value, &column) in values.iter_mut().zip(&columns) {
            *value = entries[column as usize].to_f64();
        }
        raise(&mut watcher.peaks, values.iter().copied());
        let transition = &values[states..][..states * states];
        let growth = growth(transition, states);
        if growth > HOPELESS_GROWTH && ending == Ending::AtTarget
            || !values.iter().all(|value| value.is_finite())
        {
            return Err(problem.error(ErrorKind::BlowUp, layout.state_names[0]));
        }
        let stretch = stretch(growth, transition, &mut diagonal);
        is_stiff |= growth < CUT_STRETCH && stretch > CUT_STRETCH && paces > STIFF_PACES;
        let stretch = if is_stiff { growth } else { stretch };
        if time != end {
            if let Outcome::Stopped(event) = outcome {
                let error =
                    Error::invalid(event, "stops the trial run short of the far conditions");
                return Err(error.at(layout.time_name, time.to_f64()));
            }
            is_overstretched |= watcher.may_cut && stretch > RECUT_STRETCH;
            let is_cut = ending == Ending::WhenStretched
                && stretch > CUT_STRETCH
                && watcher.may_cut
                && time != start;
            if !is_cut {
                continue;
            }
        }
        return Ok(Shot {
            end: time.clone(),
            arrival: (own.iter().map(|&column| entries[column as usize].clone())).collect(),
            values,
            peaks: watcher.peaks,
            steps,
            is_overstretched: is_overstretched && ending == Ending::AtTarget,
        });
    }
}

/// The largest √|Φᵢⱼ·Φⱼᵢ|, which follows Φ's largest eigenvalue and, unlike a norm, is the same in
/// any units.
#[inline]
pub fn growth(transition: &[f64], states: usize) -> f64 {
    let pairs = (0..states).flat_map(|i| (0..=i).map(move |j| (i, j)));
    let products = pairs.map(|(i, j)| transition[i * states + j] * transition[j * states + i]);
    libm::sqrt(products.fold(0.0, |most, product| product.abs().max(most)))
}

/// Growth, or the square root of decay if that is more. Decay is harmless to the run, but leaves
/// a segment's peaks a poor measure of the errors at its end. An entry of the diagonal has
/// decayed if it is small now and was at the step before, and is not just passing through zero.
#[inline]
fn stretch(growth: f64, transition: &[f64], diagonal: &mut [f64]) -> f64 {
    let entries = transition.iter().step_by(diagonal.len() + 1);
    let sizes = entries
        .zip(diagonal)
        .map(|(now, before)| core::mem::replace(before, now.abs()).max(now.abs()));
    growth.max(1.0 / libm::sqrt(sizes.fold(1.0, f64::min)))
}

/// Raises each peak to the magnitude of its value.
#[inline]
pub fn raise(peaks: &mut [f64], values: impl IntoIterator<Item = f64>) {
    for (peak, value) in peaks.iter_mut().zip(values) {
        *peak = peak.max(value.abs());
    }
}

/// Looks inside each step.
struct Watcher<'a> {
    columns: &'a [u32],
    peaks: Vec<f64>,
    /// The step ended at a time that a run can start from, and at no event or switch. Those move
    /// from trial to trial, and a node on one would fall now before it and now after.
    may_cut: bool,
}

impl<T: Real> Observer<T> for Watcher<'_> {
    fn observe(&mut self, step: &Taken<'_, '_, T>) -> Result<(), Error> {
        let (position, polynomial) = (&*step.cx.position, step.cx.polynomial());
        let inside = position.reach.clone() * T::from_f64(INTERIOR);
        let size = |&column: &u32| {
            let value = polynomial.value(column as usize, &inside).to_f64();
            value
                .abs()
                .max(polynomial.term(0, column as usize).to_f64().abs())
        };
        raise(&mut self.peaks, self.columns.iter().map(size));
        self.may_cut =
            sign(&position.time.low) == 0 && step.fired.iter().all(|flag| sign(flag) == 0);
        Ok(())
    }
}

//! One trial run with its transition matrix Φ, ended early where Φ grows or decays too much.

use std::vec::Vec;

use super::flow::{Flow, Pins};
use crate::backend::Real;
use crate::driver::{Observer, Outcome, Taken};
use crate::error::{Error, ErrorKind};
use crate::number::sign;
use crate::system::{Boundary, Layout};

const DEFAULT_MAX_STEPS: u64 = 200_000;
/// The steps that a trial may take at a pace that would never get it to its target.
const MOST_CRAWLING: u64 = 500;
/// A new segment ends once its [`stretch`] passes this.
const CUT_STRETCH: f64 = 6.0;
/// An old segment is cut up once it passes this.
const RECUT_STRETCH: f64 = 24.0;
/// A trial that grows this much within one segment is on its way to blowing up.
const HOPELESS_GROWTH: f64 = 1e8;
/// Where a step is sampled besides its ends, at which a state may happen to be zero.
const INTERIOR: f64 = 0.381_966;

#[derive(Clone)]
pub struct Segment<T> {
    pub start: T,
    pub end: T,
    pub initial: Vec<T>,
    pub arrival: Vec<T>,
    /// The derivatives of `arrival`: a column for each initial value, then for each unknown
    /// parameter.
    pub derivatives: Vec<f64>,
    /// The largest magnitude of each state on the way, and likewise of `derivatives`.
    pub state_peaks: Vec<f64>,
    pub derivative_peaks: Vec<f64>,
    pub steps: u64,
    pub is_overstretched: bool,
}

impl<T> Segment<T> {
    /// Bounds how far each state moves within the segment, if its initial values and the unknown
    /// parameters move by these amounts.
    pub fn spread(&self, states: &[f64], params: &[f64]) -> Vec<f64> {
        let mut sums = std::vec![0.0; states.len()];
        let columns = self.derivative_peaks.chunks_exact(states.len());
        for (column, amount) in columns.zip(states.iter().chain(params)) {
            for (sum, peak) in sums.iter_mut().zip(column) {
                *sum += peak * amount.abs();
            }
        }
        sums
    }
}

/// Whether a run may end before its target.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Ending {
    AtTarget,
    WhenStretched,
}

/// Runs trials, and counts their steps.
pub struct Shooter<'a, T> {
    flow: &'a mut dyn Flow<T>,
    pub layout: &'static Layout,
    pub boundary: &'static Boundary,
    pub tol: T,
    /// The most steps from one end of the interval to the other.
    pub max_steps: u64,
    pub steps: u64,
    crawling: u64,
}

impl<'a, T: Real> Shooter<'a, T> {
    pub fn new(
        flow: &'a mut dyn Flow<T>,
        layout: &'static Layout,
        boundary: &'static Boundary,
        tol: T,
        max_steps: Option<u64>,
    ) -> Self {
        Shooter {
            flow,
            layout,
            boundary,
            tol,
            max_steps: max_steps.unwrap_or(DEFAULT_MAX_STEPS),
            steps: 0,
            crawling: 0,
        }
    }

    /// Begins a trial with these values of the unknown parameters.
    pub fn set_unknowns(&mut self, values: &[T]) -> Result<Pins<T>, Error> {
        self.crawling = 0;
        self.flow.set_unknowns(self.boundary, values)
    }

    /// How far the last run came.
    pub fn time(&self) -> T {
        self.flow.position().0.clone()
    }

    /// Runs from `start` towards `end` in at most `most_steps`.
    pub fn run(
        &mut self,
        [start, end]: [&T; 2],
        initial: &[T],
        ending: Ending,
        most_steps: u64,
    ) -> Result<Segment<T>, Error> {
        let (layout, states) = (self.layout, initial.len());
        let mut watcher = Watcher {
            peaks: std::vec![0.0; layout.state_columns.len()],
            may_cut: false,
        };
        let mut diagonal = std::vec![1.0; states];
        let (mut steps, mut is_overstretched) = (0, false);
        self.flow.start(start, initial);
        loop {
            if steps >= most_steps || self.crawling > MOST_CRAWLING.max(self.max_steps / 400) {
                return Err(self.error(ErrorKind::StepBudget, ""));
            }
            (steps, self.steps) = (steps + 1, self.steps + 1);
            let before = self.time();
            let outcome = self.flow.step_towards(end, &mut watcher)?;
            let (time, columns) = self.flow.position();
            let paces = end.minus(time).over(&time.minus(&before)).to_f64();
            self.crawling += u64::from(watcher.may_cut && paces > self.max_steps as f64);
            let entry = |&column: &u32| &columns[column as usize];
            let entries = layout.state_columns.iter().map(entry);
            let mut values: Vec<f64> = entries.clone().map(T::to_f64).collect();
            raise(&mut watcher.peaks, values.iter().copied());
            let transition = &values[states..][..states * states];
            let growth = growth(transition, states);
            if growth > HOPELESS_GROWTH && ending == Ending::AtTarget
                || !values.iter().all(|value| value.is_finite())
            {
                return Err(self.error(ErrorKind::BlowUp, layout.state_names[0]));
            }
            let stretch = stretch(growth, transition, &mut diagonal);
            if time != end {
                if let Outcome::Stopped(event) = outcome {
                    return Err(Error::invalid(
                        event,
                        "stops the trial run short of the far conditions",
                    )
                    .at(layout.time_name, time.to_f64()));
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
            let derivative_peaks = watcher.peaks.split_off(states);
            return Ok(Segment {
                start: start.clone(),
                end: time.clone(),
                initial: initial.to_vec(),
                arrival: entries.take(states).cloned().collect(),
                derivatives: values.split_off(states),
                state_peaks: watcher.peaks,
                derivative_peaks,
                steps,
                is_overstretched: is_overstretched && ending == Ending::AtTarget,
            });
        }
    }

    fn error(&self, kind: ErrorKind, subject: &'static str) -> Error {
        Error::new(kind, subject).at(self.layout.time_name, self.time().to_f64())
    }
}

/// The largest √|Φᵢⱼ·Φⱼᵢ|, which follows Φ's largest eigenvalue and, unlike a norm, is the same in
/// any units.
fn growth(transition: &[f64], states: usize) -> f64 {
    let pairs = (0..states).flat_map(|i| (0..=i).map(move |j| (i, j)));
    let products = pairs.map(|(i, j)| transition[i * states + j] * transition[j * states + i]);
    libm::sqrt(products.fold(0.0, |most, product| product.abs().max(most)))
}

/// Growth, or the square root of decay if that is more. Decay is harmless to the run, but leaves
/// a segment's peaks a poor measure of the errors at its end. An entry of the diagonal has
/// decayed if it is small now and was at the step before, and is not just passing through zero.
fn stretch(growth: f64, transition: &[f64], diagonal: &mut [f64]) -> f64 {
    let entries = transition.iter().step_by(diagonal.len() + 1);
    let sizes = entries
        .zip(diagonal)
        .map(|(now, before)| core::mem::replace(before, now.abs()).max(now.abs()));
    growth.max(1.0 / libm::sqrt(sizes.fold(1.0, f64::min)))
}

/// Raises each peak to the magnitude of its value.
pub fn raise(peaks: &mut [f64], values: impl IntoIterator<Item = f64>) {
    for (peak, value) in peaks.iter_mut().zip(values) {
        *peak = peak.max(value.abs());
    }
}

/// Looks inside each step.
struct Watcher {
    peaks: Vec<f64>,
    /// The step ended at a time that a run can start from, and at no event or switch. Those move
    /// from trial to trial, and a node on one would fall now before it and now after.
    may_cut: bool,
}

impl<T: Real> Observer<T> for Watcher {
    fn observe(&mut self, step: &Taken<'_, '_, T>) -> Result<(), Error> {
        let (position, polynomial) = (&*step.cx.position, step.cx.polynomial());
        let inside = position.reach.clone() * T::from_f64(INTERIOR);
        let size = |&column: &u32| {
            let value = polynomial.value(column as usize, &inside).to_f64();
            value
                .abs()
                .max(polynomial.term(0, column as usize).to_f64().abs())
        };
        raise(
            &mut self.peaks,
            step.cx.layout.state_columns.iter().map(size),
        );
        self.may_cut =
            sign(&position.time.low) == 0 && step.fired.iter().all(|flag| sign(flag) == 0);
        Ok(())
    }
}

//! The size of each state and unknown parameter along a path, so that units do not matter.

use std::vec::Vec;

use super::shot::raise;
use super::trial::{Row, Trial};
use crate::backend::Real;
use crate::number::sign;

pub struct Scales {
    /// For each segment and state, the size of all that its arrival is computed from.
    local: Vec<f64>,
    /// For each state over the whole path, then for each unknown parameter. Zero if there is none.
    overall: Vec<f64>,
    /// The largest of the segments' derivatives, and of those of the conditions.
    couplings: Vec<f64>,
    states: usize,
}

impl Scales {
    pub fn of<T: Real>(trial: &Trial<T>) -> Self {
        let states = trial.path.states();
        let params: Vec<f64> = trial.path.params().iter().map(T::to_f64).collect();
        let mut overall = std::vec![0.0; states + params.len()];
        let mut couplings = std::vec![0.0; states * overall.len()];
        let mut local = std::vec![0.0; trial.peaks.len()];
        let segments =
            (trial.reaches.chunks_exact(couplings.len())).zip(trial.peaks.chunks_exact(states));
        for (sizes, (reaches, peaks)) in local.chunks_exact_mut(states).zip(segments) {
            spread(reaches, peaks, &params, sizes);
            raise(sizes, peaks.iter().copied());
            raise(&mut overall, sizes.iter().copied());
            raise(&mut couplings, reaches.iter().copied());
        }
        for row in &trial.conditions {
            for &(_, state, by_state) in row.by_values.iter().filter(|it| it.2 != 0.0) {
                for (param, slope) in row.by_params.iter().enumerate() {
                    let coupling = &mut couplings[(states + param) * states + state];
                    *coupling = coupling.max((slope / by_state).abs());
                }
            }
        }
        let mut scales = Scales {
            local,
            overall,
            couplings,
            states,
        };
        for (index, param) in params.iter().enumerate() {
            let telling = scales.telling_change(states + index, &scales.overall);
            scales.overall[states + index] = param.abs().max(telling);
        }
        scales
    }

    /// The least change in one quantity that moves some state by its size, or zero if none does.
    #[inline]
    fn telling_change(&self, quantity: usize, sizes: &[f64]) -> f64 {
        let column = &self.couplings[quantity * self.states..][..self.states];
        let changes = column.iter().zip(sizes).map(|(slope, size)| size / slope);
        changes
            .filter(|change| change.is_normal())
            .reduce(f64::min)
            .unwrap_or(0.0)
    }

    /// A positive unit for each quantity. One that is zero all along, as it often is at the first
    /// guess, takes its unit from those that it is coupled to.
    #[inline]
    pub fn units(&self) -> Vec<f64> {
        let mut units = self.overall.clone();
        let inferred = |quantity: usize, units: &[f64]| {
            let driven = (0..units.len())
                .filter(|_| quantity < self.states)
                .map(|other| self.couplings[other * self.states + quantity] * units[other])
                .filter(|size| size.is_normal());
            driven
                .reduce(f64::max)
                .unwrap_or_else(|| self.telling_change(quantity, units))
        };
        while let Some(first) = units.iter().position(|unit| !unit.is_normal()) {
            let (quantity, unit) = (first..units.len())
                .filter(|&quantity| !units[quantity].is_normal())
                .map(|quantity| (quantity, inferred(quantity, &units)))
                .find(|(_, unit)| unit.is_normal())
                .unwrap_or((first, 1.0));
            units[quantity] = unit;
        }
        units
    }

    /// The size of each state, then of each unknown parameter.
    #[inline]
    pub fn overall(&self) -> &[f64] {
        &self.overall
    }

    /// log₂ of the largest gap or residual, relative to the states' sizes over the whole path.
    pub fn overall_mismatch<T: Real>(&self, trial: &Trial<T>) -> f64 {
        let sizes = self.overall[..self.states].iter().cycle();
        self.mismatch(trial, sizes.take(self.local.len()))
    }

    /// The same, with each gap relative to its state's size nearby.
    pub fn local_mismatch<T: Real>(&self, trial: &Trial<T>) -> f64 {
        self.mismatch(trial, self.local.iter())
    }

    fn mismatch<'a, T: Real>(&self, trial: &Trial<T>, sizes: impl Iterator<Item = &'a f64>) -> f64 {
        // Below this, underflow costs a state its precision.
        let log_least =
            T::tiny().rough_log2().max(f64::MIN_POSITIVE.log2()) + f64::from(T::PRECISION.min(53));
        let relative = |(gap, size): (&T, f64)| match sign(gap) {
            0 => f64::NEG_INFINITY,
            _ if size.is_finite() => gap.rough_log2() - size.log2().max(log_least),
            _ => f64::INFINITY,
        };
        let conditions = trial
            .conditions
            .iter()
            .map(|row| row_size(row, &self.overall));
        let pairs = trial.residuals.iter().zip(sizes.copied().chain(conditions));
        pairs.map(relative).fold(f64::NEG_INFINITY, f64::max)
    }
}

/// The size of a condition's terms, given that of each state and then of each parameter.
#[inline]
pub fn row_size(row: &Row, sizes: &[f64]) -> f64 {
    let by_values = row
        .by_values
        .iter()
        .map(|&(_, state, slope)| slope * sizes[state]);
    let params = row
        .by_params
        .iter()
        .zip(&sizes[sizes.len() - row.by_params.len()..]);
    (by_values.chain(params.map(|(slope, size)| slope * size)))
        .map(f64::abs)
        .sum()
}

/// Bounds how far each state moves within a segment that has these reaches, if its node and the
/// unknown parameters move by these amounts.
#[inline]
pub fn spread(reaches: &[f64], node: &[f64], params: &[f64], sums: &mut [f64]) {
    sums.fill(0.0);
    for (column, amount) in reaches
        .chunks_exact(sums.len())
        .zip(node.iter().chain(params))
    {
        for (sum, reach) in sums.iter_mut().zip(column) {
            *sum += reach * amount.abs();
        }
    }
}

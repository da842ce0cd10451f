//! The size of each state and unknown parameter along a path, so that units do not matter.

use std::vec::Vec;

use super::path::Path;
use super::segment::raise;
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
    pub fn of<T: Real>(path: &Path<T>) -> Self {
        let states = path.states();
        let params: Vec<f64> = path.params.iter().map(T::to_f64).collect();
        let mut overall = std::vec![0.0; states + params.len()];
        let mut couplings = std::vec![0.0; states * overall.len()];
        let mut local = Vec::new();
        for (index, segment) in path.segments.iter().enumerate() {
            let mut sizes = segment.spread(&segment.state_peaks, &params);
            raise(&mut sizes, path.node(index + 1).iter().map(T::to_f64));
            raise(&mut overall, sizes.iter().copied());
            raise(&mut couplings, segment.derivative_peaks.iter().copied());
            local.extend(sizes);
        }
        for pin in path.pins.near.iter().chain(&path.pins.far) {
            for (param, slope) in pin.gradient.iter().enumerate() {
                let coupling = &mut couplings[(states + param) * states + pin.state];
                *coupling = coupling.max(slope.abs());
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
    pub fn overall(&self) -> &[f64] {
        &self.overall
    }

    /// log₂ of the largest gap, relative to its state's size over the whole path.
    pub fn overall_mismatch<T: Real>(&self, path: &Path<T>) -> f64 {
        mismatch(path, self.overall[..self.states].iter().cycle())
    }

    /// log₂ of the largest gap, relative to its state's size nearby.
    pub fn local_mismatch<T: Real>(&self, path: &Path<T>) -> f64 {
        mismatch(path, self.local.iter())
    }
}

fn mismatch<'a, T: Real>(path: &Path<T>, sizes: impl Iterator<Item = &'a f64>) -> f64 {
    let relative = |(gap, &size): (T, &f64)| match sign(&gap) {
        0 if gap.is_defined() => f64::NEG_INFINITY,
        _ if size.is_finite() && gap.is_defined() => gap.rough_log2() - libm::log2(size),
        _ => f64::INFINITY,
    };
    (path.gaps().zip(sizes).map(relative)).fold(f64::NEG_INFINITY, f64::max)
}

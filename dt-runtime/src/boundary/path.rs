//! A chain of segments over the whole interval: the iterate of Newton's method.

use std::vec::Vec;

use super::flow::{Pin, Pins};
use super::segment::{Ending, Segment, Shooter};
use crate::backend::Real;
use crate::error::Error;

/// A sum that cancels to this fraction of its terms is only the linear solver's rounding.
const CANCELLED: f64 = 1e-12;

#[derive(Clone)]
pub struct Path<T> {
    /// The unknown parameters.
    pub params: Vec<T>,
    pub pins: Pins<T>,
    /// Never empty.
    pub segments: Vec<Segment<T>>,
    /// The node at the far end.
    pub last: Vec<T>,
}

/// A change to each node and then to the unknown parameters: `values` times 2^`exponent`, since
/// a precise type's changes may be too small for an `f64`.
pub struct Correction {
    pub values: Vec<f64>,
    pub exponent: i32,
}

/// Makes a node meet its conditions.
pub fn impose<T: Clone>(pins: &[Pin<T>], node: &mut [T]) {
    for pin in pins {
        node[pin.state].clone_from(&pin.value);
    }
}

impl<T: Real> Path<T> {
    pub fn states(&self) -> usize {
        self.last.len()
    }

    /// The state from which a segment starts, or the last node.
    pub fn node(&self, index: usize) -> &[T] {
        self.segments
            .get(index)
            .map_or(&self.last, |segment| &segment.initial)
    }

    pub fn steps(&self) -> u64 {
        self.segments.iter().map(|segment| segment.steps).sum()
    }

    /// For each segment and state, how far it arrives from the next node.
    pub fn gaps(&self) -> impl Iterator<Item = T> {
        self.segments
            .iter()
            .enumerate()
            .flat_map(|(index, segment)| {
                let pairs = segment.arrival.iter().zip(self.node(index + 1));
                pairs.map(|(arrival, node)| arrival.minus(node))
            })
    }

    /// The same segments, from nodes moved by a fraction of a correction.
    pub fn moved(
        &self,
        shooter: &mut Shooter<'_, T>,
        correction: &Correction,
        fraction: f64,
    ) -> Result<Self, Error> {
        let states = self.states();
        let (of_nodes, of_params) = correction
            .values
            .split_at(states * (self.segments.len() + 1));
        let unit = T::two_to_the(correction.exponent);
        // Without the exact zeros, a solution that is zero would only ever be approached.
        let shifted = |value: &T, change: f64, level: f64| {
            let sum = value.clone() + T::from_f64(change * fraction) * unit.clone();
            if sum.magnitude() < T::from_f64(level * fraction * CANCELLED) * unit.clone() {
                T::from_int(0)
            } else {
                sum
            }
        };
        let node = |index: usize| -> Vec<T> {
            let changes = &of_nodes[index * states..][..states];
            let segment = index.min(self.segments.len() - 1);
            let levels =
                self.segments[segment].spread(&of_nodes[segment * states..][..states], &[]);
            (0..states)
                .map(|state| shifted(&self.node(index)[state], changes[state], levels[state]))
                .collect()
        };
        let params: Vec<T> = (self.params.iter().zip(of_params))
            .map(|(value, &change)| shifted(value, change, change.abs()))
            .collect();
        let pins = shooter.set_unknowns(&params)?;
        let mut segments = Vec::with_capacity(self.segments.len());
        let mut budget = shooter.max_steps;
        for (index, old) in self.segments.iter().enumerate() {
            let mut initial = node(index);
            if index == 0 {
                impose(&pins.near, &mut initial);
            }
            // A trial that is far more work than the last has gone too far.
            let most_steps = budget.min(16 * old.steps + 1000);
            let span = [&old.start, &old.end];
            segments.push(shooter.run(span, &initial, Ending::AtTarget, most_steps)?);
            budget -= segments[index].steps;
        }
        let mut last = node(self.segments.len());
        impose(&pins.far, &mut last);
        Ok(Path {
            params,
            pins,
            segments,
            last,
        })
    }

    /// Cuts up the segments that have become too sensitive.
    pub fn refine(&mut self, shooter: &mut Shooter<'_, T>) -> Result<(), Error> {
        shooter.set_unknowns(&self.params)?;
        for old in core::mem::take(&mut self.segments) {
            if !old.is_overstretched {
                self.segments.push(old);
                continue;
            }
            let (mut time, mut state) = (old.start, old.initial);
            while time != old.end {
                let (span, most_steps) = ([&time, &old.end], shooter.max_steps);
                let part = shooter.run(span, &state, Ending::WhenStretched, most_steps)?;
                (time, state) = (part.end.clone(), part.arrival.clone());
                self.segments.push(part);
            }
        }
        Ok(())
    }
}

//! The equations and their Jacobian at isolated points.

use std::vec::Vec;

use super::flow::Flow;
use crate::backend::{Gather, Real};
use crate::context::equations::Equations;
use crate::system::Layout;

pub struct Probe<'a, T> {
    equations: Equations<'a, T>,
}

impl<'a, T: Real> Probe<'a, T> {
    /// With the identity for the states' derivatives, their right-hand sides are the Jacobian.
    pub fn new(flow: &'a mut dyn Flow<T>) -> Self {
        let mut equations = flow.equations();
        let (layout, values) = (equations.layout, equations.values_mut());
        values[..layout.width].fill(T::from_int(0));
        values[layout.cells.held..][..layout.held].fill(T::from_int(0));
        for state in 0..layout.states() {
            values[layout.column(state, 1 + layout.varied + state)] = T::from_int(1);
        }
        Probe { equations }
    }

    pub fn evaluate(&mut self, time: &T, state: &[T]) {
        let (layout, values) = (self.equations.layout, self.equations.values_mut());
        values[layout.cells.time].clone_from(time);
        for (&column, value) in layout.state_columns.iter().zip(state) {
            values[column as usize].clone_from(value);
        }
        if layout.signals.is_empty() && layout.held == 0 {
            self.equations.evaluate();
        } else if self.equations.take_branches().is_err() {
            self.equations.values_mut()[layout.cells.rhs..][..layout.width].fill(T::undefined());
        }
    }

    #[inline]
    pub fn slope(&self, state: usize) -> &T {
        &self.equations.rhs()[self.equations.layout.state_columns[state] as usize]
    }

    /// The derivative of a slope in one of the layout's directions.
    #[inline]
    pub fn derivative(&self, state: usize, direction: usize) -> &T {
        &self.equations.rhs()[self.equations.layout.column(state, 1 + direction)]
    }

    /// The derivatives of a slope by each state, and then by each unknown parameter.
    #[inline]
    pub fn gradient(&self, state: usize) -> impl Iterator<Item = f64> {
        let layout = self.equations.layout;
        (layout.varied..layout.directions.len()).map(move |it| self.derivative(state, it).to_f64())
    }

    /// The number of [`Self::watched`] values.
    pub fn watches(layout: &Layout) -> usize {
        layout.signals.len() + layout.held + layout.saturations.sites.len()
    }

    /// The signals, the held values that say which piece of a function applies, and the arguments
    /// of the functions that saturate.
    pub fn watched(&self) -> impl Iterator<Item = f64> {
        let watches = &self.equations.layout.saturations;
        let arguments = (0..watches.sites.len())
            .map(|at| &self.equations.values()[Gather::column(watches.origins, at)]);
        let layout = self.equations.layout;
        let held = &self.equations.values()[layout.cells.held..][..layout.held];
        (self.equations.signals().iter().chain(held).chain(arguments)).map(T::to_f64)
    }

    /// Bounds on the rounding errors of these slopes, in units of the type's epsilon.
    pub fn noise(&mut self, states: &[usize]) -> impl Iterator<Item = f64> {
        self.equations.evaluate_noisy(&T::epsilon());
        let (equations, layout) = (&self.equations, self.equations.layout);
        states.iter().map(move |&state| {
            let [_, bound] = equations.noisy(layout.cells.rhs + layout.column(state, 0));
            bound.over(&T::epsilon()).to_f64()
        })
    }
}

/// What the eigenvalues of a Jacobian are like.
#[derive(Clone, Copy)]
pub struct Spectrum {
    /// The largest magnitude.
    pub radius: f64,
    pub sum: f64,
    /// Whether the largest are nearly imaginary.
    pub oscillates: bool,
}

impl Spectrum {
    /// Of a square matrix, row by row. Unlike a norm, it is the same in any units.
    #[inline]
    pub fn of(matrix: &[f64], size: usize) -> Self {
        /// Powers to settle, and powers to average over. Eigenvalues of equal magnitude mostly
        /// come in rings of 2, 3 or 4, which all divide the second.
        const POWERS: (usize, usize) = (4, 12);
        let mut vectors: Vec<f64> = (0..2 * size).map(irregular).collect();
        let (mut vector, mut image) = vectors.split_at_mut(size);
        let mut log_growth = 0.0;
        for power in 0..POWERS.0 + POWERS.1 {
            let mut largest = f64::MIN_POSITIVE;
            for (entry, row) in image.iter_mut().zip(matrix.chunks_exact(size)) {
                *entry = row.iter().zip(&*vector).map(|(a, b)| a * b).sum();
                largest = largest.max(entry.abs());
            }
            image.iter_mut().for_each(|entry| *entry /= largest);
            if power >= POWERS.0 {
                log_growth += crate::number::Float::rough_log2(&largest);
            }
            core::mem::swap(&mut vector, &mut image);
        }
        let radius = f64::exp2(log_growth / POWERS.1 as f64);
        let mirrored = |at: usize| matrix[at % size * size + at / size];
        let squares: f64 = (0..size * size).map(|at| matrix[at] * mirrored(at)).sum();
        Spectrum {
            radius,
            sum: matrix.iter().step_by(size + 1).sum(),
            oscillates: squares < -radius * radius,
        }
    }
}

/// A fixed sequence with no pattern in its signs, of magnitudes from 1/2 to 3/2.
#[inline]
pub fn irregular(index: usize) -> f64 {
    const GOLDEN: u64 = 0x9E37_79B9_7F4A_7C15;
    let mixed = (index as u64 + 1).wrapping_mul(GOLDEN);
    let mixed = (mixed ^ (mixed >> 29)).wrapping_mul(GOLDEN);
    let wave = f64::from((mixed >> 48) as i16) / 32768.0;
    wave + 0.5_f64.copysign(wave)
}

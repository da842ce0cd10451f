//! The problem, linearised at a path.

use std::vec::Vec;

use super::condensation::Condensation;
use super::linear::Staircase;
use super::path::{Correction, Path, bulge};
use super::probe::{Probe, irregular};
use super::problem::{Problem, Setback};
use super::scales::{Scales, row_size, spread};
use super::shot::raise;
use super::trial::Trial;
use crate::backend::Real;
use crate::number::larger;

/// The Jacobian is singular if its errors change a correction by this fraction.
const SINGULAR: f64 = 1.0 / 16.0;
/// It is regular if a first estimate stays this far below that.
const PLAINLY_REGULAR: f64 = 1.0 / 1024.0;

/// The least error of a Jacobian, in roundings of an `f64`: with shots alone, and with collocation.
const LEAST_NOISE: (f64, f64) = (8.0, 4096.0);

pub struct Model<T> {
    pub trial: Trial<T>,
    pub scales: Scales,
    condensation: Condensation,
    staircase: Staircase,
    /// Newton's correction.
    pub correction: Correction,
    /// log₂ of the tolerance, and of the relative rounding error of a segment.
    pub log_tol: f64,
    log_rounding: f64,
}

impl<T: Real> Model<T> {
    pub fn at(mut trial: Trial<T>, log_tol: f64) -> Option<Self> {
        let (condensation, relations) = Condensation::of(&mut trial)?;
        let (scales, states) = (Scales::of(&trial), trial.path.states());
        let staircase = Staircase::factor(&relations, &trial.conditions, states, scales.units());
        let steps = trial.path.steps.iter().flatten().max().unwrap_or(&1);
        let mut model = Model {
            log_rounding: T::epsilon().rough_log2() + ((steps + 8) as f64).log2(),
            trial,
            scales,
            condensation,
            staircase,
            correction: Correction {
                values: Vec::new(),
                exponent: 0,
            },
            log_tol,
        };
        model.correction = model.correction_for(&model.trial.residuals)?;
        Some(model)
    }

    /// The changes that remove these residuals, if they are finite.
    pub fn solve(&self, mut values: Vec<f64>) -> Option<Vec<f64>> {
        let path = &self.trial.path;
        self.condensation.condense(path, &mut values);
        self.staircase.solve(&mut values[..path.series_start(0)]);
        self.condensation.expand(path, &mut values);
        values
            .iter()
            .all(|value| value.is_finite())
            .then_some(values)
    }

    pub fn correction_for(&self, residuals: &[T]) -> Option<Correction> {
        let largest = (residuals.iter().map(T::magnitude)).fold(T::tiny(), larger);
        let exponent = largest.rough_log2().min(-T::tiny().rough_log2()) as i32;
        self.scaled_correction(residuals, exponent)
    }

    pub fn scaled_correction(&self, residuals: &[T], exponent: i32) -> Option<Correction> {
        let factor = T::two_to_the(-exponent);
        let scaled = residuals
            .iter()
            .map(|it| it.times::<false>(&factor).to_f64());
        let values = self.solve(scaled.collect())?;
        Some(Correction { values, exponent })
    }

    /// The path after a fraction of the correction.
    pub fn corrected(&self, problem: &mut Problem<'_, T>, fraction: f64) -> Option<Path<T>> {
        let mut path = self.trial.path.clone();
        let (states, changes) = (path.states(), &self.correction.values);
        let shots = if path.scheme.stages == 0 {
            path.segments() + 1
        } else {
            0
        };
        let mut levels = std::vec![0.0; shots * states];
        for (node, levels) in levels.chunks_exact_mut(states).enumerate() {
            let segment = node.min(path.segments() - 1);
            spread(
                self.reaches(segment),
                &changes[segment * states..][..states],
                &[],
                levels,
            );
        }
        path.correct(&self.correction, fraction, &levels);
        path.settle(problem).map(|()| path)
    }

    /// How much longer the correction makes the interval, relative to its length.
    pub fn stretching(&self, problem: &Problem<'_, T>) -> f64 {
        let (path, Correction { values, exponent }) = (&self.trial.path, &self.correction);
        let shift = |node: usize| -> f64 {
            let mut points = path.mesh.anchors.iter().zip(problem.conditions.points);
            let rates = points
                .find(|it| *it.0 == node)
                .into_iter()
                .flat_map(|it| problem.by_unknowns(it.1.gradient));
            rates
                .zip(path.parts(values)[1])
                .map(|(rate, change)| rate.to_f64() * change)
                .sum()
        };
        let growth =
            libm::scalbn(shift(path.segments()) - shift(0), *exponent) / path.mesh.span().to_f64();
        if growth > 0.0 { growth } else { 0.0 }
    }

    fn reaches(&self, segment: usize) -> &[f64] {
        let block = self.trial.path.states() * self.staircase.units.len();
        &self.trial.reaches[segment * block..][..block]
    }

    pub fn log_noise(&self) -> f64 {
        self.log_tol.max(self.log_rounding)
    }

    /// Whether the gaps are as small as the runs' own errors. Cancellation within the equations
    /// can cost some digits that no size reveals.
    pub fn has_joined(&self) -> bool {
        let spare = f64::from(T::PRECISION.min(64) / 6);
        self.scales.overall_mismatch(&self.trial)
            <= (self.log_tol + 2.0).max(self.log_rounding + spare)
    }

    /// log₂ of a correction's norm, in the model's units.
    pub fn log_size(&self, correction: &Correction) -> f64 {
        let size = norm(&self.extents(&correction.values), &self.staircase.units);
        size.log2() + f64::from(correction.exponent)
    }

    /// The largest change to each state, then the change to each parameter.
    pub fn extents(&self, changes: &[f64]) -> Vec<f64> {
        let (path, scheme) = (&self.trial.path, &self.trial.path.scheme);
        let [nodes, params, series] = path.parts(changes);
        let mut extents = std::vec![0.0; self.staircase.units.len()];
        for node in nodes.chunks_exact(path.states()) {
            raise(&mut extents, node.iter().copied());
        }
        let chains = series.chunks_exact(scheme.stages.max(1));
        for (series, &top) in chains.zip(scheme.chains.tops.iter().cycle()) {
            extents[top] = extents[top].max(bulge(series.iter().copied()));
        }
        raise(&mut extents[path.states()..], params.iter().copied());
        extents
    }

    /// How far rounding moves a path near the model's, or a tangent, in units of the type's epsilon.
    /// It solves for residuals with the size of the rounding errors.
    pub fn rounding(
        &self,
        problem: &mut Problem<'_, T>,
        path: &Path<T>,
        is_tangent: bool,
    ) -> Option<Vec<f64>> {
        let (scheme, states, width) = (&*path.scheme, path.states(), problem.width());
        let (stages, size) = (scheme.stages, scheme.unknowns());
        let sizes = path.sizes();
        let mut errors = sizes.clone();
        errors.resize(path.unknowns.len(), 0.0);
        let (mut probe, mut state) = (Probe::new(problem.flow), path.node(0).to_vec());
        for segment in path.collocated() {
            let (piece, sizes) = (path.piece(segment), &sizes[segment * states..][..states]);
            let errors = &mut errors[path.series_start(segment)..][..size];
            let gradients = self.trial.gradients[segment * size * width..].chunks_exact(width);
            for (error, gradient) in errors.iter_mut().zip(gradients) {
                *error = gradient
                    .iter()
                    .zip(sizes)
                    .map(|(slope, size)| slope.abs() * size)
                    .sum();
            }
            // That misses what cancels within the equations, and the rounding of the time.
            scheme.write_values(&piece, stages / 2, &mut state);
            if !is_tangent {
                probe.evaluate(&scheme.time(&piece, stages / 2), &state);
                let bounds = probe.noise(&scheme.chains.tops).zip(&problem.softening);
                for (errors, (bound, softening)) in errors.chunks_exact_mut(stages).zip(bounds) {
                    let bound = bound * softening * piece.length.to_f64();
                    raise(
                        errors,
                        core::iter::repeat(if bound.is_finite() { bound } else { 0.0 }),
                    );
                }
            }
        }
        for (index, error) in errors.iter_mut().enumerate() {
            *error *= irregular(index);
        }
        self.solve(errors)
    }

    pub fn has_zero_pivot(&self) -> bool {
        !self.staircase.is_regular
    }

    /// Estimates the spectral radius of J⁻¹·E by power iteration, where E has the size of the
    /// errors in J and irregular signs. Unlike a condition number, it is the same in any units.
    pub fn is_singular(&self) -> bool {
        self.is_singular_within(self.log_noise())
    }

    /// The same, for errors whose relative size is at least 2 to this power.
    pub fn is_singular_within(&self, log_noise: f64) -> bool {
        const ROUNDS: usize = 5;
        let (path, units) = (&self.trial.path, &self.staircase.units);
        let (states, gaps) = (path.states(), path.segments() * path.states());
        let least = if path.scheme.stages > 0 {
            LEAST_NOISE.1
        } else {
            LEAST_NOISE.0
        };
        let noise = log_noise
            .max(self.log_noise())
            .exp2()
            .max(least * f64::EPSILON);
        let mut errors = units[..states].repeat(path.segments());
        errors.resize(path.unknowns.len(), 0.0);
        for round in (0..ROUNDS).filter(|_| !self.has_zero_pivot()) {
            for (index, error) in errors[..gaps + units.len()].iter_mut().enumerate() {
                *error *= irregular(index * ROUNDS + round);
            }
            let Some(changes) = self.solve(errors.clone()) else {
                return true;
            };
            let size = norm(&self.extents(&changes), units).max(f64::MIN_POSITIVE);
            if round >= 2 && size * noise > SINGULAR {
                return true;
            } else if round >= 1 && size * noise < SINGULAR * PLAINLY_REGULAR {
                return false;
            }
            let [nodes, params, _] = path.parts(&changes);
            for (segment, errors) in errors[..gaps].chunks_exact_mut(states).enumerate() {
                spread(
                    self.reaches(segment),
                    &nodes[segment * states..][..states],
                    params,
                    errors,
                );
            }
            for (error, row) in errors[gaps..].iter_mut().zip(&self.trial.conditions) {
                let terms = row.by_values.iter();
                *error = terms
                    .map(|&(node, state, slope)| (slope * nodes[node * states + state]).abs())
                    .sum();
            }
            errors.iter_mut().for_each(|error| *error /= size);
        }
        self.has_zero_pivot()
    }

    /// What a singular Jacobian means, if the problem is linear or the path solves it. Residuals
    /// that no change can remove are magnified by the reciprocal of the noise, and others are not.
    pub fn diagnosis(&self, is_linear: bool) -> Setback {
        let (path, units) = (&self.trial.path, &self.staircase.units);
        if path.scheme.stages == 0 && self.has_joined() {
            return Setback::Family;
        } else if !is_linear {
            return Setback::SingularGuess;
        }
        let gaps = units[..path.states()]
            .iter()
            .copied()
            .cycle()
            .take(path.segments() * path.states());
        let conditions = self.trial.conditions.iter().map(|row| row_size(row, units));
        let pairs = self.trial.residuals.iter().zip(gaps.chain(conditions));
        let log_residual = pairs.map(|(residual, unit)| residual.rough_log2() - unit.log2());
        let allowed =
            log_residual.fold(0.0, f64::max) - self.log_noise().max(f64::EPSILON.log2()) / 2.0;
        if self.log_size(&self.correction) <= allowed {
            Setback::Family
        } else {
            Setback::Inconsistent
        }
    }
}

#[inline]
pub fn norm(extents: &[f64], sizes: &[f64]) -> f64 {
    let pairs = extents.iter().zip(sizes).filter(|(_, size)| **size > 0.0);
    pairs.fold(0.0, |norm, (extent, size)| norm.hypot(extent / size))
}

//! Newton's method on a path, damped so that the linear model stays trustworthy.
//!
//! Progress is measured by corrections, not by gaps: with δ the correction at a path, and δ̄ what
//! the same Jacobian makes of the gaps after a step λ·δ, a linear problem has δ̄ = (1 − λ)·δ. The
//! departure from that does not depend on how the equations are weighted.

use std::vec::Vec;

use super::linear::Jacobian;
use super::path::{Correction, Path};
use super::scales::Scales;
use super::segment::{Shooter, raise};
use crate::backend::Real;

/// A wide type gets more, since each iteration gains at most the digits of an `f64`.
const MOST_ITERATIONS: u32 = 200;
/// A patient search may take this many steps, and those of so many runs like its first.
const PATIENT_WORK: (u64, u64) = (100_000, 100);
const BRISK_WORK: (u64, u64) = (20_000, 30);
const BOLD_WORK: (u64, u64) = (3_000, 30);
/// A brisk search takes no step shorter than this fraction of Newton's.
const LEAST_BRISK_FRACTION: f64 = 0.01;
/// The times that one step may be shortened.
const MOST_CUTS: usize = 12;
/// The steps that may be taken although no length made the model hold, as happens on a kink.
const MOST_BLIND_STEPS: u32 = 3;
/// Steps that each shrink to this fraction of the last, so many in a row, creep towards a fold.
const CREEPING: (f64, u32) = (0.2, 4);
/// Whole steps that each leave this much to do, so many in a row, approach a singular root.
const SLOW: (f64, u32) = (0.15, 6);
/// The Jacobian is singular if its errors change a correction by this fraction.
const SINGULAR: f64 = 1.0 / 16.0;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Damping {
    /// Stays near the first path, and gives up as soon as the going is slow.
    Brisk,
    /// The same, however short the steps.
    Patient,
    /// Takes any step whose runs succeed, which can leap over a fold.
    Bold,
}

/// Why a search failed, from the least telling reason to the most.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Setback {
    SingularGuess,
    Lost,
    SingularSolution,
}

pub fn solve<T: Real>(
    shooter: &mut Shooter<'_, T>,
    mut path: Path<T>,
    damping: Damping,
) -> Result<Path<T>, Setback> {
    let (iterations, work) = match damping {
        Damping::Patient => (MOST_ITERATIONS, PATIENT_WORK),
        Damping::Brisk => (MOST_ITERATIONS, BRISK_WORK),
        Damping::Bold => (MOST_ITERATIONS / 5, BOLD_WORK),
    };
    let last_step = shooter.steps + work.0 + work.1 * path.steps();
    let (mut fraction, mut blind, mut creeping, mut slow) = (1.0, 0, 0, 0);
    for iteration in 0..iterations + T::PRECISION / 16 {
        let model = match Model::at(&path, &shooter.tol) {
            Some(model) if iteration > 0 || !model.is_singular() => model,
            _ if iteration == 0 => return Err(Setback::SingularGuess),
            _ => break,
        };
        if model.has_converged() {
            if slow >= SLOW.1 || model.is_singular() {
                return Err(Setback::SingularSolution);
            }
            match model.polished(shooter) {
                Polish::Better(better) => path = better,
                Polish::Last(last) => return Ok(last),
                Polish::None => return Ok(path),
            }
            continue;
        }
        let step = model.step(shooter, fraction, damping);
        blind += u32::from(step.as_ref().is_some_and(|step| step.departure > 0.5));
        let is_stuck = damping != Damping::Bold && blind > MOST_BLIND_STEPS;
        let Some(step) = step.filter(|_| !is_stuck && creeping < CREEPING.1) else {
            if model.has_joined() {
                return Err(Setback::SingularSolution);
            }
            break;
        };
        let is_slow = step.fraction == 1.0 && step.departure > SLOW.0;
        slow = if is_slow { slow + 1 } else { 0 };
        let is_creeping = step.fraction < CREEPING.0 * fraction;
        creeping = if is_creeping { creeping + 1 } else { 0 };
        fraction = if step.departure > 0.5 {
            1.0
        } else {
            (step.fraction * (0.5 / step.departure).max(1.5)).min(1.0)
        };
        path = step.path;
        if shooter.steps > last_step || path.refine(shooter).is_err() {
            break;
        }
    }
    Err(Setback::Lost)
}

/// The problem, linearised at a path.
struct Model<'a, T> {
    path: &'a Path<T>,
    scales: Scales,
    jacobian: Jacobian,
    correction: Correction,
    /// log₂ of the tolerance, and of the relative rounding error of a segment.
    log_tol: f64,
    log_rounding: f64,
}

enum Polish<T> {
    Better(Path<T>),
    /// No worse to the eye. The gaps' noise lies along growing solutions, and can hide an error
    /// along decaying ones that this step removes.
    Last(Path<T>),
    None,
}

struct Step<T> {
    path: Path<T>,
    fraction: f64,
    /// |δ̄ − (1 − λ)·δ| / |λ·δ|, which grows in proportion to λ on a smooth problem.
    departure: f64,
}

impl<'a, T: Real> Model<'a, T> {
    fn at(path: &'a Path<T>, tol: &T) -> Option<Self> {
        let scales = Scales::of(path);
        let jacobian = Jacobian::of(path, scales.units());
        let least = T::tiny().rough_log2();
        let largest = path
            .gaps()
            .map(|gap| gap.rough_log2())
            .fold(least, f64::max);
        let exponent = largest.min(-least) as i32;
        let values = jacobian.solve(&scaled_gaps(path, exponent))?;
        let steps = path.segments.iter().map(|segment| segment.steps).max()?;
        Some(Model {
            path,
            scales,
            jacobian,
            correction: Correction { values, exponent },
            log_tol: tol.rough_log2(),
            log_rounding: T::epsilon().rough_log2() + libm::log2((steps + 8) as f64),
        })
    }

    fn log_noise(&self) -> f64 {
        self.log_tol.max(self.log_rounding)
    }

    /// Whether the gaps are as small as the runs' own errors. Cancellation within the equations
    /// can cost some digits that no size reveals.
    fn has_joined(&self) -> bool {
        let spare = f64::from(T::PRECISION.min(64) / 6);
        self.scales.overall_mismatch(self.path)
            <= (self.log_tol + 2.0).max(self.log_rounding + spare)
    }

    /// Small gaps are not enough, for a condition may be small beside the rest of its state.
    fn has_converged(&self) -> bool {
        self.has_joined() && self.log_correction() <= self.log_noise() / 2.0
    }

    fn log_correction(&self) -> f64 {
        let size = self.norm(&self.correction.values, self.jacobian.units());
        libm::log2(size) + f64::from(self.correction.exponent)
    }

    /// The largest change to each state, then the change to each parameter.
    fn extents(&self, changes: &[f64]) -> Vec<f64> {
        let states = self.path.states();
        let (nodes, params) = changes.split_at(changes.len() - self.path.params.len());
        let mut extents = std::vec![0.0; states];
        for node in nodes.chunks_exact(states) {
            raise(&mut extents, node.iter().copied());
        }
        extents.extend(params.iter().map(|change| change.abs()));
        extents
    }

    fn norm(&self, changes: &[f64], sizes: &[f64]) -> f64 {
        let extents = self.extents(changes).into_iter().zip(sizes);
        extents
            .filter(|(_, size)| **size > 0.0)
            .fold(0.0, |norm, (extent, size)| libm::hypot(norm, extent / size))
    }

    fn try_step(&self, shooter: &mut Shooter<'_, T>, fraction: f64) -> Option<Step<T>> {
        let Correction { values, exponent } = &self.correction;
        let path = self.path.moved(shooter, &self.correction, fraction).ok()?;
        let mut excess = self.jacobian.solve(&scaled_gaps(&path, *exponent))?;
        for (excess, change) in excess.iter_mut().zip(values) {
            *excess -= (1.0 - fraction) * change;
        }
        let mut sizes = self.scales.overall().to_vec();
        raise(&mut sizes, Scales::of(&path).overall().iter().copied());
        let extents = self.extents(values).into_iter();
        raise(
            &mut sizes,
            extents.map(|size| libm::scalbn(size, *exponent)),
        );
        let departure = self.norm(&excess, &sizes) / (fraction * self.norm(values, &sizes));
        departure.is_finite().then_some(Step {
            path,
            fraction,
            departure,
        })
    }

    /// The longest step within `fraction` over which the model holds, or else the shortest tried.
    fn step(
        &self,
        shooter: &mut Shooter<'_, T>,
        mut fraction: f64,
        damping: Damping,
    ) -> Option<Step<T>> {
        let mut shortest = None;
        for _ in 0..MOST_CUTS {
            if damping == Damping::Brisk && fraction < LEAST_BRISK_FRACTION {
                return None;
            }
            match self.try_step(shooter, fraction) {
                Some(step) if step.departure <= 0.5 || damping == Damping::Bold => {
                    return Some(step);
                }
                Some(step) => {
                    fraction *= (0.4 / step.departure).clamp(0.1, 0.5);
                    shortest = Some(step);
                }
                None => fraction *= 0.2,
            }
        }
        shortest
    }

    /// A better path, as long as the correction is more than noise. This also gives relative
    /// accuracy to the parts of a solution that are far smaller than the rest.
    fn polished(&self, shooter: &mut Shooter<'_, T>) -> Polish<T> {
        let mismatch = self.scales.local_mismatch(self.path);
        let is_settled = self.log_correction() < self.log_tol - 4.0;
        let Some(Step {
            path, departure, ..
        }) = self.try_step(shooter, 1.0)
        else {
            return Polish::None;
        };
        let scales = Scales::of(&path);
        let (gain, is_joined) = (
            mismatch - scales.local_mismatch(&path),
            scales.overall_mismatch(&path) <= self.log_noise(),
        );
        let is_done = is_settled && mismatch < self.log_tol;
        if !is_done && ((gain > 1.0 && is_joined) || (departure < 0.25 && !is_settled)) {
            Polish::Better(path)
        } else if gain > -2.0 && is_joined {
            Polish::Last(path)
        } else {
            Polish::None
        }
    }

    /// Estimates the spectral radius of J⁻¹·E by power iteration, where E has the size of the
    /// errors in J and irregular signs. Unlike a condition number, it is the same in any units.
    fn is_singular(&self) -> bool {
        const ROUNDS: usize = 5;
        let (states, units) = (self.path.states(), self.jacobian.units());
        let noise = libm::exp2(self.log_noise()).max(8.0 * f64::EPSILON);
        let mut count = 0.0;
        let mut irregular = move || {
            count += 1.0;
            let wave = libm::sin(count * count);
            wave + 0.5_f64.copysign(wave)
        };
        let mut gaps = units[..states].repeat(self.path.segments.len());
        for round in 0..ROUNDS {
            gaps.iter_mut().for_each(|gap| *gap *= irregular());
            let Some(changes) = self.jacobian.solve(&gaps) else {
                return true;
            };
            let size = self.norm(&changes, units);
            if round >= 2 && size * noise > SINGULAR {
                return true;
            }
            let params = &changes[changes.len() - self.path.params.len()..];
            let segments = self.path.segments.iter().zip(changes.chunks_exact(states));
            gaps = segments
                .flat_map(|(segment, node)| segment.spread(node, params))
                .map(|spread| spread / size.max(f64::MIN_POSITIVE))
                .collect();
        }
        false
    }
}

/// The gaps over 2^`exponent`.
fn scaled_gaps<T: Real>(path: &Path<T>, exponent: i32) -> Vec<f64> {
    let factor = T::two_to_the(-exponent);
    path.gaps()
        .map(|gap| (gap * factor.clone()).to_f64())
        .collect()
}

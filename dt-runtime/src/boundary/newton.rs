//! Newton's method on a path, damped so that the linear model stays trustworthy.
//!
//! Progress is measured by corrections, not by gaps: with δ the correction at a path, and δ̄ what
//! the same Jacobian makes of the gaps after a step λ·δ, a linear problem has δ̄ = (1 − λ)·δ. The
//! departure from that does not depend on how the equations are weighted.

use std::vec::Vec;

use super::model::{Model, norm};
use super::path::{Correction, Path};
use super::problem::{Problem, Setback};
use super::scales::Scales;
use super::shot::{Ending, raise, shoot};
use super::trial::{Frame, Trial, is_at_rest};
use crate::backend::Real;

/// A wide type gets more, since each iteration gains at most the digits of an `f64`.
const MOST_ITERATIONS: u32 = 200;
/// A patient search may take this many steps, and those of so many runs like its first.
const PATIENT_WORK: (u64, u64) = (100_000, 100);
const BRISK_WORK: (u64, u64) = (20_000, 30);
const HASTY_WORK: (u64, u64) = (300, 30);
const BOLD_WORK: (u64, u64) = (3_000, 30);
/// The iterations, and the least fraction of a step, after which a nearer problem is less work.
const HASTY: (u32, f64) = (12, 0.05);
/// A brisk search takes no step shorter than this fraction of Newton's.
const LEAST_BRISK_FRACTION: f64 = 0.01;
/// The times that one step may be shortened.
const MOST_CUTS: usize = 12;
/// The model holds over a step whose departure is at most this.
const HOLDS: f64 = 0.5;
/// The steps that may be taken although no length made the model hold, as happens on a kink.
const MOST_BLIND_STEPS: u32 = 3;
/// Steps that each shrink to this fraction of the last, so many in a row, creep towards a fold.
const CREEPING: (f64, u32) = (0.2, 4);
/// Whole steps that each leave this much to do, so many in a row, approach a singular root.
const SLOW: (f64, u32) = (0.15, 6);
/// An interval that shrinks to this fraction is on its way to the solution that has no length.
pub const VANISHED: f64 = 1e-6;
/// A correction that a whole step does not shrink is noise, if log₂ of it is below the first of
/// these, and within the second of what rounding is estimated to cause.
const NOISE: (f64, f64) = (-10.0, 5.0);
/// log₂ of the relative error that the linear solver leaves in a correction, at worst.
const SOLVER_ERROR: f64 = -32.0;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Damping {
    /// For continuation, which has a cheaper remedy than short steps.
    Hasty,
    /// Stays near the first path, and gives up as soon as the going is slow.
    Brisk,
    /// The same, however short the steps.
    Patient,
    /// Takes any step whose runs succeed, which can leap over a fold.
    Bold,
}

/// When to stop.
#[derive(Clone, Copy, PartialEq)]
pub enum Aim {
    /// Once the gaps are noise, even beside the small parts of the solution, which must be regular.
    Joined,
    /// Once log₂ of the relative error is below this, or it is noise.
    Within(f64),
}

pub struct Solved<T> {
    pub path: Path<T>,
    /// At most one small correction away, unless the problem is linear.
    pub model: Model<T>,
    pub iterations: u32,
}

struct Step<T> {
    trial: Trial<T>,
    fraction: f64,
    /// δ̄ − (1 − λ)·δ.
    excess: Correction,
    /// |δ̄ − (1 − λ)·δ| / |λ·δ|, which grows in proportion to λ on a smooth problem.
    departure: f64,
}

#[allow(
    clippy::large_enum_variant,
    reason = "it is only returned, and mostly holds a step"
)]
enum Progress<T> {
    Step(Step<T>),
    Done(Path<T>),
    Stuck,
}

pub fn solve<T: Real>(
    problem: &mut Problem<'_, T>,
    mut trial: Trial<T>,
    damping: Damping,
    aim: Aim,
) -> Result<Solved<T>, Setback> {
    let (most_iterations, work) = match damping {
        Damping::Patient => (MOST_ITERATIONS, PATIENT_WORK),
        Damping::Brisk => (MOST_ITERATIONS, BRISK_WORK),
        Damping::Hasty => (HASTY.0, HASTY_WORK),
        Damping::Bold => (MOST_ITERATIONS / 5, BOLD_WORK),
    };
    let most_work = problem.work + work.0 + work.1 * trial.path.work();
    let (is_linear, first_span) = (problem.conditions.is_linear, trial.path.mesh.span());
    let (mut fraction, mut blind, mut creeping, mut slow) = (1.0, 0, 0, 0);
    for iteration in 0..most_iterations + T::PRECISION / 16 {
        let model = match Model::at(trial, problem.tolerance.log_relative) {
            Some(model) => model,
            None if iteration == 0 => return Err(Setback::SingularGuess),
            None => break,
        };
        if aim == Aim::Joined && (iteration == 0 || model.has_zero_pivot()) && model.is_singular() {
            let setback = match model.diagnosis(is_linear) {
                Setback::Family => family(problem, &model),
                other => other,
            };
            return Err(if iteration == 0 {
                setback
            } else {
                setback.max(Setback::Lost)
            });
        }
        // Small gaps are not enough, for a condition may be small beside the rest of its state.
        let has_joined = aim == Aim::Joined && model.has_joined();
        let is_polishing =
            has_joined && model.log_size(&model.correction) <= model.log_noise() / 2.0;
        if is_polishing && !is_linear && (slow >= SLOW.1 || model.is_singular()) {
            return Err(if slow >= SLOW.1 {
                Setback::SingularRoot
            } else {
                family(problem, &model)
            });
        }
        let progress = match aim {
            Aim::Joined if is_polishing => polish(problem, &model),
            Aim::Joined => damped_step(problem, &model, fraction, damping),
            Aim::Within(level) => approach(problem, &model, fraction, damping, level),
        };
        let step = match progress {
            Progress::Done(_)
                if slow >= SLOW.1 && damping != Damping::Hasty && aim != Aim::Joined =>
            {
                return Err(Setback::SingularRoot);
            }
            Progress::Done(path) => {
                let iterations = iteration + 1;
                return Ok(Solved {
                    path,
                    model,
                    iterations,
                });
            }
            Progress::Step(step) if is_polishing => {
                trial = step.trial;
                continue;
            }
            Progress::Step(step) => Some(step),
            Progress::Stuck => None,
        };
        blind += u32::from(step.as_ref().is_some_and(|step| step.departure > HOLDS));
        let is_stuck = damping != Damping::Bold && blind > MOST_BLIND_STEPS;
        let Some(step) = step.filter(|_| !is_stuck && creeping < CREEPING.1) else {
            if has_joined {
                return Err(if model.is_singular() && slow < SLOW.1 {
                    family(problem, &model)
                } else {
                    Setback::SingularRoot
                });
            }
            break;
        };
        let is_slow = step.fraction == 1.0 && step.departure > SLOW.0;
        slow = if is_slow { slow + 1 } else { 0 };
        let is_creeping = step.fraction < CREEPING.0 * fraction;
        creeping = if is_creeping { creeping + 1 } else { 0 };
        fraction = if step.departure > HOLDS {
            1.0
        } else {
            (step.fraction * (HOLDS / step.departure).max(1.5)).min(1.0)
        };
        if step.trial.path.mesh.span().over(&first_span).to_f64() < VANISHED {
            return Err(Setback::Trivial);
        }
        match recut(problem, step.trial).filter(|_| problem.work <= most_work) {
            Some(next) => trial = next,
            None => break,
        }
    }
    Err(Setback::Lost)
}

/// What a solution with a singular Jacobian is. An equilibrium has any period, but is no cycle.
pub fn family<T: Real>(problem: &mut Problem<'_, T>, model: &Model<T>) -> Setback {
    if problem.has_moving_point() && is_at_rest(problem, &model.trial.path, model.scales.overall())
    {
        Setback::Trivial
    } else {
        Setback::Family
    }
}

fn try_step<T: Real>(
    problem: &mut Problem<'_, T>,
    model: &Model<T>,
    fraction: f64,
) -> Option<Step<T>> {
    let Correction { values, exponent } = &model.correction;
    let path = model.corrected(problem, fraction)?;
    let trial = Trial::of(problem, path, Vec::new(), Frame::Moving)?;
    let mut excess = model.scaled_correction(&trial.residuals, *exponent)?;
    for (excess, change) in excess.values.iter_mut().zip(values) {
        *excess -= (1.0 - fraction) * change;
    }
    let (mut sizes, extents) = (model.scales.overall().to_vec(), model.extents(values));
    raise(&mut sizes, Scales::of(&trial).overall().iter().copied());
    raise(
        &mut sizes,
        extents.iter().map(|size| libm::scalbn(*size, *exponent)),
    );
    let departure =
        norm(&model.extents(&excess.values), &sizes) / (fraction * norm(&extents, &sizes));
    departure.is_finite().then_some(Step {
        trial,
        fraction,
        excess,
        departure,
    })
}

/// The longest step within `fraction` over which the model holds, or else the shortest tried.
fn damped_step<T: Real>(
    problem: &mut Problem<'_, T>,
    model: &Model<T>,
    mut fraction: f64,
    damping: Damping,
) -> Progress<T> {
    let least = match damping {
        Damping::Hasty => HASTY.1,
        Damping::Brisk => LEAST_BRISK_FRACTION,
        Damping::Patient | Damping::Bold => 0.0,
    };
    // A point that leapt further could pass many solutions, and the model still seem to hold.
    let most = (1.0 / model.stretching(problem)).min(1.0);
    let least = least * most;
    fraction = fraction.min(most);
    let mut shortest = None;
    for _ in 0..MOST_CUTS {
        if fraction < least {
            return Progress::Stuck;
        }
        match try_step(problem, model, fraction) {
            Some(step) if step.departure <= HOLDS || damping == Damping::Bold => {
                return Progress::Step(step);
            }
            Some(step) => {
                fraction *= (0.8 * HOLDS / step.departure).clamp(0.1, 0.5);
                shortest = Some(step);
            }
            None => fraction *= 0.2,
        }
    }
    shortest.map_or(Progress::Stuck, Progress::Step)
}

/// A step, or the last correction unchecked if what it leaves is sure to be below the level.
fn approach<T: Real>(
    problem: &mut Problem<'_, T>,
    model: &Model<T>,
    fraction: f64,
    damping: Damping,
    level: f64,
) -> Progress<T> {
    let (log_size, is_linear) = (
        model.log_size(&model.correction),
        problem.conditions.is_linear,
    );

    let log_rounding = if is_linear { SOLVER_ERROR } else { 0.0 };
    if log_size + log_rounding <= level {
        return model
            .corrected(problem, 1.0)
            .map_or(Progress::Stuck, Progress::Done);
    }
    let is_noise = |problem: &mut Problem<'_, T>| {
        let log_epsilon = T::epsilon().rough_log2();
        is_linear
            || log_size <= log_epsilon + 2.0 * NOISE.1
            || model
                .rounding(problem, &model.trial.path, false)
                .is_some_and(|values| {
                    log_size
                        <= model.log_size(&Correction {
                            values,
                            exponent: log_epsilon as i32,
                        }) + NOISE.1
                })
    };
    let whole = (is_linear || log_size <= NOISE.0).then(|| try_step(problem, model, 1.0));
    let step = match whole.flatten() {
        Some(step) if step.departure <= HOLDS => step,
        Some(step) if is_noise(problem) => return Progress::Done(step.trial.path),
        _ => match damped_step(problem, model, fraction, damping) {
            Progress::Step(step) => step,
            other => return other,
        },
    };
    // After δ̄ too, about twice the departure of that is left. The equations may be all but linear
    // along δ and not along δ̄, so they are taken to depart by at least the size of δ.
    let log_departure = step.departure.log2();
    let log_next = match is_linear {
        true => log_departure,
        false => log_departure.max(log_size),
    };
    let log_left = log_size + log_departure + log_next + 1.0;
    if step.fraction < 1.0 || step.departure > HOLDS / 2.0 || log_left > level {
        return Progress::Step(step);
    }
    let mut path = step.trial.path;
    path.correct(&step.excess, 1.0, &[]);
    path.settle(problem)
        .map_or(Progress::Stuck, |()| Progress::Done(path))
}

/// A better path, as long as the correction is more than noise. This also gives relative accuracy
/// to the parts of a solution that are far smaller than the rest.
fn polish<T: Real>(problem: &mut Problem<'_, T>, model: &Model<T>) -> Progress<T> {
    let mismatch = model.scales.local_mismatch(&model.trial);
    let is_settled = model.log_size(&model.correction) < model.log_tol - 4.0;
    let Some(step) = try_step(problem, model, 1.0) else {
        return Progress::Done(model.trial.path.clone());
    };
    let scales = Scales::of(&step.trial);
    let gain = mismatch - scales.local_mismatch(&step.trial);
    let before = model.scales.overall_mismatch(&model.trial);
    let is_joined = scales.overall_mismatch(&step.trial) <= model.log_noise().max(before + 1.0);
    let is_done = is_settled && mismatch < model.log_tol;
    if !is_done && ((gain > 1.0 && is_joined) || (step.departure < HOLDS / 2.0 && !is_settled)) {
        Progress::Step(step)
    } else if gain > -2.0 && is_joined {
        // No worse to the eye. The gaps' noise lies along growing solutions, and can hide an error
        // along decaying ones that this step removes.
        Progress::Done(step.trial.path)
    } else {
        Progress::Done(model.trial.path.clone())
    }
}

/// Cuts up the segments that have become too sensitive, if all are shot.
fn recut<T: Real>(problem: &mut Problem<'_, T>, trial: Trial<T>) -> Option<Trial<T>> {
    let old = &trial.path;
    if trial.overstretched.is_empty() || old.scheme.stages > 0 {
        return Some(trial);
    }
    problem.set_unknowns(old.params()).ok()?;
    let (mut unknowns, mut steps) = (Vec::new(), Vec::new());
    let mesh = old.mesh.redrawn(|[from, to], times| {
        for segment in from..to {
            let (mut time, end) = (
                old.mesh.times[segment].clone(),
                &old.mesh.times[segment + 1],
            );
            let mut state = old.node(segment).to_vec();
            while time != *end {
                unknowns.extend_from_slice(&state);
                steps.push(old.steps[segment]);
                if trial.overstretched.binary_search(&segment).is_ok() {
                    let shot = shoot(
                        problem,
                        [&time, end],
                        &state,
                        Ending::WhenStretched,
                        problem.max_steps,
                    );
                    (time, state) = shot.map(|shot| (shot.end, shot.arrival)).map_err(drop)?;
                } else {
                    time.clone_from(end);
                }
                times.push(time.clone());
            }
        }
        times.pop().map(drop).ok_or(())
    });
    unknowns.extend_from_slice(&old.unknowns[old.segments() * old.states()..]);
    let path = Path {
        mesh: mesh.ok()?,
        scheme: old.scheme.clone(),
        unknowns,
        params: old.params,
        steps,
    };
    Trial::of(problem, path, Vec::new(), Frame::Moving)
}

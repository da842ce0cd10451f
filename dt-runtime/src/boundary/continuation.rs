//! Reaching a nonlinear problem's thin layers, which Newton's method finds only from close by.
//!
//! The fast equations are first *softened*: their highest derivatives are scaled down to a common
//! rate, which for εy″ = f is a larger ε. The solution is then followed, at a loose tolerance,
//! while that rate rises until every equation is itself again.

use super::accuracy::{Goal, Verdict, growth};
use super::collocation::{Collocation, ROUGH, Resolved};
use super::newton::{Damping, Solved};
use super::problem::Setback;
use crate::backend::Real;

/// Up to this many e-foldings of the fastest mode, shooting is affordable.
pub const AFFORDABLE: f64 = 4_000.0;
/// The rates to which the equations are softened at first, each if the one before fails.
const FIRST_RATES: [f64; 3] = [16.0, 2.0, 0.25];
/// What the first step multiplies the rate by, and the least that any does.
const FIRST_STRIDE: f64 = 4.0;
const LEAST_STRIDE: f64 = 1.01;
/// An error outside a shock moves it, and must not move it by more than its width. So the tolerance
/// falls as this power of the rate. The error at the nodes is nearer to the tolerance's square.
const TIGHTENING: f64 = 0.8;

struct Pace {
    goal: Goal,
    most_stride: f64,
}

/// A coarse mesh can have solutions that the equations do not, so the second try takes more care.
const PACES: [Pace; 2] = [
    Pace {
        goal: ROUGH,
        most_stride: 30.0,
    },
    Pace {
        goal: Goal {
            log_tol: -20.0,
            stages: 10,
            is_local: false,
        },
        most_stride: 2.0,
    },
];

pub fn solve<T: Real>(collocation: &mut Collocation<'_, '_, T>) -> Result<Resolved<T>, Setback> {
    let mut setback = Setback::Lost;
    for pace in &PACES {
        let restored = restore(collocation, pace);
        collocation.problem.softening.fill(1.0);
        let (last, is_restored) = restored.ok_or(setback)?;
        if is_restored {
            match collocation.finish_from(&last) {
                Ok(resolved) => return Ok(resolved),
                Err(found) => setback = setback.max(found),
            }
        }
        if growth(&last.model.trial) > AFFORDABLE {
            setback = setback.max(Setback::LostInLayer);
        }
    }
    Err(setback)
}

/// The last solution that was found, and whether it is that of the equations themselves.
fn restore<T: Real>(
    collocation: &mut Collocation<'_, '_, T>,
    pace: &Pace,
) -> Option<(Solved<T>, bool)> {
    let rates = &collocation.survey.rates;
    let fastest = rates.iter().copied().fold(0.0, f64::max);
    let first = collocation.first_path(pace.goal).ok()?;
    let solve_at = |collocation: &mut Collocation<'_, '_, T>,
                    rate: f64,
                    path|
     -> Option<(Solved<T>, Verdict)> {
        for (softening, own) in collocation.problem.softening.iter_mut().zip(rates) {
            *softening = (rate / own).min(1.0);
        }
        let log_tol = pace.goal.log_tol.min(-rate.log2() * TIGHTENING);
        collocation
            .follow(
                path,
                Goal {
                    log_tol,
                    ..pace.goal
                },
                Damping::Hasty,
            )
            .ok()
    };
    let (mut rate, (mut solved, mut verdict)) = FIRST_RATES.into_iter().find_map(|rate| {
        let rate = rate * (fastest / FIRST_RATES[0]).min(1.0);
        Some((rate, solve_at(collocation, rate, first.clone())?))
    })?;
    let mut stride = FIRST_STRIDE.min(pace.most_stride);
    while rate < fastest {
        let Ok(path) = collocation.redraw_roughly(&solved.path, &verdict) else {
            break;
        };
        (solved, verdict) = loop {
            let next = fastest.min(rate * stride);
            stride = next / rate;
            match solve_at(collocation, next, path.clone()) {
                Some(found) => {
                    rate = next;
                    break found;
                }
                None if stride > LEAST_STRIDE => stride = stride.sqrt(),
                None => return Some((solved, false)),
            }
        };
        // The stride aims at three iterations a step.
        let eagerness = match solved.iterations {
            ..=1 => 1.5,
            2..=3 => 1.15,
            _ => 0.9,
        };
        stride = stride.powf(eagerness).clamp(LEAST_STRIDE, pace.most_stride);
    }
    Some((solved, rate >= fastest))
}

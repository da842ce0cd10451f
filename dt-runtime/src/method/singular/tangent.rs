//! A straight step, where only rounding separates a root's argument from zero.
//!
//! Series there allow only steps that move the states by less than their rounding, so two levels
//! under √|h − g| would never part. But a root is continuous, and the tangent holds far longer.
//! Rounding also decides on which side a switch is, so each follows its value and ends no step.
//!
//! The root may make one state infinitely stiff, as an emptying tank is. That state takes an
//! [implicit](super::euler) step.

use super::{euler, point};
use crate::backend::Real;
use crate::context::edges::{self, ROUNDINGS};
use crate::context::equations::Equations;
use crate::context::{Accepted, Context, singular_ratio, undefined};
use crate::dense::Step;
use crate::error::{Error, ErrorKind};
use crate::events::{Events, Quality, is_free};
use crate::method::defect::INTERIOR;
use crate::monitor::Monitor;
use crate::number::{binade, larger, sign, smaller};

/// Each trial is this many times as long as the last, and there are at most so many.
const GROWTH: i64 = 4;
const MOST_TRIALS: usize = 16;
/// The other watched values may change by this share, so that no pole or pulse is passed.
const WATCHED_CHANGE: f64 = 1.0 / 16.0;
/// A state that gains less than this share of what its slope would give is stiff: its errors die out.
const STIFF_SHARE: f64 = 0.5;
/// Steps of fewer roundings of the elapsed time than this are lost in its noise.
const CRAWLING: i64 = 1 << 12;

fn elapsed<T: Real>(cx: &Context<'_, T>) -> T {
    let position = &*cx.position;
    position.time.high.minus(&position.start).magnitude()
}

fn is_lost_in_time<T: Real>(cx: &Context<'_, T>, length: &T) -> bool {
    length.magnitude() < elapsed(cx) * T::epsilon() * T::from_int(CRAWLING)
}

/// Whether the system has a root, and its steps are so short that this may be why.
pub fn is_crawling<T: Real>(cx: &Context<'_, T>) -> bool {
    is_lost_in_time(cx, &cx.position.scale) && edges::has_roots(cx.layout)
}

/// A step that gets further than the method's, if a root holds that back or has made it `fail`.
pub fn find_step<T: Real>(
    cx: &mut Context<'_, T>,
    events: &mut Events<'_, T>,
    monitor: &mut Monitor<'_, T>,
    target: &T,
    failure: Option<&Error>,
) -> Option<Accepted<T>> {
    let (position, remaining) = (&*cx.position, cx.position.time.until(target));
    let scale = position.scale.magnitude();
    let is_stuck = failure.is_some() || (position.steps > 0 && sign(&position.reach) == 0);
    let is_short = scale < (elapsed(cx) + remaining.magnitude()) * singular_ratio();
    // Derivatives jump at a switch, which must therefore be located.
    if !(is_stuck || is_short) || !cx.layout.directions.is_empty() || !edges::has_roots(cx.layout) {
        return None;
    }
    cx.load_state();
    cx.measure_noise();
    let is_held_back = edges::is_beside_root(cx, &T::from_int(0)) || is_crawling(cx);
    let rests = |at: usize| {
        cx.equations.side(at) == 0
            && sign(&cx.equations.noisy(cx.layout.cells.signals + at)[0]) != 0
    };
    let has_shrunk = cx.position.is_near_singularity(&scale);
    let is_to_blame = match failure.map(Error::kind) {
        Some(ErrorKind::Domain) => true,
        // A root's series overflow near its zero.
        Some(ErrorKind::BlowUp) => !cx.equations.point().iter().any(undefined::is_huge),
        Some(ErrorKind::Stiff) => is_crawling(cx) || has_shrunk,
        Some(_) => is_held_back && (is_crawling(cx) || has_shrunk),
        None => is_held_back && (is_stuck || !(0..cx.layout.switches()).any(rests)),
    };
    if !is_to_blame {
        return None;
    }
    let shortest = match is_stuck {
        true => larger(elapsed(cx), scale) * T::epsilon(),
        false => scale,
    };
    evaluate(cx);
    cx.equations.keep_start_values();
    // The sides to go back to.
    for cell in (cx.layout.cells.sides..).take(cx.layout.switches()) {
        cx.equations.start_values[cell] = cx.equations.noisy(cell)[0].clone();
    }
    let most = smaller(remaining.magnitude(), monitor.longest_step(cx));
    let (mut length, mut best) = (binade(&shortest), None);
    let mut roundings = 1;
    for _ in 0..MOST_TRIALS {
        if length >= most {
            break;
        }
        length = smaller(length * T::from_int(GROWTH), most.clone());
        let signed = length.clone() * T::from_int(sign(&remaining).into());
        let stiff = draw(cx, &signed, roundings);
        // Between explicit and implicit steps, there are lengths that suit neither.
        if holds(cx, stiff, roundings) {
            // A step too short to move the states would be repeated for ever.
            let moves = (0..cx.layout.width).any(|column| sign(&change(cx, column)) != 0);
            (best, roundings) = (Some((signed, roundings)), if moves { 1 } else { ROUNDINGS });
        } else if !is_stuck {
            break;
        }
    }
    let collapse = &mut monitor.history.collapse;
    let Some((best, roundings)) = best.filter(|(best, _)| {
        !collapse.note_straight_step(cx.position.steps, is_lost_in_time(cx, best))
    }) else {
        for at in 0..cx.layout.switches() {
            let side = sign(&cx.equations.start_values[cx.layout.cells.sides + at]);
            cx.equations.set_side(at, side);
        }
        return None;
    };
    draw(cx, &best, roundings);
    cx.position.scale = binade(&best);
    Some(events.locate(cx, T::from_int(1), best == remaining, Quality::TANGENT))
}

/// Evaluates at the point among the values, with the free switches on the sides that they have there.
fn evaluate<T: Real>(cx: &mut Context<'_, T>) {
    // A switch in time stays on its zero for as long as the steps are too short for the time to show.
    let follows = |equations: &Equations<'_, T>, at: usize| {
        is_free(equations, at)
            && !(equations.layout.uses_time && sign(&equations.signals()[at]) == 0)
    };
    // Each pass settles one more level of nested switches.
    for _ in 0..=cx.layout.switches() {
        if !cx.equations.follow_switches(follows) {
            break;
        }
    }
}

/// Makes the polynomial the states' tangents and the signals' secants. Returns the column that
/// takes an implicit step instead, if one does.
fn draw<T: Real>(cx: &mut Context<'_, T>, length: &T, roundings: i64) -> Option<usize> {
    let layout = cx.layout;
    cx.position.step = Step {
        origin: cx.position.time.clone(),
        scale: length.clone(),
        degree: 2,
    };
    cx.equations.regions(2).coefficients.fill(T::from_int(0));
    for column in 0..layout.width {
        let gain = cx.equations.start_values[layout.cells.rhs + column].times::<false>(length);
        let regions = cx.equations.regions(2);
        regions.coefficients[column].clone_from(&regions.state[column]);
        regions.coefficients[layout.columns + column] = gain;
    }
    cx.load_point(&T::from_int(1));
    evaluate(cx);
    let mut stiff = None;
    for column in 0..layout.width {
        if stiff.is_none() && !is_straight(cx, column, roundings) {
            stiff = euler::solve(cx, column, STIFF_SHARE, evaluate).then_some(column);
            cx.load_point(&T::from_int(1));
            evaluate(cx);
        }
    }
    for at in 0..layout.signals.len() {
        let start = cx.equations.start_values[layout.cells.signals + at].clone();
        let change = cx.equations.signals()[at].minus(&start);
        let (column, regions) = (layout.signal_column(at), cx.equations.regions(2));
        regions.signal_start[at] = start;
        if column >= layout.width {
            regions.coefficients[layout.columns + column] = change;
        }
    }
    stiff
}

/// A value's change from the start of the step to the point among the values.
fn change<T: Real>(cx: &Context<'_, T>, cell: usize) -> T {
    cx.equations.values()[cell].minus(&cx.equations.start_values[cell])
}

fn rounding<T: Real>(cx: &Context<'_, T>, cell: usize) -> T {
    let [start, end] = [
        &cx.equations.start_values[cell],
        &cx.equations.values()[cell],
    ];
    larger(start.magnitude(), end.magnitude()) * T::epsilon() + T::tiny()
}

/// Whether a slope has changed so little that the tangent errs only by `roundings`. At a looser tolerance
/// the steps would swing about a root's zero, and never come to rest there.
fn is_straight<T: Real>(cx: &Context<'_, T>, column: usize, roundings: i64) -> bool {
    let error = change(cx, cx.layout.cells.rhs + column) * cx.position.step.scale.clone();
    error.is_defined() && error.magnitude() <= rounding(cx, column) * T::from_int(roundings)
}

/// Whether the step is accurate, and passes nothing unseen.
fn holds<T: Real>(cx: &mut Context<'_, T>, stiff: Option<usize>, roundings: i64) -> bool {
    let layout = cx.layout;
    INTERIOR.into_iter().chain([1.0]).all(|tau| {
        let tau = T::from_f64(tau);
        cx.load_point(&tau);
        evaluate(cx);
        cx.equations.evaluate_noisy(&T::from_int(1));
        let noise = |cell: usize| cx.equations.noisy(cell)[1].clone() * T::from_int(ROUNDINGS);
        let is_accurate = |column: usize| match stiff == Some(column) {
            true => {
                let slope = cx.equations.slopes()[column].over(&cx.position.step.scale);
                let defect = slope.minus(&cx.equations.rhs()[column]).magnitude();
                defect <= noise(layout.cells.rhs + column)
                    || (defect.is_defined() && is_lost_in_time(cx, &cx.position.step.scale))
            }
            false => is_straight(cx, column, roundings),
        };
        let follows_secant = |at: usize| {
            let cell = layout.cells.signals + at;
            let secant = cx.polynomial().inner_change(layout.signal_column(at), &tau);
            is_free(&cx.equations, at)
                || (change(cx, cell) - secant).magnitude() <= rounding(cx, cell) + noise(cell)
        };
        let is_still = |(watch, cell)| {
            let start: &T = &cx.equations.start_values[cell];
            let most = start.magnitude() * T::from_f64(WATCHED_CHANGE);
            change(cx, cell).magnitude() <= most || edges::is_root(watch)
        };
        (0..layout.width).all(is_accurate)
            && (0..layout.signals.len()).all(follows_secant)
            && point::watched(layout).all(is_still)
    })
}

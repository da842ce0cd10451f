//! A step that assumes nothing: it shrinks until every check passes, or reports why none does.

use super::length::{MOST_GROWTH, Rule, SUSPICIOUS_GROWTH};
use super::{Taylor, departure, watches};
use crate::backend::{Real, eight_bits};
use crate::context::{Accepted, Context, Goal, edges, undefined};
use crate::error::{Error, ErrorKind};
use crate::events::{Events, Quality};
use crate::method::defect::{self, INTERIOR};
use crate::method::singular::{self, Approach};
use crate::monitor::{Monitor, Refusal, Symptoms, explain_collapse, has_collapsed};
use crate::number::{binade, larger, sign, smaller};
use crate::system::{Role, Watch};

/// The equations may have no value just past a switch, so a step to one is checked here instead.
const NEAR_END: f64 = 0.95;
/// A step below this fraction of its scale is expanded anew, as its high terms may be out of range.
const LEAST_REACH: f64 = 1.0 / 16.0;
/// The octaves that one expansion can speak for.
const OCTAVES: (f64, f64) = (-60.0, 2.0);
/// A refused step is halved this many times, and from then on cut to [`LEAST_REACH`].
const HALVINGS: u32 = 4;
/// Series that overflow this many octaves short of what accuracy allows would make the run crawl.
const CRAWLING: f64 = 6.0;
/// A rounded time matters to the equations if it is off by this many roundings of the step.
const COARSE_CLOCK: i64 = 256;
/// A step that rounding would lengthen by more than this tries the next fraction of its length.
const CLOCK_STRETCH: f64 = 1.0 + 1e-6;
const CLOCK_FRACTIONS: [f64; 2] = [1.0, 0.6];

pub fn find_step<T: Real>(
    cx: &mut Context<'_, T>,
    events: &mut Events<'_, T>,
    monitor: &mut Monitor<'_, T>,
    goal: &Goal<T>,
    mut rule: Rule,
    symptoms: &dyn Fn(&Context<'_, T>) -> Symptoms,
) -> Result<Accepted<T>, Error> {
    // The few roundings that lead to an exact time need no check, if they are nothing beside a step.
    if cx.position.is_special
        && is_clock_coarse(cx, &cx.position.scale)
        && departure::is_ordinary(cx, monitor, &goal.target, rule)
        && departure::is_exact_for(cx, &way_off_rounding(cx))
    {
        let searched = fit_to_clock(cx, &way_off_rounding(cx), &goal.target).0;
        return Ok(events.locate(cx, searched, false, Quality::of_series(true)));
    }
    let (intended, longest) = (cx.position.scale.clone(), monitor.longest_step(cx));
    if singular::starts_beside_pole(cx)
        && let Some(step) = singular::find_step(cx, events, &goal.target, &longest, Approach::Any)
    {
        return Ok(step);
    }
    let expanded = cx.expand(rule.order).and_then(|()| {
        cx.measure_noise();
        let highest = Taylor::<T>::highest_order();
        if rule.order < highest && is_limited_by_a_late_start(cx, rule) {
            rule = rule.raised_to(highest);
            cx.expand(rule.order)?;
        }
        check_range(cx, rule, intended.rough_log2())
    });
    monitor.review(cx, events, goal, symptoms)?;
    let (approach, error) = match expanded
        .map(|()| shrink_to_fit(cx, events, monitor, goal, rule, symptoms))
    {
        Ok(Ok(step)) => return Ok(step),
        Ok(Err(error)) if error.kind() == ErrorKind::DivisionByZero => (Approach::Smooth, error),
        Ok(Err(error)) => return Err(error),
        Err(error) if error.kind() == ErrorKind::BlowUp && !cx.position.is_special => {
            return Err(error);
        }
        Err(error) => {
            cx.position.scale = intended;
            (Approach::Any, error)
        }
    };
    let steps = cx.position.steps;
    singular::find_step(cx, events, &goal.target, &longest, approach)
        .filter(|step| {
            step.lands
                || step.reach < step.searched
                || !monitor.history.collapse.note_singular_step(steps)
        })
        .ok_or(error)
}

/// Whether a state that has yet to leave zero limits the step. The far end of a chain starts as a
/// high power of the time, which a low order follows only in very short steps.
fn is_limited_by_a_late_start<T: Real>(cx: &Context<'_, T>, rule: Rule) -> bool {
    let is_zero = |value: &T| value.magnitude() < cx.tolerance.underflow;
    let state = &cx.equations.state()[..cx.layout.width];
    !cx.position.has_underflow
        && state.iter().any(is_zero)
        && rule
            .octaves(cx)
            .1
            .is_some_and(|column| is_zero(&state[column]))
}

/// The series at the last good state must be the polynomial, and its noise measured.
fn shrink_to_fit<T: Real>(
    cx: &mut Context<'_, T>,
    events: &mut Events<'_, T>,
    monitor: &mut Monitor<'_, T>,
    goal: &Goal<T>,
    rule: Rule,
    symptoms: &dyn Fn(&Context<'_, T>) -> Symptoms,
) -> Result<Accepted<T>, Error> {
    let suspect = monitor.noise.suspect(cx);
    let (mut refusal, mut attempts) = (None, 0);
    let mut ceiling = monitor.longest_step(cx);
    loop {
        let (scale, octaves) = (cx.position.step.scale.magnitude(), rule.octaves(cx).0);
        let natural = T::from_f64(eight_bits(libm::exp2(octaves.clamp(OCTAVES.0, OCTAVES.1))));
        let limit = smaller(natural, ceiling.over(&scale));
        let length = limit.times::<false>(&scale);
        if let Some(zero) = edges::hop(cx, &length, &goal.target) {
            return Ok(straight_line(cx, events, &zero, &goal.target));
        }
        if has_collapsed(cx, &length) {
            return Err(explain_collapse(cx, refusal, &symptoms(cx)));
        }
        if limit < T::from_f64(LEAST_REACH) {
            cx.position.scale = binade(&length) * T::from_int(sign(&cx.position.scale).into());
            cx.expand(rule.order)?;
            continue;
        }
        let (searched, lands, is_clipped) = fit_to_clock(cx, &limit, &goal.target);
        let step = events.locate(cx, searched, lands, Quality::of_series(true));
        let looks_inside =
            cx.position.is_special || refusal.is_some() || octaves >= SUSPICIOUS_GROWTH as f64;
        let near_edge = match check(cx, &step, &goal.target, looks_inside) {
            Ok(near_edge) => near_edge,
            Err(reason) => {
                // A root of zero has no series, unless its argument stays there.
                if attempts == 0 && edges::all(cx).any(|edge| sign(&edge.value) == 0) {
                    let scale = cx.position.scale.clone();
                    if let Some(step) =
                        singular::find_step(cx, events, &goal.target, &ceiling, Approach::Any)
                    {
                        return Ok(step);
                    }
                    cx.position.scale = scale;
                    cx.expand(rule.order)?;
                    cx.measure_noise();
                }
                (refusal, attempts) = (Some(reason), attempts + 1);
                let shorter = T::from_f64(if attempts <= HALVINGS {
                    0.5
                } else {
                    LEAST_REACH
                });
                ceiling = watches::just_past_divisor(cx, &step.reach)
                    .unwrap_or(step.reach * shorter)
                    * scale;
                continue;
            }
        };
        if let Some(suspect) = suspect {
            suspect.judge_step(cx, &step.reach)?;
        }
        let growth = if !is_clipped && step.reach == step.searched {
            let hindrance = near_edge.map(Refusal::Edge).or(refusal);
            if monitor
                .history
                .collapse
                .note_step(cx, &length, hindrance.is_some(), &goal.target)
            {
                return Err(explain_collapse(cx, hindrance, &symptoms(cx)));
            }
            T::from_int(MOST_GROWTH)
        } else {
            let position = &mut *cx.position;
            position.longest_step = larger(
                position.longest_step.clone(),
                position.step.length(&step.reach),
            );
            larger(T::from_int(1), step.reach.clone())
        };
        cx.position.scale = cx.position.step.scale.clone() * binade(&smaller(limit, growth));
        return Ok(step);
    }
}

/// A step along the tangent, far enough to hold a signal's zero.
fn straight_line<T: Real>(
    cx: &mut Context<'_, T>,
    events: &mut Events<'_, T>,
    zero: &T,
    target: &T,
) -> Accepted<T> {
    let remaining = cx.position.step.tau(target);
    let searched = smaller(zero.plus(zero), remaining.clone());
    let (lands, columns) = (searched == remaining, cx.layout.columns);
    cx.equations.regions(cx.position.step.degree).coefficients[2 * columns..].fill(T::from_int(0));
    events.locate(cx, searched, lands, Quality::of_series(false))
}

/// Fails if the series overflowed in a scale, given as its log₂, far below what accuracy
/// allows. The range of the type then limits the steps.
fn check_range<T: Real>(cx: &Context<'_, T>, rule: Rule, intended: f64) -> Result<(), Error> {
    let lost = intended - cx.position.scale.rough_log2();
    if lost < 1.0 || cx.position.is_special {
        return Ok(());
    }
    // A series with no tail says nothing about accuracy.
    let spare = rule.octaves(cx).0 - lost;
    if spare > CRAWLING && (spare.is_finite() || undefined::huge_operation(cx).is_some()) {
        return Err(undefined::explain_overflow(cx));
    }
    Ok(())
}

/// Whether the equations see a time whose rounding matters in this scale, as they may after an event.
fn is_clock_coarse<T: Real>(cx: &Context<'_, T>, scale: &T) -> bool {
    let error = cx.position.time.low.over(scale).magnitude();
    cx.layout.uses_time && error > T::epsilon() * T::from_int(COARSE_CLOCK)
}

/// The shortest reach that is sure to hold a representable time.
fn way_off_rounding<T: Real>(cx: &Context<'_, T>) -> T {
    let rounding = cx.position.time.high.clone() * T::epsilon() * T::from_int(2);
    rounding.over(&cx.position.step.scale).magnitude()
}

/// Shortens a reach to end on the target or on a representable time, where the equations see
/// the time exactly. Also says whether it lands, and whether it was cut far short.
fn fit_to_clock<T: Real>(cx: &Context<'_, T>, limit: &T, target: &T) -> (T, bool, bool) {
    let (step, rounding) = (&cx.position.step, way_off_rounding(cx));
    let is_rounded = is_clock_coarse(cx, &step.scale) && rounding < *limit;
    let (limit, remaining) = (
        if is_rounded { rounding } else { limit.clone() },
        step.tau(target),
    );
    if remaining <= limit {
        return (remaining, true, true);
    }
    for fraction in CLOCK_FRACTIONS {
        let aligned = step.tau(&step.time(&(limit.clone() * T::from_f64(fraction))).high);
        if sign(&aligned) > 0 && aligned <= limit.clone() * T::from_f64(CLOCK_STRETCH) {
            let lands = aligned >= remaining;
            return (aligned, lands, is_rounded || lands);
        }
    }
    (limit, false, is_rounded)
}

/// Checks a step. One that passes may still be near an edge.
fn check<T: Real>(
    cx: &mut Context<'_, T>,
    step: &Accepted<T>,
    target: &T,
    looks_inside: bool,
) -> Result<Option<&'static Watch>, Refusal> {
    let (reach, ends_on_signal) = (&step.reach, step.reach < step.searched);
    if sign(reach) == 0 {
        return Ok(None);
    }
    let near_edge = watches::check(cx, step, target)?;
    // A defect from a branch point is of low order.
    let mut rule = cx.tolerance.defect(cx.position.step.degree);
    if edges::starts_on_one(cx) {
        rule.relative = cx.tolerance.defect(0).relative;
    }
    let mut check_at =
        |fraction: f64| defect::check(cx, &rule, &(reach.clone() * T::from_f64(fraction)), reach);
    let is_at_divisor = near_edge.is_some_and(|watch| matches!(watch.role, Role::Divisor { .. }));
    match check_at(if ends_on_signal { NEAR_END } else { 1.0 }) {
        Err(Refusal::Undefined(_)) if is_at_divisor => check_at(NEAR_END)?,
        verdict => verdict?,
    }
    INTERIOR
        .into_iter()
        .filter(|_| looks_inside)
        .try_for_each(check_at)?;
    Ok(near_edge)
}

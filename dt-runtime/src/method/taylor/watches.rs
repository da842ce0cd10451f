//! A retry's verdict on the watched series: edges, saturations and peaks.

use crate::backend::{Gather, Plain, Real};
use crate::context::edges::{self, Edge};
use crate::context::{Accepted, Context};
use crate::dense::bounds::{Bounds, EDGE_TAIL};
use crate::method::defect;
use crate::monitor::Refusal;
use crate::number::{larger, sign};
use crate::system::{Role, Watch, Watches};

/// How far a step over a removable singularity goes, relative to its distance.
const PAST_ZERO: f64 = 1.06;
/// Such a step is tried if it is this fraction of one that was refused, which halving would miss.
const SKIPPED_BY_HALVING: core::ops::Range<f64> = 0.5..0.95;
/// A divisor with less than this share of its value left is at its zero.
const ON_ZERO: f64 = 1e-6;
/// A series converges if its last terms are this many octaves below its first.
const CONVERGENCE: f64 = 8.0;

/// A step that passes may still be near an edge.
pub fn check<T: Real>(
    cx: &mut Context<'_, T>,
    step: &Accepted<T>,
    target: &T,
) -> Result<Option<&'static Watch>, Refusal> {
    let reach = &step.reach;
    let (layout, bounds) = (cx.layout, cx.bounds(reach));
    let fails = |margin: T| !margin.is_defined() || sign(&margin) < 0;
    let may_peak = |(at, watch): (usize, &Watch)| {
        let is_positive_power = match watch.role {
            Role::Base { exponent } => sign(&bounds.values[exponent]) > 0,
            role => role != Role::Pole,
        };
        fails(bounds.peak_margin(&layout.peaks, at))
            && !(is_positive_power && is_valley(&bounds, &layout.peaks, at))
    };
    if (0..layout.saturations.sites.len())
        .any(|at| fails(bounds.saturation_margin(&layout.saturations, at)))
        || layout.peaks.sites.iter().enumerate().any(may_peak)
    {
        return Err(Refusal::Inaccurate);
    }
    let mut near_edge = None;
    for at in 0..layout.edges.sites.len() {
        let edge = edges::get(cx, at);
        if sign(&edge.value) == 0 {
            continue;
        }
        if !fails(cx.bounds(reach).edge_margin(&layout.edges, at)) {
            if has_large_tail(cx, at, &edge, reach) {
                return Err(Refusal::Inaccurate);
            }
            continue;
        }
        // Short of time zero, the steps follow a state down through any number of decades.
        let is_resolved =
            matches!(edge.watch.role, Role::Divisor { .. }) && edges::nears_time_zero(cx, target);
        if is_resolved || !may_reach(cx, at, &edge, step) {
            return Err(Refusal::Edge(edge.watch));
        }
        near_edge = Some(edge.watch);
    }
    Ok(near_edge)
}

fn has_large_tail<T: Real>(cx: &Context<'_, T>, at: usize, edge: &Edge<T>, reach: &T) -> bool {
    let (columns, last) = (cx.layout.edges.columns, cx.position.step.degree - 1);
    let end = edge.value.over(&edge.factor) + cx.bounds(reach).change(columns, at);
    let tail = cx.polynomial().term(last, Gather::column(columns, at));
    // A root's argument may be followed down to its rounding, and no further.
    let noise = &cx
        .equations
        .noisy(Gather::column(cx.layout.edges.origins, at))[1];
    let least = match edges::is_root(edge.watch) {
        true => noise.over(&edge.factor).rough_log2(),
        false => f64::NEG_INFINITY,
    };
    // The rough logarithm cannot tell subnormal numbers apart.
    tail.magnitude() >= T::tiny()
        && tail.rough_log2() + last as f64 * libm::log2(reach.to_f64())
            > least.max(end.rough_log2() + EDGE_TAIL)
}

/// A reach just past a divisor's zero that halving `refused` would fall short of. Rounding
/// leaves a faint pole in a removable singularity, and only such a step gets over it.
pub fn just_past_divisor<T: Real>(cx: &Context<'_, T>, refused: &T) -> Option<T> {
    edges::all(cx)
        .filter(|edge| matches!(edge.watch.role, Role::Divisor { .. }))
        .map(|edge| edge.zero() * T::from_f64(PAST_ZERO))
        .find(|reach| SKIPPED_BY_HALVING.contains(&reach.over(refused).to_f64()))
}

fn may_reach<T: Real>(
    cx: &mut Context<'_, T>,
    at: usize,
    edge: &Edge<T>,
    step: &Accepted<T>,
) -> bool {
    let (values, reach, ends_on_signal) = (
        &*cx.equations.start_values,
        &step.reach,
        step.reach < step.searched,
    );
    match edge.watch.role {
        // A removable singularity, as in sin(t)/t, leaves the quotient's series convergent. A step
        // goes over it, or ends on it if it must.
        Role::Divisor { quotient, value } => {
            let columns = cx.layout.edges.columns;
            let left = (edge.factor.clone() * cx.bounds(reach).change(columns, at))
                .over(&edge.value)
                + T::from_int(1);
            let must_end = (step.lands || ends_on_signal) && left < T::from_f64(ON_ZERO);
            let rate = |cx: &Context<'_, T>, tau: &T| {
                cx.polynomial()
                    .inner_slope(Gather::column(columns, at), tau)
                    * edge.factor.clone()
            };
            let zero = reach.over(&T::from_int(1).minus(&left));
            (sign(&left) < 0 || must_end)
                && converges(cx, quotient, &values[value], reach)
                && defect::is_removable(cx, at, zero, &rate, reach)
        }
        Role::Base { exponent } if is_natural_number(&values[exponent]) => true,
        Role::Root | Role::Base { .. } => {
            edges::may_reach_root(cx, at, edge, reach, ends_on_signal)
        }
        Role::Pole | Role::Shape => false,
    }
}

fn converges<T: Real>(cx: &Context<'_, T>, column: usize, start: &T, reach: &T) -> bool {
    let (polynomial, log_reach) = (cx.polynomial(), libm::log2(reach.to_f64()));
    let term = |k: usize| match polynomial.term(k, column) {
        zero if sign(zero) == 0 => f64::NEG_INFINITY,
        value => value.rough_log2() + k as f64 * log_reach,
    };
    let largest =
        |orders: core::ops::Range<usize>| orders.map(term).fold(f64::NEG_INFINITY, f64::max);
    let order = polynomial.step.degree;
    largest(order - 2..order) + CONVERGENCE <= largest(1..order / 2).max(start.rough_log2())
}

fn is_natural_number<T: Real>(value: &T) -> bool {
    *value == T::from_int(value.to_f64().abs() as i64)
}

/// Whether the base of a high power is convex and dips no further from zero than it is at an end
/// of the step, as when it touches zero. A positive power then has no peak inside.
fn is_valley<T: Real>(bounds: &Bounds<'_, Plain<T>>, peaks: &Watches, at: usize) -> bool {
    let (origin, factor) = bounds.origin_and_factor(peaks, at);
    let rows = bounds.coefficients.chunks_exact(bounds.columns);
    let terms = rows.map(|row| row[Gather::column(peaks.columns, at)].times::<false>(&factor));
    let mut first = terms.clone();
    let (Some(rate), Some(bend)) = (first.next(), first.next()) else {
        return false;
    };
    let upwards = T::from_int(sign(&bend).into());
    let least_curvature =
        terms
            .enumerate()
            .skip(1)
            .rev()
            .fold(T::from_int(0), |low, (index, term)| {
                let carried = if sign(&low) < 0 {
                    low * bounds.reach.clone()
                } else {
                    T::from_int(0)
                };
                carried + term * upwards.clone() * T::from_int((index * (index + 1)) as i64)
            });
    let dip =
        rate.over(&least_curvature) * rate * T::from_f64(0.5) - origin.times::<false>(&upwards);
    let end = origin.plus(&(factor * bounds.change(peaks.columns, at)));
    sign(&least_curvature) > 0 && dip <= larger(origin.magnitude(), end.magnitude())
}

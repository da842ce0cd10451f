//! A careful step's verdict on the watched series: edges, saturations and peaks.

use super::careful::Refusal;
use super::screen::Span;
use super::{Stepper, larger, sign};
use crate::backend::{Gather, Plain};
use crate::number::Real;
use crate::system::{Role, Watch, Watches};

/// How far a step over a removable singularity goes, relative to its distance.
const PAST_ZERO: f64 = 1.06;

impl<T: Real> Stepper<'_, T> {
    /// The series of the last expansion that are not states.
    pub(super) fn span(&self, reach: &T) -> Span<'_, Plain<T>> {
        let columns = self.layout.columns;
        let rows = &self.rows()[columns..self.limits.order * columns];
        Span {
            lanes: Plain::NEW,
            head: self.cold.origin,
            rows,
            columns,
            reach: reach.clone(),
        }
    }

    pub(super) fn check_watches(
        &self,
        reach: &T,
        is_cut: bool,
    ) -> Result<Option<&'static Watch>, Refusal> {
        let (layout, span) = (self.layout, self.span(reach));
        let fails = |margin: T| !margin.is_defined() || sign(&margin) < 0;
        if (0..layout.saturations.sites.len())
            .any(|at| fails(span.saturation_margin(&layout.saturations, at)))
            || (0..layout.peaks.sites.len()).any(|at| {
                let is_positive_power = match layout.peaks.sites[at].role {
                    Role::Base { exponent } => sign(&self.cold.origin[exponent]) > 0,
                    role => role != Role::Pole,
                };
                fails(span.peak_margin(&layout.peaks, at))
                    && !(is_positive_power && is_valley(&span, &layout.peaks, at))
            })
        {
            return Err(Refusal::Inaccurate);
        }
        let mut near_edge = None;
        for (at, watch) in layout.edges.sites.iter().enumerate() {
            let (origin, _) = span.origin_and_factor(&layout.edges, at);
            if sign(&origin) == 0 || !fails(span.edge_margin(&layout.edges, at)) {
                continue;
            }
            if !self.may_reach_edge(&span, &layout.edges, at, is_cut) {
                return Err(Refusal::Edge(watch));
            }
            near_edge = Some(watch);
        }
        Ok(near_edge)
    }

    /// Whether the argument of a root or a power is zero at the origin, and does not stay so.
    pub(super) fn starts_on_edge(&self) -> bool {
        let (edges, span) = (&self.layout.edges, self.span(&T::from_int(1)));
        (0..edges.sites.len()).any(|at| {
            sign(&span.origin_and_factor(edges, at).0) == 0
                && sign(&span.variation(edges.columns, at)) != 0
        })
    }

    /// A reach just past a divisor's zero that halving `refused` would fall short of. Rounding
    /// leaves a faint pole in a removable singularity, and only such a step gets over it.
    pub(super) fn just_past_divisor(&self, refused: &T) -> Option<T> {
        let (edges, span) = (&self.layout.edges, self.span(refused));
        let divisors = (0..edges.sites.len())
            .filter(|&at| matches!(edges.sites[at].role, Role::Divisor { .. }));
        divisors
            .map(|at| {
                let (origin, factor) = span.origin_and_factor(edges, at);
                let rate = factor * span.rows[Gather::column(edges.columns, at)].clone();
                origin.over(&rate) * T::from_f64(-PAST_ZERO)
            })
            .find(|reach| (0.5..0.95).contains(&reach.over(refused).to_f64()))
    }

    fn may_reach_edge(
        &self,
        span: &Span<'_, Plain<T>>,
        edges: &Watches,
        at: usize,
        is_cut: bool,
    ) -> bool {
        let (origin, factor) = span.origin_and_factor(edges, at);
        match edges.sites[at].role {
            // A removable singularity, as in sin(t)/t, leaves the quotient's series convergent.
            Role::Divisor { quotient, value } => {
                let end = origin.plus(&(factor * span.change(edges.columns, at)));
                let is_past = sign(&end) == -sign(&origin);
                is_past && self.converges(quotient, &self.cold.origin[value], &span.reach)
            }
            Role::Base { exponent } if is_natural_number(&self.cold.origin[exponent]) => true,
            // What a root adds to so short a step is small, and the defect shows if it matters.
            Role::Root | Role::Base { .. } => {
                let length =
                    (span.reach.clone() * self.course.helm.origin_scale.clone()).magnitude();
                let towards_zero = factor.over(&origin).negated();
                let ends_at_switch =
                    is_cut && sign(&span.least_slope(edges.columns, at, &towards_zero)) >= 0;
                ends_at_switch || self.is_strained(&length)
            }
            Role::Pole | Role::Shape => false,
        }
    }

    fn converges(&self, column: usize, start: &T, reach: &T) -> bool {
        let (order, log_reach) = (self.limits.order, libm::log2(reach.to_f64()));
        let term = |k: usize| match &self.rows()[k * self.layout.columns + column] {
            zero if sign(zero) == 0 => f64::NEG_INFINITY,
            value => value.rough_log2() + k as f64 * log_reach,
        };
        let largest =
            |orders: core::ops::Range<usize>| orders.map(term).fold(f64::NEG_INFINITY, f64::max);
        largest(order - 2..order) + 8.0 <= largest(1..order / 2).max(start.rough_log2())
    }
}

fn is_natural_number<T: Real>(value: &T) -> bool {
    *value == T::from_int(value.to_f64().abs() as i64)
}

/// Whether the base of a high power is convex and dips no further from zero than it is at an end
/// of the step, as when it touches zero. A positive power then has no peak inside.
fn is_valley<T: Real>(span: &Span<'_, Plain<T>>, peaks: &Watches, at: usize) -> bool {
    let (origin, factor) = span.origin_and_factor(peaks, at);
    let rows = span.rows.chunks_exact(span.columns);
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
                    low * span.reach.clone()
                } else {
                    T::from_int(0)
                };
                carried + term * upwards.clone() * T::from_int((index * (index + 1)) as i64)
            });
    let dip =
        rate.over(&least_curvature) * rate * T::from_f64(0.5) - origin.times::<false>(&upwards);
    let end = origin.plus(&(factor * span.change(peaks.columns, at)));
    sign(&least_curvature) > 0 && dip <= larger(origin.magnitude(), end.magnitude())
}

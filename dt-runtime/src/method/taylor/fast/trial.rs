//! One ordinary step: its length, its checks, and taking it.

use super::clock::Clock;
use super::noise::{Doubt, Explains};
use crate::backend::{Backend, Cell, Lanes, Steering, Stepping, Taper, Value};
use crate::context::{DefectRule, Tolerance, singular_ratio};
use crate::dense::bounds::{Bounds, EDGE_TAIL, SCREENED_ORDERS};
use crate::method::taylor::columns::{
    Columns, has_one_way_events, has_own_signals, if_zero, vectors,
};
use crate::method::taylor::length::{HUMP_ORDER, MOST_GROWTH, Rule, SUSPICIOUS_GROWTH, has_humps};
use crate::number::{Scalar, sign};
use crate::system::System;
use crate::system::equations::evaluate_noisy;
use crate::system::memory::Workspace;

/// A step that the caller keeps below this many scales puts no trust in its tail.
const TRUSTING_REACH: i64 = 2;
/// A step this many octaves shorter than its scale comes after something sudden.
const SUDDEN_FALL: i64 = -2;
/// A saturating function's argument that moves this many times too far, or is NaN, makes such a fall.
const HOPELESS_EXCESS: i64 = 1 << 10;

/// Runs `$body` with the narrowest lanes that hold `$count` cells, or else the widest.
macro_rules! with_lanes {
    ($backend:ident, $count:expr, $few:literal, |$lanes:ident| $body:expr) => {
        if const { $count <= $few } {
            let $lanes = $backend.one();
            $body
        } else if const { $count <= 4 } {
            let $lanes = $backend.quad();
            $body
        } else {
            let $lanes = $backend.wide();
            $body
        }
    };
}

/// Calls a method of [`Columns`] in the lanes that suit the states, or the signals.
macro_rules! across {
    (states, $backend:ident, $($call:tt)+) => {
        with_lanes!($backend, S::LAYOUT.width, 1, |lanes| Columns(lanes, S::LAYOUT).$($call)+)
    };
    (signals, $backend:ident, $($call:tt)+) => {
        with_lanes!($backend, S::LAYOUT.signals.len(), 2, |lanes| Columns(lanes, S::LAYOUT).$($call)+)
    };
}

pub(super) use {across, with_lanes};

/// A step that has yet to pass its checks. Flags are 0 or 1.
pub struct Trial<B: Backend> {
    pub reach: Value<B>,
    /// The clock after the step.
    pub time: Value<B>,
    pub scale: Value<B>,
    pub longest_step: Value<B>,
    pub paused: Value<B>,
    pub rejected: Value<B>,
    pub signalled: Value<B>,
}

impl<B: Stepping> Trial<B> {
    #[inline(always)]
    pub fn choose<S: System<B::Scalar>>(
        backend: B,
        work: &Workspace<'_, B::Cell>,
        clock: &Clock<B::Cell>,
        tolerance: &Tolerance<B::Scalar>,
        rule: Rule,
        [time, scale, longest_step]: [&Value<B>; 3],
    ) -> Self {
        let (l, order, floor) = (backend.one(), rule.order, &tolerance.floor);
        let [last, before] = across!(states, backend, relative(work, floor, [order, order - 1]));
        let (last, mut before) = (l.splat(&last), l.splat(&before));
        if const { !S::LAYOUT.signals.is_empty() } {
            before = l.max(
                &l.splat(&across!(
                    signals,
                    backend,
                    signal_tails(work, floor, order - 1)
                )),
                &before,
            );
        }
        let mut octaves = l.min(
            &l.rough_log2(&last, rule.line(order)),
            &l.rough_log2(&before, rule.line(order - 1)),
        );
        if const { has_humps::<B::Scalar>() } {
            let limit = Self::limit::<S, _>(backend, work, floor, [HUMP_ORDER], 0.0);
            octaves = l.min(&octaves, &limit);
        }
        if const { B::TAPERS } {
            let taper = Taper::new::<B::Scalar>(order, rule.log_aim);
            for words in 1.. {
                let Some(first) = taper.first_order(words) else {
                    break;
                };
                if first < order {
                    let log_size = taper.log_largest_term(words);
                    let limit =
                        Self::limit::<S, _>(backend, work, floor, [first, first + 1], log_size);
                    octaves = l.min(&octaves, &limit);
                }
            }
        }
        let mut natural = l.rough_exp2(&octaves);

        let (zero, unit, length, target) =
            (l.zero(), l.int(1), l.abs(scale), l.splat(&clock.target));
        let remaining = l.div(
            &l.sub(&l.sub(&target, time), &l.splat(&clock.time_low)),
            scale,
        );
        let longest = l.min(
            &l.int(MOST_GROWTH),
            &l.div(&l.number(&tolerance.max_step), &length),
        );
        let mut reach = l.min(&natural, &l.min(&longest, &remaining));
        let mut least_octaves = octaves.clone();
        if const { !S::LAYOUT.saturations.sites.is_empty() }
            && !tolerance.unchecked
            && let Some(limit) = Self::saturation_limit::<S>(backend, work, &reach)
        {
            least_octaves = l.min(&limit, &octaves);
            natural = l.rough_exp2(&least_octaves);
            reach = l.min(&natural, &reach);
        }
        let step = l.mul(&reach, scale);
        let arrival = l.if_less(&reach, &remaining, &l.add(time, &step), &target);

        let slip = l.abs(&l.sub(&l.sub(&arrival, time), &step));
        let mut rejected = l.if_less(
            &zero,
            &l.if_less(&reach, &remaining, &slip, &zero),
            &unit,
            &zero,
        );
        rejected = l.if_less(&l.int(SUDDEN_FALL), &least_octaves, &rejected, &unit);
        let if_trusting = l.if_less(&reach, &l.int(TRUSTING_REACH), &rejected, &unit);
        rejected = l.if_less(&octaves, &l.int(SUSPICIOUS_GROWTH), &rejected, &if_trusting);
        let shortest = l.mul(longest_step, &l.number(&singular_ratio()));
        let to_pause = l.div(&l.sub(&l.splat(&clock.pause), &arrival), scale);
        Trial {
            scale: l.mul(scale, &l.binade(&l.min(&natural, &l.max(&reach, &unit)))),
            longest_step: l.max(&l.abs(&step), longest_step),
            paused: l.if_less(&zero, &to_pause, &zero, &unit),
            rejected: l.if_less(&length, &shortest, &unit, &rejected),
            signalled: zero,
            time: arrival,
            reach,
        }
    }

    /// log₂ of the reach at which the terms of these orders are 2^`log_size` of their states.
    #[inline(always)]
    fn limit<S: System<B::Scalar>, const N: usize>(
        backend: B,
        work: &Workspace<'_, B::Cell>,
        floor: &B::Scalar,
        orders: [usize; N],
        log_size: f64,
    ) -> Value<B> {
        let (l, sizes) = (
            backend.one(),
            across!(states, backend, relative(work, floor, orders)),
        );
        let mut least = l.int(i32::MAX.into());
        for (size, order) in sizes.iter().zip(orders) {
            let line = Rule {
                order,
                log_aim: log_size,
            }
            .line(order);
            least = l.min(&least, &l.rough_log2(&l.splat(size), line));
        }
        least
    }

    /// log₂ of a reach within which no saturating function's argument moves too far, if one does
    /// within `reach`. The bound on a move is convex, so it falls at least in proportion.
    #[inline(always)]
    fn saturation_limit<S: System<B::Scalar>>(
        backend: B,
        work: &Workspace<'_, B::Cell>,
        reach: &Value<B>,
    ) -> Option<Value<B>> {
        let (l, unit) = (backend.one(), backend.one().int(1));
        let excess = Self::saturation_excess::<S>(backend, work, reach)?;
        // A first guess takes the move to grow with the square.
        let guess = l.mul(reach, &l.rough_exp2(&l.rough_log2(&excess, (-0.5, 0.0))));
        let left = Self::saturation_excess::<S>(backend, work, &guess).unwrap_or(unit.clone());
        let limit = l.rough_log2(&l.div(&guess, &left), (1.0, 0.0));
        Some(l.if_less(&unit, &excess, &limit, &l.int(i32::MAX.into())))
    }

    /// How many times too far such an argument may move, and at least 1. `None` if none may.
    #[inline(always)]
    fn saturation_excess<S: System<B::Scalar>>(
        backend: B,
        work: &Workspace<'_, B::Cell>,
        reach: &Value<B>,
    ) -> Option<Value<B>> {
        let (watches, columns) = (&S::LAYOUT.saturations, S::LAYOUT.columns);
        with_lanes!(backend, S::LAYOUT.saturations.sites.len(), 2, |l| {
            let bounds = Bounds {
                lanes: l,
                values: work.values,
                coefficients: &work.coefficients[columns..][..SCREENED_ORDERS * columns],
                columns,
                reach: l.splat(&backend.cell(reach)),
            };
            let (unit, hopeless) = (l.int(1), l.int(HOPELESS_EXCESS));
            let mut excess = unit.clone();
            for at in vectors(l, watches.sites.len()) {
                let [allowed, moved] = bounds.saturation(watches, at);
                excess = l.max(&excess, &l.min(&l.div(&moved, &allowed), &hopeless));
            }
            match l.any_positive(&l.sub(&excess, &unit)) {
                true => Some(backend.one().splat(&l.largest(&excess))),
                false => None,
            }
        })
    }

    /// Screens the watched series and the signals, while the values are still their origins.
    #[inline(always)]
    pub fn screen<S: System<B::Scalar>>(
        &mut self,
        backend: B,
        work: &mut Workspace<'_, B::Cell>,
        scale: &Value<B>,
        order: usize,
    ) {
        let (layout, one, reach) = (S::LAYOUT, backend.one(), backend.cell(&self.reach));
        macro_rules! screen {
            ($($watches:ident: $margin:ident);+) => {$(
                if const { !S::LAYOUT.$watches.sites.is_empty() } {
                    let failed = with_lanes!(backend, S::LAYOUT.$watches.sites.len(), 2, |lanes| {
                        let coefficients = &work.coefficients[layout.columns..][..SCREENED_ORDERS * layout.columns];
                        let (values, columns) = (&*work.values, layout.columns);
                        let bounds = Bounds { lanes, values, coefficients, columns, reach: lanes.splat(&reach) };
                        let mut failed = lanes.zero();
                        for at in vectors(lanes, layout.$watches.sites.len()) {
                            let margin = bounds.$margin(&layout.$watches, at);
                            let mut is_unsafe = lanes.if_less(&lanes.zero(), &margin, &lanes.zero(), &lanes.int(1));
                            // A series that is zero throughout has no margin, and needs none.
                            if lanes.any_positive(&is_unsafe) {
                                let coefficients = &work.coefficients[columns..work.coefficients.len() - columns];
                                let whole = Bounds { coefficients, reach: lanes.int(1), ..bounds };
                                is_unsafe = if_zero(lanes, &whole.extent(&layout.$watches, at), &lanes.zero(), &is_unsafe);
                            }
                            failed = lanes.max(&failed, &is_unsafe);
                        }
                        lanes.largest(&failed)
                    });
                    self.rejected = one.max(&self.rejected, &one.splat(&failed));
                }
            )+};
        }
        screen!(edges: edge_margin; peaks: peak_margin);
        if const { !S::LAYOUT.edges.sites.is_empty() } {
            let (order, log_aim) = (order - 1, EDGE_TAIL);
            let tails = with_lanes!(backend, S::LAYOUT.edges.sites.len(), 2, |lanes| {
                Columns(lanes, S::LAYOUT).edge_tails(work, order)
            });
            let limit = one.rough_log2(&one.splat(&tails), Rule { order, log_aim }.line(order));
            let octaves = one.rough_log2(&self.reach, (1.0, 0.0));
            self.rejected = one.if_less(&limit, &octaves, &one.int(1), &self.rejected);
        }
        if const { !S::LAYOUT.signals.is_empty() } {
            let scale = backend.cell(scale);
            let kinds = const { [has_one_way_events(S::LAYOUT), has_own_signals(S::LAYOUT)] };
            self.signalled = one.splat(&across!(
                signals,
                backend,
                screen_signals(work, [&reach, &scale], kinds)
            ));
        }
    }

    #[inline(always)]
    pub fn check_defects<S: System<B::Scalar>>(
        &mut self,
        backend: B,
        work: &Workspace<'_, B::Cell>,
        tolerance: &Tolerance<B::Scalar>,
        (rule, pairs): (&DefectRule<B::Scalar>, &mut [B::Scalar]),
        explains: Explains<B::Scalar, B::Cell>,
        scale: &Value<B>,
    ) {
        let (one, reach, scale) = (
            backend.one(),
            backend.cell(&self.reach),
            backend.cell(scale),
        );
        let failed = across!(
            states,
            backend,
            defects(work, rule, &tolerance.underflow, [&reach, &scale])
        );
        if let Some(failed) = failed {
            let mut rejected = backend.cell(&self.rejected);
            for member in 0..B::Cell::MEMBERS {
                if sign(failed.member(member)) == 0 || sign(rejected.member(member)) != 0 {
                    continue;
                }
                let doubt = Doubt {
                    layout: S::LAYOUT,
                    regions: [work.values, work.slopes, work.coefficients],
                    member,
                    reach: reach.member(member).clone(),
                    scale: scale.member(member).clone(),
                };
                let is_noise = explains(
                    doubt,
                    evaluate_noisy::<S, _>,
                    pairs,
                    rule,
                    &tolerance.underflow,
                );
                *rejected.member_mut(member) = Scalar::from_int((!is_noise).into());
            }
            self.rejected = one.splat(&rejected);
        }
        if const { has_own_signals(S::LAYOUT) } {
            let failed = across!(signals, backend, signal_defects(work, rule, &reach));
            self.rejected = one.max(&self.rejected, &one.splat(&failed));
        }
    }

    /// Takes the step in the lanes where it passed, and reports on it in all.
    #[inline(always)]
    pub fn conclude<S: System<B::Scalar>>(
        self,
        backend: B,
        work: &mut Workspace<'_, B::Cell>,
        clock: &mut Clock<B::Cell>,
        [time, scale, longest_step]: [Value<B>; 3],
    ) {
        let l = backend.one();
        let (zero, failed) = (l.zero(), l.max(&self.rejected, &self.signalled));
        for column in 0..S::LAYOUT.width {
            let (before, after) = (
                l.peek(work.coefficients, column),
                l.peek(work.values, column),
            );
            l.store(
                work.state,
                column,
                &l.if_less(&zero, &failed, &before, &after),
            );
        }
        let (low, arrival) = (
            l.splat(&clock.time_low),
            l.if_less(&zero, &failed, &time, &self.time),
        );
        let distance = l.add(&l.abs(&l.sub(&arrival, &l.splat(&clock.target))), &failed);
        clock.origin_low = backend.cell(&low);
        clock.time_low = backend.cell(&l.if_less(&zero, &distance, &low, &zero));
        clock.time = backend.cell(&arrival);
        clock.scale = backend.cell(&l.if_less(&zero, &failed, &scale, &self.scale));
        clock.longest_step =
            backend.cell(&l.if_less(&zero, &failed, &longest_step, &self.longest_step));
        clock.origin = backend.cell(&time);
        clock.origin_scale = backend.cell(&scale);
        clock.reach = backend.cell(&self.reach);
        clock.rejected = backend.cell(&self.rejected);
        clock.signalled = backend.cell(&self.signalled);
    }
}

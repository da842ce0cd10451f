//! The hot loop: ordinary steps, for one system or for a batch, until one needs care.
//!
//! A step expands the series, chooses its length from the last two terms, screens the watched
//! series, sums the polynomials, and evaluates the equations at the new point. That evaluation
//! checks the step, and is order 0 of the next. Nothing here decides what to do about a failed
//! check: the step is just not taken.

use core::marker::PhantomData;

use super::columns::Columns;
use super::limits::Limits;
use super::memory::Hot;
use super::screen::{SCREENED_ORDERS, Span};
use crate::backend::{Backend, Cell, Job, Lanes, Steering, Stepping, Value};
use crate::kernel::Frame;
use crate::number::Real;
use crate::system::{Layout, System};

/// A step may be at most this many times its scale.
pub const MOST_GROWTH: i64 = 4;
/// A tail that allows this many octaves of growth may be a gap in the series.
pub const SUSPICIOUS_GROWTH: i64 = 4;
/// Signals are screened this fraction beyond the step, for events at the final instant.
pub const OVERREACH: f64 = 1.0 / 1024.0;

/// The position of a run, or of each run in a batch.
#[derive(Clone, Debug)]
pub struct Helm<C> {
    /// The time is `time + time_low`.
    pub time: C,
    pub time_low: C,
    /// A power of two near the next step, with the sign of the direction. Zero at first.
    pub scale: C,
    /// The longest step since the equations last changed.
    pub peak: C,
    /// The time to land on.
    pub target: C,
    /// Cruising stops after the step that reaches this time.
    pub pause: C,
    /// 1 in a lane with no member.
    pub idle: C,

    /// The expansion point and scale of the rows, and how far the step went, or was to go, in τ.
    pub origin: C,
    pub origin_low: C,
    pub origin_scale: C,
    pub reach: C,
    /// 1 if that step failed a check, and was not taken.
    pub rough: C,
    /// 1 if a signal may change sign in it, so that it was not taken.
    pub signalled: C,
}

/// Implements what treats all of a helm's fields alike.
macro_rules! helm_fields {
    ($($field:ident)+) => {
        impl<C: Clone> Helm<C> {
            pub fn filled(zero: &C) -> Self {
                Helm { $($field: zero.clone()),+ }
            }

            #[cfg(feature = "std")]
            pub fn fields_mut(&mut self) -> impl Iterator<Item = &mut C> {
                [$(&mut self.$field),+].into_iter()
            }
        }
    };
}

helm_fields!(time time_low scale peak target pause idle origin origin_low origin_scale reach rough signalled);

/// How much to do, from the state and time in the head.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Task {
    Evaluate,
    Expand,
    /// At most this many steps, and at least one.
    Steps(u64),
}

/// The arguments of the hot loop. The one entry serves careful steps too, so that each system's
/// recurrences are compiled once for each instruction set.
pub struct Voyage<'a, T, C> {
    pub hot: &'a mut [T],
    pub scratch: &'a mut [T],
    pub helm: &'a mut Helm<C>,
    pub limits: &'a Limits<T>,
    pub task: Task,
    /// Counts the steps tried. All but perhaps the last were taken.
    pub tried: &'a mut u64,
}

/// A [`Voyage`] of the system `S`.
pub struct Cruise<'a, S, T, C>(pub Voyage<'a, T, C>, pub PhantomData<S>);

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

impl<S: System<T>, T: Real, C: Cell<T>> Job<T, C> for Cruise<'_, S, T, C> {
    #[inline(always)]
    fn run<M: Stepping + Backend<Scalar = T, Cell = C>>(self, backend: M) {
        let Voyage {
            hot,
            scratch,
            helm,
            limits,
            task,
            tried,
        } = self.0;
        let (layout, one) = (S::LAYOUT, backend.one());
        let mut hot = Hot::new(C::view(hot), layout, limits.order);
        let [mut time, mut scale, mut peak] = [
            one.splat(&helm.time),
            one.splat(&helm.scale),
            one.splat(&helm.peak),
        ];
        let mut trial: Option<Trial<M>> = None;
        let mut count = 0;
        loop {
            S::evaluate(backend, hot.head);
            if let Some(mut trial) = trial {
                if !limits.unchecked {
                    trial.check_defects::<S>(backend, &hot, limits, &scale);
                }
                count += 1;
                let halted = one.max(&one.max(&trial.rough, &trial.signalled), &trial.paused);
                if one.any_positive(&one.sub(&halted, &one.splat(&helm.idle)))
                    || task == Task::Steps(count)
                {
                    *tried += count;
                    return trial.conclude(backend, layout, &mut hot, helm, [time, scale, peak]);
                }
                (time, scale, peak) = (trial.time, trial.scale, trial.peak);
            } else if task == Task::Evaluate {
                return;
            }
            with_lanes!(backend, S::LAYOUT.width, 1, |lanes| Columns::new(
                lanes, layout, limits
            )
            .begin(&mut hot));
            let frame = Frame {
                values: hot.head,
                coefficients: hot.rows,
                now: hot.now,
                tables: hot.tables,
                scratch,
                scale: scale.clone(),
            };
            S::expand(backend, frame);
            if task == Task::Expand {
                return;
            }
            let mut next = Trial::choose::<S>(backend, &hot, helm, limits, [&time, &scale, &peak]);
            let reach = backend.cell(&next.reach);
            if !limits.unchecked {
                next.screen::<S>(backend, &mut hot, limits);
            }
            with_lanes!(backend, S::LAYOUT.width, 1, |lanes| Columns::new(
                lanes, layout, limits
            )
            .sum(&mut hot, &reach));
            one.store(hot.head, layout.cells.time, &next.time);
            trial = Some(next);
        }
    }
}

/// A step that has yet to pass its checks. Flags are 0 or 1.
struct Trial<M: Backend> {
    reach: Value<M>,
    /// The helm after the step.
    time: Value<M>,
    scale: Value<M>,
    peak: Value<M>,
    paused: Value<M>,
    rough: Value<M>,
    signalled: Value<M>,
}

impl<M: Stepping> Trial<M> {
    /// With q the largest coefficient relative to its state, the reach is the smaller of
    /// (aim/q(p))^(1/p) and aim^(1/p)/q(p − 1)^(1/(p − 1)).
    #[inline(always)]
    fn choose<S: System<M::Scalar>>(
        backend: M,
        hot: &Hot<'_, M::Cell>,
        helm: &Helm<M::Cell>,
        limits: &Limits<M::Scalar>,
        [time, scale, peak]: [&Value<M>; 3],
    ) -> Self {
        let (layout, l, order) = (S::LAYOUT, backend.one(), limits.order as f64);
        let [last, before] = with_lanes!(backend, S::LAYOUT.width, 1, |lanes| Columns::new(
            lanes, layout, limits
        )
        .tails(hot));
        let (last, mut before) = (l.splat(&last), l.splat(&before));
        if const { !S::LAYOUT.signals.is_empty() } {
            let signals = with_lanes!(backend, S::LAYOUT.signals.len(), 2, |lanes| Columns::new(
                lanes, layout, limits
            )
            .signal_tails(hot));
            before = l.max(&l.splat(&signals), &before);
        }
        let aim = limits.log_aim / order;
        let mut octaves = l.min(
            &l.rough_log2(&last, -1.0 / order, aim),
            &l.rough_log2(&before, -1.0 / (order - 1.0), aim),
        );
        if const { <M::Scalar as crate::number::Float>::PRECISION > 64 } {
            let hump = Columns::new(l, layout, limits).hump(hot);
            octaves = l.min(
                &octaves,
                &l.rough_log2(
                    &l.splat(&hump),
                    -1.0 / super::columns::HUMP_ORDER as f64,
                    0.0,
                ),
            );
        }
        let natural = l.rough_exp2(&octaves);

        let (zero, unit, length) = (l.zero(), l.int(1), l.abs(scale));
        let target = l.splat(&helm.target);
        let remaining = l.div(
            &l.sub(&l.sub(&target, time), &l.splat(&helm.time_low)),
            scale,
        );
        let longest = l.min(
            &l.int(MOST_GROWTH),
            &l.div(&l.number(&limits.max_step), &length),
        );
        let reach = l.min(&natural, &l.min(&longest, &remaining));
        let step = l.mul(&reach, scale);
        let arrival = l.if_less(&reach, &remaining, &l.add(time, &step), &target);

        let slip = l.if_less(
            &reach,
            &remaining,
            &l.abs(&l.sub(&l.sub(&arrival, time), &step)),
            &zero,
        );
        let mut rough = l.if_less(&zero, &slip, &unit, &zero);
        rough = l.if_less(&l.int(-2), &octaves, &rough, &unit);
        // A step that the caller keeps short has a tiny tail too, but puts no trust in it.
        let if_long = l.if_less(&reach, &l.int(2), &rough, &unit);
        rough = l.if_less(&octaves, &l.int(SUSPICIOUS_GROWTH), &rough, &if_long);
        rough = l.if_less(
            &length,
            &l.mul(peak, &l.number(&limits.strain)),
            &unit,
            &rough,
        );
        let to_pause = l.div(&l.sub(&l.splat(&helm.pause), &arrival), scale);
        Trial {
            scale: l.mul(scale, &l.binade(&l.min(&natural, &l.max(&reach, &unit)))),
            peak: l.max(&l.abs(&step), peak),
            paused: l.if_less(&zero, &to_pause, &zero, &unit),
            signalled: zero,
            time: arrival,
            reach,
            rough,
        }
    }

    /// Screens the watched series and the signals, while the head still has their origins.
    #[inline(always)]
    fn screen<S: System<M::Scalar>>(
        &mut self,
        backend: M,
        hot: &mut Hot<'_, M::Cell>,
        limits: &Limits<M::Scalar>,
    ) {
        let (layout, one, reach) = (S::LAYOUT, backend.one(), backend.cell(&self.reach));
        macro_rules! screen {
            ($($watches:ident: $margin:ident),+) => {$(
                if const { !S::LAYOUT.$watches.sites.is_empty() } {
                    let failed = with_lanes!(backend, S::LAYOUT.$watches.sites.len(), 2, |lanes| {
                        let rows = &hot.rows[layout.columns..][..SCREENED_ORDERS * layout.columns];
                        let span = Span { lanes, head: hot.head, rows, columns: layout.columns, reach: lanes.splat(&reach) };
                        let mut failed = lanes.zero();
                        for at in super::columns::vectors(lanes, layout.$watches.sites.len()) {
                            failed = lanes.if_less(&lanes.zero(), &span.$margin(&layout.$watches, at), &failed, &lanes.int(1));
                        }
                        lanes.largest(&failed)
                    });
                    self.rough = one.max(&self.rough, &one.splat(&failed));
                }
            )+};
        }
        screen!(edges: edge_margin, saturations: saturation_margin, peaks: peak_margin);
        if const { !S::LAYOUT.signals.is_empty() } {
            let signalled = with_lanes!(backend, S::LAYOUT.signals.len(), 2, |lanes| Columns::new(
                lanes, layout, limits
            )
            .screen_signals(hot, &reach));
            self.signalled = one.splat(&signalled);
        }
    }

    #[inline(always)]
    fn check_defects<S: System<M::Scalar>>(
        &mut self,
        backend: M,
        hot: &Hot<'_, M::Cell>,
        limits: &Limits<M::Scalar>,
        scale: &Value<M>,
    ) {
        let (layout, one) = (S::LAYOUT, backend.one());
        let (reach, scale) = (backend.cell(&self.reach), backend.cell(scale));
        let failed = with_lanes!(backend, S::LAYOUT.width, 1, |lanes| Columns::new(
            lanes, layout, limits
        )
        .defects(hot, &reach, &scale));
        self.rough = one.max(&self.rough, &one.splat(&failed));
        if const { !S::LAYOUT.signals.is_empty() } {
            let failed = with_lanes!(backend, S::LAYOUT.signals.len(), 2, |lanes| Columns::new(
                lanes, layout, limits
            )
            .signal_defects(hot, &reach));
            self.rough = one.max(&self.rough, &one.splat(&failed));
        }
    }

    /// Takes the step in the lanes where it passed, and reports on it in all.
    #[inline(always)]
    fn conclude(
        self,
        backend: M,
        layout: &Layout,
        hot: &mut Hot<'_, M::Cell>,
        helm: &mut Helm<M::Cell>,
        [time, scale, peak]: [Value<M>; 3],
    ) {
        let l = backend.one();
        let (zero, failed) = (l.zero(), l.max(&self.rough, &self.signalled));
        for column in 0..layout.width {
            let state = l.if_less(
                &zero,
                &failed,
                &l.peek(hot.rows, column),
                &l.peek(hot.head, column),
            );
            l.store(hot.state, column, &state);
        }
        let (low, arrival) = (
            l.splat(&helm.time_low),
            l.if_less(&zero, &failed, &time, &self.time),
        );
        let distance = l.add(&l.abs(&l.sub(&arrival, &l.splat(&helm.target))), &failed);
        helm.origin_low = backend.cell(&low);
        helm.time_low = backend.cell(&l.if_less(&zero, &distance, &low, &zero));
        helm.time = backend.cell(&arrival);
        helm.scale = backend.cell(&l.if_less(&zero, &failed, &scale, &self.scale));
        helm.peak = backend.cell(&l.if_less(&zero, &failed, &peak, &self.peak));
        helm.origin = backend.cell(&time);
        helm.origin_scale = backend.cell(&scale);
        helm.reach = backend.cell(&self.reach);
        helm.rough = backend.cell(&self.rough);
        helm.signalled = backend.cell(&self.signalled);
    }
}

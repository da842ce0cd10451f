//! The fast path: ordinary steps, for one system or for a batch, until one needs care.
//!
//! A step expands the series, chooses its length from the last two terms, screens the watched
//! series, sums the polynomials, and evaluates the equations at the new point. That evaluation
//! checks the step, and is order 0 of the next. Nothing here decides what to do about a failed
//! check: the step is just not taken.

use core::marker::PhantomData;

use super::columns::{Columns, has_one_way_events, if_zero, vectors};
use super::length::{HUMP_ORDER, MOST_GROWTH, Rule, SUSPICIOUS_GROWTH, has_humps};
use crate::backend::{Backend, Cell, Job, Lanes, Real, Steering, Stepping, Taper, Value};
use crate::context::{DefectRule, Position, Tolerance, singular_ratio};
use crate::dense::bounds::{Bounds, SCREENED_ORDERS};
use crate::dense::{Polynomial, Step, Time};
use crate::kernel::{Frame, HIGHEST_UNROLLED_ORDER};
use crate::method::{Halt, Tape};
use crate::number::sign;
use crate::system::System;
use crate::system::memory::Workspace;

/// A step this many octaves shorter than its scale comes after something sudden.
const SUDDEN_FALL: i64 = -2;
/// A step that the caller keeps below this many scales puts no trust in its tail.
const TRUSTING_REACH: i64 = 2;

/// A system with no more states than this has next to nothing to fill vectors of eight.
const NARROW_STATES: usize = 8;

/// Declares [`Clock`], and what treats all of its fields alike.
macro_rules! clock {
    ($($(#[$doc:meta])* $field:ident,)+) => {
        /// The position of a run, or of each run in a batch, and a report on its last step.
        #[derive(Clone)]
        pub struct Clock<C> {
            $($(#[$doc])* pub $field: C,)+
        }

        impl<C: Clone> Clock<C> {
            pub fn filled(zero: &C) -> Self {
                Clock { $($field: zero.clone()),+ }
            }

            #[cfg(feature = "std")]
            pub fn fields_mut(&mut self) -> impl Iterator<Item = &mut C> {
                [$(&mut self.$field),+].into_iter()
            }
        }
    };
}

clock! {
    /// These four are those of a [`Position`].
    time,
    time_low,
    scale,
    longest_step,
    /// These two are those of a [`Request`](crate::method::Request).
    target,
    pause,
    /// 1 in a lane with no member.
    idle,
    /// The last step's.
    origin,
    origin_low,
    origin_scale,
    reach,
    /// 1 if it failed a check.
    rejected,
    /// 1 if a signal may change sign in it.
    signalled,
}

impl<T: Real> Clock<T> {
    pub fn leaving(position: &Position<T>, target: &T, pause: &T) -> Self {
        Clock {
            time: position.time.high.clone(),
            time_low: position.time.low.clone(),
            scale: position.scale.clone(),
            longest_step: position.longest_step.clone(),
            target: target.clone(),
            pause: pause.clone(),
            ..Clock::filled(&T::from_int(0))
        }
    }

    /// Moves a run to where this many tries at this order have led.
    pub fn arrive(self, position: &mut Position<T>, order: usize, tried: u64) -> Halt {
        let halt = match (sign(&self.rejected), sign(&self.signalled)) {
            (0, 0) => Halt::Taken,
            (0, _) => Halt::Signalled,
            _ => Halt::Rejected,
        };
        position.steps += tried - u64::from(halt != Halt::Taken);
        position.time = Time {
            high: self.time,
            low: self.time_low,
        };
        (position.scale, position.longest_step, position.reach) =
            (self.scale, self.longest_step, self.reach);
        let origin = Time {
            high: self.origin,
            low: self.origin_low,
        };
        position.step = Step {
            origin,
            scale: self.origin_scale,
            degree: order,
        };
        halt
    }
}

/// How much to do, from the state and time among the values.
pub enum Task<'a, 't, T, C> {
    Evaluate,
    /// In this scale.
    Expand(&'a C),
    Steps(Steps<'a, 't, T, C>),
}

pub struct Steps<'a, 't, T, C> {
    pub clock: &'a mut Clock<C>,
    pub tolerance: &'a Tolerance<T>,
    pub most: u64,
    /// Counts the steps tried. All but perhaps the last were taken.
    pub tried: &'a mut u64,
    /// For a single run only.
    pub tape: Option<&'t mut Tape<'t, T>>,
}

pub struct Arguments<'a, 't, T, C> {
    pub workspace: &'a mut [T],
    pub scratch: &'a mut [T],
    pub order: usize,
    pub task: Task<'a, 't, T, C>,
}

/// The fast path of the system `S`.
pub struct FastPath<'a, 't, S, T, C>(pub Arguments<'a, 't, T, C>, pub PhantomData<S>);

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

impl<S: System<T>, T: Real, C: Cell<T>> Job<T, C> for FastPath<'_, '_, S, T, C> {
    const IS_WIDE: bool =
        C::MEMBERS > 1 || S::LAYOUT.width > NARROW_STATES || S::LAYOUT.bell_tables > 0;

    #[inline(always)]
    fn run<B: Stepping + Backend<Scalar = T, Cell = C>>(self, backend: B) {
        let Arguments {
            workspace,
            scratch,
            order,
            task,
        } = self.0;
        let (layout, one) = (S::LAYOUT, backend.one());
        assert!(!B::PACKS || B::HAS_COARSE || order <= HIGHEST_UNROLLED_ORDER);
        let mut work = Workspace::cut(&mut C::view(workspace), layout, order);
        let (mut time, mut longest) = (one.zero(), one.zero());
        let (mut scale, mut steps) = match task {
            Task::Evaluate => (one.zero(), None),
            Task::Expand(scale) => (one.splat(scale), None),
            Task::Steps(steps) => {
                (time, longest) = (
                    one.splat(&steps.clock.time),
                    one.splat(&steps.clock.longest_step),
                );
                (
                    one.splat(&steps.clock.scale),
                    Some((steps.tolerance.defect(order), steps)),
                )
            }
        };
        let (rule, taper) = match &steps {
            Some((_, steps)) => {
                let rule = Rule::new(order, steps.tolerance.log_relative);
                (rule, Taper::new::<T>(order, rule.log_aim))
            }
            None => (Rule::new(order, 0.0), Taper::NONE),
        };
        let backend = backend.tapered(taper);
        let (mut trial, mut count): (Option<Trial<B>>, u64) = (None, 0);
        loop {
            S::evaluate(backend, work.values);
            if let (Some(mut trial), Some((defect, steps))) = (trial, &mut steps) {
                if !steps.tolerance.unchecked {
                    trial.check_defects::<S>(backend, &work, steps.tolerance, defect, &scale);
                }
                count += 1;
                let failed = one.max(&trial.rejected, &trial.signalled);
                if const { has_one_way_events(S::LAYOUT) } && !steps.tolerance.unchecked {
                    across!(
                        signals,
                        backend,
                        pass_surfaces(&mut work, &backend.cell(&failed))
                    );
                }
                let halted = one.max(&failed, &trial.paused);
                if one.any_positive(&one.sub(&halted, &one.splat(&steps.clock.idle)))
                    || count == steps.most
                {
                    *steps.tried += count;
                    return trial.conclude::<S>(
                        backend,
                        &mut work,
                        steps.clock,
                        [time, scale, longest],
                    );
                }
                if const { C::MEMBERS == 1 }
                    && let Some(tape) = &mut steps.tape
                {
                    let number = |value| backend.cell(value).member(0).clone();
                    let origin = Time {
                        high: number(&time),
                        low: steps.clock.time_low.member(0).clone(),
                    };
                    let step = &Step {
                        origin,
                        scale: number(&scale),
                        degree: order,
                    };
                    let coefficients = C::numbers(work.coefficients);
                    if !tape(&Polynomial {
                        step,
                        coefficients,
                        columns: layout.columns,
                    }) {
                        steps.most = count + 1;
                    }
                }
                (time, scale, longest) = (trial.time, trial.scale, trial.longest_step);
            } else if order == 0 {
                return;
            }
            across!(states, backend, begin(&mut work));
            let frame = Frame {
                values: work.values,
                coefficients: work.coefficients,
                now: work.now,
                tables: work.tables,
                scratch,
                scale: scale.clone(),
            };
            S::expand(backend, frame);
            let Some((
                _,
                Steps {
                    clock, tolerance, ..
                },
            )) = &steps
            else {
                return;
            };
            let mut next = Trial::choose::<S>(
                backend,
                &work,
                clock,
                tolerance,
                rule,
                [&time, &scale, &longest],
            );
            let reach = backend.cell(&next.reach);
            if !tolerance.unchecked {
                next.screen::<S>(backend, &mut work, &scale);
            }
            across!(states, backend, sum(&mut work, &reach));
            one.store(work.values, layout.cells.time, &next.time);
            trial = Some(next);
        }
    }
}

/// A step that has yet to pass its checks. Flags are 0 or 1.
struct Trial<B: Backend> {
    reach: Value<B>,
    /// The clock after the step.
    time: Value<B>,
    scale: Value<B>,
    longest_step: Value<B>,
    paused: Value<B>,
    rejected: Value<B>,
    signalled: Value<B>,
}

impl<B: Stepping> Trial<B> {
    #[inline(always)]
    fn choose<S: System<B::Scalar>>(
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
            &l.rough_log2(&last, rule.line(order, 0)),
            &l.rough_log2(&before, rule.line(order - 1, 0)),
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
        let natural = l.rough_exp2(&octaves);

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
        let reach = l.min(&natural, &l.min(&longest, &remaining));
        let step = l.mul(&reach, scale);
        let arrival = l.if_less(&reach, &remaining, &l.add(time, &step), &target);

        let slip = l.abs(&l.sub(&l.sub(&arrival, time), &step));
        let mut rejected = l.if_less(
            &zero,
            &l.if_less(&reach, &remaining, &slip, &zero),
            &unit,
            &zero,
        );
        rejected = l.if_less(&l.int(SUDDEN_FALL), &octaves, &rejected, &unit);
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
            .line(order, 0);
            least = l.min(&least, &l.rough_log2(&l.splat(size), line));
        }
        least
    }

    /// Screens the watched series and the signals, while the values are still their origins.
    #[inline(always)]
    fn screen<S: System<B::Scalar>>(
        &mut self,
        backend: B,
        work: &mut Workspace<'_, B::Cell>,
        scale: &Value<B>,
    ) {
        let (layout, one, reach) = (S::LAYOUT, backend.one(), backend.cell(&self.reach));
        macro_rules! screen {
            ($($watches:ident: $margin:ident, $may_rest:literal);+) => {$(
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
                            if $may_rest && lanes.any_positive(&is_unsafe) {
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
        screen!(edges: edge_margin, true; saturations: saturation_margin, false; peaks: peak_margin, true);
        if const { !S::LAYOUT.signals.is_empty() } {
            let (scale, is_one_way) =
                (backend.cell(scale), const { has_one_way_events(S::LAYOUT) });
            self.signalled = one.splat(&across!(
                signals,
                backend,
                screen_signals(work, [&reach, &scale], is_one_way)
            ));
        }
    }

    #[inline(always)]
    fn check_defects<S: System<B::Scalar>>(
        &mut self,
        backend: B,
        work: &Workspace<'_, B::Cell>,
        tolerance: &Tolerance<B::Scalar>,
        rule: &DefectRule<B::Scalar>,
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
        self.rejected = one.max(&self.rejected, &one.splat(&failed));
        if const { !S::LAYOUT.signals.is_empty() } {
            let failed = across!(signals, backend, signal_defects(work, rule, &reach));
            self.rejected = one.max(&self.rejected, &one.splat(&failed));
        }
    }

    /// Takes the step in the lanes where it passed, and reports on it in all.
    #[inline(always)]
    fn conclude<S: System<B::Scalar>>(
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

//! The fast path: ordinary steps, for one system or for a batch, until one needs care.
//!
//! A step expands the series, chooses its length from the last two terms, screens the watched
//! series, sums the polynomials, and evaluates the equations at the new point. That evaluation
//! checks the step, and is order 0 of the next. Nothing here decides what to do about a failed
//! check: the step is just not taken.

mod clock;
pub mod noise;
mod trial;

use core::marker::PhantomData;

use super::columns::{Columns, has_one_way_events};
use super::length::Rule;
use crate::backend::{Backend, Cell, Job, Lanes, Real, Steering, Stepping, Taper};
use crate::context::Tolerance;
use crate::dense::{Polynomial, Step, Time};
use crate::kernel::Frame;
use crate::method::Tape;
use crate::system::System;
use crate::system::memory::Workspace;
pub use clock::Clock;
use trial::{Trial, across, with_lanes};

/// A system with no more states than this has next to nothing to fill vectors of eight.
const NARROW_STATES: usize = 8;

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
    /// Room for a bound on its rounding beside each value of one run.
    pub noise: &'a mut [T],
    pub explains: noise::Explains<T, C>,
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

/// The fast path of the system `S`. It borrows its arguments, as a copy would wait for their stores.
pub struct FastPath<'r, 'a, 't, S, T, C>(pub &'r mut Arguments<'a, 't, T, C>, pub PhantomData<S>);

impl<S: System<T>, T: Real, C: Cell<T>> Job<T, C> for FastPath<'_, '_, '_, S, T, C> {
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
        let (scratch, order) = (&mut **scratch, *order);
        let (layout, one) = (S::LAYOUT, backend.one());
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
                let rule = Rule::new(order, steps.tolerance.log_truncation);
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
                    trial.check_defects::<S>(
                        backend,
                        &work,
                        steps.tolerance,
                        (defect, steps.noise),
                        steps.explains,
                        &scale,
                    );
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
                dither: one.dither(&time),
            };
            S::expand(backend, frame);
            let Some((_, steps)) = &steps else {
                return;
            };
            let (clock, tolerance) = (&*steps.clock, steps.tolerance);
            let mut next = Trial::choose::<S>(
                backend,
                &work,
                clock,
                tolerance,
                rule,
                [&time, &scale, &longest],
            );
            let reach = backend.cell(&next.reach);
            if const { S::LAYOUT.is_watched() || !S::LAYOUT.signals.is_empty() }
                && !tolerance.unchecked
            {
                next.screen::<S>(backend, &mut work, &scale, rule.order);
            }
            across!(states, backend, sum(&mut work, &reach));
            one.store(work.values, layout.cells.time, &next.time);
            trial = Some(next);
        }
    }
}

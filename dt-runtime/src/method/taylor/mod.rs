//! Taylor's method.
//!
//! Nearly all steps are taken by the [`fast`] path, which is compiled for each system. A step
//! that fails any check there goes to [`retry`], which works on any system through its layout.

mod columns;
mod departure;
pub mod fast;
mod length;
mod retry;
pub mod tick;
mod watches;

use core::marker::PhantomData;

use super::{Halt, Method, Request};
use crate::backend::{InstructionSet, Job, Plain, Real};
use crate::context::{Accepted, Context, Goal, Tolerance};
use crate::dense::Time;
use crate::error::Error;
use crate::events::Events;
use crate::monitor::{Monitor, Symptoms};
use crate::system::equations::{Code, Expansion, evaluate_noisy};
use crate::system::memory::INLINE_ORDER;
use crate::system::persist::{Visitor, visit};
use crate::system::{Layout, Program, System};
use fast::{Arguments, Clock, FastPath, Steps, Task};
pub use length::MOST_GROWTH;
use length::Rule;
pub use length::{LEAST_ORDER, ORDER_STEP, has_spare_orders};
use tick::{Tick, Ticks};

type Entry<T> = fn(InstructionSet, &mut Arguments<'_, '_, T, T>);

/// The most ordinary steps at a lowered order, before it is reconsidered.
const LOWERED_STEPS: u64 = 16;
/// Timed beside Radau's, a step in vectors takes about this share of its estimate.
const TUNED_SHARE: f64 = 0.6;

#[derive(Clone)]
pub struct Taylor<T> {
    entry: Entry<T>,
    attempt_tick: Option<tick::Attempt<T>>,
    pub ticks: Ticks<T>,
    /// How far below `order` the next step is, because the last ones were cut short.
    lowered: usize,
    /// Whether it has the default tolerance in place of a loose one, and since when it has idled.
    pub is_strict: bool,
    pub last_busy_step: u64,
    pub instruction_set: InstructionSet,
    /// The order of a step that nothing cuts short.
    pub order: usize,
    /// Its estimated cycles.
    pub step_cost: f64,
}

impl<T: Real> Taylor<T> {
    /// The quickest code in a release build. Unoptimised vector code is slow to build and to
    /// run, and has huge stack frames, so a debug build leaves it out.
    #[inline]
    pub fn of<S: System<T>>() -> (Self, Code<T>) {
        if cfg!(debug_assertions) {
            Self::with::<S, false>(InstructionSet::Portable)
        } else {
            Self::limited_to::<S>(InstructionSet::Avx512)
        }
    }

    #[inline]
    pub fn limited_to<S: System<T>>(most: InstructionSet) -> (Self, Code<T>) {
        let instruction_set = most.min(InstructionSet::detect());
        // Radau takes a series only at special points, so plain code will do.
        if const { matches!(S::LAYOUT.method, crate::system::Method::Radau) } {
            Self::with::<S, false>(instruction_set)
        } else {
            Self::with::<S, true>(instruction_set)
        }
    }

    /// The fast path also evaluates and expands for everyone else, so that the recurrences are
    /// compiled once for each instruction set.
    #[inline]
    fn with<S: System<T>, const DISPATCH: bool>(
        instruction_set: InstructionSet,
    ) -> (Self, Code<T>) {
        let evaluate = |set, workspace: &mut [T], expansion: Option<Expansion<'_, T>>| {
            let (task, order, scratch) = match expansion {
                Some(Expansion {
                    order,
                    scale,
                    scratch,
                }) => (Task::Expand(scale), order, scratch),
                None => (Task::Evaluate, 0, &mut [][..]),
            };
            enter::<S, T, DISPATCH>(
                set,
                &mut Arguments {
                    workspace,
                    scratch,
                    order,
                    task,
                },
            );
        };
        let code = Code {
            instruction_set,
            evaluate,
            evaluate_noisy: evaluate_noisy::<S, T>,
            react: |values| S::compute(Program::React, values),
        };
        let entry = enter::<S, T, DISPATCH>;
        (
            Taylor {
                entry,
                attempt_tick: if const { tick::is_compiled::<T>(S::LAYOUT) } {
                    Some(tick::attempt::<S, T>)
                } else {
                    None
                },
                ticks: Ticks::new(instruction_set),
                lowered: 0,
                is_strict: false,
                last_busy_step: 0,
                instruction_set,
                order: LEAST_ORDER,
                step_cost: 0.0,
            },
            code,
        )
    }

    /// Long steps at a high order sum terms much larger than the result, so the order stays near
    /// the textbook one for the type's precision.
    pub const fn highest_order() -> usize {
        let order = T::PRECISION as usize * 8 / 15 / ORDER_STEP * ORDER_STEP;
        if order < LEAST_ORDER {
            LEAST_ORDER
        } else if cfg!(feature = "std") || order < INLINE_ORDER {
            order
        } else {
            INLINE_ORDER
        }
    }

    pub fn configure(&mut self, layout: &Layout, tolerance: &Tolerance<T>, across_columns: bool) {
        let (cost, share) = match across_columns {
            true => (&layout.tuned_cost, TUNED_SHARE),
            false => (&layout.plain_cost, 1.0),
        };
        self.order = length::best_order(cost, tolerance.log_truncation, Self::highest_order());
        (self.step_cost, self.lowered, self.is_strict) = (cost.at(self.order) * share, 0, false);
    }

    #[inline]
    pub fn restart(&mut self) {
        (self.ticks, self.lowered) = (Ticks::new(self.instruction_set), 0);
        (self.is_strict, self.last_busy_step) = (false, 0);
    }

    pub fn visit(&mut self, visitor: &mut dyn Visitor<T>) {
        self.ticks.visit(visitor);
        visit!(visitor, self; flag is_strict; count last_busy_step);
        visitor.index("lowered", &mut self.lowered, self.order - LEAST_ORDER);
        self.lowered -= self.lowered % ORDER_STEP;
    }

    fn next_order(&self) -> usize {
        match self.is_strict {
            true => Self::highest_order(),
            false => self.order - self.lowered,
        }
    }

    /// Whether the step from a special point may be an ordinary one.
    pub fn may_depart(
        &self,
        cx: &mut Context<'_, T>,
        monitor: &mut Monitor<'_, T>,
        target: &T,
    ) -> bool {
        let rule = Rule::new(self.next_order(), cx.tolerance.log_truncation);
        departure::is_ordinary(cx, monitor, target, rule)
    }

    pub fn may_tick(&mut self, span: &T, cx: &Context<'_, T>) -> bool {
        self.attempt_tick.is_some() && self.ticks.suit(span, cx.position, cx.tolerance)
    }

    /// Goes to the target in one [`tick`], if that passes.
    pub fn tick(&mut self, cx: &mut Context<'_, T>, target: &T) -> bool {
        let tick = Tick {
            layout: cx.layout,
            span: cx.position.time.until(target),
            workspace: cx.equations.workspace,
            position: cx.position,
            tolerance: cx.tolerance,
            end: Time::new(target.clone()),
        };
        self.attempt_tick
            .is_some_and(|attempt| self.ticks.take(attempt, tick))
    }

    /// Lets the order follow the length of steps that a target, a signal or `max_step` cuts short.
    fn follow(&mut self, cx: &Context<'_, T>, reach: &T, is_cut_short: bool) {
        let (step, tolerance) = (&cx.position.step, cx.tolerance);
        if !is_cut_short && step.length(reach) < tolerance.max_step {
            self.lowered = 0;
        } else if step.degree == self.order - self.lowered
            && step.degree > LEAST_ORDER
            && has_spare_orders(cx, reach)
        {
            self.lowered += ORDER_STEP;
        }
    }
}

#[inline(never)]
fn enter<S: System<T>, T: Real, const DISPATCH: bool>(
    set: InstructionSet,
    arguments: &mut Arguments<'_, '_, T, T>,
) {
    let job = FastPath::<S, T, T>(arguments, PhantomData);
    if const { DISPATCH } {
        T::dispatch(set, job)
    } else {
        job.run(Plain::<T>::NEW)
    }
}

impl<T: Real> Method<T> for Taylor<T> {
    fn take_ordinary_steps(&mut self, cx: &mut Context<'_, T>, request: Request<'_, T>) -> Halt {
        let (mut clock, mut tried) = (
            Clock::leaving(cx.position, request.target, request.pause),
            0,
        );
        let order = self.next_order();
        cx.load_state();
        let steps = Steps {
            clock: &mut clock,
            tolerance: cx.tolerance,
            most: if self.lowered > 0 {
                request.most.min(LOWERED_STEPS)
            } else {
                request.most
            },
            noise: cx.equations.noise.pairs,
            explains: fast::noise::explains,
            tried: &mut tried,
            tape: request.tape,
        };
        let arguments = &mut Arguments {
            workspace: cx.equations.workspace,
            scratch: cx.equations.scratch,
            order,
            task: Task::Steps(steps),
        };
        (self.entry)(self.instruction_set, arguments);
        let halt = clock.arrive(cx.position, order, tried);
        match halt {
            Halt::Taken => self.follow(
                cx,
                &cx.position.reach,
                tried == 1 && cx.position.has_reached(request.target),
            ),
            Halt::Signalled | Halt::Rejected if tried > 1 => self.lowered = 0,
            Halt::Signalled | Halt::Rejected => {}
        }
        halt
    }

    fn retry(
        &mut self,
        cx: &mut Context<'_, T>,
        events: &mut Events<'_, T>,
        monitor: &mut Monitor<'_, T>,
        goal: &Goal<T>,
    ) -> Result<Accepted<T>, Error> {
        let rule = Rule::new(self.next_order(), cx.tolerance.log_truncation);
        let step = retry::find_step(cx, events, monitor, goal, rule, &|cx| self.symptoms(cx))?;
        let is_cut_short = step.lands || step.reach < step.searched;
        self.follow(
            cx,
            &step.reach,
            is_cut_short
                && !cx
                    .position
                    .is_near_singularity(&cx.position.step.length(&step.reach)),
        );
        Ok(step)
    }

    fn symptoms(&self, cx: &Context<'_, T>) -> Symptoms {
        let degree = cx.position.step.degree;
        let (limiting, is_stiff) = match degree {
            LEAST_ORDER.. => Rule::new(degree, cx.tolerance.log_truncation).limit(cx),
            _ => (None, false),
        };
        Symptoms {
            limiting,
            is_stiff,
            step_cost: self.step_cost,
        }
    }
}

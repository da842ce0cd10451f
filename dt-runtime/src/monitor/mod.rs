//! Verdicts on a run that has met an obstacle. They come from counts of steps, never from a clock.

mod accumulation;
mod collapse;
mod noise;
mod pace;
mod underflow;

use crate::backend::Real;
use crate::context::{Context, Goal, Position};
use crate::error::Error;
use crate::events::Events;
use crate::number::smaller;
use crate::system::memory::cut;
use crate::system::persist::Visitor;
use crate::system::{Layout, Watch};
pub use accumulation::Accumulation;
pub use collapse::{Collapse, explain_collapse, has_collapsed};
pub use noise::FAINT_NOISE;
use noise::Noise;
pub use pace::Pace;
pub use underflow::{Flushed, Underflow};

/// Why a step was refused.
#[derive(Clone)]
pub enum Refusal {
    Edge(&'static Watch),
    Undefined(Error),
    Inaccurate,
}

/// What a method can say of its last step.
#[derive(Clone, Copy, Default)]
pub struct Symptoms {
    /// The column that limits the step.
    pub limiting: Option<usize>,
    /// Stability limits it, not accuracy.
    pub is_stiff: bool,
    /// The estimated cycles of a step in `f64`.
    pub step_cost: f64,
}

impl Symptoms {
    pub fn stiff_state(&self, layout: &Layout) -> Option<&'static str> {
        self.limiting
            .filter(|_| self.is_stiff)
            .map(|column| layout.column_name(column))
    }
}

/// The history that the verdicts need.
#[derive(Clone, Debug)]
pub struct History<T> {
    pub pace: Pace<T>,
    pub collapse: Collapse<T>,
    pub accumulation: Accumulation<T>,
    pub underflow: Underflow<T>,
}

impl<T: Real> History<T> {
    #[inline]
    pub fn new(start: &T) -> Self {
        History {
            pace: Pace::new(start),
            collapse: Collapse::new(),
            accumulation: Accumulation::new(start),
            underflow: Underflow::new(start),
        }
    }

    pub fn visit(&mut self, visitor: &mut dyn Visitor<T>) {
        self.pace.visit(visitor);
        self.collapse.visit(visitor);
        self.accumulation.visit(visitor);
        self.underflow.visit(visitor);
    }
}

/// The history, with what it holds for each signal, state and edge.
pub struct Monitor<'a, T> {
    pub history: &'a mut History<T>,
    /// For each event, the largest rate that a reset has turned back.
    pub hardest_impact: &'a mut [T],
    pub flushed: Flushed<'a, T>,
    pub noise: Noise<'a, T>,
}

/// The numbers that the monitor needs.
pub const fn size(layout: &Layout) -> usize {
    Flushed::<()>::size(layout, 0)
        + layout.signals.len().next_multiple_of(8)
        + Noise::<()>::size(layout)
}

impl<'a, T: Real> Monitor<'a, T> {
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn cut(buffer: &mut &'a mut [T], layout: &Layout, history: &'a mut History<T>) -> Self {
        Monitor {
            history,
            hardest_impact: cut(buffer, layout.signals.len().next_multiple_of(8)),
            flushed: Flushed::cut(buffer, layout, 0),
            noise: Noise::cut(buffer, layout),
        }
    }

    /// The step count at which ordinary steps must stop for a look.
    pub fn next_look(&self, position: &Position<T>) -> u64 {
        let History {
            pace, underflow, ..
        } = &*self.history;
        pace.next_review.min(if position.has_underflow {
            underflow.next_look()
        } else {
            u64::MAX
        })
    }

    /// The longest step that the settings and the monitor allow.
    pub fn longest_step(&self, cx: &Context<'_, T>) -> T {
        match cx.position.has_underflow {
            true => smaller(
                cx.tolerance.max_step.clone(),
                self.history.underflow.longest_step.clone(),
            ),
            false => cx.tolerance.max_step.clone(),
        }
    }

    pub fn look_at_underflows(&mut self, cx: &mut Context<'_, T>) -> Result<(), Error> {
        match cx.position.has_underflow {
            true => self.history.underflow.look(cx, &mut self.flushed),
            false => Ok(()),
        }
    }

    /// Ordinary steps heed no limit of the monitor's, and may have been the last of the call.
    pub fn look_after_ordinary_steps(&mut self, cx: &mut Context<'_, T>) -> Result<(), Error> {
        match cx.position.has_underflow && self.history.underflow.is_overdue(cx) {
            true => self.look_at_underflows(cx),
            false => Ok(()),
        }
    }

    /// Now and then, fails a run that would take too long.
    pub fn review(
        &mut self,
        cx: &Context<'_, T>,
        events: &Events<'_, T>,
        goal: &Goal<T>,
        symptoms: &dyn Fn(&Context<'_, T>) -> Symptoms,
    ) -> Result<(), Error> {
        if cx.position.steps < self.history.pace.next_review {
            return Ok(());
        }
        self.history
            .pace
            .review(cx, &events.surfaces, goal, &symptoms(cx))
    }
}

//! The times at which steps must end that are known beforehand: those of schedules, and the knots
//! of clocks. Their signals are constant, so no root is searched for.

use super::pieces::{self, Outlook};
use super::schedules::{self, Due};
use super::surfaces::Surfaces;
use crate::backend::Real;
use crate::context::{Context, Goal};
use crate::error::{Error, ErrorKind};
use crate::number::{sign, smaller};
use crate::system::persist::{Visitor, visit};
use crate::system::{Layout, PieceKind, Times};

/// A call with more stops than this ahead would take days.
const HOPELESS_STOPS: f64 = 1e12;
/// It may take this many steps first, in case a switch puts an end to them.
const GRACE_STEPS: u64 = 1 << 16;

#[derive(Clone)]
pub struct Agenda<T> {
    /// Whether the rest holds for the run's parameters and heading.
    pub is_current: bool,
    /// Whether any signal needs a search for its roots.
    pub has_searched: bool,
    /// Nothing but computed times has fired since the sides were last found.
    pub is_routine: bool,
    /// The first stop. Its time is NaN if there is none.
    next: Due<T>,
    /// The shortest gap between stops that go on for ever, or NaN.
    spacing: T,
    /// The piece that allows no further step, or the number of pieces.
    dead_end: usize,
}

impl<T: Real> Agenda<T> {
    #[inline]
    pub fn new(layout: &Layout) -> Self {
        let mut signals = 0..layout.signals.len();
        Agenda {
            is_current: false,
            has_searched: signals.any(|at| !layout.is_timed(at)),
            is_routine: false,
            next: Due::exactly(T::undefined()),
            spacing: T::undefined(),
            dead_end: layout.inputs.pieces.len(),
        }
    }

    pub fn visit(&mut self, layout: &Layout, visitor: &mut dyn Visitor<T>) {
        visit!(visitor, self; flag is_current, is_routine; number next.time, next.leeway, spacing);
        visitor.index("dead_end", &mut self.dead_end, layout.inputs.pieces.len());
    }

    /// Finds each signal's next time, once the pieces are seated. `has_series` says that the
    /// polynomial is the series at the last good state.
    pub(super) fn plan(
        &mut self,
        cx: &Context<'_, T>,
        surfaces: &mut Surfaces<'_, T>,
        has_series: bool,
    ) -> Result<(), Error> {
        let (layout, heading, values) =
            (cx.layout, sign(&cx.position.scale), cx.equations.values());
        (self.next, self.spacing) = (Due::exactly(T::undefined()), T::undefined());
        self.dead_end = layout.inputs.pieces.len();
        for (index, piece) in layout.inputs.pieces.iter().enumerate() {
            if piece.clock.is_some() {
                surfaces.due[piece.ends..][..2].fill(T::undefined());
            }
            match pieces::outlook(cx, piece, has_series) {
                Outlook::Open => {}
                Outlook::DeadEnd => self.dead_end = self.dead_end.min(index),
                Outlook::Knot(end, time) => {
                    surfaces.due[end].clone_from(&time);
                    self.add(Due::exactly(time), heading);
                    if let (PieceKind::Floor { spacing }, Some(line)) = (piece.kind, piece.clock) {
                        self.add_spacing(values[spacing].over(&values[line.slope]).magnitude());
                    }
                }
            }
        }
        self.plan_schedules(cx, surfaces, heading)?;
        self.is_current = true;
        Ok(())
    }

    pub(super) fn plan_schedules(
        &mut self,
        cx: &Context<'_, T>,
        surfaces: &mut Surfaces<'_, T>,
        heading: i8,
    ) -> Result<(), Error> {
        let (signals, values) = (cx.layout.signals.iter().enumerate(), cx.equations.values());
        for (at, signal) in signals.filter(|(_, signal)| signal.times.is_some()) {
            let due = schedules::next(cx, at, &surfaces.last_due[at], heading)?;
            let due = due.unwrap_or(Due::exactly(T::undefined()));
            (surfaces.due[at], surfaces.leeway[at]) = (due.time.clone(), due.leeway.clone());
            self.add(due, heading);
            if let Some(Times::Every {
                period,
                divisor,
                until: None,
                ..
            }) = &signal.times
            {
                self.add_spacing(values[period.cell].over(&values[*divisor]));
            }
        }
        Ok(())
    }

    fn add(&mut self, due: Due<T>, heading: i8) {
        if !self.next.time.is_defined() || sign(&self.next.time.minus(&due.time)) == heading {
            self.next = due;
        }
    }

    fn add_spacing(&mut self, spacing: T) {
        self.spacing = smaller(spacing, self.spacing.clone());
    }

    /// Whether a stop may be at this very time.
    #[inline]
    pub fn may_be_due(&self, now: &T) -> bool {
        !self.is_current || self.next.is_at(now)
    }

    /// Whether a run with this heading can go to `time` without a stop.
    #[inline(always)]
    pub fn is_clear_until(&self, layout: &Layout, time: &T, heading: i8) -> bool {
        self.is_current
            && self.dead_end == layout.inputs.pieces.len()
            && !self.is_reached_by(time, heading)
    }

    #[inline(always)]
    pub(super) fn is_reached_by(&self, time: &T, heading: i8) -> bool {
        self.next.is_at(time) || sign(&time.minus(&self.next.time)) == heading
    }

    /// The goal of the next steps: the first stop, unless the target is sooner or the same.
    pub fn stop(&self, cx: &Context<'_, T>, goal: &Goal<T>) -> Result<Goal<T>, Error> {
        let (position, next) = (&*cx.position, &self.next);
        if let Some(piece) = cx.layout.inputs.pieces.get(self.dead_end) {
            return Err(cx.stamp(piece.dead_end(cx.layout, cx.equations.values())));
        }
        if position.steps > GRACE_STEPS
            && goal.last_step.is_none()
            && !goal.may_end_early
            && position.time.until(&goal.target).magnitude()
                > self.spacing.clone() * T::from_f64(HOPELESS_STOPS)
        {
            return Err(cx.error(ErrorKind::StepBudget, ""));
        }
        let is_sooner = sign(&goal.target.minus(&next.time)) == sign(&position.scale)
            && !next.is_at(&goal.target);
        Ok(Goal {
            target: if is_sooner { &next.time } else { &goal.target }.clone(),
            ..*goal
        })
    }
}

/// Marks the signals whose time it is as fired, and returns whether there are any.
pub(super) fn mark<T: Real>(
    cx: &Context<'_, T>,
    surfaces: &mut Surfaces<'_, T>,
    is_wanted: impl Fn(usize) -> bool,
) -> bool {
    let mut any = false;
    for at in (0..cx.layout.signals.len()).filter(|&at| is_wanted(at)) {
        let ahead = surfaces.due[at].minus(&cx.position.time.high)
            * T::from_int(cx.position.heading().into());
        if ahead <= surfaces.leeway[at] {
            (surfaces.fired[at], any) = (T::from_int(1), true);
            surfaces.last_due[at] = core::mem::replace(&mut surfaces.due[at], T::undefined());
        }
    }
    any
}

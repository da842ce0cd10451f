//! What is known of each signal between steps.

use super::sliding;
use crate::backend::Real;
use crate::context::Context;
use crate::context::edges::ROUNDINGS;
use crate::context::equations::Equations;
use crate::number::{larger, or_zero, sign};
use crate::system::memory::regions;
use crate::system::{Layout, Role, Sliding};

/// After this many steps, however short, a signal that fired has left its surface.
const DEAD_BAND_STEPS: u64 = 4;

regions! {
    /// How the signals last met their surfaces.
    Surfaces(layout, _order) {
        /// 1 for each signal that fired at the current time.
        fired: layout.signals.len(),
        /// How far from zero a signal may be and still count as on its surface.
        dead_band: layout.signals.len(),
        /// For each signal that has just fired, its rate, with the sign of the far side.
        impact: layout.signals.len(),
        /// How many terms of a signal on its surface, from the first order on, are only rounding.
        flat_terms: layout.signals.len(),
        /// For a signal that was clear of its surface at the last restart: more than its distance
        /// from there just before that restart. For one that the steps' errors have carried across,
        /// it is minus the distance that they explain. For any other signal it is zero.
        approach: layout.signals.len(),
        /// For each signal with computed times: the next, how far from it is the same time, and the
        /// last that fired. A time is NaN if there is none.
        due: layout.signals.len(),
        leeway: layout.signals.len(),
        last_due: layout.signals.len(),
        /// The row that each table was last found in.
        rows: layout.inputs.pieces.len(),
    }
}

impl<T: Real> Surfaces<'_, T> {
    pub fn has_fired(&self, signal: usize) -> bool {
        sign(&self.fired[signal]) != 0
    }

    pub(super) fn flat_terms(&self, signal: usize) -> usize {
        self.flat_terms[signal].to_f64() as usize
    }

    /// Whether a signal of this value is zero for all that rounding can tell.
    pub fn holds(&self, cx: &Context<'_, T>, signal: usize, value: &T) -> bool {
        value.magnitude() <= self.dead_band[signal].plus(&cx.equations.noise.signals[signal])
    }

    /// Whether a signal has only approached its surface, and a restart has left it there,
    /// with this value. It is then still on its side, and crosses if it moves on.
    pub(super) fn has_settled(&self, cx: &Context<'_, T>, signal: usize, value: &T) -> bool {
        let (before, noise) = (&self.approach[signal], &cx.equations.noise.signals[signal]);
        match sign(before) {
            0 => false,
            1 => {
                larger(before.clone(), value.magnitude())
                    <= noise.clone() * T::from_int(ROUNDINGS) + T::tiny()
            }
            _ => value.magnitude() <= before.magnitude(),
        }
    }

    /// Notes how near to zero the signals that fired really are, for when their sides are next
    /// found: a ball that has just bounced is on the floor, not above or below it. The values are
    /// those of the last good state, unless only computed times have fired.
    pub(super) fn note_arrival(&mut self, cx: &mut Context<'_, T>, slopes: &[T]) {
        let position = &*cx.position;
        let is_same_instant =
            sign(&position.reach) == 0 && position.restart_step + 1 >= position.steps;
        for (at, residual) in cx.equations.signals().iter().enumerate() {
            if self.has_fired(at) && cx.layout.is_timed(at) {
                self.impact[at] = T::from_int(1);
            } else if self.has_fired(at) {
                // Where errors blur the surface, the residual is no rounding.
                let width = T::from_int(if sign(&self.approach[at]) < 0 { 0 } else { 2 });
                self.dead_band[at] = or_zero(residual.magnitude() * width);
                let speed = signal_speed(cx, at, &position.reach, &slopes[at]);
                let speed = larger(T::tiny(), speed / position.step.scale.magnitude());
                self.impact[at] = speed * T::from_int((-cx.equations.side(at)).into());
            } else if !is_same_instant {
                // A slide that goes on has drifted a little in the last step.
                let drift = sliding::drift(cx, at);
                (self.dead_band[at], self.impact[at]) = (drift.plus(&drift), T::from_int(0));
            }
        }
        share_arrivals(cx, self);
        cx.position.restart_step = cx.position.steps;
    }

    /// Forgets arrivals that a restart at this point has nothing to do with.
    pub(super) fn note_restart(&mut self, cx: &mut Context<'_, T>) {
        let steps = cx.position.steps - cx.position.restart_step;
        if steps > DEAD_BAND_STEPS {
            self.dead_band.fill(T::from_int(0));
        }
        if steps > 0 {
            self.impact.fill(T::from_int(0));
        }
        cx.position.restart_step = cx.position.steps;
        for at in 0..cx.layout.signals.len() {
            self.approach[at] = match sign(&self.approach[at]) {
                _ if cx.equations.side(at) == 0 => T::from_int(0),
                -1 => continue,
                1 if sign(&self.impact[at]) == 0 => {
                    larger(cx.equations.signal_start(at).magnitude(), T::tiny())
                }
                _ => T::from_int(0),
            };
        }
    }
}

/// The size of a signal's derivative by τ, which the search for its root may have `found`.
pub(super) fn signal_speed<T: Real>(cx: &Context<'_, T>, at: usize, tau: &T, found: &T) -> T {
    match found.is_defined() {
        true => found.magnitude(),
        false => cx.signal_slope(at, tau).magnitude(),
    }
}

/// Whether a signal may keep its side when errors carry it a little past zero. A switch may not if
/// its branch could have no value there.
pub(super) fn may_settle<T: Real>(cx: &Context<'_, T>, at: usize) -> bool {
    let layout = cx.layout;
    let mut edges = layout.edges.sites.iter();
    !layout.signals[at].is_switch
        || (layout
            .inputs
            .pieces
            .iter()
            .all(|piece| piece.clock.is_some())
            && !sliding::is_sliding(cx, at)
            && edges.all(|edge| matches!(edge.role, Role::Divisor { .. })))
}

/// Whether a signal is a switch whose side may simply follow its value.
pub fn is_free<T: Real>(equations: &Equations<'_, T>, at: usize) -> bool {
    let (layout, values) = (equations.layout, equations.values());
    let is_sliding = |contact: &Sliding| sign(&values[contact.mode]) != 0;
    at < layout.switches()
        && layout.piece_of(at).is_none()
        && !layout.signals[at].sliding.as_ref().is_some_and(is_sliding)
}

/// An argument that arrives at one end of a piece goes on from the other end of the next.
fn share_arrivals<T: Real>(cx: &Context<'_, T>, surfaces: &mut Surfaces<'_, T>) {
    for piece in cx
        .layout
        .inputs
        .pieces
        .iter()
        .filter(|piece| piece.clock.is_none())
    {
        for (end, other) in [(piece.ends, piece.ends + 1), (piece.ends + 1, piece.ends)] {
            if surfaces.has_fired(end) && !surfaces.has_fired(other) {
                surfaces.dead_band[other] = surfaces.dead_band[end].clone();
                surfaces.impact[other] = surfaces.impact[end].clone();
            }
        }
    }
}

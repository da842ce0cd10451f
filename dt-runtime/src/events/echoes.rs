//! The instant at which a delayed state jumps, because the state once did.

use super::firing::{Events, act, has_jumped_across};
use super::saltation::{self, Way};
use crate::backend::Real;
use crate::context::Context;
use crate::error::Error;
use crate::number::sign;

impl<T: Real> Events<'_, T> {
    /// Passes the echo that the delayed state with this index has arrived at, after any signals of
    /// the same instant. It acts as a switch does.
    pub fn pass_echo(&mut self, cx: &mut Context<'_, T>, index: usize) -> Result<(), Error> {
        let layout = cx.layout;
        self.surfaces.note_restart(cx);
        cx.evaluate_state();
        if !layout.directions.is_empty() {
            if core::mem::replace(&mut self.pending.saltation, true) {
                saltation::carry(cx, Way::ToFixedTime);
            }
            for direction in 0..layout.directions.len() {
                let equations = &mut cx.equations;
                if let Some(delays) = &equations.sources.delays {
                    equations.workspace[layout.cells.time_shifts + direction] =
                        delays.echo_shift(index, direction, equations.workspace);
                }
            }
            saltation::carry(cx, Way::ToEvent);
        }
        cx.equations.keep_start_values();
        cx.equations
            .sources
            .delays
            .iter_mut()
            .for_each(|delays| delays.pass_echo());
        (
            self.pending.sides,
            self.agenda.is_routine,
            cx.position.is_special,
        ) = (true, false, true);

        self.follow_jumps(cx);
        let has_jumped = |cx: &Context<'_, T>, at: usize| {
            layout.signals[at].fires_from(cx.equations.side(at), 1) && has_jumped_across(cx, at)
        };
        // Flat terms are about to be found anew, so for now they can say which events have yet to act.
        for at in layout.switches()..layout.signals.len() {
            let is_new = !self.surfaces.has_fired(at) && has_jumped(cx, at);
            self.surfaces.flat_terms[at] = T::from_int(is_new.into());
        }
        for at in layout.switches()..layout.signals.len() {
            if sign(&core::mem::replace(
                &mut self.surfaces.flat_terms[at],
                T::from_int(0),
            )) != 0
            {
                self.surfaces.fired[at] = T::from_int(1);
                act(cx, &layout.signals[at])?;
            }
        }
        Ok(())
    }
}

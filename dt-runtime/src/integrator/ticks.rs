//! The short ways to a near target, which a simulation's loop takes at nearly every call.

use super::Integrator;
use crate::Ode;
use crate::backend::Real;
use crate::context::{Lookahead, polynomial_in, write_state_in};
use crate::dense::Time;
use crate::driver::entries;
use crate::method::taylor::tick::{self, Tick};
use crate::number::{Number, Scalar, binade, sign};
use crate::system::{Array, Program};

impl<S: Ode<Number: Real>> Integrator<S> {
    /// Moves to `end` if nothing happens on the way, and nothing needs care.
    #[inline(always)]
    pub(super) fn hurry_to(&mut self, end: &Time<S::Number>) -> bool {
        if const { !S::LAYOUT.is_self_contained() } {
            return false;
        }
        let has_moved = if self.is_edited {
            self.tick_to(end)
        } else {
            self.is_clear_until(end)
                && (self.read_ahead(end)
                    || (self.run.lookahead.is_due() && self.look_ahead(end))
                    || self.tick_to(end))
        };
        if const { !S::LAYOUT.signals.is_empty() } && has_moved {
            self.buffer.as_mut_slice()[Self::RUN..][..S::LAYOUT.signals.len()]
                .fill(Scalar::from_int(0));
        }
        has_moved
    }

    /// Whether no computed time and no change of piece comes first.
    #[inline(always)]
    fn is_clear_until(&self, end: &Time<S::Number>) -> bool {
        let heading = sign(&self.run.position.scale);
        (const { !S::LAYOUT.is_driven() })
            || ((self.is_edited || !self.run.pending.sides)
                && self
                    .run
                    .agenda
                    .is_clear_until(S::LAYOUT, &end.high, heading))
    }

    #[inline(always)]
    fn is_ready(&self) -> bool {
        self.unstarted.is_none()
            && self.run.failure.is_none()
            && self.run.tolerance.is_usable
            && !self.run.pending.saltation
    }

    /// Reads the state off the polynomial of a look ahead, if that reaches `end`.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn read_ahead(&mut self, end: &Time<S::Number>) -> bool {
        let (layout, position) = (S::LAYOUT, &mut self.run.position);
        let tau = end.since(&position.step.origin).over(&position.step.scale);
        if !(tau > Scalar::from_int(0) && tau <= self.run.lookahead.reach) {
            return false;
        }
        let workspace = &mut self.buffer.as_mut_slice()[Self::WORKSPACE..];
        let column_of = |entry: usize| S::LAYOUT.state_columns[entry] as usize;
        let mut state: S::State = Array::from_fn(|_| Scalar::from_int(0));
        write_state_in::<S, _>(workspace, &position.step, &tau, state.as_mut());
        for entry in 0..layout.state_columns.len() {
            workspace[layout.value_cells + column_of(entry)] = match state.as_ref().get(entry) {
                Some(value) => value.clone(),
                None => {
                    polynomial_in(workspace, layout, &position.step).value(column_of(entry), &tau)
                }
            };
        }
        position.time = end.clone();
        self.publish_state();
        true
    }

    #[inline(never)]
    fn look_ahead(&mut self, end: &Time<S::Number>) -> bool {
        self.is_ready() && {
            (entries().look_ahead)(&mut self.driver(), &end.high);
            self.read_ahead(end)
        }
    }

    #[inline(always)]
    fn tick_to(&mut self, end: &Time<S::Number>) -> bool {
        if const { !tick::is_compiled::<S::Number>(S::LAYOUT) } {
            return false;
        }
        let (layout, span) = (S::LAYOUT, end.since(&self.run.position.time));
        let is_turning = sign(&span) == -sign(&self.run.position.scale);
        if !self.is_ready()
            || is_turning
            || !self.run.methods.is_explicit()
            || !self
                .run
                .methods
                .taylor
                .ticks
                .suit(&span, &self.run.position, &self.run.tolerance)
        {
            return false;
        }
        if const { S::LAYOUT.held > 0 } && layout.is_any_sliding(self.values()) {
            return false;
        }
        // The last call ended on a switch, where the solution may come to rest.
        if const { !S::LAYOUT.signals.is_empty() }
            && self.run.position.is_special
            && self.steps() > 0
        {
            return false;
        }
        if self.is_edited && !(self.take_edits_for_tick() && self.is_clear_until(end)) {
            return false;
        }
        let (run, workspace) = (
            &mut self.run,
            &mut self.buffer.as_mut_slice()[Self::WORKSPACE..],
        );
        run.lookahead.reach = Scalar::from_int(0);
        let tick = Tick {
            layout,
            span: span.clone(),
            workspace,
            position: &mut run.position,
            tolerance: &run.tolerance,
            end: end.clone(),
        };
        if !run.methods.taylor.ticks.take(tick::attempt::<S, _>, tick) {
            return false;
        }
        if run.position.scale == Scalar::from_int(0) {
            run.position.scale = binade(&span);
        }
        (self.is_edited, self.is_state_edited, run.pending.sides) = (false, false, false);
        self.publish_state();
        true
    }

    /// Returns whether the edits are usable. The tick itself checks that the sides still hold.
    #[inline(always)]
    fn take_edits_for_tick(&mut self) -> bool {
        let (layout, inputs) = (S::LAYOUT, &S::LAYOUT.inputs);
        if self.is_state_edited && !self.state().as_ref().iter().all(Number::is_defined) {
            return false;
        }
        if !(inputs.tables.is_empty() && inputs.assigned.is_empty()) {
            if self.prepare().is_err() {
                return false;
            }
        } else {
            let values = &mut self.buffer.front(Self::STATE_END)[Self::WORKSPACE..];
            self.system.write_params(&mut values[layout.cells.params..]);
            let given = &values[layout.cells.params..][..layout.param_names.len()];
            if !given.iter().all(Number::is_defined) {
                return false;
            }
            S::compute(Program::Prepare, values);
        }
        if self.is_state_edited {
            let (state, workspace) = self
                .buffer
                .front(Self::STATE_END)
                .split_at_mut(Self::WORKSPACE);
            for index in 0..layout.states() {
                workspace[layout.value_cells + layout.state_columns[index] as usize]
                    .clone_from(&state[index]);
            }
        }
        (self.run.lookahead, self.run.position.longest_step) =
            (Lookahead::new(), Scalar::from_int(0));
        (const { !S::LAYOUT.is_driven() }) || (entries().replan)(&mut self.driver())
    }
}

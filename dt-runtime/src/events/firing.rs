//! Ending a step at a signal, acting on what fires there, and getting ready to go on.

use super::Pending;
use super::crossings::{Crossings, window};
use super::saltation::{self, Way};
use super::sides::Surfaces;
use crate::backend::Real;
use crate::context::edges::{self, ROUNDINGS};
use crate::context::{Accepted, Context};
use crate::error::{Error, ErrorKind};
use crate::number::{sign, smaller};
use crate::system::{Layout, Signal};

impl Signal {
    /// Whether the solution is not smooth across it.
    fn interrupts(&self) -> bool {
        self.is_switch || !self.resets.is_empty()
    }
}

pub struct Events<'a, T> {
    pub pending: &'a mut Pending,
    pub surfaces: Surfaces<'a, T>,
    crossings: Crossings<'a, T>,
}

/// The numbers that the events need. They start with [`Surfaces::fired`].
pub const fn size(layout: &Layout) -> usize {
    Surfaces::<()>::size(layout, 0) + Crossings::<()>::size(layout, 0)
}

/// How a step ends.
pub struct Firing<T> {
    pub reach: T,
    pub lands: bool,
    /// Roots up to this τ are simultaneous with the end.
    due: T,
    /// The signal that breaks the solution's smoothness there: an event if any does.
    pub interruption: Option<usize>,
}

impl<'a, T: Real> Events<'a, T> {
    #[inline]
    pub fn cut(buffer: &mut &'a mut [T], layout: &Layout, pending: &'a mut Pending) -> Self {
        Events {
            pending,
            surfaces: Surfaces::cut(buffer, layout, 0),
            crossings: Crossings::cut(buffer, layout, 0),
        }
    }

    /// Searches the polynomial as far as `searched`, and ends the step at the first signal that
    /// fires. `has_noise` says that the noise at its origin has been measured.
    pub fn locate(
        &mut self,
        cx: &mut Context<'_, T>,
        searched: T,
        lands: bool,
        has_noise: bool,
    ) -> Accepted<T> {
        self.crossings
            .locate(cx, &self.surfaces, searched, lands, has_noise)
    }

    /// The τ of the first change of sign that has been located, or `reach` if that is sooner.
    pub fn first_change(&self, layout: &Layout, reach: T) -> T {
        let Crossings { passes, fires } = &self.crossings;
        let roots = [passes, fires].map(|roots| &roots[..layout.signals.len()]);
        roots.into_iter().flatten().cloned().fold(reach, smaller)
    }

    pub fn forget_fired(&mut self) {
        self.surfaces.fired.fill(T::from_int(0));
    }

    /// Marks the signals that fire at the end of a step that has been located.
    pub fn mark(&mut self, cx: &mut Context<'_, T>, step: &Accepted<T>) -> Firing<T> {
        let (signals, lands) = (cx.layout.signals, step.lands && step.reach == step.searched);
        let due = step
            .reach
            .plus(&window(cx, &step.reach, &step.searched, lands));
        let mut roots = signals.iter().zip(&*self.crossings.fires);
        if lands || roots.any(|(signal, fires)| signal.interrupts() && *fires <= due) {
            self.crossings.hasten(cx, &step.reach, &due);
        }
        for at in 0..signals.len() {
            self.surfaces.fired[at] = T::from_int((self.crossings.fires[at] <= due).into());
        }
        let switches = cx.layout.switches();
        let interruption = (switches..signals.len())
            .chain(0..switches)
            .find(|&at| self.surfaces.has_fired(at) && signals[at].interrupts());
        let reach = match interruption {
            Some(at) if at < switches && !lands => {
                edges::just_past_switch(cx, at, [&step.reach, &due, &step.searched])
            }
            _ => step.reach.clone(),
        };
        Firing {
            reach,
            lands,
            due,
            interruption,
        }
    }

    /// Acts on the marked signals, once the run is at the end of the step.
    pub fn fire(&mut self, cx: &mut Context<'_, T>, firing: &Firing<T>) -> Result<(), Error> {
        let (signals, switches) = (cx.layout.signals.len(), cx.layout.switches());
        for at in 0..signals {
            // Signals that fire keep their sides while the resets are computed.
            let limit = if self.surfaces.has_fired(at) {
                &firing.due
            } else {
                &firing.reach
            };
            if self.crossings.passes[at] <= *limit {
                cx.equations.set_side(at, -cx.equations.side(at));
            }
        }
        let Some(first) = (0..signals).find(|&at| self.surfaces.has_fired(at)) else {
            return Ok(());
        };
        self.surfaces.note_arrival(cx);
        if first < switches && switches < signals {
            self.fire_jumps(cx);
        }
        let outcome = firing.interruption.map_or(Ok(()), |at| self.reset(cx, at));
        self.cross(cx, signals);
        outcome
    }

    /// Puts those of the first `count` signals that fired on their far sides.
    fn cross(&self, cx: &mut Context<'_, T>, count: usize) {
        for at in (0..count).filter(|&at| self.surfaces.has_fired(at)) {
            cx.equations.set_side(at, -cx.equations.side(at));
        }
    }

    /// Fires the events whose signals the switches that just fired carry across zero. The values
    /// are those from before them, and are left so.
    fn fire_jumps(&mut self, cx: &mut Context<'_, T>) {
        let (layout, switches) = (cx.layout, cx.layout.switches());
        cx.equations.keep_start_values();
        self.cross(cx, switches);
        // Each pass settles one more level of nested switches.
        for _ in 0..=switches {
            cx.equations.evaluate();
            let mut changed = false;
            for at in 0..switches {
                if has_jumped_across(cx, at) {
                    cx.equations.set_side(at, sign(&cx.equations.signals()[at]));
                    changed = true;
                }
            }
            if !changed {
                break;
            }
        }
        for (at, signal) in layout.signals.iter().enumerate().skip(switches) {
            if signal.fires_from(cx.equations.side(at), cx.position.heading())
                && has_jumped_across(cx, at)
            {
                self.surfaces.fired[at] = T::from_int(1);
            }
        }
        cx.equations.workspace[..layout.value_cells].clone_from_slice(cx.equations.start_values);
    }

    /// Applies the resets. The values are those from before the event.
    fn reset(&mut self, cx: &mut Context<'_, T>, first: usize) -> Result<(), Error> {
        (self.pending.sides, cx.position.is_special) = (true, true);
        if !cx.layout.directions.is_empty() {
            saltation::to_event(cx, first);
            self.pending.saltation = true;
        }
        for (at, signal) in cx.layout.signals.iter().enumerate() {
            if !self.surfaces.has_fired(at) || signal.resets.is_empty() {
                continue;
            }
            saltation::on_to(cx, &self.surfaces, at);
            cx.load_state();
            cx.equations.react();
            let regions = cx.equations.regions(0);
            if !signal
                .resets
                .iter()
                .all(|&(_, cell)| regions.values[cell as usize].is_defined())
            {
                return Err(cx.error(ErrorKind::Domain, signal.text));
            }
            for &(column, cell) in signal.resets {
                regions.state[column as usize].clone_from(&regions.values[cell as usize]);
            }
        }
        saltation::across_switches(cx, &self.surfaces);
        Ok(())
    }

    /// Gets ready to go back. A run that turns round on a switch will cross it again.
    pub fn turn(&mut self, cx: &mut Context<'_, T>) {
        let impacts = &self.surfaces.impact[..cx.layout.switches()];
        let is_on_switch = cx.position.restart_step == cx.position.steps
            && impacts.iter().any(|impact| sign(impact) != 0);
        if is_on_switch && !cx.layout.directions.is_empty() && !self.pending.saltation {
            cx.evaluate_state();
            saltation::carry(cx, Way::ToEvent);
            self.pending.saltation = true;
        }
        self.surfaces.impact.fill(T::from_int(0));
        self.pending.sides = true;
    }

    /// Finds the signals' sides, by series of this order. Returns whether any is on its surface,
    /// in which case the polynomial shows its motion.
    pub fn restart(&mut self, cx: &mut Context<'_, T>, order: usize) -> Result<bool, Error> {
        self.surfaces.note_restart(cx);
        if cx.layout.signals.is_empty() {
            return Ok(false);
        }
        cx.position.is_special = true;
        self.surfaces.find_sides(cx, order)
    }

    /// Completes a [`restart`](Self::restart) whose sides stand.
    pub fn resume(&mut self, cx: &mut Context<'_, T>) {
        self.surfaces.drop_spent_bands(cx);
        if self.pending.saltation {
            cx.evaluate_state();
            saltation::carry(cx, Way::ToFixedTime);
        }
        *self.pending = Pending {
            sides: false,
            saltation: false,
        };
    }
}

/// Whether a signal is off its side, and differs from its value before the switches by more than a
/// kink could explain.
fn has_jumped_across<T: Real>(cx: &Context<'_, T>, at: usize) -> bool {
    let (value, before) = (
        &cx.equations.signals()[at],
        &cx.equations.start_values[cx.layout.cells.signals + at],
    );
    sign(value) != cx.equations.side(at) && {
        let moved = cx
            .bounds(&cx.position.reach)
            .variation(cx.layout.signal_columns, at);
        value.minus(before).magnitude()
            > moved * cx.tolerance.relative.clone() * T::from_int(ROUNDINGS)
    }
}

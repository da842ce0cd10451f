//! Finding which side of zero each signal is on, at the start and after any change.

use crate::backend::Real;
use crate::context::{Context, edges};
use crate::error::{Error, ErrorKind};
use crate::number::{larger, or_zero, sign};
use crate::system::Layout;
use crate::system::memory::regions;

/// The tries at sides that agree with the motion, before the solution is held on the surface.
const ROUNDS: usize = 8;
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
    }
}

impl<T: Real> Surfaces<'_, T> {
    pub fn has_fired(&self, signal: usize) -> bool {
        sign(&self.fired[signal]) != 0
    }

    /// Whether a signal of this value is zero for all that rounding can tell.
    pub fn holds(&self, cx: &Context<'_, T>, signal: usize, value: &T) -> bool {
        value.magnitude() <= self.dead_band[signal].plus(&cx.equations.noise.signals[signal])
    }

    /// Notes how near to zero the signals that fired really are, for when their sides are next
    /// found: a ball that has just bounced is on the floor, not above or below it.
    pub(super) fn note_arrival(&mut self, cx: &mut Context<'_, T>) {
        cx.evaluate_state();
        let position = &*cx.position;
        let is_same_instant =
            sign(&position.reach) == 0 && position.restart_step + 1 == position.steps;
        for (at, residual) in cx.equations.signals().iter().enumerate() {
            if self.has_fired(at) {
                self.dead_band[at] = or_zero(residual.plus(residual).magnitude());
                let speed = larger(T::tiny(), cx.signal_rate(at).magnitude());
                self.impact[at] = speed * T::from_int((-cx.equations.side(at)).into());
            } else if !is_same_instant {
                (self.dead_band[at], self.impact[at]) = (T::from_int(0), T::from_int(0));
            }
        }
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
    }

    /// A signal off its surface takes its side from its value, and one on it from its motion.
    /// Both depend on the sides of the switches, so this repeats until nothing changes.
    ///
    /// Returns whether any is on its surface, in which case the polynomial shows its motion.
    pub(super) fn find_sides(
        &mut self,
        cx: &mut Context<'_, T>,
        order: usize,
    ) -> Result<bool, Error> {
        let (layout, mut restless) = (cx.layout, "");
        for round in 0..=ROUNDS {
            if !self.take_sides_from_values(cx) {
                return Ok(false);
            }
            cx.expand(order)?;
            let mut changed = None;
            for (at, signal) in layout.signals.iter().enumerate() {
                if !self.holds(cx, at, cx.equations.signal_start(at)) {
                    continue;
                }
                let motion = motion(cx, at);
                // A side that holds the signal still is the next best thing to the surface. So is
                // the side on which it faded below the range of the type.
                let is_held = signal.is_switch
                    && motion == 0
                    && (round >= ROUNDS / 2 || cx.position.has_underflow);
                if motion != cx.equations.side(at) && !is_held {
                    // Pushed back from both sides: the last try is to rest on the surface.
                    let rests = signal.is_switch && round + 1 == ROUNDS;
                    let has_moved = move_to_side(cx, at, if rests { 0 } else { motion });
                    changed = changed.or((signal.is_switch && has_moved).then_some(signal.text));
                }
            }
            match changed {
                Some(switch) => restless = switch,
                None => return Ok(true),
            }
        }
        Err(cx.error(ErrorKind::Sliding, restless))
    }

    /// A signal that has left its surface needs no dead band.
    pub(super) fn drop_spent_bands(&mut self, cx: &Context<'_, T>) {
        for at in 0..cx.layout.signals.len() {
            if !self.holds(cx, at, &cx.equations.noisy(cx.layout.cells.signals + at)[0]) {
                self.dead_band[at] = T::from_int(0);
            }
        }
    }

    /// Returns whether any signal is on its surface.
    fn take_sides_from_values(&mut self, cx: &mut Context<'_, T>) -> bool {
        let (layout, mut any_on_surface) = (cx.layout, false);
        cx.load_state();
        // Each pass settles one more level of nested switches.
        for _ in 0..=layout.signals.len() {
            cx.measure_noise();
            let mut changed = false;
            any_on_surface = false;
            for (at, signal) in layout.signals.iter().enumerate() {
                let value = &cx.equations.noisy(layout.cells.signals + at)[0];
                if self.holds(cx, at, value) {
                    any_on_surface = true;
                } else if sign(value) != cx.equations.side(at) {
                    cx.equations.set_side(at, sign(value));
                    changed |= signal.is_switch;
                }
            }
            if !changed {
                break;
            }
        }
        any_on_surface
    }
}

/// The side that a signal's polynomial moves to.
fn motion<T: Real>(cx: &Context<'_, T>, signal: usize) -> i8 {
    let series = cx
        .polynomial()
        .inner_series(cx.layout.signal_column(signal));
    series.map(sign).find(|&sign| sign != 0).unwrap_or(0)
}

/// If the equations have no value on the side wanted, a switch tries the surface, or stays as it is
/// if that was wanted. Returns false if it stays for this reason.
fn move_to_side<T: Real>(cx: &mut Context<'_, T>, at: usize, wanted: i8) -> bool {
    let before = cx.equations.side(at);
    cx.equations.set_side(at, wanted);
    if !cx.layout.signals[at].is_switch || before == 0 || edges::is_within_domain(cx) {
        return true;
    }
    cx.equations
        .set_side(at, if wanted == 0 { before } else { 0 });
    wanted != 0
}

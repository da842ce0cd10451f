//! Finding which side of zero each signal is on, at the start and after any change.

use super::pieces::{self, AtKnot};
use super::surfaces::{Surfaces, is_free, may_settle};
use super::{sliding, twins};
use crate::backend::Real;
use crate::context::{Context, edges, singular_ratio};
use crate::error::{Error, ErrorKind};
use crate::number::{or_zero, sign};

/// The tries at sides that agree with the motion, before the solution is held on the surface.
const ROUNDS: usize = 12;
/// In these, a switch that is pushed back has tried both its sides, and slides if it can.
const SLIDING_ROUNDS: core::ops::Range<usize> = 2..8;
/// A series of this order is enough to see that a switch does not rest.
const GLIMPSE: usize = 4;

impl<T: Real> Surfaces<'_, T> {
    /// A signal off its surface takes its side from its value, and one on it from its motion.
    /// Both depend on the sides of the switches, so this repeats until nothing changes.
    ///
    /// Returns whether any is on its surface, in which case the polynomial shows its motion.
    pub(super) fn find_sides(
        &mut self,
        cx: &mut Context<'_, T>,
        order: usize,
    ) -> Result<bool, Error> {
        let (layout, mut restless) = (cx.layout, 0);
        self.flat_terms.fill(T::from_int(0));
        twins::untie(cx);
        for at in 0..layout.switches() {
            if sign(&self.impact[at]) != 0
                && !sliding::is_sliding(cx, at)
                && layout.piece_of(at).is_none()
            {
                self.try_to_rest(cx, at, order);
            }
        }
        for round in 0..=ROUNDS {
            // Where there is no series, the method's first step shows the motion.
            let at_knot = if round == 0 {
                AtKnot::GoesByValue
            } else {
                AtKnot::Stays
            };
            if !self.take_sides_from_values(cx, at_knot) || !has_series(cx, order) {
                return Ok(false);
            }
            let mut changed = None;
            for (at, signal) in layout.signals.iter().enumerate() {
                if self.follow_motion(cx, at, round)? && signal.is_switch {
                    changed = changed.or(Some(at));
                }
            }
            match changed {
                Some(switch) => restless = switch,
                None => return twins::tie(cx, self.dead_band).map(|()| true),
            }
        }
        // At a root's zero, the first terms of a series say nothing of the motion.
        if edges::is_beside_root(cx, &self.dead_band[restless]) {
            cx.load_state();
            cx.equations.follow_switches(is_free);
            return Ok(false);
        }
        Err(cx.error(ErrorKind::Sliding, layout.signals[restless].text))
    }

    /// Leaves a switch that has just arrived on its surface, if the equations' own branch for the
    /// surface keeps it there.
    fn try_to_rest(&mut self, cx: &mut Context<'_, T>, at: usize, order: usize) {
        let side = cx.equations.side(at);
        cx.equations.set_side(at, 0);
        self.take_sides_from_values(cx, AtKnot::GoesByValue);
        if cx.equations.side(at) != 0 {
            return;
        }
        // A root's argument may leave zero as a high power of the time.
        let order = if edges::has_roots(cx.layout) {
            order
        } else {
            GLIMPSE
        };
        if !has_series(cx, order) || self.motion(cx, at) != 0 || edges::starts_on_one(cx) {
            return cx.equations.set_side(at, side);
        }
        // Go the last rounding to the surface, along the way that led here.
        cx.equations.set_side(at, -sign(&self.impact[at]));
        cx.evaluate_state();
        let late = cx.equations.signals()[at].over(&self.impact[at])
            * T::from_int(cx.position.heading().into());
        let (layout, regions) = (cx.layout, cx.equations.regions(0));
        for &column in &layout.state_columns[..layout.states()] {
            let (state, excess) = (
                &mut regions.state[column as usize],
                or_zero(regions.values[layout.cells.rhs + column as usize].times::<false>(&late)),
            );
            let moved = state.minus(&excess);
            if moved.magnitude() < excess.magnitude() * singular_ratio() {
                *state = T::from_int(0);
            } else if excess.magnitude() < state.magnitude() * singular_ratio() {
                *state = moved;
            }
        }
        cx.equations.set_side(at, 0);
    }

    /// Puts a signal that is on its surface on the side that the polynomial leads to, and returns
    /// whether that is a change.
    fn follow_motion(
        &mut self,
        cx: &mut Context<'_, T>,
        at: usize,
        round: usize,
    ) -> Result<bool, Error> {
        let (is_switch, side, start) = (
            cx.layout.signals[at].is_switch,
            cx.equations.side(at),
            cx.equations.signal_start(at),
        );
        if self.has_settled(cx, at, start) {
            return Ok(false);
        }
        let is_on_surface = self.holds(cx, at, start);
        let is_tangent = is_on_surface && sliding::is_tangent(cx, at, self.flat_terms(at) > 0);
        self.flat_terms[at] = T::from_int(is_tangent.into());
        let motion = if is_on_surface {
            self.motion(cx, at)
        } else {
            sign(start)
        };
        if sliding::is_sliding(cx, at) {
            let has_ended = sliding::reconsider(cx, at, motion)?;
            // It leaves along the tangent if its own signal has ended it.
            self.flat_terms[at] = T::from_int((has_ended && sign(&self.impact[at]) != 0).into());
            return Ok(has_ended);
        }
        if !is_on_surface || motion == side {
            return Ok(false);
        }
        // A side that holds the signal still is the next best thing to a surface that does not. So is
        // the side on which it faded below the range of the type. And series lack what a root adds
        // as it leaves zero.
        if is_switch
            && motion == 0
            && (cx.position.has_underflow
                || edges::starts_on_one(cx)
                || (round >= ROUNDS / 2 && moves_on_surface(cx, at)))
        {
            return Ok(false);
        }
        // Beside a root, rounding may leave the other side without a value.
        let may_slide = SLIDING_ROUNDS.contains(&round)
            || (round == 0 && edges::has_roots(cx.layout) && sliding::is_held(cx, at));
        if motion == -side && may_slide && sliding::begin(cx, at) {
            // Moving onto the surface leaves a rounding of the distance moved.
            self.dead_band[at] =
                self.dead_band[at].clone() * T::epsilon() * T::from_int(edges::ROUNDINGS);
            return Ok(true);
        }
        // Pushed back from both sides: the last try is to rest on the surface.
        let rests = is_switch && round + 1 == ROUNDS;
        Ok(move_to_side(cx, at, if rests { 0 } else { motion }))
    }

    /// The side that a signal's polynomial moves to.
    fn motion(&self, cx: &Context<'_, T>, signal: usize) -> i8 {
        let series = cx
            .polynomial()
            .inner_series(cx.layout.signal_column(signal));
        series
            .skip(self.flat_terms(signal))
            .map(sign)
            .find(|&sign| sign != 0)
            .unwrap_or(0)
    }

    /// A signal that has left its surface needs no dead band, and may approach it anew.
    pub(super) fn note_departures(&mut self, cx: &Context<'_, T>) {
        for at in 0..cx.layout.signals.len() {
            let value = &cx.equations.noisy(cx.layout.cells.signals + at)[0];
            let is_clear = !self.holds(cx, at, value);
            if is_clear {
                self.dead_band[at] = T::from_int(0);
            }
            if may_settle(cx, at) && !self.has_settled(cx, at, value) {
                self.approach[at] = value.magnitude() * T::from_int(is_clear.into());
            }
        }
    }

    /// Returns whether any signal is on its surface.
    fn take_sides_from_values(&mut self, cx: &mut Context<'_, T>, at_knot: AtKnot) -> bool {
        let (layout, mut any_on_surface) = (cx.layout, false);
        cx.load_state();
        // Each pass settles one more level of nested switches.
        for _ in 0..=layout.signals.len() {
            cx.measure_noise();
            if !layout.inputs.pieces.is_empty() {
                cx.equations.evaluate();
                if pieces::seat(cx, self, at_knot) {
                    cx.measure_noise();
                }
            }
            if sliding::release_those_moved_off(cx, self.dead_band) {
                cx.measure_noise();
            }
            let mut changed = false;
            any_on_surface = sliding::any(cx);
            for (at, signal) in layout.signals.iter().enumerate() {
                let value = &cx.equations.noisy(layout.cells.signals + at)[0];
                if self.holds(cx, at, value) || self.has_settled(cx, at, value) {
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

/// Whether the equations' own branch for a switch's surface would not keep it there.
fn moves_on_surface<T: Real>(cx: &mut Context<'_, T>, at: usize) -> bool {
    let (side, order) = (cx.equations.side(at), cx.position.step.degree);
    cx.equations.set_side(at, 0);
    let column = cx.layout.signal_column(at);
    let moves = !has_series(cx, order)
        || cx
            .polynomial()
            .inner_series(column)
            .any(|term| sign(term) != 0);
    cx.equations.set_side(at, side);
    has_series(cx, order) && moves
}

/// Expands at the last good state, if that is possible.
fn has_series<T: Real>(cx: &mut Context<'_, T>, order: usize) -> bool {
    let scale = cx.position.scale.clone();
    cx.expand(order)
        .map_err(|_| cx.position.scale = scale)
        .is_ok()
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

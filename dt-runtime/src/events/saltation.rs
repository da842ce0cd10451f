//! Carrying the derivatives of `vary` across events and switches.
//!
//! The time of an event moves with the varied quantities, by a *shift* in each direction. The
//! derivatives go along the old right-hand side to that moving time, through the resets, and along
//! the new one back to a fixed time.

use super::surfaces::Surfaces;
use super::{pieces, schedules};
use crate::backend::Real;
use crate::context::Context;
use crate::number::sign;

/// Shifts that differ by this many tolerances, relative to their size, are the same.
const SAME_SHIFT: i64 = 64;

/// A signal, and which of its firings at one instant this is.
type Occurrence = (usize, usize);

#[derive(Clone, Copy)]
pub enum Way {
    ToEvent = 1,
    ToFixedTime = -1,
}

/// Goes from a fixed time to a signal's own. The values are those from before it fired.
pub fn to_event<T: Real>(cx: &mut Context<'_, T>, surfaces: &Surfaces<'_, T>, at: usize) {
    cx.equations.react();
    // Resets will spoil the gradients of the other signals that fire now.
    cx.equations.keep_start_values();
    load_shifts(cx, surfaces, (at, 0));
    // Just past a switch, the branch left behind may have no value, as a root has none past
    // zero. The step's polynomial then gives the slope.
    let (layout, regions) = (cx.layout, cx.equations.regions(0));
    let rhs = &mut regions.values[layout.cells.rhs..][..layout.width];
    for (rhs, slope) in rhs.iter_mut().zip(&*regions.slopes) {
        if !rhs.is_defined() {
            *rhs = slope.over(&cx.position.step.scale);
        }
    }
    carry(cx, Way::ToEvent);
}

/// Goes on to the time of another signal that fired at the same instant. Signals that only
/// happen to coincide would come apart if a varied quantity changed.
pub fn on_to<T: Real>(cx: &mut Context<'_, T>, surfaces: &Surfaces<'_, T>, firing: Occurrence) {
    if moves_apart(cx, surfaces, firing) {
        cx.evaluate_state();
        carry(cx, Way::ToFixedTime);
        load_shifts(cx, surfaces, firing);
        carry(cx, Way::ToEvent);
    }
}

/// After the resets, crosses the switches that fired one by one, each at its own time. Their
/// sides are left as they were.
pub fn across_switches<T: Real>(cx: &mut Context<'_, T>, surfaces: &Surfaces<'_, T>) {
    let (layout, switches) = (cx.layout, cx.layout.switches());
    if !(0..switches).any(|at| moves_apart(cx, surfaces, (at, 0))) {
        return;
    }
    for at in (0..switches).filter(|&at| surfaces.has_fired(at)) {
        // A reset may have taken the state off this surface.
        cx.evaluate_state();
        if layout.is_timed(at) || cx.equations.signals()[at].magnitude() <= surfaces.dead_band[at] {
            on_to(cx, surfaces, (at, 0));
            cx.equations.set_side(at, -cx.equations.side(at));
        }
    }
    let (sides, equations) = (
        layout.cells.sides..layout.cells.sides + switches,
        &mut cx.equations,
    );
    equations.workspace[sides.clone()].clone_from_slice(&equations.start_values[sides]);
}

/// Moves the derivatives along the right-hand side among the values, by the shifts there.
pub fn carry<T: Real>(cx: &mut Context<'_, T>, way: Way) {
    let (layout, regions) = (cx.layout, cx.equations.regions(0));
    for direction in 0..layout.directions.len() {
        let shift =
            regions.values[layout.cells.time_shifts + direction].clone() * T::from_int(way as i64);
        if sign(&shift) == 0 && shift.is_defined() {
            continue;
        }
        for state in 0..layout.states() {
            let rhs = &regions.values[layout.cells.rhs + layout.column(state, 0)];
            regions.state[layout.column(state, direction + 1)].add_product::<false>(rhs, &shift);
        }
    }
}

/// Whether a signal has just reached zero, with other shifts than those among the values. An event
/// that a switch carried across zero has no impact, and no shifts of its own.
fn moves_apart<T: Real>(
    cx: &Context<'_, T>,
    surfaces: &Surfaces<'_, T>,
    firing @ (at, _): Occurrence,
) -> bool {
    let directions = cx.layout.directions.len();
    if directions == 0 || !surfaces.has_fired(at) || sign(&surfaces.impact[at]) == 0 {
        return false;
    }
    let margin = cx.tolerance.relative.clone() * T::from_int(SAME_SHIFT);
    (0..directions).any(|direction| {
        let current = &cx.equations.values()[cx.layout.cells.time_shifts + direction];
        shift(cx, surfaces, firing, direction)
            .minus(current)
            .magnitude()
            > current.magnitude() * margin.clone()
    })
}

fn load_shifts<T: Real>(cx: &mut Context<'_, T>, surfaces: &Surfaces<'_, T>, firing: Occurrence) {
    for direction in 0..cx.layout.directions.len() {
        cx.equations.workspace[cx.layout.cells.time_shifts + direction] =
            shift(cx, surfaces, firing, direction);
    }
}

/// A signal's time τ satisfies g = 0, so it moves by dτ = −dg/ġ.
fn shift<T: Real>(
    cx: &Context<'_, T>,
    surfaces: &Surfaces<'_, T>,
    (at, nth): Occurrence,
    direction: usize,
) -> T {
    let signal = &cx.layout.signals[at];
    if let Some(times) = &signal.times {
        return schedules::shift(cx, times, (&surfaces.last_due[at], nth), direction);
    }
    let gradient = &cx.equations.start_values[signal.gradient[direction] as usize];
    let rate = || pieces::closing_rate(cx, at).unwrap_or_else(|| cx.signal_rate(at));
    match sign(gradient) {
        0 => T::from_int(0),
        _ => gradient.over(&rate()).negated(),
    }
}

//! Filippov's sliding along a switch that pushes the solution back from both sides.
//!
//! The compiler provides the mixture of the two sides that keeps the surface at zero, and the rate
//! of the surface on each side. While a switch slides, its signal is minus the product of those
//! rates, so it fires when one side lets go.

use crate::backend::Real;
use crate::context::Context;
use crate::context::edges::NOISE_BAND;
use crate::error::{Error, ErrorKind};
use crate::number::{or_zero, sign};
use crate::system::Sliding;

/// A side whose rate is within this many tolerances of the other's, or this many times its noise,
/// is tangent to the surface.
const TANGENT: i64 = 256;
/// A surface that drifts by this many times a step's refused error is not held by its mixture.
const ADRIFT: i64 = 1 << 12;

pub(super) fn contact<T>(cx: &Context<'_, T>, at: usize) -> Option<&'static Sliding> {
    cx.layout.signals[at].sliding.as_ref()
}

pub fn is_sliding<T: Real>(cx: &Context<'_, T>, at: usize) -> bool {
    contact(cx, at).is_some_and(|contact| sign(&cx.equations.values()[contact.mode]) != 0)
}

pub fn any<T: Real>(cx: &Context<'_, T>) -> bool {
    cx.layout.held > 0 && cx.layout.is_any_sliding(cx.equations.values())
}

/// How far the point among the values is from a surface that it slides along, or else zero.
pub(super) fn drift<T: Real>(cx: &Context<'_, T>, at: usize) -> T {
    match contact(cx, at).filter(|_| is_sliding(cx, at)) {
        Some(contact) => or_zero(cx.equations.values()[contact.surface].magnitude()),
        None => T::from_int(0),
    }
}

pub(super) fn set_mode<T: Real>(cx: &mut Context<'_, T>, at: usize, slides: bool, side: i8) {
    if let Some(contact) = contact(cx, at) {
        cx.equations.values_mut()[contact.mode] = T::from_int(slides.into());
        cx.equations.set_side(at, side);
    }
}

/// Whether both sides lead onto a switch's surface, at the start of the polynomial.
pub(super) fn is_held<T: Real>(cx: &Context<'_, T>, at: usize) -> bool {
    let heading = sign(&cx.position.scale);
    let sign_of = |cell: usize| sign(&cx.equations.start_values[cell]);
    contact(cx, at).is_some_and(|contact| contact.rates.map(sign_of) == [heading, -heading])
}

/// Returns whether the switch can slide.
pub(super) fn begin<T: Real>(cx: &mut Context<'_, T>, at: usize) -> bool {
    let can_slide = project(cx, at);
    set_mode(cx, at, true, 1);
    can_slide
}

/// Ends the slide unless its signal is heading for this `side` of zero, and returns whether it did.
/// The polynomial is the series at the last good state.
pub(super) fn reconsider<T: Real>(
    cx: &mut Context<'_, T>,
    at: usize,
    side: i8,
) -> Result<bool, Error> {
    let Some(contact) = contact(cx, at) else {
        return Ok(false);
    };
    let [below, above] = contact
        .rates
        .map(|cell| cx.equations.start_values[cell].clone());
    let heading = sign(&cx.position.scale);
    if side <= 0 {
        set_mode(cx, at, false, sign(&below.plus(&above)) * heading);
    } else if sign(&below.minus(&above)) == -heading {
        // Both sides lead away, as they do for a run that turns back, and it could take either.
        return Err(cx.error(ErrorKind::Sliding, cx.layout.signals[at].text));
    } else {
        cx.equations.set_side(at, 1);
    }
    Ok(side <= 0)
}

/// Whether a switch leaves its surface with no speed, as it does at the end of a slide. The noise
/// has been measured there. Only a slide that `has_ended` is off by the tolerance.
pub(super) fn is_tangent<T: Real>(cx: &Context<'_, T>, at: usize, has_ended: bool) -> bool {
    let error = if has_ended {
        cx.tolerance.relative.clone()
    } else {
        T::epsilon()
    };
    let side = cx.equations.side(at);
    contact(cx, at)
        .filter(|_| side != 0 && !is_sliding(cx, at))
        .is_some_and(|contact| {
            let [own, noise] = cx.equations.noisy(contact.rates[usize::from(side > 0)]);
            let other = &cx.equations.noisy(contact.rates[usize::from(side < 0)])[0];
            (has_ended || sign(own) != 0)
                && own.magnitude()
                    <= (other.magnitude() * error + noise.clone()) * T::from_int(TANGENT)
        })
}

/// Ends the slides whose surfaces a reset or the caller has left, and returns whether there are
/// any. The noise has been measured.
pub(super) fn release_those_moved_off<T: Real>(cx: &mut Context<'_, T>, dead_bands: &[T]) -> bool {
    let mut any = false;
    for (at, dead_band) in dead_bands[..cx.layout.switches()].iter().enumerate() {
        if let Some(contact) = contact(cx, at).filter(|_| is_sliding(cx, at)) {
            let [value, noise] = cx.equations.noisy(contact.surface);
            if value.magnitude() > noise.clone() * T::from_int(NOISE_BAND) + dead_band.clone() {
                set_mode(cx, at, false, sign(value));
                any = true;
            }
        }
    }
    any
}

/// Moves the last good state onto a surface, along the difference of its two sides. Returns whether
/// the switch can slide.
pub(super) fn project<T: Real>(cx: &mut Context<'_, T>, at: usize) -> bool {
    let Some(contact) = contact(cx, at) else {
        return false;
    };
    let (layout, slides, side) = (cx.layout, is_sliding(cx, at), cx.equations.side(at));
    let evaluate_on = |cx: &mut Context<'_, T>, side: i8| {
        set_mode(cx, at, false, side);
        cx.evaluate_state();
        cx.equations.values()[contact.rates[usize::from(side > 0)]].clone()
    };
    let below = evaluate_on(cx, -1);
    cx.equations.keep_rhs();
    let jump = evaluate_on(cx, 1).minus(&below);
    let regions = cx.equations.regions(0);
    let (offset, rhs) = (
        &regions.values[contact.surface],
        &regions.values[layout.cells.rhs..][..layout.width],
    );
    for ((state, above), below) in regions.state.iter_mut().zip(rhs).zip(&*regions.slopes) {
        let moved = state.minus(&(above.minus(below).over(&jump) * offset.clone()));
        if moved.is_defined() {
            *state = moved;
        }
    }
    set_mode(cx, at, slides, side);
    true
}

/// After a step, takes the errors that it made off each surface along which the solution slides.
pub fn correct_drift<T: Real>(cx: &mut Context<'_, T>) -> Result<(), Error> {
    if !any(cx) {
        return Ok(());
    }
    cx.evaluate_state();
    for at in 0..cx.layout.switches() {
        let Some(contact) = contact(cx, at).filter(|_| is_sliding(cx, at)) else {
            continue;
        };
        if sign(&cx.equations.values()[contact.surface]) == 0 {
            continue;
        }
        cx.measure_noise();
        let ([drift, noise], step) = (cx.equations.noisy(contact.surface), &cx.position.step);
        let [below, above] = contact
            .rates
            .map(|cell| cx.equations.noisy(cell)[0].magnitude());
        let size = (below + above) * step.length(&cx.position.reach) + noise.over(&T::epsilon());
        if drift.magnitude() > size * cx.tolerance.defect(0).relative * T::from_int(ADRIFT) {
            cx.take_back_step();
            return Err(cx.error(ErrorKind::Sliding, cx.layout.signals[at].text));
        }
        project(cx, at);
        cx.evaluate_state();
    }
    Ok(())
}

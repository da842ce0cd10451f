//! Events whose signals arrive on their surfaces with a root, as a level does on a weir's crest.

use super::crossings::Crossings;
use super::surfaces::Surfaces;
use crate::backend::Real;
use crate::context::Context;
use crate::context::edges::{self, ROUNDINGS};
use crate::number::{larger, sign};

/// A root arrives in steps at most this many times as long as those near a singularity.
const SHORT: i64 = 1 << 10;
/// A signal has no speed if it needs this many roundings of the longest step to cross its noise.
const FAINT: i64 = 1 << 20;

/// A root arrives at its zero with no speed, and rounding then swings an event's signal about zero.
/// So it crosses as it enters its noise, and crosses back only from twice as far.
pub(super) fn arrive_with_root<T: Real>(
    cx: &mut Context<'_, T>,
    surfaces: &mut Surfaces<'_, T>,
    crossings: &mut Crossings<'_, T>,
    reach: &T,
) {
    let (layout, length) = (cx.layout, cx.position.step.length(reach));
    let is_short = (cx.position).is_near_singularity(&(length.clone() / T::from_int(SHORT)));
    let mut is_measured = false;
    for at in layout.switches()..layout.signals.len() {
        let (side, start) = (cx.equations.side(at), cx.equations.signal_start(at).clone());
        let is_blurred = start.magnitude() <= surfaces.approach[at].negated();
        if !is_blurred && crossings.fires[at] <= *reach {
            surfaces.approach[at] = larger(surfaces.approach[at].clone(), T::from_int(0));
        }
        if !is_short || is_blurred || sign(&start) != side || !edges::has_roots(layout) {
            continue;
        }
        let change = cx.bounds(reach).change(layout.signal_columns, at);
        if sign(&change) != -side {
            continue;
        }
        if !core::mem::replace(&mut is_measured, true) {
            cx.load_point(reach);
            cx.equations.evaluate_noisy(&T::from_int(0));
        }
        let band =
            cx.equations.noisy(layout.cells.signals + at)[1].clone() * T::from_int(ROUNDINGS);
        let is_faint = band.over(&change.magnitude()) * length.clone()
            > cx.position.longest_step.clone() * T::epsilon() * T::from_int(FAINT);
        if start.plus(&change).magnitude() < band
            && is_faint
            && edges::is_beside_root(cx, &T::from_int(0))
        {
            let fires = layout.signals[at].fires_from(side, cx.position.heading());
            let roots = match fires {
                true => [T::undefined(), reach.clone(), T::undefined()],
                false => [reach.clone(), T::undefined(), T::undefined()],
            };
            crossings.note(at, roots);
            surfaces.approach[at] = band.plus(&band).negated();
        }
    }
}

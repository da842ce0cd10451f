//! Leaving a special point, such as the start or a switch, by an ordinary step.
//!
//! Many factors may vanish at such a point, so that the series lacks their product. Only a careful
//! step's checks inside it would find that. But most systems have too few factors, and need only a
//! scale, which a short series gives.

use super::length::{LEAST_ORDER, MOST_GROWTH, Rule};
use crate::backend::Real;
use crate::context::{Context, edges};
use crate::method::singular;
use crate::monitor::Monitor;
use crate::number::{sign, smaller};

/// A factor may vanish to this order, as t − sin t does.
const FLATTEST_FACTOR: u32 = 3;

/// Whether the series' own tail will end the next step, short of the target. If so, the run has a
/// scale for it.
pub fn is_ordinary<T: Real>(
    cx: &mut Context<'_, T>,
    monitor: &mut Monitor<'_, T>,
    target: &T,
    rule: Rule,
) -> bool {
    let (scale, longest) = (cx.position.scale.clone(), monitor.longest_step(cx));
    let room =
        smaller(cx.position.time.until(target).magnitude(), longest) / T::from_int(MOST_GROWTH);
    if !cx.layout.is_self_contained()
        || cx.layout.degree.saturating_mul(FLATTEST_FACTOR) as usize >= rule.order
        || cx.position.has_underflow
        || (cx.position.steps > 0 && scale.magnitude() >= room)
        || singular::starts_beside_pole(cx)
    {
        return false;
    }
    if cx.expand(LEAST_ORDER).is_ok() && !starts_late(cx) && !edges::starts_on_one(cx) {
        cx.measure_noise();
        // Rounded up, as the first terms of a nearly linear system fall more slowly than its last.
        let octaves = libm::ceil(rule.lowered_to(LEAST_ORDER).octaves(cx).0);
        let found = cx.position.scale.clone() * T::two_to_the(octaves as i32);
        if found.magnitude() < room && sign(&found) != 0 && monitor.noise.suspect(cx).is_none() {
            cx.position.scale = found;
            return true;
        }
    }
    cx.position.scale = scale;
    false
}

/// Whether the short series that [`is_ordinary`] leaves is right to far below rounding over this reach.
pub fn is_exact_for<T: Real>(cx: &Context<'_, T>, reach: &T) -> bool {
    let share = cx.position.step.length(reach).over(&cx.position.scale);
    share.rough_log2() * (LEAST_ORDER as f64) < -2.0 * f64::from(T::PRECISION)
}

/// Whether a state leaves zero too slowly for an ordinary step to know its size.
fn starts_late<T: Real>(cx: &Context<'_, T>) -> bool {
    let polynomial = cx.polynomial();
    (0..cx.layout.width).any(|column| {
        let leading = polynomial.series(column).position(|term| sign(term) != 0);
        leading.is_some_and(|order| order > 2)
    })
}

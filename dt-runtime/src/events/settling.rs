//! Signals that settle on their surfaces, and change sign only by rounding or by the steps' errors.

use super::surfaces::{Surfaces, may_settle, signal_speed};
use crate::backend::Real;
use crate::context::edges::{self, ROUNDINGS};
use crate::context::{Context, singular_ratio};
use crate::number::{larger, smaller};

/// Errors may carry a signal this many tolerances past zero, and at a speed of the next many errors
/// in a step.
const OVERSHOOT: i64 = 8;
const WOBBLE: i64 = 256;
/// The polynomial of a decay swings past zero by less than this share of its start.
const REBOUND: f64 = 0.25;
/// The points at which the overshoot is measured.
const POINTS: i64 = 8;

/// What is known of the polynomial that is searched.
#[derive(Clone, Copy)]
pub struct Quality {
    /// The noise at its origin has been measured.
    pub has_noise: bool,
    /// It is fitted to points, and is no series.
    pub is_fitted: bool,
    /// It holds across the [free](super::is_free) switches.
    pub spans_switches: bool,
}

impl Quality {
    pub const MEASURED_FIT: Self = Quality {
        has_noise: true,
        is_fitted: true,
        spans_switches: false,
    };
    pub const TANGENT: Self = Quality {
        spans_switches: true,
        ..Quality::MEASURED_FIT
    };

    pub const fn of_series(has_noise: bool) -> Self {
        Quality {
            has_noise,
            is_fitted: false,
            spans_switches: false,
        }
    }
}

/// Whether a signal that changes sign at `root` has only settled on its surface.
pub(super) fn has_only_settled<T: Real>(
    cx: &mut Context<'_, T>,
    surfaces: &mut Surfaces<'_, T>,
    at: usize,
    [root, slope, extent]: [&T; 3],
    quality: &mut Quality,
) -> bool {
    let position = &*cx.position;
    if !root.is_defined()
        || (position.is_special && !surfaces.has_settled(cx, at, cx.equations.signal_start(at)))
        || position.is_near_singularity(&position.step.scale.magnitude())
    {
        return false;
    }
    let speed = signal_speed(cx, at, root, slope) * larger(extent.clone(), T::from_int(1));
    let tolerance = cx.tolerance;
    let error_of = |size: T| size * tolerance.relative.clone() + tolerance.absolute.clone();
    if !quality.has_noise {
        // Most crossings are too brisk to be worth the measurement.
        let earlier = cx.equations.noise.signals[at].over(&T::epsilon());
        let size = cx
            .equations
            .state()
            .iter()
            .fold(earlier, |size, value| larger(size, value.magnitude()));
        if speed > size.times::<false>(&singular_ratio()) + error_of(size) * T::from_int(WOBBLE) {
            return false;
        }
        cx.evaluate_state();
        cx.equations.keep_start_values();
        cx.measure_noise();
        quality.has_noise = true;
    }
    // A root arrives at its zero with no speed, but does arrive.
    if edges::nears_a_root(cx) {
        return false;
    }
    let size_at = |tau: &T| {
        let change = cx.bounds(tau).change(cx.layout.signal_columns, at);
        cx.equations.signal_start(at).plus(&change).magnitude()
    };
    let noise = &cx.equations.noise.signals[at];
    if larger(speed.clone(), size_at(extent)) < noise.clone() * T::from_int(ROUNDINGS) {
        return true;
    }
    // A stiff branch may hold a signal within the tolerance of zero, and that motion is real. So it
    // must also be decaying, and the step's own error must explain its speed.
    let error = error_of(noise.over(&T::epsilon()));
    let wobble =
        smaller(error.clone(), tail(cx, at, extent, quality.is_fitted)) * T::from_int(WOBBLE);
    let band = error * T::from_int(OVERSHOOT);
    let rebound = cx.equations.signal_start(at).magnitude() * T::from_f64(REBOUND);
    let most = smaller(band.clone(), rebound);
    let stride = extent.minus(root) / T::from_int(POINTS);
    let is_error = may_settle(cx, at)
        && speed < wobble
        && (1..=POINTS)
            .all(|point| size_at(&(root.clone() + stride.clone() * T::from_int(point))) < most);
    if is_error {
        surfaces.approach[at] = band.negated();
    }
    is_error
}

/// A signal's error in the step, as its last terms show it.
fn tail<T: Real>(cx: &Context<'_, T>, at: usize, extent: &T, is_fitted: bool) -> T {
    // All but 2·4⁻ᵏ of a fit's term of order k is made up for by the lower ones.
    let (first, ratio) = if is_fitted { (2.0, 0.25) } else { (1.0, 1.0) };
    let (mut power, mut last) = (T::from_f64(first), [T::from_int(0), T::from_int(0)]);
    for (k, term) in cx
        .polynomial()
        .inner_series(cx.layout.signal_column(at))
        .enumerate()
    {
        power = power * extent.clone() * T::from_f64(ratio);
        last[k % 2] = term.magnitude() * power.clone();
    }
    let [even, odd] = last;
    larger(even, odd)
}

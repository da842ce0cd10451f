//! A switch on the surface of a slide that the compiler could not see to be the same, as `sqrt(h) < 2`
//! is beside `h < 4`. It has no part in the mixture, so the equations that use it would be wrong.

use super::sliding::{self, is_sliding, set_mode};
use crate::backend::Real;
use crate::context::{Context, singular_ratio};
use crate::error::{Error, ErrorKind};
use crate::number::sign;

/// A value within this many times its noise is zero.
const BLUR: i64 = 256;

/// The polynomial is the series at the last good state, and the noise has been measured there.
pub(super) fn require_none<T: Real>(
    cx: &mut Context<'_, T>,
    dead_bands: &[T],
) -> Result<(), Error> {
    let layout = cx.layout;
    if !sliding::any(cx) {
        return Ok(());
    }
    for (at, signal) in layout.signals[..layout.switches()].iter().enumerate() {
        let band = dead_bands[at].plus(&cx.equations.noise.signals[at]) * T::from_int(BLUR);
        let moved = cx
            .bounds(&T::from_int(1))
            .variation(layout.signal_columns, at);
        let rests = cx.equations.signal_start(at).magnitude() + moved <= band;
        if !rests || signal.sliding.is_some() || layout.piece_of(at).is_some() {
            continue;
        }
        let is_twin = changes_a_slope(cx, at)
            && (0..layout.switches())
                .any(|slide| is_sliding(cx, slide) && is_crossed_by(cx, at, slide));
        cx.evaluate_state();
        cx.measure_noise();
        if is_twin {
            let mut error = cx.error(ErrorKind::Sliding, signal.text);
            error.requirement = "which is another switch written differently";
            return Err(error);
        }
    }
    Ok(())
}

fn changes_a_slope<T: Real>(cx: &mut Context<'_, T>, at: usize) -> bool {
    let side = cx.equations.side(at);
    cx.equations.set_side(at, -1);
    cx.evaluate_state();
    cx.equations.keep_rhs();
    cx.equations.set_side(at, 1);
    cx.equations.evaluate_noisy(&T::from_int(1));
    cx.equations.set_side(at, side);
    (0..cx.layout.width).any(|column| {
        let [above, noise] = cx.equations.noisy(cx.layout.cells.rhs + column);
        above.minus(&cx.equations.slopes()[column]).magnitude() > noise.clone() * T::from_int(BLUR)
    })
}

/// Whether the two sides of a slide lead to the two sides of a switch.
fn is_crossed_by<T: Real>(cx: &mut Context<'_, T>, at: usize, slide: usize) -> bool {
    let (cells, moment) = (
        &cx.layout.cells,
        cx.position.scale.clone() * singular_ratio(),
    );
    let [below, above] = [-1, 1].map(|side| {
        set_mode(cx, slide, false, side);
        cx.evaluate_state();
        let (width, values) = (cx.layout.width, cx.equations.values_mut());
        for column in 0..width {
            values[column] = values[cells.rhs + column]
                .times::<false>(&moment)
                .plus(&values[column]);
        }
        values[cells.time] = values[cells.time].plus(&moment);
        cx.equations.evaluate();
        sign(&cx.equations.signals()[at])
    });
    set_mode(cx, slide, true, 1);
    below * above < 0
}

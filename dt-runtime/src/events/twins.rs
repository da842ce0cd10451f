//! A switch on the surface of a slide that the compiler could not see to be the same, as `sqrt(h) < 2`
//! is beside `h < 4`. It must be tied to the contact to share the mixture, or else the run stops.

use super::sliding::{self, is_sliding, set_mode};
use crate::backend::Real;
use crate::context::{Context, singular_ratio};
use crate::error::{Error, ErrorKind};
use crate::number::sign;

/// A value within this many times its noise is zero.
const BLUR: i64 = 256;

pub(super) fn untie<T: Real>(cx: &mut Context<'_, T>) {
    let contacts = cx
        .layout
        .signals
        .iter()
        .filter_map(|signal| signal.sliding.as_ref());
    for &(_, cell) in contacts.flat_map(|contact| contact.twins) {
        cx.equations.values_mut()[cell] = T::from_int(0);
    }
}

/// The polynomial is the series at the last good state, and the noise has been measured there.
pub(super) fn tie<T: Real>(cx: &mut Context<'_, T>, dead_bands: &[T]) -> Result<(), Error> {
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
        let found = (0..layout.switches()).find_map(|slide| {
            let contact = sliding::contact(cx, slide).filter(|_| is_sliding(cx, slide))?;
            Some((contact, orientation(cx, at, slide)?))
        });
        if let Some((contact, orientation)) = found {
            if let Some(&(_, cell)) = contact.twins.iter().find(|twin| twin.0 == at) {
                cx.equations.values_mut()[cell] = T::from_int(orientation.into());
            } else if changes_a_slope(cx, at) {
                let mut error = cx.error(ErrorKind::Sliding, signal.text);
                error.requirement = "which is another switch written differently";
                return Err(error);
            }
        }
        cx.evaluate_state();
        cx.measure_noise();
        // The signal of a switch that is out of use is 1.
        if cx.equations.signals()[at] == T::from_int(1) {
            cx.equations.set_side(at, 1);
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

/// A switch's side on the positive side of a slide, if the slide's two sides lead to both of its own.
fn orientation<T: Real>(cx: &mut Context<'_, T>, at: usize, slide: usize) -> Option<i8> {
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
    (below * above < 0).then_some(below)
}

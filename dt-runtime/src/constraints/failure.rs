//! Naming the cause when equations cannot be solved for their unknowns.

use crate::backend::Real;
use crate::context::Context;
use crate::error::{Error, ErrorKind};
use crate::system::Failure;

/// An inverse that grows by this fraction within a collapsed step is on its way to infinity.
const SINGULAR_GROWTH: f64 = 1e-3;

/// Why Newton's method failed at the point among the values, in a direction counted from 1.
#[cold]
pub fn unsolved<T: Real>(cx: &mut Context<'_, T>, error: Error, direction: usize) -> Error {
    cx.equations.evaluate();
    let (layout, values) = (cx.layout, cx.equations.values());
    let mut residuals = layout.constraints.equations.iter().map(|it| it.values[0]);
    let cause = match layout.directions[..direction].last() {
        Some(varied) if error.kind() == ErrorKind::Inconsistent => Some(Error::invalid(
            varied.name,
            "cannot be varied, as the conditions would then break a constraint,",
        )),
        _ if residuals.all(|cell| values[cell as usize].is_defined()) => None,
        _ => layout.undefined_operation(values),
    };
    cx.stamp(cause.unwrap_or(error))
}

/// Blames a step's failure on the equations for the highest derivatives, if they became singular.
#[cold]
pub fn diagnose<T: Real>(cx: &mut Context<'_, T>, error: Error) -> Error {
    use ErrorKind as K;
    if !matches!(
        error.kind(),
        K::DivisionByZero | K::Domain | K::BlowUp | K::StepTooSmall | K::Stiff
    ) {
        return error;
    }
    let mut texts = cx.layout.constraints.equations.iter().map(|it| it.text);
    let mut matrices = cx
        .layout
        .suspects
        .iter()
        .filter(|it| it.failure == Failure::Singular);
    let blamed = texts.find(|&text| text == error.subject());
    let blamed =
        blamed.or_else(|| Some(matrices.find(|matrix| is_soaring(cx, matrix.value))?.text));
    blamed.map_or(error, |text| cx.error(K::Singular, text))
}

/// Whether the steps have collapsed, and yet a value was clearly smaller one step back.
fn is_soaring<T: Real>(cx: &mut Context<'_, T>, cell: usize) -> bool {
    let (layout, back) = (cx.layout, cx.position.scale.negated());
    if !cx.position.is_near_singularity(&back.magnitude()) {
        return false;
    }
    cx.evaluate_state();
    let values = cx.equations.values_mut();
    let now = values[cell].clone();
    for column in 0..layout.width {
        values[column] =
            values[column].plus(&back.times::<false>(&values[layout.cells.rhs + column]));
    }
    values[layout.cells.time] = values[layout.cells.time].plus(&back);
    cx.equations.evaluate();
    now.over(&cx.equations.values()[cell]).to_f64() > 1.0 + SINGULAR_GROWTH
}

//! Naming the operation or the state that has no finite value.

use super::Context;
use crate::backend::Real;
use crate::error::{Error, ErrorKind};
use crate::number::sign;

/// A value is huge once it has used this share of the type's range of exponents.
const HUGE: f64 = 0.75;

/// Why the point among the values has no finite right-hand side or series.
#[cold]
pub fn explain<T: Real>(cx: &Context<'_, T>) -> Error {
    let (layout, equations, polynomial) = (cx.layout, &cx.equations, cx.polynomial());
    let overflowed = equations
        .point()
        .iter()
        .position(|value| !value.is_defined());
    if overflowed.is_none() {
        if let Some(error) = layout.undefined_operation(equations.values()) {
            return cx.stamp(error);
        }
        if let Some(text) = huge_operation(cx) {
            return cx.error(ErrorKind::BlowUp, text);
        }
    }
    let has_no_series = |&column: &usize| {
        !equations.rhs()[column].is_defined()
            || !polynomial.term(polynomial.step.degree, column).is_defined()
    };
    let signal = equations
        .signals()
        .iter()
        .position(|value| !value.is_defined());
    let subject = match (overflowed.or((0..layout.width).find(has_no_series)), signal) {
        (None, Some(signal)) => layout.signals[signal].text,
        (column, _) => layout.column_name(column.unwrap_or(0)),
    };
    cx.error(ErrorKind::BlowUp, subject)
}

pub fn is_huge<T: Real>(value: &T) -> bool {
    value.rough_log2() > -HUGE * T::tiny().rough_log2()
}

/// An operation whose value is near the top of the range, while no state is.
pub fn huge_operation<T: Real>(cx: &Context<'_, T>) -> Option<&'static str> {
    let values = cx.equations.values();
    let mut suspects = cx.layout.suspects.iter();
    let suspect = suspects.find(|s| sign(&values[s.active]) > 0 && is_huge(&values[s.value]))?;
    (!cx.equations.point().iter().any(is_huge)).then_some(suspect.text)
}

/// Why the series overflow although the step is short.
#[cold]
pub fn explain_overflow<T: Real>(cx: &Context<'_, T>) -> Error {
    let size = |&column: &usize| cx.equations.point()[column].rough_log2();
    let largest = (0..cx.layout.width).max_by(|a, b| size(a).total_cmp(&size(b)));
    let state = cx.layout.column_name(largest.unwrap_or(0));
    cx.error(ErrorKind::BlowUp, huge_operation(cx).unwrap_or(state))
}

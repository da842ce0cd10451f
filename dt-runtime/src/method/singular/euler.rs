//! An implicit Euler step for one column. It bisects, since Newton's method fails at a root's zero.

use crate::backend::Real;
use crate::context::Context;
use crate::number::{Function, larger, sign, smaller};

/// Gives a column the gain that its slope at the end of the step implies, if that is at most
/// this `share` of what it would gain without its own change. The values hold the other columns' ends.
pub fn solve<T: Real>(
    cx: &mut Context<'_, T>,
    column: usize,
    share: f64,
    evaluate: fn(&mut Context<'_, T>),
) -> bool {
    let (start, length) = (
        cx.equations.state()[column].clone(),
        cx.position.step.scale.clone(),
    );
    let mut shortfall = |end: &T| {
        cx.equations.values_mut()[column].clone_from(end);
        evaluate(cx);
        cx.equations.rhs()[column].times::<false>(&length) - end.minus(&start)
    };
    let push = shortfall(&start);
    // A point outside the domain is too far.
    let mut is_short = |end: &T| {
        let left = shortfall(end);
        left.is_defined() && sign(&left) == sign(&push)
    };
    let (mut near, mut far) = (
        start.clone(),
        start.plus(&(push.clone() * T::from_f64(share))),
    );
    if !push.is_defined() || is_short(&far) {
        return false;
    }
    while let Some(middle) = between(&near, &far) {
        match is_short(&middle) {
            true => near = middle,
            false => far = middle,
        }
    }
    cx.equations.regions(2).coefficients[cx.layout.columns + column] = near - start;
    true
}

/// About the middle one of the normal numbers between two, as a state may change by many decades.
fn between<T: Real>(a: &T, b: &T) -> Option<T> {
    let small = larger(smaller(a.magnitude(), b.magnitude()), T::tiny());
    let large = larger(a.magnitude(), b.magnitude());
    let middle = if sign(a) * sign(b) < 0 {
        T::from_int(0)
    } else if large > small.plus(&small) {
        small.apply(Function::Sqrt)
            * large.apply(Function::Sqrt)
            * T::from_int(sign(&a.plus(b)).into())
    } else {
        Some(a.plus(b) / T::from_int(2)).filter(|middle| middle.magnitude() > T::tiny())?
    };
    Some(middle).filter(|middle| middle != a && middle != b)
}

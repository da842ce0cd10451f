//! The derivative at each point of a table of cubics.

use std::vec;
use std::vec::Vec;

use crate::number::{Scalar, sign};

/// The width and the secant of each piece.
fn pieces<T: Scalar>(xs: &[T], ys: &[T]) -> Vec<[T; 2]> {
    let piece = |at: usize| {
        let width = xs[at].minus(&xs[at - 1]);
        let secant = ys[at].minus(&ys[at - 1]).over(&width);
        [width, secant]
    };
    (1..xs.len()).map(piece).collect()
}

/// The slope of the parabola through three points, at the outer end of the `near` piece.
fn parabola_end<T: Scalar>([near, secant]: &[T; 2], [far, next]: &[T; 2]) -> T {
    secant.plus(&(secant.minus(next) * near.over(&near.plus(far))))
}

/// The second derivative is continuous, and so is the third at the points next to the ends.
pub fn not_a_knot<T: Scalar>(xs: &[T], ys: &[T]) -> Vec<T> {
    let (pieces, last) = (pieces(xs, ys), xs.len() - 1);
    let blend = |[left, before]: &[T; 2], [right, after]: &[T; 2]| {
        right.times::<false>(before) + left.times::<false>(after)
    };
    match &pieces[..] {
        [[_, secant]] => return vec![secant.clone(); 2],
        [left, right] => {
            let middle = blend(left, right) / left[0].plus(&right[0]);
            return vec![parabola_end(left, right), middle, parabola_end(right, left)];
        }
        _ => {}
    }
    // The weights of the slopes at an end and next to it, and their sum.
    let end = |[near, secant]: &[T; 2], [far, next]: &[T; 2]| {
        let both = near.plus(far);
        let sum = (near.plus(&both).plus(&both) * far.clone() * secant.clone()
            + near.times::<false>(near) * next.clone())
            / both.clone();
        [far.clone(), both, sum]
    };
    let equation = |at: usize| {
        if at == last {
            let [own, before, sum] = end(&pieces[last - 1], &pieces[last - 2]);
            return [before, own, T::from_int(0), sum];
        }
        let (left, right) = (&pieces[at - 1], &pieces[at]);
        let own = left[0].plus(&right[0]) * T::from_int(2);
        [
            right[0].clone(),
            own,
            left[0].clone(),
            blend(left, right) * T::from_int(3),
        ]
    };
    // Thomas's elimination leaves slope[i] + coupling[i]·slope[i + 1] in `slopes`.
    let [own, after, sum] = end(&pieces[0], &pieces[1]);
    let (mut couplings, mut slopes) = (vec![after.over(&own)], vec![sum.over(&own)]);
    for at in 1..=last {
        let [before, own, after, sum] = equation(at);
        let pivot = own - before.times::<false>(&couplings[at - 1]);
        couplings.push(after.over(&pivot));
        slopes.push((sum - before.times::<false>(&slopes[at - 1])) / pivot);
    }
    for at in (0..last).rev() {
        slopes[at] = slopes[at].minus(&couplings[at].times::<false>(&slopes[at + 1]));
    }
    slopes
}

/// Fritsch and Butland's harmonic means, with the ends of Moler's `pchiptx`.
pub fn monotone<T: Scalar>(xs: &[T], ys: &[T]) -> Vec<T> {
    let (pieces, last) = (pieces(xs, ys), xs.len() - 1);
    if let [[_, secant]] = &pieces[..] {
        return vec![secant.clone(); 2];
    }
    let end = |near: &[T; 2], far: &[T; 2]| {
        let (slope, most) = (parabola_end(near, far), near[1].clone() * T::from_int(3));
        if sign(&slope) != sign(&near[1]) {
            T::from_int(0)
        } else if sign(&near[1]) != sign(&far[1]) && slope.magnitude() > most.magnitude() {
            most
        } else {
            slope
        }
    };
    let inner = pieces.windows(2).map(|pair| {
        let ([left, before], [right, after]) = (&pair[0], &pair[1]);
        if sign(before) * sign(after) <= 0 {
            return T::from_int(0);
        }
        let both = left.plus(right);
        let (first, second) = (both.plus(right), both.plus(left));
        first.plus(&second) / (first.over(before) + second.over(after))
    });
    let first = [end(&pieces[0], &pieces[1])].into_iter();
    first
        .chain(inner)
        .chain([end(&pieces[last - 1], &pieces[last - 2])])
        .collect()
}

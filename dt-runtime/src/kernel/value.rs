//! Values of order 0 that are more than one operation.

use crate::backend::Lanes;
use crate::number::{Function, Number, Scalar};
use crate::paper::Transform;

/// x^(`halves`/2) for a small odd number of halves.
#[inline(always)]
pub fn half_power<L: Lanes>(lanes: L, x: &L::Vector, halves: i32) -> L::Vector {
    let mut power = lanes.call(Function::Sqrt, x);
    for _ in 0..halves.abs() / 2 {
        power = lanes.mul(&power, x);
    }
    if halves < 0 {
        lanes.div(&lanes.int(1), &power)
    } else {
        power
    }
}

/// atan2(y, x).
#[inline(always)]
pub fn angle<L: Lanes>(lanes: L, y: &L::Vector, x: &L::Vector) -> L::Vector {
    lanes.zip(y, x, Number::angle_from)
}

/// ⌊x/y⌋.
#[inline(always)]
pub fn floor<L: Lanes>(lanes: L, x: &L::Vector, y: &L::Vector) -> L::Vector {
    lanes.zip(x, y, |x, y| x.over(y).rounded_down())
}

/// −1, 0 or 1, or NaN for NaN.
#[inline(always)]
pub fn signum<L: Lanes>(lanes: L, x: &L::Vector) -> L::Vector {
    let zero = lanes.zero();
    lanes.if_less(
        &zero,
        x,
        &lanes.int(1),
        &lanes.if_less(x, &zero, &lanes.int(-1), x),
    )
}

/// `then` where `condition` is positive. The other branch may hold anything, NaN included.
#[inline(always)]
pub fn select<L: Lanes>(
    lanes: L,
    condition: &L::Vector,
    then: &L::Vector,
    otherwise: &L::Vector,
) -> L::Vector {
    lanes.if_less(&lanes.zero(), condition, then, otherwise)
}

/// 1/x, or 0 where that is out of range. A root of zero then has the series 0, which is right while its argument
/// stays there. If the argument moves, the defect shrinks the step until that does no harm.
#[inline(always)]
pub fn reciprocal_or_zero<L: Lanes>(lanes: L, x: &L::Vector) -> L::Vector {
    let (reciprocal, zero) = (lanes.div(&lanes.int(1), x), lanes.sub(x, x));
    let nan_unless_finite = lanes.sub(&reciprocal, &reciprocal);
    lanes.if_less(&nan_unless_finite, &lanes.int(1), &reciprocal, &zero)
}

/// The value of a user's function, or of a derivative: the last of `TERMS`.
#[inline(always)]
pub fn external<L: Lanes, F: Transform<L::Scalar>, const TERMS: usize>(
    lanes: L,
    x: &L::Vector,
) -> L::Vector {
    lanes.zip(x, x, |x, _| {
        let mut transform: [L::Scalar; TERMS] = core::array::from_fn(|_| Scalar::from_int(0));
        F::transform(x, &mut transform);
        (2..TERMS as i64).fold(transform[TERMS - 1].clone(), |term, factor| {
            term * Scalar::from_int(factor)
        })
    })
}

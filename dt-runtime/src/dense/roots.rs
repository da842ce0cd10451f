//! The first change of sign of a polynomial on [0, 1], by Descartes' rule with bisection.

use core::hint::select_unpredictable;

use super::horner::cubic;
use crate::backend::{Plain, Real, repeated};
use crate::number::sign;

/// Terms that cancel to these fractions, in the value and in the slope, leave a root to rounding.
const FLAT_VALUE: i64 = 1 << 12;
const FLAT_SLOPE: i64 = 1 << 6;
/// A slope above this fraction of all the terms, on the whole interval, makes every root sharp.
const STEEP_SLOPE: i64 = 1 << 4;
/// A bracket from zero shrinks by this factor, as its root may be hundreds of octaves below its end.
const DESCENT: f64 = 1.0 / 256.0;
/// Far below this, x⁴ could underflow while its term still counts.
const LEAST_INTERLEAVED: f64 = 1.0 / 4096.0;

/// A change of sign.
pub struct Crossing<T> {
    pub root: T,
    /// The slope there, to about half the digits.
    pub slope: T,
    /// A later point with no other change of sign before it.
    pub clear: T,
    /// The polynomial is so flat and so near zero at `root` that rounding decides where, or
    /// whether, it crosses.
    pub is_doubtful: bool,
}

/// The value and the slope, from four interleaved sums that the optimiser puts in vectors.
#[cfg_attr(not(debug_assertions), inline(always))]
fn probe_at<T: Real>(polynomial: &[T], x: &T) -> (T, T) {
    if *x < T::from_f64(LEAST_INTERLEAVED) {
        let zeros = (T::from_int(0), T::from_int(0));
        return polynomial.iter().rfold(zeros, |(value, slope), term| {
            (
                value.times::<false>(x).plus(term),
                slope * x.clone() + value,
            )
        });
    }
    let (l, (blocks, highest)) = (Plain::<T>::NEW, polynomial.as_chunks::<4>());
    let square = x.times::<false>(x);
    let fourth = square.times::<false>(&square);
    let mut slopes: [T; 4] = repeated(&T::from_int(0));
    let mut sums: [T; 4] = core::array::from_fn(|n| highest.get(n).unwrap_or(&slopes[n]).clone());
    for block in blocks.iter().rev() {
        for n in 0..4 {
            slopes[n] = slopes[n].times::<false>(&fourth).plus(&sums[n]);
            sums[n] = sums[n].times::<false>(&fourth).plus(&block[n]);
        }
    }
    let [_, a, b, c] = sums.clone();
    let within = a + b.plus(&b) * x.clone() + c * (square.clone() * T::from_int(3));
    let across = cubic(l, &slopes, x, &square) * (square.times::<false>(x) * T::from_int(4));
    (cubic(l, &sums, x, &square), within + across)
}

/// The first point after `from` where `polynomial`, which is on `side` there, changes sign.
///
/// A root of even multiplicity is no change of sign. Rounding may split it into two or none,
/// and the work spent on it is bounded. Past `doubts_from`, such a place is reported as doubtful.
pub fn first_crossing<T: Real>(
    polynomial: &[T],
    side: i8,
    from: T,
    doubts_from: &T,
    scratch: &mut [T],
) -> Option<Crossing<T>> {
    let (one, half) = (T::from_int(1), T::from_f64(0.5));
    let (mut start, mut width) = (from.clone(), one.minus(&from));
    if sign(&from) == 0
        && let Some(end) = end_if_steep(polynomial)
        && sign(&end) != 0
    {
        return (sign(&end) == -side).then(|| {
            let (root, slope) = refine(polynomial, side, from, (one.clone(), end));
            Crossing {
                root,
                slope,
                clear: one,
                is_doubtful: false,
            }
        });
    }
    let mut splits_left = 8 * T::PRECISION + 64 * polynomial.len() as u32;
    while start < one {
        let end = if start.plus(&width) < one {
            start.plus(&width)
        } else {
            one.clone()
        };
        let changes = sign_changes(
            polynomial,
            side,
            &start,
            &end,
            &mut scratch[..polynomial.len()],
        );
        let is_splittable = splits_left > 0 && width > T::epsilon() * T::from_int(4) * end.clone();
        if changes > 1 && is_splittable {
            width = width * half.clone();
            // Closing in on the origin ends with the range of the type.
            splits_left -= u32::from(sign(&start) != 0);
            continue;
        }
        let beyond = (changes > 0)
            .then(|| probe_at(polynomial, &end).0)
            .filter(|value| sign(value) == -side);
        let crosses = beyond.is_some();
        let root = match beyond {
            Some(value) => refine(polynomial, side, start, (end.clone(), value)).0,
            None => end.clone(),
        };
        let is_doubtful = root > *doubts_from && is_flat_zero(polynomial, &root);
        if crosses || is_doubtful {
            return Some(Crossing {
                slope: probe_at(polynomial, &root).1,
                root,
                clear: end,
                is_doubtful,
            });
        }
        (start, width) = (end, width.plus(&width));
    }
    None
}

/// The value at 1, if the slope keeps its sign on [0, 1] and is nowhere flat beside the terms. Most
/// crossings are like that, and need no search.
fn end_if_steep<T: Real>(polynomial: &[T]) -> Option<T> {
    let [constant, slope, higher @ ..] = polynomial else {
        return None;
    };
    let (towards, zeros) = (T::from_int(sign(slope).into()), repeated(&T::from_int(0)));
    let [mut sizes, mut opposed, mut weighted, mut sums]: [[T; 2]; 4] = repeated(&zeros);
    let (pairs, last) = higher.as_chunks::<2>();
    let last = [last.first().unwrap_or(&zeros[0]).clone(), T::from_int(0)];
    let mut add = |pair: &[T; 2]| {
        for n in 0..2 {
            let size = pair[n].magnitude();
            opposed[n] = opposed[n].plus(&size.minus(&pair[n].times::<false>(&towards)));
            weighted[n] = weighted[n].plus(&opposed[n]);
            (sizes[n], sums[n]) = (sizes[n].plus(&size), sums[n].plus(&pair[n]));
        }
    };
    add(&last);
    pairs.iter().rev().for_each(add);
    let total = |[even, odd]: [T; 2]| even + odd;
    // The terms that oppose the slope count twice, and the partial sums weigh them by half their order.
    let against = total(weighted) + opposed[1].clone() * T::from_f64(0.5);
    let terms = total(sizes) + constant.magnitude() + slope.magnitude();
    ((slope.magnitude() - against) * T::from_int(STEEP_SLOPE) > terms)
        .then(|| total(sums).plus(slope).plus(constant))
}

/// Whether the terms at `x` nearly cancel, both in the value and in the slope.
fn is_flat_zero<T: Real>(polynomial: &[T], x: &T) -> bool {
    let (value, slope) = probe_at(polynomial, x);
    let descending = polynomial.iter().rev();
    let terms = descending.fold(T::from_int(0), |sum, term| {
        sum * x.clone() + term.magnitude()
    });
    value.magnitude() * T::from_int(FLAT_VALUE) < terms
        && (slope * x.clone()).magnitude() * T::from_int(FLAT_SLOPE) < terms
}

/// An upper bound, of the right parity, on the changes of sign between `start` and `end`.
fn sign_changes<T: Real>(polynomial: &[T], side: i8, start: &T, end: &T, work: &mut [T]) -> usize {
    let degree = polynomial.len() - 1;
    work.clone_from_slice(polynomial);
    if sign(start) != 0 {
        for done in 0..degree {
            let mut carry = work[degree].clone();
            for coefficient in work[done..degree].iter_mut().rev() {
                carry = coefficient.plus(&carry.times::<false>(start));
                coefficient.clone_from(&carry);
            }
        }
    }
    let (width, mut power) = (end.minus(start), T::from_int(1));
    let (mut total, mut bending) = (work[0].clone(), T::from_int(0));
    for (k, coefficient) in work.iter_mut().enumerate().skip(1) {
        power = power.times::<false>(&width);
        *coefficient = coefficient.times::<false>(&power);
        total = total.plus(coefficient);
        if k > 1 {
            bending.add_product::<false>(&coefficient.magnitude(), &T::from_int(k as i64));
        }
    }
    if degree == 0 || work[1].magnitude() > bending {
        return usize::from(sign(&total) == -side);
    }
    // Substituting 1/(1 + y) maps the interval to y > 0.
    for done in 0..degree {
        for k in 1..=degree - done {
            work[k] = work[k].plus(&work[k - 1]);
        }
    }
    let (mut changes, mut current) = (0, side);
    for coefficient in &work[1..] {
        if sign(coefficient) == -current {
            (changes, current) = (changes + 1, -current);
        }
    }
    changes
}

/// Newton's method, kept inside the bracket by bisection. The value at its far end is known.
/// Also returns the last slope.
fn refine<T: Real>(polynomial: &[T], side: i8, mut low: T, (mut high, beyond): (T, T)) -> (T, T) {
    let middle = |low: &T, high: &T| low.plus(high) * T::from_f64(0.5);
    let share = polynomial[0].over(&polynomial[0].minus(&beyond));
    let mut x = if sign(&low) == 0 && share > T::from_f64(DESCENT) && share < T::from_int(1) {
        share * high.clone()
    } else {
        while sign(&low) == 0 && sign(&high) != 0 {
            let probe = high.clone() * T::from_f64(DESCENT);
            if sign(&probe_at(polynomial, &probe).0) != -side {
                break;
            }
            high = probe;
        }
        middle(&low, &high)
    };
    // The error that it leaves is its square, which is well below rounding.
    let last_correction = T::two_to_the(-(T::PRECISION as i32) * 5 / 8);
    let mut slope = T::from_int(0);
    for _ in 0..64 + 4 * T::PRECISION {
        let value;
        (value, slope) = probe_at(polynomial, &x);
        if value == T::from_int(0) || !value.is_defined() {
            break;
        }
        // Which side it is on is a toss-up, so a branch would be dear.
        let is_short = sign(&value) == side;
        low = select_unpredictable(is_short, x.clone(), low);
        high = select_unpredictable(is_short, high, x.clone());
        let newton = x.minus(&value.over(&slope));
        let (correction, is_inside) = (newton.minus(&x).magnitude(), low < newton && newton < high);
        if correction <= T::epsilon() * x.plus(&x)
            || (is_inside && correction <= last_correction.times::<false>(&x))
        {
            return (newton, slope);
        }
        let next = if is_inside {
            newton
        } else {
            middle(&low, &high)
        };
        if next == low || next == high {
            break;
        }
        x = next;
    }
    (x, slope)
}

#[cfg(test)]
mod tests {
    use std::vec::Vec;

    use super::*;

    fn with_roots(roots: &[f64]) -> Vec<f64> {
        roots.iter().fold(std::vec![1.0], |product, root| {
            let term = |k: usize| product.get(k).unwrap_or(&0.0);
            (0..=product.len())
                .map(|k| root * term(k) - term(k.wrapping_sub(1)))
                .collect()
        })
    }

    fn all_crossings(polynomial: &[f64]) -> Vec<f64> {
        let (mut found, mut side, mut from) = (Vec::new(), sign(&polynomial[0]), 0.0);
        while let Some(crossing) = first_crossing(polynomial, side, from, &1.0, &mut [0.0; 16]) {
            found.push(crossing.root);
            (side, from) = (-side, crossing.clear);
        }
        found
    }

    #[test]
    fn finds_every_root_in_order() {
        let found = all_crossings(&with_roots(&[0.9, 1e-12, 1.5, 0.5, 0.5001, -0.2]));
        assert_eq!(found.len(), 4);
        for (found, root) in found.iter().zip([1e-12, 0.5, 0.5001, 0.9]) {
            assert!((found / root - 1.0).abs() < 1e-10, "{found} for {root}");
        }
    }

    #[test]
    fn a_tangent_root_is_no_net_crossing() {
        assert_eq!(all_crossings(&with_roots(&[0.3, 0.3])).len() % 2, 0);
        assert_eq!(all_crossings(&with_roots(&[0.3, 0.3, 0.3])).len() % 2, 1);
    }
}

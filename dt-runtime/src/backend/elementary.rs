//! The commonest functions, inline and branch-free, for registers of any width.
//!
//! Each is a range reduction and a Taylor polynomial, right to about two units in the last place.
//! Lanes outside the reduction's range take the library's value, whatever their neighbours hold.

use core::f64::consts::{FRAC_1_SQRT_2, FRAC_2_PI, FRAC_PI_2, LN_2, LOG2_E};

use super::companion;
use super::register::Register;
use crate::number::{Function, Number, Scalar};

const SIGN: u64 = 1 << 63;
const ONE: u64 = 1023 << 52;
/// Adding this rounds to a whole number and leaves it in the lowest bits.
const ROUNDER: f64 = (3u64 << 51) as f64;
/// ln 2 − `LN_2`.
const LN_2_LOW: f64 = 2.319_046_813_846_299_6e-17;
/// π/2 − `FRAC_PI_2`, in two parts.
const FRAC_PI_2_LOW: [f64; 2] = [6.123_233_995_736_766e-17, -1.497_384_904_859_169_8e-33];

const HIGHEST_POWER: f64 = 16.0;

/// 1/6 less its nearest `f64`.
const SIXTH_LOW: f64 = f64::EPSILON / 24.0;

/// `sign`ʲ⁺¹/(`first` + `stride`·j)! for j from 0.
const fn factorial_series<const N: usize>(first: u64, stride: u64, sign: f64) -> [f64; N] {
    let (mut series, mut factorial, mut signed) = ([0.0; N], 1u64, 1.0);
    let (mut n, mut j) = (1, 0);
    while j < N {
        while n < first + stride * j as u64 {
            n += 1;
            factorial *= n;
        }
        signed *= sign;
        series[j] = signed / factorial as f64;
        j += 1;
    }
    series
}

const EXP: [f64; 12] = factorial_series(2, 1, 1.0);
const SIN: [f64; 8] = factorial_series(3, 2, -1.0);
/// The last term also stands in for the next, which matters only where r² is near 0.58.
const COS: [f64; 8] = {
    let mut series = factorial_series(2, 2, -1.0);
    series[7] *= 1.0 - 0.58 / (17.0 * 18.0);
    series
};
/// 2/(2j + 3): what 2·atanh s has beyond 2s, over s³.
const ATANH: [f64; 12] = {
    let (mut series, mut j) = ([0.0; 12], 0);
    while j < 12 {
        series[j] = 2.0 / (2 * j + 3) as f64;
        j += 1;
    }
    series
};

/// Estrin's scheme in blocks of four, whose latency grows slowly with the degree.
#[inline(always)]
fn polynomial<R: Register, const N: usize>(x: R, c: &[f64; N]) -> R {
    let square = x * x;
    let mut sum = x.like(0.0);
    for block in (0..N / 4).rev() {
        let low = x.fma(x.like(c[4 * block + 1]), x.like(c[4 * block]));
        let high = x.fma(x.like(c[4 * block + 3]), x.like(c[4 * block + 2]));
        let part = high.fma(square, low);
        sum = if block + 1 == N / 4 {
            part
        } else {
            sum.fma(square * square, part)
        };
    }
    sum
}

/// eˣ and eˣ − 1 for |x| < 700.
#[inline(always)]
fn exp_and_expm1<R: Register>(x: R) -> (R, R) {
    exp_of_sum(x, None)
}

/// The same where x goes on with a `low` part.
#[inline(always)]
fn exp_of_sum<R: Register>(x: R, low: Option<R>) -> (R, R) {
    let rounded = x.fma(x.like(LOG2_E), x.like(ROUNDER));
    let n = rounded - x.like(ROUNDER);
    let rough = n.fma(x.like(-LN_2), x);
    let r = match low {
        Some(low) => rough + n.fma(x.like(-LN_2_LOW), low),
        None => n.fma(x.like(-LN_2_LOW), rough),
    };
    let excess = (r * r).fma(polynomial(r, &EXP), r);
    let power = rounded.shl_bits(52).add_bits(ONE);
    (
        power.fma(excess, power),
        power.fma(excess, power - x.like(1.0)),
    )
}

#[inline(always)]
fn sin_and_cos<R: Register>(x: R) -> (R, R) {
    let rounded = x.fma(x.like(FRAC_2_PI), x.like(ROUNDER));
    let n = rounded - x.like(ROUNDER);
    let rough = n.fma(x.like(-FRAC_PI_2), x);
    let r = n.fma(x.like(-FRAC_PI_2_LOW[0]), rough);
    // What r, 1/6 and 1/24 lose to rounding has one sign over a wide range, which would make energy drift.
    let lost = n.fma(x.like(-FRAC_PI_2_LOW[0]), rough - r);
    let lost = n.fma(x.like(-FRAC_PI_2_LOW[1]), lost);
    let square = r * r;
    let cube = r * square;
    let rough_sin = cube.fma(x.like(SIN[0]), r);
    let rough_cos = square.fma(square.fma(x.like(COS[1]), x.like(COS[0])), x.like(1.0));
    let sin_low = lost.fma(rough_cos, cube * x.like(-SIXTH_LOW));
    let cos_low = (-lost).fma(rough_sin, square * square * x.like(SIXTH_LOW / 4.0));
    let sin = r + cube.fma(polynomial(square, &SIN), sin_low);
    let cos = x.like(1.0) + square.fma(polynomial(square, &COS), cos_low);
    // Swapping through a mask, since the quadrant would defeat a branch predictor.
    let is_even = rounded.and_bits(1).add_bits(u64::MAX);
    let (sin, cos) = swap_where(is_even, cos, sin);
    let sin_sign = rounded.shl_bits(62).and_bits(SIGN);
    let cos_sign = rounded.add_bits(1).shl_bits(62).and_bits(SIGN);
    (sin.xor_bits(sin_sign), cos.xor_bits(cos_sign))
}

#[inline(always)]
fn swap_where<R: Register>(mask: R, a: R, b: R) -> (R, R) {
    let difference = a.xor_bits(b).mask_bits(mask);
    (a.xor_bits(difference), b.xor_bits(difference))
}

/// x = 2ⁿ(1 + f), and ln(1 + f) = 2·atanh s with s = f/(2 + f). This returns n, f and s.
#[inline(always)]
fn reduce_for_ln<R: Register>(x: R) -> [R; 3] {
    let shifted = x.add_bits(ONE - FRAC_1_SQRT_2.to_bits());
    let n = shifted.shr_bits(52).add_bits(ROUNDER.to_bits()) - x.like(ROUNDER + 1023.0);
    let f = shifted
        .and_bits((1 << 52) - 1)
        .add_bits(FRAC_1_SQRT_2.to_bits())
        - x.like(1.0);
    [n, f, f / (f + x.like(2.0))]
}

#[inline(always)]
fn ln<R: Register>(x: R) -> R {
    let [n, f, s] = reduce_for_ln(x);
    let square = s * s;
    let small = s.fma(
        square.fma(polynomial(square, &ATANH), -f),
        n * x.like(LN_2_LOW),
    );
    n.fma(x.like(LN_2), small + f)
}

/// ln x as a high and a low part, to about 60 bits.
#[inline(always)]
fn long_ln<R: Register>(x: R) -> (R, R) {
    let [n, f, s] = reduce_for_ln(x);
    let (square, twice) = (s * s, s + s);
    // What s lost, times the slope 2/(1 − s²) and over 2 + f = 2/(1 − s).
    let lost = (-s).fma(f, f - twice) * (s.fma(s, x.like(1.0)) - s);
    let whole = n * x.like(LN_2);
    let whole_low = n.fma(x.like(LN_2_LOW), n.fma(x.like(LN_2), -whole));
    let rough = whole + twice;
    let low = (whole - rough + twice) + (whole_low + lost);
    let low = (s * square).fma(polynomial(square, &ATANH), low);
    let high = rough + low;
    (high, rough - high + low)
}

/// xʸ. A high power would magnify the logarithm's error, and is left to the library.
#[inline(always)]
pub fn power<R: Register>(x: R, y: R) -> R {
    let (high, low) = long_ln(x);
    let product = y * high;
    let quick = exp_of_sum(product, Some(y.fma(low, y.fma(high, -product)))).0;
    let never = x.like(f64::INFINITY);
    let measure = y
        .size()
        .if_less(x.like(HIGHEST_POWER), product.size(), never);
    let measure = x.if_less(
        never,
        x.like(f64::MIN_POSITIVE).if_less(x, measure, never),
        never,
    );
    mend(quick, [x, y], measure, 700.0, |x, y| x.raised_to(&y))
}

/// Replaces the lanes of `quick` whose `measure` is not below `limit`, by a function of two operands.
#[inline(always)]
fn mend<R: Register>(
    quick: R,
    [x, y]: [R; 2],
    measure: R,
    limit: f64,
    exact: impl Fn(f64, f64) -> f64,
) -> R {
    #[cold]
    #[inline(never)]
    fn apply(lanes: &mut [f64], others: &[f64], exact: &dyn Fn(f64, f64) -> f64) {
        for (lane, other) in lanes.iter_mut().zip(others) {
            *lane = exact(*lane, *other);
        }
    }

    if measure.all_less(x.like(limit)) {
        return quick;
    }
    let mut slow = x.lanes();
    apply(&mut slow[..R::LANES], &y.lanes(), &exact);
    measure.if_less(x.like(limit), quick, R::read(x.proof(), &slow))
}

/// The value of a function, if it has an inline form.
#[inline(always)]
pub fn call<R: Register>(function: Function, x: R) -> Option<R> {
    let exact = move |x: f64, _| x.apply(function);
    Some(match function {
        Function::Sqrt => x.root(),
        Function::Exp => mend(exp_and_expm1(x).0, [x; 2], x.size(), 700.0, exact),
        Function::Expm1 => mend(exp_and_expm1(x).1, [x; 2], x.size(), 700.0, exact),
        Function::Ln => {
            let measure = x
                .like(f64::MIN_POSITIVE)
                .if_less(x, x, x.like(f64::INFINITY));
            mend(ln(x), [x; 2], measure, f64::INFINITY, exact)
        }
        _ => return None,
    })
}

/// sin, sinh, tanh or sigmoid, and its companion.
#[inline(always)]
pub fn call_pair<R: Register>(function: Function, x: R) -> (R, R) {
    let (one, half, sign) = (x.like(1.0), x.like(0.5), x.and_bits(SIGN));
    let (limit, (first, second)) = match function {
        Function::Sin => (1e9, sin_and_cos(x)),
        Function::Sinh => {
            let (exp, expm1) = exp_and_expm1(x.size());
            let inverse = one / exp;
            (
                700.0,
                (
                    (expm1.fma(inverse, expm1) * half).xor_bits(sign),
                    (exp + inverse) * half,
                ),
            )
        }
        Function::Tanh => {
            let (exp, expm1) = exp_and_expm1(x.size() * x.like(-2.0));
            let sum = exp + one;
            (
                350.0,
                (
                    (-expm1 / sum).xor_bits(sign),
                    exp * x.like(4.0) / (sum * sum),
                ),
            )
        }
        _ => {
            let exp = exp_and_expm1(-x).0;
            (700.0, (one / (one + exp), exp / (one + exp)))
        }
    };
    if x.size().all_less(x.like(limit)) {
        return (first, second);
    }
    (
        mend(first, [x; 2], x.size(), limit, move |x, _| {
            x.apply(function)
        }),
        mend(second, [x; 2], x.size(), limit, move |x, _| {
            companion(function, &x)
        }),
    )
}

#[cfg(test)]
mod tests {
    use super::*;

    fn assert_close(name: Function, x: f64, found: f64, expected: f64) {
        let agree = found == expected || (found.is_nan() && expected.is_nan());
        let error = (found - expected).abs();
        assert!(
            agree || error <= 4.0 * f64::EPSILON * expected.abs(),
            "{name:?}({x}) = {found}"
        );
    }

    #[test]
    fn inline_functions_match_the_library() {
        let mut random = fastrand::Rng::with_seed(1);
        let special = [
            0.0,
            1.0,
            -1.0,
            1e-310,
            1e300,
            -800.0,
            FRAC_PI_2,
            f64::INFINITY,
            f64::NAN,
        ];
        let sampled = (0..20_000).map(|_| (random.f64() - 0.5) * 2f64.powi(random.i32(-30..34)));
        for x in sampled.chain(special) {
            for name in [Function::Exp, Function::Expm1, Function::Ln] {
                assert_close(name, x, call(name, x).unwrap(), x.apply(name));
            }
            for name in [
                Function::Sin,
                Function::Sinh,
                Function::Tanh,
                Function::Sigmoid,
            ] {
                let (first, second) = call_pair(name, x);
                assert_close(name, x, first, x.apply(name));
                assert_close(name, x, second, companion(name, &x));
            }
        }
    }

    #[test]
    fn powers_match_the_library() {
        let mut random = fastrand::Rng::with_seed(3);
        let special = [0.0, 1.0, -1.0, -3.0, 1e-310, 1e300, f64::INFINITY, f64::NAN];
        let pairs = special.iter().flat_map(|&x| special.map(|y| (x, y)));
        let sampled = (0..40_000).map(|_| {
            let octaves = (random.f64() - 0.5) * 2f64.powi(random.i32(-3..11));
            (octaves.exp2(), 40.0 * (random.f64() - 0.5))
        });
        for (x, y) in sampled.chain(pairs) {
            let (found, expected) = (power(x, y), x.powf(y));
            let agree = found == expected || (found.is_nan() && expected.is_nan());
            let error = (found / expected - 1.0).abs();
            assert!(agree || error <= 2.0 * f64::EPSILON, "{x}^{y} = {found}");
        }
    }

    #[test]
    fn sine_and_cosine_stay_on_the_circle_on_average() {
        const SAMPLES: usize = 200_000;
        let mut random = fastrand::Rng::with_seed(2);
        for from in [0.6, 0.8, 2.2, 2.4, 3.8] {
            let excess = |_| {
                let (sin, cos) = sin_and_cos(from + random.f64() / 10.0);
                let (a, b) = (sin.abs().max(cos.abs()), sin.abs().min(cos.abs()));
                // Both differences are exact, and so are the squares' remainders.
                (a * a - 1.0 + b * b) + (a.mul_add(a, -a * a) + b.mul_add(b, -b * b))
            };
            let bias = (0..SAMPLES).map(excess).sum::<f64>() / SAMPLES as f64;
            assert!(bias.abs() < f64::EPSILON / 128.0, "{bias:e} from {from}");
        }
    }
}

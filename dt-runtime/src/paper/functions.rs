//! F(k) for the elementary functions.
//!
//! Each recurrence comes from a differential equation that the function satisfies. The comments
//! state it for scale 1; the code carries one factor of the scale for each order, so that neither
//! F(k) nor a power of the scale has to fit in the number type.

use super::gamma::{exponentiate, zetas};
use super::powers::continue_power;
use super::tails::scaled_tail;
use super::whole;
use crate::number::{Function, Scalar};

/// Fills `out` with the transform of an elementary function, F(k) = f⁽ᵏ⁾(`at`)/k!. With
/// [`Function::Ln`] this is Lemma 1 (v).
///
/// Terms that do not exist are NaN or infinite.
///
/// ```
/// # use dt_runtime::{number::Function, paper};
/// let mut f = [0.0; 4];
/// paper::elementary(Function::Ln, &1.0, &mut f);
/// assert_eq!(f, [0.0, 1.0, -1.0 / 2.0, 1.0 / 3.0]);
/// ```
pub fn elementary<T: Scalar>(function: Function, at: &T, out: &mut [T]) {
    scaled_transform(function, at, &T::from_int(1), out);
}

/// Lemma 1 (iv): fills `out` with the transform of e^(λt) at `at`, F(k) = e^(λ·`at`)·λᵏ/k!,
/// where λ is `rate`.
///
/// ```
/// # use dt_runtime::paper;
/// let mut f = [0.0; 4];
/// paper::exponential(&3.0, &0.0, &mut f);
/// assert_eq!(f, [1.0, 3.0, 4.5, 4.5]);
/// ```
pub fn exponential<T: Scalar>(rate: &T, at: &T, out: &mut [T]) {
    scaled_transform(Function::Exp, &rate.times::<false>(at), rate, out);
}

/// `out[k]` = F(k)·`scale`ᵏ for an elementary function.
pub(crate) fn scaled_transform<T: Scalar>(function: Function, at: &T, scale: &T, out: &mut [T]) {
    use Function::*;

    let Some(first) = out.first_mut() else { return };
    *first = at.apply(function);
    if out.len() == 1 {
        return;
    }
    let int = T::from_int;
    let value = out[0].clone();
    match function {
        Exp => growth(value, scale, out),
        Expm1 => growth(at.apply(Exp), scale, out),
        Ln => logarithm(at, int(1), scale, out),
        Ln1p => logarithm(&at.plus(&int(1)), int(1), scale, out),
        Log2 => logarithm(at, int(1) / int(2).apply(Ln), scale, out),
        Log10 => logarithm(at, int(1) / int(10).apply(Ln), scale, out),
        Sqrt => continue_power(&(int(1) / int(2)), at, scale, out),
        Cbrt => continue_power(&(int(1) / int(3)), at, scale, out),
        Sin => wave(at.apply(Cos), -1, scale, out),
        Cos => wave(-at.apply(Sin), -1, scale, out),
        Sinh => wave(at.apply(Cosh), 1, scale, out),
        Cosh => wave(at.apply(Sinh), 1, scale, out),
        Tan => riccati(int(1) + square(&value), value * int(2), 1, scale, out),
        // 1 − tanh² and 1 − σ would lose every digit in saturation.
        Tanh => riccati(square(&at.apply(Sech)), value * int(-2), -1, scale, out),
        Sigmoid => {
            let slope = value * at.negated().apply(Sigmoid);
            riccati(slope, -at.over(&int(2)).apply(Tanh), -1, scale, out);
        }
        Sech => hyperbolic_secant(at, scale, out),
        Acosh if *at < int(1) => out.fill(T::undefined()),
        Asin | Acos | Atan | Asinh | Acosh | Atanh => inverse_function(function, at, scale, out),
        LnGamma => zetas(0, at, scale, out),
        Zeta(s) => zetas(s.into(), at, scale, out),
        Gamma => {
            zetas(0, at, scale, out);
            exponentiate(out);
        }
        Tail(tail) => scaled_tail(tail, at, scale, out),
        Erf => gaussian_integral(2, at, scale, out),
        Erfc => gaussian_integral(-2, at, scale, out),
    }
}

fn square<T: Scalar>(x: &T) -> T {
    x.times::<false>(x)
}

/// F(k) = eˣ/k!, where `term` is eˣ.
fn growth<T: Scalar>(mut term: T, scale: &T, out: &mut [T]) {
    for (k, slot) in out.iter_mut().enumerate().skip(1) {
        term = term * scale.over(&whole(k));
        slot.clone_from(&term);
    }
}

/// F(k) = −c·(−1/x)ᵏ/k for c·ln x, where c is `factor`.
fn logarithm<T: Scalar>(at: &T, factor: T, scale: &T, out: &mut [T]) {
    if *at <= T::from_int(0) {
        return out[1..].fill(T::undefined());
    }
    let ratio = -scale.over(at);
    let mut power = -factor;
    for (k, slot) in out.iter_mut().enumerate().skip(1) {
        power = power.times::<false>(&ratio);
        *slot = power.over(&whole(k));
    }
}

/// f″ = ±f, so F(k) = ±F(k − 2)/(k(k − 1)).
fn wave<T: Scalar>(slope: T, sign: i64, scale: &T, out: &mut [T]) {
    out[1] = slope.times::<false>(scale);
    let factor = square(scale) * T::from_int(sign);
    for k in 2..out.len() {
        out[k] = out[k - 2].times::<false>(&factor.over(&whole(k * (k - 1))));
    }
}

/// f′ = `slope` + p·(f − F(0)) ± (f − F(0))², where p is `linear`, so
/// (k + 1)·F(k + 1) = p·F(k) ± Σ F(j)·F(k − j), over 0 < j < k.
fn riccati<T: Scalar>(slope: T, linear: T, sign: i64, scale: &T, out: &mut [T]) {
    out[1] = slope.times::<false>(scale);
    for k in 1..out.len() - 1 {
        let mut sum = T::from_int(0);
        for j in 1..k {
            sum.add_product::<false>(&out[j], &out[k - j]);
        }
        sum = sum * T::from_int(sign);
        sum.add_product::<false>(&linear, &out[k]);
        out[k + 1] = sum * scale.over(&whole(k + 1));
    }
}

/// Solves f(x + h)·(1 + Σ wⱼ·(rh)ʲ/j!) = f(x)·e^(dh) for F(k), where wⱼ depends on j's parity.
///
/// Near 0 the bracket is cosh(x + h)/cosh x, and d = 0. Far out that division cancels badly, so
/// both sides are multiplied by the exponential e^(∓h) that f tends to.
fn hyperbolic_secant<T: Scalar>(at: &T, scale: &T, out: &mut [T]) {
    let int = T::from_int;
    let (weights, rate, decay) = if at.magnitude() < int(1) {
        ([int(1), at.apply(Function::Tanh)], scale.clone(), int(0))
    } else {
        let weight = (at.magnitude() * int(-2)).apply(Function::Sigmoid);
        let decay = scale.times::<false>(&int(if *at < int(0) { 1 } else { -1 }));
        ([weight.clone(), weight], decay.plus(&decay), decay)
    };
    growth(out[0].clone(), &decay, out);
    for k in 1..out.len() {
        let mut sum = int(0);
        for j in (1..=k).rev() {
            sum.add_product::<false>(&weights[j % 2], &out[k - j]);
            sum = sum * rate.over(&whole(j));
        }
        out[k] = out[k].minus(&sum);
    }
}

/// f′ = ±q^(−m/2), with m = 1 or 2 and q = 1 + σx² or x² − 1. Then q·f″ = −mσx·f′, so the
/// transform D of f′ has q·k·D(k) = −σ·((2k − 2 + m)·x·D(k − 1) + (k − 2 + m)·D(k − 2)).
fn inverse_function<T: Scalar>(function: Function, at: &T, scale: &T, out: &mut [T]) {
    use Function::{Acos, Acosh, Asinh, Atan, Atanh};

    // Lengths are in units of max(1, |x|), so that x² cannot overflow.
    let one = T::from_int(1);
    let size = at.magnitude();
    let unit = if size > one { size } else { one.clone() };
    let (x, step) = (at.over(&unit), scale.over(&unit));
    let one_minus_square = || one.minus(at).over(&unit) * one.plus(at).over(&unit);
    let (q, sigma) = match function {
        Atan | Asinh => (square(&one.over(&unit)) + square(&x), 1),
        Acosh => (-one_minus_square(), 1),
        _ => (one_minus_square(), -1),
    };
    if q <= T::from_int(0) {
        return out[1..].fill(T::undefined());
    }
    let (m, slope) = match function {
        Atan | Atanh => (2, step.over(&unit).over(&q)),
        Acos => (1, -step.over(&q.apply(Function::Sqrt))),
        _ => (1, step.over(&q.apply(Function::Sqrt))),
    };
    let common = step.over(&q) * T::from_int(-sigma);
    let (near, far) = (common.times::<false>(&x), common * step);
    integrate_three_terms(slope, out, |k| {
        let near = near.times::<false>(&whole(2 * k + m - 2));
        (near, far.times::<false>(&whole(k + m - 2)))
    });
}

/// f′ = c·e^(−x²)/√π, where c is `factor`. Then f″ = −2x·f′, so the transform D of f′ has
/// k·D(k) = −2x·D(k − 1) − 2·D(k − 2).
fn gaussian_integral<T: Scalar>(factor: i64, at: &T, scale: &T, out: &mut [T]) {
    let height = T::from_int(factor) / T::half_turn().apply(Function::Sqrt);
    let slope = (-square(at)).apply(Function::Exp) * height;
    if slope == T::from_int(0) {
        // So far out, x·scale may overflow, and zero times that is NaN.
        return out[1..].fill(slope);
    }
    let common = scale.times::<false>(&T::from_int(-2));
    let weights = (common.times::<false>(at), common.times::<false>(scale));
    integrate_three_terms(slope.times::<false>(scale), out, |_| weights.clone());
}

/// F(k + 1) = D(k)/(k + 1), where D(0) is `slope` and k·D(k) = a·D(k − 1) + b·D(k − 2) with
/// (a, b) = `weights(k)`.
fn integrate_three_terms<T: Scalar>(slope: T, out: &mut [T], weights: impl Fn(usize) -> (T, T)) {
    out[1] = slope.clone();
    let (mut older, mut newer) = (T::from_int(0), slope);
    for k in 1..out.len() - 1 {
        let (a, b) = weights(k);
        let mut sum = b * older;
        sum.add_product::<false>(&a, &newer);
        (older, newer) = (newer, sum / whole(k));
        out[k + 1] = newer.over(&whole(k + 1));
    }
}

#[cfg(test)]
mod tests {
    use super::super::{power, scaled_power_transform};
    use super::*;
    use Function::*;

    /// A power of two as the scale changes no rounding.
    #[test]
    fn the_scale_enters_once_for_each_order() {
        let scaled =
            |terms: [f64; 9]| core::array::from_fn(|k| terms[k] * (-0.25f64).powi(k as i32));
        let (mut plain, mut terms) = ([0.0; 9], [0.0; 9]);
        let cases = [
            (
                0.5,
                &[
                    Expm1, Ln1p, Log10, Cbrt, Cos, Tan, Sigmoid, Sech, Acos, Atanh, Erfc,
                ][..],
            ),
            (-3.0, &[Exp, Sinh, Tanh, Sech, Atan, Asinh, Erf]),
            (3.0, &[Sech, Acosh]),
        ];
        for (at, functions) in cases {
            for &function in functions {
                elementary(function, &at, &mut plain);
                scaled_transform(function, &at, &-0.25, &mut terms);
                assert_eq!(terms, scaled(plain), "{function:?}");
            }
        }
        for (exponent, at) in [(3.0, 0.0), (5.0, -1.5), (-1.5, 3.0)] {
            power(&exponent, &at, &mut plain);
            scaled_power_transform(&exponent, &at, &-0.25, &mut terms);
            assert_eq!(terms, scaled(plain));
        }
    }

    #[test]
    fn the_scale_keeps_extreme_points_in_range() {
        // Far out, asinh x and acosh x are ln 2x.
        for (function, at) in [(Ln, 1e-18), (Ln, 1e300), (Asinh, 1e300), (Acosh, 1e300)] {
            let mut terms = [0.0f64; 30];
            scaled_transform(function, &at, &-at, &mut terms);
            for (k, term) in terms.iter().enumerate().skip(1) {
                assert!((term * k as f64 + 1.0).abs() < 1e-13, "{function:?} {k}");
            }
        }
    }
}

//! F(k) for x^λ.

use super::whole;
use crate::number::Scalar;

/// Lemma 1 (iii) and (vi): fills `out` with the transform of x^λ at `at`,
/// F(k) = C(λ, k)·`at`^(λ − k), where λ is `exponent`.
///
/// A negative point needs a whole exponent. At 0, unless λ is a whole number and not negative,
/// the terms with k > λ are NaN.
///
/// ```
/// # use dt_runtime::paper;
/// let mut f = [0.0; 5];
/// paper::power(&3.0, &2.0, &mut f);
/// assert_eq!(f, [8.0, 12.0, 6.0, 1.0, 0.0]);
/// ```
pub fn power<T: Scalar>(exponent: &T, at: &T, out: &mut [T]) {
    scaled_power_transform(exponent, at, &T::from_int(1), out);
}

/// `out[k]` = F(k)·`scale`ᵏ for x^`exponent`.
pub(crate) fn scaled_power_transform<T: Scalar>(exponent: &T, at: &T, scale: &T, out: &mut [T]) {
    if out.is_empty() {
        return;
    }
    let degree = exponent.to_f64() as u32 as usize;
    if whole::<T>(degree) == *exponent {
        monomial(degree, at, scale, out);
    } else {
        out[0] = at.raised_to(exponent);
        continue_power(exponent, at, scale, out);
    }
}

/// F(k) = F(k − 1)·(λ − k + 1)/(k·x), from the F(0) in `out[0]`.
pub(super) fn continue_power<T: Scalar>(exponent: &T, at: &T, scale: &T, out: &mut [T]) {
    let zero = T::from_int(0);
    if *at == zero {
        for (k, term) in out.iter_mut().enumerate().skip(1) {
            let exists = whole::<T>(k) < *exponent;
            *term = if exists { zero.clone() } else { T::undefined() };
        }
        return;
    }
    let ratio = scale.over(at);
    for k in 1..out.len() {
        let factor = exponent.minus(&whole(k - 1)) / whole(k);
        out[k] = out[k - 1].times::<false>(&factor.times::<false>(&ratio));
    }
}

/// F(k) = C(n, k)·xⁿ⁻ᵏ by products alone, which stays right where x is zero or xⁿ underflows.
fn monomial<T: Scalar>(degree: usize, at: &T, scale: &T, out: &mut [T]) {
    let last = degree.min(out.len() - 1);
    let (terms, beyond) = out.split_at_mut(last + 1);
    beyond.fill(T::from_int(0));
    terms[0] = T::from_int(1);
    for k in 1..=last {
        terms[k] = terms[k - 1].times::<false>(scale) * whole(degree - k + 1) / whole(k);
    }
    let mut power = at.raised_to(&whole(degree - last));
    for term in terms.iter_mut().rev() {
        *term = term.times::<false>(&power);
        power = power.times::<false>(at);
    }
}

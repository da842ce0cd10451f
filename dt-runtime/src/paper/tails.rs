//! F(k) for (eˣ − 1)/x and its kin, which are smooth where their formulas give 0/0.

use super::{elementary, whole};
use crate::number::{Function, Maclaurin, Scalar, Tail};

/// Fills `out` with the transform at `at` of (f(x) − p(x))/xᵐ, where m is `skipped` and p is the
/// first m terms of f's Maclaurin series. With m = 1 these are (eˣ − 1)/x, ln(1 + x)/x, sin(x)/x
/// and so on, and with m = 2 (cos x − 1)/x².
///
/// f may be `Exp`, `Ln1p`, `Sin`, `Cos`, `Sinh`, `Cosh`, `Asin`, `Atan`, `Asinh`, `Atanh` or `Erf`;
/// any other gives NaN. Far from zero, F(k) has a rounding error of the size of F(0)/`at`ᵏ.
///
/// The reciprocal x/(eˣ − 1) has the Bernoulli numbers over k! as its transform:
///
/// ```
/// # use dt_runtime::{number::{Function, Rational}, paper};
/// let (mut growth, mut reciprocal) = (vec![Rational::default(); 5], vec![Rational::default(); 5]);
/// paper::tail(Function::Exp, 1, &Rational::from(0), &mut growth);
/// paper::power(&Rational::from(-1), &growth[0], &mut reciprocal);
/// assert_eq!(paper::compose(&reciprocal, &growth)[4], Rational::new(-1, 30 * 24));
/// ```
pub fn tail<T: Scalar>(function: Function, skipped: usize, at: &T, out: &mut [T]) {
    let Some(&(series, _)) = Maclaurin::ALL.iter().find(|known| known.1 == function) else {
        return out.fill(T::undefined());
    };
    elementary(function, at, out);
    // Each tail R follows from the one before, Q, by x·R = Q − c. So Q(k) = `at`·R(k) + R(k − 1),
    // which is stable downwards near zero, and upwards far from it.
    for level in 1..=skipped {
        if series.reaches(at) {
            let mut next = series.tail_term(level, out.len().saturating_sub(1), at);
            for slot in out.iter_mut().rev() {
                core::mem::swap(slot, &mut next);
                next = next - at.times::<false>(slot);
            }
        } else {
            let mut last = series.tail_term(level - 1, 0, &T::from_int(0));
            for slot in out.iter_mut() {
                last = slot.minus(&last).over(at);
                slot.clone_from(&last);
            }
        }
    }
}

/// `out[k]` = F(k)·`scale`ᵏ for a derivative of a tail, by rule i of Lemma 1.
pub(super) fn scaled_tail<T: Scalar>(function: Tail, at: &T, scale: &T, out: &mut [T]) {
    let (skipped, derivative) = (function.skipped.into(), usize::from(function.derivative));
    tail(Maclaurin::ALL[function.of as usize].1, skipped, at, out);
    let mut power = T::from_int(1);
    for k in 0..out.len() {
        let beyond = || function.of.tail_term(skipped, k + derivative, at);
        let term = out.get(k + derivative).cloned().unwrap_or_else(beyond);
        let term = (1..=derivative).fold(term, |term, j| term * whole(k + j));
        out[k] = term.times::<false>(&power);
        power = power.times::<false>(scale);
    }
}

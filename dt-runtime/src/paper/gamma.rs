//! F(k) for the gamma function and its logarithm.

use super::whole;
use crate::number::{Function, Scalar};

/// F(k) = (−1)ᵏ·C(s + k − 1, k)·ζ(s + k, x) for k > 0 and ζ(s, x). With s = 0 it is
/// (−1)ᵏ·ζ(k, x)/k, for ln Γ(x).
pub(super) fn zetas<T: Scalar>(s: usize, at: &T, scale: &T, out: &mut [T]) {
    let mut factor = T::from_int(1);
    for (k, slot) in out.iter_mut().enumerate().skip(1) {
        factor = -factor.times::<false>(scale) * whole((s + k - 1).max(1)) / whole(k);
        let zeta = u16::try_from(s + k).map(|order| at.apply(Function::Zeta(order)));
        *slot = zeta.map_or(T::undefined(), |zeta| zeta.times::<false>(&factor));
    }
}

/// Turns f's value and the other terms of ln f into the terms of f, in place. It multiplies by
/// e^(L(m)·hᵐ) for each m from the highest, which leaves the terms below m untouched.
pub(super) fn exponentiate<T: Scalar>(out: &mut [T]) {
    for m in (1..out.len()).rev() {
        let rate = core::mem::replace(&mut out[m], T::from_int(0));
        for k in (m..out.len()).rev() {
            let mut factor = T::from_int(1);
            for count in 1..=k / m {
                factor = factor.times::<false>(&rate) / whole(count);
                let below = k - count * m;
                if below == 0 || below > m {
                    out[k] = out[k].plus(&factor.times::<false>(&out[below]));
                }
            }
        }
    }
}

//! The rules of Lemma 1 that make one transform from others.

use std::vec::Vec;

use super::whole;
use crate::number::Scalar;

/// Lemma 1 (i): the transform of dⁿg/dtⁿ, F(k) = (k + n)!/k! · G(k + n).
///
/// It has `n` terms fewer than `g`, or none.
///
/// ```
/// # use dt_runtime::paper;
/// assert_eq!(paper::derivative(&[1.0, 3.0, 3.0, 1.0], 2), [6.0, 6.0]);
/// ```
pub fn derivative<T: Scalar>(g: &[T], n: usize) -> Vec<T> {
    let term = |(k, g): (usize, &T)| (k + 1..=k + n).fold(g.clone(), |value, i| value * whole(i));
    g.iter().skip(n).enumerate().map(term).collect()
}

/// Lemma 1 (ii) and (vii): the transform of a product. For two factors,
/// F(k) = Σ G(l)·H(k − l).
///
/// It is as long as the shortest factor, and empty if there are no factors.
///
/// ```
/// # use dt_runtime::paper;
/// let t = [1.0, 1.0, 0.0, 0.0];
/// assert_eq!(paper::product(&[&t, &t, &t]), [1.0, 3.0, 3.0, 1.0]);
/// ```
pub fn product<T: Scalar>(factors: &[&[T]]) -> Vec<T> {
    let Some((first, rest)) = factors.split_first() else {
        return Vec::new();
    };
    rest.iter().fold(first.to_vec(), |g, h| {
        let term = |k: usize| {
            let mut sum = T::from_int(0);
            for l in 0..=k {
                sum.add_product::<false>(&g[l], &h[k - l]);
            }
            sum
        };
        (0..g.len().min(h.len())).map(term).collect()
    })
}

//! Partial Bell polynomials, and the two theorems that compose functions with them.

use std::vec;
use std::vec::Vec;

use super::{product, whole};
use crate::number::Scalar;

/// Definition 4: the partial ordinary Bell polynomial B̂(k, l), the coefficient of tᵏ in
/// (x₁t + x₂t² + …)ˡ.
///
/// `x` starts at x₁. The polynomial needs k − l + 1 arguments; with fewer, the result is NaN.
///
/// ```
/// # use dt_runtime::paper;
/// // B̂(4, 2) = 2x₁x₃ + x₂²
/// assert_eq!(paper::ordinary_bell(4, 2, &[2.0, 3.0, 5.0]), 29.0);
/// ```
pub fn ordinary_bell<T: Scalar>(k: usize, l: usize, x: &[T]) -> T {
    if l == 0 || l > k {
        return whole(usize::from(k == l));
    }
    let Some(x) = x.get(..=k - l) else {
        return T::undefined();
    };
    // The coefficient of tᵏ⁻ˡ in (x₁ + x₂t + …)ˡ, by repeated squaring.
    let mut power = x.to_vec();
    for bit in (0..l.ilog2()).rev() {
        power = product(&[&power, &power]);
        if (l >> bit) & 1 == 1 {
            power = product(&[&power, x]);
        }
    }
    power.swap_remove(k - l)
}

/// Definition 3: the partial exponential Bell polynomial B(k, l), the coefficient of tᵏ/k! in
/// (x₁t/1! + x₂t²/2! + …)ˡ/l!.
///
/// `x` starts at x₁. The polynomial needs k − l + 1 arguments; with fewer, the result is NaN.
///
/// ```
/// # use dt_runtime::paper;
/// // B(4, 2) = 4x₁x₃ + 3x₂²
/// assert_eq!(paper::exponential_bell(4, 2, &[2.0, 3.0, 6.0]), 75.0);
/// ```
pub fn exponential_bell<T: Scalar>(k: usize, l: usize, x: &[T]) -> T {
    if l == 0 || l > k || x.len() <= k - l {
        return ordinary_bell(k, l, x);
    }
    // Lemma 4: B(k, l)(x₁, x₂, …) = k!/l! · B̂(k, l)(x₁/1!, x₂/2!, …).
    let over_factorial = |i: usize| (2..=i).fold(x[i - 1].clone(), |value, j| value / whole(j));
    let scaled: Vec<T> = (1..=k - l + 1).map(over_factorial).collect();
    (l..k).fold(ordinary_bell(k, l, &scaled), |value, i| {
        value * whole(i + 1)
    })
}

/// Theorem 1, Faà di Bruno's formula: the derivatives of h = f(g(t)), which are h₀ = f₀ and
/// hₖ = Σ fₗ·B(k, l)(g₁, g₂, …).
///
/// `g` holds the derivatives of g at t₀ and `f` those of f at g(t₀), both from order 0. The
/// result is as long as the shorter.
///
/// ```
/// # use dt_runtime::paper;
/// // The derivatives of exp(eᵗ − 1) at 0 are the Bell numbers.
/// let h = paper::faa_di_bruno(&[1.0; 5], &[0.0, 1.0, 1.0, 1.0, 1.0]);
/// assert_eq!(h, [1.0, 1.0, 2.0, 5.0, 15.0]);
/// ```
pub fn faa_di_bruno<T: Scalar>(f: &[T], g: &[T]) -> Vec<T> {
    // Lemma 3: B(k, l) = Σ C(k − 1, i − 1)·gᵢ·B(k − i, l − 1).
    sum_over_columns(f, g, |k, l, previous| {
        let mut sum = T::from_int(0);
        let mut binomial = T::from_int(1);
        for i in 1..=k - l + 1 {
            sum.add_product::<false>(&binomial.times::<false>(&g[i]), &previous[k - i]);
            binomial = binomial * whole(k - i) / whole(i);
        }
        sum
    })
}

/// Theorem 2: the transform of h = f(g(t)), which is H(0) = F(0) and
/// H(k) = Σ F(l)·B̂(k, l)(G(1), G(2), …).
///
/// `g` is the transform of g at t₀ and `f` that of f at G(0). The result is as long as the
/// shorter.
///
/// ```
/// # use dt_runtime::{number::Function, paper};
/// // √(1 + 2t + t²) = 1 + t
/// let g = [1.0, 2.0, 1.0, 0.0];
/// let mut f = [0.0; 4];
/// paper::elementary(Function::Sqrt, &g[0], &mut f);
/// assert_eq!(paper::compose(&f, &g), [1.0, 1.0, 0.0, 0.0]);
/// ```
pub fn compose<T: Scalar>(f: &[T], g: &[T]) -> Vec<T> {
    // Lemma 5: B̂(k, l) = l/k · Σ i·G(i)·B̂(k − i, l − 1).
    sum_over_columns(f, g, |k, l, previous| {
        let mut sum = T::from_int(0);
        for i in 1..=k - l + 1 {
            sum.add_product::<false>(&g[i].times::<false>(&whole(i)), &previous[k - i]);
        }
        sum * whole(l) / whole(k)
    })
}

/// Σ f(l)·bell(k, l) for each k, where `bell` makes an entry of column l from column l − 1.
fn sum_over_columns<T: Scalar>(f: &[T], g: &[T], bell: impl Fn(usize, usize, &[T]) -> T) -> Vec<T> {
    let len = f.len().min(g.len());
    if len == 0 {
        return Vec::new();
    }
    let mut sums = vec![T::from_int(0); len];
    let mut column = sums.clone();
    sums[0] = f[0].clone();
    column[0] = T::from_int(1);
    for (l, outer) in f.iter().enumerate().take(len).skip(1) {
        // Downwards, so that the entries before k still belong to column l − 1.
        for k in (l..len).rev() {
            column[k] = bell(k, l, &column);
            sums[k].add_product::<false>(outer, &column[k]);
        }
    }
    sums
}

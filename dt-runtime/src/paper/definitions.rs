//! Definitions 1 and 2: the differential transform and its inverse.

use crate::number::Scalar;

/// A function of one argument, known only by its differential transform.
///
/// Theorem 2 needs nothing else to expand f(g(t)), so this is all it takes to use a function of
/// your own in an equation. Implement it on a marker type.
///
/// # Example
///
/// For f(x) = 1/(1 − x), F(k) = 1/(1 − x)ᵏ⁺¹.
///
/// ```
/// # use dt_runtime::paper::Transform;
/// struct Geometric;
///
/// impl Transform<f64> for Geometric {
///     fn transform(at: &f64, out: &mut [f64]) {
///         let mut term = 1.0;
///         for coefficient in out {
///             term /= 1.0 - at;
///             *coefficient = term;
///         }
///     }
/// }
///
/// let mut f = [0.0; 3];
/// Geometric::transform(&0.5, &mut f);
/// assert_eq!(f, [2.0, 4.0, 8.0]);
/// ```
pub trait Transform<T> {
    /// Sets `out[k]` to F(k) = f⁽ᵏ⁾(`at`)/k! for every k. `out` may have any length. Outside the
    /// function's domain, write NaN.
    fn transform(at: &T, out: &mut [T]);
}

/// Definition 1: U(k) = u⁽ᵏ⁾(t₀)/k!, from u(t₀), u′(t₀), u″(t₀), …
///
/// ```
/// # use dt_runtime::paper;
/// assert_eq!(paper::from_derivatives(&[1.0, 3.0, 6.0, 6.0]), [1.0, 3.0, 3.0, 1.0]);
/// ```
#[cfg(feature = "std")]
pub fn from_derivatives<T: Scalar>(derivatives: &[T]) -> std::vec::Vec<T> {
    // One factor at a time, because k! overflows long before U(k) does.
    let over_factorial = |(k, derivative): (usize, &T)| {
        (2..=k).fold(derivative.clone(), |value, i| value / super::whole(i))
    };
    derivatives.iter().enumerate().map(over_factorial).collect()
}

/// Definition 2: u(`t`) = Σ U(k)·(`t` − t₀)ᵏ, over the terms given, where t₀ is `origin`.
///
/// ```
/// # use dt_runtime::paper;
/// // t³, expanded at 1.
/// assert_eq!(paper::inverse(&[1.0, 3.0, 3.0, 1.0], &1.0, &4.0), 64.0);
/// ```
pub fn inverse<T: Scalar>(transform: &[T], origin: &T, t: &T) -> T {
    let offset = t.minus(origin);
    transform.iter().rfold(T::from_int(0), |tail, term| {
        tail.times::<false>(&offset).plus(term)
    })
}

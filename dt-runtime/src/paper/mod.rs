//! The mathematics of the solver, as plain functions.
//!
//! This module follows J. Rebenda, *An application of Bell polynomials in numerical solving of
//! nonlinear differential equations*. The differential transform of u at t₀ is the sequence
//! U(k) = u⁽ᵏ⁾(t₀)/k!, held here in a slice that starts at U(0).
//!
//! | In the paper | Here |
//! |---|---|
//! | Definition 1, the transform | [`from_derivatives`], and [`Transform`] for a function of your own |
//! | Definition 2, its inverse | [`inverse`] |
//! | Lemma 1 (i), dⁿg/dtⁿ | [`derivative`] |
//! | Lemma 1 (ii) and (vii), products | [`product`] |
//! | Lemma 1 (iii), tⁿ | [`power`] at t₀ |
//! | Lemma 1 (iv), e^(λt) | [`exponential`] |
//! | Lemma 1 (v), ln t, and every other [`Function`](crate::number::Function) | [`elementary`] |
//! | Lemma 1 (vi), (1 + t)^λ | [`power`] at 1 + t₀ |
//! | (eᵗ − 1)/t, sin(t)/t and their kin, also at 0 | [`tail`] |
//! | Definition 3, B(k, l) | [`exponential_bell`] |
//! | Definition 4, B̂(k, l) | [`ordinary_bell`] |
//! | Theorem 1, Faà di Bruno's formula | [`faa_di_bruno`] |
//! | Theorem 2, the transform of f(g(t)) | [`compose`] |
//!
//! The paper states some rules at one point only; here they hold at any. Functions that expand a
//! formula fill the slice they are given, and allocate nothing. Those that combine sequences
//! return as many terms as their inputs determine, and need the feature `std`. None of them
//! panics: a value that does not exist is NaN, as is an irrational one in a `Rational`.
//!
//! # Example
//!
//! The paper's first example is u′ = u − t + ln u with u(0) = 1. Its transform is
//! (k + 1)·U(k + 1) = U(k) − δ(k − 1) + H(k), where H is the transform of ln u.
//!
//! ```
//! # use dt_runtime::{number::{Function, Rational}, paper};
//! let mut u = vec![Rational::from(1)];
//! let mut ln = vec![Rational::default(); 5];
//! paper::elementary(Function::Ln, &u[0], &mut ln);
//! for k in 0..5 {
//!     let h = paper::compose(&ln, &u);
//!     let t = Rational::from(i32::from(k == 1));
//!     u.push((&u[k] - t + &h[k]) / Rational::from(k + 1));
//! }
//! assert_eq!(u[5], Rational::new(1, 120));
//! ```
//!
//! # Functions of two arguments
//!
//! These reduce to functions of one argument, with x and y both functions of t:
//!
//! | Function | Reduction |
//! |---|---|
//! | pow(x, y) | exp(y·ln x), or [`power`] if y is constant |
//! | hypot(x, y) | √(x² + y²) |
//! | atan2(y, x) | atan2(y₀, x₀) + atan((x₀y − y₀x)/(x₀x + y₀y)), the angle turned since t₀ |
//!
//! A quotient is a product with the power −1.

#[cfg(feature = "std")]
mod bell;
mod definitions;
mod functions;
mod gamma;
mod powers;
#[cfg(feature = "std")]
mod rules;
mod tails;

#[cfg(feature = "std")]
pub use bell::{compose, exponential_bell, faa_di_bruno, ordinary_bell};
#[cfg(feature = "std")]
pub use definitions::from_derivatives;
pub use definitions::{Transform, inverse};
pub(crate) use functions::scaled_transform;
pub use functions::{elementary, exponential};
pub use powers::power;
pub(crate) use powers::scaled_power_transform;
#[cfg(feature = "std")]
pub use rules::{derivative, product};
pub use tails::tail;

use crate::number::Scalar;

/// An index as a number.
#[inline(always)]
fn whole<T: Scalar>(index: usize) -> T {
    T::from_int(index as i64)
}

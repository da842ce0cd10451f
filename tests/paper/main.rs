//! The paper's method through the macro, by Theorem 2 and by the collapsed sums.

#[macro_use]
mod routes;

mod bessel;
#[cfg(feature = "exact")]
mod examples;
mod generated;
mod holes;

use dt_ode::DoubleDouble;
use dt_ode::prelude::*;

/// The tolerance is relative for values above 1.
#[track_caller]
fn assert_near<T: Real>(found: &T, expected: &str, tolerance: f64) {
    let (high, low) = expected.parse::<DoubleDouble>().unwrap().parts();
    let error = (found.clone() - T::from_f64(high) - T::from_f64(low)).to_f64();
    assert!(
        error.abs() <= tolerance * high.abs().max(1.0),
        "found {found}, expected {expected}, off by {error:e}"
    );
}

//! Boundary value problems. Expected values are closed forms, or were found with mpmath.

mod branches;
mod conditions;
mod cycles;
mod eigenvalues;
mod failures;
mod layers;
mod linear;
mod nonlinear;
mod piecewise;
mod sensitivities;
mod singular_ends;

use dt_ode::DoubleDouble;
use dt_ode::prelude::*;

dt_ode! { struct Linear<T>; "
    param k = 2500, drag = 0, load = 0, a = 0, b = 1, near = 1, far = 1, slope = 0
    y'' = k*y - drag*y' + load
    y(a) = near; y(b) = far; guess y'(a) = slope
" }

dt_ode! { struct Bratu<T>; "
    param factor = 1, slope = 0, length = 1, height = 1
    y'' = -factor*height/length^2*exp(y/height)
    y(0) = y(length) = 0; guess y'(0) = slope*height/length
" }

dt_ode! { struct Wire<T>; "
    param length = 1, slope = 1
    y'' = -k*y; unknown k = 8
    y(0) = y(length) = 0; y'(0) = slope
" }

#[track_caller]
fn assert_relative(found: f64, expected: f64, tolerance: f64) {
    assert!(
        (found - expected).abs() <= tolerance * expected.abs(),
        "found {found:e}, expected {expected:e}"
    );
}

#[track_caller]
fn assert_near(found: f64, expected: f64, tolerance: f64) {
    assert!(
        (found - expected).abs() <= tolerance,
        "found {found:e}, expected {expected:e}"
    );
}

/// The error of a problem that must fail, which says these words.
#[track_caller]
fn failure<S: Ode>(
    result: Result<dt_ode::Solution<S>, dt_ode::Error>,
    words: &str,
) -> dt_ode::ErrorKind {
    let error = result.unwrap_err();
    assert!(error.to_string().contains(words), "{error}");
    error.kind()
}

#[track_caller]
fn assert_digits(found: DoubleDouble, expected: &str, tolerance: f64) {
    let expected: DoubleDouble = expected.parse().unwrap();
    let error = ((found - expected) / expected).to_f64();
    assert!(error.abs() <= tolerance, "found {found}, off by {error:e}");
}

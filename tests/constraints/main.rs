//! Coupled highest derivatives, and constraints.
//!
//! Expected values are closed forms, unless a comment names the tool that gave them.

mod circuits;
mod coupled;
mod index_one;
mod pendulum;

use dt_ode::{Error, ErrorKind};

/// The tolerance is relative for values above 1.
#[track_caller]
fn assert_near(found: &[f64], expected: &[f64], tolerance: f64) {
    for (index, expected) in expected.iter().enumerate() {
        let error = (found[index] - expected).abs();
        assert!(
            error <= tolerance * expected.abs().max(1.0),
            "element {index} of {found:?} is not {expected}"
        );
    }
}

#[track_caller]
fn assert_fails<V: std::fmt::Debug>(result: Result<V, Error>, kind: ErrorKind, time: f64) -> Error {
    let error = result.unwrap_err();
    assert_eq!(error.kind(), kind, "{error}");
    assert!((error.time().unwrap() - time).abs() < 1e-4, "{error}");
    error
}

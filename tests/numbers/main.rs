//! One generic system in each floating-point type, to that type's own precision.

mod double_double;
mod every_type;
#[cfg(feature = "mpfr")]
mod mpfr;
mod single;
mod tuned;

use dt_ode::prelude::*;

dt_ode! { struct Pendulum<T>; "x'' = -9.8*sin(x); x(0) = 1; x'(0) = 0" }

/// The state at t = 100, from Jacobi's elliptic functions in mpmath.
const PENDULUM: [&str; 2] = [
    "-0.166326891518176047285534680916062796341061816",
    "2.956279051206247478610820802817633470278077074",
];

fn state_at<S: Ode<Number: Real>>(system: &S, time: f64) -> S::State {
    let mut run = system.integrator();
    run.advance_to(Real::from_f64(time)).unwrap();
    run.state().clone()
}

#[track_caller]
fn assert_within<T: Real + std::str::FromStr>(found: &[T], expected: &[&str], tolerance: f64) {
    assert_eq!(found.len(), expected.len());
    for (found, expected) in found.iter().zip(expected) {
        let error = (found.clone() - expected.parse().ok().unwrap()).to_f64();
        assert!(error.abs() <= tolerance, "{found} is off by {error:e}");
    }
}

//! `f32`, whose Taylor coefficients leave its range at quite ordinary rates.

use dt_ode::ErrorKind;
use dt_ode::prelude::*;

use crate::{PENDULUM, Pendulum, assert_within, state_at};

#[track_caller]
fn assert_relative(found: f32, expected: f64, tolerance: f64) {
    let error = f64::from(found) / expected - 1.0;
    assert!(error.abs() <= tolerance, "{found:e} is not {expected:e}");
}

dt_ode! { struct Growth<T>; "param rate = 1, first = 1; u' = rate*u; u(0) = first" }

#[test]
fn the_pendulum_keeps_its_phase_for_fifty_swings() {
    let state = state_at(&Pendulum::<f32>::default(), 100.0);
    assert_within(&state, &PENDULUM, 1e-3);
}

#[test]
fn any_units_within_its_range_will_do() {
    dt_ode! { struct Logistic<T>; "
        param rate = 1, room = 1
        u' = rate*u*(1 - u/room); u(0) = room/4
    " }
    let expected = 1.0 / (1.0 + 3.0 * (-2.0_f64).exp());
    for rate in [1e-18_f32, 1e-6, 1.0, 1e6, 1e18] {
        for room in [1e-18, 1.0, 1e18] {
            let [u] = state_at(&Logistic { rate, room }, 2.0 / f64::from(rate));
            assert_relative(u / room, expected, 2e-6);
        }
    }
}

#[test]
fn a_planet_may_be_given_in_metres_and_seconds() {
    dt_ode! { struct Earth<T>; "
        param gm = 1.327e20, radius = 1.496e11
        let r = hypot(x, y)
        x'' = -gm/r^2*(x/r); y'' = -gm/r^2*(y/r)
        x(0) = radius; x'(0) = 0; y(0) = 0; y'(0) = sqrt(gm/radius)
    " }
    let rate = (1.327e20 / 1.496e11_f64.powi(3)).sqrt();
    let [x, _, y, _] = state_at(&Earth::<f32>::default(), 1.0 / rate);
    assert_relative(x, 1.496e11 * 1.0_f64.cos(), 1e-5);
    assert_relative(y, 1.496e11 * 1.0_f64.sin(), 1e-5);
}

#[test]
fn a_state_may_cross_nearly_the_whole_range() {
    for (rate, first) in [(1.0_f32, 1e-30_f32), (-1.0, 1e35)] {
        let [u] = state_at(&Growth { rate, first }, 150.0);
        assert_relative(u, f64::from(first) * (150.0 * f64::from(rate)).exp(), 3e-5);
    }
}

#[test]
fn leaving_the_range_is_an_error_above_and_harmless_below() {
    let mut run = Growth::<f32>::default().integrator();
    assert_eq!(run.advance_to(100.0).unwrap_err().kind(), ErrorKind::BlowUp);
    assert!(run.time() > 80.0 && run.state()[0].is_finite());
    let [u] = state_at(&Growth::<f32>::default(), -500.0);
    assert!(u.abs() < 1e-37);
}

#[test]
fn a_constant_beyond_the_range_is_an_error() {
    dt_ode! { struct Vast<T>; "u' = 1e50*t; u(0) = 0" }
    assert!(Vast::<f32>::default().solve(1.0).is_err());
}

//! Long runs in `DoubleDouble`.

use dt_ode::DoubleDouble;
use dt_ode::prelude::*;

use crate::{PENDULUM, Pendulum, assert_within, state_at};

#[test]
fn the_pendulum_keeps_27_digits() {
    let state = state_at(&Pendulum::<DoubleDouble>::default(), 100.0);
    assert_within(&state, &PENDULUM, 1e-27);
}

#[test]
fn a_kepler_orbit_keeps_26_digits() {
    dt_ode! { struct Kepler<T>; "
        let w = (x^2 + y^2)^(-3/2)
        x'' = -x*w; y'' = -y*w
        x(0) = 0.5; x'(0) = 0; y(0) = 0; y'(0) = sqrt(3)
    " }
    // From Kepler's equation E − sin(E)/2 = 100.
    let expected = [
        "0.095804130837071883138645994751041",
        "1.143899927350798790751225554538411",
        "-0.695530788864239278007524735031665",
        "0.734913873934409964137952852951476",
    ];
    let state = state_at(&Kepler::<DoubleDouble>::default(), 100.0);
    assert_within(&state, &expected, 1e-26);
}

#[test]
fn a_looser_tolerance_is_met_too() {
    let mut run = Pendulum::<DoubleDouble>::default().integrator().tol(1e-22);
    run.advance_to(100.0.into()).unwrap();
    assert_within(run.state(), &PENDULUM, 1e-19);
}

//! Singular points that the equations provide for are passed, however the rounding falls.

use std::f64::consts::LN_2;

use dt_ode::prelude::*;

use crate::{Dice, assert_near};

#[track_caller]
fn end_of<S: Ode<Number = f64> + std::fmt::Debug>(ode: &S, end: f64) -> S::State {
    let mut run = ode.integrator().max_steps(1000);
    if let Err(error) = run.advance_to(end) {
        panic!("{ode:?}: {error}");
    }
    run.state().clone()
}

#[test]
fn a_guarded_root_comes_to_rest() {
    dt_ode! { struct Tank; "param k = 1, outlet = 0; h' = -k*sqrt(max(h - outlet, 0)); h(0) = outlet + 1" }
    let mut dice = Dice::new(20);
    for round in 0..80 {
        let (k, outlet) = (dice.unit(), f64::from(round % 2) * dice.decades(-3.0, 3.0));
        let [level] = end_of(&Tank { k, outlet }, 3.3 / k);
        assert_near(level, outlet, 1e-14 * (1.0 + outlet));
    }
}

#[test]
fn joined_tanks_come_level() {
    dt_ode! { struct Joined; "
        param k = 1, head = 1
        let flow = k*sign(a - b)*sqrt(abs(a - b))
        a' = -flow; b' = flow; a(0) = 1 + head; b(0) = 1
    " }
    let mut dice = Dice::new(21);
    for _ in 0..40 {
        let (k, head) = (dice.unit(), dice.decades(-2.0, 2.0));
        for level in end_of(&Joined { k, head }, 3.0 * head.sqrt() / k) {
            assert_near(level / (1.0 + head / 2.0), 1.0, 1e-14);
        }
    }
}

#[test]
fn a_flow_reverses_through_its_root() {
    dt_ode! { struct Pumped; "
        param k = 1, port = 1
        h' = -k - k*sign(h - port)*sqrt(abs(h - port)); h(0) = port + 1
    " }
    let mut dice = Dice::new(22);
    for _ in 0..10 {
        let (k, port) = (dice.unit(), dice.decades(0.0, 3.0));
        let (down_to_port, beyond) = (2.0 - 2.0 * LN_2, 2.0 * LN_2 - 1.0);
        let [level] = end_of(&Pumped { k, port }, (down_to_port + beyond) / k);
        assert_near(level / (port - 0.25), 1.0, 1e-12);
    }
}

#[test]
fn a_gating_rate_passes_its_removable_singularity() {
    dt_ode! { struct Gate; "
        param k = 1, width = 10
        v' = k; u' = k*(v + 40)/(1 - exp(-(v + 40)/width))/width^2
        v(0) = -40 - 4*width; u(0) = 0
    " }
    /// From mpmath.
    const AREA: f64 = 11.105_184_170_383_502;
    let mut dice = Dice::new(23);
    for _ in 0..300 {
        let (k, width) = (dice.unit(), dice.between(1.0, 20.0));
        assert_near(
            end_of(&Gate { k, width }, 8.0 * width / k)[1],
            AREA,
            1e-12 * AREA,
        );
    }
}

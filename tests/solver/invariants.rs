//! Runs come back to where they began, and keep what the equations conserve.

use dt_ode::__private::InstructionSet;
use dt_ode::prelude::*;

use crate::{Dice, assert_near};

dt_ode! { struct Kepler; "
    let r3 = (x^2 + y^2)^1.5
    x'' = -x/r3; y'' = -y/r3
    x(0) = 1; x'(0) = 0; y(0) = 0; y'(0) = 1
" }

dt_ode! { struct Rattle; "
    param gap = 1, wall = 1
    x'' = -sin(x) - sign(x)/4 - wall*max(x - gap, 0)^1.5
    x(0) = 0; x'(0) = 1
" }

dt_ode! { struct Billiard; "
    let outward = x*x' + y*y'
    x'' = 0; y'' = 0
    x(0) = 0; x'(0) = 1; y(0) = 0; y'(0) = 0
    event rim: x^2 + y^2 = 1 => x' = x' - 2*outward*x, y' = y' - 2*outward*y
" }

/// Checks `conserved` along the way to `end`, and the state after the way back.
#[track_caller]
fn there_and_back<S, const N: usize>(
    ode: &S,
    start: [f64; N],
    end: f64,
    conserved: impl Fn([f64; N]) -> f64,
    within: [f64; 2],
) where
    S: Ode<Number = f64, State = [f64; N]>,
{
    let mut run = ode.integrator().starting_at(0.0, start);
    let times: Vec<f64> = (1..=20).map(|n| end * f64::from(n) / 20.0).collect();
    let check = |_, state: &[f64; N]| assert_near(conserved(*state), conserved(start), within[0]);
    run.sample(&times, check).unwrap();
    run.advance_to(0.0).unwrap();
    for (found, start) in run.state().iter().zip(start) {
        assert_near(*found, start, within[1]);
    }
}

#[test]
fn orbits_keep_their_energy_and_angular_momentum() {
    let mut dice = Dice::new(11);
    for _ in 0..10 {
        let start = [1.0, dice.between(-0.5, 0.5), 0.0, dice.between(0.3, 1.2)];
        let energy = |[x, u, y, v]: [f64; 4]| (u * u + v * v) / 2.0 - 1.0 / x.hypot(y);
        there_and_back(&Kepler {}, start, 10.0, energy, [1e-12, 1e-10]);
        there_and_back(
            &Kepler {},
            start,
            -10.0,
            |[x, u, y, v]| x * v - y * u,
            [1e-13, 1e-10],
        );
    }
}

#[test]
fn a_long_orbit_loses_only_rounding_at_a_tight_tolerance() {
    let best = InstructionSet::detect();
    let star = dt_ode!(
        "x'' = -x - 2*x*y; y'' = y^2 - y - x^2
        x(0) = 0; x'(0) = 0.3; y(0) = 0.25; y'(0) = 0.1"
    );
    let energy = |&[x, u, y, v]: &[f64; 4]| {
        (u * u + v * v + x * x + y * y) / 2.0 + y * (x * x - y * y / 3.0)
    };
    let mut run = star.integrator().instruction_set(best).tol(1e-15);
    let start = energy(run.state());
    run.advance_to(20_000.0).unwrap();
    let steps = run.steps() as f64;
    let roundings = match best {
        // It rounds 1/k the same way in every step, so a share of each rounding adds up.
        InstructionSet::Portable => steps / 16.0,
        _ => 2.0 * steps.sqrt(),
    };
    let drift = energy(run.state()) / start - 1.0;
    assert!(drift.abs() < roundings * f64::EPSILON, "{drift:e}");
}

#[test]
fn switches_keep_the_energy() {
    let mut dice = Dice::new(12);
    for _ in 0..10 {
        let (gap, wall) = (dice.between(0.0, 0.5), dice.decades(0.0, 4.0));
        let energy = |[x, v]: [f64; 2]| {
            v * v / 2.0 - x.cos() + x.abs() / 4.0 + wall * (x - gap).max(0.0).powf(2.5) / 2.5
        };
        let start = [dice.between(-1.0, 0.0), dice.between(1.0, 1.5)];
        there_and_back(&Rattle { gap, wall }, start, 12.0, energy, [1e-12, 1e-11]);
    }
}

#[test]
fn reflections_keep_the_angular_momentum() {
    let mut dice = Dice::new(13);
    for _ in 0..30 {
        let start = [(); 4].map(|()| dice.between(-0.7, 0.7));
        there_and_back(
            &Billiard {},
            start,
            30.0,
            |[x, u, y, v]| x * v - y * u,
            [1e-13, 1e-11],
        );
    }
}

//! Periodic orbits whose period is unknown.

use std::f64::consts::PI;

use dt_ode::ErrorKind;
use dt_ode::prelude::*;

use crate::{assert_relative, failure};

dt_ode! { struct Circle; "
    param pull = 0.1, square = 4, start = 1.5; unknown p = 6
    let g = pull*(square - x^2 - y^2)
    x' = g*x - y; y' = g*y + x
    y(0) = y(p) = 0; x(0) = x(p); guess x(0) = start
" }

#[test]
fn a_cycle_is_found_whether_it_attracts_or_repels() {
    for (pull, start, p) in [
        (0.1, 1.5, 6.0),
        (-0.1, 1.5, 6.0),
        (0.1, 0.01, 6.0),
        (0.1, 0.0, 6.0),
        (1.0, 0.9, 1.0),
    ] {
        let circle = Circle {
            pull,
            start,
            p,
            square: 4.0,
        };
        let solution = circle.shoot().unwrap();
        assert_relative(solution.params().p, 2.0 * PI, 1e-14);
        // The conditions allow two phases, and only a guess near the cycle chooses.
        let x = solution.at(1.0).unwrap()[0];
        assert_relative(
            if start > 1.0 { x } else { x.abs() },
            2.0 * 1.0_f64.cos(),
            1e-13,
        );
    }
}

#[test]
fn an_equilibrium_is_no_cycle_and_a_centre_has_a_family() {
    let focus = Circle {
        square: -1.0,
        ..Circle::default()
    };
    assert_eq!(
        failure(focus.integrator().max_steps(300).shoot(), "trivial"),
        ErrorKind::NoConvergence
    );
    let centre = Circle {
        pull: 0.0,
        ..Circle::default()
    };
    assert_eq!(
        failure(centre.integrator().max_steps(300).shoot(), "family"),
        ErrorKind::SingularJacobian
    );
}

#[test]
fn an_equilibrium_that_rounding_blurs_is_no_cycle_either() {
    // The Brusselator has a cycle only for b above 2.
    let brusselator = dt_ode!(
        "param b = 1.7; unknown p = 6
        x' = 1 + x^2*y - (b + 1)*x; y' = b*x - x^2*y
        x(0) = x(p) = 1; y(0) = y(p); guess y(0) = 3.5"
    );
    failure(brusselator.integrator().max_steps(300).shoot(), "trivial");
}

#[test]
fn van_der_pols_period_from_a_poor_guess() {
    dt_ode! { struct VanDerPol; "
        param mu = 1; unknown p = 6
        x'' = mu*(1 - x^2)*x' - x; x(0) = x(p); x'(0) = x'(p) = 0; guess x(0) = 2
    " }
    // Between two maxima of a long run of SciPy's DOP853.
    for (mu, period) in [(1.0, 6.663286859323), (10.0, 19.078369566939)] {
        let solution = VanDerPol { mu, p: 6.0 }.shoot().unwrap();
        assert_relative(solution.params().p, period, 1e-11);
        assert!(solution.at(0.0).unwrap()[0] > 2.0);
    }
}

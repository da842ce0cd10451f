//! Stiff systems with coupled derivatives and constraints.

use dt_ode::prelude::*;

use crate::assert_all_near;
use crate::systems::ROBERTSON;

#[test]
fn a_matrix_that_needs_other_pivots_as_it_turns() {
    // The matrix is a rotation by a, and the solution is a = t, b = 2 + cos t.
    let turning = dt_ode!(
        "
        let p = 1; let q = -sin(t) - 1e9*(b - 2 - cos(t))
        cos(a)*a' - sin(a)*b' = cos(a)*p - sin(a)*q
        sin(a)*a' + cos(a)*b' = sin(a)*p + cos(a)*q
        a(0) = 0; b(0) = 3
    "
    );
    let mut run = turning.integrator().tol(1e-10).max_steps(500);
    run.advance_to(7.0).unwrap();
    assert_all_near(run.state(), &[7.0, 2.0 + 7f64.cos()], 1e-10);
}

#[test]
fn robertson_with_its_conservation_law_as_a_constraint() {
    let reactions = dt_ode!(
        "
        a' = -0.04*a + 1e4*b*c; b' = 0.04*a - 1e4*b*c - 3e7*b^2; a + b + c = 1
        a(0) = 1; b(0) = 0; guess c(0) = 0
    "
    );
    let solution = reactions.solve(1e11).unwrap();
    for (time, state) in ROBERTSON {
        assert_all_near(&solution.at(time).unwrap(), &state, 1e-10);
    }
    assert!(solution.steps() < 1500, "{}", solution.steps());
}

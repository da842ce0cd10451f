//! Stiff systems of index 1.

use dt_ode::prelude::*;

use crate::assert_near;

/// The value is SciPy's, for the three differential equations.
#[test]
fn robertson_with_its_conservation_law() {
    let kinetics = dt_ode!(
        "
        a' = -0.04*a + 1e4*b*c; b' = 0.04*a - 1e4*b*c - 3e7*b^2; a + b + c = 1
        a(0) = 1; b(0) = 0; guess c(0) = 0.5"
    );
    let solution = kinetics.solve(1e11).unwrap();
    let [a, b, c] = solution.final_state();
    assert_near(&[a / 2.0833401497e-8], &[1.0], 1e-9);
    assert_near(&[a + b + c], &[1.0], 2e-15);
    assert!(solution.steps() < 5000, "{}", solution.steps());
}

/// Three capacitors lie between two nodes each, so the mass matrix is singular. The values are
/// SciPy's, for the system with its three hidden constraints differentiated.
#[test]
fn a_transistor_amplifier() {
    let amplifier = dt_ode!(
        "
        fn g(v) = 1e-6*(exp(v/0.026) - 1)
        1e-6*(b' - a') = (a - 0.1*sin(200*pi*t))/1000
        1e-6*(a' - b') = (2*b - 6)/9000 + 0.01*g(b - c)
        2e-6*c' = g(b - c) - c/9000
        3e-6*(q' - p') = (p - 6)/9000 + 0.99*g(b - c)
        3e-6*(p' - q') = (2*q - 6)/9000 + 0.01*g(q - r)
        4e-6*r' = g(q - r) - r/9000
        5e-6*(w' - v') = (v - 6)/9000 + 0.99*g(q - r)
        5e-6*(v' - w') = w/9000
        a(0) = 0; b(0) = 3; c(0) = 3; p(0) = 6; q(0) = 3; r(0) = 3; v(0) = 6; w(0) = 0"
    );
    for (tolerance, error) in [(1e-16, 1e-11), (1e-6, 1e-4)] {
        let mut run = amplifier.clone().integrator().tol(tolerance);
        run.advance_to(0.02).unwrap();
        let found = ["a", "r", "w"].map(|name| run.state()[run.state_index(name).unwrap()]);
        assert_near(
            &found,
            &[
                -0.00551618058507125,
                2.1942553295945255,
                0.10784550348259443,
            ],
            error,
        );
    }
}

dt_ode!(
    struct Rectifier;,
    "param lead = 1e-9
    let diode = 1e-12*(exp((u - v)/0.026) - 1)
    lead*w' = (10*cos(100*pi*t) - w) - (w - u)/10
    (w - u)/10 = diode
    1e-4*v' = diode - v/1000
    w(0) = 10; v(0) = 0; guess u(0) = 0"
);

/// The value is SciPy's Radau, with the diode's current from Wright's ω.
#[test]
fn a_rectifier_with_a_stray_capacitance() {
    for (tolerance, error) in [(1e-16, 1e-10), (1e-6, 1e-5), (1e-3, 1e-2)] {
        let mut run = Rectifier::default().integrator().tol(tolerance);
        run.advance_to(0.05).unwrap();
        assert_near(&run.state()[1..], &[8.140012563885039], error);
        assert!(run.steps() < 3000, "{}", run.steps());
    }
}

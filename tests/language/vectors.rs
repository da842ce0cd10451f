//! Vectors and matrices, and equations in a file.

use dt_ode::prelude::*;

use crate::assert_close;

dt_ode!(struct Orbit;, include_str!("orbit.ode"));

#[test]
fn an_orbit_comes_from_a_file() {
    let (sin, cos) = 10.0_f64.sin_cos();
    let expected = [cos, 0.6 * sin, 0.8 * sin, -sin, 0.6 * cos, 0.8 * cos];
    assert_close(at!(10.0, Orbit::default()), expected);
    assert_eq!(Orbit::default().state_index("r[1]'"), Some(4));
}

#[test]
fn a_riccati_equation_settles() {
    let riccati = dt_ode!(
        "let A = [[0, 1], [0, 0]], B = [[0], [1]]
         P' = transpose(A)*P + P*A - P*B*transpose(B)*P + [[1, 0], [0, 1]]
         P(0) = [[0, 0], [0, 0]]"
    );
    let root = 3.0_f64.sqrt();
    assert_close(at!(40.0, riccati), [root, 1.0, 1.0, root]);
}

#[test]
fn drag_acts_from_rest() {
    for g in [[0.0, 0.6, -0.8], [0.0, 0.0, -1.0], [0.0; 3]] {
        let fall = dt_ode!("param g[3]; v' = g - norm(v)*v; v(0) = [0, 0, 0]");
        assert_close(at!(2.0, fall), g.map(|g| g * 2.0_f64.tanh()));
    }
}

#[test]
fn events_and_sensitivities_take_vectors() {
    let ball = dt_ode!(
        "r'' = 0; r(0) = [0, 0]; r'(0) = [3, 4]; vary r'
         event wall: norm(r) = 5 rising => r' = -r'"
    );
    let mut run = ball.integrator();
    run.advance_to(1.5).unwrap();
    assert_close(*run.state(), [1.5, 2.0, -3.0, -4.0]);
    // r = (10/|v| - t)·v
    assert_close(
        [run.sensitivity(0, 0), run.sensitivity(0, 1)],
        [-0.22, -0.96],
    );
}

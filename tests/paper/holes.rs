//! Quotients that are 0/0 at a point, and smooth through it. The values are mpmath's.

use dt_ode::prelude::*;

solved! {
    starting_on_holes_and_passing_through_them {
        param half = 16, slope = 10;
        let v = 32*t - half;
        dy0/dt = sin(3*t)/(3*t); y0(0) = 0;
        dy1/dt = (1 - cos(2*t))/t^2; y1(0) = 0;
        dy2/dt = 0.1*v/(1 - exp(-v/slope)); y2(0) = 0;
        dy3/dt = (a - 10)/ln(a/10); y3(0) = 0;
        dy4/dt = 1/tanh(2*t) - 1/(2*t); y4(0) = 0;
        da/dt = 8; a(0) = 6;
    }
    "0.6162175093331560854659100837039911"
    "1.794679117058247310155872066896416"
    "1.069366176694077911097559216937899"
    "9.954113413141956494394841708471791"
    "0.2976100960271114103183072066712386"
}

exact! {
    at_a_hole {
        dv/dt = v/(1 - exp(-v)); v(0) = 0;
    }
}

dt_ode! {
    struct Settling;
    param rest = -40, wall = 10;
    dv/dt = 10*(rest - v); v(0) = -65;
    dm/dt = 0.1*(v + 40)/(1 - exp(-(v + 40)/10))*(1 - m) - 4*exp(-(v + 65)/18)*m; m(0) = 0.05;
    da/dt = wall - a; a(0) = 15;
    dq/dt = (a - wall)/ln(a/wall) - q; q(0) = 0;
    vary rest;
}

#[test]
fn settling_on_a_hole() {
    let mut run = Settling::default().integrator();
    run.advance_to(60.0).unwrap();
    // At rest the gate opens at the rate 1 + δ/20, and closes at 4·e^(−(25 + δ)/18).
    let closing = 4.0 * (-25.0f64 / 18.0).exp();
    let [_, gate, _, mean] = *run.state();
    assert!((gate - 1.0 / (1.0 + closing)).abs() < 1e-15, "{gate}");
    assert!((mean - 10.0).abs() < 1e-14, "{mean}");
    let by_rest = closing * (1.0 / 20.0 + 1.0 / 18.0) / (1.0 + closing).powi(2);
    let found = run.sensitivity(1, 0);
    assert!((found - by_rest).abs() < 1e-15, "{found}");
}

#[test]
fn a_hole_that_only_the_stated_parameters_make() {
    let gate = dt_ode!(
        "param a = -4, b = -0.1, c = -1, d = 40, f = -10
        v' = -40 - v; m' = (a + b*v)/(c + exp((v + d)/f)) - m; v(0) = -65; m(0) = 0"
    );
    assert!((gate.solve(60.0).unwrap().final_state()[1] - 1.0).abs() < 1e-15);
    let mut run = gate.integrator();
    (run.params_mut().a, run.params_mut().c) = (0.0, 1.0);
    run.advance_to(60.0).unwrap();
    assert!((run.state()[1] - 2.0).abs() < 1e-15);
}

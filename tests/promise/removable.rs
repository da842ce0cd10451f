//! Quotients whose zeros cancel, and those whose zeros only seem to. The values without a closed
//! form are from mpmath's quadrature or SciPy's DOP853.

use dt_ode::ErrorKind::DivisionByZero;
use dt_ode::prelude::*;

use crate::harness::{run, run_from};

cases! {
    guard_at_one_point: "y' = if t == 0 { 1 } else { sin(t)/t }; y(0) = 0", 1.0 => gives(0, 0.946083070367183);
    switch_at_the_hole: "let v = -80 + t; q' = 0.1*(v + 40)/(1 - exp(-(v + 40)/10));
        h' = if v < -40 { 1 } else { 0 }; q(0) = 0; h(0) = 0", 80.0 => gives(0, 111.05184170383502).gives(1, 40.0);
    gate_settles_on_its_hole: "v' = (-40 - v)/0.1; m' = 0.1*(v + 40)/(1 - exp(-(v + 40)/10))*(1 - m) - 4*exp(-(v + 65)/18)*m;
        v(0) = -65; m(0) = 0.05", 10.0 => gives(1, 0.5006486303363493);
    log_mean_settles: "a' = 10 - a; q' = (a - 10)/ln(a/10); a(0) = 15; q(0) = 0", 60.0 => gives(1, 602.4099650197371);
    start_on_the_hole: "v' = v/(1 - exp(-v)); v(0) = 0", 1.0 => gives(0, 1.345016617021997);
    // No rewriting sees that the two states are equal.
    quotient_of_noise: "a' = 1 - a; b' = 1 - b; q' = (a^3 - 1)/(b - 1); a(0) = 2; b(0) = 2; q(0) = 0", 60.0
        => fails_with(DivisionByZero, "(a^3 - 1)/(b - 1)").takes_at_most(100);
}

#[test]
fn uptake_does_not_pass_through_its_pole() {
    let mut ode = dt_ode!("param K = 1e-6; c' = -c/(K + c); c(0) = 1");
    run_from(ode.integrator().tol(1e-6), 3.0).gives_within(0, 0.0, 1e-9);
    for half_saturation in [1e-3, 1e-9, 1e-12] {
        ode.K = half_saturation;
        run(&ode, 3.0).gives_within(0, 0.0, 1e-15);
    }
    ode.K = 1e-16;
    let mut run = ode.integrator();
    let outcome = run.advance_to(3.0);
    assert!(run.state()[0].abs() < 1e-12, "{run} after {outcome:?}");
}

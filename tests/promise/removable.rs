//! Quotients whose zeros cancel, and those whose zeros only seem to. The values without a closed
//! form are from mpmath's quadrature or SciPy's DOP853.

use dt_ode::ErrorKind::DivisionByZero;
use dt_ode::prelude::*;

use crate::harness::{run, run_from};

cases! {
    polynomials_written_out: "y' = (r^3 - 8)/(r^2 - 4) - y; r' = 2 - r; y(0) = 0; r(0) = 3", 60.0 => gives(0, 3.0);
    double_zero_written_out: "y' = (r^3 - 3*r + 2)/(r^3 - r^2 - r + 1) - y; r' = 1 - r; y(0) = 0; r(0) = 1", 60.0 => gives(0, 1.5);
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
    // Nor that the numerator vanishes with x, and here the divisor keeps its digits.
    numerator_of_noise: "x' = -10*x; q' = (1 - cos(sqrt(x)))/x; x(0) = 1; q(0) = 0", 20.0
        => fails_with(DivisionByZero, "(1 - cos(sqrt(x)))/x");
    numerator_of_noise_times_a_reciprocal: "x' = -10*x; q' = x^(-1)*(1 - cos(sqrt(x))); x(0) = 1; q(0) = 0", 20.0
        => fails_with(DivisionByZero, "x^(-1)");
    numerator_of_noise_over_a_power: "x' = -10*x; q' = (sqrt(x) - sin(sqrt(x)))/x^1.5; x(0) = 1; q(0) = 0", 20.0
        => fails_with(DivisionByZero, "(sqrt(x) - sin(sqrt(x)))/x^1.5");
    numerator_of_noise_in_a_stiff_run: "x' = -10*x; q' = (1 - cos(sqrt(x)))/x; w' = 1e9*(1 + x - w); x(0) = 1; q(0) = 0; w(0) = 2", 20.0
        => fails_with(DivisionByZero, "(1 - cos(sqrt(x)))/x");
    // mpmath's value. The switch makes a step start on the hole.
    numerator_of_noise_in_passing: "q' = (exp(t - 1) - 1)/(t - 1 + (t - 1)^3); h' = sign(t - 1); q(0) = 0; h(0) = 0", 3.0 => gives(0, 2.3703112218847453);
    numerator_of_noise_at_rest: "x' = (1 - exp(x))/(2 + cos(t)); x(0) = 1", 200.0 => gives_within(0, 0.0, 1e-15);
    effectiveness_factor_settles: "p' = -5*p; q' = 3*(p/tanh(p) - 1)/p^2; p(0) = 1; q(0) = 0", 20.0 => gives(1, 19.993631113188666);
    // These holes rest on identities of the functions.
    gate_with_its_exponential_split: "v' = -5*(v + 40); q' = 0.1*(v + 40)/(1 - exp(-4)*exp(-v/10)); v(0) = -30; q(0) = 0", 20.0 => gives(1, 20.108264970922584);
    settles_on_a_square_root: "x' = 5*(4 - x); q' = (x - 4)/(sqrt(x) - 2); x(0) = 9; q(0) = 0", 20.0 => gives(1, 80.22148515894863);
    settles_on_a_power_of_two: "x' = 5*(3 - x); q' = (x - 3)/(2^x - 8); x(0) = 4; q(0) = 0", 20.0 => gives(1, 3.594956761546031);
    // No one quotient holds the noise.
    difference_of_noise: "x' = -10*x; let k = 1/x; q' = k - k*cos(sqrt(x)); x(0) = 1; q(0) = 0", 20.0
        => fails_with(DivisionByZero, "1/x");
    difference_of_noise_beside_a_large_sum: "x' = -x; q' = 1/x - 1/sin(sqrt(x))^2; w'' = -900*w; x(0) = 1; q(0) = 1e5; w(0) = 1; w'(0) = 0", 60.0
        => fails_with(DivisionByZero, "x");
    difference_of_noise_in_a_stiff_run: "x' = -10*x; let k = 2/x^2; q' = k - k*cos(x*sqrt(1 + x)) - k*(1 - exp(-x^3)); w' = 1e9*(1 + x - w); x(0) = 1; q(0) = 0; w(0) = 2", 20.0
        => fails_with(DivisionByZero, "x^2");
    settles_on_a_right_angle: "x' = 5*(pi/2 - x); q' = cos(x)/(pi/2 - x); x(0) = pi/2 - 1; q(0) = 0", 20.0 => gives(1, 19.983743454638308);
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

/// Goldbeter and Koshland's switch settles at 1 − K, and has a pole at 1 + K.
#[test]
fn a_state_that_settles_within_the_tolerance_of_a_pole_stays_on_its_side() {
    let mut switch = dt_ode!("param K = 1; x' = (1 - x)/(K + 1 - x) - x/(K + x)/2; x(0) = 0.2");
    for (half_saturation, tolerance) in [(1e-6, 1e-5), (1e-7, 1e-6), (1e-7, 1e-3), (1e-9, 1e-6)] {
        switch.K = half_saturation;
        let run = switch.integrator().tol(tolerance);
        run_from(run, 5.0).gives_within(0, 1.0 - half_saturation, 2.0 * half_saturation);
    }
}

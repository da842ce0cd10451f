//! Features that the series at a distance knows nothing about.

use std::f64::consts::PI;

use dt_ode::ErrorKind::{BlowUp, StepTooSmall};
use dt_ode::prelude::*;

use crate::harness::{run, run_from};

dt_ode! { struct Pulse; "
    param shape = 0, centre = 50, width = 1, base = 0
    let x = (t - centre)/width
    let height = if shape == 0 { exp(-x^2) }
        else if shape == 1 { 1/cosh(x)^2 }
        else if shape == 2 { tanh(x + 1) - tanh(x - 1) }
        else if shape == 3 { erf(x + 1) - erf(x - 1) }
        else if shape == 4 { sigmoid(x + 1)*sigmoid(1 - x) }
        else if shape == 5 { erfc(x^2) }
        else if shape == 6 { 1/(1 + x^8) }
        else if shape == 7 { (1 + x^2)^(-20.5) }
        else { 2^(-x^4) }
    u' = height/width; u(0) = base
" }

/// The last four are from mpmath.
const AREAS: [f64; 9] = [
    1.772_453_850_905_516,
    2.0,
    4.0,
    4.0,
    2.313_035_285_499_331,
    1.3827346780725867,
    2.052344305954062,
    0.398817306894881,
    1.9867568273696223,
];

#[test]
fn every_shape_is_found_at_any_distance_and_on_any_base() {
    for (shape, area) in (0..).zip(AREAS) {
        for (centre, width, base) in [(700.0, 0.01, 1e4), (3.0, 1e-6, 1.0), (-41.5, -0.125, 0.0)] {
            let shape = f64::from(shape);
            let pulse = Pulse {
                shape,
                centre,
                width,
                base,
            };
            run(&pulse, 3.0 * centre).gives(0, base + area);
        }
    }
}

#[test]
fn a_loose_tolerance_does_not_skip_a_pulse() {
    for (shape, area) in (0..).zip(AREAS) {
        for tol in [1e-3, 1e-8] {
            let shape = f64::from(shape);
            let pulse = Pulse {
                shape,
                centre: 61.0,
                width: 0.01,
                base: 1.0,
            };
            run_from(pulse.integrator().tol(tol), 200.0).gives_within(0, 1.0 + area, 100.0 * tol);
        }
    }
}

cases! {
    lorentzian: "u' = 1e-6/(1e-12 + (t - 50)^2); u(0) = 1",
        100.0 => gives(0, 1.0 + 2.0 * 5e7_f64.atan());
    flat_topped_rational_pulse: "u' = 1/(1 + (t - 50)^40); u(0) = 1",
        100.0 => gives(0, 1.0 + PI / 20.0 / (PI / 40.0).sin());
    train_of_high_powers: "u' = sin(t)^1000; u(0) = 1",
        10.0 * PI => gives(0, 1.0 + 10.0 * PI * mean_of_even_power(1000));
    powers_of_powers: "u' = ((sin(t)^10)^10)^10; u(0) = 1",
        10.0 * PI => gives(0, 1.0 + 10.0 * PI * mean_of_even_power(1000));
    high_power_as_parameter: "param n = 2000; u' = ((1 - cos(t))/2)^n; u(0.5) = 1",
        0.5 + 6.0 * PI => gives(0, 1.0 + 6.0 * PI * mean_of_even_power(4000));
    pulse_met_by_a_state: "x' = 2; u' = exp(-100*(x - 70)^2); x(0) = 0; u(0) = 5",
        100.0 => gives(1, 5.0 + PI.sqrt() / 20.0);
    pulse_that_kicks_a_spring: "x'' = -x + exp(-(100*(t - 20))^2); x(0) = 0; x'(0) = 0",
        30.0 => gives(0, PI.sqrt() / 100.0 * (-0.25e-4_f64).exp() * 10.0_f64.sin());
    algebraic_switch: "fn s(x) = x/sqrt(x^2 + 1e-14); u' = s(t - 30) - s(t - 31); u(0) = 1",
        61.0 => gives(0, 3.0);
    arctangent_box: "u' = atan(1e10*(t - 30)) - atan(1e10*(t - 31)); u(0) = 0",
        61.0 => gives(0, PI - 2e-10 * (31.0_f64 / 30.0).ln());
    logistic_with_any_constant: "u' = 1/(2 + 3*exp(-50*(t - 30))); u(0) = 0",
        100.0 => gives(0, 35.0 - 1.5_f64.ln() / 100.0);
    logistic_bell: "let g = exp(-40*(t - 30)); u' = 40*g/(1 + g)^2; u(0) = 0",
        100.0 => gives(0, 1.0);
    softplus: "u' = ln(1 + exp(100*(t - 10)))/100; u(0) = 0",
        30.0 => gives(0, 200.0 + PI * PI / 6e4);
    gumbel_pulse: "let x = 10*(t - 50); u' = 10*exp(-x - exp(-x)); u(0) = 1",
        100.0 => gives(0, 2.0);
    one_minus_tanh_squared: "u' = 1 - tanh(30*(t - 40))^2; u(0) = 1",
        100.0 => gives(0, 1.0 + 1.0 / 15.0);
    hill_switch: "u' = t^60/(20^60 + t^60); u(0) = 0",
        100.0 => gives(0, 100.0 - 20.0 * (PI / 60.0) / (PI / 60.0).sin());
    switch_steeper_than_time_resolves: "u' = tanh(1e20*(t - 0.3)); u(0) = 0",
        1.0 => fails(StepTooSmall, "tanh(1e20*(t - 0.3))", 0.3);
    power_that_overflows_in_a_divisor: "u' = 1/(1 + t^2)^20; u(0) = 1",
        1e10 => fails_with(BlowUp, "(1 + t^2)^20").takes_at_most(200);
    narrow_window: "u' = if (t - 50)^2 < 1e-12 { 1e6 } else { 0 }; u(0) = 0", 100.0 => gives_within(0, 2.0, 1e-7);
    pulse_through_the_bell_kernel: "compose = bell; u' = exp(-(t - 50)^2) + 1/cosh(9*(t - 80)); u(0) = 1",
        100.0 => gives(0, 1.0 + PI.sqrt() + PI / 9.0);
    small_fast_ripple: "u' = 1 + 1e-9*cos(1000*t); u(0) = 0",
        1.0 => gives(0, 1.0 + 1e-12 * 1000.0_f64.sin());
    periodic_pulse: "u' = exp(5000*(cos(t) - 1)); u(1) = 1",
        1.0 + 2.0 * PI => gives(0, 1.0 + 0.035_449_963_344_757_08);
    lognormal_pulse: "u' = exp(-(100*ln(t/50))^2)/t; u(1) = 1",
        1000.0 => gives(0, 1.0 + PI.sqrt() / 100.0);
    tanh_by_exponentials: "let x = 50*(t - 30); u' = (exp(x) - exp(-x))/(exp(x) + exp(-x)); u(0) = 0",
        100.0 => gives(0, 40.0);
    tanh_by_one_exponential: "let g = exp(100*(t - 30)); u' = (g - 1)/(g + 1); u(0) = 0",
        100.0 => gives(0, 40.0);
    tanh_as_quotient: "let x = 50*(t - 30); u' = sinh(x)/cosh(x); u(0) = 0",
        100.0 => gives(0, 40.0);
    softsign_box: "fn s(x) = x/(1e-12 + abs(x)); u' = s(t - 30) - s(t - 31); u(0) = 1",
        61.0 => gives(0, 3.0);
    triangle_pulse: "u' = max(0, 1 - 1e4*abs(t - 50)); u(0) = 1", 100.0 => gives(0, 1.0001);
}

/// The mean of sinⁿ over a period, by Wallis's formula.
fn mean_of_even_power(n: u32) -> f64 {
    (1..=n / 2).map(|k| 1.0 - 0.5 / f64::from(k)).product()
}

/// The oscillator's series has a tail, and that of the pulses is all zeros at the start.
#[test]
fn pulses_with_no_series_at_the_start_are_found_beside_an_oscillator() {
    dt_ode! { struct Beside; "
        param w = 1
        x'' = -x; x(0) = 1; x'(0) = 0
        u' = cos(t) + (sin(w*t)*sin(2*w*t)*sin(3*w*t))^10; u(0) = 1
    " }
    // The trapezoidal rule is exact over a period of a trigonometric polynomial of lower degree.
    let height = |x: f64| (x.sin() * (2.0 * x).sin() * (3.0 * x).sin()).powi(10);
    let mean = (0..64)
        .map(|n| height(f64::from(n) * PI / 32.0))
        .sum::<f64>()
        / 64.0;
    for w in (0..60).map(|n| 0.7 + f64::from(n) / 80.0) {
        let end = 10.0 * PI / w;
        run(&Beside { w }, end).gives(2, 1.0 + end.sin() + mean * end);
    }
}

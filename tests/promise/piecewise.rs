//! `abs`, `sign`, `min`, `max` and `if`.

use std::f64::consts::{E, LN_2, PI};

use dt_ode::ErrorKind::{DivisionByZero, EventsAccumulate};
use dt_ode::prelude::*;

use crate::harness::run;

cases! {
    rectified_sine: "u' = abs(sin(t)); u(0) = 0", 100.0 * PI => gives(0, 200.0);
    rectified_sine_backward: "u' = abs(sin(t)); u(0) = 0", -10.0 * PI => gives(0, -20.0);
    square_wave: "u' = sign(sin(1000*t)); u(0) = 1", PI + 0.001 => gives(0, 1.001);
    nested_kinks: "u' = abs(abs(abs(t - 4) - 2) - 1); u(0) = 0", 8.0 => gives(0, 4.0);
    clamped: "u' = min(max(u, 1), 3); u(0) = 0", 5.0 => gives(0, 3.0 + 3.0 * (4.0 - 3.0_f64.ln()));
    root_switched_on: "u' = sqrt(max(t - 1, 0)); u(0) = 0", 5.0 => gives(0, 16.0 / 3.0);
    power_switched_on: "u' = max(t - 0.7, 0)^2.5; u(0) = 0", 1.7 => gives(0, 1.0 / 3.5);
    same_surface_twice: "u' = abs(t - 0.3) + sign(10*t - 3) + max(3*t, 0.9); u(0) = 0", 1.0 => gives(0, 0.29 + 0.4 + 0.27 + 1.365);
    very_short_window: "u' = if 1 < t < 1 + 2^(-40) { 2^40 } else { 0 }; u(0) = 0", 100.0 => gives(0, 1.0);
    grazing_window: "u' = if sin(t) > 0.999999 { 1 } else { 0 }; u(0) = 0", 20.0 => gives_within(0, 6.0 * 0.999_999_f64.acos(), 1e-11);
    touching_switch: "u' = abs(1 - cos(t)); u(0) = 0", 50.0 => gives(0, 50.0 - 50.0_f64.sin());
    touching_condition: "u' = if cos(t) < 1 { 1 } else { 5 }; u(0) = 0", 50.0 => gives_within(0, 50.0, 1e-5);
    switch_on_noise: "u' = 1 + abs(sin(t)^2 + cos(t)^2 - 1); u(0) = 0", 50.0 => gives(0, 50.0).takes_at_most(2000);
    triple_root_switch: "u' = abs((t - 1)^3); u(0) = 0", 2.0 => gives(0, 0.5);
    switch_beyond_the_order: "u' = sign(t^25); u(0) = 0", 2.0 => gives(0, 2.0);
    equal_arguments: "a' = -a; b' = -b; u' = max(a, b); a(0) = 1; b(0) = 1; u(0) = 0", 1.0 => gives(2, 1.0 - 1.0 / E);
    untaken_logarithm: "u' = if t > 2 { ln(t - 1) } else { 0 }; u(0) = 0", 1.0 + E => gives(0, 1.0);
    untaken_division: "u' = if abs(t - 1) > 0.5 { 1/(t - 1)^2 } else { 4 }; u(0) = 0", 2.0 => gives(0, 6.0);
    untaken_condition: "u' = if t > 1 && ln(t - 0.5) < 1 { 1 } else { 0 }; u(0) = 0", 5.0 => gives(0, E - 0.5);
    root_up_to_its_edge: "u' = if abs(t - 2) < 1 { sqrt(1 - (t - 2)^2) } else { 0 }; u(0) = 0", 5.0 => gives(0, PI / 2.0);
    branch_that_starts_at_its_pole: "u' = if t > 0 { 1/t } else { 0 }; u(-1) = 1", 1.0 => fails(DivisionByZero, "1/t", 0.0);
    level_reaches_a_root_and_stops: "u' = if u > 0 { -1 - sqrt(u) } else { 0 }; u(0) = 0.7", 3.0 => gives_within(0, 0.0, 1e-15);
    level_passes_through_a_root: "u' = -1 - sqrt(abs(u)); u(0) = 1", 4.0 - 4.0 * 2.0_f64.ln() => gives(0, -1.0);
    relay_oscillator: "x'' = -sign(x); x(0) = 0.5; x'(0) = 0", 400.0 => gives(0, 0.5);
    bilinear_spring: "x'' = if x > 0 { -x } else { -4*x }; x(0) = 0; x'(0) = 1", 15.0 * PI => gives(1, 1.0);
    friction_while_it_moves: "x'' = -x - 0.1*sign(x'); x(0) = 1.05; x'(0) = 0", 4.0 * PI => gives(0, 0.25);
    friction_sticks: "x'' = -x - 0.1*sign(x'); x(0) = 1.05; x'(0) = 0", 20.0 => gives(0, -0.05);
    friction_stops_a_block: "x'' = -0.3*sign(x'); x(0) = 0; x'(0) = 1", 20.0 => gives(0, 1.0 / 0.6).gives_within(1, 0.0, 1e-15);
    friction_with_a_branch_for_rest: "x'' = if x' == 0 && abs(x) < 0.1 { 0 } else { -x - 0.1*sign(x') }; x(0) = 1.05; x'(0) = 0", 20.0 => gives(0, -0.05);
    thermostat_slides: "u' = if u < 1 { 2 - u } else { -u }; u(0) = 0", 5.0 => gives(0, 1.0);
    tracking_slides: "u' = -2*sign(u - sin(t)); u(0) = 0", 5.0 => gives(0, 5.0_f64.sin());
    sliding_that_starts_gently: "u' = t - 1 - 2*sign(u); u(1) = 0", 2.0 => gives(0, 0.0);
    level_stops_at_a_limit: "u' = if u < 1 { 0.3 } else { 0 }; u(0) = 0", 10.0 => gives(0, 1.0);
    level_leaves_its_limit: "u' = if u >= 1 && cos(t) > 0 { 0 } else { 2*cos(t) }; u(0) = 0", PI => gives(0, -1.0);
    twisting_controller: "x'' = -2*sign(x) - sign(x'); x(0) = 1; x'(0) = 0", 10.0 => gives_within(0, 0.0, 1e-15).gives_within(1, 0.0, 1e-13);
    late_switch: "u' = abs(t - 1e9 - 0.5); u(1e9) = 0", 1e9 + 2.0 => gives(0, 1.25);
    kink_on_a_decaying_state: "x'' = -x - x'; u' = abs(x); x(0) = 0; x'(0) = 1; u(0) = 0",
        2000.0 => gives(2, 1.0 / (PI / 12.0_f64.sqrt()).tanh());
    drag_comes_to_rest: "v' = -v - v*abs(v); v(0) = -1", 1000.0 => gives_within(0, 0.0, 1e-300);
    relay_chatters_ever_faster: "x'' = -sign(x) - x'; x(0) = 1; x'(0) = 0",
        100.0 => fails_with(EventsAccumulate, "sign(x)");
    fuller: "x'' = -sign(x + 0.4446*x'*abs(x')); x(0) = 1; x'(0) = 0",
        10.0 => gives_within(0, 0.0, 1e-14);
    closed_limit: "u' = if u <= 1 { 0.3 } else { 0 }; u(0) = 0", 10.0 => gives(0, 1.0);
    slide_on_circle: "let s = sign(x^2 + y^2 - 1); x' = -y - s*x; y' = x - s*y; x(0) = 2; y(0) = 0",
        3.0 => gives(0, 3.0_f64.cos());
    two_tanks: "let q = sign(a - b)*sqrt(abs(a - b)); a' = -q; b' = q; a(0) = 2; b(0) = 1",
        3.0 => gives(0, 1.5);
    tank_refills: "h' = (if t > 3 { 1 } else { 0 }) - sqrt(max(h, 0)); h(0) = 1",
        2.0 + 2.0 * LN_2 => gives(0, 0.25);
}

/// Each switch leaves the equations a time whose rounding is a million times that of a step.
#[test]
fn a_driven_system_keeps_its_digits_across_late_switches() {
    let rectified =
        dt_ode!("x'' = -x; u' = abs(x)*cos(2*(t - 1e6)); x(1e6) = 1; x'(1e6) = 0; u(1e6) = 0");
    // Each half period adds 2/3.
    let rest = 63.0 - 20.0 * PI;
    let area = 40.0 / 3.0 + rest.sin() / 2.0 + (3.0 * rest).sin() / 6.0;
    run(&rectified, 1e6 + 63.0).gives(2, area);
}

/// A rounding of the time is here a good share of a step, so the step across one needs its checks.
#[test]
fn a_fast_system_keeps_its_digits_where_the_clock_is_coarse() {
    let rectified = dt_ode!(
        "x'' = -1e6*x; u' = 1000*abs(x); w' = t
        x(1e12) = 1; x'(1e12) = 0; u(1e12) = 0; w(1e12) = 0"
    );
    // Each half period adds 2.
    let area = 40.0 + (62.5 - 20.0 * PI).sin();
    run(&rectified, 1e12 + 0.0625).gives(2, area);
}

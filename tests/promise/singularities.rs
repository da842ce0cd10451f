//! Branch points, edges of domains, poles and blow-up; and near misses, which must not alarm.

use std::f64::consts::{FRAC_PI_2, PI};

use dt_ode::ErrorKind::{BlowUp, DivisionByZero, Domain};
use dt_ode::prelude::*;

use crate::harness::run;

cases! {
    fractional_power_runs_dry: "h' = -h^(2/3); h(0) = 1", 4.0 => rests_or_fails(0.0, Domain, "h^(2/3)", 3.0);
    parameter_power_runs_dry: "param p = 0.5; h' = -h^p; h(0) = 1", 4.0 => rests_or_fails(0.0, Domain, "h^p", 2.0);
    cube_root_runs_dry: "h' = -cbrt(h); h(0) = 1", 4.0 => rests_or_fails(0.0, Domain, "cbrt(h)", 1.5);
    cube_root_passes_zero: "u' = cbrt(t - 1); u(0) = 0", 9.0 => gives(0, 11.25);
    root_from_zero: "u' = sqrt(t); u(0) = 0", 4.0 => gives(0, 16.0 / 3.0);
    root_to_zero: "u' = sqrt(1 - t^2); u(0) = 0", 1.0 => gives(0, PI / 4.0);
    root_past_zero: "u' = sqrt(1 - t); u(0) = 0", 2.0 => fails(Domain, "sqrt(1 - t)", 1.0);
    faint_root_past_zero: "u' = 1 + 1e-30*sqrt(1 - t); u(0) = 1", 2.0 => fails(Domain, "sqrt(1 - t)", 1.0);
    root_of_a_touching_argument: "u' = sqrt(1 - cos(t)); u(1) = 0",
        8.0 => gives(0, 8.0_f64.sqrt() * (2.0 + 0.5_f64.cos() + 4.0_f64.cos()));
    distance_through_the_origin: "u' = hypot(t - 1, 2*t - 2); u(0) = 0", 3.0 => gives(0, 2.5 * 5.0_f64.sqrt());
    drag_from_rest: "let v = sqrt(x'^2 + y'^2); x'' = -v*x'; y'' = -1 - v*y'; x(0) = 0; y(0) = 0; x'(0) = 0; y'(0) = 0",
        2.0 => gives(3, -(2.0_f64.tanh()));
    drag_through_rest: "let v = sqrt(x'^2 + y'^2); x'' = -v*x'; y'' = -1 - v*y'; x(0) = 0; y(0) = 0; x'(0) = 0; y'(0) = 1",
        2.0 => gives(3, -((2.0 - PI / 4.0).tanh()));
    tank_fills_from_empty: "h' = 1 - sqrt(h); h(0) = 0", 2.0 * 2.0_f64.ln() - 1.0 => gives(0, 0.25);
    tank_stays_empty: "h' = -sqrt(h); h(0) = 0", 1.0 => gives(0, 0.0);
    tank_with_a_guard: "h' = -sqrt(max(h, 0)); h(0) = 1", 3.0 => gives_within(0, 0.0, 1e-14);
    tank_with_a_branch: "h' = if h > 0 { -sqrt(h) } else { 0 }; h(0) = 1", 3.0 => gives_within(0, 0.0, 1e-14);
    tank_with_a_signed_root: "h' = -sign(h)*sqrt(abs(h)); h(0) = 1", 3.0 => gives_within(0, 0.0, 1e-14);
    root_of_a_decaying_state: "a' = -a; u' = sqrt(a); a(0) = 1; u(0) = 0", 2000.0 => gives(1, 2.0);
    hertz_contact: "x'' = max(-x, 0)^1.5; x(0) = 1; x'(0) = -1", 10.0 => gives(1, 1.0);
    power_of_an_absolute_value: "u' = abs(t - 1)^0.3; u(0) = 0", 2.0 => gives(0, 2.0 / 1.3);
    arcsine_leaves_its_domain: "u' = asin(t); u(0) = 0", 2.0 => fails(Domain, "asin(t)", 1.0);
    arcsine_of_a_sine: "u' = asin(sin(t)); u(0) = 0", PI => gives(0, PI * PI / 4.0);
    artanh_leaves_its_domain: "u' = atanh(t); u(0) = 0", -2.0 => fails(Domain, "atanh(t)", -1.0);
    brief_exit_from_a_domain: "u' = 1 + 1e-20*ln((t - 5)^2 - 1e-8); u(0) = 0", 10.0 => fails(Domain, "ln(", 4.9999);
    outside_from_the_start: "u' = ln(u); u(0) = -1", 1.0 => fails(Domain, "ln(u)", 0.0);
    simple_pole: "u' = 1/(1 - t); u(0) = 0", 2.0 => fails(DivisionByZero, "1/(1 - t)", 1.0);
    faint_double_pole: "u' = 1 + 1e-40/(t - 1)^2; u(0) = 0", 2.0 => fails(DivisionByZero, "(t - 1)^2", 1.0);
    infinite_slope: "u' = -1/u; u(0) = 1", 1.0 => fails(DivisionByZero, "1/u", 0.5);
    zero_parameter_divides: "param m = 0; x' = x/m; x(0) = 1", 1.0 => fails(DivisionByZero, "x/m", 0.0);
    removable_singularity: "u' = sin(t)/t; u(-3) = 0", 3.0 => gives(0, 2.0 * 1.8486525279994683);
    removable_gating_rate: "v' = 1; u' = v/(1 - exp(-v)); v(0) = -4; u(0) = 0", 8.0 => gives(1, 11.105184170383502);
    limit_given_by_a_branch: "y'' = if t > 1e-9 { -2*y'/t - y } else { -y/3 }; y(0) = 1; y'(0) = 0", 1.0 => gives(0, 1.0_f64.sin());
    start_beside_a_singular_point: "y'' = -2*y'/t - y; y(1e-30) = 1; y'(1e-30) = 0", 1.0 => gives(0, 1.0_f64.sin());
    tangent_blows_up: "u' = 1 + u^2; u(0) = 0", 2.0 => fails(BlowUp, "u", FRAC_PI_2);
    pole_of_the_tangent: "u' = tan(t); u(0) = 0", 2.0 => fails(BlowUp, "tan(t)", FRAC_PI_2);
    logarithmic_blow_up: "u' = exp(u); u(0) = 0", 2.0 => fails(BlowUp, "u", 1.0);
    blow_up_backward: "u' = -u^3; u(0) = 1", -2.0 => fails(BlowUp, "u", -0.5);
    blow_up_late: "u' = u^2; u(1e9) = 1", 2e9 => fails(BlowUp, "u", 1e9 + 1.0);
    blow_up_on_the_target: "u' = u^2; u(0) = 1", 1.0 => fails(BlowUp, "u", 1.0);
    just_short_of_blow_up: "u' = u^2; u(0) = 1", 1.0 - 1e-6 => gives_within(0, 1e6, 1e-2);
    flame_nearly_blows_up: "u' = u^2 - u^3; u(0) = 1e-4", 2e4 => gives(0, 1.0);
    collision: "r'' = -1/r^2; r(0) = 1; r'(0) = 0", 2.0 => fails(DivisionByZero, "r^2", PI / 8.0_f64.sqrt());
    near_collision: "let r3 = (x^2 + y^2)^1.5; x'' = -x/r3; y'' = -y/r3; x(0) = 1.999999; x'(0) = 0; y(0) = 0; y'(0) = sqrt(0.000001/1.999999)",
        2.0 * PI => gives_within(0, 1.999999, 1e-7);
    angle_wraps: "u' = atan2(sin(t), cos(t)); u(0) = 0", 2.0 * PI + 1.0 => gives(0, 0.5);
    essential_singularity: "u' = sin(1/(1 - t)); u(0) = 0",
        2.0 => fails_with(DivisionByZero, "1 - t");
    overflow_before_a_weak_blow_up: "u' = u^1.01; u(0) = 1", 200.0 => fails_with(BlowUp, "u");
    hidden_blow_up: "x'' = -x; u' = 1e30*u^2; x(0) = 1; x'(0) = 0; u(0) = 1e-31",
        20.0 => fails(BlowUp, "u", 10.0);
    touching_power: "u' = (sin(t)^2)^1.5; u(0.5) = 0", 0.5 + 2.0 * PI => gives(0, 8.0 / 3.0);
}

/// Where the steps end beside a touch depends on the rate, and must not decide the outcome.
#[test]
fn touches_are_passed_at_any_rate() {
    let mut power = dt_ode!("param k = 1; u' = (sin(k*t)^2)^1.5; u(0.5) = 0");
    let mut triangle = dt_ode!("param k = 1; u' = asin(sin(k*t)); u(0.5) = 0");
    for index in 0..100 {
        let rate = 1.0 + 0.037 * f64::from(index);
        (power.k, triangle.k) = (rate, rate);
        let end = 0.5 + 2.0 * PI / rate;
        run(&power, end).gives(0, 8.0 / (3.0 * rate));
        run(&triangle, end).gives_within(0, 0.0, 1e-13);
    }
}

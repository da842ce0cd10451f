//! Roots whose arguments cross or touch zero, as in tanks, valves and dampers. Where the steps end
//! beside that point is chance, so each model is run in many variants.

use dt_ode::prelude::*;

use crate::harness::{in_calls, run, run_from};

fn levels() -> impl Iterator<Item = f64> {
    (0..24).map(|index| 1.0 + 0.137 * f64::from(index))
}

/// The gap is (1 − t)²/4 until it closes, and then −m·(t − 1)², where 2m + 3√m = 1.
fn gap_at_two() -> f64 {
    -((17.0_f64.sqrt() - 3.0) / 4.0).powi(2)
}

#[test]
fn levels_cross_with_no_speed() {
    let mut tanks = dt_ode!(
        "param level = 1; let q = 1.5*sign(h - g)*sqrt(abs(h - g))
         h' = 1 - t - q; g' = q; n' = 0; h(0) = level + 0.25; g(0) = level; n(0) = 0
         event crossing: h = g => n = n + 1"
    );
    for level in levels() {
        tanks.level = level;
        let upper = level + (0.25 + gap_at_two()) / 2.0;
        run(&tanks, 2.0).gives(0, upper).gives(2, 1.0);
        run_from(tanks.integrator().tol(1e-6), 2.0).gives_within(0, upper, 1e-5);
    }
}

/// With s = √(h − g) of either sign, the time to cross is an integral of s/(1 + 2·s).
#[test]
fn high_levels_cross_at_a_low_speed() {
    let mut tanks = dt_ode!(
        "param level = 1; let q = 0.01*(h - g)/sqrt(abs(h - g))
         h' = -0.01 - q; g' = q; h(0) = level + 1; g(0) = level; u' = sin(t); u(0) = 0"
    );
    let end = 100.0 * (1.0 - 3.0_f64.ln() / 2.0 + 2.0_f64.ln() / 2.0 - 0.25);
    for level in levels() {
        tanks.level = level;
        run(&tanks, end).gives(0, level + (1.0 - 0.01 * end - 1.0 / 16.0) / 2.0);
    }
}

#[test]
fn an_inflow_touches_zero() {
    let mut tank = dt_ode!(
        "param k = 1; let s = 1 - cos(k*t)
         h' = s*(2*k*sin(k*t) + 9) - 9*sqrt(h); h(1) = (1 - cos(k))^2"
    );
    for rate in levels().take(12) {
        tank.k = rate;
        run(&tank, 9.0 / rate).gives(0, (1.0 - 9.0_f64.cos()).powi(2));
    }
}

#[test]
fn a_tank_empties_as_its_inflow_fades() {
    let mut tank = dt_ode!("param k = 1; h' = 0.3*max(sin(t), 0) - k*sqrt(max(h, 0)); h(0) = 0.5");
    for outlet in levels() {
        tank.k = outlet;
        run(&tank, 5.0).gives_within(0, 0.0, 1e-25);
    }
}

#[test]
fn convection_starts_from_the_ambient_temperature() {
    let mut body = dt_ode!(
        "param air = 20; let d = u - air; u' = 2*t + t^2.5 - sign(d)*abs(d)^1.25; u(0) = air"
    );
    for level in levels() {
        body.air = 20.0 * level;
        run(&body, 2.0).gives(0, body.air + 4.0);
        run_from(body.integrator().tol(1e-6), 2.0).gives_within(0, body.air + 4.0, 1e-3);
    }
}

#[test]
fn a_level_that_arrives_fires_once() {
    let mut weir = dt_ode!(
        "param crest = 1; h' = -sqrt(max(h - crest, 0)); n' = 0; h(0) = crest + 0.3; n(0) = 0
         event dry: h = crest => n = n + 1"
    );
    for level in levels().chain([0.0]) {
        weir.crest = level;
        run(&weir, 5.0).gives(1, 1.0);
    }
}

#[test]
fn a_resting_root_fires_no_threshold_that_is_only_approached() {
    let mut cell = dt_ode!(
        "param top = 1; v' = 30*(top - v); h' = -sqrt(max(h, 0)); v(0) = 0; h(0) = 0.01
         event spike: v = top => v = 0"
    );
    for level in levels() {
        cell.top = level;
        run(&cell, 10.0).fires_at([]);
    }
}

/// The gap is (1 − t)³, so the root is infinitely stiff as it passes zero.
#[test]
fn loose_errors_hold_no_state_at_a_roots_zero() {
    let mut follower = dt_ode!(
        "param level = 1; x' = cbrt(level + (1 - t)^3 - (1 - t)^2/2 - x); x(0) = level - 0.5"
    );
    for level in levels().take(3) {
        follower.level = level;
        let run = follower.integrator().tol(1e-6).max_steps(20_000);
        run_from(run, 3.0).gives_within(0, level - 2.0, 1e-4);
    }
}

#[test]
fn friction_with_a_root_sticks_at_a_loose_tolerance() {
    let mut block = dt_ode!("param push = 1; v' = -sign(v)*(1 + sqrt(abs(v))); v(0) = push");
    for level in levels().take(8) {
        block.push = level;
        run_from(block.integrator().tol(1e-6), 9.0).gives_within(0, 0.0, 1e-15);
    }
}

#[test]
fn a_hill_term_washes_out_below_the_range_in_many_calls() {
    let ode = dt_ode!("e' = p^1.5/(1 + p^1.5); p' = -5*p; e(0) = 0; p(0) = 1");
    let effect = in_calls(&ode, 200.0, 200)[0];
    assert!((effect - 2.0_f64.ln() / 7.5).abs() < 1e-14, "{effect}");
}

#[test]
fn weibull_absorption_starts_anew_at_each_dose_in_many_calls() {
    let gut = dt_ode!(
        "g' = -0.6*g*(t % 12)^(-0.4); g(0) = 0; event dose: every 12 from 0 until 40 => g += 10"
    );
    let kept = (-12.0_f64.powf(0.6)).exp();
    let exact = (0..4).fold(0.0, |left, _| (left + 10.0) * kept);
    let found = in_calls(&gut, 48.0, 200)[0];
    assert!((found / exact - 1.0).abs() < 1e-9, "{found}");
}

cases! {
    // The level is t⁶, and the stiffness 1/t³.
    tank_fills_from_a_flat_start: "h' = t^3 + 6*t^5 - sqrt(h); h(0) = 0", 2.0 => gives(0, 64.0).takes_at_most(1000);
    // These three are from SciPy's LSODA and DOP853.
    tank_fills_through_lags: "h' = r - sqrt(h); p' = 1 - p; q' = p - q; r' = q - r; h(0) = 0; p(0) = 0; q(0) = 0; r(0) = 0",
        5.0 => gives_within(0, 0.51425692007, 1e-11);
    guarded_tanks_fill_in_series: "g' = sqrt(max(h, 0)) - sqrt(max(g, 0)); h' = 0.5 - sqrt(max(h, 0)); g(0) = 0; h(0) = 0",
        10.0 => gives(0, 0.2499120115775);
    guarded_tanks_fill_late: "g' = sqrt(max(h, 0)) - sqrt(max(g, 0)); h' = if t > 10 { 0.5 } else { 0 } - sqrt(max(h, 0))
        g(0) = 0; h(0) = 0", 20.0 => gives(0, 0.2499120115775);
    three_levels_meet: "let q = 0.45*sign(h - g)*sqrt(abs(h - g)); let p = 1.39*sign(g - k)*sqrt(abs(g - k))
        h' = -q; g' = q - p; k' = p; h(0) = 3; g(0) = 0; k(0) = 0", 20.0 => gives(0, 1.0).takes_at_most(1000);
    power_law_through_zero: "param n = 0.5; x' = 1; u' = x*abs(x)^(n - 1); x(0) = -1; u(0) = 0",
        5.0 => gives(1, 14.0 / 3.0);
    quotient_by_a_power_of_the_size: "x' = 1; u' = -3*x/abs(x)^0.75; x(0) = 0; u(0) = 0",
        16.0 => gives(1, -76.8);
}

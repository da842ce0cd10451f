//! Every crossing is found once, in the order of travel.
// `periodic_dose` starts on its event, which the compiler warns of.
#![allow(deprecated)]

use std::f64::consts::{FRAC_PI_2, LN_2, PI};

use dt_ode::ErrorKind::{BlowUp, Domain, EventsAccumulate};

cases! {
    many_crossings: "x'' = -x; x(0) = 0; x'(0) = 1; event zero: x = 0", 3000.0 => fires_at((1..955).map(|n| f64::from(n) * PI));
    direction_means_increasing_time: "x'' = -x; x(0) = 1; x'(0) = 0; event up: x = 0 rising", -10.0 => fires_at([-0.5 * PI, -2.5 * PI]);
    at_the_final_instant: "x' = 0.1; x(0) = 0; event end: x = 0.3", 3.0 => fires_at([3.0]);
    close_pair: "x' = 1; x(0) = 0; event dip: (x - 1)*(x - 1.001) = 0", 1000.0 => fires_at([1.0, 1.001]);
    very_close_pair: "x' = 1; x(0) = 0; event dip: (t - 1)*(t - 1.000000001) = 0", 1000.0 => fires_at([1.0, 1.000_000_001]);
    triple_root: "x' = 1; x(0) = 0; event flat: (t - 1)^3 = 0", 3.0 => fires_at([1.0]);
    early_in_a_long_step: "x' = 1; x(0) = 0; event a: x = 2e-9; event b: x = 1e-9", 1e12 => fires_at([1e-9, 2e-9]).fires_in_order(&["b", "a"]);
    resets_early_in_a_long_step: "x' = 1; n' = 0; x(0) = 0; n(0) = 1; event a: x = 2 => n = 2*n; event b: x = 1 => n = n + 1", 1e18 => gives(1, 4.0).fires_at([1.0, 2.0]);
    distant_pulse_in_the_signal: "x' = 0; x(0) = 0; event half: exp(-(t - 50)^2) = 1/2", 100.0 => fires_at([50.0 - LN_2.sqrt(), 50.0 + LN_2.sqrt()]);
    signal_with_a_gap: "x' = 0; x(0) = 0; event one: t^30 = 1", 2.0 => fires_at([1.0]);
    signal_with_a_kink: "x' = 1; x(0) = -2; event one: abs(x) = 1", 5.0 => fires_at([1.0, 3.0]);
    signal_touches_at_a_kink: "x' = 0.3; x(0) = -1; event zero: abs(x) = 0", 5.0 => fires_at([1.0 / 0.3]);
    signal_jumps_across_zero: "x'' = -x; x(0) = 1; x'(0) = 0; event flip: sign(x) = 1/2", 5.0 => fires_at([0.5 * PI, 1.5 * PI]);
    jump_has_a_direction_and_an_action: "x' = 1; x(0) = 0; event on: x + (if sin(t) < 0 { 100 } else { 0 }) = 50 rising => stop", 5.0 => ends_at(PI);
    event_on_a_switch: "x'' = -sign(x); x(0) = 0.5; x'(0) = 0; event zero: x = 0", 8.0 => fires_at([1.0, 3.0, 5.0, 7.0]);
    signal_stays_zero: "x' = 0; y' = y; x(0) = 0; y(0) = 1; event never: x = 0", 5.0 => fires_at([]);
    signal_is_noise: "x'' = -x; x(0) = 1; x'(0) = 0; event never: sin(t)^2 + cos(t)^2 = 1", 50.0 => fires_at([]);
    signal_decays_to_zero: "x' = -x; x(0) = 1; event never: x = 0", 1000.0 => fires_at([]);
    rounded_zero_at_the_start: "x' = 1; x(0) = 0.1 + 0.2; event tick: sin(pi*x/0.3) = 0", 0.7 => fires_at([0.3, 0.6]);
    tiny_signal: "x'' = -x; x(0) = 1e-200; x'(0) = 0; event zero: x = 0", 5.0 => fires_at([0.5 * PI, 1.5 * PI]);
    integrate_and_fire: "v' = 2 - v; v(0) = 0; event spike: v = 1 => v = 0", 70.0 => fires_at((1..=100).map(|n| f64::from(n) * LN_2));
    reset_carries_a_signal_over_zero: "v' = 1; v(0) = 0; event top: v = 1 => v = 0; event half: v = 0.5", 1.75 => fires_at([0.5, 1.0, 1.5]);
    reset_lands_on_a_surface: "v' = 1; v(0) = 0; event top: v = 1 => v = 0.5; event half: v = 0.5", 1.75 => fires_at([0.5, 1.0, 1.5]);
    simultaneous_resets: "x' = 1; y' = 3; x(0) = 0; y(0) = 0; event a: x = 0.1 => x = 0; event b: y = 0.3 => y = 0", 1.05 => fires_at((2..22).map(|n| f64::from(n / 2) * 0.1));
    periodic_dose: "c' = -c; c(0) = 0; event dose: sin(pi*t) = 0 => c = c + 1", 100.0 => gives(0, 1.0 / (1.0 - (-1.0_f64).exp())).fires_at((1..=100).map(f64::from));
    late_dose: "c' = 0; c(1e9) = 0; event dose: t = 1e9 + 0.5 => c = c + 1", 1e9 + 1.0 => gives(0, 1.0);
    bounces_backward: "x'' = -2; x(0) = 1; x'(0) = 0; event floor: x = 0 => x' = -x'", -6.0 => fires_at([-1.0, -3.0, -5.0]);
    bounces_on_a_raised_floor: "x'' = -2; x(0) = 1001; x'(0) = 0; event floor: x = 1000 => x' = -x'", 200.0 => fires_at((0..100).map(|n| f64::from(2 * n + 1)));
    accumulate_on_a_raised_floor: "x'' = -2; x(0) = 2; x'(0) = 0; event floor: x = 1 falling => x' = -x'/2", 4.0 => fails(EventsAccumulate, "floor", 3.0);
    accumulate_slowly: "x'' = -2; x(0) = 1; x'(0) = 0; event floor: x = 0 => x' = -0.99*x'", 400.0 => fails(EventsAccumulate, "floor", 199.0);
    accumulate_on_a_moving_floor: "x'' = -2; x(0) = 1; x'(0) = 0.1; event floor: x = 0.1*t falling => x' = 0.1 - (x' - 0.1)/2", 4.0 => fails(EventsAccumulate, "floor", 3.0);
    dead_bounce: "x'' = -2; x(0) = 1; x'(0) = 0; event floor: x = 0 falling => x' = 0", 4.0 => fails(EventsAccumulate, "floor", 1.0);
    reset_that_goes_on_through: "x' = 1; n' = 0; x(0) = 0; n(0) = 0; event pass: x = 0.3 => n = n + 1", 4.0 => gives(1, 1.0);
    reset_has_no_value: "x' = -1; x(0) = 1; event bad: x = 0.5 => x = ln(x - 1)", 4.0 => fails(Domain, "bad", 0.5);
    stop_before_a_singularity: "u' = u^2; u(0) = 1; event big: u = 1e9 => stop", 4.0 => ends_at(1.0 - 1e-9);
    stop_at_the_edge_of_a_root: "u' = -1 - sqrt(u); u(0) = 1; event dry: u = 0 => stop", 4.0 => ends_at(2.0 - 2.0 * LN_2);
    stop_when_the_tank_is_dry: "h' = -sqrt(h); h(0) = 1; event dry: h = 0 => stop", 4.0 => fires_in_order(&["dry"]).gives_within(0, 0.0, 1e-14);
    stop_with_no_end_in_sight: "y'' = -2; y(0) = 1; y'(0) = 0; event ground: y = 0 => stop", 1e300 => ends_at(1.0);
    tanks_refilled_ever_faster: "a' = w - 0.6; b' = 1 - w - 0.6; w' = 0; a(0) = 2; b(0) = 2; w(0) = 1; event ea: a = 1 falling => w = 1; event eb: b = 1 falling => w = 0",
        20.0 => fails(EventsAccumulate, "e", 10.0);
    goal_that_recedes_ever_less: "g' = 0; g(0) = 1; event e: t = g => g = 1 + g/2",
        3.0 => fails(EventsAccumulate, "e", 2.0);
    accumulate_late: "x'' = -2; x(1e9) = 1; x'(1e9) = 0; event floor: x = 0 falling => x' = -x'/2",
        1e9 + 4.0 => fails(EventsAccumulate, "floor", 1e9 + 3.0);
    accumulate_on_a_shaking_table: "x'' = -9.81; x(0) = 1; x'(0) = 0; event floor: x = 0.01*sin(t) falling => x' = 0.015*cos(t) - 0.5*x'",
        40.0 => fails_with(EventsAccumulate, "floor");
    ball_comes_to_rest: "x'' = -2*on; on' = 0; x(0) = 1; x'(0) = 0; on(0) = 1; event floor: x = 0 falling => x' = if x' < -1e-3 { -x'/2 } else { 0 }, on = if x' < -1e-3 { 1 } else { 0 }",
        40.0 => gives_within(0, 0.0, 1e-15).gives(2, 0.0);
    thermostat: "u' = 3*on - u; on' = 0; u(0) = 1; on(0) = 1; event hot: u = 2 rising => on = 0; event cold: u = 1 falling => on = 1",
        20.0 => fires_at((1..29).map(|n| f64::from(n) * LN_2));
    two_walls_at_once: "x'' = 0; y'' = 0; x(0) = 0; y(0) = 0; x'(0) = 0.3; y'(0) = 0.7; event a: x^2 = 0.09 rising => x' = -x'; event b: y^2 = 0.49 rising => y' = -y'",
        100.5 => gives_within(0, 0.15, 1e-12).gives_within(2, 0.35, 1e-12);
    grazes_wall_often: "x'' = -x; x(0) = 0; x'(0) = 1; event top: x = 1 rising => x' = -x'",
        100.0 => gives_within(0, 100.0_f64.sin(), 1e-5);
    quartic_touch: "x' = 1; x(0) = 0; event e: (x - 1)^4 = 0", 3.0 => fires_at([]);
    fifth_root: "x' = 1; x(0) = 0; event e: (x - 0.7)^5 = 0", 3.0 => fires_at([0.7]);
    signal_pole: "x' = 1; x(0) = 0; event e: tan(x) = 1",
        3.0 => fails(BlowUp, "tan(x)", FRAC_PI_2);
    signal_angle: "x' = -y; y' = x; x(0) = 1; y(0) = 0; event e: atan2(y, x) = 1 rising",
        14.0 => fires_at([1.0, 1.0 + 2.0 * PI, 1.0 + 4.0 * PI]);
    slope_jumps: "u' = if t < 1 { 1 } else { -1 }; u(0) = 0; event e: u' = 0",
        3.0 => fires_at([1.0]);
    reset_flips_a_switch: "x' = 1; u' = sign(x - 0.5); x(0) = 0; u(0) = 0; event e: x = 2 => x = 0",
        5.0 => gives(1, 2.0);
}

#[test]
fn tangent_roots_come_in_pairs_or_not_at_all() {
    let ode = dt_ode::dt_ode!("x'' = -x; x(0) = 0; x'(0) = 1; event top: x = 1");
    let runs = crate::harness::run(&ode, 200.0 * PI);
    runs.gives(1, 1.0).takes_at_most(2000);
    assert!(runs.event_count() % 2 == 0 && runs.event_count() <= 200);
}

//! Motion along a switch, and rest on one.

use dt_ode::ErrorKind::Sliding;
use dt_ode::prelude::*;

use crate::harness::{in_calls, run, run_from};

cases! {
    branch_for_rest: "v' = if v == 0 { 0 } else { -1 }; v(0) = 1", 2.0 => gives(0, 0.0);
    // Each half swing loses 0.2 of its amplitude.
    static_friction: "x'' = if x' == 0 && abs(x) <= 0.3 { 0 } else { -x - 0.1*sign(x') }; x(0) = 1.05; x'(0) = 0",
        30.0 => gives(0, 0.25).gives(1, 0.0);
    dry_friction: "x'' = -x - 0.3*sign(x'); x(0) = 2; x'(0) = 0", 20.0 => gives(0, -0.2);
    two_contacts: "a' = t/2 - sign(a); b' = -t/4 - sign(b); a(0) = 0; b(0) = 0", 6.0 => gives(0, 4.0).gives(1, -0.5);
    sliding_mode_control: "x'' = -2*sign(x + x'); x(0) = 1; x'(0) = 0", 5.0 => gives(0, 0.008446417904768813);
    // The relay is on until 4·ln 2, and half on from then.
    meter_sees_the_mixture: "let q = if k < 20 { 5 } else { 0 }; k' = q - (k - 10)/4; m' = q; k(0) = 10; m(0) = 0",
        10.0 => gives(1, 25.0 + 10.0 * std::f64::consts::LN_2);
    // The two switches push on one state, in shares that nothing fixes.
    shared_between_switches: "u' = 0.5 - sign(u) - sign(u^3 + u); m' = sign(u); u(0) = 1.5; m(0) = 0", 3.0 => fails(Sliding, "sign(", 1.0);
    // The slide along the limit ends at x = 1 − 0.2·1.813/(2.443 − 1.813). The rest is a matrix exponential.
    integrator_held_by_the_limited_value: "let u = clamp(1.813*(1 - x) + 2.443*i, 0, 1.2); x' = u - x
        i' = if u < 1.2 && u > 0 { 1 - x } else { 0 }; x(0) = 0; i(0) = 0", 3.0 => gives(0, 1.0014183851448724);
    integrator_held_by_what_the_limit_cuts_off: "let z = 1.813*(1 - x) + 2.443*i; let u = clamp(z, -1.2, 1.2); x' = u - x
        i' = if u - z == 0 { 1 - x } else { 0 }; x(0) = 0; i(0) = 0", 3.0 => gives(0, 1.0014183851448724);
    integrator_held_by_the_size_of_the_demand: "let z = 1.813*(1 - x) + 2.443*i; x' = clamp(z, -1.2, 1.2) - x
        i' = if abs(z) < 1.2 { 1 - x } else { 0 }; x(0) = 0; i(0) = 0", 3.0 => gives(0, 1.0014183851448724);
    duty_by_another_formula: "h' = if h < 4 { 3 } else { 0 } - 1; w' = if sqrt(h) < 2 { 3 } else { 0 }; h(0) = 1; w(0) = 0",
        10.0 => gives(1, 13.0);
    duty_by_an_equal_parameter: "param set = 20, limit = 20; u' = if u < set { 30 - u } else { -u }; off' = if limit < u { 1 } else { 0 }
        u(0) = 0; off(0) = 0", 10.0 => gives(1, (10.0 - 3.0_f64.ln()) / 3.0);
    // It rests until t = 2, and then moves on the negative side.
    duty_until_the_slide_ends: "v' = -t/2 - sign(v); w' = sign(tanh(v)); v(0) = 0; w(0) = 0", 5.0 => gives(1, -4.0);
    another_formula_for_two_states: "v' = -sign(v - y); y' = 0.5; w' = if exp(v) > exp(y) { 1 } else { 0 }; v(0) = 1.5; y(0) = 0; w(0) = 0",
        10.0 => fails(Sliding, "exp(v) > exp(y)", 1.0);
    another_formula_without_a_jump: "v' = -0.5 - sign(v); w' = abs(sinh(v)); v(0) = 1.5; w(0) = 0",
        3.0 => gives(1, (1.5_f64.cosh() - 1.0) / 1.5);
    root_of_the_surface: "let s = x + y; x' = 1; y' = -1 - sign(s)*(1 + sqrt(abs(s))); x(0) = 1; y(0) = 0",
        10.0 => gives(1, -11.0).takes_at_most(200);
    surface_and_slope_share_a_sine: "v' = if v < sin(t) { 2 + cos(t) } else { -2 }; v(0) = 0.2",
        10.0 => gives(0, 10.0_f64.sin());
    time_at_rest_under_a_load: "v' = 0.5 - 2*sign(v); rest' = if v == 0 { 1 } else { 0 }; moving' = if abs(v) > 0 { 1 } else { 0 }
        v(0) = 1; rest(0) = 0; moving(0) = 0", 5.0 => gives(1, 13.0 / 3.0).gives(2, 2.0 / 3.0);
    // From SciPy's Radau, piece by piece.
    stiff_bridge_rectifier: "v' = abs(i) - 0.1*v; i' = 1e6*(10*sin(t) - v*sign(i) - i); v(0) = 0; i(0) = 0",
        10.0 => gives(0, 6.896490646477);
    curved_surface: "let push = -sign(x^2 + y^2 - 1); x' = -y + x*push; y' = x + y*push; x(0) = 2; y(0) = 0",
        100.0 => gives(0, 100.0_f64.cos());
}

#[test]
fn a_block_that_rides_on_another_stops_with_it() {
    let mut ode = dt_ode!(
        "param speed = 1, grip = 1; let f = grip*sign(v - w); v' = -f - sin(t)^2/4; w' = f - 0.3*sign(w); v(0) = speed; w(0) = 0"
    );
    let mut random = fastrand::Rng::with_seed(7);
    for _ in 0..30 {
        (ode.speed, ode.grip) = (0.5 + random.f64(), 0.5 + random.f64());
        run(&ode, 20.0)
            .gives_within(0, 0.0, 1e-15)
            .gives_within(1, 0.0, 1e-15);
    }
}

#[test]
fn a_loose_tolerance_does_not_take_a_slow_side_for_a_tangent() {
    let ode =
        dt_ode!("x' = if x > 0 { -2.5 } else { 0 } + if t % 5 < 1 { 2.2 } else { 0 }; x(0) = 1");
    run_from(ode.integrator().tol(1e-3), 30.0).gives_within(0, 0.0, 1e-12);
}

#[test]
fn a_change_by_the_caller_ends_a_slide() {
    let mut run = dt_ode!("param f = 0.5; v' = f - sign(v); v(0) = 1; vary f").integrator();
    run.advance_to(3.0).unwrap();
    assert_eq!(run.state()[0], 0.0);
    assert!(run.sensitivity(0, 0).abs() < 1e-14);
    run.params_mut().f = -1.5;
    run.advance_to(4.0).unwrap();
    assert!((run.state()[0] + 0.5).abs() < 1e-14, "{run}");
    assert!((run.sensitivity(0, 0) - 1.0).abs() < 1e-14);
}

#[test]
fn a_call_may_end_just_as_the_solution_comes_to_rest() {
    let ode = dt_ode!(
        "v' = if v > 0 { -1 } else { 0 }; rest' = if v == 0 { 1 } else { 0 }; v(0) = 1; rest(0) = 0"
    );
    for calls in (5..=100).step_by(5) {
        let rest = in_calls(&ode, 5.0, calls)[1];
        assert!((rest - 4.0).abs() < 1e-13, "{calls}: {rest}");
    }
}

/// The pair breaks away when the force is 0.8, and 3·w' = force − 0.8 while the upper block grips.
#[test]
fn stacked_blocks_break_away_together() {
    let mut blocks = dt_ode!(
        "param push = 1; let grip = sign(u - w); u' = push*sin(t) - grip; w' = (grip - 0.8*sign(w))/2; u(0) = 0; w(0) = 0"
    );
    for push in (0..11).map(|index| 0.9 + 0.02 * f64::from(index)) {
        blocks.push = push;
        let start = (0.8 / push).asin();
        let speed = (push * (start.cos() - 2.0_f64.cos()) - 0.8 * (2.0 - start)) / 3.0;
        run(&blocks, 2.0).gives(0, speed).gives(1, speed);
        assert!((in_calls(&blocks, 2.0, 50)[1] - speed).abs() < 1e-14);
    }
}

//! The problems on which the usual step rule of Taylor integrators goes wrong.

use std::f64::consts::{FRAC_PI_2, FRAC_PI_4, LN_2, PI};

use dt_ode::ErrorKind::{BlowUp, Domain, EventsAccumulate};

cases! {
    cube_of_zero: "x' = 1; y' = x^3; x(0) = 0; y(0) = 0",
        1.0 => gives(1, 0.25);
    whole_exponent_as_parameter: "param p = 2; x' = x^p; x(0) = -1",
        1.0 => gives(0, -0.5);
    gaps_in_the_series: "u' = 3*t^2*u; u(0) = 1",
        2.0 => gives(0, 2980.9579870417283);
    first_term_beyond_the_order: "u' = 26*t^25; u(0) = 0",
        1.0 => gives(0, 1.0);
    polynomial_solution: "x'' = -1; x(0) = 1; x'(0) = 0",
        1000000.0 => gives(0, -499999999999.0);
    very_fast_rate: "u' = -1e18*u; u(0) = 1",
        1e-17 => gives(0, 4.5399929762484854e-05);
    very_slow_rate: "u' = -1e-18*u; u(0) = 1",
        1e19 => gives(0, 4.5399929762484854e-05);
    tiny_state: "u' = -u; u(0) = 1e-30",
        20.0 => gives(0, 2.061153622438558e-39);
    states_of_unlike_size: "a' = 0; x'' = -x; a(0) = 1e18; x(0) = 1; x'(0) = 0",
        50.0 => gives(1, 0.9649660284921133);
    decay_then_regrowth: "u' = 2*(t - 10)*u; u(0) = 1",
        20.0 => gives(0, 1.0);
    nothing_but_rounding: "u' = sin(t)^2 + cos(t)^2 - 1; u(0) = 0",
        100.0 => gives_within(0, 0.0, 1e-12);
    long_chain_from_zero: "x[0]' = -x[0]; x[0](0) = 1; for i in 1..30 { x[i]' = x[i - 1] - x[i]; x[i](0) = 0 }",
        30.0 => gives(29, 0.07263452647159149);
    distant_pulse: "u' = exp(-(t - 50)^2); u(0) = 0",
        100.0 => gives(0, 1.772453850905516);
    smoothed_box: "u' = (tanh(50*(t - 30)) - tanh(50*(t - 31)))/2; u(0) = 0",
        100.0 => gives(0, 1.0);
    late_start: "x'' = -x; x(1e12) = 1; x'(1e12) = 0",
        1000000000100.0 => gives(0, 0.8623188722876839);
    backward: "u' = u - t + ln(u); u(0) = 1",
        -0.5 => gives(0, 0.6065306597126334);
    empty_span: "u' = u; u(3) = 2",
        3.0 => gives(0, 2.0);
    tank_runs_dry: "h' = -sqrt(h); h(0) = 1",
        3.0 => rests_or_fails(0.0, Domain, "sqrt(h)", 2.0);
    example_2_past_its_turn: "u' = 2*sqrt(1 - u^2); u(0) = 0",
        1.5 => rests_or_fails(1.0, Domain, "sqrt(1 - u^2)", FRAC_PI_4);
    blow_up: "u' = u^2; u(0) = 1",
        2.0 => fails(BlowUp, "u", 1.0);
    logarithm_leaves_its_domain: "u' = -1; v' = ln(u); u(0) = 1; v(0) = 0",
        2.0 => fails(Domain, "ln(u)", 1.0);
    singular_start: "y'' = -2*y'/t - y; y(0) = 1; y'(0) = 0",
        1.0 => gives(0, 1.0_f64.sin());
    mildly_stiff: "u' = -1e4*(u - cos(t)) - sin(t); u(0) = 1",
        10.0 => gives(0, -0.8390715290764524);
    very_stiff: "u' = -1e12*(u - cos(t)) - sin(t); u(0) = 1",
        10.0 => gives(0, -0.8390715290764524);
    kink: "u' = abs(t - 1); u(0) = 0",
        2.0 => gives(0, 1.0);
    quadratic_drag: "v' = -9.81 - 0.1*v*abs(v); v(0) = 10",
        3.0 => gives(0, -9.655186532295795);
    short_switch: "u' = -u + if t > 1 && t < 1.05 { 20 } else { 0 }; u(0) = 1",
        2.0 => gives(0, 0.5125669288977904);
    sliding: "x' = -sign(x); x(0) = 1",
        2.0 => gives_within(0, 0.0, 1e-15);
}

cases! {
    three_roots_in_one_step: "y' = 3*t^2 - 12*t + 11; y(0) = -6; event zero: y = 0",
        10.0 => fires_at([1.0, 2.0, 3.0]);
    event_faster_than_the_state: "x' = 1; x(0) = 0; event half: sin(50*x) = 1/2",
        1.0 => fires_at((0..16).map(|n| (f64::from(n / 2 * 12 + n % 2 * 4) + 1.0) * PI / 300.0));
    rising_only: "x'' = -x; x(0) = 1; x'(0) = 0; event up: x = 0 rising",
        12.0 => fires_at([1.5 * PI, 3.5 * PI]);
    bounce_fires_once: "x'' = -2; x(0) = 1; x'(0) = 0; event floor: x = 0 => x' = -x'",
        6.0 => fires_at([1.0, 3.0, 5.0]);
    stop: "y' = -1; y(0) = 2.5; event empty: y = 0 => stop; event later: t = 4",
        5.0 => fires_at([2.5]);
    two_at_once: "x' = 1; y' = 2; x(0) = 0; y(0) = 0; event a: x = 1; event b: y = 2",
        2.0 => fires_at([1.0, 1.0]);
    backward_events: "x'' = -x; x(0) = 1; x'(0) = 0; event zero: x = 0",
        -6.0 => fires_at([-FRAC_PI_2, -1.5 * PI]);
    picoseconds: "y' = -1e12*y; y(0) = 1; event half: y = 1/2",
        1e-11 => fires_at([LN_2 * 1e-12]);
    zero_at_the_start_does_not_fire: "x'' = -x; x(0) = 0; x'(0) = 1; event zero: x = 0",
        4.0 => fires_at([PI]);
    bounces_accumulate: "x'' = -2; x(0) = 1; x'(0) = 0; event floor: x = 0 falling => x' = -x'/2",
        4.0 => fails(EventsAccumulate, "floor", 3.0);
}

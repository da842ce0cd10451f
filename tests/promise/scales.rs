//! Gaps in series, extreme sizes, rounding noise, stiffness and long runs.

use std::f64::consts::{E, PI};

use dt_ode::ErrorKind::{BlowUp, StepBudget, Stiff, Underflow};

cases! {
    wide_gaps: "u' = 30*t^29*u; u(0) = 1", 1.1 => gives(0, 1.1_f64.powi(30).exp());
    gaps_behind_a_live_state: "x'' = -x; u' = 41*t^40; x(0) = 1; x'(0) = 0; u(0) = 1",
        1.5 => gives(2, 1.0 + 1.5_f64.powi(41));
    gap_met_on_the_way: "u' = 25*(t - 1)^24; u(0) = -1", 3.0 => gives(0, 2.0_f64.powi(25));
    defect_that_vanishes_at_the_end: "u' = t^30*(1 - t)^2; u(0) = 0",
        1.0 => gives(0, 2.0 / (31.0 * 32.0 * 33.0));
    airy: "y'' = t*y; y(0) = 0.355028053887817239; y'(0) = 0", -10.0 => gives(0, -0.07071962293348631);
    equilibrium: "x' = x*(1 - x); x(0) = 1", 1e300 => gives(0, 1.0).takes_at_most(10);
    at_rest_at_zero: "x'' = -sin(x); x(0) = 0; x'(0) = 0", 1e9 => gives(0, 0.0).takes_at_most(10);
    decay_to_nothing: "u' = -u; u(0) = 1", 1e9 => gives_within(0, 0.0, 1e-300).takes_at_most(5000);
    damped_to_nothing: "x'' = -x - x'; x(0) = 1; x'(0) = 0",
        1e7 => gives_within(0, 0.0, 1e-300).takes_at_most(20_000);
    chain_decays_to_nothing: "a' = -a; b' = a - b/10; c' = b/10; a(0) = 1; b(0) = 0; c(0) = 0",
        1e5 => gives(2, 1.0);
    regrowth_from_1e_minus_271: "u' = 2*(t - 25)*u; u(0) = 1", 50.0 => gives(0, 1.0);
    regrowth_from_below_the_range: "u' = 2*(t - 30)*u; u(0) = 1", 60.0 => fails_with(Underflow, "u");
    spiral_regrows_from_below_the_range: "x' = 2*(t - 30)*x - y; y' = 2*(t - 30)*y + x; x(0) = 1; y(0) = 0",
        60.0 => fails_with(Underflow, "");
    oscillator_regrows_from_below_the_range: "x'' = -1e4*x + 4*(t - 30)*x'; x(0) = 1; x'(0) = 0",
        60.0 => fails_with(Underflow, "x");
    growth_from_near_the_bottom_of_the_range: "u' = u; u(0) = 1e-295", 700.0 => gives(0, 1e-295 * 700.0_f64.exp());
    growth_past_the_top_of_the_range: "u' = u; u(0) = 1", 800.0 => fails_with(BlowUp, "u");
    growth_near_the_top_of_the_range: "u' = u; u(0) = 1", 705.0 => gives(0, 705.0_f64.exp());
    logistic_from_a_seed: "u' = u*(1 - u); u(0) = 1e-100", 230.0 => gives(0, 1.0 / (1.0 + 1e100 * (-230.0_f64).exp()));
    noise_from_states: "x'' = -x; d' = x^2 + x'^2 - 1; x(0) = 1; x'(0) = 0; d(0) = 0",
        100.0 => gives_within(2, 0.0, 1e-12).takes_at_most(1000);
    noise_from_functions: "u' = exp(ln(1 + t)) - 1 - t; u(0) = 0", 10.0 => gives_within(0, 0.0, 1e-13).takes_at_most(1000);
    noise_that_is_fed_on: "u' = cosh(t)^2 - sinh(t)^2 - 1; v' = u - v; w' = u*v; u(0) = 0; v(0) = 0; w(0) = 0",
        3.0 => gives_within(1, 0.0, 1e-12).takes_at_most(1000);
    twins_differ_by_noise: "a' = -a/3; b' = -b*0.1/0.3 + 1e-17*a; d' = a - b; a(0) = 1; b(0) = 1; d(0) = 0",
        50.0 => gives_within(2, 0.0, 1e-13).takes_at_most(1000);
    forces_that_balance: "x'' = 0.1*3*(1 + x) - 9.81*sin(pi) - 0.3 - x - x'; x(0) = 0; x'(0) = 0",
        100.0 => gives_within(0, 0.0, 1e-14).takes_at_most(1000);
    settles_at_an_offset: "x'' = 1 - x - x'; x(0) = 0; x'(0) = 0", 1e4 => gives(0, 1.0).takes_at_most(10_000);
    pendulum_settles_at_a_full_turn: "x'' = -sin(x) - x'/2; x(0) = 5; x'(0) = 0", 1e3 => gives(0, 2.0 * PI).takes_at_most(2000);
    late_forcing: "u' = cos(t - 1e12); u(1e12) = 0", 1e12 + 100.0 => gives(0, 100.0_f64.sin());
    late_phase: "u' = cos(t); u(1e15) = 0", 1e15 + 64.0 => gives(0, (1e15_f64 + 64.0).sin() - 1e15_f64.sin());
    late_and_fast: "x'' = -1e10*x; x(1e12) = 1; x'(1e12) = 0", 1e12 + 0.0078125 => gives(0, 781.25_f64.cos());
    late_rounded_phase: "u' = cos(0.1*t); u(1e9) = 0",
        1e9 + 1000.0 => gives_within(0, 10.0 * ((1e8_f64 + 100.0).sin() - 1e8_f64.sin()), 1e-6).takes_at_most(1000);
    long_run_errs_by_less_than_a_rounding_per_radian: "x'' = -x; c' = 1; x(0) = 1; x'(0) = 0; c(0) = 0",
        3e4 => gives_within(0, 3e4_f64.cos(), 3e4 * f64::EPSILON).gives(2, 3e4);
    many_decades: "u' = -u^2; u(0) = 1", 1e100 => gives(0, 1e-100);
    down_many_decades: "u' = u/t; u(1) = 1", 1e-30 => gives(0, 1e-30);
    logarithm_down_many_decades: "u' = 1/t; u(1) = 0", 1e-30 => gives(0, 1e-30_f64.ln());
    tiny_span: "u' = 1e300*u; u(0) = 1", 1e-300 => gives(0, E);
    endless_oscillation: "x'' = -x; x(0) = 1; x'(0) = 0", 1e18 => fails_with(StepBudget, "");
    robertson_early: "a' = -0.04*a + 1e4*b*c; b' = 0.04*a - 1e4*b*c - 3e7*b^2; c' = 3e7*b^2; a(0) = 1; b(0) = 0; c(0) = 0",
        40.0 => gives_within(0, 0.715827068719405, 1e-11);
    robertson_late: "a' = -0.04*a + 1e4*b*c; b' = 0.04*a - 1e4*b*c - 3e7*b^2; c' = 3e7*b^2; a(0) = 1; b(0) = 0; c(0) = 0",
        1e11 => gives_within(0, 2.083340149700282e-8, 1e-18);
    van_der_pol_100: "x'' = 100*(1 - x^2)*x' - x; x(0) = 2; x'(0) = 0", 200.0 => gives_within(0, 1.7185872080192395, 1e-10);
    // The limit of a large μ: the root of ln x − x²/2 = 3 ln 2 − 3.
    van_der_pol_million: "x'' = 1e6*(1 - x^2)*x' - x; x(0) = 2; x'(0) = 0", 2e6 => gives_within(0, 1.70554615487, 1e-7);
    stiff_pair: "a' = -a; b' = 1e10*(a - b); a(0) = 1; b(0) = 0", 10.0 => gives(1, (-10f64).exp() / (1.0 - 1e-10));
    stiff_spring: "method = taylor; x'' = -1e20*(x - cos(t)) - 1e10*x'; x(0) = 1; x'(0) = 0", 10.0 => fails_with(Stiff, "x");
    stiff_at_equilibrium: "u' = 1e9*(2 - u^2); u(0) = 1", 1000.0 => gives(0, std::f64::consts::SQRT_2);
    stiff_with_a_stop: "u' = -1e12*(u - cos(t)); u(0) = 1; event low: u = 0 => stop", 10.0 => ends_at(std::f64::consts::FRAC_PI_2 + 1e-12);
    small_power_of_a_faded_state: "a' = -a; u' = a^0.01; a(0) = 1; u(0) = 0",
        1000.0 => fails_with(Underflow, "a");
    faded_state_times_a_huge_factor: "a' = -a; u' = a*exp(t/2)*exp(t/2); a(0) = 1; u(0) = 0",
        1000.0 => fails_with(Underflow, "a");
    logarithm_of_a_faded_state: "a' = -a; u' = ln(a); a(0) = 1; u(0) = 0",
        1000.0 => fails_with(Underflow, "a");
    faded_state_keeps_its_sign: "a' = -a; u' = sign(a) + abs(t - 900)/1e3; a(0) = 1; u(0) = 0",
        1000.0 => gives(1, 1410.0);
    stiff_undamped: "method = taylor; x'' = -1e18*(x - cos(t)); x(0) = 1; x'(0) = 0",
        10.0 => fails_with(Stiff, "x");
    stiff_smoothed_friction: "u' = sin(t)/2 - tanh(1e12*u); u(0) = 1",
        10.0 => gives_within(0, (10f64.sin() / 2.0).atanh() / 1e12, 1e-23);
    stiff_backward: "u' = 1e12*(u - cos(t)); u(0) = 1", -10.0 => gives(0, 10f64.cos() + 10f64.sin() / 1e12);
    stiff_later: "u' = -exp(t)*(u - cos(t)); u(0) = 1", 50.0 => gives(0, 50f64.cos());
    stiff_heat: "const n = 8; param k = 1e10; u[0]' = k*(cos(t) - 2*u[0] + u[1]); u[n]' = k*(u[n-1] - 2*u[n]); for i in 1..n { u[i]' = k*(u[i-1] - 2*u[i] + u[i+1]) }; for i in 0..n+1 { u[i](0) = 0 }",
        10.0 => gives_within(0, 0.9 * 10f64.cos(), 1e-9);
}

//! Starts where the equations have no series. The values without a closed form are from mpmath's
//! quadrature or SciPy's DOP853.

use dt_ode::ErrorKind::{DivisionByZero, Domain};
use dt_ode::prelude::*;

use crate::harness::run_from;

cases! {
    lane_emden: "y'' = -2*y'/t - y^5; y(0) = 1; y'(0) = 0", 3.0 => gives(0, 0.5);
    bessel: "t^2*y'' + t*y' + t^2*y = 0; y(0) = 1; y'(0) = 0", 5.0 => gives(0, -0.1775967713143383);
    // Of constant density, so that the pressure falls by r²/6.
    star_from_its_centre: "m' = t^2; p' = -m/t^2; m(0) = 0; p(0) = 1", 2.0 => gives(1, 1.0 / 3.0);
    no_regular_solution: "y'' = -2*y'/t - y; y(0) = 1; y'(0) = 1", 1.0 => fails(DivisionByZero, "y'/t", 0.0);
    power_of_a_flat_start: "b' = 2*t; c' = b^1.5; b(0) = 0; c(0) = 0", 1.0 => gives(1, 0.25);
    integrable_pole: "y' = t^(-1/2); y(0) = 0", 4.0 => gives(0, 4.0);
    integrable_pole_after_a_switch: "y' = if t > 1 { (t - 1)^(-1/2) } else { 0 }; y(0) = 0", 5.0 => gives(0, 4.0);
    late_pole_without_an_integral: "y' = 1/(t - 1); y(1) = 0", 5.0 => fails(DivisionByZero, "1/(t - 1)", 1.0);
    late_logarithm: "y' = ln(t - 1); y(1) = 0", 2.0 => gives(0, -1.0);
    power_by_logarithm: "y' = exp(2.5*ln(t)); y(0) = 0", 1.0 => gives(0, 1.0 / 3.5);
    effect_site: "d' = -d; c' = d - c/5; ce' = (c - ce)/2; r' = ce^0.8/(2^0.8 + ce^0.8) - r;
        d(0) = 10; c(0) = 0; ce(0) = 0; r(0) = 0", 10.0 => gives(3, 0.583192108061337);
    weirs_in_series: "for i in 0..3 { h[i]' = (if i == 0 { 1 } else { h[i - 1]^(1.5) }) - h[i]^(1.5); h[i](0) = 0 }",
        5.0 => gives(2, 0.9634734857695193);
    // The later stages of these start as powers of t so high that they climb out of underflow.
    many_weirs: "for i in 0..12 { h[i]' = (if i == 0 { 1 } else { h[i - 1]^(1.5) }) - h[i]^(1.5); h[i](0) = 0 }",
        18.0 => gives(11, 0.9986298054173808);
    long_cascade: "param n = 2.5; x[0]' = 1 - x[0]; x[0](0) = 0
        for i in 1..8 { x[i]' = x[i - 1]^n/(0.3^n + x[i - 1]^n) - x[i]; x[i](0) = 0 }", 10.0 => gives(7, 0.9446381396086031);
    long_cascade_by_bell: "param n = 2.5; x[0]' = 1 - x[0]; x[0](0) = 0; compose = bell
        for i in 1..8 { x[i]' = x[i - 1]^n/(0.3^n + x[i - 1]^n) - x[i]; x[i](0) = 0 }", 10.0 => gives(7, 0.9446381396086031);
    root_after_a_long_transit: "a[0]' = -a[0]; a[0](0) = 1; for i in 1..30 { a[i]' = a[i - 1] - a[i]; a[i](0) = 0 }
        r' = sqrt(a[29]); r(0) = 0", 45.0 => gives(30, 4.958190089861448);
    reciprocal_hill_term: "d' = -d; c' = d - c/5; d(0) = 10; c(0) = 0; m(0) = 0; m' = 1/(1 + (2/c)^1.5)",
        24.0 => gives(2, 8.913404808624787);
    flat_start: "q' = exp(-1/t)/t^2; q(0) = 0", 6.0 => gives(0, (-1.0_f64 / 6.0).exp());
    bump_between_roundings: "let x = (t - 3)/0.65; q' = if abs(x) < 1 { exp(-1/(1 - x^2)) } else { 0 }; q(0) = 0",
        6.0 => gives(0, 0.65 * 0.4439938161680794);
    smooth_step: "fn f(x) = if x > 0 { exp(-1/x) } else { 0 }; q' = f(t - 1)/(f(t - 1) + f(2 - t)); q(0) = 0", 3.0 => gives(0, 1.5);
    pole_at_the_target: "q' = 1/sqrt(1 - t); q(0) = 0", 1.0 => fails(Domain, "sqrt(1 - t)", 1.0);
    bump: "q' = if abs(t - 5) < 1 { exp(-1/(1 - (t - 5)^2)) } else { 0 }; q(0) = 0", 10.0 => gives(0, 0.4439938161680794);
}

#[test]
fn a_state_that_crosses_into_a_domain_is_inside_it_at_any_tolerance() {
    let mut ode = dt_ode!(
        "param w = 1; x'' = -w^2*x; p' = w*max(x, 0)^1.5; q' = if x > 0 { w*x*ln(x) } else { 0 }
        x(0) = 0; x'(0) = w; p(0) = 0; q(0) = 0"
    );
    let mut random = fastrand::Rng::with_seed(8);
    for digits in 4..16 {
        let tolerance = 10_f64.powi(-digits);
        ode.w = 0.5 + 2.0 * random.f64();
        // Three arches. The first is √π·Γ(5/4)/Γ(7/4).
        run_from(ode.integrator().tol(tolerance), 17.0 / ode.w)
            .gives_within(2, 3.0 * 1.74803836952808, 300.0 * tolerance)
            .gives_within(3, 6.0 * (std::f64::consts::LN_2 - 1.0), 300.0 * tolerance);
    }
}

#[test]
fn a_root_and_a_drag_bring_a_state_to_rest() {
    let mut ode = dt_ode!("param a = 1, b = 1; x' = -a*sqrt(abs(x))*sign(x) - b*x; x(0) = 1");
    let mut random = fastrand::Rng::with_seed(9);
    for _ in 0..30 {
        (ode.a, ode.b) = (0.5 + 4.0 * random.f64(), 3.0 * random.f64());
        run_from(ode.integrator(), 5.0).gives_within(0, 0.0, 1e-30);
    }
}

#[test]
fn a_loose_tolerance_does_not_smooth_over_a_pole() {
    let mut ode = dt_ode!("param p = -0.9; q' = t^p; q(0) = 0");
    run_from(ode.integrator().tol(1e-3), 1.0).gives_within(0, 10.0, 1e-2);
    ode.p = -1.01;
    run_from(ode.integrator().tol(1e-3), 1.0).fails(Domain, "t^p", 0.0);
}

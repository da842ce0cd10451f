//! Lags that depend on the time or the state. The letters are those of Enright and Hayashi's DDETST.

use dt_ode::prelude::*;

use crate::assert_near;

#[test]
fn b1_has_a_lag_that_vanishes_on_the_way() {
    let ode = dt_ode!("y' = 1 - past(y, exp(1 - 1/t)); y(0.1) = ln(0.1); history y = ln(t)");
    for (tol, error) in [(1e-20, 1e-14), (1e-8, 1e-7), (1e-4, 1e-3)] {
        let solution = ode.integrator().tol(tol).solve(10.0).unwrap();
        for time in [0.5, 1.0, 1.3, 10.0] {
            assert_near(solution.at(time).unwrap()[0], f64::ln(time), error);
        }
        assert!(solution.steps() < 200, "{solution}");
    }
}

#[test]
fn b2_switches_on_a_delayed_value() {
    let ode = dt_ode!("y' = -1 - y + (if y(t/2) < 0 { 2 } else { 0 }); y(0) = 1");
    let solution = ode.solve(8.0).unwrap();
    for (time, exact) in [
        (1.0, 2.0 / 1.0_f64.exp() - 1.0),
        (3.0, 1.0 - 6.0 / 3.0_f64.exp()),
        (8.0, 66.0 / 8.0_f64.exp() - 1.0),
    ] {
        assert_near(solution.at(time).unwrap()[0], exact, 1e-14);
    }
}

#[test]
fn d1_has_a_vanishing_lag_that_depends_on_the_state() {
    let ode = dt_ode!(
        "a' = b; b' = -past(b, exp(1 - b))*b^2*exp(1 - b); a(0.1) = ln(0.1); b(0.1) = 10; history b = 1/t"
    );
    let [a, b] = ode.solve(5.0).unwrap().final_state();
    assert_near(a, 5.0_f64.ln(), 1e-12);
    assert_near(b, 0.2, 1e-12);
}

#[test]
fn kinks_echo_through_an_argument_that_is_a_state() {
    let (solution, e) = (
        dt_ode!("y' = y*past(y, ln(y))/t; y(1) = 1")
            .solve(10.0)
            .unwrap(),
        std::f64::consts::E,
    );
    for (time, exact) in [
        (2.0, 2.0),
        (7.0, (7.0 / e).exp()),
        (10.0, (e / (3.0 - 10.0_f64.ln())).powf(e)),
    ] {
        assert_near(solution.at(time).unwrap()[0], exact, 1e-13);
    }
}

#[test]
fn an_argument_may_turn_back_across_a_jump() {
    // `u` is 1 between its two events, which the argument enters and leaves in both directions.
    let ode = dt_ode!(
        "param on = 1; u' = 0; v' = if t > pi { past(u, 1.5 + sin(t)) } else { 0 }; u(0) = 0; v(0) = 0
         event up: at on => u = 1; event down: at 2 => u = 0; vary on"
    );
    let (mut run, pi) = (ode.integrator(), std::f64::consts::PI);
    run.advance_to(4.5 * pi).unwrap();
    assert_near(run.state()[1], 3.5 * pi / 3.0, 1e-13);
    assert_near(run.sensitivity(1, 0), -4.0 / 0.75_f64.sqrt(), 1e-12);
}

#[test]
fn the_pantograph_has_its_power_series() {
    let ode = dt_ode!("u' = u(t/2); u(0) = 1");
    let terms = (0..40).scan(1.0, |term, k| {
        Some(std::mem::replace(
            term,
            *term / (f64::from(k + 1) * 2.0_f64.powi(k)),
        ))
    });
    let terms: Vec<f64> = terms.collect();
    for (found, exact) in ode.series(12).unwrap().coeffs(0).iter().zip(&terms) {
        assert_near(found / exact, 1.0, 1e-15);
    }
    let exact = terms.iter().rfold(0.0, |sum, term| sum * 100.0 + term);
    assert_near(ode.solve(100.0).unwrap().final_state()[0], exact, 1e-14);
}

#[test]
fn a_delayed_state_may_be_the_argument_of_another() {
    let ode = dt_ode!(
        "u' = cos(t) + u(t - 2 - u(t - 1)) - sin(t - 2 - sin(t - 1)); u(0) = 0; history u = sin(t)"
    );
    assert_near(
        ode.solve(8.0).unwrap().final_state()[0],
        8.0_f64.sin(),
        1e-12,
    );
}

//! Long implicit steps give the right answer too, or an error that says why not.

use std::f64::consts::PI;

use dt_ode::ErrorKind;
use dt_ode::prelude::*;

use crate::assert_near;

#[test]
fn no_pulse_is_stepped_over() {
    let pulses = dt_ode!(
        "
        u' = -1e9*(u - 1); u(0) = 2
        a' = exp(-((t - 300)/1e-3)^2); a(0) = 1e-3
        b' = 1/(1 + (1e3*(t - 600))^2)^2; b(0) = 1e-3
        c' = sin(pi*t/1000)^20000; c(0) = 1
    "
    );
    // Wallis's integral.
    let wallis: f64 = (1..=10_000).map(|k| 1.0 - 0.5 / f64::from(k)).product();
    for (tolerance, accuracy) in [(1e-16, 1e-9), (1e-3, 1e-4)] {
        let mut run = pulses.integrator().tol(tolerance);
        run.advance_to(1000.0).unwrap();
        let [_, a, b, c] = *run.state();
        assert_near(a, 1e-3 * (1.0 + PI.sqrt()), accuracy);
        assert_near(b, 1e-3 * (1.0 + PI / 2.0), accuracy);
        assert_near(c, 1.0 + 1000.0 * wallis, accuracy);
    }
}

#[test]
fn a_diode_overflows_no_accepted_step() {
    let rectifier = dt_ode!(
        "
        method = radau
        1e-4*v' = 1e-12*(exp((10*sin(100*pi*t) - v)/0.026) - 1) - v/1e3; v(0) = 0
    "
    );
    for (tolerance, accuracy) in [(1e-16, 1e-11), (1e-4, 1e-5)] {
        let mut run = rectifier.integrator().tol(tolerance);
        run.advance_to(0.05).unwrap();
        // From SciPy's Radau at 1e-13.
        assert_near(run.state()[0], 8.958201600978956, accuracy);
    }
}

#[test]
fn an_uptake_that_runs_out_stops_short_of_its_pole() {
    dt_ode!(
        struct Uptake;,
        "method = radau; param K = 1; c' = -c/(K + c); c(0) = 1"
    );
    for (k, tolerance) in [(1e-6, 1e-6), (1e-9, 1e-3), (1e-15, 1e-16)] {
        let mut run = Uptake { K: k }.integrator().tol(tolerance);
        match run.advance_to(3.0) {
            Ok(_) => assert!(run.state()[0].abs() < 1e-30, "{run}"),
            Err(error) => assert!(k < 1e-14 && (run.time() - 1.0).abs() < 1e-9, "{error}"),
        }
    }
}

#[test]
fn a_removable_singularity_is_passed() {
    let gate = dt_ode!("u' = -1e10*(u - (exp(t - 1) - 1)/(t - 1 + (t - 1)^3)); u(0) = 0");
    assert_near(
        gate.solve(3.0).unwrap().final_state()[0],
        2f64.exp_m1() / 10.0,
        1e-9,
    );
}

#[test]
fn a_growing_mode_is_not_damped() {
    let logistic = dt_ode!("method = radau; u' = 1e3*(u - 1)*(2 - u); u(0) = 1 + 1e-9");
    let mut run = logistic.integrator().tol(1e-4);
    run.advance_to(1e6).unwrap();
    assert_near(run.state()[0], 2.0, 1e-4);
}

#[test]
fn rounding_noise_does_not_hold_the_steps_back() {
    let noisy = dt_ode!(
        "
        x' = -1e6*(exp(x) - 1); x(0) = 1
        a' = 1e-3 - 1e9*a + 3e9*b; b' = 1e9*a - 3e9*b; a(0) = 1; b(0) = 0
    "
    );
    let solution = noisy.solve(100.0).unwrap();
    let [x, a, b] = solution.final_state();
    assert!(x.abs() < 1e-15 && solution.steps() < 1000, "{solution}");
    // The slow source is added to terms that are 10¹² times as large.
    assert_near(a + b, 1.1, 1e-4);
    assert_near(a, 3.0 * b, 1e-10);
}

#[test]
fn failures_name_their_cause() {
    macro_rules! fails {
        ($equations:literal, $kind:ident, $subject:literal) => {
            let failure = dt_ode!($equations).solve(2.0).unwrap_err();
            let error = failure.error();
            assert_eq!(
                (error.kind(), error.subject()),
                (ErrorKind::$kind, $subject),
                "{error}"
            );
            assert_near(error.time().unwrap(), 1.0, 1e-6);
            assert!(
                failure
                    .partial()
                    .final_state()
                    .iter()
                    .all(|value| value.is_finite())
            );
        };
    }
    fails!(
        "u' = u^2; v' = 1e9*(1 - v); u(0) = 1; v(0) = 2",
        BlowUp,
        "u"
    );
    fails!("u' = 1e9*(ln(1 - t) - u); u(0) = 0", Domain, "ln(1 - t)");
    fails!(
        "u' = 1/(1 - t); v' = 1e9*(1 - v); u(0) = 1; v(0) = 2",
        DivisionByZero,
        "1/(1 - t)"
    );
    fails!("method = radau; u' = u^2; u(0) = 1", BlowUp, "u");
    fails!(
        "method = radau; u' = sqrt(1 - t); u(0) = 1",
        Domain,
        "sqrt(1 - t)"
    );
}

#[test]
fn a_state_that_underflows_becomes_zero() {
    let mut run = dt_ode!("u' = -1e6*u; v' = 1e12*(1 - v) + u; u(0) = 1; v(0) = 1").integrator();
    run.advance_to(5e-4).unwrap();
    assert_near(run.state()[0], (-500f64).exp(), 1e-11);
    run.advance_to(1e6).unwrap();
    assert_eq!(run.state()[0], 0.0);
    assert!(run.steps() < 10_000, "{}", run.steps());
}

#[test]
fn a_late_forcing_is_followed_exactly_or_not_at_all() {
    dt_ode!(
        struct Late;,
        "param start = 0; u' = cos(t); v' = 1e9*(2 - v^2); u(start) = 2; v(start) = 1"
    );
    for start in [1e6, 1e9, 1e11] {
        let solution = Late { start }.solve(start + 10.0).unwrap();
        for time in [3.3, 10.0].map(|elapsed| start + elapsed) {
            assert_near(
                solution.at(time).unwrap()[0],
                2.0 + time.sin() - start.sin(),
                1e-12,
            );
        }
    }
    // The times there are an eighth apart.
    let mut run = Late { start: 1e15 }.integrator().max_steps(300);
    assert_eq!(
        run.advance_to(1e15 + 64.0).unwrap_err().kind(),
        ErrorKind::Stiff
    );
}

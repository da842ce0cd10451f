//! The paper's two examples, and the limits of exact arithmetic.

use dt_ode::prelude::*;
use dt_ode::{ErrorKind, Rational};

/// rateᵏ/k!, up to k = 30.
fn exponential(rate: i64) -> Vec<Rational> {
    let mut terms = vec![Rational::from(1)];
    for k in 1..=30 {
        terms.push(&terms[k - 1] * Rational::new(rate, k as i64));
    }
    terms
}

#[test]
fn example_1_is_the_exponential() {
    both_routes!(du/dt = u - t + ln(u); u(0) = 1);
    for series in [
        Auto::<Rational>::default().series(30),
        Bell::<Rational>::default().series(30),
    ] {
        assert_eq!(series.unwrap().coeffs(0), exponential(1));
    }
    let auto = Auto::default().solve(5.0).unwrap();
    let bell = Bell::default().solve(5.0).unwrap();
    for t in [0.3_f64, 1.0, 2.7, 5.0] {
        for [u] in [auto.at(t).unwrap(), bell.at(t).unwrap()] {
            assert!((u / t.exp() - 1.0).abs() < 1e-14, "u({t}) = {u}");
        }
    }
}

#[test]
fn example_2_is_the_sine_of_2t() {
    both_routes!(du/dt = 2*sqrt(1 - u^2); u(0) = 0);
    let signs = [0, 1, 0, -1].map(Rational::from).into_iter().cycle();
    let sine: Vec<Rational> = signs.zip(exponential(2)).map(|(a, b)| a * b).collect();
    for series in [
        Auto::<Rational>::default().series(30),
        Bell::<Rational>::default().series(30),
    ] {
        assert_eq!(series.unwrap().coeffs(0), sine);
    }
    let auto = Auto::default().solve(0.75).unwrap();
    let bell = Bell::default().solve(0.75).unwrap();
    for t in [0.1_f64, 0.5, 0.75] {
        for [u] in [auto.at(t).unwrap(), bell.at(t).unwrap()] {
            assert!((u - (2.0 * t).sin()).abs() < 1e-14, "u({t}) = {u}");
        }
    }
}

#[test]
fn example_2_stays_at_1_where_its_series_turns_back() {
    both_routes!(du/dt = 2*sqrt(1 - u^2); u(0) = 0);
    fn check(ode: impl Ode<Number = f64, State = [f64; 1]>) {
        // It either rests there or reports the root's branch point.
        let mut run = ode.integrator();
        if let Err(error) = run.advance_to(1.5) {
            assert_eq!(error.kind(), ErrorKind::Domain);
        }
        assert!((run.state()[0] - 1.0).abs() < 1e-14, "{run}");
    }
    check(Auto::default());
    check(Bell::default());
}

#[test]
fn the_logarithm_of_2_is_not_rational() {
    both_routes!(du/dt = u - t + ln(u); u(0) = 2);
    let auto = Auto::<Rational>::default().series(5);
    let bell = Bell::<Rational>::default().series(5);
    for error in [auto.unwrap_err(), bell.unwrap_err()] {
        assert_eq!(error.kind(), ErrorKind::NotRational);
        let message = error.to_string();
        assert!(message.contains("`ln(u)` is not rational"), "{message}");
    }
}

#[test]
fn an_irrational_constant_or_slope_is_an_error_too() {
    dt_ode! { struct Turn<T>; "u' = pi*u; u(0) = 1" }
    dt_ode! { struct Start<T>; "u' = u; u(0) = sqrt(2)" }
    // erf 0 is rational, but its slope there is not.
    dt_ode! { struct Slope<T>; "u' = 1 + erf(u); u(0) = 0" }
    for series in [
        Turn::<Rational>::default().series(3),
        Start::default().series(3),
        Slope::default().series(3),
    ] {
        assert_eq!(series.unwrap_err().kind(), ErrorKind::NotRational);
    }
}

#[test]
fn a_series_is_exact_at_any_point_and_with_any_parameter() {
    both_routes!(param a = 1; du/dt = a*u^(3/2)/sqrt(t + 3/4); u(1/4) = 4);
    // With a = −1/2, u = 4/(t + 3/4).
    let a = Rational::new(-1, 2);
    let auto = Auto { a: a.clone() }.series(20).unwrap();
    let expected: Vec<Rational> = (0..=20).map(|k| Rational::from([4, -4][k % 2])).collect();
    assert_eq!(auto.coeffs(0), expected);
    assert_eq!(auto.origin(), &Rational::new(1, 4));
    assert_eq!(Bell { a }.series(20).unwrap(), auto);
}

//! An error names the cause, the expression, the time and a remedy.

use dt_ode::prelude::*;
use dt_ode::{Error, SolveError};

use crate::systems::{Ball, Relaxation, Runaway, Spring};

#[track_caller]
fn assert_says<S: Ode<Number = f64>>(ode: &S, end: f64, parts: [&str; 4]) {
    let message = ode.solve(end).unwrap_err().to_string();
    let places = parts.map(|part| message.find(part));
    assert!(places[0].is_some() && places.is_sorted(), "{message}");
}

#[test]
fn each_cause_has_its_words() {
    let edge = dt_ode!("let room = 1 - x; dy/dx = log(room); y(0) = 0");
    assert_says(
        &edge,
        2.0,
        [
            "argument",
            "`log(room)` leaves its domain",
            "at x = 0.99999",
            "event",
        ],
    );
    let pole = dt_ode!("u' = u/t; u(0) = 1");
    assert_says(
        &pole,
        2.0,
        [
            "division by zero",
            "`u/t`",
            "at t = 0.0",
            "start or stop short",
        ],
    );
    assert_says(
        &Runaway::default(),
        2.0,
        ["blows up", "`u`", "at t = 0.99999", "stop before"],
    );
    assert_says(
        &Relaxation { rate: 1e12 },
        10.0,
        ["`u`", "looks stiff", "at t = ", "method = taylor"],
    );
    assert_says(
        &dt_ode!("u' = 0.5 - sign(u) - sign(u^3 + u); u(0) = 3"),
        3.0,
        ["slides", "`sign(u", "at t = 2.0", "smooth the switch"],
    );
    let ball = Ball {
        bounce: 0.5,
        ..Ball::default()
    };
    assert_says(
        &ball,
        4.0,
        ["`landing`", "accumulate", "at t = ", "add an event"],
    );
}

#[test]
fn errors_cross_threads() {
    fn boxed(error: impl std::error::Error + Send + Sync + 'static) -> String {
        Box::<dyn std::error::Error + Send + Sync>::from(error).to_string()
    }
    let failure: SolveError<Spring<f64>> = Spring::default().solve(f64::NAN).unwrap_err();
    assert_eq!(boxed(failure.clone()), boxed(Error::from(failure)));
}

#[test]
fn unwrap_shows_the_whole_message() {
    let error = dt_ode!("u' = u^2; u(0) = 1")
        .integrator()
        .advance_to(2.0)
        .unwrap_err();
    assert_eq!(format!("{error:?}"), format!("BlowUp: {error}"));
}

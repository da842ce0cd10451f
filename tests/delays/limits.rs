//! What delays cannot do, and how much they keep.

use dt_ode::ErrorKind;
use dt_ode::prelude::*;

use crate::{Feedback, assert_near};

dt_ode!(struct Reach; "param lag = 1, drift = 0, leap = 0
    u' = cos(t) + (u(t - lag - drift*t - leap*heaviside(t - 900)) - sin(t - lag - drift*t - leap*heaviside(t - 900)))/10 - u + sin(t)
    u(0) = 0; history u = sin(t)");

#[test]
fn the_future_and_a_backward_run_are_errors_with_their_time() {
    let ahead = Feedback {
        lag: -0.5,
        ..Default::default()
    }
    .solve(1.0)
    .unwrap_err();
    let overtaking = Reach {
        drift: -0.25,
        ..Default::default()
    }
    .solve(9.0)
    .unwrap_err();
    for (error, time) in [(ahead.error(), 0.0), (overtaking.error(), 4.0)] {
        assert!(
            error.kind() == ErrorKind::Delay && error.to_string().contains("future"),
            "{error}"
        );
        assert_near(error.time().unwrap(), time, 1e-12);
    }
    let mut run = Feedback::default().integrator();
    run.advance_to(2.0).unwrap();
    let error = run.advance_to(1.0).unwrap_err();
    assert!(
        error.time() == Some(2.0) && error.to_string().contains("backward"),
        "{error}"
    );
    run.advance_to(3.0).unwrap();
    assert_near(run.state()[0], -0.5, 1e-15);
}

#[test]
fn memory_levels_off_if_the_lag_is_bounded() {
    let mut run = Reach::default().integrator();
    run.advance_to(400.0).unwrap();
    let growth = allocation_counter::measure(|| assert!(run.advance_to(1200.0).is_ok()));
    assert!(growth.bytes_current < 10_000, "{growth:?}");
    assert_near(run.state()[0], 1200.0_f64.sin(), 1e-12);
}

#[test]
fn a_past_that_keeps_growing_meets_the_memory_limit() {
    let mut run = Reach {
        drift: 0.5,
        ..Default::default()
    }
    .integrator()
    .memory_limit(20_000);
    assert_eq!(
        run.advance_to(1000.0).unwrap_err().kind(),
        ErrorKind::MemoryLimit
    );
    let mut run = run.memory_limit(1 << 20);
    let end = run.time() + 10.0;
    run.advance_to(end).unwrap();
    assert_near(run.state()[0], end.sin(), 1e-12);
}

#[test]
fn a_lag_that_leaps_needs_a_memory_limit_to_keep_enough() {
    let ode = Reach {
        leap: 800.0,
        ..Default::default()
    };
    let error = ode.integrator().tol(1e-9).advance_to(910.0).unwrap_err();
    assert_eq!(
        (error.kind(), error.time()),
        (ErrorKind::Delay, Some(900.0))
    );
    let mut run = ode.integrator().tol(1e-9).memory_limit(1 << 24);
    run.advance_to(910.0).unwrap();
    assert_near(run.state()[0], 910.0_f64.sin(), 1e-8);
}

#[test]
fn a_loose_tolerance_lets_a_system_come_to_rest() {
    let logistic = dt_ode!("u' = u*(1 - u(t - 0.3)); u(0) = 0.5");
    for tolerance in [1e-3, 1e-9] {
        let mut run = logistic.integrator().tol(tolerance).max_steps(1000);
        run.advance_to(1e5).unwrap();
        assert!((run.state()[0] - 1.0_f64).abs() < tolerance);
    }
}

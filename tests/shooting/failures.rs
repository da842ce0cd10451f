//! Problems that must end in an error, never in a false solution.

use std::f64::consts::PI;

use dt_ode::prelude::*;
use dt_ode::{DoubleDouble, ErrorKind};

use crate::{Bratu, Linear, Wire};

#[test]
fn bratu_has_no_solution_beyond_its_fold() {
    for (factor, slope) in [(3.514, 0.0), (4.0, 0.0), (4.0, 10.0), (100.0, 0.0)] {
        let problem = Bratu {
            factor,
            slope,
            ..Bratu::default()
        };
        let error = problem.shoot().unwrap_err();
        assert_eq!(error.kind(), ErrorKind::NoConvergence);
        assert_eq!(error.subject(), "y'");
    }
    let near_miss = Bratu {
        factor: 3.514,
        ..Bratu::default()
    };
    assert!(near_miss.integrator().tol(1e-2).shoot().is_err());
    let narrow = Bratu::<f32> {
        factor: 3.52,
        ..Bratu::default()
    };
    assert!(narrow.shoot().is_err());
    let wide = Bratu {
        factor: DoubleDouble::from(4.0),
        ..Bratu::default()
    };
    assert_eq!(wide.shoot().unwrap_err().kind(), ErrorKind::NoConvergence);
}

#[test]
fn resonance_is_singular_with_no_solution_or_with_many() {
    for mode in [1.0, 2.0, 15.0] {
        for (far, slope, b) in [(1.0, 0.0, 1.0), (0.0, 0.0, 1e9), (0.0, 1.0, 1e-9)] {
            let problem = Linear {
                k: -(mode * PI / b).powi(2),
                near: 0.0,
                far,
                slope,
                b,
                ..Linear::default()
            };
            let error = problem.shoot().unwrap_err();
            assert_eq!(error.kind(), ErrorKind::SingularJacobian);
            let error = problem.integrator().tol(1e-8).shoot().unwrap_err();
            assert_eq!(error.kind(), ErrorKind::SingularJacobian);
        }
    }
}

#[test]
fn conditions_that_leave_something_open_are_singular() {
    let level = dt_ode!("y'' = 0; y'(0) = 1; y'(1) = 1")
        .shoot()
        .unwrap_err();
    assert_eq!(level.kind(), ErrorKind::SingularJacobian);
    assert_eq!(level.subject(), "y");

    let at_rest = Wire {
        slope: 0.0,
        ..Wire::default()
    };
    let error = at_rest.shoot().unwrap_err();
    assert_eq!(error.kind(), ErrorKind::SingularJacobian);
    assert_eq!(error.subject(), "k");
}

#[test]
fn a_root_at_infinity_is_no_solution() {
    let problem = dt_ode!("y' = exp(-c); unknown c = 0; y(0) = 1; y(1) = 1");
    assert!(problem.shoot().is_err());
}

#[test]
fn no_solution_crosses_a_pole() {
    // Every solution blows up within a span of π.
    let problem = dt_ode!("y' = 1 + y^2; z' = 0; z(0) = 0; y(4) = 0");
    assert_eq!(
        problem.shoot().unwrap_err().kind(),
        ErrorKind::NoConvergence
    );
}

#[test]
fn a_run_that_cannot_start_gives_its_own_error() {
    let error = dt_ode!("y'' = -y/t; y(0) = 1; y(1) = 0")
        .shoot()
        .unwrap_err();
    assert_eq!(error.kind(), ErrorKind::DivisionByZero);
    assert_eq!(error.time(), Some(0.0));
}

#[test]
fn a_stop_short_of_the_end_is_no_solution() {
    let problem = dt_ode!("y'' = 0; y(0) = 0; y(1) = 1; event rest: t = 0.3 => stop");
    assert_eq!(problem.shoot().unwrap_err().subject(), "rest");
}

#[test]
fn the_wrong_kind_of_problem_is_refused() {
    let initial = dt_ode!("y' = y; y(0) = 1").shoot().unwrap_err();
    assert_eq!(initial.kind(), ErrorKind::InvalidInput);
    assert!(initial.to_string().contains("use `solve()`"));

    let two_point = Linear::<f64>::default().solve(1.0).unwrap_err();
    assert!(two_point.to_string().contains("`shoot()`"));
}

#[test]
fn unusable_inputs_are_refused() {
    let edits: [fn(&mut Linear<f64>); 4] = [
        |problem| problem.k = f64::NAN,
        |problem| problem.slope = f64::INFINITY,
        |problem| problem.b = problem.a,
        |problem| (problem.a, problem.b) = (f64::MIN, f64::MAX),
    ];
    for edit in edits {
        let mut problem = Linear::default();
        edit(&mut problem);
        assert_eq!(problem.shoot().unwrap_err().kind(), ErrorKind::InvalidInput);
    }
    let error = Linear::<f64>::default().integrator().tol(0.0).shoot();
    assert_eq!(error.unwrap_err().subject(), "tol");
}

#[test]
fn the_limits_on_steps_and_memory_apply() {
    let run = || Linear::<f64>::default().integrator();
    let error = run().max_steps(3).shoot().unwrap_err();
    assert_eq!(error.kind(), ErrorKind::StepBudget);
    let error = run().memory_limit(1000).shoot().unwrap_err();
    assert_eq!(error.kind(), ErrorKind::MemoryLimit);
}

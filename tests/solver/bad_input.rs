//! Unusable input is an error that names it, and loses nothing.

use dt_ode::prelude::*;
use dt_ode::{Error, ErrorKind, Integrator};

use crate::assert_near;
use crate::systems::Spring;

const NOT_FINITE: [f64; 3] = [f64::NAN, f64::INFINITY, f64::NEG_INFINITY];

fn start() -> Integrator<Spring<f64>> {
    Spring::default().integrator()
}

#[track_caller]
fn assert_invalid<T: std::fmt::Debug>(result: Result<T, impl Into<Error>>, subject: &str) {
    let error: Error = result.map_err(Into::into).unwrap_err();
    assert_eq!(
        (error.kind(), error.subject()),
        (ErrorKind::InvalidInput, subject)
    );
}

/// Every call that advances refuses, and takes no step.
#[track_caller]
fn assert_refuses(run: &mut Integrator<Spring<f64>>, end: f64, subject: &str) {
    let steps = run.steps();
    assert_invalid(run.advance_to(end), subject);
    assert_invalid(run.advance_to_event(end), subject);
    assert_invalid(run.step(end), subject);
    assert_invalid(run.solve(end), subject);
    assert!(run.sample(&[end], |_, _| panic!()).is_err());
    assert_eq!(run.steps(), steps);
}

#[test]
fn settings() {
    for bad in NOT_FINITE.into_iter().chain([-1e-9]) {
        assert_refuses(&mut start().tol(bad), 1.0, "tol");
        assert_refuses(&mut start().abs_tol(bad), 1.0, "abs_tol");
        assert_refuses(&mut start().max_step(bad), 1.0, "max_step");
    }
    assert_refuses(&mut start().tol(0.0), 1.0, "tol");
    assert_refuses(&mut start().max_step(0.0), 1.0, "max_step");
    assert!(start().tol(0.0).tol(1e-9).advance_to(1.0).is_ok());
}

#[test]
fn extreme_settings_end_promptly() {
    let error = start().max_step(1e-300).advance_to(1.0).unwrap_err();
    assert_eq!(error.kind(), ErrorKind::StepBudget);
    assert!(start().max_step(5e-324).advance_to(1.0).is_err());
    for mut run in [
        start().max_step(f64::MAX),
        start().abs_tol(5e-324),
        start().max_steps(u64::MAX),
    ] {
        run.advance_to(3.0).unwrap();
        assert_near(run.state()[0], 3.0_f64.cos(), 1e-15);
    }
    assert!(start().abs_tol(f64::MAX).advance_to(3.0).is_ok());
}

#[test]
fn times() {
    for bad in NOT_FINITE {
        assert_refuses(&mut start(), bad, "time");
        assert_refuses(&mut start().starting_at(bad, [1.0, 0.0]), 1.0, "time");
    }
    assert_refuses(
        &mut start().starting_at(f64::MIN, [1.0, 0.0]),
        f64::MAX,
        "time",
    );
}

#[test]
fn grids() {
    for times in [&[2.0, 1.0][..], &[-1.0, 1.0], &[1.0, f64::NAN, 2.0]] {
        assert_invalid(start().sample(times, |_, _| panic!()), "times");
    }
}

#[test]
fn states_and_parameters_until_they_are_mended() {
    for bad in NOT_FINITE {
        assert_refuses(&mut start().starting_at(0.0, [0.0, bad]), 1.0, "x'");
        assert_refuses(&mut Spring { omega: bad }.integrator(), 1.0, "omega");
        assert_invalid(Spring { omega: bad }.series(3), "omega");

        let mut run = start();
        run.advance_to(1.0).unwrap();
        let good = std::mem::replace(&mut run.state_mut()[0], bad);
        assert_refuses(&mut run, 2.0, "x");
        (run.state_mut()[0], run.params_mut().omega) = (good, bad);
        assert_refuses(&mut run, 2.0, "omega");
        run.params_mut().omega = 1.0;
        run.advance_to(2.0).unwrap();
        assert_near(run.state()[0], 2.0_f64.cos(), 1e-15);
    }
}

#[test]
fn a_parameter_that_was_bad_from_the_start_can_be_mended() {
    let mut run = Spring { omega: f64::NAN }.integrator();
    run.params_mut().omega = 2.0;
    run.advance_to(1.0).unwrap();
    assert_near(run.state()[0], 2.0_f64.cos(), 1e-15);
}

#[test]
fn an_initial_value_that_does_not_exist() {
    let size = -1.0;
    let ode = dt_ode!("param size; u' = u; u(0) = sqrt(size)");
    assert_invalid(ode.solve(1.0), "u");
    let mut run = ode.integrator();
    run.state_mut()[0] = 1.0;
    run.advance_to(1.0).unwrap();
    assert_near(run.state()[0], std::f64::consts::E, 1e-15);
}

#[test]
fn queries_outside_the_span() {
    for end in [2.0_f64, -2.0] {
        let solution = start().solve(end).unwrap();
        assert_eq!(solution.at(end * (1.0 + f64::EPSILON)), solution.at(end));
        for time in [end * (1.0 + 1e-14), -end * 1e-300, 1e300] {
            let error = solution.at(time).unwrap_err();
            assert_eq!(
                (error.kind(), error.time()),
                (ErrorKind::OutOfSpan, Some(time))
            );
        }
        for bad in NOT_FINITE {
            assert_invalid(solution.at(bad), "time");
        }
    }
}

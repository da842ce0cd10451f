//! Lags that depend on parameters at most.

use dt_ode::DoubleDouble;
use dt_ode::prelude::*;

use crate::{Feedback, Mode, assert_near, response};

#[test]
fn jumps_echo_with_their_derivatives() {
    for (a, lag, end) in [
        (-1.0, 1.0, 9.3),
        (1.0, 1.0, 7.5),
        (-0.5, 0.31, 5.0),
        (-1.0, 0.01, 1.005),
        (2.0, 1e-4, 0.00555),
    ] {
        let mut run = Feedback {
            a,
            lag,
            dose: 2.0,
            ..Default::default()
        }
        .integrator();
        run.advance_to(end).unwrap();
        let (first, second) = (response(a, lag, end), response(a, lag, end - 0.4));
        assert_near(run.state()[0], first[0] + 2.0 * second[0], 1e-13);
        assert_near(run.sensitivity(0, 0), first[1] + 2.0 * second[1], 1e-12);
        assert_near(run.sensitivity(0, 1), first[2] + 2.0 * second[2], 1e-11);
        assert_near(run.sensitivity(0, 2), -2.0 * second[3], 1e-11);
    }
}

#[test]
fn changes_by_the_caller_echo_however_narrow() {
    let (mut random, mut kicks) = (fastrand::Rng::with_seed(5), vec![(0.0, 1.0)]);
    let mut run = Feedback::default().integrator();
    for _ in 0..6 {
        for (span, kick) in [(random.f64(), 1e3), (1e-4, -1e3)] {
            run.advance_by(span).unwrap();
            run.state_mut()[0] += kick;
            kicks.push((run.time(), kick));
        }
    }
    run.advance_to(9.0).unwrap();
    let echoes = kicks
        .iter()
        .map(|(time, kick)| kick * response(-1.0, 1.0, 9.0 - time)[0]);
    assert_near(run.state()[0], echoes.sum(), 1e-10);
}

#[test]
fn a_lag_may_be_zero_or_far_shorter_than_a_step() {
    for lag in [0.0, 1e-300, 1e-12, 1e-6, 1e-3, 0.05, 0.5] {
        for (tol, error) in [(1e-20, 1e-13), (1e-8, 1e-7)] {
            let mut run = Mode {
                rate: -1.0,
                lag,
                start: 0.0,
            }
            .integrator()
            .tol(tol);
            run.advance_to(10.0).unwrap();
            assert_near(run.state()[0] / (-10.0_f64).exp(), 1.0, error);
            assert!(run.steps() < 250, "{run} with a lag of {lag}");
        }
    }
}

#[test]
fn two_unrelated_lags_do_not_shred_the_steps() {
    let ode = dt_ode!(
        "u' = cos(t) - (u(t - 1) - sin(t - 1))/2 - (u(t - sqrt(2)) - sin(t - sqrt(2)))/4
         u(0) = 0; param kick = 0; history u = sin(t) + kick"
    );
    for kick in [0.0, 1.0] {
        let mut run = ode.integrator();
        run.params_mut().kick = kick;
        run.advance_to(500.0).unwrap();
        let early = run.steps();
        run.advance_to(1000.0).unwrap();
        assert_near(run.state()[0], 1000.0_f64.sin(), 1e-12);
        assert!(
            early < 900 && run.steps() - early < 700,
            "{early} steps, and then {run}"
        );
    }
}

#[test]
fn every_number_type_keeps_its_digits_at_any_origin() {
    let wide = Mode::<DoubleDouble> {
        rate: 0.5.into(),
        lag: 0.3.into(),
        start: 0.0.into(),
    };
    let exact: DoubleDouble = "148.413159102576603421115580040552279623".parse().unwrap();
    assert!(
        ((wide.solve(10.0.into()).unwrap().final_state()[0] - exact) / exact)
            .to_f64()
            .abs()
            < 1e-29
    );
    let narrow = Mode::<f32> {
        rate: 0.5,
        lag: 0.3,
        start: 0.0,
    };
    assert_near(
        narrow.solve(10.0).unwrap().final_state()[0].into(),
        5.0_f64.exp(),
        1e-5,
    );
    let late = Mode {
        rate: 0.5,
        lag: 0.25,
        start: 1.7e9,
    };
    assert_near(
        late.solve(1.7e9 + 10.0).unwrap().final_state()[0],
        5.0_f64.exp(),
        1e-12,
    );
}

#[test]
fn ticks_and_long_calls_share_one_past() {
    let mut run = Feedback {
        lag: 0.7,
        ..Default::default()
    }
    .integrator();
    for span in [0.003, 0.01] {
        (0..300).for_each(|_| assert!(run.advance_by(span).is_ok()));
        let steps = run.steps();
        run.advance_by(2.0).unwrap();
        assert_near(run.state()[0], response(-1.0, 0.7, run.time())[0], 1e-13);
        assert!(run.steps() - steps < 40, "{} steps", run.steps() - steps);
    }
}

#[test]
fn vectors_stay_accurate_as_the_order_changes() {
    let best = dt_ode::__private::InstructionSet::Avx512;
    for (lag, tol, error) in [
        (0.05, 1e-8, 1e-7),
        (0.05, 1e-20, 1e-13),
        (1.0, 1e-20, 1e-13),
    ] {
        let ode = Mode {
            rate: -1.0,
            lag,
            start: 0.0,
        };
        let mut run = ode
            .integrator()
            .instruction_set(best)
            .tol(tol)
            .max_steps(100);
        run.advance_to(10.0).unwrap();
        assert_near(run.state()[0] / (-10.0_f64).exp(), 1.0, error);
    }
}

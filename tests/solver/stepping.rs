//! Single steps, sampling, and changes between calls.

use dt_ode::Outcome;
use dt_ode::prelude::*;

use crate::assert_near;
use crate::systems::{Decay, Pulse, Spring};

fn spring() -> Spring<f64> {
    Spring::default()
}

#[test]
fn single_steps_are_those_of_a_whole_run() {
    let (mut run, mut times) = (spring().integrator(), vec![0.0]);
    while run.step(20.0).unwrap() == Outcome::Stepped {
        assert_eq!(run.steps(), times.len() as u64);
        assert_near(run.state()[0], run.time().cos(), 1e-14);
        times.push(run.time());
    }
    times.push(run.time());
    assert!(spring().solve(20.0).unwrap().times().eq(times));
    let mut whole = spring().integrator();
    assert_eq!(whole.advance_to(20.0), Ok(Outcome::Reached));
    assert_eq!((whole.state(), whole.steps()), (run.state(), run.steps()));
}

#[test]
fn a_call_to_the_current_time_does_nothing() {
    let mut run = spring().integrator();
    assert_eq!(run.step(0.0), Ok(Outcome::Reached));
    assert_eq!(run.sample(&[], |_, _| panic!()), Ok(Outcome::Reached));
    assert_eq!((run.steps(), run.state()), (0, &[1.0, 0.0]));
    assert_eq!(spring().solve(0.0).unwrap().at(0.0), Ok([1.0, 0.0]));
}

#[test]
fn samples_are_accurate_and_cost_no_steps() {
    for direction in [1.0, -1.0] {
        let times: Vec<f64> = (0..=2000)
            .map(|n| direction * f64::from(n / 2) / 20.0)
            .collect();
        let (mut run, mut seen) = (spring().integrator(), Vec::new());
        let outcome = run.sample(&times, |time, state| {
            assert_near(state[0], time.cos(), 1e-13);
            assert_near(state[1], -time.sin(), 1e-13);
            seen.push(time);
        });
        assert_eq!((outcome, seen), (Ok(Outcome::Reached), times));
        assert_eq!(
            run.steps(),
            spring().solve(direction * 50.0).unwrap().steps()
        );
    }
}

#[test]
fn dense_output_is_accurate_late_in_time() {
    let (start, fast) = (1e12, Spring { omega: 1e5 });
    let mut run = fast.integrator().starting_at(start, [1.0, 0.0]);
    let times: Vec<f64> = (0..=40).map(|n| start + f64::from(n) / 8192.0).collect();
    let solution = run.clone().solve(times[40]).unwrap();
    let check = |time: f64, state: &[f64; 2]| {
        let exact = (1e5 * (time - start)).cos();
        assert_near(state[0], exact, 1e-12);
        assert_near(solution.at(time).unwrap()[0], exact, 1e-12);
    };
    run.sample(&times, check).unwrap();
}

#[test]
fn many_short_calls_do_not_drift() {
    let mut run = spring().integrator();
    for tick in 1..=5000 {
        run.advance_to(f64::from(tick) * 0.01).unwrap();
    }
    assert_eq!(run.time(), 50.0);
    assert_near(run.state()[0], 50.0_f64.cos(), 1e-13);
}

#[test]
fn a_tiny_call_does_not_hinder_a_long_one() {
    let mut run = spring().integrator();
    for time in [1e-300, 1.0, 1.0 + f64::EPSILON, 100.0, -100.0] {
        run.advance_to(time).unwrap();
        assert_near(run.state()[0], time.cos(), 1e-13);
    }
    assert!(run.steps() < 1000, "{}", run.steps());
}

#[test]
fn a_run_starts_from_a_given_state_and_goes_back_to_its_own() {
    let mut run = spring().integrator().starting_at(3.0, [0.0, 2.0]);
    run.advance_to(5.0).unwrap();
    assert_near(run.state()[0], 2.0 * 2.0_f64.sin(), 1e-14);
    run.restart();
    assert_eq!(
        (run.time(), run.state(), run.steps()),
        (0.0, &[1.0, 0.0], 0)
    );
    run.advance_to(5.0).unwrap();
    assert_eq!(*run.state(), spring().solve(5.0).unwrap().final_state());
}

#[test]
fn parameters_and_state_change_between_calls() {
    let mut run = Decay::<f64>::default().integrator();
    run.advance_to(1.0).unwrap();
    run.params_mut().rate = -3.0;
    run.advance_to(2.0).unwrap();
    assert_near(run.state()[0], 2.0_f64.exp(), 1e-14);
    run.state_mut()[0] = 1e-100;
    run.params_mut().rate = 2.0_f64.powi(40);
    run.advance_to(2.0 + 2.0_f64.powi(-36)).unwrap();
    assert_near(run.state()[0] / (-16.0_f64).exp(), 1e-100, 1e-113);
}

#[test]
fn a_rate_may_jump_by_many_decades_between_calls() {
    let mut run = Decay { rate: 1e-18 }.integrator();
    run.advance_to(1e18).unwrap();
    run.advance_to(0.0).unwrap();
    run.params_mut().rate = 1e18;
    run.advance_to(1e-18).unwrap();
    assert_near(run.state()[0], (-1.0_f64).exp(), 1e-15);
}

#[test]
fn the_error_follows_the_tolerance() {
    for tol in [1.0, 1e-3, 1e-6, 1e-9, 1e-12, 1e-300] {
        let mut run = spring().integrator().tol(tol);
        run.advance_to(30.0).unwrap();
        let per_step = tol.clamp(1e-15, 1e-3);
        assert_near(
            run.state()[0],
            30.0_f64.cos(),
            per_step * run.steps() as f64,
        );
    }
}

#[test]
fn an_absolute_tolerance_lets_go_of_a_small_state() {
    let start = Decay::<f64>::default().integrator();
    let (mut relative, mut absolute) = (start.clone(), start.abs_tol(1e-12));
    relative.advance_to(300.0).unwrap();
    absolute.advance_to(300.0).unwrap();
    assert_near(relative.state()[0] / (-300.0_f64).exp(), 1.0, 1e-12);
    assert_near(absolute.state()[0], 0.0, 1e-11);
    assert!(2 * absolute.steps() < relative.steps());
}

#[test]
fn an_absolute_tolerance_does_not_skip_a_pulse() {
    let mut run = Pulse::<f64>::default().integrator().abs_tol(1e-6);
    run.advance_to(1e4).unwrap();
    assert_near(run.state()[0], std::f64::consts::PI.sqrt(), 1e-5);
}

#[test]
fn no_step_is_longer_than_max_step() {
    for (longest, end) in [(0.1, 10.0), (0.3, -10.0), (1e-9, 1e-7)] {
        let solution = spring().integrator().max_step(longest).solve(end).unwrap();
        let times: Vec<f64> = solution.times().collect();
        assert!(
            times
                .windows(2)
                .all(|pair| (pair[1] - pair[0]).abs() <= longest)
        );
        assert!(solution.steps() as f64 <= 1.02 * end.abs() / longest + 2.0);
        assert_near(solution.final_state()[0], end.cos(), 1e-14);
    }
}

/// Ticks that land on the zeros of a flat pulse see neither a tail nor a defect at their ends.
#[test]
fn short_calls_do_not_skip_pulses_between_them() {
    let mut run = dt_ode!("u' = (sin(pi*t))^40; u(0) = 0").integrator();
    for tick in 1..=20 {
        run.advance_to(f64::from(tick)).unwrap();
    }
    // The mean of sin⁴⁰ is C(40, 20)/2⁴⁰.
    assert_near(
        run.state()[0],
        20.0 * 137_846_528_820.0 / 2.0_f64.powi(40),
        1e-13,
    );
}

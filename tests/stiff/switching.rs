//! The solver finds stiffness by itself, and leaves it again.

use dt_ode::__private::InstructionSet;
use dt_ode::ErrorKind;
use dt_ode::prelude::*;

use crate::systems::{Follower, ROBERTSON, Robertson};
use crate::{assert_all_near, assert_near};

#[test]
fn concentrations_stay_right_however_small() {
    let solution = Robertson::<f64>::default().solve(1e11).unwrap();
    for (time, state) in ROBERTSON {
        assert_all_near(&solution.at(time).unwrap(), &state, 1e-11);
    }
    assert!(solution.steps() < 1000, "{}", solution.steps());
}

#[test]
fn vectors_give_the_same() {
    let mut run = Robertson::<f64>::default()
        .integrator()
        .instruction_set(InstructionSet::Avx2);
    for (time, state) in ROBERTSON {
        run.advance_to(time).unwrap();
        assert_all_near(run.state(), &state, 1e-11);
    }
}

#[test]
fn any_rate_costs_about_the_same_in_either_direction() {
    for (rate, end) in [
        (1e4, 10.0),
        (1e8, 10.0),
        (1e12, 10.0),
        (1e20, 10.0),
        (-1e9, -10.0),
    ] {
        let solution = Follower { rate }.solve(end).unwrap();
        for time in (0..=997).map(|i| end * f64::from(i) / 997.0) {
            assert_near(solution.at(time).unwrap()[0], 2.0 + time.cos(), 1e-13);
        }
        assert!(solution.steps() < 400, "{rate}: {}", solution.steps());
    }
}

#[test]
fn a_looser_tolerance_is_met_and_takes_no_more_steps() {
    let steps = Robertson::<f64>::default().solve(1e11).unwrap().steps();
    for tolerance in [1e-3, 1e-5, 1e-8, 1e-11] {
        let solution = Robertson::<f64>::default()
            .integrator()
            .tol(tolerance)
            .solve(1e11)
            .unwrap();
        for (time, state) in ROBERTSON {
            assert_all_near(&solution.at(time).unwrap(), &state, 4.0 * tolerance);
        }
        assert!(
            solution.steps() < steps,
            "{tolerance}: {}",
            solution.steps()
        );
    }
}

#[test]
fn a_chain_that_starts_empty_is_no_dearer_at_a_loose_tolerance() {
    let transit = dt_ode!(
        "a[0]' = -a[0]; a[0](0) = 1; for i in 1..14 { a[i]' = a[i - 1] - a[i]; a[i](0) = 0 }"
    );
    let steps = transit.solve(20.0).unwrap().steps();
    let poisson = (1..14).fold((-20.0_f64).exp(), |term, k| term * 20.0 / f64::from(k));
    for tolerance in [1e-3, 1e-6] {
        let solution = transit.integrator().tol(tolerance).solve(20.0).unwrap();
        assert_near(solution.final_state()[13], poisson, tolerance);
        // The steps have a third of the default's order.
        assert!(
            solution.steps() < 3 * steps,
            "{tolerance}: {}",
            solution.steps()
        );
    }
}

#[test]
fn a_relaxation_oscillator_switches_at_each_jump() {
    let oscillator = dt_ode!("x'' = 1e6*((1 - x^2)*x' - x); x(0) = 2; x'(0) = 0");
    let solution = oscillator.solve(2.0).unwrap();
    // From SciPy's Radau at 1e-13.
    assert_all_near(
        &solution.final_state(),
        &[1.7061677321704605, -0.8928097010248215],
        1e-11,
    );
    assert!(solution.steps() < 1000, "{}", solution.steps());
}

#[test]
fn taylor_takes_over_when_the_stiffness_ends() {
    let fading = dt_ode!("u' = -1e9*exp(-t)*(u - 2 - cos(t)) - sin(t); u(0) = 3");
    let mut run = fading.integrator();
    run.advance_to(30.0).unwrap();
    let stiff_steps = run.steps();
    run.advance_to(230.0).unwrap();
    assert_near(run.state()[0], 2.0 + 230f64.cos(), 1e-12);
    // Radau would need over a thousand.
    assert!(
        run.steps() - stiff_steps < 300,
        "{}",
        run.steps() - stiff_steps
    );
}

#[test]
fn a_stiff_oscillation_is_found_without_a_large_diagonal() {
    let mut run = dt_ode!("x'' = -1e12*(x - 2 - cos(t)) - cos(t); x(0) = 3; x'(0) = 0")
        .integrator()
        .tol(1e-8)
        .abs_tol(1e-8);
    run.advance_to(10.0).unwrap();
    assert_near(run.state()[0], 2.0 + 10f64.cos(), 1e-8);
    assert!(run.steps() < 2000, "{}", run.steps());
}

#[test]
fn taylor_alone_says_that_it_is_stiff() {
    let follower = dt_ode!("method = taylor; u' = -1e12*(u - cos(t)); u(0) = 1");
    assert_eq!(follower.solve(10.0).unwrap_err().kind(), ErrorKind::Stiff);
}

#[test]
fn radau_alone_starts_a_cascade_from_zero() {
    let cascade = dt_ode!(
        "
        method = radau
        u[0]' = -u[0]; u[0](0) = 1
        for i in 1..12 { u[i]' = u[i - 1] - u[i]; u[i](0) = 0 }
    "
    );
    let (state, mut expected) = (cascade.solve(2.0).unwrap().final_state(), (-2f64).exp());
    for (index, found) in (1..).zip(state) {
        assert_near(found, expected, 1e-12);
        expected *= 2.0 / f64::from(index);
    }
}

#[test]
fn a_state_that_is_mostly_noise_does_not_hide_the_stiffness() {
    let spring = dt_ode!("x'' = -1e20*(x - cos(t)) - 1e10*x'; x(0) = 1; x'(0) = 0");
    for tolerance in [1e-6, 1e-16] {
        let mut run = spring.integrator().tol(tolerance).max_steps(3000);
        run.advance_to(10.0).unwrap();
        // x lags by 1e-10.
        assert_near(run.state()[0], (10f64 - 1e-10).cos(), tolerance.max(1e-13));
    }
}

/// Away from the solution this right-hand side is huge, and so is its rounding.
#[test]
fn rounding_far_from_the_solution_excuses_no_error() {
    let follower = dt_ode!("u' = -1e15*(u - cos(t))^3 - sin(t); u(0) = 1");
    for tolerance in (0..12).map(|index| 4e-4 * 0.8f64.powi(index)) {
        let mut run = follower.integrator().tol(tolerance);
        while run.time() < 10.0 {
            run.step(10.0).unwrap();
            assert_near(run.state()[0], run.time().cos(), 10.0 * tolerance);
        }
    }
}

#[test]
fn a_stiffness_that_only_errors_keep_up_costs_little_at_any_tolerance() {
    let follower = dt_ode!("u' = -1e15*(u - cos(t))^3 - sin(t); u(0) = 1");
    for tolerance in [1e-3, 1e-5, 1e-8, 1e-11, 1e-16] {
        let mut run = follower.integrator().tol(tolerance);
        run.advance_to(10.0).unwrap();
        assert_near(run.state()[0], 10f64.cos(), (10.0 * tolerance).max(1e-12));
        assert!(run.steps() < 2000, "{tolerance}: {}", run.steps());
    }
}

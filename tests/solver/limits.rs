//! Budgets, and what is left after an error.

use dt_ode::ErrorKind;
use dt_ode::prelude::*;

use crate::assert_near;
use crate::systems::{Relaxation, Runaway, Spring};

#[test]
fn max_steps_is_a_budget_for_each_call() {
    let mut run = Spring::<f64>::default().integrator().max_steps(7);
    for call in 1..=3 {
        let error = run.advance_to(1e3).unwrap_err();
        assert_eq!(
            (error.kind(), error.time()),
            (ErrorKind::StepBudget, Some(run.time()))
        );
        assert_eq!(run.steps(), 7 * call);
        assert_near(run.state()[0], run.time().cos(), 1e-13);
    }
}

#[test]
fn a_budget_that_just_suffices_is_no_error() {
    let spring = Spring::<f64>::default();
    let steps = spring.solve(50.0).unwrap().steps();
    assert!(
        spring
            .integrator()
            .max_steps(steps)
            .advance_to(50.0)
            .is_ok()
    );
    assert!(
        spring
            .integrator()
            .max_steps(steps - 1)
            .advance_to(50.0)
            .is_err()
    );
    assert!(spring.integrator().max_steps(0).advance_to(50.0).is_err());
}

#[test]
fn a_budget_overrides_the_verdict_of_stiffness() {
    let mut run = Relaxation { rate: 1e12 }.integrator();
    assert_eq!(run.advance_to(10.0).unwrap_err().kind(), ErrorKind::Stiff);
    let (steps, budget) = (run.steps(), 2 * run.steps());
    let mut run = run.max_steps(budget);
    assert_eq!(
        run.advance_to(10.0).unwrap_err().kind(),
        ErrorKind::StepBudget
    );
    assert_eq!(run.steps(), steps + budget);
}

#[test]
fn stiffness_is_seen_at_any_tolerance() {
    for (tol, abs_tol) in [(1e-3, 0.0), (1e-6, 1e-6), (1e-10, 0.0)] {
        let mut run = Relaxation { rate: 1e11 }
            .integrator()
            .tol(tol)
            .abs_tol(abs_tol);
        assert_eq!(run.advance_to(10.0).unwrap_err().kind(), ErrorKind::Stiff);
        assert_near(run.state()[0], run.time().cos(), 10.0 * tol);
    }
}

#[test]
fn stiffness_beyond_the_resolution_of_time_is_still_stiffness() {
    for rate in [1e15, 1e18, 1e30, 1e100] {
        let mut run = Relaxation { rate }.integrator();
        assert_eq!(
            run.advance_to(10.0).unwrap_err().kind(),
            ErrorKind::Stiff,
            "{rate:e}"
        );
        assert_near(run.state()[0], run.time().cos(), 1e-14);
    }
}

#[test]
fn solve_stays_within_its_memory_limit_and_keeps_what_fits() {
    const LIMIT: usize = 100_000;
    let mut run = Spring::<f64>::default().integrator().memory_limit(LIMIT);
    let mut outcome = None;
    let usage = allocation_counter::measure(|| outcome = Some(run.solve(1e6)));
    let failure = outcome.unwrap().unwrap_err();
    let held = usage.bytes_current as usize;
    assert!(LIMIT / 2 < held && held < LIMIT + 1000, "{held}");
    assert_eq!(failure.kind(), ErrorKind::MemoryLimit);
    assert!(failure.to_string().contains("integrator()"));
    let end = failure.partial().span().1;
    assert_eq!((failure.error().time(), run.time()), (Some(end), end));
    for time in [0.0, end / 2.0, end] {
        assert_near(failure.partial().at(time).unwrap()[0], time.cos(), 1e-12);
    }
    assert_eq!(run.solve(end + 1.0).unwrap().span(), (end, end + 1.0));
}

#[test]
fn a_limit_too_small_for_one_step_keeps_the_start() {
    let mut run = Spring::<f64>::default().integrator().memory_limit(0);
    let failure = run.solve(1.0).unwrap_err();
    assert_eq!(failure.kind(), ErrorKind::MemoryLimit);
    assert_eq!(failure.partial().at(0.0), Ok([1.0, 0.0]));
}

#[test]
fn stiff_steps_that_fill_the_memory_are_called_stiff() {
    let mut run = Relaxation { rate: 1e7 }.integrator().memory_limit(100_000);
    assert!(run.solve(10.0).unwrap_err().to_string().contains("stiff"));
}

#[test]
fn all_before_a_blow_up_is_kept() {
    let runaway = Runaway::<f64>::default();
    let partial = runaway.solve(2.0).unwrap_err().into_partial();
    assert_near(partial.at(0.9).unwrap()[0], 10.0, 1e-13);
    assert_eq!(partial.at(1.5).unwrap_err().kind(), ErrorKind::OutOfSpan);

    let (mut run, mut rows) = (runaway.integrator(), Vec::new());
    let error = run
        .sample(&[0.5, 0.75, 1.5], |_, state| rows.push(state[0]))
        .unwrap_err();
    assert_eq!((error.kind(), rows.len()), (ErrorKind::BlowUp, 2));
    assert_near(rows[1], 4.0, 1e-14);
    assert_eq!(run.advance_to(2.0).unwrap_err().kind(), ErrorKind::BlowUp);
    run.advance_to(0.5).unwrap();
    assert_near(run.state()[0], 2.0, 1e-13);
}

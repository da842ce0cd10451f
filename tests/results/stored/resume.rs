//! A resumed run is the run that was stored.

use dt_ode::prelude::*;
use dt_ode::{DoubleDouble, ErrorKind, Integrator, Outcome};
use serde::Serialize;
use serde::de::DeserializeOwned;

use super::{Tank, assert_tank, copies};
use crate::systems::{Ball, Spring, spring};

dt_ode! {
    /// Chaos, which magnifies any bit that is lost.
    struct Pendulum;
    "x'' = -sin(x) - x'/10 + 2*cos(t)*min(1, abs(x) + 1/2); x(0) = 1; x'(0) = 0
     event top: cos(x/2) = 0 => x' = 0.9*x'
     event turn: x' = 0 falling
     vary x"
}

dt_ode! {
    /// u falls to e^(−900), and would grow back.
    struct Dip;
    "u' = 2*(t - 30)*u; u(0) = 1; x'' = -x; x(0) = 1; x'(0) = 0"
}

/// All that a user can see. `Debug` gives every bit of a number.
fn seen<S: Ode<Number: Real>>(run: &Integrator<S>) -> String {
    let fired: Vec<&str> = run.fired().collect();
    format!(
        "{:?}",
        (
            run.time(),
            run.state(),
            run.steps(),
            run.sensitivities(),
            fired
        )
    )
}

/// Takes single steps, beside a run that is stored and resumed before each.
fn assert_resumes<S>(run: &mut Integrator<S>, end: &S::Number) -> Result<Outcome, dt_ode::Error>
where
    S: Ode<Number: Real + Serialize + DeserializeOwned>,
{
    let mut resumed = run.clone();
    loop {
        let before = seen(run);
        let outcome = run.step(end.clone());
        for mut copy in copies(&resumed) {
            assert_eq!(seen(&copy), before);
            assert_eq!(copy.step(end.clone()), outcome);
            assert_eq!(seen(&copy), seen(run));
            resumed = copy;
        }
        if outcome.is_err() || run.time() == *end {
            return outcome;
        }
    }
}

#[test]
fn chaos_with_events_switches_and_sensitivities_resumes_at_every_step() {
    let mut run = Pendulum::default().integrator();
    assert_resumes(&mut run, &40.0).unwrap();
    assert_resumes(&mut run, &35.0).unwrap();
    assert!(run.steps() > 100);
}

#[test]
fn a_long_call_after_a_checkpoint_ends_on_the_same_bits() {
    let mut run = Pendulum::default()
        .integrator()
        .tol(1e-9)
        .abs_tol(1e-12)
        .max_step(0.3);
    for end in [0.0, 7.7, 60.0, 200.0] {
        let resumed = copies(&run);
        run.advance_to(end).unwrap();
        for mut copy in resumed {
            copy.advance_to(end).unwrap();
            assert_eq!(seen(&copy), seen(&run));
        }
    }
}

#[test]
fn every_number_type_resumes() {
    assert_resumes(&mut Spring::<f32>::default().integrator(), &20.0).unwrap();
    assert_resumes(
        &mut Spring::<DoubleDouble>::default().integrator(),
        &20.0.into(),
    )
    .unwrap();
    #[cfg(feature = "mpfr")]
    assert_resumes(
        &mut Spring::<dt_ode::Mpfr<200>>::default().integrator(),
        &20.0.into(),
    )
    .unwrap();
}

#[test]
fn changes_since_the_last_step_are_kept() {
    let mut run = Tank::default().integrator();
    run.advance_to(1.0).unwrap();
    (run.state_mut()[0], run.params_mut().rate) = (1.5, 0.125);
    assert_resumes(&mut run, &4.0).unwrap();
    assert!((run.state()[0] - 0.125).abs() < 1e-14);

    run.restart_at(8.0, [1.0, 0.0, 0.0]);
    assert_resumes(&mut run, &9.0).unwrap();
    assert!((run.state()[0] - 1.25).abs() < 1e-14);
}

#[test]
fn an_underflow_is_still_watched() {
    let error = assert_resumes(&mut Dip::default().integrator(), &60.0).unwrap_err();
    assert_eq!(error.kind(), ErrorKind::Underflow);
}

#[test]
fn a_failure_still_stands() {
    let mut run = Ball::default().integrator();
    for _ in 0..2 {
        assert_eq!(
            assert_resumes(&mut run, &4.0).unwrap_err().kind(),
            ErrorKind::EventsAccumulate
        );
    }
}

#[test]
fn a_budget_and_a_memory_limit_are_kept() {
    let run = spring(1.0, 1.0, 0.0).integrator();
    for mut copy in copies(&run.clone().max_steps(3)) {
        assert_eq!(
            copy.advance_to(100.0).unwrap_err().kind(),
            ErrorKind::StepBudget
        );
    }
    for mut copy in copies(&run.memory_limit(1000)) {
        assert_eq!(
            copy.solve(100.0).unwrap_err().kind(),
            ErrorKind::MemoryLimit
        );
    }
}

#[test]
fn unusable_input_is_kept_for_the_next_call_to_report() {
    let good = spring(1.0, 1.0, 0.0).integrator();
    let mut edited = good.clone();
    *edited.state_mut() = [f64::INFINITY, -0.0];
    let unstarted = spring(f64::NAN, 1.0, f64::NEG_INFINITY).integrator();
    for mut run in [edited, unstarted, good.clone().tol(f64::NAN)] {
        assert_eq!(
            assert_resumes(&mut run, &1.0).unwrap_err().kind(),
            ErrorKind::InvalidInput
        );
    }
    for mut copy in copies(&good.starting_at(f64::NAN, [1.0, 0.0])) {
        assert!(
            copy.advance_to(1.0)
                .unwrap_err()
                .to_string()
                .contains("no usable start")
        );
        copy.restart();
        assert_eq!(copy.advance_to(1.0), Ok(Outcome::Reached));
    }
}

#[test]
fn another_release_does_not_trust_the_sides_of_switches() {
    let mut run = Tank { rate: 0.7 }.integrator();
    while run.step(6.0).unwrap() != Outcome::Reached {
        let mut stored = serde_json::to_value(&run).unwrap();
        let signals = &mut stored["data"];
        signals["heuristics"]["recipe"] = "0.0.1".into();
        signals["switches"][0]["side"] = (-signals["switches"][0]["side"].as_i64().unwrap()).into();
        let mut resumed: Integrator<Tank> = serde_json::from_value(stored).unwrap();
        resumed.advance_to(7.0).unwrap();
        assert_tank(0.7, 7.0, *resumed.state(), &resumed.sensitivities());
    }
}

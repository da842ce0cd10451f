//! Delays with events, outputs, ensembles, stiffness and checkpoints.

use dt_ode::prelude::*;

use crate::{Feedback, assert_near, response};

#[test]
fn events_read_the_past_and_fire_where_it_jumps() {
    let ode = dt_ode!(
        "u' = 1; copy' = 0; u(0) = 0; copy(0) = 0; event kick: at 0.5 => u = u + 10
         event seen: u(t - 1) = 5 => copy = u(t - 0.25); event late: u(t - 1) = 11 => stop"
    );
    let solution = ode.solve(9.0).unwrap();
    assert!(
        solution
            .events()
            .iter()
            .map(|it| it.name)
            .eq(["kick", "seen", "late"])
    );
    assert_eq!(
        (solution.events()[1].time, solution.final_state()[1]),
        (1.5, 11.25)
    );
    assert_near(solution.span().1, 2.0, 1e-15);
}

#[test]
fn a_delayed_relay_keeps_its_period() {
    let ode = dt_ode!("u' = -sign(u(t - 1)); u(0) = 1");
    let mut run = ode.integrator();
    run.advance_to(1000.5).unwrap();
    assert_near(run.state()[0], 0.5, 1e-12);
    assert!(run.steps() < 2000, "{run}");
}

#[test]
fn outputs_reach_into_the_history_and_before_a_solution() {
    let mut run = Feedback {
        before: 0.0,
        ..Default::default()
    }
    .integrator();
    assert_eq!(run.output("late"), Ok(0.0));
    let first = run.solve(2.5).unwrap();
    let second = run.solve(4.0).unwrap();
    #[cfg(feature = "serde")]
    let second: dt_ode::Solution<Feedback> =
        postcard::from_bytes(&postcard::to_allocvec(&second).unwrap()).unwrap();
    let late = |time: f64| response(-1.0, 1.0, time - 0.75)[0];
    assert_near(run.output("late").unwrap(), late(4.0), 1e-14);
    for (solution, time) in [
        (&first, 0.5),
        (&first, 0.75),
        (&first, 2.4),
        (&second, 2.6),
        (&second, 3.9),
    ] {
        assert_near(solution.output_at("late", time).unwrap(), late(time), 1e-14);
    }
}

#[test]
fn members_and_restarts_have_pasts_of_their_own() {
    let lags = [1.0, 0.3, 2.0, 0.77];
    let members = dt_ode::Ensemble::new(lags.map(|lag| Feedback {
        lag,
        ..Default::default()
    }))
    .sample(&[2.2, 5.0]);
    for (member, lag) in members.iter().zip(lags) {
        assert_near(member.samples()[0][0], response(-1.0, lag, 2.2)[0], 1e-14);
        assert_near(
            member.output("late").unwrap(),
            response(-1.0, lag, 4.25)[0],
            1e-14,
        );
    }
    let mut run = dt_ode!("u' = -u(t - 1); u(0) = 1").integrator();
    run.advance_to(3.0).unwrap();
    run.restart_at(10.0, [4.0]);
    run.advance_to(12.0).unwrap();
    assert_near(run.state()[0], -2.0, 1e-15);
}

#[test]
fn a_lag_may_change_between_calls() {
    let mut run = Feedback::default().integrator();
    run.advance_to(2.0).unwrap();
    run.params_mut().lag = 1.5;
    run.advance_to(3.0).unwrap();
    assert_near(run.state()[0], -0.875, 1e-15);
}

#[test]
fn a_stiff_equation_follows_its_delayed_input() {
    let ode = dt_ode!(
        "u' = cos(t) - 1e3*(u - sin(t)) + u(t - 1) - sin(t - 1); u(0) = 0; history u = sin(t) + 1"
    );
    assert_near(
        ode.solve(8.0).unwrap().final_state()[0],
        8.0_f64.sin(),
        1e-13,
    );
}

#[cfg(feature = "serde")]
#[test]
fn a_checkpoint_holds_the_past() {
    let ode = Feedback {
        dose: 2.0,
        lag: 0.7,
        ..Default::default()
    };
    for recipe in ["\"recipe\":\"", "\"recipe\":\"another "] {
        let (mut run, mut plain) = (ode.integrator(), ode.integrator());
        for time in [0.0, 0.4, 0.7, 1.1, 1.101, 2.5, 30.0, 200.0, 201.0] {
            let text = serde_json::to_string(&run)
                .unwrap()
                .replace("\"recipe\":\"", recipe);
            run = serde_json::from_str(&text).unwrap();
            run.advance_to(time).unwrap();
            plain.advance_to(time).unwrap();
            let error = if recipe.ends_with('"') { 0.0 } else { 1e-13 };
            assert_near(run.state()[0], plain.state()[0], error);
            assert_near(
                run.sensitivity(0, 1),
                plain.sensitivity(0, 1),
                100.0 * error,
            );
        }
    }
}

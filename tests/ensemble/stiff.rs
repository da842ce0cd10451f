//! Members whose implicit steps share lanes.

use dt_ode::prelude::*;
use dt_ode::{Ensemble, ErrorKind, Member, Real, Transform, paper};

use crate::{SETS, assert_near, summary};

// x and z follow functions of y at this rate, and a counter notes when x passes a level. With
// s = t − start: y = e⁻ˢ, x = y² + e^(−rate·s), z = 1/(1 + y) + cos(t)/4.
dt_ode! {
    struct Followers;
    "param rate = 1, start = 0
     y' = -y
     x' = -rate*(x - y^2) - 2*y^2
     z' = -rate*(z - 1/(1 + y) - cos(t)/4) + y/(1 + y)^2 - sin(t)/4
     passed' = 0
     y(start) = 1; x(start) = 2; z(start) = 1/2 + cos(start)/4; passed(start) = 0
     event low: x = 0.01 falling => passed = passed + 1"
}

/// Some are not stiff at all, and one cannot start.
fn followers(start: f64) -> Vec<Followers> {
    let rates = (0..19).map(|index| 10f64.powf(f64::from(index * 7 % 19) / 2.0));
    let rates = rates.chain([f64::NAN]);
    rates.map(|rate| Followers { rate, start }).collect()
}

fn assert_follows(member: &Member<Followers>, times: &[f64], tolerance: f64) {
    let Followers { rate, start } = *member.params();
    if rate.is_nan() {
        return assert_eq!(
            member.outcome().unwrap_err().kind(),
            ErrorKind::InvalidInput
        );
    }
    assert_eq!(member.samples().len(), times.len(), "{member:?}");
    assert!(member.steps() < 3000, "{member:?}");
    for (&[y, x, z, passed], time) in member.samples().iter().zip(times) {
        let decay = (start - time).exp();
        let expected = decay * decay + decay.powf(rate);
        assert_near(y / decay, 1.0, tolerance);
        assert_near(x / expected, 1.0, tolerance);
        assert_near(z, 1.0 / (1.0 + decay) + time.cos() / 4.0, tolerance);
        assert_eq!(passed, f64::from(u8::from(expected < 0.01)));
    }
}

/// So late, the nodes of a tight step must move, and its member goes on by itself.
#[test]
fn members_of_any_stiffness_match_the_closed_form() {
    for (start, tolerance) in [(0.0, 1e-8), (1024.0, 1e-14)] {
        let times = [0.5, 2.0, 3.0, 6.0].map(|time| start + time);
        for set in SETS {
            let ensemble = Ensemble::new(followers(start)).instruction_set(set);
            for member in ensemble.tol(tolerance).sample(&times) {
                assert_follows(&member, &times, 30.0 * tolerance);
            }
        }
    }
}

#[test]
fn stiff_members_do_not_depend_on_their_neighbours() {
    for set in &SETS[1..] {
        let run = |systems: Vec<Followers>| {
            let ensemble = Ensemble::new(systems).instruction_set(*set);
            ensemble.tol(1e-7).sample(&[1.0, 4.0])
        };
        for member in run(followers(0.0)).iter().step_by(3) {
            let alone = run(vec![member.params().clone()]);
            assert_eq!(summary(member), summary(&alone[0]));
        }
    }
}

#[test]
fn a_budget_of_steps_holds_in_implicit_lanes() {
    let stiff = (0..9).map(|index| Followers {
        rate: 1e7 * f64::from(index + 1),
        start: 0.0,
    });
    let ensemble = Ensemble::new(stiff).instruction_set(SETS[2]).tol(1e-7);
    for member in ensemble.max_steps(150).sample(&[600.0]) {
        assert_eq!(
            (member.outcome().unwrap_err().kind(), member.steps()),
            (ErrorKind::StepBudget, 150)
        );
        assert_near(member.last_good_state()[0] * member.time().exp(), 1.0, 1e-5);
    }
}

#[test]
fn derivatives_follow_under_radau_alone() {
    dt_ode! {
        struct Chain;
        "method = radau
         param k = 1, rate = 1e6
         a' = -k*a; b' = rate*(a - b); a(0) = 1; b(0) = 0; vary k"
    }
    let chains = (1..=11).map(|index| Chain {
        k: f64::from(index) / 4.0,
        rate: 1e6,
    });
    let ensemble = Ensemble::new(chains).instruction_set(SETS[2]);
    for member in ensemble.tol(1e-10).sample(&[2.0]) {
        let Chain { k, rate } = *member.params();
        let b = rate / (rate - k) * (-2.0 * k).exp();
        assert_near(member.final_state().unwrap()[1] / b, 1.0, 1e-9);
        assert_near(member.sensitivity(1, 0) / b, 1.0 / (rate - k) - 2.0, 1e-8);
    }
}

#[test]
fn a_lane_that_has_finished_asks_for_no_later_time() {
    struct Record;

    impl<T: Real> Transform<T> for Record {
        fn transform(at: &T, out: &mut [T]) {
            assert!(*at <= T::from_f64(3.000_001), "the record has ended");
            paper::power(&T::from_int(2), at, out);
        }
    }

    dt_ode! {
        struct Tracker;,
        "fn record = Record; param rate = 1; u' = rate*(record(t) - u) + 2*t; u(0) = 1"
    }
    let trackers = (3..9).map(|power| Tracker {
        rate: 10f64.powi(power),
    });
    let ensemble = Ensemble::new(trackers).instruction_set(SETS[2]);
    for end in ensemble.tol(1e-9).final_states(3.0) {
        assert_near(end.unwrap()[0], 9.0, 1e-8);
    }
}

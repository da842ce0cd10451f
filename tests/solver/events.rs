//! Events as the caller meets them.

use std::f64::consts::{FRAC_PI_2, PI};

use dt_ode::prelude::*;
use dt_ode::{ErrorKind, Outcome};

use crate::systems::{Ball, Section};
use crate::{Dice, assert_near};

dt_ode! {
    struct Drain;
    dh/dt = -1; dv/dt = 0; h(0) = 2.5; v(0) = 0;
    event low: h = 1 => v = v + 1;
    event also_low: 3*h = 3;
    event empty: h = 0 => stop;
}

dt_ode! {
    struct Fall;
    d2y/dt2 = -2; y(0) = 1; dy/dt(0) = 0;
    event ground: y = 0 falling;
}

#[test]
fn a_stop_during_sampling_keeps_the_earlier_rows() {
    let (mut run, mut rows) = (Drain {}.integrator(), Vec::new());
    let outcome = run.sample(&[0.0, 1.0, 1.5, 2.0, 3.0, 4.0], |time, state| {
        rows.push((time, *state))
    });
    assert_eq!((outcome, run.time()), (Ok(Outcome::Stopped("empty")), 2.5));
    let expected = [
        (0.0, [2.5, 0.0]),
        (1.0, [1.5, 0.0]),
        (1.5, [1.0, 1.0]),
        (2.0, [0.5, 1.0]),
    ];
    assert_eq!(rows, expected);
}

#[test]
fn a_stopped_run_goes_on_either_way_without_stopping_again() {
    for (end, level) in [(4.0, -1.5), (2.0, 0.5)] {
        let mut run = Drain {}.integrator();
        assert_eq!(run.advance_to(9.0), Ok(Outcome::Stopped("empty")));
        assert_eq!(run.advance_to(end), Ok(Outcome::Reached));
        assert_near(run.state()[0], level, 1e-15);
    }
}

#[test]
fn simultaneous_events_end_one_call() {
    let mut run = Drain {}.integrator();
    assert_eq!(run.advance_to_event(9.0), Ok(Outcome::Event("low")));
    assert!(run.fired().eq(["low", "also_low"]));
    assert_eq!(run.advance_to_event(2.0), Ok(Outcome::Reached));
    assert_eq!((run.fired().count(), run.state()[1]), (0, 1.0));
}

#[test]
fn dense_output_is_right_on_both_sides_of_a_reset() {
    let solution = Ball::<f64>::default().solve(6.0).unwrap();
    for event in solution.events() {
        assert_near(event.state[1], -2.0, 1e-14);
        assert_near(solution.at(event.time).unwrap()[1], 2.0, 1e-14);
        assert_near(
            solution.at(event.time - 1e-13).unwrap()[1],
            -2.0 + 2e-13,
            1e-14,
        );
    }
    assert_eq!(solution.events().len(), 3);
    for time in (0..=600).map(|n| f64::from(n) / 100.0) {
        let phase = (time + 1.0) % 2.0 - 1.0;
        assert_near(solution.at(time).unwrap()[0], 1.0 - phase * phase, 1e-14);
    }
}

#[test]
fn the_caller_handles_an_event_and_goes_on() {
    let (mut run, mut landings) = (Fall {}.integrator(), Vec::new());
    while run.advance_to_event(2.9).unwrap() == Outcome::Event("ground") {
        landings.push(run.time());
        run.state_mut()[1] *= -0.5;
    }
    assert_eq!(landings.len(), 5);
    for (n, time) in (0..).zip(landings) {
        assert_near(time, 3.0 - 2.0 * 0.5_f64.powi(n), 1e-14);
    }
}

#[test]
fn bounces_that_the_caller_makes_do_not_sink_through_the_floor() {
    for bounce in [0.1, 0.5, 0.9] {
        let mut run = Fall {}.integrator();
        let error = loop {
            match run.advance_to_event(100.0) {
                Ok(Outcome::Event(_)) if run.steps() < 10_000 => run.state_mut()[1] *= -bounce,
                outcome => break outcome.unwrap_err(),
            }
        };
        assert_eq!(error.kind(), ErrorKind::EventsAccumulate);
        assert_near(run.time(), (1.0 + bounce) / (1.0 - bounce), 1e-9);
    }
}

#[test]
fn a_run_goes_on_once_the_caller_mends_an_accumulation() {
    let mut run = Ball {
        bounce: 0.5,
        ..Ball::<f64>::default()
    }
    .integrator();
    let error = run.advance_to(4.0).unwrap_err();
    assert_eq!(run.advance_to(4.0), Err(error));
    *run.state_mut() = [1.0, 0.0];
    run.advance_to(5.5).unwrap();
    assert_near(run.state()[0], 0.0, 1e-13);
}

#[test]
fn a_change_of_state_across_a_surface_is_no_event() {
    let mut run = Section::<f64>::default().integrator();
    run.advance_to(1.0).unwrap();
    *run.state_mut() = [-1.0, 0.0];
    assert_eq!(run.advance_to_event(9.0), Ok(Outcome::Event("zero")));
    assert_near(run.time(), 1.0 + FRAC_PI_2, 1e-14);
}

/// Calls end a few roundings from each event, and the caller may touch the state there.
#[test]
fn each_event_fires_once_wherever_the_calls_end() {
    let mut dice = Dice::new(1);
    for round in 0..60 {
        let (mut run, mut fired) = (Section::<f64>::default().integrator(), 0);
        for zero in (0..6).map(|n| (f64::from(n) + 0.5) * PI) {
            let mut ends = [(); 2].map(|()| dice.between(-1.0, 1.0) * dice.decades(-16.0, -12.0));
            ends.sort_by(f64::total_cmp);
            for end in [zero + ends[0], zero + ends[1], zero + 1.0] {
                while run.advance_to_event(end).unwrap() != Outcome::Reached {
                    assert_near(run.time(), zero, 1e-13);
                    fired += 1;
                }
                if round % 2 == 1 {
                    run.state_mut();
                }
            }
        }
        assert_eq!(fired, 6, "round {round}");
    }
}

#[test]
fn each_bounce_happens_once_when_calls_end_on_it() {
    let mut dice = Dice::new(2);
    for _ in 0..40 {
        let (time, floor) = (dice.decades(-2.0, 2.0), dice.decades(-1.0, 5.0));
        let mut run = Ball {
            time,
            floor,
            ..Ball::<f64>::default()
        }
        .integrator();
        for tick in 1..=20 {
            run.advance_to(f64::from(tick) * time).unwrap();
            run.params_mut();
        }
        assert_near(run.state()[0], floor + 1.0, 1e-12 * (1.0 + floor));
    }
}

#[test]
fn no_event_is_lost_beside_one_a_rounding_earlier() {
    dt_ode! { struct Pair; "
        param floor = 0, height = 1
        a'' = -2; a(0) = 1; a'(0) = 0
        b'' = -2*height; b(0) = floor + height; b'(0) = 0
        event first: a = 0 falling => a' = -a'
        event second: b = floor falling => b' = -b'
    " }
    let mut dice = Dice::new(15);
    for _ in 0..60 {
        let (floor, height) = (dice.decades(0.0, 6.0), dice.between(0.5, 2.0));
        let solution = Pair { floor, height }.solve(20.0).unwrap();
        assert_eq!(solution.events().len(), 20, "{:?}", solution.params());
    }
}

#[test]
fn a_solution_names_the_event_that_stopped_it() {
    let ode =
        dt_ode!("u' = 1; u(0) = 0; event mark: u = 1; event also: u = 2; event end: t = 2 => stop");
    assert_eq!(ode.solve(1.0).unwrap().stopped_by(), None);
    assert_eq!(ode.solve(5.0).unwrap().stopped_by(), Some("end"));
}

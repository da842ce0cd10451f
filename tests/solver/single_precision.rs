//! The promise in `f32`, whose range and digits run out much sooner.

use std::f32::consts::PI;

use dt_ode::ErrorKind;
use dt_ode::prelude::*;

use crate::systems::{Ball, Decay, Pulse, Relaxation, Relay, Runaway, Section, Spring, Tank};
use crate::{Dice, assert_near};

#[track_caller]
fn assert_gives<S: Ode<Number = f32>>(ode: &S, end: f32, value: f64, within: f64) {
    let mut run = ode.integrator();
    run.advance_to(end).unwrap();
    assert_near(run.state().as_ref()[0].into(), value, within);
}

#[track_caller]
fn assert_fails<S: Ode<Number = f32> + std::fmt::Debug>(ode: &S, kind: ErrorKind, time: f32) {
    let mut run = ode.integrator();
    let found = run.advance_to(1.7 * time).map_err(|error| error.kind());
    assert!(
        found == Err(kind) && (run.time() / time - 1.0).abs() < 0.02,
        "expected {kind:?} at {time}, found {found:?} in {run:?}"
    );
}

#[test]
fn rates_of_any_size() {
    for rate in [1e-30, 1e-18, 1.0, 1e18, 1e30] {
        assert_gives(&Decay { rate }, 10.0 / rate, (-10.0_f64).exp(), 2e-10);
    }
    assert_gives(&Decay::default(), 1e9, 0.0, 1e-30);
}

#[test]
fn a_long_run_does_not_drift() {
    assert_gives(&Spring::default(), 1e4, 1e4_f64.cos(), 1e-3);
    let mut run = Spring::<f32>::default()
        .integrator()
        .starting_at(1e8, [1.0, 0.0]);
    run.advance_to(1e8 + 96.0).unwrap();
    assert_near(run.state()[0].into(), 96.0_f64.cos(), 2e-5);
}

#[test]
fn pulses_are_found() {
    for (centre, width) in [(50.0, 1.0), (700.0, 0.01), (3e-18, 1e-20), (3e18, 1e16)] {
        let pulse = Pulse {
            centre,
            width,
            base: 1.0,
        };
        assert_gives(&pulse, 3.0 * centre, 1.0 + f64::from(PI).sqrt(), 1e-5);
    }
}

#[test]
fn every_crossing_is_found() {
    let solution = Section::<f32>::default().solve(1000.0).unwrap();
    assert_eq!(solution.events().len(), 318);
    for (n, event) in (0..).zip(solution.events()) {
        assert_near(
            event.time.into(),
            (f64::from(n) + 0.5) * std::f64::consts::PI,
            2e-4,
        );
    }
}

#[test]
fn mild_stiffness_is_solved_and_hopeless_stiffness_named() {
    assert_gives(&Relaxation { rate: 1e3 }, 10.0, 10.0_f64.cos(), 1e-5);
    let error = Relaxation::<f32> { rate: 1e12 }
        .integrator()
        .advance_to(10.0)
        .unwrap_err();
    assert_eq!(error.kind(), ErrorKind::Stiff);
}

#[test]
fn obstacles_are_named_in_any_units() {
    let mut dice = Dice::new(14);
    for round in 0..50 {
        let [time, size] = [(); 2].map(|()| dice.decades(-7.0, 7.0) as f32);
        assert_fails(&Runaway { time, size }, ErrorKind::BlowUp, time);
        let tank = Tank { time, size };
        if !tank
            .solve(3.4 * time)
            .is_ok_and(|solution| solution.final_state() == [0.0])
        {
            assert_fails(&tank, ErrorKind::Domain, 2.0 * time);
        }
        let level = size * (round % 3) as f32;
        let relay = Relay {
            time,
            size,
            drift: 0.5,
            level,
        };
        assert_eq!(relay.solve(3.4 * time).unwrap().final_state(), [level]);
        let bounce = dice.between(0.0, 0.9) as f32;
        let ball = Ball {
            time,
            height: size,
            floor: level,
            bounce,
        };
        assert_fails(
            &ball,
            ErrorKind::EventsAccumulate,
            time * (1.0 + bounce) / (1.0 - bounce),
        );
    }
}

//! `floor` and its kin.

use dt_ode::prelude::*;
use dt_ode::{DoubleDouble, ErrorKind};

use crate::assert_near;

dt_ode!(
    struct Stairs<T>;,
    "param a = 1, b = 0; u' = floor(a*t + b); u(0) = 0; vary a, b"
);
dt_ode!(
    struct Pulses;,
    "param period = 1, duty = 0.25, start = 0; u' = if t % period < duty*period { 1 } else { 0 }; u(start) = 0"
);
dt_ode!(
    struct Saw;,
    "param v = 1, from = -3; x' = v; u' = mod(x, 2); w' = floor(x); x(0) = from; u(0) = 0; w(0) = 0; vary v"
);

/// The integral of ⌊x⌋ from 0.
fn stairs(x: f64) -> f64 {
    x.floor() * (x.floor() - 1.0) / 2.0 + x.floor() * (x - x.floor())
}

#[test]
fn a_staircase_of_a_clock_is_right_in_both_directions() {
    let mut random = fastrand::Rng::with_seed(1);
    for (a, b) in [
        (1.0, 0.0),
        (-1.0, 0.0),
        (0.7, 0.3),
        (-3.3, 2.0),
        (100.0, -0.5),
    ] {
        let mut run = Stairs { a, b }.integrator();
        for end in [2.0, 4.5, -3.0, 1.0]
            .into_iter()
            .chain((0..8).map(|_| 8.0 * random.f64() - 4.0))
        {
            run.advance_to(end).unwrap();
            let (x, u) = (a * end + b, (stairs(a * end + b) - stairs(b)) / a);
            assert_near(run.state()[0], u, 1e-11);
            if x != x.floor() && b != b.floor() {
                assert_near(run.sensitivity(0, 0), (x.floor() * end - u) / a, 1e-11);
                assert_near(run.sensitivity(0, 1), (x.floor() - b.floor()) / a, 1e-11);
            }
        }
    }
}

#[test]
fn other_number_types_climb_the_same_stairs() {
    let third = DoubleDouble::from(1.0) / DoubleDouble::from(3.0);
    let wide = Stairs {
        a: 3.0.into(),
        b: third,
    }
    .solve(1.0.into())
    .unwrap();
    assert!(
        (wide.final_state()[0] - third * DoubleDouble::from(4.0))
            .to_f64()
            .abs()
            < 1e-30
    );
    assert_eq!(
        Stairs::<f32>::default().solve(4.5).unwrap().final_state(),
        [8.0]
    );
}

#[test]
fn a_square_wave_neither_drifts_nor_loses_narrow_pulses() {
    for (period, duty, start, error) in [
        (1.0, 0.25, 0.0, 0.0),
        (1.0, 1e-9, 0.0, 1e-12),
        (60.0, 0.5, 1.7e9 + 40.0, 0.0),
        (0.1, 0.3, 0.0, 1e-12),
    ] {
        let mut run = Pulses {
            period,
            duty,
            start,
        }
        .integrator();
        run.advance_to(start + 3000.0 * period).unwrap();
        assert_near(run.state()[0] / (3000.0 * period * duty), 1.0, error);
    }
}

#[test]
fn pieces_of_a_state_are_right_in_both_directions() {
    let saw = |x: f64| (x / 2.0).floor() * 2.0 + x.rem_euclid(2.0).powi(2) / 2.0;
    for (v, from) in [(1.0, -3.0), (-1.0, 2.0), (0.37, 0.1), (-250.0, 0.5)] {
        let mut run = Saw { v, from }.integrator();
        for end in [1.0, 6.1, 2.3, -1.7] {
            run.advance_to(end).unwrap();
            let (x, [_, u, w]) = (from + v * end, *run.state());
            assert_near(u, (saw(x) - saw(from)) / v, 1e-10);
            assert_near(w, (stairs(x) - stairs(from)) / v, 1e-10);
            if (x - x.round()).abs() > 1e-6 {
                assert_near(run.sensitivity(2, 0), (x.floor() * end - w) / v, 1e-9);
            }
        }
    }
}

#[test]
fn a_state_at_rest_on_a_knot_has_the_piece_above() {
    let mut run = Saw { v: 0.0, from: 1.0 }.integrator();
    for x in [1.0, 2.0, 1.0, 0.0, -1.0] {
        *run.state_mut() = [x, 0.0, 0.0];
        run.advance_by(0.5).unwrap();
        assert_eq!(run.state()[2], x / 2.0);
    }
}

#[test]
fn a_state_that_steers_its_own_stairs_rests_or_slides() {
    let ode = dt_ode!(
        "param c = 1, wobble = 0, from = -1; x' = c + wobble*sin(t) - floor(x); x(0) = from"
    );
    for (c, wobble, from, end) in [
        (1.0, 0.0, -1.0, 1.0),
        (0.0, 0.0, 2.5, 1.0),
        (2.5, 0.1, 0.0, 3.0),
    ] {
        let mut run = ode.integrator();
        let params = run.params_mut();
        (params.c, params.wobble, params.from) = (c, wobble, from);
        run.restart();
        run.advance_to(20.0).unwrap();
        assert_near(run.state()[0], end, 1e-13);
    }
}

#[test]
fn an_event_fires_where_a_remainder_jumps() {
    let ode = dt_ode!("n' = 0; n(0) = 0; event lap: t % 2 = 1 falling => n = n + 1");
    let times: Vec<f64> = ode
        .solve(7.0)
        .unwrap()
        .events()
        .iter()
        .map(|it| it.time)
        .collect();
    assert_eq!(times, [2.0, 4.0, 6.0]);
}

#[test]
fn stairs_without_a_width_or_an_end_are_errors() {
    let no_period = Pulses {
        period: 0.0,
        ..Default::default()
    };
    assert!(no_period.solve(1.0).is_err());
    let mut endless = Stairs { a: 1e15, b: 0.0 }.integrator();
    assert_eq!(
        endless.advance_to(1.0).unwrap_err().kind(),
        ErrorKind::StepBudget
    );
    let mut blurred = Stairs { a: 1.0, b: 1e17 }.integrator();
    assert_eq!(
        blurred.advance_to(1.0).unwrap_err().kind(),
        ErrorKind::StepTooSmall
    );
}

#[test]
fn a_series_is_that_of_the_piece_ahead() {
    assert_eq!(
        Stairs { a: -1.0, b: 2.0 }.series(2).unwrap().coeffs(0),
        [0.0, 1.0, 0.0]
    );
    let series = Saw { v: -1.0, from: 2.0 }.series(2).unwrap();
    assert_eq!(series.coeffs(1), [0.0, 2.0, -0.5]);
}

#[test]
fn members_of_an_ensemble_have_their_own_pieces() {
    let speeds = [0.3, -1.7, 2.9, 0.9, -0.4, 5.5, 1.1, 3.3, -2.2];
    let members = dt_ode::Ensemble::new(speeds.map(|v| Saw { v, from: 0.5 })).sample(&[3.0]);
    for (member, v) in members.iter().zip(speeds) {
        assert_near(
            member.final_state().unwrap()[2],
            stairs(0.5 + 3.0 * v) / v,
            1e-12,
        );
    }
}

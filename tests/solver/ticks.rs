//! Many short calls, as a simulation's loop makes them.

use dt_ode::prelude::*;
use dt_ode::{ErrorKind, Outcome};

use crate::{Dice, assert_near};

dt_ode! { struct Lag<T>; "param input = 0; x' = input - x; x(0) = 1" }
dt_ode! { struct Swing; "param push = 0; x'' = push - x; x(0) = 1; x'(0) = 0; event zero: x = 0" }

#[test]
fn a_held_input_gives_the_sampled_closed_form() {
    for (tick, tol) in [
        (1e-4, 1e-16),
        (1e-2, 1e-16),
        (0.2, 1e-16),
        (1e-3, 1e-10),
        (0.05, 1e-10),
    ] {
        let (mut run, mut exact) = (Lag::<f64>::default().integrator().tol(tol), 1.0);
        for _ in 0..2000 {
            run.params_mut().input = 3.0 - run.state()[0] / 2.0;
            run.advance_by(tick).unwrap();
            exact -= (3.0 - 1.5 * exact) * f64::exp_m1(-tick);
        }
        assert_near(run.state()[0], exact, 1e-13 + 2.0 * tol);
    }
}

#[test]
fn how_a_span_is_cut_does_not_matter() {
    let mut dice = Dice::new(30);
    for round in 0..40 {
        let (mut run, longest) = (Swing::default().integrator(), dice.decades(-2.5, 0.5));
        let mut crossings = 0.0;
        while run.time() < 10.0 {
            if dice.between(0.0, 4.0) < f64::from(round % 5) {
                run.state_mut();
            }
            let target = (run.time() + dice.between(0.0, longest)).min(10.0);
            if run.advance_to_event(target).unwrap() == Outcome::Event("zero") {
                assert_near(run.time(), (crossings + 0.5) * std::f64::consts::PI, 1e-13);
                crossings += 1.0;
            }
            assert_near(run.state()[0], run.time().cos(), 1e-13);
        }
        assert_eq!(crossings, 3.0);
    }
}

#[test]
fn unchanged_ticks_share_their_steps() {
    let mut run = Lag::<f64>::default().integrator();
    for _ in 0..10_000 {
        run.advance_by(1e-3).unwrap();
    }
    assert_near(run.state()[0] / (-10.0_f64).exp(), 1.0, 1e-13);
    assert!(run.steps() < 40, "{run}");
}

#[test]
fn a_forcing_with_the_period_of_the_ticks_is_seen() {
    let mut run = dt_ode!("u' = sin(100*pi*t)^10; u(0) = 1").integrator();
    for tick in 1..=100 {
        run.state_mut();
        run.advance_to(f64::from(tick) / 100.0).unwrap();
    }
    assert_near(run.state()[0], 1.0 + 63.0 / 256.0, 1e-13);
}

#[test]
fn the_time_does_not_drift() {
    let mut run = Lag::<f32>::default()
        .integrator()
        .starting_at(4096.0, [1.0]);
    // Each tick is a fifth of the time's rounding.
    for _ in 0..10_000 {
        run.params_mut().input = 2.0;
        run.advance_by(1e-4).unwrap();
    }
    assert_eq!(run.time(), 4097.0);
    assert!(
        (run.state()[0] - (2.0 - (-1.0_f32).exp())).abs() < 1e-4,
        "{run}"
    );
    assert_eq!(run.advance_to(4097.0), Ok(Outcome::Reached));
}

#[test]
fn a_bad_input_between_ticks_loses_nothing() {
    let mut run = Lag::<f64>::default().integrator();
    (0..8).for_each(|_| _ = run.advance_by(1e-3).unwrap());
    let before = (run.time(), *run.state());
    assert_eq!(run.advance_by(f64::NAN).unwrap_err().subject(), "span");
    run.params_mut().input = f64::INFINITY;
    assert_eq!(
        run.advance_by(1e-3).unwrap_err().kind(),
        ErrorKind::InvalidInput
    );
    assert_eq!((run.time(), *run.state()), before);
    run.params_mut().input = 0.0;
    run.advance_by(1e-3).unwrap();
    assert_near(run.state()[0], (-0.009_f64).exp(), 1e-15);
}

//! Problems with known solutions, at random sizes and in random units.

use std::f64::consts::PI;

use dt_ode::ErrorKind;
use dt_ode::prelude::*;

use crate::systems::{Ball, Pulse, Relay, Runaway, Tank};
use crate::{Dice, assert_near};

dt_ode! { struct Measured; "
    param second = 1, a = 1, b = 1, c = 1, d = 1
    let s = t/second
    u' = u*(1 - u/a)/second;            u(0) = a/100
    x'' = -x/second^2;                  x(0) = b; x'(0) = 0
    w' = c*abs(x)/b/second;             w(0) = 0
    r' = d*sqrt(r/d)*3*s^2/second;      r(0) = d
    event half: x = b/2 falling
" }

#[test]
fn units_do_not_change_the_accuracy_or_the_work() {
    let (mut dice, end) = (Dice::new(3), 2.25 * PI);
    let usual = Measured::default().solve(end).unwrap().steps();
    for _ in 0..60 {
        let [second, a, b, c, d] = [(); 5].map(|()| dice.unit());
        let ode = Measured { second, a, b, c, d };
        let solution = ode.solve(end * second).unwrap();
        let exact = [
            a / (1.0 + 99.0 * (-end).exp()),
            b * end.cos(),
            -b * end.sin() / second,
            c * (4.0 + end.sin()),
            d * (1.0 + end.powi(3) / 2.0).powi(2),
        ];
        for (found, exact) in solution.final_state().into_iter().zip(exact) {
            assert_near(found / exact, 1.0, 1e-13);
        }
        assert_eq!(solution.events().len(), 1);
        assert_near(solution.events()[0].time / second, PI / 3.0, 1e-14);
        assert!(solution.steps() <= 2 * usual, "{ode:?}: {solution:?}");
    }
}

#[track_caller]
fn assert_fails<S>(ode: &S, kind: ErrorKind, time: f64, within: f64)
where
    S: Ode<Number = f64> + std::fmt::Debug,
{
    let mut run = ode.integrator();
    let found = run.advance_to(1.7 * time).map_err(|error| error.kind());
    assert!(
        found == Err(kind) && (run.time() / time - 1.0).abs() < within,
        "expected {kind:?} at {time}, found {found:?} in {run:?}"
    );
}

#[test]
fn a_blow_up_is_reported_in_any_units() {
    let mut dice = Dice::new(4);
    for _ in 0..30 {
        let (time, size) = (dice.unit(), dice.unit());
        assert_fails(&Runaway { time, size }, ErrorKind::BlowUp, time, 1e-12);
    }
}

#[test]
fn a_tank_never_refills() {
    let mut dice = Dice::new(5);
    for _ in 0..100 {
        let tank = Tank {
            time: dice.unit(),
            size: dice.unit(),
        };
        match tank.solve(3.4 * tank.time) {
            Ok(solution) => assert_eq!(solution.final_state(), [0.0], "{tank:?}"),
            Err(_) => assert_fails(&tank, ErrorKind::Domain, 2.0 * tank.time, 1e-6),
        }
    }
}

#[test]
fn sliding_is_followed_at_any_level() {
    let mut dice = Dice::new(6);
    for _ in 0..200 {
        let (time, size, drift) = (dice.unit(), dice.unit(), dice.between(-0.99, 0.99));
        let level = size * dice.between(-1.0, 1.0) * dice.decades(-3.0, 3.0);
        let relay = Relay {
            time,
            size,
            drift,
            level,
        };
        let [end] = relay
            .solve(1.7 * time / (1.0 - drift))
            .unwrap()
            .final_state();
        assert!((end - level).abs() <= 1e-15 * level.abs(), "{relay:?}");
    }
}

#[test]
fn a_ball_never_sinks_through_its_floor() {
    let mut dice = Dice::new(7);
    for round in 0..100 {
        let (time, height, bounce) = (dice.unit(), dice.unit(), dice.between(0.0, 0.97).powi(2));
        let floor = height * f64::from(round % 3 - 1) * dice.decades(-3.0, 3.0);
        let ball = Ball {
            time,
            height,
            floor,
            bounce,
        };
        let rest = time * (1.0 + bounce) / (1.0 - bounce);
        assert_fails(&ball, ErrorKind::EventsAccumulate, rest, 1e-5);
    }
}

#[test]
fn a_pulse_is_found_anywhere_at_any_tolerance() {
    let mut dice = Dice::new(8);
    for _ in 0..40 {
        let (centre, base) = (dice.unit(), dice.decades(-3.0, 3.0));
        let pulse = Pulse {
            centre,
            width: centre * dice.decades(-6.0, -1.0),
            base,
        };
        let (tol, exact) = (dice.decades(-15.0, -3.0), base + PI.sqrt());
        let mut run = pulse.integrator().tol(tol);
        run.advance_to(centre * dice.decades(0.5, 3.0)).unwrap();
        assert_near(run.state()[0], exact, 20.0 * tol * exact);
    }
}

#[test]
fn a_dip_in_the_base_of_a_negative_power_is_a_pulse() {
    dt_ode! { struct Dip; "param centre = 0, n = 1; u' = (1 + (t - centre)^2)^(-n); u(0) = 1" }
    let mut dice = Dice::new(16);
    for _ in 0..60 {
        let (centre, n) = (dice.decades(2.0, 4.0), dice.between(6.0, 40.0).round());
        // Wallis's formula.
        let factors = (1..n as u32).map(|k| 1.0 - 0.5 / f64::from(k));
        let (exact, tol) = (
            1.0 + PI * factors.product::<f64>(),
            dice.decades(-8.0, -3.0),
        );
        let mut run = Dip { centre, n }.integrator().tol(tol);
        run.advance_to(1.3 * centre).unwrap();
        assert_near(run.state()[0], exact, 20.0 * tol * exact);
    }
}

#[test]
fn every_root_is_found_in_order() {
    dt_ode! { struct Roots; "
        param r[4] = [0, 0, 0, 0]
        x' = 1; x(0) = 0
        event root: (x - r[0])*(x - r[1])*(x - r[2])*(x - r[3]) = 0
    " }
    let mut dice = Dice::new(9);
    for round in 0..200 {
        let mut root = dice.unit() * f64::from(round % 2 * 2 - 1);
        let r = [(); 4].map(|()| {
            root *= 1.0 + dice.decades(-9.0, 2.0);
            root
        });
        let solution = Roots { r }.solve(root * dice.decades(0.1, 6.0)).unwrap();
        assert_eq!(solution.events().len(), 4, "{r:?}: {:?}", solution.events());
        for (event, root) in solution.events().iter().zip(r) {
            assert_near(event.time / root, 1.0, 1e-12);
        }
    }
}

#[test]
fn a_made_up_solution_is_recovered() {
    dt_ode! { struct MadeUp; "
        param a = 1, w = 1, n = 1, pull = 1
        let known = 2 + sin(w*t)*exp(-a*t) + t^n
        let slope = (w*cos(w*t) - a*sin(w*t))*exp(-a*t) + n*t^(n - 1)
        u' = slope - pull*ln(u/known) + atan(known) - atan(u); u(0) = 2
    " }
    let mut dice = Dice::new(10);
    for _ in 0..40 {
        let (a, w, pull) = (
            dice.between(0.0, 5.0),
            dice.decades(-1.0, 1.5),
            dice.decades(-1.0, 2.0),
        );
        let (n, tol) = (dice.between(1.0, 40.0).round(), dice.decades(-15.0, -4.0));
        let solution = MadeUp { a, w, n, pull }
            .integrator()
            .tol(tol)
            .solve(1.5)
            .unwrap();
        for time in [dice.between(0.0, 1.5), 1.5] {
            let known = 2.0 + (w * time).sin() * (-a * time).exp() + time.powf(n);
            assert_near(solution.at(time).unwrap()[0] / known, 1.0, 20.0 * tol);
        }
    }
}

//! Conditions that do more than give one state's value at a fixed end.

use std::f64::consts::PI;

use dt_ode::ErrorKind;
use dt_ode::prelude::*;

use crate::{assert_near, assert_relative, failure};

#[test]
fn a_condition_may_mix_states_and_be_nonlinear() {
    dt_ode! { struct Radiating; "
        param rate = 1, loss = 0
        y'' = rate^2*y
        y'(0) - rate*y(0) = -2*rate; y'(1)/rate + y(1) + loss*(y(1)^3 - exp(-3*rate)) = 0
    " }
    for (rate, loss) in [(1.0, 0.0), (1.0, 5.0), (30.0, 5.0), (1e5, 1.0)] {
        let solution = Radiating { rate, loss }.shoot().unwrap();
        for t in [0.0, 0.3 / rate, 1.0 / rate] {
            assert_relative(solution.at(t).unwrap()[0], (-rate * t).exp(), 1e-13);
        }
    }
}

dt_ode! { struct Forced; "
    param drag = 1/2, spring = 2, force = 1, turns = 1
    x'' + drag*x' + spring*x = force*cos(t)
    x(0) = x(2*pi*turns); x'(0) = x'(2*pi*turns)
" }

#[test]
fn periodic_conditions_hold_whether_modes_grow_or_decay() {
    for (drag, spring, turns) in [
        (0.5, 2.0, 1.0),
        (0.3, -1.0, 20.0),
        (0.0, -1e8, 1.0),
        (1e6, 1e6, 1.0),
    ] {
        let forced = Forced {
            drag,
            spring,
            turns,
            force: 1.0,
        };
        let (solution, detuning) = (forced.shoot().unwrap(), spring - 1.0);
        for t in [0.0_f64, 2.0, 6.0] {
            let expected = (detuning * t.cos() + drag * t.sin()) / (detuning.powi(2) + drag * drag);
            assert_relative(solution.at(t).unwrap()[0], expected, 1e-12);
        }
    }
}

#[test]
fn periodic_resonance_has_no_solution_or_a_family() {
    for (spring, force, words) in [
        (1.0, 1.0, "no solution"),
        (1.0, 0.0, "family"),
        (4.0, 1.0, "family"),
        (0.0, 1.0, "family"),
    ] {
        let forced = Forced {
            drag: 0.0,
            spring,
            force,
            turns: 1.0,
        };
        assert_eq!(failure(forced.shoot(), words), ErrorKind::SingularJacobian);
    }
}

#[test]
fn conditions_may_be_at_many_points_in_any_order() {
    dt_ode! { struct Scattered; "
        param a = 0, b = 1, c = 2
        y''' = -y'
        y(a) = sin(a); y(b) + y(c) = sin(b) + sin(c); y'(b) = cos(b)
    " }
    for (a, b, c, span) in [
        (0.0, 1.0, 2.0, (0.0, 2.0)),
        (1.0, 0.0, 2.5, (0.0, 2.5)),
        (2.0, 0.0, 1.0, (2.0, 0.0)),
        (0.0, 2.0, 2.0, (0.0, 2.0)),
    ] {
        let solution = Scattered { a, b, c }.shoot().unwrap();
        assert_eq!(solution.span(), span);
        for t in [0.0_f64, 0.7, 2.0] {
            assert_near(solution.at(t).unwrap()[0], t.sin(), 1e-14);
        }
    }
}

#[test]
fn an_end_may_be_unknown() {
    dt_ode! { struct Thrown; "unknown f = 3; y'' = -1; y(0) = 0; y'(0) = 2; y(f) = 0" }
    // From before the top of the arc, Newton's method heads for the solution of no length.
    for f in [3.0, 50.0, 1.0] {
        let solution = Thrown { f }.shoot().unwrap();
        assert_relative(solution.params().f, 4.0, 1e-14);
        assert_eq!(solution.span(), (0.0, solution.params().f));
        assert_relative(solution.at(3.5).unwrap()[0], 0.875, 1e-14);
    }
    assert_eq!(
        failure(Thrown { f: -1.0 }.shoot(), "trivial"),
        ErrorKind::NoConvergence
    );
}

#[test]
fn the_start_and_a_point_between_may_be_unknown() {
    let arch = dt_ode!(
        "unknown from = 0.3, top = 1.4
        y'' = -sin(t); y(from) = 0; y'(top) = 0; y(pi) = 0; y'(pi) = -1"
    );
    let solution = arch.shoot().unwrap();
    assert_near(solution.params().from, 0.0, 1e-14);
    assert_relative(solution.params().top, PI / 2.0, 1e-14);
}

#[test]
fn a_guessed_function_chooses_the_mode() {
    dt_ode! { struct Column; "
        param load = 50, height = 1, mode = 1
        y'' = -load*sin(y); y(0) = y(1) = 0; guess y = height*sin(mode*pi*t)
    " }
    // The greatest angle is 2·asin(k), where 2·mode·K(k) = √load.
    for (height, mode, expected) in [
        (3.0, 1.0, 2.905840662267153),
        (-2.5, 1.0, -2.905840662267153),
        (1.0, 2.0, 1.3402679826646917),
        (0.2, 2.0, 1.3402679826646917),
    ] {
        let solution = Column {
            load: 50.0,
            height,
            mode,
        }
        .shoot()
        .unwrap();
        assert_relative(solution.at(0.5 / mode).unwrap()[0], expected, 1e-13);
    }
    // Below a load of π², the column stays straight.
    let light = Column {
        load: 5.0,
        ..Column::default()
    };
    assert_eq!(failure(light.shoot(), "trivial"), ErrorKind::NoConvergence);
    let straight = Column {
        height: 0.0,
        ..light
    };
    assert_eq!(straight.shoot().unwrap().at(0.5).unwrap(), [0.0; 2]);
}

//! Algebraic unknowns that their own equations determine.

use dt_ode::ErrorKind;
use dt_ode::prelude::*;

use crate::{assert_fails, assert_near};

#[test]
fn keplers_equation() {
    let orbit =
        dt_ode!("param e = 0.9; s' = cos(a); s(0) = 0; a - e*sin(a) = t; guess a(0) = 3; vary e");
    let solution = orbit.solve(5.0).unwrap();
    assert_near(&solution.at(0.0).unwrap(), &[0.0, 0.0], 1e-16);
    for time in [0.01, 2.0, 5.0] {
        let [s, a] = solution.at(time).unwrap();
        let area = a.sin() - 0.9 * (a / 2.0 + (2.0 * a).sin() / 4.0);
        assert_near(&[s, a - 0.9 * a.sin()], &[area, time], 1e-14);
        assert_near(
            &solution.sensitivities_at(time).unwrap()[1],
            &[a.sin() / (1.0 - 0.9 * a.cos())],
            1e-13,
        );
    }
}

dt_ode!(
    struct Root;,
    "param first = 1, near = 2; x' = -1; x(0) = first; y^2 = x; guess y(0) = near"
);

#[test]
fn an_impasse_is_singular() {
    for tolerance in [1e-16, 1e-10, 1e-5] {
        let mut run = Root::default().integrator().tol(tolerance);
        assert_fails(run.advance_to(2.0), ErrorKind::Singular, 1.0);
        assert!(run.state()[1] >= 0.0);
    }
}

#[test]
fn the_guess_picks_the_branch() {
    let end = |first, near| Root { first, near }.integrator().advance_to(0.75);
    assert_near(
        &Root {
            first: 1.0,
            near: -1e6,
        }
        .solve(0.75)
        .unwrap()
        .final_state(),
        &[0.25, -0.5],
        1e-15,
    );
    assert_fails(end(1.0, 0.0), ErrorKind::Singular, 0.0);
    assert_fails(end(-1.0, 2.0), ErrorKind::Inconsistent, 0.0);
}

/// A switch in the constraint makes the unknown jump, and another depends on the unknown.
#[test]
fn switches_in_a_constraint() {
    let system = dt_ode!(
        "
        q' = i; q(0) = 0; guess i(0) = 0
        (if i > 0 { i } else { 4*i }) + q = if t < 1 { 1 } else { -1 }"
    );
    let solution = system.solve(3.0).unwrap();
    assert_near(&solution.at(0.0).unwrap(), &[0.0, 1.0], 1e-15);
    let gap = 2.0 - (-1f64).exp();
    assert_near(&solution.at(1.0).unwrap(), &[gap - 1.0, -gap / 4.0], 1e-15);
    let gap = gap * (-0.5f64).exp();
    assert_near(&solution.final_state(), &[gap - 1.0, -gap / 4.0], 1e-15);
}

/// The input that makes a chain of two lags follow a sine: index 3, with no mechanics in it.
#[test]
fn inverse_dynamics() {
    let system = dt_ode!("a' = u - a; b' = a - b; b = sin(t); a(0) = 1; b(0) = 0; guess u(0) = 0");
    let (sine, cosine) = 7f64.sin_cos();
    assert_near(
        &system.solve(7.0).unwrap().final_state(),
        &[sine + cosine, sine, 2.0 * cosine],
        1e-14,
    );
}

/// At each kink the current's error grows a millionfold, and must not flip the switch back.
#[test]
fn an_ideal_diode() {
    let circuit = dt_ode!(
        "v' = i - v/5; v(0) = 0; (if i > 0 { 0.01*i } else { 1e4*i }) = sin(t) - v; guess i(0) = 0"
    );
    for (tolerance, error) in [(1e-16, 1e-13), (1e-6, 1e-5)] {
        let mut run = circuit.clone().integrator().tol(tolerance);
        // At a crest it has conducted for a while: v′ = 100·sin t − 100.2·v.
        let time = 8.5 * std::f64::consts::PI;
        run.advance_to(time).unwrap();
        assert_near(run.state(), &[100.0 * 100.2 / (1.0 + 100.2 * 100.2)], error);
    }
}

/// The unknown follows a dose, an assigned parameter and a table's jump at once.
#[test]
fn inputs_in_a_constraint() {
    let system = dt_ode!(
        "param gain = 1; table bias = steps([0, 1.5, 9], [0, 3, 3])
        a' = -a; a(0) = 0; c^3 = (gain*a + bias(t) + floor(t) + 1)^3; guess c(0) = 5
        event dose: every 1 from 0 => a = a + 1
        event double: at [0.5] => gain = 2"
    );
    let (times, mut rows) = ([0.25f64, 0.5, 1.0, 1.5, 2.75], Vec::new());
    system
        .clone()
        .integrator()
        .sample(&times, |_, state| rows.push(*state))
        .unwrap();
    let mut run = system.integrator();
    for (time, row) in times.into_iter().zip(rows) {
        run.advance_to(time).unwrap();
        let a: f64 = (0..=time as i32)
            .map(|dose| (f64::from(dose) - time).exp())
            .sum();
        let (gain, bias) = (
            if time < 0.5 { 1.0 } else { 2.0 },
            if time < 1.5 { 0.0 } else { 3.0 },
        );
        assert_near(
            run.state(),
            &[a, gain * a + bias + time.floor() + 1.0],
            1e-14,
        );
        assert_near(&row, run.state(), 1e-14);
    }
}

#[test]
fn a_table_of_the_unknown_itself() {
    let valve = dt_ode!(
        "table flow = linear([0, 1, 2, 4], [0, 2, 3, 4]); flow(p) = 0.5 + t; guess p(0) = 3"
    );
    let solution = valve.solve(3.0).unwrap();
    for (time, pressure) in [(0.0, 0.25), (2.0, 1.5), (3.0, 3.0)] {
        assert_near(&solution.at(time).unwrap(), &[pressure], 1e-15);
    }
    let error = valve.integrator().advance_to(4.0).unwrap_err();
    assert!(error.to_string().contains("flow"), "{error}");
    assert_near(&[error.time().unwrap()], &[3.5], 1e-12);
}

/// However stiff the system, the jump at t = 0.5 is no kink, and must not hide the event after it.
#[test]
fn an_event_soon_after_a_jump() {
    let system = dt_ode!(
        "z' = 1 - 1e12*(z - t); z(0) = 0; guess h(0) = 0
        h = z + if t < 0.5 { 0 } else { 0.4 }
        event relay: h = 1 rising"
    );
    let solution = system.solve(1.0).unwrap();
    let times: Vec<f64> = solution.events().iter().map(|event| event.time).collect();
    assert_near(&times, &[0.6], 1e-14);
}

#[test]
fn an_unknown_stays_on_its_side_of_a_pole_after_a_jump() {
    let binding = dt_ode!(
        "a' = 0; b' = 0; a(0) = 100; b(0) = 0
        a = free + 10*free/(1 + free); guess free(0) = 90
        b + h = 1e-14/h + 0.01; guess h(0) = 0.01
        event drop: every 1 => a = 5, b = b + 0.003"
    );
    let [.., free, h] = binding.solve(5.5).unwrap().final_state();
    let root = 2e-14 / (0.005 + (0.005_f64.powi(2) + 4e-14).sqrt());
    assert_near(&[free, h / root], &[14_f64.sqrt() - 3.0, 1.0], 1e-13);
}

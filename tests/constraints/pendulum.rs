//! Index 3: the pendulum in Cartesian coordinates, released from the horizontal.

use dt_ode::prelude::*;
use dt_ode::{DoubleDouble, Ensemble, ErrorKind};

use crate::{assert_fails, assert_near};

dt_ode!(
    struct Pendulum<T>;,
    "param g = 1, reach = 1
    x'' = -f*x; y'' = -f*y - g; x^2 + y^2 = 1
    x(0) = reach; x'(0) = 0; y(0) = 0; y'(0) = 0; guess f(0) = 5"
);

/// Jacobi's sn, from mpmath.
const X_AT_10: &str = "-0.81158644619130383427423425749355951";

fn pendulum(g: f64) -> Pendulum<f64> {
    Pendulum { g, reach: 1.0 }
}

#[test]
fn keeps_its_length_for_a_thousand_swings() {
    for (tolerance, end) in [(1e-16, 10_000.0), (1e-5, 300.0)] {
        let mut run = pendulum(1.0).integrator().tol(tolerance);
        assert_eq!(run.state()[4], 0.0);
        while run.step(end).unwrap() == dt_ode::Outcome::Stepped {
            let [x, u, y, v, _] = *run.state();
            assert_near(&[x.hypot(y), x * u + y * v], &[1.0, 0.0], 2e-15);
        }
        let [x, _, y, _, f] = *run.state();
        if end == 10_000.0 {
            assert_near(
                &[x, y, f],
                &[-0.9270806774283943, -0.37486186461003135, 1.124585593830094],
                1e-9,
            );
        }
    }
}

#[test]
fn in_other_number_types_and_backwards() {
    let exact: DoubleDouble = X_AT_10.parse().unwrap();
    let precise = Pendulum::<DoubleDouble>::default()
        .solve(10.into())
        .unwrap();
    assert!((precise.final_state()[0] - exact).abs() < 1e-29);
    let single = Pendulum::<f32>::default().solve(-10.0).unwrap();
    assert_near(&[single.final_state()[0].into()], &[exact.parts().0], 1e-5);
}

#[test]
#[cfg(feature = "exact")]
fn has_an_exact_series() {
    use dt_ode::Rational;
    let series = Pendulum::<Rational>::default().series(4).unwrap();
    assert_eq!(series.coeffs(0)[4], Rational::new(-1, 8));
    assert_eq!(
        series.coeffs(4)[..3],
        [Rational::from(0), Rational::from(0), Rational::new(3, 2)]
    );
    assert_near(
        pendulum(1.0).series(2).unwrap().coeffs(4),
        &[0.0, 0.0, 1.5],
        1e-15,
    );
}

#[test]
fn conditions_and_edits_must_meet_the_constraints() {
    let long = Pendulum {
        g: 1.0,
        reach: 1.0001,
    };
    let error = assert_fails(
        long.integrator().advance_to(1.0),
        ErrorKind::Inconsistent,
        0.0,
    );
    assert_eq!(error.subject(), "x^2 + y^2 = 1");
    assert_fails(long.series(3), ErrorKind::Inconsistent, 0.0);

    let mut run = pendulum(1.0).integrator();
    run.advance_to(1.0).unwrap();
    *run.state_mut() = [0.6, 1.0, -0.8, 0.0, 0.0];
    assert_fails(run.advance_to(2.0), ErrorKind::Inconsistent, 1.0);
    assert_fails(run.advance_to(2.0), ErrorKind::Inconsistent, 1.0);
    *run.state_mut() = [0.6, 0.8, -0.8, 0.6, 0.0];
    run.params_mut().g = 2.0;
    run.advance_to(1.0).unwrap();
    assert_near(run.state(), &[0.6, 0.8, -0.8, 0.6, 2.6], 1e-15);
}

/// The vertical velocity is far below the noise in its slope, which must not leak into the swing.
#[test]
fn a_tiny_swing_keeps_its_digits() {
    let mut run = pendulum(1.0)
        .integrator()
        .starting_at(0.0, [0.0, 1e-9, -1.0, 0.0, 0.0]);
    run.advance_to(10.0).unwrap();
    assert_near(&[run.state()[0] * 1e9], &[10f64.sin()], 1e-14);
}

#[test]
fn ticks_and_ensembles() {
    let exact: f64 = X_AT_10.parse().unwrap();
    let mut run = pendulum(1.0).integrator();
    for tick in 1..=1000 {
        run.params_mut().g = 1.0;
        run.advance_to(f64::from(tick) / 100.0).unwrap();
    }
    assert_near(run.state(), &[exact], 1e-13);

    let members = (0..20).map(|member| Pendulum {
        g: 4.0,
        reach: if member == 3 { 2.0 } else { 1.0 },
    });
    for (member, end) in Ensemble::new(members)
        .final_states(5.0)
        .into_iter()
        .enumerate()
    {
        match member {
            3 => drop(assert_fails(end, ErrorKind::Inconsistent, 0.0)),
            _ => assert_near(&end.unwrap(), &[exact], 1e-13),
        }
    }
}

#[test]
#[cfg(feature = "serde")]
fn resumes_from_a_checkpoint() {
    let mut run = pendulum(1.0).integrator().tol(1e-8);
    run.advance_to(5.0).unwrap();
    let mut resumed: dt_ode::Integrator<Pendulum<f64>> =
        serde_json::from_str(&serde_json::to_string(&run).unwrap()).unwrap();
    run.advance_to(20.0).unwrap();
    resumed.advance_to(20.0).unwrap();
    assert_eq!(resumed.state(), run.state());
}

dt_ode!(
    struct AtAWall;,
    "param g = 1, l = 1, bounce = 1
    r'' = -f*r - [0, g]; dot(r, r) = l^2
    r(0) = [l, 0]; r'(0) = [0, 0]; guess f(0) = 0
    event wall: r[0] = 0 falling => r' = -bounce*r'
    vary g, l"
);

#[test]
fn bounces_with_its_sensitivities() {
    let mut run = AtAWall::default().integrator();
    run.advance_to(10.0).unwrap();
    let [x, y, u, v, f] = *run.state();
    assert_near(
        &[x, f],
        &[-X_AT_10.parse::<f64>().unwrap(), -3.0 * y],
        1e-13,
    );
    // The motion is l·R(t·√(g/l)), and f = −3·g·y/l².
    let all = run.sensitivities();
    assert_near(&all[0], &[5.0 * u, x - 5.0 * u], 1e-12);
    assert_near(&all[4], &[-3.0 * y - 15.0 * v, 3.0 * y + 15.0 * v], 1e-12);
}

#[test]
fn the_tension_jumps_at_an_event() {
    let system = AtAWall {
        bounce: 0.5,
        ..AtAWall::default()
    };
    let mut run = system.clone().integrator();
    run.advance_to_event(10.0).unwrap();
    assert_near(&run.state()[4..], &[1.5], 1e-14);
    for tolerance in [1e-3, 1e-6] {
        let mut run = AtAWall::default().integrator().tol(tolerance);
        for bounce in 0..5 {
            run.advance_to_event(100.0).unwrap();
            // K(1/√2) is a quarter of the period.
            assert_near(
                &[run.time()],
                &[1.8540746773013719 * f64::from(2 * bounce + 1)],
                20.0 * tolerance,
            );
        }
    }
}

/// In polar coordinates the accelerations are coupled, and the constraint is a straight rail.
#[test]
fn a_mass_matrix_and_a_constraint_together() {
    let bead = dt_ode!(
        "
        r''*cos(a) - r*a''*sin(a) - 2*r'*a'*sin(a) - r*a'^2*cos(a) = f
        r''*sin(a) + r*a''*cos(a) + 2*r'*a'*cos(a) - r*a'^2*sin(a) = -1
        r*cos(a) = 1
        r(0) = 1; r'(0) = 0; a(0) = 0; a'(0) = 0; guess f(0) = 1"
    );
    let [r, _, a, _, f] = bead.solve(2.0).unwrap().final_state();
    assert_near(&[r, a, f], &[5f64.sqrt(), -2f64.atan(), 0.0], 1e-13);
}

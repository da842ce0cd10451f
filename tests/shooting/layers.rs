//! Layers far too thin for shooting, with no guess.

use std::f64::consts::{LN_2, PI};

use dt_ode::prelude::*;
use dt_ode::{DoubleDouble, Function};

use crate::{Linear, assert_near, assert_relative};

fn erf(x: f64) -> f64 {
    x.apply(Function::Erf)
}

#[test]
fn a_layer_of_convection_may_be_at_either_end() {
    for drag in [1e8_f64, -1e8, 1e5] {
        let problem = Linear {
            k: 0.0,
            drag,
            near: 0.0,
            ..Linear::default()
        };
        let solution = problem.shoot().unwrap();
        for distance in [0.0, 2e-9, 3e-8, 1e-6, 0.4] {
            let t = if drag > 0.0 { distance } else { 1.0 - distance };
            let expected = if drag > 0.0 {
                -(-drag * t).exp_m1()
            } else {
                (drag * (1.0 - t)).exp()
            };
            assert_near(solution.at(t).unwrap()[0], expected, 1e-13);
        }
        assert!(solution.steps() < 100);
    }
}

#[test]
fn layers_of_reaction_in_any_units_and_either_direction() {
    for (b, near) in [(1.0, 1.0), (-1e-12, 1e18), (1e12, 1e-18)] {
        let problem = Linear {
            k: 1e12 / (b * b),
            b,
            near,
            far: near,
            ..Linear::<f64>::default()
        };
        let solution = problem.shoot().unwrap();
        for t in [1e-7, 1e-6, 2e-5] {
            assert_relative(
                solution.at(t * b).unwrap()[0],
                near * (-1e6 * t).exp(),
                1e-12,
            );
        }
        assert_near(solution.at(b / 2.0).unwrap()[0], 0.0, 1e-28 * near);
    }
}

#[test]
fn a_layer_has_the_precision_of_its_type() {
    let narrow = Linear::<f32> {
        k: 1e10,
        ..Linear::default()
    };
    let [y, _] = narrow.shoot().unwrap().at(1e-5).unwrap();
    assert_relative(y.into(), (-1.0_f64).exp(), 1e-5);

    let wide = Linear {
        k: DoubleDouble::from(1e10),
        ..Linear::default()
    };
    let t = DoubleDouble::from(1e-5);
    let [y, _] = wide.shoot().unwrap().at(t).unwrap();
    assert!((y * (t * 1e5).apply(Function::Exp) - 1.0).abs() < 1e-28);
}

#[test]
fn a_layer_may_be_at_a_turning_point() {
    dt_ode! { struct Shock; "
        param k = 1, at = 0
        k*y'' + (t - at)*y' = -k*pi^2*cos(pi*t) - pi*(t - at)*sin(pi*t); y(-1) = -2; y(1) = 0
    " }
    for (k, at) in [(1e-3, 0.0), (1e-8, 0.0), (1e-8, 0.3)] {
        let (solution, width) = (Shock { k, at }.shoot().unwrap(), (2.0 * k).sqrt());
        for t in [-0.7, at - width, at + width / 3.0, 0.8] {
            assert_near(
                solution.at(t).unwrap()[0],
                (PI * t).cos() + erf((t - at) / width),
                1e-11,
            );
        }
    }
}

#[test]
fn a_stiff_problem_need_not_have_a_layer() {
    let smooth = dt_ode!("1e-8*y'' + y' = cos(t) - 1e-8*sin(t); y(0) = 0; y(2) = sin(2)");
    assert_relative(
        smooth.shoot().unwrap().at(1.2).unwrap()[0],
        1.2_f64.sin(),
        1e-14,
    );
}

#[test]
fn a_corner_is_found_by_continuation() {
    dt_ode! { struct Corner; "
        param k = 1; k*y'' + y'^2 = 1; y(0) = 1.745 - k*ln(2); y(1) = 1.255 - k*ln(2)
    " }
    for k in [1e-3, 1e-8] {
        let solution = Corner { k }.shoot().unwrap();
        for offset in [-0.5, -k, 0.0, 3.0 * k, 0.2] {
            let x = f64::abs(offset);
            let expected = 1.0 + x + k * ((-2.0 * x / k).exp().ln_1p() - LN_2);
            assert_near(solution.at(0.745 + offset).unwrap()[0], expected, 1e-14);
        }
    }
}

#[test]
fn a_shock_settles_where_its_two_sides_balance() {
    dt_ode! { struct Burgers; "param k = 1; k*y'' + y*y' = y; y(0) = -7/6; y(1) = 3/2" }
    // Outside the shock, y′ = 1. It is where t − 7/6 = −(t + 1/2), and is symmetric about that.
    let solution = Burgers { k: 1e-6 }.integrator().tol(1e-10).shoot().unwrap();
    assert_near(solution.at(0.3333).unwrap()[0], 0.3333 - 7.0 / 6.0, 1e-10);
    assert_near(solution.at(0.3334).unwrap()[0], 0.3334 + 0.5, 1e-10);
}

#[test]
fn a_kink_that_could_be_anywhere_is_not_passed_off() {
    // The ends hold it with a force of about e⁻⁹⁰⁰.
    let kink = dt_ode!("1e-5*y'' = y^3 - y; y(-1) = -1; y(1) = 1");
    assert!(kink.integrator().max_steps(300).shoot().is_err());
}

#[test]
fn a_stiff_problem_may_have_switches_events_and_pulses() {
    let jump = dt_ode!(
        "y'' = 1e10*(y - sign(t - 0.3)); y(0) = -1; y(1) = 1
        event half: y = 1/2"
    );
    let solution = jump.shoot().unwrap();
    for t in [0.300_001, 0.300_04, 0.9] {
        let expected = -(-1e5 * (t - 0.3_f64)).exp_m1();
        assert_near(solution.at(t).unwrap()[0], expected, 1e-11);
    }
    assert_eq!(solution.events().len(), 1);
    assert_relative(solution.events()[0].time, 0.3 + LN_2 / 1e5, 1e-14);

    // The pulse is far narrower than the gaps between the first mesh's points.
    let pulse = dt_ode!("1e-9*y'' + y' = exp(-((t - 0.37)/1e-4)^2); y(0) = y(1) = 0");
    assert_relative(
        pulse.shoot().unwrap().at(0.2).unwrap()[0],
        -1e-4 * PI.sqrt(),
        1e-12,
    );
}

#[test]
fn a_stiff_problem_may_have_a_table() {
    let ramp = dt_ode!(
        "table level = linear([0, 0.4, 1], [0, 2, 2]); 1e-10*y'' = y - level(t); y(0) = 0; y(1) = 2"
    );
    // The corner is rounded by half the change of slope, times the width.
    assert_near(
        ramp.shoot().unwrap().at(0.4).unwrap()[0],
        2.0 - 2.5e-5,
        1e-14,
    );
}

#[test]
fn a_system_of_the_first_order_may_have_a_layer() {
    let system = dt_ode!("y' = 2*z - y; 1e-7*z' = y - z; y(0) = 1; z(0) = y(1)");
    // The eigenvalues λ solve (λ + 1)(ελ + 1) = 2, with z = (λ + 1)·y/2.
    let (a, b) = (1e-7_f64, 1.0 + 1e-7_f64);
    let slow = 2.0 / (b + (b * b + 4.0 * a).sqrt());
    let fast = -1.0 / (a * slow);
    let share = (fast + 1.0) / (2.0 * slow.exp() + fast - slow);
    assert_relative(
        system.shoot().unwrap().at(0.5).unwrap()[0],
        share * (slow / 2.0).exp(),
        1e-13,
    );
}

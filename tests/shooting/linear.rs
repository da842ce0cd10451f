//! Linear problems, most of them hopeless for single shooting.

use std::f64::consts::PI;

use dt_ode::DoubleDouble;
use dt_ode::prelude::*;

use crate::{Linear, assert_relative};

fn linear() -> Linear<f64> {
    Linear::default()
}

/// The solution of y'' = rate²·y that is 1 at both ends of [0, 1].
fn two_layers(rate: f64, t: f64) -> f64 {
    ((-rate * t).exp() + (rate * (t - 1.0)).exp()) / (1.0 + (-rate).exp())
}

#[test]
fn two_layers_keep_relative_accuracy_in_the_trough() {
    for rate in [0.5, 50.0, 300.0, 1000.0] {
        let k = rate * rate;
        let solution = Linear { k, ..linear() }.shoot().unwrap();
        assert_eq!(solution.span(), (0.0, 1.0));
        for t in (0..=64).map(|i| f64::from(i) / 64.0) {
            assert_relative(solution.at(t).unwrap()[0], two_layers(rate, t), 1e-12);
        }
        let slope = -rate * (rate / 2.0).tanh();
        assert_relative(solution.at(0.0).unwrap()[1], slope, 1e-13);
        assert!(solution.residual() < 1e-13 * rate);
    }
}

#[test]
fn a_trough_may_underflow() {
    let solution = Linear { k: 9e6, ..linear() }.shoot().unwrap();
    for t in [0.0, 0.001, 0.125, 0.875, 0.999, 1.0] {
        assert_relative(solution.at(t).unwrap()[0], two_layers(3e3, t), 1e-11);
    }
    assert!(solution.at(0.5).unwrap()[0].abs() < 1e-280);
}

#[test]
fn units_do_not_matter() {
    for b in [1e-18, 1.0, 1e18] {
        for near in [1e-18, 1.0, 1e18] {
            let (k, far) = (2500.0 / (b * b), near);
            let problem = Linear {
                k,
                b,
                near,
                far,
                ..linear()
            };
            let solution = problem.shoot().unwrap();
            for t in [0.0, 0.1, 0.5, 0.9] {
                let expected = near * two_layers(50.0, t);
                assert_relative(solution.at(t * b).unwrap()[0], expected, 1e-12);
            }
        }
    }
}

#[test]
fn an_interval_may_run_backward_or_lie_far_from_zero() {
    for (a, b) in [(1.0, 0.0), (-3.0, -4.0), (1e6, 1e6 + 1.0)] {
        let solution = Linear { a, b, ..linear() }.shoot().unwrap();
        assert_eq!(solution.span(), (a, b));
        for t in [0.0, 0.125, 0.5, 1.0] {
            let [y, _] = solution.at(a + t * (b - a)).unwrap();
            assert_relative(y, two_layers(50.0, t), 1e-12);
        }
    }
}

#[test]
fn a_layer_may_be_at_either_end() {
    for drag in [-400.0_f64, -20.0, 20.0, 400.0] {
        let problem = Linear {
            k: 0.0,
            drag,
            near: 0.0,
            ..linear()
        };
        let solution = problem.shoot().unwrap();
        for t in [0.001, 0.5, 0.999] {
            let expected = (-drag * t).exp_m1() / (-drag).exp_m1();
            assert_relative(solution.at(t).unwrap()[0], expected, 1e-11);
        }
    }
}

#[test]
fn a_polynomial_solution_may_vanish_at_both_ends() {
    let problem = Linear {
        k: 0.0,
        load: -2.0,
        near: 0.0,
        far: 0.0,
        ..linear()
    };
    assert_relative(problem.shoot().unwrap().at(0.3).unwrap()[0], 0.21, 1e-14);
}

#[test]
fn a_solution_may_be_zero_or_constant_whatever_the_guess() {
    for (k, level) in [(1.0, 0.0), (-2.0, 0.0), (2500.0, 0.0), (0.0, 3.0)] {
        for slope in [0.0, 0.7, -1e12] {
            let problem = Linear {
                k,
                near: level,
                far: level,
                slope,
                ..linear()
            };
            let [y, rate] = problem.shoot().unwrap().at(0.4).unwrap();
            assert!((y - level).abs() <= 1e-15 * level && rate.abs() <= 1e-15 * level);
        }
    }
}

#[test]
fn many_oscillations_and_near_resonance_are_regular() {
    for (rate, tolerance) in [(200.0, 1e-12), (PI - 1e-5, 1e-9)] {
        let problem = Linear {
            k: -rate * rate,
            near: 0.0,
            ..linear()
        };
        let [_, slope] = problem.shoot().unwrap().at(0.0).unwrap();
        assert_relative(slope, rate / rate.sin(), tolerance);
    }
}

#[test]
fn a_condition_may_be_far_smaller_than_its_state() {
    // The guess misses the far value of x by only 1e-20, yet is wrong by ten orders of magnitude.
    let problem = dt_ode!("x' = -70*x; y' = y; y(0) = 1; x(1) = 1e-20; guess x(0) = 1");
    let [x, _] = problem.shoot().unwrap().at(0.0).unwrap();
    assert_relative(x, 1e-20 * 70.0_f64.exp(), 1e-12);
}

#[test]
fn a_beam_has_conditions_on_its_derivatives() {
    let beam = dt_ode!("w'''' = 24; w(0) = w'(0) = 0; w''(2) = w'''(2) = 0");
    let solution = beam.shoot().unwrap();
    for t in [0.5_f64, 2.0] {
        let expected = t * t * (t * t - 8.0 * t + 24.0);
        assert_relative(solution.at(t).unwrap()[0], expected, 1e-14);
    }
}

#[test]
fn a_looser_tolerance_takes_fewer_steps() {
    let [loose, tight] = [1e-7, 1e-15].map(|tol| linear().integrator().tol(tol).shoot().unwrap());
    assert!(loose.steps() < tight.steps());
    assert_relative(loose.at(0.5).unwrap()[0], two_layers(50.0, 0.5), 1e-5);
}

#[test]
fn other_number_types_reach_their_own_precision() {
    let narrow = Linear::<f32>::default().shoot().unwrap();
    let [y, _] = narrow.at(0.5).unwrap();
    assert_relative(y.into(), two_layers(50.0, 0.5), 1e-5);

    let wide = Linear::<DoubleDouble>::default().shoot().unwrap();
    let [y, _] = wide.at(0.5.into()).unwrap();
    let cosh = DoubleDouble::from(25.0).apply(dt_ode::Function::Cosh);
    assert!((y * cosh - 1.0).abs() < 1e-28);
}

//! Equations that have no value at an end of the interval.

use dt_ode::prelude::*;
use dt_ode::{DoubleDouble, ErrorKind, Function};

use crate::{assert_digits, assert_relative, failure};

dt_ode! { struct Cylinder<T>; "
    param axis = 0, wall = 1
    y'' + y'/(t - axis) + exp(y) = 0; y'(axis) = 0; y(wall) = 0
" }

#[test]
fn the_singular_end_may_be_either() {
    let b = 3.0 - 8.0_f64.sqrt();
    for (axis, wall) in [(0.0, 1.0), (1.0, 0.0), (-2.0, -3.0)] {
        let solution = Cylinder { axis, wall }.shoot().unwrap();
        for r in [0.0, 0.001, 0.5] {
            let expected = 2.0 * ((1.0 + b) / (1.0 + b * r * r)).ln();
            assert_relative(
                solution.at(axis + r * (wall - axis)).unwrap()[0],
                expected,
                1e-13,
            );
        }
    }
    let wide = Cylinder::<DoubleDouble>::default().shoot().unwrap();
    let b = DoubleDouble::from(3.0) - DoubleDouble::from(8.0).apply(Function::Sqrt);
    let expected = (b + 1.0).apply(Function::Ln) * 2.0;
    assert_digits(
        wide.at(0.0.into()).unwrap()[0],
        &format!("{expected:.34}"),
        1e-29,
    );
}

#[test]
fn both_ends_may_be_singular() {
    let legendre = dt_ode!(
        "unknown k = 11
        (1 - t^2)*y'' = 2*t*y' - k*y
        y(1) = 1; 2*y'(1) = k*y(1); 2*y'(-1) = -k*y(-1); guess y = 2*t^3 - t"
    );
    let solution = legendre.shoot().unwrap();
    assert_relative(solution.params().k, 12.0, 1e-13);
    assert_relative(solution.at(0.5).unwrap()[0], -0.4375, 1e-13);
}

#[test]
fn the_other_end_may_be_unknown() {
    let star =
        dt_ode!("unknown edge = 2.5; y'' + 2*y'/t + y = 0; y(0) = 1; y'(0) = 0; y(edge) = 0");
    assert_relative(
        star.shoot().unwrap().params().edge,
        std::f64::consts::PI,
        1e-14,
    );
}

#[test]
fn a_solution_need_not_be_smooth_at_the_end() {
    let root = dt_ode!("y'' = 3/(4*sqrt(t)); y(0) = 0; y(1) = 2");
    let solution = root.shoot().unwrap();
    for t in [1e-12_f64, 0.25] {
        assert_relative(solution.at(t).unwrap()[0], t + t.powf(1.5), 1e-13);
    }
}

#[test]
fn bessels_equation_at_a_zero_has_no_solution_or_a_family() {
    dt_ode! { struct Drum; "param k = 1, rim = 1; y'' + y'/t + k^2*y = 0; y'(0) = 0; y(1) = rim" }
    let k = 2.404_825_557_695_773;
    for (rim, words) in [(1.0, "no solution"), (0.0, "family")] {
        assert_eq!(
            failure(Drum { k, rim }.shoot(), words),
            ErrorKind::SingularJacobian
        );
    }
}

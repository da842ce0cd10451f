//! The classic nonlinear problems.

use dt_ode::DoubleDouble;
use dt_ode::prelude::*;

use crate::{Bratu, assert_digits, assert_relative};

/// y'(0) = θ·tanh(θ/4) for the two roots of θ = √2·cosh(θ/4).
const BRATU_SLOPES: [&str; 2] = [
    "0.5493527287752708190186831942468168985493",
    "10.84689901938945239484031479232948858368",
];

dt_ode! { struct FalknerSkan; "
    param drag = 1/2, wedge = 0, length = 20, shear = 0
    f''' = -drag*f*f'' - wedge*(1 - f'^2)
    f(0) = f'(0) = 0; f'(length) = 1; guess f''(0) = shear
" }

dt_ode! { struct Troesch; "
    param mu = 5, slope = 0
    y'' = mu*sinh(mu*y); y(0) = 0; y(1) = 1; guess y'(0) = slope
" }

#[test]
fn the_guess_chooses_between_bratus_solutions() {
    for (slope, branch) in [
        (0.0, 0),
        (-5.0, 0),
        (2.0, 0),
        (6.0, 1),
        (10.0, 1),
        (30.0, 1),
    ] {
        let problem = Bratu {
            slope,
            ..Bratu::<f64>::default()
        };
        let solution = problem.shoot().unwrap();
        let expected = BRATU_SLOPES[branch].parse().unwrap();
        assert_relative(solution.at(0.0).unwrap()[1], expected, 1e-13);
        assert!(solution.at(1.0).unwrap()[0].abs() <= solution.residual());
        assert!(solution.residual() < 1e-13);
    }
}

#[test]
fn bratu_in_other_units() {
    for (length, height) in [(1e-18, 1.0), (1e18, 1e-18), (-1.0, 1e18), (1e-9, -1e9)] {
        for (slope, expected) in [0.0, 10.0].into_iter().zip(BRATU_SLOPES) {
            let problem = Bratu {
                factor: 1.0,
                slope,
                length,
                height,
            };
            let [_, found] = problem.shoot().unwrap().at(0.0).unwrap();
            assert_relative(found * length / height, expected.parse().unwrap(), 1e-13);
        }
    }
}

#[test]
fn bratu_just_short_of_its_fold() {
    // The solutions merge at a factor of 3.51383…, where θ = 4.7987….
    let theta = 4.79_f64;
    let problem = Bratu {
        factor: (theta / (theta / 4.0).cosh()).powi(2) / 2.0,
        ..Bratu::default()
    };
    let [_, slope] = problem.shoot().unwrap().at(0.0).unwrap();
    assert_relative(slope, theta * (theta / 4.0).tanh(), 1e-11);
}

#[test]
fn bratu_in_other_number_types() {
    for (slope, expected) in [0.0_f32, 10.0].into_iter().zip(BRATU_SLOPES) {
        let narrow = Bratu {
            slope,
            ..Bratu::default()
        };
        let [_, found] = narrow.shoot().unwrap().at(0.0).unwrap();
        assert_relative(found.into(), expected.parse().unwrap(), 1e-5);

        let wide = Bratu {
            slope: DoubleDouble::from(f64::from(slope)),
            ..Bratu::default()
        };
        let [_, found] = wide.shoot().unwrap().at(0.0.into()).unwrap();
        assert_digits(found, expected, 1e-29);
    }
}

#[test]
fn blasius_from_any_guess() {
    // A negative shear blows up.
    for shear in [0.0, 0.3, 1.0, 100.0, -1.0] {
        let problem = FalknerSkan {
            shear,
            ..FalknerSkan::default()
        };
        let [_, _, found] = problem.shoot().unwrap().at(0.0).unwrap();
        assert_relative(found, 0.332_057_336_215_196_3, 1e-13);
    }
}

#[test]
fn stagnation_flow_from_guesses_that_blow_up() {
    for shear in [0.0, 1.2, 1.3, 3.0] {
        let problem = FalknerSkan {
            drag: 1.0,
            wedge: 1.0,
            length: 12.0,
            shear,
        };
        let [_, _, found] = problem.shoot().unwrap().at(0.0).unwrap();
        assert_relative(found, 1.232_587_656_820_281, 1e-13);
    }
}

#[test]
fn troesch_however_sharp() {
    // From the first integral y'² = y'(0)² + 4·sinh²(μy/2), by quadrature.
    let slopes = [
        (1.0, 0.845_202_685_309_951),
        (5.0, 0.045_750_461_406_318_74),
        (10.0, 3.583_377_846_308_137e-4),
        (20.0, 1.648_773_182_780_403_6e-8),
        (40.0, 3.398_683_390_222_854e-17),
    ];
    for (mu, expected) in slopes {
        for slope in [0.0, 1.0] {
            let solution = Troesch { mu, slope }.shoot().unwrap();
            assert_relative(solution.at(0.0).unwrap()[1], expected, 1e-12);
        }
    }
}

#[test]
fn a_trial_may_leave_the_domain() {
    // From the default guess, y reaches zero long before the end. The solution is √(1 + 6t − t²).
    let problem = dt_ode!("y'' = -(1 + y'^2)/y; y(0) = 1; y(5) = sqrt(6)");
    let solution = problem.shoot().unwrap();
    assert_relative(solution.at(3.0).unwrap()[0], 10.0_f64.sqrt(), 1e-13);
}

#[test]
fn a_guess_may_be_a_singular_point() {
    let problem = dt_ode!("y' = c^3; unknown c = 0; y(0) = 0; y(1) = 8");
    assert_relative(problem.shoot().unwrap().params().c, 2.0, 1e-14);
}

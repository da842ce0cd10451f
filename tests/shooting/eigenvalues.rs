//! Problems with `unknown` parameters.

use std::f64::consts::PI;

use dt_ode::DoubleDouble;
use dt_ode::prelude::*;

use crate::{Wire, assert_digits, assert_relative};

#[test]
fn the_first_eigenvalue_comes_with_its_eigenfunction() {
    let solution = Wire::<f64>::default().shoot().unwrap();
    assert_relative(solution.params().k, PI * PI, 1e-14);
    for t in [0.1, 0.5, 0.9] {
        assert_relative(solution.at(t).unwrap()[0], (PI * t).sin() / PI, 1e-14);
    }
}

#[test]
fn a_guess_leads_to_the_eigenvalue_near_it() {
    for mode in [1.0, 2.0, 3.0, 10.0, 50.0] {
        for offset in [-0.4, -0.1, 0.3] {
            let wire = Wire {
                k: ((mode + offset) * PI).powi(2),
                ..Wire::default()
            };
            let found = wire.shoot().unwrap().params().k;
            assert_relative(found, (mode * PI).powi(2), 1e-14);
        }
    }
}

#[test]
fn an_eigenvalue_in_other_units_and_types() {
    for (length, slope) in [(1e-18, 1.0), (1e18, 1e-18), (-1e-9, 1e18)] {
        let k = 8.0 / (length * length);
        let found = Wire { length, slope, k }.shoot().unwrap().params().k;
        assert_relative(found, (PI / length).powi(2), 1e-14);
    }
    let wide = Wire::<DoubleDouble>::default().shoot().unwrap();
    assert_digits(
        wide.params().k,
        "9.869604401089358618834490999876151",
        1e-30,
    );
    let narrow = Wire::<f32>::default().shoot().unwrap();
    assert_relative(narrow.params().k.into(), PI * PI, 1e-6);
}

#[cfg(feature = "mpfr")]
#[test]
fn an_eigenvalue_beyond_the_range_of_f64() {
    type Wide = dt_ode::Mpfr<1200>;
    let solution = Wire::<Wide>::default().shoot().unwrap();
    let error = solution.params().k.clone() - Wide::pi() * Wide::pi();
    assert!(error.abs() < Wide::epsilon() * 1024.0);
}

#[test]
fn bound_states_between_two_forbidden_regions() {
    dt_ode! { struct Well; "
        y'' = (t^2 - energy)*y; unknown energy = 1
        y(-8) = y(8) = 0; y'(-8) = 1
    " }
    // Walls so far out move the levels 2n + 1 by less than 1e-18.
    for (energy, level) in [(0.8, 1.0), (1.0, 1.0), (3.3, 3.0), (6.8, 7.0)] {
        let solution = Well { energy }.shoot().unwrap();
        assert_relative(solution.params().energy, level, 1e-13);
    }
    let ground = Well { energy: 1.2 }.shoot().unwrap();
    let height = |t| ground.at(t).unwrap()[0];
    for t in [-5.0_f64, 1.0, 5.0] {
        assert_relative(height(t) / height(0.0), (-t * t / 2.0).exp(), 1e-12);
    }
}

#[test]
fn conditions_at_both_ends_may_use_the_unknowns() {
    let problem = dt_ode!(
        "param gain = 3
        unknown a = 1, b = 1
        x' = a; y' = b*x
        x(0) = 2*b; y(0) = a^2
        x(1) = gain*b + 1; y(1) = 20"
    );
    // a = b + 1, and so (b + 1)² + 2b² + b(b + 1)/2 = 20, which b = 2 meets.
    let solution = problem.shoot().unwrap();
    assert_relative(solution.params().a, 3.0, 1e-14);
    assert_relative(solution.params().b, 2.0, 1e-14);
    assert_eq!(solution.params().gain, 3.0);
    assert_relative(solution.at(0.0).unwrap()[1], 9.0, 1e-14);
}

#[test]
fn an_unknown_may_turn_out_to_be_zero() {
    let problem = dt_ode!("y' = y + sinh(c); unknown c = 2; y(0) = 1; y(1) = e");
    assert!(problem.shoot().unwrap().params().c.abs() < 1e-14);
}

#[test]
fn mathieus_equation_and_a_clamped_beam() {
    let mathieu =
        dt_ode!("y'' = (10*cos(2*t) - a)*y; unknown a = 15; y(0) = 1; y'(0) = y'(pi) = 0");
    // SciPy's mathieu_a(4, 5).
    assert_relative(
        mathieu.shoot().unwrap().params().a,
        17.096581684366047,
        1e-13,
    );

    let beam =
        dt_ode!("w'''' = b^4*w; unknown b = 4.5; w(0) = w'(0) = w(1) = w'(1) = 0; w''(0) = 1");
    let b = beam.shoot().unwrap().params().b;
    assert!((4.0..5.0).contains(&b) && (b.cos() * b.cosh() - 1.0).abs() < 1e-12);
}

#[test]
fn a_limit_cycle_is_found_with_its_period_as_the_unit_of_time() {
    // The cycle is the unit circle, and the angle turns at the rate 2.
    let cycle = dt_ode!(
        "let pull = 1 - x^2 - y^2
        x' = period*(pull*x - 2*y); y' = period*(pull*y + 2*x)
        unknown period = 3, radius = 1.3
        x(0) = x(1) = radius; y(0) = y(1) = 0"
    );
    let solution = cycle.shoot().unwrap();
    assert_relative(solution.params().period, PI, 1e-14);
    assert_relative(solution.params().radius, 1.0, 1e-14);
}

#[test]
fn a_guess_picks_the_mode_when_the_start_shows_no_shape() {
    dt_ode! { struct Pipe; "y'' = -k*y; unknown k = 1; y'(0) = y'(1) = 0; y(1) = 1" }
    for mode in [1.0, 2.0, 3.0, 20.0] {
        for offset in [-0.25, 0.0, 0.2] {
            let k = ((mode + offset) * PI).powi(2);
            let found = Pipe { k }.shoot().unwrap().params().k;
            assert_relative(found, (mode * PI).powi(2), 1e-13);
        }
    }
    dt_ode! { struct Cantilever; "
        y'''' = w^2*y; unknown w = 1; y(0) = y'(0) = y''(1) = y'''(1) = 0; y(1) = 1
    " }
    for (w, least, most) in [(3.0, 3.5, 3.6), (21.0, 22.0, 22.1), (180.0, 199.8, 199.9)] {
        let found = Cantilever { w }.shoot().unwrap().params().w;
        assert!(least < found && found < most, "{found} from {w}");
        assert!((found.sqrt().cos() + 1.0 / found.sqrt().cosh()).abs() < 1e-12);
    }
}

#[test]
fn a_guess_picks_the_mode_at_a_singular_end() {
    dt_ode! { struct Legendre; "
        (1 - t^2)*y'' - 2*t*y' + k*y = 0; unknown k = 1; y'(0) = 0; y(1) = 1; 2*y'(1) = k*y(1)
    " }
    for (k, exact) in [(6.0, 6.0), (17.0, 20.0), (45.0, 42.0)] {
        assert_relative(Legendre { k }.shoot().unwrap().params().k, exact, 1e-12);
    }
    dt_ode! { struct Drum; "y'' + y'/t + k^2*y = 0; unknown k = 1; y'(0) = y(1) = 0; y'(1) = 1" }
    for k in [1.5, 2.0, 3.0] {
        let found = Drum { k }.shoot().unwrap().params().k;
        assert_relative(found, 2.404_825_557_695_773, 1e-13);
    }
}

//! How series, solutions and integrators print.

use dt_ode::prelude::*;

use crate::systems::{Ball, Decays, Spring, spring};

#[test]
#[cfg(feature = "exact")]
fn an_exact_series_prints_as_polynomials() {
    let series = Spring::<dt_ode::Rational>::default().series(4).unwrap();
    assert_eq!(
        series.to_string(),
        "x(t) = 1 - 1/2*t^2 + 1/24*t^4 + O(t^5)\nx'(t) = -t + 1/6*t^3 + O(t^5)"
    );
}

#[test]
fn a_series_prints_its_origin_and_honours_a_precision() {
    let series = spring(1.0, 2.0, -1.5).series(2).unwrap();
    assert_eq!(
        format!("{series:.1}"),
        "x(t) = 1.0 - 2.0*(t + 1.5)^2 + O((t + 1.5)^3)\nx'(t) = -4.0*(t + 1.5) + O((t + 1.5)^3)"
    );
}

#[test]
fn a_series_of_zeros_prints_only_its_remainder() {
    let series = spring(0.0, 1.0, 0.0).series(3).unwrap();
    assert_eq!(series.to_string(), "x(t) = O(t^4)\nx'(t) = O(t^4)");
}

#[test]
fn a_solution_prints_its_work_and_both_ends() {
    let solution = Ball::default().solve(1.25).unwrap();
    let text = format!("{solution:.4}");
    let lines: Vec<&str> = text.lines().collect();
    assert!(lines[0].ends_with(&format!("steps: {}, events: 1", solution.steps())));
    assert_eq!(
        lines[1..],
        [
            "  from t = 0.0000: y = 1.0000, y' = 0.0000",
            "    to t = 1.2500: y = 0.1875, y' = 0.5000"
        ]
    );
}

#[test]
fn an_integrator_prints_where_it_is() {
    let mut run = Spring::<f64>::default().integrator();
    run.advance_to(1.0).unwrap();
    let text = format!("{run:.3}");
    let expected = format!("t = 1.000: x = 0.540, x' = -0.841 ({} steps", run.steps());
    assert!(text.starts_with(&expected), "{text}");
}

#[test]
fn a_large_system_prints_only_its_first_states() {
    let text = Decays::default().integrator().to_string();
    assert!(text.starts_with("s = 0: u[0] = 1, u[1] = 2,"), "{text}");
    assert!(text.contains("u[7] = 8 and 112 more"), "{text}");
}

//! Conditions at several points, and guesses.

use super::evaluate::{SAMPLE_TIME, at_sample};
use super::{assert_refused, model};
use crate::front::estimate::estimate;

/// The points, and the residuals where the values at the points are 2, 3, 4 and so on.
#[track_caller]
fn points_and_residuals(text: &str) -> (Vec<f64>, Vec<f64>) {
    let model = model(text);
    let boundary = model.boundary.as_ref().unwrap();
    let values: Vec<f64> = (2..20).map(f64::from).collect();
    let times: Vec<_> = boundary.points.iter().map(|it| it.time).collect();
    let residuals: Vec<_> = boundary.conditions.iter().map(|it| it.residual).collect();
    (
        at_sample(&model, &times),
        estimate(&model, &residuals, f64::NAN, &values),
    )
}

#[test]
fn a_condition_is_any_equation_in_values_at_points() {
    for (conditions, points, residuals) in [
        ("y(0) = 1; y'(1) + 2*y(1) = 0", &[0.0, 1.0][..], [1.0, 13.0]),
        ("y(L) = y(0); y'(0) = y'(L)", &[0.0, 3.0], [2.0, -2.0]),
        ("L*y'(L) = y(0)^2; 1 = y(0)", &[0.0, 3.0], [1.0, 11.0]),
        (
            "y(2) - y(1) = y(-1); y'(1) = 0",
            &[-1.0, 2.0, 1.0],
            [7.0, -4.0],
        ),
        ("abs(y(1)) = 1; y(L - 3) = 0", &[1.0, 0.0], [4.0, 1.0]),
        (
            "let w = t*y'; w(2) = y(0); y''(0) = 1",
            &[0.0, 2.0],
            [8.0, -3.0],
        ),
        ("dy/dt(0) = y(1) = 1", &[0.0, 1.0], [2.0, 3.0]),
    ] {
        let found = points_and_residuals(&format!("param L = 3; y'' = -y; {conditions}"));
        assert_eq!(found, (points.to_vec(), residuals.to_vec()), "{conditions}");
    }
    let periodic = "unknown p = 6; r' = -r; r(0) = r(p); norm(r(0)) = 1; guess r = [1, t]";
    assert_eq!(points_and_residuals(periodic).1[..2], [-2.0, -2.0]);
}

#[test]
fn a_product_with_a_derivative_stays_an_equation() {
    let model = model("param a = 1; 2*x'(a + 1) = 8; x(0) = 1");
    assert_eq!(at_sample(&model, &[model.states[0].slope]), [2.0]);
}

#[test]
fn a_guessed_function_gives_its_derivatives() {
    let model =
        model("y''' = z; z' = y; y(0) = y(1) = y(2) = z(0) = 0; guess y = t^2, y'' = 5, z = 3");
    let profiles = model.boundary.as_ref().unwrap().profiles.iter();
    let profiles: Vec<_> = profiles.flatten().copied().collect();
    let t = SAMPLE_TIME;
    assert_eq!(at_sample(&model, &profiles), [t * t, 2.0 * t, 5.0, 3.0]);
}

#[test]
fn linear_problems_are_known() {
    for (text, is_linear) in [
        (
            "y'' = sin(t)*y/(1 + t) + abs(t - 1); y(0) = y(2); y'(0) = 1",
            true,
        ),
        ("unknown k; y' = k - y; y(0) = 0; y(1) = k", true),
        ("unknown k; y' = k*y; y(0) = 1; y(1) = 2", false),
        ("unknown k = 1; y' = y; y(0) = 1; y(k) = 2", false),
        ("y'' = abs(y); y(0) = y(1) = 1", false),
        ("y'' = y; y(0) = 1; y(1)*y'(1) = 1", false),
    ] {
        let found = crate::boundary::conditions(&mut model(text)).unwrap();
        assert_eq!(found.is_linear, is_linear, "{text}");
    }
}

#[test]
fn mistakes() {
    assert_refused(&[
        ("y'' = k; unknown k; y(0) = y(1) = 0", "too few"),
        ("y'' = y; y(0) = y(1) = y'(1) = 0", "too many"),
        ("y'' = y; y(0) = y(1)", "too few"),
        ("y'' = y; y(0) = 0; guess y'(0) = 1", "no second point"),
        ("y'' = y; y(0) = y(1) = 0; guess y(0) = 1", "needs no guess"),
        ("y'' = y; y(0) = 1; y'(0) + y(0) = 1", "at one point"),
        ("y'' = y; y(0) = 1; y(1) = y", "depends on a state"),
        ("y'' = y; y(0) = 1; y(1) + y'(1) = t", "depends on a state"),
        ("y'' = y; y(0) = 1; y(1) = y(1)", "says nothing"),
        ("y'' = y; y(0) = 1; y(1) + z(1) = 0", "unknown function `z`"),
        ("y'' = y; y(0) = y(1) = 0; guess y = y'", "function of `t`"),
        (
            "y'' = y; y(0) = y(1) = 0; guess y = 1; guess y = t",
            "twice",
        ),
        ("y'' = y; y(0) = y(1) = 0; guess z = t", "for a state"),
        ("y'' = y; y(0) = y(1) = 0; vary y'", "at the start"),
        ("unknown k; y' = k; y(0) = y(1) = 0; vary k", "`unknown`"),
        (
            "y'' = h; h^3 = y; guess h(0) = 1; y(0) = y(1) = 1",
            "algebraic unknown cannot",
        ),
    ]);
}

#[test]
fn a_state_with_no_condition_takes_its_shape_from_a_guess() {
    let system = |rest| {
        format!("param A[2][2] = 1; x' = A*x - p; p' = -transpose(A)*p; x(0) = [1, 0]; {rest}")
    };
    assert_refused(&[
        (&system("x(1) = 0"), "add `guess p(0) = [0, 0]`"),
        (&system("p(1) = A*x(1)"), "add `guess p(0) = [0, 0]`"),
        (&system("p(1) = 0"), "write `p(1) = [0, 0]`"),
    ]);
    model(&system("x(1) = 0; guess p(0) = [0, 0]"));
    model(&system("p(1) = A*x(1); guess p(0) = [0, 0]"));
}

#[test]
fn an_infinite_end_is_refused() {
    assert_refused(&[
        ("y'' = y; y(0) = 1; y(inf) = 0", "finite end"),
        ("y'' = y; y(0) = 1; y'(Inf) = 0", "finite end"),
        ("y'' = y; y(-infinity) = 1; y(infinity) = 0", "finite end"),
    ]);
}

//! Expressions against the same formulas in Rust.

use super::evaluate::{SAMPLE_TIME as T, are_close, at_sample};
use super::model;

/// The first state's value at the sample point.
const U: f64 = 0.3;

#[track_caller]
fn assert_values(cases: &[(&str, f64)]) {
    for (text, expected) in cases {
        let model = model(&format!("u' = {text}; u(0) = 1; param k = 2"));
        let found = at_sample(&model, &[model.states[0].slope]);
        assert!(
            are_close(&found, &[*expected]),
            "{text}: {found:?} is not {expected}"
        );
    }
}

#[test]
fn precedence_is_that_of_mathematics() {
    assert_values(&[
        ("-u^2", -U * U),
        ("2^3^2", 512.0),
        ("2^-u", (-U).exp2()),
        ("u^1/2", U / 2.0),
        ("1/2*u", U / 2.0),
        ("1/u/t", 1.0 / U / T),
        ("1 - u - t", 1.0 - U - T),
        ("-2.0.powi(2)", -4.0),
        ("e^-t sin(u)", (-T).exp() * U.sin()),
        ("2u^2", 2.0 * U * U),
        ("k(u + 1)^2", 2.0 * 1.3 * 1.3),
        ("k(u + 1).sqrt()", 2.0 * 1.3_f64.sqrt()),
        ("u(t)^2", U * U),
        ("-7 % 3", 2.0),
    ]);
}

#[test]
fn a_state_before_brackets_is_a_factor() {
    assert_values(&[
        ("u(1 - u/k)", U * (1.0 - U / 2.0)),
        ("u(k - 1/2)", U * 1.5),
        ("u(2 + sin(t))", U * (2.0 + T.sin())),
        ("t(1 - t)", T * (1.0 - T)),
        ("u|u - 1|", U * 0.7),
    ]);
}

#[test]
fn functions_made_from_others() {
    assert_values(&[
        ("sec(u) + csc(t)", 1.0 / U.cos() + 1.0 / T.sin()),
        (
            "cot(u) + coth(t) + csch(u)",
            1.0 / U.tan() + 1.0 / T.tanh() + 1.0 / U.sinh(),
        ),
        ("u.mul_add(t, k).recip()", U.mul_add(T, 2.0).recip()),
        ("u.log(k)", U.log2()),
        ("u.exp2()", U.exp2()),
        ("u.to_radians()", U.to_radians()),
        ("u.to_degrees()", U.to_degrees()),
        (
            "clamp(u, 0.5, 1) + clamp(t, 0, 0.6) + u.clamp(0, 1)",
            1.1 + U,
        ),
        ("max(u, t, 0.5) + min(k, t, u)", T + U),
        ("hypot(u, t, k)", U.hypot(T).hypot(2.0)),
        ("atan2(u, -t)", U.atan2(-T)),
        ("∛u + log₁₀(t)", U.cbrt() + T.log10()),
    ]);
}

#[test]
fn conditions_choose_branches() {
    assert_values(&[
        ("if u < t { 1 } else { 2 }", 1.0),
        ("if u >= t { 1 } else if t ≤ 1 { 2 } else { 3 }", 2.0),
        ("if 0 < t < u { 1 } else { 2 }", 2.0),
        ("if u > 0 || t > 1 && k > 5 { 1 } else { 2 }", 1.0),
        ("if !(u > 0 and k == 2) { 1 } else { 2 }", 2.0),
        ("if k != 2 { 1 } else { 2 }", 2.0),
    ]);
}

#[test]
fn sums_and_products_over_ranges() {
    assert_values(&[
        ("sum(j in 1..=100, j)", 5050.0),
        (
            "sum(j in 0..5 if j != 2 && j % 2 == 0, u^j)",
            1.0 + U.powi(4),
        ),
        ("prod(j in 1..6, j)", 120.0),
        ("sum(j in 3..3, u) + prod(j in 3..0, u)", 1.0),
    ]);
}

#[test]
fn definitions_come_in_any_order() {
    assert_values(&[
        ("a; let a = 2*b, b = u + c; const c = 1/2", 1.6),
        (
            "hill(u, k); fn hill(x, n) = x^n/(1 + x^n)",
            U * U / (1.0 + U * U),
        ),
        (
            "f(u); fn f(t: f64) -> f64 { g(t) + t }; let g(u) = u*t",
            U * T + U,
        ),
        ("sin*sin(u); param sin = 3*k", 6.0 * U.sin()),
        (
            "type*fn*if*pi; param type = 2, fn = 3, if = 5, pi = 7",
            210.0,
        ),
        ("2*v'; v' = t; v(0) = 0", 2.0 * T),
    ]);
}

#[test]
fn literals_are_exact() {
    let model = model("u' = 0.1 + 0.2 - 3e-1 + 8/3; u(0) = 0");
    let slope = model.graph.as_constant(model.states[0].slope);
    assert_eq!(slope.unwrap().to_string(), "8/3");
}

#[test]
fn the_time_of_a_condition_may_mention_a_state_that_cancels() {
    let model = model("u' = u; v' = 1; v(0) = 0; u(0*v) = 3");
    assert_eq!(at_sample(&model, &[model.states[0].initial]), [3.0]);
}

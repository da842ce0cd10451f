//! Coupled highest derivatives, constraints and outputs.

use super::evaluate::at_sample;
use super::{assert_refused, assert_same, model, state_names};
use crate::graph::Point;

#[test]
fn coupled_derivatives_are_solved_for() {
    let slopes = |text: &str| {
        let (model, mut point) = (model(text), Point::default());
        let states = model.states.iter();
        states
            .map(|it| point.value(&model.graph, it.slope))
            .collect::<Vec<_>>()
    };
    let expected = slopes("a' = b - 2*a; b' = a - 2*b; a(0) = b(0) = 1");
    for text in [
        "2*a' + b' = -3*a; a' + 2*b' = -3*b",
        "a' = -(3*a + b')/2; b' = -(3*b + a')/2",
        "2*a' + b' = -3*a; a' = -3*b - 2*b'",
        "let s = a' + b'; s + a' = -3*a; s + b' = -3*b",
        "let p = 2*a' + b', q = a' + 2*b'; p = -3*a; q = -3*b",
        "[[2, 1], [1, 2]]*[a', b'] = -3*[a, b]",
    ] {
        assert!(
            slopes(&format!("{text}; a(0) = b(0) = 1")) == expected,
            "{text}"
        );
    }
    for text in [
        "let J = [[2, 1], [1, 2]]; J*w' = -3*w; w(0) = [1, 2]",
        "for i in 0..2 { q[i]' + sum(j in 0..2, q[j]') = -3*q[i]; q[i](0) = 1 }",
        "for i in 0..2 { sum(j in 0..2, (1 + (i + j + 1) % 2)*q[j]') = -3*q[i]; q[i](0) = 1 }",
        "for i in 0..2 { 2*q[i]' + (if i > 0 { q[i - 1]' } else { q[i + 1]' }) = -3*q[i]; q[i](0) = 1 }",
    ] {
        assert!(slopes(text) == expected, "{text}");
    }
}

#[test]
fn states_come_as_they_appear_and_then_algebraic_unknowns() {
    for (text, names) in [
        (
            "[[1, 0], [0, 0]]*x' = [x[1], x[0] - x[1]]; x(0) = [1, 1]",
            &["x[0]", "x[1]"][..],
        ),
        (
            "c' = 1; b' + a'' = 0; a'' = 2*b'; a(0) = a'(0) = b(0) = c(0) = 0",
            &["c", "b", "a", "a'"],
        ),
        (
            "guess g(0) = 1, h(0) = 2; x' = h; h^3 = x; exp(g) = h; x(0) = 1",
            &["x", "g", "h"],
        ),
        (
            "r' = -f*r + [1, 0]; norm(r) = 1; r(0) = [0, 1]; guess f = 0",
            &["r[0]", "r[1]", "f"],
        ),
        (
            "x' = v[0]; v = [x, 2*x]; x(0) = 1; guess v(0) = [0, 0]",
            &["x", "v[0]", "v[1]"],
        ),
        (
            "for i in 0..2 { sin(h[i]) = x/2; guess h[i](0) = 0 } x' = h[1]; x(0) = 0",
            &["x", "h[0]", "h[1]"],
        ),
    ] {
        assert_eq!(state_names(&model(text)), names, "{text}");
    }
}

#[test]
fn outputs_are_lets_listed_by_element() {
    let model = model(
        "output v = [x, 2*w], w = x + 1; x' = w; x(0) = 0; for i in 1..3 { output p[i] = i*x' }",
    );
    let (names, values): (Vec<&str>, Vec<_>) =
        model.outputs.iter().map(|it| (&*it.name, it.value)).unzip();
    assert_eq!(names, ["v[0]", "v[1]", "w", "p[1]", "p[2]"]);
    assert_eq!(at_sample(&model, &values), [0.3, 2.6, 1.3, 1.3, 2.6]);
    assert_same(
        "x' = 1/2; x(0) = 0",
        &["param output = 2; output x' = 1; x(0) = 0"],
    );
}

#[test]
fn mistakes() {
    assert_refused(&[
        ("x' = y; x(0) = 0; guess y(0) = 0", "nor a constraint"),
        ("x' + y' = 1; x(0) = y(0) = 1", "too few"),
        ("x' = y'; y' = x'; x(0) = y(0) = 1", "too few equations"),
        ("x' = 1; x(0) = 1; x^2 = t", "nothing to solve for"),
        ("x' = f; x(0) = 1; x^2 = t + 1", "`guess f(0) = 0`"),
        ("x' = h; h^3 = x; x(0) = h(0) = 1", "`guess h(0) = …`"),
        (
            "x' = h; h^3 = x; x(0) = h(0) = 1; guess h(0) = 1",
            "only a `guess`",
        ),
        ("x' = h; h^3 = x; x(0) = 1; guess h(1) = 1", "at the start"),
        (
            "x' = h; h^3 = x; x(0) = 1; guess h(0) = 1; k = 2",
            "`param k = …`",
        ),
        (
            "x' = h; h^3 = x; x(0) = 1; guess h(0) = 1; vary h",
            "algebraic unknown",
        ),
        (
            "x' = h; h^3 = x; x(0) = 1; guess h(0) = 1; output r = h'",
            "only states have",
        ),
        (
            "x' = 1; x(0) = 1; for i in 0..2 { output e = x }",
            "the loop's index",
        ),
        ("x' = 1; x(0) = 1; output x = 1", "already"),
    ]);
}

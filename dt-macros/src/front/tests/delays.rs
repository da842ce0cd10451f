//! States at earlier times, and their histories.

use super::evaluate::{SAMPLE_TIME, at_sample};
use super::{assert_refused, assert_same, model};
use crate::graph::Op;

#[test]
fn a_state_before_a_time_is_delayed() {
    let t = SAMPLE_TIME;
    for (slope, state, time) in [
        ("x(t - k)", 0, t - 2.0),
        ("x'(t/2)", 1, t / 2.0),
        ("dx/dt(t - 1 - abs(x))", 1, t - 1.3),
        ("past(x, t^2)", 0, t * t),
        ("v[1](t - 1)", 3, t - 1.0),
        ("dot(v(t - 1), [1, 0])", 2, t - 1.0),
        ("late(x); fn late(a) = a(t - 3)", 0, t - 3.0),
    ] {
        let model = model(&format!(
            "param k = 2; x'' = {slope}; v' = v; x(0) = x'(0) = 1; v(0) = [1, 2]"
        ));
        let past = model.states[1].slope;
        let expected = Op::Past {
            entry: state,
            derivative: 0,
        };
        assert_eq!(*model.graph.op(past), expected, "{slope}");
        assert!(
            (at_sample(&model, model.graph.operands(past))[0] - time).abs() < 1e-15,
            "{slope}"
        );
    }
}

#[test]
fn other_brackets_stay_products() {
    assert_same(
        "u' = u*(1 - u); u(0) = 1",
        &[
            "u' = u(1 - u); u(0) = 1",
            "u' = past(u, t)*(1 - u(t - 0)); u(0) = 1",
            "let past = u; u' = past(1 - u); u(0) = 1",
            "param history = 1; history u' = u - u^2; u(0) = 1",
        ],
    );
    assert_same("u' = u*(1 - t); u(0) = 1", &["u' = u(1 - t % 5); u(0) = 1"]);
}

#[test]
fn derivatives_follow_from_a_history() {
    let model = model("x'' = y(t - 1); y' = x; x(0) = x'(0) = y(0) = 0; history x = t^2, y = 4");
    let histories: Vec<_> = model.histories.iter().flatten().copied().collect();
    let t = SAMPLE_TIME;
    assert_eq!(at_sample(&model, &histories), [t * t, 2.0 * t, 4.0]);
}

#[test]
fn mistakes() {
    assert_refused(&[
        ("u' = u'(t - 1); u(0) = 1", "delayed highest derivative"),
        (
            "u' = v'(t - 1); v' = u; u(0) = v(0) = 1",
            "delayed highest derivative",
        ),
        ("u' = past(u', t/2); u(0) = 1", "delayed highest derivative"),
        ("u' = u(t + 1); u(0) = 1", "future"),
        ("u' = u(sin(t)); u(0) = 1", "`past(u, sin(t))`"),
        ("let w = u^2; u' = w(t - 1); u(0) = 1", "not a state"),
        ("u' = past(u); u(0) = 1", "2 arguments"),
        ("u' = past(u, [t, t]); u(0) = 1", "a number is needed"),
        ("u' = 1; u(0) = 1; history u = t", "there is none"),
        ("u' = u(t - 1); u(0) = 1; history u = u", "function of `t`"),
        (
            "u' = u(t - 1); u(0) = 1; history u = u(t - 1)",
            "function of `t`",
        ),
        (
            "u' = u(t - 1); u(0) = 1; history u(0) = 1",
            "function of `t`",
        ),
        ("u' = u(t - 1); u(0) = 1; history w = 1", "for a state"),
        (
            "u' = u(t - 1); u(0) = 1; history u = 1; history u = 2",
            "twice",
        ),
        ("u' = u(t - 1); u(0) = 1; history u = [1, t]", "shapes"),
        ("u'' = u(t - 1); u(0) = u(2) = 1", "boundary value problem"),
        (
            "param k = 1; u' = u(t - 1); u(0) = 1; history u = k; event a: at 1 => k = 2",
            "an event assigns",
        ),
    ]);
}

#[test]
fn a_history_gives_missing_initial_values() {
    let initial = |text: &str| {
        let model = model(&format!(
            "x'' = y(t - 1); y' = x; history x = 1 + t^2, y = 4; {text}"
        ));
        let values: Vec<_> = model.states.iter().map(|state| state.initial).collect();
        at_sample(&model, &values)
    };
    assert_eq!(initial(""), [1.0, 0.0, 4.0]);
    assert_eq!(initial("y(3) = 7"), [10.0, 6.0, 7.0]);
    assert_refused(&[
        (
            "u' = u(t - 1); history u = 1/t",
            "no initial condition for `u`",
        ),
        (
            "u' = v(t - 1); v' = u; history v = 1",
            "no initial condition for `u`",
        ),
    ]);
}

#[test]
fn an_assigned_parameter_is_not_delayed() {
    let system =
        |slope| format!("param u = 0, k = 2; x(0) = 0; event on: at 1 => u = 1; x' = {slope}");
    for (slope, words) in [
        (
            "u(t - 1)",
            "make `u` one, with `u' = 0`. For a product, write `u*(t - 1)`",
        ),
        ("u(t % 2)", "`u*(t % 2)`"),
        ("w(t - k); let w = k*u", "`w*(t - k)`"),
        ("late(u); fn late(a) = a(t - 1)", "an event assigns `u`"),
    ] {
        assert_refused(&[(&system(slope), words)]);
    }
    for slope in ["k(t - u)", "u(1 - x)", "u(1 + sin(t))", "u*(t - 1)"] {
        model(&system(slope));
    }
}

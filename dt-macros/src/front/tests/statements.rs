//! What each kind of statement puts in the model.

use super::evaluate::at_sample;
use super::{assert_same, model, state_names};
use crate::graph::Id;
use crate::model::{Compose, Direction, Method, Quantity};

#[test]
fn states_follow_their_equations() {
    let model = model("y(0) = 3; x'' = y; y' = x; x(0) = 1; x'(0) = 2");
    assert_eq!(state_names(&model), ["x", "x'", "y"]);
    let initial: Vec<Id> = model.states.iter().map(|state| state.initial).collect();
    assert_eq!(at_sample(&model, &initial), [1.0, 2.0, 3.0]);
}

#[test]
fn equations_are_solved_for_their_highest_derivative() {
    assert_same(
        "x'' = (sin(t) - 3*x' - x)/(2 + x^2); x(0) = 1; x'(0) = 0",
        &[
            "(2 + x^2)*x'' + 3*x' + x = sin(t); x(0) = 1; x'(0) = 0",
            "3*x' + x - sin(t) = -2*x'' - x^2*x''; x(0) = 1; x'(0) = 0",
            "x'' = (sin(t) - 3*x' - x - x''*x^2)/2; x(0) = 1; x'(0) = 0",
        ],
    );
}

#[test]
fn loops_are_written_out() {
    assert_same(
        "a' = c - 2*a; b' = a - 3*b; c' = b - 5*c; a(0) = 0; b(0) = 1; c(0) = 2",
        &[
            "for i in 0..n { dx[i]/dt = x[(i - 1) % n] - k[i]*x[i]; x[i](0) = i }
             const n = 3; param k[n] = [2, 3, 5]",
            "const k = [2, 3, 5]
             for i in 1..=3 {
                 let inflow = if i > 1 { x[i - 1] } else { x[3] }
                 let loss[i] = k[i - 1] x[i]
                 dx[i]/dt = inflow - loss[i], x[i](0) = i - 1
             }",
            "param a[3][3] = [[-2, 0, 1], [1, -3, 0], [0, 1, -5]];
             for i in 0..3 { x[i]' = sum(j in 0..3, a[i, j]*x[j]); x[i](0) = i }",
        ],
    );
}

#[test]
fn indexed_states_are_named_as_written() {
    let model = model(
        "for i in 3..4 { for j in -1..1 { u[i][j]'' = 0; u[i][j](0) = 0; u[i][j]'(0) = 0 } }",
    );
    assert_eq!(
        state_names(&model),
        ["u[3][-1]", "u[3][-1]'", "u[3][0]", "u[3][0]'"]
    );
}

#[test]
fn parameters_keep_their_shapes() {
    let model = model("param k, a[2][3] = 1/2, m[2]; u' = k; u(0) = 0");
    let found: Vec<_> = (model.params.iter())
        .map(|param| {
            (
                &*param.name,
                &*param.shape,
                param.values.as_ref().map(Vec::len),
            )
        })
        .collect();
    assert_eq!(
        found,
        [
            ("k", &[][..], None),
            ("a", &[2, 3], Some(6)),
            ("m", &[2], None)
        ]
    );
}

#[test]
fn events_have_directions_and_actions() {
    let model = model(
        "event floor: y = 0 falling => y' = -y'/2, y = 1, y'' = -1
         event top: y' = 0, Rising -> { y = 0; stop } event late: t = 4
         for i in 1..3 { event level[i]: y = i => stop }
         y(0) = 1, y'(0) = 0",
    );
    let found: Vec<_> = (model.events.iter())
        .map(|event| {
            let states: Vec<usize> = event.resets.iter().map(|(state, _)| *state).collect();
            (&*event.name, event.direction, states, event.stops)
        })
        .collect();
    let expected = [
        ("floor", Direction::Falling, vec![1, 0], false),
        ("top", Direction::Rising, vec![0], true),
        ("late", Direction::Either, vec![], false),
        ("level[1]", Direction::Either, vec![], true),
        ("level[2]", Direction::Either, vec![], true),
    ];
    assert_eq!(found, expected);
    assert_eq!(at_sample(&model, &[model.events[4].signal]), [0.3 - 2.0]);
}

#[test]
fn vary_takes_states_parameters_and_whole_arrays() {
    let model = model("vary k, dx/dt, m; x'' = k; param m = [1, 2], k = 1; x(0) = 0; x'(0) = 0");
    let found: Vec<_> = model
        .varied
        .iter()
        .map(|it| (&*it.name, it.quantity))
        .collect();
    let expected = [
        ("k", Quantity::Param(2)),
        ("x'", Quantity::InitialValue(1)),
        ("m[0]", Quantity::Param(0)),
        ("m[1]", Quantity::Param(1)),
    ];
    assert_eq!(found, expected);
}

#[test]
fn two_points_make_a_boundary_value_problem() {
    let model = model("y(2) = 5; y'' = -k*y; unknown k = 8; y(1) = 0; y'(2) = 6; guess y'(1) = 3");
    let boundary = model.boundary.as_ref().unwrap();
    assert_eq!(boundary.unknowns[0].quantity, Quantity::Param(0));
    let pins: Vec<_> = boundary.conditions.iter().filter_map(|it| it.pin).collect();
    let [(1, 0, value), (0, 0, Id::ZERO), (1, 1, slope)] = pins[..] else {
        panic!("{pins:?}");
    };
    let (end, guess) = (boundary.points[1].time, model.states[1].initial);
    let roots = [model.start, end, guess, value, slope];
    assert_eq!(at_sample(&model, &roots), [1.0, 2.0, 3.0, 5.0, 6.0]);
}

#[test]
fn an_end_can_be_a_parameter() {
    for guess in ["", "guess y'(0) = 1"] {
        let model = model(&format!(
            "param L = 2; y'' = y; y(L) = 1; y(0) = 0; {guess}"
        ));
        assert_eq!(model.start, Id::ZERO);
    }
}

#[test]
fn a_list_after_guess_has_the_reading_that_fits() {
    let free = |conditions: &str| {
        let model = model(&format!(
            "x' = y; y' = z; z' = x; x(0) = 0; x(1) = 1; {conditions}"
        ));
        assert_eq!(at_sample(&model, &[model.states[2].initial]), [2.0]);
        model.boundary.unwrap().guesses.len()
    };
    assert_eq!(free("guess y(0) = 1, z(0) = 2, y(1) = 3"), 2);
    assert_eq!(free("guess y(0) = 1, z(0) = 2"), 1);
}

#[test]
fn settings_and_rust_functions() {
    let model = model("compose = bell; fn j = crate::Bessel<0>; dy/dx = j(x); y(0) = 0");
    assert_eq!((model.compose, &*model.time_name), (Compose::Bell, "x"));
    assert_eq!(
        model.externals[0].to_string().replace(' ', ""),
        "crate::Bessel<0>"
    );
}

#[test]
fn method_is_a_setting_unless_the_names_are_the_users() {
    for (text, method) in [
        ("u' = 1", Method::Auto),
        ("u' = 1; method = taylor", Method::Taylor),
        ("param k = 1, method = Radau; u' = k", Method::Radau),
        (
            "u' = 1; event a: u = 2 => u = 0, method = radau",
            Method::Radau,
        ),
        ("param radau = 1, method = radau; u' = method", Method::Auto),
        ("param method = 1; method = du/dt", Method::Auto),
    ] {
        assert_eq!(model(&format!("{text}; u(0) = 1")).method, method, "{text}");
    }
}

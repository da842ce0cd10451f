//! Piecewise functions, schedules, assigned parameters and tables.

use super::evaluate::at_sample;
use super::{assert_refused, assert_same, model};
use crate::model::Trigger;

#[test]
fn piecewise_functions() {
    for (text, value) in [
        ("floor(-k/2)", -25.0),
        ("floor(k/49) + floor(k/n)", 2.0),
        ("ceil(k/49) + ceil(u)", 2.0),
        ("round(k/2)", 25.0),
        ("round(-k/2)", -25.0),
        ("round(t)", 1.0),
        ("k % n", 0.0),
        ("-k % 5", 1.0),
        ("mod(k, -5)", -1.0),
        ("7.5 % 2", 1.5),
        ("mod(7, -3)", -2.0),
        ("7 % -3", 1.0),
        ("(k\n % 5)", 4.0),
        ("if t > 0 { k\n % 5 } else { 0 }", 4.0),
        ("k\n % 5", 49.0),
        ("heaviside(u) + heaviside(k - n) + heaviside(-t)", 1.5),
        ("np.floor(t) + t.ceil()", 1.0),
    ] {
        let model = model(&format!("param k = 49, n = 49; u(0) = 0; u' = {text}"));
        assert_eq!(
            at_sample(&model, &[model.states[0].slope]),
            [value],
            "{text}"
        );
    }
}

#[test]
fn the_users_names_win() {
    assert_same(
        "du/dt = 2*(1 - u); u(0) = 0",
        &[
            "param gamma = 2; du/dt = gamma(1 - u); u(0) = 0",
            "let floor = 2, mod = 1; du/dt = floor(mod - u); u(0) = 0",
            "fn round(x) = 2*x; du/dt = round(1 - u); u(0) = 0",
            "param table = 1/2; table du/dt = 1 - u; u(0) = 0",
            "for i in 0..1 {\n % the rate\n du/dt = 2*(1 - u)\n % the start\n u(0) = 0 }",
        ],
    );
    assert_same(
        "u' = 1; u(0) = 0; event a: 2*u = 1",
        &[
            "param at = 2; u' = 1; u(0) = 0; event a: at u = 1",
            "fn every(x) = 2*x; u' = 1; u(0) = 0; event a: every(u)\n == 1",
        ],
    );
}

#[test]
fn schedules() {
    for (text, times) in [
        ("every 12", &[12.0, 1.0][..]),
        (
            "every 0.1 from -k until 2k => stop",
            &[1.0, 10.0, -3.0, 6.0],
        ),
        ("every k until 9 from 1\n => u = 1", &[3.0, 1.0, 1.0, 9.0]),
        ("at [0, 2.5, k] => k2 = u, u = 0", &[0.0, 2.5, 3.0]),
        ("at doses", &[4.0, 5.0]),
        ("at k/2", &[1.5]),
    ] {
        let mut model = model(&format!(
            "param k = 3, k2 = 0, doses = [4, 5]; event a: {text}\nu' = 1; u(0) = 0"
        ));
        assert!(!matches!(model.events[0].trigger, Trigger::Crossing));
        let found: Vec<_> = model.events[0]
            .trigger
            .times()
            .into_iter()
            .map(|id| *id)
            .collect();
        assert_eq!(at_sample(&model, &found), times, "{text}");
    }
}

#[test]
fn events_assign_parameters_and_their_arrays() {
    let model = model(
        "param a = 1, v = [1, 2]; u' = a; u(0) = 0; event e: u = 1 => v = [u, a], u = 0, a = 5",
    );
    let (params, values): (Vec<usize>, Vec<_>) =
        model.events[0].assignments.iter().copied().unzip();
    assert_eq!(
        (params, at_sample(&model, &values)),
        (vec![1, 2, 0], vec![0.3, 1.0, 5.0])
    );
}

/// The expected values are SciPy's, two thirds of the way along each piece.
#[test]
fn written_tables_interpolate() {
    let (xs, ys) = ([0.0, 1.0, 2.5, 3.0, 5.0], [1.0, 4.0, 4.5, -2.0, -1.9]);
    for (kind, count, expected) in [
        ("steps", 3, &[1.0, 4.0, 4.5][..]),
        ("linear", 3, &[3.0, 13.0 / 3.0]),
        ("cubic", 2, &[3.0]),
        ("cubic", 3, &[3.237037037037037, 4.866666666666667]),
        (
            "cubic",
            4,
            &[2.476543209876543, 6.733333333333332, 0.7271604938271586],
        ),
        (
            "cubic",
            5,
            &[
                2.3552402659069327,
                7.031076923076922,
                0.4762839506172827,
                -14.691228869895554,
            ],
        ),
        ("pchip", 2, &[3.0]),
        ("pchip", 3, &[3.4295600765084333, 4.440792905581637]),
        (
            "pchip",
            4,
            &[3.4295600765084333, 4.440792905581637, 0.8950617283950593],
        ),
        (
            "pchip",
            5,
            &[
                3.4295600765084333,
                4.440792905581637,
                -0.31481481481481755,
                -1.9703703703703703,
            ],
        ),
    ] {
        let table = format!("{kind}({:?}, {:?})", &xs[..count], &ys[..count]);
        let model = model(&format!("table f = {table}; u' = f(t); u(0) = 0"));
        let rows = model.tables[0].rows.as_ref().unwrap();
        assert_eq!(rows.len(), expected.len());
        for (row, expected) in rows.iter().zip(expected) {
            let row = at_sample(&model, row);
            let offset = (row[1] - row[0]) * 2.0 / 3.0;
            let found = row[2..]
                .iter()
                .rev()
                .fold(0.0, |sum, term| sum * offset + term);
            assert!(
                (found - expected).abs() < 1e-13,
                "{table}: {found} is not {expected}"
            );
        }
    }
}

#[test]
fn mistakes() {
    let cases = [
        ("event a: every 0", "positive"),
        ("event a: every 1 from 2 until 1", "ends before"),
        ("event a: at 1, 2 => stop", "a list"),
        ("event a: at t = 1", "no `=`"),
        ("let w = floor", "give it an argument"),
        ("let w = gamma", "`param gamma = …`"),
        ("event a: every u", "depends on a state"),
        ("event a: every [1, 2]", "a number is needed"),
        ("event a: every 1 to 5", "`until`"),
        ("event a: at 1 rising", "expected `=>`"),
        ("event a: every k => k = 2", "`event …: t = k`"),
        ("event a: at 1 => k = 1, k = 2", "twice"),
        ("event a: at 1 => k = [1, 2]", "shapes"),
        ("let w = mod(u, 0)", "divides by zero"),
        ("let w = u % rate", "comment"),
        ("table f = linear([0, 2, 1], [1, 2, 3])", "index 2 is less"),
        ("table f = linear([0, k, k], [1, 2, 3])", "index 2 repeats"),
        (
            "table f = linear([0, 1], [1, 2, 3])",
            "2 points, but 3 values",
        ),
        ("table f = cubic([0], [1])", "at least 2"),
        ("table f = spline([0, 1], [1, 2]); let w = f(t)", "`pchip`"),
        ("table f = linear([0, 1], [1, u])", "depends on a state"),
        (
            "table f = linear([0, 1], [1, k]); event a: at 1 => k = 2",
            "an event assigns",
        ),
        ("table f = linear([0, 1], [1, f(0)])", "cannot use a table"),
        ("table f; param a = f(1)", "cannot use a table"),
        ("table f; let w = f(t, u)", "1 argument"),
        ("table f; let w = f", "give it an argument"),
        ("table f; table f", "twice"),
        ("table k", "cannot also be a table"),
        ("for i in 0..2 { table f }", "outside loops"),
        (
            "unknown p; u(1) = 1; event a: at 1 => k = 2",
            "boundary value problem",
        ),
        ("unknown p; table f; u(1) = f(1)", "cannot use a table"),
    ];
    for (text, words) in cases {
        assert_refused(&[(&format!("param k = 1; du/dt = 1; u(0) = 0; {text}"), words)]);
    }
}

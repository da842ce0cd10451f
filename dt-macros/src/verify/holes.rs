//! Removable singularities, evaluated exactly on the hole.

use super::{graph, read, verify_both_routes};
use crate::lower;

/// Formulas in x, with the first two terms of their series at x = 0.
const QUOTIENTS: &[(&str, [f64; 2])] = &[
    ("x/(exp(x) - 1)", [1.0, -0.5]),
    ("0.32*(-x)/(exp(-x/4) - 1)", [1.28, 0.16]),
    ("(3*x)/(1 - exp(-0.1*x))/3", [10.0, 0.5]),
    ("x*exp(x)/(exp(x) - 1)", [1.0, 0.5]),
    ("x/(-1 + exp(x))", [1.0, -0.5]),
    ("x/(-exp(-x) + 1)", [1.0, 0.5]),
    ("(0.1*t - 0.03)/(1 - exp(0.03 - 0.1*t))", [1.0, 0.05]),
    ("x/(p*exp(x) - p)*p", [1.0, -0.5]),
    ("x/(1 - 1/exp(x))", [1.0, 0.5]),
    ("x/(e^x - 1)", [1.0, -0.5]),
    ("ln(10)*x/(10^x - 1)", [1.0, -0.5 * std::f64::consts::LN_10]),
    ("x/(exp(t) - exp(0.3))*exp(0.3)", [1.0, -0.5]),
    ("x^2*exp(x)/(exp(x) - 1)^2", [1.0, 0.0]),
    ("x/(exp(x/2) - exp(-x/2))", [1.0, 0.0]),
    ("x/ln(t/0.3)", [0.3, 0.5]),
    ("(t/0.3 - 1)/ln(t/0.3)", [1.0, 0.5 / 0.3]),
    ("(1 - exp(-x))/(1 - 0.5*exp(-x) - 0.5)", [2.0, 0.0]),
    ("(t^2 - 0.09)/x", [0.6, 1.0]),
    ("((1 + x)^3 - 1)/((1 + x)^2 - 1)", [1.5, 0.75]),
    ("((p + x)^3 - p^3)/((p + x)^2 - p^2) - 1.5*p", [0.0, 0.75]),
    (
        "((p + x)^2.5 - p^2.5)/((p + x)^1.5 - p^1.5) - 5/3*p",
        [0.0, 5.0 / 6.0],
    ),
    ("x*(1/expm1(x))", [1.0, -0.5]),
    ("x*(exp(x) - 1)^-1", [1.0, -0.5]),
    ("x*(2 - 5*exp(-x))/(1 - exp(-x))", [-3.0, 3.5]),
    ("(x/p)/(1 - exp(-x/p)) - x/(2*p)", [1.0, 0.0]),
    ("(exp(2*x) - exp(-x))/x", [3.0, 1.5]),
    ("(x/2)/sinh(x/2)", [1.0, 0.0]),
    ("x/tanh(x)", [1.0, 0.0]),
    ("(x - sin(x))/x^3", [1.0 / 6.0, 0.0]),
    ("(exp(x) - 1 - x)/x^2", [0.5, 1.0 / 6.0]),
    ("sin(x)^2/x^2", [1.0, 0.0]),
    ("sin(3*x)/sin(x)", [3.0, 0.0]),
    ("(sin(x) - x*cos(x))/x^3", [1.0 / 3.0, 0.0]),
    ("ln(1 + x)/x", [1.0, -0.5]),
    ("((2 + x) - 2)/ln((2 + x)/2)", [2.0, 0.5]),
    ("((2 + x) - (2 - x))/(ln(2 + x) - ln(2 - x))", [2.0, 0.0]),
    ("(sqrt(1 + x) - 1)/x", [0.5, -0.125]),
    ("((1 + x)^1.5 - 1)/x", [1.5, 0.375]),
    ("3*(x/tanh(x) - 1)/x^2", [1.0, 0.0]),
    ("(1/tanh(x) - 1/x)/x", [1.0 / 3.0, 0.0]),
    ("(1 - sin(x)/x)/x^2", [1.0 / 6.0, 0.0]),
    ("((exp(x) - 1)/x - 1)/x", [0.5, 1.0 / 6.0]),
    ("(x/(1 - exp(-x)) - 1)/x", [0.5, 1.0 / 12.0]),
    ("sin(pi*(1 + x))/(pi*x)", [-1.0, 0.0]),
    ("cos(pi/2 + x)/x", [-1.0, 0.0]),
    ("(1 + cos(pi + x))/x^2", [0.5, 0.0]),
    ("tan(pi + x)/x", [1.0, 0.0]),
    ("cos(pi*(1 + x)/2)/(1 - (1 + x)^2)/pi", [0.25, -0.125]),
    ("atan(x)/x", [1.0, 0.0]),
    ("1/x - 1/(exp(x) - 1)", [0.5, -1.0 / 12.0]),
];

#[test]
fn quotients_have_their_limits() {
    let mut wrong = Vec::new();
    for (formula, limit) in QUOTIENTS {
        let text = format!(
            "param p = 2; let x = t - {}; y' = {formula}; y(0) = 0",
            graph::START
        );
        let mut model = read(&text);
        let rhs = lower::lower(&mut model).variations.rhs;
        let found = graph::solve(&model.graph, &rhs, &rhs)[&rhs[0]].0;
        if (0..2).all(|k| (found[k] - limit[k]).abs() < 1e-13) {
            verify_both_routes(&(text + "; vary p"));
        } else {
            wrong.push((formula, found));
        }
    }
    assert!(wrong.is_empty(), "{wrong:?}");
}

#[test]
fn a_true_pole_stays() {
    for formula in ["sin(x)/x^2", "(x + 1e-30)/expm1(x)", "1/x - 2/sin(x)"] {
        let mut model = read(&format!(
            "let x = t - {}; y' = {formula}; y(0) = 0",
            graph::START
        ));
        let rhs = lower::lower(&mut model).variations.rhs;
        let found = graph::solve(&model.graph, &rhs, &rhs)[&rhs[0]].0[0];
        assert!(!found.is_finite(), "{formula}: {found}");
    }
}

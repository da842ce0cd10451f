//! Coupled derivatives and constraints: their recurrences, and their mistakes.

use proc_macro2::{Literal, TokenTree};

use super::{read, verify_both_routes};
use crate::front;
use crate::graph::{Linear, Op};

const AT_REST: &str = "x(0) = 1; x'(0) = 0; y(0) = 0; y'(0) = 0";

#[test]
fn a_solve_has_the_right_recurrences() {
    verify_both_routes(&format!(
        "param p = 1; (3 + x^2)*x'' + p*sin(y)*y'' = t; cos(x*y)*x'' + 4*y'' = x'*y'; {AT_REST}; vary p, x"
    ));
    verify_both_routes(&format!(
        "3*x'' + y*y'' = -f*x; x'' + 2*y'' = -f*y - 1; x^2 + y^2 = 1; {AT_REST}; guess f(0) = 0"
    ));
}

#[test]
fn only_what_is_coupled_shares_a_matrix() {
    let model = read(
        "a' + b' = c; a' - b' = 1; a' + c' + d' = 0; c' - d' = a; d' + w' = b
         a(0) = 0; b(0) = 0; c(0) = 0; d(0) = 0; w(0) = 0",
    );
    let nodes = model
        .graph
        .reachable(model.states.iter().map(|state| state.slope));
    let matrices = nodes
        .iter()
        .filter(|&&id| *model.graph.op(id) == Op::Linear(Linear::Matrix));
    let entries: Vec<usize> = matrices.map(|&id| model.graph.operands(id).len()).collect();
    assert!(
        !entries.is_empty() && entries.iter().all(|&count| count == 4),
        "{entries:?}"
    );
    assert!(model.constraints.is_empty());
}

#[test]
fn mistakes_name_their_equations() {
    let pendulum = format!("x'' = -f*x; y'' = -f*y - 1; x^2 + y^2 = 1; {AT_REST}; guess f(0) = 0");
    let start = "x' = z; x(0) = 0; guess z(0) = 0";
    let cases = [
        (
            format!("{start}; guess w(0) = 0; z = w*x"),
            "too few equations: 1 equation (`z = w*x`) for 2 unknowns (`z`, `w`)",
        ),
        (
            format!("{start}; z = x; z^2 = t"),
            "too many equations: 2 equations (`z = x`, `z^2 = t`) for 1 unknown (`z`)",
        ),
        (
            format!("{start}; guess w(0) = 0; z + w = x; 2*z + 2*w = 2*x"),
            "`2*z + 2*w = 2*x` repeats or contradicts",
        ),
        (
            format!("{start}; guess w(0) = 0; z + w = x; z + w = x + 1"),
            "repeats or contradicts",
        ),
        (
            format!("{start}; guess w(0) = 0; z = x; sin(z) = t"),
            "too few equations for `w`",
        ),
        (
            format!("x''*y'' = 1; x'' + y'' = 2; {AT_REST}"),
            "not linear in its highest derivative",
        ),
        (
            format!("{pendulum}; vary x"),
            "cannot `vary` the initial value of `x` alone",
        ),
        (
            "y'' = z; z^3 + z = y; y(0) = 0; y(1) = 1; guess z(0) = 0".to_owned(),
            "boundary value problem",
        ),
    ];
    for (text, expected) in cases {
        let errors = front::read(TokenTree::from(Literal::string(&text)).into()).errors;
        let messages: Vec<String> = errors.iter().map(ToString::to_string).collect();
        assert!(
            matches!(&messages[..], [only] if only.contains(expected)),
            "{text}: {messages:?}"
        );
    }
}

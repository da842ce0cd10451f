//! Tests of the stages against one another: the graph is well formed, and the scheduled
//! recurrences give the Taylor coefficients that plain series arithmetic gives on the graph.

mod graph;
mod holes;
mod recurrences;
mod series;
mod sliding;
mod structure;

use fastrand::Rng;
use proc_macro2::{Literal, TokenTree};

use crate::graph::{BUILTINS, Id};
use crate::model::Model;
use crate::schedule::{Schedule, Step, size};
use crate::{dump, front, inputs, lower, schedule};
use series::{LENGTH, Series};

/// Relative to the size of a series. A wrong rule is wrong in the first digits.
const TOLERANCE: f64 = 1e-9;

fn read(text: &str) -> Model {
    let reading = front::read(TokenTree::from(Literal::string(text)).into());
    assert!(reading.errors.is_empty(), "{text}: {}", reading.errors[0]);
    reading.model
}

fn verify(text: &str) -> Schedule {
    let mut model = read(text);
    inputs::hold(&mut model);
    let lowered = lower::lower(&mut model);
    let schedule = schedule::schedule(&mut model, lowered);
    let (rhs, all) = (&schedule.variations.rhs, schedule.expansion.recurrences());
    // Each series that leaves the expansion, the node that it stands for, and their ratio.
    let states = (0..rhs.len()).map(|entry| {
        (
            entry,
            model.graph.input(crate::graph::Input::State(entry)),
            Id::ONE,
        )
    });
    let signals = all
        .signals
        .iter()
        .zip(&schedule.guards.signals)
        .map(|(&series, &node)| (series, node, Id::ONE));
    let watches = all
        .watches
        .iter()
        .zip(schedule.guards.watches())
        .map(|(&(series, factor, _), watch)| (series, watch.value, factor));
    let results: Vec<_> = states.chain(signals).chain(watches).collect();
    let nodes = results.iter().flat_map(|&(_, node, factor)| [node, factor]);
    let roots: Vec<Id> = nodes.chain(all.weights()).chain(rhs.clone()).collect();

    graph::check_structure(&model.graph, &roots, rhs.len());
    let expected = graph::solve(&model.graph, rhs, &roots);
    let found = recurrences::run(&schedule.expansion, rhs, &expected);
    for (series, node, factor) in results {
        let (Series(found), Series(wanted)) = (found[series], expected[&node]);
        let size = wanted.iter().fold(1.0, |size, term| term.abs().max(size));
        for k in 1..LENGTH - 1 {
            let (found, wanted) = (found[k] * expected[&factor].0[0], wanted[k]);
            assert!(
                (found - wanted).abs() <= TOLERANCE * size,
                "series {series}, order {k}: {found} is not {wanted} in\n{text}"
            );
        }
    }
    schedule
}

fn verify_both_routes(text: &str) {
    for route in ["auto", "bell"] {
        verify(&format!("compose = {route}\n{text}"));
    }
}

/// A random expression that is defined everywhere.
fn expression(rng: &mut Rng, states: usize, depth: usize) -> String {
    if depth == 0 {
        return match rng.usize(..8) {
            0 => "t".into(),
            1 => "p".into(),
            _ => format!("x{}", rng.usize(..states)),
        };
    }
    let a = expression(rng, states, depth - 1);
    let shallower = rng.usize(..depth);
    let b = expression(rng, states, shallower);
    match rng.usize(..12) {
        0 => format!("({a} + 2*{b} - 1)"),
        1 => format!("({b} - p*{a})"),
        2 | 3 => format!("({a}*{b})"),
        4 => format!("({a}/(2 + {b}^2))"),
        5 => format!("((1 + {a}^2)^p)"),
        6 => format!("(ln(2 + {a}^2)*sqrt(1 + {b}^2))"),
        7 => format!("({b}/(p + 2*exp(sin({a}))))"),
        8 => format!("(if {a} > 0.45 {{ {b} }} else {{ {a}^2 }})"),
        9 => format!("(sin({a})*cos({b}))"),
        10 => format!("atan2({a}, 1 + {b}^2)"),
        _ => format!("tanh({a} - {b}/3)"),
    }
}

fn random_model(seed: u64, states: usize, depth: usize) -> String {
    let mut rng = Rng::with_seed(seed);
    let equation = |i| {
        format!(
            "x{i}' = {}; x{i}(0) = 1\n",
            expression(&mut rng, states, depth)
        )
    };
    "param p = 0.5\n".to_owned() + &(0..states).map(equation).collect::<String>()
}

#[test]
fn every_function_has_the_right_recurrence() {
    for builtin in BUILTINS {
        let first = if builtin.name == "acosh" {
            "1 + x*y"
        } else {
            "x*y + t/9"
        };
        let arguments = [first, "2 - y^2"][..builtin.arity].join(", ");
        let call = format!("{}({arguments})", builtin.name);
        verify_both_routes(&format!(
            "x' = {call}; y' = x - t; x(0) = 1; y(0) = 1; vary x"
        ));
    }
}

#[test]
fn random_models_have_the_right_recurrences() {
    for seed in 0..30 {
        let extra = ["", "vary x0, p", "event end: x0*t = 2 => stop"][seed as usize % 3];
        verify_both_routes(&(random_model(seed, 1 + seed as usize % 4, 3) + extra));
    }
}

#[test]
fn delayed_states_have_the_right_recurrences() {
    verify_both_routes(
        "param lag = 1; x' = x(t - lag)*x(t/2) + sin(x(t - 1 - x^2)); x(0) = 1; vary lag",
    );
}

#[test]
fn groups_have_the_right_recurrences() {
    verify_both_routes(
        "for i in 0..11 { x[i]' = x[(i + 1) % 11]*sin(x[i] - t) - sum(j in 0..11, x[i]*x[j]); x[i](0) = 1 }",
    );
}

#[test]
fn a_large_irregular_model_has_bounded_code() {
    let Schedule { expansion, .. } = verify(&random_model(1, 60, 4));
    assert!(
        expansion
            .steps
            .iter()
            .any(|step| matches!(step, Step::Table(_)))
    );
    assert!(size::of_expansion(&expansion) <= size::MOST_CODE);
}

#[test]
fn the_dump_of_the_papers_example() {
    let mut model = read("u' = u - t + ln(u); u(0) = 1");
    let lowered = lower::lower(&mut model);
    assert_eq!(
        dump::recurrences(&model, &lowered),
        "(k + 1)·U[u](k + 1) = −δ(k − 1) + U[u](k) + H1(k)\n\
         H1(k) = w1·(U[u](k) − S[U[u], H2]/k)\n\
         H2(k) = k·H1(k)\n\
         w1 = 1/u\n"
    );
}

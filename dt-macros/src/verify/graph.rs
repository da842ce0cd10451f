//! What must hold of a graph, and the series that it stands for.

use std::collections::{HashMap, HashSet};

use num_traits::ToPrimitive;

use super::series::{LENGTH, Series, constant, line};
use crate::graph::{Function, Graph, Id, Input, Linear, Op, Sign, Variation};

/// What stands in for every function of the user's, and for the past, as it is its own derivative.
pub const EXTERNAL: Function = Function::Exp;
pub const START: f64 = 0.3;

pub fn check_structure(graph: &Graph, roots: &[Id], entries: usize) {
    let mut seen = HashSet::new();
    for id in graph.reachable(roots.iter().copied()) {
        let (op, x) = (graph.op(id), graph.operands(id));
        assert!(seen.insert((op, x)), "{op:?} of {x:?} is not shared");
        assert!(
            x.iter().all(|&operand| operand < id),
            "{op:?} precedes an operand"
        );
        let inherited = x.iter().map(|&operand| graph.variation(operand)).max();
        let inherited = inherited.unwrap_or(Variation::Fixed);
        let (arity, variation, is_sound) = match op {
            Op::Constant(_) | Op::Pi | Op::Rounding | Op::Input(Input::Param(_)) => {
                (0, Variation::Fixed, true)
            }
            Op::Input(Input::Held(_)) => (0, Variation::Stepwise, true),
            Op::Input(Input::Time) => (0, Variation::Continuous, true),
            Op::Input(Input::State(entry)) => (0, Variation::Continuous, *entry < entries),
            Op::Input(Input::Shift(_) | Input::Placeholder(_)) => {
                panic!("{op:?} is in an equation")
            }
            Op::Sum(signs) => (signs.len(), inherited, !x.contains(&Id::ZERO)),
            Op::Mul => (2, inherited, graph.variation(x[0]) <= graph.variation(x[1])),
            Op::Pow => (2, inherited, !graph.is_continuous(x[1])),
            Op::Div | Op::Angle => (2, inherited, true),
            Op::Call(_) | Op::External { .. } => (1, inherited, true),
            Op::Companion => (
                1,
                inherited,
                matches!(graph.op(x[0]), Op::Call(call) if call.has_companion()),
            ),
            Op::Past { entry, .. } => (1, Variation::Continuous, *entry < entries),
            Op::Linear(Linear::Matrix) => (x.len().isqrt().pow(2), inherited, true),
            Op::Linear(Linear::Inverse(_)) => (1, inherited.min(Variation::Stepwise), true),
            Op::Linear(Linear::Solved(row)) => (
                1 + graph.operands(x[0]).len().isqrt(),
                inherited,
                row + 1 < x.len(),
            ),
            Op::Linear(Linear::Remainder(_)) => panic!("{op:?} has no value"),
            Op::Floor => (2, inherited.min(Variation::Stepwise), true),
            Op::Lookup { .. } => panic!("{op:?} is in an equation"),
            Op::Select => (3, inherited, !graph.is_continuous(x[0])),
            Op::Signum | Op::Frozen | Op::ReciprocalOrZero => {
                (1, inherited.min(Variation::Stepwise), true)
            }
        };
        assert_eq!((x.len(), graph.variation(id)), (arity, variation), "{op:?}");
        assert!(is_sound, "{op:?} has the wrong operands");
    }
}

/// The series of all that `roots` need, along the solution of u′ = `rhs`, by Picard's iteration.
pub fn solve(graph: &Graph, rhs: &[Id], roots: &[Id]) -> HashMap<Id, Series> {
    let mut states: Vec<Series> = (0..rhs.len())
        .map(|entry| constant(sample(entry)))
        .collect();
    for k in 1..LENGTH {
        let series = evaluate(graph, rhs, &states);
        for (state, rhs) in states.iter_mut().zip(rhs) {
            state.0[k] = series[rhs].0[k - 1] / k as f64;
        }
    }
    evaluate(graph, roots, &states)
}

/// Unlike numbers between 0.2 and 0.8.
fn sample(index: usize) -> f64 {
    0.2 + 0.6 * ((index + 1) as f64 * std::f64::consts::SQRT_2).fract()
}

fn evaluate(graph: &Graph, roots: &[Id], states: &[Series]) -> HashMap<Id, Series> {
    let mut all: HashMap<Id, Series> = HashMap::new();
    for id in graph.reachable(roots.iter().copied()) {
        let x: Vec<Series> = graph.operands(id).iter().map(|id| all[id]).collect();
        let series =
            match graph.op(id) {
                Op::Constant(_) => constant(graph.as_constant(id).unwrap().to_f64().unwrap()),
                Op::Pi => constant(std::f64::consts::PI),
                Op::Rounding => constant(f64::EPSILON),
                // Every contact slides.
                Op::Input(Input::Held(_)) => constant(1.0),
                Op::Input(Input::Time) => line(START, 1.0),
                Op::Input(Input::State(entry)) => states[*entry],
                Op::Input(Input::Param(index)) => constant(sample(states.len() + index)),
                Op::Input(input @ (Input::Shift(_) | Input::Placeholder(_))) => {
                    panic!("{input:?} has no series")
                }
                Op::Sum(signs) => signs
                    .iter()
                    .zip(x)
                    .fold(constant(0.0), |sum, (sign, term)| match sign {
                        Sign::Plus => sum + term,
                        Sign::Minus => sum - term,
                    }),
                Op::Mul => x[0] * x[1],
                Op::Div => x[0] / x[1],
                Op::Pow => x[0].power(x[1].0[0]),
                Op::Call(function) => x[0].call(*function),
                Op::Companion => {
                    let (function, argument) = graph.as_call(id).unwrap();
                    all[&argument].companion(function)
                }
                Op::Angle => x[0].angle(x[1]),
                Op::External { .. } | Op::Past { .. } => x[0].call(EXTERNAL),
                Op::Linear(Linear::Matrix | Linear::Remainder(_)) => constant(f64::NAN),
                Op::Linear(Linear::Solved(row)) => {
                    eliminate(entries(graph, id, &all), x[1..].to_vec())[*row]
                }
                Op::Linear(Linear::Inverse(at)) => {
                    let matrix = entries(graph, id, &all);
                    let size = matrix.len().isqrt();
                    let unit = (0..size).map(|row| constant(f64::from(row == at % size)));
                    constant(eliminate(matrix, unit.collect())[at / size].0[0])
                }
                Op::Signum | Op::ReciprocalOrZero if x[0].0[0] == 0.0 => constant(0.0),
                Op::Signum => constant(x[0].0[0].signum()),
                Op::ReciprocalOrZero => constant(x[0].0[0].recip()),
                Op::Select => x[if x[0].0[0] > 0.0 { 1 } else { 2 }],
                Op::Floor => constant((x[0].0[0] / x[1].0[0]).floor()),
                Op::Lookup { .. } => panic!("a lookup has no series"),
                Op::Frozen => constant(x[0].0[0]),
            };
        all.insert(id, series);
    }
    all
}

/// The matrix that is a node's first operand.
fn entries(graph: &Graph, id: Id, all: &HashMap<Id, Series>) -> Vec<Series> {
    let matrix = graph.operands(id)[0];
    graph
        .operands(matrix)
        .iter()
        .map(|entry| all[entry])
        .collect()
}

/// Solves in series arithmetic, without pivoting.
fn eliminate(mut matrix: Vec<Series>, mut right: Vec<Series>) -> Vec<Series> {
    let size = right.len();
    for pivot in 0..size {
        for row in (0..size).filter(|&row| row != pivot) {
            let factor = matrix[row * size + pivot] / matrix[pivot * size + pivot];
            for column in 0..size {
                matrix[row * size + column] =
                    matrix[row * size + column] - factor * matrix[pivot * size + column];
            }
            right[row] = right[row] - factor * right[pivot];
        }
    }
    (0..size)
        .map(|row| right[row] / matrix[row * size + row])
        .collect()
}

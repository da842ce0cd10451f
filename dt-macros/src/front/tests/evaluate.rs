//! A model's values at a sample point, in `f64`, for comparing models.

use num_traits::ToPrimitive;

use crate::graph::{Function, Graph, Id, Input, Op, Sign};
use crate::model::Model;

/// The values of `roots`, with the parameters at their stated values.
pub fn evaluate(model: &Model, roots: &[Id], time: f64, state: &[f64]) -> Vec<f64> {
    let graph = &model.graph;
    let stated: Vec<Id> = (model.params.iter())
        .flat_map(|param| param.values.clone().expect("a stated value"))
        .collect();
    let mut values = vec![f64::NAN; graph.len()];
    for id in graph.reachable(roots.iter().copied()) {
        values[id.index()] = match *graph.op(id) {
            Op::Input(Input::Time) => time,
            Op::Input(Input::State(number)) => state[number],
            Op::Input(Input::Param(number)) => evaluate(model, &[stated[number]], time, state)[0],
            _ => operation(graph, id, &values),
        };
    }
    roots.iter().map(|root| values[root.index()]).collect()
}

fn operation(graph: &Graph, id: Id, values: &[f64]) -> f64 {
    let operands = graph.operands(id).iter();
    let x: Vec<f64> = operands.map(|operand| values[operand.index()]).collect();
    match graph.op(id) {
        Op::Constant(_) => graph.as_constant(id).unwrap().to_f64().unwrap(),
        Op::Pi => std::f64::consts::PI,
        Op::Sum(signs) => (signs.iter().zip(x))
            .map(|(sign, x)| if *sign == Sign::Plus { x } else { -x })
            .sum(),
        Op::Mul => x[0] * x[1],
        Op::Div => x[0] / x[1],
        Op::Pow => x[0].powf(x[1]),
        Op::Angle => x[0].atan2(x[1]),
        Op::Signum if x[0] == 0.0 => 0.0,
        Op::Signum => x[0].signum(),
        Op::Select => x[if x[0] > 0.0 { 1 } else { 2 }],
        Op::Call(function) => call(*function, x[0]),
        Op::Companion => match graph.as_call(id).unwrap() {
            (Function::Sin, argument) => values[argument.index()].cos(),
            (Function::Sinh, argument) => values[argument.index()].cosh(),
            other => unimplemented!("no test uses the companion of {other:?}"),
        },
        other => unimplemented!("no test evaluates {other:?}"),
    }
}

fn call(function: Function, x: f64) -> f64 {
    match function {
        Function::Exp => x.exp(),
        Function::Expm1 => x.exp_m1(),
        Function::Ln => x.ln(),
        Function::Ln1p => x.ln_1p(),
        Function::Log2 => x.log2(),
        Function::Log10 => x.log10(),
        Function::Sqrt => x.sqrt(),
        Function::Cbrt => x.cbrt(),
        Function::Sin => x.sin(),
        Function::Tan => x.tan(),
        Function::Asin => x.asin(),
        Function::Acos => x.acos(),
        Function::Atan => x.atan(),
        Function::Sinh => x.sinh(),
        Function::Tanh => x.tanh(),
        Function::Sech => x.cosh().recip(),
        Function::Asinh => x.asinh(),
        Function::Sigmoid => 1.0 / (1.0 + (-x).exp()),
        other => unimplemented!("no test calls {other:?}"),
    }
}

pub const SAMPLE_TIME: f64 = 0.7;

/// Unlike values between 0 and 1, starting with 0.3.
pub fn sample_state(model: &Model) -> Vec<f64> {
    let value = |number: usize| (0.3 + 0.618_033_988_7 * number as f64).fract();
    (0..model.states.len()).map(value).collect()
}

pub fn at_sample(model: &Model, roots: &[Id]) -> Vec<f64> {
    evaluate(model, roots, SAMPLE_TIME, &sample_state(model))
}

/// Every number that a run depends on.
pub fn fingerprint(model: &Model) -> Vec<f64> {
    let mut roots = vec![model.start];
    for state in &model.states {
        roots.extend([state.slope, state.initial]);
    }
    for event in &model.events {
        roots.push(event.signal);
        roots.extend(event.resets.iter().map(|(_, value)| value));
    }
    at_sample(model, &roots)
}

pub fn are_close(a: &[f64], b: &[f64]) -> bool {
    let is_close = |(a, b): (&f64, &f64)| (a - b).abs() <= 1e-13 * a.abs().max(b.abs());
    a.len() == b.len() && a.iter().zip(b).all(is_close)
}

//! A model's values in `f64`. They serve warnings, so whatever is not known here is NaN.

use num_traits::ToPrimitive;

use crate::graph::{Function, Graph, Id, Input, Op, Sign};
use crate::lean::Collect;
use crate::model::Model;

/// The values of `roots`, with the parameters at their stated values.
pub fn estimate(model: &Model, roots: &[Id], time: f64, state: &[f64]) -> Vec<f64> {
    let graph = &model.graph;
    let stated = stated_values(model);
    let (mut values, mut is_seen) = (vec![f64::NAN; graph.len()], vec![false; graph.len()]);
    // A stated value may be a newer node than its parameter, so the order of nodes will not do.
    let mut stack: Vec<(Id, bool)> = roots.iter().map(|&id| (id, false)).collected();
    while let Some((id, is_ready)) = stack.pop() {
        let default = match *graph.op(id) {
            Op::Input(Input::Param(number)) => stated[number],
            _ => None,
        };
        if is_ready {
            values[id.index()] = match (graph.op(id), default) {
                (_, Some(default)) => values[default.index()],
                (Op::Input(Input::Time), _) => time,
                (&Op::Input(Input::State(number)), _) => state[number],
                _ => operation(graph, id, &values),
            };
        } else if !std::mem::replace(&mut is_seen[id.index()], true) {
            stack.push((id, true));
            let needs = graph.operands(id).iter().copied().chain(default);
            stack.extend(needs.map(|need| (need, false)));
        }
    }
    roots.iter().map(|root| values[root.index()]).collected()
}

/// The stated value of one parameter.
pub fn stated(model: &Model, param: usize) -> f64 {
    stated_values(model)[param].map_or(f64::NAN, |value| {
        estimate(model, &[value], f64::NAN, &[])[0]
    })
}

fn stated_values(model: &Model) -> Vec<Option<Id>> {
    let mut stated = Vec::new();
    for param in &model.params {
        let size: usize = param.shape.iter().product();
        stated.extend((0..size).map(|at| Some(param.values.as_ref()?[at])));
    }
    stated
}

fn operation(graph: &Graph, id: Id, values: &[f64]) -> f64 {
    let operands = graph.operands(id).iter();
    let x: Vec<f64> = operands.map(|operand| values[operand.index()]).collected();
    match graph.op(id) {
        Op::Constant(_) => graph
            .as_constant(id)
            .and_then(ToPrimitive::to_f64)
            .unwrap_or(f64::NAN),
        Op::Pi => std::f64::consts::PI,
        Op::Sum(signs) => (signs.iter().zip(x))
            .map(|(sign, x)| if *sign == Sign::Plus { x } else { -x })
            .sum(),
        Op::Mul => x[0] * x[1],
        Op::Div => x[0] / x[1],
        Op::Pow => x[0].powf(x[1]),
        Op::Angle => x[0].atan2(x[1]),
        Op::Floor => (x[0] / x[1]).floor(),
        Op::Frozen => x[0],
        Op::Signum | Op::ReciprocalOrZero if x[0] == 0.0 => 0.0,
        Op::ReciprocalOrZero => x[0].recip(),
        Op::Signum => x[0].signum(),
        Op::Select if x[0].is_nan() => f64::NAN,
        Op::Select => x[if x[0] > 0.0 { 1 } else { 2 }],
        Op::Call(function) => call(*function, x[0]),
        Op::Companion => match graph.as_call(id) {
            Some((Function::Sin, argument)) => values[argument.index()].cos(),
            Some((Function::Sinh, argument)) => values[argument.index()].cosh(),
            _ => f64::NAN,
        },
        _ => f64::NAN,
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
        _ => f64::NAN,
    }
}

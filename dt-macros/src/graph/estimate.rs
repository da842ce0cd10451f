//! Operations in `f64`.

use num_traits::ToPrimitive;

use super::{Function, Graph, Id, Op, Sign};
use crate::lean::Collect;

/// A node's value, given those of older nodes. Whatever is not known here is NaN.
pub fn estimate(graph: &Graph, id: Id, value: &mut dyn FnMut(Id) -> f64) -> f64 {
    let x: Vec<f64> = graph.operands(id).iter().map(|&x| value(x)).collected();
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
            Some((Function::Sin, argument)) => value(argument).cos(),
            Some((Function::Sinh, argument)) => value(argument).cosh(),
            Some((Function::Sigmoid, argument)) => call(Function::Sigmoid, -value(argument)),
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

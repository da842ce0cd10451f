//! Forward differentiation of the graph.

use std::collections::HashMap;

use num_traits::Signed;

use super::{Function, Graph, Id, Input, Linear, Op, Slope, linear};
use crate::lean::Collect;

/// `first` is the first entry of the direction, if the past varies in it.
pub fn tangents(
    graph: &mut Graph,
    roots: &[Id],
    first: Option<usize>,
    seed: impl Fn(Input) -> Id,
) -> Vec<Id> {
    let mut tangents: HashMap<Id, Id> = HashMap::new();
    let mut solutions: HashMap<Vec<Id>, Vec<Id>> = HashMap::new();
    for id in graph.reachable(roots.iter().copied()) {
        let inner: Vec<Id> = graph.operands(id).iter().map(|x| tangents[x]).collected();
        let found = match *graph.op(id) {
            Op::Input(input) => seed(input),
            Op::Companion => {
                let argument = graph.operands(graph.operands(id)[0])[0];
                tangent(graph, id, &[tangents[&argument]])
            }
            Op::Past { entry, derivative } => {
                let (time, moved) = (graph.operands(id)[0], tangent(graph, id, &inner));
                let own = first.map_or(Id::ZERO, |first| {
                    graph.past(first + entry, derivative, time)
                });
                graph.add(own, moved)
            }
            Op::Linear(Linear::Solved(index)) => {
                graph.share_source(id);
                let all = solutions.entry(graph.operands(id).to_vec());
                all.or_insert_with_key(|operands| {
                    linear::tangents(graph, operands, |x| tangents[&x])
                })[index]
            }
            _ => tangent(graph, id, &inner),
        };
        tangents.insert(id, found);
    }
    roots.iter().map(|root| tangents[root]).collected()
}

/// The chain rule at one node, given the derivatives `d` of its arguments.
fn tangent(graph: &mut Graph, id: Id, d: &[Id]) -> Id {
    if d.iter().all(|&inner| inner == Id::ZERO) {
        return Id::ZERO;
    }
    graph.share_source(id);
    let x = graph.operands(id).to_vec();
    match graph.op(id).clone() {
        Op::Constant(_) | Op::Pi | Op::Rounding | Op::Input(_) => Id::ZERO,
        Op::Signum
        | Op::Frozen
        | Op::ReciprocalOrZero
        | Op::Floor
        | Op::Lookup { .. }
        | Op::Linear(_) => Id::ZERO,
        Op::Past { entry, derivative } => {
            let slope = graph.past(entry, derivative + 1, x[0]);
            graph.mul(slope, d[0])
        }
        Op::Sum(signs) => graph.sum(signs.into_iter().zip(d.iter().copied())),
        Op::Select => graph.select(x[0], d[1], d[2]),
        Op::Mul => {
            let (first, second) = (graph.mul(d[0], x[1]), graph.mul(x[0], d[1]));
            graph.add(first, second)
        }
        Op::Div => {
            let moved = graph.mul(id, d[1]);
            let numerator = graph.sub(d[0], moved);
            quotient_or_zero(graph, numerator, x[1])
        }
        Op::Pow => power_tangent(graph, id, &x, d),
        Op::Angle => {
            let (along, across) = (graph.mul(x[1], d[0]), graph.mul(x[0], d[1]));
            let (turn, square) = (graph.sub(along, across), graph.sum_of_squares(x[0], x[1]));
            quotient_or_zero(graph, turn, square)
        }
        Op::Call(function) => match graph.slope(function, x[0]) {
            Slope::Is(slope) => graph.mul(slope, d[0]),
            Slope::IsOneOver(divisor) if function.has_vertical_tangent() => {
                let off_zero = graph.is_nonzero(divisor);
                let moved = zero_unless(graph, off_zero, d[0]);
                let divisor = graph.select(off_zero, divisor, Id::ONE);
                graph.div(moved, divisor)
            }
            Slope::IsOneOver(divisor) => graph.div(d[0], divisor),
        },
        Op::Companion => {
            let (function, argument) = graph.as_call(id).expect("a companion has a call");
            let slope = graph.companion_slope(function, argument);
            graph.mul(slope, d[0])
        }
        Op::External {
            function,
            derivative,
        } => {
            let derivative = derivative + 1;
            let slope = graph.node(
                Op::External {
                    function,
                    derivative,
                },
                &x,
            );
            graph.mul(slope, d[0])
        }
    }
}

/// A base may rest at zero, as in max(x, 0)^1.5. Then 1 stands in for it wherever the
/// formulas would give 0/0 or 0·∞ for a derivative that is 0.
fn power_tangent(graph: &mut Graph, power: Id, x: &[Id], d: &[Id]) -> Id {
    let (base, exponent) = (x[0], x[1]);
    let constant = graph.as_constant(exponent).cloned();
    let off_zero = match &constant {
        Some(value) if value.is_negative() => Id::ONE,
        _ => graph.is_nonzero(base),
    };
    let is_steep = graph.less(exponent, Id::ONE);
    let is_gentle = graph.not(is_steep);
    let is_regular = graph.or(is_gentle, off_zero);
    let safe_base = graph.select(off_zero, base, Id::ONE);
    // Dividing by the base is cheaper, but a higher power underflows before its slope does.
    let lowered = if constant.is_some() && is_gentle == Id::ZERO {
        graph.node(Op::Div, &[power, safe_base])
    } else {
        let exponent = graph.sub(exponent, Id::ONE);
        let base = graph.select(is_regular, base, Id::ONE);
        graph.pow(base, exponent)
    };
    let moved = graph.mul(exponent, d[0]);
    let moved = zero_unless(graph, is_regular, moved);
    let by_base = graph.mul(lowered, moved);
    let logarithm = graph.call(Function::Ln, safe_base);
    let growth = graph.mul(power, logarithm);
    let by_exponent = graph.mul(growth, d[1]);
    graph.add(by_base, by_exponent)
}

/// `tangent`, which has no value unless it is zero or the condition holds.
fn zero_unless(graph: &mut Graph, condition: Id, tangent: Id) -> Id {
    if graph
        .as_constant(condition)
        .is_some_and(Signed::is_positive)
    {
        return tangent;
    }
    let is_moving = graph.is_nonzero(tangent);
    let is_still = graph.not(is_moving);
    let is_allowed = graph.or(condition, is_still);
    let one_or_zero = graph.select(is_allowed, Id::ONE, Id::ZERO);
    let factor = graph.node(Op::Div, &[Id::ONE, one_or_zero]);
    graph.mul(tangent, factor)
}

fn quotient_or_zero(graph: &mut Graph, numerator: Id, denominator: Id) -> Id {
    if numerator == Id::ZERO {
        Id::ZERO
    } else {
        graph.div(numerator, denominator)
    }
}

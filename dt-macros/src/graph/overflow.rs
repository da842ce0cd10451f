//! Rewrites of smoothed switches whose parts overflow where the whole is tame.

use super::{Function, Graph, Id, Op, Sign, Variation};
use crate::lean::Collect;

/// How far into a product to look. Its factors are shared, so the search doubles with each level.
const MOST_FACTORS: usize = 4;

/// `offset` + `factor`·`exponential`, where only the last moves.
#[derive(Clone, Copy)]
struct Logistic {
    offset: Id,
    factor: Id,
    exponential: Id,
}

/// Rewrites `a`/`b` if `b` is made of cosh g, eᵍ or c + d·eᵍ.
pub fn quotient_without_overflow(graph: &mut Graph, a: Id, b: Id) -> Option<Id> {
    let (base, is_squared) = match (graph.op(b), graph.operands(b)) {
        (Op::Mul, &[first, second]) if first == second => (first, true),
        _ => (b, false),
    };
    if let Some(quotient) = hyperbolic_quotient(graph, a, b) {
        return Some(quotient);
    }
    let (weight, moving) = fixed_multiple(graph, a);
    let Some(logistic) = as_logistic(graph, base) else {
        let reciprocal = saturating_reciprocal(graph, b, 0)?;
        return Some(graph.mul(a, reciprocal));
    };
    let [rising, falling] = logistic_quotients(graph, logistic);
    let quotient = if moving == logistic.exponential {
        graph.mul(weight, rising)
    } else if let Some(terms) = terms_in(graph, a, &[logistic.exponential, Id::ONE]) {
        weighted_sum(graph, terms, [rising, falling])
    } else {
        graph.mul(a, falling)
    };
    Some(if is_squared {
        graph.mul(quotient, falling)
    } else {
        quotient
    })
}

/// sinh g/cosh g, and (c·eᵍ + d·eʰ)/(eᵍ + eʰ).
fn hyperbolic_quotient(graph: &mut Graph, a: Id, b: Id) -> Option<Id> {
    match (graph.op(b), graph.operands(b)) {
        (Op::Companion, &[call]) if call == a && *graph.op(a) == Op::Call(Function::Sinh) => {
            Some(graph.call(Function::Tanh, graph.operands(a)[0]))
        }
        (Op::Sum(signs), &[p, q])
            if signs[..] == [Sign::Plus; 2]
                && is_moving_exponential(graph, p)
                && is_moving_exponential(graph, q) =>
        {
            let terms = terms_in(graph, a, &[p, q])?;
            let lead = graph.sub(graph.operands(p)[0], graph.operands(q)[0]);
            let shares = [lead, graph.neg(lead)].map(|x| graph.call(Function::Sigmoid, x));
            Some(weighted_sum(graph, terms, shares))
        }
        _ => None,
    }
}

/// The terms of `id`, if each is a fixed multiple of one of `parts`: sign, factor and which.
fn terms_in(graph: &Graph, id: Id, parts: &[Id; 2]) -> Option<Vec<(Sign, Id, usize)>> {
    let (outer, id) = graph
        .as_negation(id)
        .map_or((Sign::Plus, id), |inner| (Sign::Minus, inner));
    let signed: Vec<(Sign, Id)> = match graph.op(id) {
        Op::Sum(signs) => signs
            .iter()
            .copied()
            .zip(graph.operands(id).to_vec())
            .collected(),
        _ => vec![(Sign::Plus, id)],
    };
    let term = |(sign, term): (Sign, Id)| {
        let (factor, part) = match graph.variation(term) {
            Variation::Fixed => (term, Id::ONE),
            _ => fixed_multiple(graph, term),
        };
        let sign = if sign == outer {
            Sign::Plus
        } else {
            Sign::Minus
        };
        Some((sign, factor, parts.iter().position(|&known| known == part)?))
    };
    signed.into_iter().map(term).collected()
}

fn weighted_sum(graph: &mut Graph, terms: Vec<(Sign, Id, usize)>, parts: [Id; 2]) -> Id {
    let terms: Vec<_> = terms
        .into_iter()
        .map(|(sign, factor, part)| (sign, graph.mul(factor, parts[part])))
        .collected();
    graph.sum(terms)
}

/// Rewrites ln(1 + eᵍ) as g + ln(1 + e⁻ᵍ) for the steps that start with g positive.
pub fn softplus(graph: &mut Graph, function: Function, argument: Id) -> Option<Id> {
    let exponential = match (function, as_logistic(graph, argument)) {
        (
            Function::Ln,
            Some(Logistic {
                offset: Id::ONE,
                factor: Id::ONE,
                exponential,
            }),
        ) => exponential,
        (Function::Ln1p, _) if is_moving_exponential(graph, argument) => argument,
        _ => return None,
    };
    let (is_large, small) = folded_exponential(graph, exponential);
    let ramp = graph.select(is_large, graph.operands(exponential)[0], Id::ZERO);
    let corner = graph.node(Op::Call(Function::Ln1p), &[small]);
    Some(graph.add(ramp, corner))
}

/// eᵍ and 1, each over c + d·eᵍ.
fn logistic_quotients(graph: &mut Graph, logistic: Logistic) -> [Id; 2] {
    if (logistic.offset, logistic.factor) == (Id::ONE, Id::ONE) {
        let argument = graph.operands(logistic.exponential)[0];
        return [argument, graph.neg(argument)].map(|x| graph.call(Function::Sigmoid, x));
    }
    let (is_large, small) = folded_exponential(graph, logistic.exponential);
    let above = graph.select(is_large, Id::ONE, small);
    let below = graph.select(is_large, small, Id::ONE);
    let terms = (
        graph.mul(logistic.offset, below),
        graph.mul(logistic.factor, above),
    );
    let divisor = graph.add(terms.0, terms.1);
    [above, below].map(|part| graph.node(Op::Div, &[part, divisor]))
}

/// Whether g is positive at the start of the step, and e⁻ᵍ if so or else eᵍ. The forms built
/// from these are equal on both sides, so the choice is not a switch.
fn folded_exponential(graph: &mut Graph, exponential: Id) -> (Id, Id) {
    let argument = graph.operands(exponential)[0];
    let is_large = graph.frozen(argument);
    let sign = graph.select(is_large, Id::MINUS_ONE, Id::ONE);
    let folded = graph.mul(sign, argument);
    (is_large, graph.call(Function::Exp, folded))
}

fn saturating_reciprocal(graph: &mut Graph, id: Id, depth: usize) -> Option<Id> {
    if let Some(logistic) = as_logistic(graph, id) {
        return Some(logistic_quotients(graph, logistic)[1]);
    }
    match (graph.op(id), graph.operands(id)) {
        (Op::Companion, &[call]) if *graph.op(call) == Op::Call(Function::Sinh) => {
            Some(graph.call(Function::Sech, graph.operands(call)[0]))
        }
        (Op::Call(Function::Exp), &[argument]) => {
            let argument = graph.neg(argument);
            Some(graph.call(Function::Exp, argument))
        }
        (Op::Mul, &[a, b]) if depth < MOST_FACTORS => {
            let second = saturating_reciprocal(graph, b, depth + 1)?;
            let first = match graph.variation(a) {
                Variation::Fixed => graph.div(Id::ONE, a),
                _ => saturating_reciprocal(graph, a, depth + 1)?,
            };
            Some(graph.mul(first, second))
        }
        _ => None,
    }
}

fn as_logistic(graph: &Graph, id: Id) -> Option<Logistic> {
    let adds_two = matches!(graph.op(id), Op::Sum(signs) if signs[..] == [Sign::Plus; 2]);
    let (offset, term) = match *graph.operands(id) {
        [a, b] if adds_two && graph.variation(a) == Variation::Fixed => (a, b),
        [a, b] if adds_two && graph.variation(b) == Variation::Fixed => (b, a),
        _ => return None,
    };
    let (factor, exponential) = fixed_multiple(graph, term);
    is_moving_exponential(graph, exponential).then_some(Logistic {
        offset,
        factor,
        exponential,
    })
}

fn is_moving_exponential(graph: &Graph, id: Id) -> bool {
    *graph.op(id) == Op::Call(Function::Exp) && graph.is_continuous(id)
}

/// The c and x of c·x, where c depends only on the parameters and may be 1.
fn fixed_multiple(graph: &Graph, id: Id) -> (Id, Id) {
    match (graph.op(id), graph.operands(id)) {
        (Op::Mul, &[factor, rest]) if graph.variation(factor) == Variation::Fixed => (factor, rest),
        _ => (Id::ONE, id),
    }
}

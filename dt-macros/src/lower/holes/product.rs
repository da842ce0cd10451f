//! A product or quotient as a list of factors.

use crate::graph::{Graph, Id, Op, Rewritten};
use crate::lean::Collect;

/// How many products deep to look. Factors are shared, so the list can double with each level.
const DEEPEST: usize = 8;

#[derive(Clone, Copy)]
pub struct Factor {
    pub id: Id,
    pub divides: bool,
}

impl Factor {
    pub fn rewritten(factors: &[Self], rewritten: &Rewritten) -> Vec<Self> {
        let rewrite = |&factor: &Self| Factor {
            id: rewritten.of(factor.id),
            ..factor
        };
        factors.iter().map(rewrite).collected()
    }
}

/// A factor is listed as often as it occurs. A negation has the factor −1.
pub fn factors(graph: &Graph, product: Id) -> Vec<Factor> {
    let (mut pending, mut found) = (vec![(product, false, 0)], Vec::new());
    while let Some((id, divides, depth)) = pending.pop() {
        match parts(graph, id, depth) {
            Some(([a, b], is_quotient)) => pending.extend([
                (b, divides != is_quotient, depth + 1),
                (a, divides, depth + 1),
            ]),
            None => found.push(Factor { id, divides }),
        }
    }
    found
}

/// The product with others in place of its [`factors`], grouped as it was.
pub fn with_factors(graph: &mut Graph, product: Id, mut factors: &[Id]) -> Id {
    fn build(graph: &mut Graph, id: Id, depth: usize, factors: &mut &[Id]) -> Id {
        let Some((old, is_quotient)) = parts(graph, id, depth) else {
            return *factors.split_off_first().expect("one for each factor");
        };
        let new = old.map(|part| build(graph, part, depth + 1, factors));
        graph.share_source(id);
        match is_quotient {
            _ if new == old => id,
            true => graph.div(new[0], new[1]),
            false => graph.mul(new[0], new[1]),
        }
    }
    build(graph, product, 0, &mut factors)
}

/// The factors that divide, or the others.
pub fn side(factors: &[Factor], divides: bool) -> Vec<Id> {
    let side = factors.iter().filter(|factor| factor.divides == divides);
    side.map(|factor| factor.id).collected()
}

pub fn of(graph: &mut Graph, factors: impl IntoIterator<Item = Id>) -> Id {
    (factors.into_iter()).fold(Id::ONE, |product, factor| graph.mul(product, factor))
}

/// The two operands, and whether the second divides.
fn parts(graph: &Graph, id: Id, depth: usize) -> Option<([Id; 2], bool)> {
    match (graph.op(id), graph.operands(id)) {
        _ if depth == DEEPEST => None,
        (op @ (Op::Mul | Op::Div), &[a, b]) => Some(([a, b], *op == Op::Div)),
        _ => Some(([Id::MINUS_ONE, graph.as_negation(id)?], false)),
    }
}

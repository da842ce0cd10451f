//! Copies of expressions with parts replaced, and expressions as linear combinations.

use std::collections::{BTreeMap, HashMap};

use num_rational::BigRational;
use num_traits::{One, Zero};

use super::{Graph, Id, Input, Op, Sign};
use crate::lean::Collect;

/// The nodes that a replacement changed, and what became of them.
#[derive(Default)]
pub struct Rewritten(HashMap<Id, Id>);

impl Rewritten {
    pub fn of(&self, id: Id) -> Id {
        *self.0.get(&id).unwrap_or(&id)
    }

    /// Builds a node again on what became of its operands.
    pub fn rebuild(&self, graph: &mut Graph, id: Id) -> Id {
        let x: Vec<Id> = graph
            .operands(id)
            .iter()
            .map(|&old| self.of(old))
            .collected();
        graph.share_source(id);
        match graph.op(id).clone() {
            _ if x == graph.operands(id) => id,
            Op::Sum(signs) => graph.sum(signs.into_iter().zip(x)),
            Op::Mul => graph.mul(x[0], x[1]),
            Op::Div => graph.div(x[0], x[1]),
            Op::Pow => graph.pow(x[0], x[1]),
            Op::Floor => graph.floor(x[0], x[1]),
            Op::Signum => graph.signum(x[0]),
            Op::Select => graph.select(x[0], x[1], x[2]),
            Op::Call(function) => graph.call(function, x[0]),
            Op::Companion => {
                let (function, argument) = graph.as_call(id).expect("a companion has a call");
                graph.companion(function, self.of(argument))
            }
            op => graph.node(op, &x),
        }
    }

    pub fn insert(&mut self, old: Id, new: Id) {
        if old != new {
            self.0.insert(old, new);
        }
    }
}

/// Rebuilds `nodes`, which come operands first, with some replaced.
pub fn rewrite(graph: &mut Graph, nodes: &[Id], replacements: &[(Id, Id)]) -> Rewritten {
    let mut rewritten = Rewritten(replacements.iter().copied().collected());
    for &id in nodes {
        if !rewritten.0.contains_key(&id) {
            let new = rewritten.rebuild(graph, id);
            rewritten.insert(id, new);
        }
    }
    rewritten
}

pub(super) fn substitute(
    graph: &mut Graph,
    roots: &[Id],
    replace: impl Fn(Input) -> Option<Id>,
) -> Vec<Id> {
    let nodes = graph.reachable(roots.iter().copied());
    let replacement = |&id: &Id| match *graph.op(id) {
        Op::Input(input) => Some((id, replace(input)?)),
        _ => None,
    };
    let replacements: Vec<_> = nodes.iter().filter_map(replacement).collected();
    let rewritten = rewrite(graph, &nodes, &replacements);
    roots.iter().map(|&root| rewritten.of(root)).collected()
}

/// The constant weight of each term of a node, through any nesting of sums and constant factors.
/// The constant term is a multiple of `Id::ONE`. Gives up after `most` operands.
pub fn linear_terms(graph: &Graph, root: Id, mut most: usize) -> Option<BTreeMap<Id, BigRational>> {
    let (mut pending, mut terms) = (BTreeMap::new(), BTreeMap::new());
    pending.insert(root, BigRational::one());
    while let Some((id, weight)) = pending.pop_last() {
        let x = graph.operands(id);
        most = most.checked_sub(x.len())?;
        let factor = x.first().and_then(|&first| graph.as_constant(first));
        match (graph.op(id), factor, graph.as_constant(id)) {
            (Op::Sum(signs), ..) => {
                for (sign, &term) in signs.iter().zip(x) {
                    let total = pending.entry(term).or_default();
                    match sign {
                        Sign::Plus => *total += &weight,
                        Sign::Minus => *total -= &weight,
                    }
                }
            }
            (Op::Mul, Some(factor), _) => *pending.entry(x[1]).or_default() += weight * factor,
            (.., Some(value)) => *terms.entry(Id::ONE).or_default() += weight * value,
            _ => *terms.entry(id).or_default() += weight,
        }
    }
    terms.retain(|_, weight: &mut BigRational| !weight.is_zero());
    Some(terms)
}

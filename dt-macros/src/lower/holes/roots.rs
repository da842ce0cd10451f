//! Finds where a factor and a divisor both vanish. Nothing is added to the graph.
//!
//! The guesses are the zeros of the factors' own parts, and evaluation decides among them.

use std::collections::{BTreeSet, HashMap};

use num_rational::BigRational;
use num_traits::{One, ToPrimitive};

use super::polynomial;
use super::product::{self, Factor};
use super::sample::Sample;
use crate::graph::{Function, Graph, Id, Op, Point, Residue, Variation, linear_terms};
use crate::lean::{Collect, Sort};

/// The most nodes between a root's atom and a factor. No formula with a hole is near this size.
const LARGEST_FACTOR: usize = 200;
/// The most terms in a sum that is solved for each of them.
const MOST_TERMS: usize = 4;
/// The most nodes of one divisor that guesses are taken from, the outermost first.
const MOST_PARTS: usize = 16;
/// The nodes that the search may visit in all, which takes some seconds.
const MOST_VISITS: usize = 10_000_000;

/// Where `factor`·`atom` is the sum of `terms`. The atom may be any node.
#[derive(Clone, PartialEq)]
pub struct Root {
    pub atom: Id,
    pub factor: Id,
    pub terms: Vec<(Id, BigRational)>,
}

#[derive(Default)]
pub struct Search {
    pub anywhere: Point,
    /// Without one, the evaluation is exact.
    pub sample: Option<Sample>,
    /// The roots of each divisor that its own parts suggest.
    known: HashMap<Id, Vec<Root>>,
    visits: usize,
}

impl Search {
    pub fn with(sample: Sample) -> Self {
        Search {
            sample: Some(sample),
            ..Search::default()
        }
    }

    pub fn shared_roots(&mut self, graph: &Graph, factors: &[Factor]) -> Vec<Root> {
        let [divisors, others] = [true, false].map(|divides| {
            let side = product::side(factors, divides).into_iter();
            let side = side.filter(|&id| graph.as_constant(id).is_none());
            side.collected::<BTreeSet<Id>>()
        });
        let mut found = Vec::new();
        self.visits += factors.len();
        for &divisor in &divisors {
            if others.is_empty() || self.visits > MOST_VISITS {
                break;
            }
            if !self.known.contains_key(&divisor) {
                let mut roots = guesses(graph, divisor);
                roots.retain(|root| self.vanishes(graph, divisor, root));
                self.known.insert(divisor, roots);
            }
            let mut roots = self.known[&divisor].clone();
            roots.retain(|root| others.iter().any(|&id| self.vanishes(graph, id, root)));
            // The simple side may be the numerator, as in (a − b)/ln(a/b).
            if roots.is_empty() && !is_linear(graph, divisor) {
                roots.extend(others.iter().flat_map(|&id| solve(graph, id, None)));
                roots.retain(|root| root.factor == Id::ONE && self.vanishes(graph, divisor, root));
            }
            found.extend(roots);
        }
        found
    }

    fn vanishes(&mut self, graph: &Graph, id: Id, root: &Root) -> bool {
        let Some(nodes) = between(graph, root.atom, id) else {
            self.visits += LARGEST_FACTOR;
            return false;
        };
        self.visits += nodes.len();
        if nodes.first() != Some(&root.atom) {
            return false;
        }
        if let Some(sample) = &mut self.sample {
            let terms = root.terms.iter();
            let terms =
                terms.map(|(id, weight)| weight.to_f64().unwrap_or(0.0) * sample.value(graph, *id));
            let level = terms.sum::<f64>() / sample.value(graph, root.factor);
            return sample.vanishes(graph, &nodes, level);
        }
        let anywhere = &mut self.anywhere;
        let total = root
            .terms
            .iter()
            .fold(Residue::ZERO, |total, (term, weight)| {
                total + Residue::of(weight) * anywhere.value(graph, *term)
            });
        let level = total / anywhere.value(graph, root.factor);
        anywhere.moved(graph, &nodes, level) == Some(Residue::ZERO)
    }
}

/// The nodes of `id` from `atom` on, operands first, unless there are too many.
pub fn between(graph: &Graph, atom: Id, id: Id) -> Option<Vec<Id>> {
    let (mut pending, mut nodes) = (BTreeSet::new(), Vec::new());
    pending.insert(id);
    while let Some(next) = pending.pop_last().filter(|&next| next >= atom) {
        let operands = if next == atom {
            &[]
        } else {
            graph.operands(next)
        };
        if nodes.len() + operands.len() > LARGEST_FACTOR {
            return None;
        }
        pending.extend(operands);
        nodes.push(next);
    }
    nodes.reverse();
    Some(nodes)
}

fn is_linear(graph: &Graph, id: Id) -> bool {
    let is_leaf = |&id: &Id| graph.operands(id).is_empty();
    is_leaf(&id) || (matches!(graph.op(id), Op::Sum(_)) && graph.operands(id).iter().all(is_leaf))
}

/// Where a divisor, a factor or an argument in it is 0 (or 1, for a logarithm or a power), and
/// where two calls of one function, or two powers, have equal arguments. A polynomial adds its zeros.
fn guesses(graph: &Graph, divisor: Id) -> Vec<Root> {
    let (mut parts, mut calls) = (BTreeSet::new(), Vec::new());
    parts.insert(divisor);
    let (mut equations, mut last_base) = (vec![(divisor, None)], None);
    for _ in 0..MOST_PARTS {
        let Some(id) = parts.pop_last() else { break };
        let x = graph.operands(id);
        parts.extend(x.iter().take(MOST_TERMS));
        let Some((function, argument)) = graph.as_call(id) else {
            let is_power = *graph.op(id) == Op::Pow;
            if is_power || (*graph.op(id) == Op::Mul && x[0] == x[1]) {
                equations.push((x[0], Some(Id::ONE)));
                equations.extend(is_power.then_some((x[1], None)));
                let other = last_base.replace(x[0]).filter(|&id| id != x[0]);
                equations.extend(other.map(|other| (x[0], Some(other))));
            }
            continue;
        };
        if matches!(
            function,
            Function::Ln | Function::Log2 | Function::Log10 | Function::Sqrt
        ) {
            equations.push((argument, Some(Id::ONE)));
        } else {
            let factors = product::side(&product::factors(graph, argument), false);
            equations.extend([argument].into_iter().chain(factors).map(|id| (id, None)));
        }
        let other = calls.iter().rfind(|(other, _)| *other == function);
        let other = other.map(|&(_, id)| id).filter(|&id| id != argument);
        calls.push((function, argument));
        equations.extend(other.map(|other| (argument, Some(other))));
    }
    let mut roots = Vec::new();
    for root in equations
        .into_iter()
        .flat_map(|(left, right)| solve(graph, left, right))
    {
        if !roots.contains(&root) {
            roots.push(root);
        }
    }
    roots.extend(
        polynomial::zeros(graph, divisor)
            .into_iter()
            .map(|(atom, zero)| Root {
                atom,
                factor: Id::ONE,
                terms: vec![(Id::ONE, zero)],
            }),
    );
    // Dividing by a parameter is the last resort, as it may be zero.
    roots.order_by_key(|root| root.factor != Id::ONE);
    roots
}

/// The ways to make `left` equal to `right`, or to zero: as a whole, and by each of its terms.
fn solve(graph: &Graph, left: Id, right: Option<Id>) -> Vec<Root> {
    if graph.as_constant(left).is_some() {
        return Vec::new();
    }
    let whole = right.map(|right| (right, BigRational::one()));
    let mut roots = vec![Root {
        atom: left,
        factor: Id::ONE,
        terms: Vec::from_iter(whole),
    }];
    let few_terms = |id| linear_terms(graph, id, LARGEST_FACTOR);
    let (Some(mut terms), Some(others)) = (few_terms(left), few_terms(right.unwrap_or(Id::ZERO)))
    else {
        return roots;
    };
    for (term, weight) in others {
        *terms.entry(term).or_default() -= weight;
    }
    terms.retain(|_, weight| *weight != BigRational::default());
    let mut atoms: Vec<Id> = terms
        .keys()
        .copied()
        .filter(|&id| id != Id::ONE)
        .collected();
    // Solving for what moves leaves values at the root that do not.
    atoms.order_by_key(|&id| std::cmp::Reverse(graph.variation(id)));
    for &atom in atoms.iter().filter(|_| terms.len() <= MOST_TERMS) {
        let rest = terms.iter().filter(|&(&term, _)| term != atom);
        let rest: Vec<_> = rest
            .map(|(&term, weight)| (term, -weight / &terms[&atom]))
            .collected();
        if let (Op::Mul, &[factor, atom]) = (graph.op(atom), graph.operands(atom))
            && graph.variation(factor) == Variation::Fixed
        {
            roots.push(Root {
                atom,
                factor,
                terms: rest.clone(),
            });
        }
        roots.push(Root {
            atom,
            factor: Id::ONE,
            terms: rest,
        });
    }
    roots.dedup();
    roots.order_by_key(|root| root.factor != Id::ONE);
    roots
}

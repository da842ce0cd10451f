//! The operations of order 0, with products fused into the sums that they feed.

use std::collections::{BTreeMap, HashMap};

use num_traits::ToPrimitive;

use super::LONGEST_WRITTEN_SUM;
use crate::graph::{Function, Graph, Id, Linear, Op, Sign, Variation, linear};
use crate::lean::Collect;

/// Up to this many halves, a root and products beat the general power.
const MOST_HALVES: u32 = 9;

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Formula {
    /// A sum of products, each with its sign and its number of operands.
    Dot(Vec<(Sign, usize)>),
    /// The same as a loop over pairs of a weight and a term.
    LongDot,
    Copy,
    /// A copy that zeroes the lanes beyond the last.
    TrimmedCopy,
    Pi,
    Rounding,
    Div,
    Pow,
    HalfPower(i32),
    /// It also gives the companion, if the function has one.
    Call(Function),
    Angle,
    External {
        function: usize,
        derivative: usize,
    },
    Floor,
    Signum,
    Select,
    ReciprocalOrZero,
    /// Its companions are the inverse. The matrix is named so that no two share a task.
    Invert(Id),
}

pub struct Calculation {
    pub formula: Formula,
    pub operands: Vec<Id>,
    pub companions: Vec<Id>,
}

/// How to compute `roots` from the nodes that are `given`.
pub fn calculations(
    graph: &mut Graph,
    roots: &[Id],
    given: impl Fn(&Graph, Id) -> bool,
) -> BTreeMap<Id, Calculation> {
    let nodes = graph.reachable_until(roots.iter().copied(), |id| given(graph, id));
    let mut uses: HashMap<Id, usize> = HashMap::new();
    for &id in roots
        .iter()
        .chain(nodes.iter().flat_map(|&id| graph.operands(id)))
    {
        *uses.entry(id).or_default() += 1;
    }
    let mut found = BTreeMap::new();
    for &id in nodes.iter().rev() {
        if uses[&id] == 0 {
            continue;
        }
        let (mut operands, mut companions) = (graph.operands(id).to_vec(), Vec::new());
        let formula = match graph.op(id).clone() {
            Op::Sum(signs) => {
                let is_long = signs.len() > LONGEST_WRITTEN_SUM;
                let terms =
                    signs
                        .into_iter()
                        .zip(std::mem::take(&mut operands))
                        .map(|(sign, term)| {
                            let is_fused = *graph.op(term) == Op::Mul
                                && uses[&term] == 1
                                && !given(graph, term);
                            if is_fused && (!is_long || has_fixed_factor(graph, term)) {
                                uses.insert(term, 0);
                                return (sign, graph.operands(term).to_vec());
                            }
                            (sign, vec![term])
                        });
                let terms: Vec<(Sign, Vec<Id>)> = terms.collected();
                if is_long {
                    long_dot(graph, terms, &mut operands)
                } else {
                    dot(terms, &mut operands)
                }
            }
            Op::Mul => Formula::Dot(vec![(Sign::Plus, 2)]),
            Op::Pow => power(graph, &mut operands),
            Op::Call(function) => {
                companions.extend(
                    function
                        .has_companion()
                        .then(|| graph.companion(function, operands[0])),
                );
                Formula::Call(function)
            }
            Op::External {
                function,
                derivative,
            } => Formula::External {
                function,
                derivative,
            },
            Op::Pi => Formula::Pi,
            Op::Rounding => Formula::Rounding,
            Op::Div => Formula::Div,
            Op::Angle => Formula::Angle,
            Op::Floor => Formula::Floor,
            Op::Lookup { .. } => unreachable!("held values have replaced them"),
            Op::Signum => Formula::Signum,
            Op::Select => Formula::Select,
            Op::Frozen => Formula::Copy,
            Op::ReciprocalOrZero => Formula::ReciprocalOrZero,
            Op::Linear(Linear::Matrix) => {
                companions
                    .extend((0..operands.len()).map(|at| graph.linear(Linear::Inverse(at), &[id])));
                Formula::Invert(id)
            }
            Op::Linear(Linear::Solved(row)) => solved(graph, row, &mut operands),
            Op::Linear(Linear::Inverse(_) | Linear::Remainder(_))
            | Op::Past { .. }
            | Op::Companion
            | Op::Constant(_)
            | Op::Input(_) => continue,
        };
        found.insert(
            id,
            Calculation {
                formula,
                operands,
                companions,
            },
        );
    }
    found
}

/// Whether a product's first factor, and its negation too, is known before the product's own turn.
fn has_fixed_factor(graph: &Graph, product: Id) -> bool {
    graph.variation(graph.operands(product)[0]) == Variation::Fixed
        && graph.variation(product) > Variation::Fixed
}

fn dot(mut terms: Vec<(Sign, Vec<Id>)>, operands: &mut Vec<Id>) -> Formula {
    // The first two terms commute exactly, and a product is fused only if it comes second.
    if terms.len() > 1 && (terms[0].1.len(), terms[0].0) > (terms[1].1.len(), terms[1].0) {
        terms.swap(0, 1);
    }
    operands.extend(terms.iter().flat_map(|(_, factors)| factors));
    Formula::Dot(
        terms
            .iter()
            .map(|(sign, factors)| (*sign, factors.len()))
            .collected(),
    )
}

fn long_dot(graph: &mut Graph, terms: Vec<(Sign, Vec<Id>)>, operands: &mut Vec<Id>) -> Formula {
    for (sign, factors) in terms {
        let (weight, term) = if let [weight, term] = factors[..] {
            (weight, term)
        } else {
            (Id::ONE, factors[0])
        };
        operands.extend([
            if sign == Sign::Plus {
                weight
            } else {
                graph.neg(weight)
            },
            term,
        ]);
    }
    Formula::LongDot
}

/// A row of the inverse times b.
fn solved(graph: &mut Graph, row: usize, operands: &mut Vec<Id>) -> Formula {
    let weights = linear::inverse_row(graph, operands, row).into_iter();
    let pairs = weights
        .zip(operands.drain(..).skip(1))
        .filter(|&(_, term)| term != Id::ZERO);
    let terms: Vec<_> = pairs
        .map(|(weight, term)| (Sign::Plus, vec![weight, term]))
        .collected();
    if terms.len() > LONGEST_WRITTEN_SUM {
        long_dot(graph, terms, operands)
    } else {
        dot(terms, operands)
    }
}

fn power(graph: &Graph, operands: &mut Vec<Id>) -> Formula {
    let exponent = graph
        .as_constant(operands[1])
        .filter(|exponent| *exponent.denom() == 2.into());
    match exponent.and_then(|exponent| exponent.numer().to_i32()) {
        Some(halves) if halves.unsigned_abs() <= MOST_HALVES => {
            operands.pop();
            Formula::HalfPower(halves)
        }
        _ => Formula::Pow,
    }
}

//! Mends removable singularities: quotients that are 0/0 at a point, and smooth through it.
//!
//! Where a factor and a divisor vanish at one [`Root`], both are divided by the distance from it.
//! The results hold near the root. Further out the user's own formula stays, as it is quicker.

mod divided;
mod nested;
mod polynomial;
mod product;
mod roots;
mod sample;
mod signed;

use std::collections::HashSet;

use crate::graph::{Graph, Id, Op, Rewritten};
use crate::lean::Collect;
use crate::model::Model;
use divided::Divider;
use nested::Mended;
use product::Factor;
use roots::{Root, Search};
use sample::Sample;

/// The most roots that are cancelled in one product.
const MOST_ROOTS: usize = 4;
/// The most times that one root is cancelled, as each may triple a factor's size.
const MOST_CANCELLED: usize = 6;

pub fn mend(model: &mut Model) {
    let roots: Vec<Id> = model.expressions().map(|id| *id).collected();
    let mut sampled = Search::with(Sample::of(model));
    let graph = &mut model.graph;
    let (mut rewritten, mut search) = (Rewritten::default(), Search::default());
    let mut mended = Mended::default();
    // The products that have a divisor among their factors.
    let mut quotients = HashSet::new();
    let mut has_sizes = false;
    for old in graph.reachable(roots) {
        let mut id = rewritten.rebuild(graph, old);
        if matches!(graph.op(id), Op::Mul | Op::Div) && has_sizes {
            id = signed::mend(graph, id).unwrap_or(id);
        }
        let x = graph.operands(old);
        has_sizes |= graph.as_absolute(old).is_some();
        let inner = x.iter().filter(|x| quotients.contains(*x)).count();
        let is_product = *graph.op(old) == Op::Mul || graph.as_negation(old).is_some();
        if *graph.op(old) == Op::Div || (is_product && inner > 0) {
            quotients.insert(old);
            id = mend_product(graph, [&mut search, &mut sampled], &mut mended, id);
        } else if matches!(graph.op(old), Op::Sum(_)) && inner == 2 {
            let terms = x.iter().filter(|x| quotients.contains(*x));
            let terms: Vec<Id> = terms.map(|&term| rewritten.of(term)).collected();
            id = mend_poles(graph, &mut search, &mut mended, id, &terms).unwrap_or(id);
        }
        rewritten.insert(old, id);
    }
    model.expressions().for_each(|id| *id = rewritten.of(*id));
}

fn mend_product(
    graph: &mut Graph,
    [exact, sampled]: [&mut Search; 2],
    mended: &mut Mended,
    mut id: Id,
) -> Id {
    for _ in 0..MOST_ROOTS {
        let old = product::factors(graph, id);
        let cancel_any = |graph: &mut Graph, search: &mut Search, factors: &[Factor]| {
            let roots = search.shared_roots(graph, factors);
            roots.iter().find_map(|root| {
                graph.share_source(id);
                cancel(graph, search, root, factors)
            })
        };
        let found = cancel_any(graph, exact, &old)
            .or_else(|| {
                let (holds, factors) = mended.specialise(graph, &old)?;
                let (is_near, new) = cancel_any(graph, exact, &factors)?;
                Some((graph.and(holds, is_near), new))
            })
            .or_else(|| cancel_any(graph, sampled, &old));
        let Some((is_near, new)) = found else { break };
        let chosen =
            (new.iter().zip(&old)).map(|(new, old)| mended.choose(graph, is_near, new.id, old.id));
        let chosen: Vec<Id> = chosen.collected();
        id = product::with_factors(graph, id, &chosen);
    }
    id
}

/// Divides a factor and a divisor at a time. Returns the condition under which the results hold.
fn cancel(
    graph: &mut Graph,
    search: &mut Search,
    root: &Root,
    old: &[Factor],
) -> Option<(Id, Vec<Factor>)> {
    let mut divider = Divider::new(graph, search, root);
    let (mut new, mut is_near) = (old.to_vec(), None);
    for _ in 0..MOST_CANCELLED {
        let pair = [true, false].map(|divides| {
            let mut side = (0..new.len()).filter(|&at| new[at].divides == divides);
            side.find_map(|at| Some((at, divider.divide(new[at].id)?)))
        });
        let [Some(below), Some(above)] = pair else {
            break;
        };
        for (at, quotient) in [below, above] {
            new[at].id = quotient;
        }
        is_near = Some(divider.is_near());
    }
    // A divisor that is zero everywhere has nothing to mend.
    let is_sound = new
        .iter()
        .all(|factor| !factor.divides || factor.id != Id::ZERO);
    is_near
        .filter(|_| graph.take_fault().is_none() && is_sound)
        .map(|is_near| (is_near, new))
}

/// A sum in which two `terms` have poles that cancel, as in coth x − 1/x. Over a common
/// denominator they are one quotient with a hole.
fn mend_poles(
    graph: &mut Graph,
    search: &mut Search,
    mended: &mut Mended,
    sum: Id,
    terms: &[Id],
) -> Option<Id> {
    let Op::Sum(signs) = graph.op(sum).clone() else {
        return None;
    };
    let all = signs.into_iter().zip(graph.operands(sum).to_vec());
    let (poles, rest): (Vec<_>, Vec<_>) = all.partition(|(_, term)| terms.contains(term));
    let [(first_sign, first), (second_sign, second)] = poles[..] else {
        return None;
    };
    let [first, second] = [first, second].map(|term| product::factors(graph, term));
    let divisors = [&first, &second].map(|all| product::side(all, true));
    let marked =
        |side: usize, divides| divisors[side].iter().map(move |&id| Factor { id, divides });
    let opposed: Vec<Factor> = marked(0, true).chain(marked(1, false)).collected();
    search
        .shared_roots(graph, &opposed)
        .into_iter()
        .find_map(|root| {
            graph.share_source(sum);
            let crossed =
                [(first_sign, &first, 1), (second_sign, &second, 0)].map(|(sign, own, other)| {
                    let factors = product::side(own, false)
                        .into_iter()
                        .chain(divisors[other].clone());
                    (sign, product::of(graph, factors))
                });
            let above = Factor {
                id: graph.sum(crossed),
                divides: false,
            };
            let whole: Vec<Factor> = marked(0, true)
                .chain(marked(1, true))
                .chain([above])
                .collected();
            let (is_near, new) = cancel(graph, search, &root, &whole)?;
            let below = product::of(graph, product::side(&new, true));
            if Divider::new(graph, search, &root).vanishes(below) {
                return None;
            }
            let near = graph.div(new.last()?.id, below);
            let near = graph.sum(
                [(crate::graph::Sign::Plus, near)]
                    .into_iter()
                    .chain(rest.clone()),
            );
            Some(mended.choose(graph, is_near, near, sum))
        })
}

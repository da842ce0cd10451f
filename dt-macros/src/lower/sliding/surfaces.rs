//! Which switches a solution can slide along.

use std::collections::{BTreeSet, HashMap, HashSet};

use num_rational::BigRational;
use num_traits::Signed;

use crate::graph::{Graph, Id, Input, Op, Point, Residue, Rewritten, Variation, linear_terms};
use crate::lean::{Collect, Sort, grouped};
use crate::model::Model;

/// The nodes that the search may visit, which takes about a second. Later switches cannot slide.
const MOST_VISITS: usize = 3_000_000;

/// A switch whose surface is `factors` times the shared one, with this sign.
struct Member {
    switch: Id,
    is_reversed: bool,
    factors: Vec<Id>,
}

/// Terms and their weights. The last term moves and has weight 1.
type Surface = Vec<(Id, BigRational)>;

/// Who uses each node of the right-hand sides.
pub struct Users {
    nodes: HashMap<Id, Vec<Id>>,
    states: HashMap<Id, Vec<usize>>,
}

impl Users {
    pub fn of(model: &Model) -> Self {
        let (mut nodes, mut states) = (HashMap::<_, Vec<_>>::new(), HashMap::<_, Vec<_>>::new());
        for id in (model.graph).reachable(model.states.iter().map(|state| state.slope)) {
            for &operand in model.graph.operands(id) {
                nodes.entry(operand).or_default().push(id);
            }
        }
        for (index, state) in model.states.iter().enumerate() {
            states.entry(state.slope).or_default().push(index);
        }
        Users { nodes, states }
    }

    /// The states whose right-hand sides depend on any of `pending`.
    pub fn equations(&self, mut pending: Vec<Id>, visits: &mut usize) -> BTreeSet<usize> {
        let (mut seen, mut found) = (HashSet::new(), BTreeSet::new());
        while let Some(id) = pending.pop() {
            *visits += 1;
            if seen.insert(id) {
                pending.extend(self.nodes.get(&id).into_iter().flatten());
                found.extend(self.states.get(&id).into_iter().flatten());
            }
        }
        found
    }
}

/// The inputs that move a surface within a step.
pub fn moving_inputs(graph: &Graph, surface: Id, visits: &mut usize) -> Vec<Input> {
    let nodes = graph.reachable_until([surface], |id| !graph.is_continuous(id));
    *visits += nodes.len();
    let input = |id| match *graph.op(id) {
        Op::Input(input) => Some(input),
        _ => None,
    };
    nodes.into_iter().filter_map(input).collected()
}

/// The switches across which a state of their own surface changes its slope. Each is left as the
/// only switch on its surface. If there are none, the model is untouched.
pub fn find(model: &mut Model) -> Vec<Id> {
    let slopes = model.states.iter().map(|state| state.slope);
    let roots = slopes.chain(model.events.iter().map(|event| event.signal));
    let constrained = (model.graph).reachable(model.constraints.iter().map(|it| it.value));
    let nodes = model
        .graph
        .reachable(roots.chain(constrained.iter().copied()));
    let mut surfaces = by_surface(&model.graph, &nodes);
    // A mixture of the slopes would not keep a constraint that itself differs on the two sides.
    surfaces.retain(|(_, all)| {
        all.iter()
            .all(|it| constrained.binary_search(&it.switch).is_err())
    });
    if surfaces.is_empty() {
        return Vec::new();
    }
    let (users, mut visits) = (Users::of(model), 0);
    surfaces.retain(|(surface, members)| {
        visits < MOST_VISITS && jumps(model, &users, surface, members, &mut visits)
    });
    unite(model, &nodes, &surfaces)
}

fn by_surface(graph: &Graph, nodes: &[Id]) -> Vec<(Surface, Vec<Member>)> {
    let (mut surfaces, mut visits) = (Vec::new(), 0);
    for &switch in nodes.iter().filter(|&&id| *graph.op(id) == Op::Signum) {
        let (mut inner, mut factors) = (graph.operands(switch)[0], Vec::new());
        while let (Op::Mul, &[factor, rest]) = (graph.op(inner), graph.operands(inner))
            && graph.variation(factor) == Variation::Fixed
        {
            factors.push(factor);
            inner = rest;
        }
        let Some(terms) = linear_terms(graph, inner, MOST_VISITS.saturating_sub(visits)) else {
            break;
        };
        visits += terms.len();
        let mut terms: Surface = terms.into_iter().collected();
        terms.order_by_key(|&(term, _)| graph.is_continuous(term));
        let Some((_, lead)) = (terms.last().cloned()).filter(|last| graph.is_continuous(last.0))
        else {
            continue;
        };
        terms.iter_mut().for_each(|(_, weight)| *weight /= &lead);
        surfaces.push((
            terms,
            Member {
                switch,
                is_reversed: lead.is_negative(),
                factors,
            },
        ));
    }
    grouped(surfaces)
}

/// Compares the slopes on the two sides, at a random point of the surface.
fn jumps(
    model: &Model,
    users: &Users,
    surface: &Surface,
    members: &[Member],
    visits: &mut usize,
) -> bool {
    let graph = &model.graph;
    let switched = users.equations(
        members.iter().map(|member| member.switch).collected(),
        visits,
    );
    let slopes: Vec<Id> = moving_inputs(graph, graph.operands(members[0].switch)[0], visits)
        .into_iter()
        .filter_map(|input| match input {
            Input::State(state) if switched.contains(&state) => Some(model.states[state].slope),
            _ => None,
        })
        .collected();
    let Some(((lead, _), rest)) = surface.split_last().filter(|_| !slopes.is_empty()) else {
        return false;
    };
    let mut anywhere = Point::default();
    let level = rest.iter().fold(Residue::ZERO, |level, (term, weight)| {
        level - Residue::of(weight) * anywhere.value(graph, *term)
    });
    let [mut below, mut above] = [-Residue::ONE, Residue::ONE].map(|side| {
        let sides = members.iter().map(|member| {
            let constants = member
                .factors
                .iter()
                .filter_map(|&id| graph.as_constant(id));
            let flips = constants.filter(|factor| factor.is_negative()).count();
            let is_reversed = member.is_reversed != (flips % 2 == 1);
            (member.switch, if is_reversed { -side } else { side })
        });
        Point::with(sides.chain([(*lead, level)]))
    });
    let differs = |&slope: &Id| below.value(graph, slope) != above.value(graph, slope);
    let jumps = slopes.iter().any(differs);
    *visits += anywhere.nodes_evaluated() + 2 * below.nodes_evaluated();
    jumps
}

/// Writes the switches of each surface in terms of one, and returns those.
fn unite(model: &mut Model, nodes: &[Id], surfaces: &[(Surface, Vec<Member>)]) -> Vec<Id> {
    let graph = &mut model.graph;
    let members: HashMap<Id, (&Member, &Member)> = (surfaces.iter())
        .flat_map(|(_, all)| all.iter().map(|member| (member.switch, (member, &all[0]))))
        .collected();
    let (mut rewritten, mut shared) = (Rewritten::default(), HashMap::new());
    for &id in nodes {
        let Some(&(member, first)) = members.get(&id) else {
            let new = rewritten.rebuild(graph, id);
            rewritten.insert(id, new);
            continue;
        };
        let mut side = *shared.entry(first.switch).or_insert_with(|| {
            let whole = graph.operands(id)[0];
            let surface = (first.factors.iter()).fold(whole, |outer, _| graph.operands(outer)[1]);
            graph.share_source(id);
            graph.signum(rewritten.of(surface))
        });
        if member.is_reversed != first.is_reversed {
            side = graph.neg(side);
        }
        for &factor in &member.factors {
            let sign = graph.signum(factor);
            side = graph.mul(sign, side);
        }
        rewritten.insert(id, side);
    }
    model.expressions().for_each(|id| *id = rewritten.of(*id));
    let graph = &model.graph;
    let switches: BTreeSet<Id> = (shared.into_values())
        .map(|side| graph.as_negation(side).unwrap_or(side))
        .filter(|&id| *graph.op(id) == Op::Signum && graph.is_continuous(graph.operands(id)[0]))
        .collected();
    switches.into_iter().collected()
}

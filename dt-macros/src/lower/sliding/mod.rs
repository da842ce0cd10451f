//! Right-hand sides that can follow a switch's surface, when both sides push the solution onto it.
//!
//! With f₋ and f₊ the right-hand sides on the two sides, and r₋ and r₊ the rates at which they
//! change the surface, Filippov's solution follows f₋ + λ·(f₊ − f₋) with λ = r₋/(r₋ − r₊).

mod mixture;
mod surfaces;
mod twins;

use std::collections::{BTreeMap, BTreeSet, HashMap, HashSet};

use crate::graph::{Graph, Id, Input, Sign};
use crate::lean::{Collect, distinct, grouped};
use crate::model::Model;
use mixture::Mixture;
use surfaces::Users;
pub use twins::Twin;

/// The most contacts that are solved together. In a larger cluster each sees only the others' sides.
const LARGEST_CLUSTER: usize = 3;
/// The mixtures may add this many times the size of the equations, and `FREE_GROWTH` besides.
/// Independent contacts need less. Switches beyond it cannot slide.
const MOST_GROWTH: usize = 12;
const FREE_GROWTH: usize = 4_000;
/// The same for the operands looked at while mixing, each of which may be copied a few times.
const MOST_VISITS: usize = 3_000_000;

/// A switch that the solution can slide along.
#[derive(Clone, Copy)]
pub struct Contact {
    pub switch: Id,
    /// The held input that is 1 while it slides, and 0 otherwise.
    pub mode: Id,
    /// r₋ and r₊.
    pub rates: [Id; 2],
}

impl Contact {
    /// While it slides −r₋·r₊, which stays positive for as long as it can.
    pub fn signal(&self, graph: &mut Graph, otherwise: Id) -> Id {
        let product = graph.mul(self.rates[0], self.rates[1]);
        let grip = graph.neg(product);
        graph.select(self.mode, grip, otherwise)
    }
}

struct Candidate {
    switch: Id,
    /// What moves its surface.
    inputs: Vec<Input>,
    /// The states whose right-hand sides use it.
    equations: BTreeSet<usize>,
}

pub fn add_mixtures(model: &mut Model) -> (Vec<Contact>, Vec<Twin>) {
    let switches = surfaces::find(model);
    if switches.is_empty() {
        return Default::default();
    }
    let twins = twins::add_ties(model, &switches);
    let (users, mut visits) = (Users::of(model), 0);
    let (graph, states) = (&mut model.graph, &mut model.states);
    let candidates: Vec<Candidate> = (switches.into_iter())
        .map(|switch| Candidate {
            switch,
            inputs: surfaces::moving_inputs(graph, graph.operands(switch)[0], &mut visits),
            equations: users.equations(vec![switch], &mut visits),
        })
        .collected();
    let nodes = graph.reachable(states.iter().map(|state| state.slope));
    let mut room = FREE_GROWTH + MOST_GROWTH * size(graph, &nodes);
    let mut counted: HashSet<Id> = nodes.into_iter().collected();
    let clusters = clusters(&candidates);
    let mut sharers = vec![0; states.len()];
    for cluster in &clusters {
        let equations = cluster.iter().flat_map(|one| &one.equations);
        for at in distinct(equations.copied().collected()) {
            sharers[at] += 1;
        }
    }
    let (mut contacts, mut terms) = (Vec::new(), BTreeMap::<usize, Vec<Id>>::new());
    for cluster in clusters {
        let mixture = Mixture::of(graph, states, &cluster, model.held);
        visits += mixture.visits;
        // An equation that several clusters share gets a correction from each.
        let own = (mixture.slopes.into_iter()).filter(|&(state, _)| sharers[state] == 1);
        let shared = (mixture.corrections.into_iter()).filter(|&(state, _)| sharers[state] > 1);
        let parts: Vec<(usize, Id)> = own.chain(shared).collected();
        let rates = mixture.contacts.iter().flat_map(|contact| contact.rates);
        let roots = parts.iter().map(|&(_, part)| part).chain(rates);
        let added = graph.reachable_until(roots, |id| counted.contains(&id));
        let has_no_value = graph.take_fault().is_some();
        if visits > MOST_VISITS || size(graph, &added) > room {
            break;
        }
        if has_no_value {
            continue;
        }
        room -= size(graph, &added);
        counted.extend(added);
        for (state, part) in parts {
            let old = (sharers[state] > 1).then_some(states[state].slope);
            let terms = terms.entry(state).or_insert_with(|| Vec::from_iter(old));
            terms.push(part);
        }
        model.held += mixture.contacts.len();
        contacts.extend(mixture.contacts);
    }
    for (state, terms) in terms {
        states[state].slope = graph.sum(terms.into_iter().map(|term| (Sign::Plus, term)));
    }
    (contacts, twins)
}

fn size(graph: &Graph, nodes: &[Id]) -> usize {
    nodes.iter().map(|&id| graph.operands(id).len()).sum()
}

/// Groups the switches that change one another's rates. A switch comes before those in its surface.
fn clusters(candidates: &[Candidate]) -> Vec<Vec<&Candidate>> {
    let mut switched_by: HashMap<Input, Vec<usize>> = HashMap::new();
    for (index, candidate) in candidates.iter().enumerate() {
        for &state in &candidate.equations {
            let all = switched_by.entry(Input::State(state)).or_default();
            all.push(index);
        }
    }
    let mut labels: Vec<usize> = (0..candidates.len()).collected();
    let root = |labels: &mut [usize], mut at: usize| {
        while labels[at] != at {
            labels[at] = labels[labels[at]];
            at = labels[at];
        }
        at
    };
    for (index, Candidate { inputs, .. }) in candidates.iter().enumerate() {
        for &other in inputs.iter().filter_map(|x| switched_by.get(x)).flatten() {
            // Two levels of one state never meet.
            if inputs.len() > 1 || *inputs != candidates[other].inputs {
                let joined = root(&mut labels, index);
                labels[joined] = root(&mut labels, other);
            }
        }
    }
    let labelled = candidates.iter().enumerate().rev();
    let labelled = labelled.map(|(index, candidate)| (root(&mut labels, index), candidate));
    let clusters = grouped(labelled.collected());
    let parts = clusters.iter().flat_map(|(_, cluster)| {
        let is_small = cluster.len() <= LARGEST_CLUSTER;
        cluster.chunks(if is_small { LARGEST_CLUSTER } else { 1 })
    });
    parts.map(<[_]>::to_vec).collected()
}

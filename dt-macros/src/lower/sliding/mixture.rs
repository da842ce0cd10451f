//! Filippov's mixture for a few contacts that act on one another.
//!
//! Each contact in turn mixes the right-hand sides that the ones before it left. That is Gaussian
//! elimination, so all surfaces hold at once, but it triples the code each time.

use std::collections::{BTreeMap, HashMap};

use super::{Candidate, Contact};
use crate::graph::{Graph, Id, Input, Op, Rewritten, Variation, rewrite};
use crate::lean::Collect;
use crate::model::State;

pub struct Mixture {
    pub contacts: Vec<Contact>,
    /// The new right-hand side of each state that has one.
    pub slopes: BTreeMap<usize, Id>,
    /// The same as terms to add to the old ones.
    pub corrections: Vec<(usize, Id)>,
    /// The operands looked at.
    pub visits: usize,
}

impl Mixture {
    /// The contacts' modes are the held inputs from `first_mode` on.
    pub fn of(
        graph: &mut Graph,
        states: &[State],
        cluster: &[&Candidate],
        first_mode: usize,
    ) -> Self {
        let switched = cluster.iter().flat_map(|candidate| &candidate.equations);
        let mut mixture = Mixture {
            contacts: Vec::new(),
            slopes: switched.map(|&at| (at, states[at].slope)).collected(),
            corrections: Vec::new(),
            visits: 0,
        };
        for candidate in cluster {
            let mode = graph.input(Input::Held(first_mode + mixture.contacts.len()));
            mixture.add(graph, states, candidate, mode);
        }
        // A contact's rates are those that the others leave it, whichever came first.
        for index in 0..mixture.contacts.len().saturating_sub(1) {
            let Contact { switch, mode, .. } = mixture.contacts[index];
            let nodes = mixture.nodes_after(graph, switch);
            mixture.contacts[index].rates = [Id::MINUS_ONE, Id::ONE].map(|side| {
                let side = on_surface(graph, &nodes, switch, &[(switch, side), (mode, Id::ZERO)]);
                mixture.rate(graph, states, switch, &side)
            });
        }
        mixture
    }

    fn add(&mut self, graph: &mut Graph, states: &[State], candidate: &Candidate, mode: Id) {
        let switch = candidate.switch;
        let nodes = self.nodes_after(graph, switch);
        let mut sides = [Id::MINUS_ONE, Id::ONE]
            .map(|side| on_surface(graph, &nodes, switch, &[(switch, side)]));
        let tests = self.tests_of_rest(graph, candidate, &nodes, &sides);
        if !tests.is_empty() {
            sides = [Id::MINUS_ONE, Id::ONE].map(|side| {
                on_surface(
                    graph,
                    &nodes,
                    switch,
                    &[&[(switch, side)], &tests[..]].concat(),
                )
            });
        }
        let [below, above] = &sides;
        let jumps = differences(graph, &nodes, below, above);
        let jump = |slope: &Id| *jumps.get(slope).unwrap_or(&Id::ZERO);
        let surface = graph.operands(switch)[0];
        let gap = graph.tangents(&[surface], |input| match input {
            Input::State(state) => self.slopes.get(&state).map_or(Id::ZERO, jump),
            _ => Id::ZERO,
        })[0];
        if gap == Id::ZERO {
            return;
        }
        let rates = [below, above].map(|side| self.rate(graph, states, switch, side));
        let to_below = differences(graph, &nodes, &Rewritten::default(), below);
        graph.share_source(switch);
        // Where another switch turns this one off, both sides are alike and any share will do.
        let is_on = graph.is_nonzero(gap);
        let (gap, pull) = (graph.select(is_on, gap, Id::ONE), graph.neg(rates[0]));
        let share = graph.div(pull, gap);
        for (&state, slope) in &mut self.slopes {
            let Some(&to_below) = to_below.get(slope) else {
                continue;
            };
            // A state that alone makes up the surface rests exactly, and not just within rounding.
            let (mixed, correction) = if candidate.inputs == [Input::State(state)] {
                let rest = graph.select(is_on, Id::ZERO, below.of(*slope));
                (rest, graph.sub(rest, *slope))
            } else {
                let part = graph.mul(share, jump(slope));
                (graph.add(below.of(*slope), part), graph.add(to_below, part))
            };
            let correction = graph.select(mode, correction, Id::ZERO);
            self.corrections.push((state, correction));
            *slope = graph.select(mode, mixed, *slope);
        }
        self.contacts.push(Contact {
            switch,
            mode,
            rates,
        });
    }

    /// The tests such as `v == 0`, which both sides answer alike, with their answers on the surface.
    /// Those that move the surface are left out, as their branch for rest has been tried.
    fn tests_of_rest(
        &self,
        graph: &mut Graph,
        candidate: &Candidate,
        nodes: &[Id],
        [below, above]: &[Rewritten; 2],
    ) -> Vec<(Id, Id)> {
        let is_even = |&id: &Id| {
            below.of(id) != id
                && below.of(id) == above.of(id)
                && graph.as_constant(below.of(id)).is_some()
        };
        let mut tests: Vec<Id> = nodes.iter().copied().filter(is_even).collected();
        tests.retain(|&id| !graph.is_continuous(id));
        if tests.is_empty() {
            return Vec::new();
        }
        let moving = graph.reachable(candidate.inputs.iter().filter_map(|input| match input {
            Input::State(state) => self.slopes.get(state).copied(),
            _ => None,
        }));
        let discrete: Vec<Id> = nodes
            .iter()
            .copied()
            .filter(|&id| !graph.is_continuous(id))
            .collected();
        let at_rest = rewrite(graph, &discrete, &[(candidate.switch, Id::ZERO)]);
        // Such as one over the sign, which has no value at rest.
        if graph.take_fault().is_some() {
            return Vec::new();
        }
        tests.retain(|id| moving.binary_search(id).is_err());
        tests.into_iter().map(|id| (id, at_rest.of(id))).collected()
    }

    /// The nodes of the right-hand sides that may depend on a switch.
    fn nodes_after(&mut self, graph: &Graph, switch: Id) -> Vec<Id> {
        let nodes = graph.reachable_until(self.slopes.values().copied(), |id| id < switch);
        self.visits += super::size(graph, &nodes);
        nodes
    }

    /// How fast a switch's surface changes on one side.
    fn rate(&self, graph: &mut Graph, states: &[State], switch: Id, side: &Rewritten) -> Id {
        graph.tangents(&[graph.operands(switch)[0]], |input| match input {
            Input::State(at) => side.of(*self.slopes.get(&at).unwrap_or(&states[at].slope)),
            Input::Time => Id::ONE,
            Input::Param(_) | Input::Held(_) | Input::Shift(_) | Input::Placeholder(_) => Id::ZERO,
        })[0]
    }
}

/// Rebuilds `nodes` for one side of a switch. What the switch makes of its own surface s, as in |s|
/// and max(s, 0), becomes zero: rounding could otherwise put it outside a root's domain.
fn on_surface(graph: &mut Graph, nodes: &[Id], switch: Id, sides: &[(Id, Id)]) -> Rewritten {
    let (surface, mut rewritten) = (
        unscaled(graph, graph.operands(switch)[0]),
        Rewritten::default(),
    );
    for &(old, new) in sides {
        rewritten.insert(old, new);
    }
    for &id in nodes
        .iter()
        .filter(|&&id| sides.iter().all(|side| side.0 != id))
    {
        let new = rewritten.rebuild(graph, id);
        let vanishes = new != id && unscaled(graph, new) == surface;
        rewritten.insert(id, if vanishes { Id::ZERO } else { new });
    }
    rewritten
}

/// A node without its sign and its fixed factors.
fn unscaled(graph: &Graph, mut id: Id) -> Id {
    loop {
        id = match (graph.as_negation(id), graph.op(id), graph.operands(id)) {
            (Some(inner), ..) => inner,
            (_, Op::Mul, &[factor, rest]) if graph.variation(factor) == Variation::Fixed => rest,
            _ => return id,
        };
    }
}

/// `to` minus `from` for each node that either changes, without the terms that they share.
fn differences(
    graph: &mut Graph,
    nodes: &[Id],
    from: &Rewritten,
    to: &Rewritten,
) -> HashMap<Id, Id> {
    let mut found: HashMap<Id, Id> = HashMap::new();
    for &id in nodes {
        if from.of(id) == id && to.of(id) == id {
            continue;
        }
        let x = graph.operands(id).to_vec();
        let d: Vec<Id> = (x.iter().map(|x| *found.get(x).unwrap_or(&Id::ZERO))).collected();
        graph.share_source(id);
        let difference = match graph.op(id).clone() {
            Op::Sum(signs) => graph.sum(signs.into_iter().zip(d)),
            Op::Mul if d[0] == Id::ZERO => graph.mul(to.of(x[0]), d[1]),
            Op::Mul if d[1] == Id::ZERO => graph.mul(d[0], to.of(x[1])),
            Op::Select if d[0] == Id::ZERO => graph.select(to.of(x[0]), d[1], d[2]),
            _ => graph.sub(to.of(id), from.of(id)),
        };
        found.insert(id, difference);
    }
    found
}

//! Other tests of the state that a contact holds, which may turn out to have the contact's surface:
//! `sqrt(h) < 2` beside `h < 4`, or a threshold whose parameter has the same value. Only the run can
//! tell, and it then ties such a switch to the contact, so that it shares the mixture.

use std::collections::HashMap;

use super::surfaces::moving_inputs;
use crate::graph::{Id, Input, Op, Rewritten};
use crate::model::Model;

/// The most pairs in a system, and the nodes that the search for them may visit.
const MOST_TWINS: usize = 16;
const MOST_VISITS: usize = 100_000;

#[derive(Clone, Copy)]
pub struct Twin {
    pub contact: Id,
    pub switch: Id,
    /// The held input that is 1 or −1 while the switch is the contact's times that, and else 0.
    pub tie: Id,
}

/// Rewrites the right-hand sides to heed the ties. `contacts` are in ascending order.
pub fn add_ties(model: &mut Model, contacts: &[Id]) -> Vec<Twin> {
    let (graph, mut visits) = (&mut model.graph, 0);
    let nodes = graph.reachable(model.states.iter().map(|state| state.slope));
    let mut switches: HashMap<usize, Vec<Id>> = HashMap::new();
    for &id in nodes.iter().filter(|&&id| *graph.op(id) == Op::Signum) {
        if visits < MOST_VISITS
            && let [Input::State(state)] =
                moving_inputs(graph, graph.operands(id)[0], &mut visits)[..]
        {
            switches.entry(state).or_default().push(id);
        }
    }
    let (mut twins, mut tied) = (Vec::new(), Rewritten::default());
    for (state, slope) in model.states.iter().map(|state| state.slope).enumerate() {
        let Some(all) = switches.get(&state).filter(|all| all.len() > 1) else {
            continue;
        };
        // One that moves the state itself would change the rates that the slide began with.
        let own = graph.reachable([slope]);
        for &switch in all.iter().filter(|id| own.binary_search(id).is_err()) {
            for &contact in all.iter().filter(|id| contacts.binary_search(id).is_ok()) {
                if twins.len() == MOST_TWINS {
                    break;
                }
                let tie = graph.input(Input::Held(model.held + twins.len()));
                graph.share_source(switch);
                let (is_tied, side) = (graph.is_nonzero(tie), graph.mul(tie, contact));
                let new = graph.select(is_tied, side, tied.of(switch));
                tied.insert(switch, new);
                twins.push(Twin {
                    contact,
                    switch,
                    tie,
                });
            }
        }
    }
    for &id in nodes.iter().filter(|_| !twins.is_empty()) {
        let new = tied.rebuild(graph, id);
        // A switch within another's surface would leave the contacts out of date.
        if new != id && *graph.op(id) == Op::Signum {
            return Vec::new();
        }
        tied.insert(id, new);
    }
    model.held += twins.len();
    for state in &mut model.states {
        state.slope = tied.of(state.slope);
    }
    twins
}

//! What comes from outside the equations, as values that the runtime holds during a step: assigned
//! parameters, the pieces of staircases and tables, and the time before the start.

mod histories;
mod instants;
mod needs;
mod pieces;

use crate::graph::{Graph, Id, Input, Op, Rewritten, rewrite};
use crate::lean::Collect;
use crate::model::{Model, Program, Quantity};
pub use needs::{Recall, needs};

pub fn hold(model: &mut Model) {
    let histories = std::mem::take(&mut model.histories);
    let roots: Vec<Id> = model.expressions().map(|id| *id).collected();
    let nodes = model
        .graph
        .reachable(roots.into_iter().chain(histories.iter().flatten().copied()));
    let has = |wanted: fn(&Op) -> bool| nodes.iter().any(|&id| wanted(model.graph.op(id)));
    let has_delays = has(|op| matches!(op, Op::Past { .. }));
    let has_pieces = has(|op| matches!(op, Op::Floor | Op::Lookup { .. }));
    if has_delays {
        histories::add(model, &histories);
    }
    hold_assigned(model);
    instants::snap(model);
    if has_pieces {
        pieces::hold(model);
    }
}

fn held(model: &mut Model, index: usize) -> Id {
    model.graph.input(Input::Held(index))
}

/// The expressions that one program computes, or that steps follow.
fn roots(model: &mut Model, program: Option<Program>) -> Vec<Id> {
    let uses = model.uses().into_iter();
    uses.filter(|it| it.0 == program)
        .map(|it| *it.1)
        .collected()
}

/// Rebuilds those expressions from the inside out, with a new node wherever `replace` gives one for
/// an old node and what its operands have become.
fn rebuild(
    model: &mut Model,
    program: Option<Program>,
    mut replace: impl FnMut(&mut Model, &Rewritten, Id) -> Option<Id>,
) {
    let (roots, mut rewritten) = (roots(model, program), Rewritten::default());
    for id in model.graph.reachable(roots) {
        model.graph.share_source(id);
        let new = replace(model, &rewritten, id);
        let new = new.unwrap_or_else(|| rewritten.rebuild(&mut model.graph, id));
        rewritten.insert(id, new);
    }
    for (_, id) in model.uses().into_iter().filter(|it| it.0 == program) {
        *id = rewritten.of(*id);
    }
}

/// All that runs after the start.
const RUNNING: [Option<Program>; 3] = [None, Some(Program::React), Some(Program::Outputs)];

fn hold_assigned(model: &mut Model) {
    let assignments = model.events.iter().flat_map(|event| &event.assignments);
    let params: Vec<usize> = assignments.map(|&(param, _)| param).collected();
    if params.is_empty() {
        return;
    }
    let directions = model.directions();
    for param in params {
        if model.inputs.assigned.contains_key(&param) {
            continue;
        }
        let first = model.hold(1 + directions.len());
        let slopes = directions
            .iter()
            .zip(first + 1..)
            .map(|(direction, index)| {
                let at_first = model
                    .graph
                    .integer((direction.quantity == Quantity::Param(param)).into());
                let change = held(model, index);
                model.graph.add(at_first, change)
            });
        let slopes = slopes.collected();
        model.inputs.slopes.insert(first, slopes);
        model.inputs.assigned.insert(param, first);
    }
    for program in RUNNING {
        rebuild(model, program, |model, _, id| match *model.graph.op(id) {
            Op::Input(Input::Param(param)) => {
                Some(held(model, *model.inputs.assigned.get(&param)?))
            }
            _ => None,
        });
    }
}

/// The derivatives in one direction of expressions that depend on parameters at most.
fn fixed_tangents(model: &mut Model, roots: &[Id], quantity: Quantity) -> Vec<Id> {
    let Quantity::Param(param) = quantity else {
        return vec![Id::ZERO; roots.len()];
    };
    let seed = |input| {
        if input == Input::Param(param) {
            Id::ONE
        } else {
            Id::ZERO
        }
    };
    model.graph.tangents(roots, seed)
}

/// The slope and the offset, if a node is linear in the time during each step.
fn as_line(graph: &mut Graph, id: Id) -> Option<[Id; 2]> {
    let moving = graph.reachable_until([id], |id| !graph.is_continuous(id));
    let has_state = |&id: &Id| matches!(graph.op(id), Op::Input(Input::State(_)) | Op::Past { .. });
    if moving.iter().any(has_state) {
        return None;
    }
    let slope = graph.tangents(&[id], |input| {
        if input == Input::Time {
            Id::ONE
        } else {
            Id::ZERO
        }
    })[0];
    let time = graph.input(Input::Time);
    (!graph.is_continuous(slope))
        .then(|| [slope, rewrite(graph, &moving, &[(time, Id::ZERO)]).of(id)])
}

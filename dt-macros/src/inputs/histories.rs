//! A delayed state is its history before the start, with an ordinary switch between the two.

use super::{RUNNING, held, rebuild};
use crate::graph::{Id, Input, Op};
use crate::lean::Collect;
use crate::model::Model;

pub fn add(model: &mut Model, histories: &[Option<Id>]) {
    let origin = model.hold(1);
    model.inputs.origin = Some(origin);
    let origin = held(model, origin);
    for program in RUNNING {
        rebuild(model, program, |model, rewritten, id| {
            let Op::Past { entry, derivative } = *model.graph.op(id) else {
                return None;
            };
            let time = rewritten.of(model.graph.operands(id)[0]);
            let stored = model.graph.past(entry, derivative, time);
            let is_early = model.graph.less(time, origin);
            let mut history = histories[entry].unwrap_or_else(|| initial(model, entry));
            let graph = &mut model.graph;
            for _ in 0..derivative {
                let seed = |input| {
                    if input == Input::Time {
                        Id::ONE
                    } else {
                        Id::ZERO
                    }
                };
                history = graph.tangents(&[history], seed)[0];
            }
            let history =
                graph.substitute(&[history], |input| (input == Input::Time).then_some(time));
            Some(graph.select(is_early, history[0], stored))
        });
    }
}

/// The value that a state had at the start of this run, which need not be the stated one.
fn initial(model: &mut Model, state: usize) -> Id {
    if !model.inputs.initial.contains_key(&state) {
        let (states, directions) = (model.states.len(), model.varied.len());
        let first = model.hold(1 + directions);
        let entries = (0..=directions).map(|at| (state + at * states, first + at));
        model.inputs.initial.extend(entries);
        let slopes = (1..=directions)
            .map(|at| held(model, first + at))
            .collected();
        model.inputs.slopes.insert(first, slopes);
    }
    held(model, model.inputs.initial[&state])
}

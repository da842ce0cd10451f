//! What the runtime reads in order to supply the inputs, once the equations have their last form.

use std::collections::HashSet;

use crate::graph::{Graph, Id, Input, Op, Variation, rewrite};
use crate::lower::activity::Activity;
use crate::lower::{Guards, Variations};
use crate::model::{Model, PieceKind};

pub struct Needs {
    /// For each piece whose argument is linear in the time, the slope and the offset.
    pub clocks: Vec<Option<[Id; 2]>>,
    /// Those that steps use, inner ones first.
    pub recalls: Vec<Recall>,
}

/// A delayed state.
pub struct Recall {
    pub past: Id,
    /// Positive while the branches around it are taken.
    pub active: Id,
    /// How many levels of delayed states its time has.
    pub level: usize,
    pub lag: Option<Id>,
}

impl Needs {
    /// Adds to `evaluated` what the runtime reads after `evaluate`.
    pub fn new(
        model: &mut Model,
        guards: &Guards,
        variations: &Variations,
        evaluated: &mut Vec<Id>,
    ) -> Self {
        let (graph, mut clocks) = (&mut model.graph, Vec::new());
        for piece in &model.inputs.pieces {
            let clock = as_line(graph, piece.argument);
            evaluated.extend(
                clock
                    .into_iter()
                    .flatten()
                    .chain([piece.argument, piece.active]),
            );
            if let PieceKind::Floor { spacing } = piece.kind {
                evaluated.push(spacing);
            }
            clocks.push(clock);
        }
        let mut recalls = Vec::new();
        if model.inputs.origin.is_some() {
            recalls = recall(
                graph,
                &[&variations.rhs[..], &guards.signals].concat(),
                evaluated,
            );
        }
        for recall in &recalls {
            evaluated.extend([graph.operands(recall.past)[0], recall.active]);
            evaluated.extend(recall.lag);
        }
        Needs { clocks, recalls }
    }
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

/// The delayed states in `evaluated`. Only `followed` count as uses of them.
fn recall(graph: &mut Graph, followed: &[Id], evaluated: &[Id]) -> Vec<Recall> {
    let nodes = graph.reachable(followed.iter().copied());
    let activity = Activity::of(graph, followed, &nodes);
    let is_followed: HashSet<Id> = nodes.into_iter().collect();
    let (mut levels, mut recalls) = (vec![0; graph.len()], Vec::new());
    for id in graph.reachable(evaluated.iter().copied()) {
        let inner = graph.operands(id).iter().map(|it| levels[it.index()]);
        let level = inner.max().unwrap_or(0);
        levels[id.index()] = level;
        if !matches!(graph.op(id), Op::Past { .. }) {
            continue;
        }
        levels[id.index()] += 1;
        let active = if is_followed.contains(&id) {
            activity.condition(graph, id)
        } else {
            Id::ZERO
        };
        let lag = match as_line(graph, graph.operands(id)[0]) {
            Some([Id::ONE, offset]) if graph.variation(offset) == Variation::Fixed => {
                Some(graph.neg(offset))
            }
            _ => None,
        };
        recalls.push(Recall {
            past: id,
            active,
            level,
            lag,
        });
    }
    recalls.sort_by_key(|recall| recall.level);
    recalls
}

//! What the runtime reads in order to supply the inputs, once the equations have their last form.

use std::collections::HashSet;

use super::as_line;
use crate::graph::{Graph, Id, Op, Variation};
use crate::lean::{Collect, Sort};
use crate::lower::activity::Activity;
use crate::lower::{Guards, Variations};
use crate::model::{Model, PieceKind};

/// A delayed state.
pub struct Recall {
    pub past: Id,
    /// Positive while the branches around it are taken.
    pub active: Id,
    /// How many levels of delayed states its time has.
    pub level: usize,
    pub lag: Option<Id>,
}

/// Adds to `evaluated` what the runtime reads after `evaluate`. Returns the delayed states that
/// steps use, inner ones first.
pub fn needs(
    model: &mut Model,
    guards: &Guards,
    variations: &Variations,
    evaluated: &mut Vec<Id>,
) -> Vec<Recall> {
    for piece in &model.inputs.pieces {
        evaluated.extend(
            piece
                .clock
                .into_iter()
                .flatten()
                .chain([piece.argument, piece.active]),
        );
        if let PieceKind::Floor { spacing } = piece.kind {
            evaluated.push(spacing);
        }
    }
    if model.inputs.origin.is_none() {
        return Vec::new();
    }
    evaluated.extend(variations.delay_shifts.values().flatten());
    let followed = [&variations.rhs[..], &guards.signals].concat();
    let recalls = recall(&mut model.graph, &followed, evaluated);
    for recall in &recalls {
        evaluated.extend([model.graph.operands(recall.past)[0], recall.active]);
        evaluated.extend(recall.lag);
    }
    recalls
}

/// The delayed states in `evaluated`. Only `followed` count as uses of them.
fn recall(graph: &mut Graph, followed: &[Id], evaluated: &[Id]) -> Vec<Recall> {
    let nodes = graph.reachable(followed.iter().copied());
    let activity = Activity::of(graph, followed, &nodes);
    let is_followed: HashSet<Id> = nodes.into_iter().collected();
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
    recalls.order_by_key(|recall| recall.level);
    recalls
}

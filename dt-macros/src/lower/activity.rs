//! Which branches must be taken for a node's value to matter.

use std::collections::HashMap;

use crate::graph::{Graph, Id, Op};
use crate::lean::Collect;

/// A node that is used under more different conditions counts as used under what they share,
/// as nested branches would otherwise double the paths at each level.
const MOST_PATHS: usize = 16;
/// The path with no condition.
const ALWAYS: usize = 0;

/// A path, and one more branch after it.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Turn {
    before: usize,
    condition: Id,
    holds: bool,
}

pub struct Activity {
    /// Path n > 0 ends with turn n − 1, and is numbered after the path before it.
    turns: Vec<Turn>,
    known: HashMap<Turn, usize>,
    paths: HashMap<Id, Vec<usize>>,
    conditions: Vec<Id>,
}

impl Activity {
    /// `nodes` are all that `roots` need, operands first.
    pub fn of(graph: &mut Graph, roots: &[Id], nodes: &[Id]) -> Self {
        let paths = roots.iter().map(|&root| (root, vec![ALWAYS])).collected();
        let mut activity = Activity {
            turns: Vec::new(),
            known: HashMap::new(),
            paths,
            conditions: vec![Id::ONE],
        };
        for &id in nodes.iter().rev() {
            for path in activity.paths[&id].clone() {
                for (position, &operand) in graph.operands(id).iter().enumerate() {
                    let is_branch = *graph.op(id) == Op::Select && position > 0;
                    let turn = Turn {
                        before: path,
                        condition: graph.operands(id)[0],
                        holds: position == 1,
                    };
                    let path = if is_branch { activity.path(turn) } else { path };
                    activity.add(operand, path);
                }
            }
        }
        for turn in &activity.turns {
            let taken = if turn.holds {
                turn.condition
            } else {
                graph.not(turn.condition)
            };
            let condition = graph.and(activity.conditions[turn.before], taken);
            activity.conditions.push(condition);
        }
        activity
    }

    /// A node that is positive while `id` is in use.
    pub fn condition(&self, graph: &mut Graph, id: Id) -> Id {
        let conditions = self.paths[&id].iter().map(|&path| self.conditions[path]);
        conditions
            .reduce(|any, condition| graph.or(any, condition))
            .unwrap_or(Id::ONE)
    }

    fn path(&mut self, turn: Turn) -> usize {
        *self.known.entry(turn).or_insert_with(|| {
            self.turns.push(turn);
            self.turns.len()
        })
    }

    fn add(&mut self, id: Id, path: usize) {
        let mut paths = self.paths.remove(&id).unwrap_or_default();
        if paths
            .iter()
            .all(|&known| self.shared_start(known, path) != known)
        {
            paths.retain(|&known| self.shared_start(known, path) != path);
            paths.push(path);
        }
        if paths.len() > MOST_PATHS {
            paths = vec![
                paths
                    .iter()
                    .fold(path, |shared, &path| self.shared_start(shared, path)),
            ];
        }
        self.paths.insert(id, paths);
    }

    fn shared_start(&self, mut a: usize, mut b: usize) -> usize {
        while a != b && a.min(b) != ALWAYS {
            (a, b) = (a.min(b), self.turns[a.max(b) - 1].before);
        }
        a.min(b)
    }
}

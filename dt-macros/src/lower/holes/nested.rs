//! Holes that are made of others, as in (x/tanh x − 1)/x², whose inner quotient is already mended.

use std::collections::{BTreeMap, BTreeSet};

use super::product::Factor;
use super::roots::between;
use crate::graph::{Graph, Id, rewrite};
use crate::lean::Collect;

/// The choices between a mended formula and the user's: each with its condition and the former.
#[derive(Default)]
pub struct Mended(BTreeMap<Id, (Id, Id)>);

impl Mended {
    pub fn choose(&mut self, graph: &mut Graph, is_near: Id, near: Id, far: Id) -> Id {
        let chosen = graph.select(is_near, near, far);
        if chosen != near && chosen != far {
            self.0.insert(chosen, (is_near, near));
        }
        chosen
    }

    /// If the factors hold such choices: the condition that all take the mended formula, and the
    /// factors as they are then.
    pub fn specialise(&self, graph: &mut Graph, factors: &[Factor]) -> Option<(Id, Vec<Factor>)> {
        let first = *self.0.keys().next()?;
        let parts = factors
            .iter()
            .filter_map(|factor| between(graph, first, factor.id));
        let nodes = Vec::from_iter(parts.flatten().collected::<BTreeSet<Id>>());
        let (mut conditions, mut replacements) = (BTreeSet::new(), Vec::new());
        for &id in &nodes {
            if let Some(&(is_near, near)) = self.0.get(&id) {
                conditions.insert(is_near);
                replacements.push((id, near));
            }
        }
        let holds = conditions
            .into_iter()
            .reduce(|all, next| graph.and(all, next))?;
        let rewritten = rewrite(graph, &nodes, &replacements);
        (graph.take_fault().is_none()).then(|| (holds, Factor::rewritten(factors, &rewritten)))
    }
}

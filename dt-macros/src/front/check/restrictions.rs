//! Expressions that are worked out once, and so cannot use all that a fixed one can.

use std::collections::HashSet;

use super::Checker;
use super::written::Element;
use crate::front::limits::MAX_CALLS;
use crate::front::source::Place;
use crate::graph::{Id, Input, Op};
use crate::lean::Collect;

/// Expressions that must not use a parameter which an event assigns.
pub type Given = (Vec<Id>, Place, Reason);

pub enum Reason {
    /// They are worked out once, and this is what they are.
    Once(&'static str),
    /// They are the `u` of `u(t - 1)`, which is a product only for a constant.
    ReadsAsDelay { head: Place, argument: Place },
}

impl Checker<'_> {
    /// Checked later, once the events are known.
    pub fn require_given(&mut self, roots: &[Id], place: Place, what: &'static str) {
        self.given.push((roots.to_vec(), place, Reason::Once(what)));
    }

    pub fn require_no_table(&mut self, roots: &[Id], place: Place, what: &str) -> Option<()> {
        if self.model.tables.is_empty() {
            return Some(());
        }
        let nodes = self.model.graph.reachable(roots.iter().copied());
        self.spend(nodes.len() as u64, place)?;
        for id in nodes {
            if let Op::Lookup { table, .. } = *self.model.graph.op(id) {
                let name = &self.model.tables[table].name;
                return self.refuse(
                    place,
                    format!("{what} cannot use a table, such as `{name}`"),
                );
            }
        }
        Some(())
    }
}

pub fn check_given(checker: &mut Checker, parameters: &[&Element]) {
    let assignments = checker.model.events.iter().flat_map(|it| &it.assignments);
    let assigned: HashSet<usize> = assignments.map(|&(param, _)| param).collected();
    for (roots, place, reason) in std::mem::take(&mut checker.given) {
        if assigned.is_empty() || checker.is_exhausted() {
            return;
        }
        let nodes = checker.model.graph.reachable(roots);
        checker.spend(nodes.len() as u64, place);
        let culprit = nodes
            .into_iter()
            .find_map(|id| match *checker.model.graph.op(id) {
                Op::Input(Input::Param(param)) => assigned.get(&param),
                _ => None,
            });
        if let Some(&param) = culprit {
            let (name, time) = (parameters[param].label(), checker.names.time);
            let message = match reason {
                Reason::Once(what @ "a schedule") => format!(
                    "{what} cannot use `{name}`, which an event assigns: for a time that moves, \
                     write `event …: {time} = {name}`"
                ),
                Reason::Once(what) => format!("{what} cannot use `{name}`, which an event assigns"),
                Reason::ReadsAsDelay { head, argument } => {
                    let [text, head, inner] = [place, head, argument].map(|it| checker.quote(it));
                    format!(
                        "`{text}` is ambiguous, as an event assigns `{name}`. Only a state can be \
                         delayed: make `{name}` one, with `{name}' = 0`. For a product, write \
                         `{head}*({inner})`"
                    )
                }
            };
            checker.report(place, message);
        }
    }
}

pub fn limit_calls(checker: &mut Checker) {
    let roots: Vec<Id> = checker.model.expressions().map(|id| *id).collected();
    let graph = &checker.model.graph;
    let is_call = |id: &Id| matches!(graph.op(*id), Op::Call(_) | Op::Pow | Op::External { .. });
    if graph.len() > MAX_CALLS
        && graph.reachable(roots).into_iter().filter(is_call).count() > MAX_CALLS
    {
        let message = format!(
            "the system is too large: the limit is {MAX_CALLS} distinct calls of functions"
        );
        checker.report(Place::default(), message);
    }
}

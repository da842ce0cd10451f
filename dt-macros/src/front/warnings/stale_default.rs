//! A parameter's default is computed once, so it does not follow the parameters that it uses.

use std::collections::HashMap;

use super::Origins;
use crate::front::lex::plain_name;
use crate::front::source::Mistake;
use crate::graph::{Id, Input, Op};
use crate::lean::Collect;
use crate::model::{Model, Quantity};

/// What makes a parameter differ from its stated value.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Change {
    Assigned,
    Varied,
    Unknown,
}

pub fn stale_defaults(model: &Model, origins: &Origins) -> Vec<Mistake> {
    let changes = changes(model);
    if changes.is_empty() {
        return Vec::new();
    }
    // For each node of a default, a changing parameter that it uses.
    let mut sources: HashMap<Id, (Change, usize)> = HashMap::new();
    let defaults = model
        .params
        .iter()
        .flat_map(|it| it.values.iter().flatten());
    for id in model.graph.reachable(defaults.copied()) {
        let source = match *model.graph.op(id) {
            Op::Input(Input::Param(number)) => changes.get(&number).map(|&it| (it, number)),
            _ => model
                .graph
                .operands(id)
                .iter()
                .filter_map(|it| sources.get(it).copied())
                .max(),
        };
        sources.extend(source.map(|source| (id, source)));
    }
    let elements: Vec<_> = (model.params.iter())
        .flat_map(|param| (0..param.shape.iter().product()).map(move |at: usize| (param, at)))
        .collected();
    let warning = |number: usize| {
        let (param, at) = elements[number];
        let &(change, source) = sources.get(&param.values.as_ref()?[at])?;
        let (name, source) = (&param.name, &elements[source].0.name);
        let advice = match changes.get(&number) {
            None => format!("declare `{name}` with `let`"),
            Some(Change::Assigned) if change != Change::Assigned => {
                format!("make `{name}` a state, with `{name}' = 0` and this initial value")
            }
            // It is meant to go its own way.
            Some(_) => return None,
        };
        let cause = match change {
            Change::Assigned => "which an event assigns",
            Change::Varied => "which is varied",
            Change::Unknown => "which is solved for",
        };
        let message = format!(
            "the default of `{name}` is computed once, so it does not follow `{source}`, {cause}: \
             {advice}"
        );
        let place = origins
            .params
            .get(plain_name(name).0.as_str())?
            .target
            .place;
        Some(Mistake { place, message })
    };
    (0..elements.len()).filter_map(warning).collected()
}

fn changes(model: &Model) -> HashMap<usize, Change> {
    let assignments = model.events.iter().flat_map(|it| &it.assignments);
    let mut changes: HashMap<_, _> = assignments.map(|it| (it.0, Change::Assigned)).collected();
    let varied = model.varied.iter().map(|it| (it, Change::Varied));
    let unknowns = model.boundary.iter().flat_map(|it| &it.unknowns);
    for (varied, change) in varied.chain(unknowns.map(|it| (it, Change::Unknown))) {
        if let Quantity::Param(number) = varied.quantity {
            changes.insert(number, change);
        }
    }
    changes
}

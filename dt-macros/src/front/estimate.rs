//! A model's values in `f64`. Whatever is not known here is NaN.

use crate::graph::{self, Id, Input, Op};
use crate::lean::Collect;
use crate::model::Model;

/// The values of `roots`, with the parameters at their stated values.
pub fn estimate(model: &Model, roots: &[Id], time: f64, state: &[f64]) -> Vec<f64> {
    let graph = &model.graph;
    let stated = stated_values(model);
    let (mut values, mut is_seen) = (vec![f64::NAN; graph.len()], vec![false; graph.len()]);
    // A stated value may be a newer node than its parameter, so the order of nodes will not do.
    let mut stack: Vec<(Id, bool)> = roots.iter().map(|&id| (id, false)).collected();
    while let Some((id, is_ready)) = stack.pop() {
        let default = match *graph.op(id) {
            Op::Input(Input::Param(number)) => stated[number],
            _ => None,
        };
        if is_ready {
            values[id.index()] = match (graph.op(id), default) {
                (_, Some(default)) => values[default.index()],
                (Op::Input(Input::Time), _) => time,
                (&Op::Input(Input::State(number)), _) => state[number],
                _ => graph::estimate(graph, id, &mut |x| values[x.index()]),
            };
        } else if !std::mem::replace(&mut is_seen[id.index()], true) {
            stack.push((id, true));
            let needs = graph.operands(id).iter().copied().chain(default);
            stack.extend(needs.map(|need| (need, false)));
        }
    }
    roots.iter().map(|root| values[root.index()]).collected()
}

/// The stated value of one parameter.
pub fn stated(model: &Model, param: usize) -> f64 {
    stated_values(model)[param].map_or(f64::NAN, |value| {
        estimate(model, &[value], f64::NAN, &[])[0]
    })
}

fn stated_values(model: &Model) -> Vec<Option<Id>> {
    let mut stated = Vec::new();
    for param in &model.params {
        let size: usize = param.shape.iter().product();
        stated.extend((0..size).map(|at| Some(param.values.as_ref()?[at])));
    }
    stated
}

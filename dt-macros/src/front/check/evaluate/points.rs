//! Values at fixed points, in conditions. With N states, state s at point k is
//! `Input::State((k + 1)·N + s)`, so the first N still stand for the states at no particular time.

use crate::front::check::Checker;
use crate::front::check::shape::Value;
use crate::front::source::Place;
use crate::graph::{Id, Input, Op, Variation};
use crate::lean::Collect;

#[derive(Clone, Copy)]
pub struct Point {
    pub time: Id,
    pub place: Place,
}

/// The number of the point at this time, which may be a new one.
pub fn point_at(checker: &mut Checker, time: Id, place: Place) -> Option<usize> {
    let known = checker.points.iter().position(|point| point.time == time);
    checker.spend(known.unwrap_or(checker.points.len()) as u64 / 16, place)?;
    Some(known.unwrap_or_else(|| {
        checker.points.push(Point { time, place });
        checker.points.len() - 1
    }))
}

pub fn value_at(checker: &mut Checker, value: &Value, time: Id, place: Place) -> Option<Value> {
    let first = (point_at(checker, time, place)? + 1) * checker.model.states.len();
    let graph = &mut checker.model.graph;
    let is_fixed = |id| graph.variation(id) == Variation::Fixed;
    let nodes = graph.reachable_until(value.elements().iter().copied(), is_fixed);
    let mut replacements = Vec::new();
    for &id in &nodes {
        match *graph.op(id) {
            Op::Input(Input::Time) => replacements.push((id, time)),
            Op::Input(Input::State(state)) => {
                replacements.push((id, graph.input(Input::State(first + state))));
            }
            _ => {}
        }
    }
    let rewritten = crate::graph::rewrite(graph, &nodes, &replacements);
    checker.spend(nodes.len() as u64, place)?;
    let elements = value.elements().iter();
    let elements = elements.map(|&id| checker.built(rewritten.of(id), place));
    Some(Value::new(
        value.shape(),
        elements.collected::<Option<Vec<_>>>()?,
    ))
}

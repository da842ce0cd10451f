//! Holes that exact arithmetic cannot show. They rest on the parameters' stated values, as in the
//! general gate (a + b·v)/(c + e^((v + d)/f)), or on an identity, as in (v + 4)/(1 − e⁻⁴·e⁻ᵛ).
//!
//! Values in `f64` at one point suggest them, and the run checks that they are there.

use std::collections::HashMap;

use crate::graph::{Graph, Id, Input, Op, estimate};
use crate::lean::Collect;
use crate::lower::defaults::stated_values;
use crate::model::{Model, Quantity};

/// A sum is zero if it is within this many roundings of its largest term.
const ROUNDINGS: i64 = 16;

#[derive(Default)]
pub struct Sample(HashMap<Id, f64>);

impl Sample {
    /// A parameter that is varied gets an arbitrary value, as its change would open a pole.
    pub fn of(model: &mut Model) -> Self {
        let stated = stated_values(model).into_iter().enumerate();
        let unknowns = model
            .boundary
            .iter()
            .flat_map(|boundary| &boundary.unknowns);
        let varied: Vec<Quantity> = model
            .varied
            .iter()
            .chain(unknowns)
            .map(|it| it.quantity)
            .collected();
        let (graph, mut constants) = (&mut model.graph, Sample::default());
        let values = stated
            .filter(|&(index, _)| !varied.contains(&Quantity::Param(index)))
            .map(|(index, id)| (graph.input(Input::Param(index)), constants.value(graph, id)));
        Sample(values.collected())
    }

    /// Whether the last of `nodes` becomes zero if the first is moved to `level`.
    pub fn vanishes(&mut self, graph: &Graph, nodes: &[Id], level: f64) -> bool {
        let mut moved = HashMap::from([(nodes[0], level)]);
        for &id in &nodes[1..] {
            if graph.operands(id).iter().any(|x| moved.contains_key(x)) {
                let mut value = |x| {
                    moved
                        .get(&x)
                        .copied()
                        .unwrap_or_else(|| self.value(graph, x))
                };
                let found = operation(graph, id, &mut value);
                moved.insert(id, found);
            }
        }
        let last = nodes[nodes.len() - 1];
        moved.get(&last) == Some(&0.0) && self.value(graph, last) != 0.0
    }

    /// If a node seems to vanish at a root, the condition that it does. `at_root` and `operands` are
    /// its value and theirs there.
    pub fn condition(
        &mut self,
        graph: &mut Graph,
        id: Id,
        at_root: Id,
        operands: &[Id],
    ) -> Option<Id> {
        // A condition on what moves could lapse within a step.
        if graph.is_continuous(at_root)
            || self.value(graph, id) == 0.0
            || self.value(graph, at_root) != 0.0
        {
            return None;
        }
        let mut largest = Id::ZERO;
        for &term in operands
            .iter()
            .filter(|_| matches!(graph.op(id), Op::Sum(_)))
        {
            if !graph.is_continuous(term)
                && self.value(graph, term).abs() > self.value(graph, largest).abs()
            {
                largest = term;
            }
        }
        let roundings = graph.integer(ROUNDINGS * self.value(graph, largest).signum() as i64);
        let rounding = graph.rounding();
        let bound = super::product::of(graph, [roundings, rounding, largest]);
        let lowest = graph.neg(bound);
        let (is_above, is_below) = (graph.less(bound, at_root), graph.less(at_root, lowest));
        let is_not_below = graph.not(is_below);
        Some(graph.select(is_above, Id::ZERO, is_not_below))
    }

    pub fn value(&mut self, graph: &Graph, root: Id) -> f64 {
        for id in graph.reachable_until([root], |id| self.0.contains_key(&id)) {
            let value = operation(graph, id, &mut |x| self.0[&x]);
            self.0.insert(id, value);
        }
        self.0[&root]
    }
}

fn operation(graph: &Graph, id: Id, value: &mut dyn FnMut(Id) -> f64) -> f64 {
    let found = estimate(graph, id, value);
    let mut is_rounding_of =
        |x: &Id| found.abs() <= value(*x).abs() * ROUNDINGS as f64 * f64::EPSILON;
    if !found.is_finite() {
        1.0 + (id.index() as f64).sin() / 2.0
    } else if matches!(graph.op(id), Op::Sum(_))
        && graph.operands(id).iter().any(&mut is_rounding_of)
    {
        0.0
    } else {
        found
    }
}

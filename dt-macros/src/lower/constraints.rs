//! What the runtime needs to project a state onto the constraints.

use crate::graph::{Id, Input};
use crate::lean::Collect;
use crate::model::Model;

pub struct Constraint {
    /// Its residual, and then that residual's derivative in each direction.
    pub values: Vec<Id>,
    /// States, and its derivative by each.
    pub gradient: Vec<(usize, Id)>,
}

impl Constraint {
    pub fn nodes(&self) -> impl Iterator<Item = Id> {
        (self.values.iter().copied()).chain(self.gradient.iter().map(|&(_, slope)| slope))
    }
}

/// `tangents` has each constraint's derivative in each direction.
pub fn linearise(model: &mut Model, tangents: Vec<Vec<Id>>) -> Vec<Constraint> {
    let graph = &mut model.graph;
    let values = model.constraints.iter().map(|it| it.value);
    let constraint = |(value, tangents): (Id, Vec<Id>)| {
        let states = graph.states_in(value).into_iter();
        let partial = |state| {
            let seed = |input| {
                if input == Input::State(state) {
                    Id::ONE
                } else {
                    Id::ZERO
                }
            };
            (state, graph.tangents(&[value], seed)[0])
        };
        Constraint {
            values: [vec![value], tangents].concat(),
            gradient: states
                .map(partial)
                .filter(|&(_, slope)| slope != Id::ZERO)
                .collected(),
        }
    };
    values.zip(tangents).map(constraint).collected()
}

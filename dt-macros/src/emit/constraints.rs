//! The runtime's `Constraints`.

use std::cmp::Reverse;

use super::list;
use crate::lean::{Collect, distinct};
use crate::model::Model;
use crate::schedule::Schedule;

pub fn write(model: &Model, schedule: &Schedule) -> String {
    let (all, cell) = (&schedule.guards.constraints, |id| {
        schedule.order_zero.cell(id)
    });
    // The algebraic unknowns are the last states, and come first here.
    let algebraic = model.states.len() - model.algebraic..model.states.len();
    let bound = all
        .iter()
        .flat_map(|it| &it.gradient)
        .map(|&(state, _)| state);
    let states = distinct(bound.chain(algebraic).map(Reverse).collected());
    let equations = all
        .iter()
        .zip(&model.constraints)
        .map(|(constraint, residual)| {
            let gradient = constraint.gradient.iter().map(|&(state, slope)| {
                format!(
                    "({}, {})",
                    states.partition_point(|other| other.0 > state),
                    cell(slope)
                )
            });
            let values = list(constraint.values.iter().map(|&id| cell(id)));
            format!(
                "Constraint {{ text: {:?}, values: &[{values}], gradient: &[{}] }}",
                residual.text,
                list(gradient)
            )
        });
    format!(
        "Constraints {{ equations: &[{}], states: &[{}], algebraic: {} }}",
        list(equations),
        list(states.iter().map(|state| state.0)),
        model.algebraic
    )
}

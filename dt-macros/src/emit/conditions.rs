//! The description of a boundary value problem.

use super::literals::literals;
use super::{option, slice};
use crate::boundary::Conditions;
use crate::graph::{Id, Input, Op};
use crate::model::{Boundary, Model, Quantity};

pub fn write(model: &Model, boundary: &Boundary, program: &Conditions) -> String {
    let (values, states) = (&program.values, model.states.len());
    let cell = |id: Id| values.cells[&id];
    let cells = |ids: &[Id]| slice(ids.iter().map(|&id| cell(id)));
    let points = boundary.points.iter().zip(&program.point_gradients);
    let points = points.map(|(point, gradient)| {
        let (time, gradient) = (cell(point.time), cells(gradient));
        format!(
            "Point {{ text: {:?}, time: {time}, gradient: {gradient} }}",
            point.text
        )
    });
    let equations = boundary
        .conditions
        .iter()
        .enumerate()
        .map(|(at, condition)| {
            let partials = program.partials[at].iter().map(|&(entry, slope)| {
                format!("({}, {}, {})", entry / states, entry % states, cell(slope))
            });
            let pin = (condition.pin)
                .map(|(point, state, value)| format!("({point}, {state}, {})", cell(value)));
            format!(
                "Equation {{ text: {:?}, residual: {}, by_values: {}, gradient: {}, pin: {} }}",
                condition.text,
                cell(condition.residual),
                slice(partials),
                cells(&program.gradients[at]),
                option(pin)
            )
        });
    let unknowns = boundary.unknowns.iter().filter_map(|it| match it.quantity {
        Quantity::Param(param) => Some(param),
        Quantity::InitialValue(_) => None,
    });
    let guesses = boundary.guesses.iter().map(|guess| {
        let (time, value) = (cell(guess.time), cell(guess.value));
        format!(
            "PointGuess {{ state: {}, time: {time}, value: {value} }}",
            guess.state
        )
    });
    let profiles = boundary.profiles.iter().enumerate();
    let profiles =
        profiles.filter_map(|(state, value)| Some(format!("({state}, {})", cell((*value)?))));
    let derivatives = model
        .states
        .iter()
        .map(|state| match *model.graph.op(state.slope) {
            Op::Input(Input::State(next)) => option(Some(next)),
            _ => "None".into(),
        });
    format!(
        "Conditions {{ cells: {}, literals: ({}, {}), time: {}, values: {}, points: {}, equations: {}, \
         unknown_params: {}, point_guesses: {}, function_guesses: {}, derivative_states: {}, is_linear: {} }}",
        values.size(),
        values.first_literal,
        literals(&model.graph, values),
        program.time,
        program.at_points,
        slice(points),
        slice(equations),
        slice(unknowns),
        slice(guesses),
        slice(profiles),
        slice(derivatives),
        program.is_linear
    )
}

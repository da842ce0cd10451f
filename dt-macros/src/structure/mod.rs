//! Structural analysis: coupled derivatives and constraints become an explicit system.
//!
//! The *rates* are the coupled highest derivatives and the slopes of the algebraic unknowns. An
//! equation that says nothing new of them is a constraint, and its derivative takes its place.
//! That ends with one linear equation for each rate. Unlike Pryce's assignment problem, which sees
//! only the pattern, the exact [`rank`] also finds what a singular mass matrix hides.

mod blocks;
mod forms;
mod mistakes;
mod rank;

use crate::graph::{Id, Input, rewrite};
use crate::lean::Collect;
use crate::lower::mend_holes;
use crate::model::{Model, Residual};
use forms::{Form, Forms};
pub use mistakes::Mistake;
use mistakes::Names;
use rank::Echelon;

/// The most times that an equation is differentiated: twice what a mechanism needs.
const HIGHEST_INDEX: usize = 6;
/// The most rates. The projection onto the constraints holds a dense matrix.
const MOST_RATES: usize = 1000;
/// The most nodes that derivatives may add to the graph, which take some seconds.
const MOST_GROWTH: usize = 1_000_000;

/// A linear equation for the rates: the user's with this number, or one derived from it.
struct Row {
    equation: usize,
    form: Form,
}

/// Gives the states in `coupled`, each with the placeholder for its slope, and the algebraic
/// unknowns their slopes, and the model its constraints. No placeholder is left, even on failure.
pub fn reduce(
    model: &mut Model,
    coupled: &[(usize, Id)],
    equations: &[Residual],
) -> Result<(), Mistake> {
    let mut rates = coupled.to_vec();
    for state in model.states.len() - model.algebraic..model.states.len() {
        rates.push((
            state,
            model.graph.input(Input::Placeholder(usize::MAX - state)),
        ));
    }
    for &(state, rate) in &rates {
        model.states[state].slope = rate;
    }
    model.constraints = equations.to_vec();
    // A quotient is easier to recognise than its derivatives.
    mend_holes(model);
    let equations = std::mem::take(&mut model.constraints);

    let names = Names::new(model, &rates, &equations);
    let solved = solve(model, &rates, &equations, &names)
        .and_then(|slopes| mistakes::check_combinations(model, &equations).map(|()| slopes));
    let slopes = solved.as_ref().cloned().unwrap_or_else(|_| {
        model.constraints.clear();
        vec![Id::ZERO; rates.len()]
    });
    replace_rates(
        model,
        rates.iter().map(|&(_, rate)| rate).zip(slopes).collected(),
    );
    solved.map(drop)
}

fn solve(
    model: &mut Model,
    rates: &[(usize, Id)],
    equations: &[Residual],
    names: &Names,
) -> Result<Vec<Id>, Mistake> {
    names.check_counts()?;
    if rates.len() > MOST_RATES {
        return Err(names.too_many_unknowns(MOST_RATES));
    }
    let Model {
        graph,
        states,
        constraints,
        ..
    } = model;
    let (mut forms, largest) = (Forms::new(rates), graph.len() + MOST_GROWTH);
    let mut pending = Vec::new();
    for (equation, residual) in equations.iter().enumerate() {
        let form = forms
            .of(graph, residual.value)
            .ok_or_else(|| names.nonlinear(equation))?;
        pending.push(Row { equation, form });
    }
    let (mut echelon, mut rows) = (Echelon::default(), Vec::new());
    for index in 0.. {
        let mut dependent = Vec::new();
        for mut row in pending.drain(..) {
            let is_new = echelon.insert(forms.sample(graph, &mut row.form));
            if is_new { &mut rows } else { &mut dependent }.push(row);
        }
        let sources = |row: &Row| (row.form.clone(), equations[row.equation].text.as_str());
        let known = blocks::solve(
            graph,
            &rows.iter().map(sources).collected::<Vec<_>>(),
            &echelon.pivots(),
        )
        .map_err(|(row, size)| names.large_block(rows[row].equation, size))?;
        if dependent.is_empty() {
            return Ok(known.into_values().collected());
        }
        for Row { equation, form } in dependent {
            let text = equations[equation].text.clone();
            graph.set_source(&text);
            // Any values of the rates that meet the other rows give the same constraint.
            let value = form.at(graph, &known);
            if index == HIGHEST_INDEX || forms.is_void(graph, value) {
                return Err(names.undetermined(
                    equation,
                    &known,
                    (index == HIGHEST_INDEX).then_some(index),
                ));
            }
            let form = forms
                .of_derivative(graph, value, states)
                .ok_or_else(|| names.nonlinear(equation))?;
            if graph.len() > largest {
                return Err(names.too_large(equation));
            }
            constraints.push(Residual { value, text });
            pending.push(Row { equation, form });
        }
    }
    unreachable!("the index is bounded")
}

fn replace_rates(model: &mut Model, slopes: Vec<(Id, Id)>) {
    let roots: Vec<Id> = model.expressions().map(|id| *id).collected();
    let nodes = model.graph.reachable(roots);
    let rewritten = rewrite(&mut model.graph, &nodes, &slopes);
    model.expressions().for_each(|id| *id = rewritten.of(*id));
}

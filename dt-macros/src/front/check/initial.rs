//! Conditions at one point: an initial value problem.

use super::conditions::{Conditions, Pin};
use super::evaluate::references::find_states;
use super::names::Role;
use super::written::{Element, as_point};
use super::{Checker, histories};
use crate::graph::{Id, Variation};
use crate::lean::Collect;

pub fn check_initial<'a>(
    checker: &mut Checker<'a>,
    all: &Conditions<'a>,
    unknown: Option<&Element>,
) {
    let first_algebraic = checker.model.states.len() - checker.model.algebraic;
    let first = all.pins.iter().chain(&all.guesses).next();
    checker.model.start = first.map_or(Id::ZERO, |pin| pin.time);
    let guesses = || all.guesses.iter().chain(&all.profiles);
    let guess = guesses().find(|guess| guess.state < first_algebraic);
    let misplaced = (guess.map(|it| ("guess", it.place, "drop `guess`")))
        .or(unknown.map(|it| ("unknown", it.declaration.target.place, "use `param`")));
    if let Some((keyword, place, instead)) = misplaced {
        if checker.mistakes.is_empty() {
            let message = format!(
                "`{keyword}` is for a boundary value problem, but there is no second point: add a \
                 condition at the far end, or {instead}"
            );
            checker.report(place, message);
        }
        return;
    }
    for sides in all.relations.iter().map(|relation| relation.sides) {
        let is_state = |name: &str| checker.names.role(name) == Some(Role::State);
        let subject = as_point(sides.left).filter(|(it, _)| is_state(&it.name.text));
        let takes = "take conditions";
        if subject.is_none_or(|(it, _)| find_states(checker, it, sides.scope, takes).is_some()) {
            let message = "with all conditions at one point, each gives one state's value from \
                           numbers and parameters, as in `x(0) = a/2`";
            checker.report(sides.left.place, message);
        }
    }
    for pin in all.pins.iter().filter(|pin| pin.state >= first_algebraic) {
        let name = &checker.model.states[pin.state].name;
        let message = format!(
            "`{name}` is an algebraic unknown, which is solved for: give it only a `guess`"
        );
        checker.report(pin.place, message);
    }
    for guess in guesses() {
        let is_fixed = checker.model.graph.variation(guess.value) == Variation::Fixed;
        let is_elsewhere =
            guess.time != checker.model.start && !checker.model.graph.is_continuous(guess.time);
        if !is_fixed || is_elsewhere {
            checker.report(
                guess.place,
                "the guess of an algebraic unknown is its value at the start",
            );
        }
    }
    let mut is_set = set_initial(checker, all.pins.iter().chain(guesses()));
    for (state, is_set) in is_set.iter_mut().enumerate().filter(|it| !*it.1) {
        if let Some(value) = histories::at_start(checker, state) {
            (checker.model.states[state].initial, *is_set) = (value, true);
        }
    }
    if all.relations.is_empty() {
        require_all(checker, &is_set);
    }
}

/// Sets the initial values, and returns which states have one.
pub fn set_initial<'p>(checker: &mut Checker, pins: impl Iterator<Item = &'p Pin>) -> Vec<bool> {
    let mut is_set = vec![false; checker.model.states.len()];
    for pin in pins {
        checker.model.states[pin.state].initial = pin.value;
        is_set[pin.state] = true;
    }
    is_set
}

fn require_all(checker: &mut Checker, is_set: &[bool]) {
    let point = checker.points.first();
    let at = point.map_or("0".to_owned(), |point| checker.quote(point.place));
    for number in 0..checker.variables.len() {
        let variable = &checker.variables[number];
        let mut missing = Vec::new();
        for order in 0..variable.order {
            let mut states = variable.state(order)..variable.state(order + 1);
            if states.clone().all(|state| !is_set[state]) {
                missing.push(variable.label(order));
            } else if let Some(state) = states.find(|&state| !is_set[state]) {
                missing.push(checker.model.states[state].name.clone());
            }
        }
        if missing.is_empty()
            || variable.is_algebraic()
            || checker
                .doubtful
                .contains(variable.subject.name.text.as_str())
        {
            continue;
        }
        let wanted: Vec<String> = missing
            .iter()
            .map(|name| format!("{name}({at}) = …"))
            .collected();
        let message = format!(
            "no initial condition for `{}`: add `{}`",
            missing.join("` and `"),
            wanted.join("; ")
        );
        checker.report(variable.subject.place, message);
    }
}

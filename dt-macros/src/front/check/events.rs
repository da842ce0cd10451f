//! Events and `vary`: the statements that name states once all else is known.

use std::collections::HashSet;

use super::Checker;
use super::evaluate::evaluate;
use super::evaluate::integers::index_values;
use super::evaluate::references::{find_element, find_state, state_of};
use super::names::{Role, Scope, label};
use super::suggestions::unknown_name;
use crate::front::syntax::{Event, Reference};
use crate::graph::Variation;
use crate::model::{self, Quantity, Varied};

pub fn check_events<'a>(checker: &mut Checker<'a>, events: &[(&'a Event, Scope)]) {
    let mut names = HashSet::new();
    for &(event, scope) in events {
        let Some(checked) = check_event(checker, event, scope) else {
            continue;
        };
        if !names.insert(checked.name.clone()) {
            let advice = if scope.is_some() {
                ": give it the loop's index"
            } else {
                ""
            };
            let message = format!("there is already an event named `{}`{advice}", checked.name);
            checker.report(event.label.place, message);
        }
        checker.model.events.push(checked);
    }
}

fn check_event<'a>(
    checker: &mut Checker<'a>,
    event: &'a Event,
    scope: Scope,
) -> Option<model::Event> {
    let place = event.left.place.to(event.right.place);
    checker.spend(event.resets.len() as u64, place)?;
    let sides = (
        evaluate(checker, &event.left, scope),
        evaluate(checker, &event.right, scope),
    );
    let (mut resets, mut assigned) = (Vec::new(), HashSet::new());
    for (target, value) in &event.resets {
        let (state, value) = (
            assigned_state(checker, target, scope),
            evaluate(checker, value, scope),
        );
        if let Some(state) = state.filter(|&state| !assigned.insert(state)) {
            let name = &checker.model.states[state].name;
            checker.report(
                target.place,
                format!("`{name}` is assigned twice in this event"),
            );
        }
        resets.extend(state.zip(value));
    }
    checker.attribute(place, scope);
    let signal = checker.model.graph.sub(sides.0?, sides.1?);
    let signal = checker.built(signal, place)?;
    if checker.model.graph.variation(signal) == Variation::Fixed {
        let message = format!(
            "this event never happens: it depends neither on a state nor on `{}`",
            checker.names.time
        );
        return checker.refuse(place, message);
    }
    Some(model::Event {
        name: label(
            &event.label.name.text,
            &index_values(checker, &event.label, scope)?,
            0,
        ),
        signal,
        direction: event.direction,
        resets,
        stops: event.stops,
    })
}

fn assigned_state<'a>(
    checker: &mut Checker<'a>,
    target: &'a Reference,
    scope: Scope,
) -> Option<usize> {
    let name = &target.name.text;
    let message = match checker.names.role(name) {
        Some(Role::State) => return find_state(checker, target, scope, "be assigned"),
        Some(Role::Param) => format!(
            "`{name}` is a parameter, and an event can only assign states: make it one, with \
             `{name}' = 0` and an initial condition"
        ),
        _ if checker.names.is_value(name, scope) => {
            format!("`{name}` is not a state, so an event cannot assign it")
        }
        _ => return unknown_name(checker, target, scope),
    };
    checker.refuse(target.place, message)
}

pub fn check_varied<'a>(checker: &mut Checker<'a>, references: &[(&'a Reference, Scope)]) {
    let mut names = HashSet::new();
    for &(reference, scope) in references {
        for varied in quantities(checker, reference, scope).unwrap_or_default() {
            if names.insert(varied.name.clone()) {
                checker.model.varied.push(varied);
            } else {
                checker.report(
                    reference.place,
                    format!("`{}` is varied twice", varied.name),
                );
            }
        }
    }
}

/// What one name after `vary` stands for. With no index, that is its whole family.
fn quantities<'a>(
    checker: &mut Checker<'a>,
    reference: &'a Reference,
    scope: Scope,
) -> Option<Vec<Varied>> {
    let name = reference.name.text.as_str();
    let role = match checker.names.role(name) {
        Some(Role::State) => Role::State,
        Some(Role::Param) if reference.order == 0 => Role::Param,
        _ if checker.names.is_value(name, scope) => {
            let text = checker.quote(reference.place);
            let message = format!("`vary` takes states and parameters, and `{text}` is neither");
            return checker.refuse(reference.place, message);
        }
        _ => return unknown_name(checker, reference, scope),
    };
    let elements = if reference.indices.is_empty() {
        checker.spend(
            checker.names.families[name].elements.len() as u64 * 8,
            reference.place,
        )?;
        let all = checker.names.families[name].elements.iter();
        let mut all: Vec<(Vec<i64>, usize)> =
            all.map(|(at, &number)| (at.clone(), number)).collect();
        all.sort();
        all
    } else {
        let number = find_element(checker, reference, scope)?;
        vec![(index_values(checker, reference, scope)?, number)]
    };
    let varied = |(indices, number): (Vec<i64>, usize)| {
        let quantity = match role {
            Role::State => {
                Quantity::InitialValue(state_of(checker, number, reference, "be varied")?)
            }
            _ => Quantity::Param(number),
        };
        let name = label(name, &indices, reference.order);
        Some(Varied { name, quantity })
    };
    elements.into_iter().map(varied).collect()
}

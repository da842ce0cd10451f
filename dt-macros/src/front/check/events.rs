//! Events and `vary`: the statements that name states once all else is known.

use std::collections::HashSet;

use super::Checker;
use super::evaluate::arithmetic::{combine, sum_of};
use super::evaluate::arrays::assign;
use super::evaluate::indexing::{gather, pick};
use super::evaluate::integers::index_values;
use super::evaluate::references::{find_states, look_up, states_of};
use super::evaluate::{evaluate, scalar};
use super::names::{Role, Scope, label};
use super::schedules::{listed, periodic};
use super::shape::{Shaped, Value};
use super::suggestions::unknown_name;
use super::written::Element;
use crate::front::source::Place;
use crate::front::syntax::{Assignment, Event, Expr, Reference, Trigger, Update};
use crate::graph::{Id, Sign, Variation};
use crate::lean::{Collect, Sort};
use crate::model::{self, Direction, Quantity, Varied};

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
    checker.spend(event.assignments.len() as u64, event.place)?;
    let trigger = match &event.trigger {
        Trigger::Crossing(left, right, direction) => {
            let signal = signal_of(checker, [left, right], event.place, scope);
            signal.map(|signal| (signal, *direction, model::Trigger::Crossing))
        }
        Trigger::Every {
            period,
            from,
            until,
        } => {
            let schedule = periodic(checker, period, [from, until], scope);
            schedule.map(|it| (Id::ONE, Direction::Either, it))
        }
        Trigger::At(times) => {
            listed(checker, times, scope).map(|it| (Id::ONE, Direction::Either, it))
        }
    };
    let (mut resets, mut assignments, mut assigned) = (Vec::new(), Vec::new(), HashSet::new());
    for assignment in &event.assignments {
        let (target, expr) = (&assignment.target, &assignment.value);
        let (numbers, value) = (
            targets(checker, target, scope),
            evaluate(checker, expr, scope),
        );
        let Some(numbers) = numbers else {
            continue;
        };
        let is_state = checker.names.role(&target.name.text) == Some(Role::State);
        if numbers
            .elements()
            .iter()
            .any(|&it| !assigned.insert((is_state, it)))
        {
            let name = checker.quote(target.place);
            checker.report(
                target.place,
                format!("`{name}` is assigned twice in this event"),
            );
        }
        let value = value.and_then(|it| new_value(checker, assignment, it, scope));
        let pairs = value.and_then(|it| assign(checker, &numbers, target.place, &(it, expr.place)));
        if is_state {
            &mut resets
        } else {
            &mut assignments
        }
        .extend(pairs.unwrap_or_default());
    }
    let (signal, direction, trigger) = trigger?;
    let indices = index_values(checker, &event.label, scope)?;
    Some(model::Event {
        name: label(&event.label.name.text, &indices, 0),
        signal,
        direction,
        resets,
        assignments,
        stops: event.stops,
        trigger,
    })
}

/// What an assignment gives its target, if its right side has this value.
fn new_value<'a>(
    checker: &mut Checker<'a>,
    assignment: &'a Assignment,
    value: Value,
    scope: Scope,
) -> Option<Value> {
    let Some(update) = assignment.update else {
        return Some(value);
    };
    let (left, right) = (assignment.target.place, assignment.value.place);
    let old = look_up(checker, &assignment.target, scope)?;
    let terms = [(old, left), (value, right)];
    match update {
        Update::Term(sign) => sum_of(
            checker,
            [Sign::Plus, sign].into_iter(),
            &terms,
            left.to(right),
        ),
        Update::Factor(factor) => combine(checker, factor, &terms, scope),
    }
}

fn signal_of<'a>(
    checker: &mut Checker<'a>,
    sides: [&'a Expr; 2],
    place: Place,
    scope: Scope,
) -> Option<Id> {
    let [left, right] = sides.map(|side| scalar(checker, side, scope));
    checker.attribute(place, scope);
    let signal = checker.model.graph.sub(left?, right?);
    let signal = checker.built(signal, place)?;
    if checker.model.graph.variation(signal) == Variation::Fixed {
        let message = format!(
            "this event never happens: it depends neither on a state nor on `{}`",
            checker.names.time
        );
        return checker.refuse(place, message);
    }
    Some(signal)
}

/// The numbers of the states or parameters that an action assigns.
fn targets<'a>(
    checker: &mut Checker<'a>,
    target: &'a Reference,
    scope: Scope,
) -> Option<Shaped<usize>> {
    let name = &target.name.text;
    let message = match checker.names.role(name) {
        Some(Role::State) => return find_states(checker, target, scope, "be assigned"),
        Some(Role::Param) if checker.points.len() > 1 => format!(
            "an event that assigns a parameter cannot be combined with a boundary value problem: \
             make `{name}` a state, with `{name}' = 0`"
        ),
        Some(Role::Param) if target.order == 0 => {
            return gather(checker, target, scope, &|checker, number, inner| {
                pick(checker, Shaped::One(number), target, inner)
            });
        }
        _ if checker.names.is_value(name, scope) => format!(
            "`{}` is neither a state nor a parameter, so an event cannot assign it",
            checker.quote(target.place)
        ),
        _ => return unknown_name(checker, target, scope),
    };
    checker.refuse(target.place, message)
}

pub fn check_varied<'a>(
    checker: &mut Checker<'a>,
    references: &[(&'a Reference, Scope)],
    parameters: &[&Element],
) {
    let mut names = HashSet::new();
    for &(reference, scope) in references {
        for quantity in quantities(checker, reference, scope).unwrap_or_default() {
            let name = match quantity {
                Quantity::InitialValue(state) => checker.model.states[state].name.clone(),
                Quantity::Param(number) => parameters[number].label(),
            };
            if let Some(problem) = cannot_vary(checker, quantity) {
                checker.report(
                    reference.place,
                    format!("`vary` cannot take `{name}`: {problem}"),
                );
            }
            let varied = Varied { name, quantity };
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

fn cannot_vary(checker: &Checker, quantity: Quantity) -> Option<&'static str> {
    let model = &checker.model;
    let Some(boundary) = &model.boundary else {
        let first = model.states.len() - model.algebraic;
        let is_algebraic = matches!(quantity, Quantity::InitialValue(state) if state >= first);
        return is_algebraic.then_some("it is an algebraic unknown, which is solved for");
    };
    match quantity {
        Quantity::Param(_) => (boundary.unknowns.iter().any(|it| it.quantity == quantity))
            .then_some("it is `unknown`, so it is solved for"),
        Quantity::InitialValue(state) => {
            let mut pins = boundary.conditions.iter().filter_map(|it| it.pin);
            (!pins.any(|(point, pinned, _)| (point, pinned) == (0, state))).then_some(
                "in this boundary value problem, no condition gives its value at the start",
            )
        }
    }
}

/// What one name after `vary` stands for. With no index, that is its whole family.
fn quantities<'a>(
    checker: &mut Checker<'a>,
    reference: &'a Reference,
    scope: Scope,
) -> Option<Vec<Quantity>> {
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
    let fetch = |checker: &mut Checker<'a>, number, inner: &[i64]| match role {
        Role::State => states_of(checker, number, reference, inner, "be varied"),
        _ => pick(checker, Shaped::One(number), reference, inner),
    };
    let parts = if reference.indices.is_empty() {
        let all = checker.names.families[name].elements.clone();
        checker.spend(all.len() as u64 * 8, reference.place)?;
        let mut all = Vec::from_iter(all);
        all.order();
        let parts = all
            .into_iter()
            .map(|(_, number)| fetch(checker, number, &[]));
        parts.collected::<Option<_>>()?
    } else {
        vec![gather(checker, reference, scope, &fetch)?]
    };
    let quantity = |&number: &usize| match role {
        Role::State => Quantity::InitialValue(number),
        _ => Quantity::Param(number),
    };
    Some(
        parts
            .iter()
            .flat_map(Shaped::elements)
            .map(quantity)
            .collected(),
    )
}

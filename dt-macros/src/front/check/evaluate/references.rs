//! The value of a name: loop indices and arguments first, then declarations, then `t`, `pi` and `e`.

use super::integers::index_values;
use crate::front::check::names::{Formula, Local, Progress, Role, Scope, is_pi, label};
use crate::front::check::suggestions::unknown_name;
use crate::front::check::{Checker, counted};
use crate::front::source::Place;
use crate::front::syntax::Reference;
use crate::graph::{Id, Input};

/// The value of a definition that is used at `place`.
fn defined_value(checker: &mut Checker, number: usize, place: Place) -> Option<Id> {
    let definition = &checker.definitions[number];
    if checker.constants_only && matches!(definition.formula, Formula::Let(..)) {
        let message = format!(
            "`{}` is a `let`, but this must be known at compile time: declare it with `const`",
            definition.name
        );
        return checker.refuse(place, message);
    }
    match definition.progress {
        Progress::Done(value) => value,
        Progress::Untried => {
            checker.needed.push(number);
            None
        }
        Progress::Open => {
            let (order, advice) = match definition.formula {
                Formula::Slope(variable) => (
                    checker.variables[variable].order,
                    "solve the equations for their highest derivatives",
                ),
                _ => (0, "no order of the definitions gives it a value"),
            };
            let name = label(definition.name, &definition.indices, order);
            checker.refuse(
                place,
                format!("`{name}` is defined in terms of itself, in a cycle: {advice}"),
            )
        }
    }
}

/// A variable's value or one of its derivatives, up to the highest.
fn derivative(checker: &mut Checker, number: usize, reference: &Reference) -> Option<Id> {
    let variable = &checker.variables[number];
    if reference.order < variable.order {
        return Some(
            checker
                .model
                .graph
                .input(Input::State(variable.first_state + reference.order)),
        );
    }
    if reference.order > variable.order {
        if checker.doubtful.contains(reference.name.text.as_str()) {
            return None;
        }
        let (wanted, highest) = (
            variable.label(reference.order),
            variable.label(variable.order),
        );
        return checker.refuse(
            reference.place,
            format!("`{wanted}` is not known: the equation is for `{highest}`"),
        );
    }
    match checker.solving {
        Some((solved, placeholder)) if solved == number => Some(placeholder),
        _ => defined_value(checker, variable.slope, reference.place),
    }
}

/// The number of the state that a condition, an action or `vary` names.
pub fn find_state<'a>(
    checker: &mut Checker<'a>,
    reference: &'a Reference,
    scope: Scope,
    takes: &str,
) -> Option<usize> {
    let number = find_element(checker, reference, scope)?;
    state_of(checker, number, reference, takes)
}

pub fn state_of<'a>(
    checker: &mut Checker<'a>,
    number: usize,
    reference: &'a Reference,
    takes: &str,
) -> Option<usize> {
    let variable = &checker.variables[number];
    if reference.order < variable.order {
        return Some(variable.first_state + reference.order);
    }
    let states: Vec<String> = (0..variable.order)
        .map(|order| format!("`{}`", variable.label(order)))
        .collect();
    let message = format!(
        "`{}` is not a state: the equation gives `{}`, so only {} can {takes}",
        variable.label(reference.order),
        variable.label(variable.order),
        states.join(" and ")
    );
    if checker.doubtful.insert(&reference.name.text) {
        checker.report(reference.place, message);
    }
    None
}

pub fn look_up<'a>(
    checker: &mut Checker<'a>,
    reference: &'a Reference,
    scope: Scope,
) -> Option<Id> {
    let name = reference.name.text.as_str();
    if let Some(local) = checker.names.local(name, scope) {
        require_plain(checker, reference, "a local name")?;
        return match local {
            Local::Index(value) => Some(checker.model.graph.integer(value)),
            Local::Argument(value) => value,
            Local::Definition(definition) => defined_value(checker, definition, reference.place),
        };
    }
    let Some(role) = checker.names.role(name) else {
        return predefined(checker, reference, scope);
    };
    if checker.constants_only && role != Role::Const {
        return not_constant(checker, reference, role.described());
    }
    if reference.order > 0 && role != Role::State {
        return no_derivative(checker, reference, role.described());
    }
    let element = find_element(checker, reference, scope)?;
    match role {
        Role::State => derivative(checker, element, reference),
        Role::Param => Some(checker.model.graph.input(Input::Param(element))),
        Role::Let | Role::Const => defined_value(checker, element, reference.place),
    }
}

fn predefined<'a>(checker: &mut Checker<'a>, reference: &'a Reference, scope: Scope) -> Option<Id> {
    let name = reference.name.text.as_str();
    if !checker.names.is_value(name, None) {
        return unknown_name(checker, reference, scope);
    }
    if name == checker.names.time {
        require_plain(checker, reference, "the independent variable")?;
        if checker.constants_only {
            return not_constant(checker, reference, "the independent variable");
        }
        return Some(checker.model.graph.input(Input::Time));
    }
    require_plain(checker, reference, "a constant")?;
    let graph = &mut checker.model.graph;
    Some(if is_pi(name) { graph.pi() } else { graph.e() })
}

fn require_plain(checker: &mut Checker, reference: &Reference, kind: &str) -> Option<()> {
    if reference.order > 0 {
        return no_derivative(checker, reference, kind);
    }
    if !reference.indices.is_empty() {
        return wrong_rank(checker, reference, 0);
    }
    Some(())
}

fn no_derivative<T>(checker: &mut Checker, reference: &Reference, kind: &str) -> Option<T> {
    let name = reference.name.text.as_str();
    if checker.doubtful.contains(name) {
        return None;
    }
    checker.refuse(
        reference.place,
        format!("`{name}` is {kind}, and only states have derivatives"),
    )
}

fn not_constant<T>(checker: &mut Checker, reference: &Reference, kind: &str) -> Option<T> {
    let message = format!(
        "`{}` is {kind}, but this must be known at compile time: use numbers, indices and `const`s",
        reference.name.text
    );
    checker.refuse(reference.place, message)
}

fn wrong_rank<T>(checker: &mut Checker, reference: &Reference, rank: usize) -> Option<T> {
    let name = reference.name.text.as_str();
    if checker.doubtful.contains(name) {
        return None;
    }
    let message = match rank {
        0 => format!("`{name}` has no index: for a product, write `{name}*[…]`"),
        _ => format!(
            "`{name}` takes {}, as in `{name}{}`",
            counted(rank, "index"),
            &"[i][j]"[..3 * rank]
        ),
    };
    checker.refuse(reference.place, message)
}

/// The number of the family's element that a reference picks.
pub fn find_element<'a>(
    checker: &mut Checker<'a>,
    reference: &'a Reference,
    scope: Scope,
) -> Option<usize> {
    let name = reference.name.text.as_str();
    let rank = checker.names.families.get(name)?.rank;
    if reference.indices.len() != rank {
        return wrong_rank(checker, reference, rank);
    }
    let indices = index_values(checker, reference, scope)?;
    match checker.names.families[name].elements.get(&indices) {
        Some(&element) => Some(element),
        None => out_of_range(checker, name, &indices, reference.place, scope),
    }
}

fn out_of_range<T>(
    checker: &mut Checker,
    name: &str,
    indices: &[i64],
    place: Place,
    scope: Scope,
) -> Option<T> {
    if checker.doubtful.contains(name) || checker.reported.contains(&place) {
        return None;
    }
    let family = &checker.names.families[name];
    let known = || family.elements.keys();
    let extent = match (known().min(), known().max()) {
        (Some(first), Some(last)) => format!(
            "{} `{}` to `{}`",
            if (first.as_slice()..last.as_slice()).contains(&indices) {
                "it is left out from"
            } else {
                "there are"
            },
            label(name, first, 0),
            label(name, last, 0)
        ),
        _ => format!("`{name}` has no elements"),
    };
    let (element, indices) = (label(name, indices, 0), checker.names.loop_indices(scope));
    checker.refuse(
        place,
        format!("`{element}` is out of range{indices}: {extent}"),
    )
}

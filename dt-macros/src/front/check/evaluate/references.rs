//! The value of a name: loop indices and arguments first, then declarations, then `t`, `pi` and `e`.

use super::indexing::{gather, part_of, pick, wrong_rank};
use super::integers::index_values;
use crate::front::check::Checker;
use crate::front::check::names::{Definition, Formula, Local, Progress, Role, Scope, is_pi, label};
use crate::front::check::shape::{Shaped, Value};
use crate::front::check::suggestions::unknown_name;
use crate::front::source::Place;
use crate::front::syntax::Reference;
use crate::graph::{Id, Input};
use crate::lean::Collect;

/// The value of a definition that is used at `place`.
fn defined_value(checker: &mut Checker, number: usize, place: Place) -> Option<Value> {
    let definition = &checker.definitions[number];
    if checker.constants_only && matches!(definition.formula, Formula::Let(..)) {
        let message = format!(
            "`{}` is a `let`, but this must be known at compile time: declare it with `const`",
            definition.name
        );
        return checker.refuse(place, message);
    }
    match definition.progress {
        Progress::Done(ref value) => value.clone(),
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
            let is_open_slope = |it: &Definition| {
                matches!(
                    (it.formula, &it.progress),
                    (Formula::Slope(_), Progress::Open)
                )
            };
            if !checker.has_cycle && !checker.is_saturated() && !checker.reported.contains(&place) {
                checker.has_cycle = checker.definitions.iter().any(is_open_slope);
            }
            checker.refuse(
                place,
                format!("`{name}` is defined in terms of itself, in a cycle: {advice}"),
            )
        }
    }
}

/// A variable's value or one of its derivatives, up to the highest.
fn derivative(
    checker: &mut Checker,
    number: usize,
    reference: &Reference,
    inner: &[i64],
) -> Option<Value> {
    let variable = &checker.variables[number];
    if reference.order < variable.order {
        let (first, shape) = (variable.state(reference.order), variable.shape);
        let (shape, offset) = part_of(checker, shape, reference, inner)?;
        checker.spend(shape.len() as u64 - 1, reference.place)?;
        let input = |state| checker.model.graph.input(Input::State(state));
        return Some(Value::new(shape, (first + offset..).map(input)));
    }
    if variable.is_algebraic() {
        let message = format!(
            "`{}` is an algebraic unknown, and only states have derivatives",
            variable.label(0)
        );
        return checker.refuse(reference.place, message);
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
    let whole = match &checker.solving {
        Some((solved, placeholders)) if *solved == number => placeholders.clone(),
        _ => defined_value(checker, variable.slope, reference.place)?,
    };
    pick(checker, whole, reference, inner)
}

/// The numbers of the states that a condition, an action or `vary` names.
pub fn find_states<'a>(
    checker: &mut Checker<'a>,
    reference: &'a Reference,
    scope: Scope,
    takes: &str,
) -> Option<Shaped<usize>> {
    gather(checker, reference, scope, &|checker, number, inner| {
        states_of(checker, number, reference, inner, takes)
    })
}

pub fn states_of<'a>(
    checker: &mut Checker<'a>,
    number: usize,
    reference: &'a Reference,
    inner: &[i64],
    takes: &str,
) -> Option<Shaped<usize>> {
    let variable = &checker.variables[number];
    if reference.order < variable.order {
        let (first, shape) = (variable.state(reference.order), variable.shape);
        let (shape, offset) = part_of(checker, shape, reference, inner)?;
        return Some(Shaped::new(shape, first + offset..));
    }
    let states: Vec<String> = (0..variable.order)
        .map(|order| format!("`{}`", variable.label(order)))
        .collected();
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
) -> Option<Value> {
    let name = reference.name.text.as_str();
    if let Some(local) = checker.names.local(name, scope) {
        if reference.order > 0 {
            return no_derivative(checker, reference, "a local name");
        }
        let whole = match local {
            Local::Index(value) => Value::One(checker.model.graph.integer(value)),
            Local::Argument(value) => value?,
            Local::Definition(definition) => defined_value(checker, definition, reference.place)?,
        };
        let inner = index_values(checker, reference, scope)?;
        return pick(checker, whole, reference, &inner);
    }
    let Some(role) = checker.names.role(name) else {
        return predefined(checker, reference, scope).map(Value::One);
    };
    if checker.constants_only && role != Role::Const {
        return not_constant(checker, reference, role.described());
    }
    let is_primed = reference.order > 0 && role != Role::State;
    let value = gather(checker, reference, scope, &|checker, element, inner| {
        let whole = match role {
            Role::State => return derivative(checker, element, reference, inner),
            Role::Param => Value::One(checker.model.graph.input(Input::Param(element))),
            Role::Let | Role::Const => defined_value(checker, element, reference.place)?,
        };
        pick(checker, whole, reference, inner)
    })?;
    match value.as_one() {
        _ if !is_primed => Some(value),
        None if reference.order == 1 && !checker.doubtful.contains(name) => {
            let message = format!(
                "`{name}` is {}, and a prime is a derivative: write `transpose({name})`",
                role.described()
            );
            checker.refuse(reference.place, message)
        }
        _ => no_derivative(checker, reference, role.described()),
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

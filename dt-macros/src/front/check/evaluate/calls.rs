//! Calls of built-in functions and of the user's own.

use super::juxtaposition::juxtaposed;
use super::{Operand, bound_operand, evaluate, operand_of};
use crate::front::check::names::{Callee, Local, Role, Scope};
use crate::front::check::suggestions::unknown_function;
use crate::front::check::{Checker, counted};
use crate::front::source::Place;
use crate::front::syntax::{Body, Expr, Function, Name, Reference, Statement};
use crate::front::vocabulary::{LOG_METHOD, builtin};
use crate::graph::{Builtin, Id};

/// Finds the mistakes in functions that nothing calls.
pub fn check_function_bodies<'a>(checker: &mut Checker<'a>, statements: &'a [Statement]) {
    for statement in statements {
        if let Statement::Function(Function {
            name,
            body: Body::Formula { arguments, value },
        }) = statement
        {
            inline(
                checker,
                name,
                arguments,
                value,
                &vec![None; arguments.len()],
            );
        }
    }
}

fn find_callee<'a>(checker: &Checker<'a>, name: &str) -> Option<Callee<'a>> {
    checker
        .names
        .functions
        .get(name)
        .copied()
        .or_else(|| builtin(name).map(Callee::Builtin))
}

pub fn apply<'a>(
    checker: &mut Checker<'a>,
    head: &'a Reference,
    arguments: &'a [Expr],
    place: Place,
    scope: Scope,
) -> Option<Operand> {
    let name = head.name.text.as_str();
    let is_value = checker.names.is_value(name, scope);
    let Some(callee) = find_callee(checker, name).filter(|_| head.is_plain() || !is_value) else {
        if is_value || !head.is_plain() {
            return juxtaposed(checker, head, arguments, place, scope);
        }
        argument_values(checker, arguments, scope);
        return unknown_function(checker, &head.name, scope);
    };
    let values = argument_values(checker, arguments, scope);
    check_call(checker, head, arguments, place)?;
    call(checker, &head.name, callee, &values, place, scope).map(Operand::from)
}

/// Refuses what only looks like a call.
fn check_call(
    checker: &mut Checker,
    head: &Reference,
    arguments: &[Expr],
    place: Place,
) -> Option<()> {
    let (name, time) = (head.name.text.as_str(), checker.names.time);
    if !head.is_plain() {
        return checker.refuse(
            head.place,
            format!("`{name}` is a function, and takes neither primes nor indices"),
        );
    }
    if checker.names.role(name) == Some(Role::State)
        && matches!(arguments, [only] if only.as_name() == Some(time))
    {
        let message = format!(
            "`{name}({time})` is ambiguous: write `{name}` for the state, or `{name}(({time}))` for the function"
        );
        return checker.refuse(place, message);
    }
    Some(())
}

fn argument_values<'a>(
    checker: &mut Checker<'a>,
    arguments: &'a [Expr],
    scope: Scope,
) -> Vec<Option<Id>> {
    let mut values = Vec::with_capacity(arguments.len());
    for argument in arguments {
        values.push(evaluate(checker, argument, scope));
    }
    values
}

pub fn method<'a>(
    checker: &mut Checker<'a>,
    name: &'a Name,
    arguments: &'a [Expr],
    place: Place,
    scope: Scope,
) -> Option<Operand> {
    let receiver = operand_of(checker, &arguments[0], scope);
    let mut values = argument_values(checker, &arguments[1..], scope);
    values.insert(0, receiver.map(|receiver| receiver.value));
    let callee = match find_callee(checker, &name.text) {
        Some(Callee::Builtin(Builtin { name: "log", .. })) if values.len() == 2 => {
            Callee::Builtin(&LOG_METHOD)
        }
        Some(callee) => callee,
        None => return unknown_function(checker, name, scope),
    };
    let value = call(checker, name, callee, &values, place, scope)?;
    Some(Operand { value, ..receiver? })
}

pub fn notation<'a>(
    checker: &mut Checker<'a>,
    function: &str,
    inner: &'a Expr,
    place: Place,
    scope: Scope,
) -> Option<Id> {
    let argument = match function {
        "abs" => evaluate(checker, inner, scope)?,
        _ => bound_operand(checker, inner, place, scope)?,
    };
    checker.attribute(place, scope);
    let value = (builtin(function)?.build)(&mut checker.model.graph, &[argument]);
    checker.built(value, place)
}

fn call<'a>(
    checker: &mut Checker<'a>,
    name: &'a Name,
    callee: Callee<'a>,
    values: &[Option<Id>],
    place: Place,
    scope: Scope,
) -> Option<Id> {
    check_arity(checker, name, callee, values.len(), place)?;
    let known: Vec<Id> = values.iter().copied().collect::<Option<_>>()?;
    let value = match callee {
        Callee::Formula(arguments, value) => {
            return inline(checker, name, arguments, value, values);
        }
        Callee::External(number) => {
            checker.attribute(place, scope);
            checker.model.graph.external(number, known[0])
        }
        Callee::Builtin(builtin) => {
            checker.attribute(place, scope);
            let graph = &mut checker.model.graph;
            let (first, rest) = known.split_at(builtin.arity);
            let value = (builtin.build)(graph, first);
            rest.iter()
                .fold(value, |value, &next| (builtin.build)(graph, &[value, next]))
        }
    };
    checker.built(value, place)
}

fn check_arity(
    checker: &mut Checker,
    name: &Name,
    callee: Callee,
    given: usize,
    place: Place,
) -> Option<()> {
    let (arity, proper) = match callee {
        Callee::Builtin(builtin) => (builtin.arity, builtin.name),
        Callee::Formula(arguments, _) => (arguments.len(), ""),
        Callee::External(_) => (1, ""),
    };
    if given == arity || (given > arity && matches!(proper, "min" | "max" | "hypot")) {
        return Some(());
    }
    let text = checker.quote(place);
    let has_decimal_comma = text
        .as_bytes()
        .windows(3)
        .any(|three| three[0].is_ascii_digit() && three[1] == b',' && three[2].is_ascii_digit());
    let advice = match (proper, given) {
        _ if has_decimal_comma && given > arity => ": a decimal point is `.`, not `,`",
        ("log", 2) => ": for base b, write `ln(x)/ln(b)`",
        ("atan", 2) => ": did you mean `atan2`?",
        _ => "",
    };
    let message = format!(
        "`{}` takes {}, but has {given} here{advice}",
        name.text,
        counted(arity, "argument")
    );
    checker.refuse(place, message)
}

fn inline<'a>(
    checker: &mut Checker<'a>,
    name: &'a Name,
    arguments: &'a [Name],
    body: &'a Expr,
    values: &[Option<Id>],
) -> Option<Id> {
    if checker.inlining.contains(&name.text.as_str()) {
        return recursive(checker, name);
    }
    let mut scope = None;
    for (argument, &value) in arguments.iter().zip(values) {
        scope = checker
            .names
            .bind(scope, &argument.text, Local::Argument(value));
    }
    checker.inlining.push(&name.text);
    let value = evaluate(checker, body, scope);
    checker.inlining.pop();
    value
}

fn recursive<'a>(checker: &mut Checker<'a>, name: &'a Name) -> Option<Id> {
    if checker.is_news(&name.text) {
        let message = format!(
            "`{}` is defined in terms of itself: functions cannot recurse",
            name.text
        );
        checker.report(name.place, message);
    }
    checker.doubtful.extend(&checker.inlining);
    None
}

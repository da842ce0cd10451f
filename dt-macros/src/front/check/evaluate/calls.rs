//! Calls of built-in functions and of the user's own.

use super::arrays::{Stretch, Term, apply_algebra, elementwise};
use super::delays::past;
use super::juxtaposition::{hide_time, juxtaposed};
use super::{Operand, bound_operand, evaluate, evaluate_all, operand_of};
use crate::front::check::names::{Callee, Local, Role, Scope};
use crate::front::check::shape::{Shape, Value};
use crate::front::check::suggestions::unknown_function;
use crate::front::check::{Checker, counted};
use crate::front::interpolation::call_table;
use crate::front::source::{Mistake, Place};
use crate::front::syntax::{Body, Expr, Function, Name, Notation, Reference, Statement};
use crate::front::vocabulary::{Algebra, LOG_METHOD, MOD, PAST, algebra, builtin, yielding};
use crate::graph::Builtin;

/// Finds the mistakes in functions that nothing calls.
pub fn check_function_bodies<'a>(checker: &mut Checker<'a>, statements: &'a [Statement]) {
    for statement in statements {
        if let Statement::Function(Function {
            name,
            body: Body::Formula { arguments, value },
        }) = statement
        {
            inline(checker, name, arguments, value, std::iter::repeat(None));
        }
    }
}

fn find_callee<'a>(checker: &Checker<'a>, name: &str, is_value: bool) -> Option<Callee<'a>> {
    let own = checker.names.functions.get(name).copied();
    own.or_else(|| builtin(name).map(Callee::Builtin))
        .or_else(|| {
            let hidable = (algebra(name).map(Callee::Algebra))
                .or_else(|| yielding(name).map(Callee::Builtin))
                .or((name == PAST).then_some(Callee::Past));
            hidable.filter(|_| !is_value)
        })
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
    let Some(callee) =
        find_callee(checker, name, is_value).filter(|_| head.is_plain() || !is_value)
    else {
        if is_value || !head.is_plain() {
            return juxtaposed(checker, head, arguments, place, scope);
        }
        evaluate_all(checker, arguments, scope);
        return unknown_function(checker, &head.name, scope);
    };
    let terms = evaluate_all(checker, arguments, scope);
    check_call(checker, head, arguments, place)?;
    check_arity(checker, &head.name, callee, arguments.len(), place)?;
    call(
        checker,
        &head.name,
        callee,
        (arguments, &terms?),
        place,
        scope,
    )
    .map(Operand::from)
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

pub fn method<'a>(
    checker: &mut Checker<'a>,
    name: &'a Name,
    arguments: &'a [Expr],
    place: Place,
    scope: Scope,
) -> Option<Operand> {
    let receiver = operand_of(checker, &arguments[0], scope);
    let others = evaluate_all(checker, &arguments[1..], scope);
    let callee = match find_callee(checker, &name.text, false) {
        Some(Callee::Builtin(Builtin { name: "log", .. })) if arguments.len() == 2 => {
            Callee::Builtin(&LOG_METHOD)
        }
        Some(callee) => callee,
        None => return unknown_function(checker, name, scope),
    };
    check_arity(checker, name, callee, arguments.len(), place)?;
    let (Operand { factor, value }, mut terms) = (receiver?, others?);
    terms.insert(0, (value, arguments[0].place));
    let value = call(checker, name, callee, (arguments, &terms), place, scope)?;
    Some(Operand { factor, value })
}

pub fn notation<'a>(
    checker: &mut Checker<'a>,
    notation: Notation,
    inner: &'a Expr,
    place: Place,
    scope: Scope,
) -> Option<Value> {
    let argument = match notation {
        Notation::Bars => evaluate(checker, inner, scope)?,
        _ => bound_operand(checker, inner, place, scope)?,
    };
    checker.attribute(place, scope);
    let (shape, terms) = (argument.shape(), [(argument, inner.place)]);
    let function = match notation {
        Notation::SquareRoot => "sqrt",
        Notation::CubeRoot => "cbrt",
        Notation::Bars if shape == Shape::NUMBER => "abs",
        Notation::Bars if shape.columns == 1 => {
            return apply_algebra(checker, Algebra::Norm, &terms, place);
        }
        Notation::Bars => {
            let message = format!("bars round {shape} are ambiguous: write `norm(…)` or `abs(…)`");
            return checker.misfit(place, message);
        }
    };
    call_builtin(checker, builtin(function)?, &terms, place)
}

fn call<'a>(
    checker: &mut Checker<'a>,
    name: &'a Name,
    callee: Callee<'a>,
    (written, terms): (&'a [Expr], &[Term]),
    place: Place,
    scope: Scope,
) -> Option<Value> {
    if !matches!(callee, Callee::Formula(..)) {
        checker.attribute(place, scope);
    }
    match callee {
        Callee::Formula(arguments, body) if terms.iter().all(|it| it.0.as_one().is_some()) => {
            inline(
                checker,
                name,
                arguments,
                body,
                terms.iter().map(|it| Some(it.0.clone())),
            )
        }
        Callee::Formula(arguments, body) => inline_arrays(checker, name, arguments, body, terms),
        Callee::Builtin(function) => call_builtin(checker, function, terms, place),
        Callee::Algebra(function) => apply_algebra(checker, function, terms, place),
        Callee::Past => past(
            checker,
            written[0].ungrouped().head(),
            [&terms[0], &terms[1]],
            place,
            scope,
        ),
        Callee::Table(table) => elementwise(checker, terms, Stretch::Any, |checker, x| {
            Some(call_table(&mut checker.model, table, x[0]))
        }),
        Callee::External(number) => elementwise(checker, terms, Stretch::Any, |checker, x| {
            Some(checker.model.graph.external(number, x[0]))
        }),
    }
}

fn call_builtin(
    checker: &mut Checker,
    function: &Builtin,
    terms: &[Term],
    place: Place,
) -> Option<Value> {
    elementwise(checker, terms, Stretch::Any, |checker, arguments| {
        let graph = &mut checker.model.graph;
        let (first, rest) = arguments.split_at(function.arity);
        let value = (function.build)(graph, first);
        let value = (rest.iter()).fold(value, |value, &next| {
            (function.build)(graph, &[value, next])
        });
        if function.name == MOD.name {
            hide_time(checker, value);
        }
        checker.built(value, place)
    })
}

/// A formula takes arrays whole. If their shapes do not fit it and it is about numbers alone, as
/// `x/(1 + x)` is, it applies to each element.
fn inline_arrays<'a>(
    checker: &mut Checker<'a>,
    name: &'a Name,
    arguments: &'a [Name],
    body: &'a Expr,
    terms: &[Term],
) -> Option<Value> {
    let outer = checker.trial.misfits.replace(Vec::new());
    let values = terms.iter().map(|(value, _)| Some(value.clone()));
    let mut value = inline(checker, name, arguments, body, values);
    let misfits = checker
        .trial
        .misfits
        .replace(Vec::new())
        .unwrap_or_default();
    if !misfits.is_empty() {
        checker.trial.numbers_only = true;
        value = elementwise(checker, terms, Stretch::Any, |checker, x| {
            let values = x.iter().map(|&id| Some(Value::One(id)));
            inline(checker, name, arguments, body, values)?.as_one()
        });
        checker.trial.numbers_only = false;
    }
    checker.trial.misfits = outer;
    if value.is_none() && checker.needed.is_empty() {
        for Mistake { place, message } in misfits {
            checker.misfit::<()>(place, message);
        }
    }
    value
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
        Callee::Algebra(Algebra::Dot | Algebra::Cross) | Callee::Past => (2, ""),
        Callee::Algebra(_) | Callee::External(_) | Callee::Table(_) => (1, ""),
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
    values: impl Iterator<Item = Option<Value>>,
) -> Option<Value> {
    if checker.inlining.contains(&name.text.as_str()) {
        return recursive(checker, name);
    }
    let mut scope = None;
    for (argument, value) in arguments.iter().zip(values) {
        scope = checker
            .names
            .bind(scope, &argument.text, Local::Argument(value));
    }
    checker.inlining.push(&name.text);
    let value = evaluate(checker, body, scope);
    checker.inlining.pop();
    value
}

fn recursive<'a>(checker: &mut Checker<'a>, name: &'a Name) -> Option<Value> {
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

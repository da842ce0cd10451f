//! Errors for statements that have an `=`, but are neither an equation nor a condition of a state.

use super::Checker;
use super::names::{Role, Sides};
use super::suggestions::{as_factors, nearest};
use super::written::{Written, as_point};
use crate::front::lex::{Kind, lex};
use crate::front::syntax::{Expr, Form, Reference};
use crate::front::vocabulary::is_function;

/// The `x` of `dxdt`, `dx`, `xdot`, `D(x)` or `diff(x, t)`, as programs name derivatives.
fn differentiated<'a>(
    subject: &'a Reference,
    arguments: &'a [Expr],
    time: &str,
) -> Option<&'a str> {
    let name = subject.name.text.as_str();
    if matches!(name, "D" | "d" | "diff" | "der" | "dot" | "Derivative") {
        return arguments.first()?.as_name();
    }
    let leibniz = || {
        let rest = name.strip_prefix('d')?;
        Some(rest.strip_suffix(&format!("d{time}")).unwrap_or(rest))
    };
    let stem = name.strip_suffix("dot").or_else(leibniz)?;
    Some(stem.trim_end_matches('_'))
}

/// Whether an equation with no derivative is more likely a slip than a constraint. If the system
/// `is_explicit`, it has nothing that a constraint could fix.
pub fn is_assignment(checker: &Checker, left: &Expr, is_explicit: bool) -> bool {
    let Some(name) = left.head().map(|head| head.name.text.as_str()) else {
        let is_differential =
            |it: &Reference| it.name.text.strip_prefix('d') == Some(checker.names.time);
        let mut heads = left.parts().filter_map(Expr::head);
        return heads.any(|it| is_differential(it) && checker.names.role(&it.name.text).is_none());
    };
    let is_applied = matches!(*left.form, Form::Apply(..));
    let is_call = checker.names.functions.contains_key(name) || is_function(name);
    match checker.names.role(name) {
        _ if is_applied && is_call && name != "dot" => false,
        _ if is_explicit => true,
        None => !is_call && name != checker.names.time,
        Some(_) => false,
    }
}

pub fn not_differential<'a>(checker: &mut Checker<'a>, equation: Sides<'a>, written: &Written<'a>) {
    let Sides { left, right, .. } = equation;
    if checker.reported.contains(&left.place) || checker.is_saturated() {
        return;
    }
    let message = match &*left.form {
        Form::Reference(subject) => assignment_advice(checker, left, subject, &[], written),
        Form::Apply(subject, arguments) => {
            assignment_advice(checker, left, subject, arguments, written)
        }
        _ => {
            let words = |start: usize, end: usize| {
                let words = checker.source.text[start..end]
                    .split(|c: char| !c.is_alphanumeric() && c != '_');
                words.filter(|word| word.starts_with(char::is_alphabetic))
            };
            let (start, end) = (left.place.start, left.place.end);
            let follows = words(start, end).any(|word| checker.doubtful.contains(word));
            checker
                .doubtful
                .extend(words(start, right.place.end.max(end)));
            if follows && !checker.mistakes.is_empty() || matches!(*right.form, Form::Invalid) {
                return;
            }
            let time = checker.names.time;
            format!(
                "this is not read as a derivative: write `dx/d{time}`, or `d2x/d{time}2` for a \
                 second one"
            )
        }
    };
    checker.report(left.place, message);
}

fn assignment_advice<'a>(
    checker: &mut Checker<'a>,
    left: &Expr,
    subject: &'a Reference,
    arguments: &'a [Expr],
    written: &Written<'a>,
) -> String {
    let (text, name, time) = (
        checker.quote(left.place),
        subject.name.text.as_str(),
        checker.names.time,
    );
    let is_state = |name: &&str| checker.names.role(name) == Some(Role::State);
    let lacks_equation = |name: &&str| {
        let mut points = written.conditions.iter().filter_map(|it| as_point(it.left));
        checker.names.role(name).is_none() && points.any(|(subject, _)| subject.name.text == *name)
    };
    let moved = differentiated(subject, arguments, time).filter(lacks_equation);
    let stem = name
        .strip_suffix('0')
        .map_or(name, |stem| stem.trim_end_matches('_'));
    let started = Some(stem).filter(is_state);
    checker
        .doubtful
        .extend([name].into_iter().chain(moved).chain(started));
    let is_scalar = (checker.variables.iter())
        .any(|variable| variable.subject.name.text == name && variable.indices.is_empty());
    let is_assignable =
        arguments.is_empty() && matches!(checker.names.role(name), Some(Role::State | Role::Param));
    let actions = written
        .events
        .iter()
        .filter_map(|(event, _)| event.assignments.last());
    let is_next = |end: usize| {
        let between = checker.source.text.get(end..left.place.start);
        between.is_some_and(|it| {
            lex(it)
                .iter()
                .all(|it| it.symbol() == ";" || it.kind == Kind::End)
        })
    };
    let before = actions
        .map(|it| it.value.place.end)
        .filter(|&end| end <= left.place.start)
        .max();
    if is_assignable && before.is_some_and(is_next) {
        return format!(
            "`{text} = …` stands outside the event before it: separate actions with commas, or put \
             them in braces"
        );
    }
    let advice = match (moved, started) {
        (Some(state), _) => format!("write `{state}' = …` or `d{state}/d{time} = …`"),
        (_, Some(state)) if state == name && is_scalar => {
            format!("write `{state}(0) = …` for an initial condition")
        }
        (_, Some(state)) if state == name => {
            format!("write `{text}(0) = …` for an initial condition")
        }
        (_, Some(state)) => {
            format!("write `{state}(0) = …` for an initial condition, or `param {text} = …`")
        }
        _ if name == time => {
            "a run starts at the time of its conditions, as in `x(0) = 1`".to_owned()
        }
        _ if checker.names.role(name).is_some() => {
            format!("`{name}` is already declared, and gets its value there")
        }
        _ if !arguments.is_empty() => {
            format!("write `fn {text} = …` for a function, or `{name}' = …` for a state")
        }
        _ => format!(
            "write `param {text} = …` for a parameter, `let {text} = …` for a named expression, \
             or `{text}' = …` for a state"
        ),
    };
    let hint = match is_assignable && !written.events.is_empty() {
        true => ". An event's actions are separated by commas",
        false => "",
    };
    format!("`{text} = …` has no derivative: {advice}{hint}")
}

/// Reports the `mx''` that was meant as `m*x''`, if that is why `name` has no equation.
fn blame_product(checker: &mut Checker, name: &str) -> Option<()> {
    let (subject, factors) = checker.variables.iter().find_map(|variable| {
        let head = variable.subject.name.text.strip_suffix(name)?;
        Some((variable.subject, as_factors(checker, head, None, false)?))
    })?;
    let (text, primes) = (checker.quote(subject.place), "'".repeat(subject.order));
    let message = format!("`{text}` reads as one name: did you mean `{factors}*{name}{primes}`?");
    checker.doubtful.insert(&subject.name.text);
    checker.report(subject.place, message);
    Some(())
}

/// Reports conditions on names that are no states, before their other uses look unknown.
pub fn find_missing_equations<'a>(checker: &mut Checker<'a>, written: &Written<'a>) {
    let points = written
        .conditions
        .iter()
        .chain(&written.guesses)
        .enumerate();
    for (number, (subject, at)) in points.filter_map(|(at, it)| Some((at, as_point(it.left)?))) {
        let name = subject.name.text.as_str();
        let role = checker.names.role(name);
        let is_state = |it: &Reference| checker.names.role(&it.name.text) == Some(Role::State);
        // A `let` has a value at a point too, and `sin(y(1))` is no value of `sin`.
        if role == Some(Role::Let) || at.parts().filter_map(Expr::head).any(is_state) {
            continue;
        }
        if role == Some(Role::State)
            || !checker.is_news(name)
            || blame_product(checker, name).is_some()
        {
            continue;
        }
        let states = checker
            .variables
            .iter()
            .map(|variable| variable.subject.name.text.as_str());
        let variable = at
            .as_name()
            .filter(|at| !checker.names.is_value(at, None) || subject.order == 0);
        let message = match (role, variable, nearest(name, states)) {
            (Some(role), ..) => format!(
                "`{name}` is {}, and only states take conditions",
                role.described()
            ),
            (_, Some(variable), _) if subject.order > 0 => {
                checker.doubtful.insert(variable);
                format!(
                    "primes are derivatives with respect to `{}`: to use `{variable}`, write \
                     the equation as `d{name}/d{variable} = …`",
                    checker.names.time
                )
            }
            (_, Some(state), _)
                if differentiated(subject, std::slice::from_ref(at), checker.names.time)
                    == Some(state) =>
            {
                checker.doubtful.insert(state);
                format!(
                    "write the derivative as `{state}'` or `d{state}/d{}`",
                    checker.names.time
                )
            }
            (_, Some(variable), None) => {
                format!(
                    "`{name}` has no equation: for a function, write `fn {name}({variable}) = …`"
                )
            }
            (.., Some(near)) => {
                checker.doubtful.insert(near);
                format!("`{name}` has a condition but no equation: did you mean `{near}`?")
            }
            _ if number >= written.conditions.len() => {
                format!("`{name}` has a guess, but neither an equation nor a constraint to fix it")
            }
            _ if written.equations.len() > checker.variables.len() => format!(
                "`{name}` has a condition but no equation: for an algebraic unknown, write \
                 `guess {name}({}) = …`",
                checker.quote(at.place)
            ),
            _ => {
                format!("`{name}` has a condition but no equation: add one, such as `{name}' = …`")
            }
        };
        checker.report(subject.place, message);
    }
}

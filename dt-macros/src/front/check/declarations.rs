//! Writes out the loops, and learns every `let`, `const` and function.

use super::Checker;
use super::definitions::{define, settled};
use super::elements::{declare_elements, formula, name_family, role_of};
use super::evaluate::integers::loop_turns;
use super::names::{Callee, Local, Role, Scope, Sides};
use super::tables::declare_table;
use super::written::{Written, derivatives, list_shape};
use crate::front::syntax::{Body, Declaration, Form, Function, Keyword, Statement};

/// Whether this is `let a = …` or `const a = …`, for one definition. Outside loops, a list is one
/// for each element, so that they can use one another.
fn is_single(declaration: &Declaration, in_loop: bool) -> bool {
    role_of(declaration.keyword) != Role::Param
        && declaration.target.is_plain()
        && (in_loop || list_shape(declaration.value.as_ref()).is_empty())
}

fn singles(statements: &[Statement], in_loop: bool) -> impl Iterator<Item = &Declaration> {
    statements
        .iter()
        .filter_map(move |statement| match statement {
            Statement::Declaration(it) if is_single(it, in_loop) => Some(it),
            _ => None,
        })
}

pub fn declare<'a>(checker: &mut Checker<'a>, statements: &'a [Statement]) -> Written<'a> {
    let mut written = Written::default();
    name_families(checker, statements, false, &mut written);
    // These first, because a range may use a `const` from further down.
    for declaration in singles(statements, false) {
        declare_elements(checker, declaration, None, &mut written);
    }
    write_out(checker, statements, None, true, &mut written);
    written
}

fn name_families<'a>(
    checker: &mut Checker<'a>,
    statements: &'a [Statement],
    in_loop: bool,
    written: &mut Written<'a>,
) {
    for statement in statements {
        match statement {
            Statement::Declaration(declaration) if !(in_loop && is_single(declaration, true)) => {
                let target = &declaration.target;
                let rank = match target.indices.len() {
                    0 => list_shape(declaration.value.as_ref()).len(),
                    rank => rank,
                };
                name_family(checker, &target.name, role_of(declaration.keyword), rank);
                *written.declarations.entry(&target.name.text).or_default() += 1;
            }
            Statement::Function(function) => declare_function(checker, function, in_loop),
            Statement::Table(name, _) if in_loop => {
                checker.report(name.place, "a table is declared outside loops");
                checker.doubtful.insert(&name.text);
            }
            Statement::Table(name, value) => {
                declare_table(checker, name, value.as_ref());
                written.tables.push((name, value.as_ref()));
            }
            Statement::Loop { body, .. } => name_families(checker, body, true, written),
            Statement::Compose(compose, place) => {
                if std::mem::replace(&mut written.has_compose, true) {
                    checker.report(*place, "`compose` is already set");
                }
                checker.model.compose = *compose;
            }
            Statement::Method(method, place) => {
                if std::mem::replace(&mut written.has_method, true) {
                    checker.report(*place, "`method` is already set");
                }
                checker.model.method = *method;
            }
            _ => {}
        }
    }
}

/// `is_once` says that every loop round the statements has just one turn.
fn write_out<'a>(
    checker: &mut Checker<'a>,
    statements: &'a [Statement],
    scope: Scope,
    is_once: bool,
    written: &mut Written<'a>,
) {
    for statement in statements {
        match statement {
            Statement::Equation { left, right } if checker.conditions.contains(&left.place) => {
                written.conditions.push(Sides { left, right, scope });
            }
            Statement::Equation { left, right } => {
                written.equations.push(Sides { left, right, scope })
            }
            Statement::History { left, right } => {
                written.histories.push(Sides { left, right, scope })
            }
            Statement::Guess { left, right } => written.guesses.push(Sides { left, right, scope }),
            Statement::Declaration(declaration) if !is_single(declaration, scope.is_some()) => {
                declare_elements(checker, declaration, scope, written);
            }
            // A list that is declared only once can also be used outside its loop.
            Statement::Declaration(it)
                if is_once
                    && !is_single(it, false)
                    && checker.names.role(&it.target.name.text).is_none() =>
            {
                let rank = list_shape(it.value.as_ref()).len();
                name_family(checker, &it.target.name, role_of(it.keyword), rank);
                declare_elements(checker, it, scope, written);
            }
            Statement::Event(event) => written.events.push((event, scope)),
            Statement::Vary(reference) => written.varied.push((reference, scope)),
            Statement::Loop { range, body } => {
                let turns = settled(checker, |checker| loop_turns(checker, range, scope));
                let work = |turns: &Vec<Scope>| (turns.len() * body.len()) as u64;
                match turns.filter(|turns| checker.spend(work(turns), range.index.place).is_some())
                {
                    Some(turns) => {
                        let is_once = is_once && turns.len() == 1;
                        for turn in turns {
                            let turn = bind_singles(checker, body, turn);
                            write_out(checker, body, turn, is_once, written);
                        }
                    }
                    None => doubt(checker, body),
                }
            }
            _ => {}
        }
    }
}

/// Declares the `let`s and `const`s of one turn of a loop, which all see one another.
fn bind_singles<'a>(checker: &mut Checker<'a>, body: &'a [Statement], outer: Scope) -> Scope {
    let (first, count) = (checker.names.bindings.len(), singles(body, true).count());
    let inner = if count == 0 {
        outer
    } else {
        Some(first + count - 1)
    };
    let mut scope = outer;
    for Declaration {
        keyword,
        target,
        value,
    } in singles(body, true)
    {
        let name = target.name.text.as_str();
        if *keyword == Keyword::Output {
            let message =
                format!("an output in a loop needs the loop's index, as in `output {name}[i] = …`");
            checker.report(target.place, message);
        }
        if checker.names.bindings[first..]
            .iter()
            .any(|binding| binding.name == name)
        {
            checker.report(
                target.place,
                format!("`{name}` is already defined in this loop"),
            );
        }
        checker.spend(
            (checker.names.bindings.len() - first) as u64 / 16,
            target.place,
        );
        let meaning = match value {
            Some(value) if !checker.is_exhausted() => Local::Definition(define(
                checker,
                name,
                Vec::new(),
                formula(*keyword, value, inner),
            )),
            _ => return outer,
        };
        scope = checker.names.bind(scope, name, meaning);
    }
    scope
}

/// Silences the errors that skipping these statements would cause.
fn doubt<'a>(checker: &mut Checker<'a>, statements: &'a [Statement]) {
    if checker.is_exhausted() {
        return;
    }
    for statement in statements {
        match statement {
            Statement::Equation { left, .. } => {
                let subject = match &*left.form {
                    Form::Apply(subject, _) => Some(subject),
                    _ => None,
                };
                let subjects = derivatives(left).into_iter().chain(subject);
                checker
                    .doubtful
                    .extend(subjects.map(|subject| subject.name.text.as_str()));
            }
            Statement::Declaration(declaration) => {
                checker.doubtful.insert(&declaration.target.name.text);
            }
            Statement::Loop { body, .. } => doubt(checker, body),
            _ => {}
        }
    }
}

fn declare_function<'a>(
    checker: &mut Checker<'a>,
    Function { name, body }: &'a Function,
    in_loop: bool,
) {
    let callee = match body {
        Body::Formula { arguments, value } => Callee::Formula(arguments, value),
        Body::Rust(place) => {
            let path = checker.source.rust_path(*place).or_else(|| {
                let message = format!(
                    "expected the path of a Rust type that implements `Transform`. A formula \
                     needs arguments: `fn {}(x) = …`",
                    name.text
                );
                checker.refuse(*place, message)
            });
            checker.model.externals.push(path.unwrap_or_default());
            Callee::External(checker.model.externals.len() - 1)
        }
    };
    if in_loop {
        checker.report(
            name.place,
            "a function is defined outside loops: pass it the index as an argument",
        );
        checker.doubtful.insert(&name.text);
    } else if checker.names.functions.insert(&name.text, callee).is_some() {
        checker.report(
            name.place,
            format!("the function `{}` is defined twice", name.text),
        );
    }
}

//! Writes out the loops, and learns every `let`, `const` and function.

use std::collections::HashMap;

use super::definitions::{define, settled};
use super::evaluate::integers::{index_values, loop_turns};
use super::names::{Callee, Family, Formula, Local, Role, Scope, label};
use super::written::{Element, Sides, Written, derivatives, is_condition};
use super::{Checker, counted};
use crate::front::limits::MAX_ELEMENTS;
use crate::front::syntax::{Body, Declaration, Expr, Form, Function, Keyword, Name, Statement};

fn role_of(keyword: Keyword) -> Role {
    match keyword {
        Keyword::Param | Keyword::Unknown => Role::Param,
        Keyword::Let => Role::Let,
        Keyword::Const => Role::Const,
    }
}

/// The lengths of nested lists. `[x]` is only a pair of brackets.
fn list_shape(mut value: Option<&Expr>) -> Vec<i64> {
    let mut shape = Vec::new();
    while let Some(Form::List(items)) = value.map(|value| &*value.form) {
        shape.push(items.len() as i64);
        value = items.first();
    }
    if shape.iter().all(|&length| length == 1) {
        shape.clear();
    }
    shape.truncate(2);
    shape
}

/// Whether this is `let a = …` or `const a = …`, for one number.
fn is_single(declaration: &Declaration) -> bool {
    role_of(declaration.keyword) != Role::Param
        && declaration.target.is_plain()
        && list_shape(declaration.value.as_ref()).is_empty()
}

fn single(statement: &Statement) -> Option<&Declaration> {
    match statement {
        Statement::Declaration(declaration) if is_single(declaration) => Some(declaration),
        _ => None,
    }
}

fn formula<'a>(keyword: Keyword, value: &'a Expr, scope: Scope) -> Formula<'a> {
    match keyword {
        Keyword::Const => Formula::Const(value, scope),
        _ => Formula::Let(value, scope),
    }
}

pub fn declare<'a>(checker: &mut Checker<'a>, statements: &'a [Statement]) -> Written<'a> {
    let mut written = Written::default();
    name_families(checker, statements, false, &mut written);
    // These first, because a range may use a `const` from further down.
    for declaration in statements.iter().filter_map(single) {
        declare_elements(checker, declaration, None, &mut written);
    }
    write_out(checker, statements, None, &mut written);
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
            Statement::Declaration(declaration) if !(in_loop && is_single(declaration)) => {
                let target = &declaration.target;
                let rank = match target.indices.len() {
                    0 => list_shape(declaration.value.as_ref()).len(),
                    rank => rank,
                };
                name_family(checker, &target.name, role_of(declaration.keyword), rank);
                *written.declarations.entry(&target.name.text).or_default() += 1;
            }
            Statement::Function(function) => declare_function(checker, function, in_loop),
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

/// Gives a name its role, unless it has another.
pub fn name_family<'a>(
    checker: &mut Checker<'a>,
    name: &'a Name,
    role: Role,
    rank: usize,
) -> Option<()> {
    let text = name.text.as_str();
    let message = match checker.names.families.get(text) {
        _ if text == checker.names.time => format!(
            "`{text}` is the independent variable, so it cannot also be {}: choose another name",
            role.described()
        ),
        Some(family) if family.role != role => format!(
            "`{text}` is already {}, so it cannot also be {}",
            family.role.described(),
            role.described()
        ),
        Some(family) if family.rank != rank => {
            format!(
                "`{text}` is already declared with {}",
                counted(family.rank, "index")
            )
        }
        Some(_) => return Some(()),
        None => {
            let elements = HashMap::new();
            checker.names.families.insert(
                text,
                Family {
                    role,
                    rank,
                    elements,
                },
            );
            return Some(());
        }
    };
    checker.doubtful.insert(text);
    checker.refuse(name.place, message)
}

fn write_out<'a>(
    checker: &mut Checker<'a>,
    statements: &'a [Statement],
    scope: Scope,
    written: &mut Written<'a>,
) {
    for statement in statements {
        match statement {
            Statement::Equation { left, right } if is_condition(left, checker.names.time) => {
                written.conditions.push(Sides { left, right, scope });
            }
            Statement::Equation { left, right } => {
                written.equations.push(Sides { left, right, scope })
            }
            Statement::Guess { left, right } => written.guesses.push(Sides { left, right, scope }),
            Statement::Declaration(declaration) if !is_single(declaration) => {
                declare_elements(checker, declaration, scope, written);
            }
            Statement::Event(event) => written.events.push((event, scope)),
            Statement::Vary(reference) => written.varied.push((reference, scope)),
            Statement::Loop { range, body } => {
                let turns = settled(checker, |checker| loop_turns(checker, range, scope));
                let work = |turns: &Vec<Scope>| (turns.len() * body.len()) as u64;
                match turns.filter(|turns| checker.spend(work(turns), range.index.place).is_some())
                {
                    Some(turns) => {
                        for turn in turns {
                            let turn = bind_singles(checker, body, turn);
                            write_out(checker, body, turn, written);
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
    let singles = || body.iter().filter_map(single);
    let (first, count) = (checker.names.bindings.len(), singles().count());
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
    } in singles()
    {
        let name = target.name.text.as_str();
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

fn declare_elements<'a>(
    checker: &mut Checker<'a>,
    declaration: &'a Declaration,
    scope: Scope,
    written: &mut Written<'a>,
) {
    let name = declaration.target.name.text.as_str();
    let is_only = written.declarations.get(name) == Some(&1) && scope.is_none();
    let Some(elements) = elements_of(checker, declaration, scope, is_only) else {
        checker.doubtful.insert(name);
        return;
    };
    let role = role_of(declaration.keyword);
    for element in elements {
        let fits = |family: &&Family| family.role == role && family.rank == element.indices.len();
        let Some(family) = checker.names.families.get(name).filter(fits) else {
            return;
        };
        if family.elements.contains_key(&element.indices) {
            let element = label(name, &element.indices, 0);
            return checker.report(
                declaration.target.place,
                format!("`{element}` is declared twice"),
            );
        }
        let indices = element.indices.clone();
        let number = match element.value {
            Some(value) if role != Role::Param => define(
                checker,
                name,
                element.indices,
                formula(declaration.keyword, value, scope),
            ),
            // Renumbered once the shapes of all parameters are known.
            _ => {
                written.parameters.push(element);
                0
            }
        };
        if let Some(family) = checker.names.families.get_mut(name) {
            family.elements.insert(indices, number);
        }
    }
}

/// What a declaration names. `m[3]` is three numbers where a list follows, or where it is a
/// parameter's only declaration. Elsewhere it is one element.
fn elements_of<'a>(
    checker: &mut Checker<'a>,
    declaration: &'a Declaration,
    scope: Scope,
    is_only: bool,
) -> Option<Vec<Element<'a>>> {
    let Declaration {
        keyword,
        target,
        value,
    } = declaration;
    let element = |(indices, value)| Element {
        declaration,
        indices,
        value,
        scope,
    };
    let indices = settled(checker, |checker| index_values(checker, target, scope))?;
    let listed = list_shape(value.as_ref());
    if listed.is_empty() && !(is_only && role_of(*keyword) == Role::Param) {
        return Some(vec![element((indices, value.as_ref()))]);
    }
    let shape = if indices.is_empty() { listed } else { indices };
    let size = shape
        .iter()
        .fold(1, |size: i64, &length| size.saturating_mul(length.max(0)));
    if !(1..=MAX_ELEMENTS as i64).contains(&size) {
        let name = label(&target.name.text, &shape, 0);
        let message =
            format!("`{name}` gives a length, which must be from 1 to the limit of {MAX_ELEMENTS}");
        return checker.refuse(target.place, message);
    }
    checker.spend(size as u64, target.place)?;
    let mut parts = vec![(Vec::new(), value.as_ref())];
    for length in shape {
        let mut finer = Vec::new();
        for (indices, value) in parts {
            let items = match value.map(|value| (value.place, &*value.form)) {
                Some((place, Form::List(items))) if items.len() as i64 != length => {
                    let (found, name) =
                        (counted(items.len(), "value"), checker.quote(target.place));
                    return checker.refuse(
                        place,
                        format!("this list has {found}, but `{name}` needs {length}"),
                    );
                }
                Some((_, Form::List(items))) => Some(items),
                _ => None,
            };
            finer.extend((0..length).map(|index| {
                let item = items.map(|items| &items[index as usize]);
                ([&indices[..], &[index]].concat(), item.or(value))
            }));
        }
        parts = finer;
    }
    Some(parts.into_iter().map(element).collect())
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

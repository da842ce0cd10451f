//! The elements that a `param`, `let` or `const` declares.

use super::definitions::{define, settled};
use super::evaluate::integers::{index_values, simple_integer};
use super::names::{Family, Formula, Role, Scope, label};
use super::written::{Element, Written, list_shape};
use super::{Checker, counted};
use crate::front::limits::{MAX_ELEMENTS, MAX_RANK};
use crate::front::syntax::{Declaration, Expr, Form, Keyword, Name};
use crate::lean::Collect;

pub fn role_of(keyword: Keyword) -> Role {
    match keyword {
        Keyword::Param | Keyword::Unknown => Role::Param,
        Keyword::Let | Keyword::Output => Role::Let,
        Keyword::Const => Role::Const,
    }
}

pub fn formula<'a>(keyword: Keyword, value: &'a Expr, scope: Scope) -> Formula<'a> {
    match keyword {
        Keyword::Const => Formula::Const(value, scope),
        _ => Formula::Let(value, scope),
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
        _ if rank > MAX_RANK => "a name can have two indices at most".to_owned(),
        Some(family) if family.role != role => format!(
            "`{text}` is already {}, so it cannot also be {}",
            family.role.described(),
            role.described()
        ),
        Some(family) if family.rank() != rank => {
            format!(
                "`{text}` is already declared with {}",
                counted(family.rank(), "index")
            )
        }
        Some(_) => return Some(()),
        None => {
            checker.names.families.insert(text, Family::new(role, rank));
            return Some(());
        }
    };
    checker.doubtful.insert(text);
    checker.refuse(name.place, message)
}

pub fn declare_elements<'a>(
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
        let fits = |family: &&Family| family.role == role && family.rank() == element.indices.len();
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
        if declaration.keyword == Keyword::Output {
            written.outputs.push((declaration.target.place, number));
        }
        if let Some(family) = checker.names.families.get_mut(name) {
            family.insert(indices, number);
        }
    }
}

/// What a declaration names. `m[3]` is three numbers where a list follows, or where it is a
/// parameter's only declaration. Elsewhere it is one element, and so is `m[i]` in a loop.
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
    let element = |(indices, value, spread)| Element {
        declaration,
        indices,
        value,
        spread,
        scope,
    };
    let indices = settled(checker, |checker| index_values(checker, target, scope))?;
    let listed = list_shape(value.as_ref());
    let is_local = |index: &Expr| simple_integer(checker, index, None).is_none();
    let follows_loop = scope.is_some() && target.indices.iter().any(is_local);
    if follows_loop || listed.is_empty() && !(is_only && role_of(*keyword) == Role::Param) {
        return Some(vec![element((indices, value.as_ref(), Vec::new()))]);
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
    let mut parts = vec![(Vec::new(), value.as_ref(), Vec::new())];
    for length in shape {
        let mut finer = Vec::new();
        for (indices, value, mut spread) in parts {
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
            spread.extend(items.is_none().then_some(length));
            finer.extend((0..length).map(|index| {
                let item = items.map(|items| &items[index as usize]);
                (
                    [&indices[..], &[index]].concat(),
                    item.or(value),
                    spread.clone(),
                )
            }));
        }
        parts = finer;
    }
    Some(parts.into_iter().map(element).collected())
}

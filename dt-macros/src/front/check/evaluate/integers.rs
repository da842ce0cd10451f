//! Compile-time integers: indices, ranges and lengths.

use super::logic::truth_of;
use super::scalar;
use crate::front::check::Checker;
use crate::front::check::names::{Local, Role, Scope};
use crate::front::syntax::{Expr, Factor, Form, Number, Range, Reference};
use crate::graph::Sign;

fn integer<'a>(checker: &mut Checker<'a>, expr: &'a Expr, scope: Scope) -> Option<i64> {
    if let Some(value) = simple_integer(checker, expr, scope) {
        return Some(value);
    }
    let id = scalar(checker, expr, scope)?;
    checker.as_integer(id).or_else(|| {
        let (text, indices) = (checker.quote(expr.place), checker.names.loop_indices(scope));
        let message = match checker.model.graph.as_constant(id) {
            Some(value) if value.is_integer() => format!("`{text}` is too large for an index"),
            Some(_) if text.contains('/') => {
                format!("`{text}` is not a whole number{indices}: `/` does not round")
            }
            Some(_) => format!("`{text}` is not a whole number{indices}"),
            None => format!(
                "`{text}` must be a whole number known at compile time: use numbers, indices \
                 and `const`s"
            ),
        };
        checker.refuse(expr.place, message)
    })
}

/// The usual index, such as `(i + 1) % n`, without the cost of exact fractions.
pub fn simple_integer(checker: &mut Checker, expr: &Expr, scope: Scope) -> Option<i64> {
    checker.spend(1, expr.place)?;
    match &*expr.form {
        Form::Number(Number::Whole(value)) => Some(*value),
        Form::Group(inner) => simple_integer(checker, inner, scope),
        Form::Reference(reference) if reference.is_plain() => {
            let definition = match checker.names.local(&reference.name.text, scope) {
                Some(Local::Index(value)) => return Some(value),
                Some(_) => return None,
                None => constant_named(checker, &reference.name.text)?,
            };
            checker.as_integer(checker.definitions[definition].value()?.as_one()?)
        }
        Form::Sum(terms) => {
            let mut total: i64 = 0;
            for (sign, term) in terms {
                let term = simple_integer(checker, term, scope)?;
                total = match sign {
                    Sign::Plus => total.checked_add(term)?,
                    Sign::Minus => total.checked_sub(term)?,
                };
            }
            Some(total)
        }
        Form::Product(first, rest) => {
            let mut product = simple_integer(checker, first, scope)?;
            for (factor, operand) in rest {
                let operand = simple_integer(checker, operand, scope)?;
                product = match factor {
                    Factor::Times => product.checked_mul(operand)?,
                    Factor::Remainder => product.checked_rem_euclid(operand)?,
                    Factor::Over => return None,
                };
            }
            Some(product)
        }
        _ => None,
    }
}

pub fn index_values<'a>(
    checker: &mut Checker<'a>,
    reference: &'a Reference,
    scope: Scope,
) -> Option<Vec<i64>> {
    let mut indices = Vec::new();
    for index in &reference.indices {
        indices.extend(integer(checker, index, scope));
    }
    (indices.len() == reference.indices.len()).then_some(indices)
}

/// One scope for each value of the index that passes the filter.
pub fn loop_turns<'a>(
    checker: &mut Checker<'a>,
    range: &'a Range,
    scope: Scope,
) -> Option<Vec<Scope>> {
    let (from, to) = (
        integer(checker, &range.from, scope),
        integer(checker, &range.to, scope),
    );
    let (from, to) = (from?, to?.saturating_add(range.inclusive.into()));
    let count = u64::try_from(to.saturating_sub(from)).unwrap_or(0);
    checker.spend(count, range.from.place.to(range.to.place))?;
    let mut turns = Vec::new();
    for value in from..to {
        let turn = checker
            .names
            .bind(scope, &range.index.text, Local::Index(value));
        if let Some(filter) = &range.filter {
            let condition = truth_of(checker, filter, turn)?;
            match checker.decided(condition) {
                Some(true) => {}
                Some(false) => continue,
                None => {
                    let message = "this condition picks indices, so it must be known at compile \
                                   time: for a switch, use `if … { … } else { 0 }` in the term";
                    return checker.refuse(filter.place, message);
                }
            }
        }
        turns.push(turn);
    }
    Some(turns)
}

fn constant_named(checker: &Checker, name: &str) -> Option<usize> {
    let family = checker
        .names
        .families
        .get(name)
        .filter(|family| family.role == Role::Const)?;
    family.elements.get(&[][..]).copied()
}

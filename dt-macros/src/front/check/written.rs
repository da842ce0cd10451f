//! The statements with their loops written out, and what their form alone tells.

use std::collections::HashMap;

use super::names::{Scope, Sides};
use crate::front::source::Place;
use crate::front::syntax::{Declaration, Event, Expr, Form, Name, Reference};
use crate::lean::Sort;

/// The statements that wait until all names are known, once for each turn of their loops.
#[derive(Default)]
pub struct Written<'a> {
    pub equations: Vec<Sides<'a>>,
    pub conditions: Vec<Sides<'a>>,
    pub guesses: Vec<Sides<'a>>,
    pub histories: Vec<Sides<'a>>,
    pub tables: Vec<(&'a Name, Option<&'a Expr>)>,
    pub parameters: Vec<Element<'a>>,
    pub events: Vec<(&'a Event, Scope)>,
    pub varied: Vec<(&'a Reference, Scope)>,
    /// Where each output is declared, and its definition.
    pub outputs: Vec<(Place, usize)>,
    /// How many statements declare each name.
    pub declarations: HashMap<&'a str, usize>,
    pub has_compose: bool,
    pub has_method: bool,
}

/// One number that a declaration names.
pub struct Element<'a> {
    pub declaration: &'a Declaration,
    pub indices: Vec<i64>,
    pub value: Option<&'a Expr>,
    /// The last lengths of the array, over which `value` is spread.
    pub spread: Vec<i64>,
    pub scope: Scope,
}

/// The derivatives in an expression, apart from those in conditions and sums, or at a fixed time.
pub fn derivatives(expr: &Expr) -> Vec<&Reference> {
    let (mut found, mut pending) = (Vec::new(), vec![expr]);
    while let Some(expr) = pending.pop() {
        match &*expr.form {
            Form::Reference(reference) => found.push(reference),
            Form::Apply(reference, arguments) => {
                let is_now = |argument: &Expr| !matches!(*argument.form, Form::Number(_));
                found.extend(arguments.iter().all(is_now).then_some(reference));
                pending.extend(arguments);
            }
            Form::Method(_, items) | Form::List(items) => pending.extend(items),
            Form::Notation(_, inner) | Form::Group(inner) => pending.push(inner),
            Form::Sum(terms) => pending.extend(terms.iter().map(|(_, term)| term)),
            Form::Product(first, rest) => {
                pending.extend(rest.iter().map(|(_, factor)| factor).chain([first]))
            }
            Form::Power(base, exponent) => pending.extend([base, exponent]),
            Form::If(branches, last) => {
                pending.extend(branches.iter().map(|(_, value)| value).chain([last]))
            }
            _ => {}
        }
    }
    found.retain(|reference| reference.order > 0);
    found.order_by_key(|reference| reference.place.start);
    found
}

/// The `x'` and the `0` of `x'(0)`.
pub fn as_point(left: &Expr) -> Option<(&Reference, &Expr)> {
    match &*left.ungrouped().form {
        Form::Apply(subject, arguments) if arguments.len() == 1 => Some((subject, &arguments[0])),
        _ => None,
    }
}

/// The lengths of nested lists. `[x]` is only a pair of brackets.
pub fn list_shape(mut value: Option<&Expr>) -> Vec<i64> {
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

//! Tables: their declarations, their points and their calls.

use num_traits::Signed;

use super::evaluate::fixed;
use super::names::Callee;
use super::{Checker, counted};
use crate::front::interpolation::{ENDS, KINDS, Kind, rows};
use crate::front::limits::MAX_POINTS;
use crate::front::source::is_identifier;
use crate::front::syntax::{Expr, Form, Name};
use crate::graph::Id;
use crate::lean::Collect;
use crate::model::Table;

/// The kind and the two lists of `linear(xs, ys)`.
fn as_points(value: &Expr) -> Option<(Kind, [&Expr; 2])> {
    let Form::Apply(head, arguments) = &*value.form else {
        return None;
    };
    let (_, kind) = KINDS
        .iter()
        .find(|it| head.is_plain() && it.0.eq_ignore_ascii_case(&head.name.text))?;
    let [xs, ys] = &arguments[..] else {
        return None;
    };
    Some((*kind, [xs, ys]))
}

pub fn declare_table<'a>(checker: &mut Checker<'a>, name: &'a Name, value: Option<&Expr>) {
    // The kind of a Rust table is known only at run time.
    let kind = value
        .and_then(as_points)
        .map_or(Kind::Cubic, |(kind, _)| kind);
    let typed = &checker.source.text[name.place.start..name.place.end];
    let callee = Callee::Table(checker.model.tables.len());
    let is_new = checker.names.functions.insert(&name.text, callee).is_none();
    if !is_new {
        checker.report(name.place, format!("`{}` is defined twice", name.text));
    }
    checker.model.tables.push(Table {
        name: if is_identifier(typed) {
            typed
        } else {
            &name.text
        }
        .to_owned(),
        span: checker.source.span(name.place),
        parts: ENDS + kind.coefficients(),
        rows: (value.is_some() || !is_new).then(Vec::new),
    });
}

/// `written` is in the order of the model's tables.
pub fn fill_tables<'a>(checker: &mut Checker<'a>, written: &[(&'a Name, Option<&'a Expr>)]) {
    for (number, &(name, value)) in written.iter().enumerate() {
        let role = checker.names.role(&name.text).map(|role| role.described());
        let role = role.or((name.text == checker.names.time).then_some("the independent variable"));
        if let Some(role) = role {
            let message = format!("`{}` is {role}, so it cannot also be a table", name.text);
            checker.report(name.place, message);
            checker.model.tables[number].rows = Some(Vec::new());
        } else if let Some(rows) = value.and_then(|value| written_rows(checker, name, value)) {
            checker.model.tables[number].rows = Some(rows);
        }
    }
}

fn written_rows<'a>(
    checker: &mut Checker<'a>,
    name: &Name,
    value: &'a Expr,
) -> Option<Vec<Vec<Id>>> {
    if matches!(*value.form, Form::Invalid) {
        return None;
    }
    let Some((kind, lists)) = as_points(value) else {
        let message = "a table is `steps`, `linear`, `cubic` or `pchip` of two lists, as in \
                       `linear([0, 1], [2, 3])`";
        return checker.refuse(value.place, message);
    };
    let [xs, ys] = lists.map(|list| numbers(checker, list));
    let (xs, ys, name) = (xs?, ys?, &name.text);
    let found = counted(xs.len(), "point");
    let problem = match xs.len() {
        count if count != ys.len() => format!("{found}, but {}", counted(ys.len(), "value")),
        1 => format!("{found}, but needs at least 2"),
        count if count > MAX_POINTS => format!(
            "{found}, and the limit for a written one is {MAX_POINTS}: pass it from Rust, with \
             `table {name};`"
        ),
        _ => {
            let (gaps, rises) = (
                differences(checker, &xs, lists[0])?,
                differences(checker, &ys, lists[1])?,
            );
            require_increasing(checker, name, &gaps, lists[0])?;
            let rows = rows(&mut checker.model.graph, kind, [&xs, &ys], [&gaps, &rises]);
            return checker.spend(rows.len() as u64, value.place).map(|()| rows);
        }
    };
    checker.refuse(value.place, format!("the table `{name}` has {problem}"))
}

fn numbers<'a>(checker: &mut Checker<'a>, list: &'a Expr) -> Option<Vec<Id>> {
    let what = "a table's points";
    let value = fixed(checker, list, None, what)?;
    checker.require_given(value.elements(), list.place, what);
    checker.require_no_table(value.elements(), list.place, what)?;
    if value.shape().rows > 1 && value.shape().columns > 1 {
        let message = format!(
            "a table has one variable, so this cannot be {}",
            value.shape()
        );
        return checker.refuse(list.place, message);
    }
    Some(value.elements().to_vec())
}

fn differences(checker: &mut Checker, numbers: &[Id], list: &Expr) -> Option<Vec<Id>> {
    let difference = |pair: &[Id]| {
        let difference = checker.model.graph.sub(pair[1], pair[0]);
        checker.built(difference, list.place)
    };
    numbers.windows(2).map(difference).collected()
}

/// The runtime checks the points that use parameters.
fn require_increasing(checker: &mut Checker, name: &str, gaps: &[Id], list: &Expr) -> Option<()> {
    let is_faulty = |&gap: &Id| {
        checker
            .model
            .graph
            .as_constant(gap)
            .is_some_and(|it| !it.is_positive())
    };
    let Some(before) = gaps.iter().position(is_faulty) else {
        return Some(());
    };
    let index = before + 1;
    let place = match &*list.form {
        Form::List(items) => items.get(index).map_or(list.place, |item| item.place),
        _ => list.place,
    };
    let problem = if gaps[before] == Id::ZERO {
        "repeats"
    } else {
        "is less than"
    };
    let message = format!(
        "the points of `{name}` must increase, but the one at index {index} {problem} the one before"
    );
    checker.refuse(place, message)
}

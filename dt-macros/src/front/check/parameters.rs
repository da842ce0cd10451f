//! Parameters: their shapes, their numbers and their stated values.

use std::collections::HashMap;

use super::Checker;
use super::evaluate::arrays::mismatch;
use super::evaluate::fixed;
use super::names::label;
use super::shape::{Shape, Value};
use super::written::Element;
use crate::front::limits::MAX_ELEMENTS;
use crate::front::source::is_identifier;
use crate::front::syntax::{Declaration, Keyword};
use crate::graph::{Id, Input, Op};
use crate::lean::{Collect, Sort};
use crate::model::Param;

impl Element<'_> {
    pub fn label(&self) -> String {
        label(&self.declaration.target.name.text, &self.indices, 0)
    }
}

/// Whether this is `param k;`, which takes a Rust variable.
fn is_captured(declaration: &Declaration) -> bool {
    declaration.value.is_none() && declaration.keyword == Keyword::Param
}

/// Returns the elements in the order of `Input::Param`.
pub fn declare_parameters<'a, 'w>(
    checker: &mut Checker<'a>,
    elements: &'w [Element<'a>],
    has_header: bool,
) -> Vec<&'w Element<'a>> {
    let mut groups: Vec<Vec<&Element>> = Vec::new();
    let mut positions = HashMap::new();
    for element in elements {
        let name = element.declaration.target.name.text.as_str();
        let position = *positions.entry(name).or_insert(groups.len());
        groups.resize_with(groups.len().max(position + 1), Vec::new);
        groups[position].push(element);
    }
    let mut ordered = Vec::new();
    for mut group in groups {
        group.order_by_key(|element| element.indices.clone());
        let target = &group[0].declaration.target;
        if let Some(family) = checker.names.families.get_mut(target.name.text.as_str()) {
            let indices = group.iter().map(|element| element.indices.clone());
            family.elements = indices.zip(ordered.len()..).collected();
        }
        let param = parameter(checker, &group, has_header);
        checker.model.params.push(param);
        ordered.extend(group);
    }
    if let Some(element) = ordered.get(MAX_ELEMENTS) {
        let message = format!("there are too many parameters: the limit is {MAX_ELEMENTS}");
        checker.report(element.declaration.target.place, message);
    }
    ordered
}

fn parameter<'a>(checker: &mut Checker<'a>, group: &[&Element<'a>], has_header: bool) -> Param {
    let declaration = group[0].declaration;
    let name = &declaration.target.name;
    let captured = group
        .iter()
        .map(|element| element.declaration)
        .find(|it| is_captured(it));
    if let Some(Declaration { target, .. }) = captured {
        let text = checker.quote(target.place);
        if has_header {
            let message = format!(
                "in a `struct`, a parameter needs a value for `Default`: `param {text} = …`"
            );
            checker.report(target.place, message);
        } else if group
            .iter()
            .any(|element| !is_captured(element.declaration))
        {
            checker.report(
                target.place,
                format!("`{text}` needs a value, as the other elements have"),
            );
        }
    }
    // Rust tells `µ` from `μ`, so the field keeps the spelling that the user chose.
    let typed = &checker.source.text[name.place.start..name.place.end];
    Param {
        name: if is_identifier(typed) {
            typed.to_owned()
        } else {
            name.text.clone()
        },
        span: checker.source.span(name.place),
        shape: array_lengths(checker, group),
        values: (has_header || captured.is_none()).then(|| vec![Id::ZERO; group.len()]),
    }
}

/// The lengths of a Rust array that holds exactly these sorted elements.
fn array_lengths<'a>(checker: &mut Checker<'a>, group: &[&Element<'a>]) -> Vec<usize> {
    let rank = group[0].indices.len();
    let length = |axis: usize| {
        let last = group.iter().map(|element| element.indices[axis]).max();
        last.unwrap_or(0).clamp(0, MAX_ELEMENTS as i64) as usize + 1
    };
    let shape: Vec<usize> = (0..rank).map(length).collected();
    let expected = |position: usize| match shape[..] {
        [_, columns] => vec![(position / columns) as i64, (position % columns) as i64],
        _ => vec![position as i64; rank],
    };
    let size = shape.iter().product::<usize>().max(group.len());
    let is_gap = |&at: &usize| {
        group
            .get(at)
            .is_none_or(|element| element.indices != expected(at))
    };
    let Some(gap) = (0..size).find(is_gap) else {
        return shape;
    };
    let target = &group[0].declaration.target;
    if checker.is_news(&target.name.text) {
        let problem = match group
            .iter()
            .find(|element| element.indices.iter().any(|&index| index < 0))
        {
            Some(element) => format!("`{}` has a negative index", element.label()),
            None => format!(
                "`{}` is not declared",
                label(&target.name.text, &expected(gap), 0)
            ),
        };
        checker.report(
            target.place,
            format!("{problem}: a parameter is a Rust array, filled from index 0"),
        );
    }
    // Any shape of the right size serves the stub.
    [group.len(), 1][..rank].to_vec()
}

pub fn fill_parameters<'a>(checker: &mut Checker<'a>, elements: &[&Element<'a>]) {
    let mut values = Vec::new();
    for group in elements.chunk_by(|a, b| shares_value(a, b)) {
        let stated = stated_value(checker, group[0]).unwrap_or(Value::One(Id::ZERO));
        values.extend((0..group.len()).map(|position| stated.at(position)));
    }
    if let Some(number) = find_cycle(checker, &values) {
        let element = elements[number];
        let message = format!(
            "`{}` is defined in terms of itself, in a cycle",
            element.label()
        );
        checker.report(element.declaration.target.place, message);
    }
    let mut rest = &values[..];
    for param in &mut checker.model.params {
        let (own, later) = rest.split_at(param.shape.iter().product());
        if let Some(values) = &mut param.values {
            values.copy_from_slice(own);
        }
        rest = later;
    }
}

fn shares_value(a: &Element, b: &Element) -> bool {
    let both = a.value.zip(b.value);
    a.scope == b.scope && both.is_some_and(|(a, b)| std::ptr::eq(a, b))
}

/// The value of all the elements that share one expression: a number, or an array of their shape.
fn stated_value<'a>(checker: &mut Checker<'a>, first: &Element<'a>) -> Option<Value> {
    let expr = first.value?;
    let value = fixed(checker, expr, first.scope, "a parameter's value")?;
    checker.require_no_table(value.elements(), expr.place, "a parameter's value")?;
    let shape = Shape::with_lengths(&first.spread);
    if value.as_one().is_some() || value.shape() == shape {
        return Some(value);
    }
    let target = &first.declaration.target;
    checker.doubtful.insert(&target.name.text);
    let advice = ". A parameter states its lengths, as in `param v[3] = …`";
    mismatch(
        checker,
        [(shape, target.place), (value.shape(), expr.place)],
        advice,
    )
}

/// A parameter whose stated value leads back to it.
fn find_cycle(checker: &Checker, values: &[Id]) -> Option<usize> {
    let graph = &checker.model.graph;
    let (mut is_seen, mut is_open) = (vec![false; graph.len()], vec![false; graph.len()]);
    let mut stack: Vec<(Id, bool)> = values.iter().rev().map(|&id| (id, false)).collected();
    let mut open_parameters = Vec::new();
    while let Some((id, is_leaving)) = stack.pop() {
        let parameter = match *graph.op(id) {
            Op::Input(Input::Param(number)) => Some(number),
            _ => None,
        };
        if is_leaving {
            is_open[id.index()] = false;
            open_parameters.truncate(open_parameters.len() - usize::from(parameter.is_some()));
        } else if is_open[id.index()] {
            return open_parameters.pop();
        } else if !std::mem::replace(&mut is_seen[id.index()], true) {
            is_open[id.index()] = true;
            open_parameters.extend(parameter);
            stack.push((id, true));
            let needs = graph
                .operands(id)
                .iter()
                .chain(parameter.map(|number| &values[number]));
            stack.extend(needs.map(|&need| (need, false)));
        }
    }
    None
}

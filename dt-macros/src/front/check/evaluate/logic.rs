//! Conditions and `if`. What the indices rule out is never looked at, so it may be out of range.

use super::arrays::{Stretch, elementwise};
use super::{descend, evaluate, scalar};
use crate::front::check::Checker;
use crate::front::check::names::Scope;
use crate::front::check::shape::Value;
use crate::front::source::Place;
use crate::front::syntax::{Comparison, Expr, Form, Logic};
use crate::graph::Id;

pub fn choice<'a>(
    checker: &mut Checker<'a>,
    branches: &'a [(Expr, Expr)],
    otherwise: &'a Expr,
    scope: Scope,
) -> Option<Value> {
    let (mut live, mut last) = (Vec::new(), otherwise);
    for (condition, value) in branches {
        let condition = truth_of(checker, condition, scope)?;
        match checker.decided(condition) {
            Some(true) => {
                last = value;
                break;
            }
            Some(false) => {}
            None => live.push((condition, evaluate(checker, value, scope), value.place)),
        }
    }
    let (mut chosen, mut after) = (evaluate(checker, last, scope)?, last.place);
    for (condition, value, place) in live.into_iter().rev() {
        let terms = [(value?, place), (chosen, after)];
        chosen = elementwise(checker, &terms, Stretch::Zero, |checker, x| {
            Some(checker.model.graph.select(condition, x[0], x[1]))
        })?;
        after = if terms[0].0.as_one().is_none() {
            place
        } else {
            after
        };
    }
    Some(chosen)
}

/// A node that is positive where the condition holds.
pub fn truth_of<'a>(checker: &mut Checker<'a>, expr: &'a Expr, scope: Scope) -> Option<Id> {
    descend(checker, expr.place)?;
    let truth = match &*expr.form {
        Form::Group(inner) => truth_of(checker, inner, scope),
        Form::Not(inner) => {
            truth_of(checker, inner, scope).map(|inner| checker.model.graph.not(inner))
        }
        Form::Logic(logic, parts) => joined(checker, *logic, parts, scope),
        Form::Compare(first, rest) => compared(checker, first, rest, scope),
        _ => evaluate(checker, expr, scope).and_then(|_| not_a_condition(checker, expr.place)),
    };
    checker.depth -= 1;
    truth
}

fn not_a_condition(checker: &mut Checker, place: Place) -> Option<Id> {
    let text = checker.quote(place);
    checker.refuse(
        place,
        format!("a number is not a condition: compare it, as in `{text} > 0`"),
    )
}

fn joined<'a>(
    checker: &mut Checker<'a>,
    logic: Logic,
    parts: &'a [Expr],
    scope: Scope,
) -> Option<Id> {
    let (mut truths, decisive) = (Vec::new(), logic == Logic::Or);
    for part in parts {
        let truth = truth_of(checker, part, scope)?;
        if checker.decided(truth) == Some(decisive) {
            return Some(truth);
        }
        truths.push(truth);
    }
    let graph = &mut checker.model.graph;
    truths.into_iter().reduce(|a, b| match logic {
        Logic::And => graph.and(a, b),
        Logic::Or => graph.or(a, b),
    })
}

/// `a < b < c` is `a < b && b < c`.
fn compared<'a>(
    checker: &mut Checker<'a>,
    first: &'a Expr,
    rest: &'a [(Comparison, Expr)],
    scope: Scope,
) -> Option<Id> {
    let (mut left, mut start, mut all) =
        (scalar(checker, first, scope), first.place, Some(Id::ONE));
    for (comparison, expr) in rest {
        let right = scalar(checker, expr, scope);
        all = match (all, left, right) {
            (Some(all), Some(a), Some(b)) => {
                compare(checker, a, *comparison, b, start.to(expr.place), scope)
                    .map(|truth| checker.model.graph.and(all, truth))
            }
            _ => None,
        };
        (left, start) = (right, expr.place);
    }
    all
}

fn compare(
    checker: &mut Checker,
    a: Id,
    comparison: Comparison,
    b: Id,
    place: Place,
    scope: Scope,
) -> Option<Id> {
    use Comparison as C;
    let is_negated = matches!(comparison, C::AtMost | C::AtLeast | C::Equal);
    if let Some((a, b)) = checker.as_integer(a).zip(checker.as_integer(b)) {
        let holds = match comparison {
            C::Less | C::AtLeast => a < b,
            C::Greater | C::AtMost => a > b,
            C::Equal | C::Unequal => a != b,
        };
        return Some(if holds == is_negated {
            Id::ZERO
        } else {
            Id::ONE
        });
    }
    checker.attribute(place, scope);
    let graph = &mut checker.model.graph;
    let strict = match comparison {
        C::Less | C::AtLeast => graph.less(a, b),
        C::Greater | C::AtMost => graph.less(b, a),
        C::Equal | C::Unequal => graph.unequal(a, b),
    };
    let truth = if is_negated {
        graph.not(strict)
    } else {
        strict
    };
    checker.built(truth, place)
}

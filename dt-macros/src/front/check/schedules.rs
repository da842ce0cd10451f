//! The times of `every` and `at`.

use num_traits::Signed;

use super::Checker;
use super::evaluate::{fixed, require_number};
use super::names::Scope;
use super::shape::Value;
use crate::front::syntax::Expr;
use crate::graph::Id;
use crate::model::{Trigger, whole_ratio};

fn times<'a>(checker: &mut Checker<'a>, expr: &'a Expr, scope: Scope) -> Option<Value> {
    let times = fixed(checker, expr, scope, "a schedule")?;
    checker.require_given(times.elements(), expr.place, "a schedule");
    Some(times)
}

fn time<'a>(checker: &mut Checker<'a>, expr: &'a Expr, scope: Scope) -> Option<Id> {
    let time = times(checker, expr, scope)?;
    require_number(checker, &time, expr.place)
}

pub fn listed<'a>(checker: &mut Checker<'a>, list: &'a Expr, scope: Scope) -> Option<Trigger> {
    Some(Trigger::At(
        times(checker, list, scope)?.elements().to_vec(),
    ))
}

pub fn periodic<'a>(
    checker: &mut Checker<'a>,
    every: &'a Expr,
    bounds: [&'a Option<Expr>; 2],
    scope: Scope,
) -> Option<Trigger> {
    let period = time(checker, every, scope);
    let [from, until] = bounds.map(|bound| match bound {
        Some(bound) => time(checker, bound, scope).map(Some),
        None => Some(None),
    });
    let (period, from, until) = (period?, from?, until?);
    let graph = &mut checker.model.graph;
    if graph
        .as_constant(period)
        .is_some_and(|it| !it.is_positive())
    {
        return checker.refuse(every.place, "a period must be positive");
    }
    let [first, last] = [from, until].map(|bound| graph.as_constant(bound?));
    if let (Some(first), Some(last), Some(expr)) = (first, last, bounds[1])
        && last < first
    {
        return checker.refuse(expr.place, "this schedule ends before it begins");
    }
    let (period, divisor) = whole_ratio(graph, period);
    Some(Trigger::Every {
        period,
        divisor,
        from,
        until,
    })
}

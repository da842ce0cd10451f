//! Expressions to nodes. Every part is visited even after a mistake, so that all are reported.

pub mod arithmetic;
pub mod arrays;
pub mod calls;
mod delays;
pub mod indexing;
pub mod integers;
pub mod juxtaposition;
mod logic;
pub mod points;
pub mod references;

use num_bigint::BigInt;
use num_rational::BigRational;

use super::Checker;
use super::names::Scope;
use super::shape::Value;
use crate::front::limits::MAX_DEPTH;
use crate::front::source::Place;
use crate::front::syntax::{Expr, Factor, Fold, Form, Number, Range};
use crate::graph::{Id, Sign, Variation};
use crate::lean::Collect;
use arithmetic::{combine, power_of, sum_of};
use arrays::{Term, list};
use calls::{apply, method, notation};
use integers::loop_turns;
use logic::choice;
use references::look_up;

/// The value of an operand. `k(x + 1)` is two, because a power after it takes only the second.
pub struct Operand {
    pub factor: Option<Term>,
    pub value: Value,
}

impl From<Value> for Operand {
    fn from(value: Value) -> Self {
        Operand {
            factor: None,
            value,
        }
    }
}

pub fn evaluate<'a>(checker: &mut Checker<'a>, expr: &'a Expr, scope: Scope) -> Option<Value> {
    let Operand { factor, value } = operand_of(checker, expr, scope)?;
    let Some(factor) = factor else {
        return Some(value);
    };
    let rest = Place {
        start: factor.1.end,
        ..expr.place
    };
    combine(checker, Factor::Times, &[factor, (value, rest)], scope)
}

/// An expression that must be neither a vector nor a matrix.
pub fn scalar<'a>(checker: &mut Checker<'a>, expr: &'a Expr, scope: Scope) -> Option<Id> {
    let value = evaluate(checker, expr, scope)?;
    require_number(checker, &value, expr.place)
}

pub fn require_number(checker: &mut Checker, value: &Value, place: Place) -> Option<Id> {
    value.as_one().or_else(|| {
        let (text, shape) = (checker.quote(place), value.shape());
        checker.misfit(
            place,
            format!("`{text}` is {shape}, but a number is needed here"),
        )
    })
}

fn evaluate_all<'a>(
    checker: &mut Checker<'a>,
    exprs: impl IntoIterator<Item = &'a Expr>,
    scope: Scope,
) -> Option<Vec<Term>> {
    let mut terms = Vec::new();
    for expr in exprs {
        terms.push(evaluate(checker, expr, scope).map(|value| (value, expr.place)));
    }
    terms.into_iter().collected()
}

fn descend(checker: &mut Checker, place: Place) -> Option<()> {
    checker.spend(1, place)?;
    if checker.depth >= MAX_DEPTH {
        let message = format!(
            "this is nested too deeply: with functions written out, the limit is {MAX_DEPTH} \
             operations. Name a part with `let`"
        );
        checker.report(place, message);
        checker.work = u64::MAX;
        return None;
    }
    checker.depth += 1;
    Some(())
}

fn operand_of<'a>(checker: &mut Checker<'a>, expr: &'a Expr, scope: Scope) -> Option<Operand> {
    descend(checker, expr.place)?;
    let operand = match &*expr.form {
        Form::Apply(head, arguments) => apply(checker, head, arguments, expr.place, scope),
        Form::Method(name, arguments) => method(checker, name, arguments, expr.place, scope),
        Form::Power(base, exponent) => raise(checker, base, exponent, expr.place, scope),
        _ => simple(checker, expr, scope).map(Operand::from),
    };
    checker.depth -= 1;
    operand.filter(|it| !checker.trial.numbers_only || it.value.as_one().is_some())
}

fn simple<'a>(checker: &mut Checker<'a>, expr: &'a Expr, scope: Scope) -> Option<Value> {
    let place = expr.place;
    match &*expr.form {
        Form::Number(number) => literal(checker, number, place).map(Value::One),
        Form::Reference(reference) => look_up(checker, reference, scope),
        Form::Notation(function, inner) => notation(checker, *function, inner, place, scope),
        Form::Group(inner) => evaluate(checker, inner, scope),
        Form::List(items) => list(checker, items, place, scope),
        Form::Sum(terms) => chain(checker, terms, place, scope),
        Form::Product(first, rest) => product_of(checker, first, rest, scope),
        Form::Fold(fold, range, term) => fold_over(checker, *fold, range, term, place, scope),
        Form::If(branches, otherwise) => choice(checker, branches, otherwise, scope),
        Form::Compare(..) | Form::Logic(..) | Form::Not(_) => not_a_number(checker, place),
        Form::Apply(..) | Form::Method(..) | Form::Power(..) => evaluate(checker, expr, scope),
        Form::Invalid => None,
    }
}

fn not_a_number(checker: &mut Checker, place: Place) -> Option<Value> {
    let text = checker.quote(place);
    checker.refuse(
        place,
        format!("a condition is not a number: write `if {text} {{ 1 }} else {{ 0 }}`"),
    )
}

fn literal(checker: &mut Checker, number: &Number, place: Place) -> Option<Id> {
    let (digits, exponent) = match number {
        Number::Whole(value) => return Some(checker.model.graph.integer(*value)),
        Number::Decimal { digits, exponent } => (digits.parse::<BigInt>().ok()?, *exponent),
    };
    checker.spend(u64::from(exponent.unsigned_abs()) / 16, place)?;
    let scale = BigInt::from(10).pow(exponent.unsigned_abs());
    let value = if exponent < 0 {
        BigRational::new(digits, scale)
    } else {
        BigRational::from_integer(digits * scale)
    };
    let id = checker.model.graph.constant(value);
    checker.built(id, place)
}

fn chain<'a>(
    checker: &mut Checker<'a>,
    terms: &'a [(Sign, Expr)],
    place: Place,
    scope: Scope,
) -> Option<Value> {
    let values = evaluate_all(checker, terms.iter().map(|(_, term)| term), scope)?;
    sum_of(checker, terms.iter().map(|(sign, _)| *sign), &values, place)
}

fn add_up(checker: &mut Checker, terms: &[(Sign, Id)], place: Place) -> Option<Id> {
    // Leading constants are folded one by one, so that the limits can stop a sum that swells.
    let is_constant = |(_, term): &&(Sign, Id)| checker.model.graph.as_constant(*term).is_some();
    let leading = terms.iter().take_while(is_constant).count();
    let (constants, rest) = terms.split_at(if leading > 2 { leading } else { 0 });
    let mut total = None;
    for &term in constants {
        let sum = checker.model.graph.sum(total.into_iter().chain([term]));
        total = Some((Sign::Plus, checker.built(sum, place)?));
    }
    let sum = checker
        .model
        .graph
        .sum(total.into_iter().chain(rest.iter().copied()));
    checker.built(sum, place)
}

fn multiply(checker: &mut Checker, a: Id, b: Id, place: Place) -> Option<Id> {
    let product = checker.model.graph.mul(a, b);
    checker.built(product, place)
}

fn product_of<'a>(
    checker: &mut Checker<'a>,
    first: &'a Expr,
    rest: &'a [(Factor, Expr)],
    scope: Scope,
) -> Option<Value> {
    let (mut product, mut place) = (evaluate(checker, first, scope), first.place);
    for (factor, expr) in rest {
        let is_word =
            |name: &str| !checker.names.is_value(name, scope) && !checker.doubtful.contains(name);
        let operand = match factor {
            // What follows may be a comment in MATLAB's style, whose words mean nothing.
            Factor::Remainder if !checker.constants_only && expr.as_name().is_some_and(is_word) => {
                let name = checker.quote(expr.place);
                let message = format!(
                    "unknown name `{name}`: `%` is a remainder here. A comment starts with `//` or `#`"
                );
                return checker.refuse(expr.place, message);
            }
            Factor::Times => evaluate(checker, expr, scope),
            _ => bound_operand(checker, expr, first.place, scope),
        };
        product = match (product, operand) {
            (Some(a), Some(b)) => combine(checker, *factor, &[(a, place), (b, expr.place)], scope),
            _ => None,
        };
        place = place.to(expr.place);
    }
    product
}

/// A divisor, an exponent or a radicand, where `k(x + 1)` would have two readings. The
/// operation begins at `start`.
fn bound_operand<'a>(
    checker: &mut Checker<'a>,
    expr: &'a Expr,
    start: Place,
    scope: Scope,
) -> Option<Value> {
    let mut unsigned = expr;
    while let Form::Sum(terms) = &*unsigned.form
        && let [(_, inner)] = &terms[..]
    {
        unsigned = inner;
    }
    let operand = operand_of(checker, unsigned, scope)?;
    if operand.factor.is_some() {
        return ambiguous_reach(checker, start, expr, unsigned);
    }
    let (mut value, mut signed) = (operand.value, expr);
    while let Form::Sum(terms) = &*signed.form
        && let [(sign, inner)] = &terms[..]
    {
        value = sum_of(
            checker,
            [*sign].into_iter(),
            &[(value, inner.place)],
            signed.place,
        )?;
        signed = inner;
    }
    Some(value)
}

fn ambiguous_reach(
    checker: &mut Checker,
    start: Place,
    whole: &Expr,
    mut product: &Expr,
) -> Option<Value> {
    let name_end = loop {
        match &*product.form {
            Form::Power(base, _) => product = base,
            Form::Method(_, arguments) => product = &arguments[0],
            Form::Apply(head, _) => break head.place.end,
            _ => break product.place.end,
        }
    };
    let part = |start: usize, end: usize| {
        checker.quote(Place {
            start,
            end: end.max(start),
        })
    };
    let head = part(start.start, whole.place.start);
    let (a, b) = (
        part(whole.place.start, name_end),
        part(name_end, whole.place.end),
    );
    let place = start.to(whole.place);
    let text = checker.quote(place);
    checker.refuse(
        place,
        format!("`{text}` is ambiguous: write `{head}({a}*{b})` or `({head}{a})*{b}`"),
    )
}

fn raise<'a>(
    checker: &mut Checker<'a>,
    base: &'a Expr,
    exponent: &'a Expr,
    place: Place,
    scope: Scope,
) -> Option<Operand> {
    let (below, above) = (
        operand_of(checker, base, scope),
        bound_operand(checker, exponent, place, scope),
    );
    let (Operand { factor, value }, above) = (below?, above?);
    checker.attribute(place, scope);
    let value = power_of(
        checker,
        &[(value, base.place), (above, exponent.place)],
        place,
    )?;
    Some(Operand { factor, value })
}

fn fold_over<'a>(
    checker: &mut Checker<'a>,
    fold: Fold,
    range: &'a Range,
    term: &'a Expr,
    place: Place,
    scope: Scope,
) -> Option<Value> {
    let turns = loop_turns(checker, range, scope)?;
    let (mut terms, mut product) = (Vec::new(), Value::One(Id::ONE));
    for &turn in &turns {
        let Some(value) = evaluate(checker, term, turn) else {
            continue;
        };
        terms.push((value.clone(), term.place));
        if fold == Fold::Product {
            product = combine(
                checker,
                Factor::Times,
                &[(product, place), (value, place)],
                scope,
            )?;
        }
    }
    match fold {
        _ if terms.len() < turns.len() => None,
        Fold::Sum => sum_of(checker, std::iter::repeat(Sign::Plus), &terms, place),
        Fold::Product => Some(product),
    }
}

/// An expression that may use parameters, but neither states nor time.
pub fn fixed<'a>(
    checker: &mut Checker<'a>,
    expr: &'a Expr,
    scope: Scope,
    what: &str,
) -> Option<Value> {
    let value = evaluate(checker, expr, scope)?;
    let is_fixed = |&id: &Id| checker.model.graph.variation(id) == Variation::Fixed;
    if value.elements().iter().all(is_fixed) {
        return Some(value);
    }
    let message = format!(
        "{what} can use numbers and parameters, but `{}` depends on a state or on `{}`",
        checker.quote(expr.place),
        checker.names.time
    );
    checker.refuse(expr.place, message)
}

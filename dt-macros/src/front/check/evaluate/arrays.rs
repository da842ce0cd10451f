//! Vectors and matrices: which shapes go together, and their algebra written out by elements.

use super::{add_up, evaluate, evaluate_all, multiply};
use crate::front::check::Checker;
use crate::front::check::names::Scope;
use crate::front::check::shape::{Shape, Shaped, Value};
use crate::front::lex::lex;
use crate::front::source::Place;
use crate::front::syntax::{Expr, Form};
use crate::front::vocabulary::{Algebra, builtin};
use crate::graph::{Id, Sign};
use crate::lean::Collect;

/// A value, and the text that a message quotes for it.
pub type Term = (Value, Place);

/// Which numbers may stand beside an array, for each of its elements.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Stretch {
    Zero,
    Any,
}

pub fn mismatch<T>(
    checker: &mut Checker,
    [(a, first), (b, second)]: [(Shape, Place); 2],
    advice: &str,
) -> Option<T> {
    let (left, right) = (checker.quote(first), checker.quote(second));
    let message = format!("the shapes do not fit: `{left}` is {a}, and `{right}` is {b}{advice}");
    checker.misfit(first.to(second), message)
}

fn shaped((value, place): &Term) -> (Shape, Place) {
    (value.shape(), *place)
}

/// The shape that all the terms have.
pub fn common_shape(checker: &mut Checker, terms: &[Term], stretch: Stretch) -> Option<Shape> {
    let mut binding = terms.iter().filter(|(value, _)| match value.as_one() {
        Some(number) => stretch == Stretch::Zero && number != Id::ZERO,
        None => true,
    });
    let Some(first) = binding.next() else {
        return Some(Shape::NUMBER);
    };
    match binding.find(|(value, _)| value.shape() != first.0.shape()) {
        Some(other) => mismatch(checker, [first, other].map(shaped), ""),
        None => Some(first.0.shape()),
    }
}

/// Builds each element of a result from the same element of each term.
pub fn elementwise<'a>(
    checker: &mut Checker<'a>,
    terms: &[Term],
    stretch: Stretch,
    mut build: impl FnMut(&mut Checker<'a>, &[Id]) -> Option<Id>,
) -> Option<Value> {
    let shape = common_shape(checker, terms, stretch)?;
    let mut elements = Vec::with_capacity(shape.len());
    for position in 0..shape.len() {
        if position > 0 {
            checker.spend(terms.len() as u64, terms[0].1)?;
        }
        let operands: Vec<Id> = terms
            .iter()
            .map(|(value, _)| value.at(position))
            .collected();
        elements.push(build(checker, &operands)?);
    }
    Some(Value::new(shape, elements))
}

/// Pairs the states named at `target` with the elements of a value.
pub fn assign(
    checker: &mut Checker,
    states: &Shaped<usize>,
    target: Place,
    term: &Term,
) -> Option<Vec<(usize, Id)>> {
    if !term.0.fits(states.shape()) {
        return mismatch(checker, [(states.shape(), target), shaped(term)], "");
    }
    checker.spend(states.elements().len() as u64 - 1, target)?;
    let pair = |(position, &state)| (state, term.0.at(position));
    Some(states.elements().iter().enumerate().map(pair).collected())
}

/// A vector of numbers, or a matrix of rows.
pub fn stack<T: Copy>(
    checker: &mut Checker,
    rows: &[Shaped<T>],
    place: Place,
) -> Option<Shaped<T>> {
    let first = rows.first()?.shape();
    let other = rows.iter().map(Shaped::shape).find(|&shape| shape != first);
    let problem = match (other, first.stacked(rows.len())) {
        (None, Some(shape)) => {
            checker.spend(shape.len() as u64, place)?;
            let elements = rows.iter().flat_map(Shaped::elements).copied();
            return Some(Shaped::new(shape, elements));
        }
        (Some(other), _) => format!("one is {first}, and another is {other}"),
        (None, None) => format!("each is {first}"),
    };
    let text = checker.quote(place);
    let message =
        format!("the parts of `{text}` must be numbers, or rows of one length: {problem}");
    checker.misfit(place, message)
}

/// `[a, b]` or `[[a, b], [c, d]]`. `[a]` is only a pair of brackets.
pub fn list<'a>(
    checker: &mut Checker<'a>,
    items: &'a [Expr],
    place: Place,
    scope: Scope,
) -> Option<Value> {
    match items {
        [] => checker.refuse(place, "this list is empty"),
        [only] if !matches!(*only.form, Form::List(_)) => evaluate(checker, only, scope),
        _ => {
            let rows = evaluate_all(checker, items, scope)?;
            let rows: Vec<Value> = rows.into_iter().map(|(value, _)| value).collected();
            stack(checker, &rows, place)
        }
    }
}

/// Whether the operator between two terms is MATLAB's `.*`, `./` or `.^`, which goes by elements.
pub fn is_dotted(checker: &Checker, [(_, left), (_, right)]: &[Term; 2]) -> bool {
    let between = checker
        .source
        .text
        .get(left.end..right.start)
        .unwrap_or_default();
    between[lex(between)[0].place.start..].starts_with('.')
}

fn sum_of_products(
    checker: &mut Checker,
    pairs: impl Iterator<Item = (Id, Id)>,
    place: Place,
) -> Option<Id> {
    let mut terms = Vec::new();
    for (a, b) in pairs {
        checker.spend(1, place)?;
        terms.push((Sign::Plus, multiply(checker, a, b, place)?));
    }
    add_up(checker, &terms, place)
}

pub fn matrix_product(checker: &mut Checker, terms: &[Term; 2]) -> Option<Value> {
    let [(a, first), (b, second)] = terms;
    let (left, right) = (a.shape(), b.shape());
    if left.columns != right.rows {
        let advice = match (left.columns, right.columns) {
            (1, 1) => ". For two vectors, write `dot(a, b)` or `cross(a, b)`",
            _ => ". A product needs as many columns on the left as rows on the right",
        };
        return mismatch(checker, terms.each_ref().map(shaped), advice);
    }
    let mut elements = Vec::new();
    for row in a.elements().chunks(left.columns) {
        for column in 0..right.columns {
            let column = b.elements()[column..].iter().step_by(right.columns);
            let pairs = row.iter().copied().zip(column.copied());
            elements.push(sum_of_products(checker, pairs, first.to(*second))?);
        }
    }
    let (rows, columns) = (left.rows, right.columns);
    Some(Value::new(Shape { rows, columns }, elements))
}

/// A power of an array is a repeated product.
pub fn matrix_power(checker: &mut Checker, terms: &[Term; 2]) -> Option<Value> {
    let [(base, place), (exponent, _)] = terms;
    let count = exponent.as_one().and_then(|id| checker.as_integer(id));
    let Shape { rows, columns } = base.shape();
    let Some(count @ 1..) = count.filter(|_| rows == columns) else {
        let advice = ". `^` takes a square matrix and a whole number from 1. Write `pow(a, n)` for \
                      the power of each element, or `dot(a, a)` for a squared length";
        return mismatch(checker, terms.each_ref().map(shaped), advice);
    };
    (1..count).try_fold(base.clone(), |power, _| {
        matrix_product(checker, &[(power, *place), (base.clone(), *place)])
    })
}

pub fn apply_algebra(
    checker: &mut Checker,
    function: Algebra,
    terms: &[Term],
    place: Place,
) -> Option<Value> {
    if checker.trial.numbers_only {
        return None;
    }
    let (a, b) = (&terms[0].0, &terms[terms.len() - 1].0);
    let Shape { rows, columns } = a.shape();
    let both = [&terms[0], &terms[terms.len() - 1]].map(shaped);
    let (x, y) = (a.elements(), b.elements());
    match function {
        Algebra::Transpose => {
            checker.spend(x.len() as u64, place)?;
            let elements = (0..x.len()).map(|at| x[at % rows * columns + at / rows]);
            Some(Value::new(
                Shape {
                    rows: columns,
                    columns: rows,
                },
                elements,
            ))
        }
        Algebra::Norm => {
            let square = sum_of_products(checker, x.iter().map(|&id| (id, id)), place)?;
            let root = (builtin("sqrt")?.build)(&mut checker.model.graph, &[square]);
            checker.built(root, place).map(Value::One)
        }
        Algebra::Dot if columns == 1 && a.shape() == b.shape() => {
            let pairs = x.iter().copied().zip(y.iter().copied());
            sum_of_products(checker, pairs, place).map(Value::One)
        }
        Algebra::Dot => mismatch(checker, both, ". `dot` takes two vectors of one length"),
        Algebra::Cross if [a.shape(), b.shape()] == [Shape::vector(3); 2] => {
            let mut elements = Vec::new();
            for (i, j) in [(1, 2), (2, 0), (0, 1)] {
                let forward = (Sign::Plus, multiply(checker, x[i], y[j], place)?);
                let backward = (Sign::Minus, multiply(checker, x[j], y[i], place)?);
                elements.push(add_up(checker, &[forward, backward], place)?);
            }
            Some(Value::new(a.shape(), elements))
        }
        Algebra::Cross => mismatch(checker, both, ". `cross` takes two vectors of 3"),
    }
}

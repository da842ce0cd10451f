//! The operators, on values of any shape.

use super::arrays::{Stretch, Term, elementwise, is_dotted, matrix_power, matrix_product};
use super::juxtaposition::hide_time;
use super::{add_up, multiply, require_number};
use crate::front::check::Checker;
use crate::front::check::names::Scope;
use crate::front::check::shape::Value;
use crate::front::source::Place;
use crate::front::syntax::Factor;
use crate::front::vocabulary::MOD;
use crate::graph::{Id, Sign};
use crate::lean::Collect;

pub fn sum_of(
    checker: &mut Checker,
    signs: impl Iterator<Item = Sign> + Clone,
    terms: &[Term],
    place: Place,
) -> Option<Value> {
    elementwise(checker, terms, Stretch::Zero, |checker, ids| {
        let signed: Vec<(Sign, Id)> = signs.clone().zip(ids.iter().copied()).collected();
        add_up(checker, &signed, place)
    })
}

pub fn combine(
    checker: &mut Checker,
    factor: Factor,
    terms: &[Term; 2],
    scope: Scope,
) -> Option<Value> {
    let [(a, first), (b, second)] = terms;
    if b.as_one().is_none() && !is_dotted(checker, terms) {
        if factor != Factor::Times {
            require_number(checker, b, *second)?;
        } else if a.as_one().is_none() {
            return matrix_product(checker, terms);
        }
    }
    elementwise(checker, terms, Stretch::Any, |checker, x| {
        combine_numbers(checker, x[0], factor, x[1], first.to(*second), scope)
    })
}

fn combine_numbers(
    checker: &mut Checker,
    a: Id,
    factor: Factor,
    b: Id,
    place: Place,
    scope: Scope,
) -> Option<Id> {
    match factor {
        Factor::Times => multiply(checker, a, b, place),
        Factor::Over if b == Id::ZERO => {
            let message = format!(
                "`{}` divides by zero{}",
                checker.quote(place),
                checker.names.loop_indices(scope)
            );
            checker.refuse(place, message)
        }
        Factor::Over => {
            checker.attribute(place, scope);
            let quotient = checker.model.graph.div(a, b);
            checker.built(quotient, place)
        }
        Factor::Remainder => {
            let Some((a, b)) = checker.as_integer(a).zip(checker.as_integer(b)) else {
                checker.attribute(place, scope);
                let remainder = (MOD.build)(&mut checker.model.graph, &[a, b]);
                hide_time(checker, remainder);
                return checker.built(remainder, place);
            };
            match a.checked_rem_euclid(b) {
                Some(remainder) => Some(checker.model.graph.integer(remainder)),
                None => {
                    checker.refuse(place, format!("`{}` divides by zero", checker.quote(place)))
                }
            }
        }
    }
}

pub fn power_of(checker: &mut Checker, terms: &[Term; 2], place: Place) -> Option<Value> {
    if terms[0].0.as_one().is_none() && !is_dotted(checker, terms) {
        return matrix_power(checker, terms);
    }
    elementwise(checker, terms, Stretch::Any, |checker, x| {
        let power = checker.model.graph.pow(x[0], x[1]);
        checker.built(power, place)
    })
}

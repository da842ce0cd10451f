//! The equations that are left to structural analysis.

use super::Checker;
use super::evaluate::arrays::{Stretch, Term, elementwise};
use super::evaluate::evaluate;
use super::names::{Rule, Scope, Sides};
use super::shape::Value;
use crate::front::source::Place;
use crate::graph::Id;
use crate::model::Residual;
use crate::structure;

#[derive(Default)]
pub struct Unsolved {
    /// States, and the placeholders for their slopes.
    pub rates: Vec<(usize, Id)>,
    residuals: Vec<Residual>,
    places: Vec<Place>,
}

/// The left side minus the right side.
pub fn difference(checker: &mut Checker, sides: &[Term; 2], scope: Scope) -> Option<Value> {
    let place = sides[0].1.to(sides[1].1);
    checker.attribute(place, scope);
    elementwise(checker, sides, Stretch::Zero, |checker, x| {
        let difference = checker.model.graph.sub(x[0], x[1]);
        checker.built(difference, place)
    })
}

pub fn leave_unsolved(checker: &mut Checker, sides: &[Term; 2], scope: Scope) -> Option<()> {
    let place = sides[0].1.to(sides[1].1);
    let text = checker.quote(place) + &checker.names.loop_indices(scope);
    for &value in difference(checker, sides, scope)?.elements() {
        let text = text.clone();
        checker.unsolved.residuals.push(Residual { value, text });
        checker.unsolved.places.push(place);
    }
    Some(())
}

pub fn check_constraints<'a>(checker: &mut Checker<'a>, equations: &[Sides<'a>]) {
    let mut variables = checker.variables.iter();
    let is_explicit = variables.all(|it| matches!(it.rule, Rule::Equation(_)));
    for &Sides { left, right, scope } in equations {
        let sides = [left, right].map(|side| Some((evaluate(checker, side, scope)?, side.place)));
        // An unknown name elsewhere is the likelier mistake.
        if is_explicit && checker.mistakes.is_empty() {
            let message = "this constraint has nothing to solve for: declare an algebraic unknown \
                           with a first guess, as in `guess f(0) = 0`";
            checker.report(left.place, message);
        } else if let [Some(left), Some(right)] = sides {
            leave_unsolved(checker, &[left, right], scope);
        }
    }
}

/// Solves for what the equations leave implicit, once the model is otherwise complete.
pub fn reduce(checker: &mut Checker) {
    let Unsolved {
        rates,
        residuals,
        places,
    } = std::mem::take(&mut checker.unsolved);
    if rates.is_empty() && residuals.is_empty() && checker.model.algebraic == 0 {
        return;
    }
    if let Err(mistake) = structure::reduce(&mut checker.model, &rates, &residuals) {
        let subject = checker.variables.last().map(|it| it.subject.place);
        let place = places.get(mistake.residual.unwrap_or(0)).copied();
        checker.report(place.or(subject).unwrap_or_default(), mistake.message);
    }
}

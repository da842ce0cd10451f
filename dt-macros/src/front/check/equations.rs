//! Which state each equation is for, and the first-order system that they make.

use std::collections::HashSet;

use super::Checker;
use super::definitions::{define, settled};
use super::elements::name_family;
use super::evaluate::integers::index_values;
use super::names::{Formula, Role, Sides, Variable, label};
use super::shape::{Shape, Value};
use super::strays::not_differential;
use super::written::{Written, derivatives};
use crate::front::limits::MAX_ELEMENTS;
use crate::front::syntax::Reference;
use crate::graph::{Id, Input};
use crate::model::{Model, State};

/// A derivative in an equation, with the values of its indices.
type Candidate<'a> = (&'a Reference, Vec<i64>);

pub fn declare_states<'a>(checker: &mut Checker<'a>, written: &Written<'a>) {
    let all: Vec<Vec<Candidate>> = written
        .equations
        .iter()
        .map(|&equation| candidates_of(checker, equation))
        .collect();
    let key = |(subject, indices): &Candidate<'a>| (subject.name.text.as_str(), indices.clone());
    // In `x' + y' = 0; y'' = -y`, the second equation leaves only `x` for the first.
    let mut taken = HashSet::new();
    if all.iter().any(|candidates| candidates.len() > 1) {
        taken.extend(
            all.iter()
                .filter(|only| only.len() == 1)
                .map(|only| key(&only[0])),
        );
    }
    for (&equation, mut candidates) in written.equations.iter().zip(all) {
        if candidates.len() > 1
            && candidates
                .iter()
                .any(|candidate| !taken.contains(&key(candidate)))
        {
            candidates.retain(|candidate| !taken.contains(&key(candidate)));
        }
        candidates.sort_by_key(|(subject, _)| std::cmp::Reverse(subject.order));
        match &candidates[..] {
            [(first, _), (second, _), ..] if first.order == second.order => {
                let message = format!(
                    "this equation has two highest derivatives, `{}` and `{}`: solve the \
                     equations so that each has one",
                    checker.quote(first.place),
                    checker.quote(second.place)
                );
                checker.report(equation.left.place, message);
                checker
                    .doubtful
                    .extend(candidates.iter().map(|candidate| key(candidate).0));
            }
            [] => {}
            _ => declare_variable(checker, candidates.swap_remove(0), equation),
        }
    }
    for &equation in &written.equations {
        let has_none = |side| derivatives(side).is_empty();
        if !checker.is_exhausted() && has_none(equation.left) && has_none(equation.right) {
            not_differential(checker, equation, written);
        }
    }
}

/// The highest derivative of each name that an equation could be for.
fn candidates_of<'a>(checker: &mut Checker<'a>, equation: Sides<'a>) -> Vec<Candidate<'a>> {
    let Sides { left, right, scope } = equation;
    if checker
        .spend(
            (right.place.end.saturating_sub(left.place.start) / 16) as u64,
            left.place,
        )
        .is_none()
    {
        return Vec::new();
    }
    let (mut subjects, mut others) = (derivatives(left), derivatives(right));
    if subjects.is_empty() {
        subjects = std::mem::take(&mut others);
    }

    // In `c*x' = -m*x''`, the right side raises the order.
    others.retain(|other| {
        subjects
            .iter()
            .take(8)
            .any(|it| it.name.text == other.name.text && it.order < other.order)
    });
    let on_left = subjects.len();
    let mut candidates: Vec<Candidate> = Vec::new();
    for (position, subject) in subjects.into_iter().chain(others).enumerate() {
        let indices = settled(checker, |checker| index_values(checker, subject, scope));
        let Some(indices) = checker
            .spend(candidates.len() as u64, subject.place)
            .and(indices)
        else {
            checker.doubtful.insert(&subject.name.text);
            return Vec::new();
        };
        match candidates
            .iter_mut()
            .find(|(known, at)| known.name.text == subject.name.text && *at == indices)
        {
            Some((known, _)) if known.order < subject.order => *known = subject,
            None if position < on_left => candidates.push((subject, indices)),
            _ => {}
        }
    }
    candidates
}

fn declare_variable<'a>(
    checker: &mut Checker<'a>,
    (subject, indices): Candidate<'a>,
    equation: Sides<'a>,
) {
    let name = subject.name.text.as_str();
    if name_family(checker, &subject.name, Role::State, indices.len()).is_none() {
        return;
    }
    let (number, first_state) = (checker.variables.len(), checker.model.states.len());
    let shape = checker.shapes.get(&(name, indices.clone()));
    let shape = shape.copied().unwrap_or(Shape::NUMBER);
    if shape.len().saturating_mul(subject.order) > MAX_ELEMENTS - first_state {
        checker.report(
            subject.place,
            format!("there are too many states: the limit is {MAX_ELEMENTS}"),
        );
        checker.work = u64::MAX;
        return;
    }
    let Some(family) = checker.names.families.get_mut(name) else {
        return;
    };
    if let Some(&earlier) = family.elements.get(&indices) {
        let earlier = &checker.variables[earlier];
        let advice = if std::ptr::eq(earlier.subject, subject) {
            "in a loop, give it the loop's index, as in `x[i]'`"
        } else {
            "each state has exactly one"
        };
        let message = format!(
            "`{}` already has an equation, for `{}`: {advice}",
            earlier.label(0),
            earlier.label(earlier.order)
        );
        checker.doubtful.insert(name);
        return checker.report(subject.place, message);
    }
    family.insert(indices.clone(), number);
    let variable = Variable {
        slope: define(checker, name, indices.clone(), Formula::Slope(number)),
        order: subject.order,
        subject,
        indices,
        shape,
        first_state,
        equation,
    };
    for order in 0..variable.order {
        checker
            .model
            .states
            .extend((0..shape.len()).map(|position| State {
                name: label(
                    name,
                    &[variable.indices.clone(), shape.indices(position)].concat(),
                    order,
                ),
                slope: Id::ZERO,
                initial: Id::ZERO,
            }));
    }
    checker.variables.push(variable);
}

pub fn fill_slopes(checker: &mut Checker) {
    let Model { graph, states, .. } = &mut checker.model;
    for variable in &checker.variables {
        let last = variable.state(variable.order - 1);
        for (number, state) in (variable.state(1)..).zip(&mut states[variable.first_state..last]) {
            state.slope = graph.input(Input::State(number));
        }
        let highest = checker.definitions[variable.slope].value();
        for (state, &slope) in states[last..]
            .iter_mut()
            .zip(highest.map_or(&[][..], Value::elements))
        {
            state.slope = slope;
        }
    }
}

//! Which state each equation is for, and the first-order system that they make.

use std::collections::HashSet;

use super::Checker;
use super::coupling::{Candidate, algebraic_unknowns, mentions, plan};
use super::definitions::{define, settled};
use super::elements::name_family;
use super::evaluate::integers::index_values;
use super::names::{Formula, Role, Rule, Sides, Variable, label};
use super::shape::{Shape, Value};
use super::strays::{is_assignment, not_differential};
use super::written::{Written, as_point, derivatives};
use crate::front::limits::MAX_ELEMENTS;
use crate::graph::{Id, Input};
use crate::lean::Collect;
use crate::model::{Model, State};

/// Returns the equations that are not solved for a derivative of their own.
pub fn declare_states<'a>(checker: &mut Checker<'a>, written: &mut Written<'a>) -> Vec<Sides<'a>> {
    let subjects = subjects_of(checker, &written.equations);
    let mut unsolved = Vec::new();
    if is_implicit(checker, written, &subjects) {
        let variables;
        (variables, unsolved) = plan(checker, written);
        for (subject, rule) in variables {
            declare_variable(checker, subject, rule);
        }
    } else {
        for (&equation, subjects) in written.equations.iter().zip(subjects) {
            match subjects.into_iter().next() {
                Some(subject) => declare_variable(checker, subject, Rule::Equation(equation)),
                None => unsolved.push(equation),
            }
        }
    }
    let has_none = |side| derivatives(side).is_empty();
    let mut variables = checker.variables.iter();
    let is_explicit = variables.all(|it| matches!(it.rule, Rule::Equation(_)));
    unsolved.retain(|&equation| {
        let is_algebraic = has_none(equation.left) && has_none(equation.right);
        let is_stray = is_algebraic && is_assignment(checker, equation.left, is_explicit);
        // Where nothing is left to constrain, `x(…) =` is a condition, whatever its time mentions.
        let is_condition = as_point(equation.left).is_some_and(|(subject, at)| {
            checker.names.role(&subject.name.text) == Some(Role::State)
                && at.as_name() != Some(checker.names.time)
        });
        if is_stray && is_condition {
            written.conditions.push(equation);
        } else if is_stray && !checker.is_exhausted() {
            not_differential(checker, equation, written);
        }
        !is_stray && (is_algebraic || !is_explicit)
    });
    unsolved
}

fn key<'a>((subject, indices): &Candidate<'a>) -> (&'a str, Vec<i64>) {
    (subject.name.text.as_str(), indices.clone())
}

/// For each equation, the derivatives that have the best claim to it.
fn subjects_of<'a>(checker: &mut Checker<'a>, equations: &[Sides<'a>]) -> Vec<Vec<Candidate<'a>>> {
    let mut all: Vec<Vec<Candidate>> = (equations.iter())
        .map(|&equation| candidates_of(checker, equation))
        .collected();
    // In `x' + y' = 0; y'' = -y`, the second equation leaves only `x` for the first.
    let mut taken = HashSet::new();
    if all.iter().any(|candidates| candidates.len() > 1) {
        let sole = all.iter().filter(|only| only.len() == 1);
        taken.extend(sole.map(|only| key(&only[0])));
    }
    for candidates in all.iter_mut().filter(|it| it.len() > 1) {
        if candidates.iter().any(|it| !taken.contains(&key(it))) {
            candidates.retain(|it| !taken.contains(&key(it)));
        }
        let highest = candidates.iter().map(|(subject, _)| subject.order).max();
        candidates.retain(|(subject, _)| Some(subject.order) == highest);
    }
    all
}

/// Whether the equations must be solved together. Where an equation has no subject of its own,
/// that takes something more to solve for, or else the equation is a mistake.
fn is_implicit<'a>(
    checker: &mut Checker<'a>,
    written: &Written<'a>,
    subjects: &[Vec<Candidate<'a>>],
) -> bool {
    if checker.has_cycle || subjects.iter().any(|it| it.len() > 1) {
        return true;
    }
    let known: HashSet<_> = subjects.iter().flatten().map(key).collected();
    if known.len() == subjects.len() {
        return false;
    }
    let all = mentions(checker, written);
    let is_new = |mention: &Candidate<'a>| !known.contains(&key(mention));
    all.iter().flatten().any(is_new) || !algebraic_unknowns(checker, written, &all).is_empty()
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
    rule: Rule<'a>,
) {
    let name = subject.name.text.as_str();
    if name_family(checker, &subject.name, Role::State, indices.len()).is_none() {
        return;
    }
    let (number, first_state) = (checker.variables.len(), checker.model.states.len());
    let shape = checker.shapes.get(&(name, indices.clone()));
    let shape = shape.copied().unwrap_or(Shape::NUMBER);
    let order = subject.order.max(1);
    if shape.len().saturating_mul(order) > MAX_ELEMENTS - first_state {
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
        order,
        subject,
        indices,
        shape,
        first_state,
        rule,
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
    if variable.is_algebraic() {
        checker.model.algebraic += shape.len();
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

//! Which state each equation is for, and the first-order system that they make.

use std::collections::HashSet;

use super::Checker;
use super::declarations::Written;
use super::definitions::Formula;
use super::names::{Role, Scope, label};
use crate::front::limits::MAX_ELEMENTS;
use crate::front::syntax::{Expr, Form, Reference};
use crate::graph::{Id, Input};
use crate::model::State;

#[derive(Clone, Copy)]
pub struct Sides<'a> {
    pub left: &'a Expr,
    pub right: &'a Expr,
    pub scope: Scope,
}

/// What one equation is for. Of order n, it gives n states.
pub struct Variable<'a> {
    pub subject: &'a Reference,
    pub indices: Vec<i64>,
    pub order: usize,
    pub first_state: usize,
    pub equation: Sides<'a>,
    /// The definition of its highest derivative.
    pub slope: usize,
}

impl Variable<'_> {
    pub fn label(&self, order: usize) -> String {
        label(&self.subject.name.text, &self.indices, order)
    }
}

/// A derivative in an equation, with the values of its indices.
type Candidate<'a> = (&'a Reference, Vec<i64>);

/// The derivatives in an expression, apart from those in conditions and sums, or at a fixed time.
pub fn derivatives(expr: &Expr) -> Vec<&Reference> {
    let (mut found, mut pending) = (Vec::new(), vec![expr]);
    while let Some(expr) = pending.pop() {
        match &*expr.form {
            Form::Reference(reference) => found.push(reference),
            Form::Apply(reference, arguments) => {
                let is_now = |argument: &Expr| !matches!(*argument.form, Form::Number(_));
                found.extend(arguments.iter().all(is_now).then_some(reference));
                pending.extend(arguments);
            }
            Form::Method(_, items) | Form::List(items) => pending.extend(items),
            Form::Notation(_, inner) | Form::Group(inner) => pending.push(inner),
            Form::Sum(terms) => pending.extend(terms.iter().map(|(_, term)| term)),
            Form::Product(first, rest) => {
                pending.extend(rest.iter().map(|(_, factor)| factor).chain([first]))
            }
            Form::Power(base, exponent) => pending.extend([base, exponent]),
            Form::If(branches, last) => {
                pending.extend(branches.iter().map(|(_, value)| value).chain([last]))
            }
            _ => {}
        }
    }
    found.retain(|reference| reference.order > 0);
    found.sort_by_key(|reference| reference.place.start);
    found
}

/// The `x'` and the `0` of `x'(0)`.
pub fn as_point(left: &Expr) -> Option<(&Reference, &Expr)> {
    match &*left.ungrouped().form {
        Form::Apply(subject, arguments) if arguments.len() == 1 => Some((subject, &arguments[0])),
        _ => None,
    }
}

pub fn is_condition(left: &Expr, time: &str) -> bool {
    as_point(left).is_some_and(|(_, at)| at.as_name() != Some(time) && derivatives(at).is_empty())
}

impl<'a> Checker<'a> {
    pub(super) fn declare_states(&mut self, written: &Written<'a>) {
        let all: Vec<Vec<Candidate>> = written
            .equations
            .iter()
            .map(|&equation| self.candidates(equation))
            .collect();
        let key =
            |(subject, indices): &Candidate<'a>| (subject.name.text.as_str(), indices.clone());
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
                        self.quote(first.place),
                        self.quote(second.place)
                    );
                    self.report(equation.left.place, message);
                    self.doubtful
                        .extend(candidates.iter().map(|candidate| key(candidate).0));
                }
                [] => {}
                _ => self.declare_variable(candidates.swap_remove(0), equation),
            }
        }
        for &equation in &written.equations {
            let has_none = |side| derivatives(side).is_empty();
            if !self.is_exhausted() && has_none(equation.left) && has_none(equation.right) {
                self.not_differential(equation, written);
            }
        }
    }

    /// The highest derivative of each name that an equation could be for.
    fn candidates(&mut self, equation: Sides<'a>) -> Vec<Candidate<'a>> {
        let Sides { left, right, scope } = equation;
        if self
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
            let indices = self.settled(|checker| checker.indices(subject, scope));
            let Some(indices) = self
                .spend(candidates.len() as u64, subject.place)
                .and(indices)
            else {
                self.doubtful.insert(&subject.name.text);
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

    fn declare_variable(&mut self, (subject, indices): Candidate<'a>, equation: Sides<'a>) {
        let name = subject.name.text.as_str();
        if self
            .name_family(&subject.name, Role::State, indices.len())
            .is_none()
        {
            return;
        }
        let (number, first_state) = (self.variables.len(), self.model.states.len());
        if first_state + subject.order > MAX_ELEMENTS {
            self.report(
                subject.place,
                format!("there are too many states: the limit is {MAX_ELEMENTS}"),
            );
            self.work = u64::MAX;
            return;
        }
        let Some(family) = self.families.get_mut(name) else {
            return;
        };
        if let Some(&earlier) = family.elements.get(&indices) {
            let earlier = &self.variables[earlier];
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
            self.doubtful.insert(name);
            return self.report(subject.place, message);
        }
        family.elements.insert(indices.clone(), number);
        let variable = Variable {
            slope: self.define(name, indices.clone(), Formula::Slope(number)),
            order: subject.order,
            subject,
            indices,
            first_state,
            equation,
        };
        self.model
            .states
            .extend((0..variable.order).map(|order| State {
                name: variable.label(order),
                slope: Id::ZERO,
                initial: Id::ZERO,
            }));
        self.variables.push(variable);
    }

    /// A variable's value or one of its derivatives, up to the highest.
    pub(super) fn derivative(&mut self, number: usize, reference: &Reference) -> Option<Id> {
        let variable = &self.variables[number];
        if reference.order < variable.order {
            return Some(
                self.model
                    .graph
                    .input(Input::State(variable.first_state + reference.order)),
            );
        }
        if reference.order > variable.order {
            if self.doubtful.contains(reference.name.text.as_str()) {
                return None;
            }
            let (wanted, highest) = (
                variable.label(reference.order),
                variable.label(variable.order),
            );
            return self.refuse(
                reference.place,
                format!("`{wanted}` is not known: the equation is for `{highest}`"),
            );
        }
        match self.solving {
            Some((solved, placeholder)) if solved == number => Some(placeholder),
            _ => self.definition(variable.slope, reference.place),
        }
    }

    /// The number of the state that a condition, an action or `vary` names.
    pub(super) fn state(
        &mut self,
        reference: &'a Reference,
        scope: Scope,
        takes: &str,
    ) -> Option<usize> {
        let number = self.element(reference, scope)?;
        self.state_of(number, reference, takes)
    }

    pub(super) fn state_of(
        &mut self,
        number: usize,
        reference: &'a Reference,
        takes: &str,
    ) -> Option<usize> {
        let variable = &self.variables[number];
        if reference.order < variable.order {
            return Some(variable.first_state + reference.order);
        }
        let states: Vec<String> = (0..variable.order)
            .map(|order| format!("`{}`", variable.label(order)))
            .collect();
        let message = format!(
            "`{}` is not a state: the equation gives `{}`, so only {} can {takes}",
            variable.label(reference.order),
            variable.label(variable.order),
            states.join(" and ")
        );
        if self.doubtful.insert(&reference.name.text) {
            self.report(reference.place, message);
        }
        None
    }

    pub(super) fn fill_slopes(&mut self) {
        for variable in &self.variables {
            let last = variable.first_state + variable.order - 1;
            for state in variable.first_state..last {
                self.model.states[state].slope = self.model.graph.input(Input::State(state + 1));
            }
            self.model.states[last].slope =
                self.definitions[variable.slope].value().unwrap_or(Id::ZERO);
        }
    }
}

//! Tells conditions from equations by their form, before any name has a meaning.

use std::collections::{HashMap, HashSet};

use super::written::{as_point, derivatives};
use crate::front::source::Place;
use crate::front::syntax::{Expr, Form, Function, Keyword, Statement};
use crate::front::vocabulary::is_function;
use crate::lean::Collect;

#[derive(Default)]
struct Sorter<'a> {
    time: &'a str,
    /// The highest derivative written of each name that has one, or has a guess.
    states: HashMap<&'a str, usize>,
    lets: HashSet<&'a str>,
    functions: HashSet<&'a str>,
    equations: Vec<[&'a Expr; 2]>,
}

/// The place of the left side of each statement that is a condition.
pub fn find_conditions(statements: &[Statement], time: &str) -> HashSet<Place> {
    let mut sorter = Sorter {
        time,
        ..Sorter::default()
    };
    sorter.survey(statements);
    let equations = sorter.equations.iter();
    let conditions = equations.filter(|&&sides| sorter.is_condition(sides));
    conditions.map(|[left, _]| left.place).collected()
}

impl<'a> Sorter<'a> {
    fn survey(&mut self, statements: &'a [Statement]) {
        for statement in statements {
            match statement {
                Statement::Equation { left, right } => {
                    self.equations.push([left, right]);
                    let heads = left.parts().chain(right.parts()).filter_map(Expr::head);
                    for head in heads.filter(|head| head.order > 0) {
                        let highest = self.states.entry(&head.name.text).or_default();
                        *highest = head.order.max(*highest);
                    }
                }
                Statement::Guess { left, .. } => {
                    if let Some(head) = left.head() {
                        self.states.entry(&head.name.text).or_default();
                    }
                }
                Statement::Declaration(it)
                    if matches!(it.keyword, Keyword::Let | Keyword::Output) =>
                {
                    self.lets.insert(&it.target.name.text);
                }
                Statement::Function(Function { name, .. }) | Statement::Table(name, _) => {
                    self.functions.insert(&name.text);
                }
                Statement::Loop { body, .. } => self.survey(body),
                _ => {}
            }
        }
    }

    fn is_condition(&self, [left, right]: [&Expr; 2]) -> bool {
        if let Some((subject, at)) = as_point(left) {
            let name = subject.name.text.as_str();
            let is_call = !self.states.contains_key(name)
                && !self.lets.contains(name)
                && (self.functions.contains(name) || is_function(name));
            let is_fixed = at.as_name() != Some(self.time)
                && derivatives(at).is_empty()
                && !at.parts().any(|part| self.is_state(part));
            if is_fixed && !is_call {
                return true;
            }
        }
        let parts = left.parts().chain(right.parts());
        let mut states = parts.filter(|part| self.is_state(part)).peekable();
        states.peek().is_some() && states.all(|state| self.is_at_point(state))
    }

    fn is_state(&self, expr: &Expr) -> bool {
        expr.head()
            .is_some_and(|head| self.states.contains_key(head.name.text.as_str()))
    }

    fn is_at_point(&self, expr: &Expr) -> bool {
        let Some((subject, at)) = as_point(expr) else {
            return false;
        };
        let mut names = at.parts().filter_map(Expr::head);
        let is_let = |part: &Expr| {
            part.head()
                .is_some_and(|it| self.lets.contains(&*it.name.text))
        };
        // `2*x'(a + b) = 1` is a differential equation with a product.
        let may_be_product = subject.order > 0
            && subject.order == self.states[subject.name.text.as_str()]
            && (matches!(&*at.form, Form::Sum(terms) if terms.len() > 1) || at.parts().any(is_let));
        !may_be_product
            && names
                .all(|it| it.name.text != self.time && !self.states.contains_key(&*it.name.text))
    }
}

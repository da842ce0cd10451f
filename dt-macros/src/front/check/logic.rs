//! Conditions and `if`. What the indices rule out is never looked at, so it may be out of range.

use num_traits::Signed;

use super::Checker;
use super::names::Scope;
use crate::front::source::Place;
use crate::front::syntax::{Comparison, Expr, Form, Logic};
use crate::graph::Id;

impl<'a> Checker<'a> {
    /// Whether a condition holds, if that is known at compile time.
    pub(super) fn decided(&self, condition: Id) -> Option<bool> {
        self.model
            .graph
            .as_constant(condition)
            .map(Signed::is_positive)
    }

    pub(super) fn choice(
        &mut self,
        branches: &'a [(Expr, Expr)],
        otherwise: &'a Expr,
        scope: Scope,
    ) -> Option<Id> {
        let (mut live, mut last) = (Vec::new(), otherwise);
        for (condition, value) in branches {
            let condition = self.truth(condition, scope)?;
            match self.decided(condition) {
                Some(true) => {
                    last = value;
                    break;
                }
                Some(false) => {}
                None => live.push((condition, self.number(value, scope))),
            }
        }
        let mut chosen = self.number(last, scope)?;
        for (condition, value) in live.into_iter().rev() {
            chosen = self.model.graph.select(condition, value?, chosen);
        }
        Some(chosen)
    }

    /// A node that is positive where the condition holds.
    pub(super) fn truth(&mut self, expr: &'a Expr, scope: Scope) -> Option<Id> {
        self.descend(expr.place)?;
        let truth = match &*expr.form {
            Form::Group(inner) => self.truth(inner, scope),
            Form::Not(inner) => self
                .truth(inner, scope)
                .map(|inner| self.model.graph.not(inner)),
            Form::Logic(logic, parts) => self.joined(*logic, parts, scope),
            Form::Compare(first, rest) => self.compared(first, rest, scope),
            _ => self
                .number(expr, scope)
                .and_then(|_| self.not_a_condition(expr.place)),
        };
        self.depth -= 1;
        truth
    }

    fn not_a_condition(&mut self, place: Place) -> Option<Id> {
        let text = self.quote(place);
        self.refuse(
            place,
            format!("a number is not a condition: compare it, as in `{text} > 0`"),
        )
    }

    fn joined(&mut self, logic: Logic, parts: &'a [Expr], scope: Scope) -> Option<Id> {
        let (mut truths, decisive) = (Vec::new(), logic == Logic::Or);
        for part in parts {
            let truth = self.truth(part, scope)?;
            if self.decided(truth) == Some(decisive) {
                return Some(truth);
            }
            truths.push(truth);
        }
        let graph = &mut self.model.graph;
        truths.into_iter().reduce(|a, b| match logic {
            Logic::And => graph.and(a, b),
            Logic::Or => graph.or(a, b),
        })
    }

    /// `a < b < c` is `a < b && b < c`.
    fn compared(
        &mut self,
        first: &'a Expr,
        rest: &'a [(Comparison, Expr)],
        scope: Scope,
    ) -> Option<Id> {
        let (mut left, mut start, mut all) =
            (self.number(first, scope), first.place, Some(Id::ONE));
        for (comparison, expr) in rest {
            let right = self.number(expr, scope);
            all = match (all, left, right) {
                (Some(all), Some(a), Some(b)) => self
                    .comparison(a, *comparison, b, start.to(expr.place), scope)
                    .map(|truth| self.model.graph.and(all, truth)),
                _ => None,
            };
            (left, start) = (right, expr.place);
        }
        all
    }

    fn comparison(
        &mut self,
        a: Id,
        comparison: Comparison,
        b: Id,
        place: Place,
        scope: Scope,
    ) -> Option<Id> {
        use Comparison as C;
        let is_negated = matches!(comparison, C::AtMost | C::AtLeast | C::Equal);
        if let Some((a, b)) = self.as_integer(a).zip(self.as_integer(b)) {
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
        self.attribute(place, scope);
        let graph = &mut self.model.graph;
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
        self.built(truth, place)
    }
}

//! Compile-time integers: indices, ranges and lengths.

use num_traits::ToPrimitive;

use super::Checker;
use super::names::{Local, Scope};
use crate::front::syntax::{Expr, Factor, Form, Number, Range, Reference};
use crate::graph::{Id, Sign};

impl<'a> Checker<'a> {
    pub(super) fn integer(&mut self, expr: &'a Expr, scope: Scope) -> Option<i64> {
        if let Some(value) = self.simple_integer(expr, scope) {
            return Some(value);
        }
        let id = self.number(expr, scope)?;
        self.as_integer(id).or_else(|| {
            let (text, indices) = (self.quote(expr.place), self.loop_indices(scope));
            let message = match self.model.graph.as_constant(id) {
                Some(value) if value.is_integer() => format!("`{text}` is too large for an index"),
                Some(_) if text.contains('/') => {
                    format!("`{text}` is not a whole number{indices}: `/` does not round")
                }
                Some(_) => format!("`{text}` is not a whole number{indices}"),
                None => format!(
                    "`{text}` must be a whole number known at compile time: use numbers, indices \
                     and `const`s"
                ),
            };
            self.refuse(expr.place, message)
        })
    }

    pub(super) fn as_integer(&self, id: Id) -> Option<i64> {
        let value = self.model.graph.as_constant(id)?;
        value.is_integer().then(|| value.numer().to_i64())?
    }

    /// The usual index, such as `(i + 1) % n`, without the cost of exact fractions.
    pub(super) fn simple_integer(&mut self, expr: &Expr, scope: Scope) -> Option<i64> {
        self.spend(1, expr.place)?;
        match &*expr.form {
            Form::Number(Number::Whole(value)) => Some(*value),
            Form::Group(inner) => self.simple_integer(inner, scope),
            Form::Reference(reference) if reference.is_plain() => {
                let definition = match self.local(&reference.name.text, scope) {
                    Some(Local::Index(value)) => return Some(value),
                    Some(_) => return None,
                    None => self.constant_named(&reference.name.text)?,
                };
                self.as_integer(self.definitions[definition].value()?)
            }
            Form::Sum(terms) => {
                let mut total: i64 = 0;
                for (sign, term) in terms {
                    let term = self.simple_integer(term, scope)?;
                    total = match sign {
                        Sign::Plus => total.checked_add(term)?,
                        Sign::Minus => total.checked_sub(term)?,
                    };
                }
                Some(total)
            }
            Form::Product(first, rest) => {
                let mut product = self.simple_integer(first, scope)?;
                for (factor, operand) in rest {
                    let operand = self.simple_integer(operand, scope)?;
                    product = match factor {
                        Factor::Times => product.checked_mul(operand)?,
                        Factor::Remainder => product.checked_rem_euclid(operand)?,
                        Factor::Over => return None,
                    };
                }
                Some(product)
            }
            _ => None,
        }
    }

    pub(super) fn indices(&mut self, reference: &'a Reference, scope: Scope) -> Option<Vec<i64>> {
        let mut indices = Vec::new();
        for index in &reference.indices {
            indices.extend(self.integer(index, scope));
        }
        (indices.len() == reference.indices.len()).then_some(indices)
    }

    /// One scope for each value of the index that passes the filter.
    pub(super) fn turns(&mut self, range: &'a Range, scope: Scope) -> Option<Vec<Scope>> {
        let (from, to) = (
            self.integer(&range.from, scope),
            self.integer(&range.to, scope),
        );
        let (from, to) = (from?, to?.saturating_add(range.inclusive.into()));
        let count = u64::try_from(to.saturating_sub(from)).unwrap_or(0);
        self.spend(count, range.from.place.to(range.to.place))?;
        let mut turns = Vec::new();
        for value in from..to {
            let turn = self.bind(scope, &range.index.text, Local::Index(value));
            if let Some(filter) = &range.filter {
                let condition = self.truth(filter, turn)?;
                match self.decided(condition) {
                    Some(true) => {}
                    Some(false) => continue,
                    None => {
                        let message = "this condition picks indices, so it must be known at compile \
                                       time: for a switch, use `if … { … } else { 0 }` in the term";
                        return self.refuse(filter.place, message);
                    }
                }
            }
            turns.push(turn);
        }
        Some(turns)
    }
}

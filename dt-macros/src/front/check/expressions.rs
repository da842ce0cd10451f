//! Arithmetic to nodes. Every part is visited even after a mistake, so that all are reported.

use num_bigint::BigInt;
use num_rational::BigRational;

use super::Checker;
use super::names::Scope;
use crate::front::limits::MAX_DEPTH;
use crate::front::source::Place;
use crate::front::syntax::{Expr, Factor, Fold, Form, Number, Range};
use crate::graph::{Id, Sign};

/// The value of an operand. `k(x + 1)` is two, because a power after it takes only the second.
#[derive(Clone, Copy)]
pub struct Operand {
    pub factor: Option<Id>,
    pub value: Id,
}

impl From<Id> for Operand {
    fn from(value: Id) -> Self {
        Operand {
            factor: None,
            value,
        }
    }
}

impl<'a> Checker<'a> {
    pub(super) fn number(&mut self, expr: &'a Expr, scope: Scope) -> Option<Id> {
        let Operand { factor, value } = self.operand(expr, scope)?;
        match factor {
            Some(factor) => self.multiply(factor, value, expr.place),
            None => Some(value),
        }
    }

    pub(super) fn descend(&mut self, place: Place) -> Option<()> {
        self.spend(1, place)?;
        if self.depth >= MAX_DEPTH {
            let message = format!(
                "this is nested too deeply: with functions written out, the limit is {MAX_DEPTH} \
                 operations. Name a part with `let`"
            );
            self.report(place, message);
            self.work = u64::MAX;
            return None;
        }
        self.depth += 1;
        Some(())
    }

    pub(super) fn operand(&mut self, expr: &'a Expr, scope: Scope) -> Option<Operand> {
        self.descend(expr.place)?;
        let operand = match &*expr.form {
            Form::Apply(head, arguments) => self.apply(head, arguments, expr.place, scope),
            Form::Method(name, arguments) => self.method(name, arguments, expr.place, scope),
            Form::Power(base, exponent) => self.power(base, exponent, expr.place, scope),
            _ => self.single(expr, scope).map(Operand::from),
        };
        self.depth -= 1;
        operand
    }

    fn single(&mut self, expr: &'a Expr, scope: Scope) -> Option<Id> {
        let place = expr.place;
        match &*expr.form {
            Form::Number(number) => self.literal(number, place),
            Form::Reference(reference) => self.reference(reference, scope),
            Form::Notation(function, inner) => self.notation(function, inner, place, scope),
            Form::Group(inner) => self.number(inner, scope),
            Form::List(items) if items.len() == 1 => self.number(&items[0], scope),
            Form::List(_) => self.refuse(
                place,
                "a list can only give the values of an array, as in `param m[2] = [1, 2]`",
            ),
            Form::Sum(terms) => self.chain(terms, place, scope),
            Form::Product(first, rest) => self.product(first, rest, scope),
            Form::Fold(fold, range, term) => self.fold(*fold, range, term, place, scope),
            Form::If(branches, otherwise) => self.choice(branches, otherwise, scope),
            Form::Compare(..) | Form::Logic(..) | Form::Not(_) => self.not_a_number(place),
            Form::Apply(..) | Form::Method(..) | Form::Power(..) => self.number(expr, scope),
            Form::Invalid => None,
        }
    }

    fn not_a_number(&mut self, place: Place) -> Option<Id> {
        let text = self.quote(place);
        self.refuse(
            place,
            format!("a condition is not a number: write `if {text} {{ 1 }} else {{ 0 }}`"),
        )
    }

    /// Makes run-time errors in the nodes built next quote the text at `place`.
    pub(super) fn attribute(&mut self, place: Place, scope: Scope) {
        let words = self.quote(place) + &self.loop_indices(scope);
        self.model.graph.set_source(&words);
    }

    fn literal(&mut self, number: &Number, place: Place) -> Option<Id> {
        let (digits, exponent) = match number {
            Number::Whole(value) => return Some(self.model.graph.integer(*value)),
            Number::Decimal { digits, exponent } => (digits.parse::<BigInt>().ok()?, *exponent),
        };
        self.spend(u64::from(exponent.unsigned_abs()) / 16, place)?;
        let scale = BigInt::from(10).pow(exponent.unsigned_abs());
        let value = if exponent < 0 {
            BigRational::new(digits, scale)
        } else {
            BigRational::from_integer(digits * scale)
        };
        let id = self.model.graph.constant(value);
        self.built(id, place)
    }

    fn chain(&mut self, terms: &'a [(Sign, Expr)], place: Place, scope: Scope) -> Option<Id> {
        let mut values = Vec::with_capacity(terms.len());
        for (sign, term) in terms {
            if let Some(value) = self.number(term, scope) {
                values.push((*sign, value));
            }
        }
        (values.len() == terms.len()).then(|| self.add_up(&values, place))?
    }

    fn add_up(&mut self, terms: &[(Sign, Id)], place: Place) -> Option<Id> {
        // Leading constants are folded one by one, so that the limits can stop a sum that swells.
        let is_constant = |(_, term): &&(Sign, Id)| self.model.graph.as_constant(*term).is_some();
        let leading = terms.iter().take_while(is_constant).count();
        let (constants, rest) = terms.split_at(if leading > 2 { leading } else { 0 });
        let mut total = None;
        for &term in constants {
            let sum = self.model.graph.sum(total.into_iter().chain([term]));
            total = Some((Sign::Plus, self.built(sum, place)?));
        }
        let sum = self
            .model
            .graph
            .sum(total.into_iter().chain(rest.iter().copied()));
        self.built(sum, place)
    }

    fn multiply(&mut self, a: Id, b: Id, place: Place) -> Option<Id> {
        let product = self.model.graph.mul(a, b);
        self.built(product, place)
    }

    fn product(&mut self, first: &'a Expr, rest: &'a [(Factor, Expr)], scope: Scope) -> Option<Id> {
        let mut product = self.number(first, scope);
        for (factor, expr) in rest {
            let operand = match factor {
                // What follows may be a comment in MATLAB's style, whose words mean nothing.
                Factor::Remainder if product.is_some_and(|id| self.as_integer(id).is_none()) => {
                    return self.no_remainder(first.place.to(expr.place));
                }
                Factor::Times => self.number(expr, scope),
                _ => self.bound_operand(expr, first.place, scope),
            };
            product = match (product, operand) {
                (Some(a), Some(b)) => {
                    self.combine(a, *factor, b, first.place.to(expr.place), scope)
                }
                _ => None,
            };
        }
        product
    }

    fn combine(&mut self, a: Id, factor: Factor, b: Id, place: Place, scope: Scope) -> Option<Id> {
        match factor {
            Factor::Times => self.multiply(a, b, place),
            Factor::Over if b == Id::ZERO => {
                let message = format!(
                    "`{}` divides by zero{}",
                    self.quote(place),
                    self.loop_indices(scope)
                );
                self.refuse(place, message)
            }
            Factor::Over => {
                self.attribute(place, scope);
                let quotient = self.model.graph.div(a, b);
                self.built(quotient, place)
            }
            Factor::Remainder => {
                let Some((a, b)) = self.as_integer(a).zip(self.as_integer(b)) else {
                    return self.no_remainder(place);
                };
                match a.checked_rem_euclid(b) {
                    Some(remainder) => Some(self.model.graph.integer(remainder)),
                    None => self.refuse(place, format!("`{}` divides by zero", self.quote(place))),
                }
            }
        }
    }

    fn no_remainder(&mut self, place: Place) -> Option<Id> {
        let message = "`%` takes whole numbers known at compile time: indices and `const`s. \
                       For a sawtooth, reset a state with an event. A comment starts with `//` or `#`";
        self.refuse(place, message)
    }

    /// A divisor, an exponent or a radicand, where `k(x + 1)` would have two readings. The
    /// operation begins at `start`.
    pub(super) fn bound_operand(
        &mut self,
        expr: &'a Expr,
        start: Place,
        scope: Scope,
    ) -> Option<Id> {
        let mut unsigned = expr;
        while let Form::Sum(terms) = &*unsigned.form
            && let [(_, inner)] = &terms[..]
        {
            unsigned = inner;
        }
        let operand = self.operand(unsigned, scope)?;
        if operand.factor.is_some() {
            return self.ambiguous_reach(start, expr, unsigned);
        }
        let (mut value, mut signed) = (operand.value, expr);
        while let Form::Sum(terms) = &*signed.form
            && let [(sign, inner)] = &terms[..]
        {
            (value, signed) = (self.model.graph.sum([(*sign, value)]), inner);
        }
        Some(value)
    }

    fn ambiguous_reach(&mut self, start: Place, whole: &Expr, mut product: &Expr) -> Option<Id> {
        let name_end = loop {
            match &*product.form {
                Form::Power(base, _) => product = base,
                Form::Method(_, arguments) => product = &arguments[0],
                Form::Apply(head, _) => break head.place.end,
                _ => break product.place.end,
            }
        };
        let part = |start: usize, end: usize| {
            self.quote(Place {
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
        let text = self.quote(place);
        self.refuse(
            place,
            format!("`{text}` is ambiguous: write `{head}({a}*{b})` or `({head}{a})*{b}`"),
        )
    }

    fn power(
        &mut self,
        base: &'a Expr,
        exponent: &'a Expr,
        place: Place,
        scope: Scope,
    ) -> Option<Operand> {
        let (base, exponent) = (
            self.operand(base, scope),
            self.bound_operand(exponent, place, scope),
        );
        let (Operand { factor, value }, exponent) = (base?, exponent?);
        self.attribute(place, scope);
        let power = self.model.graph.pow(value, exponent);
        let value = self.built(power, place)?;
        Some(Operand { factor, value })
    }

    fn fold(
        &mut self,
        fold: Fold,
        range: &'a Range,
        term: &'a Expr,
        place: Place,
        scope: Scope,
    ) -> Option<Id> {
        let turns = self.turns(range, scope)?;
        let (mut terms, mut product) = (Vec::new(), Id::ONE);
        for &turn in &turns {
            let Some(value) = self.number(term, turn) else {
                continue;
            };
            terms.push((Sign::Plus, value));
            if fold == Fold::Product {
                product = self.multiply(product, value, place)?;
            }
        }
        match fold {
            _ if terms.len() < turns.len() => None,
            Fold::Sum => self.add_up(&terms, place),
            Fold::Product => Some(product),
        }
    }
}

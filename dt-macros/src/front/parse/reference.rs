//! Names with their indices, derivatives and arguments.

use super::leibniz::{self, Leibniz};
use super::{Parsed, Parser, fail};
use crate::front::lex::Kind;
use crate::front::limits::MAX_ORDER;
use crate::front::syntax::{Expr, Form, Name, Reference};
use crate::front::vocabulary::builtin;

impl Parser<'_> {
    /// A name, or a derivative in any notation.
    pub(super) fn reference(&mut self) -> Parsed<Reference> {
        match leibniz::recognise(self.tokens, self.at) {
            Some(form) if self.is_derivative(&form)? => self.leibniz(&form),
            _ => self.plain_reference(),
        }
    }

    /// A name with any indices and primes.
    pub(super) fn plain_reference(&mut self) -> Parsed<Reference> {
        let name = self.name("a name")?;
        self.decorated(name, 0)
    }

    fn decorated(&mut self, name: Name, order: usize) -> Parsed<Reference> {
        let mut reference = Reference {
            place: name.place,
            name,
            indices: Vec::new(),
            order,
        };
        loop {
            match self.peek().kind {
                Kind::Symbol("[") if !self.at_line_end() => {
                    let indices = self.bracketed(Self::list)?;
                    if indices.is_empty() {
                        return fail(self.previous().place, "expected an index before `]`");
                    }
                    reference.indices.extend(indices);
                }
                Kind::Primes(count) => {
                    reference.order = reference.order.saturating_add(count);
                    self.at += 1;
                }
                _ => break,
            }
        }
        reference.place = self.since(reference.place);
        self.within_limits(reference)
    }

    fn within_limits(&self, reference: Reference) -> Parsed<Reference> {
        if reference.order > MAX_ORDER {
            let message = format!("this derivative is too high: the limit is order {MAX_ORDER}");
            return fail(reference.place, message);
        }
        if reference.indices.len() > 2 {
            return fail(reference.place, "a name can have two indices at most");
        }
        Ok(reference)
    }

    /// Whether tokens of that shape are a derivative, and not a quotient such as `drag/density`.
    fn is_derivative(&self, form: &Leibniz) -> Parsed<bool> {
        let place = self.peek().place.to(self.token(form.end - 1).place);
        let is_subject = self.token(form.end).symbol() == "=";
        let is_state = self.survey.highest_order(form.state) > 0;
        let time = self.survey.time;
        if self.survey.is_quotient(self.tokens, self.at, form) && !is_subject {
            if form.variable == time && is_state {
                let (text, state) = (self.quote(place), form.state);
                let message = format!(
                    "`{text}` is ambiguous, because both of its names are declared: rename one \
                     for the derivative of `{state}`, or write `(d{state})/d{time}` for the quotient"
                );
                return fail(place, message);
            }
            return Ok(false);
        }
        let is_declared = self.survey.is_variable(self.peek().word());
        if form.variable != time && (is_subject || (is_state && !is_declared)) {
            let message = format!(
                "`{}` is with respect to `{}`, but the independent variable is `{time}`: a system \
                 has only one",
                self.quote(place),
                form.variable
            );
            return fail(place, message);
        }
        Ok(form.variable == time)
    }

    fn leibniz(&mut self, form: &Leibniz) -> Parsed<Reference> {
        let start = self.peek().place;
        let whole = start.to(self.token(form.end - 1).place);
        if form.order != form.lower_order {
            let message = format!(
                "the orders above and below the line differ in `{}`: a second derivative is \
                 `d2x/d{1}2`, and a square is `(dx/d{1})^2`",
                self.quote(whole),
                form.variable
            );
            return fail(whole, message);
        }
        self.deepen()?;
        let mut reference = if form.state.is_empty() {
            self.at = form.end;
            self.differentiated()?
        } else {
            let name = Name {
                text: form.state.to_owned(),
                place: self.token(form.state_at).place,
            };
            let is_bracketed =
                form.state_at > self.at && self.token(form.state_at - 1).symbol() == "(";
            self.at = form.state_at + 1;
            let reference = self.decorated(name, 0)?;
            if is_bracketed {
                self.skip_time();
                if self.peek().symbol() != ")" {
                    return self.not_a_state();
                }
            }
            self.at = form.end;
            reference
        };
        self.nesting -= 1;
        reference.order = reference.order.saturating_add(form.order);
        let mut reference = match self.peek().symbol() {
            // `dx/dt[i]`
            "[" if reference.indices.is_empty() => {
                self.decorated(reference.name, reference.order)?
            }
            _ => reference,
        };
        reference.place = self.since(start);
        self.within_limits(reference)
    }

    /// What follows `d/dt`.
    fn differentiated(&mut self) -> Parsed<Reference> {
        if !matches!(self.peek().symbol(), "(" | "[") {
            let reference = self.reference()?;
            return if self.at_suffix() {
                self.not_a_state()
            } else {
                Ok(reference)
            };
        }
        self.bracketed(|parser| {
            let reference = parser.reference()?;
            parser.skip_time();
            match parser.peek().symbol() {
                ")" | "]" => Ok(reference),
                _ => parser.not_a_state(),
            }
        })
    }

    fn not_a_state<T>(&self) -> Parsed<T> {
        let message =
            "only a state can be differentiated: expand this derivative by the chain rule";
        fail(self.peek().place, message)
    }

    /// Whether `dx(0)/dt` comes next.
    pub(super) fn at_slope_at_point(&self) -> bool {
        let (word, opener, time) = (
            self.peek().word(),
            self.token(self.at + 1),
            self.survey.time,
        );
        let is_over_time = |closer: usize| {
            self.token(closer + 1).symbol() == "/"
                && self.token(closer + 2).word().strip_prefix('d') == Some(time)
        };
        opener.symbol() == "("
            && opener.closer.is_some_and(is_over_time)
            && word
                .strip_prefix('d')
                .is_some_and(|state| self.survey.highest_order(state) > 0)
            && !self.survey.is_variable(word)
            && self.token(self.at + 2).word() != time
    }

    pub(super) fn slope_at_point(&mut self) -> Parsed<Form> {
        let mut name = self.name("a derivative")?;
        name.text.remove(0);
        let slope = self.decorated(name, 1)?;
        let arguments = self.bracketed(Self::list)?;
        self.at += 2;
        Ok(Form::Apply(slope, arguments))
    }

    /// Skips `(t)`.
    fn skip_time(&mut self) {
        let is_time = self.token(self.at + 1).word() == self.survey.time;
        if is_time && self.peek().symbol() == "(" && self.token(self.at + 2).symbol() == ")" {
            self.at += 3;
        }
    }

    pub(super) fn at_arguments(&self) -> bool {
        self.peek().symbol() == "(" && !self.at_line_end()
    }

    /// The base of a power, with the time that follows the exponent in `u²(t)`. Other brackets
    /// are a factor, as in `u²(1 - u)`, unless they look like a state's time, as in `u²(t - 1)`.
    pub(super) fn applied_after_power(&mut self, base: Expr) -> Parsed<Expr> {
        let Form::Reference(reference) = &*base.form else {
            return Ok(base);
        };
        let name = reference.name.text.as_str();
        if !self.at_arguments() || !self.survey.is_variable(name) {
            return Ok(base);
        }
        let (first, second) = (self.token(self.at + 1), self.token(self.at + 2).symbol());
        let is_time = first.word() == self.survey.time;
        let is_other_time = match first.kind {
            Kind::Number(_) => second == ")" && !self.at_closing_label(),
            _ => is_time && matches!(second, "+" | "-" | "/"),
        };
        if is_other_time && self.survey.highest_order(name) > 0 {
            let power = self.quote(self.since(base.place));
            let time = self.bracketed(Self::expression)?;
            let (whole, time) = (self.since(base.place), self.quote(time.place));
            let message = format!(
                "`{}` reads as a value at another time, and delay equations are not supported. \
                 For a product, write `{power}*({time})`",
                self.quote(whole)
            );
            return fail(whole, message);
        }
        match *base.form {
            Form::Reference(reference) if is_time && second == ")" => {
                let form = self.applied(reference)?;
                Ok(Expr::new(form, self.since(base.place)))
            }
            form => Ok(Expr::new(form, base.place)),
        }
    }

    /// The reference, with its arguments if it has any.
    pub(super) fn applied(&mut self, mut reference: Reference) -> Parsed<Form> {
        let name = reference.name.text.as_str();
        let is_value = self.survey.is_variable(name)
            || name == self.survey.time
            || matches!(name, "pi" | "π" | "e");
        if !self.at_arguments() || (is_value && self.at_closing_label()) {
            return Ok(Form::Reference(reference));
        }
        let arguments = self.bracketed(|parser| {
            // `x(t = 0)`
            if parser.peek().word() == parser.survey.time
                && parser.token(parser.at + 1).symbol() == "="
            {
                parser.at += 2;
            }
            parser.list()
        })?;
        // `x(t)'`
        if let [argument] = &arguments[..]
            && argument.as_name() == Some(self.survey.time)
            && builtin(&reference.name.text).is_none()
        {
            while let Kind::Primes(count) = self.peek().kind {
                reference.order = reference.order.saturating_add(count);
                self.at += 1;
            }
        }
        Ok(Form::Apply(self.within_limits(reference)?, arguments))
    }
}

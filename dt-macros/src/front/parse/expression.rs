//! Operators, loosest first, with the precedence of mathematics.

use super::{Parsed, Parser, fail};
use crate::front::lex::{Kind, RAISE};
use crate::front::source::Place;
use crate::front::syntax::{Comparison, Expr, Factor, Form, Logic};
use crate::front::vocabulary::builtin;
use crate::graph::Sign;

impl Parser<'_> {
    /// A number or a condition. Brackets can hold either, so the checker tells them apart.
    pub(super) fn expression(&mut self) -> Parsed<Expr> {
        let first = self.comparison()?;
        if self.logic().is_none() {
            return Ok(first);
        }
        self.logic_chain(first)
    }

    pub(super) fn condition(&mut self) -> Parsed<Expr> {
        let condition = self.expression()?;
        if self.peek().symbol() == "=" {
            return fail(self.peek().place, "a condition compares with `==`, not `=`");
        }
        Ok(condition)
    }

    /// The logical operator that comes next, and how many tokens it has.
    fn logic(&self) -> Option<(Logic, usize)> {
        let (token, next) = (self.peek(), self.token(self.at + 1));
        match (token.symbol(), token.word()) {
            ("&&", _) => Some((Logic::And, 1)),
            ("|", _) if next.symbol() == "|" && token.touches(next) && !self.setting.in_bars => {
                Some((Logic::Or, 2))
            }
            (_, word @ ("and" | "or"))
                if self.setting.in_brackets && !self.survey.is_variable(word) =>
            {
                Some((if word == "and" { Logic::And } else { Logic::Or }, 1))
            }
            _ => None,
        }
    }

    fn logic_chain(&mut self, first: Expr) -> Parsed<Expr> {
        let join = |logic, mut parts: Vec<Expr>| match &parts[..] {
            [first, .., last] => {
                let place = first.place.to(last.place);
                Expr::new(Form::Logic(logic, parts), place)
            }
            _ => parts.remove(0),
        };
        let (mut alternatives, mut all) = (Vec::new(), vec![first]);
        while let Some((logic, length)) = self.logic() {
            self.at += length;
            if logic == Logic::Or {
                alternatives.push(join(Logic::And, std::mem::take(&mut all)));
            }
            all.push(self.comparison()?);
        }
        alternatives.push(join(Logic::And, all));
        Ok(join(Logic::Or, alternatives))
    }

    fn comparison(&mut self) -> Parsed<Expr> {
        let first = self.sum()?;
        let mut rest = Vec::new();
        loop {
            let comparison = match self.peek().symbol() {
                "<" => Comparison::Less,
                "<=" => Comparison::AtMost,
                ">" => Comparison::Greater,
                ">=" => Comparison::AtLeast,
                "==" => Comparison::Equal,
                "!=" => Comparison::Unequal,
                _ if rest.is_empty() => return Ok(first),
                _ => break,
            };
            self.at += 1;
            rest.push((comparison, self.sum()?));
        }
        let place = self.since(first.place);
        Ok(Expr::new(Form::Compare(first, rest), place))
    }

    pub(super) fn sum(&mut self) -> Parsed<Expr> {
        let first = self.product()?;
        if self.next_sign().is_none() {
            return Ok(first);
        }
        let start = first.place;
        let mut terms = vec![(Sign::Plus, first)];
        while let Some(sign) = self.next_sign() {
            self.at += 1;
            terms.push((sign, self.product()?));
        }
        Ok(Expr::new(Form::Sum(terms), self.since(start)))
    }

    fn next_sign(&self) -> Option<Sign> {
        let sign = match self.peek().symbol() {
            "+" => Sign::Plus,
            "-" => Sign::Minus,
            _ => return None,
        };
        (!self.at_line_end()).then_some(sign)
    }

    fn product(&mut self) -> Parsed<Expr> {
        let first = self.signed()?;
        let mut rest: Vec<(Factor, Expr)> = Vec::new();
        loop {
            let factor = match self.peek().symbol() {
                "*" => Factor::Times,
                "/" => Factor::Over,
                "%" => Factor::Remainder,
                _ if self.at_implied_factor() => {
                    let factor = self.implied_factor(&first, &rest)?;
                    rest.push((Factor::Times, factor));
                    continue;
                }
                _ if rest.is_empty() => return Ok(first),
                _ => break,
            };
            self.at += 1;
            rest.push((factor, self.signed()?));
        }
        let place = self.since(first.place);
        Ok(Expr::new(Form::Product(first, rest), place))
    }

    pub(super) fn at_implied_factor(&self) -> bool {
        let token = self.peek();
        let starts_operand = match &token.kind {
            Kind::Number(_) => true,
            Kind::Name(word) => match word.as_str() {
                _ if self.setting.in_event && self.at_event_word() => false,
                "if" | "else" | "then" | "and" | "or" | "for" => self.survey.is_variable(word),
                _ => true,
            },
            Kind::Symbol("(" | "[" | "√" | "∛") => true,
            Kind::Symbol("{") => !self.setting.before_block,
            Kind::Symbol("|") => !self.setting.in_bars && self.logic().is_none(),
            _ => false,
        };
        starts_operand && !self.at_line_end() && !self.at_connective() && !self.at_closing_label()
    }

    /// A factor with no `*` before it, if the product has one reading.
    fn implied_factor(&mut self, first: &Expr, rest: &[(Factor, Expr)]) -> Parsed<Expr> {
        let (token, touches) = (self.peek(), self.previous().touches(self.peek()));
        let is_raised = self.previous().symbol() == crate::front::lex::LOWER;
        if let Kind::Number(_) = token.kind {
            let number = self.quote(token.place);
            return fail(
                token.place,
                format!("an operator is missing before `{number}`"),
            );
        }
        if token.symbol() == "|" && matches!(self.token(self.at + 1).symbol(), "+" | "-") {
            return fail(token.place, "these bars are ambiguous: write `abs(…)`");
        }
        let factor = self.power()?;
        let (operator, last) = rest
            .last()
            .map_or((Factor::Times, first), |(op, last)| (*op, last));
        if operator == Factor::Remainder {
            let message =
                "a product after `%` is ambiguous: add brackets. A comment starts with `//` or `#`";
            return fail(last.place.to(factor.place), message);
        }
        if operator == Factor::Over {
            let before = rest.len().checked_sub(2).map_or(first, |at| &rest[at].1);
            let head = format!("{}/", self.quote(before.place));
            return self.ambiguous(before.place, &head, last.place, factor.place);
        }
        let is_call = builtin(token.word()).is_some() && !self.survey.is_variable(token.word());
        let mut last = last;
        while let Form::Sum(terms) = &*last.form {
            last = &terms[0].1;
        }
        let time = self.survey.time;
        if matches!(&*factor.form, Form::Group(inner) if inner.as_name() == Some(time))
            && !matches!(*last.form, Form::Number(_))
        {
            let message = format!(
                "`({time})` is ambiguous here: delete it if it says when `{}` is taken, or write \
                 `*{time}` if it is a factor",
                self.quote(last.place)
            );
            return fail(factor.place, message);
        }
        match &*last.form {
            // `x^2 y`, `x^2(1 - x)` and `e^t sin(t)` are as good as typeset. `e^2t` is not.
            Form::Power(base, exponent) if !is_raised && (touches || !is_call) => {
                let is_doubtful = match &*exponent.form {
                    Form::Number(_) | Form::Reference(_) => {
                        (touches && token.symbol().is_empty())
                            || (base.as_name() == Some("e") && !self.survey.is_variable("e"))
                    }
                    Form::Sum(_) => !matches!(*base.form, Form::Number(_)) || touches,
                    _ => false,
                };
                if is_doubtful {
                    let head = format!("{}^", self.quote(base.place));
                    return self.ambiguous(base.place, &head, exponent.place, factor.place);
                }
            }
            Form::Notation("sqrt" | "cbrt", inner) if !matches!(*inner.form, Form::Group(_)) => {
                let head = self.quote(Place {
                    start: last.place.start,
                    end: inner.place.start,
                });
                return self.ambiguous(last.place, &head, inner.place, factor.place);
            }
            _ => {}
        }
        Ok(factor)
    }

    /// Refuses `head a b`, where `head` may or may not reach as far as `b`.
    pub(super) fn ambiguous<T>(&self, start: Place, head: &str, a: Place, b: Place) -> Parsed<T> {
        let whole = start.to(b);
        let (text, a, b) = (self.quote(whole), self.quote(a), self.quote(b));
        let message =
            format!("`{text}` is ambiguous: write `{head}({a}*{b})` or `({head}{a})*{b}`");
        fail(whole, message)
    }

    /// Every cycle of the grammar passes through here, so this is where nesting is counted.
    pub(super) fn signed(&mut self) -> Parsed<Expr> {
        self.deepen()?;
        let expr = match self.peek().symbol() {
            "+" | "-" | "!" => self.prefixed()?,
            _ => self.power()?,
        };
        self.nesting -= 1;
        Ok(expr)
    }

    fn prefixed(&mut self) -> Parsed<Expr> {
        let token = self.advance();
        let operand = self.signed()?;
        let form = match token.symbol() {
            "+" => Form::Sum(vec![(Sign::Plus, operand)]),
            "-" => Form::Sum(vec![(Sign::Minus, operand)]),
            _ => Form::Not(operand),
        };
        Ok(Expr::new(form, self.since(token.place)))
    }

    pub(super) fn power(&mut self) -> Parsed<Expr> {
        let nesting = self.nesting;
        let mut expr = self.operand()?;
        while self.at_suffix() {
            self.deepen()?;
            expr = self.suffix(expr)?;
        }
        self.nesting = nesting;
        Ok(expr)
    }

    pub(super) fn at_suffix(&self) -> bool {
        match self.peek().kind {
            Kind::Symbol("^" | RAISE) | Kind::Primes(_) => true,
            Kind::Symbol(".") => {
                let name = self.token(self.at + 1);
                !name.word().is_empty() && !name.starts_line
            }
            _ => false,
        }
    }

    pub(super) fn suffix(&mut self, base: Expr) -> Parsed<Expr> {
        let start = base.place;
        let form = if self.eat("^") {
            let exponent = self.signed()?;
            self.refuse_raised_order(&base, &exponent)?;
            Form::Power(self.applied_after_power(base)?, exponent)
        } else if self.peek().symbol() == RAISE {
            let exponent = self.bracketed(Self::sum)?;
            Form::Power(self.applied_after_power(base)?, exponent)
        } else if self.eat(".") {
            self.method(base)?
        } else {
            let message = match &*base.form {
                Form::Apply(head, _) if builtin(&head.name.text).is_none() => {
                    "a prime follows a state's name: write `x'(0)` for a condition, or `x[i]'` for an indexed state"
                }
                _ => "only a state can have a prime: expand this derivative by the chain rule",
            };
            return fail(start.to(self.peek().place), message);
        };
        Ok(Expr::new(form, self.since(start)))
    }

    fn method(&mut self, receiver: Expr) -> Parsed<Form> {
        let name = self.name("a method")?;
        if self.peek().symbol() != "(" {
            let message = format!(
                "a dot is not a product, and a method needs brackets: write `*{0}` or `.{0}()`",
                name.text
            );
            return fail(name.place, message);
        }
        let mut arguments = self.bracketed(Self::list)?;
        arguments.insert(0, receiver);
        Ok(Form::Method(name, arguments))
    }

    /// Expressions between commas, up to a closing bracket.
    pub(super) fn list(&mut self) -> Parsed<Vec<Expr>> {
        let mut items = Vec::new();
        while !matches!(self.peek().symbol(), ")" | "]") {
            items.push(self.expression()?);
            if self.peek().symbol() == ";" {
                let message =
                    "a list has commas. To give every element one value, write `param m[3] = 1`";
                return fail(self.peek().place, message);
            }
            if !self.eat(",") {
                break;
            }
        }
        Ok(items)
    }
}

//! What operators work on: numbers, brackets, calls, `if` and `sum`.

use super::{Parsed, Parser, Setting, fail};
use crate::front::lex::{Kind, RAISE};
use crate::front::syntax::{Expr, Factor, Fold, Form, Number, Reference};
use crate::front::vocabulary::builtin;

impl Parser<'_> {
    pub(super) fn operand(&mut self) -> Parsed<Expr> {
        let token = self.peek();
        let form = match &token.kind {
            Kind::Number(number) => {
                self.at += 1;
                Ok(Form::Number(number.clone()))
            }
            Kind::Name(word) => self.named(word),
            Kind::Symbol("(" | "{") => self.group(),
            Kind::Symbol("[") => self.bracketed(Self::list).map(Form::List),
            Kind::Symbol("|") => self.bars(),
            Kind::Symbol("√") => self.root("sqrt"),
            Kind::Symbol("∛") => self.root("cbrt"),
            _ => self.expected("a value"),
        };
        Ok(Expr::new(form?, self.since(token.place)))
    }

    fn group(&mut self) -> Parsed<Form> {
        let inner = self.bracketed(|parser| {
    let inner = parser.expression()?;
    if parser.peek().symbol() == "," && !parser.at_decimal_comma() {
        let message = "brackets hold one value, and there are no vectors: write a statement for each component";
        return fail(parser.peek().place, message);
    }
    Ok(inner)
})?;
        match *inner.form {
            // `(dx/dt)(0)`
            Form::Reference(reference) if reference.order > 0 && self.at_arguments() => {
                self.applied(reference)
            }
            _ => Ok(Form::Group(inner)),
        }
    }

    fn bars(&mut self) -> Parsed<Form> {
        let opener = self.advance();
        let setting = Setting {
            in_bars: true,
            ..self.setting
        };
        let inner = self.within(setting, Self::sum)?;
        if !self.eat("|") {
            return fail(opener.place, "this `|` is never closed");
        }
        Ok(Form::Notation("abs", inner))
    }

    fn root(&mut self, function: &'static str) -> Parsed<Form> {
        let sign = self.advance();
        self.deepen()?;
        let inner = self.operand()?;
        self.nesting -= 1;
        if self.at_suffix() && !matches!(*inner.form, Form::Group(_)) {
            let (rest, inner) = (self.continuation(&inner)?, self.quote(inner.place));
            let (whole, sign) = (self.since(sign.place), sign.symbol());
            let message = format!(
                "`{}` is ambiguous: write `{sign}({inner}{rest})` or `({sign}{inner}){rest}`",
                self.quote(whole)
            );
            return fail(whole, message);
        }
        Ok(Form::Notation(function, inner))
    }

    fn named(&mut self, word: &str) -> Parsed<Form> {
        let next = self.token(self.at + 1);
        let has_range = next.symbol() == "(" && self.token(self.at + 3).word() == "in";
        match word {
            "if" if !self.survey.is_variable(word) => self.choice(),
            "sum" | "Sum" | "Σ" if has_range => self.fold(Fold::Sum),
            "prod" | "Prod" | "Π" if has_range => self.fold(Fold::Product),
            _ if self.skip_library() => self.named(self.peek().word()),
            _ if next.symbol() == "::" => self.rust_item(),
            _ if self.at_slope_at_point() => self.slope_at_point(),
            _ if self.at_textbook_call(word) => self.textbook_call(),
            _ => self
                .reference()
                .and_then(|reference| self.applied(reference)),
        }
    }

    fn rust_item(&self) -> Parsed<Form> {
        let message = "Rust's paths cannot stand in an equation: write `pi` or `sin(x)`, and pass \
                       other values as a `param`";
        fail(self.peek().place.to(self.token(self.at + 2).place), message)
    }

    fn choice(&mut self) -> Parsed<Form> {
        let start = self.advance().place;
        let head = Setting {
            in_brackets: true,
            before_block: true,
            ..Setting::default()
        };
        let mut branches = Vec::new();
        loop {
            let condition = self.within(head, Self::condition)?;
            branches.push((condition, self.block()?));
            if !self.eat_word("else") {
                return fail(
                    start,
                    "this `if` needs an `else { … }`, for a value at all times",
                );
            }
            if !self.eat_word("if") {
                return Ok(Form::If(branches, self.block()?));
            }
        }
    }

    fn block(&mut self) -> Parsed<Expr> {
        if self.peek().symbol() != "{" {
            return self.expected("`{`, as in `if a < b { … } else { … }`");
        }
        self.bracketed(Self::expression)
    }

    fn fold(&mut self, fold: Fold) -> Parsed<Form> {
        self.at += 1;
        self.bracketed(|parser| {
            let range = parser.range()?;
            if !parser.eat(",") {
                return parser.expected("`,` and a term");
            }
            Ok(Form::Fold(fold, range, parser.expression()?))
        })
    }

    /// Whether `sin x` or `sin²(x)` comes next.
    fn at_textbook_call(&self, word: &str) -> bool {
        let next = self.token(self.at + 1);
        let fits = match next.kind {
            Kind::Name(_) | Kind::Number(_) => !next.starts_line,
            Kind::Symbol(symbol) => matches!(symbol, "^" | RAISE | "|" | "[" | "{"),
            _ => false,
        };
        fits && builtin(word).is_some() && !self.survey.is_variable(word)
    }

    fn textbook_call(&mut self) -> Parsed<Form> {
        let name = self.name("a function")?;
        let start = name.place;
        self.deepen()?;
        let exponent = self.function_power(&name.text)?;
        let arguments = if matches!(self.peek().symbol(), "(" | "[") {
            self.bracketed(Self::list)?
        } else if self.peek().symbol() == "{" {
            vec![self.block()?]
        } else {
            vec![self.bare_argument(&name.text)?]
        };
        self.nesting -= 1;
        let function = Reference {
            name,
            indices: Vec::new(),
            order: 0,
            place: start,
        };
        let call = Form::Apply(function, arguments);
        let place = self.since(start);
        Ok(match exponent {
            // The group shows that the power is complete.
            Some(exponent) => Form::Group(Expr::new(
                Form::Power(Expr::new(call, place), exponent),
                place,
            )),
            None => call,
        })
    }

    /// The 2 of `sin^2(x)`.
    fn function_power(&mut self, name: &str) -> Parsed<Option<Expr>> {
        let start = self.previous().place;
        let exponent = if self.peek().symbol() == RAISE {
            Some(self.bracketed(Self::sum)?)
        } else if !self.eat("^") {
            return Ok(None);
        } else if matches!(self.peek().kind, Kind::Number(_) | Kind::Symbol("(" | "{")) {
            Some(self.operand()?)
        } else {
            None
        };
        let message = match exponent
            .as_ref()
            .map(|exponent| &*exponent.ungrouped().form)
        {
            Some(Form::Number(Number::Whole(1..))) => return Ok(exponent),
            _ if name == "exp" => "`exp` is a function: write `exp(x)` or `e^x`".to_owned(),
            _ if builtin(&format!("a{name}")).is_some() => format!(
                "this power of `{name}` is ambiguous: write `a{name}(x)` for the inverse function, \
                 or `{name}(x)^n` for a power"
            ),
            _ => format!("this power of `{name}` is ambiguous: write `{name}(x)^n`"),
        };
        fail(self.since(start), message)
    }

    /// The `x` of `sin x` or the `2t` of `sin 2t`, where nothing after it could belong to it.
    fn bare_argument(&mut self, name: &str) -> Parsed<Expr> {
        let start = self.previous().place;
        let mut argument = self.operand()?;
        let at_function = |parser: &Self| {
            let word = parser.peek().word();
            builtin(word).is_some() && !parser.survey.is_variable(word)
        };
        // After a number a space changes nothing, but `sin x y` has two readings.
        let (mut factors, mut is_joined) = (Vec::new(), matches!(*argument.form, Form::Number(_)));
        while self.at_implied_factor()
            && !self.peek().word().is_empty()
            && !at_function(self)
            && (std::mem::take(&mut is_joined) || self.previous().touches(self.peek()))
        {
            factors.push((Factor::Times, self.operand()?));
        }
        let last = factors.last().map_or(&argument, |(_, last)| last);
        let is_product = matches!(&*last.form, Form::Apply(head, inner)
            if builtin(&head.name.text).is_none()
                && inner.first().and_then(Expr::as_name) != Some(self.survey.time));
        if !factors.is_empty() {
            let place = self.since(argument.place);
            argument = Expr::new(Form::Product(argument, factors), place);
        }
        let goes_on = self.at_suffix()
            || matches!(self.peek().symbol(), "*" | "/" | "%")
            || (self.at_implied_factor() && !at_function(self));
        if goes_on {
            let (rest, inner) = (self.continuation(&argument)?, self.quote(argument.place));
            let whole = self.since(start);
            let message = format!(
                "`{}` is ambiguous: write `{name}({inner}{rest})` or `{name}({inner}){rest}`",
                self.quote(whole)
            );
            return fail(whole, message);
        }
        if is_product {
            let argument = self.quote(argument.place);
            let message = format!(
                "where the argument of `{name}` ends is ambiguous: put it in brackets, as in \
                 `{name}({argument})`"
            );
            return fail(self.since(start), message);
        }
        Ok(argument)
    }

    /// Reads the power or factor after `argument` that may or may not belong to it, for a message.
    fn continuation(&mut self, argument: &Expr) -> Parsed<String> {
        if self.at_suffix() {
            let start = self.peek().place;
            self.suffix(Expr::new(Form::Invalid, argument.place))?;
            return Ok(self.quote(self.since(start)));
        }
        let operator = ["*", "/", "%"].into_iter().find(|symbol| self.eat(symbol));
        let factor = self.signed()?;
        Ok(format!(
            "{}{}",
            operator.unwrap_or("*"),
            self.quote(factor.place)
        ))
    }
}

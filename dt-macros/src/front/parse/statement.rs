//! Statements. Their keywords are special only at the start, so they can also be names.

use std::rc::Rc;

use super::survey::{after_indices, is_condition};
use super::{Parsed, Parser, Setting, fail, unclosed};
use crate::front::lex::{Kind, NUMBER_TYPES};
use crate::front::syntax::{
    Body, Declaration, Expr, Form, Function, Keyword, Name, Range, Statement,
};
use crate::model::{Compose, Method};

const KEYWORDS: [&str; 9] = [
    "param", "unknown", "let", "const", "fn", "for", "event", "vary", "guess",
];

fn method_named(word: &str) -> Option<Method> {
    match word.to_lowercase().as_str() {
        "auto" => Some(Method::Auto),
        "taylor" => Some(Method::Taylor),
        "radau" => Some(Method::Radau),
        _ => None,
    }
}

impl<'a> Parser<'a> {
    /// Reads to the end of the text, or of the enclosing block.
    pub(super) fn statements(&mut self) -> Vec<Statement> {
        let mut statements = Vec::new();
        loop {
            self.skip_between_statements();
            if self.peek().kind == Kind::End || (self.blocks > 0 && self.peek().symbol() == "}") {
                return statements;
            }
            self.starts.push(self.peek().place.start);
            let (start, nesting) = (self.at, self.nesting);
            if let Err(mistake) = self.statement(&mut statements) {
                self.nesting = nesting;
                self.recover(*mistake, start, false);
            }
        }
    }

    pub(super) fn starts_statement(&self) -> bool {
        !self.keyword().is_empty() || self.line_has_equals(self.at)
    }

    fn keyword(&self) -> &'a str {
        let word = self.peek().word();
        let is_keyword = !self.token(self.at + 1).word().is_empty() && KEYWORDS.contains(&word);
        if is_keyword { word } else { "" }
    }

    fn statement(&mut self, into: &mut Vec<Statement>) -> Parsed<()> {
        let keyword = self.keyword();
        self.at += usize::from(!keyword.is_empty());
        match keyword {
            "param" => self.declarations(Keyword::Param, into),
            "unknown" => self.declarations(Keyword::Unknown, into),
            "let" => self.declarations(Keyword::Let, into),
            "const" => self.declarations(Keyword::Const, into),
            "fn" => self.function(into),
            "for" => self.for_loop(into),
            "event" => self.event(into),
            "vary" => self.vary(into),
            "guess" => self.guess(into),
            _ if self.at_compose() => self.compose(into),
            _ if self.at_method() || self.at_lone_method() => self.method_setting(into),
            _ => self.equation(into),
        }
    }

    pub(super) fn left_side(&mut self) -> Parsed<Expr> {
        let setting = Setting {
            on_left: true,
            ..Setting::default()
        };
        let left = self.within(setting, Self::sum)?;
        if self.eat("=") || self.eat("==") {
            return Ok(left);
        }
        if self.at_statement_end() && !self.at_decimal_comma() {
            let message = format!(
                "`{}` is not a statement: it has no `=`. To continue a line, put an operator at \
                 the break",
                self.quote(left.place)
            );
            return fail(left.place, message);
        }
        if self.peek().symbol() == ":" {
            return fail(
                left.place,
                "a title or a label must be a comment: start it with `//`",
            );
        }
        self.expected("`=`")
    }

    fn equation(&mut self, into: &mut Vec<Statement>) -> Parsed<()> {
        self.refuse_prose()?;
        self.refuse_foreign_statement()?;
        let mut lefts = vec![self.left_side()?];
        // `y(0) = y(1) = 0`
        while matches!(*lefts[0].form, Form::Apply(..))
            && !self.peek().starts_line
            && is_condition(self.tokens, self.at)
        {
            lefts.push(self.left_side()?);
        }
        let right = Rc::new(self.value());
        into.extend(lefts.into_iter().map(|left| Statement::Equation {
            left,
            right: Rc::clone(&right),
        }));
        Ok(())
    }

    /// Explains statements that users bring from Rust or from other tools.
    fn refuse_foreign_statement(&self) -> Parsed<()> {
        let (first, second) = (self.peek(), self.token(self.at + 1));
        let word = first.word();
        let is_followed = !second.word().is_empty() && !second.starts_line;
        if word.is_empty()
            || !(is_followed || matches!(second.symbol(), "!" | ":"))
            || self.survey.is_variable(word)
        {
            return Ok(());
        }
        let lower = word.to_lowercase();
        let is_near = |keyword: &&str| {
            lower.starts_with(keyword)
                || (lower.len() > 2 && strsim::osa_distance(&lower, keyword) < 2)
        };
        let message = match word {
            _ if second.symbol() == "!" => {
                format!(
                    "`{word}!` cannot be expanded here: write the equations themselves in the macro"
                )
            }
            "event" => "an event needs a name: `event floor: y = 0`".to_owned(),
            "struct" | "pub" => {
                "the header comes first, outside any string: `dt_ode!(struct Name; \"…\")`"
                    .to_owned()
            }
            "if" => {
                "`if` chooses a value, not a statement: write `x' = if a < b { … } else { … }`, \
                     or `for i in 0..n if … { … }`"
                    .to_owned()
            }
            _ => match KEYWORDS.into_iter().find(is_near) {
                Some(keyword) if keyword != word => {
                    format!(
                        "unknown keyword `{}`: did you mean `{keyword}`?",
                        self.quote(first.place)
                    )
                }
                _ => return Ok(()),
            },
        };
        fail(first.place, message)
    }

    fn guess(&mut self, into: &mut Vec<Statement>) -> Parsed<()> {
        let (left, right) = (self.left_side()?, self.value());
        into.push(Statement::Guess { left, right });
        Ok(())
    }

    fn declarations(&mut self, keyword: Keyword, into: &mut Vec<Statement>) -> Parsed<()> {
        loop {
            if keyword == Keyword::Let && self.token(self.at + 1).symbol() == "(" {
                return self.function(into);
            }
            let target = self.plain_reference()?;
            if target.order > 0 {
                let message = "a derivative is not declared: write its equation with no keyword";
                return fail(target.place, message);
            }
            self.skip_annotation()?;
            let value = if self.eat("=") {
                let value = self.value();
                if matches!(*value.form, Form::Invalid) {
                    self.doubtful.insert(target.name.text.clone());
                }
                Some(value)
            } else if matches!(keyword, Keyword::Param | Keyword::Unknown)
                && self.at_statement_end()
            {
                None
            } else {
                return self.expected("`=` and a value");
            };
            into.push(Statement::Declaration(Declaration {
                keyword,
                target,
                value,
            }));
            if !(self.eat(",") && self.at_list_item()) {
                return Ok(());
            }
        }
    }

    /// Rust's habit: `const n: usize = 4`.
    fn skip_annotation(&mut self) -> Parsed<()> {
        if !self.eat(":") {
            return Ok(());
        }
        let word = self.peek().word();
        if !NUMBER_TYPES.contains(&word) && word != "T" {
            return fail(self.previous().place, "a value follows `=`, not `:`");
        }
        self.at += 1;
        Ok(())
    }

    /// After a comma, whether the list of declarations goes on, or another statement begins.
    fn at_list_item(&self) -> bool {
        let after = self.token(after_indices(self.tokens, self.at + 1));
        let ends = after.kind == Kind::End || (after.starts_line && after.symbol().is_empty());
        !self.peek().word().is_empty()
            && self.keyword().is_empty()
            && !self.at_setting()
            && (ends || matches!(after.symbol(), "=" | "," | ";" | ":" | "}"))
    }

    fn function(&mut self, into: &mut Vec<Statement>) -> Parsed<()> {
        let name = self.name("the function's name")?;
        let body = if self.peek().symbol() == "(" {
            let arguments = self.bracketed(Self::argument_names)?;
            // Rust's habit: `-> f64 { … }`.
            if self.eat("=>") {
                self.name("a type")?;
            }
            if self.peek().symbol() != "{" && !self.eat("=") {
                return self.expected("`=` and a formula");
            }
            let value = self.value();
            Body::Formula { arguments, value }
        } else if self.eat("=") {
            self.rust_path()?
        } else {
            return self.expected("`(x) = …`, or `=` and a Rust type");
        };
        into.push(Statement::Function(Function { name, body }));
        Ok(())
    }

    fn argument_names(&mut self) -> Parsed<Vec<Name>> {
        let mut names: Vec<Name> = Vec::new();
        let mut seen = std::collections::HashSet::new();
        while self.peek().symbol() != ")" {
            let name = self.name("an argument's name")?;
            if !seen.insert(name.text.clone()) {
                return fail(
                    name.place,
                    format!("the argument `{}` is named twice", name.text),
                );
            }
            names.push(name);
            self.skip_annotation()?;
            if !self.eat(",") {
                break;
            }
        }
        Ok(names)
    }

    fn rust_path(&mut self) -> Parsed<Body> {
        /// syn reads the path recursively.
        const MOST_TOKENS: usize = 48;
        let (first, start) = (self.at, self.peek().place);
        let mut open_angles = 0;
        loop {
            let token = self.peek();
            let goes_on = self.at == first
                || self.previous().symbol() == "::"
                || token.symbol() == "::"
                || (open_angles > 0 && token.symbol() == ",");
            if token.kind == Kind::End || (self.at_statement_end() && !goes_on) {
                break;
            }
            open_angles += i32::from(token.symbol() == "<") - i32::from(token.symbol() == ">");
            if token.closer.is_some() || token.symbol() == ";" || self.at - first > MOST_TOKENS {
                return self.expected(
                    "the path of a Rust type (a formula needs arguments: `fn f(x) = …`)",
                );
            }
            self.at += 1;
        }
        if self.at == first {
            return self.expected("the path of a Rust type");
        }
        Ok(Body::Rust(self.since(start)))
    }

    fn for_loop(&mut self, into: &mut Vec<Statement>) -> Parsed<()> {
        let setting = Setting {
            in_brackets: true,
            before_block: true,
            ..Setting::default()
        };
        let range = *self.within(setting, Self::range)?;
        let opener = self.peek();
        if opener.symbol() != "{" {
            return self.expected("`{`");
        }
        if opener.closer.is_none() {
            return unclosed(opener, "}");
        }
        self.deepen()?;
        self.at += 1;
        self.blocks += 1;
        let body = self.statements();
        self.blocks -= 1;
        self.nesting -= 1;
        self.eat("}");
        into.push(Statement::Loop { range, body });
        Ok(())
    }

    /// `i in 0..n if i != j`
    pub(super) fn range(&mut self) -> Parsed<Box<Range>> {
        let index = self.name("an index")?;
        if !self.eat_word("in") {
            return self.expected("`in`, as in `i in 0..n`");
        }
        let from = self.sum()?;
        let inclusive = self.eat("..=");
        if !inclusive && !self.eat("..") {
            return self.expected("`..` or `..=`, as in `i in 0..n`");
        }
        let to = self.sum()?;
        let filter = self.eat_word("if").then(|| self.condition()).transpose()?;
        if self.peek().symbol() == "," && self.token(self.at + 2).word() == "in" {
            let message = "each `for` or `sum` has one index: put one inside another";
            return fail(self.token(self.at + 1).place, message);
        }
        Ok(Box::new(Range {
            index,
            from,
            to,
            inclusive,
            filter,
        }))
    }

    fn vary(&mut self, into: &mut Vec<Statement>) -> Parsed<()> {
        loop {
            let reference = self.reference()?;
            if self.peek().symbol() == "(" && !self.peek().starts_line {
                let name = self.quote(reference.place);
                let message =
                    format!("write `vary {name}`: a state's name stands for its initial value");
                return fail(reference.place, message);
            }
            self.finish()?;
            into.push(Statement::Vary(reference));
            if !self.eat(",") || self.peek().word().is_empty() || self.starts_statement() {
                return Ok(());
            }
        }
    }

    pub(super) fn at_setting(&self) -> bool {
        self.at_compose() || self.at_method()
    }

    /// Whether `method = radau` comes next, and cannot be about the user's own names.
    fn at_method(&self) -> bool {
        let value = self.token(self.at + 2).word();
        self.peek().word() == "method"
            && self.token(self.at + 1).symbol() == "="
            && method_named(value).is_some()
            && !self.survey.is_variable(value)
    }

    /// Whether `method = word` is a whole statement, which as an equation would have no derivative.
    fn at_lone_method(&self) -> bool {
        let after = self.token(self.at + 3);
        self.peek().word() == "method"
            && self.token(self.at + 1).symbol() == "="
            && !self.token(self.at + 2).word().is_empty()
            && (after.kind == Kind::End
                || matches!(after.symbol(), ";" | "," | "}")
                || (after.starts_line && !after.word().is_empty()))
    }

    fn method_setting(&mut self, into: &mut Vec<Statement>) -> Parsed<()> {
        let start = self.peek().place;
        self.at += 2;
        let Some(method) = method_named(self.peek().word()) else {
            return self.expected("`auto`, `taylor` or `radau`");
        };
        self.at += 1;
        into.push(Statement::Method(method, self.since(start)));
        self.finish()
    }

    fn at_compose(&self) -> bool {
        self.peek().word() == "compose"
            && self.token(self.at + 1).symbol() == "="
            && !self.token(self.at + 2).word().is_empty()
    }

    fn compose(&mut self, into: &mut Vec<Statement>) -> Parsed<()> {
        let start = self.peek().place;
        self.at += 2;
        let compose = match self.peek().word().to_lowercase().as_str() {
            "bell" => Compose::Bell,
            "auto" => Compose::Auto,
            _ => return self.expected("`bell` or `auto`"),
        };
        self.at += 1;
        into.push(Statement::Compose(compose, self.since(start)));
        self.finish()
    }
}

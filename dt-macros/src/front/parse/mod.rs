//! Tokens to statements. After a mistake, reading starts again at the next statement.

mod event;
mod expression;
mod leibniz;
mod options;
mod products;
mod prose;
mod statement;
mod survey;

use std::collections::HashSet;

use super::lex::{Kind, Token, closer_of};
use super::limits::MAX_NESTING;
use super::source::{Mistake, Place};
use super::syntax::{Name, Program};
use products::separate;
use statement::statements;
use survey::Survey;

/// Boxed, to keep the frames of the recursion small.
type Parsed<T> = Result<T, Box<Mistake>>;

pub fn parse(text: &str, tokens: Vec<Token>) -> (Program, Vec<Mistake>) {
    let tokens = &separate(text, tokens);
    // Braces around the whole text change nothing.
    let is_braced = tokens[0].symbol() == "{" && tokens[0].closer == Some(tokens.len() - 2);
    let mut parser = Parser {
        text,
        tokens,
        survey: Survey::new(tokens),
        at: is_braced.into(),
        nesting: 0,
        blocks: is_braced.into(),
        setting: Setting::default(),
        mistakes: Vec::new(),
        doubtful: HashSet::new(),
        starts: Vec::new(),
    };
    let program = Program {
        statements: statements(&mut parser),
        time: parser.survey.time.to_owned(),
        doubtful: parser.doubtful,
        starts: parser.starts,
    };
    (program, parser.mistakes)
}

struct Parser<'a> {
    text: &'a str,
    tokens: &'a [Token],
    survey: Survey<'a>,
    at: usize,
    nesting: usize,
    /// How many blocks of statements are open.
    blocks: usize,
    setting: Setting,
    mistakes: Vec<Mistake>,
    doubtful: HashSet<String>,
    starts: Vec<usize>,
}

/// What surrounds an expression, which decides where it ends.
#[derive(Clone, Copy, Default)]
struct Setting {
    /// Line ends mean nothing.
    in_brackets: bool,
    /// The statement's `=` is still to come.
    on_left: bool,
    /// `{` opens a block, and is no factor.
    before_block: bool,
    /// `|` closes, and is no factor.
    in_bars: bool,
    /// `rising` and `falling` are no factors.
    in_event: bool,
    /// Nor are `from` and `until`.
    in_schedule: bool,
}

fn fail<T>(place: Place, message: impl Into<String>) -> Parsed<T> {
    let message = message.into();
    Err(Box::new(Mistake { place, message }))
}

impl<'a> Parser<'a> {
    fn token(&self, at: usize) -> &'a Token {
        &self.tokens[at.min(self.tokens.len() - 1)]
    }

    fn peek(&self) -> &'a Token {
        self.token(self.at)
    }

    fn previous(&self) -> &'a Token {
        self.token(self.at.saturating_sub(1))
    }

    fn advance(&mut self) -> &'a Token {
        let token = self.peek();
        self.at += usize::from(token.kind != Kind::End);
        token
    }

    fn eat(&mut self, symbol: &str) -> bool {
        let found = self.peek().symbol() == symbol;
        self.at += usize::from(found);
        found
    }

    fn eat_word(&mut self, word: &str) -> bool {
        let found = self.peek().word() == word;
        self.at += usize::from(found);
        found
    }

    fn name(&mut self, wanted: &str) -> Parsed<Name> {
        if self.peek().word().is_empty() {
            return self.expected(wanted);
        }
        let token = self.advance();
        Ok(Name {
            text: token.word().to_owned(),
            place: token.place,
        })
    }

    /// From `start` to the last token read.
    fn since(&self, start: Place) -> Place {
        start.to(self.previous().place)
    }

    fn quote(&self, place: Place) -> String {
        place.quote(self.text)
    }

    fn expected<T>(&self, wanted: &str) -> Parsed<T> {
        let token = self.peek();
        match &token.kind {
            Kind::Invalid(message) => fail(token.place, message),
            _ if self.at_decimal_comma() => self.decimal_comma(),
            _ if self.at > 0 && (token.kind == Kind::End || token.starts_line) => {
                let last = self.previous().place;
                fail(
                    last,
                    format!("expected {wanted} after `{}`", self.quote(last)),
                )
            }
            _ => {
                let found = self.quote(token.place);
                fail(token.place, format!("expected {wanted}, found `{found}`"))
            }
        }
    }

    fn at_decimal_comma(&self) -> bool {
        let (before, comma, after) = (self.previous(), self.peek(), self.token(self.at + 1));
        comma.symbol() == ","
            && matches!(
                (&before.kind, &after.kind),
                (Kind::Number(_), Kind::Number(_))
            )
            && before.touches(comma)
            && comma.touches(after)
    }

    fn decimal_comma<T>(&self) -> Parsed<T> {
        let (before, after) = (self.previous().place, self.token(self.at + 1).place);
        let (whole, rest) = (self.quote(before), self.quote(after));
        let mut message = format!("`{whole},{rest}` has a decimal comma: write `{whole}.{rest}`");
        if rest.len() == 3 && whole != "0" {
            message += &format!(", or `{whole}{rest}` if it separates thousands");
        }
        fail(before.to(after), message)
    }

    fn deepen(&mut self) -> Parsed<()> {
        self.nesting += 1;
        if self.nesting > MAX_NESTING {
            let message = format!(
                "this is nested too deeply: the limit is {MAX_NESTING} levels. Name a part with `let`"
            );
            return fail(self.peek().place, message);
        }
        Ok(())
    }

    fn within<T>(
        &mut self,
        setting: Setting,
        read: impl FnOnce(&mut Self) -> Parsed<T>,
    ) -> Parsed<T> {
        let outer = std::mem::replace(&mut self.setting, setting);
        let result = read(self);
        self.setting = outer;
        result
    }

    /// Reads the opening bracket that comes next, its contents, and its partner.
    fn bracketed<T>(&mut self, read: impl FnOnce(&mut Self) -> Parsed<T>) -> Parsed<T> {
        let opener = self.advance();
        let closer = closer_of(opener.symbol()).unwrap_or_default();
        if opener.closer.is_none() {
            return unclosed(opener, closer);
        }
        let inside = Setting {
            in_brackets: true,
            ..Setting::default()
        };
        let contents = self.within(inside, read)?;
        if self.eat(closer) {
            Ok(contents)
        } else {
            self.expected(&format!("`{closer}`"))
        }
    }

    /// Whether a line end before the next token ends the statement. It does unless the next line
    /// starts with an operator and is no equation of its own.
    fn at_line_end(&self) -> bool {
        let token = self.peek();
        if !token.starts_line || self.setting.in_brackets {
            return false;
        }
        match token.symbol() {
            "+" | "-" => !self.setting.on_left && self.line_has_equals(self.at),
            "" | "(" | "[" | "{" | "|" | "√" | "∛" => true,
            _ => false,
        }
    }

    fn line_has_equals(&self, start: usize) -> bool {
        let mut at = start;
        loop {
            let token = self.token(at);
            match token.symbol() {
                _ if token.kind == Kind::End || (token.starts_line && at > start) => return false,
                "=" => return true,
                ";" | "," | "=>" | "}" => return false,
                _ => at = token.closer.unwrap_or(at) + 1,
            }
        }
    }

    fn at_statement_end(&self) -> bool {
        let token = self.peek();
        token.kind == Kind::End
            || token.starts_line
            || matches!(token.symbol(), ";" | "," | "}")
            || self.at_connective()
    }

    /// Accepts the end of a statement, with the full stop of a sentence if there is one.
    fn finish(&mut self) -> Parsed<()> {
        if self.eat(".") {
            if self.at_closing_label() {
                return Ok(());
            }
            self.at -= usize::from(!self.at_statement_end());
        }
        if self.at_closing_label() {
            return self.refuse_label();
        }
        let token = self.peek();
        match token.symbol() {
            _ if self.at_decimal_comma() => self.decimal_comma(),
            "=" => fail(
                token.place,
                "a second `=` in one statement: is a `;` missing before it, or does the line above \
                 end in an operator?",
            ),
            _ if self.at_statement_end() => Ok(()),
            ")" | "]" => fail(
                token.place,
                format!("this `{}` closes no bracket", token.symbol()),
            ),
            "!" => fail(
                token.place,
                "there is no factorial: write `prod(k in 1..=n, k)`",
            ),
            _ if matches!(token.word(), "if" | "for") => fail(
                token.place,
                "a condition comes before its value: write `if a < b { … } else { … }`",
            ),
            _ => self.expected("an operator or the end of the statement"),
        }
    }
}

fn unclosed<T>(opener: &Token, closer: &str) -> Parsed<T> {
    let message = format!(
        "this `{}` is never closed: a `{closer}` is missing",
        opener.symbol()
    );
    fail(opener.place, message)
}

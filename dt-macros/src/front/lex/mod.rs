//! Text to tokens. Every spelling of a symbol becomes the plain one here.

mod characters;

use unicode_normalization::UnicodeNormalization;

use super::limits::MAX_DIGITS;
use super::source::{Place, is_identifier};
use super::syntax::Number;
use crate::lean::Collect;
pub use characters::plain_name;
use characters::{continues_name, is_line_end, is_minus, is_space, is_superscript, starts_name};

/// The brackets put around a run of superscripts.
pub const RAISE: &str = "⁽";
pub const LOWER: &str = "⁾";

/// Rust's suffixes and annotations, which change nothing here.
pub const NUMBER_TYPES: [&str; 8] = ["f64", "f32", "usize", "isize", "i32", "i64", "u32", "u64"];

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Kind {
    Name(String),
    Number(Number),
    Primes(usize),
    Symbol(&'static str),
    /// Text that is no token, and why. The parser reports it, if it gets that far.
    Invalid(String),
    End,
}

#[derive(Clone, Debug)]
pub struct Token {
    pub kind: Kind,
    pub place: Place,
    pub starts_line: bool,
    /// For an opening bracket, the position of the one that closes it.
    pub closer: Option<usize>,
}

impl Token {
    /// The symbol, or nothing for other tokens.
    pub fn symbol(&self) -> &'static str {
        match self.kind {
            Kind::Symbol(symbol) => symbol,
            _ => "",
        }
    }

    /// The name, or nothing for other tokens.
    pub fn word(&self) -> &str {
        match &self.kind {
            Kind::Name(name) => name,
            _ => "",
        }
    }

    pub fn touches(&self, next: &Token) -> bool {
        self.place.end == next.place.start
    }
}

/// The last token is always [`Kind::End`].
pub fn lex(text: &str) -> Vec<Token> {
    let mut lexer = Lexer::new(text);
    lexer.run();
    let end = lexer.tokens.last().map_or(0, |token| token.place.end);
    lexer.at = end;
    lexer.push(Kind::End, end);
    match_brackets(&mut lexer.tokens);
    lexer.tokens
}

pub fn closer_of(opener: &str) -> Option<&'static str> {
    match opener {
        "(" => Some(")"),
        "[" => Some("]"),
        "{" => Some("}"),
        RAISE => Some(LOWER),
        _ => None,
    }
}

pub fn match_brackets(tokens: &mut [Token]) {
    let mut open: [Vec<usize>; 4] = Default::default();
    // The last `;` inside square brackets. It parts rows, unless an `=` shows that it ended a statement.
    let mut row_end = 0;
    for at in 0..tokens.len() {
        let (kind, opens) = match tokens[at].symbol() {
            symbol @ ("(" | ")") => (0, symbol == "("),
            symbol @ ("[" | "]") => (1, symbol == "["),
            symbol @ (RAISE | LOWER) => (2, symbol == RAISE),
            symbol @ ("{" | "}") => (3, symbol == "{"),
            ";" if !open[1].is_empty() => {
                row_end = at;
                continue;
            }
            "=" if row_end > 0 => {
                for openers in &mut open[..3] {
                    openers.retain(|&opener| opener > row_end);
                }
                row_end = 0;
                continue;
            }
            // Only braces hold statements, so one forgotten bracket spoils only its own.
            ";" => {
                open[..3].iter_mut().for_each(Vec::clear);
                continue;
            }
            _ => continue,
        };
        if opens {
            open[kind].push(at);
        } else if let Some(opener) = open[kind].pop() {
            tokens[opener].closer = Some(at);
        }
    }
}

struct Lexer<'a> {
    text: &'a str,
    at: usize,
    starts_line: bool,
    tokens: Vec<Token>,
    /// For each open bracket, whether it holds statements.
    brackets: Vec<bool>,
    /// Whether the next `{` is that of a loop.
    is_in_loop_head: bool,
}

impl<'a> Lexer<'a> {
    fn new(text: &'a str) -> Self {
        Lexer {
            text,
            at: 0,
            starts_line: true,
            tokens: Vec::new(),
            brackets: Vec::new(),
            is_in_loop_head: false,
        }
    }

    fn rest(&self) -> &'a str {
        &self.text[self.at..]
    }

    fn take_while(&mut self, wanted: impl Fn(char) -> bool) -> &'a str {
        let rest = self.rest();
        let length = rest.find(|c| !wanted(c)).unwrap_or(rest.len());
        self.at += length;
        &rest[..length]
    }

    fn push(&mut self, kind: Kind, start: usize) {
        let end = self.at;
        self.follow_brackets(&kind);
        self.tokens.push(Token {
            kind,
            place: Place { start, end },
            starts_line: std::mem::take(&mut self.starts_line),
            closer: None,
        });
    }

    fn run(&mut self) {
        while let Some(c) = self.rest().chars().next() {
            let (start, rest) = (self.at, self.rest());
            if c == ' ' || is_space(c) {
                self.starts_line |= is_line_end(c);
                self.at += c.len_utf8();
            } else if starts_name(c) {
                self.name();
            } else if let Some(length) = continuation(rest, c) {
                self.at += length;
            } else if c.is_ascii_digit() || (c == '.' && starts_with_digit(&rest[1..])) {
                let kind = self.number();
                self.push(kind, start);
            } else if c == '#' || (c == '/' && rest.starts_with("//")) || self.is_percent_comment(c)
            {
                self.take_while(|c| !is_line_end(c));
            } else if c == '/' && rest.starts_with("/*") {
                self.block_comment();
            } else if let Some((symbol, length)) = characters::symbol(rest, c) {
                self.at += length;
                self.push(Kind::Symbol(symbol), start);
            } else if is_superscript(c) {
                self.superscript();
            } else {
                self.at += c.len_utf8();
                match characters::primes(c) {
                    Some(count) => self.push(Kind::Primes(count), start),
                    None if characters::is_fraction(c) => self.fraction(start),
                    None => self.push(Kind::Invalid(characters::complaint(c)), start),
                }
            }
        }
    }

    fn follow_brackets(&mut self, kind: &Kind) {
        match kind {
            Kind::Name(word) if word == "for" => self.is_in_loop_head = true,
            Kind::Symbol("(" | "[") => self.brackets.push(false),
            Kind::Symbol("{") => {
                let is_first = self.tokens.last().is_none_or(|last| last.symbol() == "=>");
                self.brackets
                    .push(std::mem::take(&mut self.is_in_loop_head) || is_first);
            }
            Kind::Symbol(")" | "]" | "}") => drop(self.brackets.pop()),
            Kind::Symbol(";") => while self.brackets.pop_if(|is_block| !*is_block).is_some() {},
            _ => {}
        }
    }

    /// `%` is a comment, as in MATLAB and TeX, where it cannot be a remainder.
    fn is_percent_comment(&self, c: char) -> bool {
        if c != '%' {
            return false;
        }
        let last = self.tokens.last().map_or(";", Token::symbol);
        let follows_value = matches!(last, "" | ")" | "]" | "}" | "|" | LOWER);
        let goes_on = follows_value && self.brackets.last() == Some(&false);
        matches!(last, ";" | ",") || (self.starts_line && !goes_on)
    }

    fn block_comment(&mut self) {
        let start = self.at;
        if let Some(length) = self.rest()[2..].find("*/") {
            self.starts_line |= self.rest()[..length + 2].contains(is_line_end);
            self.at += length + 4;
        } else {
            self.at = self.text.len();
            self.push(
                Kind::Invalid("this comment has no closing `*/`".into()),
                start,
            );
        }
    }

    fn name(&mut self) {
        let start = self.at;
        let typed = self.take_while(continues_name);
        let (mut name, dots) = plain_name(typed);
        // In `x'_1` and `x′₁` the subscript is part of the name.
        let after_primes = self
            .rest()
            .trim_start_matches(|c| characters::primes(c).is_some());
        let mut primes = 0;
        if after_primes.starts_with(|c| matches!(c, '_' | '₀'..='₉')) {
            let typed = self.take_while(|c| characters::primes(c).is_some());
            primes = typed.chars().filter_map(characters::primes).sum();
            name += &plain_name(self.take_while(continues_name)).0;
        }
        // `x_{1}`
        if name.ends_with('_')
            && let Some(inside) = self.rest().strip_prefix('{')
            && let Some(length) = inside.find(|c| !continues_name(c))
            && inside[length..].starts_with('}')
        {
            name += &plain_name(&inside[..length]).0;
            self.at += length + 2;
        }
        let typed = &self.text[start..self.at];
        if !typed.is_ascii() && !is_identifier(&name) {
            return self.push(Kind::Invalid(format!("`{typed}` cannot be a name")), start);
        }
        self.push(Kind::Name(name), start);
        if dots + primes > 0 {
            self.push(Kind::Primes(dots + primes), start);
        }
    }

    fn digits(&mut self) -> String {
        if !starts_with_digit(self.rest()) {
            return String::new();
        }
        self.take_while(|c| c.is_ascii_digit() || c == '_')
            .replace('_', "")
    }

    fn number(&mut self) -> Kind {
        let start = self.at;
        let mut digits = self.digits();
        let mut decimals = 0;
        if let Some(after) = self.rest().strip_prefix('.')
            && !after.starts_with('.')
            && (!after.starts_with(starts_name) || exponent_start(after).is_some())
        {
            self.at += 1;
            let fraction = self.digits();
            decimals = fraction.len();
            digits += &fraction;
        }
        let mut exponent = Some(0);
        if let Some((is_negative, length)) = exponent_start(self.rest()) {
            self.at += length;
            let size = self.digits().parse::<i32>().ok();
            exponent = size.map(|size| if is_negative { -size } else { size });
        } else if is_broken_exponent(self.rest()) {
            let number = &self.text[start..self.at];
            self.take_while(|c| c != 'e');
            self.at += 1;
            return Kind::Invalid(format!(
                "`{number}e` is ambiguous here: write a power of ten with no spaces, as in \
                 `{number}e-3`, or a product as `{number}*e`"
            ));
        }
        if let Some(after) = NUMBER_TYPES
            .iter()
            .find_map(|suffix| self.rest().strip_prefix(suffix))
            && !after.starts_with(continues_name)
        {
            self.at = self.text.len() - after.len();
        }
        match exponent {
            Some(exponent) if digits.len().max(exponent.unsigned_abs() as usize) <= MAX_DIGITS => {
                let exponent = exponent - decimals as i32;
                Kind::Number(match digits.parse() {
                    Ok(whole) if exponent == 0 || whole == 0 => Number::Whole(whole),
                    _ => Number::Decimal { digits, exponent },
                })
            }
            _ => Kind::Invalid(format!(
                "this number is too large: the limit is {MAX_DIGITS} digits"
            )),
        }
    }

    fn superscript(&mut self) {
        let start = self.at;
        let plain: String = self.take_while(is_superscript).nfkc().collected();
        // y⁽⁴⁾ is a derivative.
        let bracketed = plain
            .strip_prefix('(')
            .and_then(|inner| inner.strip_suffix(')'));
        if let Some(order @ 1..) = bracketed.and_then(|order| order.parse::<u16>().ok()) {
            return self.push(Kind::Primes(order.into()), start);
        }
        self.push_bracketed(RAISE, &plain, LOWER, start);
    }

    fn fraction(&mut self, start: usize) {
        if let Some(Kind::Number(_)) = self.tokens.last().map(|token| &token.kind) {
            let message = "a mixed number is ambiguous: write `+` or `*` before the fraction";
            return self.push(Kind::Invalid(message.into()), start);
        }
        let plain: String = self.text[start..self.at].nfkc().collected();
        self.push_bracketed("(", &plain, ")", start);
    }

    /// Adds the tokens of `plain`, all at the place of the characters that it spells out.
    fn push_bracketed(
        &mut self,
        opener: &'static str,
        plain: &str,
        closer: &'static str,
        start: usize,
    ) {
        if plain.contains(is_superscript) {
            return self.push(
                Kind::Invalid("this superscript cannot be read: use `^`".into()),
                start,
            );
        }
        let mut inner = Lexer::new(plain);
        inner.run();
        self.push(Kind::Symbol(opener), start);
        for token in inner.tokens {
            self.push(token.kind, start);
        }
        self.push(Kind::Symbol(closer), start);
    }
}

/// The length of a `\` or `...` that joins two lines, with the line end.
fn continuation(text: &str, first: char) -> Option<usize> {
    let after = match first {
        '\\' => &text[1..],
        '.' => text.strip_prefix("...")?,
        _ => return None,
    };
    let after = after.trim_start_matches([' ', '\t']);
    let next_line = (after.strip_prefix("\r\n")).or_else(|| after.strip_prefix(is_line_end))?;
    Some(text.len() - next_line.len())
}

fn starts_with_digit(text: &str) -> bool {
    text.starts_with(|c: char| c.is_ascii_digit())
}

/// If `text` starts with an exponent: whether it is negative, and the length before its digits.
fn exponent_start(text: &str) -> Option<(bool, usize)> {
    let signed = text.strip_prefix(['e', 'E'])?;
    let digits = signed
        .strip_prefix(|c| c == '+' || is_minus(c))
        .unwrap_or(signed);
    starts_with_digit(digits).then(|| (signed.starts_with(is_minus), text.len() - digits.len()))
}

/// `1e -3`, `1 e-3` and `1e-x` may mean a power of ten, or a product with e.
fn is_broken_exponent(text: &str) -> bool {
    let is_sign = |c| c == '+' || is_minus(c);
    match text.strip_prefix('e') {
        Some(after) => {
            let unsigned = after.trim_start_matches(' ').strip_prefix(is_sign);
            after.starts_with(is_sign)
                || unsigned.is_some_and(|rest| starts_with_digit(rest.trim_start_matches(' ')))
        }
        None => text
            .strip_prefix(" e")
            .and_then(|after| after.strip_prefix(is_sign))
            .is_some_and(starts_with_digit),
    }
}

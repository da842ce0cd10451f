//! `t // 24` is floor division in Python, and `t` with a comment here.

use std::collections::HashSet;

use crate::front::lex::{Kind, Token, lex};
use crate::front::source::{Mistake, Place};
use crate::front::syntax::Number;
use crate::front::vocabulary::builtin;
use crate::lean::Collect;
use crate::model::Model;

pub fn floor_divisions(text: &str, tokens: &[Token], model: &Model) -> Vec<Mistake> {
    let time = model.time_name.as_str();
    let mut words: HashSet<&str> = tokens.iter().map(Token::word).collected();
    words.insert("pi");
    let warning = |last: usize| {
        let end = tokens[last].place.end;
        let comment = text[end..]
            .trim_start_matches([' ', '\t'])
            .strip_prefix("//")?;
        let start = text.len() - comment.len();
        let comment = comment.split(['\n', '\r']).next()?;
        let divisor = divisor(comment, &words, time)?;
        // A state is far more often the subject of a remark than a divisor.
        let below = divisor.quote(comment);
        if model.states.iter().any(|state| state.name == below) {
            return None;
        }
        let first = dividend(tokens, last)?;
        let has_time = tokens[first..=last]
            .iter()
            .any(|token| token.word() == time);
        // After anything but the time, a number is more often a value or a label.
        let is_tight = start == end + 2 && divisor.start == 0;
        if !has_time && !is_tight {
            return None;
        }
        let above = tokens[first].place.to(tokens[last].place).quote(text);
        let message = format!(
            "`//` starts a comment: for floor division write `floor({above}/{below})`, or start \
             the comment with `#`"
        );
        let place = Place {
            start: start - 2,
            end: start + divisor.end,
        };
        Some(Mistake { place, message })
    };
    (0..tokens.len() - 1).filter_map(warning).collected()
}

/// The first token of the product that ends at `last`, back to any call or index.
fn dividend(tokens: &[Token], mut last: usize) -> Option<usize> {
    let mut start = None;
    loop {
        let first = match tokens[last].kind {
            Kind::Name(_) | Kind::Number(_) => last,
            Kind::Symbol(")") => (0..last).rfind(|&at| tokens[at].closer == Some(last))?,
            _ => return start,
        };
        let before = first.checked_sub(1)?;
        match tokens[before].symbol() {
            "*" | "/" | "^" | "%" => (start, last) = (Some(first), before.checked_sub(1)?),
            "" if first < last => return start,
            _ => return Some(first),
        }
    }
}

/// The operand that a comment starts with, if the comment reads as the rest of an expression.
fn divisor(comment: &str, words: &HashSet<&str>, time: &str) -> Option<Place> {
    let tokens = lex(comment);
    let ends = |token: &Token| token.kind == Kind::End || matches!(token.symbol(), ";" | ",");
    let rest = &tokens[..tokens.iter().position(ends)?];
    let is_code = |token: &Token| match &token.kind {
        Kind::Name(word) => {
            words.contains(word.as_str())
                || builtin(word).is_some()
                || matches!(word.as_str(), "if" | "else")
        }
        Kind::Symbol(symbol) => !matches!(*symbol, "=" | ":" | "."),
        Kind::Number(_) => true,
        _ => false,
    };
    let first = rest.first()?;
    let last = first.closer.unwrap_or(0);
    let is_operand = match (&first.kind, last) {
        (Kind::Number(number), _) => *number != Number::Whole(0),
        (Kind::Name(word), _) => builtin(word).is_none(),
        // `(2)` numbers the equation.
        (Kind::Symbol("("), 3..) => true,
        _ => false,
    };
    // `// t^2/2` and `// 0.5*t^2` give a solution, and `// 2 days` a unit.
    let mut term = rest
        .iter()
        .take_while(|it| !matches!(it.symbol(), "+" | "-" | ")" | "{"));
    let is_followed_well = rest
        .get(last + 1)
        .is_none_or(|next| !next.symbol().is_empty());
    let fits = is_operand && is_followed_well && term.all(|token| token.word() != time);
    (fits && rest.iter().all(is_code)).then(|| first.place.to(tokens[last].place))
}

//! `method = …` and `compose = …`

use super::{Parsed, Parser};
use crate::front::lex::Kind;
use crate::front::syntax::Statement;
use crate::model::{Compose, Method};

pub fn at_setting(parser: &Parser) -> bool {
    at_compose(parser) || at_method(parser)
}

/// Whether `method = radau` comes next, and cannot be about the user's own names.
pub fn at_method(parser: &Parser) -> bool {
    let value = parser.token(parser.at + 2).word();
    parser.peek().word() == "method"
        && parser.token(parser.at + 1).symbol() == "="
        && method_named(value).is_some()
        && !parser.survey.is_variable(value)
}

/// Whether `method = word` is a whole statement, which as an equation would have no derivative.
pub fn at_lone_method(parser: &Parser) -> bool {
    let after = parser.token(parser.at + 3);
    parser.peek().word() == "method"
        && parser.token(parser.at + 1).symbol() == "="
        && !parser.token(parser.at + 2).word().is_empty()
        && (after.kind == Kind::End
            || matches!(after.symbol(), ";" | "," | "}")
            || (after.starts_line && !after.word().is_empty()))
}

pub fn method_setting(parser: &mut Parser, into: &mut Vec<Statement>) -> Parsed<()> {
    let start = parser.peek().place;
    parser.at += 2;
    let Some(method) = method_named(parser.peek().word()) else {
        return parser.expected("`auto`, `taylor` or `radau`");
    };
    parser.at += 1;
    into.push(Statement::Method(method, parser.since(start)));
    parser.finish()
}

pub fn at_compose(parser: &Parser) -> bool {
    parser.peek().word() == "compose"
        && parser.token(parser.at + 1).symbol() == "="
        && !parser.token(parser.at + 2).word().is_empty()
}

pub fn compose_setting(parser: &mut Parser, into: &mut Vec<Statement>) -> Parsed<()> {
    let start = parser.peek().place;
    parser.at += 2;
    let compose = match parser.peek().word().to_lowercase().as_str() {
        "bell" => Compose::Bell,
        "auto" => Compose::Auto,
        _ => return parser.expected("`bell` or `auto`"),
    };
    parser.at += 1;
    into.push(Statement::Compose(compose, parser.since(start)));
    parser.finish()
}

fn method_named(word: &str) -> Option<Method> {
    match word.to_lowercase().as_str() {
        "auto" => Some(Method::Auto),
        "taylor" => Some(Method::Taylor),
        "radau" => Some(Method::Radau),
        _ => None,
    }
}

//! Recognises Leibniz's notation: `dx/dt`, `d2x/dt2`, `d²x/dt²`, `du[i]/dt`, `d(x)/dt`, `d/dt x`.

use crate::front::lex::{Kind, LOWER, RAISE, Token};
use crate::front::syntax::Number;

/// Tokens with the shape of a derivative. `drag/density` has it too, so the parser decides.
pub struct Leibniz<'a> {
    /// Empty for the operator `d/dt`, whose state follows.
    pub state: &'a str,
    pub state_at: usize,
    pub variable: &'a str,
    pub variable_at: usize,
    pub order: usize,
    /// The order written below the line.
    pub lower_order: usize,
    /// The position after the last token.
    pub end: usize,
}

pub fn recognise(tokens: &[Token], start: usize) -> Option<Leibniz<'_>> {
    let token = |at: usize| &tokens[at.min(tokens.len() - 1)];
    let glued = token(start).word().strip_prefix('d')?;
    let mut state = glued.trim_start_matches(|c: char| c.is_ascii_digit());
    let mut order = glued[..glued.len() - state.len()].parse().ok();
    let (mut state_at, mut at) = (start, start + 1);
    if state.is_empty() {
        if order.is_none()
            && let Some((power, after)) = power(tokens, at)
        {
            (order, at) = (Some(power), after);
        }
        state_at = at + usize::from(token(at).symbol() == "(");
        state = token(state_at).word();
        at = token(at).closer.unwrap_or(at) + usize::from(!state.is_empty());
    }
    while token(at).symbol() == "[" {
        at = token(at).closer? + 1;
    }
    let argument = (token(at).symbol() == "(" && token(at + 2).symbol() == ")").then(|| {
        at += 3;
        token(at - 2).word()
    });
    if token(at).symbol() != "/" {
        return None;
    }

    let mut variable_at = at + 1;
    let mut variable = token(variable_at).word().strip_prefix('d')?;
    if variable.is_empty() && !token(variable_at + 1).starts_line {
        variable_at += 1;
        variable = token(variable_at).word();
    }
    let order = order.unwrap_or(1);
    let (mut lower_order, mut end) = (1, variable_at + 1);
    if let Some(found) = power(tokens, end) {
        (lower_order, end) = found;
    } else if order > 1 {
        let letters = variable.trim_end_matches(|c: char| c.is_ascii_digit());
        lower_order = variable[letters.len()..].parse().unwrap_or(1);
        variable = letters;
    }
    let is_name = variable.starts_with(char::is_alphabetic);
    (is_name && order > 0 && argument.is_none_or(|name| name == variable)).then_some(Leibniz {
        state,
        state_at,
        variable,
        variable_at,
        order,
        lower_order,
        end,
    })
}

/// `^2`, `^{2}` or `²`, and the position after it.
fn power(tokens: &[Token], at: usize) -> Option<(usize, usize)> {
    let symbol = |at: usize| tokens.get(at).map_or("", Token::symbol);
    let (digits, end) = match (symbol(at), symbol(at + 1)) {
        (RAISE, _) if symbol(at + 2) == LOWER => (at + 1, at + 3),
        ("^", "(" | "{") if tokens[at + 1].closer == Some(at + 3) => (at + 2, at + 4),
        ("^", _) => (at + 1, at + 2),
        _ => return None,
    };
    match tokens.get(digits)?.kind {
        Kind::Number(Number::Whole(order)) => Some((order.try_into().ok()?, end)),
        _ => None,
    }
}

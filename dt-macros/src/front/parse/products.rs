//! Separates typeset products, such as `2ζωẋ` and `γcos(ωt)`, which the lexer took for one name.
//!
//! Only names with a character beyond ASCII are separated. A forgotten `mu` must stay an error
//! where `m` and `u` exist.

use std::collections::HashSet;

use super::survey::{Survey, is_condition};
use crate::front::lex::{Kind, Token, match_brackets, plain_name};
use crate::front::source::Place;
use crate::front::vocabulary::builtin;
use crate::lean::Collect;

/// In bytes. The search takes time in the square of this.
const LONGEST_RUN: usize = 48;

pub fn separate(text: &str, mut tokens: Vec<Token>) -> Vec<Token> {
    doubt_exponents(text, &mut tokens);
    if text.is_ascii() {
        return tokens;
    }
    let known = known_names(&tokens);
    let mut separated = Vec::with_capacity(tokens.len());
    let mut replaced = None;
    for (at, token) in tokens.iter().enumerate() {
        // Newton's dots on the first letter now belong to the first factor.
        if replaced == Some(token.place) && matches!(token.kind, Kind::Primes(_)) {
            continue;
        }
        match factors(text, &tokens, at, &known) {
            Some(factors) => {
                separated.extend(factors);
                replaced = Some(token.place);
            }
            None => separated.push(token.clone()),
        }
    }
    match_brackets(&mut separated);
    separated
}

/// Where `E` is a name, `2E-3I` may be two products as well as one.
fn doubt_exponents(text: &str, tokens: &mut [Token]) {
    let own = own_names(tokens);
    let letters: Vec<&str> = ["e", "E"]
        .into_iter()
        .filter(|letter| own.contains(letter))
        .collected();
    for at in 1..tokens.len() {
        let (number, next) = (&tokens[at - 1], &tokens[at]);
        let is_factor =
            matches!(next.kind, Kind::Name(_) | Kind::Number(_)) || next.symbol() == "(";
        if !matches!(number.kind, Kind::Number(_))
            || !is_factor
            || number.place.end != next.place.start
        {
            continue;
        }
        let typed = &text[number.place.start..number.place.end];
        for letter in &letters {
            if let Some((before, after)) = typed.split_once(letter)
                && let Some((sign @ ("+" | "-"), digits)) = after.split_at_checked(1)
            {
                tokens[at - 1].kind = Kind::Invalid(format!(
                    "`{typed}` is ambiguous, as `{letter}` is a name here: write `{before}*{letter} {sign} {digits}…`, or `{typed}*…` for a power of ten"
                ));
            }
        }
    }
}

fn known_names(tokens: &[Token]) -> HashSet<&str> {
    let mut known = own_names(tokens);
    known.extend(["π", "e"]);
    known
}

/// The names that the text introduces. Primes prove nothing, as `δx'` may be `δ*x'`.
fn own_names(tokens: &[Token]) -> HashSet<&str> {
    let survey = Survey::new(tokens);
    let mut known = HashSet::from([survey.time]);
    known.extend(survey.declared);
    for (at, pair) in tokens.windows(2).enumerate() {
        if is_condition(tokens, at) || pair[1].word() == "in" {
            known.insert(pair[0].word());
        }
        if matches!(pair[0].word(), "fn" | "let" | "event" | "table") {
            let arguments = tokens.get(at + 2).filter(|next| next.symbol() == "(");
            let last = arguments.and_then(|opener| opener.closer).unwrap_or(at + 1);
            let head = tokens[at + 1..=last].iter().take(LONGEST_RUN);
            known.extend(head.map(Token::word));
        }
    }
    known
}

/// The tokens that the one at `at` stands for, if it is known names run together in just one way.
fn factors(text: &str, tokens: &[Token], at: usize, known: &HashSet<&str>) -> Option<Vec<Token>> {
    let (token, name) = (&tokens[at], tokens[at].word());
    let typed = &text[token.place.start..token.place.end];
    let is_over = tokens.get(at + 1)?.symbol() == "/";
    let is_under = at > 0 && tokens[at - 1].symbol() == "/";
    if name.is_empty()
        || typed.is_ascii()
        || typed.len() > LONGEST_RUN
        || known.contains(name)
        || builtin(name).is_some()
        || (name.starts_with('d') && (is_over || is_under))
    {
        return None;
    }
    // The tokens of a superscript all have the place of the whole.
    let has_own_place = plain_name(typed).0 == name;
    let run = if has_own_place { typed } else { name };
    let cuts = only_reading(run, |part, is_last| {
        let part = plain_name(part).0;
        let differential = part.strip_prefix('d').filter(|_| is_last && is_over);
        known.contains(part.as_str())
            || builtin(&part).is_some()
            || differential.is_some_and(|state| !state.is_empty() && known.contains(state))
    })?;
    let mut factors = Vec::new();
    for cut in cuts.windows(2) {
        let (name, order) = plain_name(&run[cut[0]..cut[1]]);
        let mut place = token.place;
        if has_own_place {
            let (start, end) = (place.start + cut[0], place.start + cut[1]);
            place = Place { start, end };
        }
        let kinds = [Kind::Name(name), Kind::Primes(order)];
        for kind in kinds.into_iter().take(1 + order.min(1)) {
            factors.push(Token {
                kind,
                place,
                starts_line: token.starts_line && factors.is_empty(),
                closer: None,
            });
        }
    }
    Some(factors)
}

/// Where to cut `run`, ends included, if just one way gives several parts that all fit.
fn only_reading(run: &str, fits: impl Fn(&str, bool) -> bool) -> Option<Vec<usize>> {
    // For each position: the number of ways to read on from it, and the next cut of one.
    let mut ways = vec![(0_usize, 0); run.len() + 1];
    ways[run.len()].0 = 1;
    for (start, _) in run.char_indices().rev() {
        for end in start + 1..=run.len() {
            if ways[end].0 > 0 && fits(&run[start..end], end == run.len()) {
                ways[start] = ((ways[start].0 + ways[end].0).min(2), end);
            }
        }
    }
    let next = |&cut: &usize| (cut < run.len()).then(|| ways[cut].1);
    (ways[0].0 == 1 && ways[0].1 < run.len())
        .then(|| std::iter::successors(Some(0), next).collected())
}

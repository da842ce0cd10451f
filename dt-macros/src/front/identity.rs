//! The hashes by which stored files know their equations. Files hold these numbers, so the recipes
//! must never change.

use super::lex::{Kind, Token};
use crate::lean::Collect;

/// Bytes that UTF-8 never uses, so that no text can imitate them.
const STATEMENT_START: u8 = 0xfe;
const TOKEN_END: u8 = 0xff;

/// FNV-1a of each token as it was typed, with marks after tokens and before statements.
/// Semicolons are left out, as the marks say all that they or a line end could.
pub fn of_tokens(text: &str, tokens: &[Token], starts: &[usize]) -> u64 {
    let is_hashed = |token: &&Token| token.kind != Kind::End && token.symbol() != ";";
    let mut places: Vec<_> = tokens
        .iter()
        .filter(is_hashed)
        .map(|it| it.place)
        .collected();
    // `ẋ` and `²` are several tokens in one place.
    places.dedup();
    let bytes = places.into_iter().flat_map(|place| {
        let mark = starts
            .binary_search(&place.start)
            .ok()
            .map(|_| STATEMENT_START);
        let typed = text[place.start..place.end].bytes();
        mark.into_iter().chain(typed).chain([TOKEN_END])
    });
    fnv1a(bytes.map(u64::from))
}

/// Version 1 of the format: FNV-1a of the characters, without spaces and line comments.
pub fn of_text(text: &str) -> u64 {
    let code = text
        .lines()
        .flat_map(|line| line.split("//").next()?.split('#').next());
    let letters = code
        .flat_map(str::chars)
        .filter(|letter| !letter.is_whitespace());
    fnv1a(letters.map(u64::from))
}

fn fnv1a(units: impl Iterator<Item = u64>) -> u64 {
    units.fold(0xcbf2_9ce4_8422_2325, |hash, unit| {
        (hash ^ unit).wrapping_mul(0x0100_0000_01b3)
    })
}

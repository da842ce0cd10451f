//! Equations in a file: `include_str!("model.ode")`. No macro can expand another, so the file is
//! read here, which also lets it have any encoding that an editor may give it.

use std::path::{Path, PathBuf};

use proc_macro2::{Span, TokenStream, TokenTree};

use crate::front::rust::{Error, flattened, is_punct, string};
use crate::lean::Collect;

/// The characters of Windows-1252 from 0x80 to 0x9f. All its others are those of Unicode.
const WINDOWS_1252: &str = "€\u{fffd}‚ƒ„…†‡ˆ‰Š‹Œ\u{fffd}Ž\u{fffd}\u{fffd}‘’“”•–—˜™š›œ\u{fffd}žŸ";

pub struct File {
    /// As the user wrote it.
    pub name: String,
    pub span: Span,
    /// Absolute, for the compiler to watch.
    pub path: PathBuf,
    /// With `\n` for every line end.
    pub text: String,
}

/// If `trees` start with a call of `include_str!`: how many they are, and the file.
pub fn included(trees: &[TokenTree]) -> Option<(usize, Result<File, Error>)> {
    let is = |at: usize, word: &str| match trees.get(at) {
        Some(TokenTree::Ident(ident)) => ident == word,
        Some(TokenTree::Punct(punct)) => word.starts_with(punct.as_char()),
        _ => false,
    };
    let after_colons = |at: usize| {
        if is(at, ":") && is(at + 1, ":") {
            at + 2
        } else {
            at
        }
    };
    let mut at = after_colons(0);
    if is(at, "std") || is(at, "core") {
        at = after_colons(at + 1);
    }
    match trees.get(at + 2)? {
        TokenTree::Group(arguments) if is(at, "include_str") && is(at + 1, "!") => {
            Some((at + 3, read(arguments.stream(), arguments.span())))
        }
        _ => None,
    }
}

fn read(arguments: TokenStream, brackets: Span) -> Result<File, Error> {
    let span = arguments
        .clone()
        .into_iter()
        .next()
        .map_or(brackets, |first| first.span());
    let name = joined(arguments)?;
    // An editor may not say which file it is expanding.
    let folder = match span.local_file() {
        Some(source) => source.parent().unwrap_or(Path::new("")).to_owned(),
        None => Path::new(&std::env::var_os("CARGO_MANIFEST_DIR").unwrap_or_default()).join("src"),
    };
    let path = folder.join(&name);
    let unreadable = |cause| {
        let message = format!("cannot read `{}`: {cause}", path.display());
        Error::new(span, message)
    };
    let text = decode(&std::fs::read(&path).map_err(unreadable)?);
    Ok(File {
        name,
        span,
        path: std::path::absolute(&path).map_err(unreadable)?,
        text: text.replace("\r\n", "\n").replace('\r', "\n"),
    })
}

/// Strings between commas, each a literal, a `concat!`, a `stringify!` or an `env!`.
fn joined(arguments: TokenStream) -> Result<String, Error> {
    let (trees, mut whole) = (flattened(arguments), String::new());
    for part in trees.split(|tree| is_punct(Some(tree), ',')) {
        let Some(first) = part.first() else { continue };
        let message = "a file's name is a string, or is made with `concat!` and `env!`";
        let unknown = Error::new(first.span(), message);
        whole += &match part {
            [.., name, bang, TokenTree::Group(inner)] if is_punct(Some(bang), '!') => {
                match &*name.to_string() {
                    "concat" => joined(inner.stream())?,
                    "stringify" => inner.stream().to_string(),
                    "env" => {
                        let name = joined(inner.stream())?;
                        std::env::var(&name).map_err(|cause| {
                            Error::between(first.span(), inner.span(), format!("`{name}`: {cause}"))
                        })?
                    }
                    _ => return Err(unknown),
                }
            }
            _ => part
                .iter()
                .map(string)
                .collected::<Option<String>>()
                .ok_or(unknown)?,
        };
    }
    Ok(whole)
}

/// UTF-8 or UTF-16, with or without a byte-order mark. What is neither is Windows-1252.
fn decode(bytes: &[u8]) -> String {
    let utf16 = |bytes: &[u8], unit: fn([u8; 2]) -> u16| {
        let (pairs, odd) = bytes.as_chunks();
        let units: Vec<u16> = pairs.iter().copied().map(unit).collected();
        String::from_utf16_lossy(&units) + &"\u{fffd}".repeat(odd.len())
    };
    // Only UTF-16 has zero bytes: the upper halves of its ASCII characters.
    let zeros = |offset| {
        bytes
            .iter()
            .skip(offset)
            .step_by(2)
            .filter(|&&byte| byte == 0)
            .count()
    };
    match bytes {
        [0xef, 0xbb, 0xbf, rest @ ..] => String::from_utf8_lossy(rest).into_owned(),
        [0xff, 0xfe, rest @ ..] => utf16(rest, u16::from_le_bytes),
        [0xfe, 0xff, rest @ ..] => utf16(rest, u16::from_be_bytes),
        _ if zeros(1) > bytes.len() / 8 => utf16(bytes, u16::from_le_bytes),
        _ if zeros(0) > bytes.len() / 8 => utf16(bytes, u16::from_be_bytes),
        _ => String::from_utf8(bytes.to_vec()).unwrap_or_else(|_| {
            let character = |&byte: &u8| {
                let special = byte
                    .checked_sub(0x80)
                    .and_then(|at| WINDOWS_1252.chars().nth(at.into()));
                special.unwrap_or(char::from(byte))
            };
            bytes.iter().map(character).collected()
        }),
    }
}

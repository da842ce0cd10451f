//! The little Rust that the macro reads, and its errors. A parser for all of Rust would lengthen a
//! user's first build by a twentieth.

use std::fmt;

use proc_macro2::{Delimiter, Literal, Span, TokenStream, TokenTree};
use quote::{ToTokens, quote_spanned};

/// Becomes a `compile_error!` that underlines from one token to another, as stable Rust cannot join
/// their spans.
#[derive(Clone, Debug)]
pub struct Error {
    pub first: Span,
    last: Span,
    message: String,
}

impl Error {
    pub fn new(span: Span, message: impl Into<String>) -> Self {
        Self::between(span, span, message.into())
    }

    pub fn between(first: Span, last: Span, message: String) -> Self {
        Error {
            first,
            last,
            message,
        }
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.message)
    }
}

impl ToTokens for Error {
    fn to_tokens(&self, tokens: &mut TokenStream) {
        let mut message = Literal::string(&self.message);
        message.set_span(self.last);
        tokens.extend(quote_spanned!(self.first=> ::core::compile_error!));
        tokens.extend(quote_spanned!(self.last=> { #message }));
    }
}

/// Without the invisible brackets around what another macro has passed on.
pub fn flattened(tokens: TokenStream) -> Vec<TokenTree> {
    let mut trees = Vec::new();
    for tree in tokens {
        match tree {
            TokenTree::Group(group) if group.delimiter() == Delimiter::None => {
                trees.append(&mut flattened(group.stream()));
            }
            tree => trees.push(tree),
        }
    }
    trees
}

pub fn is_punct(tree: Option<&TokenTree>, wanted: char) -> bool {
    matches!(tree, Some(TokenTree::Punct(punct)) if punct.as_char() == wanted)
}

/// The value of a string literal.
pub fn string(tree: &TokenTree) -> Option<String> {
    let literal = litrs::StringLit::parse(tree.to_string()).ok()?;
    Some(literal.value().to_owned())
}

/// Whether these are names joined by `::`. What stands between `<` and `>` is left to the compiler.
pub fn is_path(tokens: TokenStream) -> bool {
    let (mut outline, mut depth) = (String::new(), 0);
    for tree in flattened(tokens) {
        let symbol = match tree {
            TokenTree::Ident(_) => 'a',
            TokenTree::Punct(punct) => punct.as_char(),
            _ => '?',
        };
        depth -= i32::from(symbol == '>');
        outline.extend((depth <= 0).then_some(symbol));
        depth += i32::from(symbol == '<');
    }
    let outline = outline.replace("::<", "<");
    let mut segments = outline.strip_prefix("::").unwrap_or(&outline).split("::");
    segments.all(|segment| matches!(segment, "a" | "a<>"))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn paths_are_told_from_formulas() {
        let accepts = |text: &str| is_path(text.parse().unwrap());
        for path in ["A", "::a::B", "a::B<1, C<-2>>", "B::<3>::C"] {
            assert!(accepts(path), "{path}");
        }
        for other in [
            "2", "a + b", "a b", "a::", "a:b", "a<b", "a>b", "<a>", "a<b>>",
        ] {
            assert!(!accepts(other), "{other}");
        }
    }
}

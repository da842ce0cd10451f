//! The equations as one text, and the way back from a place in it to the user's code.

mod file;
mod report;

use proc_macro2::{Delimiter, Group, LineColumn, Spacing, Span, TokenStream, TokenTree};
use quote::quote;

use file::{File, included};

use crate::front::rust::{self, Error};
use crate::lean::Collect;

/// A range of bytes in [`Source::text`].
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Place {
    pub start: usize,
    pub end: usize,
}

impl Place {
    pub fn to(self, last: Place) -> Place {
        Place {
            start: self.start,
            end: last.end.max(self.start),
        }
    }

    /// The user's words on one line, cut short if there are many.
    pub fn quote(self, text: &str) -> String {
        const LONGEST: usize = 80;
        let whole = &text[self.start..self.end];
        let cut = whole.char_indices().nth(LONGEST).map(|(at, _)| at);
        let words: Vec<&str> = whole[..cut.unwrap_or(whole.len())]
            .split_whitespace()
            .collected();
        words.join(" ") + if cut.is_some() { "…" } else { "" }
    }
}

#[derive(Clone, Debug)]
pub struct Mistake {
    pub place: Place,
    pub message: String,
}

/// The stretch of the text that one Rust token gave.
struct Piece {
    place: Place,
    span: Span,
    origin: Origin,
}

enum Origin {
    /// A literal, or the file of this name.
    String(Option<String>),
    Token(TokenTree),
    Bracket,
}

#[derive(Default)]
pub struct Source {
    pub text: String,
    /// Items that make the compiler build again when a file changes.
    pub watches: TokenStream,
    /// The files that could not be read.
    failures: Vec<Error>,
    pieces: Vec<Piece>,
    /// Where the last token began and ended in the user's file.
    last: Option<(LineColumn, LineColumn)>,
    /// The line that the last line end left, and where that is in the text.
    departure: Option<(usize, usize)>,
}

impl Source {
    pub fn new(trees: Vec<TokenTree>) -> Source {
        let mut source = Source::default();
        // An explicit stack, because brackets can nest to any depth.
        let mut open = vec![(trees.into_iter(), None::<(&str, Span)>)];
        while let Some((trees, closer)) = open.last_mut() {
            if let Some((length, file)) = included(trees.as_slice()) {
                trees.nth(length - 1);
                source.push_file(file);
                continue;
            }
            match trees.next() {
                None => {
                    if let Some((bracket, span)) = *closer {
                        source.push(bracket, span, Origin::Bracket);
                    }
                    open.pop();
                }
                Some(TokenTree::Group(group)) => {
                    let inner: Vec<TokenTree> = group.stream().into_iter().collected();
                    let (opener, closer) = brackets(&group, &inner);
                    source.push(opener, group.span_open(), Origin::Bracket);
                    if group.delimiter() == Delimiter::None {
                        // A fragment's tokens come from elsewhere; that is no line end.
                        source.last = None;
                    }
                    open.push((inner.into_iter(), Some((closer, group.span_close()))));
                }
                Some(TokenTree::Punct(hash))
                    if hash.as_char() == '#' && is_doc_comment(trees.as_slice().first()) =>
                {
                    trees.next();
                }
                Some(leaf) => source.push_leaf(leaf),
            }
        }
        source
    }

    fn push_leaf(&mut self, leaf: TokenTree) {
        let (text, span) = (leaf.to_string(), leaf.span());
        if text.ends_with(['"', '#'])
            && let Some(string) = rust::string(&leaf)
        {
            self.push_string(&string, span, None);
        } else {
            let text = text.strip_prefix("r#").unwrap_or(&text);
            self.push(text, span, Origin::Token(leaf));
        }
    }

    fn push_file(&mut self, file: Result<File, Error>) {
        match file {
            Ok(File {
                name,
                span,
                path,
                text,
            }) => {
                let path = path.to_string_lossy();
                self.watches.extend(quote!(
                    const _: () = {
                        let _ = ::core::include_bytes!(#path);
                    };
                ));
                self.push_string(&text, span, Some(name));
            }
            Err(failure) => self.failures.push(failure),
        }
    }

    fn push_string(&mut self, text: &str, span: Span, file: Option<String>) {
        self.text.push('\n');
        self.append(text, span, Origin::String(file));
        self.text.push('\n');
    }

    /// Adds a token, spaced as the user spaced it.
    fn push(&mut self, text: &str, span: Span, origin: Origin) {
        let (start, end) = (span.start(), span.end());
        let has_returned = self.join_detour(start.line);
        let previous = self.pieces.last().map(|piece| &piece.origin);
        let is_word = |c: char| c.is_alphanumeric() || c == '_';
        let gap = match (self.last, previous) {
            (_, Some(Origin::Token(TokenTree::Punct(punct))))
                if punct.spacing() == Spacing::Joint =>
            {
                ""
            }
            _ if matches!(text, ")" | "]") || self.text.ends_with(['(', '[']) => "",
            (None, _) => " ",
            // Generated tokens have no positions of their own.
            (Some(last), _) if last == (start, end) && self.continues_with(text) => "",
            (Some(last), _) if last == (start, end) => " ",
            // `$name(…)` in a user's macro: the name was written further down, or in another file.
            (Some((_, last)), Some(Origin::Token(TokenTree::Ident(name))))
                if matches!(text, "(" | "[")
                    && last.line != start.line
                    && (last.line > start.line || name.span().file() != span.file()) =>
            {
                ""
            }
            (Some((_, last)), _)
                if last.line != start.line && !text.is_empty() && !has_returned =>
            {
                "\n"
            }
            (Some((_, last)), _)
                if last == start
                    && !(self.text.ends_with(is_word) && text.starts_with(is_word)) =>
            {
                ""
            }
            _ => " ",
        };
        if gap == "\n" {
            self.departure = self.last.map(|(_, last)| (last.line, self.text.len()));
        }
        self.text.push_str(gap);
        self.append(text, span, origin);
        self.last = Some((start, end));
    }

    /// A `$name` in a user's macro has its place further down, at the call. If the tokens now come
    /// back to the line that they left, that was no line end.
    fn join_detour(&mut self, line: usize) -> bool {
        let is_back = self.last.is_some_and(|(_, last)| line < last.line);
        let detour = self.departure.take_if(|(left, _)| is_back && *left == line);
        if let Some((_, at)) = detour {
            self.text.replace_range(at..=at, " ");
        }
        detour.is_some()
    }

    /// Whether `text` goes on with a method call or a `**`.
    fn continues_with(&self, text: &str) -> bool {
        self.text.ends_with('.') || (self.text.ends_with('*') && text == "*")
    }

    fn append(&mut self, text: &str, span: Span, origin: Origin) {
        let start = self.text.len();
        self.text.push_str(text);
        let end = self.text.len();
        self.pieces.push(Piece {
            place: Place { start, end },
            span,
            origin,
        });
    }

    fn piece_at(&self, offset: usize) -> Option<&Piece> {
        let after = self
            .pieces
            .partition_point(|piece| piece.place.start <= offset);
        self.pieces.get(after.saturating_sub(1))
    }

    pub fn span(&self, place: Place) -> Span {
        self.piece_at(place.start)
            .map_or_else(Span::call_site, |piece| piece.span)
    }

    /// The Rust path written at `place`, with spans that resolve in the user's scope.
    pub fn rust_path(&self, place: Place) -> Option<TokenStream> {
        let first = self.piece_at(place.start)?;
        let path: TokenStream = if let Origin::String(_) = first.origin {
            let text = &self.text[place.start..place.end];
            // The compiler's lexer reports bad text itself, so it gets only what is surely good.
            let is_plain =
                |word: &str| word.bytes().all(|byte| byte.is_ascii_digit()) || is_identifier(word);
            if !text.split([':', '<', '>', ',', '-', ' ']).all(is_plain) {
                return None;
            }
            let respan = |mut tree: TokenTree| {
                tree.set_span(first.span);
                tree
            };
            let tokens: TokenStream = text.parse().ok()?;
            tokens.into_iter().map(respan).collected()
        } else {
            let from = self
                .pieces
                .partition_point(|piece| piece.place.start < place.start);
            self.pieces[from..]
                .iter()
                .take_while(|piece| piece.place.end <= place.end)
                .filter_map(|piece| match &piece.origin {
                    Origin::Token(tree) => Some(tree.clone()),
                    _ => None,
                })
                .collected()
        };
        rust::is_path(path.clone()).then_some(path)
    }
}

fn is_identifier_start(c: char) -> bool {
    c == '_' || unicode_ident::is_xid_start(c)
}

pub fn is_identifier(word: &str) -> bool {
    word.starts_with(is_identifier_start) && word.chars().all(unicode_ident::is_xid_continue)
}

/// A `$fragment` of a user's macro keeps its grouping, unless it is a statement, a path or one token.
fn brackets(group: &Group, inner: &[TokenTree]) -> (&'static str, &'static str) {
    let symbol = |tree: &TokenTree| match tree {
        TokenTree::Punct(punct) => Some(punct.as_char()),
        _ => None,
    };
    let is_statement = inner.windows(3).any(|three| {
        symbol(&three[1]) == Some('=')
            && !matches!(symbol(&three[0]), Some('=' | '<' | '>' | '!'))
            && symbol(&three[2]) != Some('=')
    });
    let is_path = (inner.iter().any(|tree| symbol(tree) == Some(':'))
        || inner.last().and_then(symbol) == Some('>'))
        && inner.iter().filter_map(symbol).all(|c| ":<>,".contains(c));
    match group.delimiter() {
        Delimiter::Bracket => ("[", "]"),
        Delimiter::Brace => ("{", "}"),
        Delimiter::None
            if inner.len() < 2 || is_statement || is_path || included(inner).is_some() =>
        {
            ("", "")
        }
        Delimiter::None | Delimiter::Parenthesis => ("(", ")"),
    }
}

fn is_doc_comment(tree: Option<&TokenTree>) -> bool {
    matches!(tree, Some(TokenTree::Group(group)) if group.delimiter() == Delimiter::Bracket
        && matches!(group.stream().into_iter().next(), Some(TokenTree::Ident(word)) if word == "doc"))
}

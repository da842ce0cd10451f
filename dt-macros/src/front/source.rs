//! The equations as one text, and the way back from a place in it to the user's code.

use proc_macro2::{Delimiter, Group, LineColumn, Spacing, Span, TokenStream, TokenTree};
use quote::ToTokens;
use unicode_width::UnicodeWidthStr;

use super::limits::MAX_ERRORS;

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
            .collect();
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
    String,
    Token(TokenTree),
    Bracket,
}

#[derive(Default)]
pub struct Source {
    pub text: String,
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
            match trees.next() {
                None => {
                    if let Some((bracket, span)) = *closer {
                        source.push(bracket, span, Origin::Bracket);
                    }
                    open.pop();
                }
                Some(TokenTree::Group(group)) => {
                    let inner: Vec<TokenTree> = group.stream().into_iter().collect();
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
            && let Ok(string) = syn::parse2::<syn::LitStr>(leaf.to_token_stream())
        {
            self.text.push('\n');
            self.append(&string.value(), span, Origin::String);
            self.text.push('\n');
        } else {
            let text = text.strip_prefix("r#").unwrap_or(&text);
            self.push(text, span, Origin::Token(leaf));
        }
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
        let path: TokenStream = if let Origin::String = first.origin {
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
            tokens.into_iter().map(respan).collect()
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
                .collect()
        };
        syn::parse2::<syn::Path>(path.clone()).ok().map(|_| path)
    }

    /// Compile errors, in the order of the text. `time` names the independent variable.
    pub fn errors(&self, mut mistakes: Vec<Mistake>, time: &str) -> Vec<syn::Error> {
        mistakes.sort_by_key(|mistake| mistake.place.start);
        mistakes.truncate(MAX_ERRORS);
        mistakes
            .iter()
            .map(|mistake| self.error(mistake, time))
            .collect()
    }

    fn error(&self, Mistake { place, message }: &Mistake, time: &str) -> syn::Error {
        let Some(first) = self.piece_at(place.start) else {
            return syn::Error::new(Span::call_site(), message);
        };
        if let Origin::String = first.origin {
            let excerpt = self.excerpt(first.place, *place);
            return syn::Error::new(first.span, format!("{message}{excerpt}"));
        }
        // Stable Rust cannot join spans, but an error can run from one token to another.
        let last = self.piece_at(place.end.saturating_sub(1).max(place.start));
        let ends = [first, last.unwrap_or(first)].map(|piece| {
            let mut token = proc_macro2::Punct::new('.', Spacing::Alone);
            token.set_span(piece.span);
            TokenTree::from(token)
        });
        let note = leibniz_note(message, time).unwrap_or_default();
        syn::Error::new_spanned(TokenStream::from_iter(ends), format!("{message}{note}"))
    }

    /// The line of a string with carets under `place`: stable Rust cannot underline part of one.
    fn excerpt(&self, string: Place, place: Place) -> String {
        const CONTEXT: usize = 40;
        let start = place.start.clamp(string.start, string.end);
        let end = place.end.clamp(start, string.end);
        let before = self.text[string.start..start].rsplit(['\n', '\r']).next();
        let before = before.unwrap_or_default().trim_start();
        let rest = self.text[start..string.end].split(['\n', '\r']).next();
        let rest = rest.unwrap_or_default();
        let (marked, after) = rest.split_at(rest.len().min(end - start));

        let printable = |text: &str| text.replace(|c: char| c.is_control(), " ");
        let head = |text: &str| match text.char_indices().nth(CONTEXT) {
            Some((cut, _)) => printable(&text[..cut]) + "…",
            None => printable(text),
        };
        let before = match before.char_indices().nth_back(CONTEXT) {
            Some((cut, _)) if cut > 0 => format!("…{}", printable(&before[cut..])),
            _ => printable(before),
        };
        let (marked, after) = (head(marked), head(after.trim_end()));
        if before.is_empty() && marked.is_empty() && after.is_empty() {
            return String::new();
        }
        let (indent, carets) = (
            " ".repeat(before.width()),
            "^".repeat(marked.width().max(1)),
        );
        format!("\n  {before}{marked}{after}\n  {indent}{carets}")
    }
}

/// How to write the first derivative that a message names with primes, which tokens cannot have.
fn leibniz_note(message: &str, time: &str) -> Option<String> {
    let mut quoted = message.split('`').skip(1).step_by(2);
    let (before, after) = quoted.find_map(|code| code.split_once('\''))?;
    let state = before.rsplit([' ', '*']).next()?;
    if !state.starts_with(is_identifier_start) || message.contains(&format!("/d{time}")) {
        return None;
    }
    let order = 1 + after.bytes().take_while(|&byte| byte == b'\'').count();
    let power = if order > 1 {
        order.to_string()
    } else {
        String::new()
    };
    Some(format!(
        "\noutside a string, `{state}{}` is written `d{power}{state}/d{time}{power}`",
        "'".repeat(order)
    ))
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
        Delimiter::None if inner.len() < 2 || is_statement || is_path => ("", ""),
        Delimiter::None | Delimiter::Parenthesis => ("(", ")"),
    }
}

fn is_doc_comment(tree: Option<&TokenTree>) -> bool {
    matches!(tree, Some(TokenTree::Group(group)) if group.delimiter() == Delimiter::Bracket
        && matches!(group.stream().into_iter().next(), Some(TokenTree::Ident(word)) if word == "doc"))
}

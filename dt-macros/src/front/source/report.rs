//! Mistakes as the compiler shows them, at the user's own text.

use proc_macro2::Span;
use unicode_width::UnicodeWidthStr;

use super::{Mistake, Origin, Place, Source, is_identifier_start};
use crate::front::limits::MAX_ERRORS;
use crate::front::rust::Error;
use crate::lean::{Collect, Sort};

impl Source {
    /// Compile errors, in the order of the text. `time` names the independent variable.
    pub fn errors(&self, mut mistakes: Vec<Mistake>, time: &str) -> Vec<Error> {
        // Without a file, the rest of the text is bound to have mistakes.
        if !self.failures.is_empty() {
            return self.failures.clone();
        }
        mistakes.order_by_key(|mistake| mistake.place.start);
        mistakes.truncate(MAX_ERRORS);
        mistakes
            .iter()
            .map(|mistake| self.error(mistake, time))
            .collected()
    }

    pub fn error(&self, Mistake { place, message }: &Mistake, time: &str) -> Error {
        let Some(first) = self.piece_at(place.start) else {
            return Error::new(Span::call_site(), message);
        };
        if let Origin::String(file) = &first.origin {
            let before = &self.text[first.place.start..place.start.max(first.place.start)];
            let line = 1 + before.matches('\n').count();
            let origin = file
                .as_ref()
                .map_or(String::new(), |name| format!("{name}:{line}: "));
            let excerpt = self.excerpt(first.place, *place);
            return Error::new(first.span, format!("{origin}{message}{excerpt}"));
        }
        let last = self.piece_at(place.end.saturating_sub(1).max(place.start));
        let note = leibniz_note(message, time).unwrap_or_default();
        Error::between(
            first.span,
            last.unwrap_or(first).span,
            format!("{message}{note}"),
        )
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

//! What comes along with equations that are pasted from a page or from another language.

use super::{Parsed, Parser, fail};
use crate::front::lex::Kind;
use crate::front::syntax::{Expr, Form, Number};
use crate::front::vocabulary::is_function;

impl<'a> Parser<'a> {
    /// Whether the `with` of `u' = -u with u(0) = 1` comes next.
    pub(super) fn at_connective(&self) -> bool {
        let word = self.peek().word();
        matches!(word, "with" | "where" | "and")
            && !self.setting.in_brackets
            && !self.survey.is_variable(word)
            && !self.token(self.at + 1).word().is_empty()
    }

    /// The position after a `(3)`, `(2.1)` or `(4a)` that comes next.
    fn after_label(&self) -> Option<usize> {
        let opener = self.peek();
        let closer = opener.closer.filter(|_| opener.symbol() == "(")?;
        let is_part = |at: usize| {
            let word = self.token(at).word();
            let is_letter =
                matches!(word.as_bytes(), [b'a'..=b'h']) && !self.survey.is_variable(word);
            matches!(self.token(at).kind, Kind::Number(_)) || (is_letter && at > self.at + 1)
        };
        (closer > self.at + 1 && (self.at + 1..closer).all(is_part)).then_some(closer + 1)
    }

    /// Whether the line ends here, in what could be the number of the equation.
    pub(super) fn at_closing_label(&self) -> bool {
        let is_set_off = !self.previous().touches(self.peek()) && !self.peek().starts_line;
        is_set_off
            && !self.setting.in_brackets
            && !self.setting.on_left
            && self.after_label().is_some_and(|after| {
                let next = self.token(after);
                next.kind == Kind::End || next.starts_line || next.symbol() == ";"
            })
    }

    pub(super) fn refuse_label<T>(&mut self) -> Parsed<T> {
        let start = self.peek().place;
        self.at = self.after_label().unwrap_or(self.at);
        let place = self.since(start);
        let message = format!(
            "`{}` is ambiguous: delete it if it numbers the equation, or write `*` if it is a factor",
            self.quote(place)
        );
        fail(place, message)
    }

    /// Skips separators, and an equation's number where punctuation sets it apart.
    pub(super) fn skip_between_statements(&mut self) {
        loop {
            if self.at > 0 && self.at_closing_label() {
                self.at = self.after_label().unwrap_or(self.at + 1);
            } else if self.at_connective() || matches!(self.peek().symbol(), ";" | ",") {
                self.at += 1;
            } else {
                return;
            }
        }
    }

    /// Explains the starts of statements that belong to a page, and not to a system.
    pub(super) fn refuse_prose(&mut self) -> Parsed<()> {
        if let Some(after) = self.after_label()
            && !self.token(after).word().is_empty()
            && !self.token(after - 1).touches(self.token(after))
        {
            return self.refuse_label();
        }
        let token = |ahead: usize| self.token(self.at + ahead);
        let is_bound = |ahead: usize| matches!(token(ahead).symbol(), "<" | "<=" | ">" | ">=");
        let is_time = |ahead: usize| token(ahead).word() == self.survey.time;
        if (is_time(0) && (is_bound(1) || token(1).word() == "in")) || (is_bound(1) && is_time(2)) {
            let message = "the interval is not part of the system: delete it, and give its end to \
                           `solve`";
            return fail(token(0).place.to(token(2).place), message);
        }
        if token(0).word() == "d" && token(1).symbol() == "[" && token(4).symbol() == "/" {
            let message = format!(
                "square brackets hold indices: write the concentration `[{0}]` as `{0}`",
                token(2).word()
            );
            return fail(token(1).place.to(token(3).place), message);
        }
        Ok(())
    }

    /// Textbooks write the fourth derivative as `y^(4)`, on the left side.
    pub(super) fn refuse_raised_order(&self, base: &Expr, exponent: &Expr) -> Parsed<()> {
        if let (Some(name), Form::Group(inner)) = (base.as_name(), &*exponent.form)
            && let Form::Number(Number::Whole(order @ 3..=9)) = *inner.form
            && self.setting.on_left
            && !self.survey.declared.contains(name)
            && name != self.survey.time
        {
            let message = format!(
                "`{name}^({order})` is ambiguous: write `{name}{}` for the derivative, or \
                 `{name}^{order}` for the power",
                "'".repeat(order as usize)
            );
            return fail(base.place.to(exponent.place), message);
        }
        Ok(())
    }

    /// Skips the library in `f64::sin(x)`, `np.exp(x)` or `std::f64::consts::PI`.
    pub(super) fn skip_library(&mut self) -> bool {
        let mut at = self.at;
        loop {
            let word = self.token(at).word();
            let is_library = match self.token(at + 1).symbol() {
                "::" => matches!(word, "std" | "core" | "f64" | "f32" | "consts"),
                "." => matches!(word, "np" | "numpy" | "math" | "Math"),
                _ => false,
            };
            if !is_library || self.survey.is_variable(word) {
                let is_known = is_function(word) || matches!(word, "pi" | "PI");
                let skips = at > self.at && is_known && !self.survey.is_variable(word);
                if skips {
                    self.at = at;
                }
                return skips;
            }
            at += 2;
        }
    }

    /// Whether the next word is meant to follow an event's equation, and is no factor in it.
    pub(super) fn at_event_word(&self) -> bool {
        let (token, word) = (self.peek(), self.peek().word().to_ascii_lowercase());
        let is_slip = |known| strsim::osa_distance(&word, known) <= 2;
        matches!(word.as_str(), "rising" | "falling" | "stop")
            || (!self.survey.is_variable(token.word())
                && self.token(self.at + 1).symbol() != "("
                && (matches!(word.as_str(), "up" | "down" | "increasing" | "decreasing")
                    || ["rising", "falling"].into_iter().any(is_slip)))
    }
}

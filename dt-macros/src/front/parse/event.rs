//! `event name: left = right [rising | falling] [=> actions]`

use super::{Parsed, Parser, Setting, fail};
use crate::front::syntax::{Event, Statement};
use crate::model::Direction;

impl Parser<'_> {
    pub(super) fn event(&mut self, into: &mut Vec<Statement>) -> Parsed<()> {
        let label = self.plain_reference()?;
        if label.order > 0 || !self.eat(":") {
            return fail(
                label.place,
                "an event needs a name and a colon: `event floor: y = 0`",
            );
        }
        let setting = Setting {
            in_event: true,
            ..Setting::default()
        };
        let left = self.within(
            Setting {
                on_left: true,
                ..setting
            },
            Self::sum,
        )?;
        if let symbol @ ("<" | "<=" | ">" | ">=") = self.peek().symbol() {
            let direction = if symbol.starts_with('<') {
                "falling"
            } else {
                "rising"
            };
            let left = self.quote(left.place);
            let message = format!("an event is a crossing: write `{left} = … {direction}`");
            return fail(self.peek().place, message);
        }
        if !self.eat("=") && !self.eat("==") {
            return self.expected("`=`");
        }
        let right = self.within(setting, Self::sum)?;
        let direction = self.direction();
        let mut event = Event {
            label,
            left,
            right,
            direction,
            resets: Vec::new(),
            stops: false,
        };
        let acts = self.eat("=>");
        if acts && self.eat("{") {
            self.action_block(&mut event)?;
        } else if acts {
            self.action_list(&mut event)?;
        } else if self.at_statement_end() || self.peek().symbol() == "." {
            self.finish()?;
        } else {
            return self.expected("`rising`, `falling`, `=>` or the end of the event");
        }
        into.push(Statement::Event(event));
        Ok(())
    }

    fn direction(&mut self) -> Direction {
        let at = self.at + usize::from(self.peek().symbol() == ",");
        let word = self.token(at).word();
        let direction = match word.to_ascii_lowercase().as_str() {
            _ if (at > self.at || self.peek().starts_line) && self.survey.is_variable(word) => {
                return Direction::Either;
            }
            "rising" => Direction::Rising,
            "falling" => Direction::Falling,
            _ => return Direction::Either,
        };
        self.at = at + 1;
        direction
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

    fn action_block(&mut self, event: &mut Event) -> Parsed<()> {
        while !self.eat("}") {
            self.starts.push(self.peek().place.start);
            self.action(event)?;
            self.finish()?;
            while self.eat(",") || self.eat(";") {}
        }
        Ok(())
    }

    fn action_list(&mut self, event: &mut Event) -> Parsed<()> {
        self.action(event)?;
        while self.at_another_action() {
            self.at += 1;
            self.action(event)?;
        }
        self.finish()
    }

    fn action(&mut self, event: &mut Event) -> Parsed<()> {
        if self.at_stop() {
            self.at += 1;
            event.stops = true;
            return Ok(());
        }
        if self.peek().word().is_empty() {
            return self.expected("an action: `stop`, or a state and its new value");
        }
        let target = self.reference()?;
        if !self.eat("=") {
            let name = self.quote(target.place);
            let message = format!("an action is `stop`, or an assignment such as `{name} = …`");
            return fail(target.place, message);
        }
        event.resets.push((target, self.expression()?));
        Ok(())
    }

    fn at_stop(&self) -> bool {
        self.peek().word().eq_ignore_ascii_case("stop") && !self.line_has_equals(self.at)
    }

    /// Commas also end statements. What follows one is an action if it can be: an equation is for
    /// a highest derivative, which no action assigns.
    fn at_another_action(&mut self) -> bool {
        let (comma, nesting) = (self.at, self.nesting);
        let is_action = self.eat(",")
            && !self.at_setting()
            && (self.at_stop()
                || self.reference().is_ok_and(|target| {
                    let highest = self.survey.highest_order(&target.name.text);
                    self.peek().symbol() == "=" && (target.order == 0 || target.order < highest)
                }));
        (self.at, self.nesting) = (comma, nesting);
        is_action
    }
}

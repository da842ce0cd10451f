//! `event name: left = right [rising | falling] [=> actions]`, or with a schedule after the colon.

use super::expression::reference::{plain_reference, reference};
use super::expression::{expression, sum};
use super::options::at_setting;
use super::survey::after_indices;
use super::{Parsed, Parser, Setting, fail};
use crate::front::lex::{Kind, Token};
use crate::front::syntax::{Assignment, Event, Factor, Reference, Statement, Trigger, Update};
use crate::graph::Sign;
use crate::model::Direction;

pub fn event(parser: &mut Parser, into: &mut Vec<Statement>) -> Parsed<()> {
    let label = plain_reference(parser)?;
    if label.order > 0 || !parser.eat(":") {
        return fail(
            label.place,
            "an event needs a name and a colon: `event floor: y = 0`",
        );
    }
    let start = parser.peek().place;
    let (trigger, follows) = if at_schedule(parser) {
        (schedule(parser)?, "`from`, `until`, ")
    } else {
        (crossing(parser)?, "`rising`, `falling`, ")
    };
    let (place, follows) = match &trigger {
        Trigger::Crossing(_, right, _) => (start.to(right.place), follows),
        Trigger::Every { until: None, .. } => (parser.since(start), follows),
        _ => (parser.since(start), ""),
    };
    let mut event = Event {
        label,
        trigger,
        place,
        assignments: Vec::new(),
        stops: false,
    };
    let acts = parser.eat("=>");
    if acts && parser.eat("{") {
        action_block(parser, &mut event)?;
    } else if acts {
        action_list(parser, &mut event)?;
    } else if parser.at_statement_end() || parser.peek().symbol() == "." {
        parser.finish()?;
    } else {
        return parser.expected(&format!("{follows}`=>` or the end of the event"));
    }
    into.push(Statement::Event(event));
    Ok(())
}

/// Whether `every` or `at` comes next, and does not start an equation in the user's own names.
fn at_schedule(parser: &Parser) -> bool {
    let mut at = parser.at;
    let is_operator = |token: &Token| {
        matches!(
            token.symbol(),
            "+" | "-" | "*" | "/" | "%" | "^" | "." | "=" | "=="
        )
    };
    while matches!(parser.peek().word(), "every" | "at") {
        at = parser.token(at).closer.unwrap_or(at) + 1;
        let token = parser.token(at);
        let is_new_line =
            token.starts_line && !is_operator(token) && !is_operator(parser.token(at - 1));
        match token.symbol() {
            "=>" | ";" | "," | "}" => return true,
            _ if token.kind == Kind::End || is_new_line => return true,
            "=" | "==" => return false,
            _ => {}
        }
    }
    false
}

fn schedule(parser: &mut Parser) -> Parsed<Trigger> {
    let time = |parser: &mut Parser| {
        let setting = Setting {
            in_event: true,
            in_schedule: true,
            ..Setting::default()
        };
        parser.within(setting, sum)
    };
    if parser.advance().word() == "at" {
        let times = time(parser)?;
        if parser.peek().symbol() == ","
            && matches!(parser.token(parser.at + 1).kind, Kind::Number(_))
            && !parser.line_has_equals(parser.at + 1)
        {
            return fail(times.place, "several times are a list, as in `at [1, 2.5]`");
        }
        return Ok(Trigger::At(times));
    }
    let period = time(parser)?;
    let (mut from, mut until) = (None, None);
    loop {
        let is_equation =
            parser.peek().starts_line && parser.survey.is_variable(parser.peek().word());
        let bound = match parser.peek().word() {
            "from" if from.is_none() && !is_equation => &mut from,
            "until" if until.is_none() && !is_equation => &mut until,
            _ => {
                return Ok(Trigger::Every {
                    period,
                    from,
                    until,
                });
            }
        };
        parser.at += 1;
        *bound = Some(time(parser)?);
    }
}

fn crossing(parser: &mut Parser) -> Parsed<Trigger> {
    let setting = Setting {
        in_event: true,
        ..Setting::default()
    };
    let left = parser.within(
        Setting {
            on_left: true,
            ..setting
        },
        sum,
    )?;
    if let symbol @ ("<" | "<=" | ">" | ">=") = parser.peek().symbol() {
        let direction = if symbol.starts_with('<') {
            "falling"
        } else {
            "rising"
        };
        let left = parser.quote(left.place);
        let message = format!("an event is a crossing: write `{left} = … {direction}`");
        return fail(parser.peek().place, message);
    }
    if !parser.eat("=") && !parser.eat("==") {
        return parser.expected("`=`");
    }
    let right = parser.within(setting, sum)?;
    Ok(Trigger::Crossing(left, right, direction(parser)))
}

fn direction(parser: &mut Parser) -> Direction {
    let at = parser.at + usize::from(parser.peek().symbol() == ",");
    let word = parser.token(at).word();
    let direction = match word.to_ascii_lowercase().as_str() {
        _ if (at > parser.at || parser.peek().starts_line) && parser.survey.is_variable(word) => {
            return Direction::Either;
        }
        "rising" => Direction::Rising,
        "falling" => Direction::Falling,
        _ => return Direction::Either,
    };
    parser.at = at + 1;
    direction
}

fn action_block(parser: &mut Parser, event: &mut Event) -> Parsed<()> {
    while !parser.eat("}") {
        parser.starts.push(parser.peek().place.start);
        action(parser, event)?;
        parser.finish()?;
        while parser.eat(",") || parser.eat(";") {}
    }
    Ok(())
}

fn action_list(parser: &mut Parser, event: &mut Event) -> Parsed<()> {
    action(parser, event)?;
    while at_another_action(parser) {
        parser.at += 1;
        action(parser, event)?;
    }
    parser.finish()
}

fn action(parser: &mut Parser, event: &mut Event) -> Parsed<()> {
    if at_stop(parser) {
        parser.at += 1;
        event.stops = true;
        return Ok(());
    }
    if parser.peek().word().is_empty() {
        return parser.expected("an action: `stop`, or a name and its new value");
    }
    let target = reference(parser)?;
    let update = update_at(parser, parser.at);
    parser.at += usize::from(update.is_some());
    if !parser.eat("=") {
        return not_an_action(parser, &target);
    }
    let value = expression(parser)?;
    event.assignments.push(Assignment {
        target,
        update,
        value,
    });
    Ok(())
}

fn update_at(parser: &Parser, at: usize) -> Option<Update> {
    let update = match parser.token(at).symbol() {
        "+" => Update::Term(Sign::Plus),
        "-" => Update::Term(Sign::Minus),
        "*" => Update::Factor(Factor::Times),
        "/" => Update::Factor(Factor::Over),
        _ => return None,
    };
    (parser.token(at + 1).symbol() == "=").then_some(update)
}

fn not_an_action(parser: &Parser, first: &Reference) -> Parsed<()> {
    let message = match parser.quote(first.place).as_str() {
        "if" => {
            let mut rest = parser.tokens[parser.at..].iter();
            let block = rest.position(|token| token.symbol() == "{");
            let name = block.map(|at| parser.token(parser.at + at + 1).word());
            let name = name
                .filter(|it| parser.survey.is_variable(it))
                .unwrap_or("x");
            format!(
                "`if` chooses a value, not an action: write `{name} = if … {{ … }} else {{ {name} }}`"
            )
        }
        word @ ("let" | "const" | "param") => {
            format!(
                "an event declares nothing: put the `{word}` outside, where its actions can use it"
            )
        }
        name => format!("an action is `stop`, or an assignment such as `{name} = …`"),
    };
    fail(first.place, message)
}

/// Explains a statement that is a part of an event: actions with no `event` before them.
pub fn refuse_stray_actions(parser: &Parser) -> Parsed<()> {
    let first = parser.peek().place;
    let mut at = after_indices(parser.tokens, parser.at + 1);
    at += usize::from(matches!(parser.token(at).kind, Kind::Primes(_)));
    if update_at(parser, at).is_some() {
        let place = parser.token(at).place.to(parser.token(at + 1).place);
        let message = format!(
            "`{}` is for an event's actions, which are separated by commas",
            parser.quote(place)
        );
        return fail(place, message);
    }
    at = parser.at;
    while parser.token(at).symbol() != "=>" {
        at = parser.token(at).closer.unwrap_or(at) + 1;
        let token = parser.token(at);
        if token.kind == Kind::End
            || token.starts_line
            || matches!(token.symbol(), ";" | "," | "}")
            || matches!(token.word(), "event" | "fn" | "let" | "for")
        {
            return Ok(());
        }
    }
    let next = parser.token(at + 1);
    if next.symbol() == "{" || next.word() == "stop" || parser.line_has_equals(at + 1) {
        let place = first.to(parser.token(at).place);
        let message = match parser
            .token(after_indices(parser.tokens, parser.at + 1))
            .symbol()
        {
            ":" => format!(
                "actions belong to an event: write `event {} …`",
                parser.quote(place)
            ),
            _ => format!(
                "actions belong to an event: write `event name: {} …`",
                parser.quote(place)
            ),
        };
        return fail(place, message);
    }
    Ok(())
}

fn at_stop(parser: &Parser) -> bool {
    parser.peek().word().eq_ignore_ascii_case("stop") && !parser.line_has_equals(parser.at)
}

/// Commas also end statements. What follows one is an action if it can be: an equation is for
/// a highest derivative, which no action assigns.
fn at_another_action(parser: &mut Parser) -> bool {
    let (comma, nesting) = (parser.at, parser.nesting);
    let is_action = parser.eat(",")
        && !at_setting(parser)
        && (at_stop(parser)
            || reference(parser).is_ok_and(|target| {
                let highest = parser.survey.highest_order(&target.name.text);
                let is_state = target.order == 0 || target.order < highest;
                (parser.peek().symbol() == "=" && is_state)
                    || update_at(parser, parser.at).is_some()
            }));
    (parser.at, parser.nesting) = (comma, nesting);
    is_action
}

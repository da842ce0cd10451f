//! Names with their indices, derivatives and arguments.

use super::{at_suffix, expression, list};
use crate::front::lex::Kind;
use crate::front::limits::{MAX_ORDER, MAX_RANK};
use crate::front::parse::leibniz::{self, Leibniz};
use crate::front::parse::{Parsed, Parser, fail};
use crate::front::syntax::{Expr, Form, Name, Reference};
use crate::front::vocabulary::builtin;

/// A name, or a derivative in any notation.
pub fn reference(parser: &mut Parser) -> Parsed<Reference> {
    match leibniz::recognise(parser.tokens, parser.at) {
        Some(form) if is_derivative(parser, &form)? => leibniz(parser, &form),
        _ => plain_reference(parser),
    }
}

/// A name with any indices and primes.
pub fn plain_reference(parser: &mut Parser) -> Parsed<Reference> {
    let name = parser.name("a name")?;
    decorated(parser, name, 0)
}

fn decorated(parser: &mut Parser, name: Name, order: usize) -> Parsed<Reference> {
    let mut reference = Reference {
        place: name.place,
        name,
        indices: Vec::new(),
        order,
    };
    loop {
        match parser.peek().kind {
            Kind::Symbol("[") if !parser.at_line_end() => {
                let indices = parser.bracketed(list)?;
                if indices.is_empty() {
                    return fail(parser.previous().place, "expected an index before `]`");
                }
                reference.indices.extend(indices);
            }
            Kind::Primes(count) => {
                reference.order = reference.order.saturating_add(count);
                parser.at += 1;
            }
            _ => break,
        }
    }
    reference.place = parser.since(reference.place);
    within_limits(reference)
}

fn within_limits(reference: Reference) -> Parsed<Reference> {
    if reference.order > MAX_ORDER {
        let message = format!("this derivative is too high: the limit is order {MAX_ORDER}");
        return fail(reference.place, message);
    }
    if reference.indices.len() > 2 * MAX_RANK {
        return fail(
            reference.place,
            "a name can have two indices at most, and two more for an element of a matrix",
        );
    }
    Ok(reference)
}

/// Whether tokens of that shape are a derivative, and not a quotient such as `drag/density`.
fn is_derivative(parser: &Parser, form: &Leibniz) -> Parsed<bool> {
    let place = parser.peek().place.to(parser.token(form.end - 1).place);
    let is_subject = parser.token(form.end).symbol() == "=";
    let is_state = parser.survey.highest_order(form.state) > 0;
    let time = parser.survey.time;
    if parser.survey.is_quotient(parser.tokens, parser.at, form) && !is_subject {
        if form.variable == time && is_state {
            let (text, state) = (parser.quote(place), form.state);
            let message = format!(
                "`{text}` is ambiguous, because both of its names are declared: rename one \
                 for the derivative of `{state}`, or write `(d{state})/d{time}` for the quotient"
            );
            return fail(place, message);
        }
        return Ok(false);
    }
    let is_declared = parser.survey.is_variable(parser.peek().word());
    if form.variable != time && (is_subject || (is_state && !is_declared)) {
        let message = format!(
            "`{}` is with respect to `{}`, but the independent variable is `{time}`: a system \
             has only one",
            parser.quote(place),
            form.variable
        );
        return fail(place, message);
    }
    Ok(form.variable == time)
}

fn leibniz(parser: &mut Parser, form: &Leibniz) -> Parsed<Reference> {
    let start = parser.peek().place;
    let whole = start.to(parser.token(form.end - 1).place);
    if form.order != form.lower_order {
        let message = format!(
            "the orders above and below the line differ in `{}`: a second derivative is \
             `d2x/d{1}2`, and a square is `(dx/d{1})^2`",
            parser.quote(whole),
            form.variable
        );
        return fail(whole, message);
    }
    parser.deepen()?;
    let mut reference = if form.state.is_empty() {
        parser.at = form.end;
        differentiated(parser)?
    } else {
        let name = Name {
            text: form.state.to_owned(),
            place: parser.token(form.state_at).place,
        };
        let is_bracketed =
            form.state_at > parser.at && parser.token(form.state_at - 1).symbol() == "(";
        parser.at = form.state_at + 1;
        let reference = decorated(parser, name, 0)?;
        if is_bracketed {
            skip_time(parser);
            if parser.peek().symbol() != ")" {
                return not_a_state(parser);
            }
        }
        parser.at = form.end;
        reference
    };
    parser.nesting -= 1;
    reference.order = reference.order.saturating_add(form.order);
    let mut reference = match parser.peek().symbol() {
        // `dx/dt[i]`
        "[" if reference.indices.is_empty() => decorated(parser, reference.name, reference.order)?,
        _ => reference,
    };
    reference.place = parser.since(start);
    within_limits(reference)
}

/// What follows `d/dt`.
fn differentiated(parser: &mut Parser) -> Parsed<Reference> {
    if !matches!(parser.peek().symbol(), "(" | "[") {
        let reference = reference(parser)?;
        return if at_suffix(parser) {
            not_a_state(parser)
        } else {
            Ok(reference)
        };
    }
    parser.bracketed(|parser| {
        let reference = reference(parser)?;
        skip_time(parser);
        match parser.peek().symbol() {
            ")" | "]" => Ok(reference),
            _ => not_a_state(parser),
        }
    })
}

fn not_a_state<T>(parser: &Parser) -> Parsed<T> {
    let message = "only a state can be differentiated: expand this derivative by the chain rule";
    fail(parser.peek().place, message)
}

/// Whether `dx(0)/dt` comes next.
pub fn at_slope_at_point(parser: &Parser) -> bool {
    let (word, opener, time) = (
        parser.peek().word(),
        parser.token(parser.at + 1),
        parser.survey.time,
    );
    let is_over_time = |closer: usize| {
        parser.token(closer + 1).symbol() == "/"
            && parser.token(closer + 2).word().strip_prefix('d') == Some(time)
    };
    opener.symbol() == "("
        && opener.closer.is_some_and(is_over_time)
        && word
            .strip_prefix('d')
            .is_some_and(|state| parser.survey.highest_order(state) > 0)
        && !parser.survey.is_variable(word)
        && parser.token(parser.at + 2).word() != time
}

pub fn slope_at_point(parser: &mut Parser) -> Parsed<Form> {
    let mut name = parser.name("a derivative")?;
    name.text.remove(0);
    let slope = decorated(parser, name, 1)?;
    let arguments = parser.bracketed(list)?;
    parser.at += 2;
    Ok(Form::Apply(slope, arguments))
}

/// Skips `(t)`.
fn skip_time(parser: &mut Parser) {
    let is_time = parser.token(parser.at + 1).word() == parser.survey.time;
    if is_time && parser.peek().symbol() == "(" && parser.token(parser.at + 2).symbol() == ")" {
        parser.at += 3;
    }
}

pub fn at_arguments(parser: &Parser) -> bool {
    parser.peek().symbol() == "(" && !parser.at_line_end()
}

/// The base of a power, with the time that follows the exponent in `u²(t)`. Other brackets
/// are a factor, as in `u²(1 - u)`, unless they look like a state's time, as in `u²(t - 1)`.
pub fn applied_after_power(parser: &mut Parser, base: Expr) -> Parsed<Expr> {
    let Form::Reference(reference) = &*base.form else {
        return Ok(base);
    };
    let name = reference.name.text.as_str();
    if !at_arguments(parser) || !parser.survey.is_variable(name) {
        return Ok(base);
    }
    let (first, second) = (
        parser.token(parser.at + 1),
        parser.token(parser.at + 2).symbol(),
    );
    let is_time = first.word() == parser.survey.time;
    let is_other_time = match first.kind {
        Kind::Number(_) => second == ")" && !parser.at_closing_label(),
        _ => is_time && matches!(second, "+" | "-" | "/"),
    };
    if is_other_time && parser.survey.highest_order(name) > 0 {
        let power = parser.quote(parser.since(base.place));
        let time = parser.bracketed(expression)?;
        let (whole, time) = (parser.since(base.place), parser.quote(time.place));
        let message = format!(
            "`{}` is ambiguous: write `{name}({time})^…` for a power of the value at another time, \
             or `{power}*({time})` for a product",
            parser.quote(whole)
        );
        return fail(whole, message);
    }
    match *base.form {
        Form::Reference(reference) if is_time && second == ")" => {
            let form = applied(parser, reference)?;
            Ok(Expr::new(form, parser.since(base.place)))
        }
        form => Ok(Expr::new(form, base.place)),
    }
}

/// The reference, with its arguments if it has any.
pub fn applied(parser: &mut Parser, mut reference: Reference) -> Parsed<Form> {
    let name = reference.name.text.as_str();
    let is_value = parser.survey.is_variable(name)
        || name == parser.survey.time
        || matches!(name, "pi" | "π" | "e");
    if !at_arguments(parser) || (is_value && parser.at_closing_label()) {
        return Ok(Form::Reference(reference));
    }
    let arguments = parser.bracketed(|parser| {
        // `x(t = 0)`
        if parser.peek().word() == parser.survey.time && parser.token(parser.at + 1).symbol() == "="
        {
            parser.at += 2;
        }
        list(parser)
    })?;
    // `x(t)'`
    if let [argument] = &arguments[..]
        && argument.as_name() == Some(parser.survey.time)
        && builtin(&reference.name.text).is_none()
    {
        while let Kind::Primes(count) = parser.peek().kind {
            reference.order = reference.order.saturating_add(count);
            parser.at += 1;
        }
    }
    Ok(Form::Apply(within_limits(reference)?, arguments))
}

//! What operators work on: numbers, brackets, calls, `if` and `sum`.

use super::matrix::array;
use super::reference::{applied, at_arguments, at_slope_at_point, reference, slope_at_point};
use super::{
    at_implied_factor, at_suffix, condition, expression, list, range, signed, suffix, sum,
};
use crate::front::lex::{Kind, RAISE};
use crate::front::parse::{Parsed, Parser, Setting, fail};
use crate::front::syntax::{Expr, Factor, Fold, Form, Notation, Number, Reference};
use crate::front::vocabulary::builtin;

pub fn operand(parser: &mut Parser) -> Parsed<Expr> {
    let token = parser.peek();
    let form = match &token.kind {
        Kind::Number(number) => {
            parser.at += 1;
            Ok(Form::Number(number.clone()))
        }
        Kind::Name(word) => named(parser, word),
        Kind::Symbol("(" | "{") => group(parser),
        Kind::Symbol("[") => array(parser),
        Kind::Symbol("|") => bars(parser),
        Kind::Symbol("√") => root(parser, Notation::SquareRoot),
        Kind::Symbol("∛") => root(parser, Notation::CubeRoot),
        _ => parser.expected("a value"),
    };
    Ok(Expr::new(form?, parser.since(token.place)))
}

fn group(parser: &mut Parser) -> Parsed<Form> {
    let inner = parser.bracketed(|parser| {
        let inner = expression(parser)?;
        if parser.peek().symbol() == "," && !parser.at_decimal_comma() {
            let message = "round brackets hold one value: vectors are written `[a, b]`";
            return fail(parser.peek().place, message);
        }
        Ok(inner)
    })?;
    match *inner.form {
        // `(dx/dt)(0)`
        Form::Reference(reference) if reference.order > 0 && at_arguments(parser) => {
            applied(parser, reference)
        }
        _ => Ok(Form::Group(inner)),
    }
}

fn bars(parser: &mut Parser) -> Parsed<Form> {
    let opener = parser.advance();
    let setting = Setting {
        in_bars: true,
        ..parser.setting
    };
    let inner = parser.within(setting, sum)?;
    if !parser.eat("|") {
        return fail(opener.place, "this `|` is never closed");
    }
    Ok(Form::Notation(Notation::Bars, inner))
}

fn root(parser: &mut Parser, function: Notation) -> Parsed<Form> {
    let sign = parser.advance();
    parser.deepen()?;
    let inner = operand(parser)?;
    parser.nesting -= 1;
    if at_suffix(parser) && !matches!(*inner.form, Form::Group(_)) {
        let (rest, inner) = (continuation(parser, &inner)?, parser.quote(inner.place));
        let (whole, sign) = (parser.since(sign.place), sign.symbol());
        let message = format!(
            "`{}` is ambiguous: write `{sign}({inner}{rest})` or `({sign}{inner}){rest}`",
            parser.quote(whole)
        );
        return fail(whole, message);
    }
    Ok(Form::Notation(function, inner))
}

fn named(parser: &mut Parser, word: &str) -> Parsed<Form> {
    let next = parser.token(parser.at + 1);
    let has_range = next.symbol() == "(" && parser.token(parser.at + 3).word() == "in";
    match word {
        "if" if !parser.survey.is_variable(word) => choice(parser),
        "sum" | "Sum" | "Σ" if has_range => fold(parser, Fold::Sum),
        "prod" | "Prod" | "Π" if has_range => fold(parser, Fold::Product),
        _ if parser.skip_library() => named(parser, parser.peek().word()),
        _ if next.symbol() == "::" => rust_item(parser),
        _ if at_slope_at_point(parser) => slope_at_point(parser),
        _ if at_textbook_call(parser, word) => textbook_call(parser),
        _ => reference(parser).and_then(|reference| applied(parser, reference)),
    }
}

fn rust_item(parser: &Parser) -> Parsed<Form> {
    let message = "Rust's paths cannot stand in an equation: write `pi` or `sin(x)`, and pass \
                   other values as a `param`";
    fail(
        parser.peek().place.to(parser.token(parser.at + 2).place),
        message,
    )
}

fn choice(parser: &mut Parser) -> Parsed<Form> {
    let start = parser.advance().place;
    let head = Setting {
        in_brackets: true,
        before_block: true,
        ..Setting::default()
    };
    let mut branches = Vec::new();
    loop {
        let condition = parser.within(head, condition)?;
        branches.push((condition, block(parser)?));
        if !parser.eat_word("else") {
            return fail(
                start,
                "this `if` needs an `else { … }`, for a value at all times",
            );
        }
        if !parser.eat_word("if") {
            return Ok(Form::If(branches, block(parser)?));
        }
    }
}

fn block(parser: &mut Parser) -> Parsed<Expr> {
    if parser.peek().symbol() != "{" {
        return parser.expected("`{`, as in `if a < b { … } else { … }`");
    }
    parser.bracketed(expression)
}

fn fold(parser: &mut Parser, fold: Fold) -> Parsed<Form> {
    parser.at += 1;
    parser.bracketed(|parser| {
        let range = range(parser)?;
        if !parser.eat(",") {
            return parser.expected("`,` and a term");
        }
        Ok(Form::Fold(fold, range, expression(parser)?))
    })
}

/// Whether `sin x` or `sin²(x)` comes next.
fn at_textbook_call(parser: &Parser, word: &str) -> bool {
    let next = parser.token(parser.at + 1);
    let fits = match next.kind {
        Kind::Name(_) | Kind::Number(_) => !next.starts_line,
        Kind::Symbol(symbol) => matches!(symbol, "^" | RAISE | "|" | "[" | "{"),
        _ => false,
    };
    fits && builtin(word).is_some() && !parser.survey.is_variable(word)
}

fn textbook_call(parser: &mut Parser) -> Parsed<Form> {
    let name = parser.name("a function")?;
    let start = name.place;
    parser.deepen()?;
    let exponent = function_power(parser, &name.text)?;
    let arguments = if matches!(parser.peek().symbol(), "(" | "[") {
        parser.bracketed(list)?
    } else if parser.peek().symbol() == "{" {
        vec![block(parser)?]
    } else {
        vec![bare_argument(parser, &name.text)?]
    };
    parser.nesting -= 1;
    let function = Reference {
        name,
        indices: Vec::new(),
        order: 0,
        place: start,
    };
    let call = Form::Apply(function, arguments);
    let place = parser.since(start);
    Ok(match exponent {
        // The group shows that the power is complete.
        Some(exponent) => Form::Group(Expr::new(
            Form::Power(Expr::new(call, place), exponent),
            place,
        )),
        None => call,
    })
}

/// The 2 of `sin^2(x)`.
fn function_power(parser: &mut Parser, name: &str) -> Parsed<Option<Expr>> {
    let start = parser.previous().place;
    let exponent = if parser.peek().symbol() == RAISE {
        Some(parser.bracketed(sum)?)
    } else if !parser.eat("^") {
        return Ok(None);
    } else if matches!(
        parser.peek().kind,
        Kind::Number(_) | Kind::Symbol("(" | "{")
    ) {
        Some(operand(parser)?)
    } else {
        None
    };
    let message = match exponent
        .as_ref()
        .map(|exponent| &*exponent.ungrouped().form)
    {
        Some(Form::Number(Number::Whole(1..))) => return Ok(exponent),
        _ if name == "exp" => "`exp` is a function: write `exp(x)` or `e^x`".to_owned(),
        _ if builtin(&format!("a{name}")).is_some() => format!(
            "this power of `{name}` is ambiguous: write `a{name}(x)` for the inverse function, \
             or `{name}(x)^n` for a power"
        ),
        _ => format!("this power of `{name}` is ambiguous: write `{name}(x)^n`"),
    };
    fail(parser.since(start), message)
}

/// The `x` of `sin x` or the `2t` of `sin 2t`, where nothing after it could belong to it.
fn bare_argument(parser: &mut Parser, name: &str) -> Parsed<Expr> {
    let start = parser.previous().place;
    let mut argument = operand(parser)?;
    let at_function = |parser: &Parser| {
        let word = parser.peek().word();
        builtin(word).is_some() && !parser.survey.is_variable(word)
    };
    // After a number a space changes nothing, but `sin x y` has two readings.
    let (mut factors, mut is_joined) = (Vec::new(), matches!(*argument.form, Form::Number(_)));
    while at_implied_factor(parser)
        && !parser.peek().word().is_empty()
        && !at_function(parser)
        && (std::mem::take(&mut is_joined) || parser.previous().touches(parser.peek()))
    {
        factors.push((Factor::Times, operand(parser)?));
    }
    let last = factors.last().map_or(&argument, |(_, last)| last);
    let is_product = matches!(&*last.form, Form::Apply(head, inner)
        if builtin(&head.name.text).is_none()
            && inner.first().and_then(Expr::as_name) != Some(parser.survey.time));
    if !factors.is_empty() {
        let place = parser.since(argument.place);
        argument = Expr::new(Form::Product(argument, factors), place);
    }
    let goes_on = at_suffix(parser)
        || matches!(parser.peek().symbol(), "*" | "/" | "%")
        || (at_implied_factor(parser) && !at_function(parser));
    if goes_on {
        let (rest, inner) = (
            continuation(parser, &argument)?,
            parser.quote(argument.place),
        );
        let whole = parser.since(start);
        let message = format!(
            "`{}` is ambiguous: write `{name}({inner}{rest})` or `{name}({inner}){rest}`",
            parser.quote(whole)
        );
        return fail(whole, message);
    }
    if is_product {
        let argument = parser.quote(argument.place);
        let message = format!(
            "where the argument of `{name}` ends is ambiguous: put it in brackets, as in \
             `{name}({argument})`"
        );
        return fail(parser.since(start), message);
    }
    Ok(argument)
}

/// Reads the power or factor after `argument` that may or may not belong to it, for a message.
fn continuation(parser: &mut Parser, argument: &Expr) -> Parsed<String> {
    if at_suffix(parser) {
        let start = parser.peek().place;
        suffix(parser, Expr::new(Form::Invalid, argument.place))?;
        return Ok(parser.quote(parser.since(start)));
    }
    let operator = ["*", "/", "%"]
        .into_iter()
        .find(|symbol| parser.eat(symbol));
    let factor = signed(parser)?;
    Ok(format!(
        "{}{}",
        operator.unwrap_or("*"),
        parser.quote(factor.place)
    ))
}

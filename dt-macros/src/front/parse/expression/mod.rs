//! Operators, loosest first, with the precedence of mathematics.

mod matrix;
mod operand;
pub mod reference;

use super::{Parsed, Parser, fail};
use crate::front::lex::{Kind, RAISE};
use crate::front::source::Place;
use crate::front::syntax::{Comparison, Expr, Factor, Form, Logic, Notation, Range};
use crate::front::vocabulary::builtin;
use crate::graph::Sign;
use operand::operand;
use reference::applied_after_power;

/// A number or a condition. Brackets can hold either, so the checker tells them apart.
pub fn expression(parser: &mut Parser) -> Parsed<Expr> {
    let first = comparisons(parser)?;
    if next_logic(parser).is_none() {
        return Ok(first);
    }
    logic_chain(parser, first)
}

fn condition(parser: &mut Parser) -> Parsed<Expr> {
    let condition = expression(parser)?;
    if parser.peek().symbol() == "=" {
        return fail(
            parser.peek().place,
            "a condition compares with `==`, not `=`",
        );
    }
    Ok(condition)
}

/// The logical operator that comes next, and how many tokens it has.
fn next_logic(parser: &Parser) -> Option<(Logic, usize)> {
    let (token, next) = (parser.peek(), parser.token(parser.at + 1));
    match (token.symbol(), token.word()) {
        ("&&", _) => Some((Logic::And, 1)),
        ("|", _) if next.symbol() == "|" && token.touches(next) && !parser.setting.in_bars => {
            Some((Logic::Or, 2))
        }
        (_, word @ ("and" | "or"))
            if parser.setting.in_brackets && !parser.survey.is_variable(word) =>
        {
            Some((if word == "and" { Logic::And } else { Logic::Or }, 1))
        }
        _ => None,
    }
}

fn logic_chain(parser: &mut Parser, first: Expr) -> Parsed<Expr> {
    let join = |logic, mut parts: Vec<Expr>| match &parts[..] {
        [first, .., last] => {
            let place = first.place.to(last.place);
            Expr::new(Form::Logic(logic, parts), place)
        }
        _ => parts.remove(0),
    };
    let (mut alternatives, mut all) = (Vec::new(), vec![first]);
    while let Some((logic, length)) = next_logic(parser) {
        parser.at += length;
        if logic == Logic::Or {
            alternatives.push(join(Logic::And, std::mem::take(&mut all)));
        }
        all.push(comparisons(parser)?);
    }
    alternatives.push(join(Logic::And, all));
    Ok(join(Logic::Or, alternatives))
}

fn comparisons(parser: &mut Parser) -> Parsed<Expr> {
    let first = sum(parser)?;
    let mut rest = Vec::new();
    loop {
        let comparison = match parser.peek().symbol() {
            "<" => Comparison::Less,
            "<=" => Comparison::AtMost,
            ">" => Comparison::Greater,
            ">=" => Comparison::AtLeast,
            "==" => Comparison::Equal,
            "!=" => Comparison::Unequal,
            _ if rest.is_empty() => return Ok(first),
            _ => break,
        };
        parser.at += 1;
        rest.push((comparison, sum(parser)?));
    }
    let place = parser.since(first.place);
    Ok(Expr::new(Form::Compare(first, rest), place))
}

pub fn sum(parser: &mut Parser) -> Parsed<Expr> {
    let first = product(parser)?;
    if next_sign(parser).is_none() {
        return Ok(first);
    }
    let start = first.place;
    let mut terms = vec![(Sign::Plus, first)];
    while let Some(sign) = next_sign(parser) {
        parser.at += 1;
        terms.push((sign, product(parser)?));
    }
    Ok(Expr::new(Form::Sum(terms), parser.since(start)))
}

fn next_sign(parser: &Parser) -> Option<Sign> {
    let sign = match parser.peek().symbol() {
        "+" => Sign::Plus,
        "-" => Sign::Minus,
        _ => return None,
    };
    (!parser.at_line_end()).then_some(sign)
}

fn product(parser: &mut Parser) -> Parsed<Expr> {
    let first = signed(parser)?;
    let mut rest: Vec<(Factor, Expr)> = Vec::new();
    loop {
        let factor = match parser.peek().symbol() {
            "*" => Factor::Times,
            "/" => Factor::Over,
            "%" => Factor::Remainder,
            _ if at_implied_factor(parser) => {
                let factor = implied_factor(parser, &first, &rest)?;
                rest.push((Factor::Times, factor));
                continue;
            }
            _ if rest.is_empty() => return Ok(first),
            _ => break,
        };
        parser.at += 1;
        rest.push((factor, signed(parser)?));
    }
    let place = parser.since(first.place);
    Ok(Expr::new(Form::Product(first, rest), place))
}

fn at_implied_factor(parser: &Parser) -> bool {
    let token = parser.peek();
    let starts_operand = match &token.kind {
        Kind::Number(_) => true,
        Kind::Name(word) => match word.as_str() {
            _ if parser.setting.in_event && parser.at_event_word() => false,
            "from" | "until" if parser.setting.in_schedule => false,
            "to" if parser.setting.in_schedule => parser.survey.is_variable(word),
            "if" | "else" | "then" | "and" | "or" | "for" => parser.survey.is_variable(word),
            _ => true,
        },
        Kind::Symbol("(" | "[" | "√" | "∛") => true,
        Kind::Symbol("{") => !parser.setting.before_block,
        Kind::Symbol("|") => !parser.setting.in_bars && next_logic(parser).is_none(),
        _ => false,
    };
    starts_operand && !parser.at_line_end() && !parser.at_connective() && !parser.at_closing_label()
}

/// A factor with no `*` before it, if the product has one reading.
fn implied_factor(parser: &mut Parser, first: &Expr, rest: &[(Factor, Expr)]) -> Parsed<Expr> {
    let (token, touches) = (parser.peek(), parser.previous().touches(parser.peek()));
    let is_raised = parser.previous().symbol() == crate::front::lex::LOWER;
    if let Kind::Number(_) = token.kind {
        let number = parser.quote(token.place);
        return fail(
            token.place,
            format!("an operator is missing before `{number}`"),
        );
    }
    if token.symbol() == "|" && matches!(parser.token(parser.at + 1).symbol(), "+" | "-") {
        return fail(token.place, "these bars are ambiguous: write `abs(…)`");
    }
    let factor = power(parser)?;
    let (operator, last) = rest
        .last()
        .map_or((Factor::Times, first), |(op, last)| (*op, last));
    if operator == Factor::Remainder {
        let message =
            "a product after `%` is ambiguous: add brackets. A comment starts with `//` or `#`";
        return fail(last.place.to(factor.place), message);
    }
    if operator == Factor::Over {
        let before = rest.len().checked_sub(2).map_or(first, |at| &rest[at].1);
        let head = format!("{}/", parser.quote(before.place));
        return ambiguous(parser, before.place, &head, last.place, factor.place);
    }
    let is_call = builtin(token.word()).is_some() && !parser.survey.is_variable(token.word());
    let mut last = last;
    while let Form::Sum(terms) = &*last.form {
        last = &terms[0].1;
    }
    let time = parser.survey.time;
    if matches!(&*factor.form, Form::Group(inner) if inner.as_name() == Some(time))
        && !matches!(*last.form, Form::Number(_))
    {
        let message = format!(
            "`({time})` is ambiguous here: delete it if it says when `{}` is taken, or write \
             `*{time}` if it is a factor",
            parser.quote(last.place)
        );
        return fail(factor.place, message);
    }
    match &*last.form {
        // `x^2 y`, `x^2(1 - x)` and `e^t sin(t)` are as good as typeset. `e^2t` is not.
        Form::Power(base, exponent) if !is_raised && (touches || !is_call) => {
            let is_doubtful = match &*exponent.form {
                Form::Number(_) | Form::Reference(_) => {
                    (touches && token.symbol().is_empty())
                        || (base.as_name() == Some("e") && !parser.survey.is_variable("e"))
                }
                Form::Sum(_) => !matches!(*base.form, Form::Number(_)) || touches,
                _ => false,
            };
            if is_doubtful {
                let head = format!("{}^", parser.quote(base.place));
                return ambiguous(parser, base.place, &head, exponent.place, factor.place);
            }
        }
        Form::Notation(Notation::SquareRoot | Notation::CubeRoot, inner)
            if !matches!(*inner.form, Form::Group(_)) =>
        {
            let head = parser.quote(Place {
                start: last.place.start,
                end: inner.place.start,
            });
            return ambiguous(parser, last.place, &head, inner.place, factor.place);
        }
        _ => {}
    }
    Ok(factor)
}

/// Refuses `head a b`, where `head` may or may not reach as far as `b`.
fn ambiguous<T>(parser: &Parser, start: Place, head: &str, a: Place, b: Place) -> Parsed<T> {
    let whole = start.to(b);
    let (text, a, b) = (parser.quote(whole), parser.quote(a), parser.quote(b));
    let message = format!("`{text}` is ambiguous: write `{head}({a}*{b})` or `({head}{a})*{b}`");
    fail(whole, message)
}

/// Every cycle of the grammar passes through here, so this is where nesting is counted.
fn signed(parser: &mut Parser) -> Parsed<Expr> {
    parser.deepen()?;
    let expr = match parser.peek().symbol() {
        "+" | "-" | "!" => prefixed(parser)?,
        _ => power(parser)?,
    };
    parser.nesting -= 1;
    Ok(expr)
}

fn prefixed(parser: &mut Parser) -> Parsed<Expr> {
    let token = parser.advance();
    let operand = signed(parser)?;
    let form = match token.symbol() {
        "+" => Form::Sum(vec![(Sign::Plus, operand)]),
        "-" => Form::Sum(vec![(Sign::Minus, operand)]),
        _ => Form::Not(operand),
    };
    Ok(Expr::new(form, parser.since(token.place)))
}

fn power(parser: &mut Parser) -> Parsed<Expr> {
    let nesting = parser.nesting;
    let mut expr = operand(parser)?;
    while at_suffix(parser) {
        parser.deepen()?;
        expr = suffix(parser, expr)?;
    }
    parser.nesting = nesting;
    Ok(expr)
}

fn at_suffix(parser: &Parser) -> bool {
    match parser.peek().kind {
        Kind::Symbol("^" | RAISE) | Kind::Primes(_) => true,
        Kind::Symbol(".") => {
            let name = parser.token(parser.at + 1);
            !name.word().is_empty() && !name.starts_line
        }
        _ => false,
    }
}

fn suffix(parser: &mut Parser, base: Expr) -> Parsed<Expr> {
    let start = base.place;
    let form = if parser.eat("^") {
        let exponent = signed(parser)?;
        parser.refuse_raised_order(&base, &exponent)?;
        Form::Power(applied_after_power(parser, base)?, exponent)
    } else if parser.peek().symbol() == RAISE {
        let exponent = parser.bracketed(sum)?;
        Form::Power(applied_after_power(parser, base)?, exponent)
    } else if parser.eat(".") {
        method(parser, base)?
    } else {
        let message = match &*base.form {
            Form::Apply(head, _) if builtin(&head.name.text).is_none() => {
                "a prime follows a state's name: write `x'(0)` for a condition, or `x[i]'` for an indexed state"
            }
            Form::List(_) => {
                "a prime is a derivative: a list is already a column, and a matrix has `transpose(…)`"
            }
            _ => {
                "only a state can have a prime: expand this derivative by the chain rule, or write `transpose(…)` for a matrix"
            }
        };
        return fail(start.to(parser.peek().place), message);
    };
    Ok(Expr::new(form, parser.since(start)))
}

fn method(parser: &mut Parser, receiver: Expr) -> Parsed<Form> {
    let name = parser.name("a method")?;
    if parser.peek().symbol() != "(" {
        let message = format!(
            "a dot is not a product, and a method needs brackets: write `*{0}` or `.{0}()`",
            name.text
        );
        return fail(name.place, message);
    }
    let mut arguments = parser.bracketed(list)?;
    arguments.insert(0, receiver);
    Ok(Form::Method(name, arguments))
}

/// Expressions between commas, up to a closing bracket.
fn list(parser: &mut Parser) -> Parsed<Vec<Expr>> {
    let mut items = Vec::new();
    while !matches!(parser.peek().symbol(), ")" | "]") {
        items.push(expression(parser)?);
        if !parser.eat(",") {
            break;
        }
    }
    Ok(items)
}

/// `i in 0..n if i != j`
pub fn range(parser: &mut Parser) -> Parsed<Box<Range>> {
    let index = parser.name("an index")?;
    if !parser.eat_word("in") {
        return parser.expected("`in`, as in `i in 0..n`");
    }
    let from = sum(parser)?;
    let inclusive = parser.eat("..=");
    if !inclusive && !parser.eat("..") {
        return parser.expected("`..` or `..=`, as in `i in 0..n`");
    }
    let to = sum(parser)?;
    let filter = parser
        .eat_word("if")
        .then(|| condition(parser))
        .transpose()?;
    if parser.peek().symbol() == "," && parser.token(parser.at + 2).word() == "in" {
        let message = "each `for` or `sum` has one index: put one inside another";
        return fail(parser.token(parser.at + 1).place, message);
    }
    Ok(Box::new(Range {
        index,
        from,
        to,
        inclusive,
        filter,
    }))
}

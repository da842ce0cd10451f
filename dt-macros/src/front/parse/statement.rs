//! Statements. Their keywords are special only at the start, so they can also be names.

use std::rc::Rc;

use super::event::{event, refuse_stray_actions};
use super::expression::reference::{plain_reference, reference};
use super::expression::{expression, range, sum};
use super::options::{
    at_compose, at_lone_method, at_method, at_setting, compose_setting, method_setting,
};
use super::survey::{after_indices, is_condition};
use super::{Parsed, Parser, Setting, fail, unclosed};
use crate::front::lex::{Kind, NUMBER_TYPES, closer_of};
use crate::front::source::Mistake;
use crate::front::syntax::{Body, Declaration, Expr, Form, Function, Keyword, Name, Statement};
use crate::front::vocabulary::builtin;

const KEYWORDS: [&str; 9] = [
    "param", "unknown", "let", "const", "fn", "for", "event", "vary", "guess",
];
/// Keywords unless the user has a value of that name, which could be a factor.
const YIELDING_KEYWORDS: [&str; 3] = ["output", "table", "history"];

/// Reads to the end of the text, or of the enclosing block.
pub fn statements(parser: &mut Parser) -> Vec<Statement> {
    let mut statements = Vec::new();
    loop {
        parser.skip_between_statements();
        if parser.peek().kind == Kind::End || (parser.blocks > 0 && parser.peek().symbol() == "}") {
            return statements;
        }
        parser.starts.push(parser.peek().place.start);
        let (start, nesting) = (parser.at, parser.nesting);
        if let Err(mistake) = statement(parser, &mut statements) {
            parser.nesting = nesting;
            recover(parser, *mistake, start, false);
        }
    }
}

fn starts_statement(parser: &Parser) -> bool {
    !next_keyword(parser).is_empty() || parser.line_has_equals(parser.at)
}

fn next_keyword<'a>(parser: &Parser<'a>) -> &'a str {
    let word = parser.peek().word();
    let is_keyword = !parser.token(parser.at + 1).word().is_empty()
        && (KEYWORDS.contains(&word)
            || (YIELDING_KEYWORDS.contains(&word) && !parser.survey.is_variable(word)));
    if is_keyword { word } else { "" }
}

fn statement(parser: &mut Parser, into: &mut Vec<Statement>) -> Parsed<()> {
    let keyword = next_keyword(parser);
    parser.at += usize::from(!keyword.is_empty());
    match keyword {
        "param" => declarations(parser, Keyword::Param, into),
        "unknown" => declarations(parser, Keyword::Unknown, into),
        "let" => declarations(parser, Keyword::Let, into),
        "output" => declarations(parser, Keyword::Output, into),
        "const" => declarations(parser, Keyword::Const, into),
        "fn" => function(parser, into),
        "for" => for_loop(parser, into),
        "event" => event(parser, into),
        "vary" => vary(parser, into),
        "guess" => stated(parser, |left, right| Statement::Guess { left, right }, into),
        "history" => stated(
            parser,
            |left, right| Statement::History { left, right },
            into,
        ),
        "table" => tables(parser, into),
        _ if at_compose(parser) => compose_setting(parser, into),
        _ if at_method(parser) || at_lone_method(parser) => method_setting(parser, into),
        _ => equation(parser, into),
    }
}

fn left_side(parser: &mut Parser) -> Parsed<Expr> {
    let setting = Setting {
        on_left: true,
        ..Setting::default()
    };
    let left = parser.within(setting, sum)?;
    if parser.eat("=") || parser.eat("==") {
        return Ok(left);
    }
    if parser.at_statement_end() && !parser.at_decimal_comma() {
        let message = format!(
            "`{}` is not a statement: it has no `=`. To continue a line, put an operator at \
             the break",
            parser.quote(left.place)
        );
        return fail(left.place, message);
    }
    if parser.peek().symbol() == ":" {
        return fail(
            left.place,
            "a title or a label must be a comment: start it with `//`",
        );
    }
    parser.expected("`=`")
}

fn equation(parser: &mut Parser, into: &mut Vec<Statement>) -> Parsed<()> {
    parser.refuse_prose()?;
    refuse_foreign_statement(parser)?;
    refuse_stray_actions(parser)?;
    let mut lefts = vec![left_side(parser)?];
    // `y(0) = y(1) = 0`
    while matches!(*lefts[0].form, Form::Apply(..))
        && !parser.peek().starts_line
        && is_condition(parser.tokens, parser.at)
    {
        lefts.push(left_side(parser)?);
    }
    let right = Rc::new(right_side(parser));
    into.extend(lefts.into_iter().map(|left| Statement::Equation {
        left,
        right: Rc::clone(&right),
    }));
    Ok(())
}

/// Explains statements that users bring from Rust or from other tools.
fn refuse_foreign_statement(parser: &Parser) -> Parsed<()> {
    let (first, second) = (parser.peek(), parser.token(parser.at + 1));
    let word = first.word();
    let is_followed = !second.word().is_empty() && !second.starts_line;
    if word.is_empty()
        || !(is_followed || matches!(second.symbol(), "!" | ":"))
        || parser.survey.is_variable(word)
    {
        return Ok(());
    }
    let lower = word.to_lowercase();
    let is_near = |keyword: &&str| {
        lower.starts_with(keyword) || (lower.len() > 2 && strsim::osa_distance(&lower, keyword) < 2)
    };
    let message = match word {
        _ if second.symbol() == "!" => {
            format!(
                "`{word}!` cannot be expanded here: write the equations in the macro, or in a file for `include_str!`"
            )
        }
        "event" => "an event needs a name: `event floor: y = 0`".to_owned(),
        "struct" | "pub" => {
            "the header comes first, outside any string: `dt_ode!(struct Name; \"…\")`".to_owned()
        }
        "if" => "`if` chooses a value, not a statement: write `x' = if a < b { … } else { … }`, \
                 or `for i in 0..n if … { … }`"
            .to_owned(),
        _ => match KEYWORDS.into_iter().chain(YIELDING_KEYWORDS).find(is_near) {
            Some(keyword) if keyword != word => {
                format!(
                    "unknown keyword `{}`: did you mean `{keyword}`?",
                    parser.quote(first.place)
                )
            }
            _ => return Ok(()),
        },
    };
    fail(first.place, message)
}

fn tables(parser: &mut Parser, into: &mut Vec<Statement>) -> Parsed<()> {
    loop {
        let name = parser.name("the table's name")?;
        let value = parser.eat("=").then(|| right_side(parser));
        if value.is_none() && !parser.at_statement_end() {
            return parser.expected("`=` and points, as in `table f = linear([0, 1], [2, 3])`");
        }
        into.push(Statement::Table(name, value));
        if !(parser.eat(",") && at_list_item(parser)) {
            return Ok(());
        }
    }
}

/// A list of guesses or of histories.
fn stated(
    parser: &mut Parser,
    statement: fn(Expr, Expr) -> Statement,
    into: &mut Vec<Statement>,
) -> Parsed<()> {
    loop {
        let (left, right) = (left_side(parser)?, right_side(parser));
        let is_at_point = matches!(*left.form, Form::Apply(..));
        into.push(statement(left, right));
        if !at_another_like(parser, is_at_point) {
            return Ok(());
        }
        parser.at += 1;
    }
}

/// Whether a comma comes next, and then what can only go on such a list: the value at a point
/// of a name that has no derivative, or a function for what no equation gives.
fn at_another_like(parser: &mut Parser, is_at_point: bool) -> bool {
    let (comma, nesting) = (parser.at, parser.nesting);
    let is_another = parser.eat(",") && next_keyword(parser).is_empty() && !at_setting(parser) && {
        let has_point = is_condition(parser.tokens, parser.at);
        reference(parser).is_ok_and(|subject| {
            let name = subject.name.text.as_str();
            let highest = parser.survey.highest_order(name);
            if is_at_point {
                let is_number = matches!(parser.token(parser.at + 1).kind, Kind::Number(_));
                has_point && highest == 0 && (is_number || builtin(name).is_none())
            } else {
                parser.peek().symbol() == "=" && subject.order < highest.max(1)
            }
        })
    };
    (parser.at, parser.nesting) = (comma, nesting);
    is_another
}

fn declarations(parser: &mut Parser, keyword: Keyword, into: &mut Vec<Statement>) -> Parsed<()> {
    loop {
        if keyword == Keyword::Let && parser.token(parser.at + 1).symbol() == "(" {
            return function(parser, into);
        }
        let target = plain_reference(parser)?;
        if target.order > 0 {
            let message = "a derivative is not declared: write its equation with no keyword";
            return fail(target.place, message);
        }
        skip_annotation(parser)?;
        let value = if parser.eat("=") {
            let value = right_side(parser);
            if matches!(*value.form, Form::Invalid) {
                parser.doubtful.insert(target.name.text.clone());
            }
            Some(value)
        } else if matches!(keyword, Keyword::Param | Keyword::Unknown) && parser.at_statement_end()
        {
            None
        } else {
            return parser.expected("`=` and a value");
        };
        into.push(Statement::Declaration(Declaration {
            keyword,
            target,
            value,
        }));
        if !(parser.eat(",") && at_list_item(parser)) {
            return Ok(());
        }
    }
}

/// Rust's habit: `const n: usize = 4`.
fn skip_annotation(parser: &mut Parser) -> Parsed<()> {
    if !parser.eat(":") {
        return Ok(());
    }
    let word = parser.peek().word();
    if !NUMBER_TYPES.contains(&word) && word != "T" {
        return fail(parser.previous().place, "a value follows `=`, not `:`");
    }
    parser.at += 1;
    Ok(())
}

/// After a comma, whether the list of declarations goes on, or another statement begins.
fn at_list_item(parser: &Parser) -> bool {
    let after = parser.token(after_indices(parser.tokens, parser.at + 1));
    let ends = after.kind == Kind::End || (after.starts_line && after.symbol().is_empty());
    !parser.peek().word().is_empty()
        && next_keyword(parser).is_empty()
        && !at_setting(parser)
        && (ends || matches!(after.symbol(), "=" | "," | ";" | ":" | "}"))
}

fn function(parser: &mut Parser, into: &mut Vec<Statement>) -> Parsed<()> {
    let name = parser.name("the function's name")?;
    let body = if parser.peek().symbol() == "(" {
        let arguments = parser.bracketed(argument_names)?;
        // Rust's habit: `-> f64 { … }`.
        if parser.eat("=>") {
            parser.name("a type")?;
        }
        if parser.peek().symbol() != "{" && !parser.eat("=") {
            return parser.expected("`=` and a formula");
        }
        let value = right_side(parser);
        Body::Formula { arguments, value }
    } else if parser.eat("=") {
        rust_path(parser)?
    } else {
        return parser.expected("`(x) = …`, or `=` and a Rust type");
    };
    into.push(Statement::Function(Function { name, body }));
    Ok(())
}

fn argument_names(parser: &mut Parser) -> Parsed<Vec<Name>> {
    let mut names: Vec<Name> = Vec::new();
    let mut seen = std::collections::HashSet::new();
    while parser.peek().symbol() != ")" {
        let name = parser.name("an argument's name")?;
        if !seen.insert(name.text.clone()) {
            return fail(
                name.place,
                format!("the argument `{}` is named twice", name.text),
            );
        }
        names.push(name);
        skip_annotation(parser)?;
        if !parser.eat(",") {
            break;
        }
    }
    Ok(names)
}

fn rust_path(parser: &mut Parser) -> Parsed<Body> {
    /// The compiler reads the path recursively.
    const MOST_TOKENS: usize = 48;
    let (first, start) = (parser.at, parser.peek().place);
    let mut open_angles = 0;
    loop {
        let token = parser.peek();
        let goes_on = parser.at == first
            || parser.previous().symbol() == "::"
            || token.symbol() == "::"
            || (open_angles > 0 && token.symbol() == ",");
        if token.kind == Kind::End || (parser.at_statement_end() && !goes_on) {
            break;
        }
        open_angles += i32::from(token.symbol() == "<") - i32::from(token.symbol() == ">");
        if token.closer.is_some() || token.symbol() == ";" || parser.at - first > MOST_TOKENS {
            return parser
                .expected("the path of a Rust type (a formula needs arguments: `fn f(x) = …`)");
        }
        parser.at += 1;
    }
    if parser.at == first {
        return parser.expected("the path of a Rust type");
    }
    Ok(Body::Rust(parser.since(start)))
}

fn for_loop(parser: &mut Parser, into: &mut Vec<Statement>) -> Parsed<()> {
    let setting = Setting {
        in_brackets: true,
        before_block: true,
        ..Setting::default()
    };
    let range = *parser.within(setting, range)?;
    let opener = parser.peek();
    if opener.symbol() != "{" {
        return parser.expected("`{`");
    }
    if opener.closer.is_none() {
        return unclosed(opener, "}");
    }
    parser.deepen()?;
    parser.at += 1;
    parser.blocks += 1;
    let body = statements(parser);
    parser.blocks -= 1;
    parser.nesting -= 1;
    parser.eat("}");
    into.push(Statement::Loop { range, body });
    Ok(())
}

fn vary(parser: &mut Parser, into: &mut Vec<Statement>) -> Parsed<()> {
    loop {
        let reference = reference(parser)?;
        if parser.peek().symbol() == "(" && !parser.peek().starts_line {
            let name = parser.quote(reference.place);
            let message =
                format!("write `vary {name}`: a state's name stands for its initial value");
            return fail(reference.place, message);
        }
        parser.finish()?;
        into.push(Statement::Vary(reference));
        if !parser.eat(",") || parser.peek().word().is_empty() || starts_statement(parser) {
            return Ok(());
        }
    }
}

/// A right side. Its statement still counts if it is faulty, so that uses of it raise no errors.
fn right_side(parser: &mut Parser) -> Expr {
    let (start, nesting) = (parser.at, parser.nesting);
    let value = expression(parser);
    value
        .and_then(|value| parser.finish().map(|()| value))
        .unwrap_or_else(|mistake| {
            let place = mistake.place;
            parser.nesting = nesting;
            recover(parser, *mistake, start, true);
            Expr::new(Form::Invalid, place)
        })
}

/// Records a mistake in the text that began at `start`, and skips the rest of it.
fn recover(parser: &mut Parser, mistake: Mistake, start: usize, is_value: bool) {
    parser.mistakes.push(mistake);
    let failed_at = parser.at;
    parser.at = start;
    let mut stop_at_comma = is_value;
    loop {
        let token = parser.peek();
        let ends = match token.symbol() {
            ";" => true,
            "}" => parser.blocks > 0,
            "," => stop_at_comma && !parser.at_decimal_comma(),
            _ => token.starts_line && parser.at > start && starts_statement(parser),
        };
        if token.kind == Kind::End || (ends && parser.at >= failed_at) {
            break;
        }
        stop_at_comma &= token.closer.is_some() || closer_of(token.symbol()).is_none();
        parser.at = token.closer.unwrap_or(parser.at) + 1;
    }
    let skipped = &parser.tokens[start..parser.at];
    // A value declares nothing, unless it swallowed a statement.
    if is_value && skipped.iter().all(|token| token.symbol() != "=") {
        return;
    }
    for token in skipped {
        let word = token.word();
        let differentiated = word.strip_prefix('d').unwrap_or(word);
        let differentiated = differentiated.trim_start_matches(|c: char| c.is_ascii_digit());
        parser
            .doubtful
            .extend([word, differentiated].map(str::to_owned));
    }
}

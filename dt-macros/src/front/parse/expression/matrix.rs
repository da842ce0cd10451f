//! Lists in square brackets, and what to write in place of MATLAB's `[0 1; -1 0]`.

use super::list;
use crate::front::lex::{Kind, LOWER};
use crate::front::parse::{Parsed, Parser, fail};
use crate::front::source::{Mistake, Place};
use crate::front::syntax::{Expr, Form, Number};
use crate::lean::Collect;

/// The longest advice that is worth spelling out.
const MOST_SHOWN: usize = 16;

pub fn array(parser: &mut Parser) -> Parsed<Form> {
    let (opener, nesting) = (parser.at, parser.nesting);
    let mistake = match parser.bracketed(list) {
        Ok(items) => return Ok(Form::List(items)),
        Err(mistake) => mistake,
    };
    let Some(closer) = parser.token(opener).closer else {
        return Err(mistake);
    };
    let Some(rows) = foreign_rows(parser, opener, closer) else {
        return Err(mistake);
    };
    let place = parser.token(opener).place.to(parser.token(closer).place);
    let is_vector = rows.len() == 1 || rows.iter().all(|row| row.len() == 1);
    let items = rows.concat();
    let spell = |row: &[Place]| {
        let items: Vec<String> = row.iter().map(|&item| parser.quote(item)).collected();
        format!("[{}]", items.join(", "))
    };
    let advice = match (is_vector, items.len() > MOST_SHOWN) {
        (true, true) => "[a, b, …]".to_owned(),
        (false, true) => "[[a, b, …], [c, d, …], …]".to_owned(),
        (true, false) => spell(&items),
        (false, false) => {
            let rows: Vec<String> = rows.iter().map(|row| spell(row)).collected();
            format!("[{}]", rows.join(", "))
        }
    };
    let message = format!("a list has commas: write `{advice}`");
    // Rust's `[1; 3]` has another length.
    let is_count = matches!(
        parser.token(closer - 1).kind,
        Kind::Name(_) | Kind::Number(Number::Whole(2..))
    );
    if items.len() == 2 && is_count && parser.token(closer - 2).symbol() == ";" {
        return fail(
            place,
            message + ". To give every element one value, write `param m[3] = 1`",
        );
    }
    // The list keeps its shape, so that its uses raise no errors.
    parser.mistakes.push(Mistake { place, message });
    (parser.at, parser.nesting) = (closer + 1, nesting);
    let blank = |row: &[Place]| {
        Form::List(
            row.iter()
                .map(|&it| Expr::new(Form::Invalid, it))
                .collected(),
        )
    };
    Ok(match is_vector {
        true => blank(&items),
        false => Form::List(
            rows.iter()
                .map(|row| Expr::new(blank(row), place))
                .collected(),
        ),
    })
}

/// The elements as MATLAB reads them, if a `;` or a space before a number shows that it was meant.
fn foreign_rows(parser: &Parser, opener: usize, closer: usize) -> Option<Vec<Vec<Place>>> {
    let mut rows: Vec<Vec<Place>> = vec![Vec::new()];
    let (mut at, mut is_foreign) = (opener + 1, false);
    while at < closer {
        let [before, token, after] = [at - 1, at, at + 1].map(|at| parser.token(at));
        let last = token.closer.unwrap_or(at);
        let starts_value = match token.symbol() {
            "+" | "-" => token.touches(after),
            symbol => matches!(symbol, "" | "(" | "["),
        };
        let follows_value = matches!(before.symbol(), "" | ")" | "]" | LOWER);
        let is_apart = follows_value && starts_value && !before.touches(token);
        is_foreign |= token.symbol() == ";" || (is_apart && matches!(token.kind, Kind::Number(_)));
        if token.symbol() == ";" || (is_apart && token.starts_line) {
            rows.push(Vec::new());
        }
        let (row, place) = (rows.last_mut()?, token.place.to(parser.token(last).place));
        match row.last_mut() {
            _ if matches!(token.symbol(), ";" | ",") => {}
            Some(item) if !is_apart && before.symbol() != "," => *item = item.to(place),
            _ => row.push(place),
        }
        at = last + 1;
    }
    rows.retain(|row| !row.is_empty());
    let length = rows.first()?.len();
    (is_foreign && rows.iter().all(|row| row.len() == length)).then_some(rows)
}

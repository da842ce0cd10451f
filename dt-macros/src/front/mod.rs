//! From the macro's tokens to a checked [`Model`]: lex → parse → check.
//!
//! Both spellings become one text first, so they cannot drift apart.

mod check;
mod estimate;
mod header;
mod identity;
mod interpolation;
mod lex;
mod limits;
mod parse;
mod rust;
mod source;
mod syntax;
#[cfg(test)]
mod tests;
mod vocabulary;
mod warnings;

use proc_macro2::TokenStream;

use crate::model::Model;
pub use header::Header;
pub use rust::Error;
use source::Source;

pub struct Reading {
    pub header: Option<Header>,
    /// With errors, a stub: the parameters and states that could be made out, and zero slopes.
    pub model: Model,
    pub errors: Vec<Error>,
    /// Items that only the Rust compiler is meant to notice.
    pub notices: TokenStream,
}

pub fn read(tokens: TokenStream) -> Reading {
    let mut errors = Vec::new();
    let (header, body) = header::split(tokens, &mut errors);
    let source = Source::new(body);
    let tokens = lex::lex(&source.text);
    let (program, mut mistakes) = parse::parse(&source.text, tokens.clone());
    let mut model = check::check(&source, &program, header.is_some(), &mut mistakes);
    model.text_identity = identity::of_text(&source.text);
    model.identity = identity::of_tokens(&source.text, &tokens, &program.starts);
    errors.extend(source.errors(mistakes, &program.time));
    let mut warnings = warnings::floor_divisions(&source.text, &tokens, &model);
    warnings.extend(warnings::of_model(
        &source.text,
        &program.statements,
        &model,
    ));
    let mut notices = warnings::notices(&source, &warnings, &program.time);
    notices.extend(source.watches);
    Reading {
        header,
        model,
        errors,
        notices,
    }
}

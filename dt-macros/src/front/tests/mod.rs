//! Tests of the whole front end, through [`read`].

mod actions;
mod arbitrary;
mod boundary;
mod coupling;
mod delays;
mod evaluate;
mod files;
mod identity;
mod inputs;
mod limits;
mod meaning;
mod mistakes;
mod spellings;
mod statements;
mod tokens;
mod vectors;
mod warnings;

use proc_macro2::{Literal, TokenStream, TokenTree};

use super::{Reading, read};
use crate::model::Model;
use evaluate::{are_close, fingerprint};

fn read_string(text: &str) -> Reading {
    read(TokenTree::from(Literal::string(text)).into())
}

fn messages(reading: &Reading) -> Vec<String> {
    reading.errors.iter().map(ToString::to_string).collect()
}

/// The readings of a text as a string and, if Rust's lexer lets it through, as tokens.
fn readings(text: &str) -> Vec<Reading> {
    // Quotes mean something else to Rust.
    let is_rust = !text.contains(['\'', '"']);
    let tokens = text.parse::<TokenStream>().ok().filter(|_| is_rust);
    let mut readings = vec![read_string(text)];
    readings.extend(tokens.map(read));
    readings
}

#[track_caller]
fn model(text: &str) -> Model {
    let reading = read_string(text);
    assert_eq!(messages(&reading), [""; 0], "in {text:?}");
    reading.model
}

/// Asserts that each text, in both spellings, gives the model of `clean`.
#[track_caller]
fn assert_same(clean: &str, typed: &[&str]) {
    let expected = fingerprint(&model(clean));
    let mut failures = Vec::new();
    for text in typed {
        for reading in readings(text) {
            let found = fingerprint(&reading.model);
            if !reading.errors.is_empty() {
                failures.push(format!("{text:?}: {}", messages(&reading).join("\n")));
            } else if !are_close(&found, &expected) {
                failures.push(format!("{text:?}: {found:?} is not {expected:?}"));
            }
        }
    }
    assert!(failures.is_empty(), "{}", failures.join("\n"));
}

/// Asserts that each text, in both spellings, gives just one error, which has the words.
#[track_caller]
fn assert_refused(cases: &[(&str, &str)]) {
    let mut failures = Vec::new();
    for (text, words) in cases {
        for reading in readings(text) {
            let found = messages(&reading);
            // Later lines quote the text, which could supply the words.
            let has_words = |message: &String| message.lines().next().unwrap().contains(words);
            if !matches!(&found[..], [only] if has_words(only)) {
                failures.push(format!("{text:.200?} should say {words:?}: {found:#?}"));
            }
        }
    }
    assert!(failures.is_empty(), "{}", failures.join("\n"));
}

fn state_names(model: &Model) -> Vec<&str> {
    model.states.iter().map(|state| &*state.name).collect()
}

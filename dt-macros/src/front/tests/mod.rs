//! Tests of the whole front end, through [`read`].

mod evaluate;
mod spellings;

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
    // `#` and `%` comments, quotes and lifetimes mean something else to Rust.
    let is_rust = !text.contains(['\'', '"', '#']);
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

//! Equations in files, however they were saved.

use super::evaluate::fingerprint;
use super::{messages, model};
use crate::front::{Reading, read};

/// Reads `call`, in which `FILE` is the name of a file that holds `bytes`.
fn read_file(name: &str, bytes: &[u8], call: &str) -> Reading {
    let path = std::env::temp_dir().join(format!("dt-{}-{name}", std::process::id()));
    std::fs::write(&path, bytes).unwrap();
    let reading = read(call.replace("FILE", &format!("{path:?}")).parse().unwrap());
    std::fs::remove_file(path).unwrap();
    reading
}

fn encodings(text: &str) -> Vec<Vec<u8>> {
    let legacy = |c| match c {
        '’' => 0x92,
        '–' => 0x96,
        _ => u8::try_from(c).unwrap(),
    };
    let mut all = vec![text.chars().map(legacy).collect()];
    for text in [text.to_owned(), format!("\u{feff}{text}")] {
        all.push(text.encode_utf16().flat_map(u16::to_le_bytes).collect());
        all.push(text.encode_utf16().flat_map(u16::to_be_bytes).collect());
        all.push(text.into_bytes());
    }
    all
}

#[test]
fn every_encoding_gives_the_same_equations_and_lines() {
    let text = "% café\nparam µ = 2 // rate\nx’ = –µ·x²\nx(0) = 1\n";
    let expected = model(text);
    for end in ["\n", "\r\n", "\r"] {
        for bytes in encodings(&text.replace('\n', end)) {
            let reading = read_file("good.ode", &bytes, "include_str!(FILE)");
            assert_eq!(messages(&reading), [""; 0]);
            assert_eq!(fingerprint(&reading.model), fingerprint(&expected));
            assert_eq!(reading.model.identity, expected.identity);
            assert!(reading.notices.to_string().contains("good.ode"));
        }
        for bytes in encodings(&text.replace('\n', end).replace("x²", "y²")) {
            let found = messages(&read_file("bad.ode", &bytes, "include_str!(FILE)"));
            assert!(matches!(&found[..], [only] if only.contains("bad.ode:3: unknown name `y`")));
        }
    }
}

#[test]
fn a_file_stands_wherever_a_string_does() {
    for call in [
        "struct A; std::include_str!(FILE); u(0) = 1",
        "u(0) = 1; ::core::include_str!(concat!(stringify!(), FILE),)",
    ] {
        let reading = read_file("part.ode", b"u' = -u // decay", call);
        assert_eq!(messages(&reading), [""; 0]);
    }
}

#[test]
fn a_file_that_is_of_no_use_gives_one_error() {
    for (call, words) in [
        (
            "include_str!(concat!(FILE, \"x\")); u(0) = 1",
            "cannot read",
        ),
        ("include_str!(name)", "is a string"),
        ("include_str!(FILE)", "no differential equation"),
    ] {
        let found = messages(&read_file("empty.ode", b"", call));
        assert!(
            matches!(&found[..], [only] if only.contains(words)),
            "{found:?}"
        );
    }
}

//! The header, and tokens that come from other macros.

use proc_macro2::{Delimiter, Group, TokenStream};
use quote::{ToTokens, quote};

use super::evaluate::fingerprint;
use super::{messages, model, read};

fn fragment(tokens: TokenStream) -> Group {
    Group::new(Delimiter::None, tokens)
}

#[track_caller]
fn assert_reads_as(tokens: TokenStream, clean: &str) {
    let reading = read(tokens);
    assert_eq!(messages(&reading), [""; 0]);
    assert_eq!(fingerprint(&reading.model), fingerprint(&model(clean)));
}

#[test]
fn a_header_passes_through() {
    let reading = read(quote! {
        /// Decay.
        #[derive(PartialEq)]
        pub(crate) struct Decay<T>;
        r#"u' = -u"#, "u(0) = 1"
    });
    assert_eq!(messages(&reading), [""; 0]);
    let header = reading.header.unwrap();
    assert_eq!(header.attrs.len(), 2);
    assert_eq!(header.vis.to_token_stream().to_string(), "pub (crate)");
    assert_eq!(header.name, "Decay");
    assert_eq!(header.number.unwrap(), "T");
}

#[test]
fn a_faulty_header_still_names_its_type() {
    let cases = [
        (quote!(struct A<T: Copy>;, "u' = u; u(0) = 1"), "no bounds"),
        (quote!(struct A { du/dt = u; u(0) = 1 }), "no braces"),
        (
            quote!(struct A; param k; du/dt = k; u(0) = 1),
            "needs a value",
        ),
    ];
    for (tokens, words) in cases {
        let reading = read(tokens);
        let found = messages(&reading);
        assert!(
            matches!(&found[..], [only] if only.contains(words)),
            "{found:?}"
        );
        assert_eq!(reading.header.unwrap().name, "A");
    }
}

#[test]
fn fragments_keep_their_grouping() {
    let (sum, negative) = (fragment(quote!(f64::sqrt(u) + 1)), fragment(quote!(-2)));
    let (condition, path) = (fragment(quote!(u <= 1)), fragment(quote!(a::B<1>)));
    assert_reads_as(
        quote!(fn f = #path; du/dt = 2*#sum + if #condition { #negative^2 } else { 0 }; u(0) = 1),
        "u' = 2*(sqrt(u) + 1) + 4; u(0) = 1",
    );
}

#[test]
fn fragments_can_be_statements_and_strings() {
    let (equation, string) = (fragment(quote!(du / dt = -u)), fragment(quote!("u(0) = 2")));
    assert_reads_as(quote!(#equation; #string), "u' = -u; u(0) = 2");
}

#[test]
fn generated_tokens_need_no_positions() {
    assert_reads_as(
        quote! {
            /// A comment.
            param r#type = 2;
            for i in 0..=0 { d2x[i]/dt2 = -r#type*x[i].powi(3) + t**2; x[i](0) = 1; dx[i]/dt(0) = 2 }
        },
        "x'' = -2*x^3 + t^2; x(0) = 1; x'(0) = 2",
    );
}

#[test]
fn an_error_is_at_its_token() {
    let reading = read("du/dt = u;\nu(0) = wrong".parse().unwrap());
    let start = reading.errors[0].first.start();
    assert_eq!((start.line, start.column), (2, 7));
}

#[test]
fn advice_with_primes_is_also_given_without() {
    let reading = read(
        "d3y[0]/dx3 = 1; y[0](0) = 0; dy[0]/dx(0) = 0"
            .parse()
            .unwrap(),
    );
    let [message] = &messages(&reading)[..] else {
        panic!("expected one error");
    };
    assert!(
        message.ends_with("`y[0]''` is written `d2y[0]/dx2`"),
        "{message}"
    );
}

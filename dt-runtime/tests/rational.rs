//! `Rational`: exact where a value is rational, and NaN everywhere else.
#![cfg(feature = "exact")]

use dt_runtime::number::{Function, Literal, Number, Rational, Scalar};
use num_rational::BigRational;

fn number(text: &str) -> Rational {
    text.parse().unwrap()
}

#[test]
fn text_is_read_exactly_and_written_in_lowest_terms() {
    let cases = [
        ("2/12", "1/6"),
        ("0.1", "1/10"),
        ("-2.50e2", "-250"),
        ("+.5/-3.", "-1/6"),
        ("1E-3", "1/1000"),
        ("-0", "0"),
        ("NaN", "NaN"),
    ];
    for (text, written) in cases {
        assert_eq!(number(text).to_string(), written);
    }
    assert_eq!(
        format!("{:>5}|{:?}", number("1/6"), [number("3")]),
        "  1/6|[3]"
    );
    for text in [
        "",
        "-",
        ".",
        "1/",
        "1/0",
        "1/2/3",
        "1e",
        "1 ",
        "½",
        "1e99999999999",
    ] {
        assert!(text.parse::<Rational>().is_err(), "{text}");
    }
}

#[test]
fn functions_are_exact_or_nan() {
    use Function::*;

    let cases = [
        (Sqrt, "49/4", "7/2"),
        (Sqrt, "0", "0"),
        (Sqrt, "2", "NaN"),
        (Sqrt, "-4", "NaN"),
        (Cbrt, "-8/27", "-2/3"),
        (Log2, "1/8", "-3"),
        (Log2, "6", "NaN"),
        (Log2, "-2", "NaN"),
        (Log2, "0", "NaN"),
        (Log10, "1000", "3"),
        (Log10, "2/5", "NaN"),
        (Ln, "1", "0"),
        (Ln, "2", "NaN"),
        (Acos, "1", "0"),
        (Acos, "0", "NaN"),
        (Erfc, "0", "1"),
        (Sigmoid, "0", "1/2"),
        (Exp, "NaN", "NaN"),
    ];
    for (function, x, value) in cases {
        assert_eq!(
            number(x).apply(function).to_string(),
            value,
            "{function:?} {x}"
        );
    }
    assert_eq!(number("0").angle_from(&number("2")), number("0"));
    assert!(number("0").angle_from(&number("-2")).is_nan());
}

#[test]
fn powers_are_exact_or_nan() {
    let cases = [
        ("8/27", "-2/3", "9/4"),
        ("-2", "-3", "-1/8"),
        ("-8", "1/3", "NaN"),
        ("0", "0", "1"),
        ("0", "1/2", "0"),
        ("0", "-1", "NaN"),
        ("1", "1e-30", "1"),
        ("-1", "1e30", "1"),
        ("-1", "-3", "-1"),
        ("2", "1e9", "NaN"),
        ("2", "1e-9", "NaN"),
        ("2", "-2147483648", "NaN"),
    ];
    for (base, exponent, value) in cases {
        let power = number(base).raised_to(&number(exponent));
        assert_eq!(power.to_string(), value, "{base}^{exponent}");
    }
}

#[test]
fn nan_spreads_and_is_unordered() {
    let nan = Rational::new(1, 0);
    assert!((&nan * number("0")).is_nan());
    assert_eq!(nan.partial_cmp(&nan), None);
    assert!(nan.to_f64().is_nan() && nan.as_big_rational().is_none());
    let mut sum = number("1");
    sum.add_product::<false>(&number("0"), &nan);
    assert!(sum.is_nan());
    assert!(Rational::from(BigRational::new_raw(1.into(), 0.into())).is_nan());
}

#[test]
fn conversions_keep_the_value() {
    let literal = Literal {
        high: -8.0 / 3.0,
        low: 0.0,
        fraction: "-8/3",
    };
    assert_eq!(Rational::from_literal(&literal), Rational::new(8, -3));
    assert_eq!(Rational::new(i64::MIN, -1), Rational::from(1u64 << 63));
    assert_eq!((number("1e400") / number("3e400")).to_f64(), 1.0 / 3.0);
    assert!(number("-1/2") < number("-1/3"));
}

//! `DoubleDouble` against mpmath, exact fractions and `f64`.

mod tables;

use std::collections::BTreeMap;

use dt_runtime::number::{DoubleDouble, Function, Number, Scalar};
use fastrand::Rng;

const TOLERANCE: f64 = 1e-31;

fn number(text: &str) -> DoubleDouble {
    text.parse().unwrap()
}

fn from_halves(halves: &[&str]) -> DoubleDouble {
    DoubleDouble::from_parts(halves[0].parse().unwrap(), halves[1].parse().unwrap())
}

/// A number whose low half starts where its high half ends.
fn random(rng: &mut Rng, exponents: std::ops::Range<i32>) -> DoubleDouble {
    let scale = 2f64.powi(rng.i32(exponents)) * if rng.bool() { 1.0 } else { -1.0 };
    let low = (1.0 + rng.f64()) * 2f64.powi(-54) * if rng.bool() { 1.0 } else { -1.0 };
    DoubleDouble::from_parts((1.0 + rng.f64()) * scale, low * scale)
}

#[test]
fn functions_match_mpmath() {
    let mut worst = BTreeMap::new();
    for (name, fields) in tables::rows(include_str!("data/double_double.txt")) {
        let numbers: Vec<_> = fields.chunks(2).map(from_halves).collect();
        let value = match name {
            "pow" => numbers[0].raised_to(&numbers[1]),
            "atan2" => numbers[0].angle_from(&numbers[1]),
            _ => numbers[0].apply(tables::function(name)),
        };
        let ((high, low), expected) = (value.parts(), numbers[numbers.len() - 1].parts());
        let error = (((high - expected.0) + (low - expected.1)) / expected.0).abs();
        assert!(error.is_finite(), "{name} {numbers:?} gave {value:?}");
        let entry = worst.entry(name).or_insert((0.0, numbers[0]));
        if error > entry.0 {
            *entry = (error, numbers[0]);
        }
    }
    for (name, (error, x)) in &worst {
        println!("{name:8} {error:.1e} at {x:.5e}");
    }
    assert_eq!(worst.len(), tables::FUNCTIONS.len() + 2);
    assert!(worst.values().all(|(error, _)| *error <= TOLERANCE));
}

#[cfg(feature = "mpfr")]
#[test]
fn functions_match_mpfr_at_random_points() {
    use dt_runtime::number::Mpfr;

    let exact = |x: DoubleDouble| Mpfr::<256>::from(x.parts().0) + x.parts().1;
    let mut rng = Rng::with_seed(3);
    for _ in 0..300 {
        let [x, y] = [(); 2].map(|()| random(&mut rng, -8..7));
        let check = |name: &dyn std::fmt::Debug, value: DoubleDouble, expected: Mpfr<256>| {
            assert_eq!(value.is_nan(), expected.is_nan(), "{name:?} {x} {y}");
            if (1e-290..1e308).contains(&expected.to_f64().abs()) {
                let error = (exact(value) / expected - 1.0).abs();
                assert!(error <= TOLERANCE, "{name:?} {x} {y}: {error:.2e}");
            }
        };
        for function in tables::FUNCTIONS {
            check(&function, x.apply(function), exact(x).apply(function));
        }
        check(&"pow", x.raised_to(&y), exact(x).raised_to(&exact(y)));
        check(&"atan2", x.angle_from(&y), exact(x).angle_from(&exact(y)));
    }
}

#[cfg(feature = "exact")]
#[test]
fn arithmetic_matches_exact_fractions() {
    use num_rational::BigRational;
    use num_traits::{Signed, ToPrimitive};

    let exact = |x: DoubleDouble| {
        let (high, low) = x.parts();
        assert_eq!(high + low, high);
        BigRational::from_float(high).unwrap() + BigRational::from_float(low).unwrap()
    };
    let mut rng = Rng::with_seed(1);
    for _ in 0..200 {
        let [a, b, c] = [(); 3].map(|()| random(&mut rng, -3..3));
        let near_a = a + random(&mut rng, -100..-20);
        let (mut plain, mut fused) = (c, c);
        plain.add_product::<false>(&a, &b);
        fused.add_product::<true>(&a, &b);
        let product = exact(a) * exact(b);
        let check = |value, expected: BigRational, size: Option<BigRational>| {
            let error = (exact(value) - &expected) / size.unwrap_or(expected);
            assert!(error.abs().to_f64().unwrap() <= TOLERANCE, "{a} {b} {c}");
        };
        check(a + b, exact(a) + exact(b), None);
        check(a - near_a, exact(a) - exact(near_a), None);
        check(a / b, exact(a) / exact(b), None);
        check(a * b, product.clone(), None);
        check(a.times::<true>(&b), product.clone(), None);
        for sum in [plain, fused] {
            check(
                sum,
                exact(c) + &product,
                Some(exact(c).abs() + product.abs()),
            );
        }
        assert_eq!(a.partial_cmp(&near_a), exact(a).partial_cmp(&exact(near_a)));
    }
}

/// Covers limits, domain edges, overflow and underflow.
#[test]
fn extreme_arguments_give_what_f64_gives() {
    let sizes = [
        0.0,
        5e-324,
        1e-300,
        1.0,
        2.0,
        710.0,
        1e4,
        1e300,
        f64::MAX,
        f64::INFINITY,
        f64::NAN,
    ];
    let points = || sizes.into_iter().flat_map(|size| [size, -size]);
    let agree = |value: DoubleDouble, expected: f64| {
        let value = value.to_f64();
        value == expected
            || (value.is_nan() && expected.is_nan())
            || (value - expected).abs() <= 1e-15 * expected.abs().min(f64::MAX) + 1e-323
    };
    for x in points() {
        let wide = DoubleDouble::from(x);
        for function in tables::FUNCTIONS {
            let value = wide.apply(function);
            assert!(
                agree(value, x.apply(function)),
                "{function:?} {x:e}: {value:?}"
            );
        }
        for y in points() {
            assert!(agree(wide.raised_to(&y.into()), x.powf(y)), "{x:e}^{y:e}");
            assert!(
                agree(wide.angle_from(&y.into()), x.atan2(y)),
                "atan2 {x:e} {y:e}"
            );
            assert!(agree(wide / y, x / y), "{x:e}/{y:e}");
        }
    }
}

#[test]
fn domains_end_at_the_last_bit() {
    let above_one = DoubleDouble::from_parts(1.0, 1e-40);
    for function in [Function::Asin, Function::Acos, Function::Atanh] {
        assert!(above_one.apply(function).to_f64().is_nan());
    }
    assert!((2.0 - above_one).apply(Function::Acosh).to_f64().is_nan());
    assert!(number("-2").raised_to(&above_one).to_f64().is_nan());
}

#[test]
fn f64s_mix_in_on_either_side() {
    let mut x = 1.0 - DoubleDouble::from(3) * 2f64.powi(-80);
    assert!(x < 1.0 && x > 1.0 - f64::EPSILON && x != 1.0);
    x -= 1.0;
    assert_eq!(x.abs() / 3.0, 2f64.powi(-80));
    assert!((x / 0.0 * 0.0).is_nan() && !(x / 0.0).is_finite());
    assert_eq!(DoubleDouble::pi(), number("-1").apply(Function::Acos));
}

#[test]
fn whole_results_are_exact() {
    assert_eq!(number("10").raised_to(&number("30")), number("1e30"));
    assert_eq!(number("-3").raised_to(&number("5")), number("-243"));
    assert_eq!(number("0.125").apply(Function::Log2), number("-3"));
    assert_eq!(number("-27").apply(Function::Cbrt), number("-3"));
    assert_eq!(number("49").apply(Function::Sqrt), number("7"));
    for value in [i64::MIN, -(1 << 53) - 1, -1, 0, i64::MAX] {
        assert_eq!(DoubleDouble::from_int(value).to_string(), value.to_string());
    }
}

#[test]
fn decimals_match_mpmath_in_both_directions() {
    for (text, fields) in tables::rows(include_str!("data/decimals.txt")) {
        assert_eq!(number(text), from_halves(&fields), "{text}");
        let written = format!("{:.44e}", number(text));
        assert_eq!(written.trim_end_matches("e0"), fields[2].replace('+', ""));
    }
}

#[test]
fn text_reads_back() {
    let mut rng = Rng::with_seed(2);
    for _ in 0..100 {
        let x = random(&mut rng, -900..1023);
        assert_eq!(number(&x.to_string()), x);
        assert_eq!(number(&format!("{x:?}")), x);
    }
    for text in [
        "0.1",
        "-12345.678",
        "0.1234567890123456789012345678901",
        "-0",
        "inf",
        "NaN",
    ] {
        assert_eq!(number(text).to_string(), text);
    }
    assert_eq!(number(&format!("1.{}1", "0".repeat(5000))), number("1"));
    assert_eq!(number("1e-99999999999"), number("0"));
    for text in ["", "1e", "1/2", " 1", "one"] {
        assert!(text.parse::<DoubleDouble>().is_err());
    }
}

#[test]
fn formats_are_those_of_f64() {
    macro_rules! check {
        ($x:expr, $($format:literal)*) => {$(
            assert_eq!(format!($format, DoubleDouble::from($x)), format!($format, $x));
        )*};
    }
    for x in [
        0.0,
        -0.0,
        0.5,
        2.5,
        -0.125,
        999.9996,
        1e-7,
        5e-324,
        f64::MAX,
        f64::INFINITY,
    ] {
        check!(x, "{:.0}" "{:.2}" "{:+.3}" "{:.2000}" "{:.0e}" "{:.40e}");
        check!(x, "{:12.3}" "{:<12.1e}" "{:*^12.2}" "{:012.3}" "{:.1?}");
    }
}

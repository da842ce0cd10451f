//! `Mpfr` against mpmath and `f64`.
#![cfg(feature = "mpfr")]

mod tables;

use dt_runtime::Real;
use dt_runtime::number::{Float, Function, Literal, Mpfr, Number, Scalar};
use fastrand::Rng;

type Wide = Mpfr<256>;

fn number<const BITS: u32>(text: &str) -> Mpfr<BITS> {
    text.parse().unwrap()
}

#[test]
fn functions_match_mpmath_to_the_last_bit() {
    for (name, fields) in tables::rows(include_str!("data/hundred_digits.txt")) {
        let (expected, arguments) = fields.split_last().unwrap();
        let argument = |index: usize| Wide::from(arguments[index].parse::<f64>().unwrap());
        let value = match name {
            "pow" => argument(0).raised_to(&argument(1)),
            "atan2" => argument(0).angle_from(&argument(1)),
            _ => argument(0).apply(tables::function(name)),
        };
        assert_eq!(value, number(expected), "{name} {arguments:?}");
    }
}

/// With 53 bits, correct rounding leaves no room to differ.
#[test]
fn arithmetic_at_53_bits_is_that_of_f64() {
    let mut rng = Rng::with_seed(1);
    for _ in 0..200 {
        let [a, b, c] = [(); 3].map(|()| (rng.f64() - 0.5) * 2f64.powi(rng.i32(-9..9)));
        let [x, y, mut sum] = [a, b, c].map(Mpfr::<53>::from);
        assert_eq!(&x + &y, a + b);
        assert_eq!(&x - b, a - b);
        assert_eq!(a * &y, a * b);
        assert_eq!(-&x / y.abs(), -a / b.abs());
        assert_eq!(x.partial_cmp(&y), a.partial_cmp(&b));
        sum.add_product::<true>(&x, &y);
        assert_eq!(sum, c + a * b);
    }
    assert_eq!(Mpfr::<53>::epsilon(), f64::EPSILON);
    assert_eq!(Mpfr::<53>::pi(), std::f64::consts::PI);
}

#[test]
fn sums_of_products_keep_each_precision_apart() {
    fn check<const BITS: u32>() {
        let (third, mut sum) = (Mpfr::<BITS>::from(1) / 3.0, Mpfr::<BITS>::from(0));
        sum.add_product::<false>(&third, &third);
        assert_eq!(sum, &third * &third);
    }
    check::<64>();
    check::<1024>();
    check::<100>();
}

#[test]
fn literals_are_rounded_once() {
    let literal = |fraction| {
        let (high, low) = (f64::NAN, f64::NAN);
        Wide::from_literal(&Literal {
            high,
            low,
            fraction,
        })
    };
    assert_eq!(literal("-10"), -10.0);
    assert_eq!(literal("-8/3"), number(&format!("-2.{}", "6".repeat(200))));
    let power = format!("1{}", "0".repeat(400));
    let digits = "1234567".repeat(30);
    assert_eq!(
        literal(format!("{digits}/{power}").leak()),
        number(&format!("{digits}e-400"))
    );
    assert_eq!(literal(power.leak()), number("1e400"));
    assert!(literal("").is_nan());
}

#[test]
fn sizes_are_estimated_beyond_the_range_of_f64() {
    for exponent in [-100_000, -1, 0, 2000] {
        for factor in [1.0f64, -1.44, 1.999] {
            let estimate = (Wide::two_to_the(exponent) * factor).rough_log2();
            let shortfall = f64::from(exponent) + factor.abs().log2() - estimate;
            assert!((0.0..0.09).contains(&shortfall), "{factor}·2^{exponent}");
        }
    }
    assert_eq!(Wide::two_to_the(i32::MIN).rough_log2(), f64::NEG_INFINITY);
    assert_eq!(Wide::two_to_the(i32::MAX), f64::INFINITY);
    assert_eq!(Wide::undefined().rough_log2(), f64::INFINITY);
    assert!(Wide::tiny() > 0.0 && Wide::tiny() < number::<256>("1e-1000000"));
}

#[test]
fn limits_and_domains_are_those_of_f64() {
    let sizes = [0.0, 1.0, 2.0, 1e4, 1e300, f64::INFINITY, f64::NAN];
    let points = || sizes.into_iter().flat_map(|size| [size, -size]);
    let agree = |value: Wide, expected: f64| {
        let value = value.to_f64();
        value == expected
            || (value.is_nan() && expected.is_nan())
            || (value / expected - 1.0).abs() <= 1e-15
    };
    for x in points() {
        let wide = Wide::from(x);
        for function in tables::FUNCTIONS {
            assert!(
                agree(wide.apply(function), x.apply(function)),
                "{function:?} {x:e}"
            );
        }
        for y in points() {
            assert!(agree(wide.raised_to(&y.into()), x.powf(y)), "{x:e}^{y:e}");
            assert!(
                agree(wide.angle_from(&y.into()), x.atan2(y)),
                "atan2 {x:e} {y:e}"
            );
        }
    }
}

/// A solution that blows up passes through such sizes.
#[test]
fn vast_and_minute_arguments_give_the_limits() {
    for (text, limit) in [("1e300000000", f64::INFINITY), ("1e-300000000", 0.0)] {
        for sign in [1.0, -1.0] {
            let (x, limit) = (number::<256>(text) * sign, limit * sign);
            for function in tables::FUNCTIONS {
                let (value, expected) = (x.apply(function).to_f64(), limit.apply(function));
                if function == Function::Sqrt && x < 0.0 {
                    assert!(value.is_nan());
                } else if expected.is_finite() {
                    assert_eq!(value, expected, "{function:?} {x}");
                } else {
                    assert!(value.is_nan() || value.abs() > 1e8, "{function:?} {x}");
                }
            }
            assert_eq!(Wide::from(1.5).raised_to(&x).to_f64(), 1.5f64.powf(limit));
            assert_eq!(x.angle_from(&1.into()).to_f64(), limit.atan());
        }
        assert_eq!(number::<256>(text).to_string(), text);
    }
    assert_eq!(
        format!("{:.1}", number::<256>("1e300000000")),
        "1.0e300000000"
    );
    assert_eq!(format!("{:.1}", number::<256>("1e-300000000")), "0.0");
}

#[test]
fn text_reads_back() {
    let mut rng = Rng::with_seed(2);
    for _ in 0..100 {
        let x = Wide::from(rng.f64() - 0.5) / 7.0 * Wide::two_to_the(rng.i32(-2000..2000));
        assert_eq!(number::<256>(&x.to_string()), x);
        assert_eq!(number::<256>(&format!("{x:?}")), x);
    }
    for text in ["0.1", "-12345.678", &"7".repeat(76), "-0", "-inf", "NaN"] {
        assert_eq!(number::<256>(text).to_string(), text);
    }
    assert_eq!(number::<256>("1e-99999999999999999999999"), 0.0);
    assert_eq!(number::<256>("+.5E1"), 5.0);
    for text in ["", "1e", "1/2", "1 2", "1_0", "1@2", "one"] {
        assert!(text.parse::<Wide>().is_err());
    }
}

#[test]
fn a_thousand_digits_of_e_are_those_of_its_series() {
    let mut sum = Mpfr::<3400>::from(1);
    for k in (1..500).rev() {
        sum = 1.0 + sum / f64::from(k);
    }
    let digits = format!("{:.1000}", Mpfr::<3400>::from(1).apply(Function::Exp));
    assert_eq!(digits, format!("{sum:.1000}"));
    assert_eq!((digits.len(), &digits[..12]), (1002, "2.7182818284"));
}

#[test]
fn formats_are_those_of_f64() {
    macro_rules! check {
        ($x:expr, $($format:literal)*) => {$(
            assert_eq!(format!($format, Mpfr::<53>::from($x)), format!($format, $x));
        )*};
    }
    let ties_and_carries = [
        0.5, 0.51, 0.96, 2.5, 3.5, -0.125, 999.9996, 0.004, 0.005, 0.0099,
    ];
    for x in [0.0, -0.0, 1e-7, f64::MAX, f64::INFINITY]
        .into_iter()
        .chain(ties_and_carries)
    {
        check!(x, "{}" "{:e}" "{:.0}" "{:.2}" "{:+.3}" "{:.2000}" "{:.0e}" "{:.40e}");
        check!(x, "{:12.3}" "{:<12.1e}" "{:*^12.2}" "{:012.3}" "{:.1?}");
    }
}

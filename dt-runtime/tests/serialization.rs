//! The number types through a text format and a binary one.
#![cfg(feature = "serde")]

use dt_runtime::Real;
use dt_runtime::number::{DoubleDouble, Function};
use fastrand::Rng;
use serde::Serialize;
use serde::de::DeserializeOwned;

/// The value as it comes back from each format.
fn restored<T: Serialize + DeserializeOwned>(value: &T) -> [T; 2] {
    let text = serde_json::to_string(value).unwrap();
    let bytes = postcard::to_allocvec(value).unwrap();
    assert!(postcard::from_bytes::<T>(&bytes[..bytes.len() - 1]).is_err());
    [
        serde_json::from_str(&text).unwrap(),
        postcard::from_bytes(&bytes).unwrap(),
    ]
}

fn refusal<T: DeserializeOwned + std::fmt::Debug>(json: &str) -> String {
    serde_json::from_str::<T>(json).unwrap_err().to_string()
}

/// Special values, and results of arithmetic that overflow, underflow and use every bit.
fn samples<T: Real>() -> Vec<T> {
    let specials = [
        0.0,
        -0.0,
        0.1,
        5e-324,
        f64::MAX,
        f64::INFINITY,
        f64::NEG_INFINITY,
        f64::NAN,
    ];
    let mut values = Vec::from(specials.map(T::from_f64));
    let mut rng = Rng::with_seed(1);
    for _ in 0..100 {
        let x = T::from_f64(rng.f64() - 0.5) / T::from_int(7);
        values.push(x.times::<false>(&T::two_to_the(rng.i32(-1080..1030))));
        values.push(T::from_f64(-760.0 + 70.0 * rng.f64()).apply(Function::Exp));
        values.push(x + T::two_to_the(rng.i32(-1000..0)));
    }
    values
}

#[test]
fn double_doubles_keep_every_bit() {
    let bits = |x: DoubleDouble| {
        <[f64; 2]>::from(x.parts()).map(|half| (!half.is_nan()).then(|| half.to_bits()))
    };
    for x in samples() {
        assert_eq!(restored(&x).map(bits), [bits(x); 2], "{x:?}");
    }
    let x = DoubleDouble::from_parts(1.5, -1e-40);
    assert_eq!(serde_json::to_string(&x).unwrap(), r#"["1.5","-1e-40"]"#);
}

#[test]
fn damaged_double_doubles_are_refused() {
    for json in [r#"["1","0.5"]"#, r#"["0","1e-300"]"#, r#"["1","NaN"]"#] {
        assert!(refusal::<DoubleDouble>(json).contains("not the halves"));
    }
    for json in [r#"["1"]"#, r#"["one","0"]"#, "1.5", "null"] {
        assert!(serde_json::from_str::<DoubleDouble>(json).is_err());
    }
}

#[cfg(feature = "mpfr")]
#[test]
fn mpfr_keeps_every_bit_and_its_precision() {
    use dt_runtime::number::{Float, Mpfr};

    fn check<const BITS: u32>() {
        let bits = |x: &Mpfr<BITS>| x.as_rug_float().to_string_radix(2, None);
        let extremes = [-1_000_000_000, 1_000_000_000].map(|n| Mpfr::two_to_the(n) / 3.0);
        for x in samples().into_iter().chain(extremes) {
            assert_eq!(restored(&x).each_ref().map(bits), [bits(&x), bits(&x)]);
        }
    }
    check::<53>();
    check::<1000>();
    let json = serde_json::to_string(&Mpfr::<256>::from(-1.5)).unwrap();
    assert_eq!(json, r#"[256,"-1.5"]"#);
    assert!(refusal::<Mpfr<128>>(&json).contains("saved as an Mpfr<256>"));
    assert!(refusal::<Mpfr<128>>(r#"[128,"1 2"]"#).contains("expected a number"));
}

#[cfg(feature = "exact")]
#[test]
fn rationals_stay_exact() {
    use dt_runtime::number::Rational;

    let long: Rational = (1..200).map(|k| Rational::new(-k, 211)).product();
    for x in [Rational::from(0), Rational::from(i128::MIN), long] {
        assert_eq!(restored(&x), [x.clone(), x]);
    }
    assert!(restored(&Rational::new(1, 0)).iter().all(Rational::is_nan));
    assert_eq!(
        serde_json::to_string(&Rational::new(-8, 3)).unwrap(),
        r#""-8/3""#
    );
    assert!(refusal::<Rational>(r#""1/0""#).contains("denominator is zero"));
}

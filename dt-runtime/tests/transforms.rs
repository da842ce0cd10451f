//! F(k) for every function, in floating point.

mod tables;

use dt_runtime::Real;
use dt_runtime::number::{DoubleDouble, Function};
use dt_runtime::paper;

/// A term that happens to be near a change of sign is judged against its neighbours.
fn assert_matches_mpmath<T: Real>(tolerance: f64) {
    for (name, fields) in tables::rows(include_str!("data/transforms.txt")) {
        let numbers: Vec<f64> = fields.iter().map(|text| text.parse().unwrap()).collect();
        let (at, expected) = (numbers[0], &numbers[1..]);
        let mut terms = vec![T::from_int(0); expected.len()];
        paper::elementary(tables::function(name), &T::from_f64(at), &mut terms);
        for (k, term) in terms.iter().enumerate() {
            let neighbours = match expected.get(k.max(2) - 1..k + 2) {
                Some([before, _, after]) => before.abs().sqrt() * after.abs().sqrt(),
                _ => 0.0,
            };
            let error = (term.to_f64() - expected[k]).abs() / expected[k].abs().max(neighbours);
            assert!(error <= tolerance, "{name} at {at}, F({k}): {error:e}");
        }
    }
}

#[test]
fn terms_match_mpmath_even_in_saturation() {
    assert_matches_mpmath::<f64>(1e-13);
    assert_matches_mpmath::<DoubleDouble>(f64::EPSILON);
    #[cfg(feature = "mpfr")]
    assert_matches_mpmath::<dt_runtime::number::Mpfr<256>>(f64::EPSILON);
}

#[test]
fn saturated_functions_are_flat() {
    use Function::*;

    for function in [Exp, Expm1, Tanh, Sech, Erf, Erfc, Sigmoid] {
        for at in [-1e4, -1e300] {
            let mut terms = [1.0; 8];
            paper::elementary(function, &at, &mut terms);
            assert_eq!(terms[1..], [0.0; 7], "{function:?}");
        }
    }
}

#[test]
fn there_are_no_terms_outside_the_domain_and_no_slope_at_its_edge() {
    use Function::*;

    let outside = [
        (Ln, -1.0),
        (Ln1p, -2.0),
        (Log2, -1.0),
        (Sqrt, -1.0),
        (Asin, 2.0),
        (Acosh, -2.0),
        (Atanh, 2.0),
    ];
    let edges = [
        (Ln, 0.0),
        (Sqrt, 0.0),
        (Cbrt, 0.0),
        (Acos, -1.0),
        (Acosh, 1.0),
        (Atanh, 1.0),
    ];
    let undefined = tables::FUNCTIONS.map(|function| (function, f64::NAN));
    for (first, cases) in [(0, &outside[..]), (0, &undefined), (1, &edges)] {
        for (function, at) in cases {
            let mut terms = [0.0f64; 4];
            paper::elementary(*function, at, &mut terms);
            assert!(
                terms[first..].iter().all(|term| term.is_nan()),
                "{function:?} {at}"
            );
        }
    }
}

#[test]
fn short_outputs_are_prefixes_of_long_ones() {
    let check = |fill: &dyn Fn(&mut [f64])| {
        let mut long = [0.0; 5];
        fill(&mut long);
        for len in 0..5 {
            let mut short = vec![9.0; len];
            fill(&mut short);
            assert_eq!(short, long[..len]);
        }
    };
    for function in tables::FUNCTIONS {
        let at = if function == Function::Acosh {
            1.5
        } else {
            0.5
        };
        check(&|out| paper::elementary(function, &at, out));
    }
    for exponent in [-1.0, 0.0, 2.0, 2.5] {
        check(&|out| paper::power(&exponent, &0.5, out));
    }
}

#[test]
fn whole_powers_survive_underflow() {
    let mut terms = [1.0; 5];
    paper::power(&3.0, &1e-200, &mut terms);
    assert_eq!(terms, [0.0, 0.0, 3.0 * 1e-200, 1.0, 0.0]);
}

#[test]
#[cfg(feature = "std")]
fn the_angle_reduces_to_an_arctangent() {
    // The point (cos t, sin t) has the angle t, here near t = 2.
    let series = |function, at: f64| {
        let mut terms = [0.0; 6];
        paper::elementary(function, &at, &mut terms);
        terms
    };
    let (x, y) = (series(Function::Cos, 2.0), series(Function::Sin, 2.0));
    let cross: Vec<f64> = (0..6).map(|k| x[0] * y[k] - y[0] * x[k]).collect();
    let dot: Vec<f64> = (0..6).map(|k| x[0] * x[k] + y[0] * y[k]).collect();
    let mut reciprocal = [0.0; 6];
    paper::power(&-1.0, &dot[0], &mut reciprocal);
    let ratio = paper::product(&[&cross, &paper::compose(&reciprocal, &dot)]);
    let turned = paper::compose(&series(Function::Atan, 0.0), &ratio);
    for (term, expected) in turned.iter().zip([0.0, 1.0, 0.0, 0.0, 0.0, 0.0]) {
        assert!((term - expected).abs() < 1e-15);
    }
}

/// The values are mpmath's: Γ, ln |Γ|, F(7) of each, and ψ.
fn assert_gamma_matches<T: Real>(tolerance: f64) {
    #[rustfmt::skip]
    let rows = [
        (-2.5, ["-0.9453087204829418812256893244486108", "-0.05624371649767405067259453009765428"],
            [-85.29658953340297, -2.7452005466276826e-05, 1.103156640645243]),
        (0.25, ["3.625609908221908311930685155867672", "1.288022524698077457370610440219717"],
            [-65535.83292604965, -2340.6019221713673, -4.2274535333762655]),
        (30.0, ["8841761993739701954543616000000", "71.25703896716800901007440704257108"],
            [9.476558395255588e30, -3.605342343483777e-11, 3.384438132685525]),
    ];
    for (at, values, expected) in rows {
        let [gamma, logarithm] = [Function::Gamma, Function::LnGamma].map(|function| {
            let mut terms = vec![T::from_int(0); 8];
            paper::elementary(function, &T::from_f64(at), &mut terms);
            terms
        });
        for (found, value) in [&gamma[0], &logarithm[0]].into_iter().zip(values) {
            let (high, low) = value.parse::<DoubleDouble>().unwrap().parts();
            let error = (found.clone() - T::from_f64(high) - T::from_f64(low)).to_f64();
            assert!(
                error.abs() <= tolerance * high.abs().max(1.0),
                "{found} at {at}"
            );
        }
        for (found, expected) in [&gamma[7], &logarithm[7], &logarithm[1]]
            .into_iter()
            .zip(expected)
        {
            assert!(
                (found.to_f64() / expected - 1.0).abs() < 1e-9,
                "{found} at {at}"
            );
        }
    }
    for pole in [0, -3] {
        assert!(
            !T::from_int(pole)
                .apply(Function::Gamma)
                .to_f64()
                .is_finite()
        );
    }
}

#[test]
fn gamma_matches_mpmath() {
    assert_gamma_matches::<f64>(1e-15);
    assert_gamma_matches::<DoubleDouble>(1e-29);
    #[cfg(feature = "mpfr")]
    assert_gamma_matches::<dt_runtime::number::Mpfr<256>>(1e-31);
}

#[test]
fn trigamma_has_full_precision() {
    fn error<T: Real>() -> f64 {
        let mut terms = vec![T::from_int(0); 3];
        paper::elementary(Function::LnGamma, &T::from_f64(0.5), &mut terms);
        let quarter_turn = T::from_int(0).apply(Function::Acos);
        (terms[2].clone() - quarter_turn.clone() * quarter_turn)
            .to_f64()
            .abs()
            / T::epsilon().to_f64()
    }
    assert!(error::<f64>() < 16.0 && error::<DoubleDouble>() < 16.0);
    #[cfg(feature = "mpfr")]
    assert!(error::<dt_runtime::number::Mpfr<256>>() < 64.0);
}

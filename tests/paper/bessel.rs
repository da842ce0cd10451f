//! A function that is known only by its F(k).

use dt_ode::prelude::*;
use dt_ode::{DoubleDouble, ErrorKind, Transform};

use crate::assert_near;

/// J₀(x) = Σ (−x²/4)ᵐ/m!², for |x| ≤ 4.
struct BesselJ0;

impl<T: Scalar> Transform<T> for BesselJ0 {
    fn transform(at: &T, out: &mut [T]) {
        let mut terms = vec![T::from_int(0); out.len() + 60];
        terms[0] = T::from_int(1);
        for n in (2..terms.len()).step_by(2) {
            terms[n] = -terms[n - 2].clone() / T::from_int((n * n) as i64);
        }
        // Each pass of Horner's rule divides by x − at, and leaves one F(k) as its remainder.
        for (k, coefficient) in out.iter_mut().enumerate() {
            for n in (k + 1..terms.len()).rev() {
                terms[n - 1] = terms[n - 1].clone() + terms[n].clone() * at.clone();
            }
            *coefficient = if at.to_f64().abs() <= 4.0 {
                terms[k].clone()
            } else {
                T::from_int(0) / T::from_int(0)
            };
        }
    }
}

dt_ode! { struct Creep<T>; "fn j0 = BesselJ0; u' = j0(u); u(0) = 0" }

#[test]
fn a_run_reaches_the_value_from_quadrature() {
    // The integral of 1/J₀ up to here is 2, by mpmath.
    const EXPECTED: &str = "1.558632819652255582513893043138296525";
    let [u] = Creep::default().solve(3.0).unwrap().at(2.0).unwrap();
    assert_near(&u, EXPECTED, 1e-15);
    let wide = Creep::default().solve(DoubleDouble::from(2.0)).unwrap();
    assert_near(&wide.final_state()[0], EXPECTED, 1e-30);
}

#[cfg(feature = "exact")]
#[test]
fn its_series_is_exact() {
    use dt_ode::Rational;
    // From reverting t = u + u³/12 + 3u⁵/320 + ….
    let expected = [(0, 1), (1, 1), (0, 1), (-1, 12), (0, 1), (11, 960)];
    let series = Creep::<Rational>::default().series(5).unwrap();
    assert_eq!(series.coeffs(0), expected.map(|(a, b)| Rational::new(a, b)));
}

#[test]
fn it_agrees_with_bessels_equation_along_any_argument() {
    // With x as the argument, y is J₀(x) and z its derivative.
    let ode = dt_ode!(
        "fn j0 = BesselJ0
        x' = cos(3*t)*x; y' = z*x'; z' = -(z/x + y)*x'
        direct' = exp(j0(x)); indirect' = exp(y)
        x(0) = 1; y(0) = j0(1); z(0) = -0.4400505857449335; direct(0) = indirect(0) = 0"
    );
    let [.., direct, indirect] = ode.solve(4.0).unwrap().final_state();
    assert!((direct / indirect - 1.0).abs() < 1e-14);
}

#[test]
fn leaving_its_domain_is_an_error_that_names_it() {
    let ode = dt_ode!("fn j0 = BesselJ0; u' = j0(2*t); u(0) = 0");
    let error = ode.integrator().advance_to(3.0).unwrap_err();
    assert_eq!(error.kind(), ErrorKind::Domain);
    assert_eq!(error.subject(), "j0(2*t)");
    assert!((error.time().unwrap() - 2.0).abs() < 1e-9);
}

//! The chain rule through every function, the user's own included.

use dt_ode::prelude::*;
use dt_ode::{DoubleDouble, Transform, paper};

use crate::Varied::{Param, State};
use crate::{assert_matches_differences, assert_matrix, sensitivities_at};

#[test]
fn every_function_of_the_language_matches_differences() {
    dt_ode! { struct Everything<T>; "
        param p = 3/4
        x' = -p*x/4; x(0) = 1/2
        a' = exp(x) + expm1(2*x) + exp2(x) + ln(x) + ln1p(x) + log2(3*x) + log10(1 + x^2)
        b' = sqrt(x) + cbrt(-x) + x^(5/3) + x^p + p^x + x^x + hypot(x, t) + 1/x^2
        c' = sin(x) + cos(2*x) + tan(x) + asin(x) + acos(x/2) + atan(x) + atan2(x, t - p)
        d' = sinh(x) + cosh(2*x) + tanh(x) + sech(3*x) + asinh(x) + acosh(2 + x) + atanh(x)
        f' = erf(x) + erfc(2*x) + sigmoid(x)
        a(0) = b(0) = c(0) = d(0) = f(0) = sin(p)
        vary p
    " }
    let names = [Param(|s: &mut Everything<_>| &mut s.p)];
    assert_matches_differences(&Everything::default(), &names, &[0.5]);
}

/// 1/√(1 + x), known to the macro only by its F(k).
struct Damping;

impl<T: Scalar> Transform<T> for Damping {
    fn transform(at: &T, out: &mut [T]) {
        let exponent = T::from_int(-1) / T::from_int(2);
        paper::power(&exponent, &(at.clone() + T::from_int(1)), out);
    }
}

dt_ode! { struct Damped<T>; "
    fn g = Damping
    param k = 2, c = 3
    u' = k*g(u); u(0) = 6*g(c)
    vary u, k, c
" }

#[test]
fn a_function_given_by_its_transform_has_a_derivative() {
    // (1 + u)^(3/2) = (1 + u₀)^(3/2) + 3kt/2 goes from 8 to 27, and du₀/dc = −3/8.
    let (end, expected) = (19.0 / 3.0, [2.0 / 3.0, 19.0 / 9.0, -0.25]);
    let found = sensitivities_at(&Damped::<f64>::default(), end);
    assert_matrix(&found, &[expected], 1e-14);
    let found = sensitivities_at(&Damped::<f32>::default(), end);
    assert_matrix(&found, &[expected.map(|entry| entry as f32)], 1e-5);
}

#[test]
fn nested_functions_of_both_kinds_match_differences_by_the_bell_route() {
    dt_ode! { struct Gene<T>; "
        compose = bell
        fn g = Damping
        fn hill(x, n) = x^n/(1 + x^n)
        param n = 5/2, k = 2
        u' = k*hill(g(u), n) - g(g(k*u))*u; u(0) = 1
        vary n, u, k
    " }
    let names: [_; 3] = [
        Param(|s: &mut Gene<DoubleDouble>| &mut s.n),
        State(0),
        Param(|s| &mut s.k),
    ];
    assert_matches_differences(&Gene::default(), &names, &[0.5]);
}

#[test]
fn a_whole_exponent_given_at_run_time_lets_the_base_be_zero() {
    dt_ode! { struct Power; "param n = 2; x' = 1; y' = x^n; x(0) = y(0) = 0; vary x" }
    for (n, expected) in [(0.0, 0.0), (1.0, 2.0), (2.0, 4.0), (3.0, 8.0)] {
        let found = sensitivities_at(&Power { n }, 2.0);
        assert_matrix(&found, &[[1.0], [expected]], 1e-14);
    }
}

#[test]
fn a_power_of_a_state_that_stays_at_zero_has_a_derivative() {
    let ode = dt_ode!("param k = 1; u' = k*u - u^1.5; u(0) = 0; vary u, k");
    assert_matrix(&sensitivities_at(&ode, 1.0), &[[1.0_f64.exp(), 0.0]], 1e-14);
}

#[test]
fn an_exponent_may_vary_while_its_base_starts_at_zero() {
    dt_ode! { struct Ramp; "param n = 2; x' = 1; y' = x^n; x(0) = y(0) = 0; vary n" }
    // y(1) = 1/(n + 1)
    for n in [2.0_f64, 2.5] {
        let expected = [[0.0], [-(n + 1.0).powi(-2)]];
        assert_matrix(&sensitivities_at(&Ramp { n }, 1.0), &expected, 1e-13);
    }
}

#[test]
fn a_derivative_that_does_not_exist_is_an_error() {
    let ode = dt_ode!("param p = 0; u' = sqrt(p); u(0) = 0; vary p");
    assert!(ode.solve(1.0).is_err());
}

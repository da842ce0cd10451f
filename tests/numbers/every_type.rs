//! Constants, events, switches and errors, in each type.

use dt_ode::prelude::*;
use dt_ode::{ErrorKind, Function, Outcome};

use crate::state_at;

macro_rules! in_each_type {
    ($($check:ident),*) => {$(
        #[test]
        fn $check() {
            super::$check::<f32>();
            super::$check::<f64>();
            super::$check::<dt_ode::DoubleDouble>();
            #[cfg(feature = "mpfr")]
            super::$check::<dt_ode::Mpfr<200>>();
        }
    )*};
}

mod all {
    in_each_type!(constants, events, switches, errors);
}

fn ratio<T: Real>(numerator: i64, denominator: i64) -> T {
    T::from_int(numerator) / T::from_int(denominator)
}

fn pi<T: Real>() -> T {
    T::from_int(-1).apply(Function::Acos)
}

#[track_caller]
fn assert_roundings<T: Real>(found: &T, expected: T, roundings: f64) {
    let error = ((found.clone() - expected.clone()) / expected.clone() / T::epsilon()).to_f64();
    assert!(error.abs() <= roundings, "{found} is not {expected}");
}

fn constants<T: Real>() {
    dt_ode! { struct Constants<T>; "
        param p = 0.1
        a' = p; b' = 8/3; c' = pi; d' = e; f' = sqrt(2)*1e-7
        a(0) = b(0) = c(0) = d(0) = f(0) = 0
    " }
    let expected = [
        ratio(1, 10),
        ratio(8, 3),
        pi(),
        T::from_int(1).apply(Function::Exp),
        T::from_int(2).apply(Function::Sqrt) / T::from_int(10_000_000),
    ];
    for (found, expected) in state_at(&Constants::default(), 1.0).iter().zip(expected) {
        assert_roundings(found, expected, 2.0);
    }
}

fn events<T: Real>() {
    dt_ode! { struct Rattle<T>; "
        x'' = -x; x(0) = 1; x'(0) = 0
        event wall: x = 0 falling => x' = -0.9*x'
        event enough: t = 10.1 => stop
    " }
    let solution = Rattle::<T>::default().solve(T::from_int(20)).unwrap();
    let [hits @ .., last] = solution.events() else {
        panic!("no events");
    };
    assert_eq!((hits.len(), last.name), (3, "enough"));
    assert_roundings(&last.time, ratio(101, 10), 2.0);
    for (hit, (quarters, speed)) in hits.iter().zip([(1, 100), (3, 90), (5, 81)]) {
        assert_roundings(&hit.time, pi::<T>() * ratio(quarters, 2), 8.0);
        assert_roundings(&hit.state[1], ratio(-speed, 100), 16.0);
    }
    let mut run = Rattle::<T>::default().integrator();
    assert_eq!(
        run.advance_to_event(T::from_int(20)),
        Ok(Outcome::Event("wall"))
    );
}

fn switches<T: Real>() {
    dt_ode! { struct Rectifier<T>; "
        a' = abs(sin(t)); b' = min(b, 2); c' = if t < 0.1 { 0 } else { sign(1/3 - t) }
        a(0) = c(0) = 0; b(0) = 1
    " }
    let [a, b, c] = state_at(&Rectifier::<T>::default(), 7.0);
    let int = T::from_int;
    assert_roundings(&a, int(5) - int(7).apply(Function::Cos), 16.0);
    assert_roundings(&b, int(16) - int(4).apply(Function::Ln), 16.0);
    assert_roundings(&c, ratio(-193, 30), 16.0);
}

fn errors<T: Real>() {
    dt_ode! { struct Pole<T>; "u' = u^2; u(0) = 1" }
    let mut run = Pole::<T>::default().integrator();
    let error = run.advance_to(T::from_int(2)).unwrap_err();
    assert_eq!(error.kind(), ErrorKind::BlowUp);
    assert!((error.time().unwrap() - 1.0).abs() < 1e-4);
}

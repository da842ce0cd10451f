//! Checks of one system by both routes, for the equations in `generated`.

use dt_ode::prelude::*;

use crate::assert_near;

/// Declares the types `Auto` and `Bell`.
macro_rules! both_routes {
    ($($equations:tt)*) => {
        dt_ode::dt_ode! { struct Auto<T>; compose = auto; $($equations)* }
        dt_ode::dt_ode! { struct Bell<T>; compose = bell; $($equations)* }
    };
}

/// Without rounding, the routes give the very same series.
macro_rules! exact {
    ($name:ident { $($equations:tt)* }) => {
        #[cfg(feature = "exact")]
        #[test]
        fn $name() {
            use dt_ode::{Ode, Rational};
            both_routes!($($equations)*);
            let auto = Auto::<Rational>::default().series(12).unwrap();
            assert_eq!(auto, Bell::<Rational>::default().series(12).unwrap());
            assert_ne!(auto.coeffs(0)[11..], [0, 0].map(Rational::from));
        }
    };
}

/// The routes agree in their series, and each reaches these values at t = 1.
macro_rules! solved {
    ($name:ident { $($equations:tt)* } $($end:literal)*) => {
        #[test]
        fn $name() {
            use dt_ode::DoubleDouble;
            use crate::routes::{assert_runs_agree, assert_series_agree};
            both_routes!($($equations)*);
            let ends = [$($end),*];
            assert_series_agree(&Auto::<DoubleDouble>::default(), &Bell::default());
            assert_runs_agree(&Auto::<f32>::default(), &Bell::default(), &ends);
            assert_runs_agree(&Auto::<f64>::default(), &Bell::default(), &ends);
            assert_runs_agree(&Auto::<DoubleDouble>::default(), &Bell::default(), &ends);
        }
    };
}

/// The sum of Theorem 2 may cancel, so a term is judged against the largest up to it.
pub fn assert_series_agree<T: Real>(auto: &impl Ode<Number = T>, bell: &impl Ode<Number = T>) {
    let series = [auto.series(12).unwrap(), bell.series(12).unwrap()];
    for (state, name) in auto.state_names().iter().enumerate() {
        let [first, second] = series.each_ref().map(|series| series.coeffs(state));
        let mut size = 0.0_f64;
        for (k, (a, b)) in first.iter().zip(second).enumerate() {
            size = size.max(a.to_f64().abs());
            let gap = (a.clone() - b.clone()).to_f64().abs();
            let allowed = 1024.0 * T::epsilon().to_f64() * size;
            assert!(gap <= allowed, "term {k} of {name}: {a} and {b}");
        }
    }
}

pub fn assert_runs_agree<T: Real>(
    auto: &impl Ode<Number = T>,
    bell: &impl Ode<Number = T>,
    ends: &[&str],
) {
    let (end, tolerance) = (T::from_int(1), 32.0 * T::epsilon().to_f64());
    let (auto, bell) = (auto.solve(end.clone()).unwrap(), bell.solve(end).unwrap());
    for (state, expected) in ends.iter().enumerate() {
        assert_near(&auto.final_state().as_ref()[state], expected, tolerance);
        assert_near(&bell.final_state().as_ref()[state], expected, tolerance);
    }
    for time in [0.1, 0.4, 0.9].map(T::from_f64) {
        let (first, second) = (auto.at(time.clone()).unwrap(), bell.at(time).unwrap());
        for (a, b) in first.as_ref().iter().zip(second.as_ref()) {
            let gap = (a.clone() - b.clone()).to_f64().abs();
            assert!(gap <= tolerance * a.to_f64().abs().max(1.0), "{a} and {b}");
        }
    }
}

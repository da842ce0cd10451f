//! Each number type, to its own precision.

use dt_ode::prelude::*;
use dt_ode::{DoubleDouble, Function};

use crate::systems::{Follower, ROBERTSON, ROBERTSON_HALF, Robertson};
use crate::{assert_all_near, assert_near};

#[test]
fn single_precision_reaches_the_end_of_robertson() {
    let solution = Robertson::<f32>::default().solve(1e11).unwrap();
    for (time, state) in ROBERTSON {
        assert_all_near(
            &solution.at(time as f32).unwrap().map(f64::from),
            &state,
            1e-5,
        );
    }
    assert_near(solution.events()[0].time.into(), ROBERTSON_HALF, 1e-5);
    assert!(solution.steps() < 300, "{}", solution.steps());
}

/// At the end of the run and inside its steps.
fn follows_to<T: Real>(accuracy: f64) {
    let solution = Follower::<T>::default().solve(T::from_int(1)).unwrap();
    for time in (1..=7).map(|i| T::from_int(i) / T::from_int(7)) {
        let [u] = solution.at(time.clone()).unwrap();
        let error = (u - T::from_int(2) - time.apply(Function::Cos)).to_f64();
        assert!(error.abs() < accuracy, "{error:e}");
    }
    assert!(solution.steps() < 500, "{}", solution.steps());
}

#[test]
fn double_double_has_its_digits() {
    follows_to::<DoubleDouble>(1e-28);
}

#[cfg(feature = "mpfr")]
#[test]
fn mpfr_has_its_digits() {
    follows_to::<dt_ode::Mpfr<160>>(1e-45);
}

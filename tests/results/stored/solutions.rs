//! A stored solution is the solution.

use dt_ode::prelude::*;
use dt_ode::{DoubleDouble, Solution};
use serde::Serialize;
use serde::de::DeserializeOwned;

use super::{Tank, copies};
use crate::systems::{Ball, Spring, spring};

fn seen<S: Ode<Number: Real> + std::fmt::Debug>(solution: &Solution<S>) -> String {
    let (start, end) = solution.span();
    let read = |part: i32| {
        let fraction = S::Number::from_f64(f64::from(part) / 97.0);
        let time = start.clone() + (end.clone() - start.clone()) * fraction;
        (solution.at(time.clone()), solution.sensitivities_at(time))
    };
    let values: Vec<_> = (0..=97).map(read).collect();
    let times: Vec<_> = solution.times().collect();
    format!(
        "{:?}",
        (
            solution.params(),
            solution.events(),
            solution.final_state(),
            solution.residual(),
            times,
            values
        )
    )
}

fn assert_survives<S>(solution: &Solution<S>)
where
    S: Ode<Number: Real + Serialize + DeserializeOwned> + std::fmt::Debug,
{
    for copy in copies(solution) {
        assert_eq!(seen(&copy), seen(solution));
    }
}

#[test]
fn events_and_sensitivities_survive() {
    assert_survives(&Tank { rate: 0.7 }.solve(10.0).unwrap());
    assert_survives(&Ball::default().solve(2.0).unwrap());
}

#[test]
fn the_result_of_shooting_survives() {
    let wire = dt_ode!("y'' = -k*y; unknown k = 8; y(0) = y(1) = 0; y'(0) = 1");
    assert_survives(&wire.shoot().unwrap());
}

#[test]
fn every_number_type_survives() {
    assert_survives(&spring(1e-200, 0.3, 5.0).solve(-100.0).unwrap());
    assert_survives(&Spring::<f32>::default().solve(20.0).unwrap());
    assert_survives(
        &Spring::<DoubleDouble>::default()
            .solve(20.0.into())
            .unwrap(),
    );
    #[cfg(feature = "mpfr")]
    assert_survives(
        &Spring::<dt_ode::Mpfr<200>>::default()
            .solve(20.0.into())
            .unwrap(),
    );
}

#[test]
fn empty_and_partial_solutions_survive() {
    assert_survives(&Ball::default().solve(0.0).unwrap());
    assert_survives(Ball::default().solve(4.0).unwrap_err().partial());
    assert_survives(
        spring(f64::INFINITY, 1.0, f64::NAN)
            .solve(1.0)
            .unwrap_err()
            .partial(),
    );
}

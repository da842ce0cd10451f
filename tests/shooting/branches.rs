//! A solution as the seed of the next problem.

use dt_ode::ErrorKind;
use dt_ode::prelude::*;

use crate::{Bratu, Wire, assert_relative};

/// Bratu's factor for which y′(0) = θ·tanh(θ/4).
fn bratu(theta: f64) -> Bratu<f64> {
    Bratu {
        factor: (theta / (theta / 4.0).cosh()).powi(2) / 2.0,
        ..Bratu::default()
    }
}

#[test]
fn a_seed_keeps_to_its_branch_until_that_ends() {
    let mut solution = Bratu {
        slope: 10.0,
        ..Bratu::default()
    }
    .shoot()
    .unwrap();
    // The guess would lead to the lower branch, where θ is below 4.8.
    for theta in [9.0, 5.0, 25.0] {
        solution = bratu(theta).shoot_from(&solution).unwrap();
        assert_relative(
            solution.at(0.0).unwrap()[1],
            theta * (theta / 4.0).tanh(),
            1e-12,
        );
    }
    let beyond = Bratu {
        factor: 4.0,
        ..Bratu::default()
    };
    assert_eq!(
        beyond.shoot_from(&solution).unwrap_err().kind(),
        ErrorKind::NoConvergence
    );
}

#[test]
fn a_seed_brings_its_unknowns_to_another_interval() {
    let third = Wire {
        k: 90.0,
        ..Wire::default()
    }
    .shoot()
    .unwrap();
    let longer = Wire {
        length: 1.2,
        ..Wire::default()
    };
    let found = longer.shoot_from(&third).unwrap().params().k;
    assert_relative(found, (3.0 * std::f64::consts::PI / 1.2).powi(2), 1e-13);
}

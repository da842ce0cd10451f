//! Grids, whose factors are sparse.

use std::f64::consts::PI;

use dt_ode::prelude::*;

use crate::assert_near;

/// The rate at which the lowest mode decays between cold ends, with `inner` points.
fn lowest_rate(inner: u32) -> f64 {
    4.0 * (PI / f64::from(2 * inner + 2)).sin().powi(2)
}

#[test]
fn heat_in_a_rod() {
    let rod = dt_ode!(
        "
        const n = 300
        u[0]' = 1e4*(u[1] - 2*u[0])
        for i in 1..n - 1 { u[i]' = 1e4*(u[i - 1] - 2*u[i] + u[i + 1]) }
        u[n - 1]' = 1e4*(u[n - 2] - 2*u[n - 1])
        for i in 0..n { u[i](0) = sin(pi*(i + 1)/(n + 1)) }
    "
    );
    let mut run = rod.integrator().tol(1e-9).max_steps(200);
    run.advance_to(2.0).unwrap();
    for (i, &u) in (1..).zip(run.state()) {
        assert_near(
            u,
            (PI * f64::from(i) / 301.0).sin() * (-2e4 * lowest_rate(300)).exp(),
            1e-9,
        );
    }
}

#[test]
fn heat_in_a_plate_with_a_fast_reaction() {
    let plate = dt_ode!("
        const n = 8
        for i in 0..n {
            let w[0][i + 1] = 0; let w[n + 1][i + 1] = 0; let w[i + 1][0] = 0; let w[i + 1][n + 1] = 0
            for j in 0..n {
                let w[i + 1][j + 1] = u[i][j]
                u[i][j]' = w[i][j + 1] + w[i + 2][j + 1] + w[i + 1][j] + w[i + 1][j + 2] - 4*u[i][j] + v[i][j] - u[i][j]^2
                v[i][j]' = 1e15*(u[i][j]^2 - v[i][j])
                let mode[i][j] = sin(pi*(i + 1)/(n + 1))*sin(pi*(j + 1)/(n + 1))
                u[i][j](0) = mode[i][j]; v[i][j](0) = mode[i][j]^2
            }
        }
    ");
    let mut run = plate.integrator().tol(1e-9).max_steps(200);
    run.advance_to(5.0).unwrap();
    let corner = run.state()[plate.state_index("u[0][0]").unwrap()];
    assert_near(
        corner,
        (PI / 9.0).sin().powi(2) * (-10.0 * lowest_rate(8)).exp(),
        1e-9,
    );
}

//! Five kinds of boundary value problem, all solved by `shoot`.

use std::f64::consts::PI;

use dt_ode::prelude::*;

fn main() -> Result<(), dt_ode::Error> {
    // The condition on y' fixes the eigenfunction's size, and pays for the unknown.
    let wire = dt_ode!("y'' = -k*y; unknown k = 8; y(0) = y(1) = 0; y'(0) = 1").shoot()?;
    report("eigenvalue", wire.params().k, PI * PI);

    // Lane and Emden's equation is singular at the star's centre, and its radius is unknown.
    let star = dt_ode!("unknown r = 5; y'' + 2*y'/t + y^3 = 0; y(0) = 1; y'(0) = y(r) = 0");
    report("radius", star.shoot()?.params().r, 6.89684861937696);

    // A layer of width 1e-8 needs no guess.
    let layer = dt_ode!("1e-8*y'' + y' = 0; y(0) = 0; y(1) = 1").shoot()?;
    report("in the layer", layer.at(1e-8)?[0], 1.0 - f64::exp(-1.0));

    let cycle = dt_ode!(
        "x'' = (1 - x^2)*x' - x
        unknown period = 6; guess x(0) = 2
        x(0) = x(period); x'(0) = x'(period) = 0"
    );
    report(
        "limit cycle",
        cycle.shoot()?.params().period,
        6.66328685932313,
    );

    // Bratu's problem has two solutions. The guess chooses the upper one, and seeds keep to it.
    let mut bratu = dt_ode!("param k = 1; y'' = -k*exp(y); y(0) = y(1) = 0; guess y = 4*sin(pi*t)");
    let mut solution = bratu.shoot()?;
    for theta in [8.0_f64, 6.0, 5.0] {
        bratu.k = (theta / (theta / 4.0).cosh()).powi(2) / 2.0;
        solution = bratu.shoot_from(&solution)?;
        report(
            "upper branch",
            solution.at(0.5)?[0],
            2.0 * (theta / 4.0).cosh().ln(),
        );
    }
    Ok(())
}

fn report(what: &str, found: f64, known: f64) {
    let error = (found / known - 1.0).abs();
    println!("{what}: {found:.14}, relative error {error:.1e}");
    assert!(error < 1e-11);
}

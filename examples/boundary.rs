//! Four boundary value problems, solved by `shoot`.

use std::f64::consts::PI;

use dt_ode::prelude::*;

fn main() -> Result<(), dt_ode::Error> {
    // Bratu's problem has two solutions, and the guess chooses. Their slopes are θ·tanh(θ/4),
    // where θ = √2·cosh(θ/4).
    for (slope, known) in [(0.0, 0.5493527287752708), (10.0, 10.846899019389452)] {
        let bratu = dt_ode!("param slope; y'' = -exp(y); y(0) = y(1) = 0; guess y'(0) = slope");
        report("Bratu, y'(0)", bratu.shoot()?.at(0.0)?[1], known);
    }

    let blasius = dt_ode!("f''' = -f*f''/2; f(0) = f'(0) = 0; f'(20) = 1").shoot()?;
    report("Blasius, f''(0)", blasius.at(0.0)?[2], 0.332057336215196);

    // The condition on y' fixes the eigenfunction's size, and pays for the unknown.
    let wire = dt_ode!("y'' = -k*y; unknown k = 8; y(0) = y(1) = 0; y'(0) = 1").shoot()?;
    report("eigenvalue, k", wire.params().k, PI * PI);

    // One run across this interval would magnify its rounding errors by e⁵⁰.
    let layers = dt_ode!("y'' = 2500*y; y(0) = y(1) = 1").shoot()?;
    report(
        "two layers, y(1/2)",
        layers.at(0.5)?[0],
        1.0 / 25.0_f64.cosh(),
    );
    println!("its residual: {:.1e}", layers.residual());
    Ok(())
}

fn report(what: &str, found: f64, known: f64) {
    let error = (found / known - 1.0).abs();
    println!("{what} = {found:.14e}, relative error {error:.1e}");
    assert!(error < 1e-11);
}

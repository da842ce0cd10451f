//! The Lorenz attractor, checked against a 40-digit solution, and its picture.
//!
//! `cargo run --example lorenz --features plot -- docs/lorenz.svg` also saves the picture.

use dt_ode::prelude::*;

/// The state at t = 10, from mpmath's `odefun`.
const REFERENCE: [f64; 3] = [8.176101755353761, 12.182215597348764, 19.891261624094284];

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let lorenz = dt_ode!(
        "
        param sigma = 10, rho = 28, beta = 8/3
        x' = sigma*(y - x)
        y' = x*(rho - z) - y
        z' = x*y - beta*z
        x(0) = -8, y(0) = 8, z(0) = 27
    "
    );
    let solution = lorenz.solve(40.0)?;
    println!("{solution:.6}");

    // Chaos magnifies each rounding error some ten thousand times by then.
    let errors = solution
        .at(10.0)?
        .into_iter()
        .zip(REFERENCE)
        .map(|(found, known)| found - known);
    let error = errors.fold(0.0, f64::hypot);
    println!("error at t = 10: {error:.1e}");
    assert!(error < 1e-9);

    if let Some(path) = std::env::args().nth(1) {
        solution.plot_phase("x", "z")?.save(path)?;
    }
    Ok(())
}

//! The Lyapunov spectrum of the Lorenz attractor, from the transition matrices that `vary` gives.

use dt_ode::prelude::*;
use nalgebra::{Matrix3, Vector3};

/// Short enough that the shrinking direction, at about e^(−14.6·t), keeps most of its digits.
const SPAN: f64 = 0.5;
const SPANS: u32 = 2000;

fn main() -> Result<(), dt_ode::Error> {
    let lorenz = dt_ode!(
        "
        x' = 10*(y - x); y' = x*(28 - z) - y; z' = x*y - 8/3*z
        x(0) = -8, y(0) = 8, z(0) = 27
        vary x, y, z
    "
    );
    let mut run = lorenz.integrator().tol(1e-12);
    let (mut axes, mut growth) = (Matrix3::identity(), Vector3::zeros());
    for _ in 0..SPANS {
        run.advance_to(SPAN)?;
        let transition = Matrix3::from_fn(|state, varied| run.sensitivity(state, varied));
        // R says how much each axis has stretched, and Q makes them orthonormal again.
        let (q, r) = (transition * axes).qr().unpack();
        growth += r.diagonal().map(|stretch: f64| stretch.abs().ln());
        axes = q;
        run.restart_at(0.0, *run.state());
    }
    let exponents = growth / (SPAN * f64::from(SPANS));

    let known = Vector3::new(0.906, 0.0, -14.572);
    println!("exponents: {:.3?}", exponents.as_slice());
    println!("    known: {:.3?}", known.as_slice());
    assert!((exponents - known).amax() < 0.02);

    // Volumes shrink at the constant rate 10 + 1 + 8/3.
    let error = (exponents.sum() + 41.0 / 3.0).abs();
    println!("error in their sum: {error:.1e}");
    assert!(error < 1e-8);
    Ok(())
}

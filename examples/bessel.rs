//! A function that the language lacks, Bessel's J₀, supplied as its Taylor coefficients alone.

use std::f64::consts::PI;

use dt_ode::Transform;
use dt_ode::prelude::*;

struct BesselJ0;

impl Transform<f64> for BesselJ0 {
    /// J₀(x) is the mean of cos(x·sin θ) over θ, which can be differentiated term by term. The
    /// integrand is periodic, so enough evenly spaced angles give its mean to the last digit.
    fn transform(at: &f64, out: &mut [f64]) {
        let angles = at.abs().min(1e6) as usize + out.len() + 20;
        out.fill(0.0);
        for angle in 0..angles {
            let rate = (PI * angle as f64 / angles as f64).sin();
            let (sin, cos) = (at * rate).sin_cos();
            let mut weight = 1.0 / angles as f64;
            for (k, coefficient) in out.iter_mut().enumerate() {
                *coefficient += weight * [cos, -sin, -cos, sin][k % 4];
                weight *= rate / (k + 1) as f64;
            }
        }
    }
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let ode = dt_ode!(
        "
        fn j0 = BesselJ0
        u' = j0(u); u(0) = 0
        area' = j0(t); area(0) = 0
    "
    );
    let solution = ode.solve(100.0)?;

    // The known values are from mpmath.
    for (what, found, known) in [
        (
            "u(2), where u' = J0(u)",
            solution.at(2.0)?[0],
            1.5586328196522556,
        ),
        (
            "u(100), at the first zero of J0",
            solution.at(100.0)?[0],
            2.404825557695773,
        ),
        (
            "the integral of J0 from 0 to 30",
            solution.at(30.0)?[1],
            0.8842490888254749,
        ),
    ] {
        let error = (found - known).abs();
        println!("{what}: {found:.15}, error {error:.1e}");
        assert!(error < 1e-13);
    }
    Ok(())
}

//! Fits the four rates of Lotka and Volterra's model to noisy counts, by Gauss–Newton steps whose
//! Jacobian comes from `vary`.

use dt_ode::prelude::*;
use nalgebra::{Matrix4, Vector4};

dt_ode! {
    struct Populations;
    param birth = 1.5, predation = 1, death = 3, growth = 1;
    dx/dt = birth*x - predation*x*y;
    dy/dt = growth*x*y - death*y;
    x(0) = 1; y(0) = 1;
    vary birth, predation, death, growth;
}

/// The most by which a count is off.
const NOISE: f64 = 0.01;

fn with_rates(rates: Vector4<f64>) -> Populations {
    let [birth, predation, death, growth] = rates.into();
    Populations {
        birth,
        predation,
        death,
        growth,
    }
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let truth = Vector4::new(1.5, 1.0, 3.0, 1.0);
    let (history, mut rng) = (with_rates(truth).solve(5.0)?, fastrand::Rng::with_seed(1));
    let mut data = Vec::new();
    for time in (1..=50).map(|tenths| f64::from(tenths) / 10.0) {
        let noisy = |count| count + NOISE * (2.0 * rng.f64() - 1.0);
        data.push((time, history.at(time)?.map(noisy)));
    }

    let mut rates = Vector4::new(1.2, 0.8, 2.6, 0.8);
    for iteration in 0..20 {
        let solution = with_rates(rates).solve(5.0)?;
        let (mut normal, mut gradient, mut squares) = (Matrix4::zeros(), Vector4::zeros(), 0.0);
        for &(time, counts) in &data {
            let (state, slopes) = (solution.at(time)?, solution.sensitivities_at(time)?);
            for species in 0..2 {
                let miss = counts[species] - state[species];
                let slope = Vector4::from_column_slice(&slopes[species]);
                normal += slope * slope.transpose();
                gradient += slope * miss;
                squares += miss * miss;
            }
        }
        println!(
            "{iteration}: rates {:.5?}, squared misfit {squares:.2e}",
            rates.as_slice()
        );
        let step = normal
            .lu()
            .solve(&gradient)
            .ok_or("the data do not fix the rates")?;
        rates += step;
        if step.norm() < 1e-6 {
            break;
        }
    }

    let error = (rates - truth).amax();
    println!("largest error in a rate: {error:.1e}, from counts with errors up to {NOISE}");
    assert!(error < NOISE);
    Ok(())
}

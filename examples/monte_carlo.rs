//! How far does a ball fly, if its speed, angle and drag are uncertain?
//!
//! Half a million throws run in vector lanes, and on all cores with the feature `rayon`. Each ends
//! at an event, and only two sums are kept. Without drag the mean range has a closed form.

use std::ops::ControlFlow;

use dt_ode::Ensemble;
use dt_ode::prelude::*;
use indicatif::ProgressBar;

dt_ode! {
    struct Throw;
    "param speed = 20, angle = 0.7, drag = 0
     let v = hypot(x', y')
     x'' = -drag*v*x'
     y'' = -drag*v*y' - 9.81
     x(0) = 0; x'(0) = speed*cos(angle)
     y(0) = 0; y'(0) = speed*sin(angle)
     event landing: y = 0 falling => stop"
}

/// Fewer in a debug build, which is a hundred times slower.
const THROWS: u64 = if cfg!(debug_assertions) {
    2_000
} else {
    500_000
};

/// The mean range and its standard error.
fn range(most_drag: f64) -> Result<(f64, f64), dt_ode::Error> {
    let mut random = fastrand::Rng::with_seed(7);
    let throws = (0..THROWS).map(|_| Throw {
        speed: 18.0 + 4.0 * random.f64(),
        angle: 0.6 + 0.2 * random.f64(),
        drag: most_drag * random.f64(),
    });
    let bar = ProgressBar::new(THROWS);
    let (sum, squares) = Ensemble::new(throws)
        .tol(1e-10)
        .progress(|finished| {
            bar.set_position(finished);
            ControlFlow::Continue(())
        })
        .fold(10.0, Ok((0.0, 0.0)), |sums, throw| {
            let ((sum, squares), [x, ..]) = (sums?, throw.final_state()?);
            Ok::<_, dt_ode::Error>((sum + x, squares + x * x))
        })?;
    bar.finish_and_clear();
    let (count, mean) = (THROWS as f64, sum / THROWS as f64);
    Ok((mean, ((squares / count - mean * mean) / count).sqrt()))
}

fn main() -> Result<(), dt_ode::Error> {
    // The range is speed²·sin(2·angle)/g, and speed and angle are independent.
    let mean_square_speed = 20.0 * 20.0 + 4.0 * 4.0 / 12.0;
    let exact = mean_square_speed * (1.2_f64.cos() - 1.6_f64.cos()) / 0.4 / 9.81;
    let (mean, error) = range(0.0)?;
    println!("in a vacuum: {mean:.3} ± {error:.3} m (exactly {exact:.3})");
    assert!((mean - exact).abs() < 4.0 * error);

    let (mean, error) = range(0.02)?;
    println!("in air:      {mean:.3} ± {error:.3} m");
    Ok(())
}

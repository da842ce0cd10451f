//! A cart under a sampled controller, pushed by a record of the wind.
//!
//! The record stands in for a measured one: it is synthesised from two sines.

use dt_ode::Table;
use dt_ode::prelude::*;

const PERIOD: f64 = 0.05;

fn main() -> Result<(), dt_ode::Error> {
    let times: Vec<f64> = (0..=400).map(|n| f64::from(n) * PERIOD).collect();
    let gusts: Vec<f64> = times
        .iter()
        .map(|t| (1.3 * t).sin() + 0.4 * (7.1 * t).sin())
        .collect();
    let wind = Table::linear(&times, &gusts)?;
    let cart = dt_ode!(
        "table wind;  param force = 0
         x'' = force + wind(t);  x(0) = 1;  x'(0) = 0
         event control: every 0.05 from 0 => force = -9*x - 5*x'"
    );
    let mut run = cart.integrator();
    run.advance_to(20.0)?;

    // Between two samples the acceleration is linear, so the motion is a cubic.
    let [x, v] = gusts.windows(2).fold([1.0, 0.0], |[x, v], gust| {
        let (push, rise) = (gust[0] - 9.0 * x - 5.0 * v, gust[1] - gust[0]);
        let x = x + PERIOD * (v + PERIOD * (push / 2.0 + rise / 6.0));
        [x, v + PERIOD * (push + rise / 2.0)]
    });
    assert!((run.state()[0] - x).hypot(run.state()[1] - v) < 1e-12);
    println!("{run:.6}, holding a force of {:.6}", run.params().force);
    Ok(())
}

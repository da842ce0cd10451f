//! A model's values at a sample point, in `f64`, for comparing models.

use crate::front::estimate::estimate;
use crate::graph::Id;
use crate::model::Model;

pub const SAMPLE_TIME: f64 = 0.7;

/// Unlike values between 0 and 1, starting with 0.3.
pub fn sample_state(model: &Model) -> Vec<f64> {
    let value = |number: usize| (0.3 + 0.618_033_988_7 * number as f64).fract();
    (0..model.states.len()).map(value).collect()
}

pub fn at_sample(model: &Model, roots: &[Id]) -> Vec<f64> {
    estimate(model, roots, SAMPLE_TIME, &sample_state(model))
}

/// Every number that a run depends on.
pub fn fingerprint(model: &Model) -> Vec<f64> {
    let mut roots = vec![model.start];
    for state in &model.states {
        roots.extend([state.slope, state.initial]);
    }
    for event in &model.events {
        roots.push(event.signal);
        let actions = event.resets.iter().chain(&event.assignments);
        roots.extend(actions.map(|(_, value)| value));
    }
    at_sample(model, &roots)
}

pub fn are_close(a: &[f64], b: &[f64]) -> bool {
    let is_close = |(a, b): (&f64, &f64)| (a - b).abs() <= 1e-13 * a.abs().max(b.abs());
    a.len() == b.len() && a.iter().zip(b).all(is_close)
}

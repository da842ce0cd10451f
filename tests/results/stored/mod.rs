//! Solutions and checkpoints, through a text format and a binary one.

mod damage;
mod files;
mod nested;
mod resume;
mod solutions;

use dt_ode::prelude::*;
use serde::Serialize;
use serde::de::DeserializeOwned;

dt_ode! {
    /// It fills from 0 at `rate` up to 1 and twice as fast above, and is emptied at 2. So its
    /// period is 3/(2·rate). Stored files identify this text, which must not change.
    pub struct Tank;
    "param rate = 1/2
     level' = if level < 1 { rate } else { 2*rate }; level(0) = 0
     x'' = -x; x(0) = 1; x'(0) = 0
     event full: level = 2 => level = 0
     vary rate, x"
}

/// The value after a trip through JSON, through JSON with sorted keys, and through postcard.
fn copies<V: Serialize + DeserializeOwned>(value: &V) -> [V; 3] {
    [
        serde_json::from_str(&serde_json::to_string(value).unwrap()).unwrap(),
        serde_json::from_value(serde_json::to_value(value).unwrap()).unwrap(),
        postcard::from_bytes(&postcard::to_allocvec(value).unwrap()).unwrap(),
    ]
}

/// Checks a tank's state, and the derivatives of its level by `rate` and of x by x(0).
fn assert_tank(rate: f64, time: f64, state: [f64; 3], sensitivities: &[Vec<f64>]) {
    let filled = (rate * time).rem_euclid(1.5);
    let speed = if filled < 1.0 { 1.0 } else { 2.0 };
    let level = 1.0 + speed * (filled - 1.0);
    let expected = [level, time.cos(), -time.sin(), speed * time, time.cos()];
    let found = state
        .into_iter()
        .chain([sensitivities[0][0], sensitivities[1][1]]);
    for (found, expected) in found.zip(expected) {
        assert!(
            (found - expected).abs() < 1e-12,
            "{found} for {expected} at {time}"
        );
    }
}

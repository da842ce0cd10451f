//! Pulses that a step could jump over, in some members and not in their neighbours.

use std::f64::consts::PI;

use dt_ode::Ensemble;
use dt_ode::prelude::*;

use crate::{SETS, assert_near, summary};

dt_ode! {
    struct Pulses;
    "param width = 1, n = 1
     u' = exp(-((t - 7)/width)^2)/width
     v' = (1 - (t - 7)^2/100)^n
     u(0) = 0; v(0) = 0"
}

/// ∫(1 − x²)ⁿ from −0.7 to 0.7, by parts from n = 0.
fn hump_area(n: u32) -> f64 {
    (1..=n).map(f64::from).fold(1.4, |area, k| {
        (1.4 * 0.51f64.powf(k) + 2.0 * k * area) / (2.0 * k + 1.0)
    })
}

#[test]
fn each_member_finds_its_own_pulses() {
    let pulses = (0..11).map(|index| Pulses {
        width: 0.5f64.powi(index),
        n: [2.0, 11.0, 12.0, 900.0][index as usize % 4],
    });
    for set in SETS {
        let run =
            |systems: Vec<Pulses>| Ensemble::new(systems).instruction_set(set).sample(&[14.0]);
        for member in run(pulses.clone().collect()) {
            let [u, v] = *member.final_state().unwrap();
            assert_near(u, PI.sqrt(), 1e-12);
            assert_near(v, 10.0 * hump_area(member.params().n as u32), 1e-12);
            let alone = run(vec![member.params().clone()]);
            assert_eq!(summary(&member), summary(&alone[0]));
        }
    }
}

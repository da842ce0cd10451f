//! Robertson's reactions, whose rates span nine orders of magnitude. An explicit method would need
//! some 10¹⁴ steps. The solver notices the stiffness and goes over to implicit steps by itself.

use dt_ode::prelude::*;

/// The state at t = 10¹¹, from SciPy's Radau at a tolerance of 1e-13.
const REFERENCE: [f64; 3] = [
    2.083340149700282e-8,
    8.333360770330785e-14,
    0.9999999791665092,
];

fn main() -> Result<(), dt_ode::Error> {
    let reactions = dt_ode!(
        "
        let slow = 0.04*a; let back = 1e4*b*c; let fast = 3e7*b^2
        a' = back - slow; b' = slow - back - fast; c' = fast
        a(0) = 1; b(0) = 0; c(0) = 0
    "
    );
    let solution = reactions.solve(1e11)?;
    for power in (-5..=11).step_by(2) {
        let [a, b, c] = solution.at(10f64.powi(power))?;
        println!("t = 1e{power:<3} a = {a:.6e}  b = {b:.6e}  c = {c:.6e}");
    }
    println!("{} steps", solution.steps());

    // Each concentration is right relative to its own size, however small beside the others.
    for (found, known) in solution.final_state().into_iter().zip(REFERENCE) {
        assert!((found / known - 1.0).abs() < 1e-11);
    }
    Ok(())
}

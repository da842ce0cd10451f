//! A system of thousands of states.

use std::f64::consts::PI;
use std::thread;

use dt_ode::prelude::*;

dt_ode! {
    /// A thousand masses joined by springs, which start in one of their normal modes.
    struct Ring;
    "const n = 1000
     for i in 0..n {
         x[i]'' = x[(i - 1) % n] - 2*x[i] + x[(i + 1) % n]
         x[i](0) = cos(2*pi*137*i/n), x[i]'(0) = 0
     }"
}

/// The stack that Rust gives a new thread. Stating it keeps `RUST_MIN_STACK` out of the test.
const ORDINARY_STACK: usize = 2 << 20;

/// The state at t = 3, by way of a checkpoint.
#[cfg(feature = "serde")]
fn resumed_state() -> Option<[f64; 2000]> {
    let mut run = Ring::default().integrator();
    run.advance_to(1.0).unwrap();
    let checkpoint = postcard::to_allocvec(&run).unwrap();
    let mut run: dt_ode::Integrator<Ring> = postcard::from_bytes(&checkpoint).unwrap();
    run.advance_to(3.0).unwrap();
    Some(*run.state())
}

#[cfg(not(feature = "serde"))]
fn resumed_state() -> Option<[f64; 2000]> {
    None
}

#[test]
fn a_ring_of_2000_states_runs_on_an_ordinary_stack() {
    let solve = || {
        let ring = Ring::default();
        let mut run = ring.integrator().tol(1e-14);
        run.advance_to(3.0).unwrap();
        let solution = ring.solve(4.0).unwrap();
        assert_eq!(ring.state_index("x[999]'"), Some(1999));
        let members = dt_ode::Ensemble::new([ring]).final_states(3.0);
        let mut states = vec![
            *run.state(),
            solution.at(3.0).unwrap(),
            *members[0].as_ref().unwrap(),
        ];
        states.extend(resumed_state());
        states
    };
    let thread = thread::Builder::new().stack_size(ORDINARY_STACK);
    let states = thread.spawn(solve).unwrap().join().unwrap();

    let wave_number = 2.0 * PI * 0.137;
    let frequency = 2.0 * (wave_number / 2.0).sin();
    let (sin, cos) = (3.0 * frequency).sin_cos();
    let expected = std::array::from_fn(|state| {
        (wave_number * (state / 2) as f64).cos() * [cos, -frequency * sin][state % 2]
    });
    for state in states {
        crate::assert_close(state, expected);
    }
}

//! What firmware might do with `dt-ode`. The command that builds it is in `Cargo.toml`.
#![cfg_attr(not(test), no_std)]
#![forbid(unsafe_code)]

use core::hint::black_box;

use dt_ode::prelude::*;
use dt_ode::{DoubleDouble, Error, Transform, paper};

/// 1/√x, by way of the Bell kernel.
struct InverseRoot;

impl<T: Scalar> Transform<T> for InverseRoot {
    fn transform(at: &T, out: &mut [T]) {
        paper::power(&(T::from_int(-1) / T::from_int(2)), at, out);
    }
}

dt_ode! { struct Arm<T>; "
    fn inverse_root = InverseRoot
    param torque = 0, drag = 0.1
    x'' = clamp(torque, -5, 5) - 9.8*sin(x) - drag*abs(x')*x'*inverse_root(1 + x^2)
    x(0) = 1; x'(0) = 0
    event bumper: x = -0.5 falling => x' = -x'/2
    vary drag
" }

/// Pushes the arm ever harder for a second. Returns its angle, and how that depends on the drag.
fn steer<T: Real>(ramp: f64) -> Result<[f64; 2], Error> {
    let mut run = Arm::<T>::default().integrator().max_steps(1000);
    for tick in 1..=100 {
        run.params_mut().torque = T::from_f64(-ramp) * T::from_int(tick);
        run.advance_to(T::from_int(tick) / T::from_int(100))?;
    }
    Ok([run.state()[0].to_f64(), run.sensitivity(0, 0).to_f64()])
}

/// Robertson's kinetics, which are stiff.
fn react(end: f64) -> Result<f64, Error> {
    let mut run = dt_ode!(
        "
        a' = -0.04*a + 1e4*b*c; b' = 0.04*a - 1e4*b*c - 3e7*b^2; c' = 3e7*b^2
        a(0) = 1; b(0) = 0; c(0) = 0
    "
    )
    .integrator();
    run.advance_to(end)?;
    Ok(run.state()[0])
}

fn run_all() {
    black_box(react(black_box(1e11)).ok());
    for steer in [steer::<f32>, steer::<f64>, steer::<DoubleDouble>] {
        black_box(steer(black_box(0.0625)).ok());
    }
}

/// Keeps the code above in the library.
#[used]
static ENTRY: fn() = run_all;

#[cfg(not(test))]
#[panic_handler]
fn halt(_: &core::panic::PanicInfo<'_>) -> ! {
    loop {
        core::hint::spin_loop();
    }
}

#[test]
fn the_arm_moves_as_it_does_in_scipy() {
    let expected = [-0.01175152543, -0.71471725390];
    for (found, tolerance) in [
        (steer::<f32>(0.0625), 1e-5),
        (steer::<f64>(0.0625), 1e-9),
        (steer::<DoubleDouble>(0.0625), 1e-9),
    ] {
        for (found, expected) in found.unwrap().into_iter().zip(expected) {
            assert!(
                (found - expected).abs() < tolerance,
                "{found} is not {expected}"
            );
        }
    }
}

#[test]
fn the_kinetics_end_as_they_do_in_scipy() {
    assert!((react(1e11).unwrap() / 2.083340149700282e-8 - 1.0).abs() < 1e-10);
}

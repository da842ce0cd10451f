//! The code of a release build, in which wide numbers shorten their high orders and members of
//! every type share vectors.

use dt_ode::__private::InstructionSet::Avx2;
use dt_ode::prelude::*;
use dt_ode::{DoubleDouble, Ensemble, Function};

use crate::{PENDULUM, Pendulum, assert_within};

dt_ode! {
    /// Each u is exp(rate·(eᵗ − 1)), whose terms fall far more slowly at first than at last. The
    /// five fill a group, and r = 1/(1 + t) has a square of its own.
    struct Growth<T>;
    "param rate = 1
     for i in 0..5 { u[i]' = u[i]*v[i]; v[i]' = v[i]; u[i](0) = 1; v[i](0) = rate*(i - 2) }
     r' = -r^2; r(0) = 1"
}

/// Unoptimised vector code has huge frames.
fn on_a_large_stack(test: impl FnOnce() + Send + 'static) {
    let thread = std::thread::Builder::new().stack_size(256 << 20);
    thread.spawn(test).unwrap().join().unwrap();
}

/// An ensemble that stays on that stack.
fn in_lanes<'a, S: Ode<Number: Real> + 'a>(systems: Vec<S>) -> Ensemble<'a, S> {
    let ensemble = Ensemble::new(systems).instruction_set(Avx2);
    #[cfg(feature = "rayon")]
    let ensemble = ensemble.threads(1);
    ensemble
}

#[track_caller]
fn assert_grown<T: Real>(system: &Growth<T>, state: &[T], tolerance: f64) {
    let found = |name: &str| state[system.state_index(name).unwrap()].clone();
    let rise = T::from_int(2).apply(Function::Expm1) * system.rate.clone();
    for index in 0..5 {
        let expected = (rise.clone() * T::from_int(index - 2)).apply(Function::Exp);
        let error = (found(&format!("u[{index}]")) / expected - T::from_int(1)).to_f64();
        assert!(error.abs() <= tolerance, "u[{index}] is off by {error:e}");
    }
    let error = (found("r") * T::from_int(3) - T::from_int(1)).to_f64();
    assert!(error.abs() <= tolerance, "r is off by {error:e}");
}

fn check_growth<T: Real>(tolerance: f64) {
    let system = Growth::<T>::default();
    let mut run = system.integrator().instruction_set(Avx2);
    run.advance_to(T::from_int(2)).unwrap();
    assert_grown(&system, run.state(), tolerance);
}

#[test]
fn double_double_loses_no_digits() {
    on_a_large_stack(|| {
        check_growth::<DoubleDouble>(1e-29);
        let mut run = Pendulum::<DoubleDouble>::default()
            .integrator()
            .instruction_set(Avx2);
        run.advance_to(100.0.into()).unwrap();
        assert_within(run.state(), &PENDULUM, 1e-28);
    });
}

#[cfg(feature = "mpfr")]
#[test]
fn mpfr_loses_no_digits() {
    check_growth::<dt_ode::Mpfr<100>>(2f64.powi(8 - 100));
    check_growth::<dt_ode::Mpfr<448>>(2f64.powi(8 - 448));
}

#[test]
fn members_in_single_and_double_double_precision_share_lanes() {
    fn check<T: Real>(tolerance: f64) {
        let systems = (0..11).map(|index| Growth {
            rate: T::from_int(index) / T::from_int(8),
        });
        let ends = in_lanes(systems.clone().collect()).final_states(T::from_int(2));
        for (system, end) in systems.zip(ends) {
            assert_grown(&system, &end.unwrap(), tolerance);
        }
    }
    on_a_large_stack(|| {
        check::<f32>(2e-5);
        check::<DoubleDouble>(1e-29);
        let pendulums = in_lanes(vec![Pendulum::<f32>::default()]);
        assert_within(
            pendulums.final_states(100.0)[0].as_ref().unwrap(),
            &PENDULUM,
            1e-3,
        );
    });
}

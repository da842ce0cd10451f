//! Expansions need nothing from the code around them, and raise no warning in it.
//!
//! This crate renames `dt-ode`, and turns on the lints that strict projects use. Clippy's run over
//! the workspace checks its own.
#![forbid(unsafe_code)]
#![deny(warnings, clippy::pedantic, clippy::nursery)]
#![deny(
    missing_debug_implementations,
    rust_2018_idioms,
    unreachable_pub,
    unused
)]
#![deny(
    trivial_casts,
    trivial_numeric_casts,
    unused_qualifications,
    unused_results
)]

use taylor::prelude::*;
use taylor::{Error, Transform};

/// The exponential function, as a user would supply it.
#[derive(Debug)]
pub struct Exponential;

impl Transform<f64> for Exponential {
    fn transform(at: &f64, out: &mut [f64]) {
        let mut term = at.exp();
        for (coefficient, k) in out.iter_mut().zip(1..) {
            *coefficient = term;
            term /= f64::from(k);
        }
    }
}

dt_ode! {
    /// Tokens, with names that Rust's conventions would not allow.
    #[derive(Copy, PartialEq)]
    pub struct Cooling;
    param T_room = 20, heatLoss = 0.123456789, _unused = 3.14159;
    fn grow = Exponential;
    dT/dt = -heatLoss*(T - T_room) + 0*grow(t);
    dQ/dt = grow(-t);
    T(0) = 100000;
    Q(0) = 0;
    vary T, heatLoss;
}

dt_ode! {
    /// A generic string, with indices, switches and events.
    pub struct Balls<T>;
    "const n = 9
     param g[n] = 2
     for i in 0..n {
         y[i]'' = -abs(g[i]) + if t > 100 { sqrt(1 + y[i]^2) } else { 0 }
         y[i](0) = (i + 1)^2, y[i]'(0) = 0
         event floor[i]: y[i] = 0 falling => y[i]' = -y[i]'
     }"
}

dt_ode! {
    /// No parameters, and the Bell polynomials.
    pub struct Paper<T>;
    "u' = u - t + ln(u); u(0) = 1; compose = bell"
}

/// What is left at t = 1, by the expression form with a Rust variable.
///
/// # Errors
///
/// If the rate is not finite.
pub fn decay(rate: f64) -> Result<f64, Error> {
    let ode = dt_ode! { param rate; du/dt = -rate*u; u(0) = 1 };
    let [left] = ode.solve(1.0)?.final_state();
    Ok(left)
}

/// A module with no prelude, where familiar names mean other things.
#[no_implicit_prelude]
#[allow(dead_code, non_camel_case_types)]
pub mod hostile {
    struct f64;
    struct usize;
    struct Option;
    struct Default;
    trait Clone {}
    mod core {}

    ::taylor::dt_ode! {
        /// A clock that is set back.
        pub struct Clock;
        "param rate = 2; u' = rate; u(0) = 0; event noon: u = 12 => u = 0"
    }
}

#[cfg(test)]
mod tests {
    use std::f64::consts::E;

    use super::{Balls, Cooling, Error, Ode, Paper, decay, hostile};

    #[test]
    fn every_form_runs() -> Result<(), Error> {
        let errors = [
            Cooling::default().solve(1.0)?.final_state()[1] - (1.0 - 1.0 / E),
            Balls::<f64>::default().solve(1.5)?.final_state()[0] - 0.75,
            Paper::<f64>::default().solve(1.0)?.final_state()[0] - E,
            decay(2.0)? - E.powi(-2),
            hostile::Clock::default().solve(7.0)?.final_state()[0] - 2.0,
        ];
        assert!(errors.iter().all(|error| error.abs() < 1e-14), "{errors:?}");
        Ok(())
    }
}

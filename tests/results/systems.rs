//! Systems with closed forms, which the tests share because each costs compile time.
//!
//! Stored files identify the text of `Spring`, which must not change.

use dt_ode::prelude::*;

dt_ode! {
    /// x = size·cos(rate·(t − start))
    pub struct Spring<T>;
    "param size = 1, rate = 1, start = 0
     x'' = -rate^2*x; x(start) = size; x'(start) = 0"
}

dt_ode! {
    /// From a height of 1, it lands at t = 1, 2, 2.5, 2.75, …
    pub struct Ball;
    "param bounce = 1/2, height = 1
     y'' = -2; y(0) = height; y'(0) = 0
     event floor: y = 0 falling => y' = -bounce*y'"
}

dt_ode! {
    /// u[i] = (i + 1)·e^(−s)
    pub struct Decays;
    "const n = 120
     for i in 0..n { du[i]/ds = -u[i]; u[i](0) = i + 1 }"
}

pub fn spring(size: f64, rate: f64, start: f64) -> Spring<f64> {
    Spring { size, rate, start }
}

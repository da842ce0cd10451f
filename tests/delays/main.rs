//! Delay equations, against closed forms.

mod constant;
mod features;
mod limits;
mod varying;

use dt_ode::prelude::*;

dt_ode!(
    struct Feedback;,
    "param a = -1, lag = 1, before = 0, dose = 0, when = 0.4
    u' = a*u(t - lag); u(0) = 1; history u = before; event kick: at when => u = u + dose
    output late = u(t - 0.75); vary a, lag, when"
);
dt_ode!(
    struct Mode<T>;,
    "param rate = -1, lag = 1, start = 0
    u' = rate*exp(rate*lag)*u(t - lag); u(start) = 1; history u = exp(rate*(t - start))"
);

/// What a unit jump at time 0 adds to u' = a·u(t − lag), and its derivatives by a, the lag and t.
fn response(a: f64, lag: f64, time: f64) -> [f64; 4] {
    let mut sums = [f64::from(time >= 0.0), 0.0, 0.0, 0.0];
    for k in (1..150).take_while(|&k| f64::from(k) * lag < time) {
        let (count, since) = (f64::from(k), time - f64::from(k) * lag);
        let slope = (1..k).fold(a, |term, j| term * a * since / f64::from(j));
        let terms = [
            slope * since / count,
            slope * since / a,
            -count * slope,
            slope,
        ];
        sums = [0, 1, 2, 3].map(|at| sums[at] + terms[at]);
    }
    sums
}

#[track_caller]
fn assert_near(found: f64, expected: f64, relative: f64) {
    let error = (found - expected).abs();
    assert!(
        error <= relative * expected.abs().max(1.0),
        "{found} is not {expected}"
    );
}

//! Systems that several tests share.

use dt_ode::prelude::*;

dt_ode! { pub struct Robertson<T>; "
    a' = -0.04*a + 1e4*b*c; b' = 0.04*a - 1e4*b*c - 3e7*b^2; c' = 3e7*b^2
    a(0) = 1; b(0) = 0; c(0) = 0
    event half: a = 0.5
" }

/// From SciPy's Radau at 1e-13, as is the time of the event.
pub const ROBERTSON: [(f64, [f64; 3]); 3] = [
    (
        40.0,
        [
            0.7158270687194038,
            9.185534764557764e-6,
            0.28416374574582987,
        ],
    ),
    (
        1e9,
        [
            2.0832294716460156e-6,
            8.332935037756775e-12,
            0.999997916762195,
        ],
    ),
    (
        1e11,
        [
            2.083340149700282e-8,
            8.333360770330785e-14,
            0.9999999791665092,
        ],
    ),
];
pub const ROBERTSON_HALF: f64 = 268.32472601545635;

dt_ode! {
    /// Prothero and Robinson's problem, whose solution is 2 + cos t.
    pub struct Follower<T>;
    "param rate = 1e9; u' = -rate*(u - 2 - cos(t)) - sin(t); u(0) = 3"
}

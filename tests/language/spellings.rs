//! One equation in many spellings. The compiler's own tests have more; these pass through Rust's
//! lexer, which has its own ideas about numbers, comments and line ends.

use std::f64::consts::E;

use dt_ode::prelude::*;

use crate::assert_close;

/// Asserts that the equations in each pair of braces have this state at this time.
macro_rules! all_reach {
    ($time:expr, $state:expr, $({ $($equations:tt)* })*) => {
        $(assert_close(at!($time, dt_ode! { $($equations)* }), $state);)*
    };
}

#[test]
fn first_order_equation() {
    all_reach! {
        1.0, [E],
        { "u' = u - t + ln(u); u(0)=1" }
        { "u'(t) = u(t) - t + ln(u(t)); u(0) = 1;" }
        { "du/dt = u - t + log(u); u(0) = 1" }
        { "u′ = u − t + ln(u); u(0) = 1" }
        { "u’ = u – t + ln(u), u(0) = 1" }
        { "u(0) = 1\r\n\r\nu' = u - t +\r\n  ln(u)  // growth\r\n" }
        { "\u{feff}# Example 1\nu'\u{a0}= u - t + Ln(u)\nu(0) = 1." }
        { "dy/dx = y - x + ln(y); y(0) = 1" }
        { du(t)/dt = u(t) - t + log(u(t)), u(0) = 1. }
        { dy/dx = y - x + y.ln(); y(0) = 1f64; }
        {
            # Example 1
            u(0) = 1

            du/dt = u - t + // growth
                Ln(u)
        }
    }
}

#[test]
fn roots_and_powers() {
    all_reach! {
        0.5, [1.0_f64.sin()],
        { "u' = 2 sqrt(1 - u**2); u(0) = 0" }
        { r"u' = 2·√(1 − u²); u(0) = 0" }
        { "u' = 2*(1 - u^2)^(1/2); u(0) = 0" }
        { "u' = 2(1 - u.powi(2)).sqrt(); u(0) = 0.0" }
        { "u' = 2 × pow(-u^2 + 1, .5); u(0) = 0" }
        { "u'(t) = 2 sqrt(1 - u^2 (t)); u(0) = 0" }
        { du/dt = 2 sqrt(1 - u**2); u(0) = 0 }
        { du/dt = 2(1 - u.powi(2)).sqrt(); u(0) = 0.0 }
        { du/dt = 2.*pow(-u^2 + 1, .5); u(0) = 0 }
    }
}

#[test]
fn second_order_equation() {
    /// The pendulum at t = 2, from mpmath's `odefun`.
    const STATE: [f64; 2] = [-0.6016716584151114, 0.9686435532005873];
    all_reach! {
        2.0, STATE,
        { "θ″ = -4sin(θ); θ(0) = π/4; θ′(0) = 0" }
        { "d2x/dt2 = -4*sin(x); x(0) = pi/4; dx/dt(0) = 0" }
        { "d^2x/dt^2 = -2^2*sin(x); x(0) = pi/4; x'(0) = 0" }
        { "x'' + 4*sin(x) = 0; x(0) = pi/4; x'(0) = 0" }
        { "param e = 2, gamma = 2; h'' = -e*gamma*sin(h); h(0) = pi/4; h'(0) = 0" }
        { d2θ/dt2 = -4sin(θ); θ(0) = π/4; dθ/dt(0) = 0 }
        { d^2x/dt^2 + 2^2 sin x = 0, x(0) = pi/4, dx/dt(0) = 0 }
    }
}

#[test]
fn typeset_oscillator() {
    all_reach! {
        1.0, [E.powi(-2), -E.powi(-2)],
        { "ẍ + 2ζωẋ + ω²x = 0; param ζ = 1, ω = 2; x(0) = 0; ẋ(0) = 1" }
        { ẍ + 2 ζωẋ + ω^2 x = 0; param ζ = 1, ω = 2; x(0) = 0; ẋ(0) = 1 }
    }
}

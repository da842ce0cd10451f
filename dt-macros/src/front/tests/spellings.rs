//! Equations as people type and paste them.

use super::assert_same;

#[test]
fn first_order_equation() {
    assert_same(
        "u' = u - t + ln(u); u(0) = 1",
        &[
            "u' = u - t + ln(u); u(0)=1",
            "u'(t) = u(t) - t + ln(u(t)); u(0) = 1;",
            "du/dt = u - t + log(u); u(0) = 1",
            "u′ = u − t + ln(u); u(0) = 1",
            "u’ = u – t + ln(u), u(0) = 1",
            "u(0) = 1\r\n\r\nu' = u - t +\r\n  ln(u)  // growth\r\n",
            "\u{feff}# Example 1\nu'\u{a0}= u - t + Ln(u)\nu(0) = 1.",
            "dy/dx = y - x + ln(y); y(0) = 1",
        ],
    );
}

#[test]
fn roots_and_powers() {
    assert_same(
        "u' = 2*sqrt(1 - u^2); u(0) = 0",
        &[
            "u' = 2 sqrt(1 - u**2); u(0) = 0",
            "u' = 2·√(1 − u²); u(0) = 0",
            "u' = 2*(1 - u^2)^(1/2); u(0) = 0",
            "u' = 2(1 - u.powi(2)).sqrt(); u(0) = 0.0",
            "du/dt = 2(1 - u.powi(2)).sqrt(); u(0) = 0.0",
            "u' = 2 × pow(-u^2 + 1, .5); u(0) = 0",
        ],
    );
}

#[test]
fn second_order_equation() {
    assert_same(
        "x'' = -4*sin(x); x(0) = pi/4; x'(0) = 0",
        &[
            "θ″ = -4sin(θ); θ(0) = π/4; θ′(0) = 0",
            "d2x/dt2 = -4*sin(x); x(0) = pi/4; dx/dt(0) = 0",
            "d^2x/dt^2 = -2^2*sin(x); x(0) = pi/4; x'(0) = 0",
            "x'' + 4*sin(x) = 0; x(0) = pi/4; x'(0) = 0",
            "param e = 2, gamma = 2; h'' = -e*gamma*sin(h); h(0) = pi/4; h'(0) = 0",
        ],
    );
}

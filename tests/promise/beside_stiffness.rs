//! What holds for Taylor's steps also holds when a stiff state `s` brings in implicit ones.

use dt_ode::ErrorKind::{BlowUp, Domain, Underflow};
use dt_ode::prelude::*;

cases! {
    spiral_regrows_from_below_the_range:
        "x' = 2*(t - 30)*x - y; y' = 2*(t - 30)*y + x; s' = 1e9*(1 - s); x(0) = 1; y(0) = 0; s(0) = 2",
        60.0 => fails_with(Underflow, "");
    regrowth_from_1e_minus_271: "u' = 2*(t - 25)*u; s' = 1e9*(1 - s); u(0) = 1; s(0) = 2",
        50.0 => gives_within(0, 1.0, 1e-10);
    tank_runs_dry: "h' = -sqrt(max(h, 0)); s' = 1e9*(1 - s); h(0) = 1; s(0) = 2", 3.0 => gives_within(0, 0.0, 1e-13);
    root_touches_zero: "u' = sqrt((t - 1)^2); s' = 1e9*(1 - s); u(0) = 0; s(0) = 2",
        3.0 => gives_within(0, 2.5, 1e-11);
    power_of_a_flat_start: "b' = 2*t; c' = b^1.5; s' = 1e9*(1 - s); b(0) = 0; c(0) = 0; s(0) = 2",
        2.0 => gives_within(1, 4.0, 1e-11);
    // From mpmath's `quad`.
    bump: "u' = if abs(t - 2) < 1 { exp(-1/(1 - (t - 2)^2)) } else { 0 }; s' = 1e9*(1 - s); u(0) = 0; s(0) = 2",
        4.0 => gives_within(0, 0.443_993_816_168_079_4, 1e-11);
    blow_up: "u' = exp(u); s' = 1e9*(1 - s); u(0) = 0; s(0) = 2", 2.0 => fails_with(BlowUp, "");
}

/// Near its zero the root is stiff, so implicit steps are tried there, in vain.
#[test]
fn a_root_that_reaches_zero_rests_or_is_named() {
    let mut arc = dt_ode!("param rate = 2; u' = rate*sqrt(1 - u^2); u(0) = 0");
    for nudge in 0..40 {
        arc.rate = 2.0 + 0.013 * f64::from(nudge);
        let mut run = arc.integrator();
        if let Err(error) = run.advance_to(1.5) {
            assert_eq!(error.kind(), Domain, "{error}");
        }
        assert!((run.state()[0] - 1.0).abs() < 1e-13, "{run}");
    }
}

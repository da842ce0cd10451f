//! Functions that jump, where their arguments do not move, and short spellings of inputs.

use dt_ode::prelude::*;

use crate::assert_close;

dt_ode! {
    struct Steps;
    param a = 0, b = 1;
    dv/dt = 0;
    v(0) = [floor(a/b), ceil(a/b), round(a/b), a % b, heaviside(a), gamma(1 + abs(a/b))];
}

#[test]
fn staircases_of_parameters() {
    let root_pi = std::f64::consts::PI.sqrt();
    for (a, b, expected) in [
        (49.0, 49.0, [1.0, 1.0, 1.0, 0.0, 1.0, 1.0]),
        (
            -5.0,
            2.0,
            [-3.0, -2.0, -3.0, 1.0, 0.0, 15.0 / 8.0 * root_pi],
        ),
        (1.0, -2.0, [-1.0, 0.0, -1.0, -1.0, 1.0, root_pi / 2.0]),
        (0.0, 3.0, [0.0, 0.0, 0.0, 0.0, 0.5, 1.0]),
    ] {
        assert_close(at!(1.0, Steps { a, b }), expected);
    }
}

#[test]
fn a_history_starts_the_run_and_an_action_updates() {
    let ode = dt_ode!(
        "table past_u = linear([-1, 1], [0, 2]); param gain = 1
         u' = gain*u(t - 1); history u = past_u(t)
         event dose: at 0.5 => u += 1, gain *= 2"
    );
    let [u] = ode.solve(1.0).unwrap().final_state();
    assert!((u - 2.875).abs() < 1e-14, "{u}");
}

//! Switches and events between the two ends.

use dt_ode::prelude::*;

use crate::assert_relative;

#[test]
fn a_guess_on_a_kink_is_no_obstacle() {
    dt_ode! { struct Kinked; "
        param slope = 0
        y'' = -abs(y); y(0) = 0; y(4) = -2; guess y'(0) = slope
    " }
    let arched = 2.0 / (4.0 - std::f64::consts::PI).sinh();
    let sunken = -2.0 / 4.0_f64.sinh();
    for (slope, expected) in [(1.0, arched), (-1.0, sunken), (0.0, sunken)] {
        let [_, found] = Kinked { slope }.shoot().unwrap().at(0.0).unwrap();
        assert_relative(found, expected, 1e-13);
    }
}

#[test]
fn the_time_of_a_switch_may_be_unknown() {
    let problem = dt_ode!(
        "x'' = if t < turn { push } else { -2*push }
        unknown turn = 1, push = 3
        x(0) = x'(0) = 0; x(3) = 3; x'(3) = 0"
    );
    let solution = problem.shoot().unwrap();
    assert_relative(solution.params().turn, 2.0, 1e-13);
    assert_relative(solution.params().push, 1.0, 1e-13);
}

#[test]
fn an_unstable_problem_may_have_a_jump() {
    let problem = dt_ode!("y'' = 1600*(y - sign(t - 1/2)); y(0) = -1; y(1) = 1");
    let solution = problem.shoot().unwrap();
    for t in [0.51_f64, 0.6, 0.9] {
        let expected = 1.0 - (40.0 * (1.0 - t)).sinh() / 20.0_f64.sinh();
        assert_relative(solution.at(t).unwrap()[0], expected, 1e-13);
        assert_relative(solution.at(1.0 - t).unwrap()[0], -expected, 1e-13);
    }
}

#[test]
fn a_bounce_on_the_way_is_recorded() {
    // Thrown down at speed 1, it lands at t = 1 at speed 3, and leaves at speed 3/2.
    let ball = dt_ode!(
        "y'' = -2; y(0) = 2; y(3/2) = 1/2; guess y'(0) = -1.5
        event floor: y = 0 falling => y' = -y'/2"
    );
    let solution = ball.shoot().unwrap();
    assert_relative(solution.at(0.0).unwrap()[1], -1.0, 1e-13);
    assert_eq!(solution.events().len(), 1);
    assert_relative(solution.events()[0].time, 1.0, 1e-13);
}

#[test]
fn a_stiff_problem_may_slide() {
    // w catches up with z = s = p·t, and then stays on it.
    let problem = dt_ode!(
        "unknown p = 1; s' = p; z' = p - 1e6*(z - s); w' = -20*sign(w - z)
        s(0) = z(0) = 0; w(0) = 0.5; w(3) = 6"
    );
    let solution = problem.integrator().max_steps(3000).shoot().unwrap();
    assert_relative(solution.params().p, 2.0, 1e-12);
}

#[test]
fn a_periodic_state_is_not_dosed_on_both_ends() {
    dt_ode! { struct Steady; "
        param first = 0; a' = -a/10; a(0) = a(12); event dose: every 12 from first => a = a + 100
    " }
    let error = Steady { first: 0.0 }.shoot().unwrap_err();
    assert_eq!(error.subject(), "dose");
    let [peak] = Steady { first: 12.0 }.shoot().unwrap().at(0.0).unwrap();
    assert_relative(peak, 100.0 / (1.0 - (-1.2_f64).exp()), 1e-14);
}

//! Events that assign parameters.

use dt_ode::prelude::*;

use crate::assert_near;

dt_ode!(
    pub struct Hold;,
    "param u = 7, gain = 1; x' = u; x(0) = 1; event sample: every 0.5 from 0.5 => u = -gain*x
    output power = u*x; vary gain, u"
);

#[test]
fn a_held_control_and_its_derivatives_match_the_closed_form() {
    let mut run = Hold::default().integrator();
    let solution = run.solve(2.75).unwrap();
    // From 4.5, four periods each leave 1 − gain/2, and the last half period 1 − gain/4.
    assert_near(run.state()[0], 4.5 / 16.0 * 0.75, 1e-15);
    assert_near(
        run.sensitivity(0, 0),
        -4.5 * (0.25 * 0.75 + 0.25 / 16.0),
        1e-15,
    );
    assert_near(run.sensitivity(0, 1), 0.5 / 16.0 * 0.75, 1e-15);
    assert_eq!((run.params().u, solution.params().u), (-4.5 / 16.0, 7.0));
    for (time, u) in [
        (0.0, 7.0),
        (0.49, 7.0),
        (0.5, -4.5),
        (1.2, -2.25),
        (2.75, -4.5 / 16.0),
    ] {
        assert_eq!(solution.params_at(time).unwrap().u, u);
    }
    assert!(solution.params_at(3.0).is_err());
}

#[test]
fn a_restart_goes_back_to_what_the_user_gave() {
    let mut run = Hold::default().integrator();
    run.advance_to(1.2).unwrap();
    run.params_mut().gain = 0.5;
    run.advance_by(0.001).unwrap();
    assert_eq!(run.params().u, -2.25);
    #[cfg(feature = "serde")]
    let mut run = crate::reloaded(&run, false);
    run.restart();
    assert_eq!((run.params().u, run.params().gain), (7.0, 0.5));
    run.params_mut().u = 2.0;
    run.advance_to(1.0).unwrap();
    assert_eq!(run.state(), &[1.5]);
    run.restart_at(0.0, [1.0]);
    assert_eq!(run.params().u, 2.0);
}

#[test]
fn a_relay_switches_and_two_parameters_swap() {
    let ode = dt_ode!(
        "param q = 1, other = 0; k' = 2*q - 1; k(0) = 0
         event off: k = 1 rising => q = other, other = q; event on: k = 0 falling => q = other, other = q"
    );
    let mut run = ode.integrator();
    run.advance_to(7.25).unwrap();
    assert_near(run.state()[0], 0.75, 1e-14);
    assert_eq!((run.params().q, run.params().other), (0.0, 1.0));
}

#[test]
fn a_member_does_not_inherit_the_last_one_s_assignments() {
    let given = [7.0, -4.5, 0.0, -1.0];
    let members = dt_ode::Ensemble::new(given.map(|u| Hold { u, gain: 1.0 })).sample(&[0.75]);
    for (member, u) in members.iter().zip(given) {
        let x = 1.0 + u / 2.0;
        assert_eq!(
            (member.params().u, member.output("power")),
            (u, Ok(-0.75 * x * x))
        );
    }
}

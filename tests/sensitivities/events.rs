//! Events with resets, whose times move with the varied quantities.

use dt_ode::prelude::*;
use dt_ode::{DoubleDouble, Outcome};

use crate::Varied::{Param, State};
use crate::{assert_matches_differences, assert_matrix, sensitivities_at};

dt_ode! { struct Sawtooth<T>; "
    param p = 0.6
    u' = 1; u(0) = 0
    event top: u = p => u = 0
    vary p, u
" }

fn check_sawtooth<T: Real>() {
    let (saw, tolerance) = (Sawtooth::<T>::default(), 16.0 * T::epsilon().to_f64());
    let solution = saw.solve(T::from_int(4)).unwrap();
    for (time, teeth) in [(0.5, 0), (1.0, 1), (4.0, 6)] {
        let expected = [[-teeth, 1].map(T::from_int)];
        assert_matrix(&sensitivities_at(&saw, time), &expected, tolerance);
        let dense = solution.sensitivities_at(T::from_f64(time)).unwrap();
        assert_matrix(&dense, &expected, tolerance);
    }
}

#[test]
fn each_tooth_of_a_saw_delays_the_rest_in_every_number_type() {
    check_sawtooth::<f32>();
    check_sawtooth::<f64>();
    check_sawtooth::<DoubleDouble>();
    #[cfg(feature = "mpfr")]
    check_sawtooth::<dt_ode::Mpfr<200>>();
}

#[test]
fn at_an_event_the_derivatives_are_those_just_after_it() {
    let saw = Sawtooth { p: 0.5 };
    let mut run = saw.integrator();
    run.advance_to_event(2.0).unwrap();
    assert_matrix(&run.sensitivities(), &[[-1.0, 1.0]], 1e-15);
    run.advance_to(1.0).unwrap();
    assert_matrix(&run.sensitivities(), &[[-2.0, 1.0]], 1e-15);
    let dense = saw.solve(1.0).unwrap().sensitivities_at(1.0).unwrap();
    assert_matrix(&dense, &[[-2.0, 1.0]], 1e-15);
}

#[test]
fn a_stop_gives_the_derivatives_at_a_fixed_time() {
    let ode = dt_ode!("param k = 2; u' = k*u; u(0) = 1; event full: u = e => stop; vary k");
    let mut run = ode.integrator();
    assert_eq!(run.advance_to(1.0), Ok(Outcome::Stopped("full")));
    assert_matrix(&run.sensitivities(), &[[1.0_f64.exp() / 2.0]], 1e-14);
    run.advance_to(1.0).unwrap();
    assert_matrix(&run.sensitivities(), &[[2.0_f64.exp()]], 1e-14);
}

#[test]
fn events_that_coincide_each_move_at_their_own_rate() {
    let ode = dt_ode!(
        "param p = 0.6, q = 0.6
        x' = 1; y' = 1; x(0) = y(0) = 0
        event first: x = p => x = 0
        event second: y = q => y = 0
        vary p, q"
    );
    let expected = [[-1.0, 0.0], [0.0, -1.0]];
    assert_matrix(&sensitivities_at(&ode, 1.0), &expected, 1e-14);
}

#[test]
fn events_and_switches_may_all_coincide() {
    let ode = dt_ode!(
        "param p = 1, q = 1, r = 1
        x' = if x < p { 1 } else { 7 }; y' = if t < q { 1 } else { 3 }; z' = 2
        x(0) = y(0) = z(0) = 0
        event first: x = p => x = 0
        event second: z = 2*r => z = -1
        vary p, q, r"
    );
    let expected = [[-1.0, 0.0, 0.0], [0.0, -2.0, 0.0], [0.0, 0.0, -2.0]];
    assert_matrix(&sensitivities_at(&ode, 1.5), &expected, 1e-14);
}

#[test]
fn an_event_that_a_switch_sets_off_moves_with_the_switch() {
    let ode = dt_ode!(
        "param p = 1
        u' = 1; u(0) = 0
        event alarm: u/10 + sign(t - p) = 0 => u = 0
        vary p"
    );
    assert_matrix(&sensitivities_at(&ode, 2.0), &[[-1.0]], 1e-14);
}

#[test]
fn a_reset_may_throw_a_switch() {
    let ode = dt_ode!(
        "param p = 1, jump = 5
        u' = if u < 3 { 1 } else { 2 }; u(0) = 0
        event kick: u = p rising => u = jump
        vary p, jump"
    );
    assert_matrix(&sensitivities_at(&ode, 2.0), &[[-2.0, 1.0]], 1e-14);
}

#[test]
fn an_event_may_share_its_surface_with_a_switch() {
    let ode = dt_ode!(
        "param p = 1
        u' = if t < p { 1 } else { 4 }; u(0) = 0
        event dose: t = p => u = 2*u + t
        vary p"
    );
    // u = 3p + 4·(t − p)
    assert_matrix(&sensitivities_at(&ode, 2.0), &[[-1.0]], 1e-14);
}

#[test]
fn a_ball_on_a_moving_table_matches_differences() {
    dt_ode! { struct Table<T>; "
        param bounce = 0.8, lift = 1/16
        y'' = -2 - y'/10; x' = cos(y); y(0) = 1; y'(0) = 0; x(0) = 0
        event hit: y = lift*sin(t) falling => y' = (1 + bounce)*lift*cos(t) - bounce*y', x = x*y' + t
        event apex: y' = 0 falling
        vary bounce, y, lift
    " }
    let names: [_; 3] = [
        Param(|s: &mut Table<DoubleDouble>| &mut s.bounce),
        State(0),
        Param(|s| &mut s.lift),
    ];
    assert_matches_differences(&Table::default(), &names, &[1.5, 4.0]);
    assert_matches_differences(&Table::default(), &names, &[-0.5]);
}

//! Switches whose times move with the varied quantities.

use dt_ode::DoubleDouble;
use dt_ode::prelude::*;

use crate::Varied::{Param, State};
use crate::{assert_matches_differences, assert_matrix, sensitivities_at};

dt_ode! { struct Gears<T>; "
    param level = 1, fast = 3, late = 2
    u' = if u < level { 1 } else if t < late { fast } else { -1/2 }
    u(0) = 0
    vary u, level, fast, late
" }

fn check_gears<T: Real>() {
    // At the end, u = level + fast·(late − level + u₀) − (t − late)/2.
    let expected = [
        (0.5, [1.0, 0.0, 0.0, 0.0]),
        (1.5, [3.0, -2.0, 0.5, 0.0]),
        (3.0, [3.0, -2.0, 1.0, 3.5]),
    ];
    let (gears, tolerance) = (Gears::<T>::default(), 16.0 * T::epsilon().to_f64());
    let solution = gears.solve(T::from_int(3)).unwrap();
    for (time, row) in expected {
        let row = [row.map(T::from_f64)];
        assert_matrix(&sensitivities_at(&gears, time), &row, tolerance);
        let dense = solution.sensitivities_at(T::from_f64(time)).unwrap();
        assert_matrix(&dense, &row, tolerance);
    }
}

#[test]
fn jumps_at_a_level_and_at_a_time_in_every_number_type() {
    check_gears::<f32>();
    check_gears::<f64>();
    check_gears::<DoubleDouble>();
}

#[test]
fn a_call_may_end_exactly_on_a_switch() {
    let mut run = Gears::<f64>::default().integrator();
    for time in [1.0, 1.0, 2.0, 3.0] {
        run.advance_to(time).unwrap();
    }
    assert_matrix(&run.sensitivities(), &[[3.0, -2.0, 1.0, 3.5]], 1e-14);
}

#[test]
fn going_back_over_switches_undoes_them() {
    for turn in [1.0, 1.5, 2.0, 3.0] {
        let mut run = Gears::<f64>::default().integrator();
        run.advance_to(turn).unwrap();
        run.advance_to(0.0).unwrap();
        assert_matrix(&run.sensitivities(), &[[1.0, 0.0, 0.0, 0.0]], 1e-14);
    }
}

#[test]
fn switches_that_coincide_each_move_at_their_own_rate() {
    let ode = dt_ode!(
        "param a = 1, b = 1
        x' = if t < a { 1 } else { 0 }; y' = if t < b { 2 } else { 0 }
        x(0) = y(0) = 0; vary a, b"
    );
    assert_matrix(
        &sensitivities_at(&ode, 2.0),
        &[[1.0, 0.0], [0.0, 2.0]],
        1e-14,
    );
}

#[test]
fn a_branch_that_is_not_taken_adds_nothing() {
    let ode = dt_ode!(
        "param p = 1
        u' = if t > 2*p { ln(t - p) } else { 0 }; u(0) = 0; vary p"
    );
    // u = (t − p)·ln(t − p) − t − p·ln p + 2p
    assert_matrix(&sensitivities_at(&ode, 4.0), &[[-(3.0_f64.ln())]], 1e-14);
}

#[test]
fn a_contact_force_with_a_fractional_power_has_a_derivative() {
    let ode = dt_ode!("param p = 1; u' = max(t - p, 0)^2.5; u(0) = 0; vary p");
    assert_matrix(&sensitivities_at(&ode, 0.5), &[[0.0]], 0.0);
    assert_matrix(&sensitivities_at(&ode, 5.0), &[[-32.0]], 1e-13);
}

#[test]
fn a_root_of_zero_that_does_not_move_has_a_derivative() {
    let weir = dt_ode!("param g = 2, sill = 1; q' = sqrt(2*g*max(t - sill, 0)); q(0) = 0; vary g");
    // q = (2/3)·√(2g)·(t − sill)^(3/2)
    assert_matrix(&sensitivities_at(&weir, 0.5), &[[0.0]], 0.0);
    assert_matrix(&sensitivities_at(&weir, 5.0), &[[8.0 / 3.0]], 1e-13);
}

#[test]
fn an_empty_tank_has_forgotten_its_past() {
    dt_ode! { struct Tank; "param k = 1, h0 = 1; h' = -k*sqrt(max(h, 0)); h(0) = h0; vary h, k" }
    // h = (√h₀ − kt/2)², until that is 0.
    assert_matrix(
        &sensitivities_at(&Tank::default(), 1.0),
        &[[0.5, -0.5]],
        1e-14,
    );
    for (k, h0) in [(1.0, 1.0), (0.7, 2.0), (3.0, 0.1), (1.3, 7.0), (0.9, 0.3)] {
        assert_matrix(
            &sensitivities_at(&Tank { k, h0 }, 10.0),
            &[[0.0, 0.0]],
            1e-13,
        );
    }
}

#[test]
fn a_hertzian_bounce_keeps_areas_in_phase_space() {
    dt_ode! { struct Ball; "
        param height = 1
        x'' = 100*max(-x, 0)^1.5 - 1; x(0) = height; x'(0) = 0; vary x, x'
    " }
    for height in [0.3, 0.7, 1.0, 1.000_001, 0.999_999, 1.9] {
        let m = sensitivities_at(&Ball { height }, 5.0);
        let area = m[0][0] * m[1][1] - m[0][1] * m[1][0];
        assert!((area - 1.0).abs() < 1e-10, "{area} from {height}");
    }
}

#[test]
fn friction_and_saturation_match_differences() {
    dt_ode! { struct Block<T>; "
        param friction = 1/10, cap = 3/4
        x'' = -clamp(x, -cap, cap) - friction*sign(x') - abs(x')*x'/8 + min(t, 1)/16
        x(0) = 1; x'(0) = 1/2
        vary x, friction, cap
    " }
    let names: [_; 3] = [
        State(0),
        Param(|s: &mut Block<DoubleDouble>| &mut s.friction),
        Param(|s| &mut s.cap),
    ];
    assert_matches_differences(&Block::default(), &names, &[2.0, 5.0]);
    assert_matches_differences(&Block::default(), &names, &[-3.0]);
}

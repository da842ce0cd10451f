//! Smooth equations: initial values, parameters, the starting time, and every number type.

use dt_ode::prelude::*;
use dt_ode::{DoubleDouble, ErrorKind, Function};

use crate::Varied::{Param, State};
use crate::{assert_matches_differences, assert_matrix, sensitivities_at};

dt_ode! { struct Spring<T>; "
    param w = 3, a = 2, start = 1/4
    x'' = -w^2*x; x(start) = a; x'(start) = a*w/2
    vary x, x', w, a, start
" }

/// With s = t − 1/4, x = a·(cos ws + ½·sin ws).
fn spring_derivatives<T: Real>(time: f64) -> [[T; 5]; 2] {
    let s = T::from_f64(time - 0.25);
    let angle = s.clone() * T::from_int(3);
    let wave = |cos: i64, sin: i64, over: i64| {
        let cosine = angle.apply(Function::Cos) * T::from_int(cos);
        (cosine + angle.apply(Function::Sin) * T::from_int(sin)) / T::from_int(over)
    };
    [
        [
            wave(1, 0, 1),
            wave(0, 1, 3),
            s.clone() * wave(1, -2, 1),
            wave(2, 1, 2),
            wave(-3, 6, 1),
        ],
        [
            wave(0, -3, 1),
            wave(1, 0, 1),
            wave(1, -2, 1) + s * wave(-6, -3, 1),
            wave(3, -6, 2),
            wave(18, 9, 1),
        ],
    ]
}

fn check_spring<T: Real>() {
    let (spring, tolerance) = (Spring::<T>::default(), 256.0 * T::epsilon().to_f64());
    for end in [3.0, -2.0] {
        let expected = spring_derivatives(end);
        assert_matrix(&sensitivities_at(&spring, end), &expected, tolerance);
        let solution = spring.solve(T::from_f64(end)).unwrap();
        for time in [0.25, end / 4.0, end / 2.0, end] {
            let dense = solution.sensitivities_at(T::from_f64(time)).unwrap();
            assert_matrix(&dense, &spring_derivatives(time), tolerance);
        }
    }
}

#[test]
fn a_spring_has_its_closed_form_in_every_number_type() {
    check_spring::<f32>();
    check_spring::<f64>();
    check_spring::<DoubleDouble>();
    #[cfg(feature = "mpfr")]
    check_spring::<dt_ode::Mpfr<200>>();
}

#[test]
fn the_derivatives_are_right_before_the_first_step() {
    let run = Spring::<f64>::default().integrator();
    assert_matrix(&run.sensitivities(), &spring_derivatives(0.25), 1e-15);
}

#[test]
fn the_state_stays_the_users_own() {
    let spring = Spring::<f64>::default();
    assert_eq!(spring.state_names(), ["x", "x'"]);
    let run = spring.integrator();
    assert_eq!(run.state(), &[2.0, 3.0]);
    assert_eq!(run.sensitivity(1, 3), 1.5);
    assert!(run.sensitivity(2, 0).is_nan() && run.sensitivity(0, 5).is_nan());
    let series = spring.series(2).unwrap();
    assert_eq!(series.coeffs(0), [2.0, 3.0, -9.0]);
    assert!(series.coeffs(2).is_empty());
    let outside = spring.solve(1.0).unwrap().sensitivities_at(2.0);
    assert_eq!(outside.unwrap_err().kind(), ErrorKind::OutOfSpan);
}

#[test]
fn a_state_given_at_run_time_depends_on_no_parameter() {
    let mut run = Spring::default().integrator().starting_at(1.0, [1.0, 0.0]);
    run.advance_to(2.0).unwrap();
    let (sin, cos) = 3.0_f64.sin_cos();
    let expected = [
        [cos, sin / 3.0, -sin, 0.0, 0.0],
        [-3.0 * sin, cos, -sin - 3.0 * cos, 0.0, 0.0],
    ];
    assert_matrix(&run.sensitivities(), &expected, 1e-14);
}

#[test]
fn derivatives_are_accurate_where_the_state_is_at_rest() {
    // The state alone would allow a single step of any length.
    let upright = dt_ode!("x'' = sin(x); x(0) = 0; x'(0) = 0; vary x, x'");
    let (sinh, cosh) = (30.0_f64.sinh(), 30.0_f64.cosh());
    let expected = [[cosh, sinh], [sinh, cosh]];
    assert_matrix(&sensitivities_at(&upright, 30.0), &expected, 1e-13);
}

#[test]
fn a_parameter_that_is_zero_or_unused_has_a_derivative() {
    let ode = dt_ode!("param c = 0, idle = 1; u' = c*cos(40*t)*u; u(0) = 2; vary c, idle");
    let expected = [[200.0_f64.sin() / 20.0, 0.0]];
    assert_matrix(&sensitivities_at(&ode, 5.0), &expected, 1e-14);
}

#[test]
fn units_do_not_matter() {
    dt_ode! { struct Logistic; "
        param rate = 1, room = 1, first = 0.25
        u' = rate*u*(1 - u/room); u(0) = first; vary u, rate, room
    " }
    let decay = (-2.0_f64).exp();
    let square = (1.0 + 3.0 * decay).powi(2);
    let expected = [16.0 * decay, 6.0 * decay, 1.0 - decay].map(|entry| entry / square);
    for (rate, room) in [(1.0, 1.0), (1e18, 1e-18), (1e-18, 1e18), (1e18, 1e18)] {
        let first = room / 4.0;
        let mut found = sensitivities_at(&Logistic { rate, room, first }, 2.0 / rate);
        found[0][1] *= rate / room;
        assert_matrix(&found, &[expected], 1e-14);
    }
}

#[test]
fn an_array_stands_for_its_elements() {
    let chain = dt_ode!(
        "param k[2] = [1, 3]
        u[0]' = -k[0]*u[0]; u[1]' = k[0]*u[0] - k[1]*u[1]
        for i in 0..2 { u[i](0) = 1 - i }
        vary k, u"
    );
    // u₁ = k₀·(e^(−k₀t) − e^(−k₁t))/(k₁ − k₀)
    let (slow, fast) = ((-1.0_f64).exp(), (-3.0_f64).exp());
    let gap = slow - fast;
    let expected = [
        [-slow, 0.0, slow, 0.0],
        [
            0.75 * gap - slow / 2.0,
            fast / 2.0 - gap / 4.0,
            gap / 2.0,
            fast,
        ],
    ];
    assert_matrix(&sensitivities_at(&chain, 1.0), &expected, 1e-15);
}

#[test]
fn the_three_body_problem_matches_differences() {
    dt_ode! { struct ThreeBody<T>; "
        param mu = 0.01
        let a = x - mu; let b = a + 1
        let wa = (1 - mu)*(a^2 + y^2)^(-3/2); let wb = mu*(b^2 + y^2)^(-3/2)
        x' = px + y; y' = py - x; px' = py - a*wa - b*wb; py' = -px - y*(wa + wb)
        x(0) = 0.44 + mu; y(0) = 0; px(0) = 0; py(0) = 1.3
        vary py, mu, x
    " }
    let names = [State(3), Param(|s: &mut ThreeBody<_>| &mut s.mu), State(0)];
    assert_matches_differences(&ThreeBody::default(), &names, &[0.3, 1.0]);
}

//! What statements mean, against closed forms.

use std::f64::consts::{E, PI};

use dt_ode::prelude::*;

use crate::assert_close;

#[test]
fn tokens_end_statements_at_line_ends() {
    let ode = dt_ode! {
        param ω = 2   // a comment
        d^2θ/dt^2 + ω**2 θ
            = 0
        dy/dt = 2t
            - 3t.powi(2)
        θ(0) = 0, dθ/dt(0) = ω
        y(0) = 1.
    };
    assert_close(at!(2.0, ode), [4.0_f64.sin(), 2.0 * 4.0_f64.cos(), -3.0]);
}

#[test]
fn leibniz_names_the_independent_variable() {
    assert_close(at!(1.0, dt_ode! { dy/dx = 2x y; y(0) = 1 }), [E]);
}

#[test]
fn other_macros_supply_names_and_expressions() {
    macro_rules! oscillator {
        ($name:ident, $stiffness:ident, $force:expr, $start:literal) => {
            dt_ode! {
                struct $name;
                param $stiffness = 4;
                d2x/dt2 = -$stiffness*$force;
                x(0) = $start^2;
                dx/dt(0) = 0;
            }
        };
    }
    oscillator!(Spring, k, x - 1, -2);
    let expected = [1.0 + 3.0 * 3.0_f64.cos(), -9.0 * 3.0_f64.sin()];
    assert_close(at!(1.0, Spring { k: 9.0 }), expected);

    macro_rules! decay {
        ($state:ident, $rate:ident, $function:ident) => {
            dt_ode! { param $rate; d $state/dt = -2 $rate $state.$function(); $state(0) = 1 }
        };
    }
    let rate = 2.0;
    assert_close(at!(1.0, decay!(u, rate, abs)), [E.powi(-4)]);
}

#[test]
fn names_collide_with_nothing() {
    let ode = dt_ode!(
        "param type = 2, self = 3, sin = 5, e = 7, _ = 1, T = 1
         state' = type*self*sin*e*_*T; fn' = sin(t); state(0) = 0; fn(0) = 0"
    );
    assert_close(at!(PI, ode), [210.0 * PI, 2.0]);
}

#[test]
fn parameters_take_rust_variables() {
    let (k, rates) = (2.0, [[1.0, -1.0], [0.5, 0.0]]);
    let ode = dt_ode!(
        "param k, rates[2][2]
         for i in 0..2 { for j in 0..2 { u[i][j]' = rates[i][j]*u[i][j]; u[i][j](0) = k } }"
    );
    assert_close(at!(1.0, ode), [2.0 * E, 2.0 / E, 2.0 * E.sqrt(), 2.0]);
}

#[test]
fn a_mode_of_the_discrete_heat_equation_decays() {
    let ode = dt_ode! {
        const n = 8;
        for i in 1..n {
            let left = if i > 1 { u[i - 1] } else { 0 };
            let right = if i < n - 1 { u[i + 1] } else { 0 };
            du[i]/dt = left - 2u[i] + right;
            u[i](0) = sin(pi*i/n);
        }
    };
    let decay = (2.0 * (PI / 8.0).cos() - 2.0).exp();
    let expected = std::array::from_fn(|i| decay * (PI * (i + 1) as f64 / 8.0).sin());
    assert_close(at!(1.0, ode), expected);
}

#[test]
fn three_bodies_turn_as_a_triangle() {
    // At radius 1, masses of √3 circle with period 2π.
    let ode = dt_ode!(
        "const n = 3; param m[n] = sqrt(3)
         for i in 0..n {
             for j in 0..n if j != i { let w[i][j] = m[j]/hypot(x[j] - x[i], y[j] - y[i])^3 }
             x[i]'' = sum(j in 0..n if j != i, w[i][j]*(x[j] - x[i]))
             y[i]'' = sum(j in 0..n if j != i, w[i][j]*(y[j] - y[i]))
             let angle = 2*pi*i/n
             x[i](0) = cos(angle); x[i]'(0) = -sin(angle)
             y[i](0) = sin(angle); y[i]'(0) = cos(angle)
         }"
    );
    let expected = std::array::from_fn(|state| {
        let (sin, cos) = (1.0 + 2.0 * PI * (state / 4) as f64 / 3.0).sin_cos();
        [cos, -sin, sin, cos][state % 4]
    });
    assert_close(at!(1.0, ode), expected);
}

#[test]
fn formulas_are_written_out() {
    let ode = dt_ode!("fn hill(x, n) = x^n/(1 + x^n); u' = hill(t, 2); u(0) = 0");
    assert_close(at!(1.0, ode), [1.0 - PI / 4.0]);
}

#[test]
fn events_in_a_loop_carry_their_index() {
    let ode = dt_ode!(
        "for i in 1..=2 { x[i]' = i; x[i](0) = 0; event full[i]: x[i] = 3 rising => x[i] = -9 }"
    );
    let solution = ode.solve(4.0).unwrap();
    let [first, second] = solution.events() else {
        panic!("expected two events");
    };
    assert_eq!([first.name, second.name], ["full[2]", "full[1]"]);
    assert_close([first.time, second.time], [1.5, 3.0]);
    assert_close(solution.at(4.0).unwrap(), [-8.0, -4.0]);
}

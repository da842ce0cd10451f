//! Mass matrices.

use dt_ode::prelude::*;
use dt_ode::{DoubleDouble, Ensemble, ErrorKind};

use crate::{assert_fails, assert_near};

dt_ode!(
    struct Linear;,
    "param M[2][2] = [[2, 1], [1, 2]], fade = 0, k = 3
    (1 - fade*t)*(M*q'') = -k*q; q(0) = [1, 0]; q'(0) = [0, 0]; vary k"
);

#[test]
fn normal_modes() {
    let mut run = Linear::default().integrator();
    run.advance_to(5.0).unwrap();
    let (slow, quick) = (5.0f64, 5.0 * 3f64.sqrt());
    assert_near(
        run.state(),
        &[
            (slow.cos() + quick.cos()) / 2.0,
            (slow.cos() - quick.cos()) / 2.0,
        ],
        1e-14,
    );
    assert_near(
        &[run.sensitivity(0, 0)],
        &[-(slow * slow.sin() + quick * quick.sin()) / 12.0],
        1e-14,
    );
}

#[test]
fn each_member_has_its_own_pivots() {
    let matrices = [
        [[0.0, 3.0], [3.0, 0.0]],
        [[3.0, 0.0], [0.0, 1e-3]],
        [[0.1, 0.2], [0.3, 0.6]],
    ];
    let members = (0..18).map(|at| Linear {
        M: matrices[at % 3],
        ..Linear::default()
    });
    for (at, end) in Ensemble::new(members)
        .final_states(1.0)
        .into_iter()
        .enumerate()
    {
        match at % 3 {
            0 => assert_near(&end.unwrap(), &[(1f64.cos() + 1f64.cosh()) / 2.0], 1e-14),
            1 => assert_near(&end.unwrap(), &[1f64.cos(), 0.0], 1e-14),
            _ => drop(assert_fails(end, ErrorKind::Singular, 0.0)),
        }
    }
}

#[test]
fn a_matrix_that_becomes_singular_is_an_error() {
    for tolerance in [1e-16, 1e-6] {
        let mut run = Linear {
            fade: 0.5,
            ..Linear::default()
        }
        .integrator()
        .tol(tolerance);
        let error = assert_fails(run.advance_to(3.0), ErrorKind::Singular, 2.0);
        assert!(error.to_string().contains("singular"));
    }
}

/// The angles are SciPy's.
#[test]
fn six_links() {
    let chain = dt_ode!("for i in 0..6 {
        sum(j in 0..6, (6 - max(i, j))*(cos(a[i] - a[j])*a[j]'' + sin(a[i] - a[j])*a[j]'^2)) = -(6 - i)*sin(a[i])
        a[i](0) = 0.3*(i + 1); a[i]'(0) = 0 }");
    let end = chain.solve(3.0).unwrap().final_state();
    let angles: Vec<f64> = end.into_iter().step_by(2).collect();
    let expected = [
        0.29756964966898547,
        0.32478437716996034,
        0.27383608686253624,
        0.28542428028501843,
        0.03071617462908139,
        -0.36324889730565607,
    ];
    assert_near(&angles, &expected, 1e-12);
}

/// Complex division: z·z′ = i, so z = √(1 + 2it).
#[test]
fn a_varying_matrix_in_double_double() {
    dt_ode!(
        struct Root<T>;,
        "a*a' - b*b' = 0; b*a' + a*b' = 1; a(0) = 1; b(0) = 0"
    );
    let [a, b] = Root::<DoubleDouble>::default()
        .solve(6.into())
        .unwrap()
        .final_state();
    assert!((a * b - 6.0).abs() < 1e-30 && (a * a - b * b - 1.0).abs() < 1e-29);
}

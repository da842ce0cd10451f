//! Every shape of generated code, with every instruction set, alone and in lanes.
//!
//! All are compared with the portable scalar code. That shares the compiler's schedule, so it is
//! compared in turn with Runge–Kutta on the same equations, written in Rust.

use dt_ode::__private::InstructionSet;
use dt_ode::Ensemble;
use dt_ode::prelude::*;

const END: f64 = 1.5;

fn runge_kutta(mut y: Vec<f64>, slopes: impl Fn(f64, &[f64]) -> Vec<f64>) -> Vec<f64> {
    const STEPS: u32 = 1500;
    let h = END / f64::from(STEPS);
    let moved = |y: &[f64], k: &[f64], h: f64| -> Vec<f64> {
        y.iter().zip(k).map(|(y, k)| y + h * k).collect()
    };
    for t in (0..STEPS).map(|step| f64::from(step) * h) {
        let a = slopes(t, &y);
        let b = slopes(t + h / 2.0, &moved(&y, &a, h / 2.0));
        let c = slopes(t + h / 2.0, &moved(&y, &b, h / 2.0));
        let d = slopes(t + h, &moved(&y, &c, h));
        for (k, share) in [(a, 6.0), (b, 3.0), (c, 3.0), (d, 6.0)] {
            y = moved(&y, &k, h / share);
        }
    }
    y
}

fn assert_agree(found: &[f64], expected: &[f64], tolerance: f64, what: &str) {
    assert_eq!(found.len(), expected.len());
    for (index, (found, expected)) in found.iter().zip(expected).enumerate() {
        assert!(
            (found - expected).abs() <= tolerance * expected.abs().max(1.0),
            "{what}, state {index}: {found} is not {expected}"
        );
    }
}

/// `tolerance` is what Runge–Kutta can reach: less where it steps over kinks.
fn check<S: Ode<Number = f64>>(
    system: S,
    tolerance: f64,
    slopes: impl Fn(f64, &[f64]) -> Vec<f64> + Send,
) {
    let compare = move || {
        let end = |set, tol| {
            let mut run = system.integrator().instruction_set(set).tol(tol);
            run.advance_to(END).unwrap();
            run.state().as_ref().to_vec()
        };
        let plain = end(InstructionSet::Portable, 1e-16);
        let start = system.integrator().state().as_ref().to_vec();
        assert_agree(&plain, &runge_kutta(start, slopes), tolerance, "portable");
        for set in [InstructionSet::Avx2, InstructionSet::Avx512] {
            // The tolerances span the orders.
            for (tol, allowed) in [(1e-16, 1e-13), (1e-11, 1e-9), (1e-7, 1e-5), (1e-3, 3e-2)] {
                assert_agree(
                    &end(set, tol),
                    &plain,
                    allowed,
                    &format!("{set:?} at {tol:e}"),
                );
            }
            let lanes = Ensemble::new([system.clone()])
                .instruction_set(set)
                .final_states(END);
            assert_agree(
                lanes[0].as_ref().unwrap().as_ref(),
                &plain,
                1e-13,
                &format!("{set:?} in lanes"),
            );
        }
    };
    on_a_large_stack(compare);
}

/// Unoptimised vector code has huge frames, which is why debug builds otherwise leave it out.
fn on_a_large_stack(work: impl FnOnce() + Send) {
    std::thread::scope(|scope| {
        std::thread::Builder::new()
            .stack_size(256 << 20)
            .spawn_scoped(scope, work)
            .unwrap();
    });
}

/// The states must repeat with this period to the last bit, or an instability would part them.
fn check_symmetry<S: Ode<Number = f64>>(system: S, period: usize) {
    on_a_large_stack(move || {
        for set in [
            InstructionSet::Portable,
            InstructionSet::Avx2,
            InstructionSet::Avx512,
        ] {
            let mut run = system.integrator().instruction_set(set);
            run.advance_to(END).unwrap();
            let lanes = Ensemble::new([system.clone()]).instruction_set(set);
            for state in [run.state(), lanes.final_states(END)[0].as_ref().unwrap()] {
                let state = state.as_ref();
                assert_eq!(state[period..], state[..state.len() - period], "{set:?}");
            }
        }
    });
}

fn each(count: usize, slope: impl Fn(usize) -> f64) -> Vec<f64> {
    (0..count).map(slope).collect()
}

#[test]
fn one_state_with_polynomials_of_time() {
    check(
        dt_ode!("u' = t^2*u/4 - t*u + cos(t); u(0) = 1"),
        1e-11,
        |t, u| vec![t * t * u[0] / 4.0 - t * u[0] + t.cos()],
    );
}

#[test]
fn packs_of_products_and_of_squares() {
    let system = dt_ode!(
        "let w = (x^2 + y^2 + z^2)^(-3/2)
         x' = y*z - x*w + 2*x*y; y' = tanh(x - z) - y^2; z' = sigmoid(y)/(2 + x^2) - sqrt(1 + z^2)*x
         x(0) = 0.7; y(0) = 0.4; z(0) = -0.9"
    );
    check(system, 1e-10, |_, u| {
        let [x, y, z] = [u[0], u[1], u[2]];
        let w = (x * x + y * y + z * z).powf(-1.5);
        vec![
            y * z - x * w + 2.0 * x * y,
            (x - z).tanh() - y * y,
            1.0 / (1.0 + (-y).exp()) / (2.0 + x * x) - (1.0 + z * z).sqrt() * x,
        ]
    });
}

#[test]
fn packs_with_a_lane_for_each_half_of_a_product() {
    let two_products =
        dt_ode!("x' = y*z; y' = 1 - x*z; z' = x - y; x(0) = 0.7; y(0) = 0.4; z(0) = -0.9");
    check(two_products, 1e-10, |_, u| {
        vec![u[1] * u[2], 1.0 - u[0] * u[2], u[0] - u[1]]
    });
    let with_a_square = dt_ode!("x' = x*y - 1; y' = x - y^2; x(0) = 0.7; y(0) = 0.4");
    check(with_a_square, 1e-10, |_, u| {
        vec![u[0] * u[1] - 1.0, u[0] - u[1] * u[1]]
    });
    let with_two_squares = dt_ode!("x' = x*y - y^2; y' = 1 - x^2; x(0) = 0.7; y(0) = 0.4");
    check(with_two_squares, 1e-10, |_, u| {
        vec![u[0] * u[1] - u[1] * u[1], 1.0 - u[0] * u[0]]
    });
}

#[test]
fn like_parts_round_alike_wherever_they_are_seated() {
    let twins = dt_ode!(
        "x' = y*z; y' = 1 - x*z; z' = x*y - 2; x(0) = 0.7; y(0) = 0.4; z(0) = -0.9
         a' = b*c; b' = 1 - a*c; c' = a*b - 2; a(0) = 0.7; b(0) = 0.4; c(0) = -0.9"
    );
    check_symmetry(twins, 3);
    let ring = dt_ode!(
        "const n = 36
         for i in 0..n { x[i]' = 5 - x[i]*sin(x[(i + 1) % n]); x[i](0) = 0.3 }"
    );
    check_symmetry(ring, 1);
}

#[test]
fn a_sum_in_several_chains() {
    let system = dt_ode!(
        "x' = y*z - x*y/2 + x*z/3 - x^2 + y^2/4 - z^2/5 + sin(t); y' = x - z; z' = y/2
         x(0) = 0.7; y(0) = 0.4; z(0) = -0.9"
    );
    check(system, 1e-10, |t, u| {
        let [x, y, z] = [u[0], u[1], u[2]];
        let products = y * z - x * y / 2.0 + x * z / 3.0;
        let squares = y * y / 4.0 - x * x - z * z / 5.0;
        vec![products + squares + t.sin(), x - z, y / 2.0]
    });
}

#[test]
fn a_lattice_with_a_ragged_last_vector() {
    let system = dt_ode!(
        "const n = 43
         for i in 0..n { x[i]' = (x[(i + 1) % n] - x[(i + n - 2) % n])*x[(i + n - 1) % n] - x[i]^3/9 + 1; x[i](0) = sin(i) }"
    );
    check(system, 1e-10, |_, x| {
        each(43, |i| {
            (x[(i + 1) % 43] - x[(i + 41) % 43]) * x[(i + 42) % 43] - x[i].powi(3) / 9.0 + 1.0
        })
    });
}

#[test]
fn pairs_of_bodies() {
    let system = dt_ode!(
        "const n = 5
         for i in 0..n {
             x[i]'' = sum(j in 0..n if j != i, (j + 1)*(x[j] - x[i])/((x[j] - x[i])^2 + (y[j] - y[i])^2)^(3/2))
             y[i]'' = sum(j in 0..n if j != i, (j + 1)*(y[j] - y[i])/((x[j] - x[i])^2 + (y[j] - y[i])^2)^(3/2))
             x[i](0) = 3*cos(1.2*i); x[i]'(0) = -sin(1.2*i); y[i](0) = 3*sin(1.2*i); y[i]'(0) = cos(1.2*i)
         }"
    );
    check(system, 1e-10, |_, u| {
        each(20, |at| {
            let (own, axis) = (at / 4 * 4, at % 4);
            let pull = |other: usize| {
                let offset = |axis: usize| u[4 * other + axis] - u[own + axis];
                (other + 1) as f64 * offset(axis - 1) / offset(0).hypot(offset(2)).powi(3)
            };
            if axis % 2 == 0 {
                u[at + 1]
            } else {
                (0..5).filter(|&other| 4 * other != own).map(pull).sum()
            }
        })
    });
}

#[test]
fn long_sums_shared_and_for_each_state() {
    let system = dt_ode!(
        "const n = 19
         let mean = sum(j in 0..n, x[j]^2)/n
         for i in 0..n { x[i]' = sum(j in 0..n, x[j]/(1 + i + 2*j))/4 - mean*x[i]; x[i](0) = cos(i) }"
    );
    check(system, 1e-11, |_, x| {
        let mean = x.iter().map(|x| x * x).sum::<f64>() / 19.0;
        each(19, |i| {
            (0..19).map(|j| x[j] / (1 + i + 2 * j) as f64).sum::<f64>() / 4.0 - mean * x[i]
        })
    });
}

#[test]
fn functions_and_their_watches_in_vectors() {
    let system = dt_ode!(
        "const n = 10
         for i in 0..n { x[i]' = ln(2 + x[(i + 3) % n]^2) - exp(x[i]) + sin(t + x[i])/(3 + x[i]); x[i](0) = i/5 - 1 }"
    );
    check(system, 1e-11, |t, x| {
        each(10, |i| {
            (2.0 + x[(i + 3) % 10].powi(2)).ln() - x[i].exp() + (t + x[i]).sin() / (3.0 + x[i])
        })
    });
}

#[test]
fn switches_in_vectors() {
    let system = dt_ode!(
        "const n = 9
         for i in 0..n { x[i]' = max(x[(i + 1) % n], 0)^2 - 1 - abs(x[i])*x[i]; x[i](0) = i/7 - 0.2 }"
    );
    check(system, 1e-8, |_, x| {
        each(9, |i| {
            x[(i + 1) % 9].max(0.0).powi(2) - 1.0 - x[i].abs() * x[i]
        })
    });
}

#[test]
fn bell_tables_alone_and_in_groups() {
    let system = dt_ode!(
        "compose = bell
         const n = 4
         for i in 0..n { x[i]' = sin(x[(i + 1) % n]) - x[i]*cos(x[i]) + y; x[i](0) = i/3 }
         y' = ln(2 + x[0]) - (1 + y^2)^(1/3); y(0) = 0.5"
    );
    check(system, 1e-11, |_, x| {
        each(5, |i| match i {
            4 => (2.0 + x[0]).ln() - (1.0 + x[4] * x[4]).cbrt(),
            _ => x[(i + 1) % 4].sin() - x[i] * x[i].cos() + x[4],
        })
    });
}

/// No two links of the chain can share a vector, so its code is too long to write out.
#[test]
fn a_long_chain_in_tables() {
    let system = dt_ode!(
        "const n = 48
         param p = 1.5
         let a[0] = x
         for i in 1..n {
             let b = sin(a[i - 1] - t)*y - a[i - 1]*cos(t*y)/(2 + a[i - 1]^2)
             let c = if y > -9 - i { (1 + b^2)^p } else { b }
             let a[i] = (ln(c + 1) - (2 + b^2)^(-3/2) + atan2(b, 2) + sqrt(3 + b) - exp(-c))/4
         }
         x' = a[n - 1] - x*y; y' = sum(i in 0..n, a[i])/n - y; x(0) = 0.3; y(0) = 0.8"
    );
    check(system, 1e-11, |t, u| {
        let (mut a, y, mut total) = (u[0], u[1], u[0]);
        for _ in 1..48 {
            let b = (a - t).sin() * y - a * (t * y).cos() / (2.0 + a * a);
            let c = (1.0 + b * b).powf(1.5);
            let roots = (3.0 + b).sqrt() - (2.0 + b * b).powf(-1.5);
            a = ((c + 1.0).ln() + roots + b.atan2(2.0) - (-c).exp()) / 4.0;
            total += a;
        }
        vec![a - u[0] * y, total / 48.0 - y]
    });
}

#[test]
fn bell_tables_as_the_order_changes() {
    let ode = dt_ode!("compose = bell; u' = u - t + ln(u); u(0) = 1");
    let mut run = ode.integrator().instruction_set(InstructionSet::Avx512);
    for call in 1..=60 {
        run.state_mut();
        run.advance_by(if call % 10 == 0 { 1.0 } else { 0.01 })
            .unwrap();
        assert_agree(run.state(), &[run.time().exp()], 1e-14, "the solution");
    }
}

/// The sums of a mended quotient read whole vectors, so no table may lie in their padding.
#[test]
fn bell_tables_of_mended_quotients_as_the_order_falls() {
    let gates = dt_ode!(
        "for i in 0..12 {
             v[i]' = 9*(-40 - v[i]); v[i](0) = -65
             q[i]' = 0.1*(v[i] + 40)/(1 - exp(-(v[i] + 40)/10)); q[i](0) = 0
         }"
    );
    let run = gates.integrator().tol(1e-9);
    let mut run = run.instruction_set(InstructionSet::Avx2);
    for tick in 1..=997 {
        run.advance_to(10.0 * f64::from(tick) / 997.0).unwrap();
    }
    // From SciPy's quad.
    let charge = 9.888673198264868;
    assert_agree(&run.state()[23..], &[charge], 1e-8, "the last charge");
}

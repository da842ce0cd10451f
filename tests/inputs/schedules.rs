//! `every` and `at`.

use dt_ode::prelude::*;
use dt_ode::{ErrorKind, Integrator, Outcome};

use crate::assert_near;

dt_ode!(
    struct Doses;,
    "param size = 100, first = 0, period = 12, last = 24, k = 0.1
    a' = -k*a; a(0) = 0; event dose: every period from first until last => a = a + size
    vary size, first, period"
);
dt_ode!(
    struct Counter<T>;,
    "param start = 0; n' = 0; x'' = -x; n(start) = 0; x(start) = 0; x'(start) = 1; event tick: every 0.1 => n = n + 1"
);
dt_ode!(
    struct Listed;,
    "param lag = 2; a' = -a; a(0) = 0; event dose: at [7, lag, 0, 2.5] => a = a + 1; event end: at 9 => stop; vary lag"
);

#[test]
fn doses_and_their_derivatives_match_the_closed_form() {
    for first in [0.0, 1.5] {
        let mut run = Doses {
            first,
            last: first + 24.0,
            ..Default::default()
        }
        .integrator();
        run.advance_to(50.0).unwrap();
        let left = [0.0, 1.0, 2.0].map(|n| (-0.1 * (50.0 - first - 12.0 * n)).exp());
        let sum: f64 = left.iter().sum();
        assert_near(run.state()[0], 100.0 * sum, 1e-14);
        let expected = [sum, 10.0 * sum, 10.0 * (left[1] + 2.0 * left[2])];
        (0..3).for_each(|at| assert_near(run.sensitivity(0, at), expected[at], 1e-14));
    }
}

#[test]
fn the_start_fires_once_and_every_reader_sees_it() {
    let ode = Doses::default();
    let solution = ode.solve(30.0).unwrap();
    let events: Vec<_> = solution
        .events()
        .iter()
        .map(|it| (it.time, it.state[0] == 0.0))
        .collect();
    assert_eq!(events, [(0.0, true), (12.0, false), (24.0, false)]);
    assert_eq!(solution.at(0.0), Ok([100.0]));
    assert_eq!(ode.series(1).unwrap().coeffs(0), [100.0, -10.0]);

    let mut run = ode.integrator();
    assert_eq!(
        (run.advance_to_event(30.0), run.time()),
        (Ok(Outcome::Event("dose")), 0.0)
    );
    run.params_mut().k = 0.2;
    assert_eq!(
        (run.advance_to_event(30.0), run.time()),
        (Ok(Outcome::Event("dose")), 12.0)
    );
    run.restart();
    for _ in 0..2 {
        run.sample(&[0.0], |_, state| assert_eq!(state, &[100.0]))
            .unwrap();
    }
    let members = dt_ode::Ensemble::new([ode.clone(), ode]).sample(&[0.0, 12.0]);
    for member in &members {
        assert_eq!(member.samples()[0], [100.0]);
        assert_near(
            member.samples()[1][0],
            100.0 + 100.0 * (-1.2_f64).exp(),
            1e-14,
        );
    }
}

#[test]
fn each_time_fires_once_however_the_run_is_cut() {
    let (mut random, mut run) = (
        fastrand::Rng::with_seed(3),
        Counter::<f64>::default().integrator(),
    );
    for _ in 0..3000 {
        let (now, tenths) = (run.time(), run.state()[0] + f64::from(random.u8(1..4)));
        let target = [tenths / 10.0, tenths * 0.1, now + 0.03 * random.f64()][random.usize(..3)];
        match random.u8(..7) {
            0 => run.advance_to(target),
            1 => run.advance_to_event(target),
            2 => run.step(target),
            3 => run.sample(&[now, target], |_, _| ()),
            4 => run
                .solve(target)
                .map(|_| Outcome::Reached)
                .map_err(Into::into),
            5 => (0..20).try_fold(Outcome::Reached, |_, _| run.advance_by(0.001)),
            _ => {
                run.params_mut();
                run.advance_by(0.01)
            }
        }
        .unwrap();
        assert_eq!(
            run.state()[0],
            (run.time() * 10.0 * (1.0 + 4e-15)).floor(),
            "{run}"
        );
    }
    assert_near(run.state()[1], run.time().sin(), 1e-11);
}

#[test]
fn a_time_that_is_the_target_but_for_rounding_is_at_it() {
    let ode = Counter::<f64>::default();
    let solution = ode.solve(31.0).unwrap();
    let rounded: [fn(f64) -> f64; 3] = [|n| n * 0.1, |n| n / 10.0, |n| (n / 10.0).next_down()];
    for time in rounded {
        let times: Vec<f64> = (1..300).map(|n| time(f64::from(n))).collect();
        let (mut run, mut rows) = (ode.integrator(), Vec::new());
        ode.integrator()
            .sample(&times, |_, state| rows.push(state[0]))
            .unwrap();
        for ((&time, row), n) in times.iter().zip(rows).zip(1..) {
            run.advance_to(time).unwrap();
            assert!(run.fired().eq(["tick"]));
            assert_eq!(
                [run.state()[0], row, solution.at(time).unwrap()[0]],
                [f64::from(n); 3]
            );
        }
    }
}

#[test]
fn times_do_not_drift_late_in_time_or_in_single_precision() {
    let mut run = Counter { start: 1.7e9 }.integrator();
    run.advance_to(1.7e9 + 1000.0).unwrap();
    assert_eq!((run.state()[0], run.steps()), (10_000.0, 10_000));
    let mut run = Counter::<f32>::default().integrator();
    run.advance_to(1000.05).unwrap();
    assert_eq!(run.state()[0], 10_000.0);
}

#[test]
fn a_backward_run_meets_the_same_times() {
    let times = |run: &mut Integrator<Doses>, end| -> Vec<f64> {
        run.solve(end)
            .unwrap()
            .events()
            .iter()
            .map(|it| it.time)
            .collect()
    };
    let mut run = Doses::default().integrator().starting_at(100.0, [0.0]);
    assert_eq!(times(&mut run, 12.0), [24.0, 12.0]);
    assert_eq!(times(&mut run, 30.0), [24.0]);
    assert_eq!(times(&mut run, -30.0), [24.0, 12.0, 0.0]);
}

#[test]
fn listed_times_follow_their_parameters() {
    for lag in [2.0, 2.5, 8.0] {
        let mut run = Listed { lag }.integrator();
        assert_eq!(run.advance_to(20.0), Ok(Outcome::Stopped("end")));
        let left = [7.0, lag, 0.0, 2.5].map(|time| (time - 9.0).exp());
        assert_near(run.state()[0], left.iter().sum(), 1e-15);
        assert_near(run.sensitivity(0, 0), left[1], 1e-15);
        assert_eq!(run.advance_to(20.0), Ok(Outcome::Reached));
    }
    let mut run = Listed::default().integrator();
    run.advance_to(3.0).unwrap();
    for lag in [3.0, 4.0] {
        run.params_mut().lag = lag;
        assert_eq!(
            (run.advance_to_event(5.0), run.time()),
            (Ok(Outcome::Event("dose")), lag)
        );
    }
}

#[test]
fn unusable_periods_are_errors() {
    for period in [0.0, -1.0] {
        let error = Doses {
            period,
            ..Default::default()
        }
        .solve(1.0)
        .unwrap_err();
        assert_eq!(
            (error.kind(), error.subject()),
            (ErrorKind::InvalidInput, "dose")
        );
    }
    let error = Counter { start: 1e17 }.solve(2e17).unwrap_err();
    assert_eq!(
        (error.kind(), error.subject()),
        (ErrorKind::StepTooSmall, "tick")
    );
}

#[test]
fn doses_reach_a_stiff_or_constrained_system() {
    let mut run = Doses {
        k: 1e7,
        ..Default::default()
    }
    .integrator()
    .abs_tol(1e-12);
    run.advance_to(24.0).unwrap();
    assert_near(run.state()[0], 100.0, 1e-12);

    let bound = dt_ode!(
        "a' = -a; free + free^3 = a; a(0) = 0; guess free(0) = 0; event dose: at [0, 1] => a = 2"
    );
    let mut run = bound.integrator();
    for time in [0.0, 1.0] {
        run.advance_to(time).unwrap();
        assert_near(run.state()[1], 1.0, 1e-14);
    }
}

#[cfg(feature = "serde")]
#[test]
fn a_checkpoint_neither_repeats_nor_drops_a_time() {
    for is_same_build in [true, false] {
        let (mut run, mut plain) = (Doses::default().integrator(), Doses::default().integrator());
        for time in [0.0, 5.0, 12.0, 12.001, 12.002, 24.0, 30.0] {
            run = crate::reloaded(&run, is_same_build);
            run.advance_to(time).unwrap();
            plain.advance_to(time).unwrap();
            assert_near(
                run.state()[0],
                plain.state()[0],
                if is_same_build { 0.0 } else { 1e-14 },
            );
            assert_near(run.sensitivity(0, 2), plain.sensitivity(0, 2), 1e-14);
        }
    }
}

#[test]
fn dense_times_act_alike_whether_or_not_the_caller_sees_them() {
    let ode = dt_ode!(
        "a' = -a; b' = if a > 300 { 1 } else { 0 }; n' = 0; room' = 0
        a(0) = 0; b(0) = 0; n(0) = 0; room(0) = 0
        event dose: every 0.002 => a = a + 1
        event count: every 0.003 => n = n + 1
        event fill: every 0.5 => room = sqrt(1200 - n)"
    );
    let ratio = (-0.002_f64).exp();
    let after = |doses: f64| (1.0 - ratio.powf(doses)) / (1.0 - ratio);
    let mut run = ode.integrator();
    run.sample(&[0.1, 0.7, 0.701, 3.0], |t, &[a, _, n, _]| {
        let doses = (t / 0.002 + 1e-9).floor();
        assert_near(a, after(doses) * (doses * 0.002 - t).exp(), 1e-12);
        assert_eq!(n, (t / 0.003 + 1e-9).floor());
    })
    .unwrap();
    let above = (1..1500).map(|doses| (after(doses.into()) / 300.0).ln().clamp(0.0, 0.002));
    assert_near(run.state()[1], above.sum(), 1e-11);
    assert_eq!(run.fired().collect::<Vec<_>>(), ["dose", "count", "fill"]);

    for _ in 0..2 {
        assert_eq!(run.advance_to(5.0).unwrap_err().kind(), ErrorKind::Domain);
        assert_eq!((run.time(), run.state()[2]), (4.0, 1333.0));
    }
}

#[test]
fn a_sample_on_a_jump_is_read_as_in_exact_arithmetic() {
    let times: Vec<f64> = (0..=100).map(|i| f64::from(i) * 0.1).collect();
    let stairs: Vec<f64> = (0..=100).map(f64::from).collect();
    let record = dt_ode::Table::steps(&times, &stairs).unwrap();
    let ode = dt_ode!(
        "table record; param period = 0.1; n' = [0, 0, 0, 0, 0]; n(0) = [0, 0, 0, 0, 0]
        let seen = [
            if t % 0.2 < 0.1 { 1 } else { 0 }, if t % 1 <= 0.3 { 1 } else { 0 },
            if t % 0.3 == 0 { 1 } else { 0 }, floor(t/period), record(t)
        ]
        event sample: every 0.1 from 0 => n = seen; output root = sqrt(t % 0.1)"
    );
    let mut run = ode.integrator();
    for i in 0..100_u32 {
        assert_eq!(run.advance_to_event(10.0), Ok(Outcome::Event("sample")));
        let flags = [i % 2 == 0, i % 10 <= 3, i % 3 == 0].map(u32::from);
        let expected = [flags[0], flags[1], flags[2], i, i].map(f64::from);
        assert_eq!((run.state(), run.output("root")), (&expected, Ok(0.0)));
    }
}

//! Ensembles, one member at a time and in lanes.

mod stiff;
mod watched;

use std::f64::consts::PI;
use std::ops::ControlFlow;
use std::panic::{AssertUnwindSafe, catch_unwind};

use dt_ode::__private::InstructionSet;
use dt_ode::prelude::*;
use dt_ode::{DoubleDouble, Ensemble, ErrorKind, Member, Outcome};

const SETS: [InstructionSet; 3] = [
    InstructionSet::Portable,
    InstructionSet::Avx2,
    InstructionSet::Avx512,
];

dt_ode! {
    struct Spring<T>;
    "param w = 1, start = 0; x'' = -w^2*x; x(start) = 1; x'(start) = 0; vary w"
}

// Members bounce, pass a switch, and then stop, blow up or leave the domain, as `mode` has it.
dt_ode! {
    struct Mixed;
    "param height = 1, mode = 0
     y'' = -1
     u' = if t < 1 { 0 } else { mode*u^2 }
     r' = sqrt(4 - height*t/8)
     y(0) = height; y'(0) = 0; u(0) = 1; r(0) = 0
     event floor: y = 0 falling => y' = -y'
     event low: u = 0.4 => stop"
}

fn springs(count: u32) -> impl Iterator<Item = Spring<f64>> + Clone {
    (0..count).map(|index| Spring {
        w: 0.5 + f64::from(index % 37),
        start: f64::from(index % 3),
    })
}

fn mixed() -> Vec<Mixed> {
    let mut random = fastrand::Rng::with_seed(5);
    let modes = [0.0, 0.1, -1.0, 1.0, f64::NAN];
    (0..45)
        .map(|index| Mixed {
            height: 0.2 + 11.0 * random.f64().powi(2),
            mode: modes[index % 5],
        })
        .collect()
}

fn assert_near(found: f64, expected: f64, tolerance: f64) {
    assert!(
        (found - expected).abs() <= tolerance * expected.abs().max(1.0),
        "{found} is not {expected}"
    );
}

fn summary<S: Ode<Number = f64>>(member: &Member<S>) -> String {
    let (state, samples) = (member.last_good_state(), member.samples());
    format!(
        "{:?} {} {} {state:?} {samples:?}",
        member.outcome(),
        member.time(),
        member.steps()
    )
}

#[test]
fn final_states_come_in_order_forward_and_backward() {
    for set in SETS {
        let ends = Ensemble::new(springs(43))
            .instruction_set(set)
            .final_states(1.0);
        assert_eq!(ends.len(), 43);
        for (end, Spring { w, start }) in ends.into_iter().zip(springs(43)) {
            let [x, v] = end.unwrap();
            assert_near(x, (w * (1.0 - start)).cos(), 1e-13);
            assert_near(v / w, -(w * (1.0 - start)).sin(), 1e-13);
        }
    }
    assert!(Ensemble::new(springs(0)).final_states(1.0).is_empty());
}

#[test]
fn samples_and_sensitivities_match_the_closed_form() {
    let times: Vec<f64> = (0..=20).map(|index| 2.0 + 0.1 * f64::from(index)).collect();
    for set in SETS {
        for member in Ensemble::new(springs(19))
            .instruction_set(set)
            .sample(&times)
        {
            let Spring { w, start } = *member.params();
            assert_eq!(member.samples().len(), times.len());
            for ([x, _], time) in member.samples().iter().zip(&times) {
                assert_near(*x, (w * (time - start)).cos(), 1e-13);
            }
            assert_near(
                member.sensitivity(0, 0),
                -(4.0 - start) * (w * (4.0 - start)).sin(),
                1e-12,
            );
            assert!(member.sensitivity(0, 1).is_nan());
            assert_eq!(
                member.sensitivities(),
                [0, 1].map(|state| [member.sensitivity(state, 0)])
            );
        }
    }
}

#[test]
fn each_member_meets_its_own_events_and_failures() {
    for set in SETS {
        for member in Ensemble::new(mixed())
            .instruction_set(set)
            .sample(&[0.5, 1.5, 3.0, 5.0])
        {
            let (Mixed { height, mode }, time) = (member.params().clone(), member.time());
            let outcome = member.outcome().map_err(|error| error.kind());
            if mode.is_nan() {
                assert_eq!(outcome, Err(ErrorKind::InvalidInput));
                continue;
            }
            let (end, expected) = match mode {
                1.0 => (2.0, Err(ErrorKind::BlowUp)),
                -1.0 => (2.5, Ok(Outcome::Stopped("low"))),
                _ if 32.0 / height < 5.0 => (32.0 / height, Err(ErrorKind::Domain)),
                _ => (5.0, Ok(Outcome::Reached)),
            };
            assert_eq!(outcome, expected, "{member:?}");
            assert_near(time, end, 1e-9);
            let fall = (2.0 * height).sqrt();
            let expected_times = [0.5, 1.5, 3.0, 5.0].into_iter().filter(|&time| time <= end);
            assert_eq!(member.samples().len(), expected_times.clone().count());
            for ([y, _, u, _], time) in member.samples().iter().zip(expected_times) {
                let since_top = (time + fall) % (2.0 * fall) - fall;
                assert_near(*y, height - since_top * since_top / 2.0, 1e-12);
                assert_near(*u, 1.0 / (1.0 - mode * (time - 1.0).max(0.0)), 1e-12);
            }
        }
    }
}

#[test]
fn results_do_not_depend_on_neighbours_or_threads() {
    let times = [0.7, 2.2, 5.0];
    for set in SETS {
        let run = |systems: Vec<Mixed>| Ensemble::new(systems).instruction_set(set);
        let together: Vec<_> = run(mixed()).sample(&times).iter().map(summary).collect();
        let alone = mixed()
            .into_iter()
            .map(|system| summary(&run(vec![system]).sample(&times)[0]));
        assert_eq!(together, alone.collect::<Vec<_>>());
        #[cfg(feature = "rayon")]
        for threads in [0, 1, 2, 5] {
            let members = run(mixed()).threads(threads).sample(&times);
            assert_eq!(together, members.iter().map(summary).collect::<Vec<_>>());
        }
    }
}

/// The limit leaves some members at a low order and others at the full one.
#[test]
fn members_under_a_step_limit_keep_their_accuracy_and_their_independence() {
    for set in SETS {
        let run = |systems: Vec<Spring<f64>>| {
            Ensemble::new(systems)
                .instruction_set(set)
                .max_step(1.0 / 64.0)
                .sample(&[3.0])
        };
        for member in run(springs(37).step_by(7).collect()) {
            let Spring { w, start } = *member.params();
            assert_near(
                member.final_state().unwrap()[0],
                (w * (3.0 - start)).cos(),
                1e-12,
            );
            assert_eq!(
                summary(&member),
                summary(&run(vec![Spring { w, start }])[0])
            );
        }
    }
}

/// Crossings the other way are passed without a search, and so is a switch that rests at zero.
#[test]
fn one_way_events_are_counted_in_both_directions_of_time() {
    dt_ode! {
        struct Counter;
        "param w = 1
         x'' = -w^2*x; y'' = -y - abs(y')*y' - sqrt(y^2 + y'^2)*y; ups' = 0; downs' = 0
         x(0) = 1; x'(0) = 0; y(0) = 0; y'(0) = 0; ups(0) = 0; downs(0) = 0
         event up: x = 0 rising => ups = ups + 1
         event down: x = 0.5 falling => downs = downs + 1"
    }
    let counters = (1..=3).map(|index| Counter {
        w: f64::from(index) * 0.7,
    });
    let turns = |phase: f64, first: f64| ((phase / PI - first) / 2.0).floor() + 1.0;
    for (set, end, first_up, first_down) in SETS
        .into_iter()
        .flat_map(|set| [(set, 20.0, 1.5, 1.0 / 3.0), (set, -20.0, 0.5, 5.0 / 3.0)])
    {
        let ends = Ensemble::new(counters.clone())
            .instruction_set(set)
            .final_states(end);
        for (system, in_lanes) in counters.clone().zip(ends) {
            let (mut run, phase) = (system.integrator().instruction_set(set), system.w * 20.0);
            run.advance_to(end).unwrap();
            for [x, _, y, _, ups, downs] in [*run.state(), in_lanes.unwrap()] {
                assert_near(x, phase.cos(), 1e-12);
                assert_eq!(
                    [y, ups, downs],
                    [0.0, turns(phase, first_up), turns(phase, first_down)]
                );
            }
        }
    }
}

#[test]
fn a_fold_streams_in_order_and_reads_little_ahead() {
    let (count, taken) = (40_000, std::cell::Cell::new(0));
    let systems = (0..count).map(|index| {
        taken.set(index);
        Spring {
            w: f64::from(index),
            start: 0.0,
        }
    });
    let seen = Ensemble::new(systems).fold(0.0, 0, |seen, member| {
        assert_eq!(member.params().w, f64::from(seen));
        assert!(taken.get() - seen < 20_000);
        seen + 1
    });
    assert_eq!(seen, count);

    let sum = Ensemble::new(springs(9))
        .fold_samples(&[2.0, 3.0], 0.0, |sum, member| sum + member.samples()[0][0]);
    assert_near(
        sum,
        springs(9)
            .map(|Spring { w, start }| (w * (2.0 - start)).cos())
            .sum(),
        1e-13,
    );
}

#[test]
fn the_hook_counts_members_and_can_cancel() {
    let mut counts = Vec::new();
    let hook = |finished| {
        counts.push(finished);
        ControlFlow::Continue(())
    };
    assert!(
        Ensemble::new(springs(20))
            .progress(hook)
            .final_states(3.0)
            .iter()
            .all(Result::is_ok)
    );
    assert_eq!(counts, (1..=20).collect::<Vec<_>>());

    let after_five = |finished| {
        if finished < 5 {
            ControlFlow::Continue(())
        } else {
            ControlFlow::Break(())
        }
    };
    let ends = Ensemble::new(springs(5000))
        .progress(after_five)
        .final_states(3.0);
    let (finished, cancelled): (Vec<_>, Vec<_>) = ends.into_iter().partition(Result::is_ok);
    assert!(
        finished.len() >= 5 && cancelled.len() > 1000 && finished.len() + cancelled.len() == 5000
    );
    assert!(
        cancelled
            .into_iter()
            .all(|end| end.unwrap_err().kind() == ErrorKind::Cancelled)
    );

    let endless = springs(3).cycle();
    let last = Ensemble::new(endless)
        .progress(after_five)
        .fold(3.0, None, |_, member| member.outcome().err());
    assert_eq!(last.map(|error| error.kind()), Some(ErrorKind::Cancelled));
}

#[test]
fn a_hook_that_panics_is_not_called_again() {
    let mut calls = 0;
    let hook = |_| {
        calls += 1;
        panic!("the hook gives up")
    };
    let ensemble = Ensemble::new(springs(200)).progress(hook);
    assert!(catch_unwind(AssertUnwindSafe(|| ensemble.final_states(3.0))).is_err());
    assert_eq!(calls, 1);
}

/// A thread that waits in the hook takes up the pool's other work, such as the ensemble's own.
#[cfg(feature = "rayon")]
#[test]
fn the_hook_may_use_the_same_pool_of_threads() {
    use rayon::prelude::*;

    let (sender, receiver) = std::sync::mpsc::channel();
    std::thread::spawn(move || {
        let mut sums = Vec::new();
        let hook = |finished| {
            sums.push((0..=finished).into_par_iter().sum::<u64>());
            ControlFlow::Continue(())
        };
        let pool = rayon::ThreadPoolBuilder::new()
            .num_threads(4)
            .build()
            .unwrap();
        pool.install(|| Ensemble::new(springs(200)).progress(hook).final_states(3.0));
        sender.send(sums)
    });
    let sums = receiver
        .recv_timeout(std::time::Duration::from_secs(120))
        .expect("no deadlock");
    assert_eq!(sums, (1..=200).map(|n| n * (n + 1) / 2).collect::<Vec<_>>());
}

#[test]
fn a_long_member_can_be_cancelled() {
    let ends = Ensemble::new(springs(1))
        .progress(|_| ControlFlow::Break(()))
        .final_states(1e9);
    assert_eq!(ends[0].as_ref().unwrap_err().kind(), ErrorKind::Cancelled);
}

#[test]
fn bad_settings_fail_every_member() {
    let failures = [
        Ensemble::new(springs(3)).tol(0.0).final_states(3.0),
        Ensemble::new(springs(3)).abs_tol(-1.0).final_states(3.0),
        Ensemble::new(springs(3))
            .max_step(f64::NAN)
            .final_states(3.0),
        Ensemble::new(springs(3)).final_states(f64::INFINITY),
    ];
    for end in failures.concat() {
        assert_eq!(end.unwrap_err().kind(), ErrorKind::InvalidInput);
    }
    for member in Ensemble::new(springs(3)).sample(&[4.0, 3.0, 5.0]) {
        assert_eq!(
            member.outcome().unwrap_err().kind(),
            ErrorKind::InvalidInput
        );
    }
    for set in SETS {
        for member in Ensemble::new(springs(3))
            .instruction_set(set)
            .max_steps(7)
            .sample(&[1e3])
        {
            assert_eq!(
                (member.outcome().unwrap_err().kind(), member.steps()),
                (ErrorKind::StepBudget, 7)
            );
        }
    }
}

#[test]
fn other_number_types_run_too() {
    let [x, _] = Ensemble::new([Spring::<f32>::default()])
        .final_states(2.0)
        .remove(0)
        .unwrap();
    assert_near(x.into(), 2f64.cos(), 1e-6);
    let [x, _] = Ensemble::new([Spring::<DoubleDouble>::default()])
        .final_states(1.0.into())
        .remove(0)
        .unwrap();
    let cos_one: DoubleDouble = "0.5403023058681397174009366074429766".parse().unwrap();
    assert!((x - cos_one).to_f64().abs() < 1e-30);
}

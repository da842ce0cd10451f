//! Each way of running, on each form of the plant.

use dt_ode::prelude::*;
use dt_ode::{DoubleDouble, Ensemble, Integrator};

use crate::exact::{END, Gains, table};
use crate::systems::{ByBell, Everything, Explicit, Plant, assert_slopes, assert_state};

/// Some dozens of events and switches, each of which may cost a few roundings of a number near 10.
const STATE_ERROR: f64 = 1e-11;
/// That of the differences which they are compared with.
const SLOPE_ERROR: f64 = 1e-7;
/// After w has reached its surface.
const TIMES: [f64; 4] = [0.37, 1.21, 2.03, END];

#[track_caller]
fn assert_run<S: Plant>(run: &Integrator<S>, gains: &Gains, errors: [f64; 2]) {
    let time = run.time().to_f64();
    assert_state::<S>(run.state(), gains, time, errors[0]);
    assert_slopes::<S>(&run.sensitivities(), gains, time, errors[1]);
}

#[track_caller]
fn succeeds<V, E: std::fmt::Display>(result: Result<V, E>, gains: &Gains) -> V {
    result.unwrap_or_else(|error| panic!("{error}, for {gains:?}"))
}

#[track_caller]
fn assert_reading(found: f64, gains: &Gains, time: f64) {
    let position = gains.position(time);
    let expected = position + table(position);
    assert!(
        (found - expected).abs() <= STATE_ERROR,
        "{found} is not {expected} for {gains:?}"
    );
}

fn pairs<S: Plant<Number = f64>>() {
    for gains in Gains::pairs(1).into_iter().map(S::usable) {
        let mut run = S::new(gains).integrator();
        succeeds(run.advance_to(END), &gains);
        assert_run(&run, &gains, [STATE_ERROR, SLOPE_ERROR]);
    }
}

fn solution<S: Plant<Number = f64>>() {
    for gains in Gains::together(2).map(S::usable) {
        let solution = succeeds(S::new(gains).solve(END), &gains);
        let (mut run, mut samples) = (S::new(gains).integrator(), Vec::new());
        succeeds(
            run.sample(&TIMES, |_, state| samples.push(state.clone())),
            &gains,
        );
        assert_eq!(samples.len(), TIMES.len());
        for (time, sample) in TIMES.into_iter().zip(samples) {
            assert_state::<S>(&sample, &gains, time, STATE_ERROR);
            assert_state::<S>(&solution.at(time).unwrap(), &gains, time, STATE_ERROR);
            assert_slopes::<S>(
                &solution.sensitivities_at(time).unwrap(),
                &gains,
                time,
                SLOPE_ERROR,
            );
            assert_reading(solution.output_at("reading", time).unwrap(), &gains, time);
        }
    }
}

fn ticks<S: Plant<Number = f64>>() {
    const TICKS: u32 = 150;
    for gains in Gains::together(3).map(S::usable) {
        let mut run = S::new(gains).integrator();
        for tick in 1..=TICKS {
            // As a controller would, although it changes nothing.
            run.params_mut();
            succeeds(
                run.advance_to(END * f64::from(tick) / f64::from(TICKS)),
                &gains,
            );
        }
        assert_run(&run, &gains, [STATE_ERROR, SLOPE_ERROR]);
        assert_reading(run.output("reading").unwrap(), &gains, END);
        run.restart();
        succeeds(run.advance_to(END), &gains);
        assert_run(&run, &gains, [STATE_ERROR, SLOPE_ERROR]);
    }
}

fn ensemble<S: Plant<Number = f64>>() {
    let all: Vec<Gains> = (4..7).flat_map(Gains::together).map(S::usable).collect();
    let members = Ensemble::new(all.iter().copied().map(S::new)).sample(&TIMES);
    for (member, gains) in members.iter().zip(&all) {
        succeeds(member.outcome(), gains);
        for (time, sample) in TIMES.into_iter().zip(member.samples()) {
            assert_state::<S>(sample, gains, time, STATE_ERROR);
        }
        assert_slopes::<S>(&member.sensitivities(), gains, END, SLOPE_ERROR);
        assert_reading(member.output("reading").unwrap(), gains, END);
    }
}

#[cfg(feature = "serde")]
fn checkpoints<S: Plant<Number = f64>>() {
    for gains in Gains::together(7).map(S::usable) {
        let mut run = S::new(gains).integrator();
        while run.time() < END {
            succeeds(run.advance_to_event(END.min(run.time() + 0.31)), &gains);
            run = succeeds(
                postcard::from_bytes(&postcard::to_allocvec(&run).unwrap()),
                &gains,
            );
        }
        assert_run(&run, &gains, [STATE_ERROR, SLOPE_ERROR]);
    }
}

fn single<S: Plant<Number = f32>>() {
    let [calm, stiff] = Gains::together(8).map(S::usable);
    let mild = Gains {
        stiffness: 1e3,
        ..stiff
    };
    for gains in [calm, mild, stiff] {
        let mut run = S::new(gains).integrator();
        succeeds(run.advance_to(END as f32), &gains);
        assert_state::<S>(run.state(), &gains, END, 1e-4);
        // Slopes have a rounding error of ε times the stiffness, and the shifts of events inherit it.
        if gains.stiffness <= mild.stiffness {
            assert_slopes::<S>(&run.sensitivities(), &gains, END, 1e-3);
        }
    }
}

/// The exact motion is in `f64`, so the further digits show in x staying the sine of w.
fn double_double<S: Plant<Number = DoubleDouble>>() {
    let [calm, stiff] = Gains::together(9).map(S::usable);
    for (gains, tolerance) in [(calm, 1e-30), (stiff, 1e-20)] {
        let mut run = S::new(gains).integrator().tol(tolerance);
        succeeds(run.advance_to(END.into()), &gains);
        assert_run(&run, &gains, [STATE_ERROR, SLOPE_ERROR]);
        let drift = run.output("drift").unwrap().to_f64();
        assert!(drift.abs() < 1e3 * tolerance, "{drift} for {gains:?}");
    }
}

macro_rules! each_way {
    ($($module:ident: $plant:ident [$($(#[$only:meta])* $way:ident<$number:ty>),+];)+) => {$(
        mod $module {
            use super::*;
            $(
                #[test]
                $(#[$only])*
                fn $way() {
                    super::$way::<$plant<$number>>();
                }
            )+
        }
    )+};
}

each_way! {
    explicit: Explicit [
        pairs<f64>, solution<f64>, ticks<f64>, ensemble<f64>,
        #[cfg(feature = "serde")] checkpoints<f64>, single<f32>, double_double<DoubleDouble>
    ];
    everything: Everything [
        pairs<f64>, solution<f64>, ticks<f64>, ensemble<f64>,
        #[cfg(feature = "serde")] checkpoints<f64>, single<f32>, double_double<DoubleDouble>
    ];
    by_bell: ByBell [solution<f64>, ticks<f64>, ensemble<f64>, #[cfg(feature = "serde")] checkpoints<f64>];
}

//! Events on the edge of rounding.

use dt_ode::ErrorKind::Underflow;
use dt_ode::prelude::*;

use crate::harness::{run, run_from};

cases! {
    // From SciPy's DOP853, with v as the independent variable during each spike.
    exponential_neuron: "v' = (-30*(v + 70.6) + 60*exp((v + 50.4)/2) - w + 800)/281; w' = (4*(v + 70.6) - w)/144;
        v(0) = -70.6; w(0) = 0; event spike: v = 20 rising => v = -70.6, w = w + 80.5",
        200.0 => gives_within(1, 240.24627306277182, 1e-9);
    coupled_states_regrow: "let b = if t < 1000 { 0 } else { 9 }; E' = b*I - E; I' = E - I; E(0) = 1; I(0) = 0",
        1497.0 => fails_with(Underflow, "");
    regrowth_in_the_last_step: "let g = if t < 2000 { 0 } else { 8 }; a' = g*c - a; b' = a - b; c' = b - c
        a(0) = 1; b(0) = 0; c(0) = 0", 4000.0 => fails_with(Underflow, "");
    regrowth_through_a_delay: "let g = if t < 1000 { 0 } else { 2*e }; x' = g*x(t - 1) - x; x(0) = 1",
        2000.0 => fails_with(Underflow, "x");
    settled_then_driven_across: "v' = 0.3*((if t < 500 { 7.7 } else { 9 }) - v); m' = sign(sin(t)); v(0) = 0; m(0) = 0
        event spike: v = 7.7", 600.0 => fires_at([500.0]);
    settled_then_driven_back: "v' = (if t < 500 { 1 } else { 0.5 }) - v; v(0) = 0; event spike: v = 1", 600.0 => fires_at([]);
    assigned_onto_the_threshold: "param u = 1; x' = u; x(0) = 0; event turn: every 1 => x = 0, u = -u; event zero: x = 0",
        3.5 => fires_in_order(&["turn"; 3]);
}

#[test]
fn a_threshold_that_is_only_approached_never_fires() {
    let mut ode = dt_ode!(
        "param k = 1, top = 1; v' = k*(top - v); v(0) = 0; event spike: v = top rising => v = 0"
    );
    let mut random = fastrand::Rng::with_seed(4);
    for _ in 0..50 {
        run(&ode, 1000.0).fires_at([]).gives(0, ode.top);
        (ode.k, ode.top) = (0.1 + 3.0 * random.f64(), 0.1 + 50.0 * random.f64());
    }
}

#[test]
fn the_errors_of_a_loose_tolerance_do_not_fire_it_either() {
    let mut ode = dt_ode!(
        "param k = 3, top = 1, late = 1e9; let input = if t < late { top } else { 2*top }
        a' = input - a; b' = a - b; c' = k*(b - c); a(0) = 0; b(0) = 0; c(0) = 0; event full: c = top rising"
    );
    let mut random = fastrand::Rng::with_seed(5);
    for _ in 0..60 {
        (ode.k, ode.top) = (
            10_f64.powf(5.0 * random.f64() - 0.5),
            0.1 + 50.0 * random.f64(),
        );
        let tolerance = 10_f64.powf(-3.0 - 9.0 * random.f64());
        for (late, events) in [(1e9, 0), (500.0, 1)] {
            ode.late = late;
            let found = run_from(ode.integrator().tol(tolerance), 1000.0).event_count();
            assert_eq!(found, events, "{ode:?} at {tolerance:e}");
        }
    }
}

/// At rest the slope is a rounding, not zero, so the signal is all noise.
#[test]
fn resting_on_a_threshold_takes_few_steps_at_any_tolerance() {
    let mut ode = dt_ode!(
        "param k = 1, top = 1; v' = k*(top^2 - v^2); v(0) = 0; event full: v = top => stop"
    );
    let mut random = fastrand::Rng::with_seed(6);
    for tolerance in [1e-16, 1e-12, 1e-8, 1e-4].repeat(10) {
        (ode.k, ode.top) = (0.5 + 3.0 * random.f64(), 0.3 + 2.0 * random.f64());
        let mut run = ode.integrator().tol(tolerance).max_steps(500);
        let outcome = run.advance_to(3e5).map_err(|error| error.kind());
        assert_eq!(
            outcome,
            Ok(dt_ode::Outcome::Reached),
            "{ode:?} at {tolerance:e}"
        );
        assert!((run.state()[0] / ode.top - 1.0).abs() < 1e-12);
    }
}

/// The event is one rounding of the time after the switch, and must not hold the steps to that length.
#[test]
fn a_threshold_is_left_right_after_a_switch() {
    let ode = dt_ode!(
        "param k = 25.954049946492102, top = 31.598248565294025; let input = if t < 500 { top } else { 2*top }
        a' = a*(1 - a/input); c' = k*(a - c); a(0) = 0.01; c(0) = 0; event full: c = top"
    );
    run_from(ode.integrator().tol(1.1557623852136299e-4), 1000.0)
        .gives_within(1, 2.0 * ode.top, 0.1)
        .takes_at_most(1000);
}

#[test]
fn a_stiff_branch_that_holds_its_signal_within_the_tolerance_is_left() {
    let diode = dt_ode!("v' = cos(t) - (if v > 0.5 { 1e5*(v - 0.5) } else { 0 }); v(0) = 0");
    // It conducts until π/2, and then only touches its threshold.
    run_from(diode.integrator().tol(1e-3), 4.0).gives_within(0, 4.0_f64.sin() - 0.5, 1e-2);
}

#[test]
fn a_switch_that_is_only_approached_keeps_its_branch_through_ticks() {
    let mut ode = dt_ode!(
        "param k = 1; x' = k*(1 - x); y' = max(x - y, 0); alarm' = if x >= 1 { 1 } else { 0 }; x(0) = 0; y(0) = 0; alarm(0) = 0"
    );
    for rate in [0.6, 1.3, 2.9] {
        ode.k = rate;
        let mut run = ode.integrator();
        for _ in 0..200 {
            run.params_mut().k = rate;
            run.advance_by(0.5).unwrap();
        }
        let [x, y, alarm] = *run.state();
        assert!(
            (x - 1.0).abs() < 1e-15 && (y - 1.0).abs() < 1e-13 && alarm == 0.0,
            "{run}"
        );
    }
}

#[test]
fn a_ripple_within_the_tolerance_of_its_level_still_fires() {
    let mut ode = dt_ode!(
        "param k = 1; p' = q; q' = -p; w' = k*(p - w); p(0) = 1; q(0) = 0; w(0) = 1
        x' = q/2; x(0) = 100.5; event level: x = 100"
    );
    for rate in [1.0, 1e6] {
        ode.k = rate;
        // x − 100 is cos(t)/2.
        assert_eq!(
            run_from(ode.integrator().tol(1e-3), 100.0).event_count(),
            32
        );
    }
}

#[test]
fn a_neuron_at_its_threshold_spikes_when_the_caller_raises_its_input() {
    let ode = dt_ode!(
        "param input = 1; v' = input - v; n' = 0; v(0) = 0; n(0) = 0
        event spike: v = 1 rising => v = 0, n = n + 1"
    );
    let mut run = ode.integrator();
    for tick in 0..11_000 {
        run.params_mut().input = if tick < 10_000 { 1.0 } else { 2.0 };
        run.advance_by(0.01).unwrap();
    }
    // One spike at once, and then one in each ln 2.
    assert_eq!(run.state()[1], 15.0);
}

#[test]
fn every_way_of_reading_is_after_a_reset_on_the_grid() {
    let mut ode = dt_ode!("param period = 0.1; u' = 1; u(0) = 0; event full: u = period => u = 0");
    for period in [0.1, 0.3, 0.7, 1.0 / 3.0] {
        ode.period = period;
        let times: Vec<f64> = (1..=50).map(|count| f64::from(count) * period).collect();
        let (solution, mut stepped) = (ode.solve(times[49]).unwrap(), ode.integrator());
        let row = |time: f64, &[sampled]: &[f64; 1]| {
            stepped.advance_to(time).unwrap();
            let all = [sampled, solution.at(time).unwrap()[0], stepped.state()[0]];
            assert!(all.iter().all(|u| u.abs() < 1e-12), "{all:?} at {time}");
        };
        ode.integrator().sample(&times, row).unwrap();
    }
}

//! Events on the edge of rounding.

use dt_ode::ErrorKind::Underflow;
use dt_ode::prelude::*;

use crate::harness::run;

cases! {
    // From SciPy's DOP853, with v as the independent variable during each spike.
    exponential_neuron: "v' = (-30*(v + 70.6) + 60*exp((v + 50.4)/2) - w + 800)/281; w' = (4*(v + 70.6) - w)/144;
        v(0) = -70.6; w(0) = 0; event spike: v = 20 rising => v = -70.6, w = w + 80.5",
        200.0 => gives_within(1, 240.24627306277182, 1e-9);
    coupled_states_regrow: "let b = if t < 1000 { 0 } else { 9 }; E' = b*I - E; I' = E - I; E(0) = 1; I(0) = 0",
        1497.0 => fails_with(Underflow, "");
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

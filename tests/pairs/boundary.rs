//! The plant as a boundary value problem.

use dt_ode::prelude::*;
use dt_ode::{Ensemble, ErrorKind};

use crate::exact::{END, Gains};
use crate::systems::{Aimed, Plant, assert_state};

/// The target is where these gains lead, and the search starts a little off their speed.
fn aimed(gains: Gains) -> Aimed<f64> {
    Aimed {
        target: gains.position(END),
        speed: gains.speed + 0.01,
        ..Aimed::new(gains)
    }
}

#[test]
fn the_speed_is_found_through_every_feature() {
    const MIDWAY: f64 = 1.9;
    let (speed, dose) = (0, 1);
    // Shooting takes explicit steps, so a stiff stretch beside switches is slow.
    let calm = (10..13).map(|seed| Gains::together(seed)[0]);
    for gains in calm.map(Aimed::<f64>::usable) {
        let solution = aimed(gains)
            .shoot()
            .unwrap_or_else(|error| panic!("{error}, for {gains:?}"));
        assert!((solution.params().speed - gains.speed).abs() < 1e-10);
        assert_state::<Aimed<f64>>(&solution.at(MIDWAY).unwrap(), &gains, MIDWAY, 1e-10);
        assert!(solution.output_at("drift", MIDWAY).unwrap().abs() < 1e-10);
        // A larger dose is made up for by a lower speed.
        let slowing = gains.slope(dose, END) / gains.slope(speed, END);
        let expected = gains.slope(dose, MIDWAY) - slowing * gains.slope(speed, MIDWAY);
        let found = solution.sensitivities_at(MIDWAY).unwrap()[0][0];
        assert!((found - expected).abs() < 1e-7, "{found} is not {expected}");
    }
}

#[test]
fn it_is_no_run_and_no_member() {
    let system = Aimed::<f64>::default();
    let run = system.integrator().advance_to(END).unwrap_err();
    let member = Ensemble::new([system])
        .final_states(END)
        .remove(0)
        .unwrap_err();
    assert_eq!([run.kind(), member.kind()], [ErrorKind::InvalidInput; 2]);
}

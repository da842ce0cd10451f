//! All else works in stiff stretches too.

use std::f64::consts::PI;

use dt_ode::prelude::*;
use dt_ode::{Ensemble, ErrorKind, Transform, paper};

use crate::systems::{Follower, ROBERTSON, ROBERTSON_HALF, Robertson};
use crate::{assert_all_near, assert_near};

#[test]
fn every_way_to_run_takes_the_same_steps() {
    let system = Robertson::<f64>::default();
    let solution = system.solve(1e9).unwrap();
    let [mut advanced, mut sampled, mut stepped] = [(); 3].map(|()| system.integrator());
    advanced.advance_to(1e9).unwrap();
    let check = |time, state: &[f64; 3]| assert_all_near(state, &solution.at(time).unwrap(), 1e-15);
    sampled.sample(&[1.0, 40.0, 1e5, 1e9], check).unwrap();
    while stepped.time() < 1e9 {
        stepped.step(1e9).unwrap();
    }
    for run in [advanced, sampled, stepped] {
        assert_eq!(
            (run.steps(), *run.state()),
            (solution.steps(), solution.final_state())
        );
    }
}

#[test]
fn an_event_is_found_once() {
    let solution = Robertson::<f64>::default().solve(1e5).unwrap();
    assert_eq!(solution.events().len(), 1);
    assert_near(solution.events()[0].time, ROBERTSON_HALF, 1e-12);
}

#[test]
fn a_signal_that_is_quicker_than_the_states_is_followed() {
    let system = dt_ode!("u' = 1e9*(1 - u); u(0) = 2; event tick: sin(100*t) = 0");
    let solution = system.solve(1.0).unwrap();
    let times: Vec<f64> = solution.events().iter().map(|event| event.time).collect();
    let expected: Vec<f64> = (1..=31).map(|k| f64::from(k) * PI / 100.0).collect();
    assert_all_near(&times, &expected, 1e-13);
}

#[test]
fn resets_and_switches_restart_the_method() {
    let sawtooth = dt_ode!(
        "
        x' = if t < 4.5 { 1 } else { 2 }; x(0) = 0
        y' = 1e8*(1 + x - y); y(0) = 1
        event top: y = 2 rising => x = 0, y = 1
    "
    );
    let solution = sawtooth.solve(5.4).unwrap();
    let times: Vec<f64> = solution.events().iter().map(|event| event.time).collect();
    // y lags by 1e-8.
    let expected = [
        1.0 + 1e-8,
        2.0 + 2e-8,
        3.0 + 3e-8,
        4.0 + 4e-8,
        4.75 + 3e-8,
        5.25 + 4e-8,
    ];
    assert_all_near(&times, &expected, 1e-13);
    assert!(solution.steps() < 1000, "{}", solution.steps());
}

#[test]
fn derivatives_follow() {
    let system = dt_ode!(
        "param k = 2, fast = 1e9; x' = -k*x^2; y' = fast*(x - y); x(0) = 1; y(0) = 1; vary k, x"
    );
    let mut run = system.integrator();
    run.advance_to(3.0).unwrap();
    // x = x₀/(1 + k·x₀·t), and y is x a moment earlier.
    for (state, time) in [(0, 3.0), (1, 3.0 - 1e-9)] {
        let x = 1.0 / (1.0 + 2.0 * time);
        assert_near(run.sensitivity(state, 0), -time * x * x, 1e-12);
        assert_near(run.sensitivity(state, 1), x * x, 1e-12);
    }
    assert!(run.steps() < 500, "{}", run.steps());
}

#[test]
fn ticks_change_the_input_and_allocate_nothing() {
    let plant = dt_ode!("param u = 0; i' = 1e8*(u - i); w' = i - w; i(0) = 0; w(0) = 0");
    let (mut run, mut i, mut w) = (plant.integrator(), 0.0, 0.0);
    let allocations = allocation_counter::measure(|| {
        for tick in 1..=30 {
            let u = 2.0 + f64::from(tick).sin();
            run.params_mut().u = u;
            run.advance_to(f64::from(tick) / 8.0).unwrap();
            w = u + (w - u + (i - u) / (1e8 - 1.0)) * f64::exp(-0.125);
            i = u;
            assert_all_near(run.state(), &[i, w], 1e-13);
        }
    });
    assert_eq!(allocations.count_total, 0);
    assert!(run.steps() < 30 * 100, "{}", run.steps());
}

#[test]
fn each_member_of_an_ensemble_switches_for_itself() {
    let members = (0..12).map(|power| Follower {
        rate: 10f64.powi(power),
    });
    for state in Ensemble::new(members).max_steps(2000).final_states(5.0) {
        assert_near(state.unwrap()[0], 2.0 + 5f64.cos(), 1e-13);
    }
}

#[test]
fn the_limits_on_steps_hold() {
    let mut run = Follower::<f64>::default().integrator().max_steps(50);
    assert_eq!(
        run.advance_to(1e3).unwrap_err().kind(),
        ErrorKind::StepBudget
    );
    assert_eq!(run.steps(), 50);

    let mut run = Follower::<f64>::default().integrator().max_step(0.01);
    while run.time() < 1.0 {
        let before = run.time();
        run.step(1.0).unwrap();
        assert!(run.time() - before <= 0.01);
    }
}

#[test]
fn a_rust_function_has_its_slope_in_the_jacobian() {
    struct Cube;

    impl<T: Real> Transform<T> for Cube {
        fn transform(at: &T, out: &mut [T]) {
            paper::power(&T::from_int(3), at, out);
        }
    }

    dt_ode!(
        struct Root<T>;,
        "fn cube = Cube; u' = 1e12*(1 + t - cube(u)); u(0) = 1"
    );
    let mut run = Root::<f64>::default().integrator().max_steps(500);
    run.advance_to(7.0).unwrap();
    assert_near(run.state()[0], 2.0, 1e-12);

    // The function is rounded to single precision, although the stages are not.
    let mut run = Root::<f32>::default().integrator().max_steps(500);
    run.advance_to(7.0).unwrap();
    assert_near(run.state()[0].into(), 2.0, 1e-6);
}

#[test]
fn a_copy_goes_on_bit_for_bit() {
    let mut run = Robertson::<f64>::default().integrator();
    run.advance_to(1e3).unwrap();
    #[cfg(feature = "serde")]
    let mut resumed: dt_ode::Integrator<Robertson<f64>> =
        serde_json::from_str(&serde_json::to_string(&run).unwrap()).unwrap();
    #[cfg(not(feature = "serde"))]
    let mut resumed = run.clone();
    let (time, state) = ROBERTSON[1];
    run.advance_to(time).unwrap();
    resumed.advance_to(time).unwrap();
    assert_eq!(
        (resumed.steps(), resumed.state()),
        (run.steps(), run.state())
    );
    assert_all_near(run.state(), &state, 1e-11);
}

#[test]
fn a_slide_begins_and_ends() {
    // x slides from t = 4 − √12 until the force passes 1, at t = 4.
    let relay = dt_ode!("x' = t/4 - sign(x); y' = 1e9*(1 + x + t - y); x(0) = 0.5; y(0) = 1");
    let solution = relay.solve(6.0).unwrap();
    let [x, y] = solution.at(3.0).unwrap();
    assert!(x.abs() < 1e-14, "{x}");
    assert_near(y, 4.0 - 1e-9, 1e-13);
    assert_all_near(&solution.final_state(), &[0.5, 7.5 - 1.5e-9], 1e-12);
    assert!(solution.steps() < 500, "{}", solution.steps());
}

#[test]
fn delays_read_and_store_implicit_steps() {
    // The solution is 2 + sin t, as its value π earlier is 2 − sin t.
    let delayed = dt_ode!(
        "
        u' = cos(t) - 1e9*(2*u + u(t - pi) - 6 - sin(t)); u(0) = 2
        history u = 2 + sin(t)
    "
    );
    let mut run = delayed.integrator().max_steps(2000);
    run.advance_to(20.0).unwrap();
    assert_near(run.state()[0], 2.0 + 20f64.sin(), 1e-12);
}

#[test]
fn doses_and_tables_drive_a_stiff_system() {
    let dosed = dt_ode!(
        "
        table rate = steps([0, 2.5, 9], [1, 2, 2])
        a' = -rate(t)*a; b' = 1e10*(a - b); a(0) = 0; b(0) = 0
        event dose: every 1 from 0 until 3 => a = a + 1
    "
    );
    let mut run = dosed.integrator().tol(1e-10).max_steps(1000);
    run.advance_to(4.0).unwrap();
    let a: f64 = [5.5, 4.5, 3.5, 2.0]
        .iter()
        .map(|decay: &f64| (-decay).exp())
        .sum();
    assert_all_near(run.state(), &[a, a * (1.0 + 2e-10)], 1e-10);
}

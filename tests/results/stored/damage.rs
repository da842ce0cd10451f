//! Data that are not what the reader expects.

use dt_ode::prelude::*;
use dt_ode::{Integrator, Solution};
use serde::Serialize;
use serde::de::DeserializeOwned;
use serde_json::{Value, json};

use super::Tank;
use crate::systems::{Ball, Spring};

fn run() -> Integrator<Tank> {
    let mut run = Tank::default().integrator().tol(1e-4);
    run.advance_to_event(10.0).unwrap();
    run
}

fn solution() -> Solution<Tank> {
    Tank::default().integrator().tol(1e-4).solve(3.5).unwrap()
}

fn refusal<V: DeserializeOwned>(stored: &impl Serialize) -> String {
    let text = serde_json::to_string(stored).unwrap();
    serde_json::from_str::<V>(&text)
        .map(drop)
        .unwrap_err()
        .to_string()
}

fn with(stored: &impl Serialize, place: &str, value: Value) -> Value {
    let mut changed = serde_json::to_value(stored).unwrap();
    *changed.pointer_mut(place).unwrap() = value;
    changed
}

#[test]
fn other_equations_numbers_and_contents_are_named() {
    assert!(refusal::<Integrator<Ball>>(&run()).contains("is of other equations"));
    assert!(refusal::<Solution<Ball>>(&solution()).contains("is of other equations"));
    assert!(
        refusal::<Solution<Tank>>(&run())
            .contains("a `dt-ode integrator`, not a `dt-ode solution`")
    );
    let single = Spring::<f32>::default().integrator();
    assert!(
        refusal::<Integrator<Spring<f64>>>(&single)
            .contains("is in `f32`, and cannot be read in `f64`")
    );
    let bytes = postcard::to_allocvec(&run()).unwrap();
    assert!(postcard::from_bytes::<Integrator<Ball>>(&bytes).is_err());
}

#[test]
fn a_later_version_is_named_whatever_its_data() {
    let later = with(
        &with(&run(), "/about/version", json!(3)),
        "/data",
        json!([true]),
    );
    assert!(refusal::<Integrator<Tank>>(&later).contains("has version 3 of the format"));
}

#[test]
fn data_that_do_not_fit_are_named() {
    for (place, value, part) in [
        ("/data/params", json!([]), "params"),
        ("/data/params/0/1", json!("inf"), "params"),
        ("/data/state", json!(["1.0"]), "state"),
        ("/data/state/0", json!("NaN"), "state"),
        ("/data/directions", json!([]), "directions"),
        ("/data/position/time", json!("NaN"), "position"),
        ("/data/position/restart_step", json!(1000), "position"),
        ("/data/heuristics/counts", json!([]), "heuristics"),
        ("/data/events/0/text", json!("empty"), "signals"),
        ("/data/events/0/side", json!(2), "signals"),
        (
            "/data/underflows",
            json!([{"entry": 9, "growth": "0", "rate": "0"}]),
            "underflows",
        ),
    ] {
        let message = refusal::<Integrator<Tank>>(&with(&run(), place, value));
        assert!(
            message.contains(&format!("damaged: `{part}`")),
            "{place}: {message}"
        );
    }
    for (place, value, part) in [
        ("/data/steps/0/degree", json!(u32::MAX), "coefficients"),
        ("/data/coefficients/3", json!("NaN"), "coefficients"),
        ("/data/last", json!([]), "last"),
        ("/data/start", json!("-1"), "steps"),
        ("/data/steps/1/origin", json!("100"), "steps"),
        ("/data/steps/1/scale", json!("0"), "steps"),
        ("/data/events/0/name", json!("empty"), "events"),
        ("/data/events/0/time", json!("100"), "events"),
    ] {
        let message = refusal::<Solution<Tank>>(&with(&solution(), place, value));
        assert!(
            message.contains(&format!("damaged: `{part}`")),
            "{place}: {message}"
        );
    }
}

#[test]
fn data_that_are_cut_short_are_refused() {
    fn check<V: Serialize + DeserializeOwned>(value: &V) {
        let (text, bytes) = (
            serde_json::to_vec(value).unwrap(),
            postcard::to_allocvec(value).unwrap(),
        );
        assert!(
            (0..text.len()).all(|length| serde_json::from_slice::<V>(&text[..length]).is_err())
        );
        assert!(
            (0..bytes.len()).all(|length| postcard::from_bytes::<V>(&bytes[..length]).is_err())
        );
    }
    check(&run());
    check(&solution());
}

/// The value in postcard, with each byte in turn replaced, where that can still be read.
fn garbled<V: Serialize + DeserializeOwned>(value: &V) -> impl Iterator<Item = V> {
    let bytes = postcard::to_allocvec(value).unwrap();
    let changes = (0..bytes.len()).flat_map(|at| [0, 1, 0x7f, 0xff].map(|byte| (at, byte)));
    changes.filter_map(move |(at, byte)| {
        let mut changed = bytes.clone();
        changed[at] = byte;
        postcard::from_bytes(&changed).ok()
    })
}

#[test]
fn a_garbled_run_ends_in_an_error_or_a_finite_state() {
    let mut finished = 0;
    for run in garbled(&run()) {
        let mut run = run.max_steps(30);
        if run.advance_to(4.0).is_ok() {
            assert!(run.state().iter().all(|value| value.is_finite()));
            finished += 1;
        }
    }
    assert!(finished > 100);
}

#[test]
fn a_garbled_solution_can_be_read_throughout_its_span() {
    assert!(garbled(&solution()).all(|solution| {
        solution
            .times()
            .all(|time| solution.sensitivities_at(time).is_ok())
    }));
}

//! Files of each version of the format, which every later release must read. Never replace those
//! of a released version.

use dt_ode::prelude::*;
use dt_ode::{DoubleDouble, Integrator, Solution};
use serde::Serialize;
use serde::de::DeserializeOwned;

use super::{Tank, assert_tank};
use crate::systems::Spring;

const VERSIONS: [u64; 2] = [1, 2];
const RATE: f64 = 0.7;

fn path(version: u64, name: &str, extension: &str) -> String {
    format!(
        "{}/tests/results/stored/files/{name}.v{version}.{extension}",
        env!("CARGO_MANIFEST_DIR")
    )
}

fn open<V: DeserializeOwned>(name: &str) -> impl Iterator<Item = V> {
    open_from(1, name)
}

fn open_from<V: DeserializeOwned>(first: u64, name: &str) -> impl Iterator<Item = V> {
    let versions = VERSIONS
        .into_iter()
        .filter(move |&version| version >= first);
    versions.flat_map(move |version| {
        let read = |extension| std::fs::read(path(version, name, extension)).unwrap();
        [
            serde_json::from_slice(&read("json")).unwrap(),
            postcard::from_bytes(&read("postcard")).unwrap(),
        ]
    })
}

#[test]
fn a_stored_solution_gives_its_closed_form() {
    for solution in open::<Solution<Tank>>("solution") {
        assert_eq!(
            (solution.span(), solution.params().rate),
            ((0.0, 2.5), RATE)
        );
        for time in [0.0, 0.3, 1.0, 1.7, 2.3, 2.5] {
            assert_tank(
                RATE,
                time,
                solution.at(time).unwrap(),
                &solution.sensitivities_at(time).unwrap(),
            );
        }
        let [event] = solution.events() else {
            panic!("{:?}", solution.events());
        };
        assert!(event.name == "full" && (event.time - 1.5 / RATE).abs() < 1e-14);
    }
}

#[test]
fn a_run_stored_at_an_event_goes_on_to_its_closed_form() {
    for mut run in open::<Integrator<Tank>>("at_event") {
        assert!(run.fired().eq(["full"]) && (run.time() - 1.5 / RATE).abs() < 1e-14);
        run.advance_to(10.0).unwrap();
        assert_tank(RATE, 10.0, *run.state(), &run.sensitivities());
    }
}

#[test]
fn a_run_stored_in_double_double_keeps_its_digits() {
    for mut run in open::<Integrator<Spring<DoubleDouble>>>("double_double") {
        assert_eq!(run.time(), 1.0);
        run.advance_to("3.14159265358979323846264338327950288".parse().unwrap())
            .unwrap();
        assert!(
            (run.state()[0] + DoubleDouble::from(1.0))
                .to_f64()
                .hypot(run.state()[1].to_f64())
                < 1e-29
        );
    }
}

dt_ode!(
    struct Driven;,
    "table wind; param gain = 1; n' = 0; u' = wind(t) - u(t - 1); n(0) = 0; u(0) = 1
    event count: every 0.5 from 0 => n = n + gain, gain = 2*gain; output late = u(t - 1)"
);

#[test]
fn a_run_stored_with_a_table_a_schedule_and_a_delay_goes_on_to_its_closed_form() {
    // With wind(t) = 2t, u is 1 − t + t² up to t = 1, and then 1 + s + 3s²/2 − s³/3 in s = t − 1.
    for mut run in open_from::<Integrator<Driven>>(2, "driven") {
        run.advance_to(2.0).unwrap();
        assert!(run.state()[0] == 31.0 && (run.state()[1] - 19.0 / 6.0).abs() < 1e-14);
        run.restart();
        assert_eq!(run.params().gain, 1.0);
    }
    for solution in open_from::<Solution<Driven>>(2, "driven_solution") {
        assert!((solution.output_at("late", 1.25).unwrap() - 0.8125).abs() < 1e-14);
        assert_eq!(solution.params_at(1.25).unwrap().gain, 8.0);
    }
}

#[test]
#[ignore = "writes the files of a new version of the format"]
fn write_missing_files() {
    fn write(name: &str, value: &impl Serialize) {
        let version = serde_json::to_value(value).unwrap()["about"]["version"]
            .as_u64()
            .unwrap();
        let text = serde_json::to_string(value).unwrap() + "\n";
        for (extension, bytes) in [
            ("json", text.into_bytes()),
            ("postcard", postcard::to_allocvec(value).unwrap()),
        ] {
            let path = path(version, name, extension);
            if !std::fs::exists(&path).unwrap() {
                std::fs::write(path, bytes).unwrap();
            }
        }
        assert!(VERSIONS.contains(&version), "add {version} to VERSIONS");
    }
    let tank = Tank { rate: RATE };
    write("solution", &tank.solve(2.5).unwrap());
    let mut run = tank.integrator().max_step(1.0).max_steps(1000);
    run.advance_to_event(10.0).unwrap();
    write("at_event", &run);
    let mut run = Spring::<DoubleDouble>::default().integrator();
    run.advance_to(1.0.into()).unwrap();
    write("double_double", &run);
    let wind = dt_ode::Table::linear(&[0.0, 0.75, 2.0], &[0.0, 1.5, 4.0]).unwrap();
    let mut run = Driven { wind, gain: 1.0 }.integrator();
    run.advance_to(0.6).unwrap();
    write("driven_solution", &run.solve(1.5).unwrap());
    write("driven", &run);
}

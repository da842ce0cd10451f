//! Staircases, tables, schedules, assigned parameters and outputs.

mod assigned;
mod outputs;
mod pieces;
mod schedules;
mod tables;

#[track_caller]
fn assert_near(found: f64, expected: f64, relative: f64) {
    let error = (found - expected).abs();
    assert!(
        error <= relative * expected.abs().max(1.0),
        "{found} is not {expected}"
    );
}

/// The run as another program would find it in a file, with or without the heuristics.
#[cfg(feature = "serde")]
fn reloaded<V: serde::Serialize + serde::de::DeserializeOwned>(
    value: &V,
    is_same_build: bool,
) -> V {
    let text = serde_json::to_string(value).unwrap();
    let recipe = if is_same_build {
        "\"recipe\":\""
    } else {
        "\"recipe\":\"another "
    };
    serde_json::from_str(&text.replace("\"recipe\":\"", recipe)).unwrap()
}

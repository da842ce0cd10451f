//! Stiff systems, with no setting and under `method = radau`.
//!
//! Expected values are closed forms, unless a comment names the tool that gave them.

mod coupled;
mod features;
mod large;
mod numbers;
mod promise;
mod switching;
mod systems;

#[track_caller]
fn assert_near(found: f64, expected: f64, relative: f64) {
    assert!(
        (found - expected).abs() <= relative * expected.abs(),
        "found {found:e}, expected {expected:e}"
    );
}

#[track_caller]
fn assert_all_near(found: &[f64], expected: &[f64], relative: f64) {
    assert_eq!(found.len(), expected.len());
    for (&found, &expected) in found.iter().zip(expected) {
        assert_near(found, expected, relative);
    }
}

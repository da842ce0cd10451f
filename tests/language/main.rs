//! The language from end to end, through the real macro.

/// The state of a system at a time.
macro_rules! at {
    ($time:expr, $system:expr) => {
        $system.solve($time).unwrap().at($time).unwrap()
    };
}

#[track_caller]
fn assert_close<const N: usize>(found: [f64; N], expected: [f64; N]) {
    for (a, b) in found.iter().zip(expected) {
        assert!(
            (a - b).abs() <= 1e-12 * b.abs().max(1.0),
            "{found:?} is not {expected:?}"
        );
    }
}

mod inputs;
mod large;
mod meaning;
mod spellings;
mod vectors;

/// Compile errors as users see them: one file for each mistake.
#[test]
fn mistakes() {
    trybuild::TestCases::new().compile_fail("tests/ui/*.rs");
}

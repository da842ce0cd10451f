//! The solver's interface, and seeded families of problems with known solutions.

mod allocation;
mod bad_input;
mod events;
mod families;
mod invariants;
mod limits;
mod messages;
mod single_precision;
mod singular_points;
mod stepping;
mod systems;
mod ticks;

#[track_caller]
fn assert_near(found: f64, expected: f64, within: f64) {
    assert!(
        (found - expected).abs() <= within,
        "{found:e} is not within {within:e} of {expected:e}"
    );
}

/// Random numbers that are the same in every run.
struct Dice(fastrand::Rng);

impl Dice {
    fn new(seed: u64) -> Self {
        Dice(fastrand::Rng::with_seed(seed))
    }

    fn between(&mut self, low: f64, high: f64) -> f64 {
        low + (high - low) * self.0.f64()
    }

    /// Ten to a power between these.
    fn decades(&mut self, low: f64, high: f64) -> f64 {
        10.0_f64.powf(self.between(low, high))
    }

    fn unit(&mut self) -> f64 {
        self.decades(-18.0, 18.0)
    }
}

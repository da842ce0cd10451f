//! Features in pairs, and each way of running them: see `docs/combinations.md`.
//!
//! One plant holds them all, and its motion is piecewise linear, so [`exact`] can follow it by hand.

mod boundary;
mod exact;
mod systems;
mod ways;

//! Dense output: one step's polynomial, and a trajectory of them. Every method makes the same.

pub mod bounds;
#[cfg(feature = "std")]
pub mod fit;
pub mod horner;
#[cfg(feature = "std")]
pub mod past;
mod polynomial;
pub mod roots;
mod time;
#[cfg(feature = "std")]
mod trajectory;

pub use polynomial::{Polynomial, Step};
pub use time::{OVERREACH, Time, coincidence};
#[cfg(feature = "std")]
pub use trajectory::Trajectory;

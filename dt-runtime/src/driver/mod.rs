//! The one loop behind integrators, solutions, ensembles and shooting: step, locate events, watch
//! progress, record.

mod entries;
mod idling;
mod lookahead;
mod observer;
mod run;
mod steps;
mod stops;

pub use entries::entries;
pub use observer::{Grid, Observer, Sampler, Taken};
pub use run::{Run, buffer_size, inline_size};
#[cfg(feature = "std")]
pub use steps::Steps;
pub use steps::{Driver, Outcome, Until};

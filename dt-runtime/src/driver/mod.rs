//! The one loop behind integrators, solutions, ensembles and shooting: step, locate events, watch
//! progress, record.

mod observer;
mod run;
mod steps;

pub use observer::{Grid, Observer, Sampler, Taken};
pub use run::{Run, buffer_size, inline_size};
pub use steps::{Driver, Outcome, Steps, Until, entries};
mod lookahead;

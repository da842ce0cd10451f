//! The numbers, kernels and integrator behind `dt-ode`. Depend on that crate, not on this one.
#![no_std]

#[cfg(any(feature = "std", test))]
extern crate std;

mod backend;
#[cfg(feature = "std")]
mod boundary;
#[cfg(feature = "std")]
mod ensemble;
mod error;
mod integrator;
mod kernel;
pub mod number;
mod ode;
pub mod paper;
#[cfg(feature = "plot")]
mod plot;
#[cfg(feature = "std")]
mod series;
#[cfg(feature = "std")]
mod solution;
mod step;
#[cfg(feature = "serde")]
mod stored;
mod system;

#[cfg(feature = "mpi")]
pub use ensemble::Cluster;
#[cfg(feature = "std")]
pub use ensemble::{Ensemble, Member};
pub use error::{Error, ErrorKind};
pub use integrator::Integrator;
pub use ode::Ode;
#[cfg(feature = "plot")]
pub use plot::{Plot, PlotError};
#[cfg(feature = "std")]
pub use series::Series;
#[cfg(feature = "std")]
pub use solution::{Event, Solution, SolveError};
pub use step::Outcome;

/// All that generated code names. It may change in any release.
#[doc(hidden)]
pub mod generated {
    // For modules with `no_implicit_prelude`.
    pub use core::option::Option::{None, Some};

    pub use crate::backend::{Backend, Gather, InstructionSet, Lanes, Plain};
    pub use crate::kernel::*;
    pub use crate::number::{Function, Literal, Number, Scalar};
    pub use crate::ode::Ode;
    pub use crate::paper::Transform;
    pub use crate::step::memory::inline_size;
    pub use crate::system::*;
}

//! The numbers, kernels and integrator behind `dt-ode`. Depend on that crate, not on this one.
#![no_std]

#[cfg(any(feature = "std", test))]
extern crate std;

#[cfg(feature = "std")]
mod ensemble;
mod error;
mod integrator;
mod kernel;
mod layout;
mod machine;
pub mod number;
mod ode;
pub mod paper;
mod params;
#[cfg(feature = "plot")]
mod plot;
#[cfg(feature = "std")]
mod series;
#[cfg(feature = "std")]
mod shoot;
#[cfg(feature = "std")]
mod solution;
mod step;
#[cfg(feature = "serde")]
mod stored;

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

    pub use crate::kernel::*;
    pub use crate::layout::*;
    pub use crate::machine::{Gather, InstructionSet, Lanes, Machine, Plain};
    pub use crate::number::{Function, Literal, Number, Scalar};
    pub use crate::ode::Ode;
    pub use crate::paper::Transform;
    pub use crate::params::{Field, Given, default_params};
    pub use crate::step::memory::inline_size;
}

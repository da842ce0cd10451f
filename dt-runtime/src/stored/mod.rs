//! Solutions and integrators in `serde`'s formats.
//!
//! All that defines them is in the user's order, and does not depend on the compiler's columns or
//! cells. What step control has learnt is a list of [`heuristics`] that another build may ignore.
//!
//! Every release must read all earlier versions, and binary formats go by position. So the
//! structs of a released version never change: a change is a new version, with a migration.

mod envelope;
mod format;
mod heuristics;
mod inputs;
mod integrator;
mod number;
mod past;
mod solution;
mod version1;

#[cfg(feature = "mpi")]
pub(crate) use format::StoredKind;

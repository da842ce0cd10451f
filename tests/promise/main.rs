//! A run gives the right answer, or an error that says why it cannot.
//!
//! Expected values are closed forms, unless a comment names the tool that gave them.

#[macro_use]
mod harness;

mod beside_stiffness;
mod classics;
mod events;
mod piecewise;
mod pulses;
mod removable;
mod roots;
mod scales;
mod singular_starts;
mod singularities;
mod sliding;
mod thresholds;

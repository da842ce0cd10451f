//! The numbers, kernels and integrator behind `dt-ode`. Depend on that crate, not on this one.
#![no_std]

#[cfg(any(feature = "std", test))]
extern crate std;

pub mod number;
pub mod paper;

//! The equation compiler behind `dt-ode`'s macro. Depend on that crate, not on this one.

#![allow(dead_code)]

mod front;
mod graph;
mod model;

//! The equation compiler behind `dt-ode`'s macro. Depend on that crate, not on this one.

mod graph;
mod model;

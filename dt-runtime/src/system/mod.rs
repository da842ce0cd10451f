//! What generated code provides.

mod code;
pub mod implicit;
mod layout;
mod lookup;
mod params;

pub use code::{Array, System};
pub use layout::*;
pub use params::{Field, Given, default_params};

//! What generated code provides.

mod code;
pub(crate) mod equations;
pub mod implicit;
mod layout;
mod lookup;
pub(crate) mod memory;
mod params;
pub(crate) mod persist;

pub use code::{Array, System};
pub use layout::*;
pub use params::{Field, Given, default_params};

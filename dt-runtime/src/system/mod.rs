//! What generated code provides.

mod code;
pub(crate) mod equations;
pub mod implicit;
mod layout;
mod lookup;
pub(crate) mod memory;
pub(crate) mod outputs;
mod params;
pub(crate) mod persist;
pub(crate) mod rows;
#[cfg(feature = "std")]
pub(crate) mod table;

pub use code::{Array, System};
pub use layout::*;
pub use params::{Field, Given, default_params};
#[cfg(feature = "std")]
pub use table::Table;

//! Seeing and keeping results: printing, CSV, plots and stored runs.

mod csv;
mod display;
#[cfg(feature = "plot")]
mod plot;
#[cfg(feature = "serde")]
mod stored;
mod systems;

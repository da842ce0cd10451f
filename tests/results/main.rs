//! Seeing and keeping results: printing, CSV, plots and stored runs.

mod csv;
mod display;
mod systems;

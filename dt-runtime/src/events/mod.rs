//! Events and switches: their roots on any method's polynomial, and what happens there.
//!
//! Both are *signals*, expressions whose changes of sign matter. Each has a side of zero that it
//! is on, which changes only here.

mod agenda;
mod arrival;
mod crossings;
#[cfg(feature = "std")]
mod echoes;
mod firing;
mod pieces;
mod saltation;
mod schedules;
mod settling;
mod sides;
pub mod sliding;
mod surfaces;
mod twins;

pub use agenda::Agenda;
pub use firing::{Events, Firing, size};
pub use settling::Quality;
pub use surfaces::{Surfaces, is_free};

/// What the events have yet to do before the next step.
#[derive(Clone, Copy, Debug)]
pub struct Pending {
    /// The state or the equations changed, so the signals' sides must be found anew.
    pub sides: bool,
    /// The derivatives have yet to be moved back from an event's time to a fixed one.
    pub saltation: bool,
    /// Events have fired before any step, and the call has yet to report them.
    pub report: bool,
}

impl Pending {
    pub const AT_START: Self = Pending {
        sides: true,
        saltation: false,
        report: false,
    };
}

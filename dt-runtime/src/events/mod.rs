//! Events and switches: their roots on any method's polynomial, and what happens there.
//!
//! Both are *signals*, expressions whose changes of sign matter. Each has a side of zero that it
//! is on, which changes only here.

mod crossings;
mod firing;
mod saltation;
mod sides;
pub mod sliding;

pub use firing::{Events, size};
pub use sides::Surfaces;

/// What the events have yet to do before the next step.
#[derive(Clone, Copy, Debug)]
pub struct Pending {
    /// The state or the equations changed, so the signals' sides must be found anew.
    pub sides: bool,
    /// The derivatives have yet to be moved back from an event's time to a fixed one.
    pub saltation: bool,
}

impl Pending {
    pub const AT_START: Self = Pending {
        sides: true,
        saltation: false,
    };
}

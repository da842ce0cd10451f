//! The methods. Each proposes a step, and leaves its polynomial in the [`Context`].

pub mod auto;
mod defect;
pub(crate) mod radau;
pub mod singular;
pub mod taylor;

use crate::context::{Accepted, Context, Goal};
use crate::dense::Polynomial;
use crate::error::Error;
use crate::events::Events;
use crate::monitor::{Monitor, Symptoms};

/// What the driver needs of a method.
///
/// A method starts from the last good state (`cx.equations.state()`) at `cx.position.time`, with
/// the parameters prepared and the switches' sides set. Its polynomial is `cx.position.step` and
/// the workspace's coefficients, for the states and the signals, whose constant terms go to
/// `signal_start`. It keeps `cx.position.scale` near its next step, and `longest_step` true.
pub trait Method<T> {
    /// Takes steps that need nothing but its own checks, at least one if it can, and moves the
    /// state, the time and the count of steps. `cx.position.reach` is the last one's length in τ.
    fn take_ordinary_steps(&mut self, cx: &mut Context<'_, T>, request: Request<'_, T>) -> Halt;

    /// Finds one step that passes every check, by any means, and lets `events` end it at a signal.
    /// The driver takes it. It calls [`Monitor::review`] once it knows its symptoms.
    fn retry(
        &mut self,
        cx: &mut Context<'_, T>,
        events: &mut Events<'_, T>,
        monitor: &mut Monitor<'_, T>,
        goal: &Goal<T>,
    ) -> Result<Accepted<T>, Error>;

    fn symptoms(&self, cx: &Context<'_, T>) -> Symptoms;
}

/// How far ordinary steps may go.
pub struct Request<'a, T> {
    /// No step goes beyond this time, and one that gets there lands on it exactly.
    pub target: &'a T,
    /// The step that reaches this time is the last.
    pub pause: &'a T,
    /// The most steps to try, which is at least one.
    pub most: u64,
    /// It must see each step but the last, and returns whether there is room for more. A method
    /// may instead stop after one step.
    pub tape: Option<&'a mut Tape<'a, T>>,
}

pub type Tape<'a, T> = dyn FnMut(&Polynomial<'_, T>) -> bool + 'a;

/// What became of the last ordinary step.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Halt {
    Taken,
    /// It passed its checks, but was not taken, because a signal may change sign in it or within
    /// [`OVERREACH`](crate::dense::OVERREACH) of it.
    Signalled,
    /// It failed a check, and was not taken.
    Rejected,
}

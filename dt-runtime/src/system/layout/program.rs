//! The programs that a system has beside its equations.

/// The work of order 0 that is done on demand, in the values. Each program reads the inputs and
/// what `Prepare` left, and writes cells of its own. It takes signs from values, not from `sides`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Program {
    /// What depends on the parameters alone, initial values included.
    Prepare,
    /// What every event would assign, and the signals' derivatives.
    React,
    /// The `outputs`.
    Outputs,
    /// All of `Conditions`, in its own array.
    Conditions,
}

//! The entry points of a system's generated code, for a runtime that does not know its type.

use super::code::System;
use crate::backend::{InstructionSet, Noisy, Real};

/// The entry points of one system's generated code.
#[derive(Clone)]
pub struct Code<T> {
    pub instruction_set: InstructionSet,
    /// Evaluates in a workspace, and then expands if there is an [`Expansion`].
    pub evaluate: fn(InstructionSet, &mut [T], Option<Expansion<'_, T>>),
    pub evaluate_noisy: fn(Noisy<T>, &mut [[T; 2]]),
    pub react: fn(&mut [T]),
}

/// The terms of an expansion in τ = (t − t₀)/`scale`.
pub struct Expansion<'a, T> {
    pub order: usize,
    pub scale: &'a T,
    pub scratch: &'a mut [T],
}

/// One copy for all callers.
#[inline(never)]
pub fn evaluate_noisy<S: System<T>, T: Real>(backend: Noisy<T>, pairs: &mut [[T; 2]]) {
    S::evaluate(backend, pairs);
}

//! The methods that a system has, and the choice between them.

use super::Method;
use super::taylor::Taylor;
use crate::backend::{InstructionSet, Real};
use crate::context::{Context, Tolerance};
use crate::system::persist::Visitor;
use crate::system::{Layout, System};

/// Each method's code and heuristics.
#[derive(Clone)]
pub struct Methods<T> {
    pub taylor: Taylor<T>,
}

/// The numbers that the methods need in a run's buffer, beyond the workspace.
pub const fn size(_layout: &Layout) -> usize {
    0
}

impl<T: Real> Methods<T> {
    #[inline]
    pub fn new<S: System<T>>(taylor: Taylor<T>) -> Self {
        Methods { taylor }
    }

    /// Takes in new settings.
    pub fn configure(&mut self, layout: &Layout, tolerance: &Tolerance<T>, across_columns: bool) {
        self.taylor.configure(layout, tolerance, across_columns);
    }

    /// The highest degree of any method's polynomial, which the workspace has room for.
    pub fn highest_degree() -> usize {
        Taylor::<T>::highest_order()
    }

    /// Forgets the past.
    #[inline]
    pub fn restart(&mut self) {
        self.taylor.restart();
    }

    pub fn visit(&mut self, _memory: &mut [T], visitor: &mut dyn Visitor<T>) {
        self.taylor.visit(visitor);
    }

    pub fn instruction_set(&self) -> InstructionSet {
        self.taylor.instruction_set
    }

    /// Whether the next step is Taylor's, so that an ensemble's lanes or a tick may take it.
    #[inline]
    pub fn is_explicit(&self) -> bool {
        true
    }

    /// The step count at which ordinary steps must stop, so that the choice can be made anew.
    pub fn next_choice(&self) -> u64 {
        u64::MAX
    }

    /// Lets `work` use the method for the next steps.
    pub fn with_active<R>(
        &mut self,
        _memory: &mut [T],
        cx: &mut Context<'_, T>,
        work: impl FnOnce(&mut dyn Method<T>, &mut Context<'_, T>) -> R,
    ) -> R {
        work(&mut self.taylor, cx)
    }
}

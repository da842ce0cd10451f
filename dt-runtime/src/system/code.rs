//! The code that the macro generates for a system.

#![allow(missing_docs, reason = "only generated code sees these")]

use core::any::Any;
use core::fmt;
use core::ops::IndexMut;

use super::implicit::Implicit;
use super::layout::{Layout, Program};
use crate::backend::Backend;
use crate::kernel::Frame;
use crate::number::Scalar;

/// The generated code of a system.
pub trait System<T: Scalar>: Sized {
    const LAYOUT: &'static Layout;

    /// Without an allocator, an array with room for any order that the solver then uses.
    type Inline: Array<T>;
    type Implicit: Implicit<T>;

    fn write_params(&self, cells: &mut [T]);
    /// Any tables are empty.
    fn from_params(cells: &[T]) -> Self;
    /// Sets the parameters, and keeps the tables.
    fn read_params(&mut self, cells: &[T]) {
        *self = Self::from_params(cells);
    }
    /// The `Table<T>` at this position among the layout's tables, if that is not a written one.
    fn table(&self, _index: usize) -> Option<&dyn Any> {
        None
    }
    fn table_mut(&mut self, _index: usize) -> Option<&mut dyn Any> {
        None
    }

    /// Runs a program, which does nothing if this system has no use for it.
    fn compute(program: Program, values: &mut [T]);
    /// Computes the slopes, the signals, and the weights for [`System::expand`].
    fn evaluate<M: Backend<Scalar = T>>(backend: M, values: &mut [M::Cell]);
    /// Fills the rows from 1 on.
    fn expand<M: Backend<Scalar = T>>(backend: M, frame: Frame<'_, M>);
}

/// `[T; N]` for any N.
pub trait Array<T>:
    AsRef<[T]>
    + AsMut<[T]>
    + IndexMut<usize, Output = T>
    + PartialEq
    + Clone
    + fmt::Debug
    + Send
    + Sync
    + 'static
{
    fn from_fn(element: impl FnMut(usize) -> T) -> Self;
    /// The first numbers of a slice.
    fn view(numbers: &[T]) -> &Self;
    fn view_mut(numbers: &mut [T]) -> &mut Self;
    /// Arrays that lie end to end.
    fn view_all(numbers: &[T]) -> &[Self];
}

impl<T: Scalar, const N: usize> Array<T> for [T; N] {
    #[inline]
    fn from_fn(element: impl FnMut(usize) -> T) -> Self {
        core::array::from_fn(element)
    }

    #[inline(always)]
    fn view(numbers: &[T]) -> &Self {
        numbers.first_chunk().expect("a state fits its region")
    }

    #[inline]
    fn view_all(numbers: &[T]) -> &[Self] {
        // Equations with mistakes may have no states.
        if const { N == 0 } {
            &[]
        } else {
            numbers.as_chunks().0
        }
    }

    #[inline(always)]
    fn view_mut(numbers: &mut [T]) -> &mut Self {
        numbers.first_chunk_mut().expect("a state fits its region")
    }
}

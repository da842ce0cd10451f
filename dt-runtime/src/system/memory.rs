//! One buffer holds all that a run needs, so that stepping allocates nothing.

use core::marker::PhantomData;

use super::code::Array;
use super::layout::Layout;
use crate::kernel::bell_cells;
use crate::number::Scalar;

/// The highest order that a run without an allocator has room for.
pub const INLINE_ORDER: usize = 32;

/// Cuts a region off the front of a buffer.
#[inline(always)]
pub fn cut<'a, C>(buffer: &mut &'a mut [C], length: usize) -> &'a mut [C] {
    let (region, rest) = core::mem::take(buffer).split_at_mut(length);
    *buffer = rest;
    region
}

/// Declares a struct of regions, each rounded up to whole vectors, that is cut off a buffer. A
/// `last` one lies at the buffer's far end.
macro_rules! regions {
    ($(#[$doc:meta])* $name:ident($layout:ident, $order:ident) {
        $($(#[$field_doc:meta])* $field:ident: $length:expr,)+
    } $(last { $(#[$last_doc:meta])* $last:ident: $last_length:expr, })?) => {
        $(#[$doc])*
        pub struct $name<'a, C> {
            $($(#[$field_doc])* pub $field: &'a mut [C],)+
            $($(#[$last_doc])* pub $last: &'a mut [C],)?
        }

        impl<'a, C> $name<'a, C> {
            #[inline(always)]
            pub fn cut(buffer: &mut &'a mut [C], $layout: &Layout, $order: usize) -> Self {
                use $crate::system::memory::cut;
                $name {
                    $($field: cut(buffer, usize::next_multiple_of($length, 8)),)+
                    $($last: {
                        cut(buffer, buffer.len() - $last_length);
                        core::mem::take(buffer)
                    },)?
                }
            }

            #[inline(always)]
            pub const fn size($layout: &Layout, $order: usize) -> usize {
                0 $(+ usize::next_multiple_of($length, 8))+ $(+ $last_length)?
            }
        }
    };
}

pub(crate) use regions;

regions! {
    /// What every step uses. The regions that depend on the order come after the others.
    Workspace(layout, order) {
        values: layout.value_cells,
        /// The last good state, by column.
        state: layout.width,
        /// The polynomials' derivatives by τ at the point in `values`.
        slopes: layout.width,
        /// What a tick adds to each state.
        gains: layout.width,
        /// The signals at the start of the step.
        signal_start: layout.signals.len(),
        /// The signals' polynomials at the end of the step.
        signal_end: layout.signals.len(),
        now: layout.now_cells,
        coefficients: (order + 1) * layout.columns,
    } last {
        /// At a low order these must not lie on the higher rows, whose padding has to stay zero.
        tables: bell_cells(layout.bell_outers, layout.bell_tables, order),
    }
}

impl<C> Workspace<'_, C> {
    /// The cells before the coefficients.
    #[inline(always)]
    pub const fn coefficients_start(layout: &Layout) -> usize {
        let tables = bell_cells(layout.bell_outers, layout.bell_tables, 0);
        Self::size(layout, 0) - layout.columns - tables
    }
}

/// Room for two polynomials, or one transform.
pub const fn scratch_size(order: usize) -> usize {
    (2 * order + 4).next_multiple_of(8)
}

/// Numbers on the heap, starting at a cache line, or in the array `A` if there is no heap.
pub struct Buffer<T, A> {
    #[cfg(feature = "std")]
    numbers: std::vec::Vec<T>,
    #[cfg(feature = "std")]
    start: usize,
    #[cfg(not(feature = "std"))]
    numbers: A,
    marker: PhantomData<(T, A)>,
}

#[cfg(feature = "std")]
impl<T: Scalar, A: Array<T>> Buffer<T, A> {
    pub fn zeroed(length: usize) -> Self {
        const LINE: usize = 64;
        let spare = LINE / size_of::<T>().min(LINE);
        let mut numbers = std::vec![T::from_int(0); length + spare];
        let start = numbers.as_ptr().align_offset(LINE).min(spare);
        numbers.truncate(start + length);
        Buffer {
            numbers,
            start,
            marker: PhantomData,
        }
    }

    #[inline(always)]
    pub fn as_slice(&self) -> &[T] {
        &self.numbers[self.start..]
    }

    #[inline(always)]
    pub fn as_mut_slice(&mut self) -> &mut [T] {
        &mut self.numbers[self.start..]
    }
}

#[cfg(not(feature = "std"))]
impl<T: Scalar, A: Array<T>> Buffer<T, A> {
    pub fn zeroed(_length: usize) -> Self {
        Buffer {
            numbers: A::from_fn(|_| T::from_int(0)),
            marker: PhantomData,
        }
    }

    #[inline(always)]
    pub fn as_slice(&self) -> &[T] {
        self.numbers.as_ref()
    }

    #[inline(always)]
    pub fn as_mut_slice(&mut self) -> &mut [T] {
        self.numbers.as_mut()
    }
}

impl<T: Scalar, A: Array<T>> Buffer<T, A> {
    /// The first numbers. A constant `count` makes this the only check of any index among them.
    #[inline(always)]
    pub fn front(&mut self, count: usize) -> &mut [T] {
        &mut self.as_mut_slice()[..count]
    }
}

impl<T: Scalar, A: Array<T>> Clone for Buffer<T, A> {
    fn clone(&self) -> Self {
        let mut copy = Self::zeroed(self.as_slice().len());
        copy.as_mut_slice().clone_from_slice(self.as_slice());
        copy
    }
}

//! One buffer holds all that a run needs, so that stepping allocates nothing.

use core::marker::PhantomData;

use crate::kernel::bell_cells;
use crate::number::Scalar;
use crate::system::{Array, Layout};

/// The highest order that a run without an allocator has room for.
pub const INLINE_ORDER: usize = 32;

/// Cuts a region off the front of a buffer.
#[inline(always)]
fn cut<'a, C>(buffer: &mut &'a mut [C], length: usize) -> &'a mut [C] {
    let (region, rest) = core::mem::take(buffer).split_at_mut(length);
    *buffer = rest;
    region
}

/// Declares a struct of regions, each rounded up to whole vectors, with their total size.
macro_rules! regions {
    ($(#[$doc:meta])* $name:ident($layout:ident, $order:ident) {
        $($(#[$field_doc:meta])* $field:ident: $length:expr,)+
    }) => {
        $(#[$doc])*
        pub struct $name<'a, C> {
            $($(#[$field_doc])* pub $field: &'a mut [C],)+
        }

        impl<'a, C> $name<'a, C> {
            #[inline(always)]
            pub fn new(mut buffer: &'a mut [C], $layout: &Layout, $order: usize) -> Self {
                $name { $($field: cut(&mut buffer, usize::next_multiple_of($length, 8)),)+ }
            }

            #[inline(always)]
            pub const fn size($layout: &Layout, $order: usize) -> usize {
                0 $(+ usize::next_multiple_of($length, 8))+
            }
        }
    };
}

regions! {
    /// What every step uses. The regions that depend on the order come last.
    Hot(layout, order) {
        head: layout.value_cells,
        /// The last good state, by column.
        state: layout.width,
        /// The slope of the polynomial at the end of the step.
        end_slope: layout.width,
        /// The signals at the start of the step.
        signal_start: layout.signals.len(),
        /// The signals' polynomials at the end of the step.
        signal_end: layout.signals.len(),
        now: layout.now_cells,
        rows: (order + 1) * layout.columns,
        tables: bell_cells(layout.bell_outers, layout.bell_tables, order),
    }
}

regions! {
    /// What only careful steps use.
    Cold(layout, _order) {
        /// 1 for each signal that fired at the current time. It comes first in a run's buffer.
        fired: layout.signals.len(),
        /// A copy of the head with a bound on each value's rounding error.
        noisy: 2 * layout.value_cells,
        /// Those bounds at the start of the step, for slopes and for signals.
        slope_noise: layout.width,
        signal_noise: layout.signals.len(),
        /// The head at the start of the step.
        origin: layout.value_cells,
        /// How far from zero a signal may be and still count as on its surface.
        slack: layout.signals.len(),
        /// For each event that has just fired, its signal's rate towards the far side, and the
        /// largest such rate that a reset has turned back.
        impact: layout.signals.len(),
        hardest_impact: layout.signals.len(),
        /// Where in the step each signal changes sign without firing, and where it fires.
        passes: layout.signals.len(),
        fires: layout.signals.len(),
        /// For each state that underflowed, the logarithm of its growth since, and its rate.
        lost_growth: layout.width,
        lost_rate: layout.width,
        /// 1 for each such state.
        lost: layout.width,
    }
}

/// Room for two polynomials, or one transform.
pub const fn scratch_size(order: usize) -> usize {
    (2 * order + 4).next_multiple_of(8)
}

/// The numbers that a run of this order needs.
pub const fn run_size(layout: &Layout, order: usize) -> usize {
    Cold::<()>::size(layout, order) + Hot::<()>::size(layout, order) + scratch_size(order)
}

/// The length of [`System::Inline`](crate::system::System::Inline).
pub const fn inline_size(layout: &Layout) -> usize {
    if cfg!(feature = "std") {
        0
    } else {
        run_size(layout, INLINE_ORDER)
    }
}

/// Splits a run's buffer into its cold part, its hot part and scratch.
#[inline(always)]
pub fn split_run<'a, T>(
    mut buffer: &'a mut [T],
    layout: &Layout,
    order: usize,
) -> [&'a mut [T]; 3] {
    let cold = cut(&mut buffer, Cold::<()>::size(layout, order));
    let hot = cut(&mut buffer, Hot::<()>::size(layout, order));
    [cold, hot, cut(&mut buffer, scratch_size(order))]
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

    pub fn as_slice(&self) -> &[T] {
        &self.numbers[self.start..]
    }

    pub fn as_mut_slice(&mut self) -> &mut [T] {
        &mut self.numbers[self.start..]
    }

    /// Keeps the first `kept` numbers, and zeroes the rest.
    pub fn resize(&mut self, kept: usize, length: usize) {
        let mut resized = Self::zeroed(length);
        resized.as_mut_slice()[..kept].clone_from_slice(&self.as_slice()[..kept]);
        *self = resized;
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

    pub fn as_slice(&self) -> &[T] {
        self.numbers.as_ref()
    }

    pub fn as_mut_slice(&mut self) -> &mut [T] {
        self.numbers.as_mut()
    }

    /// Keeps the first `kept` numbers, and zeroes the rest.
    pub fn resize(&mut self, kept: usize, _length: usize) {
        self.as_mut_slice()[kept..].fill(T::from_int(0));
    }
}

impl<T: Scalar, A: Array<T>> Clone for Buffer<T, A> {
    fn clone(&self) -> Self {
        let mut copy = Self::zeroed(self.as_slice().len());
        copy.as_mut_slice().clone_from_slice(self.as_slice());
        copy
    }
}

impl<C> Hot<'_, C> {
    /// The cells before the rows, which outlast a change of order.
    pub const fn rows_start(layout: &Layout) -> usize {
        let tables = bell_cells(layout.bell_outers, layout.bell_tables, 0);
        Self::size(layout, 0) - layout.columns - tables
    }
}

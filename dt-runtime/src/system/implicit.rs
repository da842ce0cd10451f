//! What an implicit method needs of a system: its right-hand side and Jacobian as instructions,
//! and the pattern of the Jacobian's factors.
//!
//! The instructions work on *cells* that hold one number for each stage. The first cells are the
//! *entries*: the states in the order of the pivots, and then their derivatives in each direction
//! of `vary`, in the same order. The time follows, and then the given values.

use crate::backend::Plain;
use crate::kernel::external;
use crate::number::{Function, Scalar};
use crate::paper::Transform;

/// The generated code for an implicit method.
pub trait Implicit<T> {
    /// There is none under `method = taylor`.
    const PROGRAM: Option<&'static Program>;

    /// The derivative of some order of one of the user's Rust functions.
    fn external(function: usize, order: usize, x: &T) -> T;
}

/// [`Implicit::external`].
pub type External<T> = fn(usize, usize, &T) -> T;

/// The same for one function and one order, which is `TERMS` − 1.
pub fn derivative_of<T: Scalar, F: Transform<T>, const TERMS: usize>(x: &T) -> T {
    external::<_, F, TERMS>(Plain::<T>::NEW, x)
}

/// A system, as an implicit method sees it.
#[derive(Debug)]
pub struct Program {
    /// How many cells the instructions use.
    pub cells: usize,
    /// The column of each entry.
    pub columns: Table<1>,
    /// Where the system's values hold each given value.
    pub given: Table<1>,
    /// Computes what is the same at every stage.
    pub setup: Routine,
    /// Computes the right-hand sides and the watched values.
    pub rhs: Routine,
    /// Computes the Jacobian, directly after `rhs`.
    pub jacobian: Routine,
    /// The cell with the right-hand side of each entry.
    pub rhs_cells: Table<1>,
    /// The cells of the signals, the edges, the saturations and the peaks.
    pub watched_cells: Table<1>,
    /// How many elements each row of the states' Jacobian has.
    pub row_lengths: Table<1>,
    /// The column and the cell of each element, row by row.
    pub elements: Table<2>,
    /// The cells of the elements on the diagonal, each once.
    pub diagonal: Table<1>,
    /// There are none if they fill in too much to be found at compile time.
    pub factors: Option<Factors>,
}

/// The pattern of L and U, without the diagonal.
#[derive(Clone, Copy, Debug)]
pub struct Factors {
    /// For each row, where in `columns` it starts, passes the diagonal, and ends.
    pub rows: Table<3>,
    /// The column of each element, in order within its row.
    pub columns: Table<1>,
    /// How many products a factorisation takes.
    pub products: u64,
}

/// Instructions, in runs of one operation. Those of a run do not depend on each other.
#[derive(Debug)]
pub struct Routine {
    /// The operations that occur.
    pub operations: &'static [Operation],
    /// The operation and the length of each run.
    pub runs: Table<2>,
    /// The cells of the result and of the operands a, b and c.
    pub instructions: Table<4>,
}

/// What an instruction computes from a, b and c.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[allow(missing_docs, reason = "the plain ones are what their names say")]
pub enum Operation {
    Mul,
    Add,
    Sub,
    /// c + a·b.
    PlusProduct,
    /// c − a·b.
    MinusProduct,
    /// a·b − c.
    ProductMinus,
    Neg,
    Abs,
    /// ⌊a/b⌋.
    Floor,
    Div,
    Pow,
    Call(Function),
    /// The second value of [`Lanes::call_pair`](crate::backend::Lanes::call_pair).
    Companion(Function),
    /// atan2(a, b).
    Angle,
    External {
        function: u16,
        derivative: u16,
    },
    /// The delayed state of this index at the time a, whose earlier time is b.
    Past(u32),
    Signum,
    /// b if a is positive, and otherwise c.
    Select,
    FiniteOrZero,
    Integer(u32),
    Pi,
    Rounding,
}

impl Operation {
    /// Whether the result comes from outside the program, in the user's number type.
    pub(crate) fn is_supplied(self) -> bool {
        matches!(self, Operation::External { .. } | Operation::Past(_))
    }
}

/// Rows of `N` whole numbers. They are written as bytes, which compile much faster than numbers.
#[derive(Clone, Copy, Debug)]
pub struct Table<const N: usize>(&'static [[[u8; 4]; N]]);

impl<const N: usize> Table<N> {
    /// Four bytes make a number, the lowest first.
    pub const fn new(bytes: &'static [u8]) -> Self {
        Table(bytes.as_chunks::<4>().0.as_chunks::<N>().0)
    }

    #[inline(always)]
    pub(crate) const fn len(self) -> usize {
        self.0.len()
    }

    #[inline(always)]
    pub(crate) fn row(self, index: usize) -> [usize; N] {
        decode(&self.0[index])
    }

    #[inline(always)]
    pub(crate) fn rows(self) -> impl DoubleEndedIterator<Item = [usize; N]> + ExactSizeIterator {
        self.0.iter().map(decode)
    }

    #[inline(always)]
    pub(crate) fn part(self, rows: core::ops::Range<usize>) -> Self {
        Table(&self.0[rows])
    }

    /// Removes the first rows, and returns them.
    #[inline(always)]
    pub(crate) fn take(&mut self, count: usize) -> Self {
        let (first, rest) = self.0.split_at(count);
        self.0 = rest;
        Table(first)
    }
}

#[inline(always)]
fn decode<const N: usize>(row: &[[u8; 4]; N]) -> [usize; N] {
    let (mut numbers, mut at) = ([0; N], 0);
    while at < N {
        numbers[at] = u32::from_le_bytes(row[at]) as usize;
        at += 1;
    }
    numbers
}

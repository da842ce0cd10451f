//! Arithmetic on the stages of a step, with the stages or an ensemble's members in lanes.

use core::marker::PhantomData;

use crate::backend::register::Register;
use crate::backend::vector::Vectors;
use crate::backend::{Cell, Lanes, Plain, Real, Simd, Steering};
use crate::number::Scalar;

/// One quantity at each stage, and in the last lane at the probe.
pub type Block<T, const L: usize> = [T; L];
/// A map from blocks to blocks, column by column.
pub type Matrix<T, const L: usize> = [Block<T, L>; L];
pub type Vector<P> = <<P as Processor>::Lanes as Lanes>::Vector;

/// Lanes, and the instruction set that they need.
pub trait Processor: Copy {
    type Number: Real;
    /// A number, or one for each member of a batch.
    type Cell: Cell<Self::Number>;
    /// For blocks.
    type Lanes: Steering<Scalar = Self::Number, Cell = Self::Cell>;
    /// For single cells.
    type One: Steering<Scalar = Self::Number, Cell = Self::Cell>;

    fn lanes(self) -> Self::Lanes;
    fn one(self) -> Self::One;
    /// Loads a vector from numbers that all members share.
    fn shared(l: Self::Lanes, numbers: &[Self::Number], at: usize) -> Vector<Self>;
    /// Compiles `work`, which must be `#[inline(always)]`, for the instruction set.
    fn enter<R>(self, work: impl FnOnce(Self::Lanes) -> R) -> R;
}

/// One number at a time.
pub struct Portable<T>(PhantomData<T>);

impl<T> Portable<T> {
    pub const NEW: Self = Portable(PhantomData);
}

impl<T> Copy for Portable<T> {}

impl<T> Clone for Portable<T> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<T: Real> Processor for Portable<T> {
    type Number = T;
    type Cell = T;
    type Lanes = Plain<T>;
    type One = Plain<T>;

    #[inline(always)]
    fn lanes(self) -> Plain<T> {
        Plain::NEW
    }

    #[inline(always)]
    fn one(self) -> Plain<T> {
        Plain::NEW
    }

    #[inline(always)]
    fn shared(_: Plain<T>, numbers: &[T], at: usize) -> T {
        numbers[at].clone()
    }

    #[inline(always)]
    fn enter<R>(self, work: impl FnOnce(Plain<T>) -> R) -> R {
        work(Plain::NEW)
    }
}

/// Vectors of four, with FMA.
#[derive(Clone, Copy)]
pub struct Quads<S>(pub S);

impl<S: Simd> Processor for Quads<S> {
    type Number = f64;
    type Cell = f64;
    type Lanes = Vectors<S::Four, f64>;
    type One = Plain<f64>;

    #[inline(always)]
    fn lanes(self) -> Self::Lanes {
        Vectors::new(self.0)
    }

    #[inline(always)]
    fn one(self) -> Plain<f64> {
        Plain::NEW
    }

    #[inline(always)]
    fn shared(l: Self::Lanes, numbers: &[f64], at: usize) -> S::Four {
        l.load(numbers, at)
    }

    #[inline(always)]
    fn enter<R>(self, work: impl FnOnce(Self::Lanes) -> R) -> R {
        self.0.vectorize(
            #[inline(always)]
            || work(self.lanes()),
        )
    }
}

/// One stage at a time, with a member of an ensemble in each of the `M` lanes of a register.
#[derive(Clone, Copy)]
#[cfg_attr(not(feature = "std"), allow(dead_code))]
pub struct Members<R: Register, const M: usize>(pub R::Token);

impl<R: Register<Token: Simd>, const M: usize> Processor for Members<R, M> {
    type Number = f64;
    type Cell = [f64; M];
    type Lanes = Vectors<R, [f64; M]>;
    type One = Self::Lanes;

    #[inline(always)]
    fn lanes(self) -> Self::Lanes {
        Vectors::new(self.0)
    }

    #[inline(always)]
    fn one(self) -> Self::Lanes {
        self.lanes()
    }

    #[inline(always)]
    fn shared(l: Self::Lanes, numbers: &[f64], at: usize) -> R {
        l.number(&numbers[at])
    }

    #[inline(always)]
    fn enter<U>(self, work: impl FnOnce(Self::Lanes) -> U) -> U {
        self.0.vectorize(
            #[inline(always)]
            || work(self.lanes()),
        )
    }
}

/// 1 for each member that is chosen, and 0 for the others.
#[inline(always)]
pub fn flags<P: Processor>(chosen: &[bool]) -> P::Cell {
    Cell::from_fn(
        #[inline(always)]
        |member| Scalar::from_int(chosen[member].into()),
    )
}

/// `then` for the members whose flag is positive, of which there is one at least.
#[inline(always)]
pub fn where_flagged<L: Lanes>(
    l: L,
    flags: &L::Cell,
    then: L::Vector,
    otherwise: &L::Vector,
) -> L::Vector {
    if const { L::Cell::MEMBERS == 1 } {
        then
    } else {
        l.if_less(&l.zero(), &l.splat(flags), &then, otherwise)
    }
}

/// Keeps a loop over single numbers from being unrolled. With `std` few CPUs run that code, but
/// every first build compiles it.
#[inline(always)]
pub fn rolled<P: Processor>(count: usize) -> usize {
    if const { P::Lanes::WIDTH * P::Cell::MEMBERS == 1 && cfg!(feature = "std") } {
        core::hint::black_box(count).min(count)
    } else {
        count
    }
}

/// Runs `$body` with `$at` at the start of each vector in the first `$count` lanes.
macro_rules! each_vector {
    ($processor:ty, $at:ident < $count:expr, $body:block) => {
        let mut $at = 0;
        while $at < $crate::method::radau::processor::rolled::<$processor>($count) {
            $body
            $at += <<$processor as Processor>::Lanes as Lanes>::WIDTH;
        }
    };
}
pub(super) use each_vector;

/// A matrix times a block, where the column `skipped` is zero. `column` loads from the matrix.
#[inline(always)]
pub fn product<P: Processor, const L: usize>(
    l: P::Lanes,
    column: impl Fn(usize, usize) -> Vector<P>,
    skipped: usize,
    block: &Block<P::Cell, L>,
) -> Block<P::Cell, L> {
    let mut result = block.clone();
    each_vector!(P, at < L, {
        // Two sums halve the latency.
        let mut even = l.mul(&column(0, at), &l.splat(&block[0]));
        let mut odd = l.mul(&column(1, at), &l.splat(&block[1]));
        let mut lane = 2;
        while lane < L {
            if lane != skipped {
                let sum = if lane % 2 == 0 { &mut even } else { &mut odd };
                l.accumulate(sum, &column(lane, at), &l.splat(&block[lane]));
            }
            lane += 1;
        }
        l.store(&mut result, at, &l.add(&even, &odd));
    });
    result
}

/// The same for a matrix of the tableau.
#[inline(always)]
pub fn mapped<P: Processor, const L: usize>(
    l: P::Lanes,
    matrix: &Matrix<P::Number, L>,
    skipped: usize,
    block: &Block<P::Cell, L>,
) -> Block<P::Cell, L> {
    product::<P, L>(
        l,
        #[inline(always)]
        |column, at| P::shared(l, &matrix[column], at),
        skipped,
        block,
    )
}

/// Puts one cell in every lane.
#[inline(always)]
pub fn fill<P: Processor, const L: usize>(
    l: P::Lanes,
    block: &mut Block<P::Cell, L>,
    value: &P::Cell,
) {
    each_vector!(P, at < L, {
        l.store(block, at, &l.splat(value));
    });
}

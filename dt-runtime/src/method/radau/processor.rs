//! Arithmetic on the stages of a step, side by side in lanes.

use core::marker::PhantomData;

use crate::backend::vector::Vectors;
use crate::backend::{Lanes, Plain, Real, Simd, Steering};

/// One quantity at each stage, and in the last lane at the probe.
pub type Block<T, const L: usize> = [T; L];
/// A map from blocks to blocks, column by column.
pub type Matrix<T, const L: usize> = [Block<T, L>; L];
pub type Vector<P> = <<P as Processor>::Lanes as Lanes>::Vector;

/// Lanes, and the instruction set that they need.
pub trait Processor: Copy {
    type Number: Real;
    type Lanes: Steering<Scalar = Self::Number, Cell = Self::Number>;

    fn lanes(self) -> Self::Lanes;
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
    type Lanes = Plain<T>;

    #[inline(always)]
    fn lanes(self) -> Plain<T> {
        Plain::NEW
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
    type Lanes = Vectors<S::Four, f64>;

    #[inline(always)]
    fn lanes(self) -> Self::Lanes {
        Vectors::new(self.0)
    }

    #[inline(always)]
    fn enter<R>(self, work: impl FnOnce(Self::Lanes) -> R) -> R {
        self.0.vectorize(
            #[inline(always)]
            || work(self.lanes()),
        )
    }
}

/// Keeps a loop over single numbers from being unrolled. With `std` few CPUs run that code, but
/// every first build compiles it.
#[inline(always)]
pub fn rolled<P: Processor>(count: usize) -> usize {
    if const { P::Lanes::WIDTH == 1 && cfg!(feature = "std") } {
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

/// The vector at `at` of `matrix`·`block`, where the column `skipped` is zero.
#[inline(always)]
fn product<P: Processor, const L: usize>(
    l: P::Lanes,
    matrix: &Matrix<P::Number, L>,
    skipped: usize,
    block: &Block<P::Number, L>,
    at: usize,
) -> Vector<P> {
    // Two sums halve the latency.
    let mut even = l.mul(&l.peek(&matrix[0], at), &l.splat(&block[0]));
    let mut odd = l.mul(&l.peek(&matrix[1], at), &l.splat(&block[1]));
    let mut lane = 2;
    while lane < L {
        if lane != skipped {
            let sum = if lane % 2 == 0 { &mut even } else { &mut odd };
            l.accumulate(sum, &l.peek(&matrix[lane], at), &l.splat(&block[lane]));
        }
        lane += 1;
    }
    l.add(&even, &odd)
}

/// `matrix`·`block`, where the column `skipped` is zero.
#[inline(always)]
pub fn mapped<P: Processor, const L: usize>(
    l: P::Lanes,
    matrix: &Matrix<P::Number, L>,
    skipped: usize,
    block: &Block<P::Number, L>,
) -> Block<P::Number, L> {
    let mut result = matrix[0].clone();
    each_vector!(P, at < L, {
        l.store(
            &mut result,
            at,
            &product::<P, L>(l, matrix, skipped, block, at),
        );
    });
    result
}

/// The same, block by block.
#[inline(always)]
pub fn transform<P: Processor, const L: usize>(
    l: P::Lanes,
    matrix: &Matrix<P::Number, L>,
    skipped: usize,
    from: &[Block<P::Number, L>],
    to: &mut [Block<P::Number, L>],
) {
    for (to, from) in to.iter_mut().zip(from) {
        *to = mapped::<P, L>(l, matrix, skipped, from);
    }
}

/// Puts one number in every lane.
#[inline(always)]
pub fn fill<P: Processor, const L: usize>(
    l: P::Lanes,
    block: &mut Block<P::Number, L>,
    value: &P::Number,
) {
    each_vector!(P, at < L, {
        l.store(block, at, &l.splat(value));
    });
}

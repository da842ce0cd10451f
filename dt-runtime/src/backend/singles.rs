//! Eight members of an ensemble in `f32`, one in each lane.

use fearless_simd::prelude::*;
use fearless_simd::{f32x8, f64x8, u32x8};

use super::vector::{BATCH, Batch, Held};
use super::{Gather, Lanes, Steering, single_cell_backend};
use crate::number::Function;

#[derive(Clone, Copy)]
pub struct Singles<S>(pub S);

single_cell_backend!([S: Simd] Singles<S>);

/// Functions and logarithms are taken in `f64`, as they are in a single run.
impl<S: Simd> Singles<S> {
    #[inline(always)]
    fn doubles(self) -> Batch<S> {
        Batch::new(self.0)
    }

    #[inline(always)]
    fn widen(self, x: &f32x8<S>) -> f64x8<S> {
        let (low, high) = self.0.widen_f32x8(*x);
        self.0.combine_f64x4(low, high)
    }

    #[inline(always)]
    fn narrow(self, x: f64x8<S>) -> f32x8<S> {
        let (low, high) = self.0.split_f64x8(x);
        self.0.narrow_f64x4(low, high)
    }
}

/// Implements methods that are one expression in their operands.
macro_rules! operations {
    ($($name:ident($($operand:ident),+) = $value:expr;)+) => {$(
        #[inline(always)]
        fn $name(self, $(&$operand: &f32x8<S>),+) -> f32x8<S> {
            $value
        }
    )+};
}

impl<S: Simd> Lanes for Singles<S> {
    type Scalar = f32;
    type Cell = [f32; BATCH];
    type Vector = f32x8<S>;
    type Peek<'a> = Held<f32x8<S>>;
    const WIDTH: usize = 1;
    const SUMS_AT_ONCE: usize = 4;

    operations! {
        add(a, b) = a + b;
        sub(a, b) = a - b;
        mul(a, b) = a * b;
        div(a, b) = a / b;
        neg(a) = -a;
        abs(a) = a.abs();
        if_less(a, b, then, otherwise) = a.simd_lt(b).select(then, otherwise);
    }

    #[inline(always)]
    fn peek(self, row: &[Self::Cell], at: usize) -> Held<f32x8<S>> {
        Held(self.splat(&row[at]))
    }

    #[inline(always)]
    fn store(self, row: &mut [Self::Cell], at: usize, value: &f32x8<S>) {
        row[at] = **value;
    }

    #[inline(always)]
    fn gather(self, row: &[Self::Cell], table: &[Gather], at: usize) -> f32x8<S> {
        self.splat(&row[Gather::column(table, at)])
    }

    #[inline(always)]
    fn splat(self, cell: &Self::Cell) -> f32x8<S> {
        (*cell).simd_into(self.0)
    }

    #[inline(always)]
    fn number(self, value: &f32) -> f32x8<S> {
        f32x8::splat(self.0, *value)
    }

    #[inline(always)]
    fn total(self, value: &f32x8<S>) -> Self::Cell {
        **value
    }

    #[inline(always)]
    fn accumulate(self, sum: &mut f32x8<S>, a: &f32x8<S>, b: &f32x8<S>) {
        *sum = a.mul_add(*b, *sum);
    }

    #[inline(always)]
    fn zip(
        self,
        a: &f32x8<S>,
        b: &f32x8<S>,
        mut function: impl FnMut(&f32, &f32) -> f32,
    ) -> f32x8<S> {
        let mut result = **a;
        for (lane, other) in result.iter_mut().zip(b.as_slice()) {
            *lane = function(lane, other);
        }
        self.splat(&result)
    }

    #[inline(always)]
    fn call(self, function: Function, x: &f32x8<S>) -> f32x8<S> {
        match function {
            Function::Sqrt => x.sqrt(),
            _ => self.narrow(self.doubles().call(function, &self.widen(x))),
        }
    }

    #[inline(always)]
    fn call_pair(self, function: Function, x: &f32x8<S>) -> (f32x8<S>, f32x8<S>) {
        let (value, companion) = self.doubles().call_pair(function, &self.widen(x));
        (self.narrow(value), self.narrow(companion))
    }
}

impl<S: Simd> Steering for Singles<S> {
    #[inline(always)]
    fn largest(self, value: &f32x8<S>) -> Self::Cell {
        **value
    }

    #[inline(always)]
    fn any_positive(self, value: &f32x8<S>) -> bool {
        self.zero().simd_lt(*value).any_true()
    }

    #[inline(always)]
    fn rough_log2(self, x: &f32x8<S>, line: (f64, f64)) -> f32x8<S> {
        self.narrow(self.doubles().rough_log2(&self.widen(x), line))
    }

    #[inline(always)]
    fn rough_exp2(self, x: &f32x8<S>) -> f32x8<S> {
        self.narrow(self.doubles().rough_exp2(&self.widen(x)))
    }

    #[inline(always)]
    fn binade(self, x: &f32x8<S>) -> f32x8<S> {
        (x.bitcast::<u32x8<S>>() & (0xff << 23)).bitcast()
    }
}

//! One number at a time, in any number type: the portable backend, and the tests' reference.

use core::marker::PhantomData;

use super::{Gather, Lanes, Real, Steering, single_cell_backend};
use crate::number::Scalar;

/// `FUSED` may be set only inside code compiled for a CPU with FMA.
pub struct Plain<T, const FUSED: bool = false, const UNROLLS: bool = false>(PhantomData<T>);

impl<T, const FUSED: bool, const UNROLLS: bool> Plain<T, FUSED, UNROLLS> {
    /// The backend has no state.
    pub const NEW: Self = Plain(PhantomData);
}

impl<T, const FUSED: bool, const UNROLLS: bool> Copy for Plain<T, FUSED, UNROLLS> {}

impl<T, const FUSED: bool, const UNROLLS: bool> Clone for Plain<T, FUSED, UNROLLS> {
    fn clone(&self) -> Self {
        *self
    }
}

single_cell_backend!([T: Scalar, const FUSED: bool, const UNROLLS: bool] Plain<T, FUSED, UNROLLS>, UNROLLS);

impl<T: Scalar, const FUSED: bool, const UNROLLS: bool> Lanes for Plain<T, FUSED, UNROLLS> {
    type Scalar = T;
    type Cell = T;
    type Vector = T;
    type Peek<'a> = &'a T;
    const WIDTH: usize = 1;

    #[inline(always)]
    fn peek(self, row: &[T], at: usize) -> &T {
        &row[at]
    }

    #[inline(always)]
    fn store(self, row: &mut [T], at: usize, value: &T) {
        row[at].clone_from(value);
    }

    #[inline(always)]
    fn gather(self, row: &[T], table: &[Gather], at: usize) -> T {
        row[Gather::column(table, at)].clone()
    }

    #[inline(always)]
    fn splat(self, cell: &T) -> T {
        cell.clone()
    }

    #[inline(always)]
    fn number(self, value: &T) -> T {
        value.clone()
    }

    #[inline(always)]
    fn total(self, value: &T) -> T {
        value.clone()
    }

    #[inline(always)]
    fn add(self, a: &T, b: &T) -> T {
        a.plus(b)
    }

    #[inline(always)]
    fn sub(self, a: &T, b: &T) -> T {
        a.minus(b)
    }

    #[inline(always)]
    fn mul(self, a: &T, b: &T) -> T {
        a.times::<FUSED>(b)
    }

    #[inline(always)]
    fn div(self, a: &T, b: &T) -> T {
        a.over(b)
    }

    #[inline(always)]
    fn neg(self, a: &T) -> T {
        a.negated()
    }

    #[inline(always)]
    fn abs(self, a: &T) -> T {
        a.magnitude()
    }

    #[inline(always)]
    fn accumulate(self, sum: &mut T, a: &T, b: &T) {
        sum.add_product::<FUSED>(a, b);
    }

    #[inline(always)]
    fn if_less(self, a: &T, b: &T, then: &T, otherwise: &T) -> T {
        // An exact number must not take a branch on a value that does not exist.
        if T::EXACT && !(a.is_defined() && b.is_defined()) {
            return T::undefined();
        }
        if a < b {
            then.clone()
        } else {
            otherwise.clone()
        }
    }

    #[inline(always)]
    fn zip(self, a: &T, b: &T, mut function: impl FnMut(&T, &T) -> T) -> T {
        function(a, b)
    }
}

impl<T: Real, const FUSED: bool, const UNROLLS: bool> Steering for Plain<T, FUSED, UNROLLS> {
    #[inline(always)]
    fn largest(self, value: &T) -> T {
        value.clone()
    }

    #[inline(always)]
    fn any_positive(self, value: &T) -> bool {
        *value > T::from_int(0)
    }

    #[inline(always)]
    fn rough_log2(self, x: &T, (slope, offset): (f64, f64)) -> T {
        T::from_f64(offset + slope * x.rough_log2().max(-1e9))
    }

    #[inline(always)]
    fn rough_exp2(self, x: &T) -> T {
        T::from_f64(super::eight_bits(libm::exp2(x.to_f64())))
    }

    #[inline(always)]
    fn binade(self, x: &T) -> T {
        T::from_f64(f64::from_bits(x.to_f64().to_bits() & (0x7ff << 52)))
    }
}

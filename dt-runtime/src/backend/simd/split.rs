//! A register that takes two of the CPU's.

use core::ops::{Add, Div, Mul, Neg, Sub};

use crate::backend::gather::Gather;
use crate::backend::register::Register;

#[derive(Clone, Copy)]
pub struct Split<R>(R, R);

/// Implements methods that treat each half by itself.
macro_rules! by_halves {
    ($($name:ident($($register:ident),* $(; $number:ident: $kind:ty)?))+) => {$(
        #[inline(always)]
        fn $name(self $(, $register: Self)* $(, $number: $kind)?) -> Self {
            Split(self.0.$name($($register.0,)* $($number)?), self.1.$name($($register.1,)* $($number)?))
        }
    )+};
}

macro_rules! operators_by_halves {
    ($($operator:ident $name:ident($($other:ident)?)),+) => {$(
        impl<R: Register> $operator for Split<R> {
            type Output = Self;

            by_halves!($name($($other)?));
        }
    )+};
}

operators_by_halves!(Add add(other), Sub sub(other), Mul mul(other), Div div(other), Neg neg());

impl<R: Register> Register for Split<R> {
    type Token = R::Token;
    const LANES: usize = 2 * R::LANES;
    const AVAILABLE: usize = R::AVAILABLE / 2;

    by_halves! {
        fma(b, c) root() size() if_less(other, then, otherwise) smaller(other) larger(other)
        mask_bits(mask) xor_bits(other)
        add_bits(; amount: u64) shl_bits(; count: u32) shr_bits(; count: u32)
    }

    #[inline(always)]
    fn fill(token: R::Token, value: f64) -> Self {
        Split(R::fill(token, value), R::fill(token, value))
    }

    #[inline(always)]
    fn read(token: R::Token, numbers: &[f64]) -> Self {
        let (low, high) = numbers[..Self::LANES].split_at(R::LANES);
        Split(R::read(token, low), R::read(token, high))
    }

    #[inline(always)]
    fn collect(token: R::Token, row: &[f64], table: &[Gather], at: usize) -> Self {
        let low = R::collect(token, row, table, at);
        Split(low, R::collect(token, row, table, at + R::LANES))
    }

    #[inline(always)]
    fn proof(self) -> R::Token {
        self.0.proof()
    }

    #[inline(always)]
    fn write(self, numbers: &mut [f64]) {
        let (low, high) = numbers[..Self::LANES].split_at_mut(R::LANES);
        self.0.write(low);
        self.1.write(high);
    }

    #[inline(always)]
    fn all_less(self, other: Self) -> bool {
        self.0.all_less(other.0) & self.1.all_less(other.1)
    }

    #[inline(always)]
    fn any_less(self, other: Self) -> bool {
        self.0.any_less(other.0) | self.1.any_less(other.1)
    }

    #[inline(always)]
    fn largest(self) -> f64 {
        self.0.larger(self.1).largest()
    }

    #[inline(always)]
    fn total(self) -> f64 {
        (self.0 + self.1).total()
    }

    #[inline(always)]
    fn transpose_pairs(self, other: Self) -> (Self, Self) {
        let low = self.0.transpose_pairs(other.0);
        let high = self.1.transpose_pairs(other.1);
        (Split(low.0, high.0), Split(low.1, high.1))
    }
}

//! Hardware registers of one, four or eight `f64`, behind one trait.
//!
//! All of this runs only where FMA is available, inside [`Simd::vectorize`](super::Simd::vectorize).

use core::ops::{Add, Div, Mul, Neg, Sub};

use super::gather::Gather;
use crate::number::Number;

/// Methods named `…_bits` treat each lane as a `u64`.
#[allow(missing_docs, reason = "the methods are what their names say")]
pub trait Register:
    Copy
    + 'static
    + Add<Output = Self>
    + Sub<Output = Self>
    + Mul<Output = Self>
    + Div<Output = Self>
    + Neg<Output = Self>
{
    /// The proof that the CPU has these registers.
    type Token: Copy;
    const LANES: usize;
    /// How many of them the CPU has.
    const AVAILABLE: usize = 16;

    fn fill(token: Self::Token, value: f64) -> Self;
    fn read(token: Self::Token, numbers: &[f64]) -> Self;
    fn collect(token: Self::Token, row: &[f64], table: &[Gather], at: usize) -> Self;
    fn proof(self) -> Self::Token;
    fn write(self, numbers: &mut [f64]);

    /// `self·b + c`, rounded once.
    fn fma(self, b: Self, c: Self) -> Self;
    fn root(self) -> Self;
    fn if_less(self, other: Self, then: Self, otherwise: Self) -> Self;
    fn all_less(self, other: Self) -> bool;
    fn any_less(self, other: Self) -> bool;
    fn largest(self) -> f64;
    fn total(self) -> f64;
    /// The even lanes of both in turn, and then the odd ones. Done twice, it changes nothing.
    fn transpose_pairs(self, other: Self) -> (Self, Self);

    fn mask_bits(self, mask: Self) -> Self;
    fn xor_bits(self, other: Self) -> Self;
    fn add_bits(self, amount: u64) -> Self;
    fn shl_bits(self, count: u32) -> Self;
    fn shr_bits(self, count: u32) -> Self;

    /// The lanes, and zeros after them.
    #[inline(always)]
    fn lanes(self) -> [f64; 8] {
        let mut lanes = [0.0; 8];
        self.write(&mut lanes);
        lanes
    }

    /// `other` if either is NaN.
    #[inline(always)]
    fn smaller(self, other: Self) -> Self {
        self.if_less(other, self, other)
    }

    /// `other` if either is NaN.
    #[inline(always)]
    fn larger(self, other: Self) -> Self {
        other.if_less(self, self, other)
    }

    #[inline(always)]
    fn size(self) -> Self {
        self.and_bits(u64::MAX >> 1)
    }

    #[inline(always)]
    fn and_bits(self, mask: u64) -> Self {
        self.mask_bits(self.like(f64::from_bits(mask)))
    }

    /// A constant in a register of the same kind.
    #[inline(always)]
    fn like(self, value: f64) -> Self {
        Self::fill(self.proof(), value)
    }
}

impl Register for f64 {
    type Token = ();
    const LANES: usize = 1;

    #[inline(always)]
    fn fill((): (), value: f64) -> f64 {
        value
    }

    #[inline(always)]
    fn read((): (), numbers: &[f64]) -> f64 {
        numbers[0]
    }

    #[inline(always)]
    fn collect((): (), row: &[f64], table: &[Gather], at: usize) -> f64 {
        row[Gather::column(table, at)]
    }

    #[inline(always)]
    fn proof(self) {}

    #[inline(always)]
    fn write(self, numbers: &mut [f64]) {
        numbers[0] = self;
    }

    #[inline(always)]
    fn fma(self, b: f64, mut c: f64) -> f64 {
        c.add_product::<true>(&self, &b);
        c
    }

    #[inline(always)]
    fn root(self) -> f64 {
        crate::number::Scalar::apply(&self, crate::number::Function::Sqrt)
    }

    #[inline(always)]
    fn size(self) -> f64 {
        self.abs()
    }

    #[inline(always)]
    fn if_less(self, other: f64, then: f64, otherwise: f64) -> f64 {
        if self < other { then } else { otherwise }
    }

    #[inline(always)]
    fn all_less(self, other: f64) -> bool {
        self < other
    }

    #[inline(always)]
    fn any_less(self, other: f64) -> bool {
        self < other
    }

    #[inline(always)]
    fn largest(self) -> f64 {
        self
    }

    #[inline(always)]
    fn total(self) -> f64 {
        self
    }

    #[inline(always)]
    fn transpose_pairs(self, other: f64) -> (f64, f64) {
        (self, other)
    }

    #[inline(always)]
    fn mask_bits(self, mask: f64) -> f64 {
        f64::from_bits(self.to_bits() & mask.to_bits())
    }

    #[inline(always)]
    fn xor_bits(self, other: f64) -> f64 {
        f64::from_bits(self.to_bits() ^ other.to_bits())
    }

    #[inline(always)]
    fn add_bits(self, amount: u64) -> f64 {
        f64::from_bits(self.to_bits().wrapping_add(amount))
    }

    #[inline(always)]
    fn shl_bits(self, count: u32) -> f64 {
        f64::from_bits(self.to_bits() << count)
    }

    #[inline(always)]
    fn shr_bits(self, count: u32) -> f64 {
        f64::from_bits(self.to_bits() >> count)
    }
}

//! Hardware registers of one, four or eight `f64`, behind one trait.
//!
//! All of this runs only where FMA is available, inside [`fearless_simd::Simd::vectorize`].

use core::ops::{Add, Div, Mul, Neg, Sub};

use fearless_simd::prelude::*;
use fearless_simd::{f64x4, f64x8, u8x64, u64x4, u64x8};

use super::gather::{Gather, Pattern};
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
    /// Whether it takes several of the CPU's registers.
    const IS_SPLIT: bool = false;

    fn fill(token: Self::Token, value: f64) -> Self;
    fn read(token: Self::Token, numbers: &[f64]) -> Self;
    fn collect(token: Self::Token, row: &[f64], table: &[Gather], at: usize) -> Self;
    fn proof(self) -> Self::Token;
    fn lanes(&self) -> &[f64];
    fn lanes_mut(&mut self) -> &mut [f64];
    fn write(self, numbers: &mut [f64]);

    /// `self·b + c`, rounded once.
    fn fma(self, b: Self, c: Self) -> Self;
    fn root(self) -> Self;
    fn size(self) -> Self;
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
    fn lanes(&self) -> &[f64] {
        core::slice::from_ref(self)
    }

    #[inline(always)]
    fn lanes_mut(&mut self) -> &mut [f64] {
        core::slice::from_mut(self)
    }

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

#[inline(always)]
fn collect_four<S: Simd>(simd: S, row: &[f64], table: &[Gather], at: usize) -> f64x4<S> {
    let (gather, half) = (&table[at / 8], at / 4 % 2);
    let start = gather.runs[half] as usize;
    if let Some(run) = row.get(start..start + 4) {
        return Register::read(simd, run);
    }
    let [a, b, c, d] = gather.columns.as_chunks::<4>().0[half];
    [
        row[a as usize],
        row[b as usize],
        row[c as usize],
        row[d as usize],
    ]
    .simd_into(simd)
}

#[inline(always)]
fn collect_eight<S: Simd>(simd: S, row: &[f64], table: &[Gather], at: usize) -> f64x8<S> {
    let Gather {
        columns, pattern, ..
    } = &table[at / 8];
    match pattern {
        Pattern::Run => Register::read(simd, &row[columns[0] as usize..]),
        Pattern::Blend(first, second, bytes) => {
            let first: f64x8<S> = Register::read(simd, &row[*first as usize..]);
            let second: f64x8<S> = Register::read(simd, &row[*second as usize..]);
            first.concat_swizzle_dyn(second, u64x8::from_slice(simd, bytes).bitcast::<u8x64<S>>())
        }
        Pattern::Scattered => {
            // Written out, as a loop at every use is slow to compile.
            macro_rules! lanes {
                ($($lane:literal)+) => { [$(row[columns[$lane] as usize]),+] };
            }
            lanes!(0 1 2 3 4 5 6 7).simd_into(simd)
        }
    }
}

macro_rules! vector_register {
    ($vector:ident, $bits:ident, $lanes:literal, $collect:ident) => {
        impl<S: Simd> Register for $vector<S> {
            type Token = S;
            const LANES: usize = $lanes;
            const IS_SPLIT: bool = size_of::<Self>() > size_of::<S::f64s>();

            #[inline(always)]
            fn fill(simd: S, value: f64) -> Self {
                Self::splat(simd, value)
            }

            #[inline(always)]
            fn read(simd: S, numbers: &[f64]) -> Self {
                Self::from_slice(simd, &numbers[..$lanes])
            }

            #[inline(always)]
            fn collect(simd: S, row: &[f64], table: &[Gather], at: usize) -> Self {
                $collect(simd, row, table, at)
            }

            #[inline(always)]
            fn proof(self) -> S {
                self.simd
            }

            #[inline(always)]
            fn lanes(&self) -> &[f64] {
                self.as_slice()
            }

            #[inline(always)]
            fn lanes_mut(&mut self) -> &mut [f64] {
                self.as_mut_slice()
            }

            #[inline(always)]
            fn write(self, numbers: &mut [f64]) {
                self.store_slice(&mut numbers[..$lanes]);
            }

            #[inline(always)]
            fn fma(self, b: Self, c: Self) -> Self {
                self.mul_add(b, c)
            }

            #[inline(always)]
            fn root(self) -> Self {
                self.sqrt()
            }

            #[inline(always)]
            fn size(self) -> Self {
                self.abs()
            }

            #[inline(always)]
            fn if_less(self, other: Self, then: Self, otherwise: Self) -> Self {
                self.simd_lt(other).select(then, otherwise)
            }

            #[inline(always)]
            fn all_less(self, other: Self) -> bool {
                self.simd_lt(other).all_true()
            }

            #[inline(always)]
            fn any_less(self, other: Self) -> bool {
                self.simd_lt(other).any_true()
            }

            #[inline(always)]
            fn largest(self) -> f64 {
                self.reduce_max()
            }

            #[inline(always)]
            fn total(self) -> f64 {
                self.reduce_sum()
            }

            #[inline(always)]
            fn transpose_pairs(self, other: Self) -> (Self, Self) {
                // Constant masks become plain shuffles.
                let even: Self =
                    Register::read(self.simd, [[f64::from_bits(!0), 0.0]; 4].as_flattened());
                let middle = self.slide_within_blocks::<1>(other);
                (
                    self.xor_bits(middle).mask_bits(even).xor_bits(middle),
                    middle.xor_bits(other).mask_bits(even).xor_bits(other),
                )
            }

            #[inline(always)]
            fn mask_bits(self, mask: Self) -> Self {
                (self.bitcast::<$bits<S>>() & mask.bitcast::<$bits<S>>()).bitcast()
            }

            #[inline(always)]
            fn xor_bits(self, other: Self) -> Self {
                (self.bitcast::<$bits<S>>() ^ other.bitcast::<$bits<S>>()).bitcast()
            }

            #[inline(always)]
            fn add_bits(self, amount: u64) -> Self {
                (self.bitcast::<$bits<S>>() + amount).bitcast()
            }

            #[inline(always)]
            fn shl_bits(self, count: u32) -> Self {
                (self.bitcast::<$bits<S>>() << count).bitcast()
            }

            #[inline(always)]
            fn shr_bits(self, count: u32) -> Self {
                (self.bitcast::<$bits<S>>() >> count).bitcast()
            }
        }
    };
}

vector_register!(f64x4, u64x4, 4, collect_four);
vector_register!(f64x8, u64x8, 8, collect_eight);

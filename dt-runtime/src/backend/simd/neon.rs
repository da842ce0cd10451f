//! NEON, on 64-bit ARM.

use core::arch::aarch64::*;

use super::Simd;
use super::split::Split;
use crate::backend::gather::Gather;
use crate::backend::register::Register;

#[derive(Clone, Copy)]
pub struct Neon(());

impl Simd for Neon {
    type Four = Split<Two>;
    type Eight = Split<Self::Four>;

    #[inline(always)]
    fn detect() -> Option<Self> {
        cfg!(feature = "std").then_some(Neon(()))
    }

    #[inline(always)]
    fn vectorize<R>(self, work: impl FnOnce() -> R) -> R {
        work()
    }
}

#[derive(Clone, Copy)]
pub struct Two(float64x2_t, Neon);

operators!([] Two: Add add vaddq_f64, Sub sub vsubq_f64, Mul mul vmulq_f64, Div div vdivq_f64);

impl Two {
    intrinsics! {
        fn bits(self) -> uint64x2_t = vreinterpretq_u64_f64(self.0);
        fn with_bits(self, bits: uint64x2_t) -> Self = Two(vreinterpretq_f64_u64(bits), self.1);
        fn less(self, other: Self) -> uint32x4_t = vreinterpretq_u32_u64(vcltq_f64(self.0, other.0));
    }
}

impl Register for Two {
    type Token = Neon;
    const LANES: usize = 2;
    const AVAILABLE: usize = 32;

    intrinsics! {
        fn fill(token: Neon, value: f64) -> Self = Two(vdupq_n_f64(value), token);
        fn read(token: Neon, numbers: &[f64]) -> Self = Two(vld1q_f64(numbers[..2].as_ptr()), token);
        fn write(self, numbers: &mut [f64]) = vst1q_f64(numbers[..2].as_mut_ptr(), self.0);
        fn fma(self, b: Self, c: Self) -> Self = Two(vfmaq_f64(c.0, self.0, b.0), self.1);
        fn root(self) -> Self = Two(vsqrtq_f64(self.0), self.1);
        fn if_less(self, other: Self, then: Self, otherwise: Self) -> Self =
            Two(vbslq_f64(vcltq_f64(self.0, other.0), then.0, otherwise.0), self.1);
        fn all_less(self, other: Self) -> bool = vminvq_u32(self.less(other)) != 0;
        fn any_less(self, other: Self) -> bool = vmaxvq_u32(self.less(other)) != 0;
        fn largest(self) -> f64 = vmaxvq_f64(self.0);
        fn total(self) -> f64 = vaddvq_f64(self.0);
        fn transpose_pairs(self, other: Self) -> (Self, Self) =
            (Two(vzip1q_f64(self.0, other.0), self.1), Two(vzip2q_f64(self.0, other.0), self.1));
        fn mask_bits(self, mask: Self) -> Self = self.with_bits(vandq_u64(self.bits(), mask.bits()));
        fn xor_bits(self, other: Self) -> Self = self.with_bits(veorq_u64(self.bits(), other.bits()));
        fn add_bits(self, amount: u64) -> Self = self.with_bits(vaddq_u64(self.bits(), vdupq_n_u64(amount)));
        fn shl_bits(self, count: u32) -> Self = self.with_bits(vshlq_u64(self.bits(), vdupq_n_s64(count.into())));
        fn shr_bits(self, count: u32) -> Self = self.with_bits(vshlq_u64(self.bits(), vdupq_n_s64(-i64::from(count))));
    }

    #[inline(always)]
    fn proof(self) -> Neon {
        self.1
    }

    #[inline(always)]
    fn collect(token: Neon, row: &[f64], table: &[Gather], at: usize) -> Self {
        let [first, second] = [Gather::column(table, at), Gather::column(table, at + 1)];
        Self::read(token, &[row[first], row[second]])
    }
}

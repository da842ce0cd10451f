//! AVX2 and AVX-512.

use core::arch::x86_64::*;

use super::Simd;
use super::split::Split;
use crate::backend::gather::{Gather, Pattern};
use crate::backend::register::Register;

/// Aligns the caller's frame. Otherwise spilled registers straddle cache lines, and at some depths of
/// the stack two pages, which doubles the time of a step.
#[inline(always)]
fn align_spills() {
    #[repr(align(64))]
    struct Line(#[allow(dead_code)] u8);

    core::hint::black_box(&mut Line(0));
}

/// Declares a token, and how to detect and enter its instruction set.
macro_rules! token {
    ($(#[$doc:meta])* $token:ident, $eight:ty, $($feature:tt),+) => {
        $(#[$doc])*
        #[derive(Clone, Copy)]
        pub struct $token(());

        impl HasAvx2 for $token {}

        impl Simd for $token {
            type Four = Ymm<Self>;
            type Eight = $eight;

            #[inline(always)]
            fn detect() -> Option<Self> {
                #[cfg(feature = "std")]
                if $(std::is_x86_feature_detected!($feature))&&+ {
                    return Some($token(()));
                }
                None
            }

            #[inline(always)]
            fn vectorize<R>(self, work: impl FnOnce() -> R) -> R {
                #[inline]
                $(#[target_feature(enable = $feature)])+
                fn enter<R>(work: impl FnOnce() -> R) -> R {
                    align_spills();
                    work()
                }
                // SAFETY: `detect` has found these features, as nothing else makes a token.
                unsafe { enter(work) }
            }
        }
    };
}

/// The tokens that include AVX2 and FMA.
trait HasAvx2: Copy + 'static {}

token!(Avx2, Split<Ymm<Self>>, "avx2", "fma");
token!(
    /// VBMI2 leaves out the first CPUs with AVX-512, which lower their clock for it.
    Avx512, Zmm, "avx2", "fma", "avx512f", "avx512dq", "avx512vl", "avx512vbmi2"
);

#[derive(Clone, Copy)]
pub struct Ymm<S>(__m256d, S);

operators!([S: HasAvx2] Ymm<S>:
    Add add _mm256_add_pd, Sub sub _mm256_sub_pd, Mul mul _mm256_mul_pd, Div div _mm256_div_pd);

/// Applies an intrinsic on whole numbers to the bits of a register.
macro_rules! on_bits {
    ($register:ident as $to_bits:ident $from_bits:ident: $intrinsic:ident($operand:expr)) => {
        Self(
            $from_bits($intrinsic($to_bits($register.0), $operand)),
            $register.1,
        )
    };
}

impl<S: HasAvx2> Register for Ymm<S> {
    type Token = S;
    const LANES: usize = 4;

    intrinsics! {
        fn fill(token: S, value: f64) -> Self = Ymm(_mm256_set1_pd(value), token);
        fn read(token: S, numbers: &[f64]) -> Self = Ymm(_mm256_loadu_pd(numbers[..4].as_ptr()), token);
        fn write(self, numbers: &mut [f64]) = _mm256_storeu_pd(numbers[..4].as_mut_ptr(), self.0);
        fn fma(self, b: Self, c: Self) -> Self = Ymm(_mm256_fmadd_pd(self.0, b.0, c.0), self.1);
        fn root(self) -> Self = Ymm(_mm256_sqrt_pd(self.0), self.1);
        fn smaller(self, other: Self) -> Self = Ymm(_mm256_min_pd(self.0, other.0), self.1);
        fn larger(self, other: Self) -> Self = Ymm(_mm256_max_pd(self.0, other.0), self.1);
        fn if_less(self, other: Self, then: Self, otherwise: Self) -> Self =
            Ymm(_mm256_blendv_pd(otherwise.0, then.0, _mm256_cmp_pd::<_CMP_LT_OQ>(self.0, other.0)), self.1);
        fn all_less(self, other: Self) -> bool = _mm256_movemask_pd(_mm256_cmp_pd::<_CMP_LT_OQ>(self.0, other.0)) == 0xf;
        fn any_less(self, other: Self) -> bool = _mm256_movemask_pd(_mm256_cmp_pd::<_CMP_LT_OQ>(self.0, other.0)) != 0;
        fn largest(self) -> f64 = {
            let two = _mm_max_pd(_mm256_castpd256_pd128(self.0), _mm256_extractf128_pd::<1>(self.0));
            _mm_cvtsd_f64(_mm_max_sd(two, _mm_unpackhi_pd(two, two)))
        };
        fn total(self) -> f64 = {
            let two = _mm_add_pd(_mm256_castpd256_pd128(self.0), _mm256_extractf128_pd::<1>(self.0));
            _mm_cvtsd_f64(_mm_add_sd(two, _mm_unpackhi_pd(two, two)))
        };
        fn transpose_pairs(self, other: Self) -> (Self, Self) =
            (Ymm(_mm256_unpacklo_pd(self.0, other.0), self.1), Ymm(_mm256_unpackhi_pd(self.0, other.0), self.1));
        fn mask_bits(self, mask: Self) -> Self = Ymm(_mm256_and_pd(self.0, mask.0), self.1);
        fn xor_bits(self, other: Self) -> Self = Ymm(_mm256_xor_pd(self.0, other.0), self.1);
        fn add_bits(self, amount: u64) -> Self =
            on_bits!(self as _mm256_castpd_si256 _mm256_castsi256_pd: _mm256_add_epi64(_mm256_set1_epi64x(amount as i64)));
        fn shl_bits(self, count: u32) -> Self =
            on_bits!(self as _mm256_castpd_si256 _mm256_castsi256_pd: _mm256_sll_epi64(_mm_cvtsi32_si128(count as i32)));
        fn shr_bits(self, count: u32) -> Self =
            on_bits!(self as _mm256_castpd_si256 _mm256_castsi256_pd: _mm256_srl_epi64(_mm_cvtsi32_si128(count as i32)));
    }

    #[inline(always)]
    fn proof(self) -> S {
        self.1
    }

    #[inline(always)]
    fn collect(token: S, row: &[f64], table: &[Gather], at: usize) -> Self {
        let (gather, half) = (&table[at / 8], at / 4 % 2);
        let start = gather.runs[half] as usize;
        if let Some(run) = row.get(start..start + 4) {
            return Self::read(token, run);
        }
        let [a, b, c, d] = gather.columns.as_chunks::<4>().0[half];
        let lanes = [
            row[a as usize],
            row[b as usize],
            row[c as usize],
            row[d as usize],
        ];
        Self::read(token, &lanes)
    }
}

#[derive(Clone, Copy)]
pub struct Zmm(__m512d, Avx512);

operators!([] Zmm:
    Add add _mm512_add_pd, Sub sub _mm512_sub_pd, Mul mul _mm512_mul_pd, Div div _mm512_div_pd);

impl Zmm {
    intrinsics! {
        fn low(self) -> Ymm<Avx512> = Ymm(_mm512_castpd512_pd256(self.0), self.1);
        fn high(self) -> Ymm<Avx512> = Ymm(_mm512_extractf64x4_pd::<1>(self.0), self.1);
        fn permute(self, other: Self, lanes: &[i64; 8]) -> Self =
            Zmm(_mm512_permutex2var_pd(self.0, _mm512_loadu_epi64(lanes.as_ptr()), other.0), self.1);
    }
}

impl Register for Zmm {
    type Token = Avx512;
    const LANES: usize = 8;
    const AVAILABLE: usize = 32;

    intrinsics! {
        fn fill(token: Avx512, value: f64) -> Self = Zmm(_mm512_set1_pd(value), token);
        fn read(token: Avx512, numbers: &[f64]) -> Self = Zmm(_mm512_loadu_pd(numbers[..8].as_ptr()), token);
        fn write(self, numbers: &mut [f64]) = _mm512_storeu_pd(numbers[..8].as_mut_ptr(), self.0);
        fn fma(self, b: Self, c: Self) -> Self = Zmm(_mm512_fmadd_pd(self.0, b.0, c.0), self.1);
        fn root(self) -> Self = Zmm(_mm512_sqrt_pd(self.0), self.1);
        fn smaller(self, other: Self) -> Self = Zmm(_mm512_min_pd(self.0, other.0), self.1);
        fn larger(self, other: Self) -> Self = Zmm(_mm512_max_pd(self.0, other.0), self.1);
        fn if_less(self, other: Self, then: Self, otherwise: Self) -> Self =
            Zmm(_mm512_mask_blend_pd(_mm512_cmp_pd_mask::<_CMP_LT_OQ>(self.0, other.0), otherwise.0, then.0), self.1);
        fn all_less(self, other: Self) -> bool = _mm512_cmp_pd_mask::<_CMP_LT_OQ>(self.0, other.0) == 0xff;
        fn any_less(self, other: Self) -> bool = _mm512_cmp_pd_mask::<_CMP_LT_OQ>(self.0, other.0) != 0;
        fn transpose_pairs(self, other: Self) -> (Self, Self) =
            (Zmm(_mm512_unpacklo_pd(self.0, other.0), self.1), Zmm(_mm512_unpackhi_pd(self.0, other.0), self.1));
        fn mask_bits(self, mask: Self) -> Self = Zmm(_mm512_and_pd(self.0, mask.0), self.1);
        fn xor_bits(self, other: Self) -> Self = Zmm(_mm512_xor_pd(self.0, other.0), self.1);
        fn add_bits(self, amount: u64) -> Self =
            on_bits!(self as _mm512_castpd_si512 _mm512_castsi512_pd: _mm512_add_epi64(_mm512_set1_epi64(amount as i64)));
        fn shl_bits(self, count: u32) -> Self =
            on_bits!(self as _mm512_castpd_si512 _mm512_castsi512_pd: _mm512_sll_epi64(_mm_cvtsi32_si128(count as i32)));
        fn shr_bits(self, count: u32) -> Self =
            on_bits!(self as _mm512_castpd_si512 _mm512_castsi512_pd: _mm512_srl_epi64(_mm_cvtsi32_si128(count as i32)));
    }

    #[inline(always)]
    fn proof(self) -> Avx512 {
        self.1
    }

    #[inline(always)]
    fn largest(self) -> f64 {
        self.low().larger(self.high()).largest()
    }

    #[inline(always)]
    fn total(self) -> f64 {
        (self.low() + self.high()).total()
    }

    #[inline(always)]
    fn collect(token: Avx512, row: &[f64], table: &[Gather], at: usize) -> Self {
        let Gather {
            columns, pattern, ..
        } = &table[at / 8];
        match pattern {
            Pattern::Run => Self::read(token, &row[columns[0] as usize..]),
            Pattern::Blend(first, second, lanes) => Self::read(token, &row[*first as usize..])
                .permute(Self::read(token, &row[*second as usize..]), lanes),
            Pattern::Scattered => {
                // Written out, as a loop at every use is slow to compile.
                macro_rules! lanes {
                    ($($lane:literal)+) => { [$(row[columns[$lane] as usize]),+] };
                }
                Self::read(token, &lanes!(0 1 2 3 4 5 6 7))
            }
        }
    }
}

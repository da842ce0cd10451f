//! Choosing a backend at run time, from the number type and the CPU.

use super::Real;
use super::doubled::Doubled;
#[cfg(target_arch = "x86_64")]
use super::simd::Avx512;
use super::singles::Singles;
use super::vector::{BATCH, Batch, Tuned};
use super::{Backend, Cell, Narrow, Plain, Simd, Stepping};
use crate::number::DoubleDouble;

/// The most that the solver may use. It falls back to what the CPU has.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum InstructionSet {
    /// Scalar code without FMA.
    Portable,
    /// Vectors of four with FMA: AVX2, or NEON on 64-bit ARM.
    Avx2,
    /// Vectors of eight with FMA.
    Avx512,
}

impl InstructionSet {
    /// The best that this CPU has.
    pub fn detect() -> Self {
        #[cfg(target_arch = "x86_64")]
        if Avx512::detect().is_some() {
            return Self::Avx512;
        }
        Narrow::detect().map_or(Self::Portable, |_| Self::Avx2)
    }
}

/// Work that can run on any backend with cells `C`.
pub trait Job<T, C> {
    /// Whether vectors of eight are worth another copy of its code.
    const IS_WIDE: bool = true;

    /// Implementations are `#[inline(always)]`, so that they inherit the instruction set.
    fn run<M: Stepping + Backend<Scalar = T, Cell = C>>(self, backend: M);
}

/// The backends that a number type has.
pub trait Dispatch: Sized {
    /// The members of an ensemble that step together.
    type Batch: Cell<Self>;

    /// Whether it has a backend with vectors across one system.
    const VECTORS: bool = false;
    /// Whether it is `f64`, for which this crate compiles the solver in advance.
    const IS_F64: bool = false;

    /// Runs a job on one system.
    #[inline(always)]
    fn dispatch<J: Job<Self, Self>>(_: InstructionSet, job: J)
    where
        Self: Real,
    {
        job.run(Plain::<Self>::NEW);
    }

    /// Runs a job on a batch of systems. It needs several members, and more than
    /// [`InstructionSet::Portable`].
    fn dispatch_batch<J: Job<Self, Self::Batch>>(_: InstructionSet, _: J) {}
}

/// Runs `$job` with vectors of eight if allowed, or else of four, and returns.
macro_rules! try_vectors {
    ($allowed:ident, $job:ident, |$simd:ident| $eight:expr, $four:expr) => {
        // Without `std` nothing is detected, and the vector code would be dead weight.
        if cfg!(feature = "std") {
            #[cfg(target_arch = "x86_64")]
            if const { J::IS_WIDE } {
                if $allowed == InstructionSet::Avx512
                    && let Some($simd) = Avx512::detect()
                {
                    return $simd.vectorize(
                        #[inline(always)]
                        || $job.run($eight),
                    );
                }
            }
            if $allowed >= InstructionSet::Avx2
                && let Some($simd) = Narrow::detect()
            {
                return $simd.vectorize(
                    #[inline(always)]
                    || $job.run($four),
                );
            }
        }
    };
}

#[inline(never)]
fn run_portable<T: Real>(job: impl Job<T, T>) {
    job.run(Plain::<T>::NEW);
}

impl Dispatch for f64 {
    type Batch = [f64; BATCH];

    const VECTORS: bool = cfg!(feature = "std");
    const IS_F64: bool = true;

    #[inline(always)]
    fn dispatch<J: Job<f64, f64>>(allowed: InstructionSet, job: J) {
        try_vectors!(
            allowed,
            job,
            |simd| Tuned::<_, <Avx512 as Simd>::Eight>::new(simd),
            Tuned::<_, <Narrow as Simd>::Four>::new(simd)
        );
        run_portable(job);
    }

    #[inline(always)]
    fn dispatch_batch<J: Job<f64, Self::Batch>>(allowed: InstructionSet, job: J) {
        try_vectors!(
            allowed,
            job,
            |simd| Batch::<<Avx512 as Simd>::Eight>::new(simd),
            Batch::<<Narrow as Simd>::Eight>::new(simd)
        );
    }
}

/// Implements [`Dispatch`] for a type whose vector code is compiled once.
macro_rules! dispatch_narrow {
    ($number:ty, $members:expr, $has_vectors:literal, |$simd:ident| $single:expr, $batch:expr) => {
        impl Dispatch for $number {
            type Batch = [Self; $members];

            const VECTORS: bool = $has_vectors && cfg!(feature = "std");

            #[inline(always)]
            fn dispatch<J: Job<Self, Self>>(allowed: InstructionSet, job: J) {
                if cfg!(feature = "std")
                    && allowed >= InstructionSet::Avx2
                    && let Some($simd) = Narrow::detect()
                {
                    return $simd.vectorize(
                        #[inline(always)]
                        || job.run($single),
                    );
                }
                run_portable(job);
            }

            #[inline(always)]
            fn dispatch_batch<J: Job<Self, Self::Batch>>(_: InstructionSet, job: J) {
                if let Some($simd) = Narrow::detect() {
                    $simd.vectorize(
                        #[inline(always)]
                        || job.run($batch),
                    );
                }
            }
        }
    };
}

dispatch_narrow!(
    f32,
    BATCH,
    false,
    |simd| Plain::<f32, true>::NEW,
    Singles(simd)
);
dispatch_narrow!(
    DoubleDouble,
    4,
    true,
    |simd| Doubled::<_, Self>::new(simd),
    Doubled::<_, Self::Batch>::new(simd)
);

#[cfg(feature = "mpfr")]
impl<const BITS: u32> Dispatch for crate::number::Mpfr<BITS> {
    type Batch = Self;

    #[inline(always)]
    fn dispatch<J: Job<Self, Self>>(_: InstructionSet, job: J) {
        job.run(super::limbs::Limbs(super::Taper::NONE));
    }
}

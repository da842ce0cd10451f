//! Choosing a backend at run time, from the number type and the CPU.

use fearless_simd::{Level, Simd};

use super::Real;
use super::vector::{BATCH, Batch, Tuned};
use super::{Backend, Plain, Stepping};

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
        match Level::try_detect() {
            #[cfg(target_arch = "x86_64")]
            Some(level) if level.as_avx512().is_some() => Self::Avx512,
            _ if narrow_vectors().is_some() => Self::Avx2,
            _ => Self::Portable,
        }
    }
}

#[inline(always)]
pub fn narrow_vectors() -> Option<impl Simd> {
    #[cfg(target_arch = "x86_64")]
    return Level::try_detect()?.as_avx2();
    #[cfg(target_arch = "aarch64")]
    return Level::try_detect()?.as_neon();
    #[cfg(not(any(target_arch = "x86_64", target_arch = "aarch64")))]
    None::<fearless_simd::Fallback>
}

/// Work that can run on any backend with cells `C`.
pub trait Job<T, C> {
    /// Implementations are `#[inline(always)]`, so that they inherit the instruction set.
    fn run<M: Stepping + Backend<Scalar = T, Cell = C>>(self, backend: M);
}

/// The backends that a number type has.
pub trait Dispatch: Sized {
    /// Whether it has backends with vectors.
    const VECTORS: bool = false;
    /// Whether it is `f64`, for which this crate compiles the solver in advance.
    const IS_F64: bool = false;

    /// Runs a job on one system.
    #[inline(always)]
    fn dispatch(_: InstructionSet, job: impl Job<Self, Self>)
    where
        Self: Real,
    {
        job.run(Plain::<Self>::NEW);
    }

    /// Runs a job on a batch of systems. It needs [`Dispatch::VECTORS`], and more than
    /// [`InstructionSet::Portable`].
    fn dispatch_batch(_: InstructionSet, _: impl Job<Self, [Self; BATCH]>) {}
}

/// Runs `$job` with vectors of eight if allowed, or else of four, and returns.
macro_rules! try_vectors {
    ($allowed:ident, $job:ident, |$simd:ident| $eight:expr, $four:expr) => {
        // Without `std` nothing is detected, and the vector code would be dead weight.
        if cfg!(feature = "std") {
            #[cfg(target_arch = "x86_64")]
            if $allowed == InstructionSet::Avx512
                && let Some($simd) = Level::try_detect().and_then(Level::as_avx512)
            {
                return $simd.vectorize(
                    #[inline(always)]
                    || $job.run($eight),
                );
            }
            if $allowed >= InstructionSet::Avx2
                && let Some($simd) = narrow_vectors()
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
    const VECTORS: bool = cfg!(feature = "std");
    const IS_F64: bool = true;

    #[inline(always)]
    fn dispatch(allowed: InstructionSet, job: impl Job<f64, f64>) {
        try_vectors!(
            allowed,
            job,
            |simd| Tuned::<_, fearless_simd::f64x8<_>>::new(simd),
            Tuned::<_, fearless_simd::f64x4<_>>::new(simd)
        );
        run_portable(job);
    }

    #[inline(always)]
    fn dispatch_batch(allowed: InstructionSet, job: impl Job<f64, [f64; BATCH]>) {
        try_vectors!(allowed, job, |simd| Batch::new(simd), Batch::new(simd));
    }
}

macro_rules! dispatch_fused {
    ($($number:ty),+) => {$(
        impl Dispatch for $number {
            #[inline(always)]
            fn dispatch(allowed: InstructionSet, job: impl Job<Self, Self>) {
                if cfg!(feature = "std")
                    && allowed >= InstructionSet::Avx2
                    && let Some(simd) = narrow_vectors()
                {
                    return simd.vectorize(#[inline(always)] || job.run(Plain::<Self, true>::NEW));
                }
                run_portable(job);
            }
        }
    )+};
}

dispatch_fused!(f32, crate::number::DoubleDouble);

#[cfg(feature = "mpfr")]
impl<const BITS: u32> Dispatch for crate::number::Mpfr<BITS> {}

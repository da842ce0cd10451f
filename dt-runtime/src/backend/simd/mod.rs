//! The instruction sets that have vectors, and their registers.
//!
//! This code is `unsafe`. A general SIMD crate would make that needless, but takes a sixth of
//! a user's first build, for the twenty instructions that are used here.
//!
//! It rests on one rule: a token is made only once the CPU is known to have its instructions, and a
//! register is made only from a token or from other registers. Both have private fields.
#![allow(unsafe_code, unused_macros)]

/// Implements methods of a register that are one expression in intrinsics.
macro_rules! intrinsics {
    ($(fn $name:ident($($parameters:tt)*) $(-> $result:ty)? = $value:expr;)+) => {$(
        #[inline(always)]
        fn $name($($parameters)*) $(-> $result)? {
            // SAFETY: a token or a register is among the operands, so the CPU has the instructions.
            // Each pointer is to a slice of the register's length.
            unsafe { $value }
        }
    )+};
}

/// Implements the arithmetic operators of a register from its intrinsics.
macro_rules! operators {
    ($generics:tt $register:ty: $($operator:ident $name:ident $intrinsic:ident),+) => {
        $(operators!(@one $generics $register: $operator $name $intrinsic);)+
        operators!(@neg $generics $register);
    };
    (@neg [$($generics:tt)*] $register:ty) => {
        impl<$($generics)*> core::ops::Neg for $register {
            type Output = Self;

            #[inline(always)]
            fn neg(self) -> Self {
                self.xor_bits(self.like(-0.0))
            }
        }
    };
    (@one [$($generics:tt)*] $register:ty: $operator:ident $name:ident $intrinsic:ident) => {
        impl<$($generics)*> core::ops::$operator for $register {
            type Output = Self;

            intrinsics!(fn $name(self, other: Self) -> Self = Self($intrinsic(self.0, other.0), self.1););
        }
    };
}

#[cfg(all(target_arch = "aarch64", target_feature = "neon"))]
mod neon;
mod split;
#[cfg(target_arch = "x86_64")]
mod x86;

use super::register::Register;
#[cfg(all(target_arch = "aarch64", target_feature = "neon"))]
pub use neon::Neon as Narrow;
#[cfg(target_arch = "x86_64")]
pub use x86::{Avx2 as Narrow, Avx512};

/// A token: the proof that the CPU has an instruction set with FMA.
pub trait Simd: Copy + 'static {
    type Four: Register<Token = Self>;
    type Eight: Register<Token = Self>;

    /// Whether any CPU of this architecture has it.
    const EXISTS: bool = true;

    /// There is none without `std`, where the CPU cannot be asked.
    fn detect() -> Option<Self>;
    /// Compiles `work`, which must be `#[inline(always)]`, for the instruction set.
    fn vectorize<R>(self, work: impl FnOnce() -> R) -> R;
}

/// Other architectures have no vector code, and this is never detected.
#[cfg(not(any(
    target_arch = "x86_64",
    all(target_arch = "aarch64", target_feature = "neon")
)))]
pub type Narrow = ();

impl Simd for () {
    type Four = split::Split<split::Split<f64>>;
    type Eight = split::Split<Self::Four>;

    const EXISTS: bool = false;

    fn detect() -> Option<Self> {
        None
    }

    fn vectorize<R>(self, work: impl FnOnce() -> R) -> R {
        work()
    }
}

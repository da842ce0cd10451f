//! The number types, and what the kernels need from each.

mod compare;
mod decimal;
mod double_double;
mod function;
mod gamma;
#[cfg(feature = "mpfr")]
mod mpfr;
mod notation;
mod operators;
mod primitive;
#[cfg(feature = "exact")]
mod rational;
mod sendable;
#[cfg(feature = "serde")]
mod serialization;
mod tail;

use core::fmt::{self, Debug, Display};
use core::ops::{Add, Div, Mul, Neg, Sub};

pub(crate) use compare::{binade, larger, or_zero, sign, smaller};
pub use decimal::ParseNumberError;
pub use double_double::DoubleDouble;
pub use function::Function;
#[cfg(feature = "mpfr")]
pub use mpfr::Mpfr;
#[cfg(feature = "exact")]
pub use rational::Rational;
pub(crate) use sendable::Sendable;
#[cfg(feature = "serde")]
pub(crate) use serialization::Lenient;
#[doc(hidden)]
pub use tail::{Maclaurin, Tail};

/// A number type that equations can be expanded in: `f32`, `f64`, `DoubleDouble`, `Rational` or
/// `Mpfr`. Other crates cannot implement it.
pub trait Scalar:
    Number
    + Debug
    + Display
    + Add<Output = Self>
    + Sub<Output = Self>
    + Mul<Output = Self>
    + Div<Output = Self>
    + Neg<Output = Self>
    + Send
    + Sync
    + 'static
{
    /// The value nearest to a whole number.
    fn from_int(value: i64) -> Self;

    /// The nearest `f64`.
    fn to_f64(&self) -> f64;

    /// The value of an elementary function here. It is NaN outside the function's domain, and
    /// for a `Rational` wherever the value is irrational.
    fn apply(&self, function: Function) -> Self;
}

/// An exact constant of the equations, in every form that a number type may want.
#[derive(Clone, Copy, Debug)]
pub struct Literal {
    /// The nearest `f64`, which is infinite if the constant is too large for one.
    pub high: f64,
    /// The `f64` nearest to what `high` leaves over.
    pub low: f64,
    /// The exact value in decimal digits: `-8/3`, or `10` for a whole number.
    pub fraction: &'static str,
}

/// Arithmetic by reference, so that the kernels also serve numbers that live on the heap.
///
/// Nothing here panics: a result that does not exist is NaN, which compares as unordered.
pub trait Number: Clone + PartialOrd {
    /// Whether results are never rounded.
    const EXACT: bool = false;

    /// The value nearest to a constant.
    fn from_literal(literal: &Literal) -> Self;
    /// NaN.
    fn undefined() -> Self;
    /// π.
    fn half_turn() -> Self;
    /// The distance from 1 to the next larger number, or zero if the type is exact.
    #[doc(hidden)]
    fn rounding() -> Self;
    /// Whether this is neither NaN nor infinite.
    fn is_defined(&self) -> bool;

    /// `self + other`.
    fn plus(&self, other: &Self) -> Self;
    /// `self − other`.
    fn minus(&self, other: &Self) -> Self;
    /// `self · other`. `FUSED` promises that the caller is compiled for a CPU with FMA.
    fn times<const FUSED: bool>(&self, other: &Self) -> Self;
    /// `self / other`.
    fn over(&self, other: &Self) -> Self;
    /// `−self`.
    fn negated(&self) -> Self;
    /// `|self|`.
    fn magnitude(&self) -> Self;
    /// ⌊`self`⌋.
    fn rounded_down(&self) -> Self;
    /// `self += a · b`: the inner step of every convolution.
    fn add_product<const FUSED: bool>(&mut self, a: &Self, b: &Self);

    /// `self` to any power. A negative base needs a whole exponent, and 0⁰ is 1.
    fn raised_to(&self, exponent: &Self) -> Self;
    /// The angle of the point (`x`, `self`), in (−π, π].
    fn angle_from(&self, x: &Self) -> Self;
}

/// What step control needs from a floating-point type.
pub trait Float: Sized {
    /// The length of the significand.
    const PRECISION: u32;

    /// The smallest positive number that still has full precision. A type with a vast range
    /// gives a number far below any in real use.
    fn tiny() -> Self;
    /// log₂|self|, too low by at most 0.09. Zero gives a very negative number or −∞.
    fn rough_log2(&self) -> f64;
    /// 2ⁿ, which is zero or infinite beyond the type's range.
    fn two_to_the(exponent: i32) -> Self;

    /// Writes decimal digits that parse to this very number.
    fn write_exact(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result
    where
        Self: Debug,
    {
        Debug::fmt(self, f)
    }
}

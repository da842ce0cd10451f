//! Moving parameters between a system's fields and its cells.

use super::code::System;
use crate::backend::Plain;
use crate::number::{Literal, Scalar};

/// A parameter with no, one or two indices.
pub trait Field<T> {
    /// Fills the first cells.
    fn write(&self, cells: &mut [T]);
    /// Takes the first cells.
    fn read(cells: &[T]) -> Self;
}

impl<T: Scalar> Field<T> for T {
    #[inline]
    fn write(&self, cells: &mut [T]) {
        cells[0].clone_from(self);
    }

    #[inline]
    fn read(cells: &[T]) -> T {
        cells[0].clone()
    }
}

impl<T: Scalar, const N: usize> Field<T> for [T; N] {
    fn write(&self, cells: &mut [T]) {
        cells[..N].clone_from_slice(self);
    }

    fn read(cells: &[T]) -> Self {
        core::array::from_fn(|index| cells[index].clone())
    }
}

impl<T: Scalar, const M: usize, const N: usize> Field<T> for [[T; M]; N] {
    fn write(&self, cells: &mut [T]) {
        cells[..M * N].clone_from_slice(self.as_flattened());
    }

    fn read(cells: &[T]) -> Self {
        core::array::from_fn(|row| Field::read(&cells[row * M..]))
    }
}

/// A Rust variable that can stand for a parameter of type `F`.
#[diagnostic::on_unimplemented(
    message = "this parameter needs a variable of type `{F}`, not `{Self}`"
)]
pub trait Given<F> {
    /// Its value as the parameter.
    fn value(&self) -> F;
}

macro_rules! given_numbers {
    ($($number:ty)+) => {$(
        impl Given<f64> for $number {
            #[inline]
            fn value(&self) -> f64 {
                *self as f64
            }
        }
    )+};
}

given_numbers!(f64 f32 i32 i64 u8 u16 u32 u64 usize);

impl<F, G: Given<F>> Given<F> for &G {
    fn value(&self) -> F {
        G::value(self)
    }
}

impl<F, G: Given<F>, const N: usize> Given<[F; N]> for [G; N] {
    fn value(&self) -> [F; N] {
        self.each_ref().map(G::value)
    }
}

/// Converts constants to the number type.
pub(crate) fn load_literals<T: Scalar>(literals: &[Literal], cells: &mut [T]) {
    for (cell, literal) in cells.iter_mut().zip(literals) {
        *cell = T::from_literal(literal);
    }
}

/// The parameters' stated values, which `stated` computes in place from those that are `given`
/// and from the literals.
#[inline]
pub fn default_params<T: Scalar, S: System<T>, const CELLS: usize>(
    given: impl FnOnce(&mut [T]),
    (first_literal, literals): (usize, &[Literal]),
    stated: fn(Plain<T>, &mut [T]),
) -> S {
    let mut values: [T; CELLS] = core::array::from_fn(|_| T::from_int(0));
    given(&mut values);
    load_literals(literals, &mut values[first_literal..]);
    stated(Plain::NEW, &mut values);
    S::from_params(&values)
}

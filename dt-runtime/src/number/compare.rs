//! Signs and sizes, for any number type.

use super::{Float, Scalar};

/// −1, 0 or 1, with 0 for NaN.
#[inline(always)]
pub fn sign<T: Scalar>(value: &T) -> i8 {
    let zero = T::from_int(0);
    i8::from(*value > zero) - i8::from(*value < zero)
}

/// `a` if either is NaN.
#[inline(always)]
pub fn smaller<T: Scalar>(a: T, b: T) -> T {
    if b < a { b } else { a }
}

/// `a` if either is NaN.
#[inline(always)]
pub fn larger<T: Scalar>(a: T, b: T) -> T {
    if b > a { b } else { a }
}

/// The largest power of two not above |x|, with the sign of x.
pub fn binade<T: Scalar + Float>(x: &T) -> T {
    T::two_to_the(libm::floor(x.rough_log2()) as i32) * T::from_int(sign(x).into())
}

/// The value, or zero if there is none.
pub fn or_zero<T: Scalar>(value: T) -> T {
    if value.is_defined() {
        value
    } else {
        T::from_int(0)
    }
}

//! Sums and products of two `f64`s, with their rounding errors.

use super::{DoubleDouble, pair};

/// a + b exactly (Knuth).
#[inline(always)]
pub fn exact_sum(a: f64, b: f64) -> DoubleDouble {
    let sum = a + b;
    let from_b = sum - a;
    pair(sum, (a - (sum - from_b)) + (b - from_b))
}

/// a + b exactly, if a is zero or |a| ≥ |b| (Dekker).
#[inline(always)]
pub fn ordered_sum(a: f64, b: f64) -> DoubleDouble {
    let sum = a + b;
    pair(sum, b - (sum - a))
}

/// Two parts of 26 bits, whose products are exact. Rounding the bits as an integer avoids the
/// usual multiplication by 2²⁷ + 1, which overflows above 10³⁰⁰.
#[inline(always)]
fn split(x: f64) -> (f64, f64) {
    let head = f64::from_bits(x.to_bits().wrapping_add(1 << 26) & (u64::MAX << 27));
    (head, x - head)
}

/// a·b exactly.
#[inline(always)]
pub fn exact_product<const FUSED: bool>(a: f64, b: f64) -> DoubleDouble {
    let product = a * b;
    #[cfg(feature = "std")]
    if FUSED {
        return pair(product, a.mul_add(b, -product));
    }
    let ((a_head, a_tail), (b_head, b_tail)) = (split(a), split(b));
    let error = (a_head * b_head - product) + a_head * b_tail + a_tail * b_head;
    pair(product, error + a_tail * b_tail)
}

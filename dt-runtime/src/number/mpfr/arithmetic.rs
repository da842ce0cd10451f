//! Constants and arithmetic.

use core::cell::RefCell;

use rug::Assign;
use rug::float::{Constant, Special};
use rug::ops::Pow;

use super::Mpfr;
use crate::number::{Float, Literal, Number, Scalar};

std::thread_local! {
    /// Room for the product in `add_product`, at the precision last used.
    static PRODUCT: RefCell<rug::Float> = RefCell::new(rug::Float::new(rug::float::prec_min()));
}

/// A whole number in decimal, without rounding.
fn exact_whole(digits: &str) -> Option<rug::Float> {
    let bits = u32::try_from(digits.len()).ok()?.checked_mul(4)?;
    let value = rug::Float::parse(digits).ok()?;
    Some(rug::Float::with_val(bits, value))
}

impl<const BITS: u32> Number for Mpfr<BITS> {
    fn from_literal(literal: &Literal) -> Self {
        let text = literal.fraction;
        if let Ok(whole) = text.parse() {
            return Self::from_int(whole);
        }
        let (numerator, denominator) = text.split_once('/').unwrap_or((text, "1"));
        match (exact_whole(numerator), exact_whole(denominator)) {
            (Some(numerator), Some(denominator)) => Self::nearest(&numerator / &denominator),
            _ => Self::undefined(),
        }
    }

    fn undefined() -> Self {
        Self::nearest(Special::Nan)
    }

    fn half_turn() -> Self {
        Self::nearest(Constant::Pi)
    }

    fn rounding() -> Self {
        Self::two_to_the(1 - Self::PRECISION as i32)
    }

    #[inline]
    fn is_defined(&self) -> bool {
        self.0.is_finite()
    }

    #[inline]
    fn plus(&self, other: &Self) -> Self {
        Self::nearest(&self.0 + &other.0)
    }

    #[inline]
    fn minus(&self, other: &Self) -> Self {
        Self::nearest(&self.0 - &other.0)
    }

    #[inline]
    fn times<const FUSED: bool>(&self, other: &Self) -> Self {
        Self::nearest(&self.0 * &other.0)
    }

    #[inline]
    fn over(&self, other: &Self) -> Self {
        Self::nearest(&self.0 / &other.0)
    }

    #[inline]
    fn negated(&self) -> Self {
        Self::nearest(-&self.0)
    }

    #[inline]
    fn magnitude(&self) -> Self {
        Self::nearest(self.0.abs_ref())
    }

    fn rounded_down(&self) -> Self {
        Self::nearest(self.0.floor_ref())
    }

    /// MPFR's fused operation computes the product's lower half too, and is slower than two steps.
    #[inline]
    fn add_product<const FUSED: bool>(&mut self, a: &Self, b: &Self) {
        let added = PRODUCT.try_with(|product| {
            let mut product = product.borrow_mut();
            if product.prec() != BITS {
                product.set_prec(BITS);
            }
            product.assign(&a.0 * &b.0);
            self.0 += &*product;
        });
        // A thread that is ending may have dropped its locals already.
        if added.is_err() {
            *self += a * b;
        }
    }

    fn raised_to(&self, exponent: &Self) -> Self {
        Self::nearest((&self.0).pow(&exponent.0))
    }

    fn angle_from(&self, x: &Self) -> Self {
        Self::nearest(self.0.atan2_ref(&x.0))
    }
}

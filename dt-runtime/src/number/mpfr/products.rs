//! Long sums of products in fixed point, from the operands' leading words, and rounded once.

use rug::Integer;
use rug::integer::Order;

use super::Mpfr;
use crate::number::{Number, Scalar};

/// With more words than this, GMP's own multiplication is quicker.
const MOST_WORDS: usize = 24;

impl<const BITS: u32> Mpfr<BITS> {
    /// The most words that [`Self::sum_of_products`] takes.
    pub(crate) const MOST_WORDS: u32 = MOST_WORDS as u32;

    /// Σ a·b. With a number of words, each product is cut off at that many words below the top of
    /// the largest, and is a few units in that place too small.
    pub(crate) fn sum_of_products<'a>(
        terms: impl Iterator<Item = [&'a Self; 2]> + Clone,
        words: Option<u32>,
    ) -> Self {
        // Constant lengths let the short loops be written out.
        let truncated = match words {
            Some(1) => truncated_sum::<BITS, 3>(terms.clone(), 1),
            Some(2) => truncated_sum::<BITS, 4>(terms.clone(), 2),
            Some(3) => truncated_sum::<BITS, 5>(terms.clone(), 3),
            Some(4) => truncated_sum::<BITS, 6>(terms.clone(), 4),
            Some(words) => truncated_sum::<BITS, { MOST_WORDS + 2 }>(terms.clone(), words as usize),
            None => None,
        };
        truncated.unwrap_or_else(|| {
            terms.fold(Self::from_int(0), |mut sum, [a, b]| {
                sum.add_product::<false>(a, b);
                sum
            })
        })
    }
}

/// The sum, unless an operand is not finite or GMP's limbs are not words. `ROOM` ≥ `words` + 2.
#[inline(always)]
fn truncated_sum<'a, const BITS: u32, const ROOM: usize>(
    terms: impl Iterator<Item = [&'a Mpfr<BITS>; 2]> + Clone,
    words: usize,
) -> Option<Mpfr<BITS>> {
    let mut top = i64::MIN;
    for [a, b] in terms.clone() {
        match exponent_of_product(a, b) {
            Some(exponent) => top = top.max(exponent),
            None if a.is_defined() && b.is_defined() => {}
            None => return None,
        }
    }
    // Each place collects its carries in its upper half, and passes them on only at the end.
    let (mut sum, mut product) = ([0i128; ROOM], [0; ROOM]);
    let (sum, product) = (&mut sum[..words], &mut product[..=words]);
    for [a, b] in terms {
        let Some(exponent) = exponent_of_product(a, b) else {
            continue;
        };
        let (left, right) = (leading(a, words)?, leading(b, words)?);
        let shift = top.abs_diff(exponent);
        let sign = -i128::from(a.0.is_sign_negative() != b.0.is_sign_negative());
        // The usual case has its own copy, with constant lengths.
        if shift < 64 {
            add_shifted(sum, [left, right], product, shift, sign);
        } else if shift < 64 * words as u64 {
            let skipped = (shift / 64) as usize;
            let (sum, factors) = (
                &mut sum[..words - skipped],
                [&left[skipped..], &right[skipped..]],
            );
            add_shifted(sum, factors, product, shift, sign);
        }
    }
    let total = whole_number::<ROOM>(sum);
    if total == 0 {
        return Some(Mpfr::from_int(0));
    }
    let shift = i32::try_from(top - 64 * words as i64).ok()?;
    Some(Mpfr(Mpfr::<BITS>::nearest(&total).0 << shift))
}

/// Adds the upper half of a product, shifted by `shift` modulo 64, and negated if `sign` is −1.
#[inline(always)]
fn add_shifted<Limb: Copy + Into<u128>>(
    sum: &mut [i128],
    [left, right]: [&[Limb]; 2],
    product: &mut [u64],
    shift: u64,
    sign: i128,
) {
    let length = sum.len();
    upper_product(left, right, &mut product[..length]);
    product[length] = 0;
    for place in 0..length {
        let both = u128::from(product[place + 1]) << 64 | u128::from(product[place]);
        sum[place] += (i128::from((both >> (shift % 64)) as u64) ^ sign) - sign;
    }
}

/// The e for which the product is its significands' times 2ᵉ, unless either is zero or not finite.
#[inline(always)]
fn exponent_of_product<const BITS: u32>(a: &Mpfr<BITS>, b: &Mpfr<BITS>) -> Option<i64> {
    Some(i64::from(a.0.get_exp()?) + i64::from(b.0.get_exp()?))
}

/// The leading limbs of a finite number that is not zero, if they are words. `rug` lends them only
/// through a call that is not inlined, which costs a run in 256 bits a sixth of its time.
#[inline(always)]
#[allow(unsafe_code)]
fn leading<const BITS: u32>(x: &Mpfr<BITS>, words: usize) -> Option<&[impl Copy + Into<u128>]> {
    if !x.0.is_normal() || x.0.prec() != BITS {
        return None;
    }
    // SAFETY: MPFR keeps a normal number's significand in as many initialised limbs as its precision
    // needs. The borrow of `x` keeps them alive and unchanged.
    let limbs = unsafe {
        let first = (*x.0.as_raw()).d;
        let limb_bits = 8 * size_of_val(first.as_ref());
        core::slice::from_raw_parts(first.as_ptr(), (BITS as usize).div_ceil(limb_bits))
    };
    let skipped = limbs.len().checked_sub(words)?;
    (size_of_val(&limbs[0]) == size_of::<u64>()).then(|| &limbs[skipped..][..words])
}

/// The upper half of a product, from only the partial products that reach it. It is too low by
/// less than twice its length in the last place.
#[inline(always)]
fn upper_product<Limb: Copy + Into<u128>>(left: &[Limb], right: &[Limb], upper: &mut [u64]) {
    let length = upper.len();
    let (left, right, mut column) = (&left[..length], &right[..length], 0u128);
    for diagonal in 0..length {
        let mut overflows = 0u64;
        for (a, b) in left[diagonal..].iter().zip(right[diagonal..].iter().rev()) {
            let overflowed;
            (column, overflowed) = column.overflowing_add((*a).into() * (*b).into());
            overflows += u64::from(overflowed);
        }
        if diagonal > 0 {
            upper[diagonal - 1] = column as u64;
        }
        column = column >> 64 | u128::from(overflows) << 64;
    }
    upper[length - 1] = column as u64;
}

/// Σ place·2⁶⁴ⁿ.
#[inline(always)]
fn whole_number<const ROOM: usize>(places: &[i128]) -> Integer {
    let carried = |sign: i128| {
        let (mut digits, mut carry) = ([0; ROOM], 0);
        for (digit, place) in digits.iter_mut().zip(places) {
            carry += sign * place;
            (*digit, carry) = (carry as u64, carry >> 64);
        }
        digits[places.len()] = carry as u64;
        (carry >= 0).then(|| Integer::from_digits(&digits[..=places.len()], Order::Lsf))
    };
    carried(1)
        .or_else(|| Some(-carried(-1)?))
        .unwrap_or_default()
}

//! The digits that high orders do not need.
//!
//! Term k of a step of order p is about tolerance^(k/p) of its state, so its coefficient needs that
//! many fewer bits. Wide numbers drop them a word at a time, and the step is then kept short
//! enough that the terms really are that small.

use crate::number::Float;

/// Of the bits in a number's words, this many are not significant: the sign and the exponent of an
/// `f64`, or what a truncated sum of products may spoil.
const LOST_BITS: u32 = 11;
/// A shortened coefficient's rounding stays this many octaves below that of its state.
const GUARD_BITS: u32 = 3;
/// Terms may lie above their straight line by the precision over this, before they limit a step.
const SLACK_DIVISOR: u32 = 12;

/// How many words of 64 bits each order needs.
#[derive(Clone, Copy)]
pub struct Taper {
    precision: u32,
    /// The octaves by which each term is below the one before.
    fall: f64,
}

impl Taper {
    /// Every order keeps all its bits.
    pub const NONE: Self = Taper {
        precision: u32::MAX / 2,
        fall: 0.0,
    };

    /// For steps whose last term is 2^`log_aim` of their state.
    #[inline(always)]
    pub fn new<T: Float>(order: usize, log_aim: f64) -> Self {
        Taper {
            precision: T::PRECISION,
            fall: -log_aim / order as f64,
        }
    }

    /// The first order for which this many words are enough, if they are fewer than all.
    #[inline(always)]
    pub fn first_order(&self, words: u32) -> Option<usize> {
        let excess = f64::from(self.precision / SLACK_DIVISOR) - self.log_largest_term(words);
        (significant(words) < self.precision)
            .then(|| ((excess / self.fall) as usize).saturating_add(1))
    }

    /// log₂ of the largest share of its state that a term with this many words may be.
    #[inline(always)]
    pub fn log_largest_term(&self, words: u32) -> f64 {
        f64::from(significant(words)) - f64::from(self.precision + GUARD_BITS)
    }

    /// The words that order k needs, if they are fewer than all.
    #[cfg(feature = "mpfr")]
    #[inline(always)]
    pub fn words(&self, k: usize, most: u32) -> Option<u32> {
        (1..=most).find(|&words| self.first_order(words).is_some_and(|first| first <= k))
    }
}

#[inline(always)]
fn significant(words: u32) -> u32 {
    64 * words - LOST_BITS
}

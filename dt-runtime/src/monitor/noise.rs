//! Slopes that are only rounding, as near a 0/0 that the compiler could not mend.

use crate::backend::{Gather, Real};
use crate::context::Context;
use crate::error::Error;
use crate::number::{larger, or_zero, sign};
use crate::system::memory::cut;
use crate::system::persist::Visitor;
use crate::system::{Layout, Role};

/// A divisor below this share of its largest size magnifies its numerator's rounding. Above it, a
/// numerator that is only rounding is no more than a state at rest.
const DWINDLED: f64 = 1.0 / 1024.0;
/// A step below this share of the longest has shrunk.
const PASSING_STEP: f64 = 1.0 / 64.0;
/// A slope has digits while its noise is below this share of it.
pub const FAINT_NOISE: f64 = 1.0 / 16.0;

/// What was found at the starts of careful steps.
pub struct Noise<'a, T> {
    largest_edges: &'a mut [T],
    /// For each slope, its largest size while it had digits, and the least share of that size that
    /// its noise has been.
    slopes: &'a mut [T],
}

/// A divisor that turns slopes to noise.
#[derive(Clone, Copy)]
pub struct NoisyDivisor(&'static str);

impl<'a, T> Noise<'a, T> {
    const fn sizes(layout: &Layout) -> [usize; 2] {
        match layout.edges.sites.len() {
            0 => [0; 2],
            edges => [
                edges.next_multiple_of(8),
                (2 * layout.width).next_multiple_of(8),
            ],
        }
    }

    pub const fn size(layout: &Layout) -> usize {
        Self::sizes(layout)[0] + Self::sizes(layout)[1]
    }

    #[inline]
    pub fn cut(buffer: &mut &'a mut [T], layout: &Layout) -> Self {
        let [edges, slopes] = Self::sizes(layout);
        Noise {
            largest_edges: cut(buffer, edges),
            slopes: cut(buffer, slopes),
        }
    }
}

impl<T: Real> Noise<'_, T> {
    pub fn visit(&mut self, visitor: &mut dyn Visitor<T>) {
        visitor.numbers(self.largest_edges);
        visitor.numbers(self.slopes);
    }

    /// Reads the last noisy evaluation. A divisor is suspect if it is mostly rounding. So is one
    /// that has dwindled, if its quotient or a slope has lost the digits that it had.
    pub fn suspect(&mut self, cx: &Context<'_, T>) -> Option<NoisyDivisor> {
        let (layout, bearable) = (cx.layout, cx.tolerance.bearable_noise());
        let is_noisy = |cell: usize| {
            let [value, noise] = cx.equations.noisy(cell);
            *noise > value.magnitude() * bearable.clone()
        };
        let mut is_any_slope_lost = false;
        let slopes = self.slopes.as_chunks_mut().0.iter_mut().take(layout.width);
        for (cell, [largest, least_share]) in (layout.cells.rhs..).zip(slopes) {
            let [slope, noise] = cx.equations.noisy(cell);
            if *noise < slope.magnitude() * T::from_f64(FAINT_NOISE) {
                *largest = larger(or_zero(slope.magnitude()), largest.clone());
            }
            let share = or_zero(noise.over(largest));
            if sign(least_share) == 0 || share < *least_share {
                *least_share = share.clone();
            }
            is_any_slope_lost |= share > bearable && share * T::from_f64(DWINDLED) > *least_share;
        }
        let mut found = None;
        for (at, (watch, largest)) in layout
            .edges
            .sites
            .iter()
            .zip(&mut *self.largest_edges)
            .enumerate()
        {
            let divisor = Gather::column(layout.edges.origins, at);
            // In a branch that is not taken, an exact 1 stands in for it.
            if *cx.equations.noisy(divisor) == [1, 0].map(T::from_int) {
                continue;
            }
            let size = or_zero(cx.equations.noisy(divisor)[0].magnitude());
            let has_dwindled = size < largest.clone() * T::from_f64(DWINDLED);
            *largest = larger(size, largest.clone());
            let divides = matches!(watch.role, Role::Divisor { .. });
            let does_harm = watch.whole_quotient.is_some_and(is_noisy)
                || (watch.may_divide() && is_any_slope_lost);
            if (divides && is_noisy(divisor)) || (has_dwindled && does_harm && !is_passing(cx)) {
                found = found.or(Some(NoisyDivisor(watch.text)));
            }
        }
        found
    }
}

impl NoisyDivisor {
    /// Fails if the equations' own rounding, even of exact states, would spoil a step of this reach
    /// from the last good state.
    pub fn judge_step<T: Real>(self, cx: &mut Context<'_, T>, reach: &T) -> Result<(), Error> {
        cx.load_state();
        cx.equations.evaluate_noisy_from_exact();
        // Shorter steps would each be spoilt less, but would add up to the same.
        let length = larger(
            cx.position.step.length(reach),
            cx.position.longest_step.clone(),
        );
        let (polynomial, reach) = (
            cx.polynomial(),
            length.over(&cx.position.step.scale).magnitude(),
        );
        let is_spoilt = (0..cx.layout.width).any(|column| {
            let size = polynomial.term(0, column).magnitude()
                + polynomial.term(1, column).magnitude() * reach.clone();
            let noise = cx.equations.noisy(cx.layout.cells.rhs + column)[1].times::<false>(&length);
            noise > size.plus(&cx.tolerance.floor) * cx.tolerance.bearable_noise()
        });
        self.fail_if(cx, is_spoilt)
    }

    /// The same after a step whose method has measured that itself.
    pub fn judge_last_step<T: Real>(
        self,
        cx: &Context<'_, T>,
        was_spoilt: bool,
    ) -> Result<(), Error> {
        self.fail_if(cx, was_spoilt && !is_passing(cx))
    }

    fn fail_if<T: Real>(self, cx: &Context<'_, T>, is_spoilt: bool) -> Result<(), Error> {
        match is_spoilt {
            true => Err(cx.stamp(Error::only_noise(self.0))),
            false => Ok(()),
        }
    }
}

/// Whether the steps have shrunk, as they do on the way through a divisor's zero. Noise there is
/// soon over, unlike that of a solution which settles on the zero.
fn is_passing<T: Real>(cx: &Context<'_, T>) -> bool {
    cx.position.scale.magnitude() < cx.position.longest_step.clone() * T::from_f64(PASSING_STEP)
}

//! Bounds on what a series does during a step, from its coefficients.
//!
//! Each function returns a margin that is positive when the step is safe. They see one or
//! several watched series at once, and as many orders as the caller asks for.

use super::horner::cubic;
use crate::backend::{Gather, Lanes, Real, Steering, repeated};
use crate::system::Watches;

/// Orders enough to see an edge or a saturation coming. A retry uses all.
pub const SCREENED_ORDERS: usize = 6;

/// An edge may lose this much of its value in a step, so a dip to zero is never skipped.
pub const EDGE_FALL: f64 = 15.0 / 16.0;
/// log₂ of the share of its value that an edge's last term may have. Within the tolerance of an
/// edge, a step's error alone could otherwise carry it across.
pub const EDGE_TAIL: f64 = -6.0;
/// A saturating function's argument may move by the width of its active range, and by this share
/// of its distance from there.
pub const ACTIVE_RANGE: i64 = 4;
pub const DISTANCE_SHARE: f64 = 0.25;
/// The base of a high power is level if it moves by less than this share of its value.
pub const LEVEL: f64 = 1.0 / 16.0;

/// The coefficients of some series, for 0 ≤ τ ≤ `reach`.
pub struct Bounds<'a, L: Lanes> {
    pub lanes: L,
    pub values: &'a [L::Cell],
    /// The rows from order 1 to the last that counts.
    pub coefficients: &'a [L::Cell],
    pub columns: usize,
    pub reach: L::Vector,
}

impl<L: Steering<Scalar: Real>> Bounds<'_, L> {
    #[inline(always)]
    fn constant(&self, value: f64) -> L::Vector {
        self.lanes.number(&Real::from_f64(value))
    }

    /// Folds the coefficients from the highest order down to order 1.
    #[inline(always)]
    fn fold(
        &self,
        table: &[Gather],
        at: usize,
        mut folded: L::Vector,
        mut step: impl FnMut(L::Vector, L::Vector, usize) -> L::Vector,
    ) -> L::Vector {
        for (index, row) in self
            .coefficients
            .chunks_exact(self.columns)
            .enumerate()
            .rev()
        {
            folded = step(folded, self.lanes.gather(row, table, at), index + 1);
        }
        folded
    }

    /// G(`reach`) − G(0).
    #[inline(always)]
    pub fn change(&self, table: &[Gather], at: usize) -> L::Vector {
        self.change_before(table, at, self.lanes.zero())
    }

    /// The same for a series that goes on with τⁿ·`tail`, where n is the next order.
    #[inline(always)]
    pub fn change_before(&self, table: &[Gather], at: usize, tail: L::Vector) -> L::Vector {
        let (l, r) = (self.lanes, &self.reach);
        l.mul(
            r,
            &self.fold(
                table,
                at,
                tail,
                #[inline(always)]
                |sum, g, _| l.add_product(g, &sum, r),
            ),
        )
    }

    /// The rows as a polynomial of their own at `reach`, and the sum of its terms' sizes. They come
    /// in fours, so that four sums can share the latency.
    #[inline(always)]
    pub fn tail(&self, table: &[Gather], at: usize) -> [L::Vector; 2] {
        let (l, r) = (self.lanes, &self.reach);
        let square = l.mul(r, r);
        let fourth = l.mul(&square, &square);
        let (mut sums, mut sizes): ([L::Vector; 4], [L::Vector; 4]) =
            (repeated(&l.zero()), repeated(&l.zero()));
        for block in self.coefficients.rchunks_exact(4 * self.columns) {
            for n in 0..4 {
                let g = l.gather(&block[n * self.columns..][..self.columns], table, at);
                l.horner(&mut sizes[n], &fourth, &l.abs(&g));
                l.horner(&mut sums[n], &fourth, &g);
            }
        }
        [cubic(l, &sums, r, &square), cubic(l, &sizes, r, &square)]
    }

    /// A bound on |G(τ) − G(0)|.
    #[inline(always)]
    pub fn variation(&self, table: &[Gather], at: usize) -> L::Vector {
        let (l, r) = (self.lanes, &self.reach);
        let sum = self.fold(
            table,
            at,
            l.zero(),
            #[inline(always)]
            |sum, g, _| l.add_product(l.abs(&g), &sum, r),
        );
        l.mul(r, &sum)
    }

    /// A lower bound on `weight`·(G(τ) − G(0))/τ, by Horner's rule in intervals.
    #[inline(always)]
    pub fn least_rate(&self, table: &[Gather], at: usize, weight: &L::Vector) -> L::Vector {
        let (l, r) = (self.lanes, &self.reach);
        self.fold(
            table,
            at,
            l.zero(),
            #[inline(always)]
            |low, g, _| l.add_product(l.mul(&g, weight), &l.min(&l.zero(), &low), r),
        )
    }

    /// A lower bound on `weight`·G′(τ).
    #[inline(always)]
    pub fn least_slope(&self, table: &[Gather], at: usize, weight: &L::Vector) -> L::Vector {
        let (l, r) = (self.lanes, &self.reach);
        self.fold(
            table,
            at,
            l.zero(),
            #[inline(always)]
            |low, g, k| {
                l.add_product(
                    l.mul(&g, &l.mul(weight, &l.int(k as i64))),
                    &l.min(&l.zero(), &low),
                    r,
                )
            },
        )
    }

    #[inline(always)]
    pub fn origin_and_factor(&self, watches: &Watches, at: usize) -> (L::Vector, L::Vector) {
        let (l, values) = (self.lanes, self.values);
        (
            l.gather(values, watches.origins, at),
            l.gather(values, watches.factors, at),
        )
    }

    /// Zero only if a watched series is zero throughout.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn extent(&self, watches: &Watches, at: usize) -> L::Vector {
        let (l, origin) = (
            self.lanes,
            self.lanes.gather(self.values, watches.origins, at),
        );
        l.add(&l.abs(&origin), &self.variation(watches.columns, at))
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn edge_margin(&self, watches: &Watches, at: usize) -> L::Vector {
        let (origin, factor) = self.origin_and_factor(watches, at);
        let weight = self.lanes.div(&factor, &origin);
        let (l, table, clearance) = (self.lanes, watches.columns, self.constant(EDGE_FALL));
        let rate = self.least_rate(table, at, &weight);
        let margin = l.add_product(clearance.clone(), &rate, &self.reach);
        let is_short = self.coefficients.len() < SCREENED_ORDERS * self.columns;
        if is_short || !l.any_positive(&l.neg(&margin)) {
            return margin;
        }
        let higher = Bounds {
            coefficients: &self.coefficients[SCREENED_ORDERS * self.columns..],
            reach: self.reach.clone(),
            ..*self
        };
        let tail = l.min(&l.zero(), &higher.least_rate(table, at, &weight));
        let [least, _] = self.hull::<SCREENED_ORDERS>(table, at, &weight, [&tail, &tail]);
        l.if_less(&margin, &l.zero(), &l.add(&clearance, &least), &margin)
    }

    /// The least coefficient but the first of `weight`·(G(τ) − G(0)) in Bernstein's basis of degree `N`,
    /// and the greatest difference between neighbours. They bound it and its slope, and unlike
    /// [`Self::least_rate`] see a fall level off.
    ///
    /// The higher orders add at least τᴺ⁺¹·`low`, and at most τᴺ·`rise` to the slope.
    #[inline(always)]
    pub fn hull<const N: usize>(
        &self,
        table: &[Gather],
        at: usize,
        weight: &L::Vector,
        [low, rise]: [&L::Vector; 2],
    ) -> [L::Vector; 2] {
        let (l, mut binomial) = (self.lanes, 1);
        let square = l.mul(&self.reach, &self.reach);
        let mut powers = [self.reach.clone(), square.clone()];
        // The first coefficient's forward differences.
        let mut differences: [L::Vector; N] = repeated(weight);
        for n in 0..N {
            binomial = binomial * (N - n) / (n + 1);
            let share = l.mul(weight, &self.constant(1.0 / binomial as f64));
            let term = l.mul(
                &l.gather(&self.coefficients[n * self.columns..], table, at),
                &share,
            );
            differences[n] = l.mul(&term, &powers[n % 2]);
            powers[n % 2] = l.mul(&powers[n % 2], &square);
        }
        let mut coefficient = differences[0].clone();
        let (mut least, mut steepest) = (coefficient.clone(), coefficient.clone());
        for left in (1..N).rev() {
            least = l.min(&least, &coefficient);
            steepest = l.max(&steepest, &differences[0]);
            for n in 0..left {
                differences[n] = l.add(&differences[n], &differences[n + 1]);
            }
            coefficient = l.add(&coefficient, &differences[0]);
        }
        let (power, rise) = (&powers[N % 2], l.mul(rise, &self.constant(1.0 / N as f64)));
        [
            l.min(&least, &l.add_product(coefficient, low, power)),
            l.max(
                &steepest,
                &l.add_product(differences[0].clone(), &rise, power),
            ),
        ]
    }

    /// How far a saturating function's argument may move, and a bound on how far it does.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn saturation(&self, watches: &Watches, at: usize) -> [L::Vector; 2] {
        let l = self.lanes;
        let (origin, factor) = self.origin_and_factor(watches, at);
        let allowed = l.add_product(
            l.int(ACTIVE_RANGE),
            &l.abs(&origin),
            &self.constant(DISTANCE_SHARE),
        );
        let moved = l.mul(&l.abs(&factor), &self.variation(watches.columns, at));
        [allowed, moved]
    }

    #[inline(always)]
    pub fn saturation_margin(&self, watches: &Watches, at: usize) -> L::Vector {
        let [allowed, moved] = self.saturation(watches, at);
        self.lanes.sub(&allowed, &moved)
    }

    /// A high power of a base that is monotonic or nearly level peaks, if at all, at an end of
    /// the step, where the defect shows it.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn peak_margin(&self, watches: &Watches, at: usize) -> L::Vector {
        let l = self.lanes;
        let (origin, factor) = self.origin_and_factor(watches, at);
        let moved = l.mul(&l.abs(&factor), &self.variation(watches.columns, at));
        let level = l.sub(&l.mul(&l.abs(&origin), &self.constant(LEVEL)), &moved);
        let rising = self.least_slope(watches.columns, at, &l.int(1));
        let falling = self.least_slope(watches.columns, at, &l.int(-1));
        l.max(&level, &l.max(&rising, &falling))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::backend::Plain;

    #[test]
    fn the_hull_holds_the_series_and_the_sign_of_its_slope() {
        let (mut random, mut falling) = (fastrand::Rng::with_seed(6), 0);
        for _ in 0..2000 {
            let terms: [f64; 8] = core::array::from_fn(|k| (random.f64() - 0.5) / (k + 1) as f64);
            let (weight, tail) = ([1.0, -2.0][random.usize(..2)], terms[7].abs() * 2.01);
            let bounds = Bounds {
                lanes: Plain::<f64>::NEW,
                values: &[],
                coefficients: &terms[..7],
                columns: 1,
                reach: 1.5 * random.f64(),
            };
            let table = [Gather::new([0; 8], false)];
            let [least, steepest] = bounds.hull::<7>(&table, 0, &weight, [&-tail, &(8.0 * tail)]);
            falling += u32::from(steepest < 0.0);
            for tau in (1..=32).map(|n| bounds.reach * f64::from(n) / 32.0) {
                let powers = (1..)
                    .zip(terms)
                    .map(|(k, term)| (k, weight * term * tau.powi(k)));
                let change: f64 = powers.clone().map(|(_, term)| term).sum();
                let rise: f64 = powers.map(|(k, term)| f64::from(k) * term).sum();
                assert!(change > least.min(0.0) - 1e-14, "{terms:?}");
                assert!(
                    rise * bounds.reach < 7.0 * steepest * tau + 1e-14,
                    "{terms:?}"
                );
            }
        }
        assert!(falling > 200, "only {falling} series were seen to fall");
    }
}

//! Polynomials' values and slopes.
//!
//! Horner's rule is one long chain, so four interleaved sums in x⁴ share the terms from order 2 on.
//! The first two come last, so that the largest terms are rounded once each.

use crate::backend::{Backend, InstructionSet, Job, Lanes, Real, Stepping, repeated};
use crate::kernel::trim;

/// The four sums at a point, and their derivatives by x⁴.
pub struct Interleaved<L: Lanes> {
    lanes: L,
    /// x, x² and x⁴.
    powers: [L::Vector; 3],
    sums: [L::Vector; 4],
    slopes: [L::Vector; 4],
}

impl<L: Lanes> Interleaved<L> {
    /// Starts from the highest term of each sum.
    #[inline(always)]
    pub fn new(lanes: L, x: &L::Vector, highest: [L::Vector; 4]) -> Self {
        let square = lanes.mul(x, x);
        Interleaved {
            lanes,
            powers: [x.clone(), square.clone(), lanes.mul(&square, &square)],
            sums: highest,
            slopes: repeated(&lanes.zero()),
        }
    }

    /// Gives sum `n` its next lower term.
    #[inline(always)]
    pub fn push(&mut self, n: usize, term: &L::Vector) {
        let (l, fourth) = (self.lanes, &self.powers[2]);
        l.horner(&mut self.slopes[n], fourth, &self.sums[n]);
        l.horner(&mut self.sums[n], fourth, term);
    }

    /// The value and the slope, given the terms of orders 0 and 1.
    #[inline(always)]
    pub fn finish(mut self, start: L::Vector, rate: L::Vector) -> [L::Vector; 2] {
        let (l, [x, square, fourth]) = (self.lanes, &self.powers);
        let mean_rate = l.add_product(rate.clone(), &cubic(l, &self.sums, x, square), x);
        let (value, four_fourth) = (
            l.add_product(start, &mean_rate, x),
            l.mul(fourth, &l.int(4)),
        );
        for n in 0..4 {
            let own = l.mul(&self.sums[n], &l.int(n as i64 + 2));
            self.slopes[n] = l.add_product(own, &self.slopes[n], &four_fourth);
        }
        [
            value,
            l.add_product(rate, &cubic(l, &self.slopes, x, square), x),
        ]
    }
}

/// a + b·r + c·r² + d·r³.
#[inline(always)]
pub fn cubic<L: Lanes>(
    l: L,
    [a, b, c, d]: &[L::Vector; 4],
    r: &L::Vector,
    square: &L::Vector,
) -> L::Vector {
    l.add_product(
        l.add_product(a.clone(), b, r),
        &l.add_product(c.clone(), d, r),
        square,
    )
}

/// Neighbouring polynomials, whose terms are `stride` cells apart.
pub struct Terms<'a, T> {
    pub cells: &'a [T],
    pub stride: usize,
    pub count: usize,
}

impl<T: Real> Terms<'_, T> {
    /// The first polynomial's value and derivative.
    #[inline]
    pub fn value_and_slope(self, x: &T) -> (T, T) {
        let [mut value, mut slope] = [0, 0].map(|zero| [T::from_int(zero)]);
        self.write(1, x, [&mut value, &mut slope]);
        let ([value], [slope]) = (value, slope);
        (value, slope)
    }

    /// Writes those of the first `width`. If there are several, all rows are padded to whole vectors.
    #[inline(never)]
    pub fn write(self, width: usize, x: &T, results: [&mut [T]; 2]) {
        let job = Summation {
            terms: self,
            width,
            x,
            results,
        };
        if cfg!(debug_assertions) {
            job.run(crate::backend::Plain::<T>::NEW);
        } else {
            T::dispatch(InstructionSet::Avx2, job);
        }
    }
}

struct Summation<'a, T> {
    terms: Terms<'a, T>,
    width: usize,
    x: &'a T,
    results: [&'a mut [T]; 2],
}

impl<T: Real> Job<T, T> for Summation<'_, T> {
    const IS_WIDE: bool = false;

    #[inline(always)]
    fn run<B: Stepping + Backend<Scalar = T, Cell = T>>(self, backend: B) {
        match self.width {
            1 => self.run_in(backend.one()),
            _ => self.run_in(backend.quad()),
        }
    }
}

impl<T: Real> Summation<'_, T> {
    #[inline(always)]
    fn run_in<L: Lanes<Scalar = T, Cell = T>>(self, l: L) {
        let (
            Terms {
                cells,
                stride,
                count,
            },
            [values, slopes],
        ) = (self.terms, self.results);
        let (x, blocks) = (l.splat(self.x), count.saturating_sub(3) / 4);
        for at in (0..self.width).step_by(L::WIDTH) {
            macro_rules! term {
                ($k:expr) => {
                    if $k < count {
                        l.load(cells, $k * stride + at)
                    } else {
                        l.zero()
                    }
                };
            }
            let top = 2 + 4 * blocks;
            let mut sums = Interleaved::new(
                l,
                &x,
                [term!(top), term!(top + 1), term!(top + 2), term!(top + 3)],
            );
            for block in (0..blocks).rev() {
                for n in 0..4 {
                    sums.push(n, &l.peek(cells, (2 + 4 * block + n) * stride + at));
                }
            }
            let [value, slope] = sums.finish(term!(0), term!(1));
            l.store(values, at, &trim(l, value, at, self.width));
            l.store(slopes, at, &trim(l, slope, at, self.width));
        }
    }
}

#[cfg(test)]
mod tests {
    use std::vec::Vec;

    use super::*;
    use crate::backend::Dispatch;

    /// Small whole terms at a half make every sum exact.
    #[test]
    fn any_number_of_terms_and_columns_is_summed() {
        let (mut random, stride, x) = (fastrand::Rng::with_seed(5), 8, -0.5_f64);
        let cells: Vec<f64> = (0..30 * stride).map(|_| random.i8(..).into()).collect();
        let sets = [InstructionSet::Portable, InstructionSet::Avx2];
        for (count, set) in (0..=30).flat_map(|count| sets.map(|set| (count, set))) {
            let (width, mut values, mut slopes) = (1 + count % 7, [0.0; 8], [0.0; 8]);
            let cells = &cells[..count * stride];
            let job = Summation {
                terms: Terms {
                    cells,
                    stride,
                    count,
                },
                width,
                x: &x,
                results: [&mut values, &mut slopes],
            };
            f64::dispatch(set, job);
            for column in 0..stride {
                let terms = (0..).zip(cells.iter().skip(column).step_by(stride));
                let (mut value, mut slope) = (0.0, 0.0);
                for (k, term) in terms.filter(|_| column < width) {
                    value += term * x.powi(k);
                    slope += term * x.powi(k - 1) * f64::from(k);
                }
                assert_eq!(
                    [values[column], slopes[column]],
                    [value, slope],
                    "{count} terms"
                );
            }
        }
    }
}

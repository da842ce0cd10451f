//! The polynomial of one step.

use super::time::Time;
use crate::backend::{Real, repeated};

/// Below this, x⁴ of a wide type's smallest steps could underflow.
const LEAST_BLOCKED: f64 = 1.0 / 4096.0;

/// Where a step's polynomial belongs: it is in τ = (t − `origin`)/`scale`.
#[derive(Clone, Debug)]
pub struct Step<T> {
    pub origin: Time<T>,
    /// It has the sign of the direction of travel.
    pub scale: T,
    pub degree: usize,
}

impl<T: Real> Step<T> {
    #[inline(always)]
    pub fn tau(&self, time: &T) -> T {
        self.origin.until(time).over(&self.scale)
    }

    pub fn time(&self, tau: &T) -> Time<T> {
        self.origin.plus(&tau.times::<false>(&self.scale))
    }

    /// The time that `tau` spans, without a sign.
    pub fn length(&self, tau: &T) -> T {
        tau.times::<false>(&self.scale).magnitude()
    }
}

/// A row of coefficients for each power of τ, with a column for each series.
///
/// The states have rows 0 to the degree. Other series, such as the signals, have their constant
/// terms elsewhere, and end one row sooner.
pub struct Polynomial<'a, T> {
    pub step: &'a Step<T>,
    pub coefficients: &'a [T],
    pub columns: usize,
}

impl<'a, T: Real> Polynomial<'a, T> {
    #[inline(always)]
    pub fn term(&self, k: usize, column: usize) -> &'a T {
        &self.coefficients[k * self.columns + column]
    }

    /// A state's coefficients, from order 0 up.
    pub fn series(&self, column: usize) -> impl DoubleEndedIterator<Item = &'a T> + use<'a, T> {
        self.coefficients
            .chunks_exact(self.columns)
            .map(move |row| &row[column])
    }

    /// The rows that a series which is not a state has.
    pub fn inner_rows(&self) -> &'a [T] {
        &self.coefficients[self.columns..self.coefficients.len() - self.columns]
    }

    /// Such a series' coefficients, from order 1 up.
    pub fn inner_series(
        &self,
        column: usize,
    ) -> impl DoubleEndedIterator<Item = &'a T> + use<'a, T> {
        self.inner_rows()
            .chunks_exact(self.columns)
            .map(move |row| &row[column])
    }

    /// Its change over τ, and the derivative of that.
    fn inner_quotient(&self, column: usize, tau: &T) -> (T, T) {
        let rows = self.inner_rows();
        let last = (rows.len() + column + 1).saturating_sub(self.columns);
        value_and_slope(rows.get(column..last).unwrap_or(&[]), self.columns, tau)
    }

    /// Its change from τ = 0.
    pub fn inner_change(&self, column: usize, tau: &T) -> T {
        self.inner_quotient(column, tau).0 * tau.clone()
    }

    /// Its derivative by τ.
    pub fn inner_slope(&self, column: usize, tau: &T) -> T {
        let (quotient, slope) = self.inner_quotient(column, tau);
        quotient + slope * tau.clone()
    }

    /// Several states at once, which `column_of` finds by their numbers.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn write_values(&self, column_of: impl Fn(usize) -> usize, tau: &T, sums: &mut [T]) {
        let (columns, square) = (self.columns, tau.times::<false>(tau));
        let (fourth, (first, rest)) = (
            square.times::<false>(&square),
            self.coefficients.split_at(columns),
        );
        let blocks = rest.chunks_exact(4 * columns);
        let add_row = |sums: &mut [T], row: &[T]| {
            for (index, sum) in sums.iter_mut().enumerate() {
                *sum = sum.times::<false>(tau).plus(&row[column_of(index)]);
            }
        };
        sums.fill(T::from_int(0));
        blocks
            .remainder()
            .rchunks_exact(columns)
            .for_each(|row| add_row(sums, row));
        // Horner's rule is one long chain, so it takes four rows at a link.
        for block in blocks.rev() {
            for (index, sum) in sums.iter_mut().enumerate() {
                let pair = |row: usize| {
                    block[(row + 1) * columns + column_of(index)]
                        .times::<false>(tau)
                        .plus(&block[row * columns + column_of(index)])
                };
                *sum = sum.times::<false>(&fourth) + (pair(0) + pair(2).times::<false>(&square));
            }
        }
        add_row(sums, first);
    }

    /// The first states and their derivatives by τ. Each is a long chain of operations, so several
    /// are summed side by side.
    pub fn write_values_and_slopes(&self, tau: &T, values: &mut [T], slopes: &mut [T]) {
        let mut first = 0;
        while first < values.len() {
            let rest = (&mut values[first..], &mut slopes[first..]);
            first += match rest.0.len() {
                1 => self.sum_side_by_side::<1>(first, tau, rest),
                2 => self.sum_side_by_side::<2>(first, tau, rest),
                3 => self.sum_side_by_side::<3>(first, tau, rest),
                _ => self.sum_side_by_side::<4>(first, tau, rest),
            };
        }
    }

    /// Does that for `N` columns from `first` on, and returns `N`.
    fn sum_side_by_side<const N: usize>(
        &self,
        first: usize,
        tau: &T,
        results: (&mut [T], &mut [T]),
    ) -> usize {
        let mut values: [T; N] = repeated(&T::from_int(0));
        let mut slopes = values.clone();
        for row in self.coefficients.rchunks_exact(self.columns) {
            for (n, term) in row[first..first + N].iter().enumerate() {
                slopes[n] = slopes[n].times::<false>(tau).plus(&values[n]);
                values[n] = values[n].times::<false>(tau).plus(term);
            }
        }
        results.0[..N].clone_from_slice(&values);
        results.1[..N].clone_from_slice(&slopes);
        N
    }

    pub fn value(&self, column: usize, tau: &T) -> T {
        let descending = self.series(column).rev();
        descending.fold(T::from_int(0), |sum, term| {
            sum.times::<false>(tau).plus(term)
        })
    }
}

/// The value and the derivative of a polynomial with a coefficient in every `stride` cells.
///
/// Horner's rule is one long chain, so this takes four coefficients at a link, unless x⁴ could
/// underflow. States are not summed so, because the rounding of x⁴ would add up over like steps.
#[inline]
pub(super) fn value_and_slope<T: Real>(mut cells: &[T], stride: usize, x: &T) -> (T, T) {
    let step = |sum: &T, term: &T| sum.times::<false>(x).plus(term);
    let (mut value, mut slope, square) = (T::from_int(0), T::from_int(0), x.times::<false>(x));
    let (fourth, fourth_slope) = (
        square.times::<false>(&square),
        square * x.clone() * T::from_int(4),
    );
    // The highest coefficient is the last cell.
    let is_blocked = x.magnitude() >= T::from_f64(LEAST_BLOCKED);
    while is_blocked && cells.len() > 3 * stride {
        let [a, b, c, d] = [0, 1, 2, 3].map(|n| &cells[cells.len() - 1 - n * stride]);
        let linear = step(a, b);
        let quadratic = step(&linear, c);
        let own_slope = step(&step(a, &linear), &quadratic);
        slope = slope.times::<false>(&fourth) + (value.times::<false>(&fourth_slope) + own_slope);
        value = value.times::<false>(&fourth) + step(&quadratic, d);
        cells = &cells[..cells.len().saturating_sub(4 * stride)];
    }
    for coefficient in cells.iter().rev().step_by(stride) {
        (slope, value) = (step(&slope, &value), step(&value, coefficient));
    }
    (value, slope)
}

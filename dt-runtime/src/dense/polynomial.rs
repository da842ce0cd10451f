//! The polynomial of one step.

use super::time::Time;
use crate::backend::{Real, repeated};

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

    /// Its change from τ = 0.
    pub fn inner_change(&self, column: usize, tau: &T) -> T {
        value_and_slope(self.inner_series(column).rev(), tau).0 * tau.clone()
    }

    /// Its derivative by τ.
    pub fn inner_slope(&self, column: usize, tau: &T) -> T {
        let (quotient, slope) = value_and_slope(self.inner_series(column).rev(), tau);
        quotient + slope * tau.clone()
    }

    /// Several states at once, which `column_of` finds by their numbers.
    #[inline(always)]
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

/// Horner's rule for the value and the derivative, given the coefficients from the highest down.
pub(super) fn value_and_slope<'a, T: Real>(
    descending: impl Iterator<Item = &'a T>,
    x: &T,
) -> (T, T) {
    continued((T::from_int(0), T::from_int(0)), descending, x)
}

pub(super) fn continued<'a, T: Real>(
    (mut value, mut slope): (T, T),
    descending: impl Iterator<Item = &'a T>,
    x: &T,
) -> (T, T) {
    for coefficient in descending {
        slope = slope.times::<false>(x).plus(&value);
        value = value.times::<false>(x).plus(coefficient);
    }
    (value, slope)
}

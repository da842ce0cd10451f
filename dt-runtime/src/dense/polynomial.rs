//! The polynomial of one step.

use super::horner::Terms;
use super::time::Time;
use crate::backend::Real;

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
        let terms = Terms {
            cells: &self.coefficients[self.columns + column..],
            stride: self.columns,
            count: self.step.degree - 1,
        };
        terms.value_and_slope(tau)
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

    /// The first `width` states and their derivatives by τ, in rows that are padded to whole vectors.
    pub fn write_values_and_slopes(&self, width: usize, tau: &T, results: [&mut [T]; 2]) {
        let terms = Terms {
            cells: self.coefficients,
            stride: self.columns,
            count: self.step.degree + 1,
        };
        terms.write(width, tau, results);
    }

    pub fn value(&self, column: usize, tau: &T) -> T {
        let descending = self.series(column).rev();
        descending.fold(T::from_int(0), |sum, term| {
            sum.times::<false>(tau).plus(term)
        })
    }
}

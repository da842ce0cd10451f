//! A function through points that Rust supplies.

mod slopes;

use core::fmt;
use std::sync::Arc;
use std::vec::Vec;

use crate::error::Error;
use crate::number::Scalar;

/// A function of one variable through given points, for equations that say `table wind;`.
///
/// Clones share the points. The default has none, and a run that needs it fails.
///
/// ```
/// # use dt_runtime::generated::Table;
/// let wind = Table::linear(&[0.0, 1.0, 3.0], &[0.0, 2.0, 0.0])?;
/// assert_eq!(wind.at(2.0), Some(1.0));
/// # Ok::<(), dt_runtime::Error>(())
/// ```
#[derive(Clone)]
pub struct Table<T = f64>(Option<Arc<Points<T>>>);

/// How a table runs between its points.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(crate) enum Interpolation {
    // Binary formats go by position, so a new kind goes last.
    Steps,
    Linear,
    Cubic,
    Pchip,
}

#[derive(PartialEq)]
pub(crate) struct Points<T> {
    pub interpolation: Interpolation,
    pub xs: Vec<T>,
    pub ys: Vec<T>,
    /// For cubics, the derivative at each point.
    slopes: Vec<T>,
}

impl<T: Scalar> Table<T> {
    /// Each value holds from its point to the next.
    ///
    /// # Errors
    ///
    /// Unless there are two points or more, each with a value, all finite, and `xs` increase. The
    /// error gives the index of the first point at fault.
    pub fn steps(xs: &[T], ys: &[T]) -> Result<Self, Error> {
        Self::new(Interpolation::Steps, xs, ys)
    }

    /// Straight lines.
    ///
    /// # Errors
    ///
    /// As for [`steps`](Self::steps).
    pub fn linear(xs: &[T], ys: &[T]) -> Result<Self, Error> {
        Self::new(Interpolation::Linear, xs, ys)
    }

    /// The not-a-knot spline, as SciPy's `CubicSpline`.
    ///
    /// # Errors
    ///
    /// As for [`steps`](Self::steps).
    pub fn cubic(xs: &[T], ys: &[T]) -> Result<Self, Error> {
        Self::new(Interpolation::Cubic, xs, ys)
    }

    /// Cubics that do not overshoot, as SciPy's `PchipInterpolator`.
    ///
    /// # Errors
    ///
    /// As for [`steps`](Self::steps).
    pub fn pchip(xs: &[T], ys: &[T]) -> Result<Self, Error> {
        Self::new(Interpolation::Pchip, xs, ys)
    }

    /// The value that equations would see, or `None` beyond the points.
    pub fn at(&self, x: T) -> Option<T> {
        let points = self.points()?;
        let begun = points.xs.partition_point(|knot| *knot <= x);
        let [lower, upper, terms @ ..] = points.row(begun.min(points.rows()).checked_sub(1)?);
        let offset = x.minus(&lower);
        let horner = |sum: T, term: T| sum.times::<false>(&offset) + term;
        terms
            .into_iter()
            .rev()
            .reduce(horner)
            .filter(|_| x <= upper)
    }

    pub(crate) fn new(interpolation: Interpolation, xs: &[T], ys: &[T]) -> Result<Self, Error> {
        check(xs, ys)?;
        let slopes = match interpolation {
            Interpolation::Steps | Interpolation::Linear => Vec::new(),
            Interpolation::Cubic => slopes::not_a_knot(xs, ys),
            Interpolation::Pchip => slopes::monotone(xs, ys),
        };
        let points = Points {
            interpolation,
            xs: xs.to_vec(),
            ys: ys.to_vec(),
            slopes,
        };
        match (0..points.rows()).find(|&row| !points.row(row).iter().all(T::is_defined)) {
            Some(row) => {
                Err(Error::invalid("ys", "change too steeply for the number type").at_index(row))
            }
            None => Ok(Table(Some(Arc::new(points)))),
        }
    }

    #[inline]
    pub(crate) fn points(&self) -> Option<&Points<T>> {
        self.0.as_deref()
    }

    /// Whether one is a clone of the other.
    #[inline]
    pub(crate) fn shares_points_with(&self, other: &Self) -> bool {
        self.0.as_ref().map(Arc::as_ptr) == other.0.as_ref().map(Arc::as_ptr)
    }
}

fn check<T: Scalar>(xs: &[T], ys: &[T]) -> Result<(), Error> {
    let fault = |name, requirement, index| Err(Error::invalid(name, requirement).at_index(index));
    if xs.len() != ys.len() {
        let shorter = if xs.len() < ys.len() { "xs" } else { "ys" };
        let requirement = "must be as long as the table's other list, but has no number";
        return fault(shorter, requirement, xs.len().min(ys.len()));
    }
    if xs.len() < 2 {
        return Err(Error::invalid("xs", "must give a table two points or more"));
    }
    for (index, (x, y)) in xs.iter().zip(ys).enumerate() {
        if !(x.is_defined() && y.is_defined()) {
            let name = if x.is_defined() { "ys" } else { "xs" };
            return fault(name, "must be finite, but is not", index);
        }
        match xs[..index].last() {
            Some(before) if before == x => {
                return fault("xs", "must increase, but repeats a point", index);
            }
            Some(before) if before > x => {
                return fault("xs", "must increase, but is out of order", index);
            }
            _ => {}
        }
    }
    Ok(())
}

impl<T: Scalar> Points<T> {
    #[inline]
    pub fn rows(&self) -> usize {
        self.xs.len() - usize::from(self.interpolation != Interpolation::Steps)
    }

    /// See [`TableShape`](super::TableShape).
    #[inline]
    pub fn row(&self, row: usize) -> [T; 6] {
        let (zero, next) = (|| T::from_int(0), (row + 1).min(self.xs.len() - 1));
        let (lower, upper) = (self.xs[row].clone(), self.xs[next].clone());
        let (width, value) = (upper.minus(&lower), self.ys[row].clone());
        let secant = || self.ys[next].minus(&self.ys[row]).over(&width);
        match self.interpolation {
            Interpolation::Steps => [lower, upper, value, zero(), zero(), zero()],
            Interpolation::Linear => [lower, upper, value, secant(), zero(), zero()],
            Interpolation::Cubic | Interpolation::Pchip => {
                let (secant, slope) = (secant(), self.slopes[row].clone());
                let (before, after) = (secant.minus(&slope), self.slopes[next].minus(&secant));
                let excess = after.minus(&before).over(&width);
                let bend = before.over(&width).minus(&excess);
                [lower, upper, value, slope, bend, excess.over(&width)]
            }
        }
    }
}

impl<T> Default for Table<T> {
    fn default() -> Self {
        Table(None)
    }
}

impl<T: Scalar> PartialEq for Table<T> {
    fn eq(&self, other: &Self) -> bool {
        self.shares_points_with(other) || self.0 == other.0
    }
}

/// A summary, as there may be millions of points.
impl<T: fmt::Debug> fmt::Debug for Table<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut table = f.debug_struct("Table");
        if let Some(Points {
            interpolation, xs, ..
        }) = self.0.as_deref()
        {
            table
                .field("kind", interpolation)
                .field("points", &xs.len());
            table.field("span", &(&xs[0]..=&xs[xs.len() - 1]));
        }
        table.finish_non_exhaustive()
    }
}

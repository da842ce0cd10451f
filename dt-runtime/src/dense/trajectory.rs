//! The polynomials of consecutive steps.

use core::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::vec::Vec;

use super::polynomial::{Polynomial, Step};
use super::time::OVERREACH;
use crate::backend::Real;
use crate::number::sign;

/// Of the steps that start at one rounded time, those that start within this fraction of their
/// scale of it count as begun.
const BEGUN: f64 = 1.0 / 64.0;

/// Each time that the memory grows, it is copied to pages that the system must first clear. So it
/// grows at once by what the rest of the run seems to need, times this margin, up to this factor.
const SPARE_ROOM: f64 = 1.25;
const MOST_GROWTH: f64 = 7.0;

#[derive(Clone)]
pub struct Trajectory<T> {
    columns: usize,
    /// Each step, and where its coefficients start.
    steps: Vec<(Step<T>, usize)>,
    coefficients: Vec<T>,
    last_found: Hint,
}

/// Where the last search ended, since times are mostly asked for in order.
#[derive(Default)]
struct Hint(AtomicUsize);

impl Clone for Hint {
    fn clone(&self) -> Self {
        Hint::default()
    }
}

impl<T> Trajectory<T> {
    pub fn len(&self) -> usize {
        self.steps.len()
    }
}

impl<T: Real> Trajectory<T> {
    /// A number too long to be a primitive keeps its digits on the heap.
    pub const NUMBER_BYTES: usize = size_of::<T>()
        + if core::mem::needs_drop::<T>() {
            T::PRECISION as usize / 8 + 16
        } else {
            0
        };
    const STEP_BYTES: usize = 3 * Self::NUMBER_BYTES + 2 * size_of::<usize>();

    pub fn new(columns: usize) -> Self {
        Trajectory {
            columns,
            steps: Vec::new(),
            coefficients: Vec::new(),
            last_found: Hint::default(),
        }
    }

    /// `None` unless the coefficients are finite, and just enough for the steps.
    #[cfg(feature = "serde")]
    pub fn from_parts(
        columns: usize,
        steps: impl Iterator<Item = Step<T>>,
        coefficients: Vec<T>,
    ) -> Option<Self> {
        let mut end = 0_usize;
        let steps = steps.map(|step| {
            let first = end;
            end = step
                .degree
                .checked_add(1)?
                .checked_mul(columns)?
                .checked_add(first)?;
            Some((step, first))
        });
        let steps = steps.collect::<Option<_>>()?;
        (end == coefficients.len() && coefficients.iter().all(T::is_defined)).then_some(
            Trajectory {
                columns,
                steps,
                coefficients,
                last_found: Hint::default(),
            },
        )
    }

    #[cfg(feature = "serde")]
    pub fn coefficients(&self) -> &[T] {
        &self.coefficients
    }

    pub fn steps(&self) -> impl Iterator<Item = &Step<T>> + Clone {
        self.steps.iter().map(|(step, _)| step)
    }

    #[inline(always)]
    pub fn get(&self, index: usize) -> Option<Polynomial<'_, T>> {
        let (step, first) = self.steps.get(index)?;
        Some(Polynomial {
            step,
            coefficients: &self.coefficients[*first..][..(step.degree + 1) * self.columns],
            columns: self.columns,
        })
    }

    /// Adds a step, of which it keeps these columns.
    #[inline(always)]
    pub fn push(&mut self, polynomial: &Polynomial<'_, T>, columns: &[u32]) {
        self.steps
            .push((polynomial.step.clone(), self.coefficients.len()));
        for row in polynomial.coefficients.chunks_exact(polynomial.columns) {
            self.coefficients
                .extend(columns.iter().map(|&column| row[column as usize].clone()));
        }
    }

    /// The last step that has begun by this time, or begins within `window` of it.
    #[inline(always)]
    pub fn locate(&self, time: &T, window: &T) -> Option<Polynomial<'_, T>> {
        let is_backward = sign(&self.steps.first()?.0.scale) < 0;
        let has_begun = |(step, _): &(Step<T>, usize)| {
            if is_backward {
                step.origin.high >= *time
            } else {
                step.origin.high <= *time
            }
        };
        let mut begun = self.last_found.0.load(Relaxed).min(self.steps.len());
        if !self.steps[..begun].last().is_some_and(has_begun)
            || self.steps.get(begun).is_some_and(has_begun)
        {
            begun = self.steps.partition_point(has_begun);
            self.last_found.0.store(begun, Relaxed);
        }
        // Late in time, several steps may start at one rounded time.
        while let Some((step, _)) = self.steps[..begun].last()
            && step.origin.high == *time
            && step.origin.low.over(&step.scale).to_f64() >= BEGUN
        {
            begun -= 1;
        }
        let is_imminent = self.steps.get(begun).is_some_and(|(step, _)| {
            let gap = step.origin.until(time).magnitude();
            gap <= *window && gap <= step.scale.magnitude() * T::from_f64(OVERREACH)
        });
        self.get((begun + usize::from(is_imminent)).checked_sub(1)?)
    }

    pub fn shrink_to_fit(&mut self) {
        self.steps.shrink_to_fit();
        self.coefficients.shrink_to_fit();
    }

    /// How many times its present size it may yet add on the way to `end`, at its pace so far.
    fn expected_growth(&self, end: &T) -> f64 {
        let [(first, _), .., (last, _)] = &self.steps[..] else {
            return 1.0;
        };
        let covered = first.origin.until(&last.origin.high);
        let growth = last.origin.until(end).over(&covered).to_f64() * SPARE_ROOM;
        if growth > 1.0 {
            growth.min(MOST_GROWTH)
        } else {
            1.0
        }
    }

    /// Makes room for `count` steps of this degree on the way to any `end`, if all then fits in
    /// `bytes`. Growing must not overshoot that, or abort the program.
    #[inline]
    pub fn reserve(&mut self, count: usize, degree: usize, end: Option<&T>, bytes: usize) -> bool {
        let numbers = (degree + 1) * self.columns;
        let used =
            self.steps.len() * Self::STEP_BYTES + self.coefficients.len() * Self::NUMBER_BYTES;
        let (spare, step) = (
            bytes.saturating_sub(used),
            numbers * Self::NUMBER_BYTES + Self::STEP_BYTES,
        );
        if spare < count * step {
            return false;
        }
        if self.steps.len() + count <= self.steps.capacity()
            && self.coefficients.len() + count * numbers <= self.coefficients.capacity()
        {
            return true;
        }
        let growth = end.map_or(1.0, |end| self.expected_growth(end));
        let expected = (self.steps.len() as f64 * growth) as usize;
        let more = (spare / step).min(expected.max(2 * count));
        self.steps.try_reserve_exact(more).is_ok()
            && self.coefficients.try_reserve_exact(more * numbers).is_ok()
    }
}

//! The steps that delays can still reach, for the entries that they read.

use std::vec::Vec;

use super::polynomial::{Polynomial, Step};
use super::time::Time;
use super::trajectory::Trajectory;
use crate::backend::Real;
use crate::number::{larger, sign};

/// The numbers before each series: its size, and its noise.
pub const HEADER: usize = 2;

/// The last step is *open*: it starts at the run's time, and holds the state there, or a trial of
/// the step to come.
#[derive(Clone)]
pub struct Past<T> {
    /// The entries of `state_columns` that are kept, in order.
    pub entries: Vec<u32>,
    /// Each step, and where its numbers start.
    pub steps: Vec<(Step<T>, usize)>,
    /// For each step, for each entry: the header, and the coefficients from order 0 up.
    pub numbers: Vec<T>,
    pub breaks: Vec<Break<T>>,
}

/// A time at which the state or the equations changed. A step starts there.
#[derive(Clone)]
pub struct Break<T> {
    pub time: Time<T>,
    /// Its derivative in each direction, or nothing if it is fixed.
    pub shifts: Vec<T>,
}

/// One entry during one step.
pub struct Arc<'a, T> {
    pub step: &'a Step<T>,
    pub size: &'a T,
    /// What the rounding of the equations may have added to it.
    pub noise: &'a T,
    pub terms: &'a [T],
}

impl<T: Real> Arc<'_, T> {
    #[inline]
    pub fn tau(&self, time: &Time<T>) -> T {
        time.since(&self.step.origin).over(&self.step.scale)
    }

    /// The coefficient of τᵏ in a derivative by time.
    pub fn term(&self, derivative: usize, k: usize) -> T {
        let factor =
            |term: T, power: usize| (term * T::from_int(power as i64)).over(&self.step.scale);
        (k + 1..=k + derivative).fold(self.terms[k + derivative].clone(), factor)
    }

    #[inline]
    pub fn value(&self, derivative: usize, tau: &T) -> T {
        let (zero, horner) = (T::from_int(0), |sum: T, term: &T| {
            sum.times::<false>(tau).plus(term)
        });
        match derivative {
            0 => self.terms.iter().rfold(zero, horner),
            _ => (0..self.terms.len().saturating_sub(derivative))
                .rfold(zero, |sum, k| horner(sum, &self.term(derivative, k))),
        }
    }
}

impl<T: Real> Past<T> {
    pub fn new(entries: Vec<u32>) -> Self {
        Past {
            entries,
            steps: Vec::new(),
            numbers: Vec::new(),
            breaks: Vec::new(),
        }
    }

    /// Forgets all, the open step included.
    pub fn clear(&mut self) {
        self.steps.clear();
        self.numbers.clear();
        self.breaks.clear();
    }

    /// The position of an entry among those kept.
    pub fn slot(&self, entry: usize) -> usize {
        self.entries
            .partition_point(|&kept| (kept as usize) < entry)
    }

    /// The index of the open step.
    pub fn open(&self) -> usize {
        self.steps.len() - 1
    }

    pub fn origin(&self, index: usize) -> &Time<T> {
        &self.steps[index].0.origin
    }

    #[inline]
    pub fn arc(&self, index: usize, slot: usize) -> Arc<'_, T> {
        let (step, first) = &self.steps[index];
        let stride = HEADER + step.degree + 1;
        let numbers = &self.numbers[first + slot * stride..][..stride];
        Arc {
            step,
            size: &numbers[0],
            noise: &numbers[1],
            terms: &numbers[HEADER..],
        }
    }

    /// The last step that has begun by `offset` after a time, or else the first.
    #[inline]
    pub fn find(&self, time: &Time<T>, offset: &T) -> usize {
        let begun = self
            .steps
            .partition_point(|(step, _)| step.origin.since(time) <= *offset);
        begun.saturating_sub(1)
    }

    /// The number of breaks up to `offset` after a time.
    pub fn breaks_until(&self, time: &Time<T>, offset: &T) -> usize {
        self.breaks
            .partition_point(|it| it.time.since(time) <= *offset)
    }

    /// Replaces the open step. `describe` gives an entry's column, and its noise.
    pub fn reopen(
        &mut self,
        polynomial: &Polynomial<'_, T>,
        reach: &T,
        describe: impl Fn(usize) -> (usize, T),
    ) {
        if let Some((_, first)) = self.steps.pop() {
            self.numbers.truncate(first);
        }
        // Doubling would overshoot a limit on memory by too much.
        let more = self.entries.len() * (HEADER + polynomial.step.degree + 1);
        if self.numbers.len() + more > self.numbers.capacity() {
            self.numbers.reserve_exact(more + self.numbers.len() / 4);
        }
        self.steps
            .push((polynomial.step.clone(), self.numbers.len()));
        for &entry in &self.entries {
            let (column, noise) = describe(entry as usize);
            let terms = polynomial.series(column).take(3).map(T::magnitude);
            let (size, _) = terms.fold((T::from_int(0), T::from_int(1)), |(sum, power), term| {
                (larger(sum, term * power.clone()), power * reach.clone())
            });
            self.numbers.extend([size, noise]);
            self.numbers.extend(polynomial.series(column).cloned());
        }
    }

    /// Keeps the open step for good. Another must be opened next.
    pub fn close(&mut self) {
        let (step, _) = self.steps[self.open()].clone();
        self.steps.push((step, self.numbers.len()));
    }

    /// Notes a break at the start of the open step.
    pub fn note_break(&mut self, shifts: &[T]) {
        let time = self.origin(self.open()).clone();
        let shifts = shifts
            .iter()
            .any(|shift| sign(shift) != 0)
            .then(|| shifts.to_vec());
        match self.breaks.last_mut() {
            Some(last) if sign(&last.time.since(&time)) == 0 => {
                last.shifts = shifts.unwrap_or(core::mem::take(&mut last.shifts))
            }
            _ => self.breaks.push(Break {
                time,
                shifts: shifts.unwrap_or_default(),
            }),
        }
    }

    /// Drops the steps before this one, and returns how many breaks go with them.
    pub fn drop_before(&mut self, index: usize) -> usize {
        let (first, origin) = (self.steps[index].1, self.origin(index).clone());
        self.steps.drain(..index);
        self.numbers.drain(..first);
        self.steps.iter_mut().for_each(|(_, start)| *start -= first);
        let dropped = self
            .breaks
            .partition_point(|it| sign(&it.time.since(&origin)) < 0);
        self.breaks.drain(..dropped).len()
    }

    pub fn bytes(&self) -> usize {
        let numbers = self.numbers.len() + 3 * self.steps.len() + 2 * self.breaks.len();
        numbers * Trajectory::<T>::NUMBER_BYTES
            + (2 * self.steps.len() + 3 * self.breaks.len()) * size_of::<usize>()
    }
}

//! One polynomial for a window of the past, as a series at a time within it.
//!
//! Within one stored step, that is its own polynomial, shifted. Across several it is a Chebyshev
//! interpolant, cut off at the tolerance. That fails to converge across a jump in any derivative
//! that still matters, so echoes need no list, and none is followed further than it matters.

use std::vec::Vec;

use super::past::Past;
use super::time::Time;
use crate::backend::Real;
use crate::number::{Function, larger, sign};

/// The error that a fit aims at: these shares of the tolerance, of a rounding, and of the bound on
/// the equations' noise. Stored steps are no smoother than that.
const TOLERANCE_SHARE: f64 = 1.0 / 16.0;
const ROUNDING_SHARE: f64 = 0.5;
const NOISE_SHARE: f64 = 1.0 / 8.0;
/// Its last two coefficients may be this many aims, and its error between the nodes the next.
const TAIL: i64 = 4;
const MISS: i64 = 32;

/// A fit of this degree spans about one of Taylor's steps of this order. Over a longer window a state
/// may decay so far that the errors at its start would swamp its end.
const fn degree_for(order: usize) -> usize {
    order * 3 / 5 + 2
}

/// A derivative of one kept entry, near a time.
pub struct Signal<'a, T> {
    pub past: &'a Past<T>,
    pub slot: usize,
    pub derivative: usize,
    pub center: &'a Time<T>,
}

/// The ends of a window as offsets from the center, and the steps that they are in.
#[derive(Clone)]
pub struct Window<T> {
    pub offsets: [T; 2],
    pub steps: [usize; 2],
}

impl<T: Real> Signal<'_, T> {
    /// Where a step starts.
    pub fn offset_of(&self, step: usize) -> T {
        self.past.origin(step).since(self.center)
    }

    fn value(&self, step: usize, offset: &T) -> T {
        let arc = self.past.arc(step, self.slot);
        arc.value(
            self.derivative,
            &offset.minus(&self.offset_of(step)).over(&arc.step.scale),
        )
    }

    /// The error to aim at during a step.
    pub fn aim(&self, step: usize, [relative, absolute]: [&T; 2]) -> T {
        let arc = self.past.arc(step, self.slot);
        let error = (arc.size.times::<false>(relative) + absolute.clone())
            * T::from_f64(TOLERANCE_SHARE)
            + (arc.size.times::<false>(&T::epsilon()) + T::tiny()) * T::from_f64(ROUNDING_SHARE)
            + arc.noise.clone() * T::from_f64(NOISE_SHARE);
        (0..self.derivative).fold(error, |error, _| {
            error * T::from_int(arc.terms.len() as i64).over(&arc.step.scale)
        })
    }
}

/// The memory for fits.
#[derive(Clone)]
pub struct Fitter<T> {
    /// cos(πj/n) for j below 2n, for each degree n that has been used.
    cosines: Vec<Vec<T>>,
    samples: Vec<T>,
    chebyshev: Vec<T>,
    spare: Vec<T>,
    /// The result, in powers of the offset over the scale.
    pub series: Vec<T>,
}

impl<T: Real> Fitter<T> {
    pub fn new() -> Self {
        let empty = Vec::new;
        Fitter {
            cosines: Vec::new(),
            samples: empty(),
            chebyshev: empty(),
            spare: empty(),
            series: empty(),
        }
    }

    /// Taylor's shift of one step's polynomial.
    pub fn shift(&mut self, signal: &Signal<'_, T>, step: usize, scale: &T) {
        let (arc, series) = (signal.past.arc(step, signal.slot), &mut self.series);
        let (tau, ratio) = (arc.tau(signal.center), scale.over(&arc.step.scale));
        series.clear();
        let count = arc.terms.len().saturating_sub(signal.derivative);
        series.extend((0..count).map(|k| arc.term(signal.derivative, k)));
        // Horner's rule for each derivative, in an order whose inner steps are independent.
        for first in (0..count.saturating_sub(1))
            .rev()
            .filter(|_| sign(&tau) != 0)
        {
            for k in first..count - 1 {
                series[k] = series[k].plus(&series[k + 1].times::<false>(&tau));
            }
        }
        let mut power = T::from_int(1);
        for term in series.iter_mut() {
            if sign(term) != 0 {
                *term = term.times::<false>(&power);
            }
            power = power * ratio.clone();
        }
    }

    /// Fits a window for an expansion of this order, and returns whether that is within the tolerances.
    pub fn fit(
        &mut self,
        signal: &Signal<'_, T>,
        window: &Window<T>,
        (order, scale): (usize, &T),
        tolerances: [&T; 2],
    ) -> bool {
        let ([from, to], [first, last]) = (&window.offsets, window.steps);
        let (half, degree) = (to.minus(from) / T::from_int(2), degree_for(order));
        let at_start = self.interpolate(signal, window, &half, degree);
        let aim = (first..=last)
            .map(|step| signal.aim(step, tolerances))
            .fold(T::from_int(0), larger);
        let mut tail = self.chebyshev.drain(degree - 1..);
        let mut is_accurate = tail.all(|term| term.magnitude() <= aim.clone() * T::from_int(TAIL));
        drop(tail);
        // Noise would grow to the size of the function in the high powers.
        while self.chebyshev.len() > 1
            && self
                .chebyshev
                .last()
                .is_some_and(|term| term.magnitude() <= aim)
        {
            self.chebyshev.pop();
        }
        self.expand(
            &(from.over(&half) + T::from_int(1)).negated(),
            &scale.over(&half),
        );
        // A pulse between two nodes has had steps of its own.
        is_accurate = is_accurate
            && (first + 1..=last).all(|step| {
                let offset = signal.offset_of(step);
                let (arc, at) = (signal.past.arc(step, signal.slot), offset.over(scale));
                let found = self
                    .series
                    .iter()
                    .rfold(T::from_int(0), |sum, term| sum * at.clone() + term.clone());
                let expected = if signal.derivative < arc.terms.len() {
                    arc.term(signal.derivative, 0)
                } else {
                    T::from_int(0)
                };
                (expected.minus(&at_start) - found).magnitude() <= aim.clone() * T::from_int(MISS)
            });
        self.series[0] = self.series[0].plus(&at_start);
        is_accurate
    }

    /// Finds the Chebyshev coefficients of the change since the window's start, and returns the value there.
    fn interpolate(
        &mut self,
        signal: &Signal<'_, T>,
        window: &Window<T>,
        half: &T,
        degree: usize,
    ) -> T {
        if self.cosines.len() <= degree {
            self.cosines.resize(degree + 1, Vec::new());
        }
        let (cosines, count) = (&mut self.cosines[degree], T::from_int(degree as i64));
        if cosines.is_empty() {
            // As sines, they are exactly symmetric.
            let sine = |j: usize| {
                let quarters = degree as i64 - 2 * j.min(2 * degree - j) as i64;
                (T::half_turn() * T::from_int(quarters) / count.plus(&count)).apply(Function::Sin)
            };
            cosines.extend((0..2 * degree).map(sine));
        }
        let ([from, _], [mut step, last]) = (&window.offsets, window.steps);
        self.samples.clear();
        for cosine in &cosines[..=degree] {
            let offset = from.plus(&(T::from_int(1).minus(cosine) * half.clone()));
            while step < last && signal.offset_of(step + 1) <= offset {
                step += 1;
            }
            self.samples.push(signal.value(step, &offset));
        }
        let at_start = self.samples[0].clone();
        self.samples
            .iter_mut()
            .for_each(|sample| *sample = sample.minus(&at_start));
        self.samples[degree] = self.samples[degree].over(&T::from_int(2));
        self.chebyshev.clear();
        self.chebyshev.extend((0..=degree).map(|k| {
            let (mut sum, mut angle) = (T::from_int(0), 0);
            for sample in &self.samples[1..] {
                angle += k;
                angle -= if angle >= 2 * degree { 2 * degree } else { 0 };
                sum.add_product::<false>(sample, &cosines[angle]);
            }
            // The nodes run from −1 to 1, against the cosines.
            let weight = if k % degree == 0 { 1 } else { 2 } * if k % 2 == 0 { 1 } else { -1 };
            sum * T::from_int(weight) / count.clone()
        }));
        at_start
    }

    /// Clenshaw's recurrence on polynomials, for the argument `center` + `rate`·z.
    fn expand(&mut self, center: &T, rate: &T) {
        let (count, zero) = (self.chebyshev.len(), T::from_int(0));
        for buffer in [&mut self.series, &mut self.spare] {
            buffer.clear();
            buffer.resize(count, zero.clone());
        }
        for (k, coefficient) in self.chebyshev.iter().enumerate().rev() {
            let factor = T::from_int(if k == 0 { 1 } else { 2 });
            let (center, rate) = (center.times::<false>(&factor), rate.times::<false>(&factor));
            for power in 0..count - k {
                let carried = match power {
                    0 => coefficient.clone(),
                    _ => self.series[power - 1].times::<false>(&rate),
                };
                self.spare[power] = carried
                    + self.series[power]
                        .times::<false>(&center)
                        .minus(&self.spare[power]);
            }
            core::mem::swap(&mut self.series, &mut self.spare);
        }
    }
}

//! The simplified Newton method that corrects the stages.
//!
//! With Z the increments and D the tableau's derivative, the stages solve h·f(y + Z) = D·Z. In D's
//! eigenvectors each correction is one sparse solve for each eigenvalue. The residual at the probe
//! is the polynomial's defect, and the same solve turns it into the error there, stiff or not.

use super::memory::Memory;
use super::processor::{Processor, each_vector, flags, mapped, where_flagged};
use super::stages::Stages;
use crate::backend::{Cell, Lanes, Real, Steering};

/// More iterations cost more than a shorter step.
const MOST_ITERATIONS: usize = 16;
/// Corrections that shrink by less than this have stopped converging.
const SLOWEST_RATE: f64 = 0.7;
/// The rate is trusted to say what is left only after a correction of at most this many tolerances.
const MOST_LAST_CORRECTION: f64 = 1.0;
/// The first iteration estimates the error of the prediction. A larger one would steer the steps.
const TRUSTED_FIRST_ERROR: f64 = 1.0 / 64.0;
/// An error may be this many times the bound on the noise. Steps aim well below what is allowed,
/// and an estimate that is only noise must not keep them from growing.
const NOISE_ALLOWANCE: i64 = 4;

/// The stages have converged.
#[derive(Clone, Copy)]
pub struct Converged {
    /// The error over what is allowed.
    pub error: f64,
    /// How much the last correction shrank.
    pub rate: f64,
    pub iterations: usize,
}

impl<T: Real, P: Processor<Number = T>, const L: usize> Stages<'_, P, L> {
    /// Iterates for the `open` members, from the stages in the cells, which have been evaluated.
    /// Entries at zero have no size yet, and are not judged where `lenient` is positive.
    #[inline(always)]
    pub fn converge<const M: usize>(
        &mut self,
        step: &P::Cell,
        lenient: &P::Cell,
        mut open: [bool; M],
    ) -> [Option<Converged>; M] {
        let (target, mut last, mut results) = (self.accuracy.newton, [f64::NAN; M], [None; M]);
        // Derivatives of `vary`, and entries that leave zero, lag behind the others.
        let mut has_stalled = [false; M];
        for iterations in 1..=MOST_ITERATIONS {
            let corrections = self.correct(step, lenient, &flags::<P>(&open));
            let (mut rates, mut is_close) = ([0.0; M], [false; M]);
            for member in 0..M {
                let correction = corrections.member(member).to_f64();
                let rate = correction / last[member];
                is_close[member] = open[member]
                    & ((correction <= target)
                        | ((correction * rate <= target * (1.0 - rate))
                            & (correction <= MOST_LAST_CORRECTION)));
                let is_slow = rate > SLOWEST_RATE;
                open[member] &= correction.is_finite() & !(is_slow & has_stalled[member]);
                has_stalled[member] |= is_slow;
                (rates[member], last[member]) = (rate, correction);
            }
            if is_close.contains(&true) {
                let errors = self.error();
                for member in 0..M {
                    let error = errors.member(member).to_f64();
                    if is_close[member] && (iterations > 1 || error <= TRUSTED_FIRST_ERROR) {
                        open[member] = false;
                        results[member] = Some(Converged {
                            error,
                            rate: rates[member],
                            iterations,
                        });
                    }
                }
            }
            if !open.contains(&true) {
                break;
            }
            self.evaluate();
        }
        results
    }

    /// One iteration. Returns how far the correction is beyond noise, over what is allowed.
    #[inline(always)]
    fn correct(&mut self, step: &P::Cell, lenient: &P::Cell, open: &P::Cell) -> P::Cell {
        let (l, one, tableau, accuracy) = (self.lanes(), self.one(), &*self.tableau, self.accuracy);
        let Memory {
            cells,
            state,
            increments,
            transformed,
            factors,
            allowed,
            noise,
            ..
        } = &mut self.memory;
        let count = state.len();
        let (increments, transformed) = (&mut increments[..count], &mut transformed[..count]);
        let (rhs, h) = (self.program.rhs_cells.part(0..count), l.splat(step));
        for (entry, [cell]) in rhs.rows().enumerate() {
            let mut residual = mapped::<P, L>(l, &tableau.derivative, L - 1, &increments[entry]);
            each_vector!(P, at < L, {
                let slope = l.neg(&l.peek(&residual, at));
                l.store(
                    &mut residual,
                    at,
                    &l.add_product(slope, &h, &l.peek(&cells[cell], at)),
                );
            });
            transformed[entry] = mapped::<P, L>(l, &tableau.forward, L, &residual);
        }
        self.solver
            .solve(self.evaluator.processor, factors, transformed);

        let (stages, allowed, noise) =
            (&mut cells[..count], &mut allowed[..count], &noise[..count]);
        let (mut largest, mut total) = (l.zero(), l.zero());
        for entry in 0..count {
            let corrections = mapped::<P, L>(l, &tableau.backward, L / 2, &transformed[entry]);
            let (start, mut size) = (l.splat(&state[entry]), l.zero());
            each_vector!(P, at < L, {
                let correction = where_flagged(l, open, l.load(&corrections, at), &l.zero());
                let increment = l.add(&l.peek(&increments[entry], at), &correction);
                l.store(&mut increments[entry], at, &increment);
                l.store(&mut stages[entry], at, &l.add(&increment, &start));
            });
            each_vector!(P, at < L / 2, {
                let [early, late] = [l.peek(&corrections, at), l.peek(&corrections, L / 2 + at)];
                let pair = l.add(&l.abs(&early), &l.abs(&late));
                // Unlike a maximum, a sum keeps NaN.
                (size, total) = (l.max(&size, &pair), l.add(&total, &pair));
            });
            let origin = one.abs(&one.splat(&state[entry]));
            let end = one.abs(&one.peek(&stages[entry], L - 2));
            let mut bound = accuracy.allowed(one, &one.max(&end, &origin));
            if one.any_positive(&one.splat(lenient)) {
                let any = one.number(&(T::from_int(1) / T::tiny()));
                let eased = one.if_less(&one.zero(), &origin, &bound, &any);
                bound = where_flagged(one, lenient, eased, &bound);
            }
            let weight = l.splat(&one.total(&one.div(&one.int(1), &bound)));
            let noise = l.mul(&l.splat(&noise[entry]), &l.int(2));
            largest = l.max(&l.mul(&l.sub(&size, &noise), &weight), &largest);
            allowed[entry] = one.total(&bound);
        }
        let (largest, total) = (one.splat(&l.largest(&largest)), one.splat(&l.total(&total)));
        let undefined = one.sub(&total, &total);
        one.total(&one.add_product(undefined, &largest, &one.number(&T::from_f64(0.5))))
    }

    #[inline(always)]
    fn error(&self) -> P::Cell {
        let Memory {
            transformed,
            allowed,
            noise,
            ..
        } = &self.memory;
        let (one, mut largest) = (self.one(), self.one().zero());
        for ((block, allowed), noise) in transformed.iter().zip(&**allowed).zip(&**noise) {
            let allowed = one.add_product(
                one.splat(allowed),
                &one.splat(noise),
                &one.int(NOISE_ALLOWANCE),
            );
            let error = one.abs(&one.div(&one.peek(block, L / 2), &allowed));
            largest = one.max(&error, &largest);
        }
        one.total(&largest)
    }
}

//! One attempt at a step: the stages are predicted, and corrected by a simplified Newton method.
//!
//! With Z the increments and D the tableau's derivative, the stages solve h·f(y + Z) = D·Z. In D's
//! eigenvectors each correction is one sparse solve for each eigenvalue. The residual at the probe
//! is the polynomial's defect, and the same solve turns it into the error there, stiff or not.

use super::evaluate::{Evaluator, Jitter};
use super::jacobian::{Jacobian, Matrices};
use super::linear::Solver;
use super::memory::Memory;
use super::processor::{Block, Processor, each_vector, fill, mapped};
use super::tableau::Nodes;
use crate::backend::{Lanes, Real, Steering};
use crate::number::larger;
use crate::system::implicit::Program;

/// More iterations cost more than a shorter step.
const MOST_ITERATIONS: usize = 16;
/// Corrections that shrink by less than this have stopped converging.
const SLOWEST_RATE: f64 = 0.7;
/// The rate is trusted to say what is left only after a correction of at most this many tolerances.
const MOST_LAST_CORRECTION: f64 = 1.0;
/// The first iteration estimates the error of the prediction. A larger one would steer the steps.
const TRUSTED_FIRST_ERROR: f64 = 1.0 / 64.0;
/// A stage whose own decay is this many times slower than the Jacobian's gets corrections so
/// small that it seems to have converged.
const MOST_DISPARITY: i64 = 8;
/// The rounding of a step stays below this many times the largest of a few samples of it.
const NOISE_MARGIN: i64 = 2;

/// An error may be this many times that bound. Steps aim well below what is allowed, and an
/// estimate that is only noise must not keep them from growing.
const NOISE_ALLOWANCE: f64 = 4.0;

/// What a step must meet.
pub struct Accuracy<T> {
    pub relative: T,
    pub absolute: T,
    /// The share of that which Newton's method may leave.
    pub newton: f64,
    /// The multiple of it that rounding may take, unless the entry itself is only rounding.
    pub bearable_noise: f64,
    /// The relative error of an operation in the equations.
    pub rounding: T,
    /// The range of the user's number type, which may be narrower than that of the stages.
    pub underflow: T,
    pub overflow: T,
}

impl<T: Real> Accuracy<T> {
    #[inline(always)]
    pub fn allowed(&self, size: &T) -> T {
        self.relative.times::<false>(size).plus(&self.absolute)
    }
}

/// The stages have converged.
pub struct Converged {
    /// The error over what is allowed.
    pub error: f64,
    /// How much the last correction shrank.
    pub rate: f64,
    pub iterations: usize,
}

/// What the rounding of the time does to a step.
#[derive(Clone, Copy, PartialEq)]
pub enum Clock {
    /// Nothing that matters.
    Fine,
    /// The nodes have moved to representable times, by at most this share of the step.
    Moved(f64),
    /// The step is too short for that, and the rounding is noise.
    Coarse,
}

pub struct Stages<'a, P: Processor, const L: usize> {
    pub program: &'static Program,
    pub tableau: Nodes<'a, P::Number, L>,
    pub clock: Clock,
    pub evaluator: Evaluator<'a, P>,
    pub solver: Solver<'a>,
    pub accuracy: &'a Accuracy<P::Number>,
    pub memory: Memory<'a, P::Number, L>,
}

impl<T: Real, P: Processor<Number = T>, const L: usize> Stages<'_, P, L> {
    #[inline(always)]
    pub fn lanes(&self) -> P::Lanes {
        self.evaluator.processor.lanes()
    }

    #[inline(always)]
    pub fn evaluate(&mut self) {
        self.evaluator
            .run(&self.program.rhs, self.memory.cells, None);
    }

    #[inline(always)]
    pub fn find_jacobian(&mut self) -> (Jacobian<'_, T, L>, &mut [Block<T, L>]) {
        self.evaluator
            .run(&self.program.jacobian, self.memory.cells, None);
        (
            Jacobian {
                program: self.program,
                cells: self.memory.cells,
            },
            self.memory.scratch,
        )
    }

    /// Puts the state, at some time, in every lane.
    #[inline(always)]
    pub fn load_state(&mut self, time: &T) {
        let (l, Memory { cells, state, .. }) = (self.lanes(), &mut self.memory);
        for (cell, value) in cells.iter_mut().zip(&**state) {
            fill::<P, L>(l, cell, value);
        }
        fill::<P, L>(l, &mut cells[state.len()], time);
    }

    /// Leaves samples of the rounding in h·f, for [`Self::measure_noise`].
    #[inline(always)]
    pub fn sample_noise(&mut self, time: &T, step: &T) {
        let (l, mut jitter) = (self.lanes(), Jitter::new(&self.accuracy.rounding));
        self.load_state(time);
        let Memory {
            cells,
            state,
            transformed,
            watched_noise,
            ..
        } = &mut self.memory;
        let rounded = state.len() + usize::from(!matches!(self.clock, Clock::Moved(_)));
        for cell in &mut cells[..rounded] {
            jitter.perturb::<P, L>(l, cell);
        }
        self.evaluator
            .run(&self.program.rhs, cells, Some(&mut jitter));
        for (samples, [cell]) in transformed.iter_mut().zip(self.program.rhs_cells.rows()) {
            each_vector!(P, at < L, {
                l.store(
                    samples,
                    at,
                    &l.mul(
                        &l.splat(step),
                        &l.sub(&l.peek(&cells[cell], at), &l.splat(&cells[cell][0])),
                    ),
                );
            });
        }
        for (noise, [cell]) in watched_noise
            .iter_mut()
            .zip(self.program.watched_cells.rows())
        {
            let mut largest = l.zero();
            each_vector!(P, at < L, {
                largest = l.max(
                    &l.abs(&l.sub(&l.peek(&cells[cell], at), &l.splat(&cells[cell][0]))),
                    &largest,
                );
            });
            *noise = l.largest(&largest) * T::from_int(NOISE_MARGIN);
        }
    }

    /// Carries those samples through the factors to the entries.
    #[inline(always)]
    pub fn measure_noise(&mut self) {
        let (
            l,
            Memory {
                transformed,
                noise,
                factors,
                ..
            },
        ) = (self.lanes(), &mut self.memory);
        self.solver
            .solve(self.evaluator.processor, factors, transformed);
        for (noise, samples) in noise.iter_mut().zip(&**transformed) {
            let mut largest = l.zero();
            each_vector!(P, at < L, {
                largest = l.max(&l.abs(&l.peek(samples, at)), &largest);
            });
            *noise = l.largest(&largest) * T::from_int(NOISE_MARGIN);
        }
    }

    /// Factors the Jacobian in the cells, and returns whether it serves for this step.
    #[inline(always)]
    pub fn factor(&mut self, step: &T) -> bool {
        let (l, shifts) = (self.lanes(), &self.tableau.shifts);
        let Memory {
            cells,
            scratch,
            factors,
            state,
            ..
        } = &mut self.memory;
        let mut excess = l.zero();
        for [cell] in self.program.diagonal.rows() {
            let (block, share) = (&cells[cell], l.one_over(MOST_DISPARITY as usize));
            let least = l.mul(&l.abs(&l.splat(&block[L - 1])), &share);
            each_vector!(P, at < L, {
                excess = l.max(&l.sub(&least, &l.abs(&l.peek(block, at))), &excess);
            });
        }
        let jacobian = Jacobian {
            program: self.program,
            cells,
        };
        l.largest(&excess) * step.magnitude() < shifts[0]
            && self.solver.factor(
                self.evaluator.processor,
                Matrices {
                    jacobian,
                    shifts,
                    step,
                },
                state,
                [factors, scratch],
            )
    }

    /// Iterates from the stages in the cells, which have been evaluated. Entries at zero have no
    /// size yet, and are not judged if `is_lenient`.
    #[inline(always)]
    pub fn converge(&mut self, step: &T, is_lenient: bool) -> Option<Converged> {
        let (target, mut last) = (self.accuracy.newton, f64::NAN);
        // Derivatives of `vary`, and entries that leave zero, lag behind the others.
        let mut has_stalled = false;
        for iterations in 1..=MOST_ITERATIONS {
            let correction = self.correct(step, is_lenient);
            let rate = correction / last;
            if correction <= target
                || (correction * rate <= target * (1.0 - rate)
                    && correction <= MOST_LAST_CORRECTION)
            {
                let error = self.error();
                if iterations > 1 || error <= TRUSTED_FIRST_ERROR {
                    return Some(Converged {
                        error,
                        rate,
                        iterations,
                    });
                }
            }
            if !correction.is_finite() || (rate > SLOWEST_RATE && has_stalled) {
                return None;
            }
            has_stalled |= rate > SLOWEST_RATE;
            last = correction;
            self.evaluate();
        }
        None
    }

    /// One iteration. Returns how far the correction is beyond noise, over what is allowed.
    #[inline(always)]
    fn correct(&mut self, step: &T, is_lenient: bool) -> f64 {
        let (l, tableau, accuracy) = (self.lanes(), &*self.tableau, self.accuracy);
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
            let (origin, mut size) = (&state[entry], l.zero());
            let (corrections, start) = (
                mapped::<P, L>(l, &tableau.backward, L / 2, &transformed[entry]),
                l.splat(origin),
            );
            each_vector!(P, at < L, {
                let correction = l.peek(&corrections, at);
                let increment = l.add(&l.peek(&increments[entry], at), &correction);
                l.store(&mut increments[entry], at, &increment);
                l.store(&mut stages[entry], at, &l.add(&increment, &start));
                // Unlike a maximum, a sum keeps NaN.
                size = l.add(&size, &l.abs(&correction));
            });
            let mut bound = accuracy.allowed(&larger(
                origin.magnitude(),
                stages[entry][L - 2].magnitude(),
            ));
            if is_lenient && *origin == T::from_int(0) {
                bound = T::from_int(1) / T::tiny();
            }
            let weight = l.splat(&T::from_int(1).over(&bound));
            let noise = l.splat(
                &(noise[entry].clone() * T::from_int((L / <P::Lanes as Lanes>::WIDTH) as i64)),
            );
            largest = l.max(&l.mul(&l.sub(&size, &noise), &weight), &largest);
            total = l.add(&total, &size);
            allowed[entry] = bound;
        }
        if l.total(&total).is_defined() {
            l.largest(&largest).to_f64() / (L / <P::Lanes as Lanes>::WIDTH) as f64
        } else {
            f64::INFINITY
        }
    }

    #[inline(always)]
    fn error(&self) -> f64 {
        let Memory {
            transformed,
            allowed,
            noise,
            ..
        } = &self.memory;
        let errors = transformed.iter().zip(&**allowed).zip(&**noise);
        errors.fold(0.0, |largest, ((block, allowed), noise)| {
            let allowed = allowed.clone() + noise.clone() * T::from_f64(NOISE_ALLOWANCE);
            larger(largest, block[L / 2].over(&allowed).to_f64().abs())
        })
    }

    /// Whether an entry leaves the range of the user's number type during the step.
    #[inline(always)]
    pub fn leaves_range(&self) -> bool {
        let Accuracy {
            underflow,
            overflow,
            ..
        } = self.accuracy;
        self.memory
            .state
            .iter()
            .zip(&*self.memory.cells)
            .any(|(start, block)| {
                let size = block[L - 2].magnitude();
                size > *overflow
                    || (size < *underflow && size < start.magnitude() && size != T::from_int(0))
            })
    }

    /// Makes the watched values in the cells the origins of the next step.
    #[inline(always)]
    pub fn keep_watched(&mut self) {
        let Memory { origins, cells, .. } = &mut self.memory;
        for (origin, [cell]) in origins.iter_mut().zip(self.program.watched_cells.rows()) {
            origin.clone_from(&cells[cell][L - 2]);
        }
    }

    /// Moves the state to the end of the step.
    #[inline(always)]
    pub fn take_step(&mut self) {
        let Memory { state, cells, .. } = &mut self.memory;
        for (value, block) in state.iter_mut().zip(&**cells) {
            value.clone_from(&block[L - 2]);
        }
    }
}

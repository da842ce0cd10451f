//! The stages of a step, of one run or of a batch, and what is done to them around Newton's method.
//!
//! In a batch, no member's numbers may depend on the others'. So what only some members need is
//! done for all, and kept where a flag is set.

use core::array::from_fn;

use super::accuracy::Accuracy;
use super::clock::Clock;
use super::evaluate::{Evaluator, Jitter};
use super::jacobian::{Jacobian, Matrices};
use super::linear::Solver;
use super::memory::Memory;
use super::processor::{Block, Processor, Vector, each_vector, fill, where_flagged};
use super::tableau::Nodes;
use crate::backend::{Cell, Lanes, Real, Steering};
use crate::system::implicit::Program;

/// A stage whose own decay is this many times slower than the Jacobian's gets corrections so
/// small that it seems to have converged.
const MOST_DISPARITY: i64 = 8;
/// The rounding of a step stays below this many times the largest of a few samples of it.
const NOISE_MARGIN: i64 = 2;

pub struct Stages<'a, P: Processor, const L: usize> {
    pub program: &'static Program,
    pub tableau: Nodes<'a, P::Number, L>,
    pub clock: Clock,
    pub evaluator: Evaluator<'a, P>,
    pub solver: Solver<'a>,
    pub accuracy: &'a Accuracy<P::Number>,
    pub memory: Memory<'a, P::Cell, L>,
}

impl<T: Real, P: Processor<Number = T>, const L: usize> Stages<'_, P, L> {
    #[inline(always)]
    pub fn lanes(&self) -> P::Lanes {
        self.evaluator.processor.lanes()
    }

    #[inline(always)]
    pub fn one(&self) -> P::One {
        self.evaluator.processor.one()
    }

    #[inline(always)]
    pub fn evaluate(&mut self) {
        self.evaluator
            .run(&self.program.rhs, self.memory.cells, None);
    }

    #[inline(always)]
    pub fn find_jacobian(&mut self) -> (Jacobian<'_, P, L>, &mut [Block<P::Cell, L>]) {
        self.evaluator
            .run(&self.program.jacobian, self.memory.cells, None);
        (
            Jacobian {
                processor: self.evaluator.processor,
                program: self.program,
                cells: self.memory.cells,
            },
            self.memory.scratch,
        )
    }

    /// Puts the state, at some time, in every lane.
    #[inline(always)]
    pub fn load_state(&mut self, time: &P::Cell) {
        let (l, Memory { cells, state, .. }) = (self.lanes(), &mut self.memory);
        for (cell, value) in cells.iter_mut().zip(&**state) {
            fill::<P, L>(l, cell, value);
        }
        fill::<P, L>(l, &mut cells[state.len()], time);
    }

    /// Leaves samples of the rounding in h·f, for [`Self::measure_noise`], and spoils the stages.
    /// They are taken at the probe, like the Jacobian: elsewhere f and its rounding may be far larger.
    #[inline(always)]
    pub fn sample_noise(&mut self, step: &P::Cell, flags: &P::Cell) {
        let (l, mut jitter) = (self.lanes(), Jitter::new(&self.accuracy.rounding));
        let Memory {
            cells,
            state,
            transformed,
            watched_noise,
            ..
        } = &mut self.memory;
        for block in &mut cells[..=state.len()] {
            let probe = block[L - 1].clone();
            fill::<P, L>(l, block, &probe);
        }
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
            *noise = Self::noise_bound(l, &largest, flags);
        }
    }

    /// Carries those samples through the factors to the entries.
    #[inline(always)]
    pub fn measure_noise(&mut self, flags: &P::Cell) {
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
            *noise = Self::noise_bound(l, &largest, flags);
        }
    }

    #[inline(always)]
    fn noise_bound(l: P::Lanes, samples: &Vector<P>, flags: &P::Cell) -> P::Cell {
        let bound = l.mul(samples, &l.int(NOISE_MARGIN));
        l.largest(&where_flagged(l, flags, bound, &l.zero()))
    }

    /// The most noise that was just measured in an entry, over what is allowed.
    #[inline(always)]
    pub fn noise_share(&self) -> P::Cell {
        let one = self.one();
        let mut largest = one.zero();
        for (noise, allowed) in self.memory.noise.iter().zip(&*self.memory.allowed) {
            largest = one.max(&one.div(&one.splat(noise), &one.splat(allowed)), &largest);
        }
        one.total(&largest)
    }

    #[inline(always)]
    pub fn forget_noise(&mut self) {
        let zero = self.one().total(&self.one().zero());
        self.memory.watched_noise.fill(zero.clone());
        self.memory.noise.fill(zero);
    }

    /// Factors the Jacobian in the cells, and returns whether it serves for this step.
    #[inline(always)]
    pub fn factor<const M: usize>(&mut self, step: &P::Cell) -> [bool; M] {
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
            processor: self.evaluator.processor,
            program: self.program,
            cells,
        };
        let disparity = l.largest(&l.mul(&excess, &l.abs(&l.splat(step))));
        let is_uniform: [bool; M] = from_fn(|member| *disparity.member(member) < shifts[0]);
        if !is_uniform.contains(&true) {
            return is_uniform;
        }
        let matrices = Matrices {
            jacobian,
            shifts,
            step,
        };
        let serves: [bool; M] = self.solver.factor(
            self.evaluator.processor,
            matrices,
            state,
            [factors, scratch],
        );
        from_fn(|member| is_uniform[member] && serves[member])
    }

    /// Positive if an entry leaves the range of the user's number type during the step.
    #[inline(always)]
    pub fn leaves_range(&self) -> P::Cell {
        let (one, accuracy) = (self.one(), self.accuracy);
        let (underflow, overflow) = (
            one.number(&accuracy.underflow),
            one.number(&accuracy.overflow),
        );
        let mut leaves = one.zero();
        for (start, block) in self.memory.state.iter().zip(&*self.memory.cells) {
            let size = one.abs(&one.peek(block, L - 2));
            let least = one.min(&one.abs(&one.splat(start)), &underflow);
            leaves = one.if_less(&size, &least, &one.max(&size, &leaves), &leaves);
            leaves = one.if_less(&overflow, &size, &overflow, &leaves);
        }
        one.total(&leaves)
    }

    /// Makes the watched values in the cells the origins of the flagged members' next step.
    #[inline(always)]
    pub fn keep_watched(&mut self, flags: &P::Cell) {
        let (one, Memory { origins, cells, .. }) = (self.one(), &mut self.memory);
        for (origin, [cell]) in origins.iter_mut().zip(self.program.watched_cells.rows()) {
            let end = one.load(&cells[cell], L - 2);
            *origin = one.total(&where_flagged(one, flags, end, &one.splat(origin)));
        }
    }

    /// Moves the flagged members' states to the end of the step.
    #[inline(always)]
    pub fn take_step(&mut self, flags: &P::Cell) {
        let (one, Memory { state, cells, .. }) = (self.one(), &mut self.memory);
        for (value, block) in state.iter_mut().zip(&**cells) {
            let end = one.load(block, L - 2);
            *value = one.total(&where_flagged(one, flags, end, &one.splat(value)));
        }
    }
}

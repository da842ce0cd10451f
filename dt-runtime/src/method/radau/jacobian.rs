//! The Jacobian of a step, and how stiff it is.

use core::array::from_fn;

use super::processor::{Block, Processor};
use crate::backend::{Cell, Lanes, Steering, repeated};
use crate::number::{Number, sign};
use crate::system::implicit::Program;

/// Power iterations to forget the starting vector, and as many again to measure the growth.
const POWER_ITERATIONS: usize = 4;

/// The Jacobian at the probe, as [`Program::jacobian`] leaves it in the cells.
pub struct Jacobian<'a, P: Processor, const L: usize> {
    pub processor: P,
    pub program: &'a Program,
    pub cells: &'a [Block<P::Cell, L>],
}

impl<P: Processor, const L: usize> Jacobian<'_, P, L> {
    /// Visits the row, the column and the value of each element.
    #[inline(always)]
    pub fn for_each(&self, mut visit: impl FnMut(usize, usize, &P::Cell)) {
        let mut elements = self.program.elements;
        for (row, [length]) in self.program.row_lengths.rows().enumerate() {
            for [column, cell] in elements.take(length).rows() {
                visit(row, column, &self.cells[cell][L - 1]);
            }
        }
    }

    /// Whether an eigenvalue seems to be larger than `rate`, as any is than a negative one.
    /// `scratch` has a block for each state.
    #[inline(always)]
    pub fn is_faster_than<const M: usize>(
        &self,
        rate: &P::Cell,
        scratch: &mut [Block<P::Cell, L>],
    ) -> [bool; M] {
        let one = self.processor.one();
        let mut fastest = one.zero();
        for [cell] in self.program.diagonal.rows() {
            fastest = one.max(&one.abs(&one.peek(&self.cells[cell], L - 1)), &fastest);
        }
        let is_open = one.if_less(&one.splat(rate), &fastest, &one.zero(), &one.int(1));
        if !one.any_positive(&is_open) {
            return [true; M];
        }
        let (is_open, [early, late]) = (one.total(&is_open), self.iterate(rate, scratch));
        from_fn(|member| {
            let (early, late) = (early.member(member), late.member(member));
            sign(is_open.member(member)) == 0 || late > early || !late.is_defined()
        })
    }

    /// The size of a vector after each of two rounds of power iterations, on J/`rate`.
    #[inline(never)]
    fn iterate(&self, rate: &P::Cell, scratch: &mut [Block<P::Cell, L>]) -> [P::Cell; 2] {
        let scratch = &mut scratch[..self.program.row_lengths.len()];
        self.processor.enter(
            #[inline(always)]
            |_| {
                let one = self.processor.one();
                for (row, block) in scratch.iter_mut().enumerate() {
                    // Irregular, since a smooth or symmetric vector may have none of the fastest mode.
                    one.store(block, 0, &one.int((row * 37 % 19) as i64 * 2 - 17));
                    one.store(block, 1, &one.zero());
                }
                let mut sizes: [P::Cell; 2] = repeated(rate);
                for iteration in 0..2 * POWER_ITERATIONS {
                    self.for_each(
                        #[inline(always)]
                        |row, column, element| {
                            let term = one.mul(&one.splat(element), &one.peek(&scratch[column], 0));
                            let sum = one.add(&one.peek(&scratch[row], 1), &term);
                            one.store(&mut scratch[row], 1, &sum);
                        },
                    );
                    let mut size = one.zero();
                    for block in &mut *scratch {
                        let next = one.div(&one.peek(block, 1), &one.splat(rate));
                        one.store(block, 0, &next);
                        one.store(block, 1, &one.zero());
                        size = one.add(&size, &one.abs(&next));
                    }
                    one.store(&mut sizes, iteration / POWER_ITERATIONS, &size);
                }
                sizes
            },
        )
    }
}

/// `shift` − `step`·J for each of the tableau's shifts.
pub struct Matrices<'a, P: Processor, const L: usize> {
    pub jacobian: Jacobian<'a, P, L>,
    pub shifts: &'a Block<P::Number, L>,
    pub step: &'a P::Cell,
}

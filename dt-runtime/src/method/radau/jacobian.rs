//! The Jacobian of a step, and how stiff it is.

use super::processor::Block;
use crate::backend::Real;
use crate::system::implicit::Program;

/// Power iterations to forget the starting vector, and as many again to measure the growth.
const POWER_ITERATIONS: usize = 4;

/// The Jacobian at the probe, as [`Program::jacobian`] leaves it in the cells.
#[derive(Clone, Copy)]
pub struct Jacobian<'a, T, const L: usize> {
    pub program: &'a Program,
    pub cells: &'a [Block<T, L>],
}

impl<T: Real, const L: usize> Jacobian<'_, T, L> {
    /// Visits the row, the column and the value of each element.
    #[inline(always)]
    pub fn for_each(&self, mut visit: impl FnMut(usize, usize, &T)) {
        let mut elements = self.program.elements;
        for (row, [length]) in self.program.row_lengths.rows().enumerate() {
            for [column, cell] in elements.take(length).rows() {
                visit(row, column, &self.cells[cell][L - 1]);
            }
        }
    }

    /// Whether an eigenvalue seems to be larger than `rate`. `scratch` has a block for each state.
    #[inline(never)]
    pub fn is_faster_than(&self, rate: &T, scratch: &mut [Block<T, L>]) -> bool {
        let mut diagonal = self.program.diagonal.rows();
        if diagonal.any(|[cell]| self.cells[cell][L - 1].magnitude() > *rate) {
            return true;
        }
        let scratch = &mut scratch[..self.program.row_lengths.len()];
        for (row, block) in scratch.iter_mut().enumerate() {
            // Irregular, since a smooth or symmetric vector may have none of the fastest mode.
            block[0] = T::from_int((row * 37 % 19) as i64 * 2 - 17);
        }
        let mut sizes = [T::from_int(0), T::from_int(0)];
        for iteration in 0..2 * POWER_ITERATIONS {
            scratch
                .iter_mut()
                .for_each(|block| block[1] = T::from_int(0));
            self.for_each(|row, column, element| {
                let term = element.times::<false>(&scratch[column][0]);
                scratch[row][1] = scratch[row][1].plus(&term);
            });
            scratch
                .iter_mut()
                .for_each(|block| block[0] = block[1].over(rate));
            if (iteration + 1).is_multiple_of(POWER_ITERATIONS) {
                sizes[iteration / POWER_ITERATIONS] = scratch
                    .iter()
                    .fold(T::from_int(0), |sum, block| sum + block[0].magnitude());
            }
        }
        sizes[1] > sizes[0] || !sizes[1].is_defined()
    }
}

/// `shift` − `step`·J for each of the tableau's shifts.
pub struct Matrices<'a, T, const L: usize> {
    pub jacobian: Jacobian<'a, T, L>,
    pub shifts: &'a Block<T, L>,
    pub step: &'a T,
}

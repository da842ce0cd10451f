//! The Newton matrices of systems whose factors fill in too much to be planned at compile time.
//!
//! faer factors them in `f64`, whatever the number type: Newton's method refines the rest. A
//! system this large is never in a batch.

use std::vec::Vec;

use faer::linalg::solvers::Solve;
use faer::sparse::linalg::solvers::{Lu, SymbolicLu};
use faer::sparse::{SparseColMat, Triplet};
use faer::{Mat, c64};

use super::jacobian::Matrices;
use super::processor::{Block, Processor};
use crate::backend::{Cell, Real};
use crate::number::{Number, Scalar};

#[derive(Default)]
pub struct Pivoting {
    symbolic: Option<SymbolicLu<usize>>,
    states: usize,
    /// One for each shift.
    factors: Vec<Lu<usize, c64>>,
}

impl Pivoting {
    /// Returns whether every matrix could be factored.
    pub fn factor<P: Processor, const L: usize>(
        &mut self,
        Matrices {
            jacobian,
            shifts,
            step,
        }: Matrices<'_, P, L>,
    ) -> bool {
        self.states = jacobian.program.row_lengths.len();
        let mut elements: Vec<_> = (0..self.states)
            .map(|i| Triplet::new(i, i, c64::ZERO))
            .collect();
        jacobian.for_each(|row, column, value| {
            let value = -value.member(0).times::<false>(step.member(0)).to_f64();
            elements.push(Triplet::new(row, column, value.into()));
        });
        self.factors.clear();
        elements.iter().all(|element| element.val.is_finite())
            && (0..L / 2).all(|lane| {
                let shift = c64::new(shifts[lane].to_f64(), shifts[L / 2 + lane].to_f64());
                elements[..self.states]
                    .iter_mut()
                    .for_each(|element| element.val = shift);
                self.push_factors(&elements).is_some()
            })
    }

    fn push_factors(&mut self, elements: &[Triplet<usize, usize, c64>]) -> Option<()> {
        let matrix =
            SparseColMat::try_new_from_triplets(self.states, self.states, elements).ok()?;
        if self.symbolic.is_none() {
            self.symbolic = SymbolicLu::try_new(matrix.symbolic()).ok();
        }
        self.factors
            .push(Lu::try_new_with_symbolic(self.symbolic.clone()?, matrix.as_ref()).ok()?);
        Some(())
    }

    /// Solves in place, for each direction's part of `blocks`.
    pub fn solve<P: Processor, const L: usize>(&self, blocks: &mut [Block<P::Cell, L>]) {
        for (lane, factors) in self.factors.iter().enumerate() {
            let mut columns =
                Mat::from_fn(self.states, blocks.len() / self.states, |row, column| {
                    let block = &blocks[column * self.states + row];
                    let part = |at: usize| block[at].member(0).to_f64();
                    c64::new(part(lane), part(L / 2 + lane))
                });
            factors.solve_in_place(columns.as_mut());
            for (entry, block) in blocks.iter_mut().enumerate() {
                let value = columns[(entry % self.states, entry / self.states)];
                *block[lane].member_mut(0) = Real::from_f64(value.re);
                *block[L / 2 + lane].member_mut(0) = Real::from_f64(value.im);
            }
        }
    }
}

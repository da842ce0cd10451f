//! The Newton matrices `shift` − h·J, one for each eigenvalue of the method, factored and solved
//! side by side. A block holds the real parts in its first half, and the imaginary in its second.
//!
//! The pivots are the diagonal, in an order fixed at compile time. A bad one makes Newton's method
//! fail, and a shorter step then brings the matrices nearer to multiples of the identity.

use core::array::from_fn;

use super::jacobian::Matrices;
use super::processor::{Block, Processor, Vector, each_vector};
use crate::backend::{Cell, Lanes};
use crate::number::{Number, sign};
use crate::system::implicit::Factors;

pub enum Solver<'a> {
    Fixed(&'a Factors),
    #[cfg(feature = "sparse")]
    Pivoting(&'a mut super::sparse::Pivoting),
}

impl Solver<'_> {
    /// Returns whose factors serve. `scratch` has a block for each state.
    #[inline(always)]
    pub fn factor<P: Processor, const L: usize, const M: usize>(
        &mut self,
        processor: P,
        matrices: Matrices<'_, P, L>,
        states: &[P::Cell],
        [factors, scratch]: [&mut [Block<P::Cell, L>]; 2],
    ) -> [bool; M] {
        match self {
            Solver::Fixed(pattern) => {
                let size = factor(processor, **pattern, matrices, factors, scratch);
                let parity = parity(processor.one(), &factors[..pattern.rows.len()], states);
                from_fn(|member| {
                    size.member(member).is_defined() && sign(parity.member(member)) > 0
                })
            }
            #[cfg(feature = "sparse")]
            Solver::Pivoting(pivoting) => [pivoting.factor(matrices); M],
        }
    }

    /// Solves in place, for each direction's part of `blocks`.
    #[inline(always)]
    pub fn solve<P: Processor, const L: usize>(
        &mut self,
        processor: P,
        factors: &[Block<P::Cell, L>],
        blocks: &mut [Block<P::Cell, L>],
    ) {
        match self {
            Solver::Fixed(pattern) => solve(processor, **pattern, factors, blocks),
            #[cfg(feature = "sparse")]
            Solver::Pivoting(pivoting) => pivoting.solve::<P, L>(blocks),
        }
    }
}

struct Complex<P: Processor>(Vector<P>, Vector<P>);

impl<P: Processor> Complex<P> {
    #[inline(always)]
    fn load<const L: usize>(l: P::Lanes, block: &Block<P::Cell, L>, at: usize) -> Self {
        Complex(l.load(block, at), l.load(block, L / 2 + at))
    }

    #[inline(always)]
    fn store<const L: usize>(&self, l: P::Lanes, block: &mut Block<P::Cell, L>, at: usize) {
        l.store(block, at, &self.0);
        l.store(block, L / 2 + at, &self.1);
    }

    #[inline(always)]
    fn times(&self, l: P::Lanes, other: &Self) -> Self {
        Complex(
            l.add_product(l.mul(&self.0, &other.0), &l.neg(&self.1), &other.1),
            l.add_product(l.mul(&self.0, &other.1), &self.1, &other.0),
        )
    }

    #[inline(always)]
    fn minus_product(self, l: P::Lanes, a: &Self, b: &Self) -> Self {
        let minus_real = l.neg(&a.0);
        Complex(
            l.add_product(l.add_product(self.0, &minus_real, &b.0), &a.1, &b.1),
            l.add_product(l.add_product(self.1, &l.neg(&a.1), &b.0), &minus_real, &b.1),
        )
    }
}

/// Finds L·D·U, where L and U have ones on their diagonals, row by row. `factors` gets the
/// inverse of D and then the other elements. Returns a number that is finite if all pivots are.
#[inline(never)]
fn factor<P: Processor, const L: usize>(
    processor: P,
    Factors { rows, columns, .. }: Factors,
    Matrices {
        jacobian,
        shifts,
        step,
    }: Matrices<'_, P, L>,
    factors: &mut [Block<P::Cell, L>],
    row: &mut [Block<P::Cell, L>],
) -> P::Cell {
    let ((pivots, elements), row) = (factors.split_at_mut(rows.len()), &mut row[..rows.len()]);
    processor.enter(
        #[inline(always)]
        |l| {
            let (zero, minus_step) = (Complex::<P>(l.zero(), l.zero()), l.neg(&l.splat(step)));
            let mut total = l.zero();
            each_vector!(P, at < L / 2, {
                let mut given = jacobian.program.elements;
                row.iter_mut().for_each(
                    #[inline(always)]
                    |block| zero.store(l, block, at),
                );
                let lengths = jacobian.program.row_lengths.rows();
                for (i, ([start, diagonal, end], [length])) in rows.rows().zip(lengths).enumerate()
                {
                    for [column, cell] in given.take(length).rows() {
                        let element = l.mul(&minus_step, &l.splat(&jacobian.cells[cell][L - 1]));
                        l.store(&mut row[column], at, &element);
                    }
                    for (index, [k]) in (start..).zip(columns.part(start..diagonal).rows()) {
                        let lead = Complex::<P>::load(l, &row[k], at);
                        zero.store(l, &mut row[k], at);
                        let [_, first, last] = rows.row(k);
                        for (upper, [j]) in elements[first..last]
                            .iter()
                            .zip(columns.part(first..last).rows())
                        {
                            Complex::<P>::load(l, &row[j], at)
                                .minus_product(l, &lead, &Complex::load(l, upper, at))
                                .store(l, &mut row[j], at);
                        }
                        lead.times(l, &Complex::load(l, &pivots[k], at)).store(
                            l,
                            &mut elements[index],
                            at,
                        );
                    }
                    let (own, shift) = (
                        Complex::<P>::load(l, &row[i], at),
                        Complex::<P>(P::shared(l, shifts, at), P::shared(l, shifts, L / 2 + at)),
                    );
                    zero.store(l, &mut row[i], at);
                    let (real, imaginary) = (l.add(&own.0, &shift.0), l.add(&own.1, &shift.1));
                    let square = l.add_product(l.mul(&real, &real), &imaginary, &imaginary);
                    let scale = l.div(&l.int(1), &square);
                    let inverse =
                        Complex::<P>(l.mul(&real, &scale), l.mul(&l.neg(&imaginary), &scale));
                    inverse.store(l, &mut pivots[i], at);
                    total = l.add(&total, &l.add(&square, &scale));
                    for (upper, [j]) in elements[diagonal..end]
                        .iter_mut()
                        .zip(columns.part(diagonal..end).rows())
                    {
                        Complex::<P>::load(l, &row[j], at)
                            .times(l, &inverse)
                            .store(l, upper, at);
                        zero.store(l, &mut row[j], at);
                    }
                }
            });
            l.total(&total)
        },
    )
}

/// The sign of the real matrix's determinant. If it is negative, a mode grows faster than the step
/// can follow, and would be damped instead. States at zero are left out: they may stay so.
#[inline(always)]
fn parity<O: Lanes, const L: usize>(
    one: O,
    inverse_pivots: &[Block<O::Cell, L>],
    states: &[O::Cell],
) -> O::Cell {
    let (zero, mut parity) = (one.zero(), one.int(1));
    for (pivot, state) in inverse_pivots.iter().zip(states) {
        let counted = one.if_less(
            &zero,
            &one.abs(&one.splat(state)),
            &one.peek(pivot, 0),
            &zero,
        );
        parity = one.if_less(&counted, &zero, &one.neg(&parity), &parity);
    }
    one.total(&parity)
}

#[inline(always)]
fn solve<P: Processor, const L: usize>(
    processor: P,
    Factors { rows, columns, .. }: Factors,
    factors: &[Block<P::Cell, L>],
    blocks: &mut [Block<P::Cell, L>],
) {
    let (pivots, elements) = factors.split_at(rows.len());
    let elements = &elements[..columns.len()];
    processor.enter(
        #[inline(always)]
        |l| {
            for x in blocks.chunks_exact_mut(rows.len()) {
                for (i, [start, diagonal, _]) in rows.rows().enumerate() {
                    if start == diagonal {
                        continue;
                    }
                    let mut sum = x[i].clone();
                    let lower = elements[start..diagonal].iter();
                    for (element, [k]) in lower.zip(columns.part(start..diagonal).rows()) {
                        subtract_product::<P, L>(l, &mut sum, element, &x[k]);
                    }
                    x[i] = sum;
                }
                for (i, [_, diagonal, end]) in rows.rows().enumerate().rev() {
                    let mut sum = x[i].clone();
                    each_vector!(P, at < L / 2, {
                        Complex::<P>::load(l, &x[i], at)
                            .times(l, &Complex::load(l, &pivots[i], at))
                            .store(l, &mut sum, at);
                    });
                    let upper = elements[diagonal..end].iter();
                    for (element, [j]) in upper.zip(columns.part(diagonal..end).rows()).rev() {
                        subtract_product::<P, L>(l, &mut sum, element, &x[j]);
                    }
                    x[i] = sum;
                }
            }
        },
    );
}

#[inline(always)]
fn subtract_product<P: Processor, const L: usize>(
    l: P::Lanes,
    sum: &mut Block<P::Cell, L>,
    a: &Block<P::Cell, L>,
    b: &Block<P::Cell, L>,
) {
    each_vector!(P, at < L / 2, {
        Complex::<P>::load(l, sum, at)
            .minus_product(l, &Complex::load(l, a, at), &Complex::load(l, b, at))
            .store(l, sum, at);
    });
}

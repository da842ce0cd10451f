//! The first guess at a step's stages, from the last polynomial in Legendre's basis.

use super::accuracy::Accuracy;
use super::memory::Memory;
use super::processor::{Block, Matrix, Processor, each_vector, mapped, product, where_flagged};
use super::stages::Stages;
use crate::backend::{Cell, Lanes, Real, Steering, repeated};
use crate::dense::Time;
use crate::number::sign;

/// A polynomial that would be off by this share of an entry predicts worse than a hyperbola.
const ROUGH: f64 = 1.0 / 128.0;

impl<T: Real, P: Processor<Number = T>, const L: usize> Stages<'_, P, L> {
    /// Predicts the increments from the last polynomial, whose own step is −1 ≤ x ≤ 1, on the interval of
    /// `width` from `start`, which is one of those ends. With no width, they are zero.
    #[inline(always)]
    pub fn predict(&mut self, start: &P::Cell, width: &P::Cell) {
        let (processor, l, one) = (self.evaluator.processor, self.lanes(), self.one());
        let Memory {
            state,
            increments,
            legendre,
            ..
        } = &mut self.memory;
        let mut basis = legendre_basis::<P, L>(l, &self.tableau.points, start, width);
        let mut roughness = one.zero();
        if one.any_positive(&one.splat(start)) {
            let [degree, error] = best_degree(processor, &basis, legendre, state, self.accuracy);
            let error = one.mul(&error, &one.number(&self.accuracy.relative));
            let excess = one.sub(&error, &one.number(&T::from_f64(ROUGH)));
            roughness = where_flagged(one, start, excess, &roughness);
            let degree = where_flagged(one, start, degree, &one.int(L as i64));
            let degree = l.splat(&one.total(&degree));
            for (k, column) in (1..).zip(&mut basis[1..L - 1]) {
                each_vector!(P, at < L, {
                    let kept = l.if_less(&l.int(k), &degree, &l.peek(column, at), &l.zero());
                    l.store(column, at, &kept);
                });
            }
        }
        for (increment, terms) in increments.iter_mut().zip(&**legendre) {
            let mut moved = in_basis::<P, L>(l, &basis, terms);
            if one.any_positive(&roughness) {
                level_off(
                    processor,
                    &one.total(&roughness),
                    terms,
                    &basis[0],
                    &mut moved,
                );
            }
            *increment = moved;
        }
    }

    /// Loads the stages from the increments.
    #[inline(always)]
    pub fn load_stages(&mut self, time: &Time<P::Cell>, step: &P::Cell) {
        let l = self.lanes();
        let Memory {
            cells,
            state,
            increments,
            ..
        } = &mut self.memory;
        for ((stages, moved), origin) in cells.iter_mut().zip(&**increments).zip(&**state) {
            each_vector!(P, at < L, {
                l.store(stages, at, &l.add(&l.peek(moved, at), &l.splat(origin)));
            });
        }
        each_vector!(P, at < L, {
            let ahead = l.add_product(
                l.splat(&time.low),
                &l.splat(step),
                &P::shared(l, &self.tableau.points, at),
            );
            l.store(
                &mut cells[state.len()],
                at,
                &l.add(&l.splat(&time.high), &ahead),
            );
        });
    }

    /// A state that was flushed to zero must not be predicted to move on.
    #[inline(always)]
    pub fn forget_zero_entries(&mut self, member: usize) {
        let Memory {
            state, legendre, ..
        } = &mut self.memory;
        for (value, terms) in state.iter().zip(&mut **legendre) {
            if sign(value.member(member)) == 0 {
                for term in terms {
                    *term.member_mut(member) = T::from_int(0);
                }
            }
        }
    }

    /// Keeps the flagged members' converged polynomials, to predict from.
    #[inline(always)]
    pub fn keep_polynomial(&mut self, flags: &P::Cell) {
        let l = self.lanes();
        for (kept, increments) in self
            .memory
            .legendre
            .iter_mut()
            .zip(&*self.memory.increments)
        {
            let terms = mapped::<P, L>(l, &self.tableau.legendre, L - 1, increments);
            each_vector!(P, at < L, {
                let term = where_flagged(l, flags, l.load(&terms, at), &l.peek(kept, at));
                l.store(kept, at, &term);
            });
        }
    }
}

/// How far Legendre's polynomials, from degree 1 on, move from `start` to `start` + `width`·point.
#[inline(always)]
pub fn legendre_basis<P: Processor, const L: usize>(
    l: P::Lanes,
    points: &Block<P::Number, L>,
    start: &P::Cell,
    width: &P::Cell,
) -> Matrix<P::Cell, L> {
    let mut basis: Matrix<P::Cell, L> = repeated(&repeated(start));
    each_vector!(P, at < L, {
        let first = l.splat(start);
        let x = l.add_product(first.clone(), &l.splat(width), &P::shared(l, points, at));
        let (mut before, mut last, mut at_start) = (l.int(1), x.clone(), first.clone());
        for (k, column) in (1..).zip(&mut basis[..L - 1]) {
            l.store(column, at, &l.sub(&last, &at_start));
            // In this form the ends give exactly ±1.
            let product = l.mul(&x, &last);
            let next = l.add_product(
                product.clone(),
                &l.sub(&product, &before),
                &l.mul(&l.int(k), &l.one_over(k as usize + 1)),
            );
            (before, last, at_start) = (last, next, l.mul(&at_start, &first));
        }
    });
    basis
}

/// How far a polynomial with these terms moves, to each point of a [`legendre_basis`].
#[inline(always)]
pub fn in_basis<P: Processor, const L: usize>(
    l: P::Lanes,
    basis: &Matrix<P::Cell, L>,
    terms: &Block<P::Cell, L>,
) -> Block<P::Cell, L> {
    product::<P, L>(
        l,
        #[inline(always)]
        |column, at| l.load(&basis[column], at),
        L - 1,
        terms,
    )
}

/// Predicts an entry that is slowing down by the hyperbola through the ends and the middle of its
/// last step. Unlike a polynomial, that follows a decay or a saturation for several steps' lengths.
/// `ahead` has the distances in x.
#[inline(always)]
fn level_off<P: Processor, const L: usize>(
    processor: P,
    flags: &P::Cell,
    terms: &Block<P::Cell, L>,
    ahead: &Block<P::Cell, L>,
    moved: &mut Block<P::Cell, L>,
) {
    let (l, one) = (processor.lanes(), processor.one());
    let (mut odd, mut even, mut at_middle) = (one.load(terms, 0), one.zero(), 1.0);
    for k in 1..L / 2 {
        at_middle *= 0.5 / k as f64 - 1.0;
        let weight = one.number(&Real::from_f64(1.0 - at_middle));
        one.accumulate(&mut even, &one.peek(terms, 2 * k - 1), &weight);
        odd = one.add(&odd, &one.peek(terms, 2 * k));
    }
    // The halves of the step added `odd` ∓ `even`.
    let slowing = one.neg(&one.div(&even, &odd));
    let slowing = one.if_less(&slowing, &one.int(1), &slowing, &one.zero());
    let slowing = where_flagged(one, flags, slowing, &one.zero());
    if one.any_positive(&slowing) {
        let (late, unit) = (l.splat(&one.total(&one.add(&odd, &even))), l.int(1));
        let slowing = one.total(&slowing);
        each_vector!(P, at < L, {
            let x = l.peek(ahead, at);
            let below = l.add_product(unit.clone(), &l.splat(&slowing), &l.add(&x, &unit));
            let levelled = l.div(&l.mul(&late, &x), &below);
            let chosen = where_flagged(l, &slowing, levelled, &l.peek(moved, at));
            l.store(moved, at, &chosen);
        });
    }
}

/// Beyond its own step a polynomial's terms may fall and then grow, so it ends before the least.
/// Also gives that term over what is allowed.
#[inline(always)]
fn best_degree<P: Processor, const L: usize>(
    processor: P,
    basis: &Matrix<P::Cell, L>,
    legendre: &[Block<P::Cell, L>],
    state: &[P::Cell],
    accuracy: &Accuracy<P::Number>,
) -> [<P::One as Lanes>::Vector; 2] {
    let (l, one) = (processor.lanes(), processor.one());
    let mut sizes: Block<P::Cell, L> = repeated(&one.total(&one.zero()));
    for (block, value) in legendre.iter().zip(state) {
        let size = one.add(&one.abs(&one.splat(value)), &one.abs(&one.peek(block, 0)));
        let weight = l.splat(&one.total(&one.div(&one.int(1), &accuracy.allowed(one, &size))));
        each_vector!(P, at < L, {
            let size = l.max(
                &l.mul(&l.abs(&l.peek(block, at)), &weight),
                &l.peek(&sizes, at),
            );
            l.store(&mut sizes, at, &size);
        });
    }
    let mut degree = one.int(L as i64 - 1);
    let mut least = one.number(&Real::from_f64(f64::MAX));
    for (k, column) in (1..).zip(&basis[1..L - 1]) {
        let term = one.mul(&one.peek(&sizes, k), &one.peek(column, L - 2));
        let own = one.int((k + usize::from(k == L - 2)) as i64);
        degree = one.if_less(&term, &least, &own, &degree);
        least = one.min(&term, &least);
    }
    [degree, least]
}

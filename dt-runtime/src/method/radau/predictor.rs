//! The first guess at a step's stages, from the last polynomial in Legendre's basis.

use super::memory::Memory;
use super::processor::{Block, Processor, each_vector, fill, mapped, transform};
use super::stages::{Accuracy, Stages};
use crate::backend::{Lanes, Real};
use crate::dense::Time;
use crate::number::{Number, Scalar};

/// A polynomial that would be off by this share of an entry predicts worse than a hyperbola.
const ROUGH: f64 = 1.0 / 128.0;

impl<T: Real, P: Processor<Number = T>, const L: usize> Stages<'_, P, L> {
    /// Loads the stages from the last polynomial, whose own step is −1 ≤ x ≤ 1, on the interval of
    /// `width` from `start`, which is one of those ends. Without a width, they are the state.
    #[inline(always)]
    pub fn predict(&mut self, time: &Time<T>, step: &T, start: i8, width: Option<T>) {
        let (l, tableau) = (self.lanes(), &*self.tableau);
        let Memory {
            cells,
            state,
            increments,
            legendre,
            ..
        } = &mut self.memory;
        let mut basis = legendre_basis::<P, L>(
            l,
            &tableau.points,
            start,
            width.as_ref().unwrap_or(&T::from_int(0)),
        );
        let mut is_rough = false;
        if start > 0 {
            let (degree, error) = best_degree::<P, L>(l, &basis, legendre, state, self.accuracy);
            is_rough = error * self.accuracy.relative.to_f64() > ROUGH;
            for column in &mut basis[degree..] {
                fill::<P, L>(l, column, &T::from_int(0));
            }
        }
        let entries = cells
            .iter_mut()
            .zip(&mut **increments)
            .zip(legendre.iter().zip(&**state));
        for ((stages, increment), (terms, origin)) in entries {
            let (mut moved, origin) = (mapped::<P, L>(l, &basis, L - 1, terms), l.splat(origin));
            if is_rough {
                level_off::<P, L>(l, terms, &basis[0], &mut moved);
            }
            each_vector!(P, at < L, {
                l.store(stages, at, &l.add(&l.peek(&moved, at), &origin));
            });
            *increment = moved;
        }
        self.load_times(time, step);
    }

    #[inline(always)]
    fn load_times(&mut self, time: &Time<T>, step: &T) {
        let (l, Memory { cells, state, .. }) = (self.lanes(), &mut self.memory);
        each_vector!(P, at < L, {
            let ahead = l.add_product(
                l.splat(&time.low),
                &l.splat(step),
                &l.peek(&self.tableau.points, at),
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
    pub fn forget_zero_entries(&mut self) {
        let Memory {
            state, legendre, ..
        } = &mut self.memory;
        for (value, terms) in state.iter().zip(&mut **legendre) {
            if *value == T::from_int(0) {
                terms.fill(T::from_int(0));
            }
        }
    }

    /// Keeps the converged polynomial, to predict from.
    #[inline(always)]
    pub fn keep_polynomial(&mut self) {
        let (
            l,
            Memory {
                increments,
                legendre,
                ..
            },
        ) = (self.lanes(), &mut self.memory);
        transform::<P, L>(l, &self.tableau.legendre, L - 1, increments, legendre);
    }
}

/// How far Legendre's polynomials, from degree 1 on, move from `start` to `start` + `width`·point.
#[inline(always)]
pub fn legendre_basis<P: Processor, const L: usize>(
    l: P::Lanes,
    points: &Block<P::Number, L>,
    start: i8,
    width: &P::Number,
) -> [Block<P::Number, L>; L] {
    let mut basis = crate::backend::repeated(points);
    each_vector!(P, at < L, {
        let first = l.int(start.into());
        let x = l.add_product(first.clone(), &l.splat(width), &l.peek(points, at));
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

/// Predicts an entry that is slowing down by the hyperbola through the ends and the middle of its
/// last step. Unlike a polynomial, that follows a decay or a saturation for several steps' lengths.
/// `ahead` has the distances in x.
#[inline(always)]
fn level_off<P: Processor, const L: usize>(
    l: P::Lanes,
    terms: &Block<P::Number, L>,
    ahead: &Block<P::Number, L>,
    moved: &mut Block<P::Number, L>,
) {
    let (mut odd, mut even, mut at_middle) = (terms[0].clone(), P::Number::from_int(0), 1.0);
    for k in 1..L / 2 {
        at_middle *= 0.5 / k as f64 - 1.0;
        even.add_product::<false>(&terms[2 * k - 1], &P::Number::from_f64(1.0 - at_middle));
        odd = odd.plus(&terms[2 * k]);
    }
    // The halves of the step added `odd` ∓ `even`.
    let slowing = even.over(&odd).negated();
    if slowing > Scalar::from_int(0) && slowing < Scalar::from_int(1) {
        let (late, one) = (l.splat(&odd.plus(&even)), l.int(1));
        each_vector!(P, at < L, {
            let x = l.peek(ahead, at);
            let below = l.add_product(one.clone(), &l.splat(&slowing), &l.add(&x, &one));
            l.store(moved, at, &l.div(&l.mul(&late, &x), &below));
        });
    }
}

/// Beyond its own step a polynomial's terms may fall and then grow, so it ends before the least.
/// Also gives that term over what is allowed.
#[inline(always)]
fn best_degree<P: Processor, const L: usize>(
    l: P::Lanes,
    basis: &[Block<P::Number, L>; L],
    legendre: &[Block<P::Number, L>],
    state: &[P::Number],
    accuracy: &Accuracy<P::Number>,
) -> (usize, f64) {
    let mut sizes: Block<P::Number, L> = crate::backend::repeated(&Scalar::from_int(0));
    for (block, value) in legendre.iter().zip(state) {
        let allowed = accuracy.allowed(&(value.magnitude() + block[0].magnitude()));
        let weight = l.splat(&P::Number::from_int(1).over(&allowed));
        each_vector!(P, at < L, {
            let size = l.max(
                &l.mul(&l.abs(&l.peek(block, at)), &weight),
                &l.peek(&sizes, at),
            );
            l.store(&mut sizes, at, &size);
        });
    }
    let (mut degree, mut least) = (L - 1, f64::INFINITY);
    for k in 1..L - 1 {
        let term = sizes[k].times::<false>(&basis[k][L - 2]).to_f64();
        if term < least {
            (degree, least) = (k, term);
        }
    }
    (degree + usize::from(degree == L - 2), least)
}

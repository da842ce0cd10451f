//! The last step of a call, as polynomials in powers of τ.

use super::memory::Memory;
use super::predictor::legendre_basis;
use super::processor::{Block, Processor, each_vector, transform};
use super::stages::{Clock, Stages};
use super::tableau::Tableau;
use crate::backend::{Lanes, Real, repeated};
use crate::number::{Float, Number, Scalar};

/// The bits that one pass through the tableau's `legendre` is sure to gain.
const BITS_PER_PASS: u32 = 45;
/// For nodes that have moved, it leaves this many times their movement.
const NODE_SENSITIVITY: f64 = 32.0;
/// A term within this many roundings of the first two is noise, which powers would magnify.
const NOISE_ROUNDINGS: i64 = 4;

/// Leaves each entry's terms in `transformed` and each signal's in `signal_terms`, from the first
/// power on and with the constant last.
#[inline(always)]
pub fn fit<T: Real, P: Processor<Number = T>, const L: usize>(stages: &mut Stages<'_, P, L>) {
    let processor = stages.evaluator.processor;
    let Memory {
        cells,
        origins,
        state,
        increments,
        transformed,
        signal_terms,
        ..
    } = &mut stages.memory;
    for ((terms, start), [cell]) in signal_terms
        .iter_mut()
        .zip(&**origins)
        .zip(stages.program.watched_cells.rows())
    {
        *terms = cells[cell].each_ref().map(|value| value.minus(start));
    }
    transformed.clone_from_slice(increments);
    let bits_per_pass = match stages.clock {
        Clock::Moved(share) => {
            BITS_PER_PASS.min((-(share * NODE_SENSITIVITY).rough_log2()).max(1.0) as u32)
        }
        _ if T::PRECISION > f64::PRECISION => BITS_PER_PASS,
        _ => u32::MAX,
    };
    let refinements = T::PRECISION / bits_per_pass;
    to_powers(processor, &stages.tableau, refinements, signal_terms);
    to_powers(processor, &stages.tableau, refinements, transformed);
    for (terms, start) in transformed
        .iter_mut()
        .zip(&**state)
        .chain(signal_terms.iter_mut().zip(&**origins))
    {
        terms[L - 1].clone_from(start);
    }
}

/// By way of Legendre's basis, in which rounding does no harm and the high terms are small.
#[inline(never)]
fn to_powers<P: Processor, const L: usize>(
    processor: P,
    tableau: &Tableau<P::Number, L>,
    refinements: u32,
    blocks: &mut [Block<P::Number, L>],
) {
    processor.enter(
        #[inline(always)]
        |l| {
            let zeros: [Block<P::Number, L>; 1] = [repeated(&Scalar::from_int(0))];
            let basis = (refinements > 0)
                .then(|| legendre_basis::<P, L>(l, &tableau.points, -1, &Scalar::from_int(2)));
            for block in blocks.chunks_exact_mut(1) {
                let (mut terms, mut rest, mut correction) =
                    (zeros.clone(), zeros.clone(), zeros.clone());
                transform::<P, L>(l, &tableau.legendre, L - 1, block, &mut terms);
                for basis in core::iter::repeat_n(&basis, refinements as usize).flatten() {
                    transform::<P, L>(l, basis, L - 1, &terms, &mut rest);
                    each_vector!(P, at < L, {
                        let missing = l.sub(&l.peek(&block[0], at), &l.peek(&rest[0], at));
                        l.store(&mut rest[0], at, &missing);
                    });
                    transform::<P, L>(l, &tableau.legendre, L - 1, &rest, &mut correction);
                    each_vector!(P, at < L, {
                        let sum = l.add(&l.peek(&terms[0], at), &l.peek(&correction[0], at));
                        l.store(&mut terms[0], at, &sum);
                    });
                }
                let size = terms[0][0].magnitude() + terms[0][1].magnitude();
                let noise = size * P::Number::epsilon() * P::Number::from_int(NOISE_ROUNDINGS);
                for term in terms[0].iter_mut().filter(|term| term.magnitude() < noise) {
                    *term = Scalar::from_int(0);
                }
                transform::<P, L>(l, &tableau.monomial, L - 1, &terms, block);
            }
        },
    );
}

//! The last step of a call, as polynomials in powers of τ.

use super::clock::Clock;
use super::memory::Memory;
use super::predictor::{in_basis, legendre_basis};
use super::processor::{Block, Processor, each_vector, mapped};
use super::stages::Stages;
use super::tableau::Tableau;
use crate::backend::{Lanes, Real};
use crate::number::{Float, Scalar};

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
    let (processor, l) = (stages.evaluator.processor, stages.lanes());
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
        each_vector!(P, at < L, {
            l.store(
                terms,
                at,
                &l.sub(&l.peek(&cells[cell], at), &l.splat(start)),
            );
        });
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
    blocks: &mut [Block<P::Cell, L>],
) {
    processor.enter(
        #[inline(always)]
        |l| {
            let (one, mut basis) = (processor.one(), None);
            if refinements > 0 {
                let [start, width] = [one.total(&one.int(-1)), one.total(&one.int(2))];
                basis = Some(legendre_basis::<P, L>(l, &tableau.points, &start, &width));
            }
            let share = one.number(&(P::Number::epsilon() * Scalar::from_int(NOISE_ROUNDINGS)));
            for block in blocks {
                let mut terms = mapped::<P, L>(l, &tableau.legendre, L - 1, block);
                for basis in core::iter::repeat_n(&basis, refinements as usize).flatten() {
                    let mut rest = in_basis::<P, L>(l, basis, &terms);
                    each_vector!(P, at < L, {
                        let missing = l.sub(&l.peek(block, at), &l.peek(&rest, at));
                        l.store(&mut rest, at, &missing);
                    });
                    let correction = mapped::<P, L>(l, &tableau.legendre, L - 1, &rest);
                    each_vector!(P, at < L, {
                        let sum = l.add(&l.peek(&terms, at), &l.peek(&correction, at));
                        l.store(&mut terms, at, &sum);
                    });
                }
                let size = one.add(
                    &one.abs(&one.peek(&terms, 0)),
                    &one.abs(&one.peek(&terms, 1)),
                );
                let noise = l.splat(&one.total(&one.mul(&size, &share)));
                each_vector!(P, at < L, {
                    let term = l.load(&terms, at);
                    l.store(
                        &mut terms,
                        at,
                        &l.if_less(&l.abs(&term), &noise, &l.zero(), &term),
                    );
                });
                *block = mapped::<P, L>(l, &tableau.monomial, L - 1, &terms);
            }
        },
    );
}

//! The curves of outputs, which have no polynomials, as short straight pieces.

use std::vec;

use super::Quantity;
use super::curve::Arc;
use crate::Ode;
use crate::backend::Real;
use crate::number::{Number, Scalar};
use crate::solution::{Outputs, Solution};

/// A curve has about this many pieces, and each step at least the next many.
const PIECES: usize = 1 << 14;
const LEAST_PARTS: usize = 8;

/// The pieces in each step.
pub fn parts(steps: usize) -> usize {
    (PIECES / steps.max(1)).max(LEAST_PARTS)
}

/// The piece with this number. The final state is one more, of no length.
pub fn arc<S: Ode<Number: Real>>(
    solution: &Solution<S>,
    outputs: &mut Outputs<'_, S>,
    piece: usize,
    quantities: [Quantity; 2],
) -> Arc {
    let parts = parts(solution.trajectory.len());
    let [from, to] = [0, 1].map(|end| {
        let place = solution.trajectory.get(piece / parts).map(|polynomial| {
            let share = S::Number::from_int((piece % parts + end) as i64)
                / S::Number::from_int(parts as i64);
            let tau = solution
                .step_length(piece / parts)
                .over(&polynomial.step.scale)
                * share;
            (polynomial, tau)
        });
        let time = place
            .as_ref()
            .map_or(solution.end.clone(), |(polynomial, tau)| {
                polynomial.step.time(tau).high
            });
        let values = outputs.within(&place, &time);
        quantities.map(|quantity| values[quantity.cell(S::LAYOUT)].to_f64())
    });
    Arc([0, 1].map(|axis| vec![from[axis], to[axis] - from[axis]]))
}

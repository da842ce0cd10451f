//! The linear system of a Newton step, in `f64`.
//!
//! Segment i gives the equations Φᵢ·δxᵢ + Pᵢ·δp − δxᵢ₊₁ = −gapᵢ, and each condition gives
//! δx − g·δp = 0 at its end. Gaussian elimination with partial pivoting removes one node after
//! another, carrying the near conditions along. Its work is proportional to the number of
//! segments, and it never multiplies the Φᵢ together, which would be single shooting again.

use std::vec::Vec;

use nalgebra::{DMatrix, DVector, Dyn, LU, PermutationSequence};

use super::flow::Pin;
use super::path::Path;

pub struct Jacobian {
    stages: Vec<Stage>,
    /// The equations that remain for the last node and the parameters.
    last: LU<f64, Dyn, Dyn>,
    /// Of each state, then of each parameter.
    units: Vec<f64>,
    states: usize,
    near_conditions: usize,
}

/// The elimination of one node.
struct Stage {
    pivots: PermutationSequence<Dyn>,
    lower: DMatrix<f64>,
    upper: DMatrix<f64>,
    /// The columns of the next node and the parameters, in the rows of `upper`.
    onward: DMatrix<f64>,
    /// What each row that is carried on was divided by, to keep it in range.
    divisors: Vec<f64>,
}

/// A condition's state and gradient.
type Row<'a> = (usize, &'a [f64]);

impl Jacobian {
    pub fn of<T>(path: &Path<T>, units: Vec<f64>) -> Self {
        fn rows<T>(pins: &[Pin<T>]) -> Vec<Row<'_>> {
            pins.iter()
                .map(|pin| (pin.state, &pin.gradient[..]))
                .collect()
        }
        let blocks = path.segments.iter().map(|segment| &segment.derivatives[..]);
        let (near, far) = (rows(&path.pins.near), rows(&path.pins.far));
        Self::factor(&blocks.collect::<Vec<_>>(), &near, &far, units)
    }

    fn factor(blocks: &[&[f64]], near: &[Row<'_>], far: &[Row<'_>], units: Vec<f64>) -> Self {
        let (width, kept) = (units.len(), near.len());
        let states = blocks[0].len() / width;
        let condition = |(state, gradient): Row<'_>, column: usize| match column.checked_sub(states)
        {
            Some(param) => -gradient[param] * units[column] / units[state],
            None => f64::from(column == state),
        };
        let mut carried = DMatrix::from_fn(kept, width, |row, column| condition(near[row], column));
        let mut stages = Vec::with_capacity(blocks.len());
        for block in blocks {
            let entry = |row: usize, column: usize| match row.checked_sub(kept) {
                Some(state) => block[column * states + state] * units[column] / units[state],
                None => carried[(row, column)],
            };
            let (pivots, lower, upper) =
                DMatrix::from_fn(kept + states, states, entry).lu().unpack();
            let mut rest = DMatrix::from_fn(kept + states, width, |row, column| {
                if column < states {
                    -f64::from(row == kept + column)
                } else {
                    entry(row, column)
                }
            });
            pivots.permute_rows(&mut rest);
            for column in rest.as_mut_slice().chunks_exact_mut(kept + states) {
                eliminate(&lower, column);
            }
            let divisors: Vec<f64> = (states..states + kept)
                .map(|row| rest.view((row, 0), (1, states)).amax())
                .map(|size| if size.is_normal() { size } else { 1.0 })
                .collect();
            carried = DMatrix::from_fn(kept, width, |row, column| {
                rest[(states + row, column)] / divisors[row]
            });
            stages.push(Stage {
                pivots,
                lower,
                upper,
                onward: rest.rows(0, states).into_owned(),
                divisors,
            });
        }
        let last = DMatrix::from_fn(width, width, |row, column| match row.checked_sub(kept) {
            Some(index) => condition(far[index], column),
            None => carried[(row, column)],
        });
        Jacobian {
            stages,
            last: last.lu(),
            units,
            states,
            near_conditions: kept,
        }
    }

    pub fn units(&self) -> &[f64] {
        &self.units
    }

    /// The changes to each node and to the parameters that close these gaps, if there are any.
    pub fn solve(&self, gaps: &[f64]) -> Option<Vec<f64>> {
        let (states, width) = (self.states, self.units.len());
        let mut changes = Vec::with_capacity(gaps.len() + width);
        let mut carried = std::vec![0.0; self.near_conditions];
        for (stage, gaps) in self.stages.iter().zip(gaps.chunks_exact(states)) {
            carried.extend(gaps.iter().zip(&self.units).map(|(gap, unit)| -gap / unit));
            let mut side = DVector::from_vec(carried);
            stage.pivots.permute_rows(&mut side);
            eliminate(&stage.lower, side.as_mut_slice());
            let (own, rest) = side.as_slice().split_at(states);
            changes.extend(own);
            carried = (rest.iter().zip(&stage.divisors))
                .map(|(value, divisor)| value / divisor)
                .collect();
        }
        carried.resize(width, 0.0);
        let mut known = self.last.solve(&DVector::from_vec(carried))?;
        changes.extend(known.iter().zip(&self.units).map(|(x, unit)| x * unit));
        let nodes = changes[..gaps.len()].chunks_exact_mut(states);
        for (stage, node) in self.stages.iter().zip(nodes).rev() {
            let side = DVector::from_column_slice(node) - &stage.onward * &known;
            let solved = stage.upper.solve_upper_triangular(&side)?;
            for (state, change) in node.iter_mut().enumerate() {
                known[state] = solved[state];
                *change = solved[state] * self.units[state];
            }
        }
        changes.iter().all(|x| x.is_finite()).then_some(changes)
    }
}

/// Applies the row operations that a tall, unit lower triangular factor records.
fn eliminate(lower: &DMatrix<f64>, column: &mut [f64]) {
    for (pivot, multipliers) in lower.as_slice().chunks_exact(column.len()).enumerate() {
        for row in pivot + 1..column.len() {
            column[row] -= multipliers[row] * column[pivot];
        }
    }
}

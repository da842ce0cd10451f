//! The linear systems of coupled derivatives and constraints, as instructions on the tape.
//!
//! Gaussian elimination with scaled partial pivoting. Rows are exchanged by selection, as each
//! stage may need another pivot. Entries that are known to be zero cost nothing.

use super::tape::{Tape, Value};
use crate::lean::Collect;

/// What elimination does to a right-hand side.
enum RowOperation {
    Exchange {
        rows: [usize; 2],
        condition: Value,
    },
    Subtract {
        row: usize,
        factor: Value,
        pivot: usize,
    },
}

pub struct Factored {
    scales: Vec<Value>,
    operations: Vec<RowOperation>,
    /// The rows of U, with the reciprocals of the pivots on the diagonal.
    upper: Vec<Vec<Value>>,
}

impl Factored {
    /// `entries` are the rows of the matrix.
    pub fn new(tape: &mut Tape, entries: &[Value]) -> Self {
        let size = entries.len().isqrt();
        let (mut scales, mut upper, mut operations) =
            (Vec::new(), Vec::<Vec<Value>>::new(), Vec::new());
        for row in entries.chunks(size) {
            let length = tape.sum_of_magnitudes(row);
            let scale = tape.div(Value::ONE, length);
            upper.push(row.iter().map(|&entry| tape.mul(entry, scale)).collected());
            scales.push(scale);
        }
        for pivot in 0..size {
            let (done, below) = upper.split_at_mut(pivot + 1);
            let top = &mut done[pivot];
            let mut rivals: Vec<_> = (pivot + 1..)
                .zip(below)
                .filter(|(_, row)| row[pivot] != Value::ZERO)
                .collected();
            for (row, rival) in &mut rivals {
                let condition = if top[pivot] == Value::ZERO {
                    Value::ONE
                } else {
                    let (held, other) = (tape.magnitude(top[pivot]), tape.magnitude(rival[pivot]));
                    tape.add(other, held.negated_if(true))
                };
                for column in pivot..size {
                    [top[column], rival[column]] =
                        exchanged_if(tape, condition, [top[column], rival[column]]);
                }
                operations.push(RowOperation::Exchange {
                    rows: [pivot, *row],
                    condition,
                });
            }
            top[pivot] = tape.div(Value::ONE, top[pivot]);
            for (row, rival) in rivals {
                let factor = tape.mul(rival[pivot], top[pivot]);
                for column in pivot + 1..size {
                    rival[column] = tape.minus_product(rival[column], factor, top[column]);
                }
                operations.push(RowOperation::Subtract { row, factor, pivot });
            }
        }
        Factored {
            scales,
            operations,
            upper,
        }
    }

    pub fn solve(&self, tape: &mut Tape, right: &[Value]) -> Vec<Value> {
        let scaled = right.iter().zip(&self.scales);
        let mut x: Vec<Value> = scaled
            .map(|(&element, &scale)| tape.mul(element, scale))
            .collected();
        for operation in &self.operations {
            match *operation {
                RowOperation::Exchange {
                    rows: [a, b],
                    condition,
                } => [x[a], x[b]] = exchanged_if(tape, condition, [x[a], x[b]]),
                RowOperation::Subtract { row, factor, pivot } => {
                    x[row] = tape.minus_product(x[row], factor, x[pivot])
                }
            }
        }
        for (index, row) in self.upper.iter().enumerate().rev() {
            let known = row.iter().zip(&x).skip(index + 1);
            let rest = known.fold(x[index], |rest, (&entry, &x)| {
                tape.minus_product(rest, entry, x)
            });
            x[index] = tape.mul(rest, row[index]);
        }
        x
    }
}

fn exchanged_if(tape: &mut Tape, condition: Value, [a, b]: [Value; 2]) -> [Value; 2] {
    [tape.select(condition, b, a), tape.select(condition, a, b)]
}

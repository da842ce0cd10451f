//! The matrix of coupled derivatives, inverted once so that each order is one product with it.

use crate::backend::Lanes;
use crate::number::Number;

/// A matrix counts as singular if rounding its entries this many times could make it so.
const ROUNDINGS: i64 = 16;

/// Gauss–Jordan elimination with scaled partial pivoting. Rows are exchanged by selection, as each
/// lane may need another pivot.
///
/// `entries` are the cells of the matrix, by rows. The inverse goes to the cells from `first` on,
/// and as many more are overwritten. Returns its largest magnitude. If it does not exist, that
/// and all its entries are NaN.
#[inline(always)]
pub fn invert<L: Lanes, const N: usize>(
    l: L,
    values: &mut [L::Cell],
    entries: &[u32],
    first: usize,
) -> L::Vector {
    let (entries, work) = (&entries[..N * N], first + N * N);
    for row in 0..N {
        let mut largest = l.zero();
        for &cell in &entries[row * N..][..N] {
            largest = l.max(&l.abs(&l.peek(values, cell as usize)), &largest);
        }
        let scale = l.div(&l.int(1), &largest);
        for (at, &cell) in (row * N..).zip(&entries[row * N..][..N]) {
            let scaled = l.mul(&l.peek(values, cell as usize), &scale);
            l.store(values, work + at, &scaled);
            l.store(values, first + at, &l.zero());
        }
        l.store(values, first + row * N + row, &scale);
    }
    let (inverse, matrix) = values[first..][..2 * N * N].split_at_mut(N * N);
    for column in 0..N {
        raise_pivot::<L, N>(l, matrix, inverse, column);
        eliminate::<L, N>(l, matrix, inverse, column);
    }

    // Σ |Mᵢⱼ·Wⱼᵢ| is the condition of the determinant, whatever the units of rows and columns.
    let (mut condition, mut largest) = (l.zero(), l.zero());
    for (at, &cell) in entries.iter().enumerate() {
        let size = l.abs(&l.peek(values, first + at % N * N + at / N));
        l.accumulate(
            &mut condition,
            &size,
            &l.abs(&l.peek(values, cell as usize)),
        );
        largest = l.max(&size, &largest);
    }
    let (bound, undefined) = (
        l.mul(&condition, &l.int(ROUNDINGS)),
        l.number(&Number::undefined()),
    );
    let above = l.add(&bound, &l.int(1));
    for at in first..work {
        let entry = l.if_less(&bound, &above, &l.peek(values, at), &undefined);
        l.store(values, at, &entry);
    }
    l.if_less(&bound, &above, &largest, &undefined)
}

/// Brings the largest entry of a column, from the diagonal down, onto the diagonal.
#[inline(always)]
fn raise_pivot<L: Lanes, const N: usize>(
    l: L,
    matrix: &mut [L::Cell],
    inverse: &mut [L::Cell],
    column: usize,
) {
    for row in column + 1..N {
        let held = l.abs(&l.peek(matrix, column * N + column));
        let rival = l.abs(&l.peek(matrix, row * N + column));
        for (cells, from) in [(&mut *matrix, column), (&mut *inverse, 0)] {
            for at in from..N {
                let (upper, lower) = (l.load(cells, column * N + at), l.load(cells, row * N + at));
                l.store(
                    cells,
                    column * N + at,
                    &l.if_less(&held, &rival, &lower, &upper),
                );
                l.store(
                    cells,
                    row * N + at,
                    &l.if_less(&held, &rival, &upper, &lower),
                );
            }
        }
    }
}

/// Makes a column that of the identity. It is not stored, as nothing reads it again.
#[inline(always)]
fn eliminate<L: Lanes, const N: usize>(
    l: L,
    matrix: &mut [L::Cell],
    inverse: &mut [L::Cell],
    column: usize,
) {
    let reciprocal = l.div(&l.int(1), &l.peek(matrix, column * N + column));
    for (cells, from) in [(&mut *matrix, column + 1), (&mut *inverse, 0)] {
        for at in column * N + from..(column + 1) * N {
            let scaled = l.mul(&l.peek(cells, at), &reciprocal);
            l.store(cells, at, &scaled);
        }
    }
    for row in (0..N).filter(|&row| row != column) {
        let factor = l.neg(&l.peek(matrix, row * N + column));
        for (cells, from) in [(&mut *matrix, column + 1), (&mut *inverse, 0)] {
            for at in from..N {
                let entry = l.add_product(
                    l.load(cells, row * N + at),
                    &factor,
                    &l.peek(cells, column * N + at),
                );
                l.store(cells, row * N + at, &entry);
            }
        }
    }
}

//! Gaussian elimination with partial pivoting, of the first columns of a small matrix.
//!
//! A matrix is stored by rows of `width` numbers. Elimination leaves the multipliers below the
//! diagonal, the pivots' reciprocals on it, and the rows that were exchanged in `swaps`.

/// Eliminates one column for each of `swaps`. Returns false if a pivot was zero, in which case one
/// of the size of a rounding error stands in for it.
#[inline]
pub fn eliminate(matrix: &mut [f64], width: usize, swaps: &mut [u32]) -> bool {
    let (rows, mut is_regular) = (matrix.len() / width, true);
    for (column, swap) in swaps.iter_mut().enumerate() {
        let (mut best, mut largest) = (column, 0.0);
        for row in column..rows {
            let size = matrix[row * width + column].abs();
            if size > largest {
                (best, largest) = (row, size);
            }
        }
        *swap = best as u32;
        let (pivot_row, below) = matrix[column * width..].split_at_mut(width);
        if best != column {
            pivot_row.swap_with_slice(&mut below[(best - column - 1) * width..][..width]);
        }
        if largest < f64::MIN_POSITIVE {
            (pivot_row[column], is_regular) = (f64::EPSILON, false);
        }
        let reciprocal = 1.0 / pivot_row[column];
        pivot_row[column] = reciprocal;
        for row in 0..rows - column - 1 {
            let row = &mut below[row * width..][..width];
            let multiplier = row[column] * reciprocal;
            row[column] = multiplier;
            for (entry, above) in row[column + 1..].iter_mut().zip(&pivot_row[column + 1..]) {
                *entry -= multiplier * above;
            }
        }
    }
    is_regular
}

/// Applies the elimination to a right-hand side, which has a number for each row.
#[inline]
pub fn forward(matrix: &[f64], width: usize, swaps: &[u32], side: &mut [f64]) {
    for (row, &other) in swaps.iter().enumerate() {
        side.swap(row, other as usize);
    }
    for row in 1..side.len() {
        let multipliers = &matrix[row * width..][..row.min(swaps.len())];
        side[row] -= multipliers
            .iter()
            .zip(&*side)
            .map(|(a, b)| a * b)
            .sum::<f64>();
    }
}

/// Solves for the first `count` of `values`, which hold the right-hand side. Any others are known.
#[inline]
pub fn backward(matrix: &[f64], width: usize, count: usize, values: &mut [f64]) {
    for index in (0..count).rev() {
        let row = &matrix[index * width..][..values.len()];
        let known = row[index + 1..].iter().zip(&values[index + 1..]).rev();
        values[index] = (values[index] - known.map(|(a, b)| a * b).sum::<f64>()) * row[index];
    }
}

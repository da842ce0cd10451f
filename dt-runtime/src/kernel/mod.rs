//! The kernels that generated code calls.
//!
//! Above order 0, every recurrence is linear in the newest coefficients: H(k) is a combination,
//! with weights that are fixed for the step, of its operands' coefficients of order k and of
//! *history sums* Σ L(j)·R(k−j) over 0 < j < k. The sums are nearly all of the work, and need
//! nothing from order k, so those of unrelated nodes can share vectors.

mod bell;
mod history;
mod inverse;
mod pack;
pub mod tabled;
mod value;

use crate::backend::{Backend, Gather, Lanes, Value};

pub use crate::backend::each_order;
pub use crate::number::{Maclaurin, Tail};
pub use bell::{
    Composition, Outer, Unit, bell_cells, compose, compose_linear, start_composition, start_past,
    transform_row,
};
pub use history::{
    history_sums, joint_sums, power_at_zero, powers_at_zero, short_sum, sums_at_once,
};
pub use inverse::invert;
pub use pack::{Pack, spread};
pub use value::{angle, external, floor, half_power, reciprocal_or_zero, select, signum};

/// The memory of one expansion. Coefficients are of the scaled time τ = (t − t₀)/`scale`.
pub struct Frame<'a, M: Backend> {
    /// Constants, and every value of order 0.
    pub values: &'a [M::Cell],
    /// A row of coefficients for each order, from 0 to the last.
    pub coefficients: &'a mut [M::Cell],
    /// Coefficients of the current order that later orders do not need.
    pub now: &'a mut [M::Cell],
    /// Bell tables, and the transforms of outer functions.
    pub tables: &'a mut [M::Cell],
    /// Room for one transform.
    pub scratch: &'a mut [M::Scalar],
    /// The unit of the scaled time.
    pub scale: Value<M>,
    /// For [`Lanes::dithered_one_over`].
    pub dither: Value<M>,
}

/// The most columns of a group that are written out. More gain little, and slow the build.
const MOST_UNROLLED: usize = 48;

/// Calls `body` with the first column of each vector in a group of `N` columns.
#[inline(always)]
pub fn each_vector<L: Lanes, const N: usize>(_: L, mut body: impl FnMut(usize)) {
    macro_rules! unrolled {
        ($($index:literal)+) => {{$(
            if const { $index * L::WIDTH < N } {
                body($index * L::WIDTH);
            }
        )+}};
    }
    // Unrolling turns the gather tables into immediate permutations.
    if const { L::WIDTH > 1 && N <= MOST_UNROLLED && !cfg!(debug_assertions) } {
        unrolled!(0 1 2 3 4 5 6 7 8 9 10 11)
    } else {
        for index in 0..N.div_ceil(L::WIDTH) {
            body(index * L::WIDTH);
        }
    }
}

/// Zeroes the lanes from column `count` on, which pad a group.
#[inline(always)]
pub fn trim<L: Lanes>(lanes: L, value: L::Vector, at: usize, count: usize) -> L::Vector {
    if at + L::WIDTH <= count {
        return value;
    }
    let mut position = at as i64;
    let positions = lanes.zip(
        &value,
        &value,
        #[inline(always)]
        |_, _| {
            position += 1;
            crate::number::Scalar::from_int(position)
        },
    );
    lanes.if_less(&lanes.int(count as i64), &positions, &lanes.zero(), &value)
}

/// Σ weight·term over one long list, with the terms across the lanes.
#[inline(always)]
pub fn long_dot<M: Backend>(
    backend: M,
    (values, weights): (&[M::Cell], &[Gather]),
    (row, terms): (&[M::Cell], &[Gather]),
    count: usize,
) -> Value<M> {
    let wide = backend.wide();
    let mut sum = wide.zero();
    for at in (0..count).step_by(M::Wide::WIDTH) {
        let term = trim(wide, wide.gather(row, terms, at), at, count);
        sum = wide.add_product(sum, &wide.gather(values, weights, at), &term);
    }
    backend.one().splat(&wide.total(&sum))
}

/// Σ weight·term over a long list: for each of `count` terms, one table entry after another.
#[inline(always)]
pub fn long_sum<L: Lanes>(
    lanes: L,
    (values, weights): (&[L::Cell], &[Gather]),
    (row, terms): (&[L::Cell], &[Gather]),
    count: usize,
    at: usize,
) -> L::Vector {
    let stride = terms.len() / count;
    let mut sum = lanes.zero();
    for (weights, terms) in weights.chunks_exact(stride).zip(terms.chunks_exact(stride)) {
        let (weight, term) = (
            lanes.gather(values, weights, at),
            lanes.gather(row, terms, at),
        );
        sum = lanes.add_product(sum, &weight, &term);
    }
    sum
}

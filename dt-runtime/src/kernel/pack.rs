//! The history sums of up to four unrelated nodes, in the lanes of one vector.
//!
//! A small system is bound by the chain from one order to the next. So as soon as L(k) and R(k)
//! are known, their terms are added to all later sums, and no sum waits on a long loop. The sooner
//! a sum is needed, the nearer it is kept: S(k + 1) in scalars, as packing would take longer,
//! S(k + 2) in a vector register, and the rest in a column of the coefficients.

use core::mem::swap;

use super::history::{paired_sums, symmetric_sums};
use crate::backend::{Backend, Lanes, Packed, Value, repeated};

/// `N` history sums: `PRODUCTS` of two series, then `SQUARES` of one. Backends without packs
/// compute the same sums from the series' own columns.
pub struct Pack<M: Backend, const N: usize, const PRODUCTS: usize, const SQUARES: usize> {
    backend: M,
    /// The columns of the packed copies of L and R, and of the sums so far.
    packed: [usize; 3],
    /// The own columns of each L and R, and the cell of `now` for its carry.
    series: [(usize, usize, usize); N],
    /// The sums of the next order, and those of the order after it so far.
    coming: Option<([Value<M>; N], Packed<M>)>,
}

/// A pack's L(k) and R(k), and its columns.
pub type Newest<M> = Option<([Packed<M>; 2], [usize; 3])>;

impl<M: Backend, const N: usize, const PRODUCTS: usize, const SQUARES: usize>
    Pack<M, N, PRODUCTS, SQUARES>
{
    /// Starts an expansion.
    #[inline(always)]
    pub fn new(backend: M, packed: [usize; 3], series: [(usize, usize, usize); N]) -> Self {
        let coming = if const { M::PACKS } {
            let next = repeated(&backend.one().zero());
            Some((next, backend.quad().zero()))
        } else {
            None
        };
        Pack {
            backend,
            packed,
            series,
            coming,
        }
    }

    /// S(k) of each node.
    #[inline(always)]
    pub fn sums<const COLUMNS: usize>(
        &self,
        coefficients: &[[M::Cell; COLUMNS]],
        now: &mut [M::Cell],
        k: usize,
    ) -> [Value<M>; N] {
        if const { M::PACKS } {
            self.coming
                .clone()
                .expect("a backend with packs carries the next sums")
                .0
        } else {
            let (one, sites) = (self.backend.one(), self.series);
            let mut sums: [Value<M>; N] = repeated(&one.zero());
            if const { PRODUCTS > 0 } {
                let sites = core::array::from_fn(|n| sites[n]);
                let mut found = paired_sums::<_, _, PRODUCTS>(one, coefficients, now, k, sites);
                for n in 0..PRODUCTS {
                    swap(&mut sums[n], &mut found[n]);
                }
            }
            if const { SQUARES > 0 } {
                let sites = core::array::from_fn(|n| sites[PRODUCTS + n]);
                let mut found = symmetric_sums::<_, _, SQUARES>(one, coefficients, now, k, sites);
                for n in 0..SQUARES {
                    swap(&mut sums[PRODUCTS + n], &mut found[n]);
                }
            }
            sums
        }
    }

    /// Takes in L(k) and R(k), and adds their terms to S(k + 1) and S(k + 2). The result is for
    /// [`spread`].
    #[inline(always)]
    pub fn record<const COLUMNS: usize>(
        &mut self,
        coefficients: &[[M::Cell; COLUMNS]],
        k: usize,
        left: [&Value<M>; N],
        right: [&Value<M>; N],
    ) -> Newest<M> {
        if const { !M::PACKS } {
            return None;
        }
        let (backend, [lefts, rights, so_far]) = (self.backend, self.packed);
        let (one, quad) = (backend.one(), backend.quad());
        let (next, after) = self.coming.as_mut()?;
        let [l, r] = [backend.pack(left), backend.pack(right)];
        for n in 0..N {
            let (older, first) = (
                backend.unpack(after, n),
                one.peek(&coefficients[1], lefts + n),
            );
            next[n] = if k == 1 {
                one.mul(left[n], right[n])
            } else if n >= PRODUCTS {
                one.add_product(older, &one.add(&first, &first), right[n])
            } else {
                let sum = one.add_product(older, left[n], &one.peek(&coefficients[1], rights + n));
                one.add_product(sum, &first, right[n])
            };
        }
        if k == 2 {
            *after = quad.mul(&l, &r);
        } else if k > 2 && k + 2 < coefficients.len() {
            let older = quad.load(&coefficients[k + 2], so_far);
            *after = add_terms(
                quad,
                PRODUCTS == 0,
                older,
                [&l, &r],
                &coefficients[2],
                [lefts, rights],
            );
        }
        Some(([l, r], self.packed))
    }
}

/// `sum` + L(k)·R(j) + L(j)·R(k), given row j.
#[inline(always)]
fn add_terms<L: Lanes>(
    lanes: L,
    is_square: bool,
    sum: L::Vector,
    [l, r]: [&L::Vector; 2],
    row: &[L::Cell],
    [lefts, rights]: [usize; 2],
) -> L::Vector {
    if is_square {
        lanes.add_product(sum, &lanes.add(l, l), &lanes.peek(row, lefts))
    } else {
        let sum = lanes.add_product(sum, l, &lanes.peek(row, rights));
        lanes.add_product(sum, &lanes.peek(row, lefts), r)
    }
}

/// Stores the packs' newest coefficients, and adds their terms to the sums from S(k + 3) on.
/// The packs of squares follow the first `PRODUCTS`.
#[inline(always)]
pub fn spread<M: Backend, const COLUMNS: usize, const PRODUCTS: usize, const N: usize>(
    backend: M,
    coefficients: &mut [[M::Cell; COLUMNS]],
    k: usize,
    packs: [Newest<M>; N],
) {
    if const { M::PACKS } {
        let (quad, order) = (backend.quad(), coefficients.len() - 1);
        macro_rules! for_each_pack {
            (|$is_square:ident, $values:pat_param, $columns:pat_param| $body:expr) => {
                for n in 0..N {
                    if let ($is_square, Some(($values, $columns))) = (n >= PRODUCTS, &packs[n]) {
                        $body
                    }
                }
            };
        }
        let end = k.min(order - k);
        if end > 3 {
            let (older, newer) = coefficients.split_at_mut(k);
            let (early, late) = (&older[3..end], &mut newer[3..end]);
            for j in 0..end - 3 {
                for_each_pack!(|is_square, [l, r], [lefts, rights, so_far]| {
                    let older = quad.load(&late[j], *so_far);
                    let sum =
                        add_terms(quad, is_square, older, [l, r], &early[j], [*lefts, *rights]);
                    quad.store(&mut late[j], *so_far, &sum);
                });
            }
        }
        if 2 * k < order {
            for_each_pack!(|is_square, [l, r], [lefts, rights, so_far]| {
                quad.store(&mut coefficients[k], *lefts, l);
                if !is_square {
                    quad.store(&mut coefficients[k], *rights, r);
                }
                quad.store(&mut coefficients[2 * k], *so_far, &quad.mul(l, r));
                quad.store(&mut coefficients[2 * k + 1], *so_far, &quad.zero());
            });
        }
    }
}

//! The history sums of up to four unrelated nodes, in the lanes of one vector.
//!
//! A small system is bound by the chain from one order to the next. So as soon as L(k) and R(k)
//! are known, their terms are added to all later sums, and no sum waits on a long loop. The sums so
//! far have a column of the coefficients. S(k + 1) is finished in scalars, as packing would take longer.
//!
//! Each order adds L(k)·R(j) and L(j)·R(k) to a sum. Where there is room, a pack is *folded*: these
//! two halves have a lane each, and so take one operation. A square's are alike, and need one lane.

use core::hint::black_box;
use core::mem::swap;

use super::history::{Site, paired_sums};
use crate::backend::{Backend, Lanes, Packed, Value, repeated};

/// With no more packs than this, entering and leaving a loop would cost as much as its work.
const MOST_UNROLLED_PACKS: usize = 2;

/// `N` history sums: `PRODUCTS` of two series, then `SQUARES` of one. Backends without packs
/// compute the same sums from the series' own columns.
pub struct Pack<
    M: Backend,
    const N: usize,
    const PRODUCTS: usize,
    const SQUARES: usize,
    const FOLDED: bool,
> {
    /// The columns of the packed copies of L and R, and of the sums so far.
    packed: [usize; 3],
    /// The last of those again, hidden from the optimiser. It might load the two middle lanes at
    /// once, which on Intel's cores waits for their store to retire.
    upper: usize,
    series: [Site; N],
    /// The sums of the next order.
    coming: Option<[Value<M>; N]>,
}

/// A pack's L(k) and R(k), and its columns.
pub type Newest<M> = Option<([Packed<M>; 2], [usize; 3])>;

impl<M: Backend, const N: usize, const PRODUCTS: usize, const SQUARES: usize, const FOLDED: bool>
    Pack<M, N, PRODUCTS, SQUARES, FOLDED>
{
    /// Starts an expansion.
    #[inline(always)]
    pub fn new(backend: M, packed: [usize; 3], series: [Site; N]) -> Self {
        let coming = if const { M::PACKS } {
            Some(repeated(&backend.one().zero()))
        } else {
            None
        };
        Pack {
            packed,
            upper: if const { M::PACKS } {
                black_box(packed[2])
            } else {
                0
            },
            series,
            coming,
        }
    }

    /// S(k) of each node.
    #[inline(always)]
    pub fn sums<const COLUMNS: usize>(
        &self,
        backend: M,
        coefficients: &[[M::Cell; COLUMNS]],
        now: &mut [M::Cell],
        k: usize,
    ) -> [Value<M>; N] {
        if const { M::PACKS } {
            self.coming
                .clone()
                .expect("a backend with packs carries the next sums")
        } else {
            let (one, sites) = (backend.one(), self.series);
            let mut sums: [Value<M>; N] = repeated(&one.zero());
            if const { PRODUCTS > 0 } {
                let sites = core::array::from_fn(|n| sites[n]);
                let mut found =
                    paired_sums::<_, _, PRODUCTS, false>(one, coefficients, now, k, sites);
                for n in 0..PRODUCTS {
                    swap(&mut sums[n], &mut found[n]);
                }
            }
            if const { SQUARES > 0 } {
                let sites = core::array::from_fn(|n| sites[PRODUCTS + n]);
                let mut found =
                    paired_sums::<_, _, SQUARES, true>(one, coefficients, now, k, sites);
                for n in 0..SQUARES {
                    swap(&mut sums[PRODUCTS + n], &mut found[n]);
                }
            }
            sums
        }
    }

    /// Takes in L(k) and R(k), and finishes S(k + 1). The result is for [`spread`].
    #[inline(always)]
    pub fn record<const COLUMNS: usize>(
        &mut self,
        backend: M,
        coefficients: &[[M::Cell; COLUMNS]],
        k: usize,
        left: [&Value<M>; N],
        right: [&Value<M>; N],
    ) -> Newest<M> {
        if const { !M::PACKS } {
            return None;
        }
        let [lefts, rights, so_far] = self.packed;
        let one = backend.one();
        let next = self.coming.as_mut()?;
        let [l, r] = if const { PRODUCTS == 0 } {
            // Here the halves are added at once, in a vector.
            let l = backend.pack(left);
            [l.clone(), backend.quad().add(&l, &l)]
        } else if const { FOLDED } {
            [
                Self::folded(backend, left, right),
                Self::folded(backend, right, left),
            ]
        } else {
            [backend.pack(left), backend.pack(right)]
        };
        if k == 1 {
            for n in 0..N {
                next[n] = one.mul(left[n], right[n]);
            }
            return Some(([l, r], self.packed));
        }
        let (firsts, older) = (&coefficients[1], &coefficients[k + 1]);
        let halves = [so_far, self.upper.min(COLUMNS - 4)];
        for n in 0..N {
            let first = backend.load_lane(firsts, lefts, n);
            next[n] = backend.load_lane(older, halves[n / 2], n);
            if n >= PRODUCTS {
                if FOLDED && PRODUCTS > 0 {
                    one.accumulate(&mut next[n], &first, right[n]);
                    next[n] = one.add(&next[n], &next[n]);
                } else {
                    one.accumulate(&mut next[n], &one.add(&first, &first), right[n]);
                }
            } else if FOLDED {
                let mut half = backend.load_lane(older, halves[(N + n) / 2], N + n);
                one.accumulate(&mut half, left[n], &backend.load_lane(firsts, lefts, N + n));
                one.accumulate(&mut next[n], &first, right[n]);
                next[n] = one.add(&next[n], &half);
            } else {
                one.accumulate(&mut next[n], left[n], &backend.load_lane(firsts, rights, n));
                one.accumulate(&mut next[n], &first, right[n]);
            }
        }
        Some(([l, r], self.packed))
    }

    /// One side of each sum, and then the other side of each product.
    #[inline(always)]
    fn folded(backend: M, own: [&Value<M>; N], other: [&Value<M>; N]) -> Packed<M> {
        match const { N + PRODUCTS } {
            2 => backend.pack([own[0], other[0]]),
            3 => backend.pack([own[0], own[1 % N], other[0]]),
            _ if N == 2 => backend.pack([own[0], own[1 % N], other[0], other[1 % N]]),
            _ => backend.pack([own[0], own[1 % N], own[2 % N], other[0]]),
        }
    }
}

/// L(k)·R(k), which the two halves of a folded sum share.
#[inline(always)]
fn middle_term<M: Backend>(backend: M, is_folded: bool, [l, r]: [&Packed<M>; 2]) -> Packed<M> {
    let quad = backend.quad();
    match is_folded {
        true => quad.mul(&quad.mul(l, &quad.one_over(2)), r),
        false => quad.mul(l, r),
    }
}

/// The sum so far in `target`, + L(k)·R(j) + L(j)·R(k), given row j. R(k) is the later to arrive.
#[inline(always)]
fn add_terms<M: Backend>(
    backend: M,
    is_folded: bool,
    [target, row]: [&[M::Cell]; 2],
    [l, r]: [&Packed<M>; 2],
    [lefts, rights, so_far]: [usize; 3],
) -> Packed<M> {
    let (quad, left) = (backend.quad(), backend.load_pack(row, lefts));
    let mut sum = backend.load_pack(target, so_far);
    if !is_folded {
        quad.accumulate(&mut sum, l, &backend.load_pack(row, rights));
    }
    quad.accumulate(&mut sum, r, &left);
    sum
}

/// Stores the packs' newest coefficients, and adds their terms to the sums from S(k + 2) on.
/// The folded packs follow the first `UNFOLDED`.
#[inline(always)]
pub fn spread<M: Backend, const COLUMNS: usize, const UNFOLDED: usize, const N: usize>(
    backend: M,
    coefficients: &mut [[M::Cell; COLUMNS]],
    k: usize,
    packs: [Newest<M>; N],
) {
    if const { M::PACKS } {
        let quad = backend.quad();
        macro_rules! for_each_pack {
            (|$is_folded:ident, $values:pat_param, $columns:pat_param| $body:expr) => {
                for n in 0..N {
                    if let ($is_folded, Some(($values, $columns))) = (n >= UNFOLDED, &packs[n]) {
                        $body
                    }
                }
            };
        }
        let (older, newer) = coefficients.split_at_mut(k);
        if k + 1 < newer.len() {
            for_each_pack!(|is_folded, [l, r], [lefts, rights, so_far]| {
                backend.store_pack(&mut newer[0], *lefts, l);
                if !is_folded {
                    backend.store_pack(&mut newer[0], *rights, r);
                }
                backend.store_pack(
                    &mut newer[k],
                    *so_far,
                    &middle_term(backend, is_folded, [l, r]),
                );
                backend.store_pack(&mut newer[k + 1], *so_far, &quad.zero());
            });
        }
        let end = k.min(newer.len() - 1);
        let (early, late) = (&older[..end], &mut newer[..end]);
        macro_rules! add_to_row {
            ($backend:expr, $j:expr) => {
                for_each_pack!(|is_folded, [l, r], columns| {
                    let sum = add_terms(
                        $backend,
                        is_folded,
                        [&late[$j], &early[$j]],
                        [l, r],
                        *columns,
                    );
                    $backend.store_pack(&mut late[$j], columns[2], &sum);
                })
            };
        }
        macro_rules! unrolled {
            ($($j:literal)+) => {'rows: {$(
                if $j >= end {
                    break 'rows;
                }
                add_to_row!(backend, $j);
            )+}};
        }
        if const { M::HAS_COARSE } {
            let (first, coarse) = backend.coarse();
            let fine = end.min(first.saturating_sub(k));
            for j in 2..fine {
                add_to_row!(backend, j);
            }
            for j in fine.max(2)..end {
                add_to_row!(coarse, j);
            }
        } else if const { N <= MOST_UNROLLED_PACKS && !cfg!(debug_assertions) } {
            unrolled!(2 3 4 5 6 7 8 9 10 11 12 13);
        } else {
            for j in 2..end {
                add_to_row!(backend, j);
            }
        }
    }
}

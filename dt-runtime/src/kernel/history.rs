//! History sums, S(k) = Σ L(j)·R(k−j) over 0 < j < k: rule ii of Lemma 1 without its end terms.

use core::ops::Range;

use crate::backend::{Backend, Cell, Lanes, Value, repeated};
use crate::number::{Number, Scalar};

/// Columns of the two series, and the cells of `now` for the unfinished sums of an even order and
/// of the odd one after it.
pub(super) type Site = (usize, usize, [usize; 2]);

/// How many sums of three vectors each the registers have room for.
pub const fn sums_at_once<L: Lanes>() -> usize {
    (L::REGISTERS - 1) / 3
}

/// Whether products are summed in halves, which pays in a batch with registers to spare. It cannot
/// depend on their number, as products that mirror each other must round alike.
const fn takes_halves<L: Lanes>() -> bool {
    L::Cell::MEMBERS > 1 && L::REGISTERS >= 16
}

/// How many sites share a loop. More than two products in halves would be spilled.
const fn sites_at_once<L: Lanes>(are_squares: bool) -> usize {
    match !are_squares && takes_halves::<L>() {
        true => 2,
        false => sums_at_once::<L>(),
    }
}

/// S(k) for `N` sites, which are `SQUARES` if L is R.
///
/// Loads cost more than multiplications, so an even order also sums the terms of the next order
/// that are already known, from the same loads, and the odd order only adds its two newest.
#[cfg_attr(not(debug_assertions), inline(always))]
pub(super) fn paired_sums<L: Lanes, const COLUMNS: usize, const N: usize, const SQUARES: bool>(
    lanes: L,
    coefficients: &[[L::Cell; COLUMNS]],
    now: &mut [L::Cell],
    k: usize,
    sites: [Site; N],
) -> [L::Vector; N] {
    let mut sums: [L::Vector; N] = repeated(&lanes.zero());
    if k < 2 {
        return sums;
    }
    if const { L::CONVOLVES } {
        for (sum, (left, right, _)) in sums.iter_mut().zip(sites) {
            *sum = lanes.convolve(&coefficients[..k], [left, right]);
        }
        return sums;
    }
    let (first, newest) = (&coefficients[1], &coefficients[k - 1]);
    if k == 2 {
        for n in 0..N {
            let (left, right, [_, carry]) = sites[n];
            sums[n] = lanes.mul(&lanes.peek(first, left), &lanes.peek(first, right));
            lanes.store(now, carry, &lanes.zero());
        }
        return sums;
    }
    if k.is_multiple_of(2) {
        let (rows, at_once) = (&coefficients[..k], const { sites_at_once::<L>(SQUARES) });
        macro_rules! in_turns {
            ($($turn:literal)+) => {$(
                if const { $turn * sites_at_once::<L>(SQUARES) < N } {
                    let part = $turn * at_once..N.min(($turn + 1) * at_once);
                    if const { SQUARES || takes_halves::<L>() } {
                        inner_halves::<L, COLUMNS, N, SQUARES>(lanes, rows, now, sites, part);
                    } else {
                        inner_products(lanes, rows, now, sites, part);
                    }
                }
            )+};
        }
        const { assert!(N <= 5 * sites_at_once::<L>(SQUARES)) };
        in_turns!(0 1 2 3 4);
    }
    // The newest terms come last, so that the others need not wait for the order before.
    for n in 0..N {
        // Kept in registers from their loops to here, the sums would be spilled inside them.
        let (left, right, [even, odd]) = sites[n];
        sums[n] = lanes.load(now, even + k % 2 * (odd - even));
        if const { SQUARES } {
            let first = lanes.peek(first, left);
            lanes.accumulate(
                &mut sums[n],
                &lanes.add(&first, &first),
                &lanes.peek(newest, left),
            );
        } else {
            lanes.accumulate(
                &mut sums[n],
                &lanes.peek(first, left),
                &lanes.peek(newest, right),
            );
            lanes.accumulate(
                &mut sums[n],
                &lanes.peek(newest, left),
                &lanes.peek(first, right),
            );
        }
    }
    sums
}

/// For an even number k > 2 of rows, S(k) and S(k + 1) without their terms in row 1. They go
/// to `now`.
#[inline(always)]
fn inner_products<L: Lanes, const COLUMNS: usize, const N: usize>(
    lanes: L,
    rows: &[[L::Cell; COLUMNS]],
    now: &mut [L::Cell],
    sites: [Site; N],
    part: Range<usize>,
) {
    let [_, _, second, .., newest] = rows else {
        return;
    };
    let (inner, mut sums): (_, [L::Vector; N]) =
        (&rows[2..rows.len() - 1], repeated(&lanes.zero()));
    let mut carries = sums.clone();
    let (Some((_, rising)), Some((last, falling))) = (inner.split_first(), inner.split_last())
    else {
        return;
    };
    let mut later: [L::Peek<'_>; N] = repeated(&lanes.peek(last, sites[0].1));
    for n in part.clone() {
        later[n] = lanes.peek(last, sites[n].1);
        sums[n] = lanes.mul(&lanes.peek(second, sites[n].0), &later[n]);
    }
    // Two rows a turn, so that `later` needs no copies between registers.
    let (rising, falling) = (rising.as_chunks::<2>().0, falling.as_chunks::<2>().0);
    for (rising, falling) in rising.iter().zip(falling[..rising.len()].iter().rev()) {
        for n in part.clone() {
            let (left, right, _) = sites[n];
            let (low, between) = (lanes.peek(&rising[0], left), lanes.peek(&falling[1], right));
            lanes.accumulate(&mut carries[n], &low, &later[n]);
            lanes.accumulate(&mut sums[n], &low, &between);
            let high = lanes.peek(&rising[1], left);
            later[n] = lanes.peek(&falling[0], right);
            lanes.accumulate(&mut carries[n], &high, &between);
            lanes.accumulate(&mut sums[n], &high, &later[n]);
        }
    }
    for n in part {
        let (left, right, [own, carry]) = sites[n];
        lanes.store(now, own, &sums[n]);
        lanes.accumulate(
            &mut carries[n],
            &lanes.peek(second, left),
            &lanes.peek(newest, right),
        );
        lanes.accumulate(&mut carries[n], &lanes.peek(newest, left), &later[n]);
        lanes.store(now, carry, &carries[n]);
    }
}

/// The same from the middle outwards, so that only the loop's end waits for the newest rows. A
/// product's two halves take twice the registers; a square's are alike, and one is enough.
#[inline(always)]
fn inner_halves<L: Lanes, const COLUMNS: usize, const N: usize, const SQUARES: bool>(
    lanes: L,
    rows: &[[L::Cell; COLUMNS]],
    now: &mut [L::Cell],
    sites: [Site; N],
    part: Range<usize>,
) {
    let ([_, _, low @ ..], [middle, high @ .., newest]) = rows.split_at(rows.len() / 2) else {
        return;
    };
    let mut sums: [[L::Vector; 2]; N] = repeated(&repeated(&lanes.zero()));
    let mut carries = sums.clone();
    let mut later: [[L::Peek<'_>; 2]; N] = repeated(&repeated(&lanes.peek(middle, sites[0].0)));
    macro_rules! for_each_half {
        (|$n:ident, $half:ident, $early:pat_param, $late:pat_param| $body:expr) => {
            for $n in part.clone() {
                let ($half, $early, $late) = (0, sites[$n].0, sites[$n].1);
                $body;
                if const { !SQUARES } {
                    let ($half, $early, $late) = (1, sites[$n].1, sites[$n].0);
                    $body;
                }
            }
        };
    }
    for_each_half!(|n, half, early, _| later[n][half] = lanes.peek(middle, early));
    for (falling, rising) in low.iter().rev().zip(high) {
        for_each_half!(|n, half, early, late| {
            let high = lanes.peek(rising, late);
            lanes.accumulate(&mut carries[n][half], &later[n][half], &high);
            later[n][half] = lanes.peek(falling, early);
            lanes.accumulate(&mut sums[n][half], &later[n][half], &high);
        });
    }
    for_each_half!(|n, half, _, late| {
        lanes.accumulate(
            &mut carries[n][half],
            &later[n][half],
            &lanes.peek(newest, late),
        )
    });
    for n in part {
        let (left, right, [own, carry]) = sites[n];
        let other = usize::from(!SQUARES);
        let (left, right) = (lanes.peek(middle, left), lanes.peek(middle, right));
        let sum = lanes.add(&sums[n][0], &sums[n][other]);
        lanes.store(now, own, &lanes.add_product(sum, &left, &right));
        lanes.store(now, carry, &lanes.add(&carries[n][0], &carries[n][other]));
    }
}

/// Runs `$body` over a group of `$count` columns, with `$n` vectors from column `$at`: four at a
/// time to hide the latency of the sums, then the rest together.
macro_rules! in_blocks {
    ($lanes:ty, $count:ident, |$at:ident, $n:ident| $body:expr) => {{
        let vectors = $count.div_ceil(<$lanes>::WIDTH);
        if const { $count.div_ceil(<$lanes>::WIDTH) >= 4 } {
            for block in 0..vectors / 4 {
                const $n: usize = 4;
                let $at = 4 * block * <$lanes>::WIDTH;
                $body;
            }
        }
        let $at = vectors / 4 * 4 * <$lanes>::WIDTH;
        in_blocks!(@rest $lanes, $count, $n, $body, 1 2 3);
    }};
    (@rest $lanes:ty, $count:ident, $n:ident, $body:expr, $($rest:literal)+) => {$(
        if const { $count.div_ceil(<$lanes>::WIDTH) % 4 == $rest } {
            const $n: usize = $rest;
            $body;
        }
    )+};
}

/// The first columns of a group's L and R, and its first cells of `now` for S(k) and the carry.
type GroupSite = [usize; 4];

/// Writes S(k) of a group of `COUNT` columns to `now`. If `SQUARES`, L is R.
#[inline(always)]
pub fn history_sums<L: Lanes, const COLUMNS: usize, const COUNT: usize, const SQUARES: bool>(
    lanes: L,
    coefficients: &[[L::Cell; COLUMNS]],
    now: &mut [L::Cell],
    k: usize,
    group: GroupSite,
) {
    in_blocks!(L, COUNT, |at, N| {
        store_sums::<L, COLUMNS, N, SQUARES>(
            lanes,
            coefficients,
            now,
            k,
            [group; N],
            [at, L::WIDTH],
        )
    });
}

/// [`history_sums`] for `N` groups at once, which loads an R that they share only once.
#[inline(always)]
pub fn joint_sums<
    L: Lanes,
    const COLUMNS: usize,
    const COUNT: usize,
    const SQUARES: bool,
    const N: usize,
>(
    lanes: L,
    coefficients: &[[L::Cell; COLUMNS]],
    now: &mut [L::Cell],
    k: usize,
    groups: [GroupSite; N],
) {
    for vector in 0..COUNT.div_ceil(L::WIDTH) {
        store_sums::<L, COLUMNS, N, SQUARES>(
            lanes,
            coefficients,
            now,
            k,
            groups,
            [vector * L::WIDTH, 0],
        );
    }
}

/// Sums one vector of each group: that of the n-th is at `at` + n·`stride`.
#[inline(always)]
fn store_sums<L: Lanes, const COLUMNS: usize, const N: usize, const SQUARES: bool>(
    lanes: L,
    coefficients: &[[L::Cell; COLUMNS]],
    now: &mut [L::Cell],
    k: usize,
    groups: [GroupSite; N],
    [at, stride]: [usize; 2],
) {
    let mut sites = [(0, 0, [0; 2]); N];
    for n in 0..N {
        let ([left, right, out, carry], offset) = (groups[n], at + n * stride);
        sites[n] = (
            left + offset,
            right + offset,
            [out + offset, carry + offset],
        );
    }
    let sums = paired_sums::<L, COLUMNS, N, SQUARES>(lanes, coefficients, now, k, sites);
    for n in 0..N {
        lanes.store(now, groups[n][2] + at + n * stride, &sums[n]);
    }
}

/// S(k) where L is a polynomial of this degree.
#[inline(always)]
pub fn short_sum<L: Lanes, const COLUMNS: usize>(
    lanes: L,
    coefficients: &[[L::Cell; COLUMNS]],
    k: usize,
    [left, right]: [usize; 2],
    degree: usize,
) -> L::Vector {
    if k < 2 {
        return lanes.zero();
    }
    let mut sum = lanes.mul(
        &lanes.peek(&coefficients[1], left),
        &lanes.peek(&coefficients[k - 1], right),
    );
    for j in 2..k.min(degree + 1) {
        lanes.accumulate(
            &mut sum,
            &lanes.peek(&coefficients[j], left),
            &lanes.peek(&coefficients[k - j], right),
        );
    }
    sum
}

/// The columns of a base and its power, and the cells of G(0), of the factor that turns the
/// base's column into G, and of the exponent.
pub type PowerSite = ([usize; 2], [usize; 3]);

/// [`power_at_zero`] for powers whose usual H(k) is already in its row.
#[inline(always)]
pub fn powers_at_zero<M: Backend, const COLUMNS: usize>(
    backend: M,
    values: &[M::Cell],
    coefficients: &mut [[M::Cell; COLUMNS]],
    k: usize,
    sites: &[PowerSite],
) {
    if const { !M::PACKS && M::Cell::MEMBERS == 1 } {
        for &site in sites {
            let value = power_at_zero(
                backend,
                backend.one().load(&coefficients[k], site.0[1]),
                values,
                coefficients,
                k,
                site,
            );
            backend.one().store(&mut coefficients[k], site.0[1], &value);
        }
    }
}

/// H(k) of gⁿ for a whole n given at run time, where G(0) = 0 and the usual rule cannot start.
///
/// With g = τᵐ·u, H(k) is the coefficient k − mn of uⁿ, for which the usual rule works. Only the
/// backends that serve `series` do this; the integrator's defect check copes without it.
#[inline(always)]
pub fn power_at_zero<M: Backend, const COLUMNS: usize>(
    backend: M,
    usual: Value<M>,
    values: &[M::Cell],
    coefficients: &[[M::Cell; COLUMNS]],
    k: usize,
    ([base, power], cells): PowerSite,
) -> Value<M> {
    let [origin, factor, exponent] = [&values[cells[0]], &values[cells[1]], &values[cells[2]]];
    let int = |n: usize| M::Scalar::from_int(n as i64);
    if M::PACKS || M::Cell::MEMBERS > 1 || *origin.member(0) != int(0) {
        return usual;
    }
    let (n, exponent) = (exponent.member(0).to_f64() as usize, exponent.member(0));
    let g = |j: usize| coefficients[j][base].member(0);
    let leading = (1..=k).find(|&j| *g(j) != int(0));
    let Some(m) = leading.filter(|m| *exponent == int(n) && n > 0 && m.saturating_mul(n) <= k)
    else {
        return usual;
    };
    let index = k - m * n;
    if index == 0 {
        return backend
            .one()
            .number(&g(m).times::<false>(factor.member(0)).raised_to(exponent));
    }
    let mut sum = int(0);
    for j in 0..index {
        let weight = int(n * (index - j))
            .minus(&int(j))
            .times::<false>(g(m + index - j));
        sum.add_product::<false>(&weight, coefficients[m * n + j][power].member(0));
    }
    backend
        .one()
        .number(&sum.over(&int(index).times::<false>(g(m))))
}

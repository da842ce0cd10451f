//! The parts of an ordinary step that run across the states, or across the signals, in vectors.
//!
//! Each state is judged against its own size over the step, so units do not matter.

use super::cruise::OVERREACH;
use super::limits::Limits;
use super::memory::Hot;
use super::screen::Span;
use crate::backend::{Lanes, Steering, repeated};
use crate::kernel::trim;
use crate::number::Real;
use crate::system::Layout;

/// At very high orders, the term of this order must not outgrow its state, or the sum would lose
/// many digits to cancellation.
pub const HUMP_ORDER: usize = 8;

/// The first position of each vector that covers `count` cells.
#[inline(always)]
pub fn vectors<L: Lanes>(_: L, count: usize) -> impl Iterator<Item = usize> {
    (0..count.div_ceil(L::WIDTH)).map(
        #[inline(always)]
        |index| index * L::WIDTH,
    )
}

pub struct Columns<'a, L: Lanes> {
    lanes: L,
    layout: &'a Layout,
    limits: &'a Limits<L::Scalar>,
}

impl<'a, L: Steering<Scalar: Real>> Columns<'a, L> {
    #[inline(always)]
    pub fn new(lanes: L, layout: &'a Layout, limits: &'a Limits<L::Scalar>) -> Self {
        Columns {
            lanes,
            layout,
            limits,
        }
    }

    #[inline(always)]
    fn row<'h>(&self, hot: &'h Hot<'_, L::Cell>, k: usize) -> &'h [L::Cell] {
        &hot.rows[k * self.layout.columns..][..self.layout.columns]
    }

    /// The size over a step of at least half the scale, from the first three coefficients.
    #[inline(always)]
    fn inverse_size(&self, [value, rate, curvature]: [&L::Vector; 3]) -> L::Vector {
        let (l, half) = (self.lanes, self.lanes.number(&Real::from_f64(0.5)));
        let moving = l.add_product(l.abs(rate), &l.abs(curvature), &half);
        let resting = l.add(&l.abs(value), &l.number(&self.limits.floor));
        l.div(&l.int(1), &l.add_product(resting, &moving, &half))
    }

    /// Copies the state from the head to row 0, and the signals likewise.
    #[inline(always)]
    pub fn begin(&self, hot: &mut Hot<'_, L::Cell>) {
        let (l, layout) = (self.lanes, self.layout);
        for at in vectors(l, layout.width) {
            l.store(hot.rows, at, &l.peek(hot.head, at));
        }
        let count = layout.signals.len();
        hot.signal_start[..count].clone_from_slice(&hot.head[layout.cells.signals..][..count]);
    }

    /// The largest coefficient of each of these orders in each lane, relative to its state.
    #[inline(always)]
    fn relative<const N: usize>(
        &self,
        hot: &Hot<'_, L::Cell>,
        orders: [usize; N],
    ) -> [L::Vector; N] {
        let l = self.lanes;
        let mut largest: [L::Vector; N] = repeated(&l.zero());
        for at in vectors(l, self.layout.width) {
            let (value, rate) = (l.peek(self.row(hot, 0), at), l.peek(self.row(hot, 1), at));
            let weight = self.inverse_size([&value, &rate, &l.peek(self.row(hot, 2), at)]);
            for n in 0..N {
                let relative = l.mul(&l.abs(&l.peek(self.row(hot, orders[n]), at)), &weight);
                largest[n] = if at == 0 {
                    relative
                } else {
                    l.max(&relative, &largest[n])
                };
            }
        }
        largest
    }

    #[inline(always)]
    pub fn tails(&self, hot: &Hot<'_, L::Cell>) -> [L::Cell; 2] {
        let [last, before] = self.relative(hot, [self.limits.order, self.limits.order - 1]);
        [self.lanes.largest(&last), self.lanes.largest(&before)]
    }

    #[inline(always)]
    pub fn hump(&self, hot: &Hot<'_, L::Cell>) -> L::Cell {
        let [hump] = self.relative(hot, [HUMP_ORDER]);
        self.lanes.largest(&hump)
    }

    /// The same for the signals, whose series end one order sooner.
    #[inline(always)]
    pub fn signal_tails(&self, hot: &Hot<'_, L::Cell>) -> L::Cell {
        let (l, table) = (self.lanes, self.layout.signal_columns);
        let mut largest = l.zero();
        for at in vectors(l, self.layout.signals.len()) {
            let rate = l.gather(self.row(hot, 1), table, at);
            let curvature = l.gather(self.row(hot, 2), table, at);
            let weight = self.inverse_size([&l.peek(hot.signal_start, at), &rate, &curvature]);
            let last = l.gather(self.row(hot, self.limits.order - 1), table, at);
            let relative = trim(
                l,
                l.mul(&l.abs(&last), &weight),
                at,
                self.layout.signals.len(),
            );
            largest = l.max(&relative, &largest);
        }
        l.largest(&largest)
    }

    /// Definition 2 at τ = `reach`: the new state to the head, and its slope to `end_slope`.
    ///
    /// Four interleaved Horner sums in τ⁴ cut the latency, and U(0) is added last.
    #[inline(always)]
    pub fn sum(&self, hot: &mut Hot<'_, L::Cell>, reach: &L::Cell) {
        let (l, columns) = (self.lanes, self.layout.columns);
        let r = l.splat(reach);
        let square = l.mul(&r, &r);
        let fourth = l.mul(&square, &square);
        let (older, last) = hot.rows[columns..].split_at(hot.rows.len() - 5 * columns);
        for at in vectors(l, self.layout.width) {
            let mut sums = [
                l.load(last, at),
                l.load(last, columns + at),
                l.load(last, 2 * columns + at),
                l.load(last, 3 * columns + at),
            ];
            let mut slopes: [L::Vector; 4] = repeated(&l.zero());
            for block in older.rchunks_exact(4 * columns) {
                for n in 0..4 {
                    slopes[n] = l.add_product(sums[n].clone(), &slopes[n], &fourth);
                    sums[n] = l.add_product(l.load(block, n * columns + at), &sums[n], &fourth);
                }
            }
            let [a, b, c, d] = &sums;
            let state = l.add_product(
                l.load(hot.rows, at),
                &cubic(l, [a, b, c, d], &r, &square),
                &r,
            );
            l.store(hot.head, at, &state);
            let four_fourth = l.mul(&fourth, &l.int(4));
            for n in 0..4 {
                let own = l.mul(&sums[n], &l.int(n as i64 + 1));
                slopes[n] = l.add_product(own, &slopes[n], &four_fourth);
            }
            let [a, b, c, d] = &slopes;
            l.store(hot.end_slope, at, &cubic(l, [a, b, c, d], &r, &square));
        }
    }

    /// 1 if the equations disagree with the polynomials' slope at the end of the step, or a state
    /// there is not finite or about to underflow.
    #[inline(always)]
    pub fn defects(&self, hot: &Hot<'_, L::Cell>, reach: &L::Cell, scale: &L::Cell) -> L::Cell {
        let (l, limits) = (self.lanes, self.limits);
        let (r, backward, zero, unit) =
            (l.splat(reach), l.neg(&l.splat(scale)), l.zero(), l.int(1));
        let mut failed = l.zero();
        for at in vectors(l, self.layout.width) {
            let slope = l.peek(hot.head, self.layout.cells.rhs + at);
            let defect = l.mul(
                &l.add_product(l.load(hot.end_slope, at), &slope, &backward),
                &r,
            );
            let end = l.abs(&l.peek(hot.head, at));
            let allowed = self.allowance(
                [
                    &l.peek(self.row(hot, 0), at),
                    &l.peek(self.row(hot, 1), at),
                    &end,
                ],
                &r,
            );
            // An infinite state would allow any defect; subtracted from itself it is NaN.
            let defect = l.add(&l.abs(&defect), &l.sub(&end, &end));
            failed = l.if_less(&defect, &allowed, &failed, &unit);
            let if_faint = l.if_less(&zero, &end, &unit, &failed);
            failed = l.if_less(&end, &l.number(&limits.faint), &if_faint, &failed);
        }
        l.largest(&failed)
    }

    #[inline(always)]
    fn allowance(&self, [start, rate, end]: [&L::Vector; 3], reach: &L::Vector) -> L::Vector {
        let l = self.lanes;
        let size = l.add_product(l.add(&l.abs(start), &l.abs(end)), &l.abs(rate), reach);
        l.add_product(
            l.number(&self.limits.least_defect),
            &size,
            &l.number(&self.limits.defect),
        )
    }

    /// 1 if a signal may leave its side of zero. Also sums the signals' polynomials.
    #[inline(always)]
    pub fn screen_signals(&self, hot: &mut Hot<'_, L::Cell>, reach: &L::Cell) -> L::Cell {
        let (l, layout) = (self.lanes, self.layout);
        let rows = &hot.rows[layout.columns..self.limits.order * layout.columns];
        let exact = Span {
            lanes: l,
            head: hot.head,
            rows,
            columns: layout.columns,
            reach: l.splat(reach),
        };
        let beyond = Span {
            reach: l.mul(&exact.reach, &l.number(&Real::from_f64(1.0 + OVERREACH))),
            ..exact
        };
        let mut signalled = l.zero();
        for at in vectors(l, layout.signals.len()) {
            let (start, side) = (
                l.peek(hot.signal_start, at),
                l.peek(hot.head, layout.cells.sides + at),
            );
            l.store(
                hot.signal_end,
                at,
                &l.add(&start, &exact.change(layout.signal_columns, at)),
            );
            // Just after a crossing, rounding may leave the start on the old side.
            let clearance = l.max(&l.mul(&start, &side), &l.zero());
            let margin = beyond.fall_margin(layout.signal_columns, at, &side, &clearance);
            let may_cross = l.if_less(&l.zero(), &margin, &l.zero(), &l.int(1));
            signalled = l.max(&trim(l, may_cross, at, layout.signals.len()), &signalled);
        }
        l.largest(&signalled)
    }

    /// 1 if a signal at the end of the step is not what its polynomial said.
    #[inline(always)]
    pub fn signal_defects(&self, hot: &Hot<'_, L::Cell>, reach: &L::Cell) -> L::Cell {
        let (l, layout) = (self.lanes, self.layout);
        let mut failed = l.zero();
        for at in vectors(l, layout.signals.len()) {
            let expected = l.peek(hot.signal_end, at);
            let defect = l.abs(&l.sub(&l.peek(hot.head, layout.cells.signals + at), &expected));
            let rate = l.gather(self.row(hot, 1), layout.signal_columns, at);
            let allowed = self.allowance(
                [&l.peek(hot.signal_start, at), &rate, &expected],
                &l.splat(reach),
            );
            let is_off = l.if_less(&defect, &allowed, &l.zero(), &l.int(1));
            failed = l.max(&trim(l, is_off, at, layout.signals.len()), &failed);
        }
        l.largest(&failed)
    }
}

/// a + b·r + c·r² + d·r³.
#[inline(always)]
fn cubic<L: Lanes>(
    l: L,
    [a, b, c, d]: [&L::Vector; 4],
    r: &L::Vector,
    square: &L::Vector,
) -> L::Vector {
    l.add_product(
        l.add_product(a.clone(), b, r),
        &l.add_product(c.clone(), d, r),
        square,
    )
}

//! The parts of an ordinary step that run across the states, or across the signals, in vectors.
//!
//! Each state is judged against its own size over the step, so units do not matter.

use crate::backend::{Cell, Gather, Lanes, Real, Steering, repeated};
use crate::context::DefectRule;
use crate::dense::OVERREACH;
use crate::dense::bounds::Bounds;
use crate::dense::horner::Interleaved;
use crate::kernel::{sums_at_once, trim};
use crate::number::Scalar;
use crate::system::Layout;
use crate::system::memory::Workspace;

/// A signal's terms of higher order than this are screened by their size alone.
const SIGNED_ORDERS: usize = 7;
/// Covers the growth of those terms just beyond the step, for any order.
const TAIL_MARGIN: f64 = 1.0 + 1.0 / 16.0;

/// The first position of each vector that covers `count` cells.
#[inline(always)]
pub fn vectors<L: Lanes>(_: L, count: usize) -> impl Iterator<Item = usize> {
    (0..count.div_ceil(L::WIDTH)).map(
        #[inline(always)]
        |index| index * L::WIDTH,
    )
}

pub struct Columns<L>(pub L, pub &'static Layout);

impl<L: Steering<Scalar: Real>> Columns<L> {
    #[inline(always)]
    fn row<'h>(&self, work: &'h Workspace<'_, L::Cell>, k: usize) -> &'h [L::Cell] {
        &work.coefficients[k * self.1.columns..][..self.1.columns]
    }

    /// The size over a step of at least half the scale, from the first three coefficients.
    #[inline(always)]
    fn inverse_size(
        &self,
        floor: &L::Scalar,
        [value, rate, curvature]: [&L::Vector; 3],
    ) -> L::Vector {
        let (l, half) = (self.0, self.0.number(&Real::from_f64(0.5)));
        let moving = l.add_product(l.abs(rate), &l.abs(curvature), &half);
        let resting = l.add(&l.abs(value), &l.number(floor));
        l.div(&l.int(1), &l.add_product(resting, &moving, &half))
    }

    /// Copies the state from the values to row 0, and the signals likewise.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn begin(&self, work: &mut Workspace<'_, L::Cell>) {
        let (l, layout) = (self.0, self.1);
        for at in vectors(l, layout.width) {
            l.store(work.coefficients, at, &l.peek(work.values, at));
        }
        let count = layout.signals.len();
        work.signal_start[..count].clone_from_slice(&work.values[layout.cells.signals..][..count]);
    }

    /// The largest coefficient of each of these orders, relative to its state.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn relative<const N: usize>(
        &self,
        work: &Workspace<'_, L::Cell>,
        floor: &L::Scalar,
        orders: [usize; N],
    ) -> [L::Cell; N] {
        let l = self.0;
        let mut largest: [L::Vector; N] = repeated(&l.zero());
        for at in vectors(l, self.1.width) {
            let (value, rate) = (l.peek(self.row(work, 0), at), l.peek(self.row(work, 1), at));
            let weight = self.inverse_size(floor, [&value, &rate, &l.peek(self.row(work, 2), at)]);
            for n in 0..N {
                let relative = l.mul(&l.abs(&l.peek(self.row(work, orders[n]), at)), &weight);
                largest[n] = if at == 0 {
                    relative
                } else {
                    l.max(&relative, &largest[n])
                };
            }
        }
        let mut cells: [L::Cell; N] = repeated(&l.largest(&largest[0]));
        for n in 1..N {
            cells[n] = l.largest(&largest[n]);
        }
        cells
    }

    /// The same for the signals.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn signal_tails(
        &self,
        work: &Workspace<'_, L::Cell>,
        floor: &L::Scalar,
        order: usize,
    ) -> L::Cell {
        let (l, table) = (self.0, self.1.signal_columns);
        let mut largest = l.zero();
        for at in vectors(l, self.1.signals.len()) {
            let rate = l.gather(self.row(work, 1), table, at);
            let curvature = l.gather(self.row(work, 2), table, at);
            let weight =
                self.inverse_size(floor, [&l.peek(work.signal_start, at), &rate, &curvature]);
            let last = l.gather(self.row(work, order), table, at);
            let relative = trim(l, l.mul(&l.abs(&last), &weight), at, self.1.signals.len());
            largest = l.max(&relative, &largest);
        }
        l.largest(&largest)
    }

    /// The largest coefficient of this order among the edges, relative to their values.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn edge_tails(&self, work: &Workspace<'_, L::Cell>, order: usize) -> L::Cell {
        let (l, edges) = (self.0, &self.1.edges);
        let mut largest = l.zero();
        for at in vectors(l, edges.sites.len()) {
            let weight = l.div(
                &l.gather(work.values, edges.factors, at),
                &l.gather(work.values, edges.origins, at),
            );
            let last = l.gather(self.row(work, order), edges.columns, at);
            let relative = l.abs(&l.mul(&last, &weight));
            largest = l.if_less(&largest, &relative, &relative, &largest);
        }
        l.largest(&largest)
    }

    /// Definition 2 at τ = `reach`: the new state to the values, and its slope to `slopes`.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn sum(&self, work: &mut Workspace<'_, L::Cell>, reach: &L::Cell) {
        let (l, columns) = (self.0, self.1.columns);
        let r = l.splat(reach);
        let (first, rest) = work.coefficients.split_at(2 * columns);
        let (older, last) = rest.split_at(rest.len() - 3 * columns);
        for at in vectors(l, self.1.width) {
            let highest = [
                l.load(last, at),
                l.load(last, columns + at),
                l.load(last, 2 * columns + at),
                l.zero(),
            ];
            let mut sums = Interleaved::new(l, &r, highest);
            let at_once = const { sums_at_once::<L>() }.min(4);
            for turn in 0..4 / at_once {
                for block in older.rchunks_exact(4 * columns) {
                    for n in turn * at_once..(turn + 1) * at_once {
                        sums.push(n, &l.peek(block, n * columns + at));
                    }
                }
            }
            let [state, slope] = sums.finish(l.load(first, at), l.load(first, columns + at));
            l.store(work.values, at, &state);
            l.store(work.slopes, at, &slope);
        }
    }

    /// 1 if the equations disagree with the polynomials' slope at the end of the step, or a state
    /// there is not finite or about to underflow. `None` if that holds of no member.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn defects(
        &self,
        work: &Workspace<'_, L::Cell>,
        rule: &DefectRule<L::Scalar>,
        underflow: &L::Scalar,
        [reach, scale]: [&L::Cell; 2],
    ) -> Option<L::Cell> {
        let l = self.0;
        let (r, backward, zero, unit) =
            (l.splat(reach), l.neg(&l.splat(scale)), l.zero(), l.int(1));
        let mut failed = l.zero();
        for at in vectors(l, self.1.width) {
            let slope = l.peek(work.values, self.1.cells.rhs + at);
            let defect = l.mul(
                &l.add_product(l.load(work.slopes, at), &slope, &backward),
                &r,
            );
            let end = l.abs(&l.peek(work.values, at));
            let allowed = self.allowance(
                rule,
                [
                    &l.peek(self.row(work, 0), at),
                    &l.peek(self.row(work, 1), at),
                    &end,
                ],
                &r,
            );
            // An infinite state would allow any defect; subtracted from itself it is NaN.
            let defect = l.add(&l.abs(&defect), &l.sub(&end, &end));
            failed = l.if_less(&defect, &allowed, &failed, &unit);
            let if_small = l.if_less(&zero, &end, &unit, &failed);
            failed = l.if_less(&end, &l.number(underflow), &if_small, &failed);
        }
        match l.any_positive(&failed) {
            true => Some(l.largest(&failed)),
            false => None,
        }
    }

    #[inline(always)]
    fn allowance(
        &self,
        rule: &DefectRule<L::Scalar>,
        [start, rate, end]: [&L::Vector; 3],
        reach: &L::Vector,
    ) -> L::Vector {
        let l = self.0;
        let size = l.add_product(l.add(&l.abs(start), &l.abs(end)), &l.abs(rate), reach);
        rule.allowed(l, &size)
    }

    /// 1 if a signal needs a search. Also sums the signals' polynomials, if it `needs_ends`.
    ///
    /// None is needed for one that stays on its side, or exactly on its surface, or for an event's
    /// that plainly crosses the way that does not fire it: see [`Self::pass_surfaces`].
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn screen_signals(
        &self,
        work: &mut Workspace<'_, L::Cell>,
        [reach, scale]: [&L::Cell; 2],
        [has_one_way_events, needs_ends]: [bool; 2],
    ) -> L::Cell {
        let (l, layout, table) = (self.0, self.1, self.1.signal_columns);
        let (zero, unit, columns) = (l.zero(), l.int(1), layout.columns);
        let rows = &work.coefficients[columns..work.coefficients.len() - columns];
        let (low, high) = rows.split_at(SIGNED_ORDERS * columns);
        let exact = Bounds {
            lanes: l,
            values: work.values,
            coefficients: low,
            columns,
            reach: l.splat(reach),
        };
        let beyond = Bounds {
            reach: l.mul(&exact.reach, &l.number(&Real::from_f64(1.0 + OVERREACH))),
            ..exact
        };
        let rest = Bounds {
            coefficients: high,
            reach: l.splat(reach),
            ..exact
        };
        let mut signalled = l.zero();
        for at in vectors(l, layout.signals.len()) {
            let (start, side) = (
                l.peek(work.signal_start, at),
                l.peek(work.values, layout.cells.sides + at),
            );
            let [tail, size] = rest.tail(table, at);
            if needs_ends {
                let end = l.add(&start, &exact.change_before(table, at, tail));
                l.store(work.signal_end, at, &end);
            }
            let tail = l.mul(&size, &l.number(&Real::from_f64(TAIL_MARGIN)));
            let rise = l.mul(&tail, &l.int((rows.len() / columns) as i64));
            let [least, steepest] =
                beyond.hull::<SIGNED_ORDERS>(table, at, &side, [&l.neg(&tail), &rise]);
            // Just after a crossing, rounding may leave the start on the old side.
            let clearance = l.max(&l.mul(&start, &side), &zero);
            let mut may_cross = l.if_less(&zero, &l.add(&clearance, &least), &zero, &unit);
            if has_one_way_events {
                let heading = l.mul(&self.directions(at), &l.splat(scale));
                let is_harmless = l.min(
                    &l.min(&clearance, &l.mul(&heading, &side)),
                    &l.neg(&steepest),
                );
                may_cross = l.if_less(&zero, &is_harmless, &zero, &may_cross);
            }
            let may_cross = trim(l, may_cross, at, layout.signals.len());
            if l.any_positive(&may_cross) {
                let activity = l.add(
                    &l.add(&l.abs(&start), &l.abs(&side)),
                    &l.add(&size, &exact.variation(table, at)),
                );
                signalled = l.max(&if_zero(l, &activity, &zero, &may_cross), &signalled);
            }
        }
        l.largest(&signalled)
    }

    /// The direction of each event, and zero for a switch.
    #[inline(always)]
    fn directions(&self, at: usize) -> L::Vector {
        let (zero, mut number) = (self.0.zero(), 0);
        self.0.zip(
            &zero,
            &zero,
            #[inline(always)]
            |_, _| {
                let signal = self.1.signals.get(at + number / L::Cell::MEMBERS);
                number += 1;
                match signal {
                    Some(signal) if !signal.is_switch => Scalar::from_int(signal.direction.into()),
                    _ => Scalar::from_int(0),
                }
            },
        )
    }

    /// Puts the signals that crossed without a search on their new sides, unless the step `failed`.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn pass_surfaces(&self, work: &mut Workspace<'_, L::Cell>, failed: &L::Cell) {
        let (l, layout, zero) = (self.0, self.1, self.0.zero());
        for at in vectors(l, layout.signals.len()) {
            let side = l.load(work.values, layout.cells.sides + at);
            let (start, end) = (
                l.mul(&l.peek(work.signal_start, at), &side),
                l.mul(&l.peek(work.values, layout.cells.signals + at), &side),
            );
            let has_passed =
                l.if_less(&zero, &l.splat(failed), &zero, &l.min(&l.neg(&end), &start));
            l.store(
                work.values,
                layout.cells.sides + at,
                &l.if_less(&zero, &has_passed, &l.neg(&side), &side),
            );
        }
    }

    /// 1 if a signal at the end of the step is not what its polynomial said.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn signal_defects(
        &self,
        work: &Workspace<'_, L::Cell>,
        rule: &DefectRule<L::Scalar>,
        reach: &L::Cell,
    ) -> L::Cell {
        let (l, layout) = (self.0, self.1);
        let mut failed = l.zero();
        for at in vectors(l, layout.signals.len()) {
            let expected = l.peek(work.signal_end, at);
            let defect = l.abs(&l.sub(&l.peek(work.values, layout.cells.signals + at), &expected));
            let rate = l.gather(self.row(work, 1), layout.signal_columns, at);
            let allowed = self.allowance(
                rule,
                [&l.peek(work.signal_start, at), &rate, &expected],
                &l.splat(reach),
            );
            let is_off = l.if_less(&defect, &allowed, &l.zero(), &l.int(1));
            failed = l.max(&trim(l, is_off, at, layout.signals.len()), &failed);
        }
        l.largest(&failed)
    }
}

/// Whether any event fires in one direction only.
#[inline(always)]
pub const fn has_one_way_events(layout: &Layout) -> bool {
    let mut at = 0;
    while at < layout.signals.len()
        && (layout.signals[at].is_switch || layout.signals[at].direction == 0)
    {
        at += 1;
    }
    at < layout.signals.len()
}

/// Whether any signal is more than a state and a constant. Otherwise the states' defects speak for all.
#[inline(always)]
pub const fn has_own_signals(layout: &Layout) -> bool {
    let mut at = 0;
    while at < layout.signals.len() && Gather::column(layout.signal_columns, at) < layout.width {
        at += 1;
    }
    at < layout.signals.len()
}

/// `then` where a size is exactly zero, and `otherwise` elsewhere, as where it is NaN.
#[inline(always)]
pub fn if_zero<L: Lanes>(
    l: L,
    size: &L::Vector,
    then: &L::Vector,
    otherwise: &L::Vector,
) -> L::Vector {
    l.if_less(
        &l.zero(),
        size,
        otherwise,
        &l.if_less(size, &l.int(1), then, otherwise),
    )
}

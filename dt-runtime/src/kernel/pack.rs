//! The history sums of up to four unrelated nodes, in the lanes of one vector.

use super::history::{paired_sums, symmetric_sums};
use super::{UNROLLED_ORDER, unrolls};
use crate::machine::{Lanes, Machine, Packed, Value};

/// `N` history sums, all of them squares if `SQUARES`. Machines without packs compute the same
/// sums from the series' own columns.
pub struct Pack<M: Machine, const N: usize, const SQUARES: bool, const UNROLLED: bool> {
    machine: M,
    /// The columns of the packed copies of L and R, and the cell of `now` for the carry.
    packed: (usize, usize, usize),
    /// The own columns of each L and R.
    series: [(usize, usize); N],
    /// In unrolled code, S(k) so far for each order. They live in registers.
    pending: [Option<Packed<M>>; UNROLLED_ORDER],
}

impl<M: Machine, const N: usize, const SQUARES: bool, const UNROLLED: bool>
    Pack<M, N, SQUARES, UNROLLED>
{
    /// Starts an expansion.
    #[inline(always)]
    pub fn new(machine: M, packed: (usize, usize, usize), series: [(usize, usize); N]) -> Self {
        Pack {
            machine,
            packed,
            series,
            pending: [const { None }; UNROLLED_ORDER],
        }
    }

    /// S(k) of each node.
    #[inline(always)]
    pub fn sums<const COLUMNS: usize>(
        &self,
        rows: &[[M::Cell; COLUMNS]],
        now: &mut [M::Cell],
        k: usize,
    ) -> [Value<M>; N] {
        let (machine, quad) = (self.machine, self.machine.quad());
        if const { !M::PACKS } {
            let (mut sites, mut columns) = ([(0, 0, 0); N], [0; N]);
            for n in 0..N {
                sites[n] = (self.series[n].0, self.series[n].1, self.packed.2 + n);
                columns[n] = self.series[n].0;
            }
            return if SQUARES {
                symmetric_sums(machine.one(), rows, k, columns)
            } else {
                paired_sums(machine.one(), rows, now, k, sites)
            };
        }
        let [sums] = if const { unrolls::<M>(UNROLLED) } {
            [match &self.pending[k] {
                Some(sums) => sums.clone(),
                None => quad.zero(),
            }]
        } else if SQUARES {
            symmetric_sums(quad, rows, k, [self.packed.0])
        } else {
            paired_sums(quad, rows, now, k, [self.packed])
        };
        core::array::from_fn(
            #[inline(always)]
            |lane| machine.unpack(&sums, lane),
        )
    }

    /// Puts L(k) and R(k) of all nodes in two vectors.
    #[inline(always)]
    pub fn pack(&self, left: [&Value<M>; N], right: [&Value<M>; N]) -> Option<[Packed<M>; 2]> {
        if const { M::PACKS } {
            Some([self.machine.pack(left), self.machine.pack(right)])
        } else {
            None
        }
    }

    /// Takes in L(k) and R(k).
    ///
    /// Unrolled code adds their terms to all later sums at once. No sum then waits on a long
    /// chain, and these products fill the gaps in the chain from one order to the next.
    #[inline(always)]
    pub fn record<const COLUMNS: usize>(
        &mut self,
        rows: &mut [[M::Cell; COLUMNS]],
        k: usize,
        packed: Option<[Packed<M>; 2]>,
    ) {
        let Some([left, right]) = packed else { return };
        let quad = self.machine.quad();
        // An unrolled order reads back only the coefficients up to half the last order.
        let is_read_later = const { !unrolls::<M>(UNROLLED) } || 2 * k + 1 < UNROLLED_ORDER;
        if is_read_later {
            quad.store(&mut rows[k], self.packed.0, &left);
            if !SQUARES {
                quad.store(&mut rows[k], self.packed.1, &right);
            }
        }
        if const { !unrolls::<M>(UNROLLED) } {
            return;
        }
        let doubled = quad.add(&left, &left);
        for (j, row) in rows
            .iter()
            .enumerate()
            .take(k.min(UNROLLED_ORDER - k))
            .skip(1)
        {
            let older_left = quad.load(row, self.packed.0);
            if SQUARES {
                self.add_term(k + j, &doubled, &older_left);
            } else {
                self.add_term(k + j, &left, &quad.load(row, self.packed.1));
                self.add_term(k + j, &older_left, &right);
            }
        }
        if 2 * k < UNROLLED_ORDER {
            self.add_term(2 * k, &left, &right);
        }
    }

    #[inline(always)]
    fn add_term(&mut self, k: usize, a: &Packed<M>, b: &Packed<M>) {
        let quad = self.machine.quad();
        match &mut self.pending[k] {
            Some(sum) => quad.accumulate(sum, a, b),
            empty => *empty = Some(quad.mul(a, b)),
        }
    }
}

//! Finds what repeats in the recurrences, and seats it in blocks of lanes.
//!
//! History sums are most of the work and need their operands in neighbouring columns, so they
//! choose first. Other series then follow the order of the sums that they read.

use std::cmp::Reverse;
use std::collections::HashMap;

use super::{LEAST_WIDE_GROUP, LONGEST_WRITTEN_SUM, WIDE, are_distinct, padded, partition};
use crate::graph::Id;
use crate::lean::{Collect, Sort};
use crate::lower::{Finish, Recurrences, SeriesId, Term};

/// A sum with a polynomial of at most this degree has too few terms to be worth a lane.
pub const SHORT_DEGREE: usize = 4;
/// With more unrelated sums than this, copying their operands into lanes beats packing them.
const MOST_PACKED: usize = 48;

/// Parts may take this many times the lanes of their whole. More would cost what the copies do.
const MOST_PADDING: f64 = 1.5;

/// A block and a lane in it.
pub type Seat = (usize, usize);

/// History sums in neighbouring lanes, with the seats of their first operands.
pub struct SumBlock {
    pub sums: Vec<usize>,
    pub sides: [Seat; 2],
}

/// A way to write an expansion.
#[derive(Clone, Copy)]
pub struct Shape {
    /// The smallest group.
    pub least: usize,
    /// Whether the series outside groups are computed from tables, not written out.
    pub is_tabled: bool,
}

pub struct Seating {
    pub recurrences: Recurrences,
    pub blocks: Vec<Vec<SeriesId>>,
    pub seats: Vec<Option<Seat>>,
    pub sum_blocks: Vec<SumBlock>,
    pub sum_seats: Vec<Option<Seat>>,
    /// Whether later orders or step control read each series.
    pub is_stored: Vec<bool>,
    pub shape: Shape,
}

/// Series of one kind can be computed together.
type Kind = (usize, u8, Vec<bool>);

impl Seating {
    pub fn new(recurrences: Recurrences, shape: Shape) -> Self {
        let mut is_stored: Vec<bool> = recurrences
            .series
            .iter()
            .map(|series| series.is_watched || series.level == 0)
            .collected();
        recurrences
            .sums
            .iter()
            .flatten()
            .for_each(|&series| is_stored[series] = true);
        let (seats, sum_seats) = (
            vec![None; is_stored.len()],
            vec![None; recurrences.sums.len()],
        );
        let mut seating = Seating {
            recurrences,
            blocks: Vec::new(),
            seats,
            sum_blocks: Vec::new(),
            sum_seats,
            is_stored,
            shape,
        };
        seating.seat_sums();
        seating.seat_other_series();
        seating
    }

    /// The side of a sum that is a short polynomial, and its degree.
    pub fn short_side(&self, sum: usize) -> Option<(usize, usize)> {
        let degrees =
            self.recurrences.sums[sum].map(|series| self.recurrences.series[series].degree);
        (0..2)
            .filter_map(|side| {
                Some((
                    side,
                    degrees[side].filter(|&degree| degree <= SHORT_DEGREE)?,
                ))
            })
            .min_by_key(|&(_, degree)| degree)
    }

    pub fn is_square(&self, sum: usize) -> bool {
        self.recurrences.sums[sum][0] == self.recurrences.sums[sum][1]
    }

    fn kind(&self, id: SeriesId) -> Kind {
        let series = &self.recurrences.series[id];
        let is_in_rows = |&(term, _): &(Term, Id)| matches!(term, Term::Series(series) if self.is_stored[series]);
        let sources = match series.finish {
            Finish::Select(_) => series.terms.iter().map(is_in_rows).collected(),
            _ => Vec::new(),
        };
        (series.level, series.finish.kind(), sources)
    }

    fn seat_sums(&mut self) {
        for sum in 0..self.recurrences.sums.len() {
            let mut sides = self.recurrences.sums[sum];
            sides.order_by_key(|&series| (self.kind(series), series));
            self.recurrences.sums[sum] = sides;
        }
        // Products come before squares, and deep ones first: they have most to lose from a copy.
        let families = partition(0..self.recurrences.sums.len(), |&sum| {
            let [left, right] = self.recurrences.sums[sum];
            (
                self.is_square(sum),
                Reverse(self.kind(right)),
                self.kind(left),
                self.short_side(sum).is_some(),
            )
        });
        for family in families {
            let is_short = self.short_side(family[0]).is_some();
            if family.len()
                >= if is_short {
                    self.shape.least.max(WIDE)
                } else {
                    self.shape.least
                }
            {
                for part in self.split_family(family) {
                    self.seat_sum_block(part);
                }
            }
        }
        let unseated: Vec<usize> = (0..self.sum_seats.len())
            .filter(|&sum| self.sum_seats[sum].is_none())
            .collected();
        // Packs need their operands in variables to be quick.
        if unseated.len() > MOST_PACKED || self.shape.is_tabled {
            for part in partition(unseated, |&sum| self.is_square(sum)) {
                self.seat_sum_block(part);
            }
        }
    }

    /// Splits a family so that its operands need no copies: by the blocks that they are already
    /// in, and then so that none occurs twice in a part.
    fn split_family(&self, family: Vec<usize>) -> Vec<Vec<usize>> {
        let sums = &self.recurrences.sums;
        let by_blocks = self.split_if_cheap(family, |&sum| {
            sums[sum].map(|series| self.seats[series].map(|seat| seat.0))
        });
        let split_further = |part: Vec<usize>| {
            let mut uses: HashMap<(usize, SeriesId), usize> = HashMap::new();
            self.split_if_cheap(part, |&sum| {
                let keys = [(0, sums[sum][0]), (1, sums[sum][1])];
                let turn = keys
                    .iter()
                    .filter_map(|key| uses.get(key))
                    .max()
                    .map_or(0, |last| last + 1);
                uses.extend(keys.map(|key| (key, turn)));
                turn
            })
        };
        by_blocks.into_iter().flat_map(split_further).collected()
    }

    /// Splits unless the parts would waste many lanes.
    fn split_if_cheap<K: Ord>(
        &self,
        whole: Vec<usize>,
        key: impl FnMut(&usize) -> K,
    ) -> Vec<Vec<usize>> {
        let parts = partition(whole.iter().copied(), key);
        let lanes: usize = parts.iter().map(|part| padded(part.len())).sum();
        let is_cheap = lanes as f64 <= MOST_PADDING * padded(whole.len()) as f64
            && parts.iter().all(|part| part.len() >= self.shape.least);
        if is_cheap { parts } else { vec![whole] }
    }

    fn seat_sum_block(&mut self, mut sums: Vec<usize>) {
        let side_of = |seating: &Self, sums: &[usize], side: usize| -> Vec<SeriesId> {
            sums.iter()
                .map(|&sum| seating.recurrences.sums[sum][side])
                .collected()
        };
        let is_seated = |side: &usize| {
            side_of(self, &sums, *side)
                .iter()
                .all(|&series| self.seats[series].is_some())
        };
        let leading = [1, 0].into_iter().find(is_seated).unwrap_or(0);
        sums.order_by_key(|&sum| {
            let series = self.recurrences.sums[sum][leading];
            (self.seats[series], series)
        });
        let (left, right) = (side_of(self, &sums, 0), side_of(self, &sums, 1));
        let first = self.neighbours(&left);
        let sides = [
            first,
            if left == right {
                first
            } else {
                self.neighbours(&right)
            },
        ];
        for (lane, &sum) in sums.iter().enumerate() {
            self.sum_seats[sum] = Some((self.sum_blocks.len(), lane));
        }
        self.sum_blocks.push(SumBlock { sums, sides });
    }

    /// The first of neighbouring seats that hold these series, or copies of them.
    fn neighbours(&mut self, list: &[SeriesId]) -> Seat {
        if let Some((block, lane)) = self.seats[list[0]]
            && lane % padded(list.len()).min(WIDE) == 0
            && padded(self.blocks[block].len()) >= lane + padded(list.len())
            && self.blocks[block][lane..].starts_with(list)
        {
            return (block, lane);
        }
        let kind = self.kind(list[0]);
        if list
            .iter()
            .all(|&series| self.seats[series].is_none() && self.kind(series) == kind)
            && are_distinct(list)
        {
            return self.seat_block(list.to_vec());
        }
        let is_copy = |block: &Vec<SeriesId>| {
            let copies = |(&copy, &series): (&SeriesId, &SeriesId)| {
                let copy_of = &self.recurrences.series[copy];
                self.is_stored[copy]
                    && copy_of.finish == Finish::Add
                    && copy_of.terms == [(Term::Series(series), Id::ONE)]
            };
            block.len() == list.len() && block.iter().zip(list).all(copies)
        };
        if let Some(block) = self.blocks.iter().position(is_copy) {
            return (block, 0);
        }
        let copies: Vec<SeriesId> = list
            .iter()
            .map(|&series| {
                self.recurrences
                    .push(vec![(Term::Series(series), Id::ONE)], Finish::Add)
            })
            .collected();
        self.seats.resize(self.recurrences.series.len(), None);
        self.is_stored.resize(self.recurrences.series.len(), true);
        self.seat_block(copies)
    }

    fn seat_block(&mut self, members: Vec<SeriesId>) -> Seat {
        for (lane, &series) in members.iter().enumerate() {
            self.seats[series] = Some((self.blocks.len(), lane));
        }
        self.blocks.push(members);
        (self.blocks.len() - 1, 0)
    }

    fn seat_other_series(&mut self) {
        let unseated = (0..self.seats.len()).filter(|&series| self.seats[series].is_none());
        // States come last, and those that only pass on another state last of all.
        let classes = partition(unseated, |&id| {
            let series = &self.recurrences.series[id];
            let length = series.terms.len();
            let size = if length > 1 && length <= LONGEST_WRITTEN_SUM / 2 {
                2
            } else {
                length.next_power_of_two()
            };
            (
                series.level == 0,
                self.kind(id),
                self.is_stored[id],
                Reverse(size),
            )
        });
        for class in classes {
            // Each state outside a group has code of its own for orders 0 and 1.
            let least = if self.shape.is_tabled && class[0] < self.recurrences.entries {
                LEAST_WIDE_GROUP
            } else {
                self.shape.least
            };
            if class.len() < least {
                continue;
            }
            let blocks_read = |&id: &SeriesId| {
                let mut blocks: Vec<_> = self.recurrences.series[id]
                    .terms
                    .iter()
                    .map(|&(term, _)| self.seat_of(term).map(|(is_sum, seat)| (is_sum, seat.0)))
                    .collected();
                blocks.order();
                blocks.dedup();
                blocks
            };
            for mut part in self.split_if_cheap(class, blocks_read) {
                part.order_by_key(|&id| (self.leading_seat(id), id));
                self.seat_block(part);
            }
        }
    }

    /// The seat whose order a series had best follow: that of its first sum, or of its only term.
    fn leading_seat(&self, id: SeriesId) -> Option<(bool, Seat)> {
        let terms = &self.recurrences.series[id].terms;
        let seats = terms.iter().filter_map(|&(term, _)| self.seat_of(term));
        seats
            .filter(|&(is_sum, _)| is_sum || terms.len() == 1)
            .min()
    }

    /// Whether a seated term is a sum, and its seat.
    pub fn seat_of(&self, term: Term) -> Option<(bool, Seat)> {
        match term {
            Term::Series(series) => Some((false, self.seats[series]?)),
            Term::Sum(sum) | Term::Mean(sum) => Some((true, self.sum_seats[sum]?)),
            _ => None,
        }
    }
}

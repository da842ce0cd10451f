//! Lines up the terms of a block's series, so that each slot is one vector operation.

use super::LONGEST_WRITTEN_SUM;
use super::groups::Seating;
use super::memory::{Memory, Place};
use crate::graph::Id;
use crate::lean::{Collect, Sort};
use crate::lower::{Finish, SeriesId, Term};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Source {
    Time,
    Row,
    Now,
    /// A cell of `now`, over k.
    Mean,
}

/// One term of each member. A member with too few terms has the weight zero.
pub struct Slot {
    pub source: Source,
    pub cells: Vec<usize>,
    pub weights: Vec<Id>,
}

/// Series that are computed together, or one whose terms are too many to write out.
pub struct Group {
    pub members: Vec<SeriesId>,
    pub first: Place,
    pub finish: Finish,
    /// For `Scale` and `Select`, each member's value.
    pub controls: Vec<Id>,
    pub slots: Vec<Slot>,
}

impl Group {
    pub(super) fn new(seating: &Seating, memory: &mut Memory, members: Vec<SeriesId>) -> Self {
        let finish = seating.recurrences.series[members[0]].finish;
        let controls =
            members
                .iter()
                .filter_map(|&member| match seating.recurrences.series[member].finish {
                    Finish::Scale(value) | Finish::Select(value) => Some(value),
                    _ => None,
                });
        let controls = controls.collected();
        let terms: Vec<_> = members
            .iter()
            .enumerate()
            .map(|(lane, &member)| placed_terms(seating, memory, member, lane, members.len()))
            .collected();
        let slot = |source: Source, lanes: Vec<Option<&(Source, usize, Id)>>| {
            // A weight of zero needs a finite term: the first state, or the cell that stays zero.
            let (cells, weights) = lanes
                .into_iter()
                .map(|term| term.map_or((0, Id::ZERO), |&(_, cell, weight)| (cell, weight)))
                .unzip();
            Slot {
                source,
                cells,
                weights,
            }
        };
        let mut slots = Vec::new();
        if matches!(finish, Finish::Select(_)) {
            slots.extend((0..2).map(|branch| {
                slot(
                    terms[0][branch].0,
                    terms.iter().map(|terms| terms.get(branch)).collected(),
                )
            }));
        } else {
            for source in [Source::Time, Source::Row, Source::Mean, Source::Now] {
                let own: Vec<Vec<_>> = terms
                    .iter()
                    .map(|terms| terms.iter().filter(|term| term.0 == source).collected())
                    .collected();
                let count = own.iter().map(Vec::len).max().unwrap_or(0);
                slots.extend((0..count).map(|index| {
                    slot(
                        source,
                        own.iter()
                            .map(|terms| terms.get(index).copied())
                            .collected(),
                    )
                }));
            }
        }
        Group {
            first: memory.read(Term::Series(members[0])),
            members,
            finish,
            controls,
            slots,
        }
    }

    /// Whether the slots are a loop over tables.
    pub fn is_long(&self) -> bool {
        self.slots.len() > LONGEST_WRITTEN_SUM
    }
}

/// Terms are ordered by their distance from the member's own lane, so that the slots of a lattice
/// are its neighbours on each side.
fn placed_terms(
    seating: &Seating,
    memory: &mut Memory,
    member: SeriesId,
    lane: usize,
    lanes: usize,
) -> Vec<(Source, usize, Id)> {
    let series = &seating.recurrences.series[member];
    let mut terms = series.terms.clone();
    if !matches!(series.finish, Finish::Select(_)) {
        terms.order_by_key(|&(term, weight)| {
            let seat = seating.seat_of(term);
            let distance = seat.map(|(_, (_, other))| (other + lanes - lane) % lanes);
            (
                seat.map(|(is_sum, (block, _))| (is_sum, block)),
                weight != Id::ONE,
                weight != Id::MINUS_ONE,
                distance,
            )
        });
    }
    let place = |(term, weight): (Term, Id)| match term {
        Term::Time => (Source::Time, 0, weight),
        Term::Mean(_) => (Source::Mean, memory.read(term).index(), weight),
        _ => match memory.read(term) {
            Place::Row(column) => (Source::Row, column, weight),
            Place::Now(cell) => (Source::Now, cell, weight),
        },
    };
    terms.into_iter().map(place).collected()
}

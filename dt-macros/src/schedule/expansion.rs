//! The work of one order, and where each result goes.

use std::collections::HashMap;

use super::groups::{Seating, Shape};
use super::memory::{Memory, Place};
use super::slots::{Group, Source};
use super::{LONGEST_TABLED, LONGEST_WRITTEN_SUM, QUAD, WIDE, allocate, partition};
use crate::graph::Id;
use crate::lean::{Collect, Sort};
use crate::lower::{Outer, Recurrences, SeriesId, Term};

/// The fewest groups that keep one loop busy, and the most that sixteen registers have room for.
const JOINT_SUMS: (usize, usize) = (3, 5);

/// History sums whose operands are neighbours: their first columns, and first cells of `now`.
#[derive(Clone, Copy)]
pub struct SumGroup {
    pub count: usize,
    pub sides: [usize; 2],
    pub out: usize,
    pub carry: usize,
}

impl SumGroup {
    pub fn are_squares(&self) -> bool {
        self.sides[0] == self.sides[1]
    }
}

/// Up to four unrelated history sums: see the runtime's `Pack`.
pub struct Pack {
    pub sums: Vec<usize>,
    /// How many are of two series. The squares follow them.
    pub products: usize,
    /// Whether each product has two lanes.
    pub is_folded: bool,
    pub columns: [usize; 3],
    /// The first cell of `now` for unfinished sums: a vector for even orders, and one for odd.
    pub carry: usize,
}

/// A history sum with a polynomial of this degree in its first column.
pub struct ShortSum {
    pub sum: usize,
    pub sides: [usize; 2],
    pub degree: usize,
}

/// Uses of the Bell kernel that share an outer function, each with the number of its table and
/// whether it is that table's first user.
pub struct BellGroup {
    pub outer: Outer,
    pub sites: Vec<(usize, usize, bool)>,
}

/// Where the runtime puts a delayed state's transform, and finds the series of its time.
pub struct PastSeries {
    pub row: usize,
    pub column: usize,
    pub is_linear: bool,
}

pub enum Step {
    /// A series that lives in a variable.
    Single(SeriesId),
    Group(Group),
    Bell(BellGroup),
    /// Groups of one series each, computed in turn by a loop over tables.
    Table(Vec<Group>),
}

impl Step {
    /// The branches that a table's loop takes. The CPU predicts them best with like series together.
    fn branches(&self) -> Option<(Vec<Source>, u8)> {
        let Step::Table(groups) = self else {
            return None;
        };
        let sources = groups[0].slots.iter().map(|slot| slot.source);
        Some((sources.collected(), groups[0].finish.kind()))
    }
}

pub struct Expansion {
    pub seating: Seating,
    pub sum_groups: Vec<SumGroup>,
    pub packs: Vec<Pack>,
    pub short_sums: Vec<ShortSum>,
    /// What follows the history sums. The states come last.
    pub steps: Vec<Step>,
    pub memory: Memory,
    pub width: usize,
    pub columns: usize,
    pub bell_tables: usize,
}

impl Expansion {
    pub fn new(recurrences: Recurrences, shape: Shape) -> Self {
        let seating = Seating::new(recurrences, shape);
        let mut expansion = Expansion {
            memory: Memory::new(&seating.recurrences),
            seating,
            sum_groups: Vec::new(),
            packs: Vec::new(),
            short_sums: Vec::new(),
            steps: Vec::new(),
            width: 0,
            columns: 0,
            bell_tables: 0,
        };
        expansion.place_series();
        expansion.place_sums();
        expansion.order_steps();
        // Rows an odd number of vectors apart spread over all the sets of a cache.
        expansion.columns = (expansion.columns.div_ceil(WIDE) | 1) * WIDE;
        expansion.memory.now_cells = expansion.memory.now_cells.next_multiple_of(WIDE);
        expansion
    }

    pub fn recurrences(&self) -> &Recurrences {
        &self.seating.recurrences
    }

    /// The column of a stored series, or the cell of one that the Bell kernel reads.
    pub fn index_of(&self, series: SeriesId) -> usize {
        self.memory.places[&Term::Series(series)].index()
    }

    /// For an `Op::Past`, unless only its value is needed.
    pub fn past_series(&self, past: Id) -> Option<PastSeries> {
        let &(row, time) = self.recurrences().pasts.get(&past)?;
        Some(PastSeries {
            row,
            column: self.index_of(time),
            is_linear: self.recurrences().linear_rate(row).is_some(),
        })
    }

    /// The groups of sums, with those side by side that are quicker in one loop: squares, and
    /// products with the same right side.
    pub fn joint_sums(&self) -> Vec<Vec<SumGroup>> {
        let sharers = |side: usize, count: usize| {
            let products = self.sum_groups.iter().filter(|group| !group.are_squares());
            products
                .filter(|group| group.count == count && group.sides.contains(&side))
                .count()
        };
        let turned = self.sum_groups.iter().map(|&(mut group)| {
            group.sides.order_by_key(|&side| sharers(side, group.count));
            group
        });
        let families = partition(turned, |group| {
            (
                (!group.are_squares()).then_some(group.sides[1]),
                group.count,
            )
        });
        let mut joint = Vec::new();
        for family in families {
            let size = family.len().div_ceil(family.len().div_ceil(JOINT_SUMS.1));
            let size = if size < JOINT_SUMS.0 { 1 } else { size };
            joint.extend(family.chunks(size).map(<[_]>::to_vec));
        }
        joint
    }

    /// The states, as they are advanced together.
    pub fn state_blocks(&self) -> impl Iterator<Item = &[SeriesId]> {
        let blocks = self.steps.iter().flat_map(|step| match step {
            Step::Single(series) => vec![std::slice::from_ref(series)],
            Step::Group(group) => vec![&group.members[..]],
            Step::Table(groups) => groups.iter().map(|group| &group.members[..]).collected(),
            Step::Bell(_) => Vec::new(),
        });
        blocks.filter(|block| block[0] < self.recurrences().entries)
    }

    fn place_series(&mut self) {
        let seating = &self.seating;
        let singles = (0..seating.seats.len())
            .filter(|&series| seating.seats[series].is_none() && seating.is_stored[series]);
        let mut blocks: Vec<Vec<SeriesId>> = seating
            .blocks
            .iter()
            .cloned()
            .chain(singles.map(|series| vec![series]))
            .collected();
        let is_state = |block: &[SeriesId]| block[0] < seating.recurrences.entries;
        blocks.order_by_key(|block| {
            (
                !is_state(block),
                std::cmp::Reverse(block.len().min(QUAD + 1)),
            )
        });
        for block in blocks {
            let is_stored = seating.is_stored[block[0]];
            let first = allocate(
                if is_stored {
                    &mut self.columns
                } else {
                    &mut self.memory.now_cells
                },
                block.len(),
            );
            if is_state(&block) {
                self.width = first + block.len();
            }
            for (lane, &series) in block.iter().enumerate() {
                let place = if is_stored {
                    Place::Row(first + lane)
                } else {
                    Place::Now(first + lane)
                };
                self.memory.places.insert(Term::Series(series), place);
            }
            // Step control reads whole vectors of states, and needs zeros beside the last.
            if self.memory.places.len() == seating.recurrences.entries + 1 && is_state(&block) {
                self.columns = super::padded(self.width).max(self.columns);
            }
        }
        for site in 0..self.seating.recurrences.compositions.len() {
            self.memory.read(Term::Composed(site));
            self.memory.read(Term::Series(
                self.seating.recurrences.compositions[site].argument,
            ));
        }
    }

    fn place_sums(&mut self) {
        for block in &self.seating.sum_blocks {
            let count = block.sums.len();
            let sides = block.sides.map(|(block, lane)| {
                self.memory.places[&Term::Series(self.seating.blocks[block][lane])].index()
            });
            let out = allocate(&mut self.memory.now_cells, count.max(2));
            let carry = allocate(&mut self.memory.now_cells, count.max(2));
            self.memory.places.extend(
                block
                    .sums
                    .iter()
                    .enumerate()
                    .map(|(lane, &sum)| (Term::Sum(sum), Place::Now(out + lane))),
            );
            self.sum_groups.push(SumGroup {
                count,
                sides,
                out,
                carry,
            });
        }
        let (mut squares, mut products) = (Vec::new(), Vec::new());
        for sum in 0..self.seating.sum_seats.len() {
            let sides = self.seating.recurrences.sums[sum];
            match self.seating.short_side(sum) {
                _ if self.seating.sum_seats[sum].is_some() => {}
                Some((side, degree)) => {
                    let sides = [sides[side], sides[1 - side]]
                        .map(|series| self.memory.read(Term::Series(series)).index());
                    self.short_sums.push(ShortSum { sum, sides, degree });
                }
                None if self.seating.is_square(sum) => squares.push(sum),
                None => products.push(sum),
            }
        }
        // Squares cost half as much, but are free in the spare lanes of products.
        let spare = products.len().next_multiple_of(QUAD) - products.len();
        if squares.len() % QUAD <= spare {
            products.extend(squares.split_off(squares.len() / QUAD * QUAD));
        }
        // Products that mirror each other must round alike, so all are folded or none.
        let all_fit = products.len() <= QUAD;
        for mut sums in [products, squares] {
            // A pack waits for its latest operand, so operands of like depth go together.
            let recurrences = &self.seating.recurrences;
            sums.order_by_key(|&sum| {
                recurrences.sums[sum]
                    .map(|series| recurrences.series[series].level)
                    .into_iter()
                    .max()
            });
            for sums in sums.chunks(QUAD) {
                let (squares, products): (Vec<_>, Vec<_>) =
                    sums.iter().partition(|&&sum| self.seating.is_square(sum));
                let left = allocate(&mut self.columns, QUAD);
                let is_folded =
                    products.is_empty() || (all_fit && sums.len() + products.len() <= QUAD);
                let right = if is_folded {
                    left
                } else {
                    allocate(&mut self.columns, QUAD)
                };
                self.packs.push(Pack {
                    products: products.len(),
                    is_folded,
                    sums: [products, squares].concat(),
                    columns: [left, right, allocate(&mut self.columns, QUAD)],
                    carry: allocate(&mut self.memory.now_cells, 2 * QUAD),
                });
            }
        }
        self.packs.order_by_key(|pack| pack.is_folded);
    }

    fn order_steps(&mut self) {
        // At each level the series come first, then the compositions that take them as arguments.
        let mut steps = Vec::new();
        let singles =
            (0..self.seating.seats.len()).filter(|&series| self.seating.seats[series].is_none());
        let blocks: Vec<Vec<SeriesId>> = self
            .seating
            .blocks
            .iter()
            .cloned()
            .chain(singles.map(|series| vec![series]))
            .collected();
        for members in blocks {
            let series = &self.seating.recurrences.series;
            let level = members
                .iter()
                .map(|&member| series[member].level)
                .max()
                .filter(|&level| level > 0);
            let (is_alone, terms) = (
                self.seating.seats[members[0]].is_none(),
                series[members[0]].terms.len(),
            );
            let is_tabled = self.seating.shape.is_tabled;
            let step = if is_alone && !is_tabled && terms <= LONGEST_WRITTEN_SUM {
                Step::Single(members[0])
            } else {
                let group = Group::new(&self.seating, &mut self.memory, members);
                if is_alone && is_tabled && terms <= LONGEST_TABLED {
                    Step::Table(vec![group])
                } else {
                    Step::Group(group)
                }
            };
            steps.push(((level.unwrap_or(usize::MAX), false), step));
        }
        let recurrences = &self.seating.recurrences;
        let level = |site: usize| recurrences.level(Term::Composed(site));
        let mut tables = HashMap::new();
        for sites in partition(0..recurrences.compositions.len(), |&site| {
            (
                level(site),
                recurrences.compositions[site].outer,
                recurrences.linear_rate(site).is_some(),
            )
        }) {
            let with_table = |&site: &usize| {
                if recurrences.linear_rate(site).is_some() {
                    return (site, 0, false);
                }
                let (composition, next) = (&recurrences.compositions[site], tables.len());
                let table = *tables
                    .entry((composition.argument, composition.unit))
                    .or_insert(next);
                (site, table, table == next)
            };
            let group = BellGroup {
                outer: recurrences.compositions[sites[0]].outer,
                sites: sites.iter().map(with_table).collected(),
            };
            steps.push(((level(sites[0]), true), Step::Bell(group)));
        }
        self.bell_tables = tables.len();
        steps.order_by_key(|(level, step)| (*level, step.branches()));
        for (_, step) in steps {
            match (self.steps.last_mut(), step) {
                (Some(Step::Table(table)), Step::Table(more)) => table.extend(more),
                (_, step) => self.steps.push(step),
            }
        }
    }
}

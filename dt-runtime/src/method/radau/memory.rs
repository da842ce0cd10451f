//! The numbers that a call works on. Only the first of them outlast it.

use super::processor::Block;
use crate::system::Layout;
use crate::system::implicit::Program;

/// The numbers before the watched values' origins: see [`Heuristics`](super::heuristics::Heuristics).
pub const HEURISTICS: usize = 8;

pub struct Memory<'a, T, const L: usize> {
    pub heuristics: &'a mut [T],
    /// Each watched value at the start of the step.
    pub origins: &'a mut [T],
    /// The last polynomial of each entry in Legendre's basis, which predicts the next.
    pub legendre: &'a mut [Block<T, L>],

    /// Each entry at the start of the step.
    pub state: &'a mut [T],
    /// The error that the tolerance allows it.
    pub allowed: &'a mut [T],
    /// What rounding does to it, and to each watched value, or zero if that was not measured.
    pub noise: &'a mut [T],
    pub watched_noise: &'a mut [T],
    /// The side that each signal is on.
    pub sides: &'a mut [T],
    /// The exponent of each edge and each peak that is the base of a power.
    pub exponents: &'a mut [T],
    pub cells: &'a mut [Block<T, L>],
    /// How far each entry has moved at the stages.
    pub increments: &'a mut [Block<T, L>],
    pub scratch: &'a mut [Block<T, L>],
    pub transformed: &'a mut [Block<T, L>],
    pub factors: &'a mut [Block<T, L>],
    pub signal_terms: &'a mut [Block<T, L>],
}

const fn watched(layout: &Layout) -> usize {
    layout.signals.len()
        + layout.edges.sites.len()
        + layout.saturations.sites.len()
        + layout.peaks.sites.len()
}

/// The numbers that outlast a call, with `lanes` in a block.
pub const fn kept_size(layout: &Layout, lanes: usize) -> usize {
    HEURISTICS.next_multiple_of(lanes)
        + watched(layout).next_multiple_of(lanes)
        + layout.state_columns.len() * lanes
}

pub const fn size(layout: &Layout, program: &Program, lanes: usize) -> usize {
    let entries = layout.state_columns.len();
    let blocks = program.cells + 3 * entries + factor_blocks(program) + layout.signals.len();
    kept_size(layout, lanes)
        + (3 * entries + 3 * watched(layout)).next_multiple_of(lanes)
        + blocks * lanes
}

const fn factor_blocks(program: &Program) -> usize {
    match &program.factors {
        Some(factors) => factors.rows.len() + factors.columns.len(),
        None => 0,
    }
}

impl<'a, T, const L: usize> Memory<'a, T, L> {
    #[inline(always)]
    pub fn new(mut numbers: &'a mut [T], layout: &Layout, program: &Program) -> Self {
        let (entries, watched) = (layout.state_columns.len(), watched(layout));
        let mut cut = |length: usize| {
            let (region, rest) =
                core::mem::take(&mut numbers).split_at_mut(length.next_multiple_of(L));
            numbers = rest;
            &mut region[..length]
        };
        let (heuristics, origins) = (cut(HEURISTICS), cut(watched));
        let legendre = cut(entries * L).as_chunks_mut().0;
        let (by_entry, by_watched) = cut(3 * entries + 3 * watched).split_at_mut(3 * entries);
        let ([state, allowed, noise], [watched_noise, sides, exponents]) =
            (thirds(by_entry), thirds(by_watched));
        let mut blocks = |count: usize| cut(count * L).as_chunks_mut().0;
        Memory {
            heuristics,
            origins,
            legendre,
            state,
            allowed,
            noise,
            watched_noise,
            sides,
            exponents,
            cells: blocks(program.cells),
            increments: blocks(entries),
            scratch: blocks(entries),
            transformed: blocks(entries),
            factors: blocks(factor_blocks(program)),
            signal_terms: blocks(layout.signals.len()),
        }
    }
}

#[inline(always)]
fn thirds<T>(numbers: &mut [T]) -> [&mut [T]; 3] {
    let (first, rest) = numbers.split_at_mut(numbers.len() / 3);
    let (second, third) = rest.split_at_mut(first.len());
    [first, second, third]
}

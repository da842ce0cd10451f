//! What every member is asked to do, and the block of members that workers take from.

use core::sync::atomic::{AtomicUsize, Ordering};
use std::sync::OnceLock;
use std::vec::Vec;

use super::lanes::Engine;
use super::member::Ending;
use super::progress::Progress;
use crate::Ode;
use crate::backend::Real;
use crate::context::Settings;

/// The results of a block take about this much memory.
const BLOCK_BYTES: usize = 16 << 20;
/// Lanes and threads fall idle at the end of each block, so a block is long.
const BLOCK_LENGTHS: (usize, usize) = (64, 16_384);

/// What every member is asked to do.
pub struct Plan<'a, T> {
    pub settings: Settings,
    pub engine: Engine<T>,
    pub threads: usize,
    /// The run ends at the last.
    pub times: &'a [T],
    pub is_sampled: bool,
}

impl<T: Real> Plan<'_, T> {
    pub fn block_length<S: Ode<Number = T>>(&self) -> usize {
        let numbers = S::LAYOUT.states() * (S::LAYOUT.varied + self.times.len())
            + S::LAYOUT.param_names.len();
        let bytes = numbers * size_of::<T>().max(T::PRECISION as usize / 8);
        (BLOCK_BYTES / bytes.max(1)).clamp(BLOCK_LENGTHS.0, BLOCK_LENGTHS.1)
    }
}

/// The members that workers take from, and where they leave the results.
pub struct Block<'a, 'h, S: Ode> {
    pub systems: &'a [S],
    endings: Vec<OnceLock<Ending<S>>>,
    taken: AtomicUsize,
    pub progress: &'a Progress<'h>,
}

impl<'a, 'h, S: Ode> Block<'a, 'h, S> {
    pub fn new(systems: &'a [S], progress: &'a Progress<'h>) -> Self {
        let endings = systems.iter().map(|_| OnceLock::new()).collect();
        Block {
            systems,
            endings,
            taken: AtomicUsize::new(0),
            progress,
        }
    }

    pub fn into_endings(self) -> Vec<Ending<S>> {
        let endings = self.endings.into_iter().map(OnceLock::into_inner);
        endings
            .map(|ending| ending.expect("workers go on until no member is left"))
            .collect()
    }

    /// The index of a member that no worker has yet.
    pub fn take(&self) -> Option<usize> {
        Some(self.taken.fetch_add(1, Ordering::Relaxed)).filter(|&index| index < self.systems.len())
    }

    pub fn is_exhausted(&self) -> bool {
        self.taken.load(Ordering::Relaxed) >= self.systems.len()
    }

    pub fn finish(&self, index: usize, ending: Ending<S>) {
        self.endings[index].get_or_init(|| ending);
        self.progress.report(1);
    }
}

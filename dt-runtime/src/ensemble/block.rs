//! One block of members, shared among threads.

use core::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Mutex, OnceLock, PoisonError};
use std::vec::Vec;

use super::lanes::Engine;
use super::member::Ending;
use super::{Hook, crew};
use crate::error::{Error, ErrorKind};
use crate::number::Real;
use crate::ode::Ode;
use crate::step::limits::Settings;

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

    pub fn run<S: Ode<Number = T>>(&self, systems: &[S], lookout: &Lookout<'_>) -> Vec<Ending<S>> {
        let endings = systems.iter().map(|_| OnceLock::new()).collect();
        let block = Block {
            systems,
            endings,
            taken: AtomicUsize::new(0),
            lookout,
        };
        if !systems.is_empty() {
            in_threads(self.threads.min(systems.len()), &|| {
                crew::work(self, &block)
            });
        }
        let endings = block.endings.into_iter().map(OnceLock::into_inner);
        endings
            .map(|ending| ending.expect("crews work until no member is left"))
            .collect()
    }
}

#[cfg(feature = "rayon")]
fn in_threads(most: usize, work: &(dyn Fn() + Sync)) {
    if most <= 1 {
        return work();
    }
    rayon::in_place_scope(|scope| {
        for _ in 1..most.min(rayon::current_num_threads()) {
            scope.spawn(|_| work());
        }
        work();
    });
}

#[cfg(not(feature = "rayon"))]
fn in_threads(_most: usize, work: &(dyn Fn() + Sync)) {
    work();
}

/// The members that crews take from, and where they leave the results.
pub struct Block<'a, 'h, S: Ode> {
    pub systems: &'a [S],
    endings: Vec<OnceLock<Ending<S>>>,
    taken: AtomicUsize,
    pub lookout: &'a Lookout<'h>,
}

impl<S: Ode> Block<'_, '_, S> {
    /// The index of a member that no crew has yet.
    pub fn take(&self) -> Option<usize> {
        Some(self.taken.fetch_add(1, Ordering::Relaxed)).filter(|&index| index < self.systems.len())
    }

    pub fn finish(&self, index: usize, ending: Ending<S>) {
        self.endings[index].get_or_init(|| ending);
        self.lookout.report(1);
    }
}

/// Tells the user's hook of progress, and the crews when to give up.
pub struct Lookout<'h> {
    /// With the number of members finished.
    hook: Option<Mutex<(Hook<'h>, u64)>>,
    refusal: OnceLock<Error>,
}

impl<'h> Lookout<'h> {
    pub fn new(hook: Option<Hook<'h>>) -> Self {
        Lookout {
            hook: hook.map(|hook| Mutex::new((hook, 0))),
            refusal: OnceLock::new(),
        }
    }

    /// Counts newly finished members.
    pub fn report(&self, finished: u64) {
        let Some(hook) = &self.hook else { return };
        // If the hook panics, the other threads stop soon, and the panic reaches the caller.
        let is_broken = hook.is_poisoned();
        let (hook, count) = &mut *hook.lock().unwrap_or_else(PoisonError::into_inner);
        *count += finished;
        if self.refusal().is_none() && (is_broken || hook(*count).is_break()) {
            self.refuse(Error::new(ErrorKind::Cancelled, ""));
        }
    }

    /// Ends every unfinished member with this error.
    pub fn refuse(&self, error: Error) {
        self.refusal.get_or_init(|| error);
    }

    pub fn refusal(&self) -> Option<&Error> {
        self.refusal.get()
    }
}

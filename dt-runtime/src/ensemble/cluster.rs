//! Ensembles over the ranks of an MPI job.
//!
//! Every rank reads the same block of members, runs every n-th, and sends its results to all.
//! Each exchange starts with a short greeting, so that ranks which disagree, or one that has left,
//! are noticed before anyone waits for results that will never come.

use core::fmt;
use core::marker::PhantomData;
use std::sync::{Arc, Mutex, PoisonError, Weak};
use std::vec::Vec;
use std::{eprintln, vec};

use mpi::datatype::PartitionMut;
use mpi::environment::{Threading, Universe};
use mpi::topology::SimpleCommunicator;
use mpi::traits::{Communicator, CommunicatorCollectives};

use super::member::Ending;
use super::plan::Plan;
use super::progress::Progress;
use super::wire;
use super::worker;
use crate::Ode;
use crate::backend::Real;
use crate::error::{Error, ErrorKind};

/// In place of the length of a message, in a greeting.
const LEAVING: u64 = u64::MAX;
/// The most that all ranks together send in one round.
const ROUND_BYTES: usize = 1 << 20;

/// Keeps MPI running while any cluster lives, if the first one started it.
static UNIVERSE: Mutex<Weak<Universe>> = Mutex::new(Weak::new());

/// This process's place in an MPI job, for [`Ensemble::across`](super::Ensemble::across).
///
/// Make one on every rank, and keep it for as long as there are ensembles to run. If a rank
/// panics, or drops its cluster while the others go on with an ensemble, the whole job is aborted.
pub struct Cluster {
    rank: usize,
    size: usize,
    /// Of its own, so that the program's other messages never mix with these.
    ranks: Option<SimpleCommunicator>,
    /// The last to be dropped finalises MPI, unless the program started it itself.
    _universe: Option<Arc<Universe>>,
    /// Only the thread that started MPI may call it.
    _thread: PhantomData<*const ()>,
}

impl Cluster {
    /// Joins the job that `mpirun` started, or else makes a job of one rank. It starts MPI unless
    /// the program already has, and then the last cluster to be dropped finalises it. If the program
    /// started it without support for threads, each rank uses one.
    ///
    /// # Errors
    ///
    /// If MPI has been finalised, since it cannot start twice.
    pub fn join() -> Result<Self, Error> {
        if mpi::environment::is_finalized() {
            return Err(Error::invalid(
                "Cluster",
                "cannot be joined after MPI has been finalised; keep the first one",
            ));
        }
        let mut shared = UNIVERSE.lock().unwrap_or_else(PoisonError::into_inner);
        let started = mpi::initialize_with_threading(Threading::Funneled)
            .map(|(universe, _)| Arc::new(universe));
        let universe = started.or_else(|| shared.upgrade());
        *shared = universe.as_ref().map_or(Weak::new(), Arc::downgrade);
        let ranks = SimpleCommunicator::world().duplicate();
        Ok(Cluster {
            rank: ranks.rank() as usize,
            size: ranks.size() as usize,
            ranks: Some(ranks),
            _universe: universe,
            _thread: PhantomData,
        })
    }

    /// This process's number, from 0.
    pub fn rank(&self) -> usize {
        self.rank
    }

    /// The number of processes.
    pub fn size(&self) -> usize {
        self.size
    }

    fn ranks(&self) -> &SimpleCommunicator {
        self.ranks
            .as_ref()
            .expect("only `drop` takes the communicator")
    }

    pub(super) fn run_block<S: Ode<Number: Real>>(
        &self,
        plan: &Plan<'_, S::Number>,
        systems: &[S],
        progress: &Progress<'_>,
    ) -> Vec<Ending<S>> {
        if mpi::environment::is_finalized() {
            progress.refuse(Error::invalid(
                "Cluster",
                "has outlived MPI; finalise it only after the last ensemble",
            ));
            return worker::run_block(plan, systems, progress);
        }
        // At this level of support, MPI allows the process no other thread.
        let threads = if mpi::environment::threading_support() == Threading::Single {
            1
        } else {
            plan.threads
        };
        let plan = &Plan {
            threads,
            engine: plan.engine.clone(),
            ..*plan
        };
        // A user who catches the panic must not leave the other ranks waiting.
        let _guard = AbortOnPanic(self);
        let own: Vec<S> = systems
            .iter()
            .skip(self.rank())
            .step_by(self.size())
            .cloned()
            .collect();
        let message = wire::write(worker::run_block(plan, &own, progress));
        let fingerprint = wire::fingerprint(plan, systems);
        let greetings = self.greet([message.len() as u64, fingerprint]);
        if let Some(rank) = greetings.iter().position(|greeting| greeting[0] == LEAVING) {
            self.abort(format_args!(
                "rank {rank} left before the ensemble was finished"
            ));
        }
        if let Some(rank) = greetings
            .iter()
            .position(|greeting| greeting[1] != fingerprint)
        {
            self.abort(format_args!("rank {rank} has other members, times or settings than this one; give every rank the same, and seed random numbers alike"));
        }
        progress.report((systems.len() - own.len()) as u64);
        let cancellations = self.greet([0, progress.refusal().is_some().into()]);
        if cancellations.iter().any(|greeting| greeting[1] != 0) {
            progress.refuse(Error::new(ErrorKind::Cancelled, ""));
        }

        let lengths: Vec<u64> = greetings.iter().map(|greeting| greeting[0]).collect();
        let messages = self.gather(&message, &lengths);
        let read = |message: &Vec<u8>| wire::read::<S>(message).map(Vec::into_iter);
        let shares: Option<Vec<_>> = messages.iter().map(read).collect();
        let endings = shares.and_then(|mut shares| {
            (0..systems.len())
                .map(|index| shares[index % self.size()].next())
                .collect()
        });
        endings
            .unwrap_or_else(|| self.abort(format_args!("a rank sent results that cannot be read")))
    }

    /// Every rank's two numbers.
    fn greet(&self, own: [u64; 2]) -> Vec<[u64; 2]> {
        let mut all = vec![[0; 2]; self.size()];
        self.ranks()
            .all_gather_into(&own[..], all.as_flattened_mut());
        all
    }

    /// Every rank's message. They go in rounds, as MPI counts a round's bytes in an `i32`.
    fn gather(&self, own: &[u8], lengths: &[u64]) -> Vec<Vec<u8>> {
        let (share, mut round) = ((ROUND_BYTES / self.size()).max(1), Vec::new());
        let mut messages = vec![Vec::new(); self.size()];
        for sent in (0..lengths.iter().max().map_or(0, |&most| most as usize)).step_by(share) {
            let count = |length: u64| (length as usize).saturating_sub(sent).min(share);
            let counts: Vec<i32> = lengths.iter().map(|&length| count(length) as i32).collect();
            let ends = counts
                .iter()
                .scan(0, |end, count| Some(core::mem::replace(end, *end + count)));
            let starts: Vec<i32> = ends.collect();
            round.resize(counts.iter().sum::<i32>() as usize, 0);
            let part = &own[sent.min(own.len())..][..count(own.len() as u64)];
            self.ranks().all_gather_varcount_into(
                part,
                &mut PartitionMut::new(&mut round[..], &counts[..], &starts[..]),
            );
            for ((message, &start), &count) in messages.iter_mut().zip(&starts).zip(&counts) {
                message.extend_from_slice(&round[start as usize..][..count as usize]);
            }
        }
        messages
    }

    fn abort(&self, reason: fmt::Arguments<'_>) -> ! {
        eprintln!("dt-ode: rank {} ends the job: {reason}", self.rank());
        self.ranks().abort(1)
    }
}

struct AbortOnPanic<'a>(&'a Cluster);

impl Drop for AbortOnPanic<'_> {
    fn drop(&mut self) {
        if std::thread::panicking() {
            self.0.abort(format_args!("it has panicked"));
        }
    }
}

impl Drop for Cluster {
    fn drop(&mut self) {
        if mpi::environment::is_finalized() {
            // Freeing the communicator would call MPI.
            return core::mem::forget(self.ranks.take());
        }
        drop(AbortOnPanic(self));
        // Any rank that is still in an ensemble sees this, and ends the job.
        self.greet([LEAVING, 0]);
    }
}

impl fmt::Debug for Cluster {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Cluster")
            .field("rank", &self.rank())
            .field("size", &self.size())
            .finish()
    }
}

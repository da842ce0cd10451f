//! Ensembles over the ranks of an MPI job.
//!
//! Every rank reads the same block of members, runs every n-th, and sends its results to all.
//! Each exchange starts with a short greeting, so that ranks which disagree, or one that has left,
//! are noticed before anyone waits for results that will never come.

use core::fmt;
use core::marker::PhantomData;
use std::vec::Vec;
use std::{eprintln, vec};

use mpi::datatype::PartitionMut;
use mpi::environment::{Threading, Universe};
use mpi::topology::SimpleCommunicator;
use mpi::traits::{Communicator, CommunicatorCollectives};

use super::block::{Lookout, Plan};
use super::member::Ending;
use super::wire;
use crate::error::{Error, ErrorKind};
use crate::number::Real;
use crate::ode::Ode;

/// In place of the length of a message, in a greeting.
const LEAVING: u64 = u64::MAX;

/// This process's place in an MPI job, for [`Ensemble::across`](super::Ensemble::across).
///
/// Make one on every rank, and keep it for as long as there are ensembles to run. If a rank
/// panics, or drops its cluster while the others go on with an ensemble, the whole job is aborted.
pub struct Cluster {
    /// Of its own, so that the program's other messages never mix with these.
    ranks: SimpleCommunicator,
    /// Finalises MPI, after `ranks` is freed, unless the program started it itself.
    _universe: Option<Universe>,
    /// Only the thread that started MPI may call it.
    _thread: PhantomData<*const ()>,
}

impl Cluster {
    /// Joins the job that `mpirun` started, or else makes a job of one rank. It starts MPI unless
    /// the program already has, and then finalises it when dropped.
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
        let universe =
            mpi::initialize_with_threading(Threading::Funneled).map(|(universe, _)| universe);
        Ok(Cluster {
            ranks: SimpleCommunicator::world().duplicate(),
            _universe: universe,
            _thread: PhantomData,
        })
    }

    /// This process's number, from 0.
    pub fn rank(&self) -> usize {
        self.ranks.rank() as usize
    }

    /// The number of processes.
    pub fn size(&self) -> usize {
        self.ranks.size() as usize
    }

    pub(super) fn run_block<S: Ode<Number: Real>>(
        &self,
        plan: &Plan<'_, S::Number>,
        systems: &[S],
        lookout: &Lookout<'_>,
    ) -> Vec<Ending<S>> {
        // A user who catches the panic must not leave the other ranks waiting.
        let _guard = AbortOnPanic(self);
        let own: Vec<S> = systems
            .iter()
            .skip(self.rank())
            .step_by(self.size())
            .cloned()
            .collect();
        let message = wire::write(plan.run(&own, lookout));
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
        lookout.report((systems.len() - own.len()) as u64);
        let cancellations = self.greet([0, lookout.refusal().is_some().into()]);
        if cancellations.iter().any(|greeting| greeting[1] != 0) {
            lookout.refuse(Error::new(ErrorKind::Cancelled, ""));
        }

        let messages = self.gather(&message, greetings.iter().map(|greeting| greeting[0]));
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
        self.ranks.all_gather_into(&own[..], all.as_flattened_mut());
        all
    }

    fn gather(&self, own: &[u8], lengths: impl Iterator<Item = u64>) -> Vec<Vec<u8>> {
        let (mut counts, mut starts, mut total) = (Vec::new(), Vec::new(), 0);
        for length in lengths {
            starts.push(total as i32);
            counts.push(length as i32);
            total += length;
        }
        if i32::try_from(total).is_err() {
            self.abort(format_args!(
                "the samples of one block exceed 2 GiB; ask for fewer times"
            ));
        }
        let mut all = vec![0u8; total as usize];
        self.ranks.all_gather_varcount_into(
            own,
            &mut PartitionMut::new(&mut all[..], &counts[..], &starts[..]),
        );
        starts
            .iter()
            .zip(&counts)
            .map(|(&start, &count)| all[start as usize..][..count as usize].to_vec())
            .collect()
    }

    fn abort(&self, reason: fmt::Arguments<'_>) -> ! {
        eprintln!("dt-ode: rank {} ends the job: {reason}", self.rank());
        self.ranks.abort(1)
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

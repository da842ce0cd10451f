//! Many runs of one system type.
//!
//! Members are taken from the iterator a block at a time. The block is shared out among ranks
//! ([`cluster`]), threads ([`worker`]) and [`lanes`], and handed over in order.

#[cfg(feature = "mpi")]
mod cluster;
mod lanes;
mod member;
mod plan;
mod progress;
mod slot;
#[cfg(feature = "mpi")]
mod wire;
mod worker;

use core::fmt;
use core::ops::ControlFlow;
use std::boxed::Box;
use std::vec::Vec;

use crate::Ode;
use crate::backend::InstructionSet;
use crate::backend::Real;
use crate::context::Settings;
use crate::error::Error;
#[cfg(feature = "mpi")]
pub use cluster::Cluster;
use lanes::Engine;
use member::Ending;
pub use member::Member;
use plan::Plan;
use progress::{Hook, Progress};

/// Runs of one system with different parameters or initial values: a sweep, or Monte Carlo.
///
/// Small systems run four or eight at a time in vector lanes, each with its own steps, method, events
/// and checks. With the feature `rayon` they run on all cores. A member's result depends neither
/// on the other members nor on the number of threads. It may differ, within the tolerance, from
/// that of a single run, which takes other steps.
#[must_use = "an ensemble runs only when asked for its results"]
pub struct Ensemble<'a, S: Ode> {
    systems: Box<dyn Iterator<Item = S> + 'a>,
    settings: Settings,
    engine: Engine<S::Number>,
    threads: usize,
    hook: Option<Hook<'a>>,
    #[cfg(feature = "mpi")]
    cluster: Option<&'a Cluster>,
}

impl<'a, S: Ode<Number: Real>> Ensemble<'a, S> {
    /// One member for each system, starting from its own initial conditions.
    pub fn new(systems: impl IntoIterator<Item = S, IntoIter: 'a>) -> Self {
        Ensemble {
            systems: Box::new(systems.into_iter()),
            settings: Settings::default(),
            engine: Engine::of::<S>(),
            threads: usize::MAX,
            hook: None,
            #[cfg(feature = "mpi")]
            cluster: None,
        }
    }

    /// As [`Integrator::tol`](crate::Integrator::tol).
    pub fn tol(mut self, tol: f64) -> Self {
        self.settings.tol = Some(tol);
        self
    }

    /// As [`Integrator::abs_tol`](crate::Integrator::abs_tol).
    pub fn abs_tol(mut self, abs_tol: f64) -> Self {
        self.settings.abs_tol = Some(abs_tol);
        self
    }

    /// As [`Integrator::max_step`](crate::Integrator::max_step).
    pub fn max_step(mut self, max_step: f64) -> Self {
        self.settings.max_step = Some(max_step);
        self
    }

    /// As [`Integrator::max_steps`](crate::Integrator::max_steps), for each member.
    pub fn max_steps(mut self, max_steps: u64) -> Self {
        self.settings.max_steps = Some(max_steps);
        self
    }

    /// Uses at most this many threads, and at least one. The default is as many as rayon's
    /// current pool has.
    #[cfg(feature = "rayon")]
    pub fn threads(mut self, threads: usize) -> Self {
        self.threads = threads;
        self
    }

    /// Shares the members among the ranks of an MPI job. Every rank must run the same ensemble,
    /// and every rank gets all of its results.
    #[cfg(feature = "mpi")]
    pub fn across(mut self, cluster: &'a Cluster) -> Self {
        self.cluster = Some(cluster);
        self
    }

    /// Calls `hook` with the number of members finished, after each one and now and then during
    /// long ones. It may be called from any thread, one at a time.
    ///
    /// [`ControlFlow::Break`] cancels the ensemble. A list of results then has an error of the
    /// kind [`Cancelled`](crate::ErrorKind::Cancelled) for each unfinished member. A fold takes no
    /// more members from the iterator, and sees that error for those it has already taken.
    pub fn progress(mut self, hook: impl FnMut(u64) -> ControlFlow<()> + Send + 'a) -> Self {
        self.hook = Some(Box::new(hook));
        self
    }

    /// For tests and benchmarks: uses no better instructions than these.
    #[doc(hidden)]
    pub fn instruction_set(mut self, most: InstructionSet) -> Self {
        self.engine = Engine::limited_to::<S>(most);
        self
    }

    /// Each member's state at `end`, or at an earlier `stop`, in order.
    #[must_use]
    pub fn final_states(self, end: S::Number) -> Vec<Result<S::State, Error>> {
        let mut states = Vec::new();
        self.run(&[end], false, Rest::Listed, &mut |member| {
            states.push(member.into_state())
        });
        states
    }

    /// Every member at the last of `times`, in order, with its [samples](Member::samples) at each.
    #[must_use]
    pub fn sample(self, times: &[S::Number]) -> Vec<Member<S>> {
        let mut members = Vec::new();
        self.run(times, true, Rest::Listed, &mut |member| {
            members.push(member)
        });
        members
    }

    /// Runs the members to `end`, and combines them in order on the calling thread. The memory
    /// used does not grow with their number.
    pub fn fold<A>(self, end: S::Number, initial: A, combine: impl FnMut(A, Member<S>) -> A) -> A {
        self.fold_with(&[end], false, initial, combine)
    }

    /// As [`fold`](Self::fold), with each member's [samples](Member::samples) at `times`.
    pub fn fold_samples<A>(
        self,
        times: &[S::Number],
        initial: A,
        combine: impl FnMut(A, Member<S>) -> A,
    ) -> A {
        self.fold_with(times, true, initial, combine)
    }

    fn fold_with<A>(
        self,
        times: &[S::Number],
        is_sampled: bool,
        initial: A,
        mut combine: impl FnMut(A, Member<S>) -> A,
    ) -> A {
        let mut folded = Some(initial);
        self.run(times, is_sampled, Rest::Dropped, &mut |member| {
            folded = folded.take().map(|folded| combine(folded, member));
        });
        folded.expect("each call puts a value back")
    }

    fn run(
        mut self,
        times: &[S::Number],
        is_sampled: bool,
        rest: Rest,
        take: &mut dyn FnMut(Member<S>),
    ) {
        let plan = Plan {
            settings: self.settings,
            engine: self.engine.clone(),
            threads: self.threads,
            times,
            is_sampled,
        };
        let (progress, mut systems) = (Progress::new(self.hook.take()), Vec::new());
        let length = plan.block_length::<S>();
        #[cfg(feature = "mpi")]
        let length = length * self.cluster.map_or(1, Cluster::size);
        loop {
            systems.extend(self.systems.by_ref().take(length));
            let is_last = systems.len() < length;
            let endings = self.run_block(&plan, &systems, &progress);
            for (params, ending) in systems.drain(..).zip(endings) {
                take(Member { params, ending });
            }
            if is_last || (rest == Rest::Dropped && progress.refusal().is_some()) {
                return;
            }
        }
    }

    fn run_block(
        &self,
        plan: &Plan<'_, S::Number>,
        systems: &[S],
        progress: &Progress<'_>,
    ) -> Vec<Ending<S>> {
        #[cfg(feature = "mpi")]
        if let Some(cluster) = self.cluster {
            return cluster.run_block(plan, systems, progress);
        }
        worker::run_block(plan, systems, progress)
    }
}

/// What becomes of the members still in the iterator when an ensemble is cancelled.
#[derive(Clone, Copy, PartialEq)]
enum Rest {
    Listed,
    Dropped,
}

impl<S: Ode> fmt::Debug for Ensemble<'_, S> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Ensemble")
            .field("settings", &self.settings)
            .finish_non_exhaustive()
    }
}

//! Storing a run's steps as it takes them, within a limit on memory.

use std::boxed::Box;
use std::vec::Vec;

use super::failure::SolveError;
use super::{Event, Solution};
use crate::Ode;
use crate::backend::Real;
use crate::context::DEFAULT_MEMORY_LIMIT;
use crate::dense::{Polynomial, Trajectory};
use crate::driver::{Observer, Taken, Until};
use crate::error::{Error, ErrorKind};
use crate::integrator::Integrator;
use crate::method::auto::Methods;
use crate::number::sign;
use crate::system::Array;

impl<S: Ode<Number: Real>> Integrator<S> {
    /// Advances to `end` like [`advance_to`](Self::advance_to), and keeps every step on the way.
    ///
    /// # Errors
    ///
    /// As for `advance_to`, and at the [`memory_limit`](Self::memory_limit). The error holds the
    /// solution up to the last good state.
    pub fn solve(&mut self, end: S::Number) -> Result<Solution<S>, SolveError<S>> {
        let mut solution = Solution::starting_from(self);
        let limit = self.settings.memory_limit.unwrap_or(DEFAULT_MEMORY_LIMIT);
        let mut recorder = Recorder {
            solution: &mut solution,
            limit,
            end: end.clone(),
        };
        let outcome = if recorder.has_room() || self.time() == end {
            self.drive(end.clone(), Until::Target, &mut recorder)
        } else {
            Err(self.driver().cx.error(ErrorKind::MemoryLimit, ""))
        };
        solution.end_at(self);
        if solution.end != end {
            solution.trajectory.shrink_to_fit();
        }
        match outcome {
            Ok(_) => Ok(solution),
            Err(error) => Err(SolveError(Box::new((error, solution)))),
        }
    }
}

impl<S: Ode<Number: Real>> Solution<S> {
    /// A solution whose span is the run's current instant.
    pub(crate) fn starting_from(run: &Integrator<S>) -> Self {
        let mut solution = Solution {
            system: run.system.clone(),
            start: run.time(),
            end: run.time(),
            order: run.run.methods.taylor.order,
            trajectory: Trajectory::new(Self::ENTRIES),
            last: Vec::new(),
            events: Vec::new(),
            assigned: Vec::new(),
            before: run
                .delays()
                .filter(|_| S::LAYOUT.has_delayed_outputs())
                .map(|it| Box::new(it.into_owned())),
            residual: crate::number::Scalar::from_int(0),
        };
        solution.end_at(run);
        solution
    }

    fn end_at(&mut self, run: &Integrator<S>) {
        let derivatives = &S::LAYOUT.state_columns[S::LAYOUT.states()..Self::ENTRIES];
        let derivatives = derivatives
            .iter()
            .map(|&column| &run.columns()[column as usize]);
        self.last = run
            .state()
            .as_ref()
            .iter()
            .chain(derivatives)
            .cloned()
            .collect();
        self.end = run.time();
    }
}

struct Recorder<'a, S: Ode> {
    solution: &'a mut Solution<S>,
    limit: usize,
    end: S::Number,
}

impl<S: Ode<Number: Real>> Recorder<'_, S> {
    const COLUMNS: &'static [u32] = S::LAYOUT.state_columns.split_at(Solution::<S>::ENTRIES).0;

    /// Makes room for two more steps: one that may be under way, and the next.
    fn has_room(&mut self) -> bool {
        let event = (S::LAYOUT.states() + S::LAYOUT.inputs.assigned.len() + 1)
            * Trajectory::<S::Number>::NUMBER_BYTES
            + size_of::<&str>();
        let bytes = self
            .limit
            .saturating_sub(self.solution.events.len() * event);
        self.solution.trajectory.reserve(
            2,
            Methods::<S::Number>::highest_degree(),
            Some(&self.end),
            bytes,
        )
    }
}

impl<S: Ode<Number: Real>> Observer<S::Number> for Recorder<'_, S> {
    fn sees_all(&self) -> bool {
        true
    }

    fn glance(&mut self, polynomial: &Polynomial<'_, S::Number>) -> bool {
        let polynomial = Polynomial {
            columns: S::LAYOUT.columns,
            ..*polynomial
        };
        self.solution.trajectory.push(&polynomial, Self::COLUMNS);
        self.has_room()
    }

    fn observe(&mut self, step: &Taken<'_, '_, S::Number>) -> Result<(), Error> {
        let (position, polynomial) = (&*step.cx.position, step.cx.polynomial());
        if sign(&position.reach) != 0 {
            self.glance(&polynomial);
        }
        for name in step.events() {
            let state = Array::from_fn(|state| {
                polynomial.value(S::LAYOUT.column(state, 0), &position.reach)
            });
            self.solution.events.push(Event {
                name,
                time: position.time.high.clone(),
                state,
            });
            let (assigned, values) = (S::LAYOUT.inputs.assigned.iter(), step.cx.equations.values());
            self.solution
                .assigned
                .extend(assigned.map(|&(_, held)| values[held as usize].clone()));
        }
        if position.has_reached(&self.end) || self.has_room() {
            return Ok(());
        }
        Err(Error::new(ErrorKind::MemoryLimit, ""))
    }
}

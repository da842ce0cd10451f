//! Storing a run's steps as it takes them, within a limit on memory.

use std::boxed::Box;
use std::vec::Vec;

use super::{Event, Piece, Solution, SolveError};
use crate::error::{Error, ErrorKind};
use crate::integrator::Integrator;
use crate::number::{Float, Real};
use crate::ode::Ode;
use crate::step::{Observer, Stepper, Until, sign};
use crate::system::Array;

pub const DEFAULT_MEMORY_LIMIT: usize = 1 << 30;

impl<S: Ode<Number: Real>> Integrator<S> {
    /// Advances to `end` like [`advance_to`](Self::advance_to), and keeps every step on the way.
    ///
    /// # Errors
    ///
    /// As for `advance_to`, and at the [`memory_limit`](Self::memory_limit). The error holds the
    /// solution up to the last good state.
    pub fn solve(&mut self, end: S::Number) -> Result<Solution<S>, SolveError<S>> {
        let mut solution = Solution::starting_from(self);
        match self.extend(&mut solution, end) {
            Ok(()) => Ok(solution),
            Err(error) => Err(SolveError(Box::new((error, solution)))),
        }
    }

    /// Adds the steps from here to `end` to a solution of the same order that ends here.
    pub(crate) fn extend(
        &mut self,
        solution: &mut Solution<S>,
        end: S::Number,
    ) -> Result<(), Error> {
        let limit = self.settings.memory_limit.unwrap_or(DEFAULT_MEMORY_LIMIT);
        let mut recorder = Recorder {
            solution,
            limit,
            end: end.clone(),
        };
        let outcome = if recorder.has_room() || self.time() == end {
            self.drive(end, Until::Target, &mut recorder)
        } else {
            Err(self.stepper().error(ErrorKind::MemoryLimit, ""))
        };
        solution.end_at(self);
        outcome.map(drop)
    }
}

impl<S: Ode<Number: Real>> Solution<S> {
    /// A solution whose span is the run's current instant.
    pub(crate) fn starting_from(run: &Integrator<S>) -> Self {
        let mut solution = Solution {
            system: run.system.clone(),
            start: run.time(),
            end: run.time(),
            order: run.limits.order,
            pieces: Vec::new(),
            coefficients: Vec::new(),
            last: Vec::new(),
            events: Vec::new(),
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
            .state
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
    /// A number too long to be a primitive keeps its digits on the heap.
    const NUMBER_BYTES: usize = size_of::<S::Number>()
        + if core::mem::needs_drop::<S::Number>() {
            S::Number::PRECISION as usize / 8 + 16
        } else {
            0
        };

    fn step_numbers(&self) -> usize {
        Solution::<S>::ENTRIES * (self.solution.order + 1)
    }

    /// How many more steps fit in the limit.
    fn room(&self) -> usize {
        let step = (self.step_numbers() + 3) * Self::NUMBER_BYTES;
        let event = (S::LAYOUT.states() + 1) * Self::NUMBER_BYTES + size_of::<&str>();
        self.limit
            .saturating_sub(self.solution.pieces.len() * step + self.solution.events.len() * event)
            / step
    }

    /// Makes room for another step. Doubling must not overshoot the limit, or abort the program.
    fn has_room(&mut self) -> bool {
        let (room, numbers) = (self.room(), self.step_numbers());
        let Solution {
            pieces,
            coefficients,
            ..
        } = &mut *self.solution;
        let more = room.min(pieces.len().max(4));
        room > 0
            && (coefficients.len() + numbers <= coefficients.capacity()
                || (pieces.try_reserve_exact(more).is_ok()
                    && coefficients.try_reserve_exact(more * numbers).is_ok()))
    }
}

impl<S: Ode<Number: Real>> Observer<S::Number> for Recorder<'_, S> {
    fn sees_all(&self) -> bool {
        true
    }

    fn observe(&mut self, stepper: &Stepper<'_, S::Number>) -> Result<(), Error> {
        let (layout, helm, solution) = (S::LAYOUT, &stepper.course.helm, &mut *self.solution);
        if sign(&helm.reach) != 0 {
            solution.pieces.push(Piece {
                origin: helm.origin.clone(),
                origin_low: helm.origin_low.clone(),
                scale: helm.origin_scale.clone(),
            });
            for &column in &layout.state_columns[..Solution::<S>::ENTRIES] {
                let rows = stepper.rows().chunks_exact(layout.columns);
                solution
                    .coefficients
                    .extend(rows.map(|row| row[column as usize].clone()));
            }
        }
        for name in stepper.fired_events() {
            let state =
                Array::from_fn(|state| stepper.polynomial_at(layout.column(state, 0), &helm.reach));
            solution.events.push(Event {
                name,
                time: helm.time.clone(),
                state,
            });
        }
        if stepper.has_reached(&self.end) || self.has_room() {
            return Ok(());
        }
        Err(stepper.error(ErrorKind::MemoryLimit, stepper.stiff_state().unwrap_or("")))
    }
}

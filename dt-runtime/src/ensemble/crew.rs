//! One thread's work: a run for each lane, each taking the next member when it is done.
//!
//! Only the ordinary steps are taken in lanes. For any other step, a run leaves its lane and goes
//! through the same code as a single run.

use std::vec::Vec;

use super::block::{Block, Plan};
use super::lanes::Lanes;
use super::member::Ending;
use crate::backend::BATCH;
use crate::error::Error;
use crate::integrator::{Grid, Integrator, Sampler};
use crate::number::Real;
use crate::ode::Ode;
use crate::step::{Fired, Goal, Outcome, Stepper, Until};

/// The hook hears from a crew after about this many cycles of one member's work.
const CYCLES_BETWEEN_REPORTS: f64 = 1e7;

/// Runs members of the block until none is left.
pub fn work<S: Ode<Number: Real>>(plan: &Plan<'_, S::Number>, block: &Block<'_, '_, S>) {
    let first = plan
        .engine
        .integrator(block.systems[0].clone(), plan.settings);
    let mut lanes = Lanes::new(&plan.engine, S::LAYOUT, &first.limits);
    let stretch = (CYCLES_BETWEEN_REPORTS / first.limits.step_cost) as u64 + 1;
    let mut seat = Seat {
        run: first,
        trip: None,
        plan,
        stretch,
    };
    let Some(lanes) = &mut lanes else {
        return seat.work_alone(block);
    };
    let mut seats: Vec<Seat<'_, S>> = (0..BATCH).map(|_| seat.clone()).collect();
    // The steps that each lane has tried since it boarded, and how many it may.
    let mut aboard: [Option<(u64, u64)>; BATCH] = [None; BATCH];
    loop {
        for (lane, seat) in seats.iter_mut().enumerate() {
            if aboard[lane].is_none() {
                aboard[lane] = seat.prepare_to_cruise(block).map(|allowed| (0, allowed));
                match aboard[lane] {
                    Some(_) => lanes.board(lane, &mut seat.run.stepper()),
                    None => lanes.vacate(lane),
                }
            }
        }
        let Some(steps) = aboard
            .iter()
            .flatten()
            .map(|(tried, allowed)| allowed - tried)
            .min()
        else {
            return;
        };
        let steps = lanes.cruise(steps);
        for (lane, seat) in seats.iter_mut().enumerate() {
            let Some((tried, allowed)) = &mut aboard[lane] else {
                continue;
            };
            *tried += steps;
            if tried == allowed || lanes.has_halted(lane) {
                lanes.disembark(lane, &mut seat.run.stepper(), plan.is_sampled);
                let tried = *tried;
                seat.go_on(block, |stepper, goal| stepper.finish_cruise(goal, tried));
                aboard[lane] = None;
            }
        }
    }
}

/// A run that serves one member after another.
#[derive(Clone)]
struct Seat<'p, S: Ode> {
    run: Integrator<S>,
    trip: Option<Trip<'p, S>>,
    plan: &'p Plan<'p, S::Number>,
    /// The most steps between reports.
    stretch: u64,
}

/// The member under way.
#[derive(Clone)]
struct Trip<'p, S: Ode> {
    index: usize,
    goal: Goal<S::Number>,
    grid: Grid<'p, S::Number>,
    samples: Vec<S::State>,
}

impl<'p, S: Ode<Number: Real>> Seat<'p, S> {
    fn work_alone(&mut self, block: &Block<'_, '_, S>) {
        while let Some(allowed) = self.prepare_to_cruise(block) {
            self.go_on(block, |stepper, goal| stepper.cruise(goal, allowed));
        }
    }

    /// Works until a member is ready for ordinary steps, and returns how many it may take.
    fn prepare_to_cruise(&mut self, block: &Block<'_, '_, S>) -> Option<u64> {
        loop {
            let Some(trip) = &self.trip else {
                self.start(block, block.take()?);
                continue;
            };
            let mut stepper = self.run.stepper();
            if stepper.has_reached(&trip.goal.target) {
                self.finish(block, Ok(Outcome::Reached));
            } else if let Some(error) = block.lookout.refusal() {
                self.finish(block, Err(error.clone()));
            } else {
                let pause = trip.grid.next().unwrap_or(&trip.goal.target);
                match stepper.prepare_cruise(&trip.goal, pause).min(self.stretch) {
                    0 => self.go_on(block, |stepper, goal| stepper.careful_step(goal)),
                    allowed => return Some(allowed),
                }
            }
        }
    }

    fn start(&mut self, block: &Block<'_, '_, S>, index: usize) {
        self.run.system.clone_from(&block.systems[index]);
        self.run.restart();
        match self.plan_trip(index) {
            Ok(trip) => self.trip = Some(trip),
            Err(error) => block.finish(index, Ending::of(&self.run, Err(error), Vec::new())),
        }
    }

    fn plan_trip(&mut self, index: usize) -> Result<Trip<'p, S>, Error> {
        let (times, start) = (self.plan.times, self.run.time());
        let goal = self
            .run
            .aim(times.last().unwrap_or(&start).clone(), Until::Target)?;
        let times = if self.plan.is_sampled { times } else { &[] };
        let (mut grid, mut samples) = (Grid::new(times, &start)?, Vec::with_capacity(times.len()));
        while grid.pop_through(&start).is_some() {
            samples.push(self.run.state().clone());
        }
        Ok(Trip {
            index,
            goal,
            grid,
            samples,
        })
    }

    /// Takes some steps, and sees to their samples and to what ended them.
    fn go_on(
        &mut self,
        block: &Block<'_, '_, S>,
        steps: impl FnOnce(&mut Stepper<'_, S::Number>, &Goal<S::Number>) -> Result<Fired, Error>,
    ) {
        let Some(Trip {
            goal,
            grid,
            samples,
            ..
        }) = &mut self.trip
        else {
            return;
        };
        let (before, mut stepper) = (self.run.steps(), self.run.stepper());
        let fired = steps(&mut stepper, goal);
        let row = |time: &S::Number, stepper: &Stepper<'_, S::Number>| {
            samples.push(stepper.state_at(time));
        };
        let mut sampler = Sampler {
            grid: grid.clone(),
            row,
        };
        let outcome = stepper.report(fired, Until::Target, &mut sampler);
        *grid = sampler.grid;
        if let Some(outcome) = outcome.transpose() {
            self.finish(block, outcome);
        } else if self.run.steps() / self.stretch > before / self.stretch {
            block.lookout.report(0);
        }
    }

    fn finish(&mut self, block: &Block<'_, '_, S>, outcome: Result<Outcome, Error>) {
        let Some(Trip { index, samples, .. }) = self.trip.take() else {
            return;
        };
        let outcome =
            outcome.and_then(|outcome| self.run.stepper().complete_derivatives().map(|()| outcome));
        self.run.publish_state();
        block.finish(index, Ending::of(&self.run, outcome, samples));
    }
}

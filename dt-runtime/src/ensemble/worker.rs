//! One thread's work: a run for each lane, each taking the next member when it is done.
//!
//! Only the ordinary steps are taken in lanes. For any other step, a run leaves its lane and goes
//! through the same code as a single run.

use std::vec::Vec;

use super::lanes::Lanes;
use super::member::Ending;
use super::plan::{Block, Plan};
use super::progress::Progress;
use crate::Ode;
use crate::backend::{BATCH, Cell, Dispatch, Real};
use crate::context::Goal;
use crate::driver::{Grid, Outcome, Sampler, Steps, Taken, Until, entries};
use crate::error::Error;
use crate::integrator::Integrator;
use crate::method::Halt;
use crate::method::taylor::{LEAST_ORDER, ORDER_STEP, has_spare_orders};
use crate::number::{Number, sign};

/// The hook hears from a worker after about this many cycles of one member's work.
const CYCLES_BETWEEN_REPORTS: f64 = 1e7;

/// Runs these members in as many threads as the plan allows.
pub fn run_block<S: Ode<Number: Real>>(
    plan: &Plan<'_, S::Number>,
    systems: &[S],
    progress: &Progress<'_>,
) -> Vec<Ending<S>> {
    let block = Block::new(systems, progress);
    if !systems.is_empty() {
        in_threads(plan.threads.min(systems.len()), &|| work(plan, &block));
    }
    block.into_endings()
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

/// Runs members of the block until none is left.
fn work<S: Ode<Number: Real>>(plan: &Plan<'_, S::Number>, block: &Block<'_, '_, S>) {
    let mut slots = Vec::with_capacity(BATCH);
    slots.push(Slot::new(plan, &block.systems[0]));
    let Some(mut lanes) = Lanes::new(&plan.engine, &slots[0].run.run) else {
        slots[0].prepare(block, false);
        return;
    };
    slots.resize_with(<S::Number as Dispatch>::Batch::MEMBERS, || {
        Slot::new(plan, &block.systems[0])
    });
    // The steps that each lane has tried since it was filled, and how many it may.
    let mut filled: [Option<(u64, u64)>; BATCH] = [None; BATCH];
    let mut ready: [Option<u64>; BATCH] = [None; BATCH];
    let needs_series = plan.is_sampled || plan.settings.max_step.is_some();
    loop {
        for (lane, slot) in slots.iter_mut().enumerate() {
            if filled[lane].is_none() && ready[lane].is_none() {
                ready[lane] = slot.prepare(block, true);
                lanes.vacate(lane);
            }
        }
        // Lanes share an order, so members that need another wait until they are empty.
        if filled.iter().all(Option::is_none) {
            let waiting = slots.iter().zip(ready).filter(|(_, ready)| ready.is_some());
            lanes.order = waiting
                .map(|(slot, _)| slot.order)
                .max()
                .unwrap_or(lanes.order);
        }
        for (lane, slot) in slots.iter_mut().enumerate() {
            if let Some(job) = &slot.job
                && let Some(allowed) = ready[lane].take_if(|_| slot.order == lanes.order)
            {
                filled[lane] = Some((0, allowed));
                lanes.fill(
                    lane,
                    &slot.run.driver().cx,
                    &job.goal.target,
                    job.grid.next(),
                );
            }
        }
        let Some(steps) = filled
            .iter()
            .flatten()
            .map(|(tried, allowed)| allowed - tried)
            .min()
        else {
            return;
        };
        let steps = lanes.take_steps(steps);
        for (lane, slot) in slots.iter_mut().enumerate() {
            let Some((tried, allowed)) = &mut filled[lane] else {
                continue;
            };
            *tried += steps;
            if tried == allowed || lanes.has_halted(lane) {
                let halt = lanes.empty(lane, &mut slot.run.driver().cx, *tried, needs_series);
                slot.go_on(block, Some(halt));
                filled[lane] = None;
            }
        }
    }
}

/// A run that serves one member after another.
struct Slot<'p, S: Ode> {
    run: Integrator<S>,
    job: Option<Job<'p, S>>,
    plan: &'p Plan<'p, S::Number>,
    /// The most steps between reports.
    stretch: u64,
    /// For its steps in a lane.
    order: usize,
}

/// The member under way.
struct Job<'p, S: Ode> {
    index: usize,
    goal: Goal<S::Number>,
    grid: Grid<'p, S::Number>,
    /// Its states, end to end.
    samples: Vec<S::Number>,
    reported_step: u64,
}

impl<'p, S: Ode<Number: Real>> Slot<'p, S> {
    fn new(plan: &'p Plan<'p, S::Number>, system: &S) -> Self {
        let run = plan.engine.integrator(system.clone(), plan.settings);
        let stretch = (CYCLES_BETWEEN_REPORTS / run.run.methods.taylor.step_cost) as u64 + 1;
        Slot {
            order: run.run.methods.taylor.order,
            run,
            job: None,
            plan,
            stretch,
        }
    }

    /// Works until a member is ready for a lane, and returns how many steps it may take there.
    fn prepare(&mut self, block: &Block<'_, '_, S>, has_lanes: bool) -> Option<u64> {
        loop {
            let Some(job) = &self.job else {
                self.start(block, block.take()?);
                continue;
            };
            if self.run.run.position.has_reached(&job.goal.target) {
                self.finish(block, Ok(Outcome::Reached));
            } else if let Some(error) = block.progress.refusal() {
                self.finish(block, Err(error.clone()));
            } else if has_lanes
                && self.run.run.methods.is_explicit()
                && let allowed @ 1.. = self.run.driver().prepare_ordinary_steps(&job.goal)
            {
                return Some(allowed.min(self.stretch));
            } else {
                self.go_on(block, None);
            }
        }
    }

    fn start(&mut self, block: &Block<'_, '_, S>, index: usize) {
        self.run.restart_with(&block.systems[index]);
        self.order = self.run.run.methods.taylor.order;
        match self.plan_job(index) {
            Ok(job) => self.job = Some(job),
            Err(error) => block.finish(index, Ending::of(&self.run, Err(error), Vec::new())),
        }
    }

    fn plan_job(&mut self, index: usize) -> Result<Job<'p, S>, Error> {
        let (times, start) = (self.plan.times, self.run.time());
        let goal = self
            .run
            .aim(times.last().unwrap_or(&start).clone(), Until::Target)?;
        let times = if self.plan.is_sampled { times } else { &[] };
        let (mut grid, mut samples) = (
            Grid::new(times, &start)?,
            Vec::with_capacity(times.len() * S::LAYOUT.states()),
        );
        while grid.pop_if(|time| *time == start).is_some() {
            samples.extend_from_slice(self.run.state().as_ref());
        }
        Ok(Job {
            index,
            goal,
            grid,
            samples,
            reported_step: 0,
        })
    }

    /// Takes some steps, unless a lane has, and sees to their samples and to what ended them.
    fn go_on(&mut self, block: &Block<'_, '_, S>, halt: Option<Halt>) {
        let Some(Job {
            goal,
            grid,
            samples,
            reported_step,
            ..
        }) = &mut self.job
        else {
            return;
        };
        let row = |time: &S::Number, step: &Taken<'_, '_, S::Number>| {
            let first = samples.len();
            samples.resize(first + S::LAYOUT.states(), time.clone());
            step.write_state::<S>(time, &mut samples[first..]);
        };
        let steps = halt.map_or(Steps::AtMost(self.stretch), Steps::Halted);
        let outcome = (entries().advance)(
            &mut self.run.driver(),
            steps,
            goal,
            Until::Target,
            &mut Sampler { grid, row },
        );
        if let Some(outcome) = outcome.transpose() {
            return self.finish(block, outcome);
        }
        if self.run.steps() - *reported_step >= self.stretch {
            *reported_step = self.run.steps();
            block.progress.report(0);
        }
        if self.plan.settings.max_step.is_some() {
            self.follow_step_limit();
        }
    }

    /// Lowers the order while `max_step` cuts the steps short, and restores it when that ends.
    fn follow_step_limit(&mut self) {
        let (full, cx) = (self.run.run.methods.taylor.order, &mut self.run.driver().cx);
        let step = &cx.position.step;
        if step.degree != self.order || sign(&step.scale) == 0 {
            return;
        }
        let (degree, reach) = (
            step.degree,
            cx.tolerance.max_step.over(&step.scale).magnitude(),
        );
        if step.length(&cx.position.reach) < cx.tolerance.max_step {
            cx.position.step.degree = full;
        } else {
            while cx.position.step.degree > LEAST_ORDER && has_spare_orders(cx, &reach) {
                cx.position.step.degree -= ORDER_STEP;
            }
        }
        self.order = core::mem::replace(&mut cx.position.step.degree, degree);
    }

    fn finish(&mut self, block: &Block<'_, '_, S>, outcome: Result<Outcome, Error>) {
        let Some(Job { index, samples, .. }) = self.job.take() else {
            return;
        };
        let outcome = outcome.and_then(|outcome| self.run.complete_derivatives().map(|()| outcome));
        self.run.publish_state();
        block.finish(index, Ending::of(&self.run, outcome, samples));
    }
}

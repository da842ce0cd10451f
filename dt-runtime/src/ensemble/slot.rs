//! A run that serves one member of an ensemble after another.

use std::vec::Vec;

use super::lanes::Lanes;
use super::member::Ending;
use super::plan::{Block, Plan};
use crate::Ode;
use crate::backend::Real;
use crate::context::Goal;
use crate::driver::{Grid, Outcome, Sampler, Steps, Taken, Until, entries};
use crate::error::Error;
use crate::integrator::Integrator;
use crate::method::radau::Batch;
use crate::method::taylor::{LEAST_ORDER, ORDER_STEP, has_spare_orders};
use crate::method::{Halt, Request};
use crate::number::{Number, sign};

/// The hook hears from a worker after about this many cycles of one member's work.
const CYCLES_BETWEEN_REPORTS: f64 = 1e7;

/// The lanes that a member is ready for, or is in.
#[derive(Clone, Copy)]
pub struct Need {
    pub is_implicit: bool,
    /// The most steps that it may take there.
    pub steps: u64,
    pub is_seated: bool,
}

pub struct Slot<'p, S: Ode> {
    pub run: Integrator<S>,
    job: Option<Job<'p, S>>,
    plan: &'p Plan<'p, S::Number>,
    /// The most steps between reports.
    stretch: u64,
    /// For its steps in a lane.
    pub order: usize,
    pub need: Option<Need>,
}

/// The member under way.
struct Job<'p, S: Ode> {
    index: usize,
    goal: Goal<S::Number>,
    grid: Grid<'p, S::Number>,
    /// Its states, end to end.
    samples: Vec<S::Number>,
    reported_step: u64,
    /// Its implicit steps cannot share lanes, until this stiff stretch ends.
    is_expelled: bool,
}

impl<'p, S: Ode<Number: Real>> Slot<'p, S> {
    pub fn new(plan: &'p Plan<'p, S::Number>, system: &S) -> Self {
        let run = plan.engine.integrator(system.clone(), plan.settings);
        let stretch = (CYCLES_BETWEEN_REPORTS / run.run.methods.taylor.step_cost) as u64 + 1;
        Slot {
            order: run.run.methods.taylor.order,
            run,
            job: None,
            need: None,
            plan,
            stretch,
        }
    }

    /// Works until a member is ready for a lane, or none is left.
    pub fn prepare(&mut self, block: &Block<'_, '_, S>) -> Option<Need> {
        loop {
            let Some(job) = &self.job else {
                self.start(block, block.take()?);
                continue;
            };
            if self.run.run.position.has_reached(&job.goal.target) {
                self.finish(block, Ok(Outcome::Reached));
            } else if let Some(error) = block.progress.refusal() {
                self.finish(block, Err(error.clone()));
            } else if let Some(need) = self.need() {
                return Some(need);
            } else {
                self.go_on(block, None);
            }
        }
    }

    fn need(&mut self) -> Option<Need> {
        let (job, engine) = (self.job.as_mut()?, &self.plan.engine);
        let mut driver = self.run.driver();
        let is_implicit = !driver.methods.is_explicit();
        job.is_expelled &= is_implicit;
        let has_lanes = match is_implicit {
            false => engine.has_batch(),
            true => {
                engine.implicit_batch.is_some()
                    && !job.is_expelled
                    && driver.methods.may_board(driver.method_memory, &driver.cx)
            }
        };
        let steps = has_lanes.then(|| driver.prepare_ordinary_steps(&job.goal));
        Some(Need {
            is_implicit,
            steps: steps.filter(|&steps| steps > 0)?.min(self.stretch),
            is_seated: false,
        })
    }

    pub fn waits_for(&self, is_implicit: bool) -> bool {
        self.need
            .is_some_and(|need| need.is_implicit == is_implicit && !need.is_seated)
    }

    /// After this many steps in one of Taylor's lanes, how many it may have when it next stops.
    pub fn next_stop(&self, tried: u64) -> u64 {
        let (methods, steps) = (&self.run.run.methods, self.run.steps());
        let allowed = self.need.map_or(0, |need| need.steps);
        allowed.min(methods.next_glance(steps + tried) - steps)
    }

    /// Takes the member out of that lane, unless it has stopped only for a glance and may stay.
    pub fn leaves(
        &mut self,
        block: &Block<'_, '_, S>,
        (lanes, lane): (&mut Lanes<S::Number>, usize),
        tried: u64,
    ) -> bool {
        let (run, steps) = (&self.run.run, self.run.steps() + tried);
        let looks = run.methods.next_glance(steps - 1) == steps && lanes.seems_stiff(lane, run);
        if !looks && !lanes.has_halted(lane) && self.need.is_some_and(|need| tried < need.steps) {
            return false;
        }
        let needs_series = self.plan.is_sampled || self.plan.settings.max_step.is_some();
        let halt = lanes.empty(lane, &mut self.run.driver().cx, tried, needs_series);
        self.need = None;
        self.go_on(block, Some(halt));
        let is_left = |job: &Job<'_, S>| !self.run.run.position.has_reached(&job.goal.target);
        if looks && halt == Halt::Taken && self.job.as_ref().is_some_and(is_left) {
            self.go_on(block, None);
        }
        true
    }

    /// Puts the member in one of Taylor's lanes.
    pub fn fill(&mut self, lanes: &mut Lanes<S::Number>, lane: usize) {
        if let (Some(job), Some(need)) = (&self.job, &mut self.need) {
            need.is_seated = true;
            lanes.fill(
                lane,
                &self.run.driver().cx,
                &job.goal.target,
                job.grid.next(),
            );
        }
    }

    /// Puts it in one of Radau's.
    pub fn board(&mut self, batch: &mut Option<Batch<S::Number>>, lane: usize) {
        if let (Some(job), Some(need)) = (&self.job, &mut self.need) {
            need.is_seated = true;
            let request = Request {
                target: &job.goal.target,
                pause: job.grid.next().unwrap_or(&job.goal.target),
                most: need.steps,
                tape: None,
            };
            let mut driver = self.run.driver();
            (driver.methods).board(
                driver.method_memory,
                &mut driver.cx,
                &request,
                (batch, lane),
            );
        }
    }

    /// Takes it back from there.
    pub fn alight(&mut self, block: &Block<'_, '_, S>, batch: &mut Batch<S::Number>, lane: usize) {
        self.need = None;
        if let Some(job) = &mut self.job {
            job.is_expelled = batch.has_expelled(lane);
        }
        let mut driver = self.run.driver();
        let halt = (driver.methods).alight(driver.method_memory, &mut driver.cx, (batch, lane));
        if halt.is_some() {
            self.go_on(block, halt);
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
            is_expelled: false,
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

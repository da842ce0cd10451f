//! The methods that a system has, and the choice between them.
//!
//! Now and then, a look at Taylor's last series shows whether the solution is far smoother than
//! its steps are long. If so, Radau tries a step long enough to pay for its greater cost. Radau
//! declines, then or later, as soon as Taylor's method would be stable at the same cost.
//!
//! That can fail while stability does hold Taylor back: its own errors may keep up a stiffness that
//! the solution lacks, or Radau may need a few short steps to find its feet. A *rescue* then lets
//! Radau warm up, work to a strict tolerance, and stay while it keeps ahead of Taylor's pace.

#[cfg(feature = "std")]
mod lanes;

use super::radau::{self, Obstacle, Radau, Stepper, Worth};
use super::taylor::Taylor;
use super::{Halt, Method, Request};
use crate::backend::{InstructionSet, Real};
use crate::context::{Accepted, Context, Goal, Tolerance};
use crate::error::{Error, ErrorKind};
use crate::events::Events;
use crate::monitor::{Monitor, Symptoms};
use crate::number::{binade, larger, sign, smaller};
use crate::system::persist::{Visitor, visit};
use crate::system::{self, Layout, System};

/// Taylor's steps before the first look, and the most between two. A look costs about one step.
const FIRST_LOOK: u64 = 8;
const LONGEST_LOOK: u64 = 512;
/// The fewest steps between looks in a run that has been stiff, and is likely to be so again.
const EAGER_LOOK: u64 = 6;
/// Radau has paid for the switch once it has taken this many steps, and is as many ahead of Taylor's
/// last pace. That pace says little of a stretch that lasts for the next many.
const PAYING_STEPS: u64 = 3;
const LASTING_STEPS: u64 = 32;
/// The most steps to wait after Radau was tried in vain.
const LONGEST_WAIT: u64 = 1 << 13;
/// The steps of any length that a rescue starts with, and the most steps of the first rescue. Each
/// that pays doubles the next.
const WARM_UP: u64 = 6;
const FIRST_RESCUE: u64 = 64;
/// Noise can hide stiffness from a look, so Radau is tried regardless after this many of Taylor's
/// steps, and whenever they have doubled. That costs a run that is not stiff about 0.1%.
const FIRST_BLIND_TRIAL: u64 = 1 << 13;
/// Noise may also keep Taylor's steps short of their limit, so such a trial is this much longer, as is
/// one after several in vain.
const BOLD_STEP: f64 = 4.0;
/// Taylor's method of order p is stable while the step times the rate is below about a + b·p.
const STABILITY: (f64, f64) = (1.4, 0.37);
/// Radau starts with steps this many times as long as would just pay, and declines those below
/// this share of that.
const FIRST_STEP: f64 = 1.25;
const LEAST_STEP: f64 = 0.6;
/// At the limit of stability, a fast mode adds up to this many tolerances to a series' low terms.
const FAST_MODE: f64 = 4.0;
/// Under `method = radau`, the first step is this share of the span.
const FIRST_SHARE: f64 = 1.0 / (1 << 20) as f64;

/// Each method's code and heuristics.
#[derive(Clone)]
pub struct Methods<T> {
    pub taylor: Taylor<T>,
    /// Or what the user can do to get it.
    radau: Result<Radau<T>, &'static str>,
    choice: Choice,
}

#[derive(Clone, Copy)]
struct Choice {
    is_implicit: bool,
    has_been_stiff: bool,
    /// Radau has not paid since it last overruled a verdict of stiffness.
    has_overruled: bool,
    /// The step count at the last switch that lasted, and at the next look.
    switch_step: u64,
    next_look: u64,
    /// The steps to wait if Radau declines before it has paid.
    wait: u64,
    /// The step count at which the latest rescue ends at most.
    rescue_end: u64,
    /// The most steps of the next rescue, or zero unless the last one paid.
    rescue_steps: u64,
    /// The steps since the last switch at which Radau is tried regardless.
    blind_trial: u64,
}

impl Choice {
    const AT_START: Self = Choice {
        is_implicit: false,
        has_been_stiff: false,
        has_overruled: false,
        switch_step: 0,
        next_look: FIRST_LOOK,
        wait: FIRST_LOOK,
        rescue_end: 0,
        rescue_steps: 0,
        blind_trial: FIRST_BLIND_TRIAL,
    };
}

/// The numbers that the methods need in a run's buffer, beyond the workspace.
pub const fn size(layout: &Layout) -> usize {
    match layout.method {
        system::Method::Taylor => 0,
        system::Method::Auto | system::Method::Radau => radau::kept_size(layout, radau::WIDE_LANES),
    }
}

impl<T: Real> Methods<T> {
    #[inline]
    pub fn new<S: System<T>>(taylor: Taylor<T>) -> Self {
        Methods {
            taylor,
            radau: Radau::of::<S>(),
            choice: Choice::AT_START,
        }
    }

    /// Takes in new settings.
    pub fn configure(&mut self, layout: &Layout, tolerance: &Tolerance<T>, across_columns: bool) {
        self.taylor.configure(layout, tolerance, across_columns);
    }

    /// The highest degree of any method's polynomial, which the workspace has room for.
    pub fn highest_degree() -> usize {
        Taylor::<T>::highest_order().max(Radau::<T>::ORDER)
    }

    /// Forgets the past.
    #[inline]
    pub fn restart(&mut self) {
        self.taylor.restart();
        self.choice = Choice::AT_START;
    }

    pub fn visit(&mut self, memory: &mut [T], visitor: &mut dyn Visitor<T>) {
        self.taylor.visit(visitor);
        visit!(visitor, self.choice;
            flag is_implicit, has_been_stiff, has_overruled;
            count switch_step, next_look, wait, rescue_end, rescue_steps, blind_trial);
        match &mut self.radau {
            Ok(radau) => radau.visit(memory, self.choice.is_implicit, visitor),
            Err(_) => self.choice.is_implicit = false,
        }
    }

    pub fn instruction_set(&self) -> InstructionSet {
        self.taylor.instruction_set
    }

    /// Whether the next step is Taylor's, so that an ensemble's lanes or a tick may take it.
    #[inline]
    pub fn is_explicit(&self) -> bool {
        !self.choice.is_implicit && !self.radau.as_ref().is_ok_and(|radau| radau.is_alone)
    }

    /// Gives a verdict of stiffness the remedy, if the system lacks implicit steps.
    pub fn advise(&self, mut error: Error) -> Error {
        if let (ErrorKind::Stiff, Err(remedy)) = (error.kind(), &self.radau) {
            error.requirement = remedy;
        }
        error
    }

    /// Lets `work` use the method for the next steps.
    pub fn with_active<R>(
        &mut self,
        memory: &mut [T],
        cx: &mut Context<'_, T>,
        work: impl FnOnce(&mut dyn Method<T>, &mut Context<'_, T>) -> R,
    ) -> R {
        match self.both(memory) {
            Some(mut both) => work(&mut both, cx),
            None => work(&mut self.taylor, cx),
        }
    }

    #[inline(always)]
    fn both<'a>(&'a mut self, memory: &'a mut [T]) -> Option<Both<'a, T>> {
        Some(Both {
            radau: Stepper {
                radau: self.radau.as_mut().ok()?,
                kept: memory,
                instruction_set: self.taylor.instruction_set,
            },
            taylor: &mut self.taylor,
            choice: &mut self.choice,
        })
    }
}

/// The two methods as one.
struct Both<'a, T> {
    taylor: &'a mut Taylor<T>,
    radau: Stepper<'a, T>,
    choice: &'a mut Choice,
}

impl<T: Real> Method<T> for Both<'_, T> {
    fn take_ordinary_steps(
        &mut self,
        cx: &mut Context<'_, T>,
        mut request: Request<'_, T>,
    ) -> Halt {
        if self.choice.is_implicit {
            if self.needs_care(cx) {
                return Halt::Rejected;
            }
            let (worth, steps) = self.worth(cx);
            let most = request.most;
            request.most = most.min(steps);
            if let Some(halt) = self.radau.take_ordinary_steps(cx, &request, worth) {
                return halt;
            }
            request.most = most;
            if self.leave_radau(cx) {
                return Halt::Rejected;
            }
        }
        if self.radau.is_alone() {
            return Halt::Rejected;
        }
        let target = request.target;
        request.most = request.most.min(
            self.choice
                .next_look
                .saturating_sub(cx.position.steps)
                .max(1),
        );
        let halt = self.taylor.take_ordinary_steps(cx, request);
        if halt == Halt::Taken && cx.position.steps >= self.choice.next_look {
            self.look(cx, &cx.position.reach, target, cx.position.steps);
        }
        halt
    }

    fn retry(
        &mut self,
        cx: &mut Context<'_, T>,
        events: &mut Events<'_, T>,
        monitor: &mut Monitor<'_, T>,
        goal: &Goal<T>,
    ) -> Result<Accepted<T>, Error> {
        let steps = cx.position.steps;
        if self.radau.is_alone()
            && !self.choice.is_implicit
            && (steps == 0 || steps >= self.choice.next_look)
        {
            let share = T::from_f64(if steps == 0 { FIRST_SHARE } else { 1.0 });
            self.enter_radau(cx.position.scale.magnitude() * share, steps);
        }
        if self.choice.is_implicit {
            monitor.review(cx, events, goal, &|cx| self.symptoms(cx))?;
            if let Some(step) = self.try_radau(cx, events, monitor, goal)? {
                return Ok(step);
            }
        }
        let mut found = self.taylor.retry(cx, events, monitor, goal);
        // While Radau may yet take over, the monitor's projection of Taylor's pace says nothing.
        // It is not made twice at one step.
        if self.choice.wait < LONGEST_WAIT
            && found
                .as_ref()
                .is_err_and(|error| error.kind() == ErrorKind::Stiff)
        {
            found = self.taylor.retry(cx, events, monitor, goal);
        }
        let step = match found {
            // Stiffness may strike so hard that Taylor's method cannot take a step to look at.
            Err(error)
                if matches!(error.kind(), ErrorKind::Stiff | ErrorKind::StepTooSmall)
                    && !self.radau.is_alone()
                    && !self.choice.has_overruled =>
            {
                self.choice.has_overruled = self.choice.wait == LONGEST_WAIT;
                let paying =
                    cx.position.scale.magnitude() * T::from_f64(self.cost_ratio() * FIRST_STEP);
                self.radau.set_pace(cx, paying.clone());
                self.enter_radau(larger(paying, cx.position.longest_step.clone()), steps);
                return self.try_radau(cx, events, monitor, goal)?.ok_or(error);
            }
            step => step?,
        };
        if !self.radau.is_alone()
            && steps + 1 >= self.choice.next_look
            && step.reach == step.searched
        {
            self.look(cx, &step.reach, &goal.target, steps + 1);
        }
        Ok(step)
    }

    fn symptoms(&self, cx: &Context<'_, T>) -> Symptoms {
        match self.choice.is_implicit {
            true => Symptoms {
                step_cost: self.radau.step_cost(),
                ..Symptoms::default()
            },
            false => self.taylor.symptoms(cx),
        }
    }
}

impl<T: Real> Both<'_, T> {
    /// Whether Radau's next step cannot be an ordinary one. The monitor must see each step after
    /// an underflow, as one may be far longer than the last.
    fn needs_care(&self, cx: &Context<'_, T>) -> bool {
        cx.position.has_underflow || self.radau.was_last_step_spoilt()
    }

    fn cost_ratio(&self) -> f64 {
        cost_ratio(self.radau.radau, self.taylor)
    }

    /// Which of Radau's steps are quicker than Taylor's, and for how many steps that holds.
    fn worth(&mut self, cx: &Context<'_, T>) -> (Worth, u64) {
        let steps = cx.position.steps;
        if self.radau.is_alone() {
            return (Worth::Any, u64::MAX);
        }
        if steps < self.choice.rescue_end {
            let earned = self
                .radau
                .earned_steps(cx)
                .saturating_add(self.choice.next_look + WARM_UP);
            if steps < earned {
                return (Worth::Rescue, earned.min(self.choice.rescue_end) - steps);
            }
            self.choice.rescue_end = steps;
        }
        let stable = STABILITY.0 + STABILITY.1 * self.taylor.order as f64;
        (
            Worth::Stiffness(LEAST_STEP * self.cost_ratio() * stable),
            u64::MAX,
        )
    }

    /// Decides from Taylor's step, which ends at `reach` and at this count of steps.
    fn look(&mut self, cx: &Context<'_, T>, reach: &T, target: &T, steps: u64) {
        let (choice, ratio) = (*self.choice, self.cost_ratio());
        let since = steps.saturating_sub(choice.switch_step);
        let paying = cx.position.step.length(reach) * T::from_f64(ratio);
        let room = smaller(
            cx.position.time.until(target).magnitude(),
            cx.tolerance.max_step.clone(),
        );
        if paying < room {
            let is_stiff = || self.taylor.symptoms(cx).is_stiff;
            // A warm-up in vain must cost less than the wait for it.
            let is_affordable = choice.wait as f64 > WARM_UP as f64 * ratio;
            let rescues = (choice.rescue_steps > 0 || is_affordable) && is_stiff();
            let term = |k, column| cx.polynomial().term(k, column).clone();
            let is_blind = since >= choice.blind_trial;
            if rescues
                || is_blind
                || (cx.position.step.degree >= 2
                    && is_smooth((cx.layout, cx.tolerance), term, reach, ratio))
                || (since > LONGEST_LOOK && is_stiff())
            {
                let mut first = FIRST_STEP;
                if rescues {
                    self.choice.rescue_end = steps + choice.rescue_steps.max(FIRST_RESCUE);
                } else if is_blind {
                    (self.choice.blind_trial, first) = (2 * since, BOLD_STEP);
                } else if is_affordable {
                    first = BOLD_STEP;
                }
                self.radau.set_pace(cx, paying.clone());
                return self.enter_radau(paying * T::from_f64(first), steps);
            }
        }
        let interval = if choice.has_been_stiff {
            (since / 4).max(EAGER_LOOK)
        } else {
            since.max(FIRST_LOOK)
        };
        self.choice.next_look = steps + interval.min(LONGEST_LOOK);
    }

    fn try_radau(
        &mut self,
        cx: &mut Context<'_, T>,
        events: &mut Events<'_, T>,
        monitor: &mut Monitor<'_, T>,
        goal: &Goal<T>,
    ) -> Result<Option<Accepted<T>>, Error> {
        cx.evaluate_state();
        cx.equations.keep_start_values();
        cx.measure_noise();
        if let Some(suspect) = monitor.noise.suspect(cx) {
            suspect.judge_last_step(cx, self.radau.was_last_step_spoilt())?;
        }
        let (longest, worth) = (monitor.longest_step(cx), self.worth(cx).0);
        let step = self.radau.find_step(cx, events, goal, &longest, worth);
        if step.is_none() {
            self.leave_radau(cx);
        }
        Ok(step)
    }

    fn enter_radau(&mut self, length: T, steps: u64) {
        self.radau.begin(length);
        (self.choice.is_implicit, self.choice.next_look) = (true, steps);
    }

    /// Returns whether Radau has moved the run, so that Taylor must find its feet.
    fn leave_radau(&mut self, cx: &mut Context<'_, T>) -> bool {
        let earned = self.radau.earned_steps(cx);
        let (position, entered) = (&mut *cx.position, self.choice.next_look);
        let taken = position.steps.saturating_sub(entered);
        let has_moved = taken > 0 || self.radau.is_alone();
        if has_moved {
            let length = self.radau.length() / T::from_f64(self.cost_ratio());
            position.scale = binade(&larger(length, cx.tolerance.underflow.clone()))
                * T::from_int(sign(&position.scale).into());
        }
        // Beside Radau's steps, all of Taylor's would seem to be at a singularity. That is right
        // only if one has stopped Radau.
        let (longest, obstacle) = self.radau.review();
        if longest >= position.longest_step
            && taken > 0
            && obstacle == Obstacle::None
            && !self.radau.is_alone()
        {
            position.longest_step = T::from_int(0);
        }
        let choice = &mut *self.choice;
        let rescue = choice.rescue_end.saturating_sub(entered);
        let has_paid = taken >= PAYING_STEPS + rescue.min(WARM_UP)
            && (earned >= taken + PAYING_STEPS || taken >= LASTING_STEPS)
            && obstacle != Obstacle::Reached;
        if has_paid || (taken > 0 && position.restart_step > entered) || self.radau.is_alone() {
            (choice.has_been_stiff, choice.switch_step) = (true, position.steps);
            (choice.wait, choice.blind_trial) = (EAGER_LOOK, FIRST_BLIND_TRIAL);
            choice.has_overruled = false;
        } else {
            choice.wait = choice.wait.saturating_mul(2).min(LONGEST_WAIT);
        }
        if rescue > 0 {
            choice.rescue_steps = u64::from(has_paid) * (2 * rescue).min(LONGEST_WAIT);
        }
        (choice.is_implicit, choice.rescue_end) = (false, 0);
        choice.next_look = position.steps + choice.wait;
        has_moved
    }
}

/// Whether the states bend so little in Taylor's last step that Radau may take one `ratio` times
/// as long. Radau's steps cover a share of the solution's own time scale that the tolerance sets.
fn is_smooth<T: Real>(
    (layout, tolerance): (&Layout, &Tolerance<T>),
    term: impl Fn(usize, usize) -> T,
    reach: &T,
    ratio: f64,
) -> bool {
    let octaves = (2.0 + tolerance.log_relative / Radau::<T>::ORDER as f64).min(0.0);
    let share = T::two_to_the(octaves as i32) / T::from_f64(ratio);
    let most = share.times::<false>(&share) + tolerance.relative.clone() * T::from_f64(FAST_MODE);
    (0..layout.width).all(|column| {
        let term = |k: usize| term(k, column).magnitude();
        let size = term(0) + term(1) * reach.clone() + tolerance.floor.clone();
        term(2) * reach.clone() * reach.clone() <= size * most.clone()
    })
}

/// How many of Taylor's steps cost as much as one of Radau's.
fn cost_ratio<T: Real>(radau: &Radau<T>, taylor: &Taylor<T>) -> f64 {
    (radau.step_cost(taylor.instruction_set) / taylor.step_cost).max(1.0)
}

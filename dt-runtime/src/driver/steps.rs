//! One call from the user: steps until the target, or an earlier reason to return.

use super::idling::Tolerances;
use super::observer::{Observer, Taken};
use crate::backend::Real;
use crate::constraints::{self, ConstraintCode};
use crate::context::{Accepted, Context, Goal, Lookahead, edges, undefined};
use crate::dense::Time;
use crate::error::{Error, ErrorKind};
use crate::events::{Events, Firing, Quality, sliding};
use crate::method::auto::Methods;
use crate::method::singular::tangent;
use crate::method::{Halt, Request};
use crate::monitor::{Accumulation, Monitor, Symptoms, Underflow};
use crate::number::{binade, larger, sign, smaller};

/// Why a call returned without an error.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Outcome {
    /// The run is at the time asked for.
    Reached,
    /// The run is at this event, whose action is `stop`. Another call goes on from there.
    Stopped(&'static str),
    /// The run is at this event, after its assignments. Only `advance_to_event` and `step` say so.
    Event(&'static str),
    /// `step` took a step that ended short of its target.
    Stepped,
}

/// What ends a call, apart from the target and `stop`.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Until {
    Target,
    Event,
    Step,
}

/// A run, borrowed for stepping.
pub struct Driver<'a, T> {
    pub cx: Context<'a, T>,
    pub events: Events<'a, T>,
    pub monitor: Monitor<'a, T>,
    pub tolerances: Tolerances<'a, T>,
    pub methods: &'a mut Methods<T>,
    pub lookahead: &'a mut Lookahead<T>,
    pub method_memory: &'a mut [T],
    pub constraints: &'a ConstraintCode<T>,
    pub constraint_memory: &'a mut [T],
    pub failure: &'a mut Option<Error>,
    /// See [`Layout::is_driven`](crate::system::Layout::is_driven).
    pub is_driven: bool,
}

/// Ordinary steps to take, or that an ensemble's lane has taken.
#[derive(Clone, Copy)]
pub enum Steps {
    AtMost(u64),
    #[cfg_attr(not(feature = "std"), allow(dead_code))]
    Halted(Halt),
}

pub(super) type Advanced = Result<Option<Outcome>, Error>;

impl<T: Real> Driver<'_, T> {
    pub(super) fn drive(
        &mut self,
        goal: &Goal<T>,
        until: Until,
        observer: &mut dyn Observer<T>,
    ) -> Result<Outcome, Error> {
        let most = if until == Until::Step { 1 } else { u64::MAX };
        self.events.forget_fired();
        let mut outcome = None;
        while outcome.is_none()
            && (self.events.pending.report || !self.cx.position.has_reached(&goal.target))
        {
            if self.is_driven && until == Until::Target && !observer.sees_all() {
                self.tick_through_schedules(goal, observer.pause().unwrap_or(&goal.target))?;
            }
            outcome = self.advance(Steps::AtMost(most), goal, until, observer)?;
            if until == Until::Step && !self.cx.position.has_reached(&goal.target) {
                outcome = outcome.or(Some(Outcome::Stepped));
            }
        }
        self.complete_derivatives()?;
        Ok(outcome.unwrap_or(Outcome::Reached))
    }

    /// Goes to a near target in one step of low order, if nothing stands in the way.
    fn take_tick(&mut self, goal: &Goal<T>) -> Result<bool, Error> {
        if !self.may_tick(goal) {
            return Ok(false);
        }
        self.settle(&self.cx.position.time.until(&goal.target))?;
        self.events.forget_fired();
        Ok(self.tick(goal))
    }

    pub(super) fn may_tick(&mut self, goal: &Goal<T>) -> bool {
        let position = &*self.cx.position;
        self.methods.is_explicit()
            && goal.last_step.is_none_or(|last| position.steps < last)
            && self
                .methods
                .taylor
                .may_tick(&position.time.until(&goal.target), &self.cx)
    }

    pub(super) fn tick(&mut self, goal: &Goal<T>) -> bool {
        !sliding::any(&self.cx) && self.methods.taylor.tick(&mut self.cx, &goal.target)
    }

    /// Takes at most `most` steps, if the next may be an ordinary one.
    fn take_ordinary_steps(
        &mut self,
        goal: &Goal<T>,
        most: u64,
        observer: &mut dyn Observer<T>,
    ) -> Halt {
        let most = self.allowed_ordinary_steps(goal).min(most);
        if most == 0 {
            return Halt::Rejected;
        }
        let is_sooner =
            |pause: &&T| sign(&goal.target.minus(pause)) == sign(&self.cx.position.scale);
        let pause = observer
            .pause()
            .filter(is_sooner)
            .unwrap_or(&goal.target)
            .clone();
        let sees_all = observer.sees_all();
        let request = Request {
            target: &goal.target,
            pause: &pause,
            most,
            tape: if sees_all {
                Some(&mut |polynomial| observer.glance(polynomial))
            } else {
                None
            },
        };
        self.methods
            .with_active(self.method_memory, &mut self.cx, |method, cx| {
                method.take_ordinary_steps(cx, request)
            })
    }

    /// How many steps an ensemble's lane may take, which knows of no stop before the target.
    #[cfg(feature = "std")]
    pub fn prepare_ordinary_steps(&mut self, goal: &Goal<T>) -> u64 {
        if self.cx.layout.has_agenda() || self.methods.taylor.is_strict {
            0
        } else {
            let to_choice = self
                .methods
                .next_choice()
                .saturating_sub(self.cx.position.steps);
            self.allowed_ordinary_steps(goal).min(to_choice)
        }
    }

    /// How many ordinary steps may follow, before one needs care.
    pub(super) fn allowed_ordinary_steps(&mut self, goal: &Goal<T>) -> u64 {
        self.events.forget_fired();
        let is_misaligned = self.cx.layout.uses_time && sign(&self.cx.position.time.low) != 0;
        if is_misaligned || (self.cx.position.is_special && !self.may_depart(goal)) {
            return 0;
        }
        let (layout, position, pending) =
            (self.cx.layout, &*self.cx.position, &*self.events.pending);
        let is_turning = sign(&position.scale) != sign(&position.time.until(&goal.target));
        let is_unsettled = pending.saltation
            || (pending.sides && (!layout.signals.is_empty() || layout.is_constrained()));
        // The fast path knows nothing of the past.
        if layout.inputs.delays.is_some()
            || is_unsettled
            || is_turning
            || tangent::is_crawling(&self.cx)
        {
            return 0;
        }
        let due = self.monitor.next_look(position);
        let most = due
            .min(goal.last_step.unwrap_or(u64::MAX))
            .saturating_sub(position.steps);
        if sliding::any(&self.cx) || layout.is_constrained() {
            most.min(1)
        } else {
            most
        }
    }

    /// Whether the step from a special point may be an ordinary one. A careful one meets any error anew.
    fn may_depart(&mut self, goal: &Goal<T>) -> bool {
        let heading = self.cx.position.time.until(&goal.target);
        if !self.methods.is_explicit() || self.settle(&heading).is_err() {
            return false;
        }
        let (cx, taylor) = (&mut self.cx, &self.methods.taylor);
        let symptoms = |_: &Context<'_, T>| Symptoms {
            step_cost: taylor.step_cost,
            ..Symptoms::default()
        };
        taylor.may_depart(cx, &mut self.monitor, &goal.target)
            && (cx.position.steps > 0
                || self
                    .monitor
                    .review(cx, &self.events, goal, &symptoms)
                    .is_ok())
    }

    /// Takes ordinary steps and the one at which they halt, shows that to the observer, and says
    /// whether an event there ends the call.
    pub(super) fn advance(
        &mut self,
        steps: Steps,
        goal: &Goal<T>,
        until: Until,
        observer: &mut dyn Observer<T>,
    ) -> Advanced {
        if !core::mem::take(&mut self.events.pending.report) {
            self.move_on(steps, goal, observer)?;
        }
        let taken = Taken {
            cx: &self.cx,
            fired: self.events.surfaces.fired,
        };
        if let Err(error) = observer.observe(&taken) {
            let symptoms =
                self.methods
                    .with_active(self.method_memory, &mut self.cx, |method, cx| {
                        method.symptoms(cx)
                    });
            return Err(self.cx.error(
                error.kind(),
                symptoms.stiff_state(self.cx.layout).unwrap_or(""),
            ));
        }
        if let Some(failure) = self.failure {
            return Err(failure.clone());
        }
        let mut signals = self.cx.layout.signals.iter().zip(taken.fired);
        let stop = signals.find(|(signal, fired)| signal.stops && sign(*fired) != 0);
        let event = || taken.events().next().filter(|_| until != Until::Target);
        Ok(stop
            .map(|(signal, _)| Outcome::Stopped(signal.text))
            .or_else(|| event().map(Outcome::Event)))
    }

    /// Takes ordinary steps and the one at which they halt, and fires what is due there. If that
    /// fails, the step stands, and so does the failure: going on without a change would be wrong.
    fn move_on(
        &mut self,
        steps: Steps,
        goal: &Goal<T>,
        observer: &mut dyn Observer<T>,
    ) -> Result<(), Error> {
        let (stop, mut goal) = (&mut None, goal);
        let halt = match steps {
            Steps::Halted(halt) => halt,
            Steps::AtMost(_) if self.is_driven && self.tick_to_next_stop(goal) => Halt::Taken,
            Steps::AtMost(most) => {
                if self.is_driven {
                    goal = stop.insert(self.next_stop(goal)?);
                }
                match self.take_tick(goal)? {
                    true => Halt::Taken,
                    false => self.take_ordinary_steps(goal, most, observer),
                }
            }
        };
        let mut firing = None;
        if halt != Halt::Taken {
            let step = match halt {
                Halt::Signalled => self.locate_signal(goal),
                _ => self
                    .retry(goal)
                    .map_err(|error| constraints::diagnose(&mut self.cx, error))?,
            };
            firing = Some(self.take(&step, goal)?);
        }
        let is_interrupted = firing.as_ref().is_some_and(|it| it.interruption.is_some());
        self.tolerances
            .choose(&mut self.cx, self.methods, goal, is_interrupted);
        let is_due = self.is_driven && self.events.mark_timed(&self.cx);
        if is_due || firing.is_some() || self.cx.layout.is_constrained() {
            *self.failure = self.arrive(firing.as_ref()).err();
        }
        if self.failure.is_none() && !self.events.pending.sides {
            *self.failure = sliding::correct_drift(&mut self.cx)
                .and_then(|()| self.monitor.look_after_ordinary_steps(&mut self.cx))
                .err();
        }
        Ok(())
    }

    /// Searches an ordinary step that passed every check but may hold a change of sign.
    pub(super) fn locate_signal(&mut self, goal: &Goal<T>) -> Accepted<T> {
        let position = &mut *self.cx.position;
        let searched = position.reach.clone();
        let lands = searched >= position.step.tau(&goal.target);
        if !lands {
            position.scale = position.scale.clone() * binade(&searched);
        }
        // The noise at a special point was measured before the step from there.
        let quality = Quality {
            is_fitted: !self.methods.is_explicit(),
            ..Quality::of_series(position.is_special)
        };
        self.events.locate(&mut self.cx, searched, lands, quality)
    }

    pub(super) fn retry(&mut self, goal: &Goal<T>) -> Result<Accepted<T>, Error> {
        if goal
            .last_step
            .is_some_and(|last| self.cx.position.steps >= last)
        {
            return Err(self.cx.error(ErrorKind::StepBudget, ""));
        }
        self.settle(&self.cx.position.time.until(&goal.target))?;
        self.monitor.look_at_underflows(&mut self.cx)?;
        let Driver {
            cx,
            events,
            monitor,
            ..
        } = self;
        if let Some(step) = tangent::find_step(cx, events, monitor, &goal.target, None) {
            return Ok(step);
        }
        self.methods
            .with_active(self.method_memory, cx, |method, cx| {
                method.retry(cx, events, monitor, goal)
            })
            .or_else(|error| {
                tangent::find_step(cx, events, monitor, &goal.target, Some(&error))
                    .ok_or_else(|| self.methods.advise(error))
            })
    }

    /// Moves to the end of an accepted step, and marks the signals that have roots there.
    fn take(&mut self, step: &Accepted<T>, goal: &Goal<T>) -> Result<Firing<T>, Error> {
        let Driver {
            cx,
            events,
            monitor,
            ..
        } = self;
        let firing = events.mark(cx, step);
        cx.load_point(&firing.reach);
        if !cx.equations.point().iter().all(T::is_defined) {
            return Err(undefined::explain(cx));
        }
        Underflow::check(cx, &firing.reach)?;
        if firing
            .interruption
            .is_some_and(|at| at < cx.layout.switches())
        {
            edges::forget_residues(cx);
        }
        cx.equations.keep_point();
        let position = &mut *cx.position;
        position.time = if firing.lands {
            Time::new(goal.target.clone())
        } else {
            position.step.time(&firing.reach)
        };
        (position.reach, position.is_special) = (firing.reach.clone(), false);
        position.steps += 1;
        monitor.history.underflow.flush(cx, &mut monitor.flushed);
        Ok(firing)
    }

    /// Acts on the marked signals.
    pub(super) fn fire(&mut self, firing: Option<&Firing<T>>) -> Result<(), Error> {
        let Driver {
            cx,
            events,
            monitor,
            ..
        } = self;
        events.fire(cx, firing)?;
        if let Some(at) = firing.and_then(|firing| firing.interruption) {
            monitor
                .history
                .accumulation
                .note_event(cx, &events.surfaces, at)?;
        }
        if events.pending.sides && cx.layout.is_constrained() {
            // The unknowns need the new pieces. The restart that follows reports any failure.
            if !cx.layout.inputs.pieces.is_empty() {
                _ = events.replan(cx);
            }
            (self.constraints.follow_firing)(cx, self.constraint_memory, events.surfaces.dead_band);
        }
        Ok(())
    }

    /// Gets ready to step in the direction of `heading`, which is as far as the call may go.
    pub(super) fn settle(&mut self, heading: &T) -> Result<(), Error> {
        let Driver {
            cx,
            events,
            monitor,
            ..
        } = self;
        if sign(&cx.position.scale) == 0 {
            let length = smaller(heading.magnitude(), cx.tolerance.max_step.clone());
            cx.position.scale = binade(&larger(length, cx.tolerance.underflow.clone()));
        }
        if sign(&cx.position.scale) != sign(heading) {
            cx.position.scale = cx.position.scale.negated();
            events.turn(cx);
        }
        if events.pending.sides {
            if !edges::is_beside_root(cx, &T::from_int(0)) {
                cx.position.longest_step = T::from_int(0);
            }
            cx.note_break(events.pending.saltation);
            let order = self.methods.taylor.order;
            if (self.constraints.restart)(cx, self.constraint_memory, &mut |cx| {
                events.restart(cx, order)
            })? {
                Accumulation::check_rebounds(cx, &events.surfaces, monitor.hardest_impact)?;
            }
            events.resume(cx);
            (self.constraints.solve_derivatives)(cx, self.constraint_memory)
                .inspect_err(|_| events.pending.sides = true)?;
        } else if self.is_driven && !events.agenda.is_current {
            cx.follow_state();
            events.plan(cx)?;
        }
        Ok(())
    }

    /// Brings the derivatives from an event's moving time to the fixed one that users ask about,
    /// and solves for the algebraic unknowns.
    pub(super) fn complete_derivatives(&mut self) -> Result<(), Error> {
        let pending = &*self.events.pending;
        if !(pending.saltation || (pending.sides && self.cx.layout.is_constrained())) {
            return Ok(());
        }
        let scale = self.cx.position.scale.clone();
        self.settle(&if sign(&scale) == 0 {
            T::from_int(1)
        } else {
            scale
        })
    }
}

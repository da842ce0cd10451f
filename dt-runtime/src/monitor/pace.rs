//! A run that would take too long: stiff, ever slower, or simply endless.

use super::{Symptoms, accumulation};
use crate::backend::Real;
use crate::context::{Context, Goal, edges};
use crate::error::{Error, ErrorKind};
use crate::events::Surfaces;
use crate::system::persist::{Visitor, visit};

/// Progress is reviewed after about this many cycles of work.
const REVIEW_CYCLES: f64 = 2e7;
/// A stiff run that needs more cycles than this, some ten seconds' worth, is hopeless.
const STIFF_CYCLES: f64 = 2e10;
/// So is any run that needs more steps than this, which is days' worth.
const HOPELESS_STEPS: f64 = 1e12;
/// The bad reviews before a run is called stiff, the same if an event may end it, and the most
/// steps between two. An unoptimised build, whose steps are far slower, has less patience.
const REVIEWS: [u64; 2] = if cfg!(debug_assertions) {
    [6, 16]
} else {
    [16, 128]
};
const REVIEW_STEPS: u64 = if cfg!(debug_assertions) {
    1 << 11
} else {
    1 << 15
};
/// A run that gains this much pace over its bad reviews is on its way out of trouble.
const RECOVERY: f64 = 1.05;
/// At a steady pace, twice the steps cover twice the time. Below this factor a run is slowing.
const SLOWING: f64 = 1.25;
/// The doublings of the step count that must show it, before it is taken to go on, and those
/// granted to a run that an event may end.
const SLOWDOWNS: [u64; 2] = [4, 9];
/// Fewer steps than this say nothing of the pace.
const LEAST_REVIEW_STEPS: u64 = 64;
/// A slowing run is left alone while at its pace it needs less than this many times its steps.
const PATIENCE: f64 = 8.0;
/// An edge within this many of the last doubling's spans is what the run converges to.
const EDGE_SPANS: f64 = 8.0;
/// A step in a wide type costs about this much more than in `f64`, for each bit.
const COST_PER_BIT: f64 = 1.0 / 8.0;

#[derive(Clone, Debug)]
pub struct Pace<T> {
    /// The step count at which a review is due.
    pub next_review: u64,
    reviewed_step: u64,
    reviewed_time: T,
    bad_reviews: u64,
    /// The time covered in the first of those.
    bad_pace: T,
    /// The step and time at which the step count last doubled, and the time that this covered.
    doubled_step: u64,
    doubled_time: T,
    doubled_span: T,
    /// The doublings in a row that covered hardly more time than the one before.
    slowdowns: u64,
}

impl<T: Real> Pace<T> {
    #[inline]
    pub(super) fn new(start: &T) -> Self {
        Pace {
            next_review: 0,
            reviewed_step: 0,
            reviewed_time: start.clone(),
            bad_reviews: 0,
            bad_pace: T::from_int(0),
            doubled_step: 0,
            doubled_time: start.clone(),
            doubled_span: T::from_int(0),
            slowdowns: 0,
        }
    }

    pub fn visit(&mut self, visitor: &mut dyn Visitor<T>) {
        visit!(visitor, self;
            number reviewed_time, bad_pace, doubled_time, doubled_span;
            count next_review, reviewed_step, bad_reviews, doubled_step, slowdowns);
    }

    /// Projects the work that remains. A budget set by the user overrides the verdicts.
    pub fn review(
        &mut self,
        cx: &Context<'_, T>,
        surfaces: &Surfaces<'_, T>,
        goal: &Goal<T>,
        symptoms: &Symptoms,
    ) -> Result<(), Error> {
        let (steps, time) = (cx.position.steps, cx.position.time.high.clone());
        let (ahead, patience) = (
            cx.position.time.until(&goal.target),
            usize::from(goal.may_end_early),
        );
        let is_endless =
            |steps: f64| steps > HOPELESS_STEPS && goal.last_step.is_none() && !goal.may_end_early;
        if is_endless(ahead.over(&cx.tolerance.max_step).to_f64().abs()) {
            return Err(cx.error(ErrorKind::StepBudget, ""));
        }
        let widening = if T::PRECISION > 53 {
            f64::from(T::PRECISION) * COST_PER_BIT
        } else {
            1.0
        };
        let cost = symptoms.step_cost * widening;
        let stiff = |steps: f64| {
            let name = symptoms
                .stiff_state(cx.layout)
                .filter(|_| steps * cost > STIFF_CYCLES);
            name.map(|name| cx.error(ErrorKind::Stiff, name))
        };
        let pace = time.minus(&self.reviewed_time).magnitude();
        let remaining =
            ahead.over(&pace).to_f64().abs() * steps.saturating_sub(self.reviewed_step) as f64;
        if let Some(projected) = self.project_slowdown(cx, goal, remaining) {
            stiff(projected).map_or(Ok(()), Err)?;
            if projected > HOPELESS_STEPS {
                return Err(self.explain_slowdown(cx, surfaces, projected));
            }
        }
        let is_bad =
            is_endless(remaining) || (goal.last_step.is_none() && stiff(remaining).is_some());
        if self.bad_reviews == 0 || pace > self.bad_pace.clone() * T::from_f64(RECOVERY) {
            (self.bad_reviews, self.bad_pace) = (0, pace);
        }
        // One step may happen not to look stiff.
        self.bad_reviews = if is_bad {
            self.bad_reviews + 1
        } else {
            self.bad_reviews.saturating_sub(1)
        };
        self.next_review =
            steps + ((REVIEW_CYCLES / cost) as u64).clamp(LEAST_REVIEW_STEPS, REVIEW_STEPS);
        (self.reviewed_step, self.reviewed_time) = (steps, time);
        match stiff(remaining) {
            _ if !is_bad => Ok(()),
            Some(error) if self.bad_reviews >= REVIEWS[patience] => Err(error),
            Some(_) => Ok(()),
            None if self.bad_reviews < 2 * REVIEWS[0] => Ok(()),
            None if self.slowdowns > 1 => Err(stiff(f64::INFINITY)
                .unwrap_or_else(|| self.explain_slowdown(cx, surfaces, f64::INFINITY))),
            None => Err(cx.error(ErrorKind::StepBudget, "")),
        }
    }

    /// The steps that remain if the run keeps slowing as it has, given those at its present pace.
    fn project_slowdown(
        &mut self,
        cx: &Context<'_, T>,
        goal: &Goal<T>,
        remaining: f64,
    ) -> Option<f64> {
        let (steps, time) = (cx.position.steps, &cx.position.time);
        if steps == 0 || steps / 2 < self.doubled_step {
            return None;
        }
        let covered = time.high.minus(&self.doubled_time);
        let ratio = covered.over(&self.doubled_span).to_f64();
        let spans = time.until(&goal.target).over(&covered).to_f64();
        self.slowdowns = (self.slowdowns + 1) * u64::from((0.0..SLOWING).contains(&ratio));
        (self.doubled_step, self.doubled_time, self.doubled_span) =
            (steps, time.high.clone(), covered);
        let is_sure = self.slowdowns >= SLOWDOWNS[0]
            && steps >= REVIEW_STEPS << SLOWDOWNS[usize::from(goal.may_end_early)]
            && remaining > PATIENCE * steps as f64;
        // The n doublings to come cover ratio + ratio² + … + ratioⁿ spans, if any n is enough.
        let power = 1.0 + spans * (ratio - 1.0) / ratio;
        let doublings = match libm::log(power) / libm::log(ratio) {
            _ if power <= 0.0 => f64::INFINITY,
            doublings if doublings.is_nan() => spans,
            doublings => doublings,
        };
        (is_sure && goal.last_step.is_none()).then(|| steps as f64 * libm::exp2(doublings))
    }

    /// Names what slows a run whose projected steps are too many.
    fn explain_slowdown(
        &self,
        cx: &Context<'_, T>,
        surfaces: &Surfaces<'_, T>,
        projected: f64,
    ) -> Error {
        let spans = self
            .doubled_span
            .over(&cx.position.step.scale)
            .to_f64()
            .abs();
        let edge = edges::within(cx, EDGE_SPANS * spans).filter(|_| projected.is_infinite());
        (edge.map(|watch| edges::error(cx, watch)))
            .or_else(|| accumulation::explain_slowdown(cx, surfaces))
            .unwrap_or_else(|| cx.error(ErrorKind::StepBudget, ""))
    }
}

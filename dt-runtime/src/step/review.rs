//! Noticing a run that would take too long: stiff, ever slower, or simply endless.

use super::{Goal, Stepper, sign};
use crate::error::{Error, ErrorKind};
use crate::number::Real;

/// Progress is reviewed after about this many cycles of work.
const REVIEW_CYCLES: f64 = 2e7;
/// A stiff run that needs more cycles than this, some ten seconds' worth, is hopeless.
const STIFF_CYCLES: f64 = 2e10;
/// So is any run that needs more steps than this, which is days' worth.
const HOPELESS_STEPS: f64 = 1e12;
/// The bad reviews before a run is called stiff, the same if an event may end it, and the most
/// steps between two. An unoptimised build, whose steps are far slower, has less patience.
const REVIEWS: [u32; 2] = if cfg!(debug_assertions) {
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
const SLOWDOWNS: [u32; 2] = [4, 9];

impl<T: Real> Stepper<'_, T> {
    /// Now and then, projects the work that remains. A budget set by the user overrides this.
    pub(super) fn look_at_progress(&mut self, goal: &Goal<T>) -> Result<(), Error> {
        let (steps, time) = (self.course.steps, self.course.helm.time.clone());
        if steps < self.course.progress.next_review {
            return Ok(());
        }
        let fewest = self.distance_to(&goal.target).over(&self.limits.max_step);
        if fewest.to_f64().abs() > HOPELESS_STEPS && goal.last_step.is_none() && !goal.may_end_early
        {
            return Err(self.error(ErrorKind::StepBudget, ""));
        }
        let cost = self.limits.step_cost
            * if T::PRECISION > 53 {
                f64::from(T::PRECISION) / 8.0
            } else {
                1.0
            };
        let progress = &self.course.progress;
        let paces = self
            .distance_to(&goal.target)
            .over(&time.minus(&progress.reviewed_time));
        let remaining = paces.to_f64().abs() * (steps - progress.reviewed_step) as f64;
        if let Some(projected) = self.project_slowdown(goal, remaining) {
            self.judge_slowdown(projected, cost)?;
        }
        let stiff = self
            .stiff_state()
            .filter(|_| remaining * cost > STIFF_CYCLES);
        let is_bad = goal.last_step.is_none()
            && (stiff.is_some() || (remaining > HOPELESS_STEPS && !goal.may_end_early));

        let progress = &mut self.course.progress;
        let pace = time.minus(&progress.reviewed_time).magnitude();
        if progress.bad_reviews == 0 || pace > progress.bad_pace.clone() * T::from_f64(RECOVERY) {
            (progress.bad_reviews, progress.bad_pace) = (0, pace);
        }
        // One step may happen not to look stiff.
        progress.bad_reviews = if is_bad {
            progress.bad_reviews + 1
        } else {
            progress.bad_reviews.saturating_sub(1)
        };
        progress.next_review = steps + ((REVIEW_CYCLES / cost) as u64).clamp(64, REVIEW_STEPS);
        (progress.reviewed_step, progress.reviewed_time) = (steps, time);
        match stiff {
            _ if !is_bad => Ok(()),
            Some(name) if progress.bad_reviews >= REVIEWS[usize::from(goal.may_end_early)] => {
                Err(self.error(ErrorKind::Stiff, name))
            }
            None if progress.bad_reviews < 2 * REVIEWS[0] => Ok(()),
            None if progress.slowdowns > 1 => self.judge_slowdown(f64::INFINITY, cost),
            None => Err(self.error(ErrorKind::StepBudget, "")),
            _ => Ok(()),
        }
    }

    /// The steps that remain if the run keeps slowing as it has, given those at its present pace.
    fn project_slowdown(&mut self, goal: &Goal<T>, remaining: f64) -> Option<f64> {
        let (steps, time) = (self.course.steps, self.course.helm.time.clone());
        let ahead = self.distance_to(&goal.target);
        let progress = &mut self.course.progress;
        let (step, then, covered_before) = &progress.doubling;
        if steps == 0 || steps / 2 < *step {
            return None;
        }
        let covered = time.minus(then);
        let ratio = covered.over(covered_before).to_f64();
        let spans = ahead.over(&covered).to_f64();
        let is_slowing = (0.0..SLOWING).contains(&ratio);
        progress.slowdowns = (progress.slowdowns + 1) * u32::from(is_slowing);
        progress.doubling = (steps, time, covered);
        let needed = SLOWDOWNS[usize::from(goal.may_end_early)];
        let is_sure = progress.slowdowns >= SLOWDOWNS[0]
            && steps >= REVIEW_STEPS << needed
            && remaining > 8.0 * steps as f64;
        // The n doublings to come cover ratio + ratio² + … + ratioⁿ spans, if any n is enough.
        let power = 1.0 + spans * (ratio - 1.0) / ratio;
        let doublings = match libm::log(power) / libm::log(ratio) {
            _ if power <= 0.0 => f64::INFINITY,
            doublings if doublings.is_nan() => spans,
            doublings => doublings,
        };
        (is_sure && goal.last_step.is_none()).then(|| steps as f64 * libm::exp2(doublings))
    }

    /// Names what slows the run, if the projected steps are too many.
    fn judge_slowdown(&self, projected: f64, cost: f64) -> Result<(), Error> {
        let (layout, course) = (self.layout, &*self.course);
        if let Some(name) = self
            .stiff_state()
            .filter(|_| projected * cost > STIFF_CYCLES)
        {
            return Err(self.error(ErrorKind::Stiff, name));
        }
        if projected <= HOPELESS_STEPS {
            return Ok(());
        }
        let spans = course.progress.doubling.2.over(&course.helm.origin_scale);
        let edge = self.edge_within(8.0 * spans.to_f64().abs());
        let fired = (layout.signals.iter().zip(&*self.cold.impact))
            .find(|(_, impact)| sign(*impact) != 0)
            .filter(|_| course.steps - course.slack_step < 64);
        Err(match (edge, fired) {
            (Some(watch), _) if projected.is_infinite() => self.edge_error(watch),
            (_, Some((signal, _))) => self.error(ErrorKind::EventsAccumulate, signal.text),
            _ => self.error(ErrorKind::StepBudget, ""),
        })
    }

    /// The state that limits the step, if what limits it is only an error at the level of the
    /// tolerance: no state has real terms of middle order, as it would if accuracy set the step.
    pub fn stiff_state(&self) -> Option<&'static str> {
        let (layout, rows) = (self.layout, self.rows());
        let (octaves, column) = self.state_octaves();
        let level = (self.limits.tol.rough_log2() + 14.0).min(-6.0);
        let log_step = octaves + self.course.helm.origin_scale.rough_log2();
        let is_smooth = |column: usize| {
            let term =
                |k: usize| rows[k * layout.columns + column].rough_log2() + k as f64 * octaves;
            let size = term(0).max(term(1)).max(self.limits.floor.rough_log2());
            let noise = self.cold.slope_noise[column].rough_log2() + log_step + 14.0;
            term(4).max(term(5)) <= (size + level).max(noise)
        };
        let is_binding = octaves < 3.0 && log_step < self.limits.max_step.rough_log2();
        column
            .filter(|_| is_binding && (0..layout.width).all(is_smooth))
            .map(|column| layout.column_name(column))
    }
}

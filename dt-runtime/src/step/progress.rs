//! Noticing a run that will never end: collapsing steps, piling events, or stiffness.

use super::careful::Refusal;
use super::{Goal, Stepper, larger, sign, smaller};
use crate::error::{Error, ErrorKind};
use crate::number::Real;

/// Progress is reviewed after about this many cycles of work.
const REVIEW_CYCLES: f64 = 2e7;
/// A stiff run that needs more cycles than this, some ten seconds' worth, is hopeless.
const STIFF_CYCLES: f64 = 2e10;
/// So is any run that needs more steps than this, which is days' worth.
const HOPELESS_STEPS: f64 = 1e12;
/// The bad reviews before a verdict, if the run looks stiff and otherwise, and the most steps
/// between two. An unoptimised build has less patience, as its steps take a hundred times longer.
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
/// Strained steps that come no closer to a singularity, before it is taken as reached or absent.
const MOST_STALLED: u32 = 256;

/// The history that these verdicts need.
#[derive(Clone, Debug)]
pub struct Progress<T> {
    pub next_review: u64,
    pub reviewed_step: u64,
    pub reviewed_time: T,
    pub bad_reviews: u32,
    /// The time covered in the first of those.
    pub bad_pace: T,

    /// The shortest step since the strain began, and the steps since it last halved.
    pub shortest: T,
    pub stalled: u32,
    /// Steps in a row that the time could not resolve.
    pub unresolved: u32,

    pub last_event: (T, T),
    pub widest_gap: T,
    pub crowded_events: u32,

    /// While a state has underflowed: the step and time of the last look, and the longest step.
    pub lost_look: Option<(u64, T, T)>,
}

impl<T: Real> Progress<T> {
    pub fn new(start: &T) -> Self {
        let zero = T::from_int(0);
        Progress {
            next_review: 0,
            reviewed_step: 0,
            reviewed_time: start.clone(),
            bad_reviews: 0,
            bad_pace: zero.clone(),
            shortest: zero.clone(),
            stalled: 0,
            unresolved: 0,
            last_event: (start.clone(), zero.clone()),
            widest_gap: zero,
            crowded_events: 0,
            lost_look: None,
        }
    }

    /// The step count at which a careful step is due.
    pub(super) fn next_look(&self) -> u64 {
        let lost = self
            .lost_look
            .as_ref()
            .map(|look| look.0 + super::underflow::LOOK_INTERVAL);
        self.next_review.min(lost.unwrap_or(u64::MAX))
    }

    pub(super) fn longest_step(&self, max_step: &T) -> T {
        match &self.lost_look {
            Some((_, _, longest)) => smaller(max_step.clone(), longest.clone()),
            None => max_step.clone(),
        }
    }
}

impl<T: Real> Stepper<'_, T> {
    /// Below this, the position of a singularity is uncertain by more than the step.
    pub(super) fn has_collapsed(&self, length: &T) -> bool {
        let least = self.course.helm.peak.clone() * T::epsilon() * T::from_int(32);
        *length < larger(least, T::tiny()) || !length.is_defined()
    }

    pub(super) fn is_strained(&self, length: &T) -> bool {
        *length < self.course.helm.peak.times::<false>(&self.limits.strain)
    }

    /// Accounts for a step of the length that accuracy allowed, and what held it back.
    pub(super) fn note_strain(
        &mut self,
        length: &T,
        hindrance: Option<Refusal>,
        goal: &Goal<T>,
    ) -> Result<(), Error> {
        if self.is_strained(length) && self.nears_origin_of_time(&goal.target) {
            self.course.helm.peak = length.clone();
        }
        let helm = &self.course.helm;
        let is_unresolved = self.layout.uses_time
            && *length <= helm.peak
            && *length < helm.time.magnitude() * T::epsilon();
        let is_strained = self.is_strained(length);
        let progress = &mut self.course.progress;
        progress.unresolved = if is_unresolved {
            progress.unresolved + 1
        } else {
            0
        };
        if is_strained && sign(&progress.shortest) != 0 && length.plus(length) > progress.shortest {
            progress.stalled += 1;
        } else {
            progress.shortest = if is_strained {
                length.clone()
            } else {
                T::from_int(0)
            };
            progress.stalled = 0;
        }
        let is_stalled = progress.stalled >= MOST_STALLED;
        if progress.unresolved > 2
            || (is_stalled && self.nearest_edge().is_some() && hindrance.is_some())
        {
            return Err(self.explain_collapse(hindrance));
        }
        // Steps that stay short for no visible reason are simply the new normal.
        if self.course.progress.stalled >= 2 * MOST_STALLED || *length > self.course.helm.peak {
            self.course.helm.peak = length.clone();
        }
        Ok(())
    }

    /// Whether the target is just short of a singular point at time zero. Unlike any other, that
    /// point is known exactly, and the time resolves every step towards it.
    fn nears_origin_of_time(&self, target: &T) -> bool {
        let (edges, time) = (&self.layout.edges, &self.course.helm.time);
        let span = self.span(time);
        sign(target) == sign(time)
            && target.magnitude() < time.magnitude()
            && (0..edges.sites.len()).any(|at| span.origin_and_factor(edges, at).0 == *time)
    }

    /// Accounts for an event or switch at the current time that changes the equations or state.
    pub(super) fn note_interruption(&mut self, subject: &'static str) -> Result<(), Error> {
        let (helm, progress) = (&self.course.helm, &mut self.course.progress);
        let (time, low) = core::mem::replace(
            &mut progress.last_event,
            (helm.time.clone(), helm.time_low.clone()),
        );
        let gap = helm
            .time
            .minus(&time)
            .plus(&helm.time_low.minus(&low))
            .magnitude();
        let is_crowded = gap <= progress.widest_gap.clone() * T::epsilon() * T::from_int(4);
        progress.crowded_events = if is_crowded {
            progress.crowded_events + 1
        } else {
            0
        };
        progress.widest_gap = larger(gap, progress.widest_gap.clone());
        if progress.crowded_events as usize > 2 * self.layout.signals.len() + 8 {
            return Err(self.error(ErrorKind::EventsAccumulate, subject));
        }
        Ok(())
    }

    /// Now and then, projects the work that remains. A budget set by the user overrides this.
    pub(super) fn look_at_progress(&mut self, goal: &Goal<T>) -> Result<(), Error> {
        let (steps, time) = (self.course.steps, self.course.helm.time.clone());
        if steps < self.course.progress.next_review {
            return Ok(());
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
            _ if progress.bad_reviews >= REVIEWS[1] => Err(self.error(ErrorKind::StepBudget, "")),
            _ => Ok(()),
        }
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

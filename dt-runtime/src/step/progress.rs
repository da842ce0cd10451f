//! Noticing a run that has met an obstacle: collapsing steps, or piling events.

use super::careful::Refusal;
use super::{Goal, Stepper, larger, sign, smaller};
use crate::backend::Gather;
use crate::error::{Error, ErrorKind};
use crate::number::Real;
use crate::system::Role;

/// Strained steps that come no closer to a singularity, before it is taken as reached or absent.
const MOST_STALLED: u32 = 256;
/// A root whose argument was zero this many roundings of the time ago is still being left.
const ROUNDINGS_FROM_ROOT: i64 = 64;
/// A signal that moves by less than this many times its noise between events is blurred.
const BLUR: i64 = 1 << 20;

/// The history that these verdicts need.
#[derive(Clone, Debug)]
pub struct Progress<T> {
    pub next_review: u64,
    pub reviewed_step: u64,
    pub reviewed_time: T,
    pub bad_reviews: u32,
    /// The time covered in the first of those.
    pub bad_pace: T,
    /// The step and time at which the step count last doubled, and the time that this covered.
    pub doubling: (u64, T, T),
    /// The doublings in a row that covered hardly more time than the one before.
    pub slowdowns: u32,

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
            doubling: (0, start.clone(), zero.clone()),
            slowdowns: 0,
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
            && *length < helm.time.magnitude() * T::epsilon()
            && !self.leaves_a_root();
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

    /// Whether a root's argument has only just left zero, as that of √max(t − 1, 0) has after 1.
    /// The steps start out shorter than the time can resolve, but grow with the argument.
    fn leaves_a_root(&self) -> bool {
        let (edges, helm) = (&self.layout.edges, &self.course.helm);
        let span = self.span(&T::from_int(1));
        let recent = helm.time.magnitude() * T::epsilon() * T::from_int(ROUNDINGS_FROM_ROOT);
        edges.sites.iter().enumerate().any(|(at, watch)| {
            let (origin, factor) = span.origin_and_factor(edges, at);
            let rate = factor * span.rows[Gather::column(edges.columns, at)].clone();
            let since = origin.over(&rate) * helm.origin_scale.magnitude();
            matches!(watch.role, Role::Root | Role::Base { .. })
                && since >= T::from_int(0)
                && since <= recent
        })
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
    pub(super) fn note_interruption(&mut self, at: usize) -> Result<(), Error> {
        let (signals, signal) = (self.layout.signals.len(), &self.layout.signals[at]);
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
        // Events whose signals barely leave their rounding noise are about to be lost in it.
        let is_blurred = !signal.is_switch
            && gap < progress.widest_gap.times::<false>(&self.limits.strain)
            && gap.times::<false>(&self.cold.impact[at].magnitude())
                < self.cold.signal_noise[at].clone() * T::from_int(BLUR);
        // Each signal may fire once in a cluster of either kind without alarm.
        let most = 2 * signals + 8;
        progress.crowded_events = match (is_blurred, is_crowded) {
            (true, _) => progress.crowded_events + (most / signals) as u32,
            (false, true) => progress.crowded_events + 1,
            (false, false) => 0,
        };
        progress.widest_gap = larger(gap, progress.widest_gap.clone());
        if progress.crowded_events as usize > most {
            return Err(self.error(ErrorKind::EventsAccumulate, signal.text));
        }
        Ok(())
    }
}

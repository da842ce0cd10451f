//! A run's time, and the history of its step control.

use std::string::String;

use serde::{Deserialize, Serialize};

use super::Damaged;
use super::number::Exact;
use crate::error::{Error, ErrorKind};
use crate::number::Real;
use crate::step::cruise::Helm;
use crate::step::{Course, Progress};
use crate::system::Layout;

/// The fields are those of [`Course`] and its [`Helm`].
#[derive(Serialize, Deserialize)]
pub struct StoredCourse<T: Real> {
    time: Exact<T>,
    time_low: Exact<T>,
    start: Exact<T>,
    steps: u64,
    scale: Exact<T>,
    peak: Exact<T>,
    is_unsettled: bool,
    is_fresh: bool,
    is_shifted: bool,
    slack_step: u64,
    progress: StoredProgress<T>,
    failure: Option<StoredFailure>,
}

/// The fields are those of [`Progress`].
#[derive(Serialize, Deserialize)]
struct StoredProgress<T: Real> {
    next_review: u64,
    reviewed_step: u64,
    reviewed_time: Exact<T>,
    bad_reviews: u32,
    bad_pace: Exact<T>,
    doubling: (u64, Exact<T>, Exact<T>),
    slowdowns: u32,
    shortest: Exact<T>,
    stalled: u32,
    unresolved: u32,
    last_event: (Exact<T>, Exact<T>),
    widest_gap: Exact<T>,
    crowded_events: u32,
    lost_look: Option<(u64, Exact<T>, Exact<T>)>,
}

/// An event or switch at the current time that the run cannot get past.
#[derive(Serialize, Deserialize)]
struct StoredFailure {
    #[serde(with = "StoredKind")]
    kind: ErrorKind,
    subject: String,
}

/// Binary formats go by position, so a new kind goes last.
#[derive(Serialize, Deserialize)]
#[serde(remote = "ErrorKind")]
pub enum StoredKind {
    InvalidInput,
    OutOfSpan,
    NotRational,
    Domain,
    DivisionByZero,
    BlowUp,
    Underflow,
    Stiff,
    StepTooSmall,
    StepBudget,
    Sliding,
    EventsAccumulate,
    MemoryLimit,
    NoConvergence,
    SingularJacobian,
    Cancelled,
}

impl<T: Real> From<Course<T>> for StoredCourse<T> {
    fn from(course: Course<T>) -> Self {
        let Course {
            helm,
            start,
            steps,
            is_unsettled,
            is_fresh,
            is_shifted,
            slack_step,
            progress,
            failure,
        } = course;
        let Helm {
            time,
            time_low,
            scale,
            peak,
            // These belong to one call, or to one step.
            target: _,
            pause: _,
            idle: _,
            origin: _,
            origin_low: _,
            origin_scale: _,
            reach: _,
            rough: _,
            signalled: _,
        } = helm;
        StoredCourse {
            time: Exact(time),
            time_low: Exact(time_low),
            start: Exact(start),
            steps,
            scale: Exact(scale),
            peak: Exact(peak),
            is_unsettled,
            is_fresh,
            is_shifted,
            slack_step,
            progress: progress.into(),
            failure: failure.map(|error| StoredFailure {
                kind: error.kind(),
                subject: error.subject().into(),
            }),
        }
    }
}

impl<T: Real> StoredCourse<T> {
    /// A run without a usable start may have any time.
    pub fn restore(self, layout: &Layout, has_start: bool) -> Result<Course<T>, Damaged> {
        let numbers = [
            &self.time,
            &self.time_low,
            &self.start,
            &self.scale,
            &self.peak,
        ];
        let is_finite = numbers.iter().all(|number| number.0.is_defined());
        let can_count = self.steps < u64::MAX / 2 && self.slack_step <= self.steps;
        Damaged::unless((is_finite || !has_start) && can_count, "course")?;
        let failure = self.failure.map(|StoredFailure { kind, subject }| {
            let mut texts = layout
                .signals
                .iter()
                .map(|signal| signal.text)
                .chain(layout.state_names.iter().copied());
            let subject = texts.find(|text| *text == subject).unwrap_or("");
            Error::new(kind, subject).at(layout.time_name, self.time.0.to_f64())
        });
        Ok(Course {
            helm: Helm {
                time: self.time.0,
                time_low: self.time_low.0,
                scale: self.scale.0,
                peak: self.peak.0,
                ..Helm::filled(&T::from_int(0))
            },
            start: self.start.0,
            steps: self.steps,
            is_unsettled: self.is_unsettled,
            is_fresh: self.is_fresh,
            is_shifted: self.is_shifted,
            slack_step: self.slack_step,
            progress: self.progress.restore(self.steps)?,
            failure,
        })
    }
}

impl<T: Real> From<Progress<T>> for StoredProgress<T> {
    fn from(progress: Progress<T>) -> Self {
        let Progress {
            next_review,
            reviewed_step,
            reviewed_time,
            bad_reviews,
            bad_pace,
            doubling,
            slowdowns,
            shortest,
            stalled,
            unresolved,
            last_event,
            widest_gap,
            crowded_events,
            lost_look,
        } = progress;
        StoredProgress {
            next_review,
            reviewed_step,
            reviewed_time: Exact(reviewed_time),
            bad_reviews,
            bad_pace: Exact(bad_pace),
            doubling: (doubling.0, Exact(doubling.1), Exact(doubling.2)),
            slowdowns,
            shortest: Exact(shortest),
            stalled,
            unresolved,
            last_event: (Exact(last_event.0), Exact(last_event.1)),
            widest_gap: Exact(widest_gap),
            crowded_events,
            lost_look: lost_look.map(|(step, time, longest)| (step, Exact(time), Exact(longest))),
        }
    }
}

impl<T: Real> StoredProgress<T> {
    fn restore(self, steps: u64) -> Result<Progress<T>, Damaged> {
        let looked = self.lost_look.as_ref().map_or(0, |look| look.0);
        let counts = [
            self.bad_reviews,
            self.slowdowns,
            self.stalled,
            self.unresolved,
            self.crowded_events,
        ];
        let can_count = counts.iter().all(|&count| count < u32::MAX / 2);
        Damaged::unless(
            can_count && self.reviewed_step.max(looked) <= steps,
            "progress",
        )?;
        Ok(Progress {
            next_review: self.next_review,
            reviewed_step: self.reviewed_step,
            reviewed_time: self.reviewed_time.0,
            bad_reviews: self.bad_reviews,
            bad_pace: self.bad_pace.0,
            doubling: (self.doubling.0, self.doubling.1.0, self.doubling.2.0),
            slowdowns: self.slowdowns,
            shortest: self.shortest.0,
            stalled: self.stalled,
            unresolved: self.unresolved,
            last_event: (self.last_event.0.0, self.last_event.1.0),
            widest_gap: self.widest_gap.0,
            crowded_events: self.crowded_events,
            lost_look: self
                .lost_look
                .map(|(step, time, longest)| (step, time.0, longest.0)),
        })
    }
}

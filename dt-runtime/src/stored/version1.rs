//! Version 1 of the format, and its migration.

use std::string::String;
use std::vec::Vec;

use serde::Deserialize;

use super::envelope::Data;
use super::format::{
    self, Param, StoredDirection, StoredEvent, StoredFailure, StoredPosition, StoredSettings,
    StoredSignal, StoredStep, Underflow,
};
use super::heuristics::Heuristics;
use super::number::{Exact, Numbers};
use crate::backend::Real;

#[derive(Deserialize)]
pub struct Checkpoint<T: Real> {
    params: Vec<Param<T>>,
    settings: StoredSettings,
    state: Numbers<'static, T>,
    /// One for each name after `vary`, and then any that shooting adds.
    directions: Vec<StoredDirection<T>>,
    has_start: bool,
    is_edited: bool,
    course: StoredCourse<T>,
    signals: StoredSignals<T>,
    underflows: Vec<Underflow<T>>,
}

#[derive(Deserialize)]
#[allow(dead_code, reason = "binary formats go by position")]
struct StoredCourse<T: Real> {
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

#[derive(Deserialize)]
#[allow(dead_code, reason = "binary formats go by position")]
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

#[derive(Deserialize)]
#[allow(dead_code, reason = "binary formats go by position")]
struct StoredSignals<T: Real> {
    events: Vec<StoredSignal<T>>,
    switches: Vec<StoredSignal<T>>,
    release: String,
}

#[derive(Deserialize)]
pub struct Solution<'a, T: Real> {
    params: Vec<Param<T>>,
    start: Exact<T>,
    end: Exact<T>,
    order: u32,
    steps: Vec<Step<T>>,
    /// For each step, for each entry, the coefficients from order 0 up.
    coefficients: Numbers<'a, T>,
    last: Numbers<'a, T>,
    events: Vec<StoredEvent<'a, T>>,
    residual: Exact<T>,
}

#[derive(Deserialize)]
struct Step<T: Real> {
    origin: Exact<T>,
    origin_low: Exact<T>,
    scale: Exact<T>,
}

impl<T: Real> Data for format::Checkpoint<T> {
    const FORMAT: &'static str = "dt-ode integrator";
    type Version1 = Checkpoint<T>;
}

impl<'a, T: Real> Data for format::StoredSolution<'a, T> {
    const FORMAT: &'static str = "dt-ode solution";
    type Version1 = Solution<'a, T>;
}

impl<T: Real> From<Checkpoint<T>> for format::Checkpoint<T> {
    fn from(old: Checkpoint<T>) -> Self {
        let course = old.course;
        format::Checkpoint {
            params: old.params,
            tables: Vec::new(),
            settings: old.settings,
            state: old.state,
            directions: old.directions,
            has_start: old.has_start,
            is_edited: old.is_edited,
            position: StoredPosition {
                underflow_time: course
                    .progress
                    .lost_look
                    .map_or(course.time.clone(), |look| look.1),
                time: course.time,
                time_low: course.time_low,
                start: course.start,
                steps: course.steps,
                restart_step: course.slack_step,
                scale: course.scale,
                is_shifted: course.is_shifted,
            },
            events: old.signals.events,
            switches: old.signals.switches,
            last_scheduled: Numbers(Vec::new().into()),
            assigned: Vec::new(),
            past: None,
            failure: course.failure,
            underflows: old.underflows,
            heuristics: Heuristics::none(),
        }
    }
}

impl<'a, T: Real> From<Solution<'a, T>> for format::StoredSolution<'a, T> {
    fn from(old: Solution<'a, T>) -> Self {
        let (entries, terms) = (old.last.0.len(), (old.order as usize).saturating_add(1));
        let mut coefficients = old.coefficients.0.into_owned();
        // Lengths that do not fit are reported with those of today's version.
        for step in coefficients
            .chunks_exact_mut(entries.saturating_mul(terms).max(1))
            .filter(|_| entries > 0)
        {
            let by_entry = step.to_vec();
            for (at, coefficient) in by_entry.into_iter().enumerate() {
                step[at % terms * entries + at / terms] = coefficient;
            }
        }
        let step = |Step {
                        origin,
                        origin_low,
                        scale,
                    }| StoredStep {
            origin,
            origin_low,
            scale,
            degree: old.order,
        };
        format::StoredSolution {
            params: old.params,
            tables: Vec::new(),
            start: old.start,
            end: old.end,
            order: old.order,
            steps: old.steps.into_iter().map(step).collect(),
            coefficients: Numbers(coefficients.into()),
            last: old.last,
            events: old.events,
            assigned: Numbers(Vec::new().into()),
            before: None,
            residual: old.residual,
        }
    }
}

//! A stored solution.

use serde::{Deserialize, Deserializer, Serialize, Serializer};

use super::envelope::{self, Damaged};
use super::format::{StoredEvent, StoredSolution, StoredStep, restore_params, store_params};
use super::inputs::{restore_tables, store_tables};
use super::number::{Exact, Numbers};
use super::past;
use crate::Ode;
use crate::backend::Real;
use crate::context::Sources;
use crate::dense::{Step, Trajectory};
use crate::number::{Number, sign};
use crate::solution::{Event, Solution};
use crate::system::Array;

/// Stores every number exactly, in text and binary formats alike. Later releases can read it.
impl<S: Ode<Number: Real + Serialize>> Serialize for Solution<S> {
    fn serialize<W: Serializer>(&self, serializer: W) -> Result<W::Ok, W::Error> {
        envelope::write::<S, _, _>(store(self), serializer)
    }
}

/// Other equations, another number type, a later version of the format, and data that are cut
/// short or do not fit together are errors.
impl<'de, S: Ode<Number: Real + Deserialize<'de>>> Deserialize<'de> for Solution<S> {
    fn deserialize<R: Deserializer<'de>>(deserializer: R) -> Result<Self, R::Error> {
        let stored = envelope::read::<S, _, _>(deserializer)?;
        restore(stored).map_err(Damaged::report::<StoredSolution<'_, S::Number>, _>)
    }
}

fn store<S: Ode<Number: Real>>(solution: &Solution<S>) -> StoredSolution<'_, S::Number> {
    let Solution {
        system,
        start,
        end,
        order,
        trajectory,
        last,
        events,
        assigned,
        before,
        residual,
    } = solution;
    let steps = trajectory.steps().cloned().map(StoredStep::from);
    let events = events
        .iter()
        .map(|Event { name, time, state }| StoredEvent {
            name: (*name).into(),
            time: Exact(time.clone()),
            state: Numbers(state.as_ref().into()),
        });
    StoredSolution {
        params: store_params(system),
        tables: store_tables(system),
        before: before.as_deref().map(past::store),
        assigned: Numbers(assigned.into()),
        start: Exact(start.clone()),
        end: Exact(end.clone()),
        order: *order as u32,
        steps: steps.collect(),
        coefficients: Numbers(trajectory.coefficients().into()),
        last: Numbers(last.into()),
        events: events.collect(),
        residual: Exact(residual.clone()),
    }
}

fn restore<S: Ode<Number: Real>>(
    stored: StoredSolution<'_, S::Number>,
) -> Result<Solution<S>, Damaged> {
    let steps = stored.steps.into_iter().map(Step::from);
    let mut before = None;
    if S::LAYOUT.has_delayed_outputs() {
        before = Sources::of::<S>().delays;
    }
    // A run that could not start may have no time.
    if let Some(delays) = before.as_mut().filter(|_| stored.start.0.is_defined()) {
        past::restore(
            stored.before.ok_or(Damaged("past"))?,
            S::LAYOUT,
            &stored.start.0,
            delays,
        )?;
    }
    Damaged::unless(stored.last.0.len() == Solution::<S>::ENTRIES, "last")?;
    let trajectory = Trajectory::from_parts(
        Solution::<S>::ENTRIES,
        steps,
        stored.coefficients.0.into_owned(),
    );
    let solution = Solution {
        system: restore_tables(restore_params(stored.params)?, stored.tables)?,
        assigned: stored.assigned.0.into_owned(),
        before,
        start: stored.start.0,
        end: stored.end.0,
        order: stored.order as usize,
        trajectory: trajectory.ok_or(Damaged("coefficients"))?,
        last: stored.last.0.into_owned(),
        events: stored
            .events
            .into_iter()
            .map(restore_event)
            .collect::<Result<_, _>>()?,
        residual: stored.residual.0,
    };
    check(&solution).map(|()| solution)
}

fn restore_event<S: Ode<Number: Real>>(
    stored: StoredEvent<'_, S::Number>,
) -> Result<Event<S>, Damaged> {
    let (mut signals, state) = (S::LAYOUT.signals.iter(), stored.state.0);
    let signal = signals.find(|signal| !signal.is_switch && signal.text == stored.name);
    Damaged::unless(
        state.len() == S::LAYOUT.states() && state.iter().all(Number::is_defined),
        "events",
    )?;
    Ok(Event {
        name: signal.ok_or(Damaged("events"))?.text,
        time: stored.time.0,
        state: Array::from_fn(|index| state[index].clone()),
    })
}

/// All that reading a solution relies on.
fn check<S: Ode<Number: Real>>(solution: &Solution<S>) -> Result<(), Damaged> {
    let Solution {
        start,
        end,
        trajectory,
        last,
        events,
        ..
    } = solution;
    let assigned = events.len() * S::LAYOUT.inputs.assigned.len();
    Damaged::unless(solution.assigned.len() == assigned, "assigned")?;
    let event_times = events.iter().map(|event| &event.time);
    Damaged::unless(
        events.is_empty() || leads(start, event_times, end),
        "events",
    )?;

    let Some(first) = trajectory.steps().next() else {
        // A run that could not start leaves its time and state, which need not be finite.
        return Damaged::unless(
            start == end || !(start.is_defined() || end.is_defined()),
            "steps",
        );
    };
    let heading = sign(&end.minus(start));
    let has_scale = |step: &Step<S::Number>| {
        let leads_on = sign(&step.scale) != 0 && sign(&step.scale) != -heading;
        leads_on && step.scale.is_defined() && step.origin.low.is_defined()
    };
    let origins = trajectory.steps().map(|step| &step.origin.high);
    Damaged::unless(
        first.origin.high == *start
            && leads(start, origins, end)
            && trajectory.steps().all(has_scale),
        "steps",
    )?;
    Damaged::unless(
        last[..S::LAYOUT.states()].iter().all(Number::is_defined),
        "last",
    )
}

/// Whether the times are finite, and in order from `start` to `end`.
fn leads<'a, T: Real>(start: &'a T, times: impl Iterator<Item = &'a T>, end: &'a T) -> bool {
    let all = [start].into_iter().chain(times).chain([end]);
    end.minus(start).is_defined()
        && all.is_sorted_by(|a, b| if end < start { a >= b } else { a <= b })
}

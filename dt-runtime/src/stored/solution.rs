//! A stored solution.

use std::string::String;
use std::vec::Vec;

use serde::{Deserialize, Deserializer, Serialize, Serializer};

use super::number::{Exact, Numbers};
use super::{Damaged, Data, Param, Stored, restore_params, store_params};
use crate::number::{Number, Real};
use crate::ode::Ode;
use crate::solution::{Event, Piece, Solution};
use crate::step::sign;
use crate::system::Array;

/// The fields are those of [`Solution`].
#[derive(Serialize, Deserialize)]
struct StoredSolution<'a, T: Real> {
    params: Vec<Param<T>>,
    start: Exact<T>,
    end: Exact<T>,
    order: u32,
    steps: Vec<StoredStep<T>>,
    coefficients: Numbers<'a, T>,
    last: Numbers<'a, T>,
    events: Vec<StoredEvent<'a, T>>,
    residual: Exact<T>,
}

#[derive(Serialize, Deserialize)]
struct StoredStep<T: Real> {
    origin: Exact<T>,
    origin_low: Exact<T>,
    scale: Exact<T>,
}

#[derive(Serialize, Deserialize)]
struct StoredEvent<'a, T: Real> {
    name: String,
    time: Exact<T>,
    state: Numbers<'a, T>,
}

impl<T: Real> Data for StoredSolution<'_, T> {
    const FORMAT: &'static str = "dt-ode solution";
}

/// Stores every number exactly, in text and binary formats alike. Later releases can read it.
impl<S: Ode<Number: Real + Serialize>> Serialize for Solution<S> {
    fn serialize<W: Serializer>(&self, serializer: W) -> Result<W::Ok, W::Error> {
        Stored::<S, _>::new(store(self)).serialize(serializer)
    }
}

/// Other equations, another number type, a later version of the format, and data that are cut
/// short or do not fit together are errors.
impl<'de, S: Ode<Number: Real + Deserialize<'de>>> Deserialize<'de> for Solution<S> {
    fn deserialize<R: Deserializer<'de>>(deserializer: R) -> Result<Self, R::Error> {
        let stored = Stored::<S, _>::deserialize(deserializer)?;
        restore(stored.data).map_err(Damaged::report::<StoredSolution<'_, S::Number>, _>)
    }
}

fn store<S: Ode<Number: Real>>(solution: &Solution<S>) -> StoredSolution<'_, S::Number> {
    let Solution {
        system,
        start,
        end,
        order,
        pieces,
        coefficients,
        last,
        events,
        residual,
    } = solution;
    let steps = pieces.iter().cloned().map(
        |Piece {
             origin,
             origin_low,
             scale,
         }| StoredStep {
            origin: Exact(origin),
            origin_low: Exact(origin_low),
            scale: Exact(scale),
        },
    );
    let events = events
        .iter()
        .map(|Event { name, time, state }| StoredEvent {
            name: (*name).into(),
            time: Exact(time.clone()),
            state: Numbers(state.as_ref().into()),
        });
    StoredSolution {
        params: store_params(system),
        start: Exact(start.clone()),
        end: Exact(end.clone()),
        order: *order as u32,
        steps: steps.collect(),
        coefficients: Numbers(coefficients.into()),
        last: Numbers(last.into()),
        events: events.collect(),
        residual: Exact(residual.clone()),
    }
}

fn restore<S: Ode<Number: Real>>(
    stored: StoredSolution<'_, S::Number>,
) -> Result<Solution<S>, Damaged> {
    let pieces = stored.steps.into_iter().map(|step| Piece {
        origin: step.origin.0,
        origin_low: step.origin_low.0,
        scale: step.scale.0,
    });
    let solution = Solution {
        system: restore_params(stored.params)?,
        start: stored.start.0,
        end: stored.end.0,
        order: stored.order as usize,
        pieces: pieces.collect(),
        coefficients: stored.coefficients.0.into_owned(),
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
        pieces,
        coefficients,
        last,
        events,
        ..
    } = solution;
    let entries = Solution::<S>::ENTRIES;
    let count = (pieces.len() as u128 * entries as u128).checked_mul(solution.order as u128 + 1);
    let is_complete = count == Some(coefficients.len() as u128);
    Damaged::unless(
        is_complete && coefficients.iter().all(Number::is_defined),
        "coefficients",
    )?;
    Damaged::unless(last.len() == entries, "last")?;
    let event_times = events.iter().map(|event| &event.time);
    Damaged::unless(
        events.is_empty() || leads(start, event_times, end),
        "events",
    )?;

    let Some(first) = pieces.first() else {
        // A run that could not start leaves its time and state, which need not be finite.
        return Damaged::unless(
            start == end || !(start.is_defined() || end.is_defined()),
            "steps",
        );
    };
    let has_scale = |piece: &Piece<S::Number>| {
        piece.scale.is_defined() && sign(&piece.scale) != 0 && piece.origin_low.is_defined()
    };
    let origins = pieces.iter().map(|piece| &piece.origin);
    Damaged::unless(
        first.origin == *start && leads(start, origins, end) && pieces.iter().all(has_scale),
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

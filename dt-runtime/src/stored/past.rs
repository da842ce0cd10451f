//! The past of a run with delays, in stored form.

use std::vec::Vec;

use super::envelope::Damaged;
use super::format::{StoredBreak, StoredPast};
use super::number::{Exact, Numbers};
use crate::backend::Real;
use crate::context::Delays;
use crate::dense::past::{Break, HEADER};
use crate::dense::{Step, Time};
use crate::number::sign;
use crate::system::Layout;

/// The open step must be the state alone. A run that has not begun has no past.
pub fn store<T: Real>(delays: &Delays<T>) -> StoredPast<T> {
    let (past, numbers) = (&delays.past, |numbers: &[T]| {
        Numbers(numbers.to_vec().into())
    });
    let store_break = |it: &Break<T>| StoredBreak {
        step: past.find(&it.time, &T::from_int(0)) as u64,
        shifts: numbers(&it.shifts),
    };
    StoredPast {
        origin: Exact(delays.origin.clone()),
        initial: numbers(&delays.initial),
        entries: past.entries.clone(),
        steps: past
            .steps
            .iter()
            .map(|(step, _)| step.clone().into())
            .collect(),
        numbers: numbers(&past.numbers),
        breaks: past.breaks.iter().map(store_break).collect(),
        longest_lag: Exact(delays.longest_lag.clone()),
    }
}

/// The past must end at `now`.
pub fn restore<T: Real>(
    stored: StoredPast<T>,
    layout: &Layout,
    now: &T,
    delays: &mut Delays<T>,
) -> Result<(), Damaged> {
    let (past, mut end) = (&mut delays.past, 0_usize);
    past.clear();
    for step in stored.steps.into_iter().map(Step::from) {
        let size = step
            .degree
            .saturating_add(HEADER + 1)
            .saturating_mul(past.entries.len());
        past.steps.push((step, end));
        end = end.saturating_add(size);
    }
    past.numbers = stored.numbers.0.into_owned();
    let is_sound = |(step, _): &(Step<T>, usize)| {
        sign(&step.scale) > 0
            && [&step.scale, &step.origin.high, &step.origin.low]
                .into_iter()
                .all(T::is_defined)
    };
    let initial = layout
        .inputs
        .delays
        .as_ref()
        .map_or(0, |delays| delays.initial.len());
    let origins = || past.steps.iter().map(|(step, _)| &step.origin);
    Damaged::unless(
        stored.entries == past.entries
            && stored.initial.0.len() == initial
            && end == past.numbers.len()
            && past.steps.iter().all(is_sound)
            && origins().is_sorted_by(|a, b| sign(&b.since(a)) >= 0)
            && origins()
                .next()
                .is_some_and(|first| first.high >= stored.origin.0)
            && origins().next_back().is_some_and(|last| last.high == *now)
            && stored.breaks.is_sorted_by_key(|it| it.step),
        "past",
    )?;
    let restore_break = |it: StoredBreak<T>| {
        let time: Time<T> = past
            .steps
            .get(usize::try_from(it.step).ok()?)?
            .0
            .origin
            .clone();
        Some(Break {
            time,
            shifts: it.shifts.0.into_owned(),
        })
    };
    let breaks: Option<Vec<_>> = stored.breaks.into_iter().map(restore_break).collect();
    past.breaks = breaks.ok_or(Damaged("past"))?;
    (delays.origin, delays.initial) = (stored.origin.0, stored.initial.0.into_owned());
    (delays.longest_lag, delays.has_begun) = (stored.longest_lag.0, true);
    Ok(())
}

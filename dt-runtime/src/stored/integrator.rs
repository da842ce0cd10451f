//! A checkpoint of a run.

use std::collections::HashMap;
use std::vec::Vec;

use serde::{Deserialize, Deserializer, Serialize, Serializer};

use super::envelope::{self, Damaged};
use super::format::{
    Checkpoint, StoredDirection, StoredFailure, StoredPosition, StoredSignal, Underflow,
    restore_params, store_params,
};
use super::heuristics::Heuristics;
use super::inputs::{
    last_scheduled, restore_assigned, restore_tables, store_assigned, store_tables,
};
use super::number::{Exact, Numbers};
use super::past;
use crate::Ode;
use crate::backend::Real;
use crate::dense::Time;
use crate::driver::Driver;
use crate::error::Error;
use crate::integrator::Integrator;
use crate::method::taylor::Taylor;
use crate::number::{Number, sign};

/// A checkpoint, with the parameters, the settings and any changes made since the last step.
///
/// The same program on the same machine continues from it bit for bit. Another machine, build or
/// later release continues to within the tolerance.
impl<S: Ode<Number: Real + Serialize>> Serialize for Integrator<S> {
    fn serialize<W: Serializer>(&self, serializer: W) -> Result<W::Ok, W::Error> {
        // The regions of a buffer can only be borrowed mutably.
        envelope::write::<S, _, _>(store(&mut self.clone()), serializer)
    }
}

/// Other equations, another number type, a later version of the format, and data that are cut
/// short or do not fit together are errors.
impl<'de, S: Ode<Number: Real + Deserialize<'de>>> Deserialize<'de> for Integrator<S> {
    fn deserialize<R: Deserializer<'de>>(deserializer: R) -> Result<Self, R::Error> {
        let stored = envelope::read::<S, _, _>(deserializer)?;
        restore(stored).map_err(Damaged::report::<Checkpoint<S::Number>, _>)
    }
}

fn store<S: Ode<Number: Real>>(run: &mut Integrator<S>) -> Checkpoint<S::Number> {
    let (layout, heuristics) = (
        S::LAYOUT,
        Heuristics::of(S::LAYOUT, &mut |visitor| run.visit_heuristics(visitor)),
    );
    let (params, settings) = (store_params(&run.system), run.settings.into());
    let state = Numbers(run.state().as_ref().to_vec().into());
    let (tables, assigned) = (store_tables(&run.system), store_assigned(run));
    let last_scheduled = Numbers(last_scheduled(run).map(|time| time.clone()).collect());
    run.driver().cx.follow_state();
    let past = run
        .run
        .sources
        .delays
        .as_deref()
        .filter(|it| it.has_begun)
        .map(past::store);
    let (has_start, is_edited) = (run.unstarted.is_none(), run.is_edited);
    let Driver {
        cx,
        events,
        monitor,
        failure,
        ..
    } = run.driver();
    let direction = |index: usize| {
        let entry = |state| cx.equations.state()[layout.column(state, index + 1)].clone();
        StoredDirection {
            sensitivities: Numbers((0..layout.states()).map(entry).collect()),
            shift: Exact(cx.equations.values()[layout.cells.time_shifts + index].clone()),
        }
    };
    let signal = |at: usize| StoredSignal {
        text: layout.signals[at].text.into(),
        side: cx.equations.side(at),
        has_fired: events.surfaces.has_fired(at),
        dead_band: Exact(events.surfaces.dead_band[at].clone()),
        impact: Exact(events.surfaces.impact[at].clone()),
        hardest_impact: Exact(monitor.hardest_impact[at].clone()),
    };
    let underflow = |(&column, entry): (&u32, u32)| {
        let (flushed, column) = (&monitor.flushed, column as usize);
        let (growth, rate) = (
            Exact(flushed.growth[column].clone()),
            Exact(flushed.rate[column].clone()),
        );
        (sign(&flushed.flags[column]) != 0).then_some(Underflow {
            entry,
            growth,
            rate,
        })
    };
    Checkpoint {
        params,
        tables,
        assigned,
        last_scheduled,
        past,
        settings,
        state,
        directions: (0..layout.directions.len()).map(direction).collect(),
        has_start,
        is_edited,
        position: StoredPosition {
            time: Exact(cx.position.time.high.clone()),
            time_low: Exact(cx.position.time.low.clone()),
            start: Exact(cx.position.start.clone()),
            steps: cx.position.steps,
            restart_step: cx.position.restart_step,
            scale: Exact(cx.position.scale.clone()),
            is_shifted: events.pending.saltation,
            underflow_time: Exact(monitor.history.underflow.look_time.clone()),
        },
        events: (layout.switches()..layout.signals.len())
            .map(signal)
            .collect(),
        switches: (0..layout.switches()).map(signal).collect(),
        failure: failure.as_ref().map(|error| StoredFailure {
            kind: error.kind(),
            subject: error.subject().into(),
        }),
        underflows: layout
            .state_columns
            .iter()
            .zip(0..)
            .filter_map(underflow)
            .collect(),
        heuristics,
    }
}

fn restore<S: Ode<Number: Real>>(stored: Checkpoint<S::Number>) -> Result<Integrator<S>, Damaged> {
    let (layout, state, has_start) = (S::LAYOUT, stored.state.0, stored.has_start);
    let mut run = Integrator::with(
        restore_tables(restore_params::<S>(stored.params)?, stored.tables)?,
        Taylor::of::<S>(),
        stored.settings.into(),
    );

    // What the user changed is checked by the next call, and is then an error of that call.
    let is_in_use = has_start && !stored.is_edited;
    Damaged::unless(run.prepare().is_ok() || !is_in_use, "params")?;
    let is_usable = state.iter().all(Number::is_defined) || !is_in_use;
    Damaged::unless(state.len() == layout.states() && is_usable, "state")?;
    run.start_over(stored.position.start.0.clone());
    run.state_mut().as_mut().clone_from_slice(&state);
    run.is_edited = stored.is_edited;
    for (value, &column) in state.iter().zip(layout.state_columns) {
        run.columns_mut()[column as usize].clone_from(value);
    }
    let no_start = Error::invalid(
        "",
        "the stored run had no usable start; give it one with `restart` or `restart_at`",
    );
    run.unstarted = (!has_start).then(|| run.unstarted.take().unwrap_or(no_start));

    restore_assigned(&mut run, &stored.assigned)?;
    let times = stored.last_scheduled.0;
    Damaged::unless(
        last_scheduled(&mut run).count() == times.len(),
        "last_scheduled",
    )?;
    last_scheduled(&mut run)
        .zip(&*times)
        .for_each(|(kept, time)| kept.clone_from(time));

    let driver = &mut run.driver();
    restore_position(stored.position, has_start, driver)?;
    match (&mut driver.cx.equations.sources.delays, stored.past) {
        (Some(delays), Some(stored)) => {
            past::restore(stored, layout, &driver.cx.position.time.high, delays)?
        }
        (Some(_), None) => Damaged::unless(driver.cx.position.steps == 0, "past")?,
        (None, stored) => Damaged::unless(stored.is_none(), "past")?,
    }
    driver.cx.follow_state();
    restore_directions(&stored.directions, driver)?;
    restore_signals(
        &stored.events,
        layout.switches()..layout.signals.len(),
        driver,
    )?;
    restore_underflows(stored.underflows, driver)?;
    *driver.failure = stored.failure.map(|StoredFailure { kind, subject }| {
        let mut texts = layout
            .signals
            .iter()
            .map(|signal| signal.text)
            .chain(layout.state_names.iter().copied())
            .chain(layout.inputs.tables.iter().map(|table| table.name));
        driver
            .cx
            .error(kind, texts.find(|text| *text == subject).unwrap_or(""))
    });
    if stored
        .heuristics
        .restore(layout, &mut |visitor| run.visit_heuristics(visitor))?
    {
        restore_signals(&stored.switches, 0..layout.switches(), &mut run.driver())?;
    } else {
        restore_dead_bands(&stored.switches, &mut run.driver());
    }
    Ok(run)
}

/// A run without a usable start may have any time.
fn restore_position<T: Real>(
    stored: StoredPosition<T>,
    has_start: bool,
    driver: &mut Driver<'_, T>,
) -> Result<(), Damaged> {
    let numbers = [
        &stored.time,
        &stored.time_low,
        &stored.start,
        &stored.scale,
        &stored.underflow_time,
    ];
    let is_finite = numbers.iter().all(|number| number.0.is_defined());
    let can_count = stored.steps < u64::MAX / 2 && stored.restart_step <= stored.steps;
    Damaged::unless((is_finite || !has_start) && can_count, "position")?;
    let (position, underflow) = (
        &mut *driver.cx.position,
        &mut driver.monitor.history.underflow,
    );
    (underflow.look_time, underflow.longest_step) =
        (stored.underflow_time.0, stored.scale.0.magnitude());
    position.time = Time {
        high: stored.time.0,
        low: stored.time_low.0,
    };
    (position.steps, position.restart_step, position.scale) =
        (stored.steps, stored.restart_step, stored.scale.0);
    driver.events.pending.saltation = stored.is_shifted;
    Ok(())
}

/// Users never see shooting's own directions, so another release may have more or fewer.
fn restore_directions<T: Real>(
    stored: &[StoredDirection<T>],
    driver: &mut Driver<'_, T>,
) -> Result<(), Damaged> {
    let (layout, equations) = (driver.cx.layout, &mut driver.cx.equations);
    let has_all = stored.len() == layout.varied
        || (stored.len() > layout.varied && layout.boundary.is_some());
    Damaged::unless(has_all, "directions")?;
    for (index, direction) in stored.iter().enumerate().take(layout.directions.len()) {
        Damaged::unless(
            direction.sensitivities.0.len() == layout.states(),
            "directions",
        )?;
        for (state, value) in direction.sensitivities.0.iter().enumerate() {
            equations.state_mut()[layout.column(state, index + 1)].clone_from(value);
        }
        equations.values_mut()[layout.cells.time_shifts + index].clone_from(&direction.shift.0);
    }
    Ok(())
}

fn restore_signals<T: Real>(
    stored: &[StoredSignal<T>],
    places: core::ops::Range<usize>,
    driver: &mut Driver<'_, T>,
) -> Result<(), Damaged> {
    let texts = driver.cx.layout.signals[places.clone()]
        .iter()
        .map(|signal| signal.text);
    let is_sound = |signal: &StoredSignal<T>| {
        (-1..=1).contains(&signal.side)
            && signal.dead_band.0 >= T::from_int(0)
            && signal.dead_band.0.is_defined()
    };
    Damaged::unless(
        stored.iter().map(|signal| &signal.text).eq(texts) && stored.iter().all(is_sound),
        "signals",
    )?;
    let surfaces = &mut driver.events.surfaces;
    for (signal, at) in stored.iter().zip(places) {
        driver.cx.equations.set_side(at, signal.side);
        surfaces.fired[at] = T::from_int(signal.has_fired.into());
        surfaces.dead_band[at].clone_from(&signal.dead_band.0);
        surfaces.impact[at].clone_from(&signal.impact.0);
        driver.monitor.hardest_impact[at].clone_from(&signal.hardest_impact.0);
    }
    Ok(())
}

/// Leaves the switches' sides to the next step, as after a change of state. A dead band keeps a
/// switch that was just crossed from being crossed again.
fn restore_dead_bands<T: Real>(stored: &[StoredSignal<T>], driver: &mut Driver<'_, T>) {
    let crossed = stored
        .iter()
        .filter(|signal| sign(&signal.dead_band.0) > 0 && signal.dead_band.0.is_defined());
    let bands: HashMap<&str, &T> = crossed
        .map(|signal| (&*signal.text, &signal.dead_band.0))
        .collect();
    let layout = driver.cx.layout;
    for (band, switch) in driver
        .events
        .surfaces
        .dead_band
        .iter_mut()
        .zip(&layout.signals[..layout.switches()])
    {
        if let Some(stored) = bands.get(switch.text) {
            band.clone_from(stored);
        }
    }
}

fn restore_underflows<T: Real>(
    stored: Vec<Underflow<T>>,
    driver: &mut Driver<'_, T>,
) -> Result<(), Damaged> {
    driver.cx.position.has_underflow = !stored.is_empty();
    for Underflow {
        entry,
        growth,
        rate,
    } in stored
    {
        let column = driver.cx.layout.state_columns.get(entry as usize);
        let (column, flushed) = (
            *column.ok_or(Damaged("underflows"))? as usize,
            &mut driver.monitor.flushed,
        );
        (
            flushed.flags[column],
            flushed.growth[column],
            flushed.rate[column],
        ) = (T::from_int(1), growth.0, rate.0);
    }
    Ok(())
}

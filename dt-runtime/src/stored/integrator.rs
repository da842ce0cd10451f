//! A checkpoint of a run.
//!
//! The run's structs are taken apart field by field, so that a new field cannot be forgotten.

use std::vec::Vec;

use serde::{Deserialize, Deserializer, Serialize, Serializer};

use super::course::StoredCourse;
use super::number::{Exact, Numbers};
use super::signals::StoredSignals;
use super::{Damaged, Data, Param, Stored, restore_params, store_params};
use crate::error::Error;
use crate::integrator::Integrator;
use crate::number::{Number, Real, Scalar};
use crate::ode::Ode;
use crate::step::limits::Settings;
use crate::step::memory::Cold;
use crate::step::{Stepper, sign};

#[derive(Serialize, Deserialize)]
struct Checkpoint<T: Real> {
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

#[derive(Serialize, Deserialize)]
struct StoredSettings {
    tol: Option<Exact<f64>>,
    abs_tol: Option<Exact<f64>>,
    max_step: Option<Exact<f64>>,
    max_steps: Option<u64>,
    memory_limit: Option<u64>,
}

#[derive(Serialize, Deserialize)]
struct StoredDirection<T: Real> {
    sensitivities: Numbers<'static, T>,
    /// The derivative of the last event's time.
    shift: Exact<T>,
}

/// An entry that fell below the range of the number type.
#[derive(Serialize, Deserialize)]
struct Underflow<T: Real> {
    /// Counted through the states, and then through each direction.
    entry: u32,
    growth: Exact<T>,
    rate: Exact<T>,
}

impl<T: Real> Data for Checkpoint<T> {
    const FORMAT: &'static str = "dt-ode integrator";
}

/// A checkpoint, with the parameters, the settings and any changes made since the last step.
///
/// The same program on the same machine continues from it bit for bit. Another machine, build or
/// later release continues to within the tolerance.
impl<S: Ode<Number: Real + Serialize>> Serialize for Integrator<S> {
    fn serialize<W: Serializer>(&self, serializer: W) -> Result<W::Ok, W::Error> {
        // The regions of a buffer can only be borrowed mutably.
        Stored::<S, _>::new(store(self.clone())).serialize(serializer)
    }
}

/// Other equations, another number type, a later version of the format, and data that are cut
/// short or do not fit together are errors.
impl<'de, S: Ode<Number: Real + Deserialize<'de>>> Deserialize<'de> for Integrator<S> {
    fn deserialize<R: Deserializer<'de>>(deserializer: R) -> Result<Self, R::Error> {
        let stored = Stored::<S, _>::deserialize(deserializer)?;
        restore(stored.data).map_err(Damaged::report::<Checkpoint<S::Number>, _>)
    }
}

fn store<S: Ode<Number: Real>>(mut run: Integrator<S>) -> Checkpoint<S::Number> {
    let mut stepper = run.stepper();
    let directions = store_directions(&mut stepper);
    let signals = StoredSignals::of(&mut stepper);
    let underflows = store_underflows(&stepper);
    let Integrator {
        system,
        state,
        settings,
        course,
        is_edited,
        unstarted,
        buffer: _,
        // The build that resumes chooses these.
        limits: _,
        code: _,
    } = run;
    Checkpoint {
        params: store_params(&system),
        settings: settings.into(),
        state: Numbers(state.as_ref().to_vec().into()),
        directions,
        has_start: unstarted.is_none(),
        is_edited,
        course: course.into(),
        signals,
        underflows,
    }
}

fn restore<S: Ode<Number: Real>>(stored: Checkpoint<S::Number>) -> Result<Integrator<S>, Damaged> {
    let Checkpoint {
        params,
        settings,
        state,
        directions,
        has_start,
        is_edited,
        course,
        signals,
        underflows,
    } = stored;
    let (layout, state) = (S::LAYOUT, state.0);
    let mut run = Integrator::new(restore_params::<S>(params)?);
    run.settings = settings.into();
    let mut run = run.with_new_limits();

    // What the user changed is checked by the next call, and is then an error of that call.
    let is_in_use = has_start && !is_edited;
    Damaged::unless(run.prepare().is_ok() || !is_in_use, "params")?;
    let is_usable = state.iter().all(Number::is_defined) || !is_in_use;
    Damaged::unless(state.len() == layout.states() && is_usable, "state")?;
    run.state.as_mut().clone_from_slice(&state);
    run.is_edited = is_edited;
    let no_start = Error::invalid(
        "",
        "the stored run had no usable start; give it one with `restart` or `restart_at`",
    );
    run.unstarted = (!has_start).then(|| run.unstarted.take().unwrap_or(no_start));

    let mut stepper = run.stepper();
    stepper.start_over(S::Number::from_int(0));
    for (value, &column) in state.iter().zip(layout.state_columns) {
        stepper.state()[column as usize].clone_from(value);
    }
    *stepper.course = course.restore(layout, has_start)?;
    restore_directions(&directions, &mut stepper)?;
    signals.restore(&mut stepper)?;
    restore_underflows(underflows, &mut stepper)?;
    Ok(run)
}

fn store_directions<T: Real>(stepper: &mut Stepper<'_, T>) -> Vec<StoredDirection<T>> {
    let layout = stepper.layout;
    let direction = |index: usize| {
        let entry = |state| stepper.state()[layout.column(state, index + 1)].clone();
        StoredDirection {
            sensitivities: Numbers((0..layout.states()).map(entry).collect()),
            shift: Exact(stepper.head()[layout.cells.time_shifts + index].clone()),
        }
    };
    (0..layout.directions.len()).map(direction).collect()
}

/// Users never see shooting's own directions, so another release may have more or fewer.
fn restore_directions<T: Real>(
    stored: &[StoredDirection<T>],
    stepper: &mut Stepper<'_, T>,
) -> Result<(), Damaged> {
    let layout = stepper.layout;
    let has_all = stored.len() == layout.varied
        || (stored.len() > layout.varied && layout.boundary.is_some());
    Damaged::unless(has_all, "directions")?;
    for (index, direction) in stored.iter().enumerate().take(layout.directions.len()) {
        Damaged::unless(
            direction.sensitivities.0.len() == layout.states(),
            "directions",
        )?;
        for (state, value) in direction.sensitivities.0.iter().enumerate() {
            stepper.state()[layout.column(state, index + 1)].clone_from(value);
        }
        stepper.head()[layout.cells.time_shifts + index].clone_from(&direction.shift.0);
    }
    Ok(())
}

fn store_underflows<T: Real>(stepper: &Stepper<'_, T>) -> Vec<Underflow<T>> {
    let Cold {
        lost,
        lost_growth,
        lost_rate,
        // These are stored with the signals.
        fired: _,
        slack: _,
        impact: _,
        hardest_impact: _,
        // A step writes these before it reads them.
        noisy: _,
        slope_noise: _,
        signal_noise: _,
        origin: _,
        passes: _,
        fires: _,
    } = &stepper.cold;
    let columns = stepper
        .layout
        .state_columns
        .iter()
        .map(|&column| column as usize);
    let underflow = |(column, entry): (usize, u32)| Underflow {
        entry,
        growth: Exact(lost_growth[column].clone()),
        rate: Exact(lost_rate[column].clone()),
    };
    columns
        .zip(0..)
        .filter(|&(column, _)| sign(&lost[column]) != 0)
        .map(underflow)
        .collect()
}

fn restore_underflows<T: Real>(
    stored: Vec<Underflow<T>>,
    stepper: &mut Stepper<'_, T>,
) -> Result<(), Damaged> {
    for Underflow {
        entry,
        growth,
        rate,
    } in stored
    {
        let column = stepper.layout.state_columns.get(entry as usize);
        let column = *column.ok_or(Damaged("underflows"))? as usize;
        stepper.cold.lost[column] = T::from_int(1);
        stepper.cold.lost_growth[column] = growth.0;
        stepper.cold.lost_rate[column] = rate.0;
    }
    Ok(())
}

impl From<Settings> for StoredSettings {
    fn from(settings: Settings) -> Self {
        let Settings {
            tol,
            abs_tol,
            max_step,
            max_steps,
            memory_limit,
        } = settings;
        StoredSettings {
            tol: tol.map(Exact),
            abs_tol: abs_tol.map(Exact),
            max_step: max_step.map(Exact),
            max_steps,
            memory_limit: memory_limit.map(|bytes| bytes as u64),
        }
    }
}

impl From<StoredSettings> for Settings {
    fn from(stored: StoredSettings) -> Self {
        Settings {
            tol: stored.tol.map(|value| value.0),
            abs_tol: stored.abs_tol.map(|value| value.0),
            max_step: stored.max_step.map(|value| value.0),
            max_steps: stored.max_steps,
            memory_limit: stored
                .memory_limit
                .map(|bytes| bytes.try_into().unwrap_or(usize::MAX)),
        }
    }
}

//! The data of today's version.

use std::string::String;
use std::vec;
use std::vec::Vec;

use serde::{Deserialize, Serialize};

use super::envelope::Damaged;
use super::heuristics::Heuristics;
use super::number::{Exact, Numbers};
use crate::Ode;
use crate::backend::Real;
use crate::context::Settings;
use crate::dense::{Step, Time};
use crate::error::ErrorKind;
use crate::number::Scalar;
use crate::system::table::Interpolation;

#[derive(Serialize, Deserialize)]
pub struct Checkpoint<T: Real> {
    pub params: Vec<Param<T>>,
    /// Those from Rust in the order written, with `None` for an empty one.
    pub tables: Vec<Option<StoredTable<T>>>,
    pub settings: StoredSettings,
    pub state: Numbers<'static, T>,
    /// One for each name after `vary`, and then any that shooting adds.
    pub directions: Vec<StoredDirection<T>>,
    pub has_start: bool,
    pub is_edited: bool,
    pub position: StoredPosition<T>,
    /// In the order written.
    pub events: Vec<StoredSignal<T>>,
    /// The compiler finds the switches, orders them, and chooses which side of each is positive.
    /// So they count only together with the heuristics, but for their dead bands.
    pub switches: Vec<StoredSignal<T>>,
    /// For each scheduled event, the last of its times that fired, or NaN.
    pub last_scheduled: Numbers<'static, T>,
    pub assigned: Vec<StoredAssigned<T>>,
    /// With delays, once the run has begun.
    pub past: Option<StoredPast<T>>,
    pub failure: Option<StoredFailure>,
    pub underflows: Vec<Underflow<T>>,
    pub heuristics: Heuristics<T>,
}

#[derive(Serialize, Deserialize)]
pub struct StoredPosition<T: Real> {
    pub time: Exact<T>,
    pub time_low: Exact<T>,
    pub start: Exact<T>,
    pub steps: u64,
    /// The step count at the last event or change.
    pub restart_step: u64,
    /// About the next step, with the sign of the direction.
    pub scale: Exact<T>,
    /// The derivatives are with respect to the last event's time.
    pub is_shifted: bool,
    /// When the growth of the underflows was last added up.
    pub underflow_time: Exact<T>,
}

#[derive(Serialize, Deserialize)]
pub struct StoredSignal<T: Real> {
    pub text: String,
    pub side: i8,
    pub has_fired: bool,
    #[serde(alias = "slack")]
    pub dead_band: Exact<T>,
    pub impact: Exact<T>,
    pub hardest_impact: Exact<T>,
}

#[derive(Serialize, Deserialize)]
pub struct StoredSettings {
    pub tol: Option<Exact<f64>>,
    pub abs_tol: Option<Exact<f64>>,
    pub max_step: Option<Exact<f64>>,
    pub max_steps: Option<u64>,
    pub memory_limit: Option<u64>,
}

#[derive(Serialize, Deserialize)]
pub struct StoredDirection<T: Real> {
    pub sensitivities: Numbers<'static, T>,
    /// The derivative of the last event's time.
    pub shift: Exact<T>,
}

#[derive(Serialize, Deserialize)]
pub struct StoredTable<T: Real> {
    pub interpolation: Interpolation,
    pub xs: Numbers<'static, T>,
    pub ys: Numbers<'static, T>,
}

/// A parameter that events assign.
#[derive(Serialize, Deserialize)]
pub struct StoredAssigned<T: Real> {
    pub name: String,
    /// The value that a restart goes back to.
    pub given: Exact<T>,
    /// How far its derivative in each direction has changed since the start.
    pub changes: Numbers<'static, T>,
}

#[derive(Serialize, Deserialize)]
pub struct StoredPast<T: Real> {
    pub origin: Exact<T>,
    /// The values at the origin of the delayed entries that have no stated history.
    pub initial: Numbers<'static, T>,
    /// Those that are kept, counted through the states, and then through each direction.
    pub entries: Vec<u32>,
    /// The last is the present state.
    pub steps: Vec<StoredStep<T>>,
    /// For each step, for each entry: its size, its noise, and its coefficients from order 0 up.
    pub numbers: Numbers<'static, T>,
    pub breaks: Vec<StoredBreak<T>>,
    pub longest_lag: Exact<T>,
}

/// A change of the state or the equations, at the start of a step.
#[derive(Serialize, Deserialize)]
pub struct StoredBreak<T: Real> {
    pub step: u64,
    /// The derivative of its time in each direction, or nothing if that is fixed.
    pub shifts: Numbers<'static, T>,
}

/// An entry that fell below the range of the number type.
#[derive(Serialize, Deserialize)]
pub struct Underflow<T: Real> {
    /// Counted through the states, and then through each direction.
    pub entry: u32,
    pub growth: Exact<T>,
    pub rate: Exact<T>,
}

/// An event or switch at the current time that the run cannot get past.
#[derive(Serialize, Deserialize)]
pub struct StoredFailure {
    #[serde(with = "StoredKind")]
    pub kind: ErrorKind,
    pub subject: String,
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
    Inconsistent,
    Singular,
    OffTable,
    Delay,
}

/// The fields are those of a `Solution`.
#[derive(Serialize, Deserialize)]
pub struct StoredSolution<'a, T: Real> {
    pub params: Vec<Param<T>>,
    /// Those from Rust in the order written, with `None` for an empty one.
    pub tables: Vec<Option<StoredTable<T>>>,
    pub start: Exact<T>,
    pub end: Exact<T>,
    pub order: u32,
    pub steps: Vec<StoredStep<T>>,
    /// For each step, for each power of τ, the entries.
    pub coefficients: Numbers<'a, T>,
    pub last: Numbers<'a, T>,
    pub events: Vec<StoredEvent<'a, T>>,
    /// For each event, the parameters that events assign, in the order of `params`.
    pub assigned: Numbers<'a, T>,
    pub before: Option<StoredPast<T>>,
    pub residual: Exact<T>,
}

#[derive(Serialize, Deserialize)]
pub struct StoredStep<T: Real> {
    pub origin: Exact<T>,
    pub origin_low: Exact<T>,
    pub scale: Exact<T>,
    pub degree: u32,
}

#[derive(Serialize, Deserialize)]
pub struct StoredEvent<'a, T: Real> {
    pub name: String,
    pub time: Exact<T>,
    pub state: Numbers<'a, T>,
}

/// A parameter's name and value.
pub type Param<T> = (String, Exact<T>);

pub fn store_params<S: Ode>(system: &S) -> Vec<Param<S::Number>> {
    let names = S::LAYOUT.param_names;
    let mut values = vec![S::Number::from_int(0); names.len()];
    system.write_params(&mut values);
    names
        .iter()
        .zip(values)
        .map(|(&name, value)| (name.into(), Exact(value)))
        .collect()
}

pub fn restore_params<S: Ode>(params: Vec<Param<S::Number>>) -> Result<S, Damaged> {
    let names = params.iter().map(|(name, _)| name);
    Damaged::unless(names.eq(S::LAYOUT.param_names), "params")?;
    let values: Vec<S::Number> = params.into_iter().map(|(_, value)| value.0).collect();
    Ok(S::from_params(&values))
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

impl<T: Real> From<Step<T>> for StoredStep<T> {
    fn from(step: Step<T>) -> Self {
        StoredStep {
            origin: Exact(step.origin.high),
            origin_low: Exact(step.origin.low),
            scale: Exact(step.scale),
            degree: step.degree as u32,
        }
    }
}

impl<T: Real> From<StoredStep<T>> for Step<T> {
    fn from(step: StoredStep<T>) -> Self {
        Step {
            origin: Time {
                high: step.origin.0,
                low: step.origin_low.0,
            },
            scale: step.scale.0,
            degree: step.degree as usize,
        }
    }
}

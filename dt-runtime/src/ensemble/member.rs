//! What is left of a member when its run is over.

use core::fmt;
use std::vec::Vec;

use crate::Ode;
use crate::backend::Real;
use crate::driver::Outcome;
use crate::error::Error;
use crate::integrator::Integrator;
use crate::number::{Number, Scalar};
use crate::system::{Array, outputs};

/// A member of an [`Ensemble`](super::Ensemble), after its run.
#[derive(Clone)]
pub struct Member<S: Ode> {
    pub(super) params: S,
    pub(super) ending: Ending<S>,
}

#[derive(Clone)]
pub(super) struct Ending<S: Ode> {
    pub outcome: Result<Outcome, Error>,
    pub time: S::Number,
    /// On the heap, as a large one would fill the stack on its way here.
    pub state: Vec<S::Number>,
    pub steps: u64,
    /// State by state.
    pub sensitivities: Vec<S::Number>,
    /// NaN for one that has no value.
    pub outputs: Vec<S::Number>,
    /// States, end to end.
    pub samples: Vec<S::Number>,
}

impl<S: Ode<Number: Real>> Ending<S> {
    pub fn of(
        run: &Integrator<S>,
        outcome: Result<Outcome, Error>,
        samples: Vec<S::Number>,
    ) -> Self {
        let varied = S::LAYOUT.varied;
        let entries = 0..S::LAYOUT.states() * varied;
        let mut outputs = std::vec![S::Number::undefined(); S::LAYOUT.outputs.len()];
        if const { !S::LAYOUT.outputs.is_empty() } {
            // A run that has no outputs has no start either, and its outcome says why.
            _ = run.with_outputs(|values| {
                for (value, output) in outputs.iter_mut().zip(S::LAYOUT.outputs) {
                    value.clone_from(&values[output.cell]);
                }
            });
        }
        Ending {
            outputs,
            outcome,
            time: run.time(),
            state: run.state().as_ref().to_vec(),
            steps: run.steps(),
            sensitivities: entries
                .map(|entry| run.sensitivity(entry / varied, entry % varied))
                .collect(),
            samples,
        }
    }
}

impl<S: Ode<Number: Real>> Member<S> {
    /// The system, whose fields are the parameters as they were given.
    pub fn params(&self) -> &S {
        &self.params
    }

    /// Whether the run reached the end, or which event stopped it.
    ///
    /// # Errors
    ///
    /// If it failed or was cancelled.
    pub fn outcome(&self) -> Result<Outcome, Error> {
        self.ending.outcome.clone()
    }

    /// The state at the end, or at the event that stopped the run.
    ///
    /// # Errors
    ///
    /// If the run failed or was cancelled. See [`last_good_state`](Self::last_good_state).
    pub fn final_state(&self) -> Result<&S::State, Error> {
        self.outcome().map(|_| self.last_good_state())
    }

    /// The state at [`time`](Self::time), even after an error.
    pub fn last_good_state(&self) -> &S::State {
        Array::view(&self.ending.state)
    }

    /// The `output` with this name at the end, or at the event that stopped the run.
    ///
    /// # Errors
    ///
    /// If there is no such output, the run failed or was cancelled, or it has no finite value.
    pub fn output(&self, name: &str) -> Result<S::Number, Error> {
        let (layout, index) = (S::LAYOUT, outputs::index(S::LAYOUT, name)?);
        let value = self.outcome().map(|_| self.ending.outputs[index].clone())?;
        let no_value = || {
            Error::no_value(layout.outputs[index].name).at(layout.time_name, self.time().to_f64())
        };
        Some(value).filter(Number::is_defined).ok_or_else(no_value)
    }

    /// The time that the run reached.
    pub fn time(&self) -> S::Number {
        self.ending.time.clone()
    }

    /// The steps taken.
    pub fn steps(&self) -> u64 {
        self.ending.steps
    }

    /// The state at each of the times asked for, as far as the run got.
    pub fn samples(&self) -> &[S::State] {
        Array::view_all(&self.ending.samples)
    }

    /// As [`Integrator::sensitivity`], at [`time`](Self::time).
    pub fn sensitivity(&self, state: usize, varied: usize) -> S::Number {
        self.try_sensitivity(state, varied)
            .unwrap_or_else(|_| Number::undefined())
    }

    /// The same as [`sensitivity`](Self::sensitivity), with an error in place of NaN.
    ///
    /// # Errors
    ///
    /// If there is no such state or name.
    pub fn try_sensitivity(&self, state: usize, varied: usize) -> Result<S::Number, Error> {
        S::LAYOUT.require_sensitivity(state, varied)?;
        Ok(self.ending.sensitivities[state * S::LAYOUT.varied + varied].clone())
    }

    /// Every [`sensitivity`](Self::sensitivity), with a row for each state.
    pub fn sensitivities(&self) -> Vec<Vec<S::Number>> {
        let (all, varied) = (&self.ending.sensitivities, S::LAYOUT.varied);
        (0..S::LAYOUT.states())
            .map(|state| all[state * varied..][..varied].to_vec())
            .collect()
    }

    pub(super) fn into_state(self) -> Result<S::State, Error> {
        self.final_state().cloned()
    }
}

impl<S: Ode + fmt::Debug> fmt::Debug for Member<S> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Member")
            .field("params", &self.params)
            .field("outcome", &self.ending.outcome)
            .field("time", &self.ending.time)
            .field("state", &self.ending.state)
            .finish_non_exhaustive()
    }
}

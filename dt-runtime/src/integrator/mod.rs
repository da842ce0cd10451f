//! A run in constant memory.

mod advance;
mod sample;

use core::fmt;

use crate::backend::InstructionSet;
use crate::error::Error;
use crate::number::{Number, Real, Scalar};
use crate::ode::Ode;
use crate::step::limits::{Limits, Settings};
use crate::step::memory::{Buffer, Cold, Hot, run_size};
use crate::step::{Code, Course, Stepper};
use crate::system::Array;
#[cfg(feature = "std")]
pub(crate) use sample::{Grid, Sampler};

/// A system on its way through time, made by [`Ode::integrator`].
///
/// It holds only the current state, and advancing allocates nothing. After an error it holds the
/// last good state. A setting that makes no sense is reported by the next call that advances.
#[derive(Clone)]
pub struct Integrator<S: Ode> {
    pub(crate) system: S,
    /// The state in the user's order. The buffer has it by column.
    pub(crate) state: S::State,
    pub(crate) settings: Settings,
    pub(crate) limits: Limits<S::Number>,
    pub(crate) code: Code<S::Number>,
    pub(crate) course: Course<S::Number>,
    pub(crate) buffer: Buffer<S::Number, S::Inline>,
    /// The user may have changed `system` or `state` since the buffer last saw them.
    pub(crate) is_edited: bool,
    /// Why there is no state to start from, until the user gives one.
    pub(crate) unstarted: Option<Error>,
}

impl<S: Ode<Number: Real>> Integrator<S> {
    pub(crate) fn new(system: S) -> Self {
        let (code, settings, zero) = (Code::of::<S>(), Settings::default(), S::Number::from_int(0));
        let limits = Limits::new(&settings, S::LAYOUT, code.has_vectors());
        let mut run = Integrator {
            system,
            state: Array::from_fn(|_| zero.clone()),
            buffer: Buffer::zeroed(run_size(S::LAYOUT, limits.order)),
            course: Course::new(zero),
            settings,
            limits,
            code,
            is_edited: false,
            unstarted: None,
        };
        run.restart();
        run
    }

    /// Sets the error allowed in each step, relative to each state's own size.
    ///
    /// The default is the number type's precision, which is also the least that has any effect.
    #[must_use]
    pub fn tol(mut self, tol: f64) -> Self {
        self.settings.tol = Some(tol);
        self.with_new_limits()
    }

    /// Also allows an error of this size in each step, however small the state. The default is 0.
    #[must_use]
    pub fn abs_tol(mut self, abs_tol: f64) -> Self {
        self.settings.abs_tol = Some(abs_tol);
        self.with_new_limits()
    }

    /// Limits the length of a step. By default there is no limit.
    #[must_use]
    pub fn max_step(mut self, max_step: f64) -> Self {
        self.settings.max_step = Some(max_step);
        self.with_new_limits()
    }

    /// Limits the number of steps in each call.
    ///
    /// By default a call fails only if it looks stiff and would take more than some ten seconds,
    /// or would take 10¹² steps. A budget replaces both of those rules.
    #[must_use]
    pub fn max_steps(mut self, max_steps: u64) -> Self {
        self.settings.max_steps = Some(max_steps);
        self
    }

    /// Limits the bytes that [`solve`](Self::solve) stores. The default is 1 GiB.
    #[cfg(feature = "std")]
    #[must_use]
    pub fn memory_limit(mut self, bytes: usize) -> Self {
        self.settings.memory_limit = Some(bytes);
        self
    }

    /// Starts from this time and state, in place of the initial conditions. See
    /// [`restart_at`](Self::restart_at).
    #[must_use]
    pub fn starting_at(mut self, time: S::Number, state: impl Into<S::State>) -> Self {
        self.restart_at(time, state);
        self
    }

    /// For tests and benchmarks: uses no better instructions than these.
    #[doc(hidden)]
    #[must_use]
    pub fn instruction_set(mut self, most: InstructionSet) -> Self {
        self.code = Code::limited_to::<S>(most);
        self.with_new_limits()
    }

    /// For benchmarks: turns off the checks of ordinary steps, to measure their cost.
    #[doc(hidden)]
    #[must_use]
    pub fn unchecked(mut self) -> Self {
        self.limits.unchecked = true;
        self
    }

    /// The current state.
    pub fn state(&self) -> &S::State {
        &self.state
    }

    /// The current state, to change between calls. Sensitivities take the change to be a constant.
    pub fn state_mut(&mut self) -> &mut S::State {
        self.is_edited = true;
        &mut self.state
    }

    /// The system, whose fields are the parameters.
    pub fn params(&self) -> &S {
        &self.system
    }

    /// The parameters, to change between calls. The state stays as it is.
    pub fn params_mut(&mut self) -> &mut S {
        self.is_edited = true;
        &mut self.system
    }

    /// The states' names in order.
    pub fn state_names(&self) -> &'static [&'static str] {
        S::LAYOUT.state_names
    }

    /// The position of the state with this name.
    pub fn state_index(&self, name: &str) -> Option<usize> {
        S::LAYOUT.state_index(name)
    }

    /// The current time.
    pub fn time(&self) -> S::Number {
        self.course.helm.time.clone()
    }

    /// The steps taken since the start.
    pub fn steps(&self) -> u64 {
        self.course.steps
    }

    /// The names of the events at which the last call ended, in the order written.
    pub fn fired(&self) -> impl Iterator<Item = &'static str> {
        S::LAYOUT.events_among(self.buffer.as_slice())
    }

    /// The derivative of a state with respect to a name after `vary`, both counted from 0.
    /// It is NaN if there is no such state or name.
    pub fn sensitivity(&self, state: usize, varied: usize) -> S::Number {
        if state < S::LAYOUT.states() && varied < S::LAYOUT.varied {
            self.columns()[S::LAYOUT.column(state, varied + 1)].clone()
        } else {
            Number::undefined()
        }
    }

    /// Every [`sensitivity`](Self::sensitivity), with a row for each state.
    #[cfg(feature = "std")]
    pub fn sensitivities(&self) -> std::vec::Vec<std::vec::Vec<S::Number>> {
        let row = |state| {
            (0..S::LAYOUT.varied)
                .map(|varied| self.sensitivity(state, varied))
                .collect()
        };
        (0..S::LAYOUT.states()).map(row).collect()
    }

    /// Goes back to the initial conditions, as they follow from the current parameters.
    pub fn restart(&mut self) {
        self.unstarted = self
            .restart_from_conditions()
            .and(S::LAYOUT.require_initial_values())
            .err();
    }

    /// Starts afresh from this time and state. Sensitivities are then with respect to this state,
    /// and to the parameters with this state held fixed.
    pub fn restart_at(&mut self, time: S::Number, state: impl Into<S::State>) {
        let layout = S::LAYOUT;
        self.unstarted = (!time.is_defined()).then(|| Error::invalid("time", "must be finite"));
        (self.state, self.is_edited) = (state.into(), true);
        let mut stepper = self.stepper();
        stepper.start_over(time);
        for (index, direction) in layout.directions.iter().enumerate() {
            if let Some(state) = direction.state {
                stepper.state()[layout.column(state, index + 1)] = Scalar::from_int(1);
            }
        }
    }

    /// Loads the initial conditions, or for a boundary value problem the guesses.
    pub(crate) fn restart_from_conditions(&mut self) -> Result<(), Error> {
        let layout = S::LAYOUT;
        let prepared = self.prepare();
        let mut stepper = self.stepper();
        let start = stepper.head()[layout.cells.start].clone();
        stepper.start_over(start);
        let loaded = stepper.load_initial_values();
        self.is_edited = false;
        self.publish_state();
        prepared.and(loaded)
    }

    /// The state and its derivatives, by column.
    pub(crate) fn columns(&self) -> &[S::Number] {
        let layout = S::LAYOUT;
        &self.buffer.as_slice()[Cold::<()>::size(layout, 0) + layout.value_cells..][..layout.width]
    }

    pub(crate) fn stepper(&mut self) -> Stepper<'_, S::Number> {
        Stepper::new(
            S::LAYOUT,
            &self.code,
            &self.limits,
            &mut self.course,
            self.buffer.as_mut_slice(),
        )
    }

    /// Gives the head the current parameters.
    pub(crate) fn prepare(&mut self) -> Result<(), Error> {
        let head = &mut self.buffer.as_mut_slice()[Cold::<()>::size(S::LAYOUT, 0)..];
        S::LAYOUT.prepare(&self.system, head)
    }

    /// Copies the state from the buffer to where the user sees it.
    pub(crate) fn publish_state(&mut self) {
        let columns =
            &self.buffer.as_slice()[Cold::<()>::size(S::LAYOUT, 0) + S::LAYOUT.value_cells..];
        for (value, &column) in self.state.as_mut().iter_mut().zip(S::LAYOUT.state_columns) {
            value.clone_from(&columns[column as usize]);
        }
    }

    pub(crate) fn with_new_limits(self) -> Self {
        let limits = Limits::new(&self.settings, S::LAYOUT, self.code.has_vectors());
        self.with_limits(limits)
    }

    pub(crate) fn with_limits(mut self, limits: Limits<S::Number>) -> Self {
        let layout = S::LAYOUT;
        if limits.order != self.limits.order {
            let kept = Cold::<()>::size(layout, 0) + Hot::<()>::rows_start(layout);
            self.buffer.resize(kept, run_size(layout, limits.order));
        }
        self.limits = Limits {
            unchecked: self.limits.unchecked,
            ..limits
        };
        self
    }
}

impl<S: Ode<Number: Real> + fmt::Debug> fmt::Debug for Integrator<S> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Integrator")
            .field("params", &self.system)
            .field("time", &self.time())
            .field("state", &self.state)
            .field("steps", &self.steps())
            .finish_non_exhaustive()
    }
}

/// The time, the work so far and the first states. A precision applies to each number.
impl<S: Ode<Number: Real>> fmt::Display for Integrator<S> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        S::LAYOUT.write_point(f, &self.time(), self.state.as_ref())?;
        write!(
            f,
            " ({} steps of order {})",
            self.steps(),
            self.limits.order
        )
    }
}

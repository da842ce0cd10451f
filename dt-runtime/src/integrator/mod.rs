//! A run in constant memory.

mod advance;
mod outputs;
mod params;
mod ticks;

use core::fmt;

use crate::Ode;
use crate::backend::{InstructionSet, Real};
use crate::context::Settings;
use crate::driver::{Driver, Run, buffer_size, entries};
use crate::error::Error;
use crate::method::auto::Methods;
use crate::method::taylor::Taylor;
use crate::number::{Number, Scalar, sign};
use crate::system::equations::Code;
use crate::system::memory::Buffer;
use crate::system::rows::missing_lookup;
use crate::system::{Array, Program};

/// A system on its way through time, made by [`Ode::integrator`].
///
/// It holds only the current state, and advancing allocates nothing unless there are delays. After an error it holds the
/// last good state. A setting that makes no sense is reported by the next call that advances.
#[derive(Clone)]
pub struct Integrator<S: Ode> {
    pub(crate) system: S,
    pub(crate) settings: Settings,
    pub(crate) run: Run<S::Number>,
    /// The state in the user's order, and then the run's buffer.
    buffer: Buffer<S::Number, S::Inline>,
    /// The user may have changed the parameters or the state since the run last saw them.
    pub(crate) is_edited: bool,
    /// If not, the state needs no copying.
    is_state_edited: bool,
    /// Why there is no state to start from, until the user gives one.
    pub(crate) unstarted: Option<Error>,
}

impl<S: Ode<Number: Real>> Integrator<S> {
    /// Where the run's buffer starts, and its workspace.
    const RUN: usize = S::LAYOUT.states().next_multiple_of(8);
    const WORKSPACE: usize = Self::RUN + Run::<S::Number>::workspace_start(S::LAYOUT);
    /// The end of the workspace's values and state.
    const STATE_END: usize = Self::WORKSPACE + S::LAYOUT.value_cells + S::LAYOUT.width;

    pub(crate) fn new(system: S) -> Self {
        Self::with(system, Taylor::of::<S>(), Settings::default())
    }

    pub(crate) fn with(
        system: S,
        code: (Taylor<S::Number>, Code<S::Number>),
        settings: Settings,
    ) -> Self {
        let size = Self::RUN + buffer_size(S::LAYOUT, Methods::<S::Number>::highest_degree());
        let mut run = Integrator {
            system,
            run: Run::new::<S>(code),
            settings,
            buffer: Buffer::zeroed(size),
            is_edited: false,
            is_state_edited: false,
            unstarted: None,
        };
        run.configure();
        run.restart();
        run
    }

    pub(crate) fn configure(&mut self) {
        (entries().configure)(&mut self.run, &self.settings);
    }

    /// Sets the error allowed in each step, relative to each state's own size.
    ///
    /// The default is the number type's precision, which is also the least that has any effect.
    #[must_use]
    pub fn tol(mut self, tol: f64) -> Self {
        self.settings.tol = Some(tol);
        self.configure();
        self
    }

    /// Also allows an error of this size in each step, however small the state. The default is 0.
    #[must_use]
    pub fn abs_tol(mut self, abs_tol: f64) -> Self {
        self.settings.abs_tol = Some(abs_tol);
        self.configure();
        self
    }

    /// Limits the length of a step. By default there is no limit.
    #[must_use]
    pub fn max_step(mut self, max_step: f64) -> Self {
        self.settings.max_step = Some(max_step);
        self.configure();
        self
    }

    /// Limits the number of steps in each call.
    ///
    /// By default a call fails only if it looks stiff and would take more than some ten seconds,
    /// or would take 10¹² steps. A budget replaces both of those rules.
    #[must_use]
    pub fn max_steps(mut self, max_steps: u64) -> Self {
        self.settings.max_steps = Some(max_steps);
        self.configure();
        self
    }

    /// Limits the bytes that [`solve`](Self::solve) stores, and those that delays keep of the past.
    /// The default is 1 GiB for each. Given a limit, lags that vary keep all the past that fits it.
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
        let (taylor, code) = Taylor::limited_to::<S>(most);
        (self.run.methods, self.run.code) = (Methods::new::<S>(taylor), code);
        self.configure();
        self
    }

    /// For benchmarks: turns off the checks of ordinary steps, to measure their cost.
    #[doc(hidden)]
    #[must_use]
    pub fn unchecked(mut self) -> Self {
        self.run.tolerance.unchecked = true;
        self
    }

    /// The current state.
    pub fn state(&self) -> &S::State {
        Array::view(self.buffer.as_slice())
    }

    /// The current state, to change between calls. Sensitivities take the change to be a constant.
    pub fn state_mut(&mut self) -> &mut S::State {
        (self.is_edited, self.is_state_edited) = (true, true);
        Array::view_mut(self.buffer.as_mut_slice())
    }

    /// The system, whose fields are the parameters, with what events have assigned to them.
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
        self.run.position.time.high.clone()
    }

    /// The steps taken since the start.
    pub fn steps(&self) -> u64 {
        self.run.position.steps
    }

    /// The names of the events at which the last call ended, in the order written.
    pub fn fired(&self) -> impl Iterator<Item = &'static str> {
        S::LAYOUT.events_among(&self.buffer.as_slice()[Self::RUN..])
    }

    /// The derivative of a state with respect to a name after `vary`, both counted from 0.
    /// It is NaN if there is no such state or name.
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
        Ok(self.columns()[S::LAYOUT.column(state, varied + 1)].clone())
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

    /// Goes back to the initial conditions, as they follow from the current parameters. Those
    /// that events assign go back to the values that the user last gave them.
    pub fn restart(&mut self) {
        self.restore_given();
        self.unstarted = self
            .restart_from_conditions()
            .and(S::LAYOUT.require_initial_values())
            .err();
    }

    /// Starts afresh from this time and state. Sensitivities are then with respect to this state,
    /// and to the parameters with this state held fixed.
    pub fn restart_at(&mut self, time: S::Number, state: impl Into<S::State>) {
        let layout = S::LAYOUT;
        self.restore_given();
        self.unstarted = (!time.is_defined()).then(|| Error::invalid("time", "must be finite"));
        *self.state_mut() = state.into();
        self.start_over(time);
        for (index, direction) in layout.directions.iter().enumerate() {
            if let Some(state) = direction.state {
                self.columns_mut()[layout.column(state, index + 1)] = Scalar::from_int(1);
            }
        }
    }

    /// Loads the initial conditions, or for a boundary value problem the guesses.
    pub(crate) fn restart_from_conditions(&mut self) -> Result<(), Error> {
        let (layout, prepared) = (S::LAYOUT, self.prepare());
        self.start_over(self.values()[layout.cells.start].clone());
        let (values, state) = self.workspace().split_at_mut(layout.value_cells);
        for (&column, &cell) in layout.state_columns.iter().zip(layout.initial) {
            state[column as usize].clone_from(&values[cell as usize]);
        }
        let mut is_shifted = false;
        for (index, direction) in layout.directions.iter().enumerate() {
            is_shifted |= sign(&values[direction.start_shift]) != 0;
            values[layout.cells.time_shifts + index] = values[direction.start_shift].clone();
        }
        let undefined = (self.columns().iter().position(|value| !value.is_defined()))
            .map(|column| layout.column_name(column))
            .or((!self.time().is_defined()).then_some(layout.time_name));
        let mut loaded = undefined.map_or(Ok(()), |name| {
            let cause = missing_lookup(layout, Program::Prepare, self.values());
            Err(cause.unwrap_or(Error::invalid(name, "must have a finite initial value")))
        });
        if (is_shifted || layout.is_constrained()) && loaded.is_ok() && prepared.is_ok() {
            self.run.pending.saltation = is_shifted;
            loaded = self.complete_derivatives();
        }
        self.is_edited = false;
        self.publish_state();
        prepared.and(loaded)
    }

    #[cfg(feature = "serde")]
    pub(crate) fn visit_heuristics(
        &mut self,
        visitor: &mut dyn crate::system::persist::Visitor<S::Number>,
    ) {
        self.driver().visit_heuristics(visitor);
        let (mut nominal, mut is_kept) = (
            self.run
                .nominal_time
                .clone()
                .unwrap_or(self.run.position.time.clone()),
            self.run.nominal_time.is_some(),
        );
        visitor.flag("has_nominal_time", &mut is_kept);
        visitor.number("nominal_time.low", &mut nominal.low);
        self.run.nominal_time = is_kept.then_some(nominal);
    }

    pub(crate) fn start_over(&mut self, time: S::Number) {
        self.run.start_over(
            S::LAYOUT,
            &mut self.buffer.as_mut_slice()[Self::RUN..],
            time,
        );
        // Held cells have been cleared, and what is prepared may be looked up in those.
        if const { !S::LAYOUT.inputs.lookups.is_empty() } {
            _ = self.prepare();
        }
    }

    pub(crate) fn driver(&mut self) -> Driver<'_, S::Number> {
        self.run
            .driver::<S>(&mut self.buffer.as_mut_slice()[Self::RUN..])
    }

    #[inline(always)]
    fn workspace(&mut self) -> &mut [S::Number] {
        &mut self.buffer.as_mut_slice()[Self::WORKSPACE..]
    }

    pub(crate) fn values(&self) -> &[S::Number] {
        &self.buffer.as_slice()[Self::WORKSPACE..][..S::LAYOUT.value_cells]
    }

    /// The state and its derivatives, by column.
    pub(crate) fn columns(&self) -> &[S::Number] {
        &self.buffer.as_slice()[Self::WORKSPACE + S::LAYOUT.value_cells..][..S::LAYOUT.width]
    }

    pub(crate) fn columns_mut(&mut self) -> &mut [S::Number] {
        &mut self.workspace()[S::LAYOUT.value_cells..][..S::LAYOUT.width]
    }

    /// Copies the state from its columns to where the user sees it.
    #[inline(always)]
    pub(crate) fn publish_state(&mut self) {
        let (state, columns) = self
            .buffer
            .front(Self::STATE_END)
            .split_at_mut(Self::WORKSPACE + S::LAYOUT.value_cells);
        for index in 0..S::LAYOUT.states() {
            state[index].clone_from(&columns[S::LAYOUT.state_columns[index] as usize]);
        }
    }
}

impl<S: Ode<Number: Real> + fmt::Debug> fmt::Debug for Integrator<S> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Integrator")
            .field("params", &self.system)
            .field("time", &self.time())
            .field("state", self.state())
            .field("steps", &self.steps())
            .finish_non_exhaustive()
    }
}

/// The time, the work so far and the first states. A precision applies to each number.
impl<S: Ode<Number: Real>> fmt::Display for Integrator<S> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        S::LAYOUT.write_point(f, &self.time(), self.state().as_ref())?;
        write!(
            f,
            " ({} steps of order {})",
            self.steps(),
            self.run.methods.taylor.order
        )
    }
}

//! The outputs of a run.

#[cfg(feature = "std")]
use std::borrow::Cow;

use super::Integrator;
use crate::Ode;
use crate::backend::Real;
#[cfg(feature = "std")]
use crate::context::Delays;
use crate::error::Error;
use crate::number::{Number, Scalar};
use crate::system::memory::Buffer;
use crate::system::{Program, outputs};

/// Values up to this many are copied to the stack, so that a simulation's loop need not allocate.
const MOST_ON_STACK: usize = 128;

impl<S: Ode<Number: Real>> Integrator<S> {
    /// The current value of the `output` with this name.
    ///
    /// # Errors
    ///
    /// If there is no such output, or it has no finite value here.
    pub fn output(&self, name: &str) -> Result<S::Number, Error> {
        let index = outputs::index(S::LAYOUT, name)?;
        self.with_outputs(|values| outputs::read(S::LAYOUT, index, values))?
    }

    /// The outputs' names in order.
    pub fn output_names(&self) -> impl Iterator<Item = &'static str> + use<S> {
        S::LAYOUT.outputs.iter().map(|output| output.name)
    }

    /// Lends `read` a copy of the values, with the outputs of the state and the parameters that the
    /// user sees.
    pub(crate) fn with_outputs<R>(&self, read: impl FnOnce(&[S::Number]) -> R) -> Result<R, Error> {
        if const { S::LAYOUT.value_cells <= MOST_ON_STACK && !core::mem::needs_drop::<S::Number>() }
        {
            let mut values: [_; MOST_ON_STACK] = core::array::from_fn(|_| Scalar::from_int(0));
            self.write_outputs(&mut values).map(|()| read(&values))
        } else {
            let mut values = Buffer::<_, S::Inline>::zeroed(S::LAYOUT.value_cells);
            self.write_outputs(values.as_mut_slice())
                .map(|()| read(values.as_slice()))
        }
    }

    /// Any delays, with the start that they would have if the run began now.
    #[cfg(feature = "std")]
    pub(crate) fn delays(&self) -> Option<Cow<'_, Delays<S::Number>>> {
        let delays = self
            .run
            .sources
            .delays
            .as_deref()
            .filter(|_| const { S::LAYOUT.inputs.delays.is_some() })?;
        if delays.has_begun {
            return Some(Cow::Borrowed(delays));
        }
        let (mut delays, mut state) = (delays.clone(), self.columns().to_vec());
        for (value, &column) in self.state().as_ref().iter().zip(S::LAYOUT.state_columns) {
            state[column as usize].clone_from(value);
        }
        delays.follow(
            S::LAYOUT,
            &self.run.position.time,
            &state,
            &mut self.values().to_vec(),
        );
        Some(Cow::Owned(delays))
    }

    fn write_outputs(&self, values: &mut [S::Number]) -> Result<(), Error> {
        let (layout, sources) = (S::LAYOUT, &self.run.sources);
        values[..layout.value_cells].clone_from_slice(self.values());
        for (value, &column) in self.state().as_ref().iter().zip(layout.state_columns) {
            values[column as usize].clone_from(value);
        }
        values[layout.cells.time] = self.time();
        let mut edited = None;
        if self.is_edited {
            layout.prepare(&self.system, values, edited.insert(sources.tables.clone()))?;
        } else if let Some(error) = &self.unstarted {
            return Err(error.clone());
        }
        let compute = |values: &mut [S::Number]| S::compute(Program::Outputs, values);
        #[cfg(feature = "std")]
        let delays = self.delays();
        #[cfg(feature = "std")]
        delays
            .iter()
            .for_each(|delays| delays.write_start(layout, values));
        let recall = |_entry, _derivative, _time: &S::Number| {
            #[cfg(feature = "std")]
            if let Some(delays) = &delays {
                return delays.look_up(_entry, _derivative, _time);
            }
            Number::undefined()
        };
        let tables = edited.as_ref().unwrap_or(&sources.tables);
        tables.run(layout, Program::Outputs, values, &compute, &recall);
        Ok(())
    }
}

//! Parameters that events assign, and the values that the user gave them.

use super::Integrator;
use crate::Ode;
use crate::backend::Real;
use crate::error::Error;

impl<S: Ode<Number: Real>> Integrator<S> {
    const ASSIGNED: &'static [(u32, u32)] = S::LAYOUT.inputs.assigned;

    /// Gives the values the current parameters.
    pub(crate) fn prepare(&mut self) -> Result<(), Error> {
        self.note_given();
        self.run.agenda.is_current = false;
        let values = &mut self.buffer.as_mut_slice()[Self::WORKSPACE..];
        S::LAYOUT.prepare(&self.system, values, &mut self.run.sources.tables)
    }

    /// The values, and what the user last gave each assigned parameter.
    pub(crate) fn values_and_given(&mut self) -> (&mut [S::Number], &mut [S::Number]) {
        let workspace = self.workspace();
        workspace.split_at_mut(workspace.len() - Self::ASSIGNED.len())
    }

    /// An assigned parameter that is not as the run left it has been given anew.
    pub(crate) fn note_given(&mut self) {
        if const { !Self::ASSIGNED.is_empty() } {
            self.write_params();
            let (values, given) = self.values_and_given();
            for (given, &(param, held)) in given.iter_mut().zip(Self::ASSIGNED) {
                let value = &values[S::LAYOUT.cells.params + param as usize];
                if *value != values[held as usize] {
                    given.clone_from(value);
                }
            }
        }
    }

    /// Shows the user what events have assigned.
    #[inline(always)]
    pub(super) fn publish_params(&mut self) {
        self.set_assigned(|values, _, held| values[held].clone());
    }

    /// Goes back to the values that the user gave.
    pub(super) fn restore_given(&mut self) {
        self.note_given();
        self.set_assigned(|_, given, _| given.clone());
    }

    /// `value` takes the values, what was given, and the held cell.
    #[inline(always)]
    fn set_assigned(&mut self, value: impl Fn(&[S::Number], &S::Number, usize) -> S::Number) {
        if const { !Self::ASSIGNED.is_empty() } {
            let (params, (values, given)) = (S::LAYOUT.cells.params, self.values_and_given());
            for (given, &(param, held)) in given.iter().zip(Self::ASSIGNED) {
                values[params + param as usize] = value(values, given, held as usize);
            }
            self.system
                .read_params(&self.buffer.as_slice()[Self::WORKSPACE + params..]);
        }
    }

    fn write_params(&mut self) {
        let params = Self::WORKSPACE + S::LAYOUT.cells.params;
        self.system
            .write_params(&mut self.buffer.as_mut_slice()[params..]);
    }

    /// Starts afresh with another system, whatever events have assigned.
    #[cfg(feature = "std")]
    pub(crate) fn restart_with(&mut self, system: &S) {
        self.system.clone_from(system);
        for &(_, held) in Self::ASSIGNED {
            self.workspace()[held as usize] = crate::number::Number::undefined();
        }
        self.restart();
    }
}

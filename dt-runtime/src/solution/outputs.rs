//! What a solution can tell beside its states: assigned parameters, and outputs.

use std::vec::Vec;

use super::{Place, Solution};
use crate::Ode;
use crate::backend::Real;
use crate::dense::coincidence;
use crate::error::Error;
use crate::number::{Number, Scalar};
use crate::system::rows::Tables;
use crate::system::{Program, outputs};

impl<S: Ode<Number: Real>> Solution<S> {
    /// The parameters at a time. At an event, they are those after the assignments.
    ///
    /// # Errors
    ///
    /// If the time is outside the [`span`](Self::span).
    pub fn params_at(&self, time: S::Number) -> Result<S, Error> {
        let (layout, mut system) = (S::LAYOUT, self.system.clone());
        let mut params = std::vec![S::Number::from_int(0); layout.param_names.len()];
        system.write_params(&mut params);
        for (value, &(param, _)) in self
            .assigned_at(&self.locate(&time)?)
            .iter()
            .zip(layout.inputs.assigned)
        {
            params[param as usize].clone_from(value);
        }
        system.read_params(&params);
        Ok(system)
    }

    /// The `output` with this name at a time. At an event, it is that after the assignments.
    ///
    /// # Errors
    ///
    /// If there is no such output, the time is outside the [`span`](Self::span), or the output has
    /// no finite value there.
    pub fn output_at(&self, name: &str, time: S::Number) -> Result<S::Number, Error> {
        let index = outputs::index(S::LAYOUT, name)?;
        outputs::read(S::LAYOUT, index, Outputs::of(self)?.at(&time)?)
    }

    /// The outputs' names in order.
    pub fn output_names(&self) -> impl Iterator<Item = &'static str> + use<S> {
        S::LAYOUT.outputs.iter().map(|output| output.name)
    }

    /// An entry at an earlier time, or NaN. Only derivatives by `vary` would need its slope.
    fn recall(
        &self,
        entry: usize,
        derivative: usize,
        [earlier, now]: [&S::Number; 2],
    ) -> S::Number {
        let is_known =
            derivative == 0 && entry < Self::ENTRIES && earlier.minus(now) <= coincidence(now);
        match (self.entries_at(earlier), &self.before) {
            (Ok(entries), _) if is_known => entries(entry),
            (Err(_), Some(before)) if is_known => before.look_up(entry, 0, earlier),
            _ => Number::undefined(),
        }
    }

    /// What the events before a step have assigned, or nothing if there are none.
    fn assigned_at(&self, place: &Option<Place<'_, S::Number>>) -> &[S::Number] {
        let count = S::LAYOUT.inputs.assigned.len();
        let past = self.events.partition_point(|event| match place {
            Some((step, _)) if self.end < self.start => event.time >= step.step.origin.high,
            Some((step, _)) => event.time <= step.step.origin.high,
            None => true,
        });
        &self.assigned[past.saturating_sub(1) * count..past * count]
    }
}

/// The memory to compute a solution's outputs at many times.
pub(crate) struct Outputs<'a, S: Ode> {
    solution: &'a Solution<S>,
    values: Vec<S::Number>,
    tables: Tables<S::Number>,
}

impl<'a, S: Ode<Number: Real>> Outputs<'a, S> {
    pub fn of(solution: &'a Solution<S>) -> Result<Self, Error> {
        let mut values = std::vec![S::Number::from_int(0); S::LAYOUT.value_cells];
        let mut tables = Tables::new(S::Number::epsilon());
        S::LAYOUT.prepare(&solution.system, &mut values, &mut tables)?;
        solution
            .before
            .iter()
            .for_each(|delays| delays.write_start(S::LAYOUT, &mut values));
        Ok(Outputs {
            solution,
            values,
            tables,
        })
    }

    /// The values, with the states and the outputs at this time.
    pub fn at(&mut self, time: &S::Number) -> Result<&[S::Number], Error> {
        Ok(self.within(&self.solution.locate(time)?, time))
    }

    /// The same in a given step, which tells the two sides of a jump apart.
    pub fn within(
        &mut self,
        place: &Option<Place<'_, S::Number>>,
        time: &S::Number,
    ) -> &[S::Number] {
        let (layout, solution, values) = (S::LAYOUT, self.solution, &mut self.values);
        for state in 0..layout.states() {
            values[layout.column(state, 0)] = match place {
                Some((polynomial, tau)) => polynomial.value(state, tau),
                None => solution.last[state].clone(),
            };
        }
        values[layout.cells.time].clone_from(time);
        let assigned = solution.assigned_at(place);
        for (index, &(param, held)) in layout.inputs.assigned.iter().enumerate() {
            let at_first = &values[layout.cells.params + param as usize];
            values[held as usize] = assigned.get(index).unwrap_or(at_first).clone();
        }
        let compute = |values: &mut [S::Number]| S::compute(Program::Outputs, values);
        let recall = |entry, derivative, earlier: &S::Number| {
            solution.recall(entry, derivative, [earlier, time])
        };
        self.tables
            .run(layout, Program::Outputs, values, &compute, &recall);
        values
    }
}

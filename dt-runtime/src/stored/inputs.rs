//! Tables, assigned parameters and schedules in stored form.

use std::vec::Vec;

use super::envelope::Damaged;
use super::format::{StoredAssigned, StoredTable};
use super::number::{Exact, Numbers};
use crate::Ode;
use crate::backend::Real;
use crate::integrator::Integrator;
use crate::system::Table;
use crate::system::rows::given_table;

pub fn store_tables<S: Ode<Number: Real>>(system: &S) -> Vec<Option<StoredTable<S::Number>>> {
    let tables = (0..S::LAYOUT.inputs.tables.len()).filter_map(|index| given_table(system, index));
    let store = |table: &Table<S::Number>| {
        table.points().map(|points| StoredTable {
            interpolation: points.interpolation,
            xs: Numbers(points.xs.clone().into()),
            ys: Numbers(points.ys.clone().into()),
        })
    };
    tables.map(store).collect()
}

pub fn restore_tables<S: Ode<Number: Real>>(
    mut system: S,
    stored: Vec<Option<StoredTable<S::Number>>>,
) -> Result<S, Damaged> {
    let mut stored = stored.into_iter();
    for index in 0..S::LAYOUT.inputs.tables.len() {
        if let Some(table) = system
            .table_mut(index)
            .and_then(|table| table.downcast_mut::<Table<S::Number>>())
            && let Some(points) = stored.next().ok_or(Damaged("tables"))?
        {
            *table = Table::new(points.interpolation, &points.xs.0, &points.ys.0)
                .map_err(|_| Damaged("tables"))?;
        }
    }
    Damaged::unless(stored.next().is_none(), "tables").map(|()| system)
}

pub fn store_assigned<S: Ode<Number: Real>>(
    run: &mut Integrator<S>,
) -> Vec<StoredAssigned<S::Number>> {
    run.note_given();
    let (layout, (values, given)) = (S::LAYOUT, run.values_and_given());
    let store = |(&(param, held), given): (&(u32, u32), &S::Number)| StoredAssigned {
        name: layout.param_names[param as usize].into(),
        given: Exact(given.clone()),
        changes: Numbers(
            values[held as usize + 1..][..layout.directions.len()]
                .to_vec()
                .into(),
        ),
    };
    layout
        .inputs
        .assigned
        .iter()
        .zip(&*given)
        .map(store)
        .collect()
}

pub fn restore_assigned<S: Ode<Number: Real>>(
    run: &mut Integrator<S>,
    stored: &[StoredAssigned<S::Number>],
) -> Result<(), Damaged> {
    let (layout, (values, given)) = (S::LAYOUT, run.values_and_given());
    for (&(param, held), given) in layout.inputs.assigned.iter().zip(given) {
        let is_its_own = |it: &&StoredAssigned<S::Number>| {
            it.name == layout.param_names[param as usize]
                && it.changes.0.len() == layout.directions.len()
        };
        let stored = stored.iter().find(is_its_own).ok_or(Damaged("assigned"))?;
        given.clone_from(&stored.given.0);
        values[held as usize + 1..][..layout.directions.len()].clone_from_slice(&stored.changes.0);
    }
    Ok(())
}

/// Where each scheduled event's last time is kept.
pub fn last_scheduled<S: Ode<Number: Real>>(
    run: &mut Integrator<S>,
) -> impl Iterator<Item = &mut S::Number> {
    let times = S::LAYOUT
        .signals
        .iter()
        .zip(run.driver().events.surfaces.last_due);
    times
        .filter(|(signal, _)| signal.times.is_some())
        .map(|(_, time)| time)
}

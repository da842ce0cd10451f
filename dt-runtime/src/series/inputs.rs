//! Pieces, schedules and delays at the initial time, in any number type.

use super::later_terms;
use crate::error::Error;
use crate::kernel::transform_row;
use crate::number::{Scalar, sign};
use crate::system::memory::Workspace;
use crate::system::rows::Tables;
use crate::system::{Layout, Program, Times};

/// Sets what delays hold, and makes the assignments that are scheduled for the very start.
pub fn start<T: Scalar>(
    layout: &Layout,
    tables: &Tables<T>,
    values: &mut [T],
    react: &dyn Fn(&mut [T]),
) {
    let origin = values[layout.cells.start].clone();
    let mut initial = std::vec::Vec::new();
    if let Some(delays) = &layout.inputs.delays {
        values[delays.origin].clone_from(&origin);
        initial.extend(
            layout
                .initial
                .iter()
                .map(|&cell| values[cell as usize].clone()),
        );
        for &(entry, held) in delays.initial {
            values[held as usize].clone_from(&initial[entry as usize]);
        }
    }
    let recall = |entry: usize, derivative: usize, time: &T| match initial.get(entry) {
        Some(value) if derivative == 0 && *time == origin => value.clone(),
        _ => T::undefined(),
    };
    for signal in layout.signals {
        let occurrences = match &signal.times {
            Some(Times::At(moments)) => moments
                .iter()
                .filter(|it| values[it.cell] == origin)
                .count(),
            Some(Times::Every {
                period,
                divisor,
                from: Some(from),
                until,
            }) => {
                let count =
                    origin.minus(&values[from.cell]) * values[*divisor].over(&values[period.cell]);
                let has_ended = until.is_some_and(|cell| values[cell] < origin);
                usize::from(sign(&count) >= 0 && count == count.rounded_down() && !has_ended)
            }
            _ => 0,
        };
        for _ in 0..occurrences {
            tables.run(layout, Program::React, values, react, &recall);
            let changes = signal.resets.iter().chain(signal.assignments);
            let new: std::vec::Vec<T> = changes
                .clone()
                .map(|&(_, cell)| values[cell as usize].clone())
                .collect();
            for (&(cell, _), value) in changes.zip(new) {
                values[cell as usize] = value;
            }
        }
    }
}

/// Gives each argument the piece that it is in just after the origin, and names one that changed.
pub fn take_pieces<T: Scalar>(
    layout: &Layout,
    tables: &Tables<T>,
    work: &mut Workspace<'_, T>,
    is_first_round: bool,
) -> Option<&'static str> {
    let mut changed = None;
    for piece in layout.inputs.pieces {
        let direction = match piece.clock {
            Some(line) => sign(&work.values[line.slope]),
            None => {
                let terms = later_terms(layout, work, layout.signal_column(piece.ends));
                terms.map(sign).find(|&sign| sign != 0).unwrap_or(0)
            }
        };
        let argument = work.values[piece.argument].clone();
        // An argument that comes to rest on going down stays in the piece that stopped it.
        let [lower, upper] = piece.bounds(work.values);
        let rests = direction == 0
            && piece.clock.is_none()
            && !is_first_round
            && lower < upper
            && argument == upper;
        let has_begun =
            |knot: &T| *knot < argument || (*knot == argument && direction >= 0 && !rests);
        let (near, is_active) = (argument.clone(), sign(&work.values[piece.active]) > 0);
        if is_active && piece.hold((layout, tables), work.values, (&near, &mut 0), has_begun) {
            changed = Some(piece.text);
        }
    }
    changed
}

/// A delayed state that is not its history has a lag that vanishes at the origin, so its transform
/// is that of the series itself. Each round of this makes one more order right.
pub fn recall_own_series<T: Scalar>(layout: &Layout, work: &mut Workspace<'_, T>, order: usize) {
    for delayed in layout.inputs.delays.iter().flat_map(|delays| delays.states) {
        let column = layout.state_columns[delayed.entry] as usize;
        let term = |k: usize| {
            let coefficient = work
                .coefficients
                .get((k + delayed.derivative) * layout.columns + column);
            let coefficient = coefficient
                .filter(|it| it.is_defined())
                .map_or(T::from_int(0), T::clone);
            (k + 1..=k + delayed.derivative).fold(coefficient, |term, factor| {
                term * T::from_int(factor as i64)
            })
        };
        work.values[delayed.value] = term(0);
        if let Some(series) = delayed.series {
            for (index, cell) in transform_row(work.tables, series.row, order)
                .iter_mut()
                .enumerate()
            {
                *cell = term(index + 1);
            }
        }
    }
}

/// An argument beyond its table, or in the future.
pub fn misuse<T: Scalar>(
    layout: &Layout,
    tables: &Tables<T>,
    work: &Workspace<'_, T>,
) -> Option<Error> {
    let values = &*work.values;
    if let Some(piece) = layout
        .inputs
        .pieces
        .iter()
        .find(|piece| tables.is_left_by(piece, values))
    {
        return Some(piece.dead_end(layout, values));
    }
    let mut states = layout.inputs.delays.iter().flat_map(|delays| delays.states);
    let early = states.find(|delayed| {
        let motion = delayed
            .series
            .iter()
            .flat_map(|series| later_terms(layout, work, series.column));
        let mut lead = [values[delayed.time].minus(&values[layout.cells.time])]
            .into_iter()
            .chain(
                (motion.enumerate())
                    .map(|(index, term)| term.minus(&T::from_int((index == 0).into()))),
            );
        sign(&values[delayed.active]) > 0
            && lead
                .find(|term| sign(term) != 0)
                .is_some_and(|term| sign(&term) > 0)
    });
    early.map(|delayed| Error::in_the_future(delayed.text))
}

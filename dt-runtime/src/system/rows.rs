//! A system's tables, written or given, and the programs that look things up.

use super::code::System;
use super::layout::{Layout, LookupSource, Piece, PieceKind, Program};
#[cfg(feature = "std")]
use super::table::{Points, Table};
use crate::error::{Error, ErrorKind};
use crate::number::{Scalar, larger};

/// An argument this many roundings beyond a table is at its end: `0.1 * 3.0` is above `0.3`.
pub const END_ROUNDINGS: i64 = 4;

/// The tables of a system, for code that does not know its type.
#[derive(Clone)]
pub struct Tables<T> {
    /// By position. Written ones are empty.
    #[cfg(feature = "std")]
    given: std::vec::Vec<Table<T>>,
    /// How far beyond a table's end an argument may be, relative to the end or its piece.
    slack: T,
}

/// The value of an entry's derivative at an earlier time.
pub type Recall<'a, T> = &'a dyn Fn(usize, usize, &T) -> T;

impl<T: Scalar> Tables<T> {
    #[inline]
    pub fn new(epsilon: T) -> Self {
        Tables {
            #[cfg(feature = "std")]
            given: std::vec::Vec::new(),
            slack: epsilon * T::from_int(END_ROUNDINGS),
        }
    }

    /// Takes the system's current tables.
    #[inline]
    #[cfg_attr(not(feature = "std"), allow(unused_variables))]
    pub fn follow<S: System<T>>(&mut self, system: &S) {
        #[cfg(feature = "std")]
        if const { !S::LAYOUT.inputs.tables.is_empty() } {
            self.given
                .resize_with(S::LAYOUT.inputs.tables.len(), Table::default);
            for (index, kept) in self.given.iter_mut().enumerate() {
                if let Some(table) = given_table(system, index)
                    && !table.shares_points_with(kept)
                {
                    kept.clone_from(table);
                }
            }
        }
    }

    #[inline]
    pub fn rows(&self, layout: &Layout, table: usize) -> Rows<'_, T> {
        let shape = &layout.inputs.tables[table];
        #[cfg(feature = "std")]
        if let Some(points) = self.given[table].points() {
            return Rows::Given(points);
        }
        Rows::Written(
            shape.rows.unwrap_or(&[]),
            shape.width,
            core::marker::PhantomData,
        )
    }

    /// Fails unless each table has points, which may follow from parameters, in order.
    pub fn check(&self, layout: &Layout, values: &[T]) -> Result<(), Error> {
        for (table, shape) in layout.inputs.tables.iter().enumerate() {
            let fault = |requirement| Error::invalid(shape.name, requirement);
            let Some(cells) = shape.rows else {
                match self.rows(layout, table).len() {
                    0 => return Err(fault("is an empty table; give it points")),
                    _ => continue,
                }
            };
            let rows = cells.chunks_exact(shape.width);
            let is_unsorted = |(index, row): (usize, &[u32])| {
                // The last row of `steps` has one cell for both ends.
                let is_point = index > 0 && index + 1 == rows.len() && row[0] == row[1];
                !is_point && values[row[0] as usize] >= values[row[1] as usize]
            };
            if let Some(index) = rows.clone().enumerate().position(is_unsorted) {
                return Err(
                    fault("must have points that increase, but does not").at_index(index + 1)
                );
            }
            if let Some(at) = cells
                .iter()
                .position(|&cell| !values[cell as usize].is_defined())
            {
                return Err(
                    fault("must be finite, but is not in the piece").at_index(at / shape.width)
                );
            }
        }
        Ok(())
    }

    /// Runs a program, and supplies its lookups until they have all been supplied.
    pub fn run(
        &self,
        layout: &Layout,
        program: Program,
        values: &mut [T],
        compute: &dyn Fn(&mut [T]),
        recall: Recall<'_, T>,
    ) {
        compute(values);
        let lookups = layout
            .inputs
            .lookups
            .iter()
            .filter(|it| it.program == program);
        // Each pass settles one more level of nested lookups.
        for _ in lookups.clone() {
            let mut has_changed = false;
            for lookup in lookups.clone() {
                let argument = values[lookup.argument].clone();
                has_changed |= match lookup.source {
                    LookupSource::Table(table) => {
                        self.look_up(self.rows(layout, table), &argument, values, lookup.result)
                    }
                    LookupSource::Past { entry, derivative } => replace(
                        &mut values[lookup.result],
                        recall(entry, derivative, &argument),
                    ),
                };
            }
            if !has_changed {
                break;
            }
            compute(values);
        }
    }

    fn is_within(&self, argument: &T, row: &[T]) -> bool {
        let (lower, upper) = (&row[0], &row[1]);
        let slack = |end: &T| larger(end.magnitude(), upper.minus(lower)) * self.slack.clone();
        lower.minus(argument) <= slack(lower) && argument.minus(upper) <= slack(upper)
    }

    /// Whether the argument of a piece, which holds the nearest row, is beyond its table.
    pub fn is_left_by(&self, piece: &Piece, values: &[T]) -> bool {
        let argument = &values[piece.argument];
        matches!(piece.kind, PieceKind::Table(_))
            && values[piece.active] > T::from_int(0)
            && argument.is_defined()
            && !self.is_within(argument, &values[piece.held..])
    }

    /// Loads the row that holds an argument, with no value if none does. Returns whether that is news.
    fn look_up(&self, rows: Rows<'_, T>, argument: &T, values: &mut [T], held: usize) -> bool {
        if rows.len() == 0 {
            return replace(&mut values[held + VALUE], T::undefined());
        }
        // A sample that is on a knot but for rounding must not read the piece before it.
        let reached = argument.plus(&argument.magnitude().times::<false>(&self.slack));
        let (row, before) = (
            rows.find(values, 0, |knot| *knot <= reached),
            values[held + VALUE].clone(),
        );
        let has_changed = rows.load(row, values, held);
        if self.is_within(argument, &values[held..]) {
            return has_changed;
        }
        values[held + VALUE] = T::undefined();
        before.is_defined()
    }
}

/// The position of the constant term in a row.
const VALUE: usize = 2;

/// The system's table at this position, unless it is a written one.
#[cfg(feature = "std")]
pub fn given_table<T: Scalar, S: System<T>>(system: &S, index: usize) -> Option<&Table<T>> {
    system.table(index)?.downcast_ref()
}

/// Returns whether the cell changes.
#[inline]
fn replace<T: Scalar>(cell: &mut T, value: T) -> bool {
    let before = core::mem::replace(cell, value);
    before != *cell && (before.is_defined() || cell.is_defined())
}

/// The first lookup of a program that has an argument and no value.
pub fn missing_lookup<T: Scalar>(layout: &Layout, program: Program, values: &[T]) -> Option<Error> {
    let mut lookups = (layout.inputs.lookups.iter())
        .filter(|lookup| lookup.program == program && values[lookup.argument].is_defined());
    lookups.find_map(|lookup| match lookup.source {
        LookupSource::Table(table) => (!values[lookup.result + VALUE].is_defined())
            .then(|| Error::new(ErrorKind::OffTable, layout.inputs.tables[table].name)),
        LookupSource::Past { entry, .. } => (!values[lookup.result].is_defined())
            .then(|| Error::delay(layout.state_names[entry % layout.states()], UNKNOWN_TIME)),
    })
}

const UNKNOWN_TIME: &str = "is asked for in the future, or further back than the run has kept,";

/// The rows of one table.
pub enum Rows<'a, T> {
    /// Their cells, and how many each has.
    Written(&'static [u32], usize, core::marker::PhantomData<&'a T>),
    #[cfg(feature = "std")]
    Given(&'a Points<T>),
}

impl<T: Scalar> Rows<'_, T> {
    #[inline]
    pub fn len(&self) -> usize {
        match self {
            Rows::Written(cells, width, _) => cells.len() / width,
            #[cfg(feature = "std")]
            Rows::Given(points) => points.rows(),
        }
    }

    /// The last row whose lower end `has_begun`, or else the first. Rows next to `hint` cost least.
    #[inline]
    pub fn find(&self, values: &[T], hint: usize, has_begun: impl Fn(&T) -> bool) -> usize {
        let has_begun = |row: usize| match self {
            Rows::Written(cells, width, _) => has_begun(&values[cells[row * width] as usize]),
            #[cfg(feature = "std")]
            Rows::Given(points) => has_begun(&points.xs[row]),
        };
        let (mut first, mut end, mut nearby) = (0, self.len(), 3);
        let mut probe = hint + 1;
        while end - first > 1 {
            let row = probe.clamp(first + 1, end - 1);
            (first, end, probe) = match has_begun(row) {
                true => (row, end, row + 1),
                false => (first, row, row - 1),
            };
            nearby -= 1;
            if nearby <= 0 {
                probe = first.midpoint(end);
            }
        }
        first
    }

    /// Copies a row to the cells from `held` on, and returns whether they change.
    #[inline]
    pub fn load(&self, row: usize, values: &mut [T], held: usize) -> bool {
        let mut has_changed = false;
        match self {
            Rows::Written(cells, width, _) => {
                for (at, &cell) in cells[row * width..][..*width].iter().enumerate() {
                    let value = values[cell as usize].clone();
                    has_changed |= replace(&mut values[held + at], value);
                }
            }
            #[cfg(feature = "std")]
            Rows::Given(points) => {
                for (cell, value) in values[held..].iter_mut().zip(points.row(row)) {
                    has_changed |= replace(cell, value);
                }
            }
        }
        has_changed
    }
}

impl Piece {
    /// Holds the last piece whose lower end `has_begun`, and returns whether that is a change. For a
    /// staircase, it must be that of `near`, or next to it. `row` is a hint, and is kept true.
    #[inline(never)]
    pub(crate) fn hold<T: Scalar>(
        &self,
        (layout, tables): (&Layout, &Tables<T>),
        values: &mut [T],
        (near, row): (&T, &mut usize),
        has_begun: impl Fn(&T) -> bool,
    ) -> bool {
        match self.kind {
            PieceKind::Floor { spacing } => {
                let (spacing, one) = (&values[spacing], T::from_int(1));
                let count = near.over(spacing).rounded_down();
                let has_begun = |count: &T| has_begun(&count.times::<false>(spacing));
                let count = match count.plus(&one) {
                    next if has_begun(&next) => next,
                    _ if has_begun(&count) => count,
                    _ => count - one,
                };
                replace(&mut values[self.held], count)
            }
            PieceKind::Table(table) => {
                let rows = tables.rows(layout, table);
                rows.len() > 0 && {
                    *row = rows.find(values, *row, has_begun);
                    rows.load(*row, values, self.held)
                }
            }
        }
    }

    /// The lower and the upper end of the piece that is held.
    #[inline]
    pub(crate) fn bounds<T: Scalar>(&self, values: &[T]) -> [T; 2] {
        let first = &values[self.held];
        match self.kind {
            PieceKind::Floor { spacing } => [first.clone(), first.plus(&T::from_int(1))]
                .map(|count| count.times::<false>(&values[spacing])),
            PieceKind::Table(_) => [first.clone(), values[self.held + 1].clone()],
        }
    }

    /// Why the equations have no piece to go on with.
    pub(crate) fn dead_end<T: Scalar>(&self, layout: &Layout, values: &[T]) -> Error {
        match self.kind {
            PieceKind::Table(table) => {
                Error::new(ErrorKind::OffTable, layout.inputs.tables[table].name)
            }
            PieceKind::Floor { .. } if values[self.held].is_defined() => {
                Error::new(ErrorKind::StepTooSmall, self.text)
            }
            PieceKind::Floor { .. } => Error::new(ErrorKind::DivisionByZero, self.text),
        }
    }
}

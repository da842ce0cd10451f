//! What comes from outside the equations, and the cells in which the runtime supplies it.

use super::program::Program;

#[derive(Debug)]
pub struct Inputs {
    /// Inner ones first: a piece's `argument` and `active` may depend on other pieces and on switches.
    pub pieces: &'static [Piece],
    pub tables: &'static [TableShape],
    pub lookups: &'static [Lookup],
    /// The parameters that events assign, each with the held cell that all but `Program::Prepare`
    /// read in its place. That program copies the parameter there. One held cell for each direction
    /// follows: how far the parameter's derivative has changed since the start.
    pub assigned: &'static [(u32, u32)],
    pub delays: Option<Delays>,
}

/// The stretch of a staircase or a table that an argument is in, with its lower end and without its
/// upper one. The equations follow the held piece even beyond its ends.
#[derive(Debug)]
pub struct Piece {
    pub text: &'static str,
    pub kind: PieceKind,
    /// A cell that `evaluate` fills. The argument of a table need not move.
    pub argument: usize,
    /// The cell that is positive while the branches around it are taken. Otherwise its signals are
    /// 1, and its argument may be anything.
    pub active: usize,
    /// The first of its held cells.
    pub held: usize,
    /// The signal that is the argument minus the lower end. The next is the upper end minus the
    /// argument. Nothing in the equations reads their sides.
    pub ends: usize,
    /// The argument, if it is linear in the time until the next switch or event. The signals of
    /// the ends are then always 1, but have the gradients that they would otherwise have.
    pub clock: Option<Line>,
}

#[derive(Clone, Copy, Debug)]
pub enum PieceKind {
    /// It holds the whole number n with n·spacing ≤ argument < (n + 1)·spacing. `evaluate` fills the
    /// cell of the spacing, which is never negative.
    Floor { spacing: usize },
    /// It holds a row of the table at this position.
    Table(usize),
}

/// Cells that `evaluate` fills, for slope·t + offset. The slope may be zero.
#[derive(Clone, Copy, Debug)]
pub struct Line {
    pub slope: usize,
    pub offset: usize,
}

/// A table has a row for each piece: its lower end x₀, its upper end, and its polynomial in x − x₀
/// from the constant term up. A written table may add derivatives of these.
#[derive(Debug)]
pub struct TableShape {
    pub name: &'static str,
    /// The numbers in a row. A table from Rust has 6, whatever its kind.
    pub width: usize,
    /// For a written table, the cells where `Program::Prepare` leaves its rows, end to end. Points
    /// that use parameters are unchecked. The last row of `steps` has two equal ends.
    pub rows: Option<&'static [u32]>,
}

/// A value that a program needs from the runtime, which runs the program, supplies its lookups, and
/// runs it again, until no argument changes. One that has no value may be in a branch not taken.
#[derive(Debug)]
pub struct Lookup {
    pub program: Program,
    pub source: LookupSource,
    /// The cell where the program leaves the argument.
    pub argument: usize,
    /// The cell for a delayed state, or the first for a table's row.
    pub result: usize,
}

#[derive(Clone, Copy, Debug)]
pub enum LookupSource {
    Table(usize),
    /// As in [`Delayed`].
    Past {
        entry: usize,
        derivative: usize,
    },
}

/// A schedule, in cells that `Program::Prepare` fills.
#[derive(Debug)]
pub enum Times {
    /// At `from` + k·`period`/`divisor` for k from 0, or else at the start plus that for k from 1.
    Every {
        period: Moment,
        /// A whole number, so that a period such as 0.1 is not rounded before it is multiplied.
        divisor: usize,
        from: Option<Moment>,
        until: Option<usize>,
    },
    /// In any order.
    At(&'static [Moment]),
}

#[derive(Debug)]
pub struct Moment {
    pub cell: usize,
    /// The cell with its derivative in each direction.
    pub shifts: &'static [u32],
}

/// The equations take a state before the origin from its history, by an ordinary switch.
#[derive(Debug)]
pub struct Delays {
    /// The held cell for the time at which the run started.
    pub origin: usize,
    /// The entries of `state_columns` that have no stated history, and the held cells for their
    /// initial values.
    pub initial: &'static [(u32, u32)],
    /// Those that `evaluate` reads, by level.
    pub states: &'static [Delayed],
}

/// A derivative in time of an entry of `state_columns`, at an earlier time.
#[derive(Debug)]
pub struct Delayed {
    pub text: &'static str,
    pub entry: usize,
    pub derivative: usize,
    /// The cell for its value.
    pub value: usize,
    /// The cell where `evaluate` leaves the earlier time, given the values of all lower levels.
    pub time: usize,
    /// The same for that time's derivative in each direction.
    pub shifts: &'static [u32],
    /// The cell that is positive while the branches around it are taken, the switch at the origin
    /// among them. Otherwise its time may be anything.
    pub active: usize,
    pub level: usize,
    /// The cell where `Program::Prepare` leaves the lag, if that depends on parameters at most.
    pub lag: Option<usize>,
    /// `None` if only its value is needed.
    pub series: Option<DelayedSeries>,
}

#[derive(Clone, Copy, Debug)]
pub struct DelayedSeries {
    /// The `kernel::transform_row` for its transform.
    pub row: usize,
    /// The column of the earlier time.
    pub column: usize,
    /// Whether the earlier time is linear in the time.
    pub is_linear: bool,
}

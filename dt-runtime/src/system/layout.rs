//! Where a system's generated code keeps things.
//!
//! Values of order 0 live in the *cells* of one array, which starts with the states.
//! Higher orders live in the *columns* of a matrix with a row for each order, which also starts
//! with the states. The compiler orders both to suit the vector lanes.

#![allow(
    missing_docs,
    reason = "only generated code sees these, and the plain fields say it all"
)]

mod inputs;
mod program;

pub use inputs::*;
pub use program::Program;

use crate::backend::Gather;
use crate::number::Literal;

#[derive(Debug)]
pub struct Layout {
    /// A hash of the equations' tokens.
    pub identity: u64,
    /// The hash that version 1 of the stored format holds.
    pub text_identity: u64,
    pub method: Method,
    pub time_name: &'static str,
    pub state_names: &'static [&'static str],
    pub param_names: &'static [&'static str],
    pub uses_time: bool,

    /// The column and cell of each state, then of the states' derivatives in each direction.
    pub state_columns: &'static [u32],
    /// What each direction is a derivative with respect to: the user's, then those for shooting.
    pub directions: &'static [Direction],
    /// How many directions are the user's.
    pub varied: usize,
    /// The columns that states span. Any among them that is not a state stays zero.
    pub width: usize,
    pub columns: usize,
    pub value_cells: usize,
    pub now_cells: usize,
    pub bell_outers: usize,
    pub bell_tables: usize,

    /// The number of values that the runtime sets between steps. They are zero at first.
    pub held: usize,
    pub cells: Cells,
    pub literals: &'static [Literal],
    /// The cell with the initial value of each entry of `state_columns`.
    pub initial: &'static [u32],

    /// Switches, of which the ends of pieces are the last, and then events in the order written.
    pub signals: &'static [Signal],
    /// The column of each signal.
    pub signal_columns: &'static [Gather],
    /// Expressions that must not come near zero unnoticed.
    pub edges: Watches,
    /// Arguments of functions that are flat over most of their range.
    pub saturations: Watches,
    /// Bases of high powers. The role is `Pole` if the power is negative or divides.
    pub peaks: Watches,
    /// The most moving factors in any product.
    pub degree: u32,
    /// Operations that can fail, in the order of evaluation.
    pub suspects: &'static [Suspect],
    pub constraints: Constraints,

    pub boundary: Option<Conditions>,
    pub inputs: Inputs,
    pub outputs: &'static [Output],
    /// With vectors across the columns.
    pub tuned_cost: Cost,
    /// One cell at a time.
    pub plain_cost: Cost,
}

/// Where each region of the values starts.
#[derive(Debug)]
pub struct Cells {
    /// In the order of the states' columns.
    pub rhs: usize,
    pub signals: usize,
    /// The side of zero that each signal is on: −1, 0 or 1.
    pub sides: usize,
    pub held: usize,
    pub time: usize,
    /// For each direction, the derivative of the time of the event at hand.
    pub time_shifts: usize,
    pub params: usize,
    pub literals: usize,
    /// The initial time.
    pub start: usize,
}

#[derive(Debug)]
pub struct Direction {
    pub name: &'static str,
    /// The state whose initial value is varied, if it is not a parameter.
    pub state: Option<usize>,
    /// The cell with the derivative of the initial time.
    pub start_shift: usize,
}

/// An expression whose changes of sign matter.
#[derive(Debug)]
pub struct Signal {
    /// An event's name, or the user's words for a switch.
    pub text: &'static str,
    pub is_switch: bool,
    /// 1 to fire when rising with time, −1 when falling, 0 for both.
    pub direction: i8,
    pub stops: bool,
    /// Columns, and the cells where `react` leaves their new values.
    pub resets: &'static [(u32, u32)],
    /// The same for the held cells of assigned parameters, and of their derivatives.
    pub assignments: &'static [(u32, u32)],
    /// For a scheduled event, whose signal is always 1.
    pub times: Option<Times>,
    /// The cell where `react` leaves the signal's derivative in each direction.
    pub gradient: &'static [u32],
    pub sliding: Option<Sliding>,
}

/// The cells of a switch that the solution can slide along. `evaluate` fills them in either mode.
#[derive(Clone, Copy, Debug)]
pub struct Sliding {
    /// A held cell. While it is 1 and not 0, the right-hand sides are Filippov's mixture of the two
    /// sides, and the signal is minus the product of the `rates`.
    pub mode: usize,
    /// The expression that is zero on the surface.
    pub surface: usize,
    /// Its derivative in time on its negative side, and on its positive side.
    pub rates: [usize; 2],
    /// Switches that may have the same surface. While its held cell is 1 or −1, one is that times this.
    pub twins: &'static [(usize, usize)],
}

/// Series that step control looks at: `factors` times `columns`, starting from `origins`.
#[derive(Debug)]
pub struct Watches {
    pub sites: &'static [Watch],
    pub columns: &'static [Gather],
    pub origins: &'static [Gather],
    pub factors: &'static [Gather],
}

#[derive(Debug)]
pub struct Watch {
    pub text: &'static str,
    pub role: Role,
    /// The cell of the whole quotient, where the watched value divides a numerator that moves.
    pub whole_quotient: Option<usize>,
}

impl Watch {
    /// Whether a result may grow without bound as the watched value nears zero.
    #[inline]
    pub fn may_divide(&self) -> bool {
        !matches!(self.role, Role::Root | Role::Shape)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    /// A factor of a denominator, with the column and the cell of the quotient.
    Divisor { quotient: usize, value: usize },
    /// The argument of a function that is infinite at the edge of its domain, such as ln.
    Pole,
    /// The argument of a function that stays finite there, such as sqrt.
    Root,
    /// The base of a power whose exponent, in this cell, may turn out to be whole, and which
    /// then has a series even at zero.
    Base { exponent: usize },
    /// Not an edge.
    Shape,
}

#[derive(Debug)]
pub struct Suspect {
    pub text: &'static str,
    pub failure: Failure,
    pub value: usize,
    /// The cell that is positive while the branches around the operation are taken.
    pub active: usize,
}

/// How an operation comes to have no finite value.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Failure {
    Division,
    Domain,
    Overflow,
    /// The tangent, which is never quite infinite.
    Pole,
    /// The inverse of a matrix. The value is its largest entry.
    Singular,
}

/// What the states must keep at zero: the user's constraints, and those hidden in their derivatives.
#[derive(Debug)]
pub struct Constraints {
    pub equations: &'static [Constraint],
    /// The states in them. The first `algebraic` are the algebraic unknowns.
    pub states: &'static [u32],
    pub algebraic: usize,
}

/// Cells that `evaluate` fills.
#[derive(Debug)]
pub struct Constraint {
    pub text: &'static str,
    /// The residual, and then its derivative in each direction.
    pub values: &'static [u32],
    /// Positions in [`Constraints::states`], and the residual's derivative by each.
    pub gradient: &'static [(u32, u32)],
}

/// A named expression. A vector has one for each element, named as `r[0]`.
#[derive(Debug)]
pub struct Output {
    pub name: &'static str,
    /// Where `Program::Outputs` leaves it.
    pub cell: usize,
}

/// A boundary value problem. Its cells are those of an array of its own, which starts with the
/// parameters, and which `Program::Conditions` completes.
///
/// After the user's directions come one for each state, and then one for each unknown parameter.
#[derive(Debug)]
pub struct Conditions {
    /// The length of the array.
    pub cells: usize,
    /// Their first cell, and their values.
    pub literals: (usize, &'static [Literal]),
    /// The argument of the `function_guesses`.
    pub time: usize,
    /// State s at point k is cell `values` + k·states + s.
    pub values: usize,
    /// Two or more: the initial time, and then the others in any order.
    pub points: &'static [Point],
    /// One for each state and each unknown parameter.
    pub equations: &'static [Equation],
    pub unknown_params: &'static [u32],
    pub point_guesses: &'static [PointGuess],
    /// States, and the cells with their guesses at `time`.
    pub function_guesses: &'static [(u32, u32)],
    /// For each state, the state that is its derivative, if any is.
    pub derivative_states: &'static [Option<u32>],
    /// Whether slopes and residuals are surely affine in the states and the unknowns together.
    pub is_linear: bool,
}

#[derive(Debug)]
pub struct Point {
    pub text: &'static str,
    pub time: u32,
    /// The time's derivative in each direction.
    pub gradient: &'static [u32],
}

#[derive(Debug)]
pub struct Equation {
    pub text: &'static str,
    pub residual: u32,
    /// A point, a state, and the residual's derivative by that value, where it is not always zero.
    pub by_values: &'static [(u32, u32, u32)],
    /// The residual's derivative in each direction, with the values at points held fixed.
    pub gradient: &'static [u32],
    /// The point, the state and the value, if the residual is that state minus a given value.
    pub pin: Option<(u32, u32, u32)>,
}

#[derive(Debug)]
pub struct PointGuess {
    pub state: u32,
    pub time: u32,
    pub value: u32,
}

/// The estimated cycles for a step of order p: `fixed` + `linear`·p + `quadratic`·p².
#[derive(Clone, Copy, Debug)]
pub struct Cost {
    pub fixed: f64,
    pub linear: f64,
    pub quadratic: f64,
}

impl Cost {
    pub(crate) const fn at(&self, order: usize) -> f64 {
        let order = order as f64;
        self.fixed + (self.linear + self.quadratic * order) * order
    }
}

/// Which methods are compiled.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Method {
    Auto,
    Taylor,
    Radau,
}

//! The limits that keep the macro from overflowing its stack or running for minutes.

/// Brackets, powers, signs and loops inside one another.
pub const MAX_NESTING: usize = 200;
/// Operations inside one another, once functions are written out.
pub const MAX_DEPTH: usize = 640;
/// Operations and loop turns, once loops, sums and functions are written out.
pub const MAX_WORK: u64 = 2_000_000;
/// Distinct subexpressions.
pub const MAX_NODES: usize = 400_000;
/// Distinct calls of functions, on each of which Rust's compiler spends about a millisecond.
pub const MAX_CALLS: usize = 50_000;
/// States, and likewise parameters.
pub const MAX_ELEMENTS: usize = 50_000;
/// The points of a table that is written in the equations.
pub const MAX_POINTS: usize = 2_000;
/// The indices that a name is declared with.
pub const MAX_RANK: usize = 2;
/// The order of one equation.
pub const MAX_ORDER: usize = 64;
/// The digits of a number, and the size of its decimal exponent.
pub const MAX_DIGITS: usize = 4_900;
/// The errors that one macro call reports.
pub const MAX_ERRORS: usize = 20;

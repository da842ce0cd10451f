//! Newton's method on the constraints: from a guess, and from the end of a step.

use super::linear::{Memory, Point};
use crate::backend::Gather;
use crate::error::{Error, ErrorKind};
use crate::number::{Function, Scalar, larger, sign};
use crate::system::{Layout, Role};

/// From far up an exponential, each iteration takes only 1 off its argument.
const MOST_ITERATIONS: usize = 1000;
/// Exact numbers double in length with each iteration, and only linear equations ever end.
const MOST_EXACT_ITERATIONS: usize = 8;
/// From the flat side of an exponential, a step can be too long by the whole range of a float.
const MOST_HALVINGS: usize = 1100;
/// Drift that takes more iterations than this is no longer small beside a singular point.
const MOST_CORRECTIONS: usize = 6;
/// A step of this many roundings is the last.
const ROUNDINGS: i64 = 4;
/// One step below the root of a rounding should leave nothing. After this many, what is left is noise.
const MOST_NEAR: usize = 4;
/// Conditions may miss a constraint by this fraction, as when written with ten digits.
const SLACK: f64 = 1e-10;
/// The same in roundings, for a type in which that is more.
const SLACK_ROUNDINGS: i64 = 64;

/// How far conditions may miss a constraint, as a fraction.
pub fn least_slack<T: Scalar>(epsilon: &T) -> T {
    let written = T::from_int(1) / T::from_int((1.0 / SLACK) as i64);
    larger(
        written,
        epsilon.times::<false>(&T::from_int(SLACK_ROUNDINGS)),
    )
}

/// The constraints at a point, for the states or for their derivatives in one direction.
pub struct Newton<'a, 'b, T, P> {
    pub layout: &'static Layout,
    pub point: &'a mut P,
    pub memory: &'a mut Memory<'b, T>,
    /// Counted from 1, with 0 for the states themselves.
    pub direction: usize,
    /// The distance from 1 to the next number, or zero.
    pub epsilon: T,
}

impl<T: Scalar, P: Point<T>> Newton<'_, '_, T, P> {
    /// Solves for the algebraic unknowns, and checks that the other states are within `slack` of
    /// meeting what is left. On failure the states are as they were.
    pub fn solve(&mut self, slack: &T) -> Result<(), Error> {
        let mut solved = Ok(());
        // Beyond a pole lies another branch, which will do only if this one has no solution.
        for may_cross in [false, true] {
            self.begin();
            solved = self.iterate(slack, may_cross);
            solved = self.undo_unless(solved);
            if solved.is_ok() || self.layout.edges.sites.is_empty() {
                break;
            }
        }
        solved
    }

    /// Makes the smallest change that meets the constraints. The point must be evaluated, and
    /// `Memory::sizes` must be those during the step.
    pub fn project(&mut self) -> Result<(), Error> {
        self.begin();
        let projected = self.correct();
        self.undo_unless(projected)
    }

    fn begin(&mut self) {
        for (at, column) in self.columns().enumerate() {
            let value = &self.point.cells()[column];
            self.memory.original[at].clone_from(value);
            self.memory.sizes[at] = self.memory.sizes[at].magnitude() + value.magnitude();
        }
    }

    fn undo_unless(&mut self, outcome: Result<(), Error>) -> Result<(), Error> {
        if outcome.is_err() {
            for (at, column) in self.columns().enumerate() {
                self.point.cells()[column].clone_from(&self.memory.original[at]);
            }
        }
        outcome
    }

    fn correct(&mut self) -> Result<(), Error> {
        let (layout, zero) = (self.layout, T::from_int(0));
        for _ in 0..MOST_CORRECTIONS {
            if self.unmet().is_none() {
                return Ok(());
            }
            self.memory.load(layout, self.point, self.direction, &zero);
            let rank = self.memory.eliminate(layout);
            self.memory.find_least_change(layout, rank);
            self.memory.substitute(layout, rank);
            self.remember();
            self.take(&T::from_int(1));
            // What the step leaves is of the order of its square.
            if self.memory.is_within(&self.epsilon.apply(Function::Sqrt)) {
                return Ok(());
            }
            self.point.evaluate();
        }
        Err(self.failure(ErrorKind::Singular))
    }

    fn iterate(&mut self, slack: &T, may_cross: bool) -> Result<(), Error> {
        let (layout, algebraic) = (self.layout, self.layout.constraints.algebraic);
        let last_step = self.epsilon.times::<false>(&T::from_int(ROUNDINGS));
        let mut near_steps = 0;
        self.point.evaluate();
        for _ in 0..if T::EXACT {
            MOST_EXACT_ITERATIONS
        } else {
            MOST_ITERATIONS
        } {
            self.memory.load(layout, self.point, self.direction, slack);
            let rank = self.memory.eliminate(layout);
            self.memory.substitute(layout, rank);
            self.remember();
            let is_near = self.memory.is_within(&self.epsilon.apply(Function::Sqrt));
            near_steps += usize::from(is_near);
            if self.memory.is_within(&last_step) || near_steps > MOST_NEAR {
                self.take(&T::from_int(1));
                return match self.memory.broken(layout, rank) {
                    _ if rank < algebraic => Err(self.failure(ErrorKind::Singular)),
                    Some(constraint) => Err(Error::new(ErrorKind::Inconsistent, constraint.text)),
                    None => Ok(()),
                };
            }
            if !self.descend(is_near || T::EXACT, may_cross) {
                break;
            }
            for (at, column) in self.columns().enumerate().take(algebraic) {
                let size = self.point.cells()[column].magnitude();
                self.memory.sizes[at] = larger(size, self.memory.last[at].magnitude());
            }
        }
        Err(self.failure(if T::EXACT {
            ErrorKind::NotRational
        } else {
            ErrorKind::Inconsistent
        }))
    }

    /// Takes as much of the step as lowers the residuals. Near the solution noise hides that.
    fn descend(&mut self, is_near: bool, may_cross: bool) -> bool {
        let before = self.merit();
        for (at, cell) in self.divisors() {
            self.memory.divisors[at].clone_from(self.point.value(cell));
        }
        let mut fraction = T::from_int(1);
        for _ in 0..MOST_HALVINGS {
            self.take(&fraction);
            self.point.evaluate();
            let after = self.merit();
            let has_crossed =
                |(at, cell)| sign(&self.memory.divisors[at]) * sign(self.point.value(cell)) < 0;
            if after.is_defined()
                && (is_near || after < before && (may_cross || !self.divisors().any(has_crossed)))
            {
                return true;
            }
            if T::EXACT || !before.is_defined() {
                break;
            }
            fraction = fraction / T::from_int(2);
        }
        false
    }

    /// The position of each divisor among the edges, and its cell.
    fn divisors(&self) -> impl Iterator<Item = (usize, u32)> + use<T, P> {
        let edges = &self.layout.edges;
        (0..edges.sites.len())
            .filter(|&at| matches!(edges.sites[at].role, Role::Divisor { .. }))
            .map(|at| (at, Gather::column(edges.origins, at) as u32))
    }

    /// The residuals, in units of the algebraic unknowns that can lower them.
    fn merit(&self) -> T {
        let scaled = self
            .layout
            .constraints
            .equations
            .iter()
            .zip(&*self.memory.scales);
        scaled.filter(|(_, scale)| sign(*scale) > 0).fold(
            T::from_int(0),
            |sum, (constraint, scale)| {
                sum + self
                    .point
                    .residual(constraint.values[self.direction])
                    .magnitude()
                    .over(scale)
            },
        )
    }

    fn remember(&mut self) {
        for (at, column) in self.columns().enumerate() {
            self.memory.last[at].clone_from(&self.point.cells()[column]);
        }
    }

    fn take(&mut self, fraction: &T) {
        for (at, column) in self.columns().enumerate() {
            let change = self.memory.step[at].times::<false>(fraction);
            self.point.cells()[column] = self.memory.last[at].minus(&change);
        }
    }

    fn columns(&self) -> impl Iterator<Item = usize> + use<T, P> {
        let (layout, direction) = (self.layout, self.direction);
        (layout.constraints.states.iter())
            .map(move |&state| layout.column(state as usize, direction))
    }

    fn unmet(&self) -> Option<&'static str> {
        let mut all = self.layout.constraints.equations.iter();
        let unmet = all.find(|it| self.point.residual(it.values[self.direction]) != T::from_int(0));
        unmet.map(|constraint| constraint.text)
    }

    fn failure(&self, kind: ErrorKind) -> Error {
        Error::new(
            kind,
            self.unmet()
                .unwrap_or(self.layout.constraints.equations[0].text),
        )
    }
}

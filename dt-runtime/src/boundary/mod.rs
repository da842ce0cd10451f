//! Boundary value problems, by multiple shooting.
//!
//! A [`Path`] is a chain of segments, each an initial value problem, whose first and last nodes
//! meet the conditions. Newton's method moves the nodes and the unknown parameters until the
//! segments join. Only [`flow`] and this file are compiled for each system.

mod flow;
mod linear;
mod newton;
mod path;
mod scales;
mod search;
mod segment;

use crate::Ode;
use crate::backend::Real;
use crate::error::{Error, ErrorKind};
use crate::integrator::Integrator;
use crate::number::Number;
use crate::solution::Solution;
use crate::system::Boundary;
use flow::Flow;
use path::Path;
use segment::Shooter;

/// A looser tolerance could not tell a solution from a near miss.
const LOOSEST_TOLERANCE: f64 = 1e-6;

impl<S: Ode<Number: Real>> Integrator<S> {
    /// Solves a boundary value problem with this run's settings and parameters.
    ///
    /// The search starts from the equations' `guess` and `unknown` values, not from the run's
    /// state. It is Newton's method, damped, with the exact Jacobian. The interval is cut into
    /// segments wherever errors would grow too much along it. If the trial run from the guesses
    /// fails or leads nowhere, other first trials follow, so where there are several solutions, a
    /// poor guess may give any of them.
    ///
    /// In the result, [`params`](Solution::params) has the values found for `unknown` parameters,
    /// and [`at`](Solution::at) the start of the interval has those of the states.
    ///
    /// A [`tol`](Self::tol) above 10⁻⁶ counts as 10⁻⁶. [`max_steps`](Self::max_steps) applies to
    /// each trial run, and is 200,000 by default.
    ///
    /// # Errors
    ///
    /// - [`NoConvergence`](ErrorKind::NoConvergence) if no solution was found. There may be none.
    /// - [`SingularJacobian`](ErrorKind::SingularJacobian) if the conditions do not single out a
    ///   solution, as far as the precision of `f64` or of a narrower type can tell.
    /// - [`InvalidInput`](ErrorKind::InvalidInput) if all conditions are at one point, or if the
    ///   equations also have `vary`.
    /// - The error of the trial run from the guesses, if no trial could cover the interval.
    pub fn shoot(&self) -> Result<Solution<S>, Error> {
        let boundary = S::LAYOUT.boundary.as_ref().ok_or_else(|| {
            Error::invalid(
                "shoot()",
                "needs conditions at two points; for initial values, use `solve()`",
            )
        })?;
        if S::LAYOUT.varied > 0 {
            return Err(Error::invalid(
                "vary",
                "cannot be combined with conditions at two points; remove it, or give the \
                 initial values that were found to equations of their own",
            ));
        }
        self.settings.check()?;
        let Some(tol) = self.settings.tol else {
            return self.clone().shoot_in_place(boundary);
        };
        let mut run = self.clone().tol(tol.min(LOOSEST_TOLERANCE));
        run.shoot_in_place(boundary).or_else(|error| {
            use ErrorKind::{NoConvergence, SingularJacobian};
            if !matches!(error.kind(), NoConvergence | SingularJacobian)
                || run.run.tolerance.relative == Real::epsilon()
            {
                return Err(error);
            }
            // A sensitive problem may only need more accurate runs.
            let mut precise = self.clone();
            precise.settings.tol = None;
            precise.run.configure(&precise.settings);
            precise.shoot_in_place(boundary)
        })
    }

    fn shoot_in_place(&mut self, boundary: &'static Boundary) -> Result<Solution<S>, Error> {
        self.restart_from_conditions()?;
        let (tol, max_steps) = (self.run.tolerance.relative.clone(), self.settings.max_steps);
        let guess = flow::guess(self, boundary)?;
        let mut shooter = Shooter::new(self, S::LAYOUT, boundary, tol, max_steps);
        let path = search::find(&mut shooter, &guess)?;
        self.record(boundary, &path)
    }

    /// Runs the segments of a solved path once more, and keeps their steps.
    fn record(
        &mut self,
        boundary: &Boundary,
        path: &Path<S::Number>,
    ) -> Result<Solution<S>, Error> {
        self.set_unknowns(boundary, &path.params)?;
        self.start(&path.segments[0].start, path.node(0));
        let mut solution = Solution::starting_from(self);
        for (index, segment) in path.segments.iter().enumerate() {
            self.start(&segment.start, &segment.initial);
            self.extend(&mut solution, segment.end.clone())?;
            for (state, (found, wanted)) in self
                .state()
                .as_ref()
                .iter()
                .zip(path.node(index + 1))
                .enumerate()
            {
                let is_free = index + 1 == path.segments.len()
                    && path.pins.far.iter().all(|pin| pin.state != state);
                let gap = found.minus(wanted).magnitude();
                if !is_free && gap > solution.residual {
                    solution.residual = gap;
                }
            }
        }
        Ok(solution)
    }
}

impl<S: Ode<Number: Real>> Solution<S> {
    /// After [`shoot`](Ode::shoot), the most by which a state misses a condition or jumps between
    /// two segments, in that state's own units. After [`solve`](Ode::solve) it is zero.
    pub fn residual(&self) -> S::Number {
        self.residual.clone()
    }
}

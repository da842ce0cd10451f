//! Boundary value problems, by multiple shooting and by collocation.
//!
//! A path is a chain of segments, each shot as an initial value problem or collocated as one
//! polynomial. Either way it maps a node to the next, so one Newton's method moves the nodes and
//! the unknown parameters until the segments join and the conditions hold.
//!
//! | Modules | Job |
//! |---|---|
//! | `search`, `branch`, `cycle`, `eigenmode`, `continuation` | Which method to try, and from where |
//! | `shooting`, `collocation`, `accuracy`, `mesh`, `sketch` | First paths, and adapting a mesh |
//! | `tangent`, `record` | A solved path's derivatives and polynomials |
//! | `newton`, `model`, `scales` | The iteration |
//! | `condensation`, `linear`, `elimination` | Its linear algebra |
//! | `trial`, `path`, `shot`, `scheme`, `chains` | A path and its residuals |
//! | `problem`, `probe`, `flow` | The system |
//!
//! Only `flow` and this file are compiled for each system, and only if it is shot.

mod accuracy;
mod branch;
mod chains;
mod collocation;
mod condensation;
mod continuation;
mod cycle;
mod eigenmode;
mod elimination;
mod flow;
mod linear;
mod mesh;
mod model;
mod newton;
mod path;
mod probe;
mod problem;
mod record;
mod scales;
mod scheme;
mod search;
mod shooting;
mod shot;
mod sketch;
mod tangent;
mod trial;

use std::vec::Vec;

use crate::Ode;
use crate::backend::Real;
use crate::error::{Error, ErrorKind};
use crate::integrator::Integrator;
use crate::number::{Scalar, larger};
use crate::solution::{Event, Solution};
use crate::system::{Array, Conditions, Equation};
use branch::Seed;
use collocation::Resolved;
use path::Path;
use problem::Problem;
use record::Record;

/// A looser tolerance could not tell a solution from a near miss.
const LOOSEST_TOLERANCE: f64 = 1e-6;

impl<S: Ode<Number: Real>> Integrator<S> {
    /// Solves a boundary value problem with this run's settings and parameters.
    ///
    /// The search starts from the equations' `guess` and `unknown` values, not from the run's
    /// state. It is Newton's method with the exact Jacobian, on Taylor steps or, for thin layers and
    /// singular ends, on collocation polynomials. If the guesses lead nowhere, other first trials
    /// follow, so where there are several solutions, a poor guess may give any of them.
    ///
    /// In the result, [`params`](Solution::params) has the values found for `unknown` parameters,
    /// and [`sensitivities_at`](Solution::sensitivities_at) the derivatives of the solution, with
    /// its conditions still met, by the names after `vary`.
    ///
    /// A [`tol`](Self::tol) above 10⁻⁶ counts as 10⁻⁶. [`max_steps`](Self::max_steps) applies to
    /// each trial, and is 200,000 by default.
    ///
    /// # Errors
    ///
    /// - [`NoConvergence`](ErrorKind::NoConvergence) if no solution was found, or only a trivial
    ///   one that is unlike the guess. There may be none.
    /// - [`SingularJacobian`](ErrorKind::SingularJacobian) if the conditions do not single out a
    ///   solution, as far as the precision of `f64` or of a narrower type can tell. The message
    ///   says whether there is none or a whole family.
    /// - [`InvalidInput`](ErrorKind::InvalidInput) if all conditions are at one point.
    /// - The error of the trial run from the guesses, if no trial could cover the interval.
    pub fn shoot(&self) -> Result<Solution<S>, Error> {
        self.shoot_at_any_tolerance(None)
    }

    /// Solves a boundary value problem like [`shoot`](Self::shoot), but starts from its solution
    /// for other parameters, in place of the guesses, and stays on that branch.
    ///
    /// If the parameters are too far apart for one step, it goes through values in between.
    ///
    /// # Errors
    ///
    /// As for `shoot`. If the branch ends on the way, as at a fold, no other is looked for.
    pub fn shoot_from(&self, seed: &Solution<S>) -> Result<Solution<S>, Error> {
        self.shoot_at_any_tolerance(Some(seed))
    }

    fn shoot_at_any_tolerance(&self, seed: Option<&Solution<S>>) -> Result<Solution<S>, Error> {
        let conditions = S::LAYOUT.boundary.as_ref().ok_or_else(|| {
            Error::invalid(
                "shoot()",
                "needs conditions at two points; for initial values, use `solve()`",
            )
        })?;
        self.settings.check()?;
        let Some(tol) = self.settings.tol else {
            return self.clone().shoot_in_place(conditions, seed);
        };
        let mut run = self.clone().tol(tol.min(LOOSEST_TOLERANCE));
        run.shoot_in_place(conditions, seed).or_else(|error| {
            use ErrorKind::{NoConvergence, SingularJacobian};
            if !matches!(error.kind(), NoConvergence | SingularJacobian)
                || run.run.tolerance.relative == Real::epsilon()
            {
                return Err(error);
            }
            // A sensitive problem may only need more accurate runs.
            let mut precise = self.clone();
            precise.settings.tol = None;
            precise.configure();
            precise.shoot_in_place(conditions, seed)
        })
    }

    fn shoot_in_place(
        &mut self,
        conditions: &'static Conditions,
        seed: Option<&Solution<S>>,
    ) -> Result<Solution<S>, Error> {
        self.restart_from_conditions()?;
        let (settings, params) = (self.settings, params_of(&self.system));
        let seed = seed.map(|seed| Seed {
            params: params_of(&seed.system),
            trajectory: &seed.trajectory,
            span: [seed.start.clone(), seed.end.clone()],
        });
        let mut problem = Problem::new(self, S::LAYOUT, conditions, &settings, params);
        let (path, mut record, residual) = solve(&mut problem, seed)?;
        let event = |(name, time, state): (_, _, Vec<S::Number>)| Event {
            name,
            time,
            state: Array::from_fn(|index| state[index].clone()),
        };
        let mut solution = Solution::starting_from(self);
        [solution.start, solution.end] = [0, path.segments()].map(|it| path.mesh.times[it].clone());
        solution.last = (record.arrivals).split_off(record.arrivals.len() - Solution::<S>::ENTRIES);
        solution.events = record.events.into_iter().map(event).collect();
        (solution.trajectory, solution.residual) = (record.trajectory, residual);
        Ok(solution)
    }
}

fn params_of<S: Ode>(system: &S) -> Vec<S::Number> {
    let mut params = std::vec![S::Number::from_int(0); S::LAYOUT.param_names.len()];
    system.write_params(&mut params);
    params
}

/// Leaves the run with the parameters that were found, and returns the residual too.
fn solve<T: Real>(
    problem: &mut Problem<'_, T>,
    seed: Option<Seed<'_, T>>,
) -> Result<(Path<T>, Record<T>, T), Error> {
    let Resolved { path, tangents, .. } = match seed {
        Some(seed) => branch::follow(problem, seed)?,
        None => search::find(problem)?,
    };
    let record = record::record(problem, &path, &tangents)?;
    let (states, last) = (path.states(), path.segments());
    refuse_double_action(problem, &path, &record)?;
    let arrival =
        |node: usize| &record.arrivals[(node - 1) * states * (1 + tangents.len())..][..states];
    problem.compute_residuals(|point, state| match path.mesh.anchors[point] {
        node if node == last => arrival(node)[state].clone(),
        node => path.node(node)[state].clone(),
    });
    let jumps = (1..last).flat_map(|node| {
        arrival(node)
            .iter()
            .zip(path.node(node))
            .map(|(a, b)| a.minus(b))
    });
    let misses = problem
        .conditions
        .equations
        .iter()
        .map(|equation| problem.cell(equation.residual).clone());
    let residual = jumps
        .chain(misses)
        .fold(T::from_int(0), |most, gap| larger(most, gap.magnitude()));
    Ok((path, record, residual))
}

/// A condition sees the start before its events and the end after them, so a periodic one would
/// count an event on both ends twice.
fn refuse_double_action<T: Real>(
    problem: &Problem<'_, T>,
    path: &Path<T>,
    record: &Record<T>,
) -> Result<(), Error> {
    let (ends, anchors) = ([0, path.segments()], &path.mesh.anchors);
    let joins_ends = |equation: &Equation| {
        let mut nodes = (equation.by_values.iter()).map(|it| anchors[it.0 as usize]);
        nodes.clone().any(|node| node == ends[0]) && nodes.any(|node| node == ends[1])
    };
    let fires_at = |name: &str, node: usize| {
        (record.events.iter()).any(|event| event.0 == name && event.1 == path.mesh.times[node])
    };
    let mut acting = (problem.layout.signals.iter()).filter(|signal| !signal.resets.is_empty());
    match acting.find(|signal| ends.iter().all(|&end| fires_at(signal.text, end))) {
        Some(signal) if problem.conditions.equations.iter().any(joins_ends) => Err(Error::invalid(
            signal.text,
            "must not fire on both ends that a condition joins; leave out its time at the start",
        )),
        _ => Ok(()),
    }
}

impl<S: Ode<Number: Real>> Solution<S> {
    /// After [`shoot`](Ode::shoot), the most by which a condition is missed or a state jumps between
    /// two segments, in its own units. After [`solve`](Ode::solve) it is zero.
    pub fn residual(&self) -> S::Number {
        self.residual.clone()
    }
}

//! Solving by collocation, on a mesh that is adapted until it resolves the solution.

use std::rc::Rc;
use std::vec::Vec;

use super::accuracy::{Goal, Judge, Verdict, shootable};
use super::mesh;
use super::model::Model;
use super::newton::{self, Aim, Damping, Solved};
use super::path::Path;
use super::problem::{Problem, Setback};
use super::record::record;
use super::scheme::Scheme;
use super::sketch::{Shape, Sketch, Survey};
use super::tangent::tangents;
use super::trial::{Frame, Trial};
use crate::backend::Real;

/// Enough to follow a solution, and to see where its mesh must change.
pub const ROUGH: Goal = Goal {
    log_tol: -9.0,
    stages: 6,
    is_local: false,
};
/// log₂ of the error at which Newton's method stops on a rough mesh.
const ROUGH_LEVEL: f64 = -8.0;
/// The last terms of a series may be this many bits above the tolerance, since the error is that
/// of the terms that would follow.
const SLACK: f64 = 3.0;
/// The Gauss points are so many, and one more for so many bits. An interval's work grows as the
/// cube of their number, and the number of intervals falls.
const STAGES: (f64, f64) = (4.5, 5.5);
/// A mesh will do if no interval must shrink below this fraction, for a rough and for a final one.
const SUFFICIENT: (f64, f64) = (0.6, 0.9);
/// The most intervals, likewise.
const MOST_INTERVALS: (usize, usize) = (2_000, 50_000);
/// The most passes, likewise.
const MOST_PASSES: (usize, usize) = (12, 40);
/// The intervals that may be evaluated in all, and for each step that the user allows.
const MOST_WORK: (u64, u64) = (500_000, 50);
/// After this many passes, rounding may be what keeps a mesh from its goal, whatever that is.
const PASSES_TO_NOISE: usize = 2;
/// It may be so at once, unless the absolute tolerance is above this power of epsilon.
const FAR_FROM_ROUNDING: f64 = 0.8;
/// After this many passes, a passing mode has no source that will be found.
const PASSES_TO_FIND_LAYERS: usize = 12;
/// A correction may change the Jacobian by this many bits more than it changes the path.
const CURVATURE: f64 = 8.0;
/// The first mesh has this many intervals, and one for so many radians of oscillation.
const FIRST_MESH: (f64, f64) = (3.0, 3.0);
/// An interval at a singular end that is shorter than this power of epsilon leads nowhere.
const DEEPEST_END: f64 = 5.0;

/// A solution that meets the tolerance.
pub struct Resolved<T> {
    pub path: Path<T>,
    pub tangents: Vec<Path<T>>,
    /// In the fixed frame.
    pub model: Model<T>,
}

impl<T: Real> Resolved<T> {
    pub fn new(
        problem: &mut Problem<'_, T>,
        Solved {
            path, mut model, ..
        }: Solved<T>,
    ) -> Result<Self, Setback> {
        problem
            .set_unknowns(path.params())
            .map_err(|_| Setback::Lost)?;
        if problem.has_moving_point() && (path.scheme.stages > 0 || problem.layout.varied > 0) {
            let trial = Trial::of(problem, path.clone(), Vec::new(), Frame::Fixed);
            model = trial
                .and_then(|trial| Model::at(trial, model.log_tol))
                .ok_or(Setback::Lost)?;
        }
        let tangents = tangents(problem, &path, &model).ok_or(Setback::Lost)?;
        Ok(Resolved {
            path,
            tangents,
            model,
        })
    }
}

pub struct Collocation<'a, 'p, T> {
    pub problem: &'a mut Problem<'p, T>,
    pub survey: &'a Survey,
    sketch: &'a Sketch<'a, T>,
    goal: Goal,
    most_work: u64,
}

impl<'a, 'p, T: Real> Collocation<'a, 'p, T> {
    pub fn new(
        problem: &'a mut Problem<'p, T>,
        sketch: &'a Sketch<'a, T>,
        survey: &'a Survey,
    ) -> Self {
        let log_tol = problem.tolerance.log_relative + SLACK;
        Collocation {
            most_work: problem.work
                + MOST_WORK
                    .0
                    .min(MOST_WORK.1.saturating_mul(problem.max_steps)),
            goal: Goal {
                log_tol,
                stages: 2 * ((STAGES.0 - log_tol / STAGES.1) / 2.0).round() as usize,
                is_local: true,
            },
            problem,
            sketch,
            survey,
        }
    }

    /// Straight from the sketch.
    pub fn solve(&mut self, damping: Damping) -> Result<Resolved<T>, Setback> {
        if self.problem.conditions.is_linear {
            let path = self.first_path(Goal {
                stages: self.goal.stages,
                ..ROUGH
            })?;
            return self.finish(path);
        }
        let mut setback = Setback::Lost;
        if !self.sketch.is_traced() {
            let path = self.first_path(ROUGH)?;
            match self
                .follow(path, ROUGH, damping)
                .and_then(|(solved, _)| self.finish_from(&solved))
            {
                Err(found) if !self.problem.conditions.function_guesses.is_empty() => {
                    setback = found
                }
                result => return result,
            }
        }
        // A seed or a guess may hold a shock, which only an accurate mesh leaves where it is.
        let path = self.first_path(Goal {
            is_local: false,
            ..self.goal
        })?;
        let trial = Trial::of(self.problem, path, Vec::new(), Frame::Moving).ok_or(setback)?;
        let solved = newton::solve(self.problem, trial, damping, Aim::Within(ROUGH_LEVEL));
        solved
            .and_then(|solved| self.finish(solved.path))
            .map_err(|found| found.max(setback))
    }

    fn scheme(&self, stages: usize) -> Rc<Scheme<T>> {
        Rc::new(Scheme::new(&self.problem.chains, stages))
    }

    fn judge<'m>(&self, goal: Goal, model: Option<&'m Model<T>>) -> Judge<'m, T> {
        Judge {
            goal,
            model,
            minds_noise: false,
            minds_passing: true,
            singular_ends: self.survey.singular_ends,
        }
    }

    /// On a mesh that resolves the sketch.
    pub fn first_path(&mut self, goal: Goal) -> Result<Path<T>, Setback> {
        let (scheme, judge) = (self.scheme(goal.stages), self.judge(goal, None));
        let (problem, sketch) = (&mut *self.problem, self.sketch);
        problem
            .set_unknowns(&sketch.params)
            .map_err(|_| Setback::Lost)?;
        if let Shape::Traced { trajectory, span } = &sketch.shape {
            return Ok(sketch.fit(
                problem,
                mesh::stretched(&sketch.outline, trajectory, span),
                &scheme,
            ));
        }
        let count = FIRST_MESH.0 + self.survey.radians / FIRST_MESH.1;
        let mesh = mesh::uniform(problem, &sketch.outline, count, MOST_INTERVALS.1)?;
        let mut path = sketch.fit(problem, mesh, &scheme);
        let is_curved = !problem.conditions.function_guesses.is_empty();
        for _ in (0..MOST_PASSES.0).filter(|_| is_curved) {
            let verdict = judge.verdict(problem, &[&path]);
            match mesh::adapted(problem, &path.mesh, &verdict, MOST_INTERVALS.0) {
                Ok(mesh) if verdict.worst < SUFFICIENT.0 => {
                    path = sketch.fit(problem, mesh, &scheme)
                }
                _ => break,
            }
        }
        Ok(path)
    }

    /// Solves roughly, and adapts the mesh until that can be trusted.
    pub fn follow(
        &mut self,
        mut path: Path<T>,
        goal: Goal,
        damping: Damping,
    ) -> Result<(Solved<T>, Verdict), Setback> {
        let log_tol = goal.log_tol.max(self.goal.log_tol);
        let mut iterations = 0;
        path.settle(self.problem).ok_or(Setback::Lost)?;
        for pass in 0..MOST_PASSES.0 {
            let trial =
                Trial::of(self.problem, path, Vec::new(), Frame::Moving).ok_or(Setback::Lost)?;
            let mut solved = newton::solve(self.problem, trial, damping, Aim::Within(ROUGH_LEVEL))?;
            let judge = Judge {
                minds_noise: pass >= PASSES_TO_NOISE,
                ..self.judge(Goal { log_tol, ..goal }, Some(&solved.model))
            };
            let verdict = self.verdict(judge, &[&solved.path], SUFFICIENT.0);
            iterations = solved.iterations.max(iterations + 1);
            if verdict.worst >= SUFFICIENT.0 {
                solved.iterations = iterations;
                return Ok((solved, verdict));
            }
            path = self.redraw_roughly(&solved.path, &verdict)?;
        }
        Err(Setback::Lost)
    }

    pub fn finish_from(&mut self, rough: &Solved<T>) -> Result<Resolved<T>, Setback> {
        // A rough solution's terms foretell the final mesh, but only where they are not its error.
        let judge = self.judge(
            Goal {
                is_local: false,
                ..self.goal
            },
            Some(&rough.model),
        );
        let verdict = judge.verdict(self.problem, &[&rough.path]);
        let path = self.redraw(
            &rough.path,
            &verdict,
            &self.scheme(self.goal.stages),
            MOST_INTERVALS.1,
        )?;
        self.finish(path)
    }

    fn finish(&mut self, mut path: Path<T>) -> Result<Resolved<T>, Setback> {
        let log_absolute = self.problem.tolerance.absolute.rough_log2();
        let is_near_rounding = log_absolute < T::epsilon().rough_log2() * FAR_FROM_ROUNDING;
        for pass in 0..MOST_PASSES.1 {
            let trial = self.with_switches_shot(path).ok_or(Setback::Lost)?;
            let solved = newton::solve(
                self.problem,
                trial,
                Damping::Brisk,
                Aim::Within(self.goal.log_tol),
            )?;
            let resolved = Resolved::new(self.problem, solved)?;
            let judge = Judge {
                minds_noise: is_near_rounding || pass > PASSES_TO_NOISE,
                minds_passing: pass < PASSES_TO_FIND_LAYERS,
                ..self.judge(self.goal, Some(&resolved.model))
            };
            let paths: Vec<&Path<T>> = [&resolved.path]
                .into_iter()
                .chain(&resolved.tangents)
                .collect();
            let verdict = self.verdict(judge, &paths, SUFFICIENT.1);
            if verdict.worst < SUFFICIENT.1 {
                path = self.redraw(
                    &resolved.path,
                    &verdict,
                    &resolved.path.scheme,
                    MOST_INTERVALS.1,
                )?;
            } else if self.is_singular(&resolved) {
                return Err(self.diagnose(&resolved));
            } else {
                return Ok(resolved);
            }
        }
        Err(Setback::Lost)
    }

    /// If only passing modes ask for anything, they are taken at their word.
    fn verdict(&mut self, mut judge: Judge<'_, T>, paths: &[&Path<T>], sufficient: f64) -> Verdict {
        let verdict = judge.verdict(self.problem, paths);
        let is_idle =
            verdict.layers.is_empty() && verdict.factors.iter().all(|factor| *factor >= 1.0);
        if verdict.worst >= sufficient || !is_idle {
            return verdict;
        }
        judge.minds_passing = false;
        judge.verdict(self.problem, paths)
    }

    pub fn redraw_roughly(
        &mut self,
        path: &Path<T>,
        verdict: &Verdict,
    ) -> Result<Path<T>, Setback> {
        self.redraw(path, verdict, &path.scheme, MOST_INTERVALS.0)
    }

    fn with_switches_shot(&mut self, path: Path<T>) -> Option<Trial<T>> {
        let trial = Trial::of(self.problem, path, Vec::new(), Frame::Moving)?;
        let segments = shootable(self.problem, &trial);
        if segments.is_empty() {
            return Some(trial);
        }
        let mut path = trial.path;
        segments
            .into_iter()
            .for_each(|segment| path.steps[segment] = Some(0));
        Trial::of(self.problem, path, Vec::new(), Frame::Moving)
    }

    fn redraw(
        &mut self,
        path: &Path<T>,
        verdict: &Verdict,
        scheme: &Rc<Scheme<T>>,
        most: usize,
    ) -> Result<Path<T>, Setback> {
        let problem = &mut *self.problem;
        if problem.work > self.most_work {
            return Err(Setback::Lost);
        }
        let mesh = mesh::adapted(problem, &path.mesh, verdict, most)?;
        let ends =
            [0, mesh.segments() - 1].map(|end| mesh.length(end).over(&mesh.span()).rough_log2());
        if ends[0].min(ends[1]) < DEEPEST_END * T::epsilon().rough_log2() {
            return Err(Setback::Lost);
        }
        let record = record(problem, path, &[]).map_err(|_| Setback::Lost)?;
        Ok(Sketch::of(path, &record.trajectory).fit(problem, mesh, scheme))
    }

    /// The model is one correction short of the solution. If that could matter, it is made anew.
    fn is_singular(&mut self, Resolved { path, model, .. }: &Resolved<T>) -> bool {
        if self.problem.conditions.is_linear {
            return model.is_singular();
        }
        model.is_singular_within(model.log_size(&model.correction) + CURVATURE) && {
            let trial = Trial::of(self.problem, path.clone(), Vec::new(), Frame::Fixed);
            trial
                .and_then(|trial| Model::at(trial, model.log_tol))
                .is_none_or(|model| model.is_singular())
        }
    }

    /// A linear problem with no solution has a huge one on any mesh, so the sketch must tell.
    fn diagnose(&mut self, Resolved { path, model, .. }: &Resolved<T>) -> Setback {
        if !self.problem.conditions.is_linear {
            return newton::family(self.problem, model);
        }
        let path = self
            .sketch
            .fit(self.problem, path.mesh.clone(), &path.scheme);
        let model = self
            .with_switches_shot(path)
            .and_then(|trial| Model::at(trial, model.log_tol));
        model.map_or(Setback::SingularRoot, |model| model.diagnosis(true))
    }
}

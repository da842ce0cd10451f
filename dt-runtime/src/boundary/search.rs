//! Which method to try from which first path, and in what order.

use core::ops::ControlFlow::{self, Break, Continue};
use std::vec::Vec;

use super::accuracy::{deepest, peaks};
use super::collocation::{Collocation, Resolved};
use super::continuation::{self, AFFORDABLE};
use super::newton::{self, Aim, Damping, VANISHED};
use super::problem::{Problem, Setback};
use super::record::record;
use super::shooting::{Nodes, first_trial};
use super::sketch::{Sketch, Survey};
use super::trial::{Trial, is_at_rest};
use super::{cycle, eigenmode};
use crate::backend::Real;
use crate::error::{Error, ErrorKind};
use crate::number::sign;

/// Up to this many e-foldings of the fastest mode, shooting is less work than collocation.
const MILD: f64 = 12.0;

/// Beyond this many, it would run out of steps.
const HOPELESS: f64 = 1e5;
/// The steps of the guess's own first path, outside the patient round.
const BRIEF_STEPS: u64 = 5_000;
/// A trial of a mild problem that takes more steps than this is heading for a pole.
const HASTY_STEPS: u64 = 30;
/// What a guess is multiplied by, if it led to a trivial solution. These are eighths.
const AMPLIFICATIONS: [i64; 4] = [16, 32, 4, 96];

/// A break ends the search.
type Verdict<T> = ControlFlow<Result<Resolved<T>, Error>>;

pub struct Search<'a, 'p, T> {
    problem: &'a mut Problem<'p, T>,
    setback: Option<Setback>,
    /// Why the run from the guess failed, and whether any other got across.
    failure: Option<Error>,
    has_crossed: bool,
    /// Whether a constant solution is not the one that was guessed, and whether zero is not.
    refuses_rest: bool,
    refuses_zero: bool,
    /// The length that was guessed.
    span: T,
    /// The unknown parameters that were guessed.
    params: Vec<T>,
}

/// Finds a solution from the guesses in the equations.
pub fn find<T: Real>(problem: &mut Problem<'_, T>) -> Result<Resolved<T>, Error> {
    problem.set_unknowns(&problem.unknowns())?;
    // A linear problem has nothing to choose, and a wild guess would only cost it digits.
    let gain = T::from_int(i64::from(!problem.conditions.is_linear));
    let sketch = Sketch::guessed(problem, problem.outline()?, gain);
    let mut search = Search::new(problem, &sketch);
    match search.run(&sketch) {
        Break(result) => result,
        Continue(()) => Err(search.error()),
    }
}

/// Finds the solution that is close to another's sketch.
pub fn find_near<T: Real>(
    problem: &mut Problem<'_, T>,
    sketch: &Sketch<'_, T>,
) -> Result<Resolved<T>, Error> {
    let mut search = Search::new(problem, sketch);
    let verdict = search.solve_near(sketch, Damping::Hasty);
    verdict.break_value().unwrap_or_else(|| Err(search.error()))
}

/// Collocation can only follow an event once it knows where that is.
fn has_events<T>(problem: &Problem<'_, T>) -> bool {
    problem
        .layout
        .signals
        .iter()
        .any(|signal| !signal.resets.is_empty())
}

impl<'a, 'p, T: Real> Search<'a, 'p, T> {
    fn new(problem: &'a mut Problem<'p, T>, sketch: &Sketch<'_, T>) -> Self {
        let is_nonlinear = !problem.conditions.is_linear;
        let guesses = problem
            .conditions
            .point_guesses
            .iter()
            .filter(|_| !sketch.is_traced());
        let mut moved = guesses.filter(|guess| sign(problem.cell(guess.value)) != 0);
        let is_moved = moved.clone().next().is_some();
        let has_slope =
            moved.any(|guess| problem.chains.links[guess.state as usize].below.is_some());
        let refuses_rest = is_nonlinear && (has_slope || sketch.is_curved(problem));
        Search {
            span: sketch.outline.span(),
            params: sketch.params.clone(),
            refuses_rest,
            refuses_zero: refuses_rest || is_nonlinear && is_moved,
            problem,
            setback: None,
            failure: None,
            has_crossed: false,
        }
    }

    /// Every first path gets a brisk search before any gets a patient one, since the next path is
    /// often solved in less time than one poor path takes to fail.
    fn run(&mut self, sketch: &Sketch<'_, T>) -> Verdict<T> {
        let (conditions, problem) = (self.problem.conditions, &mut *self.problem);
        let survey = sketch.survey(problem);
        let is_elsewhere = |time: u32| *problem.cell(time) != sketch.outline.times[0];
        let has_shape = !conditions.function_guesses.is_empty()
            || conditions
                .point_guesses
                .iter()
                .any(|guess| is_elsewhere(guess.time));
        // Such guesses choose a solution by the run that starts from them.
        let has_start = !conditions.is_linear
            && !has_shape
            && (!conditions.point_guesses.is_empty() || !sketch.params.is_empty());
        let shoots_first = !survey.has_singular_end() && (has_start || has_events(problem));
        let is_mild = !survey.has_singular_end() && survey.growth <= MILD;
        let may_cycle = self.problem.has_moving_point() && !self.problem.layout.uses_time;
        if has_start && !sketch.params.is_empty() && self.lacks_shape(sketch, &survey) {
            self.collocate(sketch, &survey, eigenmode::solve)?;
        }
        if shoots_first && may_cycle {
            let start = self.start(sketch, 0);
            self.shoot(sketch, &Nodes::Followed(start), Damping::Hasty, BRIEF_STEPS)?;
            if self.setback == Some(Setback::Family) {
                return Continue(());
            }
            self.shoot_cycles(sketch)?;
        }
        if shoots_first {
            self.shoot_round(sketch, Damping::Brisk)?;
        } else if is_mild && (conditions.is_linear || !has_shape) {
            self.shoot_hastily(sketch, &survey)?;
        }
        // If runs only come to rest, no other method will find an orbit from the same start.
        let has_no_orbit = |search: &Self| may_cycle && search.setback == Some(Setback::Trivial);
        if conditions.is_linear || has_shape || has_start && !has_no_orbit(self) {
            self.collocate(sketch, &survey, |it| it.solve(Damping::Brisk))?;
        }
        if !shoots_first {
            self.shoot_cycles(sketch)?;
        }
        if self.setback == Some(Setback::Trivial) {
            self.amplify(sketch)?;
        }
        if !conditions.is_linear && !has_no_orbit(self) {
            self.collocate(sketch, &survey, continuation::solve)?;
        }
        if self.setback == Some(Setback::LostInLayer) && !shoots_first {
            return Continue(());
        }
        if !shoots_first {
            self.shoot_round(sketch, Damping::Brisk)?;
        }
        // Patience is for searches that got lost, not for those that end at the wrong kind of solution.
        if survey.growth > HOPELESS && !has_start || self.setback >= Some(Setback::Trivial) {
            return Continue(());
        }
        self.shoot_round(sketch, Damping::Patient)?;
        self.shoot_round(sketch, Damping::Bold)
    }

    /// Whether no run from the start can show the shape that goes with the guessed parameters.
    fn lacks_shape(&mut self, sketch: &Sketch<'_, T>, survey: &Survey) -> bool {
        let is_guessed = self.start(sketch, 0).iter().any(|value| sign(value) != 0);
        let is_pinned = (self.problem.pins()).any(|pin| pin.0 == 0 && sign(pin.2) != 0);
        !(self.problem.has_moving_point() || has_events(self.problem))
            && (survey.has_singular_end() || !(is_guessed || is_pinned))
    }

    /// From a sketch that is nearly a solution, by whichever method suits it.
    fn solve_near(&mut self, sketch: &Sketch<'_, T>, damping: Damping) -> Verdict<T> {
        let survey = sketch.survey(self.problem);
        if survey.growth <= MILD && !survey.has_singular_end() || has_events(self.problem) {
            self.shoot(sketch, &Nodes::OnSketch, damping, self.problem.max_steps)
        } else {
            self.collocate(sketch, &survey, |it| it.solve(damping))
        }
    }

    /// Single shooting from the default start, for as long as that is cheaper than collocation.
    fn shoot_hastily(&mut self, sketch: &Sketch<'_, T>, survey: &Survey) -> Verdict<T> {
        let (nodes, most) = (
            Nodes::Followed(self.start(sketch, 0)),
            self.problem.max_steps,
        );
        if self.problem.conditions.is_linear {
            return self.shoot(
                sketch,
                &nodes,
                Damping::Brisk,
                BRIEF_STEPS + survey.radians as u64,
            );
        }
        self.problem.max_steps = most.min(HASTY_STEPS + 2 * survey.radians as u64);
        let verdict = self.shoot(sketch, &nodes, Damping::Hasty, most);
        self.problem.max_steps = most;
        verdict
    }

    /// The state at the start: as guessed, or else zero. A nudge moves what is free off that, which
    /// may be a special point.
    fn start(&mut self, sketch: &Sketch<'_, T>, nudge: i64) -> Vec<T> {
        let (problem, time) = (&mut *self.problem, &sketch.outline.times[0]);
        let mut state = std::vec![T::from_int(0); problem.states()];
        sketch.write_guesses(problem, time, &mut state);
        state.iter().map(|value| nudged(value, nudge)).collect()
    }

    /// The sketch for other values of the unknown parameters, and of the guesses.
    fn variant(
        &mut self,
        sketch: &Sketch<'_, T>,
        change: impl Fn(&T) -> T,
        gain: T,
    ) -> Option<Sketch<'static, T>> {
        let params: Vec<T> = sketch.params.iter().map(change).collect();
        self.problem.set_unknowns(&params).ok()?;
        Some(Sketch::guessed(
            self.problem,
            self.problem.outline().ok()?,
            gain,
        ))
    }

    /// Shoots from the guess, and then from other first paths, the nearest first.
    fn shoot_round(&mut self, sketch: &Sketch<'_, T>, damping: Damping) -> Verdict<T> {
        let budget = |most: u64, brief: u64| {
            if damping == Damping::Patient {
                most
            } else {
                brief
            }
        };
        let (most, start) = (self.problem.max_steps, self.start(sketch, 0));
        let followed = first_trial(
            self.problem,
            sketch,
            &Nodes::Followed(start.clone()),
            budget(most, BRIEF_STEPS).min(most),
        );
        let (reached, steps) = match &followed {
            Ok(trial) => (1.0, trial.path.work()),
            Err(_) => (sketch.fraction(self.problem.flow.position().0), 0),
        };
        match followed {
            Ok(trial) => self.iterate(trial, damping)?,
            Err(error) if damping == Damping::Patient => self.failure = Some(error),
            Err(_) => {}
        }
        if damping == Damping::Bold {
            return Continue(());
        }
        let budget = budget(most, BRIEF_STEPS / 4 + 4 * steps);

        self.shoot(
            sketch,
            &Nodes::HeldFrom(start, reached / 2.0),
            damping,
            budget,
        )?;
        self.shoot(sketch, &Nodes::OnSketch, damping, budget)?;
        if self.problem.conditions.point_guesses.len()
            + self.problem.conditions.function_guesses.len()
            > 0
            && let Some(plain) = self.variant(sketch, T::clone, T::from_int(0))
        {
            self.shoot(&plain, &Nodes::OnSketch, damping, budget)?;
        }
        for way in [1, -1] {
            if let Some(moved) = self.variant(sketch, |param| nudged(param, way), T::from_int(1)) {
                let start = self.start(&moved, way);
                self.shoot(&moved, &Nodes::Followed(start.clone()), damping, budget)?;
                if way > 0 {
                    self.shoot(&moved, &Nodes::HeldFrom(start, 0.0), damping, budget)?;
                }
            }
        }
        Continue(())
    }

    /// From an orbit that runs from the guess settle on, forward or backward.
    fn shoot_cycles(&mut self, sketch: &Sketch<'_, T>) -> Verdict<T> {
        for nudge in [0, 1] {
            let mut orbits = Vec::new();
            for heading in [1, -1] {
                let start = self.start(sketch, nudge);
                if let Some(orbit) = cycle::settle(self.problem, sketch, start, heading) {
                    self.solve_near(&orbit.sketch(), Damping::Brisk)?;
                    orbits.push(orbit);
                }
            }
            // An orbit that neither attracts nor repels is one of many around a centre.
            if matches!(&orbits[..], [forward, backward] if forward.is_like(backward)) {
                return Break(Err(self.problem.explain(Setback::Family)));
            }
        }
        Continue(())
    }

    /// Tries guesses that are further from the trivial solution: in amplitude, or in length.
    fn amplify(&mut self, sketch: &Sketch<'_, T>) -> Verdict<T> {
        for eighths in AMPLIFICATIONS {
            let (factor, one) = (T::from_int(eighths) / T::from_int(8), T::from_int(1));
            let (stretch, gain) = if self.problem.has_moving_point() {
                (factor, one)
            } else {
                (one, factor)
            };
            if let Some(sketch) = self.variant(sketch, |param| param.times::<false>(&stretch), gain)
            {
                let survey = sketch.survey(self.problem);
                if sketch.is_curved(self.problem) || survey.has_singular_end() {
                    self.collocate(&sketch, &survey, |it| it.solve(Damping::Brisk))?;
                } else {
                    let start = self.start(&sketch, 0);
                    self.shoot(
                        &sketch,
                        &Nodes::Followed(start),
                        Damping::Brisk,
                        BRIEF_STEPS,
                    )?;
                }
            }
        }
        Continue(())
    }

    fn shoot(
        &mut self,
        sketch: &Sketch<'_, T>,
        nodes: &Nodes<T>,
        damping: Damping,
        budget: u64,
    ) -> Verdict<T> {
        match first_trial(
            self.problem,
            sketch,
            nodes,
            budget.min(self.problem.max_steps),
        ) {
            Ok(trial) => self.iterate(trial, damping),
            Err(_) => Continue(()),
        }
    }

    fn iterate(&mut self, trial: Trial<T>, damping: Damping) -> Verdict<T> {
        self.has_crossed = true;
        let solved = newton::solve(self.problem, trial, damping, Aim::Joined);
        let resolved = solved.and_then(|solved| Resolved::new(self.problem, solved));
        self.conclude(resolved)
    }

    fn collocate(
        &mut self,
        sketch: &Sketch<'_, T>,
        survey: &Survey,
        method: impl FnOnce(&mut Collocation<'_, '_, T>) -> Result<Resolved<T>, Setback>,
    ) -> Verdict<T> {
        let resolved = method(&mut Collocation::new(self.problem, sketch, survey));
        let resolved = resolved.map(|resolved| match survey.has_singular_end() {
            true => resolved,
            false => shot_anew(self.problem, &resolved).unwrap_or(resolved),
        });
        self.conclude(resolved)
    }

    fn conclude(&mut self, resolved: Result<Resolved<T>, Setback>) -> Verdict<T> {
        let setback = match resolved {
            Ok(resolved) if !self.is_trivial(&resolved) => return Break(Ok(resolved)),
            Ok(_) => Setback::Trivial,
            Err(setback) => setback,
        };

        self.setback = self.setback.max(Some(setback));
        // What a linear problem is like does not depend on the guess.
        if self.problem.conditions.is_linear && setback >= Setback::Family {
            return Break(Err(self.error()));
        }
        Continue(())
    }

    fn is_trivial(&mut self, Resolved { path, model, .. }: &Resolved<T>) -> bool {
        let is_zero = path.node(0).iter().all(|value| sign(value) == 0);
        // At rest, only rounding gives a period or a frequency any effect.
        let scales = &model.scales.overall()[path.states()..];
        let is_idle =
            (path.params().iter().zip(&self.params).zip(scales)).any(|((found, guess), scale)| {
                let size = found.to_f64().abs().max(guess.to_f64().abs());
                size > 0.0 && *scale * deepest::<T>().sqrt() > size
            });
        path.mesh.span().over(&self.span).to_f64().abs() < VANISHED
            || (is_idle || self.refuses_rest || self.refuses_zero && is_zero)
                && is_at_rest(self.problem, path, model.scales.overall())
    }

    fn error(&self) -> Error {
        let setback = self.setback.unwrap_or(Setback::Lost);
        // A trial that blows up or crawls says nothing of the solution.
        let is_telling = |error: &&Error| match error.kind() {
            ErrorKind::BlowUp
            | ErrorKind::Stiff
            | ErrorKind::StepBudget
            | ErrorKind::StepTooSmall => false,
            _ => !self.has_crossed && setback <= Setback::Lost,
        };
        let failure = self.failure.as_ref().filter(is_telling);
        failure
            .cloned()
            .unwrap_or_else(|| self.problem.explain(setback))
    }
}

fn nudged<T: Real>(value: &T, way: i64) -> T {
    match sign(value) {
        0 => T::from_int(way),
        _ => value.clone() * T::from_int(8 + way) / T::from_int(8),
    }
}

/// Taylor steps follow a state however far it falls, and cannot miss the peak of a high power.
/// Where either matters and they are affordable, they finish what collocation found.
fn shot_anew<T: Real>(
    problem: &mut Problem<'_, T>,
    Resolved { path, .. }: &Resolved<T>,
) -> Option<Resolved<T>> {
    let (states, sizes) = (path.states(), path.sizes());
    let floors: Vec<f64> = peaks(&sizes, states)
        .iter()
        .map(|peak| peak * deepest::<T>())
        .collect();
    let is_deep = |(index, size): (usize, &f64)| {
        let floor = floors[index % states];
        problem.chains.links[index % states].below.is_none()
            && *size < floor
            && floor > problem.tolerance.floor.to_f64()
    };
    let may_peak = problem.layout.uses_time && !problem.layout.peaks.sites.is_empty();
    if !may_peak && !sizes.iter().enumerate().any(is_deep) {
        return None;
    }
    let record = record(problem, path, &[]).ok()?;
    let sketch = Sketch::of(path, &record.trajectory);
    if sketch.survey(problem).growth > AFFORDABLE {
        return None;
    }
    let budget = problem.max_steps.min(4 * AFFORDABLE as u64);
    // From zero, one step finds what lies below the floors. From noise, it would take many.
    let trial = first_trial(problem, &sketch, &Nodes::AboveFloors(floors), budget).ok()?;
    let solved = newton::solve(problem, trial, Damping::Brisk, Aim::Joined).ok()?;
    Resolved::new(problem, solved).ok()
}

//! A boundary value problem: its settings, its current parameters, and its conditions.

use std::vec::Vec;

use super::chains::Chains;
use super::flow::Flow;
use crate::backend::Real;
use crate::context::{DEFAULT_MEMORY_LIMIT, Settings, Tolerance};
use crate::error::{Error, ErrorKind};
use crate::number::sign;
use crate::system::{Conditions, Layout};

const DEFAULT_MAX_STEPS: u64 = 200_000;

/// Why a search failed, from the least telling reason to the most.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Setback {
    SingularGuess,
    Lost,
    /// Lost too, but with a solution so stiff that shooting has no hope.
    LostInLayer,
    /// The problem needs more segments than `max_steps`.
    StepBudget,
    /// Newton's method crept towards a root where the Jacobian is singular.
    SingularRoot,
    /// The solution is constant or has no length, unlike the guess.
    Trivial,
    Family,
    /// A linear problem has no solution.
    Inconsistent,
}

/// The times that divide the interval into segments.
#[derive(Clone)]
pub struct Mesh<T> {
    pub times: Vec<T>,
    /// The node at each point of the conditions.
    pub anchors: Vec<usize>,
}

impl<T: Real> Mesh<T> {
    pub fn segments(&self) -> usize {
        self.times.len() - 1
    }

    /// With the sign of the direction of travel.
    pub fn length(&self, segment: usize) -> T {
        self.times[segment + 1].minus(&self.times[segment])
    }

    pub fn span(&self) -> T {
        self.times[self.segments()].minus(&self.times[0])
    }

    /// The pairs of neighbouring points, in the order of travel.
    pub fn stretches(&self) -> Vec<[usize; 2]> {
        let mut points: Vec<usize> = (0..self.anchors.len()).collect();
        points.sort_by_key(|&point| self.anchors[point]);
        points.dedup_by_key(|point| self.anchors[*point]);
        points.windows(2).map(|pair| [pair[0], pair[1]]).collect()
    }

    /// A mesh with the same points. `between` adds the times that lie between two nodes.
    pub fn redrawn<E>(
        &self,
        mut between: impl FnMut([usize; 2], &mut Vec<T>) -> Result<(), E>,
    ) -> Result<Self, E> {
        let mut times = std::vec![self.times[0].clone()];
        let mut anchors = self.anchors.clone();
        for points in self.stretches() {
            let [from, to] = points.map(|point| self.anchors[point]);
            between([from, to], &mut times)?;
            for (new, _) in (anchors.iter_mut().zip(&self.anchors)).filter(|(_, old)| **old == to) {
                *new = times.len();
            }
            times.push(self.times[to].clone());
        }
        Ok(Mesh { times, anchors })
    }
}

pub struct Problem<'a, T> {
    pub flow: &'a mut dyn Flow<T>,
    pub layout: &'static Layout,
    pub conditions: &'static Conditions,
    pub chains: Chains,
    pub tolerance: Tolerance<T>,
    /// The most steps from one end of the interval to the other.
    pub max_steps: u64,
    pub memory_limit: usize,
    /// All the parameters, unknown ones included.
    pub params: Vec<T>,
    /// What continuation multiplies the highest derivative of each chain by. It ends at 1.
    pub softening: Vec<f64>,
    /// The steps and the intervals of collocation so far.
    pub work: u64,
    /// The steps of this trial that went at a pace that would never reach their target.
    pub crawling: u64,
    cells: Vec<T>,
}

impl<'a, T: Real> Problem<'a, T> {
    pub fn new(
        flow: &'a mut dyn Flow<T>,
        layout: &'static Layout,
        conditions: &'static Conditions,
        settings: &Settings,
        params: Vec<T>,
    ) -> Self {
        let mut cells = std::vec![T::from_int(0); conditions.cells];
        let (first, literals) = conditions.literals;
        for (cell, literal) in cells[first..].iter_mut().zip(literals) {
            *cell = T::from_literal(literal);
        }
        let chains = Chains::new(conditions.derivative_states);
        Problem {
            flow,
            layout,
            conditions,
            tolerance: Tolerance::new(settings, layout),
            max_steps: settings.max_steps.unwrap_or(DEFAULT_MAX_STEPS),
            memory_limit: settings.memory_limit.unwrap_or(DEFAULT_MEMORY_LIMIT),
            params,
            softening: std::vec![1.0; chains.tops.len()],
            chains,
            work: 0,
            crawling: 0,
            cells,
        }
    }

    pub fn states(&self) -> usize {
        self.layout.states()
    }

    /// The number of states and unknown parameters.
    pub fn width(&self) -> usize {
        self.conditions.equations.len()
    }

    pub fn unknowns(&self) -> Vec<T> {
        let indices = self.conditions.unknown_params.iter();
        (indices.map(|&index| self.params[index as usize].clone())).collect()
    }

    /// Begins a trial with these values of the unknown parameters.
    pub fn set_unknowns(&mut self, values: &[T]) -> Result<(), Error> {
        for (&index, value) in self.conditions.unknown_params.iter().zip(values) {
            self.params[index as usize].clone_from(value);
        }
        self.crawling = 0;
        self.flow.set_params(&self.params)?;
        self.compute();
        Ok(())
    }

    fn compute(&mut self) {
        self.cells[..self.params.len()].clone_from_slice(&self.params);
        self.flow.compute_conditions(&mut self.cells);
    }

    /// An output of the conditions' program.
    pub fn cell(&self, cell: u32) -> &T {
        &self.cells[cell as usize]
    }

    /// Of the cells with a derivative in each direction, those for the unknown parameters.
    pub fn by_unknowns(&self, gradient: &'static [u32]) -> impl Iterator<Item = &T> {
        let cells = gradient[self.layout.varied + self.states()..].iter();
        cells.map(|&cell| self.cell(cell))
    }

    pub fn point_time(&self, point: usize) -> &T {
        self.cell(self.conditions.points[point].time)
    }

    /// Whether a point depends on an unknown parameter.
    pub fn has_moving_point(&self) -> bool {
        (self.conditions.points.iter())
            .any(|point| self.by_unknowns(point.gradient).any(|rate| sign(rate) != 0))
    }

    /// The mesh of the points alone. It starts at the first, or else at the lowest.
    pub fn outline(&self) -> Result<Mesh<T>, Error> {
        let points = || (0..self.conditions.points.len()).map(|point| self.point_time(point));
        let refusal = || {
            Error::invalid(
                self.layout.time_name,
                "must have different, finite values at the two ends",
            )
        };
        if !points().all(T::is_defined) {
            return Err(refusal());
        }
        let mut times: Vec<T> = points().cloned().collect();
        times.sort_by_key(|time| points().filter(|other| *other < time).count());
        times.dedup();
        if times.last() == Some(self.point_time(0)) {
            times.reverse();
        }
        let node = |time: &T| times.iter().position(|node| node == time);
        let anchors = points().filter_map(node).collect();
        let mesh = Mesh { times, anchors };
        if mesh.segments() == 0 || !mesh.span().is_defined() {
            return Err(refusal());
        }
        Ok(mesh)
    }

    /// Each value that a condition gives outright, with its point and its state.
    pub fn pins(&self) -> impl Iterator<Item = (usize, usize, &T)> {
        let pins = self.conditions.equations.iter().filter_map(|it| it.pin);
        pins.map(|(point, state, value)| (point as usize, state as usize, self.cell(value)))
    }

    /// Makes the nodes meet the pins exactly.
    pub fn impose(&self, mesh: &Mesh<T>, nodes: &mut [T]) {
        for (point, state, value) in self.pins() {
            nodes[mesh.anchors[point] * self.states() + state].clone_from(value);
        }
    }

    /// Computes the conditions, given the value of a state at a point.
    pub fn compute_residuals(&mut self, value: impl Fn(usize, usize) -> T) {
        let (states, first) = (self.states(), self.conditions.values);
        for index in 0..self.conditions.points.len() * states {
            self.cells[first + index] = value(index / states, index % states);
        }
        self.compute();
    }

    /// Writes the states that are guessed as functions of the time.
    pub fn compute_guesses(&mut self, time: &T, state: &mut [T]) {
        if self.conditions.function_guesses.is_empty() {
            return;
        }
        self.cells[self.conditions.time].clone_from(time);
        self.compute();
        for &(index, cell) in self.conditions.function_guesses {
            state[index as usize].clone_from(self.cell(cell));
        }
    }

    pub fn error(&self, kind: ErrorKind, subject: &'static str) -> Error {
        let time = self.flow.position().0.to_f64();
        Error::new(kind, subject).at(self.layout.time_name, time)
    }

    /// The error to report, which names the first thing that was sought.
    pub fn explain(&self, setback: Setback) -> Error {
        use ErrorKind::{NoConvergence, SingularJacobian};
        let is_pinned = |state| self.pins().any(|pin| (pin.0, pin.1) == (0, state));
        let subject = match self.conditions.unknown_params.first() {
            Some(&param) => self.layout.param_names[param as usize],
            None => {
                self.layout.state_names[(0..self.states()).find(|&it| !is_pinned(it)).unwrap_or(0)]
            }
        };
        let (kind, finding) = match setback {
            Setback::StepBudget => return Error::new(ErrorKind::StepBudget, ""),
            Setback::Lost | Setback::LostInLayer => (NoConvergence, "no solution was found for"),
            Setback::Trivial => (
                NoConvergence,
                "only a trivial solution was found, with zero amplitude or length, and no \
                 solution like the guess for",
            ),
            Setback::SingularGuess | Setback::SingularRoot => (
                SingularJacobian,
                "the Jacobian is singular: the boundary conditions do not determine",
            ),
            Setback::Family => (
                SingularJacobian,
                "there is a whole family of solutions: the boundary conditions do not determine",
            ),
            Setback::Inconsistent => (
                SingularJacobian,
                "there is no solution: the boundary conditions cannot be met by any",
            ),
        };
        Error::unsolved(kind, finding, subject)
    }
}

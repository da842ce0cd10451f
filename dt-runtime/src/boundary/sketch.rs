//! A rough solution over the whole interval, which first paths are made from.

use core::convert::Infallible;
use std::rc::Rc;
use std::vec::Vec;

use super::path::Path;
use super::probe::{Probe, Spectrum};
use super::problem::{Mesh, Problem};
use super::scheme::Scheme;
use super::shot::raise;
use crate::backend::Real;
use crate::dense::Trajectory;

/// The times at which a sketch is surveyed, as fractions of the interval. None is a round number,
/// where a switch or a singular point would be.
const SAMPLES: [f64; 6] = [0.021, 0.213, 0.407, 0.589, 0.793, 0.977];

pub struct Sketch<'a, T> {
    /// The unknown parameters, and the points that follow from them.
    pub params: Vec<T>,
    pub outline: Mesh<T>,
    pub shape: Shape<'a, T>,
}

pub enum Shape<'a, T> {
    /// The functions that the user guessed, times a gain. Any other state is a broken line through
    /// its knots, or else the slope of the line below it, or else zero.
    Guessed { knots: Vec<Vec<[T; 2]>>, gain: T },
    /// Part of a trajectory between two times, stretched to the interval.
    Traced {
        trajectory: &'a Trajectory<T>,
        span: [T; 2],
    },
}

/// What the equations are like along a sketch.
pub struct Survey {
    /// The e-foldings of the fastest mode over the interval, and the radians where it oscillates.
    pub growth: f64,
    pub radians: f64,
    /// For each chain, how many times over its equation could change it within the interval.
    pub rates: Vec<f64>,
    /// Whether the equations or their Jacobian have no value at the start, and at the end.
    pub singular_ends: [bool; 2],
}

impl Survey {
    #[inline]
    pub fn has_singular_end(&self) -> bool {
        self.singular_ends.contains(&true)
    }
}

impl<'a, T: Real> Sketch<'a, T> {
    /// Through the pins and the guesses at points, for the problem's current parameters.
    pub fn guessed(problem: &Problem<'_, T>, outline: Mesh<T>, gain: T) -> Self {
        let mut knots: Vec<Vec<[T; 2]>> = std::vec![Vec::new(); problem.states()];
        let pins = (problem.pins())
            .map(|(point, state, value)| (state, problem.point_time(point), value.clone()));
        let guesses = problem.conditions.point_guesses.iter().map(|guess| {
            let value = problem.cell(guess.value).times::<false>(&gain);
            (guess.state as usize, problem.cell(guess.time), value)
        });
        for (state, time, value) in pins.chain(guesses) {
            let place = knots[state].partition_point(|[other, _]| other < time);
            if knots[state]
                .get(place)
                .is_none_or(|[other, _]| other != time)
            {
                knots[state].insert(place, [time.clone(), value]);
            }
        }
        Sketch {
            params: problem.unknowns(),
            outline,
            shape: Shape::Guessed { knots, gain },
        }
    }

    pub fn traced(
        params: &[T],
        outline: Mesh<T>,
        trajectory: &'a Trajectory<T>,
        span: [T; 2],
    ) -> Self {
        Sketch {
            params: params.to_vec(),
            outline,
            shape: Shape::Traced { trajectory, span },
        }
    }

    /// Along a path's own trajectory.
    pub fn of(path: &Path<T>, trajectory: &'a Trajectory<T>) -> Self {
        let Ok(outline) = path.mesh.redrawn(|_, _| Ok::<(), Infallible>(()));
        let span = [0, outline.segments()].map(|node| outline.times[node].clone());
        Self::traced(path.params(), outline, trajectory, span)
    }

    /// The time at a fraction of the interval.
    pub fn time(&self, fraction: f64) -> T {
        self.outline.times[0].plus(&(self.outline.span() * T::from_f64(fraction)))
    }

    pub fn fraction(&self, time: &T) -> f64 {
        time.minus(&self.outline.times[0])
            .over(&self.outline.span())
            .to_f64()
    }

    pub fn write(&self, problem: &mut Problem<'_, T>, time: &T, state: &mut [T]) {
        match &self.shape {
            Shape::Guessed { knots, gain } => {
                for (index, (value, link)) in
                    state.iter_mut().zip(&problem.chains.links).enumerate()
                {
                    *value = match link.below.filter(|_| knots[index].is_empty()) {
                        Some(below) => broken_line(&knots[below], time).1,
                        None => broken_line(&knots[index], time).0,
                    };
                }
                write_functions(problem, time, gain, state);
            }
            Shape::Traced {
                trajectory,
                span: [from, to],
            } => {
                let times = &self.outline.times;
                let time = if (from, Some(to)) == (&times[0], times.last()) {
                    time.clone()
                } else {
                    from.plus(&(time.minus(&times[0]) * to.minus(from) / self.outline.span()))
                };
                if let Some(polynomial) = trajectory
                    .locate(&time, &T::from_int(0))
                    .or(trajectory.get(0))
                {
                    let tau = polynomial.step.tau(&time);
                    state.fill(T::from_int(0));
                    for row in polynomial
                        .coefficients
                        .chunks_exact(polynomial.columns)
                        .rev()
                    {
                        for (value, term) in state.iter_mut().zip(row) {
                            *value = value.times::<false>(&tau).plus(term);
                        }
                    }
                }
            }
        }
    }

    /// Writes only the states that the user guessed at this time.
    pub fn write_guesses(&self, problem: &mut Problem<'_, T>, time: &T, state: &mut [T]) {
        let Shape::Guessed { gain, .. } = &self.shape else {
            return;
        };
        if problem.set_unknowns(&self.params).is_ok() {
            write_functions(problem, time, gain, state);
            let guesses = problem.conditions.point_guesses.iter();
            for guess in guesses.filter(|guess| problem.cell(guess.time) == time) {
                state[guess.state as usize] = problem.cell(guess.value).times::<false>(gain);
            }
        }
    }

    pub fn is_traced(&self) -> bool {
        matches!(self.shape, Shape::Traced { .. })
    }

    /// Whether it is a trajectory or a guessed function that is not constant.
    pub fn is_curved(&self, problem: &mut Problem<'_, T>) -> bool {
        if !self.is_traced() && problem.conditions.function_guesses.is_empty() {
            return false;
        }
        let (samples, states) = (self.samples(problem), problem.states());
        let is_given = |state: usize| match self.is_traced() {
            true => problem.chains.links[state].below.is_none(),
            false => problem
                .conditions
                .function_guesses
                .iter()
                .any(|it| it.0 as usize == state),
        };
        let has_moved = |(index, value): (usize, &T)| {
            let change = value.minus(&samples[index % states]).over(value);
            is_given(index % states)
                && change.rough_log2() > T::epsilon().rough_log2() / 2.0
                && *value != samples[index % states]
        };
        samples.iter().enumerate().any(has_moved)
    }

    /// The states at each of the samples.
    fn samples(&self, problem: &mut Problem<'_, T>) -> Vec<T> {
        let mut samples = std::vec![T::from_int(0); SAMPLES.len() * problem.states()];
        for (state, fraction) in samples.chunks_exact_mut(problem.states()).zip(SAMPLES) {
            self.write(problem, &self.time(fraction), state);
        }
        samples
    }

    /// The path of collocated intervals that follows it on a mesh.
    pub fn fit(
        &self,
        problem: &mut Problem<'_, T>,
        mesh: Mesh<T>,
        scheme: &Rc<Scheme<T>>,
    ) -> Path<T> {
        let (states, segments, stages) = (problem.states(), mesh.segments(), scheme.stages);
        let mut unknowns = std::vec![T::from_int(0); (segments + 1) * states];
        for (node, time) in unknowns.chunks_exact_mut(states).zip(&mesh.times) {
            self.write(problem, time, node);
        }
        unknowns.extend_from_slice(&self.params);
        let first = unknowns.len();
        unknowns.resize(first + segments * scheme.unknowns(), T::from_int(0));
        let (nodes, series) = unknowns.split_at_mut(first);
        let (mut state, mut rises) = (
            nodes[..states].to_vec(),
            series[..scheme.unknowns()].to_vec(),
        );
        for (segment, series) in series.chunks_exact_mut(scheme.unknowns()).enumerate() {
            let (start, length) = (&mesh.times[segment], mesh.length(segment));
            for (stage, point) in scheme.points[..stages].iter().enumerate() {
                self.write(
                    problem,
                    &start.plus(&length.times::<false>(point)),
                    &mut state,
                );
                for (chain, &top) in scheme.chains.tops.iter().enumerate() {
                    rises[chain * stages + stage] =
                        state[top].minus(&nodes[segment * states + top]);
                }
            }
            for (rises, series) in rises
                .chunks_exact(stages)
                .zip(series.chunks_exact_mut(stages))
            {
                scheme.fit(rises, series);
            }
        }
        problem.impose(&mesh, nodes);
        Path {
            mesh,
            scheme: scheme.clone(),
            unknowns,
            params: self.params.len(),
            steps: std::vec![None; segments],
        }
    }

    pub fn survey(&self, problem: &mut Problem<'_, T>) -> Survey {
        let (states, span) = (problem.states(), self.outline.span().to_f64().abs());
        let samples = self.samples(problem);
        let mut ends = std::vec![T::from_int(0); self.outline.times.len() * states];
        for (node, time) in ends.chunks_exact_mut(states).zip(&self.outline.times) {
            self.write(problem, time, node);
        }
        let mut units = std::vec![0.0; states];
        for state in samples.chunks_exact(states) {
            raise(&mut units, state.iter().map(T::to_f64));
        }
        let chains = &problem.chains;
        for &state in &chains.bottom_up {
            let least = chains.links[state]
                .below
                .map_or(0.0, |below| units[below] / span);
            units[state] = Some(units[state].max(least))
                .filter(|unit| unit.is_normal())
                .unwrap_or(1.0);
        }
        let mut probe = Probe::new(problem.flow);
        let mut matrix = std::vec![0.0; states * states];
        let mut evaluate = |time: &T, state: &[T], matrix: &mut [f64], rates: &mut [f64]| {
            probe.evaluate(time, state);
            for (state, row) in matrix.chunks_exact_mut(states).enumerate() {
                row.iter_mut()
                    .zip(probe.gradient(state))
                    .for_each(|(entry, slope)| *entry = slope);
            }
            let rate = |&top: &usize| {
                let terms = matrix[top * states..]
                    .iter()
                    .zip(&units)
                    .map(|(slope, unit)| slope.abs() * unit);
                (terms.sum::<f64>() + probe.slope(top).to_f64().abs()) * span / units[top]
            };
            raise(
                rates,
                chains.tops.iter().map(rate).filter(|rate| rate.is_finite()),
            );
            chains.tops.iter().all(|top| rate(top).is_finite())
        };
        let mut survey = Survey {
            growth: 0.0,
            radians: 0.0,
            rates: std::vec![0.0; chains.tops.len()],
            singular_ends: [false; 2],
        };
        for (state, fraction) in samples.chunks_exact(states).zip(SAMPLES) {
            if evaluate(&self.time(fraction), state, &mut matrix, &mut survey.rates) {
                let spectrum = Spectrum::of(&matrix, states);
                let sum = if spectrum.oscillates {
                    &mut survey.radians
                } else {
                    &mut survey.growth
                };
                *sum += spectrum.radius * span / SAMPLES.len() as f64;
            }
        }
        survey.singular_ends = [0, self.outline.segments()].map(|node| {
            !evaluate(
                &self.outline.times[node],
                &ends[node * states..][..states],
                &mut matrix,
                &mut [],
            )
        });
        survey
    }
}

fn write_functions<T: Real>(problem: &mut Problem<'_, T>, time: &T, gain: &T, state: &mut [T]) {
    problem.compute_guesses(time, state);
    for &(index, _) in problem.conditions.function_guesses {
        state[index as usize] = state[index as usize].times::<false>(gain);
    }
}

/// The value and the slope of a line through knots, which is level beyond them.
fn broken_line<T: Real>(knots: &[[T; 2]], time: &T) -> (T, T) {
    let level = |knot: Option<&[T; 2]>| {
        (
            knot.map_or(T::from_int(0), |it| it[1].clone()),
            T::from_int(0),
        )
    };
    let Some([[t0, x0], [t1, x1]]) = knots.windows(2).find(|pair| *time <= pair[1][0]) else {
        return level(knots.last());
    };
    if time < t0 {
        return level(knots.first());
    }
    let slope = x1.minus(x0).over(&t1.minus(t0));
    let value = if time == t1 {
        x1.clone()
    } else {
        x0.plus(&time.minus(t0).times::<false>(&slope))
    };
    (value, slope)
}

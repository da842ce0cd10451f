//! A path with its residuals and their derivatives.

use std::vec::Vec;

use super::path::Path;
use super::probe::Probe;
use super::problem::Problem;
use super::scheme::{Piece, Scheme, dot};
use super::shot::{Ending, Shot, raise, shoot};
use crate::backend::Real;
use crate::number::sign;

/// A run may take this many times the steps of the last, and so many more. A trial that is far
/// more work has gone too far.
const MORE_STEPS: (u64, u64) = (16, 1000);

/// What the derivatives by an unknown parameter do, if it moves a point.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Frame {
    /// They follow the nodes, as Newton's steps do.
    Moving,
    /// They are at fixed times. That is exact, but only holds at a solution.
    Fixed,
}

pub struct Trial<T> {
    pub path: Path<T>,
    /// How far each segment arrives from the next node, then the conditions' residuals, then each
    /// segment's defects: h·f less the series, for each chain and Gauss point.
    pub residuals: Vec<T>,
    /// For each segment, the derivatives of its arrival: a column for each state at its node, then
    /// for each unknown parameter. A collocated one has only what a moving point adds.
    pub transitions: Vec<f64>,
    /// The largest magnitudes of those within the segment, and of its states.
    pub reaches: Vec<f64>,
    pub peaks: Vec<f64>,
    /// For each defect, the derivatives of h·f by the states and the unknown parameters.
    pub gradients: Vec<f64>,
    pub conditions: Vec<Row>,
    /// For each segment and watched value, the least and the greatest seen, if it is collocated.
    pub ranges: Vec<[f64; 2]>,
    pub overstretched: Vec<usize>,
}

/// The derivatives of a condition.
pub struct Row {
    /// By a node and a state.
    pub by_values: Vec<(usize, usize, f64)>,
    pub by_params: Vec<f64>,
}

impl<T: Real> Trial<T> {
    /// Evaluates a path that is settled. The first segments may have been shot already.
    pub fn of(
        problem: &mut Problem<'_, T>,
        path: Path<T>,
        shots: Vec<Shot<T>>,
        frame: Frame,
    ) -> Option<Self> {
        let (segments, width) = (path.segments(), problem.width());
        let transitions = std::vec![0.0; segments * path.states() * width];
        let watched = segments * Probe::<T>::watches(problem.layout);
        let mut trial = Trial {
            residuals: std::vec![T::from_int(0); path.unknowns.len()],
            reaches: transitions.clone(),
            transitions,
            peaks: path.sizes(),
            gradients: std::vec![0.0; segments * path.scheme.unknowns() * width],
            conditions: Vec::new(),
            ranges: std::vec![[f64::INFINITY, f64::NEG_INFINITY]; watched],
            overstretched: Vec::new(),
            path,
        };
        trial.add_conditions(problem);
        trial.add_shots(problem, shots)?;
        if trial.path.scheme.stages > 0 {
            trial.add_collocation(problem);
        }
        if problem.has_moving_point() {
            match frame {
                Frame::Moving => trial.move_nodes(problem),
                Frame::Fixed => trial.move_points(problem),
            }
        }
        let rows = trial.conditions.iter();
        let mut slopes =
            rows.flat_map(|row| row.by_values.iter().map(|it| &it.2).chain(&row.by_params));
        let is_finite = slopes.all(|slope| slope.is_finite())
            && (trial.gradients.iter().chain(&trial.transitions)).all(|slope| slope.is_finite())
            && trial.residuals.iter().all(T::is_defined);
        drop(slopes);
        is_finite.then_some(trial)
    }

    fn add_conditions(&mut self, problem: &mut Problem<'_, T>) {
        let (path, anchors) = (&self.path, &self.path.mesh.anchors);
        problem.compute_residuals(|point, state| path.node(anchors[point])[state].clone());
        let residuals = &mut self.residuals[path.segments() * path.states()..];
        for (equation, residual) in problem.conditions.equations.iter().zip(residuals) {
            residual.clone_from(problem.cell(equation.residual));
            let by_value = |&(point, state, cell): &(u32, u32, u32)| {
                let slope = problem.cell(cell).to_f64();
                (anchors[point as usize], state as usize, slope)
            };
            self.conditions.push(Row {
                by_values: equation.by_values.iter().map(by_value).collect(),
                by_params: (problem.by_unknowns(equation.gradient).map(T::to_f64)).collect(),
            });
        }
    }

    fn add_shots(&mut self, problem: &mut Problem<'_, T>, shots: Vec<Shot<T>>) -> Option<()> {
        let (path, states) = (&mut self.path, problem.states());
        let (mut shots, mut budget) = (shots.into_iter(), problem.max_steps);
        let block = states * problem.width();
        problem.crawling = 0;
        for segment in 0..path.segments() {
            let Some(before) = path.steps[segment] else {
                continue;
            };
            let shot = shots.next().or_else(|| {
                let span = [segment, segment + 1].map(|node| &path.mesh.times[node]);
                let most_steps = budget.min(MORE_STEPS.0 * before + MORE_STEPS.1);
                shoot(
                    problem,
                    span,
                    path.node(segment),
                    Ending::AtTarget,
                    most_steps,
                )
                .ok()
            })?;
            (path.steps[segment], budget) = (Some(shot.steps), budget.saturating_sub(shot.steps));
            let gaps = self.residuals[segment * states..].iter_mut();
            for ((gap, arrival), node) in gaps.zip(&shot.arrival).zip(path.node(segment + 1)) {
                *gap = arrival.minus(node);
            }
            self.transitions[segment * block..][..block].copy_from_slice(&shot.values[states..]);
            self.reaches[segment * block..][..block].copy_from_slice(&shot.peaks[states..]);
            let next = path.node(segment + 1).iter().map(T::to_f64);
            let peaks = &mut self.peaks[segment * states..][..states];
            peaks.copy_from_slice(&shot.peaks[..states]);
            raise(peaks, next);
            if shot.is_overstretched {
                self.overstretched.push(segment);
            }
        }
        Some(())
    }

    fn add_collocation(&mut self, problem: &mut Problem<'_, T>) {
        let (path, scheme) = (&self.path, &*self.path.scheme);
        let (states, width, unknowns) = (path.states(), problem.width(), scheme.unknowns());
        let (layout, softening) = (problem.layout, &problem.softening);
        let watches = Probe::<T>::watches(layout);
        let mut probe = Probe::new(problem.flow);
        let mut state = path.node(0).to_vec();
        for segment in path.collocated() {
            let piece = path.piece(segment);
            let length = piece.length.to_f64();
            let gradients = &mut self.gradients[segment * unknowns * width..][..unknowns * width];
            let ranges = &mut self.ranges[segment * watches..][..watches];
            let defects = &mut self.residuals[path.series_start(segment)..][..unknowns];
            let seen = |stage: usize, probe: &Probe<'_, T>| {
                for (chain, &top) in scheme.chains.tops.iter().enumerate() {
                    let row = &mut gradients[(chain * scheme.stages + stage) * width..][..width];
                    for (entry, slope) in row.iter_mut().zip(probe.gradient(top)) {
                        *entry = slope * length * softening[chain];
                    }
                }
                widen(ranges, probe);
            };
            collocate(
                &mut probe, scheme, softening, &piece, &mut state, defects, seen,
            );
            let gaps = self.residuals[segment * states..].iter_mut();
            for ((gap, arrival), node) in gaps.zip(&state).zip(path.node(segment + 1)) {
                *gap = arrival.minus(node);
            }
            // A switch may lie between a node and the nearest Gauss point.
            for node in (segment..segment + 2).filter(|_| layout.signals.len() + layout.held > 0) {
                probe.evaluate(&path.mesh.times[node], path.node(node));
                widen(ranges, &probe);
            }
            problem.work += 1;
        }
    }

    /// Adds what follows from the motion of the nodes to the derivatives by the parameters.
    fn move_nodes(&mut self, problem: &mut Problem<'_, T>) {
        let (path, states) = (&self.path, self.path.states());
        let (times, block) = (&path.mesh.times, states * problem.width());
        let mut rates = std::vec![0.0; times.len() * path.params];
        for points in path.mesh.stretches() {
            let [from, to] = points.map(|point| path.mesh.anchors[point]);
            let [first, last] = points.map(|point| problem.conditions.points[point].gradient);
            let pairs = problem.by_unknowns(first).zip(problem.by_unknowns(last));
            for (param, (first, last)) in pairs.enumerate() {
                for node in from..=to {
                    let share =
                        (times[node].minus(&times[from])).over(&times[to].minus(&times[from]));
                    rates[node * path.params + param] =
                        (first.clone() + last.minus(first) * share).to_f64();
                }
            }
        }
        let (mut probe, softening) = (Probe::new(problem.flow), &problem.softening);
        for (segment, param) in
            (0..path.segments()).flat_map(|it| (0..path.params).map(move |param| (it, param)))
        {
            let rates = [segment, segment + 1].map(|node| rates[node * path.params + param]);
            if rates == [0.0; 2] {
                continue;
            }
            let motion = match path.steps[segment] {
                Some(_) => shot_motion(
                    &mut probe,
                    path,
                    &self.residuals,
                    &self.transitions[segment * block..],
                    segment,
                    rates,
                ),
                None => collocated_motion(&mut probe, softening, path, segment, rates),
            };
            let (of_arrival, of_defects) = motion.split_at(states);
            let first = segment * block + (states + param) * states;
            for (entry, change) in self.transitions[first..].iter_mut().zip(of_arrival) {
                *entry += change;
            }
            raise(
                &mut self.reaches[first..],
                self.transitions[first..][..states].iter().copied(),
            );
            let width = states + path.params;
            let rows =
                self.gradients[segment * path.scheme.unknowns() * width..].chunks_exact_mut(width);
            for (row, change) in rows.zip(of_defects) {
                row[states + param] += change;
            }
        }
    }

    /// Adds what follows from the motion of the points along the solution to the conditions.
    fn move_points(&mut self, problem: &mut Problem<'_, T>) {
        for (equation, row) in problem
            .conditions
            .equations
            .iter()
            .zip(&mut self.conditions)
        {
            for (&(point, ..), &(node, state, slope)) in
                equation.by_values.iter().zip(&row.by_values)
            {
                let speed = speed(problem, &self.path, node, state).to_f64();
                let rates = problem.by_unknowns(problem.conditions.points[point as usize].gradient);
                for (entry, rate) in row
                    .by_params
                    .iter_mut()
                    .zip(rates)
                    .filter(|it| sign(it.1) != 0)
                {
                    *entry += slope * speed * rate.to_f64();
                }
            }
        }
    }
}

/// A state's derivative in time at a node. At a singular point, the series still has it.
pub fn speed<T: Real>(
    problem: &mut Problem<'_, T>,
    path: &Path<T>,
    node: usize,
    state: usize,
) -> T {
    let mut probe = Probe::new(problem.flow);
    probe.evaluate(&path.mesh.times[node], path.node(node));
    if probe.slope(state).is_defined() {
        return probe.slope(state).clone();
    }
    let (segment, scheme) = (node.min(path.segments() - 1), &path.scheme);
    let piece = path.piece(segment);
    let terms = scheme
        .series_of(piece.series, scheme.chains.links[state].chain)
        .iter();
    let signed = terms
        .enumerate()
        .map(|(j, term)| match segment == node && j % 2 == 1 {
            true => term.negated(),
            false => term.clone(),
        });
    signed.fold(T::from_int(0), |sum, term| sum + term) / piece.length
}

/// Whether a path that solves the equations is constant, to half the precision of these sizes.
pub fn is_at_rest<T: Real>(problem: &mut Problem<'_, T>, path: &Path<T>, sizes: &[f64]) -> bool {
    /// Times that are unlikely to be special, as fractions of the interval.
    const SAMPLES: [f64; 2] = [0.236_068, 0.618_034];
    let (first, span) = (path.node(0), path.mesh.span());
    let is_slight = |state: usize, change: T| {
        change.magnitude() < T::tiny()
            || change.to_f64().abs()
                <= sizes[state] * T::epsilon().to_f64().max(f64::EPSILON).sqrt()
    };
    let mut nodes = path.parts(&path.unknowns)[0]
        .iter()
        .zip((0..first.len()).cycle());
    nodes.all(|(value, state)| is_slight(state, value.minus(&first[state])))
        && SAMPLES.into_iter().all(|fraction| {
            let mut probe = Probe::new(problem.flow);
            probe.evaluate(
                &path.mesh.times[0].plus(&(span.clone() * T::from_f64(fraction))),
                first,
            );
            (0..first.len()).all(|state| is_slight(state, probe.slope(state).times::<false>(&span)))
        })
}

/// Finds the defects of one interval, and leaves its arrival in `state`.
#[inline]
pub fn collocate<T: Real>(
    probe: &mut Probe<'_, T>,
    scheme: &Scheme<T>,
    softening: &[f64],
    piece: &Piece<'_, T>,
    state: &mut [T],
    defects: &mut [T],
    mut seen: impl FnMut(usize, &Probe<'_, T>),
) {
    for stage in 0..scheme.stages {
        scheme.write_values(piece, stage, state);
        probe.evaluate(&scheme.time(piece, stage), state);
        for (chain, &top) in scheme.chains.tops.iter().enumerate() {
            let weight = piece.length.times::<false>(&T::from_f64(softening[chain]));
            let series = dot(
                scheme.integrals(0, stage),
                scheme.series_of(piece.series, chain),
            );
            defects[chain * scheme.stages + stage] =
                weight.times::<false>(probe.slope(top)) - series;
        }
        seen(stage, probe);
    }
    scheme.write_values(piece, scheme.stages, state);
}

#[inline]
fn widen<T: Real>(ranges: &mut [[f64; 2]], probe: &Probe<'_, T>) {
    if ranges.is_empty() {
        return;
    }
    for ([least, greatest], value) in ranges.iter_mut().zip(probe.watched()) {
        (*least, *greatest) = (least.min(value), greatest.max(value));
    }
}

/// How a shot's arrival changes as its ends move at these rates: f(end)·ṫ₁ − Φ·f(start)·ṫ₀.
fn shot_motion<T: Real>(
    probe: &mut Probe<'_, T>,
    path: &Path<T>,
    gaps: &[T],
    transition: &[f64],
    segment: usize,
    rates: [f64; 2],
) -> Vec<f64> {
    let (states, times) = (path.states(), &path.mesh.times);
    let pairs = path.node(segment + 1).iter().zip(&gaps[segment * states..]);
    let arrival: Vec<T> = pairs.map(|(node, gap)| node.plus(gap)).collect();
    probe.evaluate(&times[segment + 1], &arrival);
    let mut motion: Vec<f64> = (0..states)
        .map(|it| probe.slope(it).to_f64() * rates[1])
        .collect();
    probe.evaluate(&times[segment], path.node(segment));
    for (state, column) in transition.chunks_exact(states).take(states).enumerate() {
        for (sum, entry) in motion.iter_mut().zip(column) {
            *sum -= entry * probe.slope(state).to_f64() * rates[0];
        }
    }
    motion
}

/// The same for an interval's arrival and defects, by a difference, since ∂f/∂t is not compiled.
fn collocated_motion<T: Real>(
    probe: &mut Probe<'_, T>,
    softening: &[f64],
    path: &Path<T>,
    segment: usize,
    rates: [f64; 2],
) -> Vec<f64> {
    let nudge = T::epsilon().to_f64().max(f64::EPSILON).sqrt() * path.mesh.span().to_f64()
        / rates[0].abs().max(rates[1].abs());
    let [before, after] = [0.0, nudge].map(|nudge| {
        let mut piece = path.piece(segment);
        piece.start = piece.start + T::from_f64(nudge * rates[0]);
        piece.length = piece.length + T::from_f64(nudge * (rates[1] - rates[0]));
        let mut all = [piece.node, piece.series].concat();
        let (state, defects) = all.split_at_mut(path.states());
        collocate(
            probe,
            &path.scheme,
            softening,
            &piece,
            state,
            defects,
            |_, _| {},
        );
        all
    });
    let changes = after
        .iter()
        .zip(&before)
        .map(|(a, b)| a.minus(b).to_f64() / nudge);
    changes.collect()
}

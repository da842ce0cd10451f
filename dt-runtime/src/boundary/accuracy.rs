//! How well a mesh resolves a collocated path, from the last terms of each interval's series.
//!
//! Gauss collocation does not damp a mode that is far too fast for an interval. What a layer leaves
//! of it *passes* through every long interval after, and spoils their last terms too. Splitting
//! those would be endless and useless, so they are recognised, and the layer is looked for instead.

use std::vec::Vec;

use super::model::Model;
use super::path::Path;
use super::probe::{Probe, Spectrum};
use super::problem::Problem;
use super::scheme::{Piece, dot};
use super::shot::raise;
use super::trial::Trial;
use crate::backend::Real;
use crate::number::Float;

/// A term within this factor of its estimated rounding error is noise.
const NOISE_MARGIN: f64 = 8.0;
/// Noise that is this many bits above the tolerance is worth a look.
const LOUD_NOISE: f64 = 6.0;
/// At a singular end, log₂ of the most error that noise can excuse, since the rounding of the time
/// would excuse a solution that is unbounded. And log₂ of the most that one pass shrinks it by.
const SINGULAR_NOISE: f64 = -12.0;
const SINGULAR_SHRINK: f64 = -24.0;
/// A passing mode is this much larger at an interval's nodes than the last terms between them.
const PASSING: f64 = 4.0;
/// The e-foldings of the fastest mode in the first interval of a layer.
const LAYER: f64 = 4.0;
/// An interval over which the fastest rate varies by this factor holds a turning point.
const TURNING: f64 = 6.0;
/// What an interval shrinks by if it holds something that its series cannot locate.
const SEARCH: f64 = 1.0 / 6.0;
/// The e-foldings that an interval with a switch aims at, and the most with which it is shot.
const SWITCH: (f64, f64) = (2.0, 8.0);
/// The argument of a saturating function may move by this much, and by this multiple of its
/// distance from zero. More could hide a pulse between two Gauss points.
const SATURATION: (f64, f64) = (32.0, 8.0);

#[derive(Clone, Copy)]
pub struct Goal {
    pub log_tol: f64,
    /// The Gauss points that the next mesh will have.
    pub stages: usize,
    /// Whether the error is relative to a state's size nearby, rather than to its peak.
    pub is_local: bool,
}

pub struct Verdict {
    /// For each segment, what its length could be multiplied by.
    pub factors: Vec<f64>,
    /// Nodes where a layer must start, and the length of its first interval.
    pub layers: Vec<(usize, f64)>,
    /// The least of the factors, before passing modes were discounted.
    pub worst: f64,
}

pub struct Judge<'a, T> {
    pub goal: Goal,
    /// Without it, the path is only a guess.
    pub model: Option<&'a Model<T>>,
    pub minds_noise: bool,
    pub minds_passing: bool,
    /// Whether the start and the end are singular.
    pub singular_ends: [bool; 2],
}

impl<T: Real> Judge<'_, T> {
    /// All the paths have one mesh, and the first is the solution.
    pub fn verdict(&self, problem: &mut Problem<'_, T>, paths: &[&Path<T>]) -> Verdict {
        let path = paths[0];
        let mut verdict = Verdict {
            factors: (path
                .steps
                .iter()
                .map(|steps| steps.map_or(f64::INFINITY, |_| 1.0)))
            .collect(),
            layers: Vec::new(),
            worst: f64::INFINITY,
        };
        for (index, path) in paths.iter().enumerate() {
            self.judge_series(problem, path, index > 0, &mut verdict);
        }
        if let Some(model) = self.model {
            judge_watches(problem, &model.trial, self.goal, &mut verdict);
        }
        verdict
    }

    fn judge_series(
        &self,
        problem: &mut Problem<'_, T>,
        path: &Path<T>,
        is_tangent: bool,
        verdict: &mut Verdict,
    ) {
        let (scheme, states, stages) = (&*path.scheme, path.states(), path.scheme.stages);
        let mut sizes = path.sizes();
        let model = self.model.filter(|_| self.minds_noise);
        let noise = model.and_then(|model| noise(problem, model, path, is_tangent));
        let peaks = peaks(&sizes, states);
        self.raise_to_floors(problem, path, &peaks, &mut sizes);
        let ends = [(0, 0), (path.segments() - 1, path.segments())];
        let singular_node = |segment: usize| {
            (0..2)
                .find(|&end| self.singular_ends[end] && ends[end].0 == segment)
                .map(|end| ends[end].1)
        };
        // The last term of a state at depth d is cₘ₋₁ over a product of d numbers near 4m.
        let log_divisor = (4.0 * stages as f64).log2();
        let log_epsilon = T::epsilon().rough_log2() + NOISE_MARGIN.log2();
        let log_underflow = problem.tolerance.underflow.rough_log2() + T::PRECISION as f64;
        let mut factors = std::vec![0.0; scheme.chains.tops.len()];
        for segment in path.collocated() {
            let piece = path.piece(segment);
            let log_length = piece.length.rough_log2();
            factors.fill(f64::INFINITY);
            let mut is_noisy = false;
            for (state, link) in scheme.chains.links.iter().enumerate() {
                let depth = link.depth as f64;
                // A root at a singular end looks alike at any scale, and never gains relative accuracy.
                let least = singular_node(segment).map_or(0.0, |_| peaks[state]);
                let log_size = sizes[segment * states + state].max(least).rough_log2();
                let log_unit = depth * log_divisor - (depth - 1.0) * log_length;
                // The terms must fall by this many bits each.
                let fall = self.goal.log_tol / (self.goal.stages + link.depth - 1) as f64;
                let log_noise = noise.as_ref().map_or(f64::NEG_INFINITY, |noise| {
                    noise[segment * factors.len() + link.chain].rough_log2() + log_epsilon
                });
                let log_noise = singular_node(segment).map_or(log_noise, |_| {
                    log_noise.min(log_size + log_unit + SINGULAR_NOISE)
                });
                // Two terms, since symmetry can make either vanish.
                let series = scheme
                    .series_of(piece.series, link.chain)
                    .iter()
                    .enumerate();
                for (j, term) in series.skip(stages - 2) {
                    let degree = (j + link.depth) as f64;
                    let wanted = (log_size + log_unit + fall * degree).max(log_underflow);
                    is_noisy |= link.below.is_none() && term.rough_log2() > wanted + LOUD_NOISE;
                    let allowed = wanted.max(log_noise);
                    factors[link.chain] =
                        factors[link.chain].min((allowed - term.rough_log2()) / degree);
                }
            }
            // Even rounding starts a layer, and a mesh that does not resolve it magnifies that.
            if let Some(model) =
                model.filter(|_| is_noisy && self.minds_passing && singular_node(segment).is_none())
            {
                let mut layers = Vec::new();
                find_source(&model.trial, segment, &mut layers);
                layers.retain(|layer| layer.1.log2() < log_length - LOUD_NOISE);
                if !layers.is_empty()
                    && (0..factors.len()).any(|chain| is_passing(path, &piece, chain))
                {
                    verdict.layers.append(&mut layers);
                    verdict.worst = verdict.worst.min(SEARCH);
                }
            }
            for (chain, log_factor) in factors.iter().enumerate() {
                let mut factor = log_factor.exp2();
                verdict.worst = verdict.worst.min(factor);
                if let Some(model) = self.model.filter(|_| factor < 1.0 && self.minds_passing)
                    && is_passing(path, &piece, chain)
                {
                    factor =
                        find_source(&model.trial, segment, &mut verdict.layers).unwrap_or(factor);
                }
                if let Some(node) =
                    singular_node(segment).filter(|_| factor < 0.5 && self.minds_noise)
                {
                    // There the error falls about as the length, not as a high power of it.
                    let shrink = (log_factor * stages as f64).max(SINGULAR_SHRINK);
                    verdict.layers.push((node, (log_length + shrink).exp2()));
                }
                verdict.factors[segment] = verdict.factors[segment].min(factor);
            }
        }
    }

    /// A state need not be followed below the rounding of its peak, nor a derivative below what
    /// would show in the state that it is the derivative of.
    fn raise_to_floors(
        &self,
        problem: &Problem<'_, T>,
        path: &Path<T>,
        peaks: &[f64],
        sizes: &mut [f64],
    ) {
        let (chains, span) = (&path.scheme.chains, path.mesh.span().to_f64().abs());

        let absolute = problem.tolerance.floor.to_f64().max(f64::MIN_POSITIVE);
        for sizes in sizes.chunks_exact_mut(path.states()) {
            for &state in &chains.bottom_up {
                let inherited = chains.links[state].below.map(|below| sizes[below] / span);
                let floor = match self.goal.is_local {
                    true => (inherited.unwrap_or(0.0).min(peaks[state]))
                        .max(peaks[state] * deepest::<T>())
                        .max(absolute),
                    false => inherited.unwrap_or(peaks[state]).max(f64::MIN_POSITIVE),
                };
                sizes[state] = sizes[state].max(floor);
            }
        }
    }
}

/// The fraction of its peak down to which a state keeps its relative accuracy.
pub fn deepest<T: Real>() -> f64 {
    T::epsilon().to_f64().max(f64::EPSILON)
}

#[inline]
pub fn peaks(sizes: &[f64], states: usize) -> Vec<f64> {
    let mut peaks = std::vec![0.0; states];
    for sizes in sizes.chunks_exact(states) {
        raise(&mut peaks, sizes.iter().copied());
    }
    peaks
}

/// For each segment and chain, how far rounding moves the last terms of the series, in units of
/// the type's epsilon.
fn noise<T: Real>(
    problem: &mut Problem<'_, T>,
    model: &Model<T>,
    path: &Path<T>,
    is_tangent: bool,
) -> Option<Vec<f64>> {
    let (stages, chains) = (path.scheme.stages, path.scheme.chains.tops.len());
    let changes = model.rounding(problem, path, is_tangent)?;
    let last = |series: &[f64]| {
        series[stages - 3..]
            .iter()
            .fold(0.0, |most: f64, it| most.max(it.abs()))
    };
    let own: Vec<f64> = path.parts(&changes)[2]
        .chunks_exact(stages)
        .map(last)
        .collect();
    // One estimate may be small by chance, but hardly those of its neighbours too.
    let nearby = |at: usize| {
        let neighbours =
            [at.wrapping_sub(chains), at + chains].map(|at| own.get(at).map_or(0.0, |it| it / 4.0));
        own[at].max(neighbours[0]).max(neighbours[1])
    };
    Some((0..own.len()).map(nearby).collect())
}

/// A passing mode nearly vanishes at the Gauss points, in the state that the equation fixes there.
fn is_passing<T: Real>(path: &Path<T>, piece: &Piece<'_, T>, chain: usize) -> bool {
    let (scheme, stages) = (&*path.scheme, path.scheme.stages);
    let mut values = Vec::with_capacity(stages);
    let mut members = (0..path.states()).filter(|&state| scheme.chains.links[state].chain == chain);
    members.any(|state| {
        values.clear();
        values.extend((0..stages).map(|stage| scheme.value(piece, stage, state)));
        // The polynomial through those values alone, at either end.
        let mut misses = [
            piece.node[state].clone(),
            scheme.value(piece, stages, state),
        ];
        let mut last_terms = T::from_int(0);
        for j in 0..stages {
            let term = dot(scheme.projection(j), &values);
            misses[0] = if j % 2 == 0 {
                misses[0].minus(&term)
            } else {
                misses[0].plus(&term)
            };
            misses[1] = misses[1].minus(&term);
            if j + 2 >= stages {
                last_terms = last_terms + term.magnitude();
            }
        }
        misses[0].magnitude() + misses[1].magnitude() > last_terms * T::from_f64(2.0 * PASSING)
    })
}

/// The eigenvalues of h·J at a Gauss point.
fn spectrum<T: Real>(trial: &Trial<T>, segment: usize, stage: usize) -> Spectrum {
    let (path, scheme) = (&trial.path, &*trial.path.scheme);
    let (states, width) = (path.states(), path.states() + path.params);
    let mut matrix = std::vec![0.0; states * states];
    for (row, link) in matrix.chunks_exact_mut(states).zip(&scheme.chains.links) {
        let defect = segment * scheme.unknowns() + link.chain * scheme.stages + stage;
        match link.above {
            Some(above) => row[above] = path.mesh.length(segment).to_f64(),
            None => row.copy_from_slice(&trial.gradients[defect * width..][..states]),
        }
    }
    Spectrum::of(&matrix, states)
}

/// A fast mode starts at a point of the conditions, or where its rate turns. Notes the first, and
/// returns the factor for an interval that it passes through, unless it never decays.
fn find_source<T: Real>(
    trial: &Trial<T>,
    segment: usize,
    layers: &mut Vec<(usize, f64)>,
) -> Option<f64> {
    let (mesh, stages) = (&trial.path.mesh, trial.path.scheme.stages);
    let [first, middle, last] =
        [0, stages / 2, stages - 1].map(|stage| spectrum(trial, segment, stage));
    let radii = [first.radius, middle.radius, last.radius];
    let (least, most) = (
        radii.into_iter().fold(f64::INFINITY, f64::min),
        radii.into_iter().fold(0.0, f64::max),
    );
    if first.oscillates || last.oscillates || most <= 2.0 * LAYER {
        return None;
    }
    for (node, end, inward) in [(segment, first, 1.0), (segment + 1, last, -1.0)] {
        // If the one fast mode grows away from a point, it has no layer there.
        let grows_inward = trial.path.states() <= 2 && end.sum * inward > end.radius / 2.0;
        if mesh.anchors.contains(&node) && !grows_inward {
            layers.push((
                node,
                mesh.length(segment).to_f64().abs() * LAYER / end.radius,
            ));
        }
    }
    let is_reversed =
        first.sum * last.sum < 0.0 && first.sum.abs().max(last.sum.abs()) > most / 2.0;
    Some(if is_reversed || most > TURNING * least {
        SEARCH
    } else {
        1.0
    })
}

/// The collocated segments in which a signal changes its sign, by more than the path's error, or a
/// function goes on to another piece.
fn crossings<T: Real>(problem: &Problem<'_, T>, trial: &Trial<T>) -> Vec<usize> {
    let (signals, watches) = (
        problem.layout.signals.len(),
        Probe::<T>::watches(problem.layout),
    );
    let ranges = |segment: usize| &trial.ranges[segment * watches..][..signals];
    let mut negligible = std::vec![0.0; signals];
    for segment in trial.path.collocated().filter(|_| signals > 0) {
        let sizes = ranges(segment)
            .iter()
            .map(|[least, greatest]| greatest.max(-least));
        let tol = NOISE_MARGIN * problem.tolerance.relative.to_f64();
        raise(
            &mut negligible,
            sizes.map(|size| if size.is_finite() { size * tol } else { 0.0 }),
        );
    }
    let crosses = |&segment: &usize| {
        let mut pairs = ranges(segment).iter().zip(&negligible);
        let held = &trial.ranges[segment * watches + signals..][..problem.layout.held];
        pairs.any(|([least, greatest], negligible)| greatest.min(-least) > *negligible)
            || held.iter().any(|[least, greatest]| least < greatest)
    };
    trial.path.collocated().filter(crosses).collect()
}

fn fastest<T: Real>(trial: &Trial<T>, segment: usize) -> f64 {
    let radii = (0..trial.path.scheme.stages).map(|stage| spectrum(trial, segment, stage).radius);
    radii.fold(0.0, f64::max)
}

/// The e-foldings of the fastest mode over all the collocated segments.
pub fn growth<T: Real>(trial: &Trial<T>) -> f64 {
    trial
        .path
        .collocated()
        .map(|segment| fastest(trial, segment))
        .sum()
}

/// No polynomial follows a switch or an event, so those segments are shot once they are short.
pub fn shootable<T: Real>(problem: &Problem<'_, T>, trial: &Trial<T>) -> Vec<usize> {
    let mut segments = crossings(problem, trial);
    segments.retain(|&segment| fastest(trial, segment) <= SWITCH.1);
    segments
}

fn judge_watches<T: Real>(
    problem: &Problem<'_, T>,
    trial: &Trial<T>,
    goal: Goal,
    verdict: &mut Verdict,
) {
    let (signals, watches) = (
        problem.layout.signals.len(),
        Probe::<T>::watches(problem.layout),
    );
    for segment in crossings(problem, trial)
        .into_iter()
        .filter(|_| goal.is_local)
    {
        verdict.factors[segment] = (SWITCH.0 / fastest(trial, segment)).min(1.0);
        verdict.worst = verdict.worst.min(SEARCH);
    }
    for segment in trial.path.collocated() {
        for [least, greatest] in
            &trial.ranges[segment * watches..][signals + problem.layout.held..watches]
        {
            let distance = least.max(-greatest).max(0.0);
            if greatest - least > SATURATION.0 + SATURATION.1 * distance {
                verdict.factors[segment] = verdict.factors[segment].min(SEARCH);
                verdict.worst = verdict.worst.min(SEARCH);
            }
        }
    }
}

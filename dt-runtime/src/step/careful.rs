//! A step that assumes nothing: it shrinks until every check passes, or reports why none does.

use super::columns::HUMP_ORDER;
use super::cruise::{MOST_GROWTH, SUSPICIOUS_GROWTH, Task};
use super::{Fired, Goal, Stepper, binade, larger, sign, smaller};
use crate::backend::{Gather, eight_bits};
use crate::error::{Error, ErrorKind};
use crate::number::Real;
use crate::system::Watch;

/// Points inside a step, unlikely all to be zeros of a defect.
const INTERIOR: [f64; 2] = [0.381_966, core::f64::consts::FRAC_1_SQRT_2];
/// The equations may have no value just past a switch, so a step to one is checked here instead.
const NEAR_END: f64 = 0.95;
/// Noise in a slope may loosen its state's tolerance by at most this many octaves.
const NOISE_OCTAVES: f64 = 10.0;

/// Why a step was refused.
#[derive(Clone)]
pub(super) enum Refusal {
    Edge(&'static Watch),
    Undefined(Error),
    Inaccurate,
}

/// A step that passed.
pub(super) struct Accepted<T> {
    /// How far the series were searched for signals, in τ.
    pub searched: T,
    /// How far to go: that far, or to the first signal that fires.
    pub reach: T,
    /// Whether `searched` ends on the target.
    pub lands: bool,
}

impl<T: Real> Stepper<'_, T> {
    /// Takes one step towards a target not yet reached.
    pub fn careful_step(&mut self, goal: &Goal<T>) -> Result<Fired, Error> {
        if goal.last_step.is_some_and(|last| self.course.steps >= last) {
            return Err(self.error(ErrorKind::StepBudget, ""));
        }
        self.settle(&self.distance_to(&goal.target))?;
        self.look_at_lost_states()?;
        let intended = self.course.helm.scale.rough_log2();
        self.expand_finite()?;
        self.measure_noise();
        self.check_range(intended)?;
        self.look_at_progress(goal)?;

        let mut refusal: Option<Refusal> = None;
        let mut ceiling = self.course.progress.longest_step(&self.limits.max_step);
        let mut attempts = 0;
        loop {
            let scale = self.course.helm.origin_scale.magnitude();
            let octaves = self.natural_octaves().0;
            let natural = T::from_f64(eight_bits(libm::exp2(octaves.clamp(-60.0, 2.0))));
            let limit = smaller(natural.clone(), ceiling.over(&scale));
            let length = limit.times::<false>(&scale);
            if let Some(hop) = self.hop_to_signal(&length, goal) {
                return self.take(&hop, goal);
            }
            if self.has_collapsed(&length) {
                return Err(self.explain_collapse(refusal));
            }
            if limit < T::from_f64(1.0 / 16.0) {
                self.course.helm.scale =
                    binade(&length) * T::from_int(sign(&self.course.helm.scale).into());
                self.expand_finite()?;
                continue;
            }
            let (searched, lands, is_clipped) = self.fit_to_clock(&limit, &goal.target);
            let reach = self.find_crossings(&searched, lands, true);
            let looks_inside =
                self.course.is_fresh || refusal.is_some() || octaves >= SUSPICIOUS_GROWTH as f64;
            match self.check(&reach, reach < searched, looks_inside) {
                Ok(near_edge) => {
                    let is_whole = !is_clipped && reach == searched;
                    if is_whole {
                        self.note_strain(&length, near_edge.map(Refusal::Edge).or(refusal), goal)?;
                    } else {
                        let helm = &mut self.course.helm;
                        helm.peak = larger(helm.peak.clone(), reach.times::<false>(&scale));
                    }
                    let next = smaller(
                        limit,
                        if is_whole {
                            T::from_int(MOST_GROWTH)
                        } else {
                            larger(T::from_int(1), reach.clone())
                        },
                    );
                    self.course.helm.scale = self.course.helm.origin_scale.clone() * binade(&next);
                    return self.take(
                        &Accepted {
                            searched,
                            reach,
                            lands,
                        },
                        goal,
                    );
                }
                Err(reason) => {
                    (refusal, attempts) = (Some(reason), attempts + 1);
                    let shorter = T::from_f64(if attempts < 5 { 0.5 } else { 1.0 / 16.0 });
                    ceiling = self.just_past_divisor(&reach).unwrap_or(reach * shorter) * scale;
                }
            }
        }
    }

    /// Expands at the last good state, in a scale small enough that nothing overflows.
    pub(super) fn expand_finite(&mut self) -> Result<(), Error> {
        loop {
            self.load_origin();
            self.run(Task::Expand);
            let helm = &mut self.course.helm;
            (helm.origin, helm.origin_low) = (helm.time.clone(), helm.time_low.clone());
            helm.origin_scale = helm.scale.clone();
            self.cold
                .origin
                .clone_from_slice(&self.hot[..self.layout.value_cells]);
            let (layout, order) = (self.layout, self.limits.order);
            let signals =
                (0..layout.signals.len()).map(|at| Gather::column(layout.signal_columns, at));
            let is_finite = self
                .rows()
                .chunks_exact(layout.columns)
                .enumerate()
                .all(|(k, row)| {
                    row[..layout.width].iter().all(T::is_defined)
                        && (k == 0
                            || k == order
                            || signals.clone().all(|column| row[column].is_defined()))
                });
            let starts_finite = self.hot[layout.cells.rhs..][..layout.width]
                .iter()
                .all(T::is_defined)
                && self.hot[layout.cells.signals..][..layout.signals.len()]
                    .iter()
                    .all(T::is_defined);
            if is_finite && starts_finite {
                return Ok(());
            }
            let smaller = self.course.helm.scale.clone() * T::two_to_the(-(order.min(16) as i32));
            if !starts_finite || !smaller.is_defined() || smaller.magnitude() < T::tiny() {
                return Err(self.explain_undefined());
            }
            self.course.helm.scale = smaller;
        }
    }

    /// Fails if the series overflowed in a scale, given as its log₂, far below what accuracy
    /// allows. The range of the type then limits the steps, which would crawl.
    fn check_range(&self, intended: f64) -> Result<(), Error> {
        let lost = intended - self.course.helm.scale.rough_log2();
        if lost < 1.0 || self.course.is_fresh {
            return Ok(());
        }
        // A series with no tail says nothing about accuracy.
        let spare = self.natural_octaves().0 - lost;
        if spare > 6.0 && (spare.is_finite() || self.huge_operation().is_some()) {
            return Err(self.explain_overflow());
        }
        Ok(())
    }

    /// log₂ of the reach at which the last terms meet the tolerance, and the column that sets it
    /// if that is a state.
    pub(super) fn natural_octaves(&self) -> (f64, Option<usize>) {
        let (layout, order, rows) = (self.layout, self.limits.order, self.rows());
        let mut least = self.state_octaves();
        for signal in 0..layout.signals.len() {
            let column = Gather::column(layout.signal_columns, signal);
            let start = &self.cold.origin[layout.cells.signals + signal];
            let series = |k| {
                if k == 0 {
                    start
                } else {
                    &rows[k * layout.columns + column]
                }
            };
            let octaves = self.series_octaves(series, order - 1, f64::NEG_INFINITY);
            if octaves < least.0 {
                least = (octaves, None);
            }
        }
        least
    }

    /// The same without the signals.
    pub(super) fn state_octaves(&self) -> (f64, Option<usize>) {
        let (layout, order, rows) = (self.layout, self.limits.order, self.rows());
        let log_scale = self.course.helm.origin_scale.rough_log2();
        let mut least = (f64::INFINITY, None);
        for column in 0..layout.width {
            let noise = self.cold.slope_noise[column].rough_log2() + log_scale;
            let octaves = self.series_octaves(|k| &rows[k * layout.columns + column], order, noise);
            if octaves < least.0 {
                least = (octaves, Some(column));
            }
        }
        least
    }

    /// The term of order n may be aim^(n/p) of the largest of the first terms.
    fn series_octaves<'s>(
        &self,
        series: impl Fn(usize) -> &'s T,
        last: usize,
        log_noise: f64,
    ) -> f64 {
        let order = self.limits.order;
        let log = |k: usize| match sign(series(k)) {
            0 => f64::NEG_INFINITY,
            _ => series(k).rough_log2(),
        };
        let leading = (0..last - 1).find(|&k| sign(series(k)) != 0).unwrap_or(0);
        let sizes = [
            (0, self.limits.floor.rough_log2()),
            (0, log(0)),
            (1, log(1)),
            (2, log(2)),
            (leading, log(leading)),
        ];
        let within = |n: usize, log_share: f64| {
            let allowed = sizes
                .iter()
                .map(|&(m, size)| (log_share + size - log(n)) / (n - m) as f64);
            if log(n) == f64::NEG_INFINITY {
                f64::INFINITY
            } else {
                allowed.fold(f64::NEG_INFINITY, f64::max)
            }
        };
        let mut octaves = f64::INFINITY;
        for n in [last, last - 1] {
            let share = self.limits.log_aim * n as f64 / order as f64;
            let by_noise =
                ((log_noise - log(n)) / (n - 1) as f64).min(within(n, share + NOISE_OCTAVES));
            octaves = octaves.min(within(n, share).max(by_noise));
        }
        if T::PRECISION > 64 && leading < 3 && last > HUMP_ORDER {
            octaves = octaves.min(within(HUMP_ORDER, 0.0));
        }
        octaves
    }

    /// Shortens a reach to end on the target or on a representable time, where the equations see
    /// the time exactly. Also says whether it lands, and whether it was cut far short.
    fn fit_to_clock(&self, limit: &T, target: &T) -> (T, bool, bool) {
        let helm = &self.course.helm;
        let to_tau = |time: &T| self.distance_to(time).over(&helm.origin_scale);
        let mut limit = limit.clone();
        // After an event the equations see a rounded time: leave it by the shortest way.
        let blur = (helm.time.clone() * T::epsilon() * T::from_int(2))
            .over(&helm.origin_scale)
            .magnitude();
        let is_blurred = self.layout.uses_time
            && sign(&helm.time_low) != 0
            && blur > T::epsilon() * T::from_int(256)
            && blur < limit;
        if is_blurred {
            limit = blur;
        }
        let remaining = to_tau(target);
        if remaining <= limit {
            return (remaining, true, true);
        }
        for fraction in [1.0, 0.6] {
            let aligned = to_tau(&self.time_at(&(limit.clone() * T::from_f64(fraction))).0);
            if sign(&aligned) > 0 && aligned <= limit.clone() * T::from_f64(1.0 + 1e-6) {
                let lands = aligned >= remaining;
                return (aligned, lands, is_blurred || lands);
            }
        }
        (limit, false, is_blurred)
    }

    /// Checks a step. One that passes may still be near an edge.
    fn check(
        &mut self,
        reach: &T,
        is_cut: bool,
        looks_inside: bool,
    ) -> Result<Option<&'static Watch>, Refusal> {
        if sign(reach) == 0 {
            return Ok(None);
        }
        let near_edge = self.check_watches(reach, is_cut)?;
        let end = if is_cut {
            reach.clone() * T::from_f64(NEAR_END)
        } else {
            reach.clone()
        };
        self.check_defect(&end, reach)?;
        if looks_inside {
            for fraction in INTERIOR {
                self.check_defect(&(reach.clone() * T::from_f64(fraction)), reach)?;
            }
        }
        Ok(near_edge)
    }

    /// Compares the equations with the polynomials at τ, in a step of this reach.
    fn check_defect(&mut self, tau: &T, reach: &T) -> Result<(), Refusal> {
        self.load_point(tau);
        self.run(Task::Evaluate);
        if self.is_defect_small(tau, reach, false) {
            return Ok(());
        }
        let (cells, layout) = (&self.layout.cells, self.layout);
        let results = [
            (0, layout.width),
            (cells.rhs, layout.width),
            (cells.signals, layout.signals.len()),
        ];
        if !results
            .iter()
            .all(|&(first, count)| self.hot[first..][..count].iter().all(T::is_defined))
        {
            return Err(Refusal::Undefined(self.explain_undefined()));
        }
        self.evaluate_noisy(self.time_at(tau).1);
        if self.is_defect_small(tau, reach, true) {
            Ok(())
        } else {
            Err(Refusal::Inaccurate)
        }
    }

    fn is_defect_small(&self, tau: &T, reach: &T, has_noise: bool) -> bool {
        let (layout, limits, cells) = (self.layout, self.limits, &self.layout.cells);
        let scale = self.course.helm.origin_scale.clone();
        // A defect of order p adds up to 1/(p + 1) of itself, but one from a branch point is of
        // low order.
        let orders = if self.starts_on_edge() {
            limits.order + 1
        } else {
            1
        };
        let relative = limits.defect.over(&T::from_int(orders as i64));
        let passes = |defect: T, size: T, noise: T| {
            let allowed =
                size * relative.clone() + limits.least_defect.clone() + noise * T::from_int(8);
            defect.magnitude() <= allowed && allowed.is_defined()
        };
        let noise = |at_origin: &T, cell: usize| match &self.cold.noisy[2 * cell + 1] {
            here if has_noise && here.is_defined() => at_origin.plus(here),
            _ => at_origin.clone(),
        };
        let (span, head) = (self.span(tau), &self.hot[..layout.value_cells]);
        let end_slope = &self.hot[layout.value_cells + layout.width.next_multiple_of(8)..];
        let states_pass = (0..layout.width).all(|column| {
            let defect = end_slope[column].minus(&head[cells.rhs + column].times::<false>(&scale));
            let first_terms = self.rows().chunks_exact(layout.columns).take(4).rev();
            let size = first_terms.fold(T::from_int(0), |sum, row| {
                sum * reach.clone() + row[column].magnitude()
            });
            let noise =
                noise(&self.cold.slope_noise[column], cells.rhs + column) * scale.magnitude();
            passes(
                defect * reach.clone(),
                size + head[column].magnitude(),
                noise * reach.clone(),
            )
        });
        states_pass
            && (0..layout.signals.len()).all(|at| {
                let start = &self.cold.origin[cells.signals + at];
                let expected = start.plus(&span.change(layout.signal_columns, at));
                let size = larger(start.magnitude(), span.variation(layout.signal_columns, at));
                passes(
                    head[cells.signals + at].minus(&expected),
                    size.plus(&size),
                    noise(&self.cold.signal_noise[at], cells.signals + at),
                )
            })
    }
}

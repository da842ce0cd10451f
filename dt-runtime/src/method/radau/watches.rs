//! The signals and the watched values during a step, bounded by their polynomials through the
//! stages. A polynomial lies between the least and the largest of its Bernstein coefficients.

use super::accuracy::Accuracy;
use super::memory::Memory;
use super::processor::{Block, Processor, each_vector, mapped};
use super::stages::Stages;
use crate::backend::{Cell, Lanes, Real, repeated};
use crate::number::{larger, sign, smaller};
use crate::system::{Layout, Role};

/// An edge may fall to this share of its value in a step, so a dip to zero is never skipped.
const LEAST_EDGE: f64 = 1.0 / 16.0;
/// An edge that leaves less room than this is what holds the steps back.
const EDGE_ROOM: f64 = 2.0;
/// One that leaves less than this may do so by way of the error.
const NOTABLE_EDGE_ROOM: f64 = 64.0;
/// A signal with this share of the error that is allowed has a say in the steps.
const NOTABLE_SIGNAL_ERROR: f64 = 1.0 / 64.0;
/// A saturating function's argument may move by this much, and by this share of its distance from
/// the active range.
const SATURATION_MOVE: f64 = 4.0;
const SATURATION_SHARE: f64 = 0.25;
/// The base of a high power may pass its values at the ends of the step by this share.
const MOST_HUMP: f64 = 1.0 / 64.0;
/// A signal that keeps its sign needs only this accuracy: enough that no wiggle goes unseen.
const CLEAR_SIGNAL_ERROR: f64 = 1e-3;
/// A signal is clear of zero if it stays this many times its error from there, and this share of
/// its movement, which leaves events at the final instant in sight.
const ERROR_CLEARANCE: f64 = 8.0;
const MOVEMENT_CLEARANCE: f64 = 1.0 / 256.0;

/// What the watched values say of a step.
#[derive(Clone, Copy)]
pub struct Verdict {
    /// How many times as long the step could be. Below 1 it is refused.
    pub room: f64,
    /// The largest error of a signal's polynomial, over what is allowed.
    pub error: f64,
    pub may_cross: bool,
    pub obstacle: Obstacle,
}

/// How near a singularity seems to be.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Obstacle {
    None,
    /// An edge falls notably, or a signal bends enough to limit the step.
    Possible,
    /// An edge holds the steps back.
    Edge,
    /// That edge is zero but for rounding.
    Reached,
}

impl Obstacle {
    #[inline(always)]
    pub fn from_number(number: f64) -> Self {
        [Self::None, Self::Possible, Self::Edge, Self::Reached][(number as usize).min(3)]
    }
}

/// A value during the step.
struct Course<T> {
    start: T,
    end: T,
    least: T,
    most: T,
    /// Of its polynomial, at the probe.
    error: T,
    noise: T,
}

impl<C: Clone> Course<C> {
    #[inline(always)]
    fn of<P: Processor<Cell = C>, const L: usize>(stages: &Stages<'_, P, L>, index: usize) -> Self {
        let Memory {
            cells,
            origins,
            watched_noise,
            ..
        } = &stages.memory;
        let (l, one) = (stages.lanes(), stages.one());
        let ([cell], start) = (stages.program.watched_cells.row(index), &origins[index]);
        let mut moved: Block<C, L> = repeated(start);
        each_vector!(P, at < L, {
            l.store(
                &mut moved,
                at,
                &l.sub(&l.peek(&cells[cell], at), &l.splat(start)),
            );
        });
        let bernstein = mapped::<P, L>(l, &stages.tableau.bernstein, L, &moved);
        let (mut least, mut most) = (one.zero(), one.zero());
        for at in 0..L - 1 {
            let coefficient = one.peek(&bernstein, at);
            (least, most) = (one.min(&coefficient, &least), one.max(&coefficient, &most));
        }
        Course {
            end: cells[cell][L - 2].clone(),
            least: one.total(&one.add(&least, &one.splat(start))),
            most: one.total(&one.add(&most, &one.splat(start))),
            start: start.clone(),
            error: one.total(&one.abs(&one.peek(&bernstein, L - 1))),
            noise: watched_noise[index].clone(),
        }
    }

    #[inline(always)]
    fn member<T: Real>(&self, member: usize) -> Course<T>
    where
        C: Cell<T>,
    {
        let own = |cell: &C| cell.member(member).clone();
        Course {
            start: own(&self.start),
            end: own(&self.end),
            least: own(&self.least),
            most: own(&self.most),
            error: own(&self.error),
            noise: own(&self.noise),
        }
    }
}

impl<T: Real> Course<T> {
    #[inline(always)]
    fn size(&self) -> T {
        larger(self.least.magnitude(), self.most.magnitude())
    }

    /// How near it comes to zero from this side. Negative if it gets beyond.
    #[inline(always)]
    fn nearest(&self, side: i8) -> T {
        if side > 0 {
            self.least.clone()
        } else {
            self.most.negated()
        }
    }

    #[inline(always)]
    fn error_ratio(&self, tolerance: T) -> f64 {
        let allowed = self.size() * tolerance + self.noise.clone() * T::from_int(4) + T::tiny();
        self.error.over(&allowed).to_f64()
    }
}

/// What the watched values say of each member's step.
#[inline(always)]
pub fn judge<T: Real, P: Processor<Number = T>, const L: usize, const M: usize>(
    stages: &Stages<'_, P, L>,
    layout: &'static Layout,
) -> [Verdict; M] {
    let mut verdicts = [Verdict {
        room: f64::INFINITY,
        error: 0.0,
        may_cross: false,
        obstacle: Obstacle::None,
    }; M];
    let Memory {
        sides, exponents, ..
    } = &stages.memory;
    for (index, (side, exponent)) in sides.iter().zip(&**exponents).enumerate() {
        let course = Course::of(stages, index);
        for (member, verdict) in verdicts.iter_mut().enumerate() {
            let given = [side.member(member), exponent.member(member)];
            verdict.take_in(
                layout,
                stages.accuracy,
                index,
                &course.member(member),
                given,
            );
        }
    }
    verdicts
}

impl Verdict {
    /// Takes in the watched value of this index.
    #[inline(always)]
    fn take_in<T: Real>(
        &mut self,
        layout: &Layout,
        accuracy: &Accuracy<T>,
        index: usize,
        course: &Course<T>,
        [side, exponent]: [&T; 2],
    ) {
        let (number, relative) = (T::from_f64, &accuracy.relative);
        let first_edge = layout.signals.len();
        let first_saturation = first_edge + layout.edges.sites.len();
        let first_peak = first_saturation + layout.saturations.sites.len();
        let movement = course.most.minus(&course.least);
        let room = if index < first_edge {
            let margin = course.error.clone() * number(ERROR_CLEARANCE)
                + movement * number(MOVEMENT_CLEARANCE);
            let side = sign(side);
            let is_clear = if side == 0 {
                sign(&course.size()) == 0
            } else {
                course.nearest(side) > margin
            };
            let error = course.error_ratio(if is_clear {
                number(CLEAR_SIGNAL_ERROR)
            } else {
                relative.clone()
            });
            self.error = self
                .error
                .max(if error.is_nan() { f64::INFINITY } else { error });
            self.may_cross |= !is_clear;
            if self.error > NOTABLE_SIGNAL_ERROR {
                self.obstacle = self.obstacle.max(Obstacle::Possible);
            }
            return;
        } else if index < first_saturation {
            let watch = &layout.edges.sites[index - first_edge];
            let (distance, side) = (course.start.magnitude(), sign(&course.start));
            let fall = T::from_int(1) - course.nearest(side).over(&distance);
            let room = (1.0 - LEAST_EDGE) / fall.to_f64().abs();
            let is_whole_power = matches!(watch.role, Role::Base { .. })
                && *exponent == T::from_int(exponent.to_f64().abs() as i64);
            let is_on_edge = distance <= accuracy.underflow;
            let is_pole = matches!(watch.role, Role::Divisor { .. } | Role::Pole);
            // No node is at the start, so the stages would not see a pole there.
            if is_on_edge && is_pole && course.size() > accuracy.underflow {
                0.0
            } else if is_whole_power || is_on_edge {
                return;
            } else {
                room
            }
        } else if index < first_peak {
            let allowed =
                number(SATURATION_MOVE) + course.start.magnitude() * number(SATURATION_SHARE);
            allowed.over(&movement).to_f64()
        } else {
            let watch = &layout.peaks.sites[index - first_peak];
            let ends = [course.start.magnitude(), course.end.magnitude()];
            let is_negative_power = watch.role == Role::Pole || sign(exponent) < 0;
            let [start, end] = ends;
            let has_hump = if is_negative_power {
                course.nearest(sign(&course.start))
                    < smaller(start, end) * number(1.0 - MOST_HUMP) - course.noise.clone()
            } else {
                course.size() > larger(start, end) * number(1.0 + MOST_HUMP) + course.noise.clone()
            };
            if has_hump { 0.5 } else { f64::INFINITY }
        };
        let room = if room.is_nan() { 0.0 } else { room };
        self.room = smaller(self.room, room);
        if index < first_saturation && room < NOTABLE_EDGE_ROOM {
            let obstacle = match room < EDGE_ROOM {
                true if course.start.magnitude() < course.noise => Obstacle::Reached,
                true => Obstacle::Edge,
                false => Obstacle::Possible,
            };
            self.obstacle = self.obstacle.max(obstacle);
        }
    }
}

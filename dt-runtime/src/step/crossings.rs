//! Locating the signals' changes of sign in a step.

use super::careful::Accepted;
use super::cruise::OVERREACH;
use super::roots::first_crossing;
use super::{Goal, Stepper, larger, sign, smaller};
use crate::backend::Gather;
use crate::number::Real;
use crate::system::{Role, Signal};

/// Roots this many units of rounding apart, relative to the step, are simultaneous.
pub(super) const WINDOW: i64 = 64;
/// A step goes this far towards a doubtful root, which a nearer expansion sees more sharply.
const APPROACH: f64 = 0.75;

impl Signal {
    /// Whether it fires on leaving `side`, in a run with this heading.
    pub(super) fn fires_from(&self, side: i8, heading: i8) -> bool {
        self.is_switch || (side != 0 && self.direction != side * heading)
    }
}

impl<T: Real> Stepper<'_, T> {
    /// Fills `passes` and `fires` for a step to `searched`, and returns where it must end.
    pub(super) fn find_crossings(&mut self, searched: &T, lands: bool, has_noise: bool) -> T {
        let window = self.window(searched, searched, lands);
        let extent = if lands {
            searched.plus(&window)
        } else {
            searched.clone()
        };
        let mut first = extent.plus(&extent);
        for at in 0..self.layout.signals.len() {
            let [passes, fires, doubt] = self.crossings_of(at, &extent, has_noise);
            first = smaller(smaller(first, fires.clone()), doubt * T::from_f64(APPROACH));
            (self.cold.passes[at], self.cold.fires[at]) = (passes, fires);
        }
        if first > *searched || (lands && first.plus(&window) > *searched) {
            searched.clone()
        } else {
            first
        }
    }

    /// The time from the start of the run to the origin, in τ.
    fn elapsed(&self) -> T {
        let helm = &self.course.helm;
        helm.origin
            .minus(&self.course.start)
            .over(&helm.origin_scale)
            .magnitude()
    }

    /// How soon after `reach` a root is simultaneous. A step far longer than the run so far does
    /// not widen it. At the target, it also covers the rounding of the target itself.
    pub(super) fn window(&self, reach: &T, searched: &T, lands: bool) -> T {
        let horizon = smaller(searched.clone(), reach.plus(&self.elapsed()));
        let window = horizon * T::epsilon() * T::from_int(WINDOW);
        if !lands {
            return window;
        }
        let helm = &self.course.helm;
        let elapsed = helm.origin.minus(&self.course.start).magnitude() * T::from_int(4);
        let blur = (smaller(helm.origin.magnitude(), elapsed) * T::epsilon() * T::from_int(2))
            .over(&helm.origin_scale);
        smaller(
            window + blur.magnitude(),
            searched.clone() * T::from_f64(OVERREACH),
        )
    }

    /// Where a signal first changes sign without firing, where it fires, and where it is in
    /// doubt. NaN is nowhere.
    fn crossings_of(&mut self, at: usize, extent: &T, has_noise: bool) -> [T; 3] {
        let (layout, order, signal) = (self.layout, self.limits.order, &self.layout.signals[at]);
        let mut found = [T::undefined(), T::undefined(), T::undefined()];
        let (mut side, mut start) = (self.side(at), self.hot().signal_start[at].clone());
        let span = self.span(extent);
        if has_noise {
            let size = start.magnitude()
                + self
                    .span(&larger(extent.clone(), T::from_int(1)))
                    .variation(layout.signal_columns, at);
            if size < self.cold.signal_noise[at].clone() * T::from_int(4) {
                return found;
            }
        }
        let has_slack =
            self.course.slack_step == self.course.steps && start.magnitude() <= self.cold.slack[at];
        if sign(&start) != side || has_slack {
            start = T::from_int(0);
        }
        let rate = span.least_rate(layout.signal_columns, at, &T::from_int(side.into()));
        if sign(&(start.magnitude() + rate * extent.clone())) > 0 {
            return found;
        }

        let doubts_from = (self.elapsed() * T::epsilon() * T::from_int(16)).over(extent);
        let heading = sign(&self.course.helm.origin_scale);
        let fires_from = |side: i8| signal.fires_from(side, heading);
        let (polynomial, work) = self.scratch.split_at_mut(order);
        let rows = &self.hot[super::memory::Hot::<T>::rows_start(layout)..];
        let (column, mut power) = (Gather::column(layout.signal_columns, at), T::from_int(1));
        polynomial[0] = start;
        for k in 1..order {
            power = power * extent.clone();
            polynomial[k] = rows[k * layout.columns + column].times::<false>(&power);
        }
        let Some(leading) = polynomial
            .iter()
            .position(|coefficient| sign(coefficient) != 0)
        else {
            // Coming to rest on the surface is an event too, but fading below the type's range is not.
            let has_faded = self.course.progress.lost_look.is_some();
            if !signal.is_switch && fires_from(side) && !has_faded {
                found[1] = T::from_int(0);
                self.set_side(at, 0);
            }
            return found;
        };
        let degree = polynomial
            .iter()
            .rposition(|coefficient| sign(coefficient) != 0)
            .unwrap_or(leading);
        let polynomial = &polynomial[leading..=degree];
        let mut from = T::from_int(0);
        if sign(&polynomial[0]) != side {
            if fires_from(side) {
                found[1] = from;
                return found;
            }
            // A signal that leaves zero, or crosses the wrong way at once, only changes its side.
            side = sign(&polynomial[0]);
            self.hot[layout.cells.sides + at] = T::from_int(side.into());
        }
        while let Some(crossing) = first_crossing(polynomial, side, from, &doubts_from, work) {
            if crossing.is_doubtful {
                found[2] = crossing.root * extent.clone();
                break;
            }
            found[usize::from(fires_from(side))] = crossing.root * extent.clone();
            if fires_from(side) {
                break;
            }
            (side, from) = (-side, crossing.clear);
        }
        found
    }

    /// The series of a root converges only up to its argument's zero, so steps never get there.
    /// When they or a signal at that zero are down to rounding, a straight line leads to it.
    pub(super) fn hop_to_signal(&mut self, length: &T, goal: &Goal<T>) -> Option<Accepted<T>> {
        let (layout, helm) = (self.layout, &self.course.helm);
        let clock = if layout.uses_time {
            helm.time.magnitude()
        } else {
            T::from_int(0)
        };
        let grain = larger(helm.peak.clone(), clock) * T::epsilon() * T::from_int(WINDOW);
        let distances = (0..layout.signals.len()).filter_map(|at| {
            let rate = &self.rows()[layout.columns + Gather::column(layout.signal_columns, at)];
            let value = &self.cold.origin[layout.cells.signals + at];
            let tau = value.over(rate).negated();
            let distance = tau.times::<false>(&helm.origin_scale).magnitude();
            let is_rounding = (*length <= grain && distance < grain.clone() * T::from_int(16))
                || value.magnitude() <= self.cold.signal_noise[at].clone() * T::from_int(4);
            (is_rounding && sign(&tau) > 0 && self.is_strained(&distance)).then_some(tau)
        });
        let nearest = distances.reduce(smaller)?;
        if !matches!(self.nearest_edge()?.role, Role::Root | Role::Base { .. }) {
            return None;
        }
        let remaining = self.distance_to(&goal.target).over(&helm.origin_scale);
        let searched = smaller(nearest.plus(&nearest), remaining.clone());
        let lands = searched == remaining;
        self.hot().rows[2 * layout.columns..].fill(T::from_int(0));
        let reach = self.find_crossings(&searched, lands, false);
        Some(Accepted {
            searched,
            reach,
            lands,
        })
    }
}

//! The order, and the rule for the length of a step: the term of order n may be aim^(n/p) of the
//! largest of its series' first terms, for the last two n up to the order p.

use crate::backend::Real;
use crate::context::Context;
use crate::number::{Float, larger, sign};
use crate::system::Cost;

/// Orders are multiples of four, for the sums in τ⁴.
pub const ORDER_STEP: usize = 4;
pub const LEAST_ORDER: usize = 8;
/// The last term of a step is aimed this many octaves below the tolerance, since truncation errors
/// tend to share a sign and add up.
pub const MARGIN: f64 = 3.0;
/// A step may be at most this many times its scale.
pub const MOST_GROWTH: i64 = 4;
/// A tail that allows this many octaves of growth may be a gap in the series.
pub const SUSPICIOUS_GROWTH: i64 = 4;
/// At very high orders, the term of this order must not outgrow its state, or the sum would lose
/// many digits to cancellation.
pub const HUMP_ORDER: usize = 8;
/// The last terms are a poor estimate if each is more than this many octaves of the one before,
/// which is 0.45 of it.
const SLOWEST_DECAY: f64 = -1.152;
/// Noise in a right-hand side may loosen its state's tolerance by at most this many octaves.
const NOISE_OCTAVES: f64 = 10.0;
/// Terms of middle order within this many octaves of the tolerance, or of the noise, are errors
/// and not motion. At a loose tolerance they must still be this far below their state.
const ERROR_OCTAVES: f64 = 14.0;
const LEAST_SMOOTHNESS: f64 = -6.0;
/// A tail that allows more octaves of growth than this is not what limits the step.
const BINDING: f64 = 3.0;

/// Whether the type is precise enough for orders at which [`HUMP_ORDER`] matters.
pub const fn has_humps<T: Real>() -> bool {
    T::PRECISION > 64
}

/// The order with the least work for a unit of time.
pub fn best_order(cost: &Cost, log_tolerance: f64, highest: usize) -> usize {
    let highest = highest.min((log_tolerance / SLOWEST_DECAY) as usize);
    let (mut best, mut least) = (LEAST_ORDER, f64::INFINITY);
    for order in (LEAST_ORDER..=highest).step_by(ORDER_STEP) {
        let work = log2(cost.at(order)) - log_tolerance / order as f64;
        if work < least {
            (best, least) = (order, work);
        }
    }
    best
}

/// Within 0.001, and quick enough for an integrator that is made in an inner loop.
fn log2(x: f64) -> f64 {
    let rough = x.rough_log2();
    let fraction = rough - (rough as i64) as f64;
    rough + fraction * (1.0 - fraction) * (0.422_86 - 0.156_39 * fraction)
}

/// Whether the polynomial could lose [`ORDER_STEP`] orders, and still reach twice as far.
pub fn has_spare_orders<T: Real>(cx: &Context<'_, T>, reach: &T) -> bool {
    let (polynomial, order) = (cx.polynomial(), cx.position.step.degree - ORDER_STEP);
    let (log_reach, log_aim) = (
        reach.rough_log2() + 1.0,
        cx.tolerance.log_truncation - MARGIN,
    );
    sign(reach) > 0
        && (0..cx.layout.width).all(|column| {
            let term = |k: usize| polynomial.term(k, column).rough_log2() + k as f64 * log_reach;
            // Short steps are many, so each is judged by what it adds, down to rounding.
            let rounding =
                term(0).max(cx.tolerance.floor.rough_log2()) - f64::from(T::PRECISION) - MARGIN;
            sign(polynomial.term(order, column)) == 0
                || term(order).max(term(order + 1))
                    <= (term(1).max(term(2)).min(term(0)) + log_aim).max(rounding)
        })
}

/// The rule for a polynomial of one order.
#[derive(Clone, Copy)]
pub struct Rule {
    pub order: usize,
    /// log₂ of the aim.
    pub log_aim: f64,
}

impl Rule {
    #[inline(always)]
    pub fn new(order: usize, log_tolerance: f64) -> Self {
        Rule {
            order,
            log_aim: log_tolerance - MARGIN,
        }
    }

    /// The rule for a higher order, whose aim keeps the last terms a good estimate.
    pub fn raised_to(self, order: usize) -> Self {
        let strictest = Rule::new(order, order as f64 * SLOWEST_DECAY);
        Rule {
            order,
            log_aim: self.log_aim.min(strictest.log_aim),
        }
    }

    /// The rule by which a shorter series gives about the same reach.
    pub fn lowered_to(self, order: usize) -> Self {
        Rule {
            order,
            log_aim: self.log_aim * order as f64 / self.order as f64,
        }
    }

    /// log₂ of the reach is `slope`·log₂|U(n)/U(0)| + `offset`. This returns those two.
    #[inline(always)]
    pub fn line(&self, n: usize) -> (f64, f64) {
        (-1.0 / n as f64, self.log_aim / self.order as f64)
    }

    /// log₂ of the reach that all series allow, and the column that sets it if that is a state.
    pub fn octaves<T: Real>(&self, cx: &Context<'_, T>) -> (f64, Option<usize>) {
        let (polynomial, mut least) = (cx.polynomial(), self.state_octaves(cx));
        for signal in 0..cx.layout.signals.len() {
            let (start, column) = (
                cx.equations.signal_start(signal),
                cx.layout.signal_column(signal),
            );
            let series = |k| {
                if k == 0 {
                    start
                } else {
                    polynomial.term(k, column)
                }
            };
            // A signal that is only noise has no size of its own to be accurate to.
            let floor = larger(
                cx.tolerance.floor.clone(),
                cx.equations.noise.signals[signal].clone(),
            );
            let octaves = self.series_octaves(&floor, series, self.order - 1, f64::NEG_INFINITY);
            if octaves < least.0 {
                least = (octaves, None);
            }
        }
        least
    }

    /// The same without the signals.
    fn state_octaves<T: Real>(&self, cx: &Context<'_, T>) -> (f64, Option<usize>) {
        let (polynomial, log_scale) = (cx.polynomial(), cx.position.step.scale.rough_log2());
        let mut least = (f64::INFINITY, None);
        for (column, noise) in cx.equations.noise.rhs[..cx.layout.width].iter().enumerate() {
            let series = |k| polynomial.term(k, column);
            let octaves = self.series_octaves(
                &cx.tolerance.floor,
                series,
                self.order,
                noise.rough_log2() + log_scale,
            );
            if octaves < least.0 {
                least = (octaves, Some(column));
            }
        }
        least
    }

    /// Unlike an ordinary step, this allows for series that start late, and for noise.
    fn series_octaves<'s, T: Real>(
        &self,
        floor: &T,
        series: impl Fn(usize) -> &'s T,
        last: usize,
        log_noise: f64,
    ) -> f64 {
        let log = |k: usize| match sign(series(k)) {
            0 => f64::NEG_INFINITY,
            // The rough logarithm cannot tell subnormal numbers apart.
            _ if series(k).magnitude() < T::tiny() => {
                series(k).over(&T::epsilon()).rough_log2() + T::epsilon().rough_log2()
            }
            _ => series(k).rough_log2(),
        };
        let leading = (0..last - 1).find(|&k| sign(series(k)) != 0).unwrap_or(0);
        let sizes = [
            (0, floor.rough_log2().max(log(0))),
            (1, log(1)),
            (2, log(2)),
            (leading, log(leading)),
        ];
        let within = |rule: &Rule, n: usize, loosening: f64| {
            let term = log(n);
            let spare = rule.line(n).1 * n as f64 + loosening - term;
            let allowed = sizes.map(|(m, size)| (size + spare) / (n as i32 - m as i32) as f64);
            if term == f64::NEG_INFINITY {
                f64::INFINITY
            } else {
                allowed.into_iter().fold(f64::NEG_INFINITY, larger)
            }
        };
        let mut octaves = f64::INFINITY;
        for n in [last, last - 1] {
            let (strict, by_noise) = (within(self, n, 0.0), (log_noise - log(n)) / (n - 1) as f64);
            let allowed = if by_noise > strict {
                by_noise.min(within(self, n, NOISE_OCTAVES))
            } else {
                strict
            };
            octaves = octaves.min(allowed);
        }
        if has_humps::<T>() && leading < 3 && last > HUMP_ORDER {
            octaves = octaves.min(within(
                &Rule {
                    log_aim: 0.0,
                    ..*self
                },
                HUMP_ORDER,
                0.0,
            ));
        }
        octaves
    }

    /// The column that limits the step, and whether what limits it is only an error at the level of
    /// the tolerance: no state has real terms of middle order, as it would if accuracy set the step.
    pub fn limit<T: Real>(&self, cx: &Context<'_, T>) -> (Option<usize>, bool) {
        let (polynomial, tolerance) = (cx.polynomial(), cx.tolerance);
        let (octaves, column) = self.state_octaves(cx);
        let level = (tolerance.relative.rough_log2() + ERROR_OCTAVES).min(LEAST_SMOOTHNESS);
        let log_step = octaves + cx.position.step.scale.rough_log2();
        let is_smooth = |column: usize| {
            let term = |k: usize| polynomial.term(k, column).rough_log2() + k as f64 * octaves;
            let size = term(0).max(term(1)).max(tolerance.floor.rough_log2());
            let noise = cx.equations.noise.rhs[column].rough_log2() + log_step + ERROR_OCTAVES;
            term(4).max(term(5)) <= (size + level).max(noise)
        };
        let is_binding = octaves < BINDING && log_step < tolerance.max_step.rough_log2();
        (column, is_binding && (0..cx.layout.width).all(is_smooth))
    }
}

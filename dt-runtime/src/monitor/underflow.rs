//! States that decay below the range of the number type.
//!
//! Such a state is flushed to zero, which lifts its limit on the step. That is wrong if others
//! still depend on it, or if it would have grown back, so its growth rate is followed from then on.

use crate::backend::Real;
use crate::context::Context;
use crate::error::{Error, ErrorKind};
use crate::number::{Function, larger, or_zero, sign};
use crate::system::Layout;
use crate::system::memory::regions;
use crate::system::persist::{Visitor, visit};

/// The ordinary steps between looks at the growth rates.
const LOOK_INTERVAL: u64 = 8;
/// The natural logarithm of the growth at which the lost value would show again.
const REGROWTH: i64 = 10;
/// States this many columns apart are taken not to drive each other, and are nudged together.
const PROBES: usize = 17;
/// Rates that agree to this fraction are the same.
const SAME_RATE: f64 = 1e-4;
/// The trapezoidal rule's error stays below this fraction of the growth that is left.
const QUADRATURE_ERROR: f64 = 1.0 / 64.0;
/// The limit on the step grows by at most this factor from one look to the next.
const LOOK_GROWTH: i64 = 4;
/// Euler's step for a Jacobian of norm 1. Rates come out within 1e-4.
const EULER_STEP: f64 = 1.0 / 8192.0;
/// The step is doubled until the flow's norm leaves this range, so that the slowest modes show
/// beside stiff ones, but at most so often. Then it is doubled some more, to forget the start.
const QUIET_NORMS: core::ops::Range<f64> = 1e-3..1e6;
const MOST_QUIET_SQUARINGS: usize = 100;
const SQUARINGS: usize = 16;

regions! {
    /// For each state, what has become of it since it underflowed.
    Flushed(layout, _order) {
        /// 1 if it has.
        flags: layout.width,
        /// The logarithm of its growth, and its rate at the last look.
        growth: layout.width,
        rate: layout.width,
    }
}

/// The last look at the growth rates, while a state is flushed.
#[derive(Clone, Debug)]
pub struct Underflow<T> {
    look_step: u64,
    pub look_time: T,
    /// The longest step that keeps the growth in sight.
    pub longest_step: T,
}

/// Whether the state among the values has underflowed during the step.
fn has_faded<T: Real>(cx: &Context<'_, T>, column: usize) -> bool {
    let size = cx.equations.point()[column].magnitude();
    size < cx.tolerance.underflow
        && size < cx.polynomial().term(0, column).magnitude()
        && sign(&size) != 0
}

impl<T: Real> Underflow<T> {
    #[inline]
    pub(super) fn new(start: &T) -> Self {
        Underflow {
            look_step: 0,
            look_time: start.clone(),
            longest_step: T::from_int(0),
        }
    }

    pub fn visit(&mut self, visitor: &mut dyn Visitor<T>) {
        visit!(visitor, self; number longest_step; count look_step);
    }

    /// The step count at which a look is due.
    pub fn next_look(&self) -> u64 {
        self.look_step + LOOK_INTERVAL
    }

    pub(super) fn is_overdue(&self, cx: &Context<'_, T>) -> bool {
        cx.position.time.until(&self.look_time).magnitude() > self.longest_step
    }

    /// Fails if other states depend on one that fades at `reach`, as through its logarithm. That
    /// point is among the values, and is left so.
    pub fn check(cx: &mut Context<'_, T>, reach: &T) -> Result<(), Error> {
        let layout = cx.layout;
        let Some(faded) = (0..layout.width).find(|&column| has_faded(cx, column)) else {
            return Ok(());
        };
        cx.equations.evaluate();
        cx.equations.keep_rhs();
        for column in faded..layout.width {
            if has_faded(cx, column) {
                cx.equations.values_mut()[column] = T::from_int(0);
            }
        }
        cx.equations.evaluate();
        // States that merely follow it down are themselves far too small to matter.
        let negligible = T::tiny().apply(Function::Sqrt).apply(Function::Sqrt);
        let (position, equations) = (&*cx.position, &cx.equations);
        let length = larger(
            position.longest_step.clone(),
            position.step.scale.magnitude(),
        );
        let defect = cx.tolerance.defect(position.step.degree).relative;
        let is_missed = (0..layout.width).any(|column| {
            let change = equations.rhs()[column].minus(&equations.slopes()[column]);
            let size = equations.point()[column]
                .magnitude()
                .plus(&cx.tolerance.floor);
            let allowed = size.times::<false>(&defect).plus(&negligible);
            !change.is_defined() || change.magnitude().times::<false>(&length) > allowed
        });
        if is_missed {
            return Err(cx.error(ErrorKind::Underflow, layout.column_name(faded)));
        }
        cx.load_point(reach);
        Ok(())
    }

    /// Flushes the states that underflowed in the step just taken.
    pub fn flush(&mut self, cx: &mut Context<'_, T>, flushed: &mut Flushed<'_, T>) {
        for column in 0..cx.layout.width {
            if has_faded(cx, column) {
                cx.equations.state_mut()[column] = T::from_int(0);
                flushed.add(column);
                cx.position.has_underflow = true;
                *self = Underflow {
                    look_step: cx.position.steps.saturating_sub(LOOK_INTERVAL),
                    look_time: cx.position.time.high.clone(),
                    longest_step: cx.position.scale.magnitude(),
                };
            }
        }
    }

    /// Adds up the growth since the last look, by the trapezoidal rule.
    pub fn look(
        &mut self,
        cx: &mut Context<'_, T>,
        flushed: &mut Flushed<'_, T>,
    ) -> Result<(), Error> {
        for (column, value) in cx.equations.state_mut().iter_mut().enumerate() {
            // What fading states have fed each other since has no digits either.
            if value.magnitude() >= cx.tolerance.underflow {
                flushed.flags[column] = T::from_int(0);
            } else if sign(value) != 0 {
                *value = T::from_int(0);
                if sign(&flushed.flags[column]) == 0 {
                    flushed.add(column);
                }
            }
        }
        flushed.find_own_rates(cx);
        let shared_rate = flushed.shared_rate(cx);
        let elapsed = cx.position.time.high.minus(&self.look_time);
        let heading = T::from_int(sign(&cx.position.scale).into());
        let mut longest = larger(
            self.longest_step.clone(),
            elapsed.magnitude() * T::from_int(LOOK_GROWTH),
        );
        for column in (0..cx.layout.width).filter(|&column| sign(&flushed.flags[column]) != 0) {
            let own = &cx.equations.slopes()[column];
            let rate = if own.is_defined() { own } else { &shared_rate };
            let before = core::mem::replace(&mut flushed.rate[column], rate.clone());
            let before = if before.is_defined() { &before } else { rate };
            let growth = &mut flushed.growth[column];
            // A rate that has just jumped says nothing of the time before.
            let latest = if cx.position.restart_step == cx.position.steps {
                before
            } else {
                rate
            };
            growth
                .add_product::<false>(&latest.plus(before), &(elapsed.clone() * T::from_f64(0.5)));
            if *growth > T::from_int(REGROWTH) {
                return Err(cx.error(ErrorKind::Underflow, cx.layout.column_name(column)));
            }
            // Keep the rule's error small beside the growth, and do not step far past the alarm.
            let room = T::from_int(2 * REGROWTH).minus(growth);
            let error = (latest.minus(before) * elapsed.clone())
                .magnitude()
                .over(&room)
                / T::from_f64(QUADRATURE_ERROR);
            let by_error = elapsed.magnitude().over(&error.apply(Function::Sqrt));
            for bound in [by_error, room.over(&rate.times::<false>(&heading))] {
                if sign(&bound) > 0 && bound < longest {
                    longest = bound;
                }
            }
        }
        cx.position.has_underflow = flushed.flags.iter().any(|flag| sign(flag) != 0);
        *self = Underflow {
            look_step: cx.position.steps,
            look_time: cx.position.time.high.clone(),
            longest_step: longest,
        };
        Ok(())
    }
}

impl<T: Real> Flushed<'_, T> {
    fn add(&mut self, column: usize) {
        self.flags[column] = T::from_int(1);
        (self.growth[column], self.rate[column]) = (T::from_int(0), T::undefined());
    }

    /// Leaves in the slopes the growth rate of each flushed state that drives itself, and NaN for
    /// the others. It does if two different nudges to all of them show the same rate.
    fn find_own_rates(&self, cx: &mut Context<'_, T>) {
        self.probe(cx, |_| 1.0);
        cx.equations.keep_rhs();
        self.probe(cx, |column| 1.1 + (column * 618 % 1000) as f64 / 1000.0);
        let (layout, regions) = (cx.layout, cx.equations.regions(0));
        for (rate, other) in regions
            .slopes
            .iter_mut()
            .zip(&regions.values[layout.cells.rhs..][..layout.width])
        {
            if rate.minus(other).magnitude() > rate.magnitude() * T::from_f64(SAME_RATE) {
                *rate = T::undefined();
            }
        }
    }

    /// The growth rate of the fastest mode of the flushed states that drive each other. Beyond
    /// [`PROBES`] columns, each entry of their Jacobian is the mean over a class of them.
    fn shared_rate(&self, cx: &mut Context<'_, T>) -> T {
        let (width, heading) = (cx.layout.width, f64::from(sign(&cx.position.scale)));
        let is_shared = |cx: &Context<'_, T>, column: usize| {
            sign(&self.flags[column]) != 0 && !cx.equations.slopes()[column].is_defined()
        };
        let (mut jacobian, mut members) = ([[0.0; PROBES]; PROBES], [0.0; PROBES]);
        for column in (0..width).filter(|&column| is_shared(cx, column)) {
            members[column % PROBES] += 1.0;
        }
        for class in (0..PROBES).filter(|&class| members[class] > 0.0) {
            self.probe(cx, |other| f64::from(other % PROBES == class));
            for column in (0..width).filter(|&column| is_shared(cx, column)) {
                let entry = or_zero(cx.equations.rhs()[column].clone()).to_f64();
                jacobian[column % PROBES][class] += heading * entry / members[column % PROBES];
            }
        }
        T::from_f64(heading * spectral_abscissa(&jacobian, &members))
    }

    /// Leaves, in place of each flushed state's right-hand side, that over its nudge, or over a unit one.
    fn probe(&self, cx: &mut Context<'_, T>, weight: impl Fn(usize) -> f64) {
        let layout = cx.layout;
        let unit = T::tiny().apply(Function::Sqrt);
        let nudge = |column| unit.clone() * T::from_f64(weight(column));
        cx.load_state();
        for column in (0..layout.width).filter(|&column| sign(&self.flags[column]) != 0) {
            cx.equations.values_mut()[column] = nudge(column);
        }
        cx.equations
            .evaluate_without_lags(|column| sign(&self.flags[column]) != 0);
        for (column, rhs) in cx.equations.values_mut()[layout.cells.rhs..][..layout.width]
            .iter_mut()
            .enumerate()
        {
            *rhs = rhs.over(&larger(nudge(column), unit.clone()));
        }
    }
}

/// The largest real part of an eigenvalue, from the growth of (I + δ·J)ⁿ. Only the classes with
/// members count.
fn spectral_abscissa(jacobian: &[[f64; PROBES]; PROBES], members: &[f64; PROBES]) -> f64 {
    let (mut list, mut count) = ([0; PROBES], 0);
    for class in (0..PROBES).filter(|&class| members[class] > 0.0) {
        (list[count], count) = (class, count + 1);
    }
    if count == 0 {
        return 0.0;
    }
    let classes = || list[..count].iter().copied();
    let pairs = || classes().flat_map(|row| classes().map(move |column| (row, column)));
    let norm = |matrix: &[[f64; PROBES]; PROBES]| {
        pairs().fold(0.0, |most: f64, (row, column)| {
            most.max(matrix[row][column].abs())
        })
    };
    let square = |matrix: &[[f64; PROBES]; PROBES], row: usize, column: usize| -> f64 {
        classes().map(|k| matrix[row][k] * matrix[k][column]).sum()
    };
    let (mut span, mut growth) = (EULER_STEP / norm(jacobian), 0.0);
    // Without the identity, in which a slow rate would be lost to rounding.
    let mut change = *jacobian;
    for entry in change.as_flattened_mut() {
        *entry *= span;
    }
    let mut flow = change;
    for _ in 0..MOST_QUIET_SQUARINGS {
        let before = change;
        for (row, column) in pairs() {
            change[row][column] = 2.0 * before[row][column] + square(&before, row, column);
            flow[row][column] = change[row][column] + f64::from(row == column);
        }
        span *= 2.0;
        if !QUIET_NORMS.contains(&norm(&flow)) {
            break;
        }
    }
    for _ in 0..SQUARINGS {
        let (before, size) = (flow, norm(&flow));
        for (row, column) in pairs() {
            flow[row][column] = square(&before, row, column) / (size * size);
        }
        (span, growth) = (2.0 * span, 2.0 * (growth + libm::log(size)));
    }
    or_zero(growth / span)
}

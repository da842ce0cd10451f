//! The course of a step with delays: depart, expand, limit, arrive.
//!
//! Evaluation always reads the stored steps themselves, so the check of a step's defect holds its
//! series against the true past.

mod series;
mod trim;

use super::delays::{DelayCode, Delays, Hindrance, slack};
use super::{Context, Goal};
use crate::backend::Real;
use crate::dense::fit::Signal;
use crate::dense::past::Past;
use crate::dense::roots::first_crossing;
use crate::error::{Error, ErrorKind};
use crate::number::{binade, larger, or_zero, sign, smaller};

/// The window is this much longer than the step that the method last wanted.
const SPARE_WINDOW: f64 = 1.125;
/// It starts as the shortest lag, but as no less than this share of the way to the first stop.
const LEAST_FIRST_WINDOW: f64 = 1e-9;
/// How it changes after a step that used it up, for each [`Hindrance`].
const GROWTH: [f64; 3] = [2.0, 1.25, 0.8];
/// With fits it spans about this many time constants.
const TIME_CONSTANTS: f64 = 1.5;
/// A step this many times shorter than that is too short to measure them.
const TELLING_GROWTH: f64 = 8.0;
/// An argument that stays on a break for this many steps is held there from both sides.
const MOST_STALLS: u64 = 64;
/// A step ends once an argument is this many times too far in the future for errors to explain.
const SURELY_FUTURE: i64 = 4;
/// A delayed state jumps at a break if it changes by this many times the aim of a fit.
const JUMP: i64 = 64;

impl<T: Real> DelayCode<T> {
    /// Only a system with delays names this, so no other build compiles them.
    pub const ALL: Self = DelayCode {
        depart,
        expand: series::expand,
        limit,
        arrive,
    };
}

/// The delays, and the workspace.
fn parts<'a, T>(cx: &'a mut Context<'_, T>) -> (&'a mut Delays<T>, &'a mut [T]) {
    let delays = cx.equations.sources.delays.as_deref_mut();
    (
        delays.expect("only delays have this code"),
        cx.equations.workspace,
    )
}

/// Makes sure that the past has what the next step needs, and ends its goal at the first echo of a
/// constant lag. An implicit step cannot read itself, so it also stays within those lags.
fn depart<T: Real>(
    cx: &mut Context<'_, T>,
    goal: &mut Goal<T>,
    is_implicit: bool,
) -> Result<(), Error> {
    cx.follow_state();
    cx.evaluate_state();
    let (now, span) = (
        cx.position.time.high.clone(),
        cx.position.time.until(&goal.target),
    );
    let (delays, values) = parts(cx);
    let (mut shortest, mut fault) = (span, None);
    for (index, delayed) in delays.states.iter().enumerate() {
        let time = delays.earlier(index, &now, &values[delayed.time]);
        let (slack, lag) = (slack(&now, &time.high), time.until(&now));
        if sign(&values[delayed.active]) > 0 && lag.is_defined() {
            if lag.plus(&slack) < delays.steering.foresight.negated() {
                fault = Some(Error::in_the_future(delayed.text));
            } else if delays.has_forgotten() && delays.past.origin(0).since(&time) > slack {
                fault = Some(Error::delay(delayed.text, trim::FORGOTTEN));
            } else if delays.steering.stalls > MOST_STALLS && delayed.lag.is_none() {
                fault = Some(Error::new(ErrorKind::Sliding, delayed.text));
            }
        }
        if lag > slack {
            shortest = smaller(shortest, lag.clone());
        }
        let track = &mut delays.tracks[index];
        if let Some(lag) = track.lag.as_ref().filter(|lag| **lag > slack) {
            let echo = delays
                .past
                .breaks
                .get(track.passed)
                .map(|it| it.time.plus(lag).high);
            let within = is_implicit.then(|| now.plus(lag));
            for stop in echo.into_iter().chain(within) {
                if stop > now && stop.plus(&(slack.clone() / T::from_int(2))) < goal.target {
                    goal.target = stop;
                }
            }
        }
        track.time = time;
    }
    if sign(&delays.steering.window) == 0 {
        delays.steering.window = larger(
            shortest,
            goal.target.minus(&now) * T::from_f64(LEAST_FIRST_WINDOW),
        );
    }
    (delays.steering.horizon, delays.has_begun) = (goal.target.minus(&now), true);
    fault
        .map_or_else(|| trim::make_room(cx), Err)
        .map_err(|error| cx.stamp(error))
}

/// The τ short of `searched` at which the series of a delayed state stops holding, if there is one.
fn limit<T: Real>(cx: &mut Context<'_, T>, searched: &T) -> Option<T> {
    let (layout, step, equations) = (cx.layout, &cx.position.step, &mut cx.equations);
    let delays = equations.sources.delays.as_deref_mut()?;
    let trial = delays
        .trial
        .as_mut()
        .filter(|trial| trial.scale == step.scale)?;
    let (now, polynomial) = (
        &step.origin.high,
        super::polynomial_in(equations.workspace, layout, step),
    );
    trial.wanted = step.length(searched);
    let mut first = (searched.clone(), None);
    for (index, (track, delayed)) in delays.tracks.iter().zip(delays.states).enumerate() {
        let Some(series) = delayed
            .series
            .filter(|_| sign(&equations.start_values[delayed.active]) > 0)
        else {
            continue;
        };
        let margin = slack(now, &track.time.high) / T::from_int(4);
        if track.lag.is_some() {
            if track.valid[1].plus(&margin) < step.length(&first.0) {
                first = (track.valid[1].over(&step.scale), None);
            }
            continue;
        }
        let foresight = slack(&now.magnitude().plus(&trial.window), &track.time.high)
            + delays.steering.foresight.clone();
        let until_future = track.time.until(now) + foresight * T::from_int(SURELY_FUTURE);
        // Each gap, the sign of the argument's motion in it, and the same for the present time.
        let gaps = [
            (
                larger(track.valid[1].clone(), T::from_int(0)) + margin.clone(),
                -1,
                0,
            ),
            (
                larger(track.valid[0].negated(), T::from_int(0)) + margin,
                1,
                0,
            ),
            (until_future, -1, 1),
        ];
        for (gap, weight, present) in gaps.into_iter().filter(|(gap, ..)| gap.is_defined()) {
            let (terms, work) = equations.scratch.split_at_mut(step.degree);
            let mut power = T::from_int(weight.into());
            for (term, coefficient) in terms[1..]
                .iter_mut()
                .zip(polynomial.inner_series(series.column))
            {
                power = power * first.0.clone();
                *term = or_zero(coefficient.times::<false>(&power));
            }
            terms[0] = larger(gap, T::tiny());
            terms[1] = terms[1].plus(&(step.length(&first.0) * T::from_int(present)));
            if let Some(crossing) = first_crossing(terms, 1, T::from_int(0), &T::from_int(2), work)
            {
                first = (crossing.root * first.0, Some((index, -weight)));
            }
        }
    }
    delays.tracks.iter_mut().for_each(|track| track.heading = 0);
    let (reach, cause) = first;
    if let Some((index, heading)) = cause {
        delays.tracks[index].heading = heading;
    }
    // The equations must see the time exactly.
    let least = now.plus(&(now.magnitude() * T::epsilon()));
    let aligned = step.tau(&larger(step.time(&reach).high, least));
    Some(aligned).filter(|aligned| reach < *searched && aligned < searched && sign(aligned) > 0)
}

/// Stores the step just taken, and returns a delayed state that jumps at its end, if any does. Until
/// that is [passed](Delays::pass_echo), all stay as they were before it.
fn arrive<T: Real>(cx: &mut Context<'_, T>) -> Option<usize> {
    let (layout, position, equations) = (cx.layout, &mut *cx.position, &mut cx.equations);
    let delays = equations.sources.delays.as_deref_mut()?;
    let (length, now) = (
        position.step.length(&position.reach),
        position.time.high.clone(),
    );
    let polynomial = super::polynomial_in(equations.workspace, layout, &position.step);
    let trial = delays
        .trial
        .take()
        .filter(|trial| trial.scale == position.step.scale);
    if sign(&length) != 0 {
        delays.past.reopen(&polynomial, &position.reach, |entry| {
            let column = layout.state_columns[entry] as usize;
            (column, equations.noise.rhs[column].times::<false>(&length))
        });
        delays.past.close();
    }
    for (track, delayed) in delays.tracks.iter_mut().zip(delays.states) {
        track.rate = match delayed.series {
            _ if track.lag.is_some() => T::from_int(1),
            Some(series) if trial.is_some() => polynomial
                .inner_slope(series.column, &position.reach)
                .over(&position.step.scale),
            _ => T::undefined(),
        };
    }
    let steering = &mut delays.steering;
    if let Some(trial) = trial {
        // A step that ends at a stop, or at an event, says little about the next.
        let is_used_up =
            length.plus(&length) >= steering.window || trial.hindrance != Hindrance::None;
        let is_at_stop = trial.wanted.plus(&slack(&now, &now)) >= steering.horizon;
        let growth = T::from_f64(
            if is_used_up && !(is_at_stop && length.plus(&length) < steering.window) {
                GROWTH[trial.hindrance as usize]
            } else {
                1.0
            },
        );
        steering.window = steering.window.clone() * growth;
        if !is_at_stop {
            steering.window = smaller(
                steering.window.clone(),
                trial.wanted * T::from_f64(SPARE_WINDOW),
            );
        }
        if (trial.overlaps || trial.hindrance != Hindrance::None)
            && let Some(growth) = most_growth(&delays.past, &position.reach)
        {
            steering.window = smaller(
                steering.window.clone(),
                length.clone() * T::from_f64(growth),
            );
        }
        steering.window = larger(steering.window.clone(), cx.tolerance.underflow.clone());
        position.scale = binade(&steering.window);
    }
    steering.foresight = length.times::<false>(&cx.tolerance.relative);
    steering.stalls = if length <= slack(&now, &now) {
        steering.stalls + 1
    } else {
        0
    };
    cx.follow_state();
    find_echo(cx, &length)
}

/// How many times as long as the last stored step the next may be. A fit has no tail to limit it, and
/// its errors are relative to a state's largest value, which a long decay leaves far behind.
fn most_growth<T: Real>(past: &Past<T>, reach: &T) -> Option<f64> {
    let arcs = (0..past.entries.len()).map(|slot| past.arc(past.open().saturating_sub(1), slot));
    let fourth = libm::pow(reach.to_f64(), 4.0);
    // For an exponential over x time constants, the fourth term is x²/12 of the second.
    let spans = arcs.filter_map(|arc| {
        Some(libm::sqrt(
            12.0 * fourth * arc.terms.get(4)?.over(arc.size).to_f64().abs(),
        ))
    });
    let growth = TIME_CONSTANTS / spans.fold(0.0, f64::max);
    (growth < TELLING_GROWTH).then_some(growth.max(1.0))
}

fn find_echo<T: Real>(cx: &mut Context<'_, T>, length: &T) -> Option<usize> {
    if parts(cx).0.tracks.iter().any(|track| track.lag.is_none()) {
        cx.evaluate_state();
    }
    let (now, tolerance, mut echo) = (cx.position.time.high.clone(), cx.tolerance, None);
    let (delays, values) = parts(cx);
    for (index, delayed) in delays.states.iter().enumerate() {
        let time = delays.earlier(index, &now, &values[delayed.time]);
        let (slack, track) = (slack(&now, &time.high), &delays.tracks[index]);
        let [fewest, most] =
            [slack.negated(), slack.clone()].map(|offset| delays.past.breaks_until(&time, &offset));
        let arriving = match if track.lag.is_some() {
            1
        } else {
            track.heading
        } {
            1 => most,
            -1 => fewest,
            _ => track.passed.clamp(fewest, most),
        };
        let is_active = sign(&values[delayed.active]) > 0;
        if arriving != track.passed && is_active {
            let signal = Signal {
                past: &delays.past,
                slot: track.slot,
                derivative: delayed.derivative,
                center: &time,
            };
            let [before, after] = [track.passed, arriving]
                .map(|passed| delays.step_at(passed, &time, T::from_int(0), &slack));
            let joint = delays.past.origin(before.max(after));
            let [old, new] = [before, after].map(|step| {
                let arc = delays.past.arc(step, track.slot);
                arc.value(delayed.derivative, &arc.tau(joint))
            });
            // A jump may be small beside the tolerance, and still decide a switch.
            if old.minus(&new).magnitude()
                > signal.aim(before, [&T::epsilon(), &T::from_int(0)]) * T::from_int(JUMP)
                && (delayed.derivative == 0
                    || old.minus(&new).magnitude()
                        > signal.aim(before, [&tolerance.relative, &tolerance.absolute])
                            * T::from_int(JUMP))
            {
                echo = echo.or(Some(index));
            }
        }
        if delayed.lag.is_none() && is_active {
            delays.longest_lag = larger(delays.longest_lag.clone(), or_zero(time.until(&now)));
        }
        let track = &mut delays.tracks[index];
        if !track.rate.is_defined() {
            track.rate = time.since(&track.time).over(length);
        }
        (track.arriving, track.heading) = (arriving, 0);
    }
    if echo.is_none() {
        delays.pass_echo();
    }
    echo
}

impl<T: Real> Delays<T> {
    pub fn pass_echo(&mut self) {
        self.tracks
            .iter_mut()
            .for_each(|track| track.passed = track.arriving);
    }

    /// The derivative of an echo's time in one direction. The values are those from before it.
    pub fn echo_shift(&self, index: usize, direction: usize, values: &[T]) -> T {
        let track = &self.tracks[index];
        let source = self.past.breaks.get(track.passed.min(track.arriving));
        let moved = source
            .and_then(|it| it.shifts.get(direction))
            .map_or(T::from_int(0), T::clone);
        match moved.minus(&values[self.states[index].shifts[direction] as usize]) {
            gap if sign(&gap) == 0 => gap,
            gap => gap.over(&track.rate),
        }
    }
}

//! An expansion, with the series of the delayed states.

use super::parts;
use crate::backend::Real;
use crate::context::delays::{Delays, Hindrance, Trial, slack};
use crate::context::{Context, Tolerance, polynomial_in};
use crate::dense::Step;
use crate::dense::fit::{Signal, Window};
use crate::kernel::transform_row;
use crate::number::{larger, or_zero, sign, smaller};
use crate::system::memory::Workspace;

/// A step is no longer than this many times its scale.
const MOST_REACH: i64 = 4;
/// Iterating a step costs about this many others, so it must gain as much on the lag.
const WORTH_ITERATING: i64 = 8;
/// Each iteration gains an order at least. This many more allow for fits.
const SPARE_ITERATIONS: usize = 12;
/// An iteration has converged once its polynomial moves by less than this many aims of a fit.
const CONVERGED: i64 = 4;
/// If it fails, it is tried with a quarter of the window, this many times at most.
const MOST_SHORTENINGS: usize = 24;
/// The points at which a varying argument's range is looked for, and how much is added to that.
const RANGE_POINTS: i64 = 8;
const RANGE_MARGIN: f64 = 1.0625;
/// A fit that fails over more steps than this is tried on half of them, and otherwise on one fewer.
const FEW_STEPS: usize = 4;

/// Expands at the point among the values, in the position's scale.
pub fn expand<T: Real>(cx: &mut Context<'_, T>, order: usize) {
    cx.follow_state();
    cx.equations.evaluate();

    let (scale, now) = (cx.position.scale.clone(), cx.position.time.high.clone());
    let (delays, values) = parts(cx);
    let limits = [&delays.steering.window, &delays.steering.horizon]
        .into_iter()
        .filter(|limit| sign(*limit) > 0);
    let mut window = limits
        .cloned()
        .fold(scale.magnitude() * T::from_int(MOST_REACH), smaller);
    let mut is_varying = false;
    for (index, delayed) in delays.states.iter().enumerate() {
        let time = delays.earlier(index, &now, &values[delayed.time]);
        let slack = slack(&now, &time.high);
        let [fewest, most] =
            [slack.negated(), slack].map(|offset| delays.past.breaks_until(&time, &offset));
        let track = &mut delays.tracks[index];
        (track.passed, track.time, track.heading) = (track.passed.clamp(fewest, most), time, 1);
        track.wanted = [T::from_int(0), T::from_int(0)];
        is_varying |= track.lag.is_none() && sign(&values[delayed.active]) > 0;
    }
    if is_varying {
        // Any series shows roughly where the arguments go.
        write_transforms(cx, order, false);
        cx.equations.expand(order, &scale);
    }
    for shortening in 0..=MOST_SHORTENINGS {
        find_ranges(cx, order, &window);
        let (hindrance, overlaps) = write_transforms(cx, order, true);
        let wanted = window.clone();
        let mut trial = Trial {
            scale: scale.clone(),
            window: window.clone(),
            overlaps,
            hindrance,
            wanted,
        };
        cx.equations.expand(order, &scale);
        let holds = !overlaps || iterate(cx, order, &trial);
        if shortening > 0 {
            trial.hindrance = Hindrance::Rough;
        }
        let delays = parts(cx).0;
        if holds || shortening == MOST_SHORTENINGS {
            delays.trial = Some(trial);
            return;
        }
        window = window / T::from_int(4);
        cx.follow_state();
    }
}

/// Expands again and again with the last polynomial as the open step, and returns whether that
/// settles on one whose delayed states are accurate.
fn iterate<T: Real>(cx: &mut Context<'_, T>, order: usize, trial: &Trial<T>) -> bool {
    let (layout, reach, tolerance) = (cx.layout, trial.window.over(&trial.scale), cx.tolerance);
    let step = Step {
        origin: cx.position.time.clone(),
        scale: trial.scale.clone(),
        degree: order,
    };
    let mut is_accurate = false;
    for iteration in 0..order + SPARE_ITERATIONS {
        let (delays, workspace) = parts(cx);
        let (polynomial, open) = (polynomial_in(workspace, layout, &step), delays.past.open());
        let mut has_converged = iteration > 0;
        for (slot, &entry) in delays.past.entries.iter().enumerate() {
            let signal = Signal {
                past: &delays.past,
                slot,
                derivative: 0,
                center: &step.origin,
            };
            let aim = signal.aim(open, [&tolerance.relative, &tolerance.absolute])
                * T::from_int(CONVERGED);
            for tau in [reach.clone(), reach.clone() / T::from_int(2)] {
                let value = polynomial.value(layout.state_columns[entry as usize] as usize, &tau);
                if !value.is_defined() {
                    return false;
                }
                has_converged &= value
                    .minus(&delays.past.arc(open, slot).value(0, &tau))
                    .magnitude()
                    <= aim;
            }
        }
        // Rounding in the equations spoils the trial as much as it did the last step.
        let noise = &*cx.equations.noise.rhs;
        let (workspace, sources) = (&*cx.equations.workspace, &mut *cx.equations.sources);
        let Some(delays) = sources.delays.as_deref_mut() else {
            return false;
        };
        delays
            .past
            .reopen(&polynomial_in(workspace, layout, &step), &reach, |entry| {
                let column = layout.state_columns[entry] as usize;
                (column, noise[column].times::<false>(&trial.window))
            });
        delays.trial = Some(trial.clone());
        if has_converged {
            return is_accurate;
        }
        find_ranges(cx, order, &trial.window);
        is_accurate = write_transforms(cx, order, true).0 != Hindrance::Rough;
        cx.equations.expand(order, &trial.scale);
    }
    false
}

/// Notes how far each argument goes within a window, by the series at hand.
fn find_ranges<T: Real>(cx: &mut Context<'_, T>, order: usize, window: &T) {
    let (layout, scale, origin) = (
        cx.layout,
        cx.position.scale.clone(),
        cx.position.time.clone(),
    );
    let (step, (delays, workspace)) = (
        Step {
            origin,
            scale,
            degree: order,
        },
        parts(cx),
    );
    let (polynomial, zero) = (polynomial_in(workspace, layout, &step), T::from_int(0));
    for (track, delayed) in delays.tracks.iter_mut().zip(delays.states) {
        let Some(series) = delayed.series.filter(|_| track.lag.is_none()) else {
            track.wanted = [zero.clone(), window.clone()];
            continue;
        };
        let offsets = (1..=RANGE_POINTS).map(|point| {
            let tau = window.over(&step.scale) * T::from_int(point) / T::from_int(RANGE_POINTS);
            or_zero(polynomial.inner_change(series.column, &tau) * T::from_f64(RANGE_MARGIN))
        });
        track.wanted = offsets.fold([zero.clone(), zero.clone()], |[least, most], offset| {
            [smaller(least, offset.clone()), larger(most, offset)]
        });
        track.heading = polynomial
            .inner_series(series.column)
            .map(sign)
            .find(|&sign| sign != 0)
            .unwrap_or(1);
    }
}

/// Gives each delayed state its transform. Also returns whether any needs the step to come.
fn write_transforms<T: Real>(
    cx: &mut Context<'_, T>,
    order: usize,
    may_overlap: bool,
) -> (Hindrance, bool) {
    let (layout, tolerance, scale) = (cx.layout, cx.tolerance, cx.position.scale.clone());
    let (delays, mut workspace) = parts(cx);
    let work = Workspace::cut(&mut workspace, layout, order);
    let (mut worst, mut any_overlaps) = (Hindrance::None, false);
    for (index, delayed) in delays.states.iter().enumerate() {
        let Some(series) = delayed.series else {
            continue;
        };
        let row = transform_row(work.tables, series.row, order);
        row.fill(T::from_int(0));
        if sign(&work.values[delayed.active]) > 0 && delays.tracks[index].time.high.is_defined() {
            let (hindrance, overlaps) =
                find_series(delays, index, (order, &scale), tolerance, may_overlap);
            (worst, any_overlaps) = (worst.max(hindrance), any_overlaps || overlaps);
            for (cell, term) in row.iter_mut().zip(delays.fitter.series.iter().skip(1)) {
                cell.clone_from(term);
            }
        }
    }
    (worst, any_overlaps)
}

/// Leaves one delayed state's series in the fitter, for as much as it can of the range wanted.
fn find_series<T: Real>(
    delays: &mut Delays<T>,
    index: usize,
    terms @ (_, scale): (usize, &T),
    tolerance: &Tolerance<T>,
    may_overlap: bool,
) -> (Hindrance, bool) {
    let (past, track) = (&delays.past, &delays.tracks[index]);
    let (open, center) = (past.open(), &track.time);
    let signal = Signal {
        past,
        slot: track.slot,
        derivative: delays.states[index].derivative,
        center,
    };
    let (slack, lag) = (
        slack(&past.origin(open).high, &center.high),
        signal.offset_of(open),
    );
    // The steps between the breaks on either side.
    let step_of = |index: usize| {
        past.breaks
            .get(index)
            .map(|it| past.find(&it.time, &T::from_int(0)))
    };
    let earliest = track.passed.checked_sub(1).and_then(step_of).unwrap_or(0);
    let mut latest =
        step_of(track.passed).map_or(open, |step| step.saturating_sub(1).max(earliest));
    let is_short = may_overlap && lag.clone() * T::from_int(WORTH_ITERATING) < track.wanted[1];
    let is_capped = latest == open && !is_short && lag > slack;
    latest -= usize::from(is_capped && latest > earliest);

    let find = |offset: T| past.find(center, &offset).clamp(earliest, latest);
    let own = find(slack.clone() * T::from_int(track.heading.into()));
    let [from, to] = &track.wanted;
    let mut steps = [
        find(from.plus(&slack)).min(own),
        find(to.minus(&slack)).max(own),
    ];
    let is_trial = delays.trial.is_some();
    let mut hindrance = if is_capped && *to > lag {
        Hindrance::Fitted
    } else {
        Hindrance::None
    };
    let overlaps = may_overlap && steps[1] == open && *to > lag;
    let valid = loop {
        let [first, last] = steps;
        let (start, end) = (
            signal.offset_of(first),
            (last < open).then(|| signal.offset_of(last + 1)),
        );
        let end_within = end
            .clone()
            .map_or(to.clone(), |end| smaller(to.clone(), end));
        // The history takes over before the first step, by a switch of its own.
        let has_start = first > 0 || delays.has_forgotten();
        if first == last || (overlaps && !is_trial) {
            delays.fitter.shift(&signal, own, scale);
            break [
                if has_start { start } else { T::undefined() },
                end.filter(|_| first == last).unwrap_or(end_within),
            ];
        }
        let window = Window {
            offsets: [larger(from.clone(), start.clone()), end_within],
            steps,
        };
        let is_accurate = delays.fitter.fit(
            &signal,
            &window,
            terms,
            [&tolerance.relative, &tolerance.absolute],
        );
        hindrance = hindrance.max(if is_accurate {
            Hindrance::Fitted
        } else {
            Hindrance::Rough
        });
        // A trial that has yet to converge does not join the past smoothly.
        if is_accurate || overlaps {
            let [lower, upper] = window.offsets;
            break [
                if has_start || lower > start {
                    lower
                } else {
                    T::undefined()
                },
                upper,
            ];
        }
        let fewer = |count: usize| {
            if count > FEW_STEPS {
                count / 2
            } else {
                count.saturating_sub(1)
            }
        };
        steps = [own - fewer(own - first), own + fewer(last - own)];
    };
    delays.tracks[index].valid = valid;
    (hindrance, overlaps)
}

//! The times of scheduled events. Each is computed afresh, so nothing drifts.

use crate::backend::Real;
use crate::context::Context;
use crate::dense::{OVERREACH, coincidence};
use crate::error::{Error, ErrorKind};
use crate::number::{sign, smaller};
use crate::system::rows::missing_lookup;
use crate::system::{Moment, Program, Times};

/// A time this many roundings from the start of a run is at the start.
const START_ROUNDINGS: i64 = 2;
/// The multiples of a period to try, around an estimate that rounding may spoil.
const TRIES: usize = 4;

/// A time, and how far from it another is the same but for rounding.
#[derive(Clone)]
pub struct Due<T> {
    pub time: T,
    pub leeway: T,
}

impl<T: Real> Due<T> {
    pub fn exactly(time: T) -> Self {
        Due {
            time,
            leeway: T::from_int(0),
        }
    }

    fn scheduled(cx: &Context<'_, T>, time: T) -> Self {
        let elapsed = time.minus(&cx.position.start).magnitude();
        let is_start = elapsed <= time.magnitude() * T::epsilon() * T::from_int(START_ROUNDINGS);
        let leeway = if is_start {
            elapsed
        } else {
            coincidence(&elapsed)
        };
        Due { time, leeway }
    }

    #[inline]
    pub fn is_at(&self, time: &T) -> bool {
        self.time.minus(time).magnitude() <= self.leeway
    }
}

/// The next time of the signal `at`, if it is a schedule with any left. That may be now, unless it
/// is the time that fired `last`.
pub fn next<T: Real>(
    cx: &Context<'_, T>,
    at: usize,
    last: &T,
    heading: i8,
) -> Result<Option<Due<T>>, Error> {
    let (signal, values, now) = (
        &cx.layout.signals[at],
        cx.equations.values(),
        &cx.position.time.high,
    );
    let is_to_come = |due: &Due<T>| match due.is_at(now) {
        true => !due.is_at(last),
        false => sign(&due.time.minus(now)) == heading,
    };
    let unusable = |requirement| {
        missing_lookup(cx.layout, Program::Prepare, values)
            .unwrap_or(Error::invalid(signal.text, requirement))
    };
    match &signal.times {
        None => Ok(None),
        Some(Times::At(moments)) => {
            let mut first: Option<Due<T>> = None;
            for time in moments.iter().map(|moment| &values[moment.cell]) {
                if !time.is_defined() {
                    return Err(unusable("must have finite times"));
                }
                if first
                    .as_ref()
                    .is_none_or(|first| sign(&first.time.minus(time)) == heading)
                {
                    first = Some(Due::scheduled(cx, time.clone()))
                        .filter(is_to_come)
                        .or(first);
                }
            }
            Ok(first)
        }
        Some(Times::Every {
            period,
            divisor,
            from,
            until,
        }) => {
            let (period, divisor) = (&values[period.cell], &values[*divisor]);
            let (base, until) = (base(cx, from), until.map(|cell| &values[cell]));
            let spacing = period.over(divisor);
            // An infinite `until` is as good as none.
            let is_end = |until: &T| until.is_defined() || sign(until) != 0;
            if !(sign(&spacing) > 0
                && spacing.is_defined()
                && base.is_defined()
                && until.is_none_or(is_end))
            {
                return Err(unusable("must have finite times, and a positive period"));
            }
            let (least, step) = (
                T::from_int(from.is_none().into()),
                T::from_int(heading.into()),
            );
            let latest = until
                .filter(|until| heading < 0 && *until < now)
                .unwrap_or(now);
            let mut count = latest.minus(base).over(&spacing).rounded_down();
            count = match heading {
                1 if count < least => least.clone(),
                1 => count,
                _ => count + T::from_int(1),
            };
            for _ in 0..TRIES {
                let mut due =
                    Due::scheduled(cx, base.plus(&count.times::<false>(period).over(divisor)));
                due.leeway = smaller(due.leeway, spacing.clone() * T::from_f64(OVERREACH));
                let is_late = until.is_some_and(|until| due.time > *until && !due.is_at(until));
                if count < least || (is_late && heading > 0) {
                    return Ok(None);
                } else if !is_late && is_to_come(&due) {
                    return Ok(Some(due));
                }
                count = count.plus(&step);
            }
            Err(cx.error(ErrorKind::StepTooSmall, signal.text))
        }
    }
}

fn base<'a, T: Real>(cx: &'a Context<'_, T>, from: &Option<Moment>) -> &'a T {
    from.as_ref()
        .map_or(&cx.position.start, |from| &cx.equations.values()[from.cell])
}

/// The listed times that are the same as this one.
fn listed_at<'a, T: Real>(
    cx: &'a Context<'_, T>,
    moments: &'a [Moment],
    time: &T,
) -> impl Iterator<Item = &'a Moment> + use<'a, T> {
    let (due, values) = (Due::scheduled(cx, time.clone()), cx.equations.values());
    moments
        .iter()
        .filter(move |moment| due.is_at(&values[moment.cell]))
}

/// How often a signal acts when it fires: a time that is listed twice gives two doses.
pub fn occurrences<T: Real>(cx: &Context<'_, T>, at: usize, time: &T) -> usize {
    match &cx.layout.signals[at].times {
        Some(Times::At(moments)) => listed_at(cx, moments, time).count(),
        _ => 1,
    }
}

/// The derivative in one direction of the time of an occurrence.
pub fn shift<T: Real>(
    cx: &Context<'_, T>,
    times: &Times,
    (time, occurrence): (&T, usize),
    direction: usize,
) -> T {
    let values = cx.equations.values();
    let of = |moment: &Moment| values[moment.shifts[direction] as usize].clone();
    match times {
        Times::At(moments) => listed_at(cx, moments, time)
            .nth(occurrence)
            .map_or(T::from_int(0), of),
        Times::Every { period, from, .. } => {
            let start = &values[cx.layout.directions[direction].start_shift];
            let periods = time.minus(base(cx, from)).over(&values[period.cell]);
            from.as_ref().map_or(start.clone(), of) + periods * of(period)
        }
    }
}

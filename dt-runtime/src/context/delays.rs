//! A run's past, and where each delayed state is in it.

use std::vec::Vec;

use super::{Context, Goal};
use crate::backend::Real;
use crate::dense::fit::Fitter;
use crate::dense::past::Past;
use crate::dense::{Polynomial, Step, Time};
use crate::error::Error;
use crate::number::{larger, sign};
use crate::system::persist::{Visitor, visit};
use crate::system::{Delayed, Layout, LookupSource, Program};

/// An earlier time within this many roundings of a break may be on either side of it.
const ROUNDINGS: i64 = 8;

/// The work that only systems with delays compile. See [`recall`](super::recall).
#[derive(Clone)]
#[allow(
    clippy::type_complexity,
    reason = "they are the signatures of the functions"
)]
pub struct DelayCode<T> {
    pub depart: fn(&mut Context<'_, T>, &mut Goal<T>, bool) -> Result<(), Error>,
    pub expand: fn(&mut Context<'_, T>, usize),
    pub limit: fn(&mut Context<'_, T>, &T) -> Option<T>,
    pub arrive: fn(&mut Context<'_, T>) -> Option<usize>,
}

#[derive(Clone)]
pub struct Delays<T> {
    pub code: DelayCode<T>,
    pub compute: fn(Program, &mut [T]),
    pub states: &'static [Delayed],
    pub past: Past<T>,
    /// The time of the start, and the entries there that stand in for a history.
    pub origin: T,
    pub initial: Vec<T>,
    /// Until a step is taken or an event fires, a change of state changes those too.
    pub has_begun: bool,
    pub tracks: Vec<Track<T>>,
    /// The longest of the lags that vary, so far.
    pub longest_lag: T,
    pub memory_limit: Option<usize>,
    pub steering: Steering<T>,
    pub trial: Option<Trial<T>>,
    pub fitter: Fitter<T>,
}

/// What steers the steps without defining the run.
#[derive(Clone)]
pub struct Steering<T> {
    /// The length of the next step to find the delayed states for, or zero at first.
    pub window: T,
    /// The time to the next stop.
    pub horizon: T,
    /// How far into the future the errors of the states may put an argument.
    pub foresight: T,
    /// The steps in a row that a varying argument has cut to nothing.
    pub stalls: u64,
    /// The number of stored steps at which the oldest are next dropped.
    pub next_trim: u64,
}

/// The expansion that the next step is to come from.
#[derive(Clone)]
pub struct Trial<T> {
    pub scale: T,
    pub window: T,
    /// The open step holds it, for lags shorter than the window.
    pub overlaps: bool,
    pub hindrance: Hindrance,
    /// The length that the method asked for.
    pub wanted: T,
}

/// What the delayed states of an expansion have met, from the least to the worst.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Hindrance {
    None,
    /// More than one stored step, or the end of them.
    Fitted,
    /// A fit failed.
    Rough,
}

/// One delayed state.
#[derive(Clone)]
pub struct Track<T> {
    pub slot: usize,
    /// The lag, if it is constant.
    pub lag: Option<T>,
    /// The breaks that its time has passed, and how many that will be after the echo at hand.
    pub passed: usize,
    pub arriving: usize,
    /// Its time at the start of the step.
    pub time: Time<T>,
    /// The offsets from that which the step should cover, and those between which its series holds.
    pub wanted: [T; 2],
    pub valid: [T; 2],
    /// The way in which its time leaves the start of the step, or ends the step.
    pub heading: i8,
    /// The derivative of its time at the end of the step.
    pub rate: T,
}

impl<T: Real> Delays<T> {
    pub fn new(layout: &Layout, code: DelayCode<T>, compute: fn(Program, &mut [T])) -> Self {
        let states = layout
            .inputs
            .delays
            .as_ref()
            .map_or(&[][..], |delays| delays.states);
        let looked_up = layout
            .inputs
            .lookups
            .iter()
            .filter_map(|lookup| match lookup.source {
                LookupSource::Past { entry, .. } => Some(entry),
                LookupSource::Table(_) => None,
            });
        let mut entries: Vec<u32> = states
            .iter()
            .map(|it| it.entry)
            .chain(looked_up)
            .map(|it| it as u32)
            .collect();
        entries.sort_unstable();
        entries.dedup();
        let (past, zero) = (Past::new(entries), || T::from_int(0));
        let track = |delayed: &Delayed| Track {
            slot: past.slot(delayed.entry),
            lag: None,
            passed: 0,
            arriving: 0,
            time: Time::new(zero()),
            wanted: [zero(), zero()],
            valid: [zero(), zero()],
            heading: 0,
            rate: zero(),
        };
        Delays {
            code,
            compute,
            states,
            tracks: states.iter().map(track).collect(),
            past,
            origin: zero(),
            initial: Vec::new(),
            has_begun: false,
            longest_lag: zero(),
            memory_limit: None,
            steering: Steering::new(),
            trial: None,
            fitter: Fitter::new(),
        }
    }

    pub fn start_over(&mut self) {
        self.past.clear();
        self.tracks
            .iter_mut()
            .for_each(|track| (track.passed, track.arriving) = (0, 0));
        (self.has_begun, self.longest_lag, self.steering, self.trial) =
            (false, T::from_int(0), Steering::new(), None);
    }

    pub fn visit(&mut self, visitor: &mut dyn Visitor<T>) {
        visit!(visitor, self.steering; number window, horizon, foresight; count stalls, next_trim);
        for track in &mut self.tracks {
            visitor.index("passed", &mut track.passed, self.past.breaks.len());
        }
    }

    /// Takes in the run's state, by column, and its parameters. Fills the held cells.
    pub fn follow(&mut self, layout: &Layout, time: &Time<T>, state: &[T], values: &mut [T]) {
        if let Some(delays) = layout.inputs.delays.as_ref().filter(|_| !self.has_begun) {
            let initial = delays
                .initial
                .iter()
                .map(|&(entry, _)| layout.state_columns[entry as usize]);
            self.origin.clone_from(&time.high);
            self.initial.clear();
            self.initial
                .extend(initial.map(|column| state[column as usize].clone()));
        }
        self.write_start(layout, values);
        for (track, delayed) in self.tracks.iter_mut().zip(self.states) {
            track.lag = delayed.lag.map(|cell| values[cell].clone());
        }
        self.hold_state(layout, time, state);
    }

    pub fn write_start(&self, layout: &Layout, values: &mut [T]) {
        if let Some(delays) = &layout.inputs.delays {
            values[delays.origin].clone_from(&self.origin);
            for (&(_, held), value) in delays.initial.iter().zip(&self.initial) {
                values[held as usize].clone_from(value);
            }
        }
    }

    /// Makes the open step the state alone.
    pub fn hold_state(&mut self, layout: &Layout, time: &Time<T>, state: &[T]) {
        let step = &Step {
            origin: time.clone(),
            scale: T::from_int(1),
            degree: 0,
        };
        let polynomial = Polynomial {
            step,
            coefficients: &state[..layout.width],
            columns: layout.width,
        };
        self.past.reopen(&polynomial, &T::from_int(0), |entry| {
            (layout.state_columns[entry] as usize, T::from_int(0))
        });
        self.trial = None;
    }

    /// A delayed state's time, given the present one and what its cell holds.
    #[inline]
    pub fn earlier(&self, index: usize, now: &T, cell: &T) -> Time<T> {
        match &self.tracks[index].lag {
            Some(lag) => Time::new(now.clone()).plus(&lag.negated()),
            None => Time::new(cell.clone()),
        }
    }

    /// The step that holds a time, which is on the side of a break that it has not been seen to pass.
    #[inline]
    pub fn step_at(&self, passed: usize, time: &Time<T>, offset: T, slack: &T) -> usize {
        let (past, mut step) = (&self.past, self.past.find(time, &offset));
        let before = passed
            .checked_sub(1)
            .and_then(|index| past.breaks.get(index));
        if let Some(gap) = before
            .map(|it| it.time.since(time))
            .filter(|gap| *gap > offset && gap <= slack)
        {
            step = past.find(time, &gap);
        } else if let Some(next) = past
            .breaks
            .get(passed)
            .filter(|it| time.since(&it.time) <= *slack)
        {
            step = step.min(past.find(&next.time, &T::from_int(0)).saturating_sub(1));
        }
        step
    }

    /// The step to read a time from, unless the time is in the future or forgotten.
    #[inline]
    pub fn readable_step(&self, passed: usize, time: &Time<T>, slack: &T) -> Option<usize> {
        let (past, step) = (
            &self.past,
            self.step_at(passed, time, T::from_int(0), slack),
        );
        let since = time.since(past.origin(step));
        if step < past.open() || self.trial.as_ref().is_some_and(|trial| trial.overlaps) {
            return (step > 0 || since >= slack.negated() || !self.has_forgotten()).then_some(step);
        }
        // The state alone has no derivatives.
        let follows_break = past
            .breaks
            .last()
            .is_some_and(|it| sign(&it.time.since(past.origin(step))) == 0);
        (since <= slack.plus(&self.steering.foresight))
            .then_some(step - usize::from(step > 0 && !follows_break))
    }

    pub fn has_forgotten(&self) -> bool {
        self.past.origin(0).high > self.origin
    }

    #[inline]
    fn read(
        &self,
        (slot, derivative): (usize, usize),
        passed: usize,
        time: &Time<T>,
        slack: &T,
    ) -> T {
        self.readable_step(passed, time, slack)
            .map_or(T::undefined(), |step| {
                // Before the start, the equations take the history instead.
                let arc = self.past.arc(step, slot);
                arc.value(
                    derivative,
                    &if step == 0 {
                        larger(arc.tau(time), T::from_int(0))
                    } else {
                        arc.tau(time)
                    },
                )
            })
    }

    /// The value of a delayed state, or NaN if it is not known.
    #[inline]
    pub fn value(&self, index: usize, now: &T, cell: &T) -> T {
        let (track, time) = (&self.tracks[index], self.earlier(index, now, cell));
        self.read(
            (track.slot, self.states[index].derivative),
            track.passed,
            &time,
            &slack(now, &time.high),
        )
    }

    /// A bound on the rounding error of that, given whether the present time is rounded.
    pub fn noise(&self, index: usize, now: &T, cell: &T, is_rounded: bool) -> T {
        let (track, time, derivative) = (
            &self.tracks[index],
            self.earlier(index, now, cell),
            self.states[index].derivative,
        );
        let arc = self.past.arc(
            self.step_at(track.passed, &time, T::from_int(0), &slack(now, &time.high)),
            track.slot,
        );
        let size = (0..derivative).fold(arc.size.clone(), |size, _| size.over(&arc.step.scale));
        let slip = match is_rounded || track.lag.is_none() {
            true => {
                arc.value(derivative + 1, &larger(arc.tau(&time), T::from_int(0)))
                    .magnitude()
                    * larger(now.magnitude(), time.high.magnitude())
            }
            false => T::from_int(0),
        };
        (size + slip) * T::epsilon()
    }

    /// An entry for a reset or an output. At a break, it is the value after it.
    pub fn look_up(&self, entry: usize, derivative: usize, time: &T) -> T {
        if self.past.steps.is_empty() {
            return T::undefined();
        }
        let slack = slack(&self.past.origin(self.past.open()).high, time);
        let time = Time::new(time.clone());
        self.read(
            (self.past.slot(entry), derivative),
            self.past.breaks_until(&time, &slack),
            &time,
            &slack,
        )
    }

    /// Puts the delayed states among the values, level by level, for the time and the state there.
    pub fn supply(&self, layout: &Layout, workspace: &mut [T], evaluate: &dyn Fn(&mut [T])) {
        let (now, mut evaluated) = (workspace[layout.cells.time].clone(), None);
        for (index, delayed) in self
            .states
            .iter()
            .enumerate()
            .filter(|(_, it)| it.lag.is_some())
        {
            workspace[delayed.value] = self.value(index, &now, &now);
        }
        for (index, delayed) in self
            .states
            .iter()
            .enumerate()
            .filter(|(_, it)| it.lag.is_none())
        {
            if evaluated.replace(delayed.level) != Some(delayed.level) {
                evaluate(workspace);
            }
            workspace[delayed.value] = self.value(index, &now, &workspace[delayed.time]);
        }
    }

    /// Notes that the state or the equations have changed at the run's time, which has these
    /// derivatives. A constant lag that has changed may have passed any breaks.
    pub fn note_break(&mut self, shifts: &[T]) {
        if self.past.open() > 0 {
            self.past.note_break(shifts);
        }
        let now = self.past.origin(self.past.open()).high.clone();
        for index in (0..self.tracks.len()).filter(|&index| self.states[index].lag.is_some()) {
            let time = self.earlier(index, &now, &now);
            self.tracks[index].passed = self.past.breaks_until(&time, &slack(&now, &time.high));
        }
    }
}

impl<T: Real> Steering<T> {
    fn new() -> Self {
        let zero = || T::from_int(0);
        Steering {
            window: zero(),
            horizon: zero(),
            foresight: zero(),
            stalls: 0,
            next_trim: 0,
        }
    }
}

/// How far rounding may put an earlier time from where it should be.
#[inline]
pub fn slack<T: Real>(now: &T, earlier: &T) -> T {
    larger(now.magnitude(), earlier.magnitude()) * T::epsilon() * T::from_int(ROUNDINGS)
}
